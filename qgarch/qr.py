"""Self-weighted quantile regression (QR) at one level."""

# %% [markdown]
# # `qr`: self-weighted quantile regression
#
# The estimate at level $\tau$ minimises the weighted check loss, the paper's (3.1):
#
# $$
# \hat\theta(\tau) = \arg\min_\theta \sum_{t=1}^n w_t \, \rho_\tau\big(y_t - q_t(\theta)\big).
# $$
#
# This page finds that minimum, and then its standard errors. The quantile $q_t$ and its gradient
# $\dot q_t$ are defined in [the model module](model.py), and $w_t$ in
# [the weights module](weights.py). [The QR chapter](../notebooks/05_quantile_regression.ipynb)
# has the pictures.

# %% tags=["hide-input"]
from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from statistics import NormalDist

import numpy as np

from ._numerics import Array
from ._numerics.covariance import Sandwich, invert
from ._numerics.searches import on_bounds, search_qr, search_qr_near
from ._numerics.terms import Coefficients
from ._support.checks import Vector, as_level
from ._support.data import Regressors, Window, as_data
from ._support.options import check_options
from .errors import CovarianceWarning, Doubt, FewExceedancesWarning
from .fitted import ByLevel, Estimate, Sample
from .model import check_slope, gradient, quantiles
from .results import Fit, warn_of_doubts
from .weights import Weights, matched

__all__ = ["QRFit", "fit_qr"]

NORMAL = NormalDist()


# %% [markdown]
# ## The best linear fit
#
# The loss is neither smooth nor convex, so a general optimiser can stop early on it. But with
# $\beta_1$ fixed, the features $z_t$ are known, and the quantile is linear: $q_t = X_t c$, for the
# row $X_t = (1, z_t')$ and the coefficients $c = (\omega, \alpha)$. We find the best $c$
# indirectly, by asking how low the loss could possibly be.
#
# **Step 1: a floor under one day's loss.** The check loss of a residual $r_t$ is the larger of
# $\tau r_t$ and $(\tau - 1) r_t$. So $w_t \rho_\tau(r_t) \ge d_t r_t$ for any number $d_t$ between
# the **limits** $(\tau - 1) w_t$ and $\tau w_t$. Adding up the days gives
#
# $$
# \text{loss}(c) \ge \sum_t d_t y_t - \Big(\sum_t d_t X_t\Big) c.
# $$
#
# **Step 2: one floor for every $c$.** Choose the $d_t$ so that the sum in brackets is zero. Then
# $c$ drops out, and no fit at all can have a loss below $\sum_t d_t y_t$.
#
# **Step 3: raise the floor.** The highest such floor, with each $d_t$ within its limits, is
#
# $$
# \max_d \sum_t d_t y_t \quad \text{subject to} \quad \sum_t d_t X_t = 0.
# $$
#
# This is a **linear program**, called the **dual** of our problem. The duality theorem of linear
# programming says that the highest floor *equals* the least loss.
#
# **Step 4: read off $c$.** Suppose that the bracket had to equal a small vector $b$ instead of
# zero. Step 1 then lets the maximum rise by $b \, c$, for the best $c$. So $c$ is the rate at
# which the maximum responds to the constraint: its Lagrange multiplier, or `marginals` in SciPy.
#
# **An example.** Fit a constant to the returns $-3$, $-1$ and $2$, with $\tau = 0.4$ and weights
# of 1. The $d_t$ must lie between $-0.6$ and $0.4$, and add up to zero. The best choice gives the
# lowest return $-0.6$ and the highest $0.4$, which leaves $0.2$ for the middle one. The floor is
# $1.8 - 0.2 + 0.8 = 2.4$. Any extra $b$ would go to the middle return, and add $-1 \times b$, so
# $c = -1$. Its loss is indeed $0.6 \times 2 + 0.4 \times 3 = 2.4$.
#
# If $c$ must have a given `sign`, Step 2 needs less. A bracket of the opposite sign only raises
# the right side of Step 1, so the constraint becomes an inequality.


