"""The band: one scale from a range of levels, and one curve for each tail."""

# %% [markdown]
# # `band`: one series, fitted by itself
#
# This method is not in the paper. It writes a return as
#
# $$
# y_t = s_t \, (1 + \delta e_t) \, z_t .
# $$
#
# The **scale** $s_t$ is the paper's recursion with more inputs, fitted by its composite quantile
# regression. The **echo** $e_t$ raises it on days that were wild in earlier quarters. Every
# quantile and shortfall then comes from one curve through the **residuals** $z_t$.
#
# Separate fits at each level are noisy, and can cross. One scale avoids both faults, as in
# [the pooled method](../notebooks/16_range_and_pooling.ipynb). But the band borrows nothing from
# other markets, so it needs about 1000 returns. Use it for returns that are not daily, or with
# regressors other than the range.

# %% tags=["hide-input"]
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from math import expm1, log

import numpy as np
import pandas as pd

from ._numerics import Array
from ._numerics.elementary import sample_quantile
from ._numerics.searches import Problem, search_cqr
from ._numerics.terms import Coefficients, Model
from ._support.checks import Vector, as_choice
from ._support.data import Regressors, Window, as_data
from .errors import Doubt, FewExceedancesWarning, warn_counts
from .fitted import Fitted
from .horizon import PATHS, Simulator, sample_curve, staircase
from .model import fading_sum, quantiles

__all__ = ["BandFit", "fit_band"]

SHORT = Doubt(
    FewExceedancesWarning,
    "the window has under 250 days, too few for the band's tails. Use 1000 or more.",
)

# %% [markdown]
# ## The scale
#
# The inputs $u_t$ are a slow average of the returns' sizes, yesterday's rise, yesterday's fall
# and yesterday's regressors. One $\beta$ cannot both react within days and remember for months,
# and with the slow average it need not. That starts at `size`, the mean of $|y_t|$ in the fit.
#
# $$
# \begin{aligned}
# a_t &= 0.98 \, a_{t-1} + 0.02 \, |y_{t-1}|, \\
# s_t &= \omega + \sum_{j \ge 0} \beta^j \, \alpha' u_{t-j} .
# \end{aligned}
# $$
#
# A floor keeps the scale from vanishing during a long run of unchanged prices.

# %%
SLOW, FLOOR = 0.98, 0.05


def average_size(y: Array, size: float, memory: float) -> Array:
    news = np.concatenate([[size], (1 - memory) * np.abs(y)])
    return fading_sum(news, np.array([memory]))


def band_inputs(window: Window, size: float) -> Array:
    """One row an input, up to the day after the window."""
    y = window.y
    inputs = np.zeros((3 + len(window.x), len(y) + 1))
    inputs[0] = average_size(y, size, SLOW)
    inputs[1, 1:], inputs[2, 1:] = np.maximum(y, 0), np.maximum(-y, 0)
    inputs[3:, 1:] = window.x
    return inputs


def scales(inputs: Array, theta: Coefficients, size: float) -> Array:
    return np.maximum(quantiles(inputs, theta), FLOOR * size)


# %% [markdown]
# The coefficients minimise the paper's composite loss for $|y_t|$, so that large rises and large
# falls both inform the scale. The levels $\tau_k$ run from 0.8 to 0.99:
#
# $$
# \sum_t w_t \sum_k \rho_{\tau_k}\big(|y_t| - s_t \, Q_{\tau_k}(\lambda)\big).
# $$
#
# The weight $w_t$ is one over a rough scale, so that calm and wild years count alike. It is zero
# while the recursion warms up. Afterwards we drop $\lambda$, and rescale so that $|y_t| / s_t$
# averages one.

# %%
LEVELS, WARM_UP = np.linspace(0.8, 0.99, 5), 20


