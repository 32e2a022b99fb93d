"""The pooled method on simulated markets whose true VaR and ES are known.

A market is a mean plus a scale times independent shocks, so its future can be simulated from its
last scale. A share is the forecast over the truth. Where the mean is a gain, both are measured from
that mean: otherwise the true VaR could be zero or negative, and a ratio to it would mean nothing.
"""

import warnings
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from qgarch._numerics import Array
from qgarch.errors import UnderstatedRiskWarning
from qgarch.forecasting import forecast
from qgarch.horizon import sample_curve

from ._study import Study, grid

TAUS, HORIZONS, CHANGED, PATHS = np.array([0.01, 0.99]), [1, 10, 250], 60, 40_000


class Market(NamedTuple):
    shocks: Callable[[np.random.Generator, int], Array] = np.random.Generator.standard_normal
    mean: float = 0.0
    before: float = 1.0  # the scale until the last CHANGED days
    alpha: float = 0.0  # of a GARCH(1, 1) whose persistence is 0.98


MARKETS = {
    "GARCH": Market(alpha=0.08),
    "light tails": Market(lambda rng, n: rng.uniform(-1, 1, n)),
    "very heavy tails": Market(lambda rng, n: rng.standard_t(2, n)),
    "many zeros": Market(lambda rng, n: rng.normal(size=n) * (rng.random(n) < 0.1)),
    "rare losses": Market(
        lambda rng, n: rng.normal(0, 0.1, n) - (rng.random(n) < 0.02) * rng.exponential(3, n)
    ),
    "calm, then wild": Market(before=0.2),
    "wild, then calm": Market(before=5),
    "steady rise": Market(mean=1.25),
    "steady fall": Market(mean=-1.25),
    "noisy fall": Market(mean=-0.2),
}


def simulate(market: Market, seed: int, days: int, variance: Array) -> tuple[Array, Array]:
    """Returns, with a column for each starting variance, and the variances that follow."""
    rng, y = np.random.default_rng(seed), np.empty((days, len(variance)))
    for day in range(days):
        y[day] = np.sqrt(variance) * market.shocks(rng, len(variance))
        variance = 0.02 + (0.98 - market.alpha) * variance + market.alpha * y[day] ** 2
    return market.mean + y, variance


@cache
def truth(name: str, variance: float) -> dict[int, tuple[float, Array]]:
    """By horizon, the mean of the sum, and its quantiles and shortfalls."""
    y, _ = simulate(MARKETS[name], 0, max(HORIZONS), np.full(PATHS, variance))
    periods = {h: y.reshape(-1, h, PATHS).sum(axis=1) for h in HORIZONS}
    if MARKETS[name].alpha:  # only the first period starts from this variance
        periods = {h: sums[0] for h, sums in periods.items()}
    return {h: (s.mean(), np.array(sample_curve(s.ravel(), TAUS))) for h, s in periods.items()}


def task(seed: int, market: str, days: int) -> list[dict[str, object]]:
    """One history, and the forecasts after it as shares of the truth."""
    y, variance = simulate(MARKETS[market], seed, days, np.ones(1))
    y[:-CHANGED] *= MARKETS[market].before
    rows: list[dict[str, object]] = []
    for horizon, (mean, true) in truth(market, round(variance.item(), 2)).items():
        for tau, side, curve in zip(TAUS, (-1, 1), true.T, strict=True):
            with warnings.catch_warnings(record=True, action="always") as caught:
                risk = forecast(y[:, 0], tau, "pooled", horizon=horizon).iloc[0]
            gain = max(-side * mean, 0)
            shares = (risk[["var", "es"]] + gain) / (side * curve + gain)
            warned = any(each.category is UnderstatedRiskWarning for each in caught)
            rows.append({"horizon": horizon, "tau": tau, **shares, "warned": warned})
    return rows


def summarise(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The shares over the histories, and the percent warned, by how small the VaR really was."""
    groups = rows.groupby(["days", "market", "horizon", "tau"], sort=False)
    shares = groups[["var", "es"]].agg(["min", "median", "max"])
    shares.columns = shares.columns.map(" ".join)
    size = np.select([rows["var"] < 0.5, rows["var"] < 0.8], ["under 0.5", "to 0.8"], "over 0.8")
    by_size = rows.assign(share=size).groupby(["days", "horizon", "share"])["warned"]
    return {
        "shares": shares.assign(warned=100 * groups["warned"].mean()),
        "warned": pd.DataFrame({"forecasts": by_size.size(), "warned": 100 * by_size.mean()}),
    }


CASES = grid(market=list(MARKETS), days=[250, 2500])
TITLE = "The pooled method on simulated markets whose true VaR and ES are known"
STUDIES = [Study("stress", TITLE, CASES, task, summarise, replications=50, checked=[9])]
