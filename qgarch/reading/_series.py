"""From a file to one series in time order, with a note of every row that is left out."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._support.checks import Array, label
from .._support.dates import ORDERS, either, order_matters
from .._support.vocabulary import PRICES, meaning, names_a_change, says
from ..errors import InputError
from ..returns import Faults, find_faults, place
from ._body import Body
from ._columns import Columns, DateColumns
from ._companions import candles, disagreement, strays
from ._files import Source, open_source
from ._numbers import Stored, as_numbers, marks, shown_marks
from ._request import Prices, Request, option
from ._table import Column, Table

_CRSP_CODES = (-44, -55, -66, -77, -88, -99)  # for a missing return, among returns as fractions
_LINE = ""  # where a frame keeps its rows' line numbers, as no column of a file has this name


@dataclass
class Reading:
    """A column's `values` as written, its returns `y`, and what goes with them on the same rows."""

    values: pd.Series
    y: pd.Series
    kind: str  # "prices", "returns" or "yields", whose y is their change
    unit: str  # of y: "%", or "" if it is not known
    faults: Faults
    mistaken: str  # why the column cannot be what its heading says, if so
    candles: pd.DataFrame | None
    beside: pd.DataFrame
    quoted: pd.Series  # the prices at which it traded, if `values` are adjusted ones
    strays: bool  # the series is never near its high and low


@np.errstate(all="ignore")
def read(file: Prices | Source, want: str | None, request: Request) -> Reading:
    """Read "prices", "returns" or either (None), "yields", "only prices", or "ohlc"."""
    table = Table(file if isinstance(file, Source) else open_source(file, request), request)
    roles, notes = Columns(table, want), request.notes
    series = roles.series
    found, kind, percent = _rows(roles, want)
    y = values = found[series.name]
    if kind == "prices":
        y, faults = _from_prices(values, [found[c.name] for c in roles.changes], want, request)
    elif kind == "yields":
        y = values.diff().iloc[1:]
        faults = find_faults(y, values.index, logs=False)
    else:
        notes.append("Kept the returns as written, in the file's own unit.")
        faults = find_faults(y, None)

    mistaken = ""
    if says(series.name, "loss") and not says(series.name, "gain"):
        problem = f"The column {series.name!r} is headed as losses, which are minus the returns."
        if kind == "returns":
            faults.settled[problem], faults.mended = "turn its sign", -faults.mended
        elif want is None:
            mistaken = f"{problem} It holds no gains. Give the result of every period."

    ohlc, source = candles(found, series if kind == "prices" else roles.close, roles.prices)
    if astray := series.field in PRICES and ohlc is not None and strays(ohlc):
        slipped = f" The headings may have slipped. {roles.instead()}" * roles.could_be_the_close
        mistaken = (
            f"The column {series.name!r} is never near its high and low, so either it is not the "
            f"close or they are wrong.{slipped}"
        )
    if want == "ohlc" and ohlc is None:
        raise InputError(
            f"It has no highs and lows to go with {series.name!r}. If it does, head their columns "
            "High and Low. Otherwise read the closes alone, with qgarch.read_prices."
        )
    notes += [source] * (want == "ohlc")
    others = found[[column.name for column in roles.beside]]
    unit = "%" * (percent or kind == "prices")
    plain = [c for c in roles.prices if "adjusted" in series.field and c.field == "close"]
    quoted = found[plain[0].name].fillna(values) if plain else values
    return Reading(values, y, kind, unit, faults, mistaken, ohlc, others, quoted, bool(astray))


def _rows(roles: Columns, want: str | None) -> tuple[pd.DataFrame, str, bool]:
    """The numbers in the usable rows, oldest first. Also the series' kind, and if it shows a %."""
    request, name, dates = roles.table.request, roles.series.name, roles.dates
    notes, others = request.notes, [*roles.prices, *roles.changes, *roles.beside]
    body = Body(roles, others, where := request.where or {})
    if chosen := " and ".join(f"{heading} is {value}" for heading, value in where.items()):
        if not body.lines:
            raise InputError(f"It has no row where {chosen}. {body.if_empty()}")
        notes.append(f"Used the {len(body.lines):,} rows where {chosen}.")
    request.note_rows("Skipped", body.notes, "of titles or notes")
    request.note_rows("Split", body.mended, "at another separator than the rest")
    if body.end:
        notes.append(f"Read the first table only. Another starts at line {body.end}.")

    if not dates:
        notes.append("Used no dates: the rows are taken to run oldest first.")
    index = _dates(dates, body.days, body.lines, request) if dates else None
    body.days.clear()  # the text of a long file is most of the memory that it takes
    percent = any("%" in text for text in [name, *body.cells[0][:1000]])
    found = _numbers(roles, body, [roles.series, *others])
    body.cells.clear()
    found = found if index is None else found.set_axis(index)
    found, eve = _between(found, name, request) if request.start or request.end else (found, None)

    found = _without(found, found[name].isna(), "with a missing value", request)
    if found.empty or (want != "returns" and not found[name].any()):
        raise InputError(f"The column {name!r} has no values. {roles.instead()}")
    request.doubts.append(body.if_mixed(found[_LINE]))
    kind = _kind(found[name].to_numpy(), name, want, percent, request.takes_yields)
    if kind == "prices":
        found = _without(found, found[name] == 0, "with a price of zero", request)
    found = _in_order(found, name, body, request) if dates else found.reset_index(drop=True)
    if kind != "returns" and eve is not None:
        found = pd.concat([eve, found])
    span = f", {label(found.index[0])} to {label(found.index[-1])}" if dates else ""
    notes.insert(0, f"Read {len(found):,} {kind} from the column {name!r}{span}.")
    return found, kind, percent