def fit_scale(y: Array, inputs: Array, size: float) -> Coefficients:
    w = size / (average_size(y, size, 0.9)[:-1] + 0.1 * size)
    w[:WARM_UP] = 0
    problem = Problem.scaled(np.abs(y), inputs, w, Model(regressors=len(inputs) - 1))
    theta, _ = search_cqr(problem, LEVELS, thorough=False, once=True)
    sizes = np.abs(y) / scales(inputs, theta, size)[:-1]
    return theta.times(sizes[WARM_UP:].mean())


# %% [markdown]
# ## The echo
#
# A company reports its earnings once a quarter, and its share often jumps that day. Yesterday's
# prices give no warning, but the calendar does, and the returns alone reveal the calendar.
#
# A day's **surprise** $v_t$ is $(y_t / s_t)^2$, capped at $8^2$, as a share of its mean, less one.
# Firms report once a quarter, which is 62.9 trading days in New York. The echo averages the
# surprises around the same day in each of the last twelve quarters:
#
# $$
# e_t = \frac{1}{12} \sum_{k=1}^{12} \sum_{i=-2}^{2}
# \frac{3 - |i|}{9} \, v_{t - [62.9 k] + i}.
# $$
#
# The danger is to take one crash for a season, and raise the VaR a quarter later for nothing. So
# the echo is zero unless it is positive and most of the quarters seen were surprising. It needs
# nothing from the last 60 days, so it is known that far ahead.

# %%
QUARTERS = [round(62.9 * k) for k in range(1, 13)]
NEARBY, CAP = np.array([1, 2, 3, 2, 1]) / 9, 8


def capped_squares(y: Array, scale: Array) -> Array:
    return np.minimum(np.abs(y) / scale, CAP)[WARM_UP:] ** 2


def echoes(surprises: Array, ahead: int) -> Array:
    """The echo on each day after the warm-up, and on `ahead` more."""
    nearby = np.convolve(np.append(surprises, np.zeros(ahead - 1)), NEARBY, "same")
    total, votes = np.zeros((2, len(nearby) + 1))
    for days in QUARTERS:
        then = nearby[: max(len(total) - days, 0)]
        total[days:] += then
        votes[days:] += np.sign(then)
    return np.maximum(total / len(QUARTERS), 0) * (votes > 0)


# %% [markdown]
# Chance makes echoes too, so a series must earn our **trust** by its record. If the echo foretells
# nothing, the products $e_t v_t$ have mean zero, and
#
# $$
# T = \sum_t e_t v_t \Big/ \sqrt{\sum_t (e_t v_t)^2}
# $$
#
# is like a $t$-statistic. One lucky day can lift it only to 1, and four equal ones to 2. Trust
# rises from nothing at $T = 2$ to full at $T = 3$.


# %%
def trust(surprises: Array, echo: Array) -> Array:
    """From 0 to 1, after each day."""
    products = echo * surprises
    statistic = np.cumsum(products) / np.sqrt(np.cumsum(products**2) + 1e-9)
    return np.clip(statistic - 2, 0, 1)


# %% [markdown]
# The strength $\delta$ is the trust times a slope. That comes from a quantile regression of
# $|y_t| / s_t$ on $c \, (1 + \delta e_t)$ at level 0.95, where $c$ is that quantile on the days
# with no echo. With one unknown, the answer is a weighted quantile of the slopes that would fit
# each day exactly.


# %%
def echo_strength(sizes: Array, echo: Array, level: float = 0.95) -> float:
    loud, quiet = np.flatnonzero(echo > 0), np.flatnonzero(echo == 0)
    usual = sample_quantile(sizes[quiet], level)
    if not (len(loud) and usual > 0):
        return 0.0
    slopes = (sizes[loud] / usual - 1) / echo[loud]
    order = np.argsort(slopes)
    weight = np.cumsum(echo[loud][order])
    return max(float(slopes[order][np.searchsorted(weight, level * weight[-1])]), 0.0)


# %% [markdown]
# ## The tails
#
# The worst 15% of the residuals on each side exceed a threshold $u$, by $m$ on average. Through
# them we draw [a Pareto tail](../notebooks/10_tails.ipynb#the-pareto-tail). Its shape $\xi$ is
# estimated from how unequal the excesses are, and then moved halfway to 0.2, because a window
# often lacks the rare disaster that the future holds.

