"""Read a price file as it was downloaded, and say what was done to it.

The work goes from a file to rows (`_files`), to a table (`_table`), to the columns and rows that
are wanted (`_columns`, `_body`), and to numbers (`_numbers`), which other columns may correct
(`_companions`). `_series` takes these steps in turn. Each decides from the file's own evidence.
Where that leaves two readings, it stops and names the option that settles the matter. The words
that are known, in any language, are in `_support/vocabulary.txt`.
"""

from typing import TypeVar

import pandas as pd

from .._support.checks import as_choice
from ..errors import DataWarning, warn
from ..returns import many_zeros
from ._request import File, Request, Where, naming
from ._series import Reading, read

__all__ = ["read_ohlc", "read_prices", "read_returns"]

_Data = TypeVar("_Data", pd.Series, pd.DataFrame)


def read_prices(
    path: File,
    column: str | None = None,
    *,
    where: Where | None = None,
    date_column: str | bool | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    quiet: bool = False,
) -> pd.Series:
    """Read one series of prices from a text file, a workbook, or a Stata or Parquet file.

    Rows with a missing value or a price of zero are skipped. Every option is worked out from the
    file unless it is given.

    Parameters
    ----------
    path : path or open file
        Up to 1,000 MB of text, which may be zipped, or a workbook that unpacks to 200 MB.
    column : str, optional
        The heading of the prices, or a letter ("B") if they have none. The default is the adjusted
        close, then the close, then the price, then the only column of numbers.
    where : dict, optional
        In a file of several securities, the rows to use, such as ``{"TICKER": "AAPL"}``. A list
        accepts any of its values, as for a ticker that changed.
    date_column : str or False, optional
        The heading of the dates, or False to ignore dates and take the rows as oldest first.
    date_order : {"dmy", "mdy", "ymd"}, optional
        The order of day, month and year.
    decimal : {".", ","}, optional
        The decimal mark.
    sep : str, optional
        The character between columns.
    encoding : str, optional
        The text's encoding, such as "cp1252".
    sheet : str, optional
        The name of a workbook's sheet.
    quiet : bool
        Do not print what was done. The same lines are always in ``attrs["notes"]``.

    Returns
    -------
    Series
        Oldest first, indexed by date, or from 0 if the file has no dates.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in two ways.

    Warns
    -----
    DataWarning
        If the prices are frozen, have a hole in their dates, disagree with the file's own returns,
        or are never near their highs and lows. They are returned as written.

    Examples
    --------
    >>> from io import StringIO
    >>> file = StringIO("Datum;Schluss\\n14.03.2024;1.020,5\\n13.03.2024;998,25\\n")
    >>> read_prices(file).tolist()
    Read 2 prices from the column 'Schluss', 2024-03-13 to 2024-03-14.
    Read dates day first.
    Read numbers with a decimal comma.
    Reversed the rows, which ran newest first.
    [998.25, 1020.5]
    """
    request = Request(column, where, date_column, date_order, decimal, sep, encoding, sheet)
    found = _read(path, "only prices", request)
    return _reported(found.values, found, request, quiet)


def read_returns(
    path: File,
    column: str | None = None,
    kind: str | None = None,
    *,
    where: Where | None = None,
    skip_negative: bool = False,
    date_column: str | bool | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    quiet: bool = False,
) -> pd.Series:
    """Read returns from a file that holds either prices or returns.

    Prices become percent log returns. Returns stay as they are written, in the file's own unit.
    CRSP's returns are preferred to its prices, which are not adjusted for splits and dividends.

    Parameters
    ----------
    path, column, where, date_column, date_order, decimal, sep, encoding, sheet, quiet
        As for `read_prices`.
    kind : {"prices", "returns"}, optional
        What the column holds. By default, values that keep changing sign are returns, and
        positive values are prices.
    skip_negative : bool
        A negative price has no log return and is refused. Leave such days out instead.

    Returns
    -------
    Series
        Oldest first. ``attrs["unit"]`` is "%", or "" if the file does not show its unit.

    Warns
    -----
    DataWarning
        As for `read_prices`, and if a jump looks like an unadjusted split, the column is headed as
        losses, or more than a tenth of the returns are zero.

    Examples
    --------
    >>> from io import StringIO
    >>> read_returns(StringIO("100\\n110\\n99\\n"), quiet=True).round(2).tolist()
    [9.53, -10.54]
    """
    as_choice(kind, "kind", (None, "prices", "returns"))
    request = Request(column, where, date_column, date_order, decimal, sep, encoding, sheet)
    request.skip_negative = skip_negative
    found = _read(path, kind, request)
    request.doubts += [found.faults.doubt, many_zeros(found.faults.mended)]
    return _reported(found.y, found, request, quiet)


def read_ohlc(
    path: File,
    column: str | None = None,
    *,
    where: Where | None = None,
    date_column: str | bool | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    sep: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    quiet: bool = False,
) -> pd.DataFrame:
    """Read each day's open, high, low and close, adjusted like the close.

    The close is what `read_prices` gives. If it is an adjusted close, the other prices are
    multiplied by its ratio to the plain close. They are otherwise left as they are, with NaN
    where they are missing: `daily_range` repairs them.

    The arguments are as for `read_prices`. `column` is the heading of the closes, or the ticker
    above one security's columns.

    Returns
    -------
    DataFrame
        The columns open, high, low and close, oldest first. The file need not have opens.

    Raises
    ------
    InputError
        As for `read_prices`, and if the file has no highs and lows.

    Examples
    --------
    >>> from io import StringIO
    >>> file = StringIO("Date,Open,High,Low,Close,Adj Close\\n2024-03-14,98,104,96,100,50\\n")
    >>> read_ohlc(file, quiet=True).iloc[0].to_dict()
    {'open': 49.0, 'high': 52.0, 'low': 48.0, 'close': 50.0}
    """
    request = Request(column, where, date_column, date_order, decimal, sep, encoding, sheet)
    found = _read(path, "ohlc", request)
    return _reported(pd.DataFrame(found.candles), found, request, quiet)


def _read(path: File, want: str | None, request: Request) -> Reading:
    with naming(path):
        return read(path, want, request)


def _reported(data: _Data, found: Reading, request: Request, quiet: bool) -> _Data:
    unit = found.unit if data is found.y else ""
    data.attrs.update(kind=found.kind, unit=unit, notes=request.notes)
    if not quiet:
        print("\n".join(request.notes))
    if doubts := list(filter(None, [found.mistaken, *found.faults.advice(), *request.doubts])):
        warn(" ".join(doubts), DataWarning)
    return data
