"""A backtest in words: one verdict a horizon, and for each fault what it means and what to do."""

import warnings

import numpy as np
import pandas as pd

from ..backtests import diebold_mariano
from ..holdings._position import Position
from ..shortfall import traffic_light
from ..verdicts import DOUBTED, FAULTS, REJECTED, SIZE, SUPPORTED, UNTESTED
from ._findings import RIVAL, UNDERSTATED, WITHHELD, Findings
from ._wording import Section, counted, level_name, name_of, percent

_VERDICTS = {
    SUPPORTED: "The backtest found no fault beyond what luck would explain.",
    UNTESTED: "The backtest is too short to judge every level.",
    WITHHELD: "The backtest cannot vouch for these figures until you know if the move was real.",
    DOUBTED: "The backtest found signs of a fault, so use these figures with care.",
    REJECTED: "The backtest found a clear fault: do not rely on these figures.",
}
_FAULTS = FAULTS | {
    UNDERSTATED: "Over the whole series, losses went much deeper past the VaR than was foretold. "
    "A warning names the worst day. Allow for such a loss again."
}
_OF_THE_COUNT = ("too many hits", "twice the expected hits", "too few hits")
_TESTS = {
    "uc_pvalue": "number of hits (Kupiec)",
    "cluster_pvalue": "clustered hits",
    "risk_pvalue": "hits when returns outgrow the VaR",
    "forecast_pvalue": "hits when the VaR is low, or high",
    "es_pvalue": "size of ES",
    "ind_pvalue": "* independence (Christoffersen)",
    "cc_pvalue": "* conditional coverage",
    "dq_pvalue": "* dynamic quantile",
}


def judgement(found: Findings, horizon: int) -> list[str]:
    _, tests, q, _ = found.runs[horizon][found.plan.method]
    if tests is None or q is None:
        return []
    word = tests["overall"].iloc[0]
    said = [f"Verdict: {word}. {_VERDICTS[word]}"]
    if horizon > 1:
        said[0] += f" Its periods overlap, and only {len(q) // horizon:,} are separate."
    levels = dict[str, list[float]]()
    for level, reason in tests["reason"].items() if word not in (SUPPORTED, WITHHELD) else ():
        for fault in filter(_FAULTS.get, reason.split(", ")):
            levels.setdefault(fault, []).append(float(str(level)))
    for fault, where in levels.items():
        at = ", ".join(percent(min(level, 1 - level)) for level in where)
        said.append(f"At {at}: {fault}. {_FAULTS[fault]}".replace("day", found.held.period))
        times = tests["exceedances"][where[0]] / tests["expected"][where[0]]
        if fault in _OF_THE_COUNT or (word == UNTESTED and times > 1.5):
            said[-1] += _to_be_right(found.outcomes(horizon), q[where[0]], where[0])
    return said


def _to_be_right(outcomes: pd.Series, q: pd.Series, level: float) -> str:
    """The factor by which the past forecasts would have had the promised number of hits."""
    if (np.sign(q) != np.sign(level - 0.5)).any():
        return ""
    tail = min(level, 1 - level)
    factor = (outcomes.reindex(q.index) / q).quantile(1 - tail)
    return f" In hindsight, the {percent(tail)} VaR should have been {factor:.2f} times as large."


def lights(found: Findings) -> str:
    held, (_, tests, q, _), said = found.held, found.ours, []
    if tests is None or q is None:
        return ""
    levels = found.plan.levels[: 1 if found.plan.command == "report" else None]
    for level in levels:
        light = traffic_light(held.y, q, level).iloc[0]
        said.append(
            f"The Basel traffic light at {level_name(level, held)} is {light['zone']}: "
            f"{counted(light['exceedances'], 'hit')} in the last "
            f"{counted(light['days'], held.period)}, against {light['expected']:.1f} expected."
        )
    if tests["reason"][levels].str.contains("too few hits").any():
        said.append("The light ignores too few hits, which mean that the VaR is too high.")
    return " ".join(said)


def tests_table(tests: pd.DataFrame, held: Position) -> Section:
    pvalues = tests.filter([*_TESTS]).rename(lambda level: level_name(level, held)).T.rename(_TESTS)
    table = pvalues.map("{:.3f}".format, "ignore").fillna("n/a").reset_index(names="test")
    rule = "A p-value under 0.05 fails. The tests with a star do not enter the verdict."
    return Section("The tests", [rule, table])


def comparison(found: Findings, horizon: int) -> str:
    """Which of our method and GJR had the lower check loss, and whether luck could explain it."""
    ours, rival = (found.runs[horizon][method] for method in (found.plan.method, RIVAL))
    if ours.q is None or rival.q is None or ours.tests is None or not ours.tests["enough"].any():
        return ""
    with warnings.catch_warnings(action="ignore"):
        test = diebold_mariano(found.held.y, ours.q, rival.q, horizon=horizon)
    gap = np.exp(np.log(test["loss1"] / test["loss2"]).mean()) - 1
    clear = (test["pvalue"] < SIZE / len(test)) & (np.sign(test["difference"]) == np.sign(gap))
    luck = "is more than luck would explain" if clear.any() else "could be luck"
    size = f"{abs(gap):.1%}" if abs(gap) >= 0.001 else "less than 0.1%"
    side, name = "below" if gap < 0 else "above", name_of(found.plan.method)
    return f"The {name} method's forecast error (check loss) was {size} {side} GJR's, which {luck}."
