"""The recommended method: start from what markets share, then learn from this one."""

# %% [markdown]
# # `pooled`: the recommended forecast
#
# This method is not in the paper. It takes one tail at a time. Write $\ell_t$ for the loss, which
# is $-y_t$ in the lower tail and $y_t$ in the upper. Tomorrow's value at risk at level $\tau$ is
#
# $$
# \text{VaR}_\tau = s \cdot k_\tau \cdot e^{c_\tau},
# \qquad s = w'u .
# $$
#
# The **scale** $s$ is a weighted sum of seven averages $u$ of the past. The **multiple** $k_\tau$
# is a quantile of $\ell / s$. Both $w$ and $k_\tau$ start from values fitted across many markets,
# and move towards the series' own as its days add up. The **feedback** $c_\tau$ corrects the hit
# rate, and three **floors** guard against a result that is far too small.
# [The chapter](../notebooks/16_range_and_pooling.ipynb) builds it one ingredient at a time.
#
# Every array below has one row a day, which holds what was known at that day's close. So one pass
# through a series gives all its forecasts, and none of them has seen its future.

# %% tags=["hide-input"]
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from math import exp, sqrt
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd

from ._numerics import Array
from ._support.checks import as_choice
from ._support.data import Window
from .band import CAP, WARM_UP, echoes, trust
from .errors import InputError
from .fitted import Fitted

__all__: list[str] = []

# %% [markdown]
# ## One day in numbers
#
# Here is the S&P 500's 1% VaR at the close of 31 December 2018, from its prices since 1999. The
# month had been wild, so most of the averages, in percent, are about twice the slow one.
#
# | Average | Value | Pooled weight | Learned weight | Value × learned |
# |---|--:|--:|--:|--:|
# | size, fast | 1.18 | 0.000 | −0.233 | −0.274 |
# | size, month | 1.29 | 0.000 | −0.047 | −0.060 |
# | fall, fast | 0.60 | 0.102 | 0.144 | 0.086 |
# | fall, month | 1.51 | 0.075 | 0.207 | 0.314 |
# | range, fast | 1.37 | 0.485 | 0.515 | 0.707 |
# | range, month | 1.37 | 0.199 | 0.253 | 0.347 |
# | size, slow | 0.64 | 0.138 | 0.134 | 0.086 |
#
# 1. **Scale.** The last column adds up to **1.205%**. The negative weights say that this index has
#    been calmer after a large rise than its range alone would suggest.
# 2. **Multiple.** The pooled one is **3.483**, and the index's own is **3.513**. With 49 days
#    expected beyond it, its own gets a third of the weight, which gives **3.493**.
# 3. **Feedback.** Hits have been a little too frequent, so $e^c$ is **1.103**. The product of the
#    three is the VaR, **4.643%**.
# 4. **Floors.** The highest is RiskMetrics', **2.462%**, so none applies.
# 5. **Shortfall.** The mean of the VaRs at all levels beyond 1% is the ES, **6.415%**.
#
# ## Seven averages
#
# A **fading mean** gives the day $j$ days ago a weight in proportion to $\beta^j$. The fast rate
# remembers two or three days, which is how long the news in one range lasts. The second is
# RiskMetrics' rate, about a month. The slow one remembers four years: the level to which risk
# returns. The three rates are chosen, not fitted.

# %%
FAST, MONTH, SLOW = 0.6, 0.94, 0.999


def fading_mean(values: Array, rate: float) -> Array:
    return pd.Series(values).ewm(alpha=1 - rate).mean().to_numpy()


def ratio(top: Array, bottom: Array) -> Array:
    """Zero where the bottom is zero, as it is until a price first moves."""
    return top / np.where(bottom > 0, bottom, np.inf)


# %% [markdown]
# The two quicker averages take every move whole, for a crash or a broken peg is the best warning
# that tomorrow has. They soon forget it. The slow one would remember a wrong price for years, so
# there no day counts for more than `CAP`, or 8, times the usual size. "Usual" is the larger of two
# means, so that a calm month does not hide a crash. In the 20 days of warm-up it is their mean
# without the largest.


