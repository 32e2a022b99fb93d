"""Pair each forecast with the return that it forecasts, or refuse to guess."""

import warnings
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..errors import DataWarning, InputError, warn
from .checks import (
    MIN_RETURNS,
    Array,
    Levels,
    Vector,
    as_count,
    as_levels,
    as_vector,
    known_returns,
    with_code,
)
from .dates import comparable, is_numbering, label

Forecasts: TypeAlias = Sequence[float] | np.ndarray | pd.Series | pd.DataFrame  # a column a level


def rows_of(wanted: pd.Index, available: pd.Index, name: str) -> NDArray[np.intp]:
    """Where the days of y, `wanted`, are among the rows of the argument called `name`."""
    rows = _match(wanted, available, "y", name)
    _check_numbering(wanted, available, rows, "y", name)
    return rows


def stamp(q: pd.DataFrame, days: pd.Index, horizon: int = 1) -> pd.DataFrame:
    """Record on forecasts made from returns with the index `days` what a judge needs to know."""
    q.attrs["made_from"] = {"first": label(days[0]), "last": label(days[-1]), "forecasts": len(q)}
    if horizon > 1:
        q.attrs["horizon"] = horizon
    return q


def align(
    y: Vector,
    q: Forecasts,
    tau: Levels | None = None,
    name: str = "q",
    horizon: int = 1,
    summed: bool = False,
) -> tuple[pd.Series, pd.DataFrame]:
    """The returns of the periods that start on the days of `q`, and `q` with one column a level.

    Labelled forecasts are matched to returns by label. Bare arrays are matched by position, and
    only when the lengths agree. Periods that run past the end of `y` are left out. The returns
    are indexed by their positions in `y`, and the forecasts by their labels there. If `y` is
    `summed`, each of its rows is already a period's return.
    """
    (returns, days), horizon = as_vector(y), as_count(horizon, "horizon")
    if not known_returns(y):
        _refuse_prices(returns)
    notes = getattr(q, "attrs", {})
    if (made := notes.get("horizon", horizon)) != horizon:
        raise InputError(
            f"{name} forecasts the return over {made} days, not {horizon}. Pass horizon={made}, "
            f"or, if you have rescaled it, clear that record with {name}.attrs.clear()."
        )
    forecasts, horizon = _by_level(q, tau, name), 1 if summed else horizon
    if forecasts.empty:
        raise InputError(f"{name} is empty. Pass at least one forecast.")

    if _labelled(q) and (_labelled(y) or is_numbering(forecasts.index)):
        rows = _match(forecasts.index, days, name, "y")
        _check_numbering(forecasts.index, days, rows, name, "y", notes.get("made_from"), horizon)
    elif len(forecasts) == len(days):
        rows = np.arange(len(days))
    else:
        raise InputError(
            f"y has {len(days)} returns and {name} has {len(forecasts)} forecasts. Give both "
            "an index of dates, or pass only the returns of the days that were forecast."
        )
    kept = np.argsort(rows)[: np.sum(rows + horizon <= len(days))]
    if not len(kept):
        raise InputError(
            f"Every period of {horizon} days in {name} runs past the end of y. "
            "Pass the returns of later days too."
        )
    sums = np.convolve(returns, np.ones(horizon), "valid")
    return pd.Series(sums[rows[kept]], rows[kept]), forecasts.iloc[kept].set_axis(days[rows[kept]])