# %%
def best_linear_fit(y: Array, X: Array, w: Array, tau: float, sign: float = 0) -> Array:
    from scipy.optimize import linprog  # it minimises, hence the minus signs

    limits, zeros = np.outer(w, [tau - 1, tau]), np.zeros(X.shape[1])
    if sign:
        program = linprog(-y, A_ub=sign * X.T, b_ub=zeros, bounds=limits)
        return -sign * program.ineqlin.marginals
    program = linprog(-y, A_eq=X.T, b_eq=zeros, bounds=limits)
    return -program.eqlin.marginals


# %% [markdown]
# ## The best persistence
#
# Each $\beta_1$ has its own features, its own best $c$ and its own least loss, the **profile
# loss**. The profile can have several valleys, so we scan a grid, which is finest near 1, and then
# search between the neighbours of its lowest point. That completes the estimator.
#
# The array `u` has a row for each input, and the plain model's only input is $|y_{t-1}|$.
# SciPy's `lfilter` runs the recursion $z_t = u_t + \beta_1 z_{t-1}$ along each row. With `signs`,
# $c$ has the sign of $\tau - 0.5$, as the model says.


# %%
def weighted_loss(y: Array, q: Array, w: Array, tau: float) -> float:
    r = y - q
    return float(w @ (r * (tau - (r < 0))))


def plain_fit(y: Array, u: Array, w: Array, tau: float, signs: bool = True) -> Array:
    """Omega, the alphas and beta."""
    from scipy.optimize import minimize_scalar
    from scipy.signal import lfilter

    def fit_at(beta: float) -> tuple[Array, float]:
        features = lfilter([1], [1, -beta], u)
        X = np.column_stack([np.ones(len(y)), features.T])
        c = best_linear_fit(y, X, w, tau, np.sign(tau - 0.5) if signs else 0)
        return np.append(c, beta), weighted_loss(y, X @ c, w, tau)

    def profile_loss(beta: float) -> float:
        return fit_at(beta)[1]

    grid = 1 - np.geomspace(0.999, 0.001, 30)
    lowest = np.argmin([profile_loss(beta) for beta in grid])
    neighbours = grid.take([lowest - 1, lowest + 1], mode="clip")
    refined = minimize_scalar(profile_loss, bounds=neighbours).x
    theta, _ = fit_at(min(grid[lowest], refined, key=profile_loss))
    return theta


# %% [markdown]
# ## The same minimum, sooner
#
# A backtest needs thousands of fits, so the library [searches](_numerics/searches.py) the same
# profile with [a kernel of its own](_numerics/kernels/profile.py), which
# [the page on speed](../notebooks/25_speed.ipynb) explains. The tests require its loss to be no
# higher than `plain_fit`'s. A model with several betas has no such profile, so the library descends
# from many starts. With `search="local"` it descends from one: a linear GARCH, fitted by Gaussian
# likelihood. At the median, `signs` makes $c$ zero (the paper's (2.9)), and $\beta_1$ is NaN.
#
# From here on, a `Sample` holds `y`, `w` and the `inputs`. A `QREstimate` holds a `sample`, a level
# `tau` and the coefficients `theta`.


# %% tags=["hide-input"]
def minimise(sample: Sample, taus: Array, signs: bool, search: str) -> list[Coefficients]:
    if search == "global":
        thetas = search_qr(sample.problem, taus, signs)
    else:
        from ._rivals.qmle import linear_garch

        start = linear_garch(sample.problem.y)
        thetas = search_qr_near(sample.problem, taus, signs, start)
    for k in np.flatnonzero(signs & (taus == 0.5)):
        thetas[k] = Coefficients(0.0, np.zeros_like(thetas[k].alpha), np.nan * thetas[k].beta)
    return thetas