# %%
def tamed(sizes: Array) -> Array:
    usual = np.roll(np.maximum(fading_mean(sizes, MONTH), fading_mean(sizes, SLOW)), 1)
    usual[:WARM_UP] = np.sort(sizes[:WARM_UP])[:-1].mean()
    return np.minimum(sizes, CAP * usual)


# %% [markdown]
# Three things are averaged at the two quicker rates: the size of the return, the size of a fall,
# and the range. Falls are doubled, and the range is put on the scale of the sizes, so that all
# have about the same mean and one set of weights suits every market and unit. The seventh average
# is the slow mean size.


# %%
def averages(y: Array, x: Array) -> Array:
    size, spread = np.abs(y), x[0] if len(x) else np.zeros(len(y))
    level = fading_mean(tamed(size), SLOW)
    rescaled = level * ratio(spread, fading_mean(tamed(spread), SLOW))
    inputs = [size, 2 * size * (y < 0), rescaled]
    quick = [fading_mean(each, rate) for each in inputs for rate in (FAST, MONTH)]
    return np.column_stack([*quick, level])


# %% [markdown]
# A market's mean return is too small to measure, so we take it to be zero. The exception is a
# series like a money fund. If three moves in four of the past year went one way, which in 60 moves
# is four standard errors from chance, we measure its returns from their recent mean, the **drift**.
# A few jumps are not a trend, so there a day counts for at most 8 times the slow mean size.


# %%
def drifts(y: Array) -> Array:
    signs = pd.Series(np.sign(y))
    net = signs.rolling(250, 1).sum().to_numpy()
    moves = signs.abs().rolling(250, 1).sum().to_numpy()
    one_way = np.abs(net) > np.maximum(moves, FIRST_REVIEW) / 2
    most = CAP * fading_mean(tamed(np.abs(y)), SLOW)
    return fading_mean(y.clip(-most, most), MONTH) * one_way


# %% [markdown]
# The loss over the next $h$ days is divided by $\sqrt h$, so that its size is about one day's.


# %%
def later_losses(y: Array, drift: Array, side: int, horizon: int) -> Array:
    """For each day whose next returns are known. The lower tail's side is -1."""
    total = np.cumsum(y)
    sums = total[horizon:] - total[:-horizon]
    return side * (sums - horizon * drift[:-horizon]) / sqrt(horizon)


# %% [markdown]
# ## Pooling
#
# Each market is divided by its mean size, and all their days are stacked. The weights $w \ge 0$
# minimise the composite check loss at the levels that matter most, 1%, 2.5% and 5%:
#
# $$
# \sum_t \sum_\tau \frac{1}{\sqrt\tau} \, \rho_{1-\tau}\big(\ell_{t+1} - k_\tau \, w'u_t\big).
# $$
#
# Dividing by $\sqrt\tau$ makes the three levels count about equally.

# %%
LEVELS = np.array([0.01, 0.025, 0.05])


def composite_weights(u: Array, losses: Array) -> Array:
    from scipy.optimize import minimize

    def cost(point: Array) -> tuple[float, Array]:
        """The loss, and its slope in each weight and multiple."""
        w, k = point[: -len(LEVELS)], point[-len(LEVELS) :]
        errors = losses - np.outer(k, u @ w)
        tau = LEVELS[:, None]
        slopes = ((errors > 0) - tau) / np.sqrt(tau) / len(losses)
        in_inputs = slopes @ u
        return float(np.vdot(slopes, errors)), -np.append(k @ in_inputs, in_inputs @ w)

    used = u.any(axis=0)
    start = np.append(used / used.sum(), np.quantile(losses, 1 - LEVELS))
    bounds = [(0, None)] * len(start)
    best = minimize(cost, start, method="SLSQP", jac=True, bounds=bounds, tol=1e-7)
    w = best.x[: -len(LEVELS)]
    return w / w.sum()


