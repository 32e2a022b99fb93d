"""The paper's Section 6: daily forecasts of S&P 500 quantiles, by every method.

Every forecast comes from a fresh fit to the 1000 days before it. A task is one method on a block
of ten days. Nothing is random, so one replication is the full size. The stored tables summarise
the forecasts; the forecasts themselves are in the `rows` of a run.
"""

import warnings
from functools import cache
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from qgarch._numerics import Array
from qgarch._rivals.two_step import xk_second_step, xk_sieve
from qgarch._support.data import Window
from qgarch.backtests import backtest, diebold_mariano
from qgarch.datasets import sp500
from qgarch.errors import QGarchWarning
from qgarch.model import check_loss
from qgarch.rolling import rolling_forecast
from qgarch.selection import select_h

from ._catalogue import study_of
from ._study import LIKELIHOOD_TOLERANCE, Study, Summary, Task, grid

WINDOW, VALIDATION, BLOCK = 1000, 500, 10
COMMON = [0.01, 0.025, 0.05, 0.95, 0.975, 0.99]
EXTREME = [0.001, 0.0025, 0.005, 0.995, 0.9975, 0.999]
PAPER_END = "2021-12-30"
SHORT = ("2015-07-01", PAPER_END)  # first and last closes: 1637 returns, the last 637 forecast
LONG = ("2000-02-22", "2022-12-28")  # the paper's 5500 returns and 250 more, the last 4250 forecast
PERIODS = {"paper": slice(None, PAPER_END), "2022": slice("2022-01-01", None)}
RIVALS = ["fhs", "xk", "hybrid", "caviar"]  # the paper's

# Each name's arguments for `rolling_forecast`.
METHODS: dict[str, dict[str, Any]] = {
    "qr": {"method": "qr"},
    "qr-local": {"method": "qr", "search": "local"},
    "qr-free": {"method": "qr", "signs": False},
    "qr-leverage": {"method": "qr", "leverage": True},
    "cqr": {"method": "cqr", "h": 0.1},
    "cqr-tuned": {"method": "cqr"},  # with h from `tuned_h`, as in the paper's Table 9
    "cqr-leverage": {"method": "cqr", "h": 0.1, "leverage": True},
    **{name: {"method": name} for name in (*RIVALS, "garch-t", "gjr-skewt")},
}
EXTREME_ONLY = ("qr-free", "cqr-tuned")

# Ways to pool XK's 19 sets of ARCH coefficients, a step whose details the paper leaves open.
POOLINGS = {
    "least squares": lambda sieve: np.linalg.svd(sieve)[2][0],  # as in method="xk"
    "on intercepts": lambda sieve: sieve[:, 0] @ sieve,
    "mean of ratios": lambda sieve: (sieve / sieve[:, :1]).mean(axis=0),
    "plain mean": lambda sieve: sieve.mean(axis=0),
}


@cache
def returns(sample: tuple[str, str]) -> pd.Series:
    """The returns between two closes."""
    return sp500(*sample)


@cache
def tuned_h(tau: float) -> float:
    """The h whose one fit to the first 1000 days best forecasts the next 500."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", QGarchWarning)  # a poor candidate simply loses
        return select_h(returns(LONG), tau, WINDOW, VALIDATION, refit_every=VALIDATION).best


def _forecast(y: pd.Series, first: int, method: str, taus: list[float]) -> pd.DataFrame:
    options = METHODS[method] | ({"h": list(map(tuned_h, taus))} if method == "cqr-tuned" else {})
    q = rolling_forecast(y.iloc[first - WINDOW : first + BLOCK], taus, progress=False, **options)
    return q.rename(columns=str).rename_axis("date")


def short_task(seed: int, method: str, block: int) -> pd.DataFrame:
    """S&P 500 forecasts for 637 days of 2019-2021, at the six common levels of Table 8."""
    return _forecast(returns(SHORT), WINDOW + BLOCK * block, method, COMMON)


def long_task(seed: int, method: str, block: int) -> pd.DataFrame:
    """S&P 500 forecasts for 4250 days of 2006-2022, at twelve levels, with modern rivals."""
    taus = EXTREME if method in EXTREME_ONLY else sorted(COMMON + EXTREME)
    return _forecast(returns(LONG), WINDOW + VALIDATION + BLOCK * block, method, taus)


def pooling_task(seed: int, block: int) -> pd.DataFrame:
    """Xiao and Koenker's forecasts of 2019-2021, with four ways to pool their first step."""
    y, first, forecasts = returns(SHORT), WINDOW + BLOCK * block, {}
    for day in range(first, min(first + BLOCK, len(y))):
        window = y.to_numpy()[day - WINDOW : day]
        sieve = xk_sieve(window)
        for name, pool in POOLINGS.items():
            model = xk_second_step(window, np.array(COMMON), pool(sieve))
            forecasts[name, y.index[day]] = model.quantiles(Window.of(window))
    index = pd.MultiIndex.from_tuples(forecasts, names=["method", "date"])
    return pd.DataFrame(forecasts.values(), index, list(map(str, COMMON)))


