"""Rivals that fit one scale by likelihood, and multiply it by a quantile of the innovations.

Filtered historical simulation takes that quantile from the residuals. The two parametric models
take it from a fitted Student's t or skewed t distribution. Several days ahead, all three run their
recursion through resampled residuals.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._numerics import Array
from .._support.data import Window
from ..errors import Doubt, QGarchWarning
from ..horizon import PATHS, Simulator
from . import Rival
from .qmle import Garch, fit_garch

NOT_CONVERGED = Doubt(
    QGarchWarning,
    "the GARCH likelihood did not converge. Look for bad returns, or use a longer window.",
)


@dataclass(frozen=True)
class Scaled(Rival):
    """Turns the innovations' quantiles `z` and tail means into those of the next return."""

    garch: Garch
    taus: Array
    z: Array
    tail_means: Array
    simulator: Simulator

    @property
    def explodes(self) -> bool:
        # The mean daily growth is the persistence, which ordinary fits put near 1 or below.
        return bool(self.simulator.past[1].mean() > 1.1)

    def risk(self, window: Window) -> tuple[Array, Array]:
        mu, scale = self.garch.mu, self.garch.scales(window.y)[-1]
        return mu + scale * self.z, mu + scale * self.tail_means

    def ahead(self, window: Window, horizon: int, seed: int) -> tuple[Array, Array]:
        garch, sums = self.garch, np.full(self.simulator.paths, horizon * self.garch.mu)
        powered = garch.scales(window.y)[-1] ** garch.power
        for residual, growth in self.simulator.days(horizon, seed):
            sums += powered ** (1 / garch.power) * residual
            powered = garch.a0 + growth * powered
        return self.simulator.risk(sums, self.taus)


def fit_fhs(window: Window, taus: Array, paths: int = PATHS) -> Scaled:
    """Filtered historical simulation on the linear GARCH(1, 1), fitted by Gaussian QMLE."""
    garch = fit_garch(window.y, power=1)
    simulator = _simulator(garch, window.y, paths)
    past, z = simulator.past[0], np.quantile(simulator.past[0], taus)
    tails = [past[past <= q if tau < 0.5 else past >= q] for tau, q in zip(taus, z, strict=True)]
    means = np.array([tail.mean() for tail in tails])
    return Scaled(convergence_doubts(garch.converged, taus), garch, taus, z, means, simulator)


def fit_garch_t(window: Window, taus: Array, paths: int = PATHS) -> Scaled:
    """Bollerslev's GARCH(1, 1) with a constant mean and Student's t innovations."""
    return _parametric(fit_garch(window.y, law="t", mean=True), window, taus, paths)


def fit_gjr_skewt(window: Window, taus: Array, paths: int = PATHS) -> Scaled:
    """The GJR model, in which falls count extra, with a constant mean and skewed t innovations."""
    garch = fit_garch(window.y, leverage=True, law="skewt", mean=True)
    return _parametric(garch, window, taus, paths)


def _parametric(garch: Garch, window: Window, taus: Array, paths: int) -> Scaled:
    curve, simulator = law_curve(garch.law, garch.shape, taus), _simulator(garch, window.y, paths)
    return Scaled(convergence_doubts(garch.converged, taus), garch, taus, *curve, simulator)


def law_curve(law: Any, shape: Array, taus: Array) -> tuple[Array, Array]:
    """The quantiles of a distribution from `arch`, and the mean beyond each."""
    z = law.ppf(taus, shape)
    below = np.array([law.partial_moment(1, each, shape) for each in z])
    return z, below / np.where(taus < 0.5, taus, taus - 1)  # the part above cancels that below


def _simulator(garch: Garch, y: Array, paths: int) -> Simulator:
    """Each day's residual, and the factor by which it would carry ``sigma**power`` forward."""
    z = (y - garch.mu) / garch.scales(y)[:-1]
    growth = garch.b1 + (garch.a1 + garch.gamma * (z < 0)) * np.abs(z) ** garch.power
    return Simulator(np.array([z, growth]), paths)


def convergence_doubts(converged: bool, taus: Array) -> Counter[Doubt]:
    """Count every level as doubtful if the likelihood's optimiser gave up."""
    return Counter({NOT_CONVERGED: 0 if converged else len(taus)})