# %% [markdown]
# The multiples are the stacked **residuals**' quantiles, $z = \ell / s$, at seven fixed levels
# that include those in common use. We also keep the mean of $z^2$, capped, to compare a series
# with later.

# %%
TAILS = np.array([0.25, 0.1, 0.05, 0.025, 0.01, 0.005, 0.001])


def pool(markets: Sequence[Window], side: int, horizon: int) -> Array:
    """The weights, the multiples and the mean square, end to end."""
    inputs, losses = [], []
    for market in markets:
        size = tamed(np.abs(market.y)).mean()
        later = later_losses(market.y, np.zeros(len(market)), side, horizon)
        inputs.append(averages(market.y, market.x)[WARM_UP:-horizon] / size)
        losses.append(later[WARM_UP:] / size)
    u, loss = np.vstack(inputs), np.concatenate(losses)
    w = composite_weights(u, loss)
    z = ratio(loss, u @ w)
    return np.array([*w, *np.quantile(z, 1 - TAILS), np.mean(z.clip(-CAP, CAP) ** 2)])


# %% [markdown]
# That is done once, for each tail, with the range and without, and for 1, 10 and 100 days. The
# library ships the result as `pooled.csv`, and
# [one command](../notebooks/20_which_method.ipynb#run-the-contest-yourself) makes it again. Other
# horizons are interpolated in $\log h$. Nothing is simulated.

# %%
HORIZONS = [1, 10, 100]


def pooled_for(rows: pd.DataFrame, horizon: int) -> list[Array]:
    """The weights, the multiples and the mean square, from one row a horizon."""
    known, columns = np.log(rows.index), rows.to_numpy().T
    row = [np.interp(np.log(horizon), known, column) for column in columns]
    return np.split(np.array(row), [-len(TAILS) - 1, -1])


# %% [markdown]
# ## Learning from the series
#
# The series is first reviewed after 60 days, and again whenever it has grown by a tenth. More
# reviews would take longer, and each would have little new to go on.

# %%
FIRST_REVIEW = 60


def reviews(days: int, horizon: int) -> Iterator[tuple[int, slice]]:
    """The day of each review, and the earlier days whose losses are known by then."""
    day = FIRST_REVIEW
    while day < days:
        if day - horizon >= WARM_UP:
            yield day, slice(WARM_UP, day - horizon + 1)
        day += day // 10


# %% [markdown]
# If the pooled weights suit this series, no average should predict a **surprise** $v$: the capped
# $z^2$ as a share of its pooled mean, less one. A scale that is 1% too small makes $v$ about 2% on
# average. So regressing $v / 2$ on the shares $r = u / s$ gives the change that the weights need.
# It is a ridge regression, whose penalty $P$ holds the change near zero until the evidence is
# strong:
#
# $$
# \Delta w = \Big(h P + \sum_t r_t r_t'\Big)^{-1} \sum_t r_t \, v_t / 2 .
# $$
#
# The noise in $v / 2$ has a variance near 1. So $P = 200 I + 1000 \cdot \mathbf{1 1}'$ says that
# markets differ by about $1 / \sqrt{200}$ in a weight, half an average one, and by about 3% in the
# weights' sum. Periods of $h$ days overlap, so $h$ of them count as one.

# %%
EACH_WEIGHT, THEIR_SUM = 200, 1000


def weight_changes(shares: Array, surprises: Array, horizon: int) -> Array:
    changes = np.zeros(shares.shape)
    for day, known in reviews(len(shares), horizon):
        r, v = shares[known], surprises[known]
        used = r.any(axis=0)  # without a range, two columns are zero
        penalty = EACH_WEIGHT * np.eye(r.shape[1]) + THEIR_SUM * np.outer(used, used)
        changes[day:] = np.linalg.solve(horizon * penalty + r.T @ r, r.T @ v / 2)
    return changes


