"""From past forecasts to a verdict in plain words."""

# %% [markdown]
# # `verdicts`: one word from many tests
#
# This page joins [the backtests](backtests.py) into a verdict. It is ours and not the paper's, and
# [the chapter](../notebooks/06_backtesting.ipynb#one-verdict-from-many-tests) measures how often it
# is wrong. The right number of hits can be arranged by
# [feedback](../notebooks/16_range_and_pooling.ipynb#feedback), so each level faces five tests: one
# of their number, three of their timing, and one of any expected shortfall (ES). A test that fails
# names one of these faults.

# %% tags=["hide-input"]
import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import gammainc, ndtr

from ._support.alignment import Forecasts, align, align_both, overlap_of, warn_if_misread
from ._support.checks import Array, Levels, Vector, as_choice, as_vector
from ._support.summary import Judged
from .backtests import judge, lookahead_score, rows_per_toss, timing_scores
from .errors import UndefinedTestWarning
from .shortfall import judge_shortfall, residual_test

__all__ = ["verdict"]

# %%
FAULTS = {
    "too many hits": "Losses passed the VaR more often than it promises. Allow for "
    "larger losses than it says.",
    "twice the expected hits": "It could be bad luck, but the VaR may be much too "
    "small. Allow for larger losses until more days clear it.",
    "too few hits": "The VaR was larger than it needed to be. That is safe, but a "
    "limit set by it ties up more capital than it must.",
    "clustered hits": "One loss beyond the VaR made another more likely. Allow for "
    "more than the VaR in the weeks after such a loss.",
    "VaR misses the risk": "The VaR failed most when it was small beside the recent "
    "returns. Allow for more when the market has just turned wild.",
    "hits when VaR is low": "The VaR fell too far at times, and then failed more "
    "often. Allow for more when it is below its usual level.",
    "hits when VaR is high": "The VaR rose in wild spells, but not far enough. Allow "
    "for more when it is above its usual level.",
    "ES too small": "Losses beyond the VaR were larger on average than the ES. Expect "
    "a bad day to cost more than it says.",
    "ES too large": "Losses beyond the VaR averaged less than the ES. Keep it if you "
    "fear a rare loss that these days did not include.",
    "VaR has seen its own day": "It moves with the return that it should forecast. If "
    "it is dated on the evening that made it, move it to the next day.",
    "too few days to judge": "A wrong VaR could well have passed. Backtest more days, "
    "or judge the method at a less extreme level.",
}
Tests = dict[str, tuple[float, str]]  # by column: a p-value, and its fault if small

# %% [markdown]
# ## The size of the shortfall
#
# If the shortfall $e_t$ is right, the overshoot on the days with a hit has mean 1:
#
# $$
# E \left[ \frac{q_t - y_t}{q_t - e_t} \;\middle|\; y_t < q_t \right] = 1 .
# $$
#
# A mean above 1 gets a $t$ test. But overshoots are skewed, so most samples have a mean
# below 1, and a $t$ test would often call a right ES too large. On that side we take each to be
# gamma with shape 1/2, which has the variance of a $t(4)$ tail. Either p-value is then doubled.
# Over $k$ days, [$c$ hits count as one](backtests.py#periods-longer-than-a-day).


# %%
def es_test(y: Array, q: Array, es: Array, days: Array, c: float, k: int) -> Tests:
    gap = np.maximum(abs(q - es), 1e-12 * (y.std() or 1))
    excess = ((es - y) / gap)[y < q]  # each overshoot, less one
    if excess.sum() < 0:
        shape = len(excess) / c / 2
        pvalue, fault = gammainc(shape, shape * (1 + excess.mean())), "ES too large"
    else:
        pvalue, fault = residual_test(excess, days[y < q], k), "ES too small"
    return {"es_pvalue": (np.minimum(2 * pvalue, 1), fault)}


# %% [markdown]
# ## One level
#
# Five tests at three levels give fifteen chances of a false alarm. So a p-value below 0.05 only
# puts a level **in doubt**. It is **rejected** if the least is below 0.05 / 15, by Bonferroni's
# rule, which holds the size of all the tests together to 5%. Twice the expected hits, if they are
# five or more, raise a doubt even when no test fails. A level with no fault is **supported** if
# five separate hits were expected, which we call `enough`. Otherwise it has **too little data**.
#
# The test of whether the VaR has seen its own day stands apart. It accuses the data and not the
# method, so it counts only below 0.0001, and then overrules the rest.

# %%
SUPPORTED, UNTESTED = "supported", "too little data"
DOUBTED, REJECTED = "in doubt", "rejected"
SIZE, FEWEST_HITS, LOOKAHEAD_SIZE = 0.05, 5, 1e-4


def twice_expected(row: Any) -> Any:
    return row["exceedances"] >= np.maximum(2 * row["expected"], FEWEST_HITS)


def decide(row: dict[str, Any], tests: Tests, levels: int) -> tuple[str, str]:
    """The verdict, and its reasons with the clearest first."""
    if row["lookahead_pvalue"] < LOOKAHEAD_SIZE:
        return REJECTED, "VaR has seen its own day"
    failed = sorted(test for test in tests.values() if test[0] < SIZE)
    faults = [fault for _, fault in failed]
    if twice_expected(row) and "too many hits" not in faults:
        faults.append("twice the expected hits")
    if faults:
        clear = row["least_p"] < SIZE / (len(tests) * levels)
        return REJECTED if clear else DOUBTED, ", ".join(faults)
    return (SUPPORTED, "") if row["enough"] else (UNTESTED, "too few days to judge")


