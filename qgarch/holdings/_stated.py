"""What the user says about their data. What they leave unsaid is inferred, or asked."""

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import pandas as pd

from .._support.checks import as_choice, as_count
from .._support.choices import CHOICES, READING
from ..errors import InputError
from ..reading._request import Prices, Request


@dataclass
class Stated:
    """The options of `report` that describe the data. `reading` has those of `read_returns`."""

    reading: dict[str, Any]
    ranged: bool  # whether any method will use the range
    example: str | None = None
    kind: str | None = None
    unit: str | None = None
    duration: float | Mapping[str, float] | None = None
    keep_faults: bool = False
    no_range: bool = False
    quantity: float | Mapping[str, float] | None = None
    holdings: Prices | None = None
    held_as: str | None = None
    var_column: str | None = None
    es_column: str | None = None
    var_unit: str | None = None
    var_sign: str | None = None
    var_dated: str | None = None
    summed: bool | None = None
    horizon: int | None = None

    @classmethod
    def of(cls, options: Mapping[str, Any], ranged: bool = True) -> "Stated":
        own = [field.name for field in fields(cls)[2:]]
        if unknown := [name for name in options if name not in own + READING]:
            raise InputError(f"There is no option {unknown[0]!r}. Choose from {own + READING}.")
        given = {name: value for name, value in options.items() if value is not None}
        for name in given.keys() & CHOICES.keys():
            as_choice(given[name], name, CHOICES[name])
        as_count(given.get("horizon", 1), "horizon")
        about_var = given.keys() & {"es_column", "var_unit", "var_sign", "var_dated", "summed"}
        if about_var and "var_column" not in given:
            raise InputError(f"{min(about_var)} describes your own VaR. Pass var_column=NAME too.")
        if isinstance(given.get("duration"), pd.Series):
            given["duration"] = given["duration"].to_dict()
        reading = {name: given.pop(name) for name in READING if name in given}
        reading |= {name: _day(name, reading[name]) for name in reading.keys() & {"start", "end"}}
        return cls(reading, ranged, **given)

    def request(self) -> Request:
        """A fresh one for each file, since it gathers that file's notes."""
        beside = list(filter(None, [self.var_column, self.es_column]))
        return Request(**self.reading, beside=beside, takes_yields=True)


def _day(name: str, date: object) -> str:
    """A year or a month counts from its first day, or to its last."""
    try:
        period = pd.Period(str(date))
        return str((period.start_time if name == "start" else period.end_time).date())
    except (ValueError, AttributeError):
        raise InputError(f"{name} must be a date such as '2020-01-31', not {date!r}.") from None