# %%
TAIL_SHARE, USUAL_SHAPE = 0.15, 0.2


def pareto_shape(excesses: Array) -> float:
    """Excesses run from the largest down."""
    k = len(excesses)
    spread = excesses @ (k - 1 - 2 * np.arange(k)) / k**2  # half their mean gap
    estimate = max(2 - excesses.mean() / spread, -0.5) if spread > 0 else -0.5
    return float(estimate + USUAL_SHAPE) / 2


# %% [markdown]
# With the width $b = m (1 - \xi)$, the curve keeps the sample's mean excess. So it joins the
# sample's own `staircase` of quantiles, which serves the levels in the middle.
#
# $$
# \begin{aligned}
# \text{VaR}_\tau &= u + b \, \big[(0.15 / \tau)^\xi - 1\big] / \xi, \\
# \text{ES}_\tau &= u + (\text{VaR}_\tau - u + b) / (1 - \xi).
# \end{aligned}
# $$


# %%
def pareto_tail(losses: Array, tail: float) -> tuple[float, float]:
    """VaR and ES, from losses that run from the largest down."""
    k = int(TAIL_SHARE * len(losses))
    if tail * len(losses) > k:
        return staircase(losses, tail)
    threshold, excesses = losses[k], losses[:k] - losses[k]
    shape = pareto_shape(excesses)
    width = excesses.mean() * (1 - shape)
    depth = log(k / len(losses) / tail)
    excess = width * (expm1(shape * depth) / shape if shape else depth)
    return threshold + excess, threshold + (excess + width) / (1 - shape)


# %% [markdown]
# ## Several days ahead
#
# Each path draws past days at random. A drawn day brings its return and its inputs together, which
# keeps the link between large moves and wide ranges. Both are multiples of that day's scale, and
# move the path's scale as real ones would. Its `push` is $\alpha' u$ for all the inputs but the
# slow one. Independent draws leave out any tendency of returns to continue or to reverse.


# %%
def simulate(theta: Coefficients, scale: Array, slow: Array, days: Array) -> Array:
    """The sum of the returns along each path, from tomorrow's scale and average."""
    beta, total = theta.beta[0], np.zeros(days.shape[2])
    for residual, push in days:
        y = scale * residual
        total += y
        slow = SLOW * slow + (1 - SLOW) * np.abs(y)
        scale = (1 - beta) * theta.omega + (beta + push) * scale + theta.alpha[0] * slow
    return total


# %% [markdown]
# The paths leave out the echo. It marks several days of which only one will be wild, so raising
# each day's scale would count the event several times. Variances add, so we give one day of the
# period its largest factor $1 + \delta e_t$, and widen the sums by the root of the mean square.


# %%
def widening(factors: Array) -> float:
    return float(np.sqrt(1 + (factors.max() ** 2 - 1) / len(factors)))


# %% [markdown]
# ## Putting it together
#
# `estimate` takes the steps in order.


# %%
def estimate(
    window: Window,
    taus: Array,
    echo: bool = True,
    paths: int = PATHS,
) -> "Band":
    y, size = window.y, float(np.abs(window.y).mean())
    inputs = band_inputs(window, size)
    theta = fit_scale(y, inputs, size)
    scale = scales(inputs, theta, size)[:-1]
    squares = capped_squares(y, scale)
    usual = float(squares.mean()) or 1.0
    surprises = squares / usual - 1
    e = echoes(surprises, 1)[:-1] * as_choice(echo, "echo", (False, True))
    plain = (y / scale)[WARM_UP:]
    push = (theta.alpha[1:] @ inputs[1:, 1:] / scale)[WARM_UP:]
    return Band(
        taus=taus,
        theta=theta,
        size=size,
        usual_square=usual,
        trust=float(trust(surprises, e)[-1]),
        slope=echo_strength(np.abs(plain), e),
        echo=e,
        simulator=Simulator(np.array([plain, push]), paths),
    )


