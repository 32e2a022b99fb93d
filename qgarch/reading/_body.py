"""Which rows are the series: the data of the first table, and of one security if it has several."""

import re
from array import array
from functools import lru_cache
from itertools import chain, dropwhile, islice
from operator import itemgetter

import pandas as pd

from .._support.dates import is_date, is_time
from .._support.vocabulary import fold, says
from ..errors import InputError
from ._columns import Columns
from ._files import Row
from ._numbers import is_missing, is_whole, marks
from ._request import Where, choose_one, listed
from ._table import Column, begins_like_data, pieces

_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?]$|##+$)")  # but not a spreadsheet's error
_MONTH = re.compile(r"\d{4}\D?\d\d?")


class Body:
    """The cells of the series and then of some others, in the rows of data that `where` picks.

    A row is data if it has a date where the dates are, or, in a file without dates, a number where
    the series is.

    Attributes
    ----------
    lines, days : sequences
        Each row's line number, and the text of its date.
    cells : list of list of str
        One list for each column.
    notes, mended : list of int
        The lines that were skipped as titles or notes, and those that were split anew.
    end : int
        The line where another table starts, or 0.
    """

    def __init__(self, roles: Columns, others: list[Column], where: Where) -> None:
        table, dates, columns = roles.table, roles.dates, [roles.series, *others]
        self._table, self._dates, self._series = table, dates, roles.series.number
        self._roles, self._where, self._refuse = roles, where, table.request.refuse
        self._key = dates.text if dates else itemgetter(self._series)
        self._is_key = lru_cache(2**15)(dates.is_date if dates else _is_number)
        self._stacked = bool(where) or any(column.identifies for column in table.columns)
        self._comments = not table.columns[0].holds(lambda cell: cell.startswith("#"))
        self.notes, self.mended, self.end = list(table.titles), list[int](), 0
        self.lines, self.days = array("q"), list[str]()
        self.cells: list[list[str]] = [[] for _ in columns]
        self._walk(list(zip(self.cells, (c.number for c in columns), strict=True)))

    def _walk(self, stores: list[tuple[list[str], int]]) -> None:
        table, dates, key = self._table, self._dates, self._key
        width, widest = table.width, len(table.padding)
        first = next(filter(self._is_data, table.first), None)
        if dates and not first:
            raise InputError(
                f"Line {table.first_line}: {key(table.first[0])[:40]!r} is not a date. Write it as "
                "YYYY-MM-DD, or pass date_column=False to take the rows as oldest first."
            )
        usual = re.compile(_shaped_like(key(first)) if dates and first else r"-?\d.*")  # for speed
        wanted = {self._label(name).number: _codes(value) for name, value in self._where.items()}
        between: list[Row] = []  # the rows since the last one of data
        for line, cells in islice(table.source.rows(1), table.start, None):
            row = cells if len(cells) >= widest else table.padded(cells)
            quick = usual.fullmatch(day := key(row)) and "#" not in row[0]
            if len(cells) != width or not (quick or self._is_data(row)):
                day = key(row := table.padded(self._repaired(line, cells)))
                if not self._is_data(row):
                    # A longer table beside this one leaves these columns empty.
                    if day or row[self._series] or not table.has_date(row):
                        between.append((line, row))
                    continue
            if between:
                if self._ends_table(between, row):
                    return
                between = []
            if not wanted or all(as_code(row[c]) in codes for c, codes in wanted.items()):
                self.lines.append(line)
                if dates:
                    self.days.append(day)
                for store, c in stores:
                    store.append(row[c])
        self._ends_table(between, None)

    def _is_comment(self, row: list[str]) -> bool:
        return self._comments and bool(_COMMENT.match(row[0]))

    def _is_data(self, row: list[str]) -> bool:
        return bool(self._is_key(self._key(self._table.padded(row)))) and not self._is_comment(row)

    def _repaired(self, line: int, row: list[str]) -> list[str]:
        """The row, split anew if it has another separator. Slipped cells are an error."""
        width, sep = self._table.width, self._table.source.sep
        crowded = any(map(_is_crowded, row))
        for commas in (False, True) if crowded else ():
            cuts = (pieces([cell], commas) if _is_crowded(cell) else [cell] for cell in row)
            cells = [cell for cut in cuts for cell in cut if cell or sep != "\t"]
            if self._is_data(cells) and len(cells) > len(list(filter(None, row))):
                if len(cells) != width:
                    break
                self.mended.append(line)
                return cells
        short = len(row) < width and (crowded or (sep in (" ", "  ") and len(row) > 1))
        slipped = short or any(map(marks, row[width:]))
        if slipped and (self._is_data(row) if self._dates else marks(row[0])):
            problem = (
                f"has {len(row)} cells where {width} are expected, so its columns are in doubt"
            )
            remedy = "Put quotes around cells that hold the separator, and fill gaps."
            self._refuse(line, f"Line {line} {problem}. {remedy}")
        return row

    def _ends_table(self, between: list[Row], following: list[str] | None) -> bool:
        """Judge rows that are not data. They are notes, the start of another table, or faults."""
        rest = list(dropwhile(lambda each: not self._is_heading(each[1]), between))
        if rest and self.days and self._starts_anew([row for _, row in rest], following):
            self.end, between = rest[0][0], between[: -len(rest)]
        for line, row in between:
            self._refuse_if_data(line, row, last=bool(self.end) or following is None)
            self.notes.append(line)
        return bool(self.end)

    def _is_heading(self, row: list[str]) -> bool:
        words = [not (is_missing(cell) or marks(cell) or is_date(cell)) for cell in row]
        worded = words[self._series] or sum(words) > 1
        return worded and not begins_like_data(row) and not self._is_comment(row)

    def _starts_anew(self, rows: list[list[str]], following: list[str] | None) -> bool:
        """Whether headings are followed by undated numbers, other columns, months, or old dates."""
        undated = sum(bool(marks(row[self._series])) for row in rows if not self._is_comment(row))
        if following is None or undated > 2:
            return undated > 0
        day, theirs = self._key(following), rows[-1]
        ours = self._table.header[-1] if self._table.header else theirs
        renamed = fold(theirs[self._series]) not in (fold(ours[self._series]), "")
        if renamed and fold(self._key(theirs)) == fold(self._key(ours)):
            return True
        if bool(_MONTH.fullmatch(day)) != bool(_MONTH.fullmatch(self.days[-1])):
            return True
        if self._stacked or day not in self.days:
            return False
        return day == self.days[0] or self.cells[0][self.days.index(day)] != following[self._series]

    def _refuse_if_data(self, line: int, row: list[str], last: bool) -> None:
        """Among rows of data, a number beside a date is data. Below them it may be a footer."""
        cell, day, comment = row[self._series], self._key(row), self._is_comment(row)
        if last and (comment or not self._dates):
            return
        if _has_date_and_number(pieces(row), at_start=last):
            remedy = f"Delete it, or write it like the other rows{', without the #' * comment}."
            problem = f"is no row of the table: {' '.join(row).strip()[:60]!r}"
            self._refuse(line, f"Line {line} holds a date and a number, but {problem}. {remedy}")
        if comment:
            return
        if not self._dates:
            raise InputError(f"Line {line}: {cell[:40]!r} is not a number. Correct or empty it.")
        misdated = day[:1].isdigit() and any(map(marks, [cell, *pieces(row)[1:]]))
        if misdated or (marks(cell) and not last):
            self._refuse(line, f"Line {line}: {day[:40]!r} is not a date. Write it as YYYY-MM-DD.")

    def if_empty(self) -> str:
        """How to choose a security that the file has."""
        return _choices(self._text(list(map(self._label, self._where))), {})

    def if_mixed(self, lines: pd.Series) -> str:
        """Securities that follow one another repeat no date, and would pass for one series."""
        codes = [column for column in self._roles.labels if column.identifies]
        one = any(c.distinct == 1 and says(c.name, "permanent code") for c in codes)
        varying = [column for column in codes if 1 < column.distinct < len(column.cells)]
        if self._where or one or not varying:
            return ""
        text = self._text(varying[:1]).loc[lines]
        mixed = text.mask(text == "").nunique().item() > 1
        return f"Rows of several securities were read as one series. {_choices(text, {})}" * mixed

    def if_stacked(self, values: pd.Series, lines: pd.Series) -> str:
        """If the dates repeat because there are several securities, the columns that tell which."""
        text, telling = self._text(self._roles.labels).loc[lines], list[str]()
        rows = pd.DataFrame({"day": values.index, "value": values.to_numpy()}, lines).sort_index()
        for column in self._roles.labels:
            codes = text[column.name][rows.index]
            names = codes[codes != ""]
            # A security's name recurs, fills most rows, and leaves fewer values on one date.
            recurs = column.identifies or names.nunique() <= len(names) / 2
            most, fewer = (rows.groupby(by).value.nunique().max() for by in ("day", ["day", codes]))
            if recurs and len(names) > len(rows) / 2 and fewer < most:
                rows, telling = rows[codes == names.iloc[0]], [*telling, column.name]
        remedy = _choices(text[telling].sort_index(), self._where)
        return f"It holds several series. {remedy}" if telling else ""

    def _label(self, name: str) -> Column:
        return self._table.named(name, lambda: _choices(self._text(self._roles.labels[:1]), {}))[0]

    def _text(self, columns: list[Column]) -> pd.DataFrame:
        """The cells of some columns in every row of data, by line."""
        body = Body(self._roles, columns, {})
        return pd.DataFrame(dict(zip(map(str, columns), body.cells[1:], strict=True)), body.lines)


