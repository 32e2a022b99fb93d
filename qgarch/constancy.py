"""Is a coefficient the same at every level?"""

# %% [markdown]
# # `constancy`: is a coefficient the same at every level?
#
# The hypothesis is the paper's (3.5): for a row vector $R$, the curve $R\theta(\tau)$ is constant
# over a range of levels $\mathcal T$. Persistence has $R = (0, 0, 1)$. We take the fitted curve,
# remove its mean, and measure what is left by the Cramér-von Mises statistic, the paper's (3.6):
#
# $$
# \begin{gathered}
# v_n(\tau) = R\hat\theta(\tau) - \int_{\mathcal T} R\hat\theta(u) \, du, \\
# S_n = n \int_{\mathcal T} v_n^2(\tau) \, d\tau.
# \end{gathered}
# $$
#
# Its null distribution depends on the process. So we make many curves that behave like the
# estimation error, and measure each in the same way. The paper makes them by subsampling, and we
# add a bootstrap. [The chapter](../notebooks/07_constancy.ipynb) has the pictures, and
# [the simulations](../notebooks/23_simulation_constancy.ipynb) compare the two.
#
# Below, `fits` holds one estimate of [the qr module](qr.py) for each level.

# %% tags=["hide-input"]
from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ._numerics.terms import Coefficients
from ._support.checks import Array, Vector, as_choice, as_count, as_level, as_vector
from ._support.summary import Summary
from .errors import BoundaryWarning, Doubt, InputError, warn_counts
from .path import QRPath, estimates_of
from .plots import GREY, axes_or_new
from .qr import POOR_DENSITY, QREstimate, influence, minimise
from .resampling import with_random_weights

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["ConstancyTest", "constancy_test"]


# %% [markdown]
# ## The statistic
#
# An integral over the levels is a mean over their grid. The paper's appendix also tries the
# Kolmogorov-Smirnov statistic, $\sqrt n \max_\tau |v_n(\tau)|$.


# %%
def combined(theta: Coefficients, R: Array) -> float:
    used = R != 0  # a coefficient that R leaves out may be undefined
    return float(R[used] @ theta.flat[used])


def curve_of(fits: Sequence[QREstimate], R: Array) -> Array:
    return np.array([combined(fit.theta, R) for fit in fits])


def distance(curves: Array, n: int, statistic: str = "cvm") -> Array:
    """How far from constant a curve is, or each row of a table of curves."""
    v = curves - curves.mean(axis=-1, keepdims=True)
    if statistic == "ks":
        return np.sqrt(n) * np.abs(v).max(axis=-1)
    return n * np.mean(v**2, axis=-1)


# %% [markdown]
# ## Subsampling
#
# By the paper's (3.7), the error in the curve is close to the mean of the days'
# [influences](qr.py), $R I_t(\tau)$. So their mean over a block of $b$ days is a curve that behaves
# like the error in a sample of size $b$. We measure that curve by (3.6), with $b$ in place of $n$,
# and so each of the $n - b + 1$ blocks gives one draw of the statistic. The critical value is a
# quantile of the draws. Nothing is refitted, but $I_t$ needs an estimate of the density.


# %%
def subsample(influences: Array, b: int, statistic: str = "cvm") -> Array:
    """`influences` has a row for each day and a column for each level."""
    totals = np.cumsum(np.pad(influences, [(1, 0), (0, 0)]), axis=0)
    block_means = (totals[b:] - totals[:-b]) / b
    return distance(block_means, b, statistic)


def judge_by_blocks(S: float, draws: Array, significance: float) -> tuple[float, float]:
    """The p-value and the critical value."""
    return float(np.mean(draws >= S)), float(np.quantile(draws, 1 - significance))


# %% [markdown]
# ## The bootstrap
#
# This is not in the paper. Toss a coin for each day, $\zeta_t = \pm 1$, and refit every level
# twice: with the weights $w_t (1 + s \zeta_t)$, and with their mirror image $w_t (1 - s \zeta_t)$.
# To first order the two refits move by $\pm s \, n^{-1} \sum_t \zeta_t I_t$, so
#
# $$
# \frac{R\hat\theta^+(\tau) - R\hat\theta^-(\tau)}{2s}
# \approx \frac1n \sum_{t=1}^n \zeta_t \, R I_t(\tau),
# $$
#
# which has the covariance of the estimation error, with no need to estimate the density. In a large
# sample any spread $s$ up to 1 will do. In a small one it matters, and we chose 0.7 by simulation.
#
# Under the hypothesis, $S_n$ is like one more of the $B$ draws, so we count it among them. If $k$
# of the draws reach $S_n$, the p-value is $(1 + k) / (1 + B)$.