# %% [markdown]
# A quantile is as precise as the number of days beyond it. After $n$ separate periods, that is
# $m = n \tau$, and the series' own quantile of the residuals gets the weight $m / (m + 100)$. With
# 100 days beyond it, its error is 3 or 4%, which is again about how much markets differ.

# %%
PRIOR_HITS = 100


def own_quantiles(values: Array, horizon: int, cautious: bool = False) -> Array:
    """At each fixed level, the value with m whole periods beyond it, 1 or more."""
    m = len(values) / horizon * TAILS
    beyond = np.ceil(m + np.sqrt(m)) if cautious else np.maximum(m, 1)
    worst_first = np.append(np.sort(values)[::-1], 0)  # zero if there are too few
    return worst_first.take(horizon * beyond.astype(int), mode="clip")


def multiples(z: Array, pooled: Array, horizon: int, days: int) -> Array:
    """One row a day, and one column for each of the fixed levels."""
    k = np.tile(pooled, (days, 1))
    for day, known in reviews(days, horizon):
        own = own_quantiles(z[known], horizon).clip(0, CAP)
        m = len(z[known]) / horizon * TAILS
        k[day:] = (m * own + PRIOR_HITS * pooled) / (m + PRIOR_HITS)
    return k


# %% [markdown]
# A share that jumps on its reporting days also gets [the band's echo](band.py#the-echo), as far as
# its record has earned trust. The echo is the extra variance that earlier quarters showed, spread
# over five days, of which the middle one holds a third. Any day may take it all, so a period's
# largest echo counts three times. The echo sees 60 days ahead.


# %%
def echo_factors(daily: Array, horizon: int) -> Array:
    """``daily[t]`` is the residual of the day after t."""
    squares, ahead = daily[WARM_UP:].clip(-CAP, CAP) ** 2, min(horizon, 60)
    surprises = ratio(squares, fading_mean(squares, SLOW)) - 1
    echo = echoes(surprises, ahead)
    earned = np.append(0, trust(surprises, echo[: len(surprises)]))
    coming = np.lib.stride_tricks.sliding_window_view(echo, ahead)
    extra = (coming.sum(axis=1) + 2 * coming.max(axis=1)) / ahead
    return np.append(np.ones(WARM_UP), np.sqrt(1 + earned * extra))


# %% [markdown]
# ## Feedback
#
# After each day, every fixed level moves its own $c_\tau$, up after a hit and slightly down
# otherwise:
#
# $$
# c_\tau \leftarrow c_\tau + \eta \, (\text{hit} - \tau) / \sqrt\tau .
# $$
#
# Add these steps up over $n$ days. Whatever the returns, the hit rate is then exactly
#
# $$
# \tau + c_\tau \sqrt\tau \, / \, (\eta \, n).
# $$
#
# That is the guarantee: while $c_\tau$ stays bounded, the hit rate's error falls like $1 / n$,
# where chance alone would leave $1 / \sqrt n$. With $\eta = 0.002$, a hit raises the 1% VaR by 2%.
# A larger step corrects the hit rate sooner, and makes the VaR noisier. Over
# $h$ days a hit is known $h$ days late, and one fall can make $h$ hits, so the step is $\eta / h$.
#
# A level's multiple is never let below that of the level inside it, so quantiles cannot cross.

# %%
STEP = 0.002


def tracked(z: Array, k: Array, inner: Array, tau: float, step: float) -> Array:
    """One level's multiples after feedback."""
    late, residuals = len(k) - len(z), z.tolist()
    up, down = exp(step * (1 - tau) / sqrt(tau)), exp(-step * sqrt(tau))
    issued, factor = list[float](), 1.0
    days = zip(k.tolist(), inner.tolist(), strict=True)
    for day, (multiple, least) in enumerate(days):
        if (made := day - late) >= WARM_UP:
            factor *= up if residuals[made] > issued[made] else down
        issued.append(max(multiple * factor, least))
    return np.array(issued)


