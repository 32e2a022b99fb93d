"""A user's own VaR and ES, as losses in the unit of the returns and in the rows that they forecast.

Four things about such a column may be unstated: its dating, its horizon, its unit and its sign.
Each is inferred only where the data leave one reading, and the opening sentence gives all four.
"""

from dataclasses import replace
from numbers import Real

import pandas as pd

from ..errors import InputError
from ..reading._request import listed, option
from ..reading._series import Reading
from ._position import PERCENT, UNIT_OPTIONS, Position
from ._stated import Stated

_PLAUSIBLE = 0.15, 15  # a VaR over the size of four returns in five, which is about 2 at 99%
_OVERLAPPING = 0.4  # a correlation. Successive sums of two periods have 0.5, and of ten 0.9.


def with_own_var(held: Position, found: Reading, stated: Stated) -> Position:
    horizon, name = stated.horizon or 1, str(stated.var_column)
    summed = stated.summed
    if summed is None:
        summed = found.kind == "returns" and held.y.autocorr() > _OVERLAPPING
        if summed and not stated.horizon:
            raise InputError(
                f"Each return in {held.y.name!r} is much like the one before, as if they cover "
                "overlapping periods. Pass their length, such as horizon=10, or else horizon=1."
            )
    y = held.y if summed else held.y.rolling(horizon).sum().shift(1 - horizon).dropna()
    held = replace(held, y=y, var_column=name)
    logs = (stated.var_unit or "").startswith("log")
    if held.unit in PERCENT and held.logs != logs and (stated.var_unit or found.kind == "prices"):
        held = replace(held, y=held.returns(logs), unit="log-percent" if logs else "percent")
        held.notes.append(f"Took {'log' if logs else 'simple'} returns, to match the VaR.")

    late = (stated.var_dated == "made") * (horizon if summed else 1)
    columns = found.beside.shift(late).reindex(y.index).dropna()
    if (unfilled := (columns.iloc[:, 0] == 0).cummin() & (not stated.keep_faults)).any():
        held.faults.append(f"Took the first {unfilled.sum():,} VaRs, all zero, as no forecast.")
        held.opening += [held.faults[-1], "To test them too, pass keep_faults=True."]
    if (columns := columns[~unfilled]).empty:
        raise InputError(f"No row has both a return and a number in {listed(list(columns))}.")
    if missing := len(y) - len(columns):
        held.notes.append(f"Found no forecast for {missing:,} of the returns.")

    usual = held.y[held.y != 0].abs().quantile(0.8)
    unit, factor = _unit(held, found, stated, columns.iloc[:, 0] / usual)
    signs = [_sign(held, column, stated.var_sign) for _, column in columns.items()]
    losses = (columns * signs).mul(factor, axis=0).dropna()
    held.var, held.es = losses.iloc[:, 0], losses.iloc[:, 1] if stated.es_column else None
    if stated.es_column and not 0 <= (losses.iloc[:, 1] - held.var).median() < 25 * usual:
        raise InputError(
            f"The ES in {stated.es_column!r} is mostly below the VaR, or far above it. "
            "Give both in one unit, and at one level."
        )

    period = held.period if horizon == 1 else f"{horizon} {held.period}s"
    when = f"the {period} after its row" if late else f"its own row's {period}"
    if horizon > 1 and not late:
        when = f"the sum over {period} in its own row" if summed else f"{period}, from its row on"
    written = "a loss" if signs[0] > 0 else "a return, with its sign turned"
    held.opening.insert(1, f"Read {name!r} as the VaR for {when}, written as {written}, {unit}.")
    if horizon > 1 and stated.summed is None and found.kind == "returns":
        other = "one period" if summed else "the whole horizon"
        held.opening.insert(2, f"If each return covers {other}, pass summed={not summed}.")
    if not stated.var_dated:
        held.opening.insert(2, 'If its row is the evening that made it, pass var_dated="made".')
    return held


def _unit(
    held: Position, found: Reading, stated: Stated, size: pd.Series
) -> tuple[str, float | pd.Series]:
    """The one reading under which the VaR has a plausible `size`, and its factor."""
    worths: dict[str, dict[str, float | pd.Series]]  # the percent of the position that 1 stands for
    worths = {unit: {"percent" if per == 1 else "fractions": per} for unit, per in PERCENT.items()}
    worths["money"] = {}
    if found.kind == "prices":
        worths["money"]["money a share"] = 100 / found.quoted.shift().reindex(size.index)
    if isinstance(stated.quantity, Real):  # then the position's worth changed with the price
        worths["money"] = {"money": worths["money"]["money a share"] / abs(float(stated.quantity))}
    elif held.amount and abs(held.amount) != 1:  # -1 says only that it is short
        worths["money"]["money"] = 100 / abs(held.amount)

    in_percent = "%" in str(size.name) or "pct" in str(size.name).lower()
    unstated = ["percent", "fraction", *["money"] * (found.kind == "prices" and not in_percent)]
    units = [stated.var_unit] if stated.var_unit else unstated
    readings = dict[str, tuple[str, float | pd.Series]]()  # by their words: the unit, the factor
    if not held.unit or held.unit in units or (held.unit == "money" and not stated.var_unit):
        readings[f"in the unit of {held.y.name!r}"] = held.unit or units[0], 1
    possible = [unit for unit in ("percent", "fraction") if held.y.min() * PERCENT[unit] > -100]
    for own in [held.unit] if held.unit else possible:
        for unit in (unit for unit in units if unit != own):
            for words, worth in worths[unit].items():
                for theirs, base in worths[own].items():
                    if held.unit or theirs != words:
                        readings[f"in {words}, beside returns in {theirs}"] = unit, worth / base
    if not readings:
        raise InputError("To compare money with returns, pass the position=AMOUNT that is held.")

    low, high = _PLAUSIBLE
    fits = [key for key, (_, k) in readings.items() if low < abs((size * k).median()) < high]
    if stated.var_unit and len(readings) == 1:
        fits = list(readings)
    if len(fits) == 1:
        unit, factor = readings[fits[0]]
        if unit != "money" or "money" in (stated.var_unit, held.unit):  # money is never guessed
            return fits[0], factor
    if stated.var_unit and held.unit:
        raise InputError(
            "The VaR may be for one share or for the whole position. For one share, pass no "
            "position, or position=-1 if it is short. For the whole, pass the quantity=NUMBER held."
        )
    if stated.var_unit:
        raise InputError(
            f"The unit of {held.y.name!r} is in doubt beside this VaR. Pass {UNIT_OPTIONS}."
        )
    choices = dict.fromkeys([*(readings[key][0] for key in fits), "percent", "fraction", "money"])
    raise InputError(
        f"The unit of {size.name!r} is in doubt: it is typically {abs(size.median()):,.4f} times a "
        f"usual return. Pass {' or '.join(option('var_unit', unit) for unit in choices)}."
    )


def _sign(held: Position, column: pd.Series, stated: str | None) -> int:
    """Negative numbers are returns, unless losses are so rare that a VaR may be a gain."""
    side = -1 if (held.amount or 0) < 0 and not held.signed else 1
    if stated == "return" and side < 0:  # the price's upper quantile, or the holder's lower one
        return 1 if column.median() > 0 else -1
    if stated or column.median() >= 0:
        return -1 if stated == "return" else 1
    if (side * held.y < 0).mean() < 0.1:
        raise InputError(
            f"The column {column.name!r} is negative, and the returns are nearly all gains. It may "
            'be a loss below zero, or a return. Pass var_sign="loss" or var_sign="return".'
        )
    return -1
