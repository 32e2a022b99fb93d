"""All that the library knows about dates: in a file's cells first, and then in an index.

The order of day and month is decided once, for a whole column. An index may hold its dates parsed,
zoned, as periods, `datetime.date`, text, or whole numbers such as 20210104 or Unix time. Any other
index holds plain labels. Its dates serve for checking and matching only, and results keep the
labels that they were given.
"""

import datetime
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError
from .vocabulary import MONTHS, WORDS, fold

Date: TypeAlias = str | int | datetime.date | np.datetime64 | pd.Period
Readings: TypeAlias = dict[str, pd.DatetimeIndex]  # under the order or the form of each

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
CLOCK = re.compile(
    r"(?i)(\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))? ?(?:([ap])\.?m\b\.?)?"
    r" ?(?:[+-]\d\d:?\d*)? ?[a-z/_]*(?:[+-]\d\d?:?\d*)?(?: ?[(\[].*[)\]])?$"  # any time zone
)
# A spreadsheet's day number, or Unix time in seconds, milliseconds, microseconds or nanoseconds.
COUNT = re.compile(r"(?:[1-7]\d{4}|(?:[1-4]\d|[1-9])\d{8}(?:\d{3}){0,3})(?:\.\d*)?")
_COMPACT = re.compile(r"((?:1[89]|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)?(?:\.0)?")
_COMPACT_TIME = re.compile(r"(?:19|20)\d{6}[ T]\d{4}(?:\d\d)?")
_ISO = re.compile(r"\d{4}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d)?)?")
_OFFSET = r"(?<=:\d\d)(\.\d+)? ?(?:Z|[+-]\d\d(?::?\d\d)?)$"


def _day_part(cell: str) -> str:
    """What stands before the time of day."""
    colon = cell.find(":")
    if colon < 2:
        return cell[:8] if len(cell) > 11 and _COMPACT_TIME.fullmatch(cell) else cell
    return cell[: colon - 1 - cell[colon - 2].isdigit()]


@lru_cache(1024)
def _day_readings(day: str) -> dict[str, tuple[int, int, int]]:
    """Year, month and day under each order that the text allows. Empty if it is no date."""
    if compact := _COMPACT.fullmatch(day.strip(" T'")):
        return dict.fromkeys(ORDERS, (int(compact[1]), int(compact[2]), int(compact[3] or 1)))
    if quarter := re.fullmatch(r"(?i)(\d{4})\W?q([1-4])|q([1-4])\W?(\d{4})", day):
        number, year = sorted(map(int, filter(None, quarter.groups())))
        return dict.fromkeys(ORDERS, (year, 3 * number - 2, 1))
    if len(day) > 50 or re.fullmatch(r"\W*\d+(?:[.,]\d+|(?:,\d+)+\.?\d*)\W*", day):
        return {}
    parts: list[str] = []
    named = None
    for token in re.findall(r"\d+|[^\W\d]+|%", fold(day)):
        month = None if token.isdecimal() else _month(token)
        if month:
            named = len(parts)
        if month or token.isdecimal():
            parts.append(str(month or token))
        elif not WORDS["filler"].fullmatch(token):
            return {}
    if sorted(map(len, parts)) in ([1, 4], [2, 4]):  # a month of a year
        month, year = sorted(map(int, parts))
        return dict.fromkeys(ORDERS, (year, month, 1)) if month <= 12 and year > 1700 else {}
    found = {}
    for order in ORDERS if len(parts) == 3 else ():
        y, m, d = (parts[order.index(letter)] for letter in "ymd")
        if len(y) in (2, 4) and len(m) <= 2 and len(d) <= 2 and named in (None, order.index("m")):
            found[order] = (_year(y), int(m), int(d))
    if len(found) == 1:  # the text leaves no choice
        return dict.fromkeys(ORDERS, *found.values())
    return {order: found.get(order, (0, 0, 0)) for order in ORDERS if found}


@lru_cache(256)
def _month(word: str) -> int | None:
    return next((int(n) for n, names in MONTHS.items() if names.fullmatch(word)), None)


def _year(text: str) -> int:
    """A two-digit year is the latest that is not beyond next year."""
    latest = datetime.date.today().year + 1
    return int(text) if len(text) == 4 else latest - (latest - int(text)) % 100


def is_date(cell: str) -> bool:
    return bool(_ISO.fullmatch(cell) or _day_readings(_day_part(cell)))


