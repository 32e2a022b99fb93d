"""What a general-purpose optimiser does to QR's estimates, standard errors and tests.

The authors' package runs L-BFGS-B, which expects a smooth loss. The check loss has kinks, at which
it can stop short of the bottom of its valley. It is used twice: for the estimate, starting from a
GARCH fit, and for the density's two fits, a narrow step below and above, starting from the
estimate. Here SciPy's L-BFGS-B does one or the other, and everything else stays exact.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from qgarch._numerics import Array
from qgarch._numerics.covariance import Sandwich
from qgarch._numerics.terms import Coefficients, Model
from qgarch._support.data import Window
from qgarch.model import check_slope, gradient, inputs_of, quantiles
from qgarch.path import estimates_of, fit_qr_path
from qgarch.qr import QREstimate, half_width, minimise, sandwich
from qgarch.weights import self_weights

from ._catalogue import study_of
from ._constancy import blocks_reject, by_blocks, simulated_fits, size_summary
from ._estimators import (
    CASE,
    LEVELS,
    LOCAL_CASES,
    every_row,
    fit_given_beta,
    loss_of,
    narrow_bandwidth,
    simulated,
)
from ._sp500 import SHORT, returns
from ._sp500_claims import fhs_curves
from ._study import Rows, grid

STEPS = ["printed", "narrow"]


def descend(y: Array, weights: Array, tau: float, start: Array) -> Array:
    """The omega, alpha and beta at which L-BFGS-B stops, with SciPy's default settings."""
    inputs = inputs_of(Window.of(y), Model())

    def loss_and_slope(flat: Array) -> tuple[float, Array]:
        theta = Coefficients.from_flat(flat, 1)
        residuals = y - quantiles(inputs, theta)[:-1]
        pull = weights * check_slope(residuals, tau, 0.0)
        return float(pull @ residuals), -pull @ gradient(inputs, theta)[:-1]

    bounds = [(None, None), (None, None), (0.001, 0.999)]
    return minimize(loss_and_slope, start, jac=True, method="L-BFGS-B", bounds=bounds).x


def descent_task(seed: int, **case: Any) -> Rows:
    """Spread of QR's beta when L-BFGS-B descends from the Gaussian QMLE of a linear GARCH."""
    _, y = simulated(seed, **case)
    weights, starts = np.asarray(self_weights(y)), fhs_curves(pd.Series(y), np.array(LEVELS))
    return [
        {"tau": tau, "start": start[-1], "beta": descend(y, weights, tau, start)[-1]}
        for tau, start in zip(LEVELS, starts.to_numpy(), strict=True)
    ]


def descent_loss(rows: pd.DataFrame, seed: int, **case: Any) -> list[float]:
    """The rows hold only beta, so it is given its best omega and alpha."""
    _, y = simulated(seed, **case)
    pairs = zip(rows["tau"], rows["beta"], strict=True)
    return [loss_of(y, t, fit_given_beta(y, t, b)) if 0 < b < 1 else np.inf for t, b in pairs]


