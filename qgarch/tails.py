"""How heavy a tail is (Hill's estimator), and which moments exist (Trapani's test)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt, lgamma, log, pi
from typing import TYPE_CHECKING, overload

import numpy as np
import pandas as pd

from ._numerics import Array
from ._support.checks import Seed, Vector, as_choice, as_count, as_generator, as_positive, as_sample
from ._support.summary import Summary
from .errors import InputError
from .plots import axes_or_new

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["MomentTest", "hill_index", "hill_plot", "moment_test"]

_CAUTION = (
    "Caution: the test often finds a moment that is only just infinite. Student's t with 2 degrees "
    "of freedom has no variance, yet the test finds one in about 70% of samples of 1000, and more "
    "often in longer ones. Look at hill_plot too."
)


@overload
def hill_index(y: Vector, k: int | None = None, tail: str = "both") -> float: ...
@overload
def hill_index(y: Vector, k: Sequence[int], tail: str = "both") -> pd.Series: ...
def hill_index(
    y: Vector, k: int | Sequence[int] | None = None, tail: str = "both"
) -> float | pd.Series:
    r"""Hill's estimate :math:`\hat\kappa = k / \sum_{i=1}^k \log(x_{(i)} / x_{(k+1)})`.

    Here :math:`x_{(1)} \ge x_{(2)} \ge \dots` are the sizes of the returns. Moments of order below
    the tail index :math:`\kappa` are finite, and the rest are not.

    Parameters
    ----------
    y : list, array or Series
        Returns, in any unit.
    k : int or list of int, optional
        How many of the largest to use: by default the whole part of :math:`\sqrt n`. Too few give
        noise and too many bias, so look at `hill_plot`. A list gives a Series, indexed by k.
    tail : {"both", "lower", "upper"}
        Use all the returns, only the losses, or only the gains.

    Examples
    --------
    >>> pareto = np.random.default_rng(1).random(100_000) ** (-1 / 3)
    >>> round(hill_index(pareto, k=10_000), 1)
    3.0
    """
    values, _ = as_sample(y)
    logs = np.log(_largest_first(values, tail))
    given = [isqrt(len(values))] if k is None else np.ravel(k).tolist()
    counts = np.array([as_count(count, "k") for count in given], int)
    if not len(counts) or counts.max() >= len(logs):
        raise InputError(
            f"y has {len(logs)} value(s) other than zero in that tail, and k must be fewer. "
            "Pass a smaller k, or more data."
        )
    estimates = _hill(logs)[counts - 1]
    if np.isinf(estimates).any():
        raise InputError(
            f"The {counts[np.isinf(estimates)].max() + 1} largest values of y are equal, as if it "
            "had been capped. Use the raw returns, or a larger k."
        )
    if k is not None and np.ndim(k):
        return pd.Series(estimates, pd.Index(counts, name="k"), name="tail_index")
    return float(estimates[0])


def hill_plot(y: Vector, tail: str = "both", ax: Axes | None = None) -> Axes:
    r"""Draw `hill_index` against k, and shade :math:`\hat\kappa (1 \pm 1.96 / \sqrt k)`.

    Read the index where the curve is flat, if it is anywhere. The interval assumes independent
    returns, so it is too narrow when large returns cluster.

    Parameters
    ----------
    y, tail
        As for `hill_index`. The curve runs from k = 10 to a fifth of the values in the tail.
    ax : Axes, optional
        Where to draw. The default is a new figure.
    """
    logs = np.log(_largest_first(as_sample(y)[0], tail))
    if len(logs) < 100:
        raise InputError(f"A Hill plot needs 100 values in the tail, not {len(logs)}. Add data.")
    k = np.unique(np.geomspace(10, len(logs) // 5, 300).round().astype(int))
    index = _hill(logs)[k - 1]
    index[np.isinf(index)] = np.nan
    ax = axes_or_new(ax)
    (line,) = ax.plot(k, index, label={"both": "both tails"}.get(tail, f"{tail} tail"))
    reach = 1.96 * index / np.sqrt(k)
    ax.fill_between(k, index - reach, index + reach, color=line.get_color(), alpha=0.2, lw=0)
    ax.set(xscale="log", xlabel="number of largest returns used, $k$", ylabel="tail index")
    return ax


def moment_test(y: Vector, order: float, seed: Seed = None) -> MomentTest:
    r"""Trapani's test of the null hypothesis that :math:`E|y|^k = \infty`.

    The sample's k-th moment, freed of units and divided by a normal's, is :math:`\mu`. It grows
    without limit under the null. Then :math:`r = n^{0.8}` artificial normal draws with variance
    :math:`e^\mu` fall below any u in [-1, 1] half of the time, and the statistic, which measures
    departures from a half, tends to chi-squared with one degree of freedom.

    That limit is a poor guide when the moment is only just infinite, because :math:`\mu` then
    grows very slowly. Student's t with 2 degrees of freedom has no variance, yet at the 5% level
    the test finds one in 70% of samples of 1000 and 80% of samples of 5000 (1000 samples each).
    So a small p-value does not show that the tail index is above k. Look at `hill_plot` too.

    Parameters
    ----------
    y : list, array or Series
        Returns, in any unit.
    order : float
        The order k. The moment of order ``min(2, k / 2)`` sets the scale.
    seed : int or numpy.random.Generator, optional
        The test is randomised. On heavy-tailed data its p-value depends greatly on the seed, so
        choose the seed before looking.

    Examples
    --------
    >>> normal = np.random.default_rng(1).normal(size=5000)
    >>> moment_test(normal, 4, seed=2).pvalue < 0.01  # the fourth moment is finite
    True
    """
    from scipy.special import chdtrc

    sizes, order = np.abs(as_sample(y)[0]), as_positive(order, "order")
    if not sizes.any():
        raise InputError("y is zero throughout. Pass returns that vary.")
    lower = min(2.0, order / 2)
    log_mu = _log_relative_moment(sizes, order) - order / lower * _log_relative_moment(sizes, lower)
    mu = float(np.exp(min(log_mu, 700)))
    draws = np.sort(as_generator(seed).normal(size=int(len(sizes) ** 0.8)))
    u = np.linspace(-0.995, 0.995, 200)
    below = np.searchsorted(draws, u * np.exp(-mu / 2)) / len(draws)  # exp(mu / 2) could overflow
    statistic = float(4 * len(draws) * np.mean((below - 0.5) ** 2))
    return MomentTest(order, mu, statistic, float(chdtrc(1, statistic)))


@dataclass(frozen=True, repr=False)
class MomentTest:
    """The result of `moment_test`.

    Attributes
    ----------
    order : float
        The order of the moment.
    ratio : float
        The sample moment as a multiple of a normal distribution's of the same scale.
    statistic : float
        Compared with chi-squared with one degree of freedom.
    pvalue : float
        A small p-value points to a *finite* moment, with the caution given in `moment_test`.
    """

    order: float
    ratio: float
    statistic: float
    pvalue: float

    def summary(self) -> Summary:
        """The test as a table, for a terminal or a notebook."""
        facts = {
            "Ratio to a normal": self.ratio,
            "Statistic": self.statistic,
            "p-value": self.pvalue,
        }
        title = f"Trapani's test that the moment of order {self.order:g} is infinite"
        return Summary(title, facts, notes=["A small p-value points to a finite moment.", _CAUTION])

    def __repr__(self) -> str:
        values = f"statistic={self.statistic:.4g}, pvalue={self.pvalue:.3f}"
        return f"MomentTest(order={self.order:g}, {values})"


def _largest_first(values: Array, tail: str) -> Array:
    as_choice(tail, "tail", ("both", "lower", "upper"))
    sizes = np.abs(values) if tail == "both" else values if tail == "upper" else -values
    return np.sort(sizes[sizes > 0])[::-1]


def _hill(logs: Array) -> Array:
    """The estimate for k = 1, 2, ..., from logs in falling order. Ties at the top give infinity."""
    k = np.arange(1, len(logs))
    with np.errstate(divide="ignore"):
        return k / np.cumsum(k * (logs[:-1] - logs[1:]))


def _log_relative_moment(sizes: Array, k: float) -> float:
    """The log of the k-th moment of ``sizes / max(sizes)``, over that of a standard normal."""
    normal = k / 2 * log(2) + lgamma((k + 1) / 2) - log(pi) / 2
    return log(np.mean((sizes / sizes.max()) ** k)) - normal
