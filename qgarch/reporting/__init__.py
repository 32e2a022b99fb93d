"""From what is held to a report: forecasts, verdicts, and their text, page, figures and files.

`report` and every command take this one route.
"""

from typing import Any

from .._support.checks import Levels
from ..errors import warn
from ..methods import RECOMMENDED
from ._findings import Plan
from ._report import Report

__all__ = ["Report", "report"]


def report(
    prices: Any = None,
    position: Any = None,
    levels: Levels = (0.01, 0.025, 0.05),
    *,
    horizon: int | None = None,
    method: str = RECOMMENDED,
    compare: bool = False,
    refit_every: int = 20,
    n_jobs: int = 1,
    **options: Any,
) -> Report:
    """What a position may lose, in money, and whether a backtest supports that.

    The report opens with what it took the data to be. Where they fit two readings, it raises an
    `InputError` that names the option to pass. The page "Files and reports" has all the rules.

    Parameters
    ----------
    prices : path, open file, Series or DataFrame
        Prices as they were downloaded, best with their highs and lows; or returns or yields. For a
        portfolio, anything that `portfolio` takes.
    position : float or dict, optional
        The money held, negative if it is short. For a portfolio, an amount for each name.
    levels : float or list
        0.01 is the 99% value at risk. With no position, 0.99 is a short one's.
    horizon : int, optional
        The longer period. The default is 10, or none for weekly or slower data.
    method : str
        Any that gives a shortfall and looks several days ahead.
    compare : bool
        Backtest GJR-GARCH too, as a second opinion. That takes some seconds.
    refit_every, n_jobs : int
        As for `rolling_forecast`.
    **options
        The command's other options, with underscores for hyphens.

        - What the data are: `kind` ("prices", "returns", "pnl" or "yields"), `unit` ("percent",
          "fraction", "log-percent", "log" or "money") and a bond's `duration`.
        - What is held, in place of `position`: a `quantity`, or a file or frame of `holdings`, with
          `held_as` ("amounts" or "quantities").
        - To judge your own VaR: `var_column`, `es_column`, `var_unit`, `var_sign` ("loss" or
          "return"), `var_dated` ("due" or "made") and `summed`.
        - Which data: `start`, `end`, `keep_faults`, `no_range`, `example`, and the options of
          `read_returns`.

    Examples
    --------
    >>> import qgarch
    >>> found = report(qgarch.datasets.ohlc("nasdaq"), position=250_000, levels=[0.01])
    >>> print(str(found).splitlines()[0])
    Read 'close' as the price of something that you hold.
    >>> found.table.index.tolist()
    [(1, 'pooled', 0.01), (10, 'pooled', 0.01)]
    """
    plan = Plan("report", method, levels, horizon, refit_every, n_jobs)
    made = Report(prices, position, plan, options)
    if compare:
        made.compare()
    for warning in made.warnings:
        warn(str(warning), type(warning))
    return made
