"""How a report names periods, levels and amounts, and lays out its text."""

import textwrap
from decimal import Decimal
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._support.checks import label
from ..holdings._position import Position

_WRAPPER = textwrap.TextWrapper(88, break_on_hyphens=False)
WORDS = (
    "period",
    "level",
    "holding",
    "when",
    "test",
    "term",
)  # the columns that hold words, not numbers


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def name_of(method: str) -> str:
    return {"qr": "QR", "cqr": "CQR", "gjr-skewt": "GJR"}.get(method, method)


def percent(level: float) -> str:
    return f"{Decimal(f'{100 * level:.6g}'):f}%"


def span(index: pd.Index) -> str:
    return f"{label(index[0])} to {label(index[-1])}"


def level_name(level: float, held: Position) -> str:
    """A level, and the side that loses in its tail, unless the position has no one side."""
    if held.book or (held.signed and level < 0.5):
        return percent(min(level, 1 - level))
    return f"{percent(level)} {'long' if level < 0.5 else 'short'}"


def number(value: object, figures: int = 3, unit: str = "") -> str:
    """A value to so many significant figures, and never in scientific notation."""
    if not isinstance(value, float):
        return str(value)
    if not np.isfinite(value):
        return "n/a" if np.isnan(value) else "infinite"
    return f"{Decimal(f'{value:#.{figures}g}'):,f}{unit}"


def largest(parts: pd.DataFrame, most: int) -> pd.DataFrame:
    """The holdings in order of their part of the risk. The least of many are added together."""
    parts = parts.sort_values("share", key=abs, ascending=False, kind="stable")
    rest = parts.iloc[most - 1 :].sum().to_frame(f"{len(parts) - most + 1} others").T
    return parts if len(parts) <= most else pd.concat([parts.iloc[: most - 1], rest])


class Section(NamedTuple):
    """A heading, then paragraphs and tables of text. A page adds the `figure` at its horizon."""

    heading: str
    parts: list[str | pd.DataFrame]
    figure: tuple[str, int] | None = None
    folded: bool = False

    def __str__(self) -> str:
        lines = [self.heading, "-" * len(self.heading)] * bool(self.heading)
        for part in self.parts:
            lines += _WRAPPER.wrap(part) if isinstance(part, str) else _lines(part)
        return "\n".join(lines).rstrip()


def _lines(table: pd.DataFrame) -> list[str]:
    columns = [[str(name), *table[name]] for name in table]
    for column in columns:
        align = str.ljust if column[0] in WORDS else str.rjust
        column[:] = [align(cell, max(map(len, column))) for cell in column]
    return ["", *("  ".join(row).rstrip() for row in zip(*columns, strict=True)), ""]