def _dates(
    dates: DateColumns, cells: list[str], lines: Sequence[int], request: Request
) -> pd.DatetimeIndex:
    """The dates by the file's own clock. Times stay if they tell rows apart."""
    (key, stamps), *others = (found := dates.readings(cells)).items()
    how = ORDERS.get(key, key)
    matters = key not in ORDERS or any(map(order_matters, cells[:: 1 + len(cells) // 100]))
    for at in np.flatnonzero(stamps.isna()).tolist():
        problem = f"{cells[at][:40]!r} cannot be read as a date{f', {how}' * matters}"
        request.refuse(lines[at], f"Line {lines[at]}: {problem}. Correct that row.")
    if others:
        at, choices = either(found, lambda order: option("date_order", order))
        raise InputError(
            f"Line {lines[at]}: {cells[at]!r} could be {choices}, and no other date says which. "
            "Pass one of these options."
        )
    request.notes += [f"Read dates {how}."] * matters
    if stamps.normalize().nunique() >= 0.9 * stamps.nunique():
        stamps = stamps.normalize()
    return stamps.as_unit("us").rename("date")


def _between(found: pd.DataFrame, name: str, request: Request) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows within the chosen dates, and the last price before them if it is sound."""
    if not isinstance(found.index, pd.DatetimeIndex):
        raise InputError("A start or an end needs data with dates. Leave them out.")
    days, found = found.index.dropna().normalize(), found[found.index.notna()]
    start, end = pd.Timestamp(request.start or days.min()), pd.Timestamp(request.end or days.max())
    inside = pd.Series((days >= start) & (days <= end), found[_LINE])
    if not inside.any():
        whole = f"{label(days.min())} to {label(days.max())}"
        raise InputError(f"No rows lie between the start and the end. They run from {whole}.")
    for line, problem in sorted(request.bad_lines.items()):  # one with no date has neighbours
        if inside.loc[:line].tail(1).any() or inside.loc[line:].head(1).any():
            raise InputError(problem)
    bad = found[_LINE].isin(list(request.bad_lines))
    before = found[(days < start) & (bad | (found[name].abs() > 0))]
    eve = before[before.index == before.index.max()].drop_duplicates(name)
    sound = len(eve) == 1 and eve[name].item() > 0 and eve[_LINE].item() not in request.bad_lines
    return found[inside.to_numpy()], eve.head(int(sound))


def _without(found: pd.DataFrame, rows: pd.Series, why: str, request: Request) -> pd.DataFrame:
    request.note_rows("Skipped", sorted(found[_LINE][rows]), why)
    return found[~rows] if rows.any() else found


def _numbers(roles: Columns, body: Body, columns: list[Column]) -> pd.DataFrame:
    """The series, which must be readable throughout, and its companions, which need not be."""
    found = pd.DataFrame({_LINE: np.array(body.lines)})
    request, mark = roles.table.request, _decimal_mark(roles.table, body)
    for column, cells in zip(columns, body.cells, strict=True):
        own = request.decimal or next(shown_marks(cells[:1000]), mark)
        values = pd.Series(as_numbers(cells, own))
        bad = np.flatnonzero(np.isinf(values) & (column is columns[0]))
        for at in bad:
            cell, line = cells[at], body.lines[at]
            why = f" with the column's decimal mark, {mark!r}" if marks(cell) - {mark} else ""
            problem = f"{cell[:40]!r} is not a number{why} ({len(bad)} such cell(s))"
            request.refuse(line, f"Line {line}: {problem}. Correct or empty it.")
        values, coded = values.mask(np.isinf(values)), values.isin(_CRSP_CODES)
        if names_a_change(column.name):
            values = values.mask(coded & (values[~coded].min() >= -1))
        elif roles.crsp and column.field:
            if column is columns[0] and (quotes := (values < 0).sum()):
                request.notes.append(
                    f"Took the absolute value of {quotes:,} negative price(s): in CRSP, a minus "
                    "sign marks the midpoint of the bid and ask on a day without a closing trade."
                )
            values = values.abs()
        found[column.name] = values
    return found


def _decimal_mark(table: Table, body: Body) -> str:
    """The series' decimal mark.

    If every cell can be read both ways, as 1.234 can, the table's other numbers decide. Failing
    that, a comma-separated file without quotes cannot hold a decimal comma.
    """
    cells, notes = body.cells[0], table.request.notes
    if mark := table.request.decimal or next(shown_marks(cells), ""):
        notes += ["Read numbers with a decimal comma."] * (mark == ",")
        return mark
    typed = [cell for cell in cells if not isinstance(cell, Stored) and marks(cell)]
    if not (doubtful := [cell for cell in typed if re.search(r"\d[.,]\d", cell)]):
        return "."
    cell, line = doubtful[0], body.lines[cells.index(doubtful[0])]
    value = {mark: f"{as_numbers([cell], mark)[0]:.12g}" for mark in ".,"}
    shown = set(shown_marks(x for c in table.columns if not c.dated for x in c.cells[:100]))
    if not shown and table.source.plain_csv and doubtful == typed:
        shown = {"."}
    if len(shown) != 1:
        raise InputError(
            f"Line {line}: {cell!r} could be {value['.']} or {value[',']}, "
            'and nothing in the file says which. Pass decimal="." or decimal=",".'
        )
    notes.append(f"Read {cell!r} as {value[mark := shown.pop()]}, and the rest alike.")
    return mark


def _kind(values: Array, name: str, given: str | None, percent: bool, yields: bool) -> str:
    """Returns keep changing sign, and prices stay positive. Of anything else, we ask."""
    if given in ("prices", "returns", "yields"):
        return given
    if yields and given is None and says(name, "yield") and meaning(name)[0] != "return":
        raise InputError(
            f"The column {name!r} is headed as a yield, and a bond's holder loses when that rises. "
            'Pass kind="yields" and the bond\'s duration=YEARS. If it is no yield, '
            'pass kind="prices" or kind="returns".'
        )
    signs = np.sign(values[values != 0])
    negative = np.sum(signs < 0)
    restless = np.sum(signs[1:] != signs[:-1]) > min(0.2 * len(signs), 10 + 0.05 * len(signs))
    headed = names_a_change(name)
    if given in ("only prices", "ohlc"):
        if restless and negative > 1:
            raise InputError(
                f"The column {name!r} keeps changing sign, so it holds returns. "
                "Read it with qgarch.read_returns."
            )
        return "prices"
    if (restless and negative > 1) or (headed and len(signs) < 20):
        return "returns"
    # Ratios of prices are positive too, but unlike prices they cross 1 every other day.
    ratios = len(values) >= 20 and np.mean(np.diff(values > 1)) > 0.3
    # So are a bill's returns, which as prices would be tiny and wild.
    priced = meaning(name)[0] in PRICES
    wild = headed or pd.Series(values).pct_change().abs().median() > 0.04
    doubtful = percent or ratios or (not priced and values.max() < 1 and wild)
    if negative <= 0.05 * len(signs) + priced and not doubtful:
        return "prices"
    raise InputError(
        f"The column {name!r} looks like neither prices nor returns: it runs from "
        f'{values.min():g} to {values.max():g}. Pass kind="prices" or kind="returns"'
        + (' or kind="yields".' if yields else ".")
    )


def _in_order(found: pd.DataFrame, name: str, body: Body, request: Request) -> pd.DataFrame:
    """The rows oldest first, with one for each date."""
    if not found.index.is_monotonic_increasing:
        request.notes.append(
            "Reversed the rows, which ran newest first."
            if found.index.is_monotonic_decreasing
            else "Sorted the rows, which were not in order of date."
        )
        found = found.sort_index(kind="stable")
    repeated = pd.Series(found.index.duplicated(), found.index)
    if (clash := repeated & (found[name].diff() != 0)).any():
        pair = found.iloc[clash.argmax() - 1 :].head(2)
        (line, later), (value, other) = pair[_LINE], pair[name]
        raise InputError(
            body.if_stacked(found[name], found[_LINE])
            or f"Lines {line} and {later} give {label(pair.index[0])} two values, {value:.12g} "
            f"and {other:.12g}. Keep one row a date."
        )
    return _without(found, repeated, "repeating an earlier one", request)


def _from_prices(
    prices: pd.Series, stated: list[pd.Series], want: str | None, request: Request
) -> tuple[pd.Series, Faults]:
    """Percent log returns and their faults. Returns that the file `stated` overrule its prices."""
    if wanted := want in (None, "prices"):
        if len(negative := prices[prices < 0]):
            first, count = f"{negative.iloc[0]:g} {place(negative.index, 0)}", len(negative)
            if not request.skip_negative:
                raise InputError(
                    f"Log returns need positive prices, but the price is {first}. "
                    f"Pass skip_negative=True to leave out such days ({count} in all)."
                )
            request.notes.append(
                f"Skipped negative prices ({count} in all), starting with {first}."
            )
        if (count := (prices > 0).sum()) < 2:
            raise InputError(f"A return needs two prices, and there are {count}.")
        request.notes.append("Took percent log returns.")
    prices = prices[prices > 0]
    y = pd.Series(100 * np.diff(np.log(prices)), prices.index[1:], name=prices.name)
    for column in stated:
        problem, mended = disagreement(y, column)
        if problem:
            how = "qgarch.read_returns with " * (not wanted) + option("column", column.name)
            how += f" and {option('kind', 'returns')}" * (want == "prices")
            faults = find_faults(mended, prices.index)
            faults.settled[problem] = f"take those days from that column ({how} reads it whole)"
            return y, faults
    return y, find_faults(y, prices.index)
