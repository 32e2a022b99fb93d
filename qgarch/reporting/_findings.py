"""The numbers behind every answer: each method's next forecast, its past ones, and their tests."""

import inspect
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import qgarch

from .._support.checks import MIN_RETURNS, Array, as_count, as_levels, as_returns
from .._support.choices import ONE_LEVEL, OWN, PAPERS, wrong_level
from .._support.data import as_data
from .._support.dates import SLOW
from ..errors import (
    FewExceedancesWarning,
    InputError,
    QGarchWarning,
    UndefinedTestWarning,
    UnderstatedRiskWarning,
    warn,
)
from ..forecasting import Request, forecast
from ..holdings._position import Position
from ..horizon import PATHS
from ..methods import METHODS, choose
from ..rolling import Schedule, roll
from ..verdicts import DOUBTED, SUPPORTED, overall, verdict
from ._wording import counted

RIVAL, WITHHELD, UNDERSTATED = "gjr-skewt", "withheld", "too small in the past"
RELEASED = ["band", RIVAL]  # the command's CSV and JSON promise these rows, and in this order
RANGED = [name for name, method in METHODS.items() if method.growing and method.regressors]
SHORTEST_FIT, SHORTEST_TEST, _LONGEST_TEST = 250, 100, 3000
_WINDOW, _LONGEST = 1000, 5000  # a growing window stops at the second, to keep backtests quick
_DEEPER = [0.1, 0.03, 0.01, 0.003, 0.001, 0.0003, 0.0001]


@dataclass
class Plan:
    """What is asked: a "report", or only a "fit", a "forecast" or a "backtest"."""

    command: str
    method: str
    levels: Any
    horizon: int | None = None
    refit_every: int | None = None
    jobs: int | None = None
    window: int | None = None
    order: tuple[int, int] | None = None
    leverage: bool | None = None
    half_life: int | None = None
    h: float | None = None
    rivals: Sequence[str] = (RIVAL,)

    @property
    def ranged(self) -> bool:
        return any(method in RANGED for method in (self.method, *self.rivals))


class Run(NamedTuple):
    """One method at one horizon: its next forecast and tests, by level, and its past forecasts."""

    risk: pd.DataFrame
    tests: pd.DataFrame | None = None
    q: pd.DataFrame | None = None
    es: pd.DataFrame | None = None


@dataclass
class Findings:
    """All that was found. A fit sees at most `longest` returns. A backtest starts at `first`."""

    plan: Plan
    held: Position
    runs: dict[int, dict[str, Run]]  # by horizon and method
    first: int | None = None
    longest: int = 0
    fits: list[Any] = field(default_factory=list)

    @property
    def ours(self) -> Run:
        return self.runs[min(self.runs)][self.plan.method]

    @property
    def ranged(self) -> bool:
        series = self.held.parts.values() or [self.held]
        return self.plan.method in RANGED and any(each.x is not None for each in series)

    @property
    def table(self) -> pd.DataFrame:
        """The results to be saved. New rows and columns go after those of earlier releases."""
        if self.plan.command == "report":
            rows = {
                (horizon, method): pd.concat([risk.iloc[:, :3], tests, risk.iloc[:, 3:]], axis=1)
                for horizon, runs in self.runs.items()
                for method, (risk, tests, *_) in runs.items()
            }
            order = sorted(rows, key=lambda key: (key[1] not in RELEASED, key))
            return pd.concat(rows, keys=order, names=["horizon", "method", "level"])
        if self.fits and self.plan.method in PAPERS:
            tables = [pd.concat([f.params, f.std_err, f.conf_int()], axis=1) for f in self.fits]
            return pd.concat(tables, keys=self.plan.levels, names=["level", "coefficient"])
        if self.fits:
            return self.fits[0].params.rename_axis("coefficient").to_frame("estimate")
        return self.ours.risk if self.ours.tests is None else self.ours.tests

    def outcomes(self, horizon: int) -> pd.Series:
        """What each row's forecast was for. Returns beside a user's own VaR are that already."""
        days = 1 if self.plan.method == OWN else horizon
        return self.held.y.rolling(days).sum().shift(1 - days)

    def add(self, method: str) -> None:
        """Forecast the next period, and each from the position `first` on, if there is one."""
        plan, held, first = self.plan, self.held, self.first
        longest = self.longest if method == plan.method else min(self.longest, _LONGEST)
        runs, understated = {}, {}
        for h in self.runs:
            with warnings.catch_warnings(record=True) as caught:
                runs[h] = Run(next_risk(plan, held, method, longest, h))
            understated[h] = any(each.category is UnderstatedRiskWarning for each in caught)
            for each in caught:
                warn(str(each.message), each.category)
        if first is not None:
            options, with_es = _options(plan, held, method), METHODS[method].shortfall
            data = as_data(held.y, options.pop("x", None))
            request = Request(data, plan.levels, method, options, list(runs), 0, with_es)
            days = min(first, longest), plan.refit_every or 1, first
            schedule = Schedule(data.index, *days, expanding=True, max_window=longest)
            for h, (q, es) in roll(request, schedule, plan.jobs or 1).items():
                runs[h] = _tested(
                    plan, held, runs[h].risk, q, es if with_es else None, h, understated[h]
                )
        for horizon, run in runs.items():
            self.runs[horizon][method] = run