# %% [markdown]
# ## The density
#
# Standard errors need the density $f_t$ of the return at its quantile, the paper's $f_{t-1}$.
# Between the quantiles at $\tau \pm \ell$ lies a probability of $2\ell$, so two more fits give
#
# $$
# \hat f_t = \frac{2\ell}{\hat q_t(\tau + \ell) - \hat q_t(\tau - \ell)}.
# $$
#
# The paper's (3.3) has two rules for the step $\ell$. With $z$ the normal $\tau$-quantile,
# $\phi$ the normal density and $r = \phi(z)^2 / (2z^2 + 1)$, they are
#
# $$
# \begin{gathered}
# \ell_{\text{Bofinger}} = (4.5 \, r^2 / n)^{1/5}, \\
# \ell_{\text{Hall-Sheather}} = (1.5 \times 1.96^2 \, r / n)^{1/3}.
# \end{gathered}
# $$


# %%
def half_width(bandwidth: str | float, tau: float, n: int) -> float:
    """The step: a number as it is, or a rule's, which stops 10% short of 0 and 1."""
    if not isinstance(bandwidth, str):
        return float(bandwidth)
    z = NORMAL.inv_cdf(tau)
    r = NORMAL.pdf(z) ** 2 / (2 * z**2 + 1)
    if bandwidth == "bofinger":
        step = (4.5 * r**2 / n) ** (1 / 5)
    else:
        step = (1.5 * NORMAL.inv_cdf(0.975) ** 2 * r / n) ** (1 / 3)
    return min(step, 0.9 * min(tau, 1 - tau))


# %% [markdown]
# The two fits are made separately, so on some days they touch or cross. The paper does not say
# what to do then. We give those days a density of zero.


# %%
def density(estimate: QREstimate) -> Array:
    sample, tau = estimate.sample, estimate.tau
    step = half_width(estimate.bandwidth, tau, sample.n)
    levels = np.array([tau - step, tau + step])
    below, above = minimise(sample, levels, estimate.signs, estimate.search)
    gap = (quantiles(sample.inputs, above) - quantiles(sample.inputs, below))[:-1]
    apart = gap > 1e-6 * sample.unit
    return np.divide(2 * step, gap, out=np.zeros_like(gap), where=apart)


# %% [markdown]
# ## The sandwich
#
# By Corollary 3.1, $\hat\theta$ is close to normal in large samples, with the covariance
# $\tau(1-\tau) \, \Omega_1^{-1} \Omega_0 \Omega_1^{-1} / n$, where
#
# $$
# \Omega_0 = E\big[w_t^2 \dot q_t \dot q_t'\big], \quad
# \Omega_1 = E\big[f_t w_t \dot q_t \dot q_t'\big].
# $$
#
# Sample means stand in for the expectations. We call $\hat\Omega_1$ the **bread**, and
# $\tau(1-\tau)\hat\Omega_0$ the **filling**. [`Sandwich`](_numerics/covariance.py) multiplies out.


# %%
def sandwich(estimate: QREstimate, f: Array) -> Sandwich:
    """`f` is each day's density."""
    sample, tau = estimate.sample, estimate.tau
    slopes = gradient(sample.inputs, estimate.theta)[:-1]
    weighted = sample.w[:, None] * slopes
    bread = (weighted.T * f) @ slopes / sample.n
    filling = tau * (1 - tau) * weighted.T @ weighted / sample.n
    return Sandwich(bread, filling)


# %% [markdown]
# ## Each day's influence
#
# Behind the sandwich is the paper's (3.2). To first order, the error in $\hat\theta$ is the mean
# of one term a day, which Section 3.2 calls $m_t$:
#
# $$
# I_t = w_t \, \Omega_1^{-1} \dot q_t \, \psi_\tau(y_t - q_t).
# $$
#
# [The constancy test](constancy.py) uses $R I_t$, for a row vector $R$ that picks a coefficient.


