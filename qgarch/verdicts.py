"""From past forecasts to a verdict in plain words."""

# %% [markdown]
# # `verdicts`: one word from many tests

# %% tags=["hide-input"]
import warnings

import numpy as np
import pandas as pd
from scipy.special import gammainc, ndtr

from ._support.alignment import Forecasts, align, align_both, overlap_of, warn_if_flipped
from ._support.checks import Array, Levels, Vector, as_count, as_vector
from ._support.summary import Judged
from .backtests import judge, lookahead_score, rows_per_toss, timing_scores
from .errors import UndefinedTestWarning
from .shortfall import judge_shortfall, residual_test

__all__ = ["verdict"]

Tests = dict[str, tuple[float, str]]  # by column: a p-value, and the fault if it is small

# %%
SUPPORTED, UNTESTED, DOUBTED, REJECTED = "supported", "too little data", "in doubt", "rejected"
SIZE, FEWEST_HITS, LOOKAHEAD_SIZE = 0.05, 5, 1e-4
FAULTS = {
    "too many hits": "Losses passed the VaR more often than it promises. Allow for larger losses.",
    "twice the expected hits": "So few separate periods cannot rule out bad luck, but the VaR may "
    "be much too small. Allow for larger losses until more data clear it.",
    "too few hits": "The VaR was larger than it needed to be. That is safe, but ties up capital.",
    "clustered hits": "One loss beyond the VaR made another more likely. Allow for more than the "
    "VaR in the weeks after a hit.",
    "VaR misses the risk": "Hits came when the VaR was small beside the recent returns. Allow for "
    "more than the VaR when the market has just turned wild.",
    "hits when VaR is low": "The VaR fell too far at times, and was then passed too often. Allow "
    "for more when it is low by its own standards.",
    "hits when VaR is high": "The VaR rose in wild spells, but not far enough. Allow for more when "
    "it is high by its own standards.",
    "ES too small": "Losses beyond the VaR were larger on average than the ES. Allow for more.",
    "ES too large": "Losses beyond the VaR were smaller on average than the ES, which is cautious. "
    "Keep it if you fear a rare loss that these days did not include.",
    "VaR has seen its own day": "The VaR moves with the return that it should forecast, so no test "
    "of it counts. If it is dated on the evening that made it, move it to the next day.",
    "too few days to judge": "A wrong VaR could well have passed. Backtest more days, or judge the "
    "method at a less extreme level.",
}


def shortfall_test(
    y: Array, q: Array, es: Array, days: Array, c: float, horizon: int
) -> tuple[float, str]:
    residuals = ((es - y) / np.maximum(abs(q - es), 1e-12 * (y.std() or 1)))[y < q]
    if residuals.sum() < 0:
        shape = len(residuals) / c / 2
        return min(2 * gammainc(shape, shape * (1 + residuals.mean())), 1), "ES too large"
    return np.minimum(2 * residual_test(residuals, days[y < q], horizon), 1), "ES too small"


def decide(tests: Tests, hits: int, expected: float, enough: bool, strict: float) -> list[str]:
    failed = sorted(test for test in tests.values() if test[0] < SIZE)  # the clearest first
    faults = [fault for _, fault in failed]
    if hits >= max(2 * expected, FEWEST_HITS) and "too many hits" not in faults:
        faults.append("twice the expected hits")
    if faults:
        return [REJECTED if failed and failed[0][0] < strict else DOUBTED, ", ".join(faults)]
    return [SUPPORTED, ""] if enough else [UNTESTED, "too few days to judge"]


def overall(table: pd.DataFrame) -> str:
    """The one verdict on a horizon, from its rows."""
    if (table["verdict"] == REJECTED).any():
        return REJECTED
    twice = table["exceedances"] >= np.maximum(2 * table["expected"], FEWEST_HITS)
    if twice.any() or table["least_p"].min() < SIZE / len(table):
        return DOUBTED
    return SUPPORTED if table["enough"].all() else UNTESTED


