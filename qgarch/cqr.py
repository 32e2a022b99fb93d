"""Composite quantile regression (CQR): reach an extreme level from the levels next to it."""

# %% [markdown]
# # `cqr`: composite quantile regression
#
# Near a target level, the quantile is approximated by that of a linear GARCH with Tukey-lambda
# shocks: a shape for each level times a scale for each day, $q_{t,u} = Q_u(\lambda) \, \sigma_t$.
# The parameters $\varphi = (a_0, a_1, b_1, \lambda)$ are shared by a range of $K$ levels, and
# minimise the sum of all their losses, the paper's (4.3):
#
# $$
# \hat\varphi = \arg\min_\varphi \sum_{t,k} w_t \, \rho_{\tau_k}(y_t - q_{t,\tau_k}).
# $$
#
# [The CQR chapter](../notebooks/08_composite_qr.ipynb) explains why that helps, and at what price.

# %% tags=["hide-input"]
from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import cast

import numpy as np
import pandas as pd

from ._numerics import Array
from ._numerics.covariance import Sandwich, delta_method
from ._numerics.elementary import tukey, tukey_tail_mean
from ._numerics.searches import on_bounds, search_cqr, shape_on_bound
from ._numerics.terms import Coefficients
from ._support.checks import Vector, as_choice, as_count, as_level, as_positive
from ._support.data import Regressors, Window, as_data
from ._support.options import Widths, as_widths, check_options
from .errors import CovarianceWarning, Doubt, FewExceedancesWarning
from .fitted import STUCK, ByLevel, Estimate, Sample
from .model import check_slope, gradient, quantiles, summed_hessian
from .qr import QREstimate, QRFit, half_width, minimise, weighted_loss
from .results import Fit, warn_of_doubts
from .weights import Weights, matched

__all__ = ["CQRFit", "fit_cqr"]


# %% [markdown]
# ## The quantiles
#
# The levels are equally spaced, and run from the target $\tau$ towards the median:
# $\tau_k = \tau \pm h (k-1) / (K-1)$. The shapes and the scale are the paper's (4.1) and (4.2),
# which write $h_t$ for our $\sigma_t$:
#
# $$
# \begin{gathered}
# Q_u(\lambda) = \frac{u^\lambda - (1-u)^\lambda}{\lambda}, \\
# \sigma_t = \frac{a_0}{1 - b_1} + a_1 \sum_{j \ge 1} b_1^{j-1} |y_{t-j}|.
# \end{gathered}
# $$
#
# The `inputs` are [as for QR](qr.py): $|y_{t-1}|$, or several rows with a coefficient each.


# %%
def range_of_levels(tau: float, h: float, count: int) -> Array:
    return tau + np.sign(0.5 - tau) * h * np.arange(count) / (count - 1)


def scale_and_shapes(phi: Array, inputs: Array, levels: Array) -> tuple[Array, Array]:
    from scipy.signal import lfilter

    a0, a, b1, lam = phi[0], phi[1:-2], phi[-2], phi[-1]
    sigma = a0 / (1 - b1) + lfilter([1], [1, -b1], a @ inputs)
    return sigma, (levels**lam - (1 - levels) ** lam) / lam


# %% [markdown]
# ## The minimum
#
# The loss (4.3) adds up [QR's](qr.py) at each level. A sum of many losses is nearly smooth, so a
# general optimiser will do. Nelder-Mead can stall at a kink, so we restart it from where it stops,
# until that gains nothing. That completes the estimator. It takes and returns $\varphi$.


# %%
def composite_loss(y: Array, sigma: Array, Q: Array, w: Array, levels: Array) -> float:
    return sum(weighted_loss(y, Q[k] * sigma, w, tau) for k, tau in enumerate(levels))


def plain_fit(y: Array, inputs: Array, w: Array, levels: Array, start: Array) -> Array:
    from scipy.optimize import minimize

    def loss(phi: Array) -> float:
        return composite_loss(y, *scale_and_shapes(phi, inputs, levels), w, levels)

    bounds = [(0, None)] * (1 + len(inputs)) + [(0.001, 0.999), (-3, 1)]
    while True:
        found = minimize(loss, start, method="Nelder-Mead", bounds=bounds)
        if not found.fun < (1 - 1e-7) * loss(start):
            return found.x
        start = found.x


