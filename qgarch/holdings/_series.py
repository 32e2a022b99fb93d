"""One series, from a file or from pandas: what it is, in which unit, mended, with its range."""

import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from .. import datasets
from .._support.checks import as_positive, label
from .._support.vocabulary import PRICES, meaning, says
from ..errors import DataWarning, InputError, warn
from ..ranges import daily_range
from ..reading._files import Source
from ..reading._request import Prices, name_of
from ..reading._series import Reading, read
from ..returns import many_zeros
from ._own_var import with_own_var
from ._position import PERCENT, UNIT_OPTIONS, Position
from ._stated import Stated

YIELD_HINT = 'If it is a yield or a return, pass kind="yields" or kind="returns".'
_MOST_ESTIMATED = 0.5  # the share of days whose range may be an estimate
_UNITS = {
    "percent": "the simple returns, in percent,",
    "fraction": "the simple returns, as fractions,",
    "log-percent": "the log returns, in percent,",
    "log": "the log returns, as fractions,",
    "": "the returns, in a unit that is not stated,",
}


def example(name: str, amount: float | None, stated: Stated) -> Position:
    path = Path(datasets.__file__).with_name(f"{name}.csv")
    held = series(path if path.exists() else datasets.ohlc(name), amount, stated, name)
    held.notes.insert(0, f"Example data, not for trading: {name}.")
    return replace(held, source=name)


@np.errstate(all="ignore")
def series(
    prices: Prices | Source, amount: float | None, stated: Stated, name: str = ""
) -> Position:
    """The faults that the data settle are mended, unless they are to be kept."""
    request, kind = stated.request(), stated.kind or ("yields" if stated.duration else None)
    found = read(prices, "returns" if kind == "pnl" else kind, request)
    heading, faults = str(found.y.name), found.faults
    if found.mistaken and not (stated.keep_faults or (found.strays and stated.no_range)):
        closes = "To use the closes alone, pass no_range=True. " * found.strays
        raise InputError(f"{found.mistaken} {closes}To use it as it is, pass keep_faults=True.")

    y = (found.y if stated.keep_faults else faults.mended).rename(name or heading)
    source = "-" if prices is getattr(sys.stdin, "buffer", None) else name_of(prices)
    held = Position(source, y, found.kind, "", amount, notes=request.notes)
    held.doubtful, held.doubt = [day for day in faults.doubtful if day in y.index], faults.doubt
    if stated.quantity:
        _value(held, found, stated.quantity)
    {"prices": _prices, "returns": _returns, "yields": _yields}[found.kind](held, found, stated)

    if stated.keep_faults:
        request.doubts += [found.mistaken, *faults.advice()]
    elif faults.settled:
        held.faults = [f"{fault} The results {repair}." for fault, repair in faults.settled.items()]
        held.opening += [*held.faults, "To use the data as they are, pass keep_faults=True."]
        held.notes += held.faults
    zeros = (
        "" if name else many_zeros(faults.mended)
    )  # a portfolio's part is forecast with the rest
    for doubt in filter(None, [*request.doubts, faults.doubt, zeros]):
        warn(doubt, DataWarning)
    if request.start or request.end:
        held.notes.append(f"Kept {len(y):,} returns, {label(y.index[0])} to {label(y.index[-1])}.")
    if stated.var_column:
        return with_own_var(held, found, stated)
    if stated.ranged and not stated.no_range:
        try:
            held.x = _range(None if found.kind == "yields" else found.candles, y)
            held.notes.append("Used the range from each high and low as well.")
        except InputError as reason:
            held.notes.append(f"Used no range: {reason}")
    return held


def _holder(held: Position) -> str:
    return "that you have sold short" if (held.amount or 0) < 0 else "that you hold"


def _value(held: Position, found: Reading, quantity: object) -> None:
    if found.kind != "prices":
        raise InputError(f"A quantity needs a price, and these are {found.kind}. Give an amount.")
    price = found.quoted[found.quoted > 0].iloc[-1]
    held.amount = float(quantity * price)
    held.notes.append(f"Valued {quantity:,.12g} at the last price, {price:,.8g}.")


def _prices(held: Position, found: Reading, stated: Stated) -> None:
    if stated.unit or stated.duration:
        raise InputError(
            f"The column {found.y.name!r} was read as prices, which need no unit and no duration. "
            'Leave that out, or pass kind="returns" or kind="yields".'
        )
    held.unit = "log-percent"
    held.opening.append(f"Read {held.y.name!r} as the price of something {_holder(held)}.")
    if not stated.kind and meaning(str(found.y.name))[0] not in PRICES:
        held.opening.append(YIELD_HINT)


