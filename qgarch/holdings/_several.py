"""Several holdings: find each one's prices, read them as any series, and combine them."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from .._support.dates import SLOW
from ..errors import DataWarning, InputError, warn
from ..portfolios import combine
from ..reading._files import Source
from ..reading._request import Prices, listed, name_of, naming
from ..reading._several import split
from ._position import Position, money
from ._series import YIELD_HINT, series
from ._stated import Stated

_ROUTINE = ("Took percent log", "Used the range", "Used no range: found no")
_ENDING = re.compile(r"(?i)(\.(csv|tsv|txt|xlsx?|dta|parquet|feather|gz|zip))+$")


def several(prices: Any, sizes: dict[str, float], by_quantity: bool, stated: Stated) -> Position:
    opening = [f"Left out {name}, of which none is held." for name in sizes if not sizes[name]]
    sizes = {name: size for name, size in sizes.items() if size}
    if not sizes or stated.var_column:
        problem = "Your own VaR is judged on one column." if sizes else "Nothing is held."
        raise InputError(f"{problem} Give one amount, or an amount for each name.")
    durations = stated.duration if isinstance(stated.duration, Mapping) else None
    if stray := [name for name in durations or () if name not in sizes]:
        raise InputError(f"There is a duration for {listed(stray)}, which is not held. Correct it.")

    parts, returns, notes = dict[str, Position](), dict[str, pd.Series](), list[str]()
    for name, (source, where) in _sources(prices, list(sizes), stated, opening).items():
        own = replace(stated, quantity=sizes[name] if by_quantity else None)
        if durations is not None:  # only those named are yields
            kind = "yields" if name in durations else None if own.kind == "yields" else own.kind
            own = replace(own, kind=kind, duration=durations.get(name), unit=kind and own.unit)
        with naming(where), warnings.catch_warnings(record=True, action="always") as caught:
            parts[name] = part = series(source, sizes[name], own, name)
            if part.signed:
                raise InputError("A profit and loss cannot be scaled to a holding. Give prices.")
            returns[name] = part.returns(logs=True)
        for warning in caught:
            warn(f"{where}: {warning.message}", warning.category)
        opening += part.opening[:1] * (part.kind != "prices")
        opening += [f"{where}: {fault}" for fault in part.faults]
        unusual = [note for note in part.notes if not note.startswith(_ROUTINE)]
        notes.append(f"{where}: {' '.join(unusual)}")
    if len(periods := {part.period: name for name, part in parts.items()}) > 1:
        rows = " and ".join(f"a {period} for {name}" for period, name in periods.items())
        raise InputError(f"One row is {rows}. Give all the prices at one frequency.")

    if bare := [name for name, part in parts.items() if YIELD_HINT in part.opening]:
        hint = "If one is a bond's yield, give the option duration under its name."
        opening.append(f"Read {listed(bare, 8)} as prices. {hint}")

    ranges = {name: part.x for name, part in parts.items()}
    (period,), days = periods, next(iter(returns.values())).index
    if period in SLOW and not all(y.index.equals(days) for y in returns.values()):
        opening.append(f"Matched the rows by calendar {period}, since their dates differ.")
        returns = {name: _by_period(y, period).sum() for name, y in returns.items()}
        ranges = {n: x if x is None else _by_period(x, period).max() for n, x in ranges.items()}
    book = combine(returns, ranges, {name: float(part.amount or 0) for name, part in parts.items()})
    for doubt in book.doubts:
        warn(doubt, DataWarning)
    # One that is all short is forecast as its own price, whose rises are its losses.
    side, unit, days = book.side or 1, "log-percent" if book.side else "percent", book.y.index
    source = "" if isinstance(prices, Mapping | list | tuple) else name_of(prices)
    held = Position(source, side * book.y, "portfolio", unit, side * book.gross, not book.side)
    if len(parts) == 1:  # it is that series, in its own unit
        held.y, held.unit = part.y.rename("portfolio"), part.unit
    held.x, held.book, held.notes = book.x, book, notes
    held.faults = [f"{name}: {fault}" for name, part in parts.items() for fault in part.faults]
    held.opening = [
        _opening(book.amounts.tolist(), by_quantity),
        *opening,
        *book.doubts,
        *book.notes,
    ]
    for name, part in parts.items():
        x = None if part.x is None else part.x.loc[: days[-1]]
        held.parts[name] = replace(part, y=part.y.loc[: days[-1]], x=x, doubtful=[])
        if doubtful := [day for day in part.doubtful if days[0] <= day <= days[-1]]:
            held.doubtful = sorted({*held.doubtful, *days[days.searchsorted(doubtful)]})
            held.doubt = f"{held.doubt} {name}: {part.doubt}".strip()
    return held


def _by_period(values: pd.Series, period: str) -> Any:
    ends = pd.DatetimeIndex(values.index).to_period(period[0].upper()).end_time
    return values.groupby(ends.normalize().rename("date"))


def _opening(amounts: list[float], by_quantity: bool) -> str:
    long, short = (sum(max(side * amount, 0) for amount in amounts) for side in (1, -1))
    worth = [
        f"{money(total)} {side}" for total, side in [(long, "long"), (short, "short")] if total
    ]
    return (
        f"Read a portfolio of {len(amounts)} holding{'s' * (len(amounts) > 1)}, given as "
        f"{'quantities and worth' if by_quantity else 'amounts of money:'} {' and '.join(worth)}. "
        "All their prices must be in one currency."
        + " They add up to 1, so the answer is a fraction of the whole."
        * (round(long - short, 3) == 1)
    )


def _sources(
    prices: Any, names: list[str], stated: Stated, notes: list[str]
) -> dict[str, tuple[Prices | Source, str]]:
    """Each holding's prices, and how a message names them. A file goes by its name."""

    def stem(path: object) -> str:
        return _ENDING.sub("", Path(name_of(path)).name)

    if isinstance(prices, str | os.PathLike) and [stem(prices).casefold()] == [
        name.casefold() for name in names
    ]:
        prices = [prices]
    if isinstance(prices, Sequence) and not isinstance(prices, str):
        stems = list(map(stem, prices))
        if len(set(map(str.casefold, stems))) < len(stems):
            raise InputError(f"Files are known by their names, and some repeat: {listed(stems)}.")
        prices = dict(zip(stems, prices, strict=True))

    found: dict[str, tuple[Prices | Source, str]]
    if isinstance(prices, Mapping):
        keys = {str(key).casefold(): key for key in prices} | {str(key): key for key in prices}
        used = {name: keys.get(name, keys.get(name.casefold())) for name in names}
        found = {
            name: (prices[key], str(prices[key] if isinstance(prices[key], str | Path) else name))
            for name, key in used.items()
            if key is not None
        }
        if unused := sorted(map(str, prices.keys() - set(used.values()))):
            notes.append(f"Left out the prices of {listed(unused, 8)}, which you do not hold.")
        given = f"The prices given are named {listed(list(prices), 8)}."
    else:
        with naming(prices):
            tables = split(prices, names, stated.request())
        file = "" if isinstance(prices, pd.DataFrame) else f"{name_of(prices)}, "
        found = {name: (table, file + name) for name, table in tables.items()}
        given = f"{name_of(prices)} has no such heading, and no such name in a column."
    if missing := [name for name in names if name not in found]:
        raise InputError(f"There are no prices for {listed(missing)}. {given} Add them.")
    return found