# %% [markdown]
# The library's [search](_numerics/searches.py) is quicker. It takes Newton steps from low, typical
# and high persistence, and [finishes each descent](_numerics/kernels/descent.py) by the simplex
# method. The tests require its loss to be no higher than `plain_fit`'s.
#
# ## Standard errors, in five steps
#
# As for QR, the covariance is a sandwich, $\Omega_1^{-1} \Omega_0 \Omega_1^{-1} / n$ (Theorem 4.1).
# Picture the loss as a bowl that each sample tilts at random. The filling $\Omega_0$ is the tilt's
# variance. The bread $\Omega_1$ is the bowl's curvature, which limits how far the bottom moves.
#
# Until step 5 we replace $a_0$ by the intercept $c = a_0 / (1 - b_1)$. The scale then looks just
# like [the model's quantile](model.py), whose page gives $\dot\sigma_t$ and $\ddot\sigma_t$, its
# derivatives in $(c, a_1, b_1)$. [`tukey`](_numerics/elementary.py) gives $Q$ and its derivatives
# in $\lambda$. A `CQREstimate` holds `sigma` and `sigma_dot` for each day, and its `shapes` have a
# row $(Q, \dot Q, \ddot Q)$ for each level.
#
# ### Step 1: each day's tilt
#
# The quantile at level $\tau_k$ is $q_{t,k} = Q_k \sigma_t$. The first three parameters move only
# the scale, and $\lambda$ only the shape, which gives the gradient $\dot q_{t,k}$. As that quantile
# rises, the day's loss falls at the rate $w_t \psi_{t,k}$, where $\psi = \tau_k - 1\{y < q\}$.
# Adding up the levels gives the day's tilt $G_t$, the paper's $X_t$, with one entry a parameter:
#
# $$
# \begin{gathered}
# \dot q_{t,k} = \big(Q_k \, \dot\sigma_t,\ \dot Q_k \, \sigma_t\big), \\
# G_t = \sum_k w_t \psi_{t,k} \, \dot q_{t,k}.
# \end{gathered}
# $$


# %%
def q_dot(fit: CQREstimate, shape: Array) -> Array:
    """One row a day, and one column a parameter."""
    return np.column_stack([shape[0] * fit.sigma_dot, shape[1] * fit.sigma])


def w_psi(fit: CQREstimate, k: int) -> Array:
    residuals = fit.sample.y - fit.shapes[k, 0] * fit.sigma
    return fit.sample.w * check_slope(residuals, fit.levels[k], 1e-7 * fit.sample.unit)


def tilts(fit: CQREstimate) -> Array:
    G = np.zeros((fit.sample.n, len(fit.scale.flat) + 1))
    for k, shape in enumerate(fit.shapes):
        G += w_psi(fit, k)[:, None] * q_dot(fit, shape)
    return G


# %% [markdown]
# ### Step 2: the bread
#
# The curvature is the rate at which the expected tilt falls as the parameters rise. Both
# $\psi$ and $\dot q$ change, so the product rule gives two terms, $\Omega_1 = D - H$.
#
# First, raising a quantile by $\delta$ makes a hit more likely by $f \delta$, where $f$ is the
# density, and so lowers the mean of $\psi$ by as much. That gives QR's bread, summed over the
# levels. The density comes from the fitted shape, at [QR's step](qr.py) $\ell_k$ on either side:
#
# $$
# \begin{gathered}
# D = \frac1n \sum_{t,k} w_t f_{t,k} \, \dot q_{t,k} \dot q_{t,k}^\top, \\
# f_{t,k} = \frac{2\ell_k}{(Q_{\tau_k + \ell_k} - Q_{\tau_k - \ell_k}) \, \sigma_t}.
# \end{gathered}
# $$
#
# Second, $\dot q$ changes at the rate $\ddot q$. That gives $H$, the paper's $\Omega_{11}^*$, which
# averages to zero if the model is exact, because $\psi$ then has mean zero on every day.
#
# $$
# H = \frac1n \sum_{t,k} w_t \psi_{t,k} \begin{pmatrix}
# Q_k \ddot\sigma_t & \dot Q_k \dot\sigma_t \\ \dot Q_k \dot\sigma_t^\top & \ddot Q_k \sigma_t
# \end{pmatrix}.
# $$
#
# (Using $a_0$ for $c$, as the paper does, adds a term of noise that vanishes in the limit.)


