"""From a file to rows of text: unpack, decode and split it, or leave a binary table to pandas."""

import codecs
import csv
import gzip
import io
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from importlib.util import find_spec
from itertools import chain, islice
from pathlib import Path
from statistics import mode
from typing import NamedTuple

import pandas as pd

from .._support.dates import is_date, is_numbering, is_time
from .._support.vocabulary import FIELDS, MONTHS, OTHER_FILES, WORDS, fold
from ..errors import InputError
from ._numbers import Stored, is_counter, marks
from ._request import File, Prices, Request, choose_one, listed

Row = tuple[int, list[str]]  # a line number and the cells on that line

MAX_BYTES = 1_000_000_000
MAX_WORKBOOK_BYTES = 200_000_000
_ZIP = b"PK\x03\x04"
_CODE_PAGES = "cp1252 gb18030 cp1250 cp1251 cp932 cp949 cp950 cp1254 cp850 mac_roman".split()  # noqa: SIM905
_HIDDEN_ROW = re.compile(r"\n.*\d\W\d|\n\d+\n")  # data inside a cell whose quote never closed
_QUOTED_ROW = re.compile(r'"\d+[-/]\d+[-/]\d+[,;](?:[^"]|"")+"\s*')
_SEPARATORS = ["\t", ";", "|", ",", "", "  ", " ", "~", "^"]  # "" is one column; spaces, any run


class Source(NamedTuple):
    """A file's rows: `rows(1)` gives all that are not empty, and `rows(k)` every k-th."""

    rows: Callable[[int], Iterator[Row]]
    lines: int
    sep: str
    plain_csv: bool = False  # commas without quotes, which leave no room for a decimal comma


def open_source(file: Prices, request: Request) -> Source:
    """The file's rows, ready to be gone through as often as is needed."""
    if isinstance(file, pd.Series | pd.DataFrame):
        return _written(file, request)
    try:
        data = _unpacked(_contents(file, request), request)
    except UnicodeError:
        raise InputError("It was opened in the wrong encoding. Pass its path instead.") from None
    except (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error) as error:
        why = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read it ({why}). Check the path, or download it again.") from None
    if request.sheet is not None and not data.startswith((_ZIP, b"\xd0\xcf")):
        raise InputError("It is not an xlsx or xls workbook, so it has no sheet to choose.")
    for start, (kind, package, reader) in _BINARY_TABLES.items():
        if re.match(start, data):
            if find_spec(package) is None:
                raise InputError(f"It is {kind}, which needs a package: pip install {package}")
            try:
                with warnings.catch_warnings(action="ignore"):  # about styles and labels
                    found = reader(io.BytesIO(data))
            except Exception as error:  # a damaged file fails in many ways
                problem = f"It seems to be {kind}, but damaged or locked ({error})."
                raise InputError(f"{problem} Save it again, or as CSV.") from None
            if isinstance(found, dict):
                return _one_sheet(found, request)
            return _written(found, request)
    for kind, start in OTHER_FILES.items():
        if re.match(start, data[:1000]):
            raise InputError(f"It is {kind}. Save the table as CSV or xlsx.")
    return _split_text(data, request)


def _written(table: pd.Series | pd.DataFrame, request: Request) -> Source:
    """A pandas table as the file that it would save, so that both are read by the same rules."""
    if isinstance(table, pd.Series):
        table = table.to_frame("values" if table.name is None else table.name)
    numbered = table.index.name is None and is_numbering(table.index)
    if numbered:  # with no dates below it, a number could not be told from the data
        table = table.rename(columns=lambda key: key if isinstance(key, str) else f"column {key}")
    request.encoding, request.sep, request.decimal = "utf-8", ",", request.decimal or "."
    return _split_text(table.to_csv(index=not numbered).encode(errors="replace"), request)


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(
            f"It holds more than {limit // 10**6:,} MB, which is the limit. "
            "Keep only the dates and one column, or only the latest rows."
        )


def _contents(file: File | gzip.GzipFile, request: Request) -> bytes:
    if isinstance(file, str | os.PathLike):
        path = Path(file).expanduser()
        _check_size(path.stat().st_size, MAX_BYTES)
        with path.open("rb") as opened:
            return _contents(opened, request)
    if not hasattr(file, "read"):
        raise InputError(f"Pass a path, an open file or pandas data, not a {type(file).__name__}.")
    data = io.BytesIO()
    while piece := file.read(2**24):
        if isinstance(piece, str):
            piece, request.encoding = piece.encode(errors="replace"), "utf-8"
        data.write(piece)
        _check_size(data.tell(), MAX_BYTES)
    return data.getvalue().removeprefix(codecs.BOM_UTF8)


