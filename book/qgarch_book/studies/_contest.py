"""Choose the best set-up of QR or CQR on early returns, and try it against GJR skew-t on others.

"contest-development" sees the S&P 500 up to 2012 and nothing else. Every candidate forecasts each
day from 1998 at three levels. Its score is its check loss as a percentage of the rival's, averaged
over the levels, and the lowest score wins. The rival is the GJR model with skewed t innovations on
1000 days. Its other windows are scored too.

"contest" runs the winner on returns that played no part in choosing it. Its label, "recommended",
means the best of these set-ups, and not the library's recommended method.
The rival enters twice: with the usual window, and with the one that served it best.
"""

from functools import cache
from typing import Any

import pandas as pd

from qgarch import datasets
from qgarch._numerics import Array
from qgarch.backtests import backtest, diebold_mariano
from qgarch.model import check_loss
from qgarch.rolling import rolling_forecast, rolling_shortfall
from qgarch.shortfall import backtest_shortfall
from qgarch.weights import self_weights

from ._catalogue import study_of
from ._study import LIKELIHOOD_TOLERANCE, grid

LEVELS, REFIT_EVERY = [0.01, 0.025, 0.05], 20
EARLY, WINDOWS, WIDTHS = range(1998, 2013), [500, 1000, 2000], [0.05, 0.1, 0.2, 0.4]
CANDIDATE = ["method", "h", "leverage", "weights", "window"]


def _fading(y: Array) -> Array:
    """Self-weights that also halve with every quarter of the window's age."""
    return self_weights(y, half_life=(len(y) - 1) / 4)


WEIGHTS = {"self": "self", "equal": None, "fading": _fading}
METHODS: dict[str, dict[str, Any]] = {
    "recommended": dict(method="cqr", h=0.1, leverage=True, weights=WEIGHTS["fading"], window=1000),
    "gjr-skewt": dict(method="gjr-skewt", window=1000),
    "gjr-skewt-500": dict(method="gjr-skewt", window=500),
}
# The other two series were not used in development, so all their years count.
YEARS = {"sp500": range(2013, 2023), "bank_of_america": range(1994, 2023), "wti": range(1990, 2019)}
PERIODS = {"all": slice(None), "from 2013": slice("2013", None)}


@cache
def _returns(series: str) -> pd.Series:
    return getattr(datasets, series)()


def trial(seed: int, model: str, weights: str, window: int, year: int) -> pd.DataFrame:
    """162 set-ups of QR and CQR against GJR skew-t, on the S&P 500 from 1998 to 2012.

    A task gives one year's total check loss and hits, for each estimator of a model.
    """
    y, leverage = _returns("sp500").loc[: str(year)], model != "symmetric"

    def forecast(method: str, **options: Any) -> pd.DataFrame:
        return rolling_forecast(
            y, LEVELS, window, method, REFIT_EVERY, start=str(year), progress=False, **options
        )

    if model == "gjr-skewt":
        forecasts = {(model, 0.0): forecast(model)}
    else:
        options = {"leverage": leverage, "weights": WEIGHTS[weights]}
        forecasts = {("qr", 0.0): forecast("qr", **options)}
        for h in WIDTHS:
            forecasts["cqr", h] = forecast("cqr", h=h, **options)
            forecasts["average", h] = (forecasts["qr", 0.0] + forecasts["cqr", h]) / 2
    rows = []
    for (method, h), q in forecasts.items():
        for tau in LEVELS:
            errors = y[q.index] - q[tau]
            totals = check_loss(errors, tau).sum(), (errors < 0).sum(), len(q)
            rows.append([method, h, leverage, tau, *totals])
    return pd.DataFrame(rows, columns=["method", "h", "leverage", "tau", "loss", "hits", "days"])


def rank(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each candidate's mean loss and coverage, and the ranking if the rival was run."""
    totals = rows.groupby([*CANDIDATE, "tau"])[["loss", "hits", "days"]].sum()
    loss, ecr = totals["loss"] / totals["days"], 100 * totals["hits"] / totals["days"]
    tables = {"losses": pd.DataFrame({"check_loss": loss, "ecr": ecr})}
    by_level = loss.unstack("tau")
    rival: Any = ("gjr-skewt", 0.0, True, "equal", 1000)
    if rival in by_level.index:
        relative = 100 * by_level / by_level.loc[rival]
        tables["ranking"] = relative.assign(score=relative.mean(axis=1)).sort_values("score")
    return tables


def task(seed: int, series: str, method: str, year: int) -> pd.DataFrame:
    """The best set-up of CQR against GJR skew-t, on later years and other series.

    A task gives one year's forecasts of quantiles and shortfalls.
    """
    y, options = _returns(series).loc[: str(year)], METHODS[method]
    q, es = rolling_shortfall(
        y, LEVELS, refit_every=REFIT_EVERY, start=str(year), progress=False, **options
    )
    return pd.concat({"q": q.stack(), "es": es.stack()}, axis=1).rename_axis(["date", "tau"])


def summarise(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """Each method's backtests, and Diebold-Mariano tests: negative favours our set-up."""
    rows = rows[rows["replication"] == 0].assign(date=lambda rows: pd.to_datetime(rows["date"]))
    backtests, tests = {}, {}
    for series, part in rows.groupby("series", sort=False):
        y = _returns(series)
        wide: Any = part.pivot(index="date", columns=["method", "tau"], values=["q", "es"])
        for period, days in PERIODS.items():
            q, es = wide["q"].loc[days], wide["es"].loc[days]
            for method in part["method"].unique() if len(q) else []:
                both = backtest(y, q[method]).join(backtest_shortfall(y, q[method], es[method]))
                backtests[period, series, method] = both.assign(days=len(q))
                if method != "recommended" and "recommended" in q:
                    tests[period, method, series] = diebold_mariano(y, q["recommended"], q[method])
    tables = {"backtests": pd.concat(backtests, names=["period", "series", "method"])}
    if tests:
        tables["tests"] = pd.concat(tests, names=["period", "rival", "series"])
    return tables


_CASES = [
    case
    for series, years in YEARS.items()
    for case in grid(series=[series], method=list(METHODS), year=years)
]
_OURS = grid(model=["symmetric", "leverage"], weights=list(WEIGHTS), window=WINDOWS, year=EARLY)
_RIVAL = grid(model=["gjr-skewt"], weights=["equal"], window=WINDOWS, year=EARLY)
_CHECKS = {"checked": [0, -1], "kinds": ["method"], "tolerance": LIKELIHOOD_TOLERANCE}
_EARLY_CHECKS = _CHECKS | {"checked": [len(_OURS) // 2], "kinds": ["model"]}

STUDIES = [
    study_of("contest", _CASES, task, summarise, **_CHECKS),
    study_of("contest-development", _OURS + _RIVAL, trial, rank, **_EARLY_CHECKS),
]