def align_both(
    y: Vector, tau: Levels | None, horizon: int, summed: bool = False, **pair: Forecasts
) -> tuple[pd.Series, pd.DataFrame, pd.DataFrame]:
    """As `align`, for two named sets of forecasts that must be for the same days."""
    (name1, q1), (name2, q2) = pair.items()
    returns, first = align(y, q1, tau, name1, horizon, summed)
    levels = first.columns if tau is None and name2 == "es" else tau  # shortfalls follow their q
    with warnings.catch_warnings(action="ignore", category=DataWarning):  # the first has said it
        _, second = align(y, q2, levels, name2, horizon, summed)
    days = [first.index, second.index]
    if not _labelled(y) and _labelled(q1) and _labelled(q2):
        own = [pd.DataFrame(q).index for q in (q1, q2)]
        if not any(map(is_numbering, own)):  # both were matched by position, so compare their dates
            days = list(comparable(*own))
    if len(unshared := days[0].symmetric_difference(days[1], sort=False)):
        raise InputError(
            f"{len(unshared)} day(s) are in only one of {name1} and {name2}, the first being "
            f"{label(unshared[0])}. Keep the shared days: "
            f"{name1}.align({name2}, join='inner', axis=0)."
        )
    return returns, first, second


def overlap_of(returns: pd.Series, horizon: int) -> int:
    """How many rows from `align` can share a day: `horizon`, unless the forecasts skip days."""
    return -(-horizon // int(np.diff(returns.index).min(initial=horizon)))


def warn_if_misread(returns: pd.Series, *forecasts: pd.DataFrame) -> None:
    """Notice a value at risk, which is a loss, given in place of its quantile, or another unit."""
    flipped, sizes = set(), []
    for q in forecasts:
        levels, values = q.columns.to_numpy(), q.to_numpy()
        side = np.sign(0.5 - levels)  # turns an upper tail into a lower one
        beyond = side * returns.to_numpy()[:, None] < side * values
        wrong = (side * values > 0).all(axis=0) & (beyond.mean(axis=0) > 0.5)
        flipped |= {f"{level:g}" for level in levels[wrong & (abs(levels - 0.5) > 0.25)]}
        sizes += [_wrong_size(returns.to_numpy(), q[level].to_numpy(), level) for level in levels]
    if size := next(filter(None, sizes), None):
        gap = f"{max(size, 1 / size):,.0f} times too {'large' if size > 1 else 'small'}"
        remedy = "Give both in one unit: percent, fractions or money."
        warn(f"Forecasts are about {gap} for these returns. {remedy}", DataWarning)
    if flipped:
        warn(
            f"The forecasts at level {', '.join(sorted(flipped))} all have the sign of the other "
            "tail, and most returns fall beyond them. If they are values at risk, pass their "
            "negatives.",
            DataWarning,
        )


def _wrong_size(y: Array, q: Array, tau: float) -> float | None:
    """The size of `q` beside `y`, if it is far off and a constant would halve the check loss."""
    if len(y) < MIN_RETURNS or not np.ptp(y):
        return None
    constant = np.quantile(y, tau)
    size = np.median(abs(q)) / max(abs(constant), y.std())
    loss, least = ((y - each) @ (tau - (y < each)) for each in (q, constant))
    return size if loss > 2 * least and not 1 / 25 < size < 25 else None


def _labelled(values: object) -> bool:
    return isinstance(values, pd.Series | pd.DataFrame)


def _refuse_prices(y: Array) -> None:
    if len(y) >= MIN_RETURNS and y.min() > 0 and 2 * np.diff(y).std() < y.std():
        problem = "y is positive and moves in small steps, so it looks like prices."
        raise with_code(f"{problem} Convert them to returns.", "qgarch.log_returns(prices)")


def _match(part: pd.Index, whole: pd.Index, part_name: str, whole_name: str) -> NDArray[np.intp]:
    """The position in `whole` of each label in `part`."""
    if part.dtype == whole.dtype and part.equals(whole):
        return np.arange(len(whole))
    keys = comparable(part, whole)
    for index, name in zip(keys, (part_name, whole_name), strict=True):
        if not index.is_unique:
            repeated = label(index[index.duplicated()][0])
            raise InputError(f"{name} repeats the label {repeated}. Keep one row a day.")
    rows = keys[1].get_indexer(keys[0])
    if (rows < 0).any():
        raise InputError(
            f"{whole_name} has no {'return' if whole_name == 'y' else 'row'} for "
            f"{(rows < 0).sum()} of the {len(rows)} days in {part_name}, the first being "
            f"{label(part[rows < 0][0])}. Give both the same kind of index, and drop from "
            f"{part_name} the days that {whole_name} lacks."
        )
    return rows


def _check_numbering(
    part: pd.Index,
    whole: pd.Index,
    rows: NDArray[np.intp],
    part_name: str,
    whole_name: str,
    made_from: dict[str, str | int] | None = None,
    horizon: int = 1,
) -> None:
    """Row numbers say which days are meant only if both series were numbered together.

    That is plain when they end on the same day. Otherwise numbers that start afresh, as after
    `reset_index`, are refused, and those that start midway are doubted unless `stamp` vouches.
    """
    if not is_numbering(part) or min(part.min(), whole.min()) > 1:
        return
    fresh, in_order = part.min() <= 1, (np.diff(rows) > 0).all()
    if rows.max() + horizon >= len(whole) and (in_order or whole.is_monotonic_increasing):
        return
    same_y = False
    if made_from:
        same_y = [made_from["first"], made_from["last"]] == [label(whole[0]), label(whole[-1])]
        fresh = fresh or made_from["first"] != label(whole[0])
    problem = (
        f"{part_name} has only the row numbers {part.min()} to {part.max()}, which need not be "
        f"those of the {len(whole)} rows of {whole_name}. Give both an index of dates, or pass "
        f"only the {len(part)} rows of {whole_name} that belong to it and number both from 0."
    )
    if fresh:
        raise InputError(f"The days cannot be paired: {problem}")
    if not (made_from and same_y and part.max() >= int(made_from["forecasts"])):
        warn(f"The days were paired by number, but {problem}", DataWarning)


def _by_level(q: Forecasts, tau: Levels | None, name: str) -> pd.DataFrame:
    """Finite forecasts under their levels, which come from the column names or from `tau`."""
    columns: list[Vector]
    if isinstance(q, pd.DataFrame):
        columns = [q.iloc[:, k] for k in range(q.shape[1])]
    elif isinstance(q, np.ndarray) and q.ndim == 2:
        columns = list(q.T)
    else:
        columns = [q]
    stated = (_level_in(getattr(column, "name", None)) for column in columns)
    named = [level for level in stated if level is not None]

    if tau is None:
        if len(named) < len(columns) or not named:
            raise InputError(
                f"The level of {name} is not known. Name each column by its level, such as 0.05 "
                "for 5%, or pass tau=0.05."
            )
        levels = as_levels(named)
    else:
        levels = as_levels(tau)
        if len(named) == len(columns):
            held = as_levels(named).tolist()
            if not set(levels) <= set(held):
                raise InputError(
                    f"{name} holds the levels {held}, but tau is {levels.tolist()}. Leave tau out."
                )
            columns = [columns[held.index(level)] for level in levels]
        elif len(levels) != len(columns):
            raise InputError(
                f"{name} has {len(columns)} column(s) and tau has {len(levels)} level(s). "
                "Give one level a column."
            )

    for column, level in zip(columns, levels, strict=True):
        if level > 0.5 and "var" in (heading := str(getattr(column, "name", ""))).lower():
            warn(
                f"The level {level:g} tests {heading!r} in the upper tail, as a short position's "
                "value at risk. For a long position, pass its negative and the level "
                f"{1 - level:g}.",
                DataWarning,
            )
    checked = [
        as_vector(column, f"{name} at level {level:g}")
        for column, level in zip(columns, levels, strict=True)
    ]
    values = np.column_stack([column for column, _ in checked])
    return pd.DataFrame(values, checked[0][1], pd.Index(levels, name="tau"))


def _level_in(name: object) -> float | None:
    """The level that a column's name states, if it does. A CSV file turns 0.05 into "0.05"."""
    try:
        return float(str(name)) if 0 < float(str(name)) < 1 else None
    except ValueError:
        return None