# %% tags=["hide-input"]
@dataclass(frozen=True, eq=False)
class Band(Fitted):
    """The fitted method. Its arrays over the fit's days start after the warm-up."""

    taus: Array
    theta: Coefficients
    size: float
    usual_square: float
    trust: float
    slope: float
    echo: Array
    simulator: Simulator

    @property
    def delta(self) -> float:
        return self.trust * self.slope

    @property
    def residuals(self) -> Array:
        return self.simulator.past[0] / (1 + self.delta * self.echo)

    @cached_property
    def curve(self) -> tuple[Array, Array]:
        return sample_curve(self.residuals, self.taus, pareto_tail)

    def state(self, window: Window, ahead: int = 1) -> tuple[Array, Array, Array]:
        """The inputs and scale up to the day after `window`, and the echo `ahead`."""
        inputs = band_inputs(window, self.size)
        scale = scales(inputs, self.theta, self.size)
        surprises = capped_squares(window.y, scale[:-1]) / self.usual_square - 1
        in_reach = surprises[-QUARTERS[-1] - len(NEARBY) :]
        return inputs, scale, echoes(in_reach, ahead)[-ahead:]

    def next_scale(self, window: Window) -> float:
        _, scale, echo = self.state(window)
        return scale[-1] * (1 + self.delta * echo[0])

    def risk(self, window: Window) -> tuple[Array, Array]:
        scale = self.next_scale(window)
        return scale * self.curve[0], scale * self.curve[1]

    def ahead(self, window: Window, horizon: int, seed: int) -> tuple[Array, Array]:
        inputs, scale, coming = self.state(window, horizon)
        days = self.simulator.days(horizon, seed)
        sums = simulate(self.theta, scale[-1], inputs[0, -1], days)
        return self.simulator.risk(sums * widening(1 + self.delta * coming), self.taus)

    @property
    def doubts(self) -> Counter[Doubt]:
        return Counter({SHORT: len(self.taus) * (len(self.echo) + WARM_UP < 250)})


@dataclass(frozen=True, eq=False)
class BandFit:
    """What `fit_band` returns. The series leave out the first 20 days.

    Attributes
    ----------
    params : Series
        The scale's ``omega``, ``alpha_slow``, ``alpha1_pos``, ``alpha1_neg``, a
        ``gamma`` for each regressor and ``beta1``, then the echo's strength
        ``delta``, which is zero unless the echo stands clear of chance.
    scale, echo, residuals : Series
        Each day's return is ``scale * (1 + delta * echo) * residuals``.
    """

    params: pd.Series
    scale: pd.Series
    echo: pd.Series
    residuals: pd.Series


def fit_band(y: Vector, *, x: Regressors = None, echo: bool = True) -> BandFit:
    """The parts of the method "band", to look at. For its forecasts, call `forecast`.

    Parameters
    ----------
    y : list, array or Series
        Daily returns, oldest first.
    x : Series, DataFrame or array, optional
        Non-negative regressors, such as `daily_range`, as in `fit_qr`.
    echo : bool
        Let the scale rise on days that were wild in most earlier quarters.

    Examples
    --------
    >>> import qgarch
    >>> params = fit_band(qgarch.datasets.sp500("2010")).params
    >>> bool(params["alpha1_neg"] > params["alpha1_pos"])
    True
    """
    data = as_data(y, x)
    band = estimate(data.window, np.array([0.5]), echo)
    warn_counts(band.doubts, 1)
    omega, *names = Model(leverage=True, regressors=len(data.window.x)).names
    labels, days = [omega, "alpha_slow", *names, "delta"], data.index[WARM_UP:]
    return BandFit(
        params=pd.Series([*band.theta.flat, band.delta], labels),
        scale=pd.Series(band.state(data.window)[1][WARM_UP:-1], days, name="scale"),
        echo=pd.Series(band.echo, days, name="echo"),
        residuals=pd.Series(band.residuals, days, name="residual"),
    )