def descent_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The spread of beta where the descent starts and where it stops."""
    groups = rows.groupby([*CASE, "tau"])
    return {"beta": groups.agg(start_esd=("start", "std"), esd=("beta", "std"))}


def neighbour(fit: QREstimate, tau: float, start: Array, solver: str) -> Array:
    """The coefficients at a nearby level, as `solver` finds them from `start`."""
    if solver == "L-BFGS-B":
        end = descend(fit.sample.y, fit.sample.w, tau, start)
        # These studies store no coefficients, so `verify` relies on this bound on the loss.
        if loss_of(fit.sample.y, tau, end) > 1.01 * loss_of(fit.sample.y, tau, start):
            raise RuntimeError("The descent ended higher than it began.")
        return end
    best = minimise(fit.sample, np.array([tau]), fit.signs, fit.search)[0].flat
    return best if solver == "exact" else (fit.theta.flat + best) / 2


@dataclass(frozen=True, eq=False, kw_only=True)
class WithDensity(QREstimate):
    """An exact estimate, whose sandwich rests on a given density."""

    f: Array

    @cached_property
    def sandwich(self) -> Sandwich:
        return sandwich(self, self.f)


def with_neighbours(
    fit: QREstimate, step: str, solver: str, nudge: Array | float = 0.0
) -> tuple[QREstimate, float]:
    """The fit with its density found that way, and the median gap between its two neighbours."""
    sample, tau = fit.sample, fit.tau
    width = half_width("hall-sheather", tau, sample.n)
    width = narrow_bandwidth(tau, sample.n) if step == "narrow" else width
    found = (neighbour(fit, tau + side, fit.theta.flat + nudge, solver) for side in (-width, width))
    below, above = (quantiles(sample.inputs, Coefficients.from_flat(flat, 1)) for flat in found)
    gap = (above - below)[:-1]
    f = np.divide(2 * width, gap, out=np.zeros_like(gap), where=gap > 1e-6 * sample.unit)
    redone = WithDensity(sample, tau, fit.search, width, minimiser=fit.theta, signs=fit.signs, f=f)
    return redone, float(np.median(gap))


def sp500_task(seed: int, step: str, solver: str) -> Rows:
    """The S&P 500's CvM test and standard errors, when L-BFGS-B makes the density's two fits.

    The test is from 0.98 to 0.995, and the errors are at 5%. Where the optimiser stops is erratic,
    so each replication moves its start by up to 0.0005.
    """
    generator = np.random.default_rng(seed)
    exact = estimates_of(fit_qr_path(returns(SHORT), [0.05, 0.98, 0.985, 0.99, 0.995]))
    redone = [with_neighbours(f, step, solver, generator.uniform(-5e-4, 5e-4, 3)) for f in exact]
    at_five, *far = [fit for fit, _ in redone]
    statistic, draws = by_blocks(far)
    found = {"pvalue": float(np.mean(draws >= statistic))}
    errors = np.sqrt(np.diag(at_five.covariance))
    found |= {f"se_{name}": se for name, se in zip(at_five.sample.model.names, errors, strict=True)}
    found |= {f"gap_{fit.tau:g}": gap for fit, gap in redone}
    return [{"quantity": name, "value": value} for name, value in found.items()]


def sp500_summary(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The median and range of each quantity over the starts."""
    values = rows.groupby(["step", "solver", "quantity"], sort=False)["value"]
    columns = {"median": values.median(), "lowest": values.min(), "highest": values.max()}
    return {"quantities": pd.DataFrame(columns)}


def size_task(seed: int, **design: Any) -> Rows:
    """Size of the CvM test, when L-BFGS-B makes the density's two fits."""
    exact, rows = simulated_fits(seed, **design), Rows()
    for step, solver in product(STEPS, ["exact", "L-BFGS-B"]):
        fits = [with_neighbours(fit, step, solver)[0] for fit in exact]
        rows.append({"calibration": f"{step}, {solver}", "rejected": blocks_reject(fits)})
    return rows


def _by_optimiser(rows: pd.DataFrame) -> pd.Series:
    return rows["solver" if "solver" in rows else "calibration"].str.endswith("L-BFGS-B")


_NULL = {"innovations": "tukey", "d": 0}
_DESIGNS = [
    _NULL | {"setting": "constant", "n": 1637, "levels": "0.98-0.995", "count": 4},
    _NULL | {"setting": "u-shaped-corrected", "n": 2000, "levels": "0.7-0.995", "count": 10},
]
_WAYS = grid(step=STEPS, solver=["exact", "L-BFGS-B", "halfway"])
_DESCENT = {"checked": [1] * 16, "local": every_row, "loss": descent_loss}
_SP500 = {"checked": [0, 3, 5], "local": _by_optimiser, "kinds": ["solver"]}

STUDIES = [
    study_of("qr-descent", LOCAL_CASES, descent_task, descent_summary, 1000, **_DESCENT),
    study_of("constancy-density-sp500", _WAYS, sp500_task, sp500_summary, 50, **_SP500),
    study_of("constancy-density", _DESIGNS, size_task, size_summary, 200, local=_by_optimiser),
]