def order_matters(cell: str) -> bool:
    """Whether the text leaves the order of day, month and year open."""
    return len(set(_day_readings(_day_part(cell)).values())) > 1


def is_time(cell: str) -> bool:
    """Whether this is a date, a time of day or both, and nothing more."""
    day = _day_part(cell)
    return bool(_day_readings(day) if day else cell) and not np.isnan(_seconds(cell[len(day) :]))


def _seconds(time: str) -> float:
    if time[1:].isdecimal():  # as in 20240314 153000
        time = ":".join(re.findall(r"\d\d", time))
    if not (clock := CLOCK.match(time)):
        return np.nan if time else 0
    hour = int(clock[1]) % 12 + 12 * (clock[4] in "pP") if clock[4] else int(clock[1])
    seconds = 3600 * hour + 60 * int(clock[2]) + float(clock[3] or 0)
    return seconds if seconds < 86400 else np.nan


def readings(cells: Sequence[str], order: str | None = None) -> Readings:
    """The dates under each order of day, month and year that makes the best sense of them all.

    More than one reading means that the text does not say which is meant. A cell that cannot be
    read is NaT. Time zones are dropped, not converted, so each cell keeps its local day.
    """
    if len(cells) and all(map(_ISO.fullmatch, cells)):
        text = np.array(cells, object)
        dates = pd.to_datetime(text, format="ISO8601", errors="coerce", cache=False)
        return {order or "ymd": dates}
    days, times = dict[str, int](), dict[str, int]()  # each distinct text is read once
    codes, time_codes = np.empty((2, len(cells)), int)
    for n, cell in enumerate(cells):
        codes[n] = days.setdefault(day := _day_part(cell), len(days))
        time_codes[n] = times.setdefault(cell[len(day) :], len(times))
    microseconds = np.round([1e6 * _seconds(time) for time in times])
    since_midnight = pd.to_timedelta(microseconds, unit="us")[time_codes]

    parsed, found = [_day_readings(day) for day in days], Readings()
    for key in [order] if order else ORDERS:
        parts = [each.get(key, (0, 0, 0)) for each in parsed]
        table = pd.DataFrame(parts, columns=["year", "month", "day"])
        dates = pd.DatetimeIndex(pd.to_datetime(table, errors="coerce"))
        if not any(dates.equals(other) for other in found.values()):
            found[key] = dates
    best = max(map(_sense, found.values()))
    return {k: dates[codes] + since_midnight for k, dates in found.items() if _sense(dates) == best}


def _sense(dates: pd.DatetimeIndex) -> tuple[int, bool, bool]:
    """A reading is better if more dates are valid, then if they run one way, then if not yearly."""
    one_way = dates.is_monotonic_increasing or dates.is_monotonic_decreasing
    return len(dates.dropna()), one_way, dates.year.nunique() < len(dates)


