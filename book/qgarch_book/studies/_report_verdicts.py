"""How often the verdict rejects right forecasts, and supports wrong ones.

The returns are a linear GARCH with leverage and t(5) shocks. Its future depends only on today's
scale, so the true VaR and ES at any horizon can be tabulated against that scale.
"""

from functools import cache

import numpy as np
import pandas as pd

from qgarch._numerics import Array
from qgarch.horizon import sample_curve
from qgarch.pooled import STEP, WARM_UP, tracked
from qgarch.verdicts import DOUBTED, LOOKAHEAD_SIZE, REJECTED, SIZE, SUPPORTED, overall, verdict

from ._study import Study, grid

LEVELS, SCALES, USUAL, PAST = np.array([0.01, 0.025, 0.05]), np.geomspace(0.08, 50, 9), 0.6, 250
RIGHT, IGNORED, EARLY = "right", "right, overlap ignored", "dated a day early"
# From the true q and es, what is forecast. Or from the true scale, the one used, with feedback.
RESIZED = {
    "a quarter too small": lambda q, es: (0.75 * q, 0.75 * es),
    "a third too large": lambda q, es: (q / 0.75, es / 0.75),
    "ES three times too large": lambda q, es: (q, 3 * es),
    "ES too near the VaR": lambda q, es: (q, q + (es - q) / 3),
}
FED_BACK = {
    "constant, with feedback": lambda s: np.full(len(s), USUAL),
    "opposite, with feedback": lambda s: USUAL**2 / s,
    "right, with feedback": lambda s: s,
}


def simulate(seed: int, shape: tuple[int, ...], scale: float = USUAL) -> tuple[Array, Array]:
    """Scales and returns, a row a day."""
    shocks, scales = np.random.default_rng(seed).standard_t(5, shape) * 0.6**0.5, np.empty(shape)
    for day, growth in enumerate(0.89 + 0.06 * abs(shocks) + 0.14 * np.maximum(-shocks, 0)):
        scales[day], scale = scale, 0.009 + growth * scale
    return scales, scales * shocks


@cache
def truth(horizon: int) -> Array:
    """By measure (q, then es), level and scale."""
    sums = (simulate(0, (horizon, 200_000), scale)[1].sum(axis=0) for scale in SCALES)
    return np.stack([sample_curve(each, LEVELS) for each in sums], axis=-1)


def feedback(outcomes: Array, q: Array, horizon: int) -> Array:
    """The pooled method's factor, by which each hit, once known, widens the later forecasts."""
    ones, step = np.ones(WARM_UP + len(q)), STEP / horizon  # the method ignores its first days
    known = np.pad(outcomes / q.T, [(0, 0), (WARM_UP, 0)])[:, :-horizon]
    factors = [tracked(z, ones, 0 * ones, tau, step) for z, tau in zip(known, LEVELS, strict=True)]
    return np.transpose(factors)[WARM_UP:]


def trial(seed: int, kind: str, horizon: int, days: int) -> pd.DataFrame:
    """The verdicts on one sample, judged together and as if each level had been asked for alone."""
    scales, y = simulate(seed, (PAST + days + horizon - 1,))
    scales = np.roll(scales, -1) if kind == EARLY else scales
    sums, used = np.convolve(y, np.ones(horizon), "valid"), scales[PAST : PAST + days]
    used = FED_BACK[kind](used) if kind in FED_BACK else used
    q, es = (np.column_stack([np.interp(used, SCALES, at) for at in m]) for m in truth(horizon))
    if kind in FED_BACK and RIGHT not in kind:  # the hardest to catch: sized with hindsight
        q, es = np.quantile(sums[PAST:] / q.T, 1 - LEVELS, axis=1).diagonal() * np.array([q, es])
    if kind in FED_BACK:
        q, es = feedback(sums[PAST:], q, horizon) * [q, es]
    pair = RESIZED[kind](q, es) if kind in RESIZED else (q, es)
    y, horizon = (sums, 1) if kind == IGNORED else (y, horizon)
    q, es = (pd.DataFrame(part, range(PAST, PAST + days), LEVELS) for part in pair)
    table = verdict(pd.Series(y), q, es, horizon)
    word, seen = overall(table), table["lookahead_pvalue"] < LOOKAHEAD_SIZE
    found = {"rejected": word == REJECTED, "kupiec": table["uc_pvalue"] < SIZE}
    found |= {"rejected alone": seen | (table["least_p"] < SIZE / 5), "seen its own day": seen}
    found |= {"overall in doubt": word == DOUBTED, "overall supported": word == SUPPORTED}
    return pd.DataFrame(found | {"supported": table["verdict"] == SUPPORTED, "forecast": kind})


def task(seed: int, horizon: int, days: int) -> pd.DataFrame:
    """Five samples with right forecasts, and one with each other kind."""
    kinds = [RIGHT] * 5 + [IGNORED] * (horizon > 1) + [*RESIZED, *FED_BACK, EARLY]
    return pd.concat([trial(seed + k, kind, horizon, days) for k, kind in enumerate(kinds)])


def summarise(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """In percent of the samples. ``rejected`` and ``overall`` are of all three levels."""
    groups = rows.drop(columns="replication").groupby(["horizon", "days", "forecast", "tau"])
    return {"rates": 100 * groups.mean()}


CASES = grid(horizon=[1, 10], days=[250, 1000, 3000])
TITLE = "How often the verdict rejects right forecasts, and supports wrong ones"
STUDIES = [Study("verdicts", TITLE, CASES, task, summarise, replications=100, checked=[0, 4])]
