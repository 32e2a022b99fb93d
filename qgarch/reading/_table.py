"""Find the table among the first rows: where it starts, its headings, and a sample of its cells."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise, product
from statistics import mode

from .._support.dates import is_date
from .._support.vocabulary import PRICES, fold, meaning, says
from ..errors import InputError
from ._files import Source
from ._numbers import LETTER_CODE, is_counter, is_missing, is_whole, marks
from ._request import Request, listed

_HEAD_CELLS = 200_000  # the layout is decided on about this many cells
_FORMS: list[Callable[[str], str]] = [str, fold]  # in which a name is sought
_FAULTY = re.compile(r"(?i)-?inf\w*|\D*\d+[.,]\d+\D*")  # meant as a number, not as a heading


def mostly(test: Callable[[str], object], cells: Sequence[str]) -> bool:
    return bool(cells) and 2 * sum(map(bool, map(test, cells))) >= len(cells)


def pieces(row: Sequence[str], commas: bool = True) -> list[str]:
    """A row's text, cut at anything that might have been meant to separate cells."""
    return re.findall(r"[^\s;|,]+" if commas else r"[^\s;|]+", " ".join(row))


def begins_like_data(row: Sequence[str]) -> bool:
    """Whether a row is a date, perhaps after codes, and then numbers, whatever separates them."""
    parts = pieces(row)
    coded = any(is_date(x) and sum(map(bool, map(marks, parts))) > 2 for x in parts[1:4])
    return coded or any(is_date(" ".join(parts[:k])) and mostly(marks, parts[k:]) for k in (1, 3))