# %% [markdown]
# ## Three floors
#
# Too small is the worse fault, so each level's VaR has three floors. Feedback does not see them,
# so they can only lower the hit rate that it guarantees.
#
# **The series' own record.** A weight of $m / (m + 100)$ learns far too slowly from a series unlike
# any in the pool, such as an option seller's. The count $m$ has a standard error of $\sqrt m$. If
# even the residual with $m + \sqrt m$ periods beyond it exceeds the multiple, the series' own
# quantile takes over. The worst period is always left out, so one wrong price cannot do that. A
# residual from a calm peg, times the scale after its break, would be absurd. So this floor never
# exceeds the same quantile of the losses themselves.


# %%
def record_floor(losses: Array, scale: Array, k: Array, horizon: int) -> Array:
    z, floor = ratio(losses, scale[:-horizon]), np.zeros(k.shape)
    for day, known in reviews(len(k), horizon):
        refuted = own_quantiles(z[known], horizon, cautious=True) > k[day]
        scaled = np.outer(scale[day:], own_quantiles(z[known], horizon))
        most = own_quantiles(losses[known], horizon)
        floor[day:] = refuted * np.minimum(scaled, most)
    return floor


# %% [markdown]
# **0.6 of RiskMetrics' VaR.** Years of a peg teach the weights, the multiples and the feedback that
# little can happen. RiskMetrics learns nothing, so it cannot be lulled. The share is low enough
# that an ordinary day's VaR lies well above it.

# %%
NORMAL = -np.array([NormalDist().inv_cdf(tail) for tail in TAILS])


def riskmetrics_floor(y: Array) -> Array:
    return 0.6 * np.outer(np.sqrt(fading_mean(y**2, MONTH)), NORMAL)


# %% [markdown]
# **One day's VaR.** A longer period contains tomorrow. Let tomorrow's scale fade as fast as any
# average can, by $\beta = 0.6$ a day, and add up the days' variances. The period's VaR is then
# $(1 + \beta^2 + \dots + \beta^{2h - 2})^{1/2}$ times tomorrow's. Both are measured from the drift,
# which alone can make a longer period safer.


# %%
def one_day_floor(var: Array, horizon: int) -> Array:
    return var * np.sqrt(np.sum(FAST ** (2 * np.arange(horizon))))


# %% [markdown]
# ## Any level, and its shortfall
#
# Between the fixed levels the quantile is a straight line in $\log \tau$, from zero at the median.
# Beyond the last it is [a Pareto tail](../notebooks/10_tails.ipynb#the-pareto-tail) of shape
# $\xi = 1/3$, for daily returns have a tail index near 3. The shortfall is the mean of this one
# curve. It exceeds the quantile by each piece's slope times the share of the tail that lies on it.
# So the two always agree, and no level depends on which others were asked for.

# %%
SHAPE = 1 / 3


def read_curve(k: Array, tail: float) -> tuple[Array, Array]:
    """VaR and ES, from the VaR at each fixed level."""
    knots = np.append(0.5, TAILS)
    slopes = np.diff(k, prepend=0) / -np.diff(np.log(knots))
    var = slopes @ -np.diff(np.log(np.maximum(knots, tail)))
    var *= max(knots[-1] / tail, 1) ** SHAPE
    within = np.minimum(knots, tail) / tail
    beyond_last = within[-1] * np.maximum(var, k[:, -1]) * SHAPE / (1 - SHAPE)
    return var, var + slopes @ -np.diff(within) + beyond_last


# %% [markdown]
# ## Putting it together
#
# `one_tail` takes the steps in order. Learning may not take the scale below half the pooled one,
# which a long run of unchanged prices would otherwise teach it. A drift is an estimate, whose
# variance is $(1 - 0.94) / (1 + 0.94)$ of one day's. Over $h$ days its error counts $h$ times,
# so it widens a long period much more than a short one.


