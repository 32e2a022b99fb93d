"""Cut a table of many securities, side by side or stacked, into a small table for each.

The whole is gone through once, so the time grows in proportion to the number of securities.
"""

from collections import defaultdict
from collections.abc import Collection
from itertools import islice

from ..errors import InputError
from ._body import as_code
from ._files import Row, Source, open_source
from ._request import Prices, Request
from ._table import Column, Table


def split(file: Prices, names: Collection[str], request: Request) -> dict[str, Source]:
    """The table of each of these names that the file has."""
    table = Table(open_source(file, request), request)
    rows = [(line, table.padded(row)) for line, row in table.source.rows(1)]
    rows, header = rows[table.start :], [(0, row) for row in table.header]
    headed = {name: columns for name in names if (columns := table.headed(name))}
    parts: dict[str, list[Row]] = {}
    for column in table.columns:
        if column.identifies or not (column.numeric or column.dated):
            groups = defaultdict(list)
            for line, row in rows:
                groups[as_code(row[column.number])].append((line, row))
            found = {name: groups[as_code(name)] for name in names if as_code(name) in groups}
            parts = max(parts, found, key=len)
    if len(headed) > len(parts):  # a stacked file's Low is not the share LOW
        return {name: _columns(table, columns, header, rows) for name, columns in headed.items()}
    return {name: _source(table, header + part) for name, part in parts.items()}


def _columns(table: Table, columns: list[Column], header: list[Row], rows: list[Row]) -> Source:
    """Some columns with their dates, which are the nearest on the left."""
    dated = table.headed(str(table.request.date_column or "")) or table.dated
    if not dated and table.request.date_column is not False and not table.columns[0].numeric:
        raise InputError("It has no column of dates. To do without, pass date_column=False.")
    left = [column for column in dated if column.number < columns[0].number]
    kept = [column.number for column in [*(left[-1:] or dated[:1]), *columns]]

    def cut(step: int) -> list[Row]:
        return [(line, [row[c] for c in kept]) for line, row in (header + rows)[::step]]

    return table.source._replace(rows=lambda step: iter(cut(step)), lines=len(rows))


def _source(table: Table, rows: list[Row]) -> Source:
    return table.source._replace(rows=lambda step: islice(rows, 0, None, step), lines=len(rows))
