"""Compare forecasting methods over many series that share their days.

A score is the geometric mean, over series and levels, of one method's check loss divided by
another's. Markets crash together, so series are not independent evidence. Both the standard error
and the model confidence set therefore add up each date's terms first, and then treat the dates as
one time series. They describe these series on other days, and not other series.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.stats import chi2, norm

from qgarch._numerics import Array
from qgarch.backtests import kupiec_ratio, long_run_variance

LAGS, DRAWS = 20, 2000


@dataclass(frozen=True, eq=False)
class Outcome:
    """What happened, and its forecasts: one row a day and one column a lower-tail level."""

    y: pd.Series
    q: Array
    es: Array
    taus: Array

    @cached_property
    def hits(self) -> NDArray[np.bool_]:
        return self.y.to_numpy()[:, None] < self.q

    @cached_property
    def losses(self) -> Array:
        return (self.y.to_numpy()[:, None] - self.q) * (self.taus - self.hits)

    def totals(self, rival: "Outcome", horizon: int) -> pd.DataFrame:
        """By level. ``ratios`` adds up each hit's return divided by its forecast shortfall."""
        kupiec = list(map(kupiec_ratio, 1.0 * self.hits.T, self.taus))
        table = {
            "loss": self.losses.mean(axis=0),
            "hits": self.hits.sum(axis=0),
            "ratios": np.where(self.hits, self.y.to_numpy()[:, None] / self.es, 0).sum(axis=0),
            "days": len(self.y),
            "uc_pvalue": chi2.sf(kupiec, 1) if horizon == 1 else np.nan,  # overlap spoils it
            "lowest": (self.q / rival.q).min(axis=0),  # its VaR over the rival's, on the worst days
            "highest": (self.q / rival.q).max(axis=0),
        }
        return pd.DataFrame(table, pd.Index(self.taus, name="tau"))


Race = Mapping[str, Outcome]  # one series, by method
Key = tuple[int | str, ...]
Row = dict[str, float]


def by_date(races: Sequence[Race], method: str, unit: str) -> pd.Series:
    """Each date's part of the mean of `method`'s loss, measured in the mean losses of `unit`."""
    parts = [
        pd.Series(
            (race[method].losses / race[unit].losses.sum(axis=0)).mean(axis=1), race[unit].y.index
        )
        for race in races
    ]
    return pd.concat(parts).groupby(level=0).sum() / len(races)


def compare(races: Sequence[Race], method: str, rival: str, horizon: int) -> Row:
    """The score in percent above the rival, with a standard error by the delta method."""
    logs = np.array(
        [np.log(r[method].losses.sum(axis=0) / r[rival].losses.sum(axis=0)).mean() for r in races]
    )
    influence = (by_date(races, method, method) - by_date(races, rival, rival)).to_numpy()
    error = np.sqrt(len(influence) * long_run_variance(influence, LAGS, horizon))
    return {
        "excess": 100 * np.expm1(logs.mean()),
        "std_err": 100 * np.exp(logs.mean()) * error,
        "pvalue": 2 * norm.sf(abs(logs.mean()) / error) if error else np.nan,
        "median": 100 * np.expm1(np.median(logs)),
        "won": int((logs < 0).sum()),
        "worst": 100 * np.expm1(logs.max()),
    }


def confidence_set(races: Sequence[Race], rival: str, horizon: int) -> pd.Series:
    """Each method's p-value in the model confidence set. Identical methods share one."""
    from arch.bootstrap import MCS

    losses = pd.DataFrame({method: by_date(races, method, rival) for method in races[0]})
    twin = {m: next(other for other in losses if losses[other].equals(losses[m])) for m in losses}
    distinct = losses[list(dict.fromkeys(twin.values()))]
    test = MCS(distinct, 0.1, DRAWS, block_size=LAGS + 2 * (horizon - 1), seed=0)
    test.compute()
    return pd.Series(twin).map(test.pvalues["Pvalue"])


def league(
    races: Mapping[tuple[int, str], Race], groups: Mapping[str, Sequence[str]], rivals: list[str]
) -> dict[str, pd.DataFrame]:
    """The tables for each horizon and group. A series on which a method failed is left out.

    Every method is tested against each of the `rivals`, and scored against the first.
    """
    scores, pooled, tests = dict[Key, pd.DataFrame](), dict[Key, Row](), dict[Key, Row]()
    for horizon in dict.fromkeys(horizon for horizon, _ in races):
        entered = {series: race for (h, series), race in races.items() if h == horizon}
        methods = list(dict.fromkeys(method for race in entered.values() for method in race))
        complete = {series: race for series, race in entered.items() if len(race) == len(methods)}
        for series, race in complete.items():
            for method, outcome in race.items():
                scores[horizon, series, method] = outcome.totals(race[rivals[0]], horizon)
        for group, names in groups.items():
            members = {name: complete[name] for name in names if name in complete}
            if not (field := list(members.values())):
                continue
            pvalues = confidence_set(field, rivals[0], horizon)
            for method in methods:
                for rival in filter(methods.__contains__, rivals):
                    tests[horizon, group, rival, method] = compare(field, method, rival, horizon)
                each = pd.concat({name: scores[horizon, name, method] for name in members})
                totals = each.groupby("tau").sum()
                rejected = (each["uc_pvalue"] < 0.05).groupby(level=0).any().sum()
                pooled[horizon, group, method] = {
                    **tests[horizon, group, rivals[0], method],
                    "series": len(field),
                    "mcs_pvalue": pvalues[method],
                    "rejected": rejected if horizon == 1 else np.nan,
                    "lowest": each["lowest"].min(),
                    "highest": each["highest"].max(),
                    **(100 * totals["hits"] / totals["days"]).add_prefix("hit_rate "),
                    **(totals["ratios"] / totals["hits"]).add_prefix("es_ratio "),
                }
    return {
        "scores": pd.concat(scores, names=["horizon", "series", "method"]),
        "pooled": _table(pooled, ["horizon", "group", "method"]),
        "tests": _table(tests, ["horizon", "group", "rival", "method"]),
    }


def _table(rows: Mapping[Key, Row], names: list[str]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=names))