# %%
def density_term(fit: CQREstimate) -> Array:
    sample, taus = fit.sample, fit.levels
    steps = np.array([half_width(fit.bandwidth, tau, sample.n) for tau in taus])
    spans = tukey(taus + steps, fit.lam) - tukey(taus - steps, fit.lam)
    sigma = np.where(fit.sigma > 1e-6 * sample.unit, fit.sigma, np.inf)  # skip a zero
    by_level = []
    for shape, step, span in zip(fit.shapes, steps, spans, strict=True):
        f, slopes = 2 * step / (span * sigma), q_dot(fit, shape)
        by_level.append((slopes.T * sample.w * f) @ slopes)
    return np.sum(by_level, axis=0) / sample.n


def bend_term(fit: CQREstimate) -> Array:
    sums = np.zeros((3, fit.sample.n))  # each day's sums over the levels
    for k, shape in enumerate(fit.shapes):
        sums += np.outer(shape, w_psi(fit, k))
    with_Q, with_dot, with_ddot = sums
    corner = summed_hessian(fit.sample.inputs, fit.scale, with_Q)
    edge = (with_dot @ fit.sigma_dot)[:, None]
    return np.block([[corner, edge], [edge.T, with_ddot @ fit.sigma]]) / fit.sample.n


# %% [markdown]
# ### Step 3: the filling, if the model is exact
#
# The days' tilts are then uncorrelated, so we add up their variances. Within a day, a hit at one
# level is also a hit at every higher level, which gives $\psi_{t,k}$ and $\psi_{t,l}$ the
# covariance $C_{kl} = \min(\tau_k, \tau_l) - \tau_k \tau_l$. So, as in the paper's appendix,
#
# $$
# \Omega_0 = \frac1n \sum_{t,k} w_t^2 \, \dot q_{t,k} \Big(\sum_l C_{kl} \, \dot q_{t,l}\Big)^\top.
# $$
#
# The gradient is linear in the shape, so the bracket is the gradient at the shapes' weighted sum.
# With $D$ as the bread, this is `covariance="simple"`.


# %%
def simple_sandwich(fit: CQREstimate) -> Sandwich:
    C = np.minimum.outer(fit.levels, fit.levels) - np.outer(fit.levels, fit.levels)
    by_level = []
    for shape, summed in zip(fit.shapes, C @ fit.shapes, strict=True):
        by_level.append((q_dot(fit, shape).T * fit.sample.w**2) @ q_dot(fit, summed))
    return Sandwich(density_term(fit), np.sum(by_level, axis=0) / fit.sample.n)


# %% [markdown]
# ### Step 4: the filling, if it is not
#
# A quantile that is too wide today is probably too wide tomorrow, so the tilts are correlated, and
# the variance of their sum has a term for every pair of days. Distant pairs add mostly noise. So
# this **long-run variance** fades them out, by the quadratic-spectral kernel $A$ of
# [Andrews (1991)](../book/bibliography.md#andrews1991). With $d$ parameters,
#
# $$
# \begin{gathered}
# \Omega_0 = \frac{1}{n - d} \sum_{t,s} A\Big(\frac{6\pi}{5} \frac{t - s}{B}\Big) G_t G_s^\top, \\
# A(x) = \frac{3}{x^2} \Big(\frac{\sin x}{x} - \cos x\Big), \quad A(0) = 1.
# \end{gathered}
# $$
#
# The weight first reaches zero at about $1.2 B$ days apart. Andrews makes this reach longer when
# the correlations last longer. Regress entry $i$ of $G_t$ on its own last value, with slope $r_i$
# and residual variance $v_i$. Then
#
# $$
# B = 1.3221 \Bigg( n \, \frac{\sum_i 4 r_i^2 v_i^2 / (1 - r_i)^8}
# {\sum_i v_i^2 / (1 - r_i)^4} \Bigg)^{1/5}.
# $$
#
# That rule depends on the units, so we give it the tilts in $\varphi$ (by step 5's Jacobian), for
# data of size one. With $D - H$ as bread, this is the default, `covariance="robust"`.