def _returns(held: Position, found: Reading, stated: Stated) -> None:
    """A profit and loss already has its holder's sign, and is in money unless it shows a %."""
    name = str(found.y.name)
    pnl = (stated.kind == "pnl" or says(name, "pnl")) and not stated.var_column  # that may tell
    shown = ("log-percent" if says(name, "log") else "percent") if found.unit else "money" * pnl
    held.unit = stated.unit or shown
    headed = not stated.kind and says(name, "pnl", "loss")
    held.signed = held.unit == "money" or stated.kind == "pnl" or headed
    if stated.duration:
        raise InputError('A duration is for yields. Leave it out, or pass kind="yields".')
    # The size of a position matters for a forecast, and its sign for anything but money.
    sized = not stated.var_column and not stated.unit and not found.unit
    too_large = not (held.unit or held.signed) and (held.amount or 0) < 0 and held.y.min() < -100
    if held.amount and (sized or too_large):
        raise InputError(
            f"A position needs the unit of {name!r}, which is not shown. Pass {UNIT_OPTIONS}."
        )
    if held.signed:
        held.kind, unit = "pnl", held.unit or "a unit that is not stated"
        held.opening.append(f"Read {name!r} as your own profit and loss, in {unit}.")
        if (held.amount or 0) < 0:
            held.opening[-1] += " That has its sign already, so being short does not turn it."
    else:
        held.opening.append(f"Read {name!r} as {_UNITS[held.unit]} of something {_holder(held)}.")
    if not stated.var_column and not (stated.unit or found.unit):
        held.opening.append(f"Results are in that same unit. To state it, pass {UNIT_OPTIONS}.")
    if not stated.var_column and len(held.y) > 2 and (tie := held.y.autocorr()) > 0.5:
        warn(
            f"Each return follows the last (correlation {tie:.2f}), as if smoothed or overlapping. "
            "The risk over several periods is then larger than the forecasts say.",
            DataWarning,
        )


def _yields(held: Position, found: Reading, stated: Stated) -> None:
    """A bond gains its duration times the fall in its yield."""
    if stated.duration is None:
        raise InputError("Yields need the bond's modified duration. Pass duration=YEARS.")
    duration, highest = as_positive(stated.duration, "duration"), found.values.abs().max()
    unit = stated.unit or ("percent" if found.unit or 0.25 < highest < 100 else "")
    if unit not in ("percent", "fraction"):
        raise InputError(f'The yields reach {highest:g}. Pass unit="percent" or unit="fraction".')
    held.y, held.unit = held.y * -duration * PERCENT[unit] + 0.0, "percent"
    bond = f"of a bond {_holder(held)}, with duration {duration:g}"
    written = "in percent" if unit == "percent" else "as a fraction"
    held.opening.append(
        f"Read {held.y.name!r} as the yield, {written}, {bond}. A rise of one point takes "
        f"{duration:g}% off its price. That leaves out convexity, which softens a holder's large "
        "losses, and the interest earned."
    )


def _range(prices: pd.DataFrame | None, y: pd.Series) -> pd.Series:
    """The range on the days of `y`, or an error that says why it cannot be used."""
    if prices is None:
        raise InputError("found no highs and lows for this series.")
    prices = prices[prices["close"] > 0]
    eve = prices[prices.index < y.index[0]].tail(1)
    prices = pd.concat([eve, prices[prices.index.isin(y.index)]])
    moves = pd.Series(np.log(prices["close"])).diff().reindex(y.index)
    if moves.count() < 0.9 * len(y) or not moves.rank().corr(y.rank()) > 0.9:
        raise InputError("the file's highs and lows do not belong to these returns.")
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        x = daily_range(prices)
    if x.attrs["looks_ahead"]:
        warn(f"The range was left out. {x.attrs['notes'][-1]}", DataWarning)
        raise InputError("the highs and lows seem to span the next return, which is look-ahead.")
    if x.attrs["estimated"] > _MOST_ESTIMATED:
        raise InputError(f"{x.attrs['estimated']:.0%} of the highs and lows are unusable.")
    if x.attrs["notes"]:
        warn(" ".join(x.attrs["notes"]), DataWarning)
    return x.reindex(y.index).ffill().fillna(0)  # a return without a price keeps the last range