# %%
def influence(estimate: QREstimate, R: Array) -> Array:
    sample = estimate.sample
    slopes = gradient(sample.inputs, estimate.theta)[:-1]
    residuals = sample.y - estimate.path(sample.window)[:-1]
    psi = check_slope(residuals, estimate.tau, tolerance=1e-5 * sample.unit)
    return sample.w * psi * (slopes @ (invert(estimate.sandwich.bread) @ R))


# %% [markdown]
# ## Expected shortfall
#
# This is not in the paper. The mean return beyond a quantile is the mean of the quantiles
# further out, $\tau^{-1} \int_0^\tau q_t(u) \, du$. We fit nine levels and use the trapezoid
# rule. Past the last level there are too few returns to fit. So we measure, over the sample, how
# many times larger than that last quantile the returns beyond it were, and use the same multiple.


# %%
def shortfall_rule(estimate: QREstimate) -> Callable[[Array, float], float]:
    """Fit the levels beyond `tau`. The result takes inputs and their quantile."""
    sample, tau = estimate.sample, estimate.tau
    side, tail = np.sign(tau - 0.5), min(tau, 1 - tau)
    tails = np.geomspace(tail, min(10 / sample.n, tail / 2), 9)
    further = tails[1:] if side < 0 else 1 - tails[1:]
    thetas = minimise(sample, further, estimate.signs, estimate.search)

    # In size, the mean beyond a quantile is that quantile plus E[excess] / probability.
    last = side * quantiles(sample.inputs, thetas[-1])[:-1]
    excess, typical = sample.w @ np.maximum(side * sample.y - last, 0), sample.w @ last
    multiple = 1 + excess / (tails[-1] * typical) if typical > 0 else 1.0

    def shortfall(inputs: Array, q: float) -> float:
        sizes = side * np.append(q, [quantiles(inputs, theta)[-1] for theta in thetas])
        # Fits that cross must not pull the shortfall inside the quantile.
        sizes = np.sort(np.maximum(sizes, sizes[0]))
        beyond_last = tails[-1] * multiple * sizes[-1]
        return float(side * (np.trapezoid(sizes, -tails) + beyond_last) / tail)

    return shortfall


# %% tags=["hide-input"]
# `estimate` is the one route from a window of returns to QR's estimates. `fit_qr`, the paths of
# levels and the rolling forecasts all take it. A `QREstimate` computes each of the above when it
# is first asked for. `fit_qr` adds labels and warnings, and wraps it in the result that you meet.
FEW_EXCEEDANCES = Doubt(
    FewExceedancesWarning,
    "fewer than ten returns are expected beyond the quantile. "
    "CQR, which borrows from the levels within h of it, is the better tool.",
)
POOR_DENSITY = Doubt(
    CovarianceWarning,
    "the fits on either side of the level touch or cross on over a quarter of the days, so "
    "standard errors are doubtful or undefined. Try a larger bandwidth or the bootstrap.",
)


def estimate(
    window: Window,
    taus: Array,
    order: tuple[int, int] = (1, 1),
    leverage: bool = False,
    weights: Weights = "self",
    signs: bool = True,
    search: str = "global",
    bandwidth: str | float = "hall-sheather",
) -> ByLevel[QREstimate]:
    check_options(taus, search, bandwidth, signs)
    sample, signs = Sample.of(window, order, leverage, weights), bool(signs)
    found = zip(taus.tolist(), minimise(sample, taus, signs, search), strict=True)
    with_options = partial(QREstimate, signs=signs, search=search, bandwidth=bandwidth)
    return ByLevel([with_options(sample, tau, minimiser=theta) for tau, theta in found])


