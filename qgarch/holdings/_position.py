"""What is held and what it gained each period, and the way back from a forecast to money."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._support.checks import KNOWN_RETURNS, Levels, as_levels, label
from .._support.dates import period_of
from ..errors import InputError
from ..portfolios import Portfolio

PERCENT = {"percent": 1, "log-percent": 1, "fraction": 100, "log": 100}  # in one of each unit
UNIT_OPTIONS = 'unit="percent", unit="fraction" or unit="money"'


@dataclass
class Position:
    """Returns `y` in the given `unit`, which is "" if it is not known, and any range `x`.

    The `amount` held is negative if short, unless `y` is `signed`: the holder's own gain, whatever
    their side. The `opening` says what the data were taken to be. `faults` are the notes on what
    was mended. The `doubtful` days, which `doubt` describes, are still in `y`. `var` and `es` are
    the user's own forecasts, as losses in the unit of `y`. A portfolio has a `book` and `parts`.
    """

    source: str
    y: pd.Series
    kind: str
    unit: str
    amount: float | None
    signed: bool = False
    x: pd.Series | None = None
    opening: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    doubtful: list[Hashable] = field(default_factory=list)
    doubt: str = ""
    var_column: str | None = None
    var: pd.Series | None = None
    es: pd.Series | None = None
    book: Portfolio | None = None
    parts: dict[str, "Position"] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.y.attrs[KNOWN_RETURNS] = True

    @property
    def logs(self) -> bool:
        return self.unit.startswith("log")

    @cached_property
    def period(self) -> str:
        return period_of(self.y.index)

    def levels(self, asked: Levels) -> list[float]:
        """An amount chooses the tail in which it loses, so 1% and 99% are then the same level."""
        if self.amount is None:
            return as_levels(asked).tolist()
        each = (as_levels(level).item() for level in np.atleast_1d(np.asarray(asked)))
        tails = as_levels(list(dict.fromkeys(round(min(level, 1 - level), 14) for level in each)))
        return as_levels(tails if self.signed or self.amount > 0 else 1 - tails).tolist()

    def without_doubtful(self) -> "Position":
        x = None if self.x is None else self.x.drop(self.doubtful)
        return replace(self, y=self.y.drop(self.doubtful), x=x, doubtful=[], doubt="")

    def returns(self, logs: bool) -> pd.Series:
        """`y` in percent, as log returns or as simple ones."""
        if self.unit not in PERCENT:
            raise InputError('The returns need a unit. Pass unit="percent" or unit="fraction".')
        y = self.y * PERCENT[self.unit]
        if logs and not self.logs and y.min() <= -100:
            raise InputError(f"The return of {label(y.idxmin())} loses everything. Check its unit.")
        return y if logs == self.logs else 100 * (y / 100).transform("log1p" if logs else "expm1")

    def lost(self, risk: pd.DataFrame, deeper: Callable[[float], pd.DataFrame]) -> pd.DataFrame:
        """A VaR and any ES as a share of the position and as an amount, as far as those are known.

        ``deeper(level)`` gives forecasts further into that level's tail.
        """
        size, per = abs(self.amount or np.nan), PERCENT.get(self.unit, np.nan)
        shares = 100 * risk / size if self.unit == "money" else per * risk
        if self.logs:
            for level, loss in zip(risk.index, shares.to_dict("records"), strict=True):
                shares.loc[level, "var"] = share_lost(loss["var"], np.sign(level - 0.5))
                if "es" in loss:
                    tail = per * deeper(level)
                    shares.loc[level, "es"] = mean_share_lost(level, loss["var"], loss["es"], tail)
        forms = {"_share": shares, "_amount": risk if self.unit == "money" else shares * size / 100}
        known = [form.add_suffix(name) for name, form in forms.items() if form["var"].notna().any()]
        return pd.concat([risk[[]], *known], axis=1)


def money(amount: float) -> str:
    return f"{round(amount, 2 if abs(amount) < 1000 else 0):,.15g}"


def share_lost(loss: Any, side: Any) -> Any:
    """The percent lost by a long position (side -1) or a short one (1), from a percent log loss."""
    return 100 * side * np.expm1(side * loss / 100)


def mean_share_lost(level: float, var: float, es: float, deeper: pd.DataFrame) -> float:
    """The mean of `share_lost` over the tail, which is not `share_lost` of the tail's mean.

    The tail's quantile curve runs through the forecasts at `deeper` levels, straight in the log of
    the probability. Past the last it is exponential, for under a power tail a short position would
    have no mean loss. It is then stretched to start at `var` and to average `es`.
    """
    if not np.isfinite(es):
        return np.nan
    depths = np.log(min(level, 1 - level) / np.array([min(t, 1 - t) for t in deeper.index]))
    beyond = (depths > 1e-9) & np.isfinite(deeper["es"])
    knots, heights = np.r_[0, depths[beyond]], np.r_[var, deeper["var"][beyond]]
    slope = np.r_[es, deeper["es"][beyond]][-1] - heights[-1]
    depth = -np.log((np.arange(10_000) + 0.5) / 10_000)  # equally likely points of the tail
    excess = np.interp(depth, knots, np.maximum.accumulate(heights)) - var
    excess += slope * np.maximum(depth - knots[-1], 0)
    excess = excess * (es - var) / excess.mean() if excess.any() else excess + es - var
    return float(share_lost(var + excess, np.sign(level - 0.5)).mean())