# %%
def andrews_reach(G: Array) -> float:
    centred = (G - G.mean(axis=0))[:, G.std(axis=0) > 0]
    now, before = centred[1:], centred[:-1]
    r = (now * before).sum(axis=0) / (before**2).sum(axis=0)
    v = np.mean((now - r * before) ** 2, axis=0)
    ratio = np.sum(4 * r**2 * v**2 / (1 - r) ** 8) / np.sum(v**2 / (1 - r) ** 4)
    return 1.3221 * (len(G) * ratio) ** (1 / 5)


def long_run_variance(G: Array, B: float) -> Array:
    n, d = G.shape
    x = 6 * np.pi / 5 * np.arange(1, n) / max(B, 1e-8)
    A = 3 * (np.sin(x) / x - np.cos(x)) / x**2
    # The sum over s is a convolution, which Fourier transforms make quick.
    transfer = np.fft.rfft(np.concatenate([[1], A, [0], A[::-1]]))
    smoothed = [np.fft.irfft(transfer * np.fft.rfft(g, 2 * n))[:n] for g in G.T]
    return np.array(smoothed) @ G / (n - d)


def robust_sandwich(fit: CQREstimate) -> Sandwich:
    G, sample = tilts(fit), fit.sample
    units = [sample.unit, *sample.problem.alpha_units, *np.ones(sample.model.p + 1)]
    B = andrews_reach(G @ np.linalg.inv(garch_jacobian(fit.scale)) * units)
    filling = long_run_variance(G, fit.multiplier * B)
    return Sandwich(density_term(fit) - bend_term(fit), filling)


# %% [markdown]
# ### Step 5: the coefficients that we report
#
# We have the covariance $\Sigma$ of $(c, a_1, b_1, \lambda)$. By the delta method, a function of
# them has the covariance $J \Sigma J^\top$, where $J$ is its matrix of derivatives. We need two
# such functions. One gives $\varphi$, in which only $a_0 = c \, (1 - b_1)$ is new. The other is the
# paper's $g_\tau$, which gives the quantile GARCH coefficients $(c \, Q_\tau, a_1 Q_\tau, b_1)$.


# %%
def garch_jacobian(scale: Coefficients) -> Array:
    c, a, b = scale
    jacobian = np.eye(len(scale.flat) + 1)
    jacobian[0] = [1 - b.sum(), *np.zeros(len(a)), *[-c] * len(b), 0]
    return jacobian


def quantile_jacobian(scale: Coefficients, lam: float, tau: float) -> Array:
    multiplied = np.arange(len(scale.flat)) <= len(scale.alpha)  # c and the a's
    in_scale = np.diag(np.where(multiplied, tukey(tau, lam), 1))
    in_lambda = multiplied * scale.flat * tukey(tau, lam, 1)
    return np.column_stack([in_scale, in_lambda])


# %% tags=["hide-input"]
# `estimate` is the one route from a window of returns to CQR's estimates, with a range for each
# target level. A range of no width is QR. `fit_cqr` adds labels and warnings.
NARROW_RANGE = Doubt(
    FewExceedancesWarning,
    "fewer than ten returns are expected beyond any of the levels used. Raise h or use more data.",
)
UNIDENTIFIED = Doubt(
    CovarianceWarning, "the data cannot tell the parameters apart: no standard errors."
)


