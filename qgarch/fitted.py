"""The one kind of fitted model: something that can be applied to a window of returns.

Every method turns a window into a `Fitted`. For QR and CQR that is an `Estimate` at each level,
which is also what the results of `fit_qr` and `fit_cqr` hold. Nothing here warns or has labels.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, Self, TypeVar

import numpy as np

from ._numerics import Array
from ._numerics.covariance import Sandwich
from ._numerics.searches import Problem, persistence_on_bound
from ._numerics.terms import Coefficients, Model
from ._support.data import Window
from ._support.options import as_model
from .errors import BoundaryWarning, Doubt, QGarchWarning
from .model import inputs_of, quantiles
from .weights import Weights, weights_for

__all__: list[str] = []

STUCK = Doubt(
    BoundaryWarning,
    "the persistence or the tail's shape is on the edge of its range, so the data say little "
    "about it. More data, or a less extreme level, may help.",
)
NO_MEAN = Doubt(
    QGarchWarning,
    "lambda is -1 or less: the fitted tail has no mean, so expected shortfall is infinite.",
)
EXPLODES = Doubt(
    QGarchWarning,
    "a past day was so wild that the variance explodes on the paths that draw it, so forecasts of "
    'several days can be absurdly large. Use method="pooled", which simulates nothing.',
)


class Fitted:
    """A method's parameters. Each forecast is for the day after `window`, one value a level.

    Between refits the parameters stay and the window moves. The table in `methods` says which
    methods have `risk` and `ahead`.
    """

    @property
    def explodes(self) -> bool:
        """Whether the scale grows without limit along the paths that `ahead` simulates."""
        return False

    def quantiles(self, window: Window) -> Array:
        """The quantiles of the next return. Write this only if it is quicker than `risk`."""
        return self.risk(window)[0]

    def risk(self, window: Window) -> tuple[Array, Array]:
        """Those quantiles, and the mean of the next return beyond each."""
        return self.ahead(window, 1, seed=0)

    def ahead(self, window: Window, horizon: int, seed: int) -> tuple[Array, Array]:
        """The quantiles and shortfalls of the sum of the next `horizon` returns."""
        raise NotImplementedError

    def every_day(self, window: Window, horizon: int) -> Array:
        """What `ahead` would have given after each day of `window`, for an online method."""
        raise NotImplementedError

    @property
    def doubts(self) -> Counter[Doubt]:
        """The reasons to distrust these forecasts, each with the number of levels it concerns."""
        return Counter()


@dataclass(frozen=True, eq=False)
class Sample:
    """What an estimator is given: a window, a weight for each day, and the model's terms."""

    window: Window
    w: Array
    model: Model

    @classmethod
    def of(cls, window: Window, order: tuple[int, int], leverage: bool, weights: Weights) -> Sample:
        model = as_model(order, leverage, len(window.x))
        return cls(window, weights_for(window.y, weights), model)

    @property
    def y(self) -> Array:
        return self.window.y

    @property
    def n(self) -> int:
        return len(self.window)

    @property
    def unit(self) -> float:
        """The typical size of a return."""
        return self.problem.unit

    @cached_property
    def inputs(self) -> Array:
        return inputs_of(self.window, self.model)

    @cached_property
    def problem(self) -> Problem:
        return Problem.scaled(self.y, self.inputs, self.w, self.model)

    def inputs_on(self, window: Window) -> Array:
        """The model's inputs on any window."""
        return self.inputs if window is self.window else inputs_of(window, self.model)

    def reweighted(self, multipliers: Array) -> Sample:
        return Sample(self.window, self.w * multipliers, self.model)

    def too_short_for(self, tau: float) -> bool:
        """Whether fewer than ten returns are expected beyond the quantile."""
        return self.n * min(tau, 1 - tau) < 10 - 1e-9


@dataclass(frozen=True, eq=False)
class Estimate(ABC):
    """The quantile GARCH coefficients `theta` at one level, and the sample that gave them."""

    sample: Sample
    tau: float
    search: str
    bandwidth: str | float

    @property
    @abstractmethod
    def theta(self) -> Coefficients:
        """Omega, the alphas and the betas."""

    def path(self, window: Window) -> Array:
        """The quantile on each day of `window`, and on the day after."""
        return quantiles(self.sample.inputs_on(window), self.theta)

    @abstractmethod
    def shortfall(self, inputs: Array, q: float) -> float:
        """The mean return beyond `q`, the quantile that follows these inputs."""

    @property
    def doubts(self) -> dict[Doubt, bool]:
        # An alpha of zero, as leverage often finds for rises, is no reason to doubt a forecast.
        return {STUCK: persistence_on_bound(self.theta)}

    @property
    @abstractmethod
    def loss(self) -> float:
        """The weighted sum of check losses that was minimised."""

    @property
    @abstractmethod
    def sandwich(self) -> Sandwich:
        """The two matrices for the parameters that were estimated, in the units of the loss."""

    @property
    @abstractmethod
    def covariance(self) -> Array:
        """The covariance of `theta`."""

    @property
    @abstractmethod
    def covariance_doubt(self) -> Doubt | None:
        """Why that is not to be trusted, if it is not."""

    @property
    @abstractmethod
    def on_bounds(self) -> list[str]:
        """The names of the parameters that lie on the edge of their range."""

    @abstractmethod
    def refit(self, sample: Sample) -> Self:
        """The same estimator on another sample."""


E = TypeVar("E", bound=Estimate, covariant=True)


@dataclass(frozen=True, eq=False)
class ByLevel(Fitted, Generic[E]):
    """Separate estimates from one sample, one a level."""

    estimates: Sequence[E]

    def quantiles(self, window: Window) -> Array:
        return self._following(self.estimates[0].sample.inputs_on(window))

    def risk(self, window: Window) -> tuple[Array, Array]:
        inputs = self.estimates[0].sample.inputs_on(window)
        taus, q = np.array([each.tau for each in self.estimates]), self._following(inputs)
        separate = [each.shortfall(inputs, q[k]) for k, each in enumerate(self.estimates)]
        return q, agreeing(taus, q, np.array(separate))

    def _following(self, inputs: Array) -> Array:
        return np.array([quantiles(inputs, each.theta)[-1] for each in self.estimates])

    @property
    def doubts(self) -> Counter[Doubt]:
        return Counter(d for each in self.estimates for d, holds in each.doubts.items() if holds)


def agreeing(taus: Array, q: Array, es: Array) -> Array:
    """Shortfalls that one distribution with the quantiles `q` could have.

    Two shortfalls in a tail imply the mean of the returns between their two quantiles, and
    separate fits can put it outside them. So the outermost level keeps its own shortfall, and each
    further one adds the mean between two quantiles, along a curve that is straight in log(level).
    """
    es = es.copy()
    for side in (-1, 1):
        tails = np.where(side * (taus - 0.5) > 0, np.minimum(taus, 1 - taus), np.nan)
        order = np.argsort(tails)[: np.isfinite(tails).sum()]
        for outer, inner in zip(order[:-1], order[1:], strict=True):
            a, b = tails[outer], tails[inner]
            towards_outer = 1 / np.log(b / a) - a / (b - a)
            between = q[inner] + towards_outer * (q[outer] - q[inner])
            mean = (a * es[outer] + (b - a) * between) / b
            # Quantiles that cross fit no distribution. A shortfall must still lie beyond its own.
            es[inner] = side * max(side * mean, side * q[inner])
    return es