def _unpacked(data: bytes, request: Request, depth: int = 0) -> bytes:
    """What a gzip file holds, or an archive's one table. A workbook is left packed."""
    if data.startswith(b"\x1f\x8b"):
        data = _contents(gzip.GzipFile(fileobj=io.BytesIO(data)), request)
    if not data.startswith(_ZIP):
        return data
    archive = zipfile.ZipFile(io.BytesIO(data))
    names = [name for name in archive.namelist() if not re.search("/$|__MACOSX", name)]
    if "xl/workbook.xml" in names:
        _check_size(sum(part.file_size for part in archive.filelist), MAX_WORKBOOK_BYTES)
        return data
    if {"mimetype", "[Content_Types].xml"} & set(names):
        raise InputError("It is an office file other than xlsx or xls. Save it as CSV or xlsx.")
    tables = [name for name in names if re.search(r"(?i)\.([ct]sv|xlsx?|dta|parquet)$", name)]
    if len(tables := tables or names) != 1 or depth:
        raise InputError(f"It is an archive of {len(names)} files. Unpack it, and pass one table.")
    if len(names) > 1:
        request.notes.append(f"Used {tables[0]!r} from the archive.")
    _check_size(archive.getinfo(tables[0]).file_size, MAX_BYTES)
    return _unpacked(archive.read(tables[0]).removeprefix(codecs.BOM_UTF8), request, depth + 1)


def _sheets(file: io.BytesIO) -> dict[str, Source]:
    def text(value: object) -> str:
        if isinstance(value, int | float) and not isinstance(value, bool):
            return Stored(value) if value == value else ""
        return str(value).strip()

    def source(sheet: pd.DataFrame) -> Source:
        cells = [list(map(text, row)) for row in sheet.values]
        rows = [(line, row) for line, row in enumerate(cells, 1) if any(row)]
        return Source(lambda step: iter(rows[::step]), len(rows), sep="\t")

    quiet = {} if file.getvalue().startswith(_ZIP) else {"logfile": io.StringIO()}  # for xlrd
    book = pd.ExcelFile(file, engine_kwargs=quiet)
    sheets = pd.read_excel(book, sheet_name=None, header=None, dtype=object, na_filter=False)
    return {name: source(sheet) for name, sheet in sheets.items()}


def _one_sheet(sheets: dict[str, Source], request: Request) -> Source:
    """The sheet asked for, or the only one with dated numbers, or the only one with anything."""

    def merit(name: str) -> tuple[bool, bool]:
        rows = [row for _, row in sheets[name].rows(1)][:200]
        return sum(any(map(is_date, row)) and any(map(marks, row)) for row in rows) > 1, bool(rows)

    best = max(sheets, key=merit)
    names = [name for name in sheets if merit(name) == merit(best)]
    if request.sheet is not None:
        names = [name for name in sheets if name == request.sheet]
    if len(names) != 1:
        raise InputError(f"It has the sheets {listed(list(sheets))}. {choose_one('sheet', best)}")
    if len(sheets) > 1:
        request.notes.append(f"Used the sheet {names[0]!r}.")
    return sheets[names[0]]


# Each is known by its first bytes, and has a package that it needs and a function that reads it.
_BINARY_TABLES: dict[bytes, tuple[str, str, Callable[..., pd.DataFrame | dict[str, Source]]]] = {
    _ZIP: ("an xlsx workbook", "openpyxl", _sheets),
    rb"\xd0\xcf\x11\xe0": ("an xls workbook", "xlrd", _sheets),
    rb"<stata_dta>|[h-s][\x01\x02]\x01": ("a Stata file", "pandas", pd.read_stata),
    rb"PAR1": ("a Parquet file", "pyarrow", pd.read_parquet),
    rb"ARROW1": ("a Feather file", "pyarrow", pd.read_feather),
}