def estimate(
    window: Window,
    taus: Array,
    h: Widths = 0.1,
    levels: int = 19,
    order: tuple[int, int] = (1, 1),
    leverage: bool = False,
    weights: Weights = "self",
    search: str = "global",
    bandwidth: str | float = "hall-sheather",
) -> ByLevel[Estimate]:
    widths, count = as_widths(h, taus), as_count(levels, "levels", 3)
    check_options(taus, search, bandwidth)
    sample = Sample.of(window, order, leverage, weights)

    def at(tau: float, width: float) -> Estimate:
        if width == 0:
            (theta,) = minimise(sample, np.array([tau]), True, search)
            return QREstimate(sample, tau, search, bandwidth, minimiser=theta, signs=True)
        used = range_of_levels(tau, width, count)
        scale, lam = search_cqr(sample.problem, used, thorough=search == "global")
        return CQREstimate(sample, tau, search, bandwidth, scale=scale, lam=lam, levels=used)

    return ByLevel(list(map(at, taus.tolist(), widths)))


@dataclass(frozen=True, eq=False, kw_only=True)
class CQREstimate(Estimate):
    scale: Coefficients
    lam: float
    levels: Array
    robust: bool = True
    multiplier: float = 1.0

    @cached_property
    def theta(self) -> Coefficients:
        return self.scale.times(tukey(self.tau, self.lam))

    @cached_property
    def sigma(self) -> Array:
        return quantiles(self.sample.inputs, self.scale)[:-1]

    @cached_property
    def sigma_dot(self) -> Array:
        return gradient(self.sample.inputs, self.scale)[:-1]

    @cached_property
    def shapes(self) -> Array:
        return np.column_stack([tukey(self.levels, self.lam, order) for order in range(3)])

    @property
    def loss(self) -> float:
        Q = tukey(self.levels, self.lam)
        return composite_loss(self.sample.y, self.sigma, Q, self.sample.w, self.levels)

    @cached_property
    def sandwich(self) -> Sandwich:
        return robust_sandwich(self) if self.robust else simple_sandwich(self)

    def covariance_through(self, jacobian: Array) -> Array:
        return delta_method(jacobian, self.sandwich.covariance(self.sample.n))

    @property
    def covariance(self) -> Array:
        return self.covariance_through(quantile_jacobian(self.scale, self.lam, self.tau))

    @property
    def covariance_doubt(self) -> Doubt | None:
        return UNIDENTIFIED if np.isnan(self.sandwich.covariance(self.sample.n)).all() else None

    @property
    def on_bounds(self) -> list[str]:
        return on_bounds(self.sample.problem, self.scale) + ["lambda"] * shape_on_bound(self.lam)

    @property
    def doubts(self) -> dict[Doubt, bool]:
        narrow = self.sample.too_short_for(self.levels[-1])
        return {STUCK: super().doubts[STUCK] or shape_on_bound(self.lam), NARROW_RANGE: narrow}

    def shortfall(self, inputs: Array, q: float) -> float:
        return q * tukey_tail_mean(self.tau, self.lam) / tukey(self.tau, self.lam)

    def refit(self, sample: Sample) -> CQREstimate:
        scale, lam = search_cqr(sample.problem, self.levels, thorough=self.search == "global")
        return replace(self, sample=sample, scale=scale, lam=lam)


