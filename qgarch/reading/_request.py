"""What the user asked for, what they will be told, and how a message spells an option."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, TypeAlias

import pandas as pd

from .._support.checks import as_choice
from .._support.dates import ORDERS
from ..errors import InputError

File: TypeAlias = str | os.PathLike[str] | IO[str] | IO[bytes]
Prices: TypeAlias = File | pd.Series | pd.DataFrame
Where: TypeAlias = Mapping[str, object]


@dataclass
class Request:
    """The reading functions' arguments. Each step adds what it did to `notes`, or to `doubts`.

    A report may also limit the dates, name columns to be read `beside` the series, and take yields.
    """

    column: str | None = None
    where: Where | None = None
    date_column: str | bool | None = None
    date_order: str | None = None
    decimal: str | None = None
    sep: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    skip_negative: bool = False
    start: str | None = None
    end: str | None = None
    beside: Sequence[str] = ()
    takes_yields: bool = False
    bad_lines: dict[int, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        as_choice(self.date_order, "date_order", (None, *ORDERS))
        as_choice(self.decimal, "decimal", (None, ".", ","))
        sep = self.sep
        if sep is not None and (not isinstance(sep, str) or len(sep) != 1 or sep in '"\r\n'):
            raise InputError(f"sep must be one character, such as ';', not {sep!r}.")
        if not isinstance(self.where, Mapping | None):
            raise InputError(f"where must be like {{'TICKER': 'AAPL'}}, not {self.where!r}.")

    def refuse(self, line: int, problem: str) -> None:
        """Stop at a bad line. If the dates are limited, wait to see whether it lies within them."""
        if not (self.start or self.end):
            raise InputError(problem)
        self.bad_lines.setdefault(line, problem)

    def note_rows(self, verb: str, lines: Sequence[int], why: str) -> None:
        """Note what was done to some rows, if there are any."""
        s, first = "s" * (len(lines) > 1), ", ".join(map(str, lines[:3]))
        if len(lines):
            more = ", ..." * (len(lines) > 3)
            self.notes.append(f"{verb} {len(lines):,} row{s} {why} (line{s} {first}{more}).")


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file or a holding before any error about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{name_of(source)[-200:]}: {error}") from None


def name_of(source: object) -> str:
    if isinstance(source, pd.Series | pd.DataFrame):
        return "The data"
    named = isinstance(source, str | os.PathLike)
    return str(source if named else getattr(source, "name", "The file"))


def option(name: str, value: object) -> str:
    """A keyword argument that can be pasted into a call, whatever its text holds."""
    return f"{name}={json.dumps(value, ensure_ascii=False, default=str)}"


def choose_one(name: str, value: object) -> str:
    return f"Choose one, such as {option(name, value)}."


def listed(things: Sequence[object], most: int = 50) -> str:
    more = f" and {len(things) - most:,} more" if len(things) > most else ""
    return ", ".join(repr(str(thing)[:80]) for thing in things[:most]) + more