# %%
def one_tail(method: "Pooled", window: Window, side: int, horizon: int) -> list[Array]:
    """Each day's drift, and the VaR from there at each fixed level."""
    y, drift = window.y, drifts(window.y)
    centred = y - np.append(0, drift[:-1])
    u, losses = averages(centred, window.x), later_losses(y, drift, side, horizon)
    rows = pd.DataFrame(method.table.xs((len(window.x) > 0, side)))
    w, pooled, square = pooled_for(rows, horizon)

    first = u @ w
    surprises = ratio(losses, first[:-horizon]).clip(-CAP, CAP) ** 2 / square - 1
    changes = weight_changes(ratio(u, first[:, None]), surprises, horizon)
    scale = np.maximum(first + np.sum(u * changes, axis=1), first / 2)
    if method.echo:
        scale *= echo_factors(ratio(centred[1:], scale[:-1]), horizon)
    scale *= np.sqrt(1 + (drift != 0) * horizon * (1 - MONTH) / (1 + MONTH))

    z = ratio(losses, scale[:-horizon])
    k = multiples(z, pooled, horizon, len(y))
    columns, step = [np.zeros(len(y))], STEP / horizon * method.feedback
    for tau, column in zip(TAILS, k.T, strict=True):
        columns.append(tracked(z, column, columns[-1], tau, step))
    var = scale[:, None] * np.column_stack(columns[1:])

    var = np.maximum(var, record_floor(losses, scale, k, horizon))
    var = sqrt(horizon) * np.maximum(var, riskmetrics_floor(centred))
    if horizon > 1:
        _, tomorrow = one_tail(method, window, side, 1)
        var = np.maximum(var, one_day_floor(tomorrow, horizon))
    return [horizon * drift, np.maximum.accumulate(var, axis=1)]


# %% tags=["hide-input"]
@dataclass(frozen=True, eq=False)
class Pooled(Fitted):
    """Nothing is fitted beforehand: it learns as it passes through a window."""

    taus: Array
    table: pd.DataFrame
    feedback: bool
    echo: bool

    def every_day(self, window: Window, horizon: int) -> Array:
        sides = [1 if tau > 0.5 else -1 for tau in self.taus]
        passes = {side: one_tail(self, window, side, horizon) for side in set(sides)}
        levels = []
        for tau, side in zip(self.taus, sides, strict=True):
            drift, var = passes[side]
            levels.append(drift + side * np.array(read_curve(var, min(tau, 1 - tau))))
        return np.transpose(levels)

    def ahead(self, window: Window, horizon: int, seed: int) -> tuple[Array, Array]:
        q, es = self.every_day(window, horizon)[-1]
        return q, es


def estimate(
    window: Window,
    taus: Array,
    feedback: bool = True,
    echo: bool = True,
    coefficients: str | Path | pd.DataFrame | None = None,
) -> Pooled:
    if len(window.x) > 1:
        raise InputError(
            f"x has {len(window.x)} columns, and the pooled method takes one: the "
            "daily range. Method 'band' takes any regressors."
        )
    if not isinstance(coefficients, pd.DataFrame):
        coefficients = _shipped() if coefficients is None else _read(coefficients)
    feedback = as_choice(feedback, "feedback", (False, True))
    return Pooled(taus, coefficients, feedback, as_choice(echo, "echo", (False, True)))


KEYS = ["range", "side", "horizon"]
INPUTS = ["size", "fall", "range"]
COLUMNS = [f"{name} {rate}" for name in INPUTS for rate in (FAST, MONTH)]
COLUMNS += [f"size {SLOW}", *(f"multiple {tail}" for tail in TAILS), "mean square"]


def _read(path: str | Path) -> pd.DataFrame:
    try:
        return pd.read_csv(path, index_col=KEYS)[COLUMNS].astype(float).sort_index()
    except (OSError, KeyError, ValueError) as error:
        raise InputError(
            f"{path} is not a file of pooled coefficients ({error}). Make one with "
            "python -m qgarch.studies.markets FOLDER --coefficients FILE."
        ) from None


@cache
def _shipped() -> pd.DataFrame:
    return _read(Path(__file__).with_suffix(".csv"))