def fit_cqr(
    y: Vector,
    tau: float,
    h: float = 0.1,
    levels: int = 19,
    order: tuple[int, int] = (1, 1),
    leverage: bool = False,
    weights: Weights = "self",
    search: str = "global",
    bandwidth: str | float = "hall-sheather",
    covariance: str = "robust",
    hac_multiplier: float = 1.0,
    *,
    x: Regressors = None,
) -> CQRFit:
    r"""Minimise :math:`\sum_t \sum_k w_t \rho_{\tau_k}(y_t - Q_{\tau_k}(\lambda) \sigma_t)`.

    The scale is :math:`\sigma_t = a_0 + a_1 |y_{t-1}| + b_1 \sigma_{t-1}`, and the shape
    :math:`\lambda` stays within [-3, 1].

    Parameters
    ----------
    tau : float
        Target level, in either tail.
    h : float
        Width of the range of levels, which runs from `tau` towards the median and must stop
        short of it. With ``h=0`` this is `fit_qr`, and returns a `QRFit`.
    levels : int
        Number of equally spaced levels in that range, at least 3.
    y, order, leverage, weights, bandwidth, x
        As for `fit_qr`.
    search : {"global", "local"}
        Descend from low, typical and near-unit persistence and keep the lowest loss, or from
        typical persistence (0.88) alone.
    covariance : {"robust", "simple"}
        Allow for the approximation being wrong, or assume that it is exact.
    hac_multiplier : float
        Multiplies Andrews' bandwidth in the robust covariance.

    Examples
    --------
    >>> import qgarch
    >>> fit = fit_cqr(qgarch.datasets.sp500("2015-07-01", "2021-12-30"), 0.005)
    >>> fit.garch_params.round(2).to_dict()
    {'a0': 0.02, 'a1': 0.08, 'b1': 0.77, 'lambda': -0.23}
    """
    robust = as_choice(covariance, "covariance", ("robust", "simple")) == "robust"
    multiplier = as_positive(hac_multiplier, "hac_multiplier")
    taus, data = np.array([as_level(tau)]), as_data(y, x)
    weights = matched(weights, data.index)
    fitted = estimate(data.window, taus, h, levels, order, leverage, weights, search, bandwidth)
    (found,) = fitted.estimates
    warn_of_doubts(found)
    if isinstance(found, CQREstimate):
        return CQRFit(replace(found, robust=robust, multiplier=multiplier), data)
    return cast(CQRFit, QRFit(found, data))


class CQRFit(Fit[CQREstimate]):
    r"""The result of `fit_cqr`.

    Its `params` are those that the linear GARCH implies at level `tau`:
    :math:`(a_0 Q_\tau(\lambda) / (1 - b_1),\ a_1 Q_\tau(\lambda),\ b_1)`.

    In the lower tail its `expected_shortfall` is :math:`\sigma_{n+1}` times
    :math:`(\tau^{\lambda+1} + (1-\tau)^{\lambda+1} - 1) / (\lambda (\lambda+1) \tau)`.
    For :math:`\lambda \le -1` that is infinite, with a warning.
    """

    _METHOD = "CQR"

    @property
    def levels(self) -> Array:
        """The levels that were fitted."""
        return self._estimate.levels.copy()

    @property
    def garch_params(self) -> pd.Series:
        """The linear GARCH's parameters, a0, a1 and b1 (g1 for a regressor), and lambda."""
        omega, alpha, beta = self._estimate.scale
        phi = [omega * (1 - beta.sum()), *alpha, *beta, self._estimate.lam]
        names = self.params.index.str.replace(r"(?<=^[abg])(lpha|eta|amma)", "", regex=True)
        return pd.Series(phi, ["a0", *names.drop("omega"), "lambda"], name="estimate")

    @property
    def garch_cov(self) -> pd.DataFrame:
        """The covariance of `garch_params`."""
        estimate, names = self._for_errors, self.garch_params.index
        cov = estimate.covariance_through(garch_jacobian(estimate.scale))
        return pd.DataFrame(cov, names, names)

    @property
    def garch_std_err(self) -> pd.Series:
        """The standard errors of `garch_params`."""
        cov = self.garch_cov
        return pd.Series(np.sqrt(np.diag(cov)), cov.index, name="std_err")

    def extrapolate(self, tau: float) -> CQRFit:
        """The same fit, read at another level. The further from `levels`, the more the bias."""
        return CQRFit(replace(self._estimate, tau=as_level(tau)), self._sample, self._applied)

    def _facts(self) -> dict[str, object]:
        levels = self._estimate.levels
        span = f"{len(levels)}, from {levels[0]:g} to {levels[-1]:g}"
        return {"Levels": span, "Shape lambda": self._estimate.lam}