def find(plan: Plan, held: Position) -> Findings:
    as_returns(held.y)
    plan = replace(plan, levels=held.levels(plan.levels))
    if held.var is not None:  # the user's own forecasts, which are losses
        if wrong_level(plan.levels, held.amount is not None):
            raise InputError(ONE_LEVEL)
        level, side, horizon = plan.levels[0], np.sign(plan.levels[0] - 0.5), plan.horizon or 1
        q, es = (None if v is None else side * v.to_frame(level) for v in (held.var, held.es))
        plan = replace(plan, command="backtest", method=OWN)
        run = _tested(plan, held, pd.DataFrame(), q, es, horizon)
        return Findings(plan, held, {horizon: {OWN: run}})

    choose(plan.method)
    as_count(1 if plan.refit_every is None else plan.refit_every, "refit_every")
    slow = held.period in SLOW
    horizons = sorted({1, plan.horizon or (10 if plan.command == "report" and not slow else 1)})
    found = Findings(plan, held, {horizon: {} for horizon in horizons})
    found.first, found.longest = _days(plan, held, horizons[-1])
    if plan.command == "fit":
        y, options = held.y.iloc[-found.longest :], _options(plan, held, plan.method)
        fit = partial(getattr(qgarch, f"fit_{plan.method}"), y, **options)
        found.fits = list(map(fit, plan.levels)) if plan.method in PAPERS else [fit()]
    found.add(plan.method)
    return found


