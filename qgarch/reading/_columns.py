"""Which column is the series, which go with it, and which give its dates."""

import re
from collections.abc import Sequence
from itertools import permutations
from operator import itemgetter

import numpy as np

from .._support.checks import Array
from .._support.dates import CLOCK, COUNT, Readings, counted, is_date, readings
from .._support.vocabulary import PARTS, PRICES, fold, is_just, meaning, names_a_change, says
from ..errors import InputError
from ._numbers import as_numbers, is_counter, is_whole, shown_marks
from ._request import choose_one, listed
from ._table import Column, Table, mostly

_NO_CLOSE = ("open", "high", "low", "volume")
_HHMMSS = re.compile(r"([01]?\d|2[0-3])([0-5]\d)([0-5]\d)|([01]?\d|2[0-3])??([0-5]?\d)")
_TRIPLE = re.compile(r"\d+ [0-3]?\d \d+")
_PART = re.compile(r"\d{1,6}(\.0)?|[^\W\d]+\.?")


class Columns:
    """The part that each column plays.

    `prices` and `changes` are the other prices and the returns of the same security as `series`,
    and `beside` are the columns asked for with it. `labels` might tell securities apart.
    """

    def __init__(self, table: Table, want: str | None) -> None:
        self.table, asked = table, table.request.beside
        self.beside = [table.named(name, lambda: "Give one of those.")[-1] for name in asked]
        possible = [column for column in _candidates(table) if column not in self.beside]
        _refuse_holdings(table)
        self.series = series = _choose(table, possible, want)
        self.dates = _find_dates(table, series)
        self._others = [column for column in possible if column is not series]

        same = [column for column in self._others if column.series == series.series]
        changes = [c for c in same if names_a_change(c.name) and "adjusted" not in series.field]
        self.changes = sorted(changes, key=lambda column: column.field != "return")[:3]
        same = same or self._others * names_a_change(series.name)  # "Return" beside "AAPL.Close"
        self.prices = [column for column in same if column.field not in ("", "return", "volume")]
        self.close = next(iter(_best_prices(self.prices)), series)
        self.crsp = any(_is_crsp(column, table) for column in [series, *self.prices])

        taken = [series, *possible, *self.beside, *table.dated]
        taken += self.dates.columns if self.dates else []
        self.labels = [column for column in table.columns if column.cells and column not in taken]
        self.labels.sort(key=lambda c: (not says(c.name, "ticker"), not c.identifies))

    def instead(self) -> str:
        """A remedy for a series that turns out to be unusable."""
        return _propose(self.table, self._others)

    @property
    def could_be_the_close(self) -> bool:
        """Whether any other column could."""
        return any(not meaning(column.name)[0].endswith(_NO_CLOSE) for column in self._others)


def _refuse_holdings(table: Table) -> None:
    """With no dates, and another security in each row, it is no series."""
    if table.dated or _date_parts(table) or table.request.date_column is not None:
        return
    for column in table.columns:
        named = (column.identifies or says(column.name, "name")) and not column.numeric
        if named and column.distinct > max(1, len(column.cells) / 2):
            raise InputError(
                f"Its rows are securities, not days: the column {column.name!r} has "
                f"{listed(column.cells, 3)}. Give their prices in its place, and this list with "
                "holdings=FILE. If the rows are days after all, pass date_column=False."
            )


def _is_crsp(column: Column, table: Table) -> bool:
    """Whether these are CRSP's prices, in which a minus sign marks the midpoint of two quotes."""
    permno = any(fold(other.name) == "permno" for other in table.columns)
    return is_just(column.name, "crsp price") or (permno and column.field in PRICES)


def _candidates(table: Table) -> list[Column]:
    """The columns of numbers that are no code, constant, row number, time or part of a date."""
    parts = _date_parts(table).values()

    def measures(column: Column) -> bool:
        first, size, whole = column.cells[:100], len(column.cells), column.holds(is_whole)
        if column.field:  # even if its numbers are faulty
            return not column.dated and (column.numeric or any(map(str.isdigit, "".join(first))))
        if not column.numeric or column.identifies or column in parts or is_counter(first):
            return False
        stuck = size >= 10 and column.distinct <= max(1, whole * min(size / 20, 20))
        timed = _tells_time(column, table) or (whole and is_just(column.name, "date"))
        # The codes in a sorted file hardly ever fall, unlike prices.
        ordered = whole and size >= 20 and np.mean(np.diff(as_numbers(first, ".")) < 0) < 0.05
        return not (stuck or timed or ordered)

    return list(filter(measures, table.columns))


