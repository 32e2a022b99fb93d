"""From prices to returns, with a look for the faults that most often spoil a series."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ._support.checks import Array, Vector, as_vector, label
from ._support.dates import is_numbering
from .errors import DataWarning, InputError, warn

__all__ = ["log_returns"]

_CLOSURE = 90  # days. Exchanges have shut for two months, so a shorter gap may be real.
_PEGGED = 0.03  # percent. A peg or a money fund moves by less, and may rest for any time.
_LARGE = 4  # times the size of four moves in five: about five standard deviations
_MANY_ZEROS = 0.1


def log_returns(prices: Vector) -> pd.Series:
    r"""Percent log returns, :math:`y_t = 100 (\log p_t - \log p_{t-1})`.

    Parameters
    ----------
    prices : list, array or Series
        Positive prices, oldest first.

    Returns
    -------
    Series
        One value fewer than `prices`. Each return has the label of the later price.

    Warns
    -----
    DataWarning
        If the price is frozen, the dates have a hole, a jump looks like an unadjusted split, or
        more than a tenth of the returns are zero.

    Examples
    --------
    >>> log_returns([100, 110, 99]).round(2).tolist()
    [9.53, -10.54]
    """
    values, index = as_vector(prices, "prices")
    if len(values) < 2:
        raise InputError(f"A return needs two prices, and there are {len(values)}.")
    if len(bad := np.flatnonzero(values <= 0)):
        remedy = "Use the prices before or after it, or take differences of prices instead."
        if len(bad) > len(values) / 4:
            remedy = "If these are returns already, use them as they are."
        raise InputError(
            f"Log returns need positive prices, but the price {place(index, bad[0])} is "
            f"{values[bad[0]]:g} ({len(bad)} of {len(values)} are not positive). {remedy}"
        )
    name = prices.name if isinstance(prices, pd.Series) else None
    y = pd.Series(100 * np.diff(np.log(values)), index[1:], name=name)
    faults = find_faults(y, index)
    if doubts := list(filter(None, [*faults.advice(), faults.doubt, many_zeros(faults.mended)])):
        warn(" ".join(doubts), DataWarning)
    return y


def place(index: pd.Index, position: int) -> str:
    return f"{'at' if is_numbering(index) else 'on'} {label(index[position])}"


def days_listed(days: pd.Index) -> str:
    """Some dates for a message, or the ends of many."""
    if len(days) <= 8:
        return ", ".join(map(label, days))
    return f"{len(days):,} days ({', '.join(map(label, days[:3]))}, ..., {label(days[-1])})"


@dataclass
class Faults:
    """What is wrong with some returns.

    `settled` has each fault that the data leave in no doubt, with its repair, and `mended` is the
    returns so repaired. The `doubtful` days, which `doubt` describes, may be real and stay in.
    """

    mended: pd.Series
    settled: dict[str, str] = field(default_factory=dict)
    doubtful: list[Hashable] = field(default_factory=list)
    doubt: str = ""

    def advice(self) -> list[str]:
        """The settled faults, for someone who has the returns unrepaired."""
        return [f"{problem} It is best to {repair}." for problem, repair in self.settled.items()]


def find_faults(y: pd.Series, priced: pd.Index | None, logs: bool = True) -> Faults:
    """Frozen rows, holes and splits. `priced` labels the prices, if `y` are their changes.

    The move that ends a long wait sums many periods. But unless the wait was a hole of months, a
    large one may be a crash, so it is only doubted.
    """
    values, index, changes, settled = y.to_numpy(), y.index, priced is not None, {}
    if not values.any():
        return Faults(y)
    large = np.abs(values) > _LARGE * np.quantile(np.abs(values[values != 0]), 0.8)
    frozen, resumed = _frozen(values, changes)
    left_out = frozen | (resumed & ~large & changes)
    if frozen.any():
        edges = np.flatnonzero(np.diff(frozen, prepend=False, append=False))
        more = f", and in {len(edges) // 2 - 1} later stretch(es)" * (len(edges) > 2)
        problem = (
            f"The price is frozen from {label(index[edges[0]])} to {label(index[edges[1] - 1])}"
            f"{more}, as if it were not trading: {frozen.sum():,} rows repeat the one before."
        )
        ending = ", and the first move after them" * bool(left_out[resumed].any())
        settled[problem] = f"leave those rows out{ending}"

    gaps = np.zeros(len(y))  # in days, since the row before
    if isinstance(index, pd.DatetimeIndex):
        rows = pd.DatetimeIndex(index if priced is None else priced).tz_localize(None).to_numpy()
        gaps = np.diff(rows, prepend=rows[:1])[-len(y) :] / np.timedelta64(1, "D")
        zero, weekend = values == 0, index.day_of_week >= 5
        if weekend.sum() > max(len(y) / 5, 4) and zero[weekend].mean() > 0.95 > zero.mean():
            problem = "The price is repeated at weekends, which understates a trading day's risk."
            settled[problem] = "leave out the rows of Saturdays and Sundays"
            left_out |= weekend & zero

    holes = _too_long(gaps, _CLOSURE) & ~left_out & changes
    if holes.any():
        t = int(holes.argmax())
        problem = (
            f"The dates have a hole before {days_listed(index[holes])}. The return of "
            f"{values[t]:+.2f}% {place(index, t)} spans {gaps[t]:,.0f} days, not one period."
        )
        settled[problem] = "leave out any return across a hole"

    mended = y[~left_out & ~holes]
    if (closed := _too_long(gaps, 14)).any():
        closed &= np.abs(values) > _LARGE * _nearby(np.abs(values), 0.8)
    doubts = {
        index[t]: f"The large return {place(index, t)} follows a long wait for a new price. "
        "It may be a real jump, or the sum of the moves that are missing."
        for t in np.flatnonzero((resumed | closed) & large & ~holes).tolist()
    }
    doubts |= _splits(mended[mended != 0]) if changes and logs else {}
    days = index[index.isin(list(doubts))]
    more = f" In all, {days_listed(days)} are in doubt." * (len(days) > 1)
    return Faults(mended, settled, list(days), doubts[days[0]] + more if doubts else "")


def _nearby(values: Array, level: float) -> Array:
    """A quantile of each value and the twenty on either side."""
    window = pd.Series(values).rolling(41, min_periods=1, center=True)
    return window.quantile(level, interpolation="higher").to_numpy()


def _too_long(waits: Array, least: float) -> NDArray[np.bool_]:
    """Which waits exceed `least`, and five times what is long for this series, overall and nearby.

    If one wait in twenty is long, and waits have no memory, one in 20^5 is five times as long. So
    a thinly traded share or a monthly series is judged by its own pace.
    """
    if not (waits > least).any():
        return waits > least
    long = np.maximum(np.quantile(waits, 0.95, method="higher"), _nearby(waits, 0.9))
    return waits > np.maximum(least, 5 * long)


def _frozen(y: Array, percent: bool) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """The zeros in runs too long for chance, and the moves that end a run longer than a holiday."""
    moves = np.flatnonzero(y)
    waits = np.diff(moves, prepend=-1, append=len(y))  # the rows up to each move, and to the end
    long = _too_long(waits, 5)
    if percent and long.any():
        long &= _nearby(np.abs(y[np.r_[moves, moves[-1]]]), 0.5) > _PEGGED
    run = np.repeat(waits * long, waits)[:-1]
    return (run > 0) & (y == 0), (run > 11) & (y != 0)


def _splits(y: pd.Series) -> dict[Hashable, str]:
    """A split multiplies the price by a round ratio, on a day that is otherwise ordinary.

    Crashes come among other large moves, so a jump must dwarf the ten moves on either side.
    """
    sizes, found = np.abs(y.to_numpy()), {}
    for t in np.flatnonzero(sizes > 100 * np.log(1.5) - 5)[:1000].tolist():
        around = np.r_[sizes[max(t - 10, 0) : t], sizes[t + 1 : t + 11]]
        usual = np.quantile(around, 0.8) if len(around) else 0
        ratios = np.array([1.5, 2, 2.5, np.round(np.exp(np.clip(sizes[t] / 100, 1, 25)))])
        misses = np.abs(100 * np.log(ratios) - sizes[t])
        if misses.min() < np.clip(3 * usual, 3, 10) and sizes[t] > 8 * usual:
            found[y.index[t]] = (
                f"The price is {'divided' if y.iloc[t] < 0 else 'multiplied'} by about "
                f"{ratios[misses.argmin()]:,.12g} {place(y.index, t)}, as in an unadjusted split. "
                "Unless the move was real, use adjusted prices."
            )
    return found


def many_zeros(y: pd.Series) -> str:
    """The levels whose quantile is zero, if there are many."""
    low, share = (y < 0).mean(), (y == 0).mean()
    if len(y) < 20 or share <= _MANY_ZEROS:
        return ""
    return (
        f"{share:.0%} of the returns are zero, so the quantile is stuck at zero for levels from "
        f"about {low:.2f} to {low + share:.2f}. Keep well away from those levels, or use weekly "
        "prices."
    )