def verdict(
    y: Vector,
    q: Forecasts,
    es: Forecasts | None = None,
    horizon: int = 1,
    *,
    tau: Levels | None = None,
    summed: bool = False,
) -> pd.DataFrame:
    """Join the backtests of a forecast into a verdict at each level."""
    horizon = as_count(horizon, "horizon")
    if summed:
        q, es = _unstamped(q, horizon), None if es is None else _unstamped(es, horizon)
    if es is None:
        returns, q = align(y, q, tau, horizon=1 if summed else horizon)
    else:
        returns, q, es = align_both(y, tau, 1 if summed else horizon, q=q, es=es)
    warn_if_flipped(returns, q)
    parts = []
    if es is not None:
        with warnings.catch_warnings(action="ignore", category=UndefinedTestWarning):
            parts.append(judge_shortfall(returns, q, es, horizon)[["ratio", "er_pvalue"]])
    days, overlap, given = returns.index.to_numpy(), overlap_of(returns, horizon), as_vector(y)[0]
    recent = pd.Series(abs(given)).ewm(alpha=0.06).mean().shift(horizon if summed else 1)

    rows = []
    for level in q.columns.to_numpy():
        side, tail = (1, level) if level < 0.5 else (-1, 1 - level)
        x, v = side * returns.to_numpy(), side * q[level].to_numpy()
        hits, expected = 1.0 * (x < v), len(x) * tail
        enough = expected / ((overlap + 1) / 2) >= FEWEST_HITS  # overlapping hits form runs
        usual = judge(returns.to_numpy(), q[level].to_numpy(), level, 1, overlap, False)
        with np.errstate(divide="ignore", invalid="ignore"):  # a forecast may be zero
            cluster, risk, own = timing_scores(hits, v, recent.to_numpy()[days], overlap)
            seen = ndtr(-lookahead_score(given[days], v))
        if hits.sum() > expected:
            tests = {"uc_pvalue": (usual["uc_pvalue"], "too many hits")}
        else:  # a right 1% VaR has no hit in one year of twelve, and Kupiec's test rejects those
            tests = {"uc_pvalue": (usual["uc_pvalue"] if enough else np.nan, "too few hits")}
        tests["cluster_pvalue"] = ndtr(-cluster), "clustered hits"
        tests["risk_pvalue"] = ndtr(-risk), "VaR misses the risk"
        when = "hits when VaR is low" if own > 0 else "hits when VaR is high"
        tests["forecast_pvalue"] = 2 * ndtr(-abs(own)), when
        if es is not None:
            e, c = side * es[level].to_numpy(), rows_per_toss(hits, overlap)
            tests["es_pvalue"] = shortfall_test(x, v, e, days, c, horizon)
        count = int(hits.sum())
        word, reason = decide(tests, count, expected, enough, SIZE / len(tests) / q.shape[1])
        if seen < LOOKAHEAD_SIZE:
            word, reason = REJECTED, "VaR has seen its own day"
        pvalues = pd.Series({name: p for name, (p, _) in tests.items()})
        rows.append(
            {"days": len(x), "expected": expected, "exceedances": count}
            | ({} if es is None else parts[0].loc[level].to_dict())
            | {name: usual[name] for name in ("check_loss", "uc_pvalue")}
            | {"ind_pvalue": usual["ind_pvalue"] if horizon == 1 else np.nan}
            | {"verdict": word, "reason": reason}
            | pvalues.iloc[1:].to_dict()
            | {"lookahead_pvalue": seen, "least_p": pvalues.min(), "enough": enough}
        )
    return Judged(rows, q.columns)


def _unstamped(q: Forecasts, horizon: int) -> Forecasts:
    if isinstance(q, pd.Series | pd.DataFrame) and q.attrs.get("horizon") == horizon:
        q = q.copy()
        del q.attrs["horizon"]
    return q
