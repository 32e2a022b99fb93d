"""How well QR and CQR recover a known truth: the paper's Sections 5.2, 5.4 and 5.5.

A task's seed depends on its case and not on its study, so all these studies see the same samples
and their results can be compared directly.
"""

from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from qgarch._numerics import Array
from qgarch.cqr import fit_cqr
from qgarch.model import check_loss, conditional_quantile
from qgarch.path import fit_qr_path
from qgarch.process import Process
from qgarch.qr import NORMAL, best_linear_fit, fit_qr, half_width
from qgarch.results import Fit, estimate_of
from qgarch.weights import self_weights
from qgarch_book.settings import paper_process

from ._catalogue import study_of
from ._monte_carlo import estimates, prediction_errors, predictions, standard_errors
from ._study import Rows, grid

CASE = ["setting", "innovations", "n"]
CASES = grid(setting=["5.2", "5.3"], innovations=["normal", "tukey"], n=[1000, 2000])
LOCAL_CASES = grid(setting=["5.2"], innovations=["normal", "tukey"], n=[2000])
WIDTH_CASES = grid(setting=["5.2", "5.3"], innovations=["tukey"], n=[2000])
LEVELS = (0.005, 0.01, 0.05)
WIDTHS = np.arange(11) / 100
DENSE = tuple(np.arange(141, 199) / 200)  # 0.705, 0.71, ..., 0.99
GRIDS = {"dense": slice(None), "sparse": slice(9, 50, 10)}  # the second is 0.75, 0.8, ..., 0.95
COVARIANCES: dict[str, dict[str, Any]] = {
    "robust": {},
    "robust-0.1": {"hac_multiplier": 0.1},
    "robust-10": {"hac_multiplier": 10},
    "simple": {"covariance": "simple"},
}

_process = cache(paper_process)


def simulated(seed: int, setting: str, innovations: str, n: int) -> tuple[Process, Array]:
    """The process of one case, and a sample from it."""
    process = _process(setting, innovations)
    return process, process.simulate(n, seed)


def _rows(fit: Fit, process: Process, variants: dict[str, Any], **labels: object) -> Rows:
    """A row for each coefficient, with the standard error by each variant of the fit."""
    truth, bounds = process.coefficients(fit.tau), estimate_of(fit).on_bounds
    errors = {f"se_{kind}": variant.std_err for kind, variant in variants.items()}
    return [
        labels
        | {"tau": fit.tau, "coefficient": name, "true": truth[str(name)], "estimate": estimate}
        | {"on_bound": int(name in bounds)}
        | {column: values[name] for column, values in errors.items()}
        for name, estimate in fit.params.items()
    ]


def narrow_bandwidth(tau: float, n: int) -> float:
    """Hall and Sheather's rule with its denominator squared, as in the authors' R package."""
    return half_width("hall-sheather", tau, n) / (2 * NORMAL.inv_cdf(tau) ** 2 + 1) ** (1 / 3)


def qr_task(seed: int, **case: Any) -> Rows:
    """Bias, spread and standard errors of QR, with and without self-weights."""
    (process, y), rows = simulated(seed, **case), []
    for weights, tau in product(("self", None), LEVELS):
        rules: dict[str, str | float] = {rule: rule for rule in ("bofinger", "hall-sheather")}
        rules["narrow"] = narrow_bandwidth(tau, len(y))
        fits = {k: fit_qr(y, tau, weights=weights, bandwidth=rule) for k, rule in rules.items()}
        rows += _rows(fits["hall-sheather"], process, fits, weights=weights or "equal")
    return rows


def qr_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    keys = ["weights", *CASE, "tau", "coefficient"]
    return {"estimates": estimates(rows, keys), "errors": standard_errors(rows, keys)}


def local_task(seed: int, **case: Any) -> Rows:
    """Bias and spread of QR by a local search, and how far above the minimum it stops."""
    process, y = simulated(seed, **case)
    local, best = (fit_qr_path(y, LEVELS, search=search) for search in ("local", "global"))
    excess = (local.loss / best.loss - 1).round(6)
    return [row for tau in LEVELS for row in _rows(local[tau], process, {}, excess=excess[tau])]


def fit_given_beta(y: Array, tau: float, beta: float) -> list[float]:
    """QR's coefficients when beta is known."""
    X = np.column_stack([np.ones(len(y)), conditional_quantile(y, [0, 1, beta])])
    return [*best_linear_fit(y, X, self_weights(y), tau, np.sign(tau - 0.5)), beta]