@dataclass(eq=False)
class Column:
    """One column, as far as a sample shows it.

    `cells` are the sample's filled cells, in the file's order. `headings` has its cell in each row
    of the header, from the top. `field` is what the heading names as a whole, such as "close", and
    `series` is the rest of its name, such as a ticker.
    """

    number: int
    cells: list[str]
    headings: Sequence[str] = ()
    name: str = ""
    field: str = ""
    series: str = ""

    def __str__(self) -> str:
        return self.name

    def holds(self, test: Callable[[str], object]) -> bool:
        """Whether most cells pass, at the start or throughout."""
        spread = self.cells[:: 1 + len(self.cells) // 50]
        return mostly(test, self.cells[:50]) or mostly(test, spread)

    @cached_property
    def dated(self) -> bool:
        return self.holds(is_date)

    @cached_property
    def numeric(self) -> bool:
        coded = self.holds(LETTER_CODE.fullmatch) and any(map(marks, self.cells))
        return not self.dated and (coded or self.holds(marks))

    @cached_property
    def identifies(self) -> bool:
        """Whether the heading names a code for a security, and the cells could be such codes."""
        headed = says(self.name, "ticker", "permanent code", "other code")
        return headed and bool(self.cells) and (self.holds(is_whole) or not self.numeric)

    @cached_property
    def distinct(self) -> int:
        return len(set(self.cells))


class Table:
    """What the first rows of a source show, with a sample of the later ones.

    Attributes
    ----------
    start, first_line : int
        How many rows stand above the data, and the line on which the data start.
    titles : list of int
        The lines above the data that are no part of the header.
    header, first : list of list of str
        The rows of the header, and the first rows of data.
    width : int
        The cells that a row should have.
    columns, dated, numeric : list of Column
        All the columns, those that hold dates, and those that hold numbers.
    """

    def __init__(self, source: Source, request: Request) -> None:
        self.source, self.request = source, request
        stream = source.rows(1)
        if not (head := list(islice(stream, 100))):
            raise InputError("It is empty. Download it again.")
        size = min(_HEAD_CELLS // max(len(cells) for _, cells in head), 5000)
        head += islice(stream, size)
        lines, rows = zip(*head, strict=True)
        step = max(source.lines // max(size, 100), 2)
        later = [row for line, row in source.rows(step) if line > lines[-1]]
        self.padding = [""] * max(map(len, rows))

        self._sample([r for r in [*rows, *later] if any(is_date(x) or marks(x) for x in r)])
        if not self.numeric:
            line, cells = head[len(head) // 2]
            raise InputError(
                f"It has no column of numbers: line {line} reads {str(cells)[:80]}. Check that "
                "the download holds prices. If that is several columns, give their separator."
            )
        padded = list(map(self.padded, rows))
        self.start = self._first_data_row(padded)
        self.first = list(filter(self.has_date, padded[self.start :])) or padded[self.start :]
        self._sample(self.first + later)
        self.width = mode(map(len, rows[self.start :]))
        self.header = self._header(rows[: self.start])
        self.first_line = lines[self.start]
        self.titles = list(lines[: self.start - len(self.header)])
        self._name_columns()

    def padded(self, row: list[str]) -> list[str]:
        return row + self.padding[len(row) :]

    def _sample(self, rows: list[list[str]]) -> None:
        across = zip(*map(self.padded, rows), self.padding, strict=False)
        filled = ([x for x in cells if x[-1:].isdigit() or not is_missing(x)] for cells in across)
        self.columns = [Column(number, cells) for number, cells in enumerate(filled)]
        self.dated = [column for column in self.columns if column.dated]
        self.numeric = [column for column in self.columns if column.numeric]

    def has_date(self, row: list[str]) -> bool:
        return any(is_date(row[column.number]) for column in self.dated)

    def _first_data_row(self, rows: list[list[str]]) -> int:
        """The first complete row, or those just above it if they are data with a gap or a fault."""

        def values(row: list[str]) -> list[str]:
            return [row[c.number] for c in self.numeric if not is_missing(row[c.number])]

        def complete(row: list[str]) -> bool:
            labelled = self.has_date(row) if self.dated else all(map(marks, values(row)))
            return labelled and mostly(marks, values(row))

        def damaged(n: int) -> bool:
            cells = values(row := rows[n])
            if self.has_date(row) or begins_like_data(row):
                return True
            if self.dated:
                worded = row[self.dated[0].number][:1].isalpha()
                return n > 0 and mostly(marks, cells) and not worded
            numbers = all(marks(cell) or _FAULTY.fullmatch(cell) for cell in cells)
            return numbers and (n > 0 or mostly(marks, cells))

        fallback = len(rows) - 1 if self.dated else 0
        start = next((n for n, row in enumerate(rows) if complete(row)), fallback)
        while start and damaged(start - 1):
            start -= 1
        return start or int(rows[0] == ["", "0"])  # the header that pandas gives a nameless series

    def _header(self, above: Sequence[list[str]]) -> list[list[str]]:
        """Up to six rows, from the data upwards, until the names differ and one is sought."""
        header: list[list[str]] = []
        for row in above[:-7:-1]:
            if row[0] == "#" and len(row) > self.width:  # a comment, split at its spaces
                row = row[1:] if len(row) == self.width + 1 else []
            if row and len(row) == self.width - 1 and self._has_row_names(row):
                row = ["", *row]
            short = len(row) < self.width
            if not any(row[1:]) and (header or short):
                break
            apart = header and self._told_apart(header) == len(self.numeric)
            if apart and (short or any(map(self._is_sought, header[0][1:]))):
                break
            self.width = self.width if header else len(row)
            row = [" ".join("".join(c if c.isprintable() else " " for c in x).split()) for x in row]
            row = self.padded(row)
            for left, right in pairwise(self.columns) if header else ():
                if left.cells and right.cells:  # a merged cell heads the columns to its right too
                    row[right.number] = row[right.number] or row[left.number]
            header.insert(0, row)
        padded_title = self.width > 2 and not any(cell for row in header for cell in row[1:])
        return [] if padded_title else header

    def _is_sought(self, heading: str) -> bool:
        if self.request.column is not None:
            return fold(heading) == fold(str(self.request.column))
        return meaning(heading) in [(field, "") for field in PRICES]

    def _has_row_names(self, header: list[str]) -> bool:
        """R writes no heading over its row names."""
        if self.columns[0].dated:
            return not says(header[0], "date") and bool(header[1:] or meaning(header[0])[0])
        return is_counter(self.columns[0].cells[:100])

    def _told_apart(self, rows: list[list[str]]) -> int:
        """How many different names these rows give to the columns of numbers."""
        return len(set(filter(any, (tuple(row[c.number] for row in rows) for c in self.numeric))))

    def _name_columns(self) -> None:
        """Name them by the row that names most fields, and by any that tell more apart."""

        def fields(row: list[str]) -> int:
            meanings = {meaning(row[column.number]) for column in self.numeric}
            return sum(bool(field) and not rest for field, rest in meanings)

        upwards = self.header[::-1]
        main = max(upwards, key=fields, default=self.padding)
        used = [main] if fields(main) or says(main[0], "date") else upwards
        for row in upwards:
            if self._told_apart([*used, row]) > self._told_apart(used):
                used.append(row)
        used = [row for row in self.header if any(row is each for each in used)]

        shared = Counter(rest for field, rest in set(map(meaning, main)) if field)
        for c, column in enumerate(self.columns):
            field, rest = meaning(main[c])
            # Left-over words name a series, as in "AAPL.Close", only if it has other fields too.
            if rest and (shared[rest] < 2 or field == "price"):
                field, rest = "", ""
            own = used if column.numeric else [main] if main[c] else upwards
            column.name = " ".join(row[c] for row in own if row[c]) or _letter(c)
            column.headings = [row[c] for row in self.header if row[c]]
            column.field = field
            column.series = " ".join([rest, *(row[c] for row in used if row is not main)]).strip()
        uses = Counter(column.name for column in self.columns)
        for column in self.columns:
            column.name += f" ({_letter(column.number)})" * (uses[column.name] > 1)

    def named(self, name: object, remedy: Callable[[], str]) -> list[Column]:
        """The columns with this name, or failing that with it in their header."""
        if found := self.headed(str(name)):
            return found
        filled = [column for column in self.columns if column.cells]
        raise InputError(f"It has no column {name!r}. It has {listed(filled)}. {remedy()}")

    def headed(self, name: str) -> list[Column]:
        keys = [(form, alias, form(name)) for form in _FORMS for alias in (False, True)]
        return next((self._index[key] for key in keys if key[2] and key in self._index), [])

    @cached_property
    def _index(self) -> dict[tuple[object, bool, str], list[Column]]:
        """The columns under each name and each alias, as written and folded."""
        index = defaultdict[tuple[object, bool, str], list[Column]](list)
        for column, form in product(self.columns, _FORMS):
            joined = [" ".join(column.headings[k:]) for k in range(len(column.headings))]
            index[form, False, form(column.name)].append(column)
            for alias in set(map(form, [*column.headings, *joined, column.series])):
                index[form, True, alias].append(column)
        return dict(index)


def _letter(column: int) -> str:
    """A column's name in a spreadsheet."""
    return (_letter(column // 26 - 1) if column > 25 else "") + chr(65 + column % 26)