def _choices(codes: pd.DataFrame, where: Where) -> str:
    """The values that some columns take, and the option that picks the first row's."""
    if (codes := codes[(codes != "").all(axis=1)]).empty:
        return "Leave that option out."
    remedy = choose_one("where", {**where, **{name: codes[name].iloc[0] for name in codes.columns}})
    values = listed(codes.iloc[:, 0].unique().tolist(), 8)
    return f"The column {codes.columns[0]!r} has {values}. {remedy}"


def _codes(value: object) -> set[str]:
    values = value if isinstance(value, list | tuple | set) else [value]
    return {as_code(str(each).strip()) for each in values}


@lru_cache(2**14)
def as_code(text: str) -> str:
    """A code as it is compared: without case, or the zeros that spreadsheets drop and add."""
    return text.lstrip("'").removesuffix(".0").lstrip("0") if is_whole(text) else text.casefold()


def _is_number(cell: str) -> bool:
    """Whether a cell is a number, is missing, or was meant as a number."""
    return cell.lstrip("-")[:1].isdigit() or is_missing(cell) or bool(marks(cell))


def _shaped_like(day: str) -> str:
    """A pattern for text that differs from this date in its digits alone."""
    shape = re.sub(r"\d", r"\\d", re.escape(day))
    return re.sub(r"(?<!\\d)(\\d){1,2}(?!\\d)", r"\\d\\d?", shape)  # days and months vary in width


def _has_date_and_number(parts: list[str], at_start: bool) -> bool:
    spans = [(n, n + k) for k in (3, 1) for n in range(1 if at_start else len(parts))]
    others = (parts[:n] + parts[m:] for n, m in spans if is_date(" ".join(parts[n:m])))
    return any(map(marks, chain(*others))) and not is_time(" ".join(parts))


def _is_crowded(cell: str) -> bool:
    """Whether a cell holds several: numbers and dates alone, or a date and a number among words."""
    parts = [] if marks(cell) or is_time(cell) else pieces([cell])
    known = [part for part in parts if marks(part) or is_time(part)]
    return len(known) > 1 and (len(known) == len(parts) or any(map(is_date, known)))