def loss_of(y: Array, tau: float, theta: Array | list[float]) -> float:
    """The loss that QR minimises, at any omega, alpha and beta. Outside the model, infinity."""
    if not 0 <= theta[-1] < 1:
        return np.inf
    return float(self_weights(y) @ check_loss(y - conditional_quantile(y, theta).to_numpy(), tau))


def local_loss(rows: pd.DataFrame, seed: int, **case: Any) -> list[float]:
    _, y = simulated(seed, **case)
    return [loss_of(y, tau, rows["estimate"][rows["tau"] == tau].to_numpy()) for tau in LEVELS]


def local_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    rows["stopped_early"] = rows["excess"] > 1e-4
    losses = rows.groupby([*CASE, "tau"])[["excess", "stopped_early"]].mean()
    return {"estimates": estimates(rows, [*CASE, "tau", "coefficient"]), "losses": losses}


def sorting_task(seed: int, **case: Any) -> Rows:
    """Errors of QR's quantiles on two grids of levels, before and after sorting."""
    (process, y), rows = simulated(seed, **case), []
    path = fit_qr_path(y, DENSE)
    fitted = np.vstack([path.fitted, path.forecast()])
    true = np.asarray(process.quantiles(np.append(y, 0), DENSE))  # with the day after, too
    for name, levels in GRIDS.items():
        before = fitted[:, levels]
        for stage, q in {"before": before, "after": np.sort(before, axis=1)}.items():
            crossing = np.mean((np.diff(q) < -1e-7 * q[:, 1:]).any(axis=1))
            errors = prediction_errors(q, true[:, levels])
            rows.append({"grid": name, "stage": stage, "crossing": crossing} | errors)
    return rows


def sorting_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    keys = [*CASE, "grid", "stage"]
    table = predictions(rows, keys).assign(crossing=rows.groupby(keys)["crossing"].mean())
    return {"predictions": table}


def cqr_task(seed: int, **case: Any) -> Rows:
    """Bias, spread and standard errors of CQR, and its quantiles against those of QR."""
    (process, y), rows = simulated(seed, **case), []
    for tau in LEVELS:
        fits = {kind: fit_cqr(y, tau, **options) for kind, options in COVARIANCES.items()}
        rows += _rows(fits["robust"], process, fits, method="cqr")
        true = np.asarray(process.quantiles(np.append(y, 0), tau))
        methods: dict[str, Fit] = {"qr": fit_qr(y, tau), "cqr": fits["robust"]}
        for method, fit in methods.items():
            errors = prediction_errors(np.append(fit.fitted, fit.forecast()), true)
            rows.append({"method": method, "tau": tau, "coefficient": "quantile"} | errors)
    return rows


def cqr_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    quantile, keys = rows["coefficient"] == "quantile", [*CASE, "tau", "coefficient"]
    return {
        "estimates": estimates(rows[~quantile], keys),
        "errors": standard_errors(rows[~quantile], keys),
        "predictions": predictions(rows[quantile], [*CASE, "tau", "method"]),
    }


def width_task(seed: int, **case: Any) -> Rows:
    """Bias and variance of CQR against the width h of its range of levels, where 0 is QR."""
    process, y = simulated(seed, **case)
    choices = product(LEVELS, WIDTHS.tolist())
    return [row for tau, h in choices for row in _rows(fit_cqr(y, tau, h), process, {}, h=h)]


def width_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    keys = ["setting", "tau", "coefficient", "h"]
    squares = ((rows["estimate"] - rows["true"]) ** 2).groupby([rows[key] for key in keys])
    return {"estimates": estimates(rows, keys).assign(mse=squares.mean(), mse_se=squares.sem())}


def every_row(rows: pd.DataFrame) -> bool:
    return True


_LOCAL = {"local": every_row, "loss": local_loss}
STUDIES = [
    study_of("qr", CASES, qr_task, qr_summary, 1000, checked=[0, 3, 6]),
    study_of("qr-local", LOCAL_CASES, local_task, local_summary, 1000, checked=[0], **_LOCAL),
    study_of("rearrangement", CASES, sorting_task, sorting_summary, 1000, checked=[1, 2, 4]),
    study_of("cqr", CASES, cqr_task, cqr_summary, 1000, checked=[1, 3, 6]),
    study_of("cqr-width", WIDTH_CASES, width_task, width_summary, 1000, checked=[1]),
]