def _by_method(rows: pd.DataFrame, rearranged: list[float]) -> dict[str, pd.DataFrame]:
    """Each method's forecasts, and as "qr-sorted" those of QR sorted across some levels."""
    rows = rows[rows["replication"] == 0].drop(columns=["replication", "block"])
    rows = rows.set_index(pd.to_datetime(rows.pop("date")))
    forecasts = {
        str(method): q.drop(columns="method")
        .dropna(axis=1)
        .rename(columns=float)
        .sort_index(axis=1)
        for method, q in rows.groupby("method", sort=False)
    }
    if "qr" in forecasts:
        q = forecasts["qr"][rearranged]
        forecasts["qr-sorted"] = pd.DataFrame(np.sort(q, axis=1), q.index, q.columns)
    return forecasts


def _backtests(y: pd.Series, forecasts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    tables = {method: backtest(y, q).assign(days=len(q)) for method, q in forecasts.items()}
    return pd.concat(tables, names=["method"])


def _contests(y: pd.Series, forecasts: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """Diebold-Mariano statistics of each row's method against each column's: negative wins."""
    tests = {}
    for method, rival in permutations([name for name in forecasts if name != "qr-sorted"], 2):
        q1, q2 = forecasts[method].align(forecasts[rival], join="inner")
        if not q1.empty:
            tests[method, rival] = diebold_mariano(y, q1, q2)["statistic"].round(3)
    if not tests:
        return pd.DataFrame(index=pd.MultiIndex.from_tuples([], names=["method", "tau"]))
    return pd.concat(tests, names=["method", "rival"]).unstack("rival")


def short_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The backtests, and each method's daily 5% forecasts."""
    forecasts = _by_method(rows, COMMON)
    daily = pd.DataFrame({name: q[0.05] for name, q in forecasts.items() if name != "qr-sorted"})
    return {"backtests": _backtests(returns(SHORT), forecasts), "daily": daily.round(4)}


def pooling_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The backtests of each way of pooling."""
    return {"backtests": _backtests(returns(SHORT), _by_method(rows, COMMON))}


def long_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Backtests and contests by period, each quarter's total loss at 1%, and the tuned h."""
    y, forecasts = returns(LONG), _by_method(rows, EXTREME)
    backtests, contests = {}, {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", QGarchWarning)  # a year with no hit has NaN for its DQ test
        for period, days in PERIODS.items():
            if part := {name: q.loc[days] for name, q in forecasts.items() if len(q.loc[days])}:
                backtests[period], contests[period] = _backtests(y, part), _contests(y, part)
    tables = {
        "backtests": pd.concat(backtests, names=["period"]),
        "contests": pd.concat(contests, names=["period"]),
        "h": pd.DataFrame({"h": list(map(tuned_h, EXTREME))}, pd.Index(EXTREME, name="tau")),
    }
    losses = {
        name: pd.Series(check_loss(y[q.index] - q[0.01], 0.01), q.index)
        for name, q in forecasts.items()
        if 0.01 in q
    }
    if losses:
        tables["quarters"] = pd.DataFrame(losses).resample("QE").sum(min_count=1)
    return tables


def _is_local(rows: pd.DataFrame) -> pd.Series:
    return rows["method"] == "qr-local"


def _days_loss(rows: pd.DataFrame, **_: object) -> Array:
    """The check loss of each day's forecasts, added over the levels."""
    y, q = returns(LONG)[rows["date"]].to_numpy(), rows.filter(like="0.")
    return np.sum([check_loss(y - q[tau].to_numpy(), float(tau)) for tau in q], axis=0)


def _study(name: str, methods: list[str], blocks: int, task: Task, summarise: Summary) -> Study:
    # One block of each method is stored to be recomputed, spread evenly over the years.
    spread = np.linspace(0, blocks - 1, len(methods)).astype(int).tolist()
    checked = [number * blocks + block for number, block in enumerate(spread)]
    cases = grid(method=methods, block=range(blocks))
    checks = {"checked": checked, "local": _is_local, "loss": _days_loss, "kinds": ["method"]}
    return study_of(name, cases, task, summarise, tolerance=LIKELIHOOD_TOLERANCE, **checks)


STUDIES = [
    _study("sp500-short", ["qr", "qr-local", *RIVALS], 64, short_task, short_summary),
    _study("sp500-long", list(METHODS), 425, long_task, long_summary),
    study_of("sp500-xk", grid(block=range(64)), pooling_task, pooling_summary, checked=[40]),
]