def _split_text(data: bytes, request: Request) -> Source:
    """Find the encoding and the separator, unless they are given."""
    encoding = request.encoding or _encoding(data, request.notes)
    try:
        text = io.TextIOWrapper(io.BytesIO(data), encoding)
        count, littered, quoted = 0, False, False
        while piece := text.read(2**20):
            count += piece.count("\n")
            littered = littered or any(mark in piece for mark in "\ufeff\x1a\0")
    except (UnicodeError, LookupError):
        _refuse_binary(data[:2000].decode("latin-1") * (encoding not in ("utf-16", "utf-32")))
        remedy = "Leave the encoding out" if request.encoding else "Save it as UTF-8"
        raise InputError(f"It cannot be decoded as {encoding}. {remedy}.") from None

    def lines() -> Iterator[str]:
        found: Iterator[str] = io.TextIOWrapper(io.BytesIO(data), encoding)
        if littered:
            found = (line.lstrip("\ufeff\x1a").replace("\0", "") for line in found)
        return (cells[0] for _, cells in _split(found, "")) if quoted else found

    head = list(islice(lines(), 200))
    _refuse_binary("".join(head))
    # A spreadsheet that took each row for one cell has put it in quotes.
    if quoted := bool(head and _QUOTED_ROW.fullmatch(head[len(head) // 2])):
        head = list(islice(lines(), 200))
    sep = request.sep or _separator(head)
    plain_csv = sep == "," and '"' not in "".join(head[-20:])
    return Source(lambda step: _split(lines(), sep, step), count, sep, plain_csv)


def _encoding(data: bytes, notes: list[str]) -> str:
    """Unicode if the bytes say so. Otherwise, the code page that makes most words familiar."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.isascii() or data.decode()
        return "utf-8"
    except UnicodeDecodeError as error:
        start = max(data.rfind(b"\n", 0, error.start), 0)
    from charset_normalizer import from_bytes

    lines = data[start : start + 100_000].splitlines()
    sample = b"\n".join([line for line in lines if not line.isascii()][:20])
    # Letter statistics need whole foreign words; a stray accent or currency sign is Western.
    guess = from_bytes(sample).best() if re.search(rb"[\x80-\xff]{4}", sample) else None

    def familiar(name: str) -> tuple[bool, int]:
        folded = fold(text := sample.decode(name, "replace"))
        known = [WORDS["date"], WORDS["change"], *FIELDS.values(), *MONTHS.values()]
        found = [WORDS["accented"].search(text), *(words.search(folded) for words in known)]
        return "\ufffd" not in text, sum(map(bool, found))

    name = max([guess.encoding, *_CODE_PAGES] if guess else _CODE_PAGES, key=familiar)
    notes.append(f"Took the encoding to be {name}.")
    return name


def _refuse_binary(start: str) -> None:
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", start[:2000])) > min(10, len(start) / 50):
        raise InputError("It is a binary file, not a table of text. Save the table as CSV or xlsx.")


def _split(lines: Iterable[str], sep: str, step: int = 1) -> Iterator[Row]:
    """Every `step`-th row, unless it is empty."""
    if sep in ("  ", " "):
        gap = re.compile(f"[ \t]{{{len(sep)},}}|\t")
        lines, sep = (gap.sub("\x1f", line.strip()) for line in lines), ""
    reader, last = csv.reader(lines, delimiter=sep or "\x1f", skipinitialspace=True), 0
    try:
        for cells in islice(reader, 0, None, step):
            if reader.line_num > last + step and any(map(_HIDDEN_ROW.search, cells)):
                raise csv.Error
            if any(cells := [cell.strip() for cell in cells]):
                yield last + 1, cells
            last = reader.line_num
    except csv.Error:
        if step == 1:  # a sample just ends, and the full reading names the line
            raise InputError(f"Line {last + 1}: a cell never ends. Mend a stray quote.") from None


def _separator(lines: list[str]) -> str:
    """The separator that leaves most digits inside dates and numbers, and best fits the header."""
    lines = [line for line in lines if line.strip() and not line.startswith("# ")]
    sample = lines[:15] + lines[15:][-15:]

    def merit(sep: str) -> float:
        rows = [cells for line in sample for _, cells in _split([line[:10_000]], sep)]
        known = [[cell for cell in row[:50] if marks(cell) or is_time(cell)] for row in rows]
        data = [row for row, cells in zip(rows, known, strict=True) if cells]
        if not data or ((width := mode(map(len, data))) < 2 and sep):
            return 0
        data = [row for row in data if len(row) == width]
        inside = sum(map(str.isdigit, "".join(chain(*known))))
        total = sum(map(str.isdigit, "".join(chain(*(row[:50] for row in rows)))))
        if header := rows[: rows.index(data[0])]:
            fits = len(header[-1]) == width
        else:  # 101,5 alone on a line is one number, unless what precedes the comma is a label
            fits = sep != "," or is_date(data[0][0]) or is_counter([row[0] for row in data[:15]])
        return inside / max(total, 1) + 0.25 * fits

    return max(_SEPARATORS, key=merit)
