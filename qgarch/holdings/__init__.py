"""From any input to what the position gained each period.

This is the only step that knows of units, signs, logs, yields and weights. Where the data fit two
readings, it asks, and names the option that settles the matter.
"""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Real
from os import PathLike
from typing import Any, cast

import numpy as np
import pandas as pd

from ..errors import DataWarning, InputError, warn
from ..portfolios import Portfolio
from ..reading._holdings import read_holdings
from ..reading._request import Prices, naming
from ._position import Position
from ._series import example, series
from ._several import several
from ._stated import Stated

__all__ = ["portfolio"]


def portfolio(prices: Any, held: Any = None, **options: Any) -> Portfolio:
    """Today's holdings as one series, which any method can forecast.

    Parameters
    ----------
    prices : dict, list, DataFrame or path
        A frame, Series or path under each holding's name; a list of files named after them; or one
        frame or file with the holdings side by side or stacked. All must be in one currency.
    held : dict, Series, or a list of holdings as a path or frame
        The money in each holding, negative if it is short.
    **options
        `quantity` in place of `held`, and the options on reading, as in `report`.

    Returns
    -------
    Portfolio
        Forecast its `y` with its `x`. The lower tail is the loss, whatever the sides.

    Examples
    --------
    >>> import qgarch
    >>> prices = {name: qgarch.datasets.ohlc(name) for name in ("sp500", "nasdaq")}
    >>> book = portfolio(prices, {"sp500": 1000, "nasdaq": -1000})
    >>> book.gross, len(book.y), len(book.x)
    (2000.0, 5030, 5030)
    """
    found = hold(prices, held, Stated.of(options))
    if found.book is None:
        raise InputError("held must give an amount for each name, such as {'IVV': 1000}.")
    if found.faults:
        warn(" ".join(found.faults), DataWarning)
    return replace(found.book, notes=[n for n in found.opening[1:] if n not in found.book.doubts])


def hold(prices: Any, position: Any, stated: Stated) -> Position:
    """One series with an amount or none, or several with a size for each name."""
    given = [size for size in (position, stated.quantity, stated.holdings) if size is not None]
    if len(given) > 1:
        raise InputError("Say what is held in one way: as a position, a quantity or holdings.")
    if (prices is None) == (stated.example is None):
        raise InputError('Give either prices, or example="nasdaq".')
    if isinstance(prices, list | tuple | np.ndarray):
        if not len(prices) or isinstance(prices[0], Real | np.ndarray):  # numbers, not files
            prices = pd.DataFrame(prices)
        elif len(prices) == 1:
            prices = prices[0]
    size, by_quantity, notes = next(iter(given), None), stated.quantity is not None, list[str]()
    if stated.holdings is not None or isinstance(size, pd.DataFrame | str | PathLike):
        with naming(size):
            size, held_as = read_holdings(cast(Prices, size), stated.held_as, notes)
        by_quantity = held_as == "quantities"

    if isinstance(size, Mapping | pd.Series):
        sizes = {str(name): _number(each, f"The holding {name!r}") for name, each in size.items()}
        if len(sizes) < len(size):
            raise InputError("A holding is named twice. Give each once.")
        held = several(prices, sizes, by_quantity, stated)
        held.opening[1:1] = notes
    elif isinstance(prices, Mapping | list | tuple) or isinstance(stated.duration, Mapping):
        raise InputError(
            'With several series, say how much of each is held: position={"NAME": 1000}.'
        )
    elif size is not None and not (size := _number(size, "What is held")):
        raise InputError("Nothing is held. Give an amount, negative if it is short, or none.")
    elif stated.example:
        held = example(stated.example, size, stated)
    else:
        with naming(prices):
            held = series(prices, size, stated)
    return held


def _number(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not abs(float(value)) < 1e15:
        raise InputError(f"{name} must be a number, negative if short, not {value!r}.")
    return float(value)