def _choose(table: Table, possible: list[Column], want: str | None) -> Column:
    """The column asked for, or the one whose heading names a price, or the only one that can be."""
    if (name := table.request.column) is not None:
        named = table.named(name, lambda: _propose(table, possible))
        if all(column.dated for column in named):
            raise InputError(f"{name!r} holds the dates. {_propose(table, possible)}")
        possible = [column for column in named if column in possible] or named[-1:]
    elif not table.header and len(possible) >= 4:
        _name_candles(table, possible[:4])
    if not possible and len(table.numeric) == 1 and not table.numeric[0].identifies:
        return table.numeric[0]
    if not possible:
        problem = f"The numbers, in {listed(table.numeric)}, are codes, constants or times."
        raise InputError(f"{problem} {_propose(table, [])}")

    best = _best_prices(possible)
    returns = [column for column in possible if column.field == "return" and not column.series]
    if want == "returns":
        best = returns or [column for column in possible if names_a_change(column.name)]
    elif want is None and (not best or _is_crsp(best[0], table)):
        best = returns or best  # CRSP's prices are not adjusted, and its returns are
    # What is left is not the series if it is something else, or if the close is empty.
    best = best or possible
    other = all(meaning(column.name)[0].endswith(_NO_CLOSE) for column in best)
    empty = len(best) == 1 and not best[0].field and _best_prices(table.columns[1:])
    if name is None and (other or empty) and len(table.columns) > 2:
        problem = f"No column holds closing prices. The numbers are in {listed(best)}."
        raise InputError(f"{problem} {_propose(table, best)}")
    if len(best) > 1:
        problem = f"Several columns could be the series: {listed(best)}."
        raise InputError(f"{problem} {_propose(table, best)}")
    return best[0]


def _best_prices(columns: list[Column]) -> list[Column]:
    """The columns with the best name for a price. One that is a name and no more comes first.

    A mostly empty one yields to another price of its series, as a future's Last does to Settle.
    """
    prices = [column for column in columns if column.field in PRICES]

    def rank(column: Column) -> tuple[bool, bool, int]:
        rivals = [c for c in prices if c.series == column.series and c.headings != column.headings]
        full = all(2 * len(column.cells) >= len(rival.cells) for rival in rivals)
        return not column.series, full, PRICES.index(column.field)

    best = max(map(rank, prices), default=None)
    return [column for column in prices if rank(column) == best]


def _propose(table: Table, columns: list[Column]) -> str:
    """A remedy that names the likeliest of some columns, but never one of volumes."""
    columns = [column for column in columns if meaning(column.name)[0] != "volume"]
    if not columns:
        return "Check that the download holds prices."
    named, most = _best_prices(columns), max(len(column.cells) for column in columns)
    bounds = [c for field in ("low", "high") for c in table.numeric if c.field == field]

    def merit(column: Column) -> tuple[bool, ...]:
        field, within = meaning(column.name)[0], False
        if len(bounds) == 2:
            low, high, values = _values([*bounds, column], table.first[:100])
            within = bool(np.mean((low <= values) & (values <= high)) > 0.8)
        full, hinted = 2 * len(column.cells) > most, field in (*PRICES, "return")
        return column in named, not field.endswith(_NO_CLOSE), full, within, hinted

    return choose_one("column", max(columns, key=merit).name)


def _values(columns: list[Column], rows: list[list[str]]) -> Array:
    """The numbers in some rows, with one row of the result for each column."""
    mark = next(shown_marks(columns[0].cells), ".")
    return np.array([as_numbers([row[c.number] for row in rows], mark) for c in columns])


def _name_candles(table: Table, four: list[Column]) -> None:
    """Know four columns without headings as a candle, in whatever order they stand.

    The high and low bound the others, by a likely margin, and the open follows the last close.
    """
    dates = _find_dates(table, four[0])
    rows = [row for row in table.first if not dates or dates.is_date(dates.text(row))]
    if dates and rows:
        days, *_ = dates.readings(list(map(dates.text, rows))).values()
        rows = [rows[n] for n in days.argsort(kind="stable")]
    values = _values(four, rows)
    values = values[:, ((values > 0) & np.isfinite(values)).all(axis=0)]
    gaps = {}
    for order in permutations(["open", "high", "low", "close"]) if values.shape[1] >= 5 else ():
        named = dict(zip(order, values, strict=True))
        high, low, close = named["high"], named["low"], named["close"]
        bounded = np.mean((high == values.max(axis=0)) & (low == values.min(axis=0))) >= 0.95
        if bounded and np.mean(high - low) < 10 * np.abs(np.diff(close)).mean():
            unusual = order.index("close") < order.index("open")  # so the evidence must be clear
            gaps[order] = np.abs(named["open"][1:] - close[:-1]).mean() * (1.25 if unusual else 1)
    if gaps:
        order = min(gaps, key=gaps.__getitem__)
        for column, field in zip(four, order, strict=True):
            column.field = field
        table.request.notes.append(f"Took the columns {listed(four)} for the {', '.join(order)}.")