def _days(plan: Plan, held: Position, horizon: int) -> tuple[int | None, int]:
    """The position of the first day to backtest, if any, and the most returns in a fit."""
    n, method, backtest = len(held.y), METHODS[plan.method], plan.command == "backtest"
    first = min(_WINDOW, 2 * n // 3)
    longest = n if method.online else _LONGEST if method.growing else _WINDOW
    if plan.command == "report":
        if n < SHORTEST_FIT and not method.evidence:
            few = f"{counted(n, held.period)} of returns are too few to show the tails."
            warn(f"{few} Use a longer series, of 1000 or more if you can.", QGarchWarning)
        plan.window = min(n, max(longest, _LONGEST))
        first = max(first, SHORTEST_FIT, n - _LONGEST_TEST)
        return first if n - first - horizon >= SHORTEST_TEST else None, plan.window
    usual = {"fit": n, "forecast": min(longest, n)}
    plan.window = window = plan.window or max(usual.get(plan.command, first), MIN_RETURNS)
    if (most := n - backtest) < MIN_RETURNS:
        raise InputError(f"A backtest needs more than {MIN_RETURNS} returns. Use a longer series.")
    if not MIN_RETURNS <= window <= most:
        raise InputError(f"With {n} returns, --window must be from {MIN_RETURNS} to {most}.")
    return (window, max(window, longest * method.growing)) if backtest else (None, window)


def takes(method: str, option: str) -> bool:
    return method in METHODS and option in inspect.signature(METHODS[method].fit).parameters


def _options(plan: Plan, held: Position, method: str) -> dict[str, Any]:
    options = {key: getattr(plan, key) for key in ("order", "leverage", "h") if takes(method, key)}
    options |= {"x": held.x} if method in RANGED else {}
    if takes(method, "echo"):  # it counts trading days to a quarter, so rows must be days
        options["echo"] = held.period in ("day", "period")
    if plan.half_life:
        options["weights"] = partial(qgarch.self_weights, half_life=plan.half_life)
    return {key: value for key, value in options.items() if value is not None}


def _tested(
    plan: Plan,
    held: Position,
    risk: pd.DataFrame,
    q: Any,
    es: Any,
    days: int,
    understated: bool = False,
) -> Run:
    """A run with the verdicts on its past forecasts, each of which is for so many `days`."""
    finite = es if es is not None and np.isfinite(es.to_numpy()).all() else None
    if finite is not es:
        warn("ES is not backtested, because it is sometimes infinite.", UndefinedTestWarning)
    tests = pd.DataFrame(verdict(held.y, q, finite, days, summed=plan.method == OWN))
    word = overall(tests)
    if held.doubtful:
        tests.loc[tests["verdict"] == SUPPORTED, ["verdict", "reason"]] = WITHHELD, "doubtful data"
        word = word.replace(SUPPORTED, WITHHELD)
    elif understated:  # perhaps before the backtest's first day
        tests["reason"] = (tests["reason"] + f", {UNDERSTATED}").str.removeprefix(", ")
        tests["verdict"] = tests["verdict"].replace(SUPPORTED, DOUBTED)
        word = word.replace(SUPPORTED, DOUBTED)
    if plan.command == "backtest":
        parts = [tests[["days"]]]
        if days == 1:
            light = qgarch.traffic_light(held.y, q)[["days", "exceedances", "zone"]]
            parts += [qgarch.backtest(held.y, q), light.add_prefix("basel_")]
            parts += [] if finite is None else [qgarch.backtest_shortfall(held.y, q, es)]
        else:
            beyond = tests["exceedances"]  # as in `backtest`, hits are the returns below a quantile
            parts.append(beyond.where(tests.index < 0.5, tests["days"] - beyond).to_frame("hits"))
        tests = pd.concat([*parts, tests], axis=1)
        tests["tail"] = np.where(tests.index < 0.5, "lower", "upper")
    tests["overall"] = word
    return Run(risk, tests.loc[:, ~tests.columns.duplicated()].rename_axis("level"), q, es)


def next_risk(
    plan: Plan, held: Position, method: str, longest: int, horizon: int, one_fit: bool = False
) -> pd.DataFrame:
    """The next VaR and ES: as returns, and where the unit is known, as what the position loses."""
    y, options = held.y.iloc[-longest:], _options(plan, held, method)
    ahead = partial(forecast, y, method=method, horizon=horizon, **options)
    losses = ["var", "es"] if METHODS[method].shortfall else ["var"]
    if plan.command == "report" and len(y) < SHORTEST_FIT:  # said once, not by each fit
        warnings.simplefilter("ignore", FewExceedancesWarning)
    asked = plan.levels if one_fit and method not in PAPERS else []  # which gives no warnings

    @cache
    def deeper(lower: bool) -> tuple[pd.DataFrame, Array]:
        widest = max(min(level, 1 - level) for level in plan.levels if (level < 0.5) == lower)
        reach = 10 / PATHS if horizon > 1 else 0  # the simulated paths go only so far into a tail
        tails = np.array([widest, *(tail for tail in _DEEPER if reach <= tail < widest - 1e-9)])
        levels = as_levels(tails if lower else 1 - tails)
        with warnings.catch_warnings(action="ignore"):  # they give the tail only its shape
            return ahead(taus=list(dict.fromkeys([*levels, *asked]))), levels

    def tail_of(level: float) -> pd.DataFrame:
        table, levels = deeper(level < 0.5)
        return table.loc[levels.tolist()]

    risk = deeper(asked[0] < 0.5)[0].loc[asked] if asked else ahead(taus=plan.levels)
    risk = risk[["quantile", *losses]].rename_axis("level")
    risk["tail"] = np.where(risk.index < 0.5, "lower", "upper")
    risk = risk.join(held.lost(risk[losses], tail_of))
    if held.doubtful:
        without = next_risk(plan, held.without_doubtful(), method, longest, horizon)
        risk = risk.join(without.drop(columns="tail").add_suffix("_without"))
    return risk