def counted(cells: Sequence[str]) -> Readings:
    """The one reading of cells that match `COUNT`."""
    counts = np.array(cells, float)
    if counts[0] < 1e5:
        what, seconds = "as spreadsheet day numbers", (counts - 25569) * 86400
    else:  # each in its own unit, as Binance changed from milliseconds to microseconds
        what, seconds = "as Unix time, in UTC", counts / 1000 ** ((np.log10(counts) - 8) // 3)
    seconds[(counts < 1e5) != (counts[0] < 1e5)] = np.nan
    return {what: pd.to_datetime(np.round(1000 * seconds), unit="ms", errors="coerce")}


def either(found: Readings, name: Callable[[str], str]) -> tuple[int, str]:
    """The first row on which several readings differ, and its date under each order's `name`."""
    first, second, *_ = found.values()
    at = int((first != second).argmax())
    return at, " or ".join(f"{str(days[at])[:10]} ({name(key)})" for key, days in found.items())


class Dates(NamedTuple):
    """One reading of an index: the local `clock`, and the `instants` if its zone is known."""

    clock: pd.DatetimeIndex
    instants: pd.DatetimeIndex | None = None

    @property
    def timeline(self) -> pd.DatetimeIndex:
        """What to sort by. A local clock runs backwards when summer time ends."""
        return self.clock if self.instants is None else self.instants


def label(key: object) -> str:
    """An index entry as people write it: a date loses its midnight."""
    return str(key).removesuffix(" 00:00:00")


def understand(index: pd.Index) -> list[Dates]:
    """Each sensible reading of an index: none for plain labels, several if it is ambiguous."""
    if (index := _varying(index)).nlevels > 1:
        return []
    if isinstance(index, pd.CategoricalIndex):
        index = pd.Index(index.tolist())
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return [Dates(index.tz_localize(None), index.tz_convert("UTC") if index.tz else None)]
    if index.dtype.kind == "m" or index.isna().all():
        return []
    if index.dtype.kind in "iuf":
        return _from_numbers(index.to_numpy(float, na_value=np.nan))
    return _from_text(pd.Index([str(key).strip() for key in index]))


def _varying(index: pd.Index) -> pd.Index:
    """An index without the levels that never change, such as the ticker beside its dates."""
    levels = [index.get_level_values(k) for k in range(index.nlevels)]
    varying = [level for level in levels if len(levels) == 1 or level.nunique() > 1]
    return varying[0] if len(varying) == 1 else index


def _from_numbers(numbers: np.ndarray) -> list[Dates]:
    """Read yyyymmdd, yyyymm or Unix time. Numbers that go up in ones are just a count."""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    if high < 180001:
        return []
    counts = len(numbers) > 1 and np.nanmedian(np.abs(np.diff(numbers))) == 1
    for form, first, last in (("%Y%m%d", 18000101, 21001231), ("%Y%m", 180001, 210012)):
        if first <= low and high <= last:
            text = [f"{number:.10g}" for number in numbers]
            dates = pd.to_datetime(text, format=form, errors="coerce")
            plain = high - low < len(numbers) and dates.isna().any()
            return [] if plain or np.mean(dates.isna()) > 0.1 else [Dates(dates)]
    for per_second in (1, 1e3, 1e6, 1e9):
        if 1e8 <= high / per_second < 5e9 and low / per_second > -5e9 and not counts:
            instants = pd.to_datetime((numbers * (1e6 / per_second)).round(), unit="us", utc=True)
            return [Dates(instants.tz_localize(None), instants)]
    return []


def _from_text(text: pd.Index) -> list[Dates]:
    sample = text[:: 1 + len(text) // 50]
    if all(re.fullmatch(r"-?\d+(\.0)?", cell) for cell in sample):
        return _from_numbers(pd.to_numeric(text.to_numpy(), errors="coerce").astype(float))
    if sum(map(is_date, sample)) <= len(sample) / 2:
        return []
    if re.match(r"\d{4}-\d", text[0]):  # ISO 8601, which pandas reads fast, and with its zone
        instants = pd.to_datetime(text, format="ISO8601", errors="coerce", utc=True)
        if not instants.hasnans:
            if not re.search(_OFFSET, text[0]):
                return [Dates(instants.tz_localize(None))]
            local = text.str.replace(re.compile(_OFFSET), r"\1", regex=True)
            clock = pd.to_datetime(local, format="ISO8601", utc=True).tz_localize(None)
            return [Dates(clock, instants)]
    return [Dates(dates) for dates in readings(text.tolist()).values()]


# The usual gap between two rows, in days, at its shortest and longest.
_PERIODS = {
    "day": (0.9, 1.5),
    "week": (6, 8),
    "month": (27, 33),
    "quarter": (85, 95),
    "year": (360, 370),
}
SLOW = list(_PERIODS)[1:]


def period_of(index: pd.Index) -> str:
    """What one row stands for: "day", "month", "hour" and so on, or just "period"."""
    if not isinstance(index, pd.DatetimeIndex):
        return "period"
    seconds = float(np.median(np.diff(index.to_numpy()) / np.timedelta64(1, "s")))
    for name, (shortest, longest) in _PERIODS.items():
        if shortest <= seconds / 86400 <= longest:
            return name
    for name, size in (("hour", 3600), ("minute", 60), ("second", 1)):
        if seconds < 86400 and seconds % size == 0:
            return name if seconds == size else f"{seconds / size:g}-{name} period"
    return "period"


def is_numbering(index: pd.Index) -> bool:
    """Whether the labels are whole numbers that are not dates."""
    return pd.api.types.is_integer_dtype(index) and not understand(index)


def check_order(index: pd.Index, name: str) -> None:
    """Refuse dates that are missing, repeated or not oldest first, on any sensible reading."""
    found = [dates.timeline for dates in understand(index)]
    if len({dates.is_monotonic_increasing for dates in found}) > 1:
        raise _ambiguous(index, name)
    for dates in found:
        if dates.hasnans:
            at = int(dates.isna().argmax())
            raise InputError(
                f"{name} has a missing date at position {at}, labelled {label(index[at])!r}. "
                "Drop or correct that row."
            )
        if not dates.is_unique:
            repeated = label(index[dates.duplicated()][0])
            raise InputError(f"{name} repeats the date {repeated}. Keep one row a date.")
        if not dates.is_monotonic_increasing:
            at = int((dates[1:] < dates[:-1]).argmax())
            if index[dates.argsort()].is_monotonic_increasing:
                remedy = "Put the oldest first with .sort_index()"
            elif dates.is_monotonic_decreasing:
                remedy = "Put the oldest first with .iloc[::-1]"
            else:  # such text does not sort by date
                remedy = "Parse them, as qgarch.read_returns does, and then use .sort_index()"
            raise InputError(
                f"The dates of {name} run backwards: {label(index[at + 1])} follows "
                f"{label(index[at])}. {remedy}, before taking returns."
            )


def _ambiguous(index: pd.Index, name: str) -> InputError:
    found = readings([str(key).strip() for key in _varying(index)])
    at, choices = either(found, lambda k: ORDERS[k])
    return InputError(
        f"In {name}, {label(index[at])!r} could be {choices}. Write it as YYYY-MM-DD, or parse it "
        "with pd.to_datetime(..., format=...)."
    )


def as_dates(index: pd.Index, name: str = "y") -> Dates | None:
    """The one reading of an index, or None for plain labels."""
    found = understand(index)
    if len(found) > 1:
        raise _ambiguous(index, name)
    return found[0] if found else None


def comparable(one: pd.Index, other: pd.Index) -> tuple[pd.Index, pd.Index]:
    """Two indexes in forms whose entries are equal when they mean the same day or instant."""
    if one.dtype == other.dtype and one.nlevels == other.nlevels and one.isin(other).all():
        return one, other
    first, second = as_dates(one, "the index"), as_dates(other, "the index")
    if first and second:
        periods = [index.freqstr for index in (one, other) if isinstance(index, pd.PeriodIndex)]
        zoned = [dates for dates in (first, second) if dates.instants is not None]
        if len(periods) == 1:
            return first.clock.to_period(periods[0]), second.clock.to_period(periods[0])
        if not periods and all(dates.clock.is_normalized for dates in zoned):
            return first.clock, second.clock  # a midnight names a day, in any zone
        if len(zoned) == 2:
            return first.timeline, second.timeline
    return one.to_flat_index().astype(object), other.to_flat_index().astype(object)


def first_on_or_after(index: pd.Index, date: Date, name: str = "start") -> int:
    """The position of the first row that is not before `date`, or `len(index)` if all are.

    Any label of the index stands for its own row, whether or not it is a date.
    """
    labels = [] if index.dtype.kind == "M" or isinstance(date, np.datetime64) else index.tolist()
    if date in labels:
        return labels.index(date)
    rows, moment = _on_one_clock(index, date, name)
    if isinstance(index, pd.PeriodIndex):  # the period that holds the date
        rows = index.to_timestamp(how="end")
    return int(np.sum(rows < moment))


def rows_until(index: pd.Index, date: Date, name: str = "end") -> int:
    """How many rows are not after `date`. A year, month or day counts to its end."""
    rows, moment = _on_one_clock(index, date, name)
    text = str(date).strip()
    if isinstance(date, pd.Period):
        moment = date.end_time
    elif moment.tz is None and moment == moment.normalize():
        parts = re.findall(r"\d+|[^\W\d]+", text)
        no_day = len(parts) < 3 and max(map(len, re.findall(r"\d+", text))) <= 6
        unit = "Q" if "q" in text.lower() else "Y" if len(text) == 4 else "M" if no_day else "D"
        moment = moment.to_period(unit).end_time
    return int(np.sum(rows <= moment))


def _on_one_clock(index: pd.Index, date: Date, name: str) -> tuple[pd.DatetimeIndex, pd.Timestamp]:
    """The dates of an index and one more date, which is local time unless both have a zone."""
    year = re.fullmatch(r"\d{4}", str(date))
    one = as_dates(pd.Index([f"{date}-01" if year else date], tupleize_cols=False), name)
    rows = as_dates(index)
    if one is None or one.clock.hasnans:
        raise InputError(f"{name} must be a date in y, such as '2021-01-04', not {date!r}.")
    if rows is None:
        raise InputError(f"{name} is the date {label(date)}, but y has no dates. Give a position.")
    if one.instants is not None and rows.instants is not None and not one.clock.is_normalized:
        return rows.instants, one.instants[0]
    return rows.clock, one.clock[0]