# %%
SPREAD = 0.7


def refitted_curve(fits: Sequence[QREstimate], R: Array, multipliers: Array) -> Array:
    first, taus = fits[0], np.array([fit.tau for fit in fits])
    sample = first.sample.reweighted(multipliers)  # the same at every level
    thetas = minimise(sample, taus, first.signs, first.search)
    return np.array([combined(theta, R) for theta in thetas])


def mirrored_error(
    fits: Sequence[QREstimate], R: Array, heads: Array, spread: float = SPREAD
) -> Array:
    """One draw of the curve's error. `heads` is each day's coin."""
    tilt = np.where(heads, spread, -spread)
    up, down = refitted_curve(fits, R, 1 + tilt), refitted_curve(fits, R, 1 - tilt)
    return (up - down) / (2 * spread)


def bootstrap_errors(
    fits: Sequence[QREstimate], R: Array, count: int, seed: int | None, n_jobs: int
) -> Array:
    def draw(exponentials: Array) -> Array:
        return mirrored_error(fits, R, heads=exponentials > np.log(2))  # their median

    return with_random_weights(draw, fits[0].sample.n, count, seed, n_jobs)


def judge_by_rank(S: float, draws: Array, significance: float) -> tuple[float, float]:
    """The p-value, and the draw that S must pass for p to be at most `significance`."""
    places = int(significance * (len(draws) + 1) + 1e-9)
    critical = np.sort(draws)[-places]
    return float((1 + np.sum(draws >= S)) / (len(draws) + 1)), float(critical)


# %% tags=["hide-input"]
# `constancy_test` checks its arguments, takes one of the two routes, and labels the answer.
def constancy_test(
    path: QRPath,
    coefficient: str | Vector = "beta1",
    statistic: str = "cvm",
    levels: tuple[float, float] | None = None,
    block_size: int | None = None,
    significance: float = 0.05,
    *,
    calibration: str = "subsampling",
    replications: int = 199,
    seed: int | None = None,
    n_jobs: int = 1,
) -> ConstancyTest:
    r"""Test that :math:`R\theta(\tau)` is constant, by :math:`S_n = n \int v_n^2(\tau) d\tau`.

    Here :math:`v_n` is the fitted curve :math:`R\hat\theta(\tau)` minus its mean. Integrals are
    means over the path's levels, which should be equally spaced.

    Parameters
    ----------
    path : QRPath
        From `fit_qr_path`, not rearranged.
    coefficient : str or row vector
        A coefficient's name, or the vector R, with one entry a coefficient.
    statistic : {"cvm", "ks"}
        Cramér-von Mises, as above, or Kolmogorov-Smirnov, :math:`\sqrt n \max |v_n|`.
    levels : (low, high), optional
        Use only the path's levels in this closed range.
    block_size : int, optional
        Days in a subsample. The default is the whole part of :math:`\sqrt n`.
    significance : float
        The size of the test that the critical value is for.
    calibration : {"subsampling", "bootstrap"}
        Where the null distribution comes from: the paper's blocks of days, or refits with random
        weights, which need no estimate of the density and have a little more power.
        Both can reject too often on a range that reaches in towards the median.
    replications : int
        The bootstrap's draws. Each refits every level twice.
    seed, n_jobs
        For the bootstrap, as in `QRFit.bootstrap`.
    """
    as_choice(statistic, "statistic", _NAMES)
    as_choice(calibration, "calibration", ("subsampling", "bootstrap"))
    significance = as_level(significance, "significance")
    fits = _chosen_fits(path, levels)
    n, model = fits[0].sample.n, fits[0].sample.model
    R, name = _row_vector(coefficient, model.names)
    curve = _defined(curve_of(fits, R), fits, name)
    S = float(distance(curve, n, statistic))
    tests_beta = bool(R[-model.p :].any())
    doubts = {_UNIDENTIFIED: sum(tests_beta and not fit.theta.alpha.any() for fit in fits)}

    if calibration == "subsampling":
        block_size = _block_size(block_size, n)
        influences = np.column_stack([influence(fit, R) for fit in fits])
        _defined(influences.sum(axis=0), fits, f"the standard error of {name}")
        doubts[POOR_DENSITY] = sum(bool(fit.covariance_doubt) for fit in fits)
        draws = subsample(influences, block_size, statistic)
        pvalue, critical = judge_by_blocks(S, draws, significance)
    else:
        _check_bootstrap(replications, significance, block_size)
        draws = distance(bootstrap_errors(fits, R, replications, seed, n_jobs), n, statistic)
        pvalue, critical = judge_by_rank(S, draws, significance)

    warn_counts(doubts, len(fits))
    return ConstancyTest(
        statistic=S,
        pvalue=pvalue,
        critical_value=critical,
        subsamples=draws,
        block_size=block_size,
        _title=f"{_NAMES[statistic]} test that {name} is constant",
        _levels=f"{len(fits)}, from {fits[0].tau:g} to {fits[-1].tau:g}",
        _significance=significance,
    )


