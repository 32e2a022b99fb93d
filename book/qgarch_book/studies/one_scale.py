"""Is one scale enough? The pooled method's weights, fitted level by level to folders of prices.

Run it as ``python -m qgarch_book.studies.one_scale FOLDER [FOLDER ...]``. A task takes the stacked
days of all the series, or of their twins. It fits them, or forecasts days left out of the fit.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from qgarch import InputError, pooled
from qgarch._numerics import Array
from qgarch._support.data import as_data

from ._folders import Market, command, credits_of, digest_of, read_folders, run_on
from ._scores import Outcome, compare
from ._store import Results
from ._study import Rows, grid
from .markets import FOLDS, SPLIT
from .persistence import twin_of

AVERAGES = pooled.COLUMNS[:7]
PLAN = [  # the sample, its inputs, what is left out of the fit, and how often it is drawn
    ("real", ["range", "closes"], ["nothing", "series", "series and years"], 1),
    ("redrawn years", ["range", "closes"], ["nothing"], 10),
    ("shuffled twins", ["range", "closes"], ["nothing"], 10),
    ("shuffled twins", ["range"], ["series"], 1),
    ("GARCH twins", ["closes"], ["nothing"], 3),
]


def days_of(y: pd.Series, x: pd.Series | None) -> pd.DataFrame:
    """Each day's loss and the evening before's averages, in units of the series' mean size."""
    window = as_data(y, x).window
    days = pd.DataFrame(pooled.averages(window.y, window.x), y.index, AVERAGES).shift()
    return days.assign(loss=-y).iloc[pooled.WARM_UP + 1 :] / y.abs().mean()


def level_weights(u: Array, losses: Array, tau: float) -> Array:
    """Quantile regression with no negative weight. On so many days the loss is nearly smooth."""

    def cost(w: Array) -> tuple[float, Array]:
        errors = losses - u @ w
        slopes = ((errors > 0) - tau) / np.sqrt(tau) / len(losses)
        return slopes @ errors, -slopes @ u

    used = u.any(axis=0)
    start, bounds = used / used.sum() * np.quantile(losses, 1 - tau), [(0, None)] * len(used)
    return minimize(cost, start, method="SLSQP", jac=True, bounds=bounds, tol=1e-9).x


def shuffled(days: pd.DataFrame, generator: np.random.Generator) -> pd.DataFrame:
    """A series' twin: its mean loss, plus its own best scale times its shocks in a new order."""
    u, losses = _arrays(days)
    scale, mean = u @ pooled.composite_weights(u, losses - losses.mean()), losses.mean()
    shocks = pooled.ratio(losses - mean, scale)
    return days.assign(loss=mean + scale * generator.permutation(shocks))


def stacked(markets: dict[str, Market], sample: str, inputs: str, seed: int) -> pd.DataFrame:
    """The real days, a draw of their years, or twins in which one scale serves every level."""
    generator, parts = np.random.default_rng(seed), {}
    for number, (name, (y, x, *_)) in enumerate(markets.items()):
        if sample == "GARCH twins":
            y = pd.Series(twin_of(y.to_numpy()).simulate(len(y), seed + number), y.index)
        days = days_of(y, x if inputs == "range" else None)
        parts[name] = shuffled(days, generator) if sample == "shuffled twins" else days
    days = pd.concat(parts, names=["series", "date"])
    if sample == "redrawn years":
        years = [part for _, part in days.groupby(days.index.get_level_values("date").year)]
        days = pd.concat(years[k] for k in generator.integers(len(years), size=len(years)))
    return days


def _arrays(days: pd.DataFrame) -> tuple[Array, Array]:
    return days[AVERAGES].to_numpy(), days["loss"].to_numpy()


def entrants(days: pd.DataFrame) -> dict[str, Array]:
    """Each way's weights, one column a level. A shared scale has a best multiple for each."""
    u, losses = _arrays(days)
    closes = u * ["range" not in name for name in AVERAGES]
    found = {"own weights": np.column_stack([level_weights(u, losses, t) for t in pooled.TAILS])}
    shared = {
        "one scale": pooled.composite_weights(u, losses),
        "one scale, closes": pooled.composite_weights(closes, losses),
        "scale of the 25% level": found["own weights"][:, 0],
    }
    for name, w in shared.items():
        multiples = [level_weights((u @ w)[:, None], losses, tau) for tau in pooled.TAILS]
        found[name] = np.outer(w, multiples)
    return found


def scores(days: pd.DataFrame, later: bool) -> Rows:
    """Against one scale, on series left out of the fit and, if `later`, on years left out too."""
    series, dates = days.index.get_level_values("series"), days.index.get_level_values("date")
    folds, races = pd.factorize(series)[0] % FOLDS, {tau: [] for tau in pooled.TAILS}
    seen, scored = (dates < SPLIT, dates >= SPLIT) if later else (True, True)
    if len(np.unique(folds[seen])) < 2 or not np.any(scored):
        raise InputError(f"This needs two series that begin before {SPLIT}, and one that runs on.")
    for fold in np.unique(folds):
        fits = entrants(days[(folds != fold) & seen])
        for _, part in days[(folds == fold) & scored].groupby("series"):
            y, u = -part["loss"].droplevel("series"), part[AVERAGES].to_numpy()
            for k, tau in enumerate(pooled.TAILS):
                qs = {name: -u @ w[:, [k]] for name, w in fits.items()}
                races[tau].append({n: Outcome(y, q, q, np.array([tau])) for n, q in qs.items()})
    return [
        {"method": name, "tau": tau, "series": len(field), **compare(field, name, "one scale", 1)}
        for tau, field in races.items()
        for name in fits
    ]


def task(
    markets: dict[str, Market], seed: int, sample: str, inputs: str, left_out: str, **_: Any
) -> Rows:
    """One row a level: its weights if nothing is left out, or else the scores of each way."""
    days = stacked(markets, sample, inputs, seed)
    if left_out != "nothing":
        return scores(days, later=left_out == "series and years")
    fits = {tau: level_weights(*_arrays(days), tau) for tau in pooled.TAILS}
    return [{"tau": tau, **dict(zip(AVERAGES, w, strict=True))} for tau, w in fits.items()]


def summarise(markets: dict[str, Market], rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`excess` is the check loss in percent above that with one scale."""
    fitted, keys = rows["left_out"] == "nothing", ["inputs", "sample", "draw", "tau"]
    scored = rows[~fitted].set_index(["left_out", "method", *keys])
    return {
        "sources": credits_of(markets),
        "weights": rows[fitted].set_index(keys)[AVERAGES],
        "scores": scored[["series", "excess", "std_err", "won", "worst"]],
    }


def run_one_scale(folders: Sequence[Path], **running: Any) -> Results:
    """Run or resume the study, on the files that have sound highs and lows."""
    markets = {name: m for name, m in read_folders(folders)[0].items() if m.x is not None}
    if len(markets) < 2:
        raise InputError("The study needs two files with sound highs and lows. Add more.")
    cases = [
        case | {"sample": sample, "digest": digest_of(markets)}
        for sample, inputs, left_out, draws in PLAN
        for case in grid(inputs=inputs, left_out=left_out, draw=range(draws))
    ]
    work, summary = partial(task, markets), partial(summarise, markets)
    return run_on(folders, "one-scale", cases, work, summary, kinds=["left_out"], **running)


if __name__ == "__main__":
    raise SystemExit(command(run_one_scale, __doc__))