# %% [markdown]
# ## All levels together
#
# Chance puts about one right level in six in doubt, so a table of several often holds a doubt. The
# overall verdict divides 0.05 by the number of levels, and doubts about one right forecast in
# ten, or more if days are few. It gives support only if every level had enough data.


# %%
def overall(table: pd.DataFrame) -> str:
    if (table["verdict"] == REJECTED).any():
        return REJECTED
    if twice_expected(table).any() or table["least_p"].min() < SIZE / len(table):
        return DOUBTED
    return SUPPORTED if table["enough"].all() else UNTESTED


# %% [markdown]
# The public function, `verdict`, pairs each forecast with its return and runs the tests.


# %% tags=["hide-input"]
def verdict(
    y: Vector,
    q: Forecasts,
    es: Forecasts | None = None,
    horizon: int = 1,
    *,
    tau: Levels | None = None,
    summed: bool = False,
) -> pd.DataFrame:
    """Say whether the backtests support a forecast, and if not, what is wrong with it.

    Parameters
    ----------
    y, q, horizon, tau
        As in `backtest`.
    es : DataFrame, Series or array, optional
        Forecasts of expected shortfall, as in `backtest_shortfall`.
    summed : bool
        Each row of `y` already holds the return of the whole period that its forecast is for.

    Returns
    -------
    DataFrame
        One row a level. The ``verdict`` is "supported", "too little data", "in doubt" or
        "rejected", and ``reason`` lists the faults. It rests on the p-values ``uc``, ``cluster``,
        ``risk``, ``forecast`` and ``es``, of which ``least_p`` is the least that counts; on
        ``lookahead_pvalue``; and on whether the days were ``enough``. The rest are as in `backtest`
        and `backtest_shortfall`. The table is shown with one verdict for all levels.

    Examples
    --------
    >>> y = np.random.default_rng(0).standard_normal(1000)
    >>> verdict(y, np.full(1000, -1.2), tau=0.05).loc[0.05, ["verdict", "reason"]].tolist()
    ['rejected', 'too many hits']
    """
    summed = as_choice(summed, "summed", (False, True))
    if es is None:
        returns, q = align(y, q, tau, horizon=horizon, summed=summed)
        tails = pd.DataFrame(index=q.columns)
        warn_if_misread(returns, q)
    else:
        returns, q, es = align_both(y, tau, horizon, summed, q=q, es=es)
        with warnings.catch_warnings(action="ignore", category=UndefinedTestWarning):
            tails = judge_shortfall(returns, q, es, horizon)[["ratio", "er_pvalue"]]
    given, days, overlap = as_vector(y)[0], returns.index.to_numpy(), overlap_of(returns, horizon)
    recent_size = pd.Series(abs(given)).ewm(alpha=0.06).mean().shift(horizon if summed else 1)

    rows = []
    for level in q.columns.to_numpy():
        side = 1 if level < 0.5 else -1  # turns an upper tail into a lower one
        x, v = side * returns.to_numpy(), side * q[level].to_numpy()
        hits, expected = 1.0 * (x < v), len(x) * min(level, 1 - level)
        enough = expected / ((overlap + 1) / 2) >= FEWEST_HITS  # overlapping hits form runs
        usual = judge(side * x, side * v, level, 1, overlap, with_q=False)
        with np.errstate(divide="ignore", invalid="ignore"):  # a forecast or a size may be zero
            cluster, risk, low = timing_scores(hits, v, recent_size.to_numpy()[days], overlap)
            seen = ndtr(-lookahead_score(given[days], v))
        # A right 1% VaR has no hit in one year of twelve, and Kupiec's test would reject those.
        many, height = hits.sum() > expected, "low" if low > 0 else "high"
        count = usual["uc_pvalue"] if many or enough else np.nan
        tests = {
            "uc_pvalue": (count, "too many hits" if many else "too few hits"),
            "cluster_pvalue": (ndtr(-cluster), "clustered hits"),
            "risk_pvalue": (ndtr(-risk), "VaR misses the risk"),
            "forecast_pvalue": (2 * ndtr(-abs(low)), f"hits when VaR is {height}"),
        }
        if es is not None:
            e = side * es[level].to_numpy()
            tests |= es_test(x, v, e, days, rows_per_toss(hits, overlap), horizon)
        pvalues = pd.Series({name: pvalue for name, (pvalue, _) in tests.items()})
        row = {"days": len(x), "expected": expected, "exceedances": int(hits.sum())}
        row |= {**tails.loc[level], "check_loss": usual["check_loss"]}
        row["uc_pvalue"] = usual["uc_pvalue"]
        row["ind_pvalue"] = usual["ind_pvalue"] if horizon == 1 else np.nan  # a day and the next
        last = {"lookahead_pvalue": seen, "least_p": pvalues.min(), "enough": enough}
        row["verdict"], row["reason"] = decide(row | last, tests, len(q.columns))
        rows.append({**row, **pvalues.iloc[1:], **last})
    return _Verdicts(rows, q.columns)


class _Verdicts(Judged):
    def _notes(self) -> list[str]:
        try:
            word, reasons = overall(self), ", ".join(self["reason"]).split(", ")
        except KeyError:  # a column has been deleted
            return super()._notes()
        advice = [f'"{each}": {FAULTS[each]}' for each in FAULTS if each in reasons]
        return [*super()._notes(), f"Overall: {word}.", *([] if word == SUPPORTED else advice)]
