"""Does each quantile have its own memory? Both tails of every series in some folders of prices.

Run it as ``python -m qgarch_book.studies.persistence FOLDER [FOLDER ...]``. A task takes one tail
of one series, or of a twin simulated with constant persistence. It tests constancy, and forecasts
with a beta for each level and with a shared one. The stored tables hold no prices.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qgarch import Process, check_loss, conditional_quantile, fit_qr_path
from qgarch._rivals.qmle import linear_garch
from qgarch._support.checks import Array
from qgarch.constancy import constancy_test

from ._estimators import fit_given_beta
from ._folders import Market, command, credits_of, read_folders, run_on
from ._store import Results
from ._study import Rows, grid

# The upper range is one on which the study constancy-size finds that the test keeps its size.
TAILS = {"lower": np.linspace(0.01, 0.3, 7), "upper": np.linspace(0.7, 0.99, 7)}
DRAWS, TWINS, FIRST_FORECAST, REFIT_EVERY = 99, 3, 1000, 500


def twin_of(y: Array) -> Process:
    """The linear GARCH fitted to `y`, with its own residuals as shocks."""
    a0, a1, b1 = linear_garch(y)
    scale = conditional_quantile(y, [a0 / (1 - b1), a1, b1]).to_numpy()
    shock = partial(np.quantile, (y / scale)[100:])  # the scale starts too low, with no past
    return Process(lambda tau: a0 / (1 - b1) * shock(tau), lambda tau: a1 * shock(tau), b1)


def forecast_losses(y: Array, taus: Array) -> Array:
    """Each level's mean loss out of sample: with its own beta, then with the median of them all."""
    totals = np.zeros((len(taus), 2))
    for day in range(FIRST_FORECAST, len(y), REFIT_EVERY):
        own = fit_qr_path(y[:day], taus).params
        for k, tau in enumerate(taus):
            shared = fit_given_beta(y[:day], tau, own["beta1"].median())
            for column, params in enumerate([own.iloc[k], shared]):
                misses = y - conditional_quantile(y, params).to_numpy()
                totals[k, column] += check_loss(misses[day : day + REFIT_EVERY], tau).sum()
    return totals / (len(y) - FIRST_FORECAST)


def task(
    markets: dict[str, Market], seed: int, series: str, digest: str, tail: str, twin: int
) -> Rows:
    """One row a level. Twin 0 is the series itself."""
    y, taus = markets[series].y.to_numpy(), TAILS[tail]
    if twin:
        y = twin_of(y).simulate(len(y), seed)
    path = fit_qr_path(y, taus)
    test = constancy_test(path, calibration="bootstrap", replications=DRAWS, seed=seed + 1)
    levels = zip(taus, path.params["beta1"], forecast_losses(y, taus), strict=True)
    return [
        {"pvalue": test.pvalue, "tau": tau, "beta": beta, "own": own, "shared": shared}
        for tau, beta, (own, shared) in levels
    ]


def summarise(markets: dict[str, Market], rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """`excess` is the loss with a beta for each level, in percent above that with a shared one.

    `drop` is how far the beta of the level furthest out lies below the median of the levels.
    """
    rows = rows.assign(excess=100 * (rows["own"] / rows["shared"] - 1))
    keys = ["tail", "twin", "series"]
    samples = rows.groupby(keys).agg(pvalue=("pvalue", "first"), excess=("excess", "mean"))
    outermost = rows[(rows["tau"] - 0.5).abs() > 0.48].set_index(keys)
    samples["drop"] = rows.groupby(keys)["beta"].median() - outermost["beta"]
    levels = rows.assign(real=rows["twin"] == 0).groupby(["tail", "real", "tau"])
    curves = levels.agg(beta=("beta", "median"), excess=("excess", "mean"))
    for tail, taus in TAILS.items():  # is a slope in beta only the leverage that the model omits?
        betas = [fit_qr_path(m.y, taus, leverage=True).params["beta1"] for m in markets.values()]
        curves.loc[(tail, True), "beta with leverage"] = np.median(betas, axis=0)
    return {"sources": credits_of(markets), "samples": samples, "levels": curves}


def run_persistence(folders: Sequence[Path], out: Path, n_jobs: int = 1, **running: Any) -> Results:
    """Run or resume the study. ``load("persistence", out)`` reads the results again."""
    markets, _ = read_folders(folders)
    cases = grid(twin=range(TWINS + 1), series=list(markets), tail=list(TAILS))
    cases = [case | {"digest": markets[str(case["series"])].digest} for case in cases]
    work, summary = partial(task, markets), partial(summarise, markets)
    return run_on(folders, "persistence", cases, work, summary, out=out, n_jobs=n_jobs, **running)


if __name__ == "__main__":
    raise SystemExit(command(run_persistence, __doc__))