@dataclass(frozen=True, eq=False, kw_only=True)
class QREstimate(Estimate):
    minimiser: Coefficients
    signs: bool

    @property
    def theta(self) -> Coefficients:
        return self.minimiser

    @property
    def loss(self) -> float:
        sample = self.sample
        return weighted_loss(sample.y, self.path(sample.window)[:-1], sample.w, self.tau)

    @cached_property
    def sandwich(self) -> Sandwich:
        return sandwich(self, self._density)

    @property
    def covariance(self) -> Array:
        if self._at_median:  # omega and alpha are zero by assumption
            return 0 * np.outer(self.theta.flat, self.theta.flat)
        return self.sandwich.covariance(self.sample.n)

    @property
    def covariance_doubt(self) -> Doubt | None:
        poor = np.mean(self._density == 0) > 0.25 or np.isnan(invert(self.sandwich.bread)).any()
        return POOR_DENSITY if poor else None

    @property
    def on_bounds(self) -> list[str]:
        return [] if self._at_median else on_bounds(self.sample.problem, self.theta)

    @property
    def doubts(self) -> dict[Doubt, bool]:
        return super().doubts | {FEW_EXCEEDANCES: self.sample.too_short_for(self.tau)}

    def shortfall(self, inputs: Array, q: float) -> float:
        return self._shortfall(inputs, q)

    def refit(self, sample: Sample) -> QREstimate:
        (theta,) = minimise(sample, np.array([self.tau]), self.signs, self.search)
        return replace(self, sample=sample, minimiser=theta)

    @property
    def _at_median(self) -> bool:
        return self.signs and self.tau == 0.5

    _density = cached_property(density)
    _shortfall = cached_property(shortfall_rule)


def fit_qr(
    y: Vector,
    tau: float,
    order: tuple[int, int] = (1, 1),
    leverage: bool = False,
    weights: Weights = "self",
    signs: bool = True,
    search: str = "global",
    bandwidth: str | float = "hall-sheather",
    *,
    x: Regressors = None,
) -> QRFit:
    r"""Minimise :math:`\sum_t w_t \rho_\tau(y_t - q_t(\theta))` over :math:`\theta`.

    Parameters
    ----------
    y : list, array or Series
        From 50 to two million returns, oldest first, in any unit.
    tau : float
        Level: 0.05 for 5% value at risk. At 0.5 the model's quantile is zero and beta is NaN.
    order : (p, q)
        p betas and q alphas, as in the paper. The `arch` package names them the other way round.
        The betas' sum stays within [0.001, 0.999].
    leverage : bool
        Give rises and falls their own alphas, ``alpha1_pos`` and ``alpha1_neg``.
    weights : "self", None, array or function
        `self_weights`, equal weights, your own, or a function from returns to weights.
    signs : bool
        Give omega and the alphas the sign of ``tau - 0.5``, as the model does.
    search : {"global", "local"}
        Search all of beta's range, or descend from the Gaussian QMLE of a linear GARCH. With
        p > 1, "global" is the best of many descents, and never worse than a nested model.
    bandwidth : "hall-sheather", "bofinger" or float
        The step in level used to estimate densities for the standard errors.
    x : Series, DataFrame or array, optional
        Non-negative regressors, such as `daily_range`, matched to `y` by index. Row t is known at
        the close of day t, like ``y[t]``: do not lag it yourself. Each column enters the
        recursion beside the return, with the coefficient ``gamma1``, ``gamma2`` and so on.

    Examples
    --------
    >>> import qgarch
    >>> fit_qr(qgarch.datasets.sp500("2015-07-01", "2021-12-30"), 0.05)
    QRFit(tau=0.05, omega=-0.3831, alpha1=-0.3174, beta1=0.8005)
    """
    taus, data = np.array([as_level(tau)]), as_data(y, x)
    weights = matched(weights, data.index)
    fitted = estimate(data.window, taus, order, leverage, weights, signs, search, bandwidth)
    warn_of_doubts(fitted.estimates[0])
    return QRFit(fitted.estimates[0], data)


class QRFit(Fit[Estimate]):
    """The result of `fit_qr`.

    Its `expected_shortfall` averages fits at nine levels, down to the one with ten expected
    exceedances or to half of `tau`, whichever is further out. Beyond that level, the mean is
    taken to be the same multiple of the quantile as it was in the sample.
    """

    _METHOD = "QR"