class DateColumns:
    """The columns that give the day and any that give the time, read as one text."""

    def __init__(self, day: list[Column], clock: list[Column], order: str | None) -> None:
        self.columns, self._day, self._order = day + clock, day, order
        self._digits = {c.number: (max(map(len, c.cells)) + 1) // 2 * 2 for c in clock}
        self._counted = len(day) == 1 and not day[0].dated and day[0].holds(COUNT.fullmatch)
        self.is_date = COUNT.fullmatch if self._counted else is_date
        self.text = itemgetter(day[0].number) if len(self.columns) == 1 else self._joined

    def _joined(self, row: list[str]) -> str:
        """A time of day may be written as 9:30, as 930 or 93000, or as hour, minute and second."""
        day = " ".join(row[column.number].removesuffix(".0") for column in self._day)
        time = "".join(row[c] for c in self._digits)
        if time.isdecimal():
            time = "".join(row[c].zfill(digits) for c, digits in self._digits.items())
            time = ":".join(re.findall("..", time.ljust(4, "0")))
        return f"{day} {time}".strip()

    def readings(self, cells: Sequence[str]) -> Readings:
        return counted(cells) if self._counted else readings(cells, self._order)


def _date_parts(table: Table) -> dict[str, Column]:
    """The columns headed year, month, day, hour and so on, if they hold no more than that."""
    if not table.header and len(table.columns) > 3:
        triples = [" ".join(row[:3]) for row in table.first[:100]]
        if len(triples) > 5 and mostly(lambda x: _TRIPLE.fullmatch(x) and is_date(x), triples):
            return dict(zip(("year", "month", "day"), table.columns, strict=False))  # in any order
    found = {
        part: column
        for part, words in PARTS.items()
        for column in table.columns[::-1]
        if words.fullmatch(fold(column.name)) and column.holds(_PART.fullmatch)
    }
    return found if found.keys() & {"year", "month", "hour"} else {}


def _tells_time(column: Column, table: Table) -> bool:
    """Whether numbers are counts of days or seconds, by their heading and their steady march."""
    counts = np.array(list(filter(COUNT.fullmatch, column.cells[:100])), float)
    steps = np.sign(np.diff(counts))
    steady = abs(steps.sum()) >= 0.8 * np.abs(steps).sum() and column.distinct > 1
    bare = not column.headings and len(counts) > 2 and column.holds(is_whole)
    likely = column.numeric and column.holds(COUNT.fullmatch) and len(table.numeric) > 1
    return likely and steady and (bare or says(column.name, "date"))


def _find_dates(table: Table, series: Column) -> DateColumns | None:
    """The dates that belong to `series`, from the column named or from any. None if it has none."""

    def remedy() -> str:
        dated = table.dated
        return choose_one("date_column", dated[0].name) if dated else "Leave that option out."

    name, order, parts = table.request.date_column, table.request.date_order, _date_parts(table)
    if name is False:
        return None
    found = table.dated if name is None else table.named(name, remedy)
    found = [column for column in found if column.distinct > 1] or found
    if not found and {"year", "month"} <= parts.keys():
        day = [parts[part] for part in ("year", "month", "day") if part in parts]
        return DateColumns(day, _clock(table, parts), "ymd" if table.header else order)
    found = found or [column for column in table.columns if _tells_time(column, table)]
    found = found or [c for c in table.columns if c is not series and _must_be_dates(c)]
    if not found:
        return None
    column = _one_of(found, series, table)
    complete = not column.dated or ":" in column.cells[0]
    return DateColumns([column], [] if complete else _clock(table, parts), order)


def _must_be_dates(column: Column) -> bool:
    """A column headed as dates is used, or refused, but not passed over, unless it simply rises."""
    cells = column.cells[:100]
    rising = sorted(cells, key=lambda cell: (len(cell), cell))
    counts = mostly(str.isdecimal, cells) or cells == rising[::-1]
    rises = column.numeric and (cells == rising or not counts)
    return bool(cells) and says(column.name, "date") and not rises


def _one_of(found: list[Column], series: Column, table: Table) -> Column:
    """The dates beside the series, those headed as dates and no more, or any if they agree."""

    def merit(column: Column) -> tuple[bool, bool, bool]:
        heading = "".join(column.headings[-1:])
        full = 2 * column.distinct > max(other.distinct for other in found)
        return full, is_just(heading, "date"), says(heading, "date")

    left = [column for column in found if column.number < series.number]
    alike = [c for c in found if left and c.headings[-1:] == left[-1].headings[-1:]]
    if len(alike) > 1 and any(alike[0].number < c.number < alike[1].number for c in table.numeric):
        return left[-1]  # tables side by side, each with its own dates
    found = [column for column in found if merit(column) == max(map(merit, found))]
    days = [list(readings(c.cells[:20]).values())[0].normalize() for c in found if c.dated]
    if not all(each.equals(days[0]) for each in days):
        remedy = choose_one("date_column", found[0].name)
        raise InputError(f"Several columns hold dates: {listed(found)}. {remedy}")
    return found[0]


def _clock(table: Table, parts: dict[str, Column]) -> list[Column]:
    """The columns that hold a time of day and no more."""
    plain = [column for column in table.columns if column.holds(CLOCK.match)]
    apart = [parts[part] for part in ("hour", "minute", "second") if part in parts]
    sound = "hour" in parts and all(map(_HHMMSS.fullmatch, parts["hour"].cells))
    return plain[:1] or apart * sound