@dataclass(frozen=True, eq=False, repr=False)
class ConstancyTest:
    """The result of `constancy_test`.

    Attributes
    ----------
    statistic : float
        How far the curve is from constant.
    pvalue : float
        The share of the draws that reach the statistic. The bootstrap counts the statistic as one.
    critical_value : float
        Constancy is rejected if the statistic is above this.
    subsamples : array
        The draws: the statistic in each block of days, or in each replication of the bootstrap.
    block_size : int or None
        Days in a block. The bootstrap has none.
    """

    statistic: float
    pvalue: float
    critical_value: float
    subsamples: Array
    block_size: int | None
    _title: str
    _levels: str
    _significance: float

    def summary(self) -> Summary:
        """The test as a table, for a terminal or a notebook."""
        count, days = len(self.subsamples), self.block_size
        facts = {
            "Levels": self._levels,
            **({"Blocks": f"{count} of {days} days"} if days else {"Bootstrap draws": count}),
            "Statistic": self.statistic,
            f"{100 * self._significance:g}% critical value": self.critical_value,
            "p-value": self.pvalue,
        }
        return Summary(self._title, facts)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the null distribution, the statistic and the critical value."""
        ax = axes_or_new(ax)
        ax.hist(self.subsamples, bins=50, color=GREY, label="draws")
        ax.axvline(self.statistic, color="C0", label="statistic")
        ax.axvline(self.critical_value, color="C1", linestyle="--", label="critical value")
        ax.set(xlabel="value of the statistic", ylabel="number of draws")
        ax.legend(frameon=True, framealpha=1, edgecolor="none")
        return ax

    def __repr__(self) -> str:
        return f"ConstancyTest(statistic={self.statistic:.4g}, pvalue={self.pvalue:.3f})"


_NAMES = {"cvm": "Cramér-von Mises", "ks": "Kolmogorov-Smirnov"}
_UNIDENTIFIED = Doubt(
    BoundaryWarning,
    "alpha is zero, so beta is arbitrary and the test is unreliable. Use levels further out.",
)


def _chosen_fits(path: QRPath, levels: tuple[float, float] | None) -> list[QREstimate]:
    if not isinstance(path, QRPath) or path.rearranged:
        raise InputError("path must be the result of fit_qr_path, before any rearrangement.")
    if levels is not None and np.shape(levels) != (2,):
        raise InputError(f"levels must be a pair (low, high), not {levels!r}.")
    low, high = (0, 1) if levels is None else (as_level(end, "levels") for end in levels)
    fits = [fit for fit in estimates_of(path) if low - 1e-12 <= fit.tau <= high + 1e-12]
    if len(fits) < 2:
        raise InputError(f"The test needs two or more levels and has {len(fits)}. Widen the range.")
    return fits


def _row_vector(coefficient: str | Vector, names: list[str]) -> tuple[Array, str]:
    if isinstance(coefficient, str):
        position = names.index(as_choice(coefficient, "coefficient", names))
        return np.eye(len(names))[position], coefficient
    R, _ = as_vector(np.ravel(coefficient), "coefficient")
    if len(R) != len(names) or not R.any():
        raise InputError(f"R needs one entry for each of {names}, not all zero. It is {R}.")
    return R, " + ".join(f"{r:g} {name}" for r, name in zip(R, names, strict=True) if r)


def _defined(values: Array, fits: list[QREstimate], name: str) -> Array:
    if np.isnan(values).any():
        raise InputError(
            f"At level {fits[np.isnan(values).argmax()].tau:g}, {name} is undefined. "
            "Leave that level out, with levels=(low, high) or a new path."
        )
    return values


def _block_size(given: int | None, n: int) -> int:
    size = int(np.sqrt(n)) if given is None else as_count(given, "block_size", 2)
    if size > n // 2:
        raise InputError(f"block_size is {size}, over half the sample. Try {int(np.sqrt(n))}.")
    return size


def _check_bootstrap(replications: int, significance: float, block_size: int | None) -> None:
    if block_size is not None:
        raise InputError("The bootstrap has no blocks. Leave block_size out.")
    if as_count(replications, "replications", 2) < (needed := np.ceil(1 / significance - 1e-9) - 1):
        raise InputError(
            f"With {replications} replications the p-value cannot fall to {significance:g}. "
            f"Make at least {needed:.0f}."
        )
