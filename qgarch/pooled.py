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
# rate. [The chapter](../notebooks/16_range_and_pooling.ipynb) shows each idea in a picture.
#
# Every array below has one row a day, which holds what was known at that day's close. So one pass
# through a series gives all its forecasts, and none of them has seen its future.

# %% tags=["hide-input"]
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from math import exp, sqrt
from pathlib import Path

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
# ## Seven averages
#
# A **fading mean** gives the day $j$ days ago a weight in proportion to $\beta^j$. The fast rate
# remembers two or three days, which is how long the news in one range lasts. The second is
# RiskMetrics' rate, about a month. The slow one remembers four years: the level to which risk
# returns. Nearby rates did about as well in trials.

# %%
FAST, MONTH, SLOW = 0.6, 0.94, 0.999


def fading_mean(values: Array, rate: float) -> Array:
    return pd.Series(values).ewm(alpha=1 - rate).mean().to_numpy()


def ratio(top: Array, bottom: Array) -> Array:
    """Zero where the bottom is zero, as it is until a price first moves."""
    return top / np.where(bottom > 0, bottom, np.inf)


# %% [markdown]
# No day counts for more than `CAP`, or 8, times the usual size. A crash of that size still doubles
# or triples the next day's VaR, while a split of ten for one, some 200 usual days in one, is
# forgotten as soon as a crash is. "Usual" is the larger of two means, so that a calm month does
# not hide a crash. In the 20 days of warm-up it is their mean without the largest.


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
    size = tamed(np.abs(y))
    level = fading_mean(size, SLOW)
    spread = tamed(x[0]) if len(x) else np.zeros(len(y))
    rescaled = level * ratio(spread, fading_mean(spread, SLOW))
    inputs = [size, 2 * size * (y < 0), rescaled]
    quick = [fading_mean(each, rate) for each in inputs for rate in (FAST, MONTH)]
    return np.column_stack([*quick, level])


# %% [markdown]
# A market's mean return is too small to measure, so we take it to be zero. The exception is a
# series like a money fund. If three moves in four go one way, which in 60 days is four standard
# errors from chance, we measure its returns from their recent mean, the **drift**.


# %%
def drifts(y: Array) -> Array:
    signs = np.sign(y)
    moves = np.maximum(np.cumsum(np.abs(signs)), FIRST_REVIEW)
    one_way = np.abs(np.cumsum(signs)) > moves / 2
    return fading_mean(y, MONTH) * one_way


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
# weights' sum. Weaker penalties did worse in trials. Periods of $h$ days overlap, so $h$ of them
# count as one.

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
# A quantile is as precise as the number of days beyond it. After $n$ separate periods, the series'
# own quantile of the residuals gets the weight $n \tau / (n \tau + 100)$. With 100 days beyond it,
# its error is 3 or 4%, which is again about how much markets differ.

# %%
PRIOR_HITS = 100


def multiples(z: Array, pooled: Array, horizon: int, days: int) -> Array:
    """One row a day, and one column for each of the fixed levels."""
    k = np.tile(pooled, (days, 1))
    for day, known in reviews(days, horizon):
        ordered = np.sort(z[known].clip(-CAP, CAP))
        own = ordered[((1 - TAILS) * len(ordered)).astype(int)]
        beyond = len(ordered) / horizon * TAILS
        k[day:] = (beyond * own + PRIOR_HITS * pooled) / (beyond + PRIOR_HITS)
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
# In trials a larger step cost check loss, and a smaller one left more hit rates rejected. Over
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
    """VaR and ES in scales. The first column of `k` is the median's."""
    knots = np.append(0.5, TAILS)
    slopes = np.diff(k) / -np.diff(np.log(knots))
    var = slopes @ -np.diff(np.log(np.maximum(knots, tail)))
    var *= max(knots[-1] / tail, 1) ** SHAPE
    within = np.minimum(knots, tail) / tail
    beyond_last = within[-1] * np.maximum(var, k[:, -1]) * SHAPE / (1 - SHAPE)
    return var, var + slopes @ -np.diff(within) + beyond_last


# %% [markdown]
# ## Putting it together
#
# `one_tail` takes the steps in order. Learning may not take the scale below half the pooled one,
# which a long run of unchanged prices would otherwise teach it.


# %%
def one_tail(method: "Pooled", window: Window, side: int, horizon: int) -> list[Array]:
    """Each day's drift, its scale, and its multiples from the median outwards."""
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

    z = ratio(losses, scale[:-horizon])
    columns, step = [np.zeros(len(y))], STEP / horizon * method.feedback
    for tau, k in zip(TAILS, multiples(z, pooled, horizon, len(y)).T, strict=True):
        columns.append(tracked(z, k, columns[-1], tau, step))
    return [horizon * drift, sqrt(horizon) * scale, np.column_stack(columns)]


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
            drift, scale, k = passes[side]
            var_and_es = np.array(read_curve(k, min(tau, 1 - tau)))
            levels.append(drift + side * scale * var_and_es)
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
