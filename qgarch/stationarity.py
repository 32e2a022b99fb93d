"""Does the process settle down, and which of its moments exist?"""

# %% [markdown]
# # `stationarity`: the paper's Theorem 2.1
#
# Each day the model draws a uniform level $U_t$. The size of the return is then a part of its own,
# $\phi_0 = |\omega(U_t)|$, plus a share $\phi_j = |\alpha_1(U_t)| \, \beta_1(U_t)^{j-1}$ of the
# size $j$ days earlier, for every $j$. If those shares are small enough, every burst dies away.
#
# :::{admonition} Theorem 2.1
# :class: important
# Suppose that for some $s > 0$, $E \phi_0^s$ is finite and
#
# $$
# S(s) = \sum_{j \ge 1} \big( E \phi_j^s \big)^{1 / \max(s, 1)} < 1.
# $$
#
# Then the model has a strictly stationary solution, and $E|y_t|^s$ is finite.
# :::
#
# To see why, take $s = 1$. If no earlier day has a mean size above $B$, today's is at most
# $E\phi_0 + S(1) B$. When $S(1) < 1$, that is below $B$ for a large enough $B$, so the mean size
# can never escape. If the condition fails, nothing follows. The paper writes it as (2.11) and
# (2.12), and [the chapter](../notebooks/04_stationarity.ipynb) has pictures and worked examples.

# %% tags=["hide-input"]
from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from ._numerics import quadrature
from ._support.checks import Array, as_positive
from ._support.summary import Summary
from .errors import InputError
from .process import Process, as_curves, curves_at

__all__ = ["Stationarity", "check_stationarity", "stationary_range"]


# %% [markdown]
# ## The condition in code
#
# Below, `intercept` stands for $\phi_0$ and `feedback` for the other $\phi_j$. Each has two halves,
# for the draws above and below the median. Moments are kept as logarithms, so `logaddexp` adds the
# halves. The helpers that take expectations and add up the lags are [at the end](#the-numerics).


# %%
def sum_of_roots(log_moments: Array, s: float) -> float:
    """S(s), from the logarithm of E(phi_j ** s) at each lag."""
    return add_lags(np.exp(log_moments / max(s, 1)))


def feedback_sum(feedback: Halves, s: float) -> float:
    """S(s), or with leverage the growth factor that takes its place."""
    upper, lower = (log_moment(half, s) for half in feedback)
    if len(upper) == 2:  # past rises and past falls have their own shares
        return growth_factor(upper, lower, s)
    return sum_of_roots(np.logaddexp(upper[0], lower[0]), s)


def apply_theorem(halves: list[quadrature.Half], s: float, note: str) -> Stationarity:
    intercept, feedback = theorem_terms(halves)
    total = feedback_sum(feedback, s)
    log_omega = np.logaddexp(*(log_moment(half, s) for half in intercept))
    verdict = "stationary" if total < 1 and log_omega < np.inf else "inconclusive"
    with np.errstate(over="ignore"):
        return Stationarity(s, total, float(np.exp(log_omega)), verdict, note)


# %% [markdown]
# ## Which $s$ will do?
#
# $S(s)$ is convex up to $s = 1$ and rises after that, so the $s$ with $S(s) < 1$ form an interval.
# We find one point inside it, and then the root of $S(s) = 1$ on each side.


# %%
def interval(feedback: Halves, low: float, high: float) -> tuple[float, float] | None:
    """The part of [low, high] on which S(s) < 1, if there is any."""
    from scipy.optimize import brentq, minimize_scalar

    total = partial(feedback_sum, feedback)
    inside = min(1.0, high)
    if total(inside) >= 1:
        inside = minimize_scalar(total, bounds=(low, inside), method="bounded").x
    if total(inside) >= 1:
        return None

    def edge(end: float) -> float:
        if total(end) < 1:
            return end
        return brentq(lambda s: min(total(s), 1e6) - 1, end, inside, xtol=1e-7)

    return edge(low), edge(high)


# %% [markdown]
# ## Leverage
#
# This step is ours: the paper's theorem does not cover leverage. A past rise has the share
# $\phi_j^+$, and a past fall $\phi_j^-$. So we need two bounds: $B$ for the $s$th moment of rises,
# and $e^r B$ for that of falls. Today is a rise if its draw is above the median. Write $E_\uparrow$
# for that half of an expectation, and $E_\downarrow$ for the other. Repeating the argument above
# for a rise and for a fall gives two sums in place of $S(s)$, with $c = 1 / \max(s, 1)$:
#
# $$
# \begin{gathered}
# \sum_j \big( E_\uparrow (\phi_j^+)^s + e^r E_\uparrow (\phi_j^-)^s \big)^c, \\
# \sum_j \big( e^{-r} E_\downarrow (\phi_j^+)^s + E_\downarrow (\phi_j^-)^s \big)^c.
# \end{gathered}
# $$
#
# Both must be below one, and we may choose $r$. The first sum rises with $r$ and the second falls,
# so the best $r$ makes them equal, and bisection finds it.


# %%
def growth_factor(upper: Array, lower: Array, s: float) -> float:
    """The larger of the two sums, at the r that makes it least."""
    (up_plus, up_minus), (down_plus, down_minus) = upper, lower
    low, high = -40 * max(s, 1), 40 * max(s, 1)
    for _ in range(50):
        r = (low + high) / 2
        rises = sum_of_roots(np.logaddexp(up_plus, up_minus + r), s)
        falls = sum_of_roots(np.logaddexp(down_plus - r, down_minus), s)
        low, high = (r, high) if rises < falls else (low, r)
    return max(rises, falls)


# %% [markdown]
# ## The public functions
#
# `check_stationarity` and `stationary_range` put these steps together. They take a `Process`, whose
# coefficients are known at every level, or a fitted path, which needs an assumption about the
# levels that were not fitted. The result states that assumption.


# %% tags=["hide-input"]
def check_stationarity(
    model: Process | FittedPath, s: float = 1.0, tail_index: float | None = None
) -> Stationarity:
    r"""Check :math:`\sum_j (E \phi_j^s)^{\min(1, 1/s)} < 1` and :math:`E|\omega(U)|^s < \infty`.

    Here :math:`\phi_j = |\alpha_1(U)| \beta_1(U)^{j-1}` for a uniform U; in a model of higher
    order it is the weight on :math:`|y_{t-j}|`. With leverage, which the paper does not cover,
    the same argument is applied to rises and falls together, and the sum becomes the growth
    factor of that pair.

    Parameters
    ----------
    model : Process or QRPath
        A process's expectations are found by quadrature. Within 1e-11 of the levels 0 and 1 its
        coefficients are continued by a power law, which decides whether a moment is infinite.
        A path is known only at its levels, and the result states what is assumed elsewhere.
    s : float
        The order of the moment, any positive number.
    tail_index : float, optional
        For a path: beyond its outermost levels, let omega and alpha grow like the quantiles of a
        Pareto tail with this index. By default they stay constant, which flatters the model.

    Examples
    --------
    >>> import qgarch
    >>> check_stationarity(qgarch.paper_process("v-shaped", "tukey"))
    Stationarity(s=1, total=0.9076, verdict='stationary')
    """
    s = as_positive(s, "s")
    halves, assumption = _nodes(model, tail_index)
    return apply_theorem(halves, s, assumption)


def stationary_range(
    model: Process | FittedPath, tail_index: float | None = None
) -> tuple[float, float] | None:
    r"""The interval of s on which :math:`\sum_j (E \phi_j^s)^{\min(1, 1/s)} < 1`, or None.

    It stops where omega's moments do. The search covers s from 0.001 to 100. The arguments are
    as for `check_stationarity`.

    Examples
    --------
    >>> import qgarch
    >>> low, high = stationary_range(qgarch.paper_process("constant", "tukey"))
    >>> print(f"{low:.2f} to {high:.2f}")
    0.97 to 1.18
    """
    intercept, feedback = theorem_terms(_nodes(model, tail_index)[0])
    growth = max(1e-9, *(half.growth for half in intercept + feedback))
    low, high = 0.001, min(100.0, (1 - 2e-6) / growth)
    return interval(feedback, low, high) if low < high else None


@dataclass(frozen=True, repr=False)
class Stationarity:
    r"""The result of `check_stationarity`.

    Attributes
    ----------
    s : float
        The order of the moment.
    total : float
        The sum that must be less than one. It is infinite if an alpha has no s-th moment.
    omega_moment : float
        :math:`E|\omega(U)|^s`, which may be infinite.
    verdict : {"stationary", "inconclusive"}
        "stationary" means that a strictly stationary solution exists, with a finite s-th moment.
    assumption : str
        For a fitted path, what was assumed at the other levels.
    """

    s: float
    total: float
    omega_moment: float
    verdict: str
    assumption: str

    def summary(self) -> Summary:
        """The check as a table, for a terminal or a notebook."""
        values = {"Sum over lags": self.total, "Moment of omega": self.omega_moment}
        facts: dict[str, object] = {k: "infinite" if v == np.inf else v for k, v in values.items()}
        notes = [self.assumption] if self.assumption else []
        if self.verdict == "inconclusive":
            notes.append("The condition is only sufficient. It may hold for another s.")
        title = f"Stationarity condition with s = {self.s:g}"
        return Summary(title, facts | {"Verdict": self.verdict}, notes=notes)

    def __repr__(self) -> str:
        text = f"Stationarity(s={self.s:g}, total={self.total:.4f}, verdict={self.verdict!r})"
        return f"{text}\n{self.assumption}".strip()


class FittedPath(Protocol):
    """What `fit_qr_path` returns: coefficients, with a row for each level."""

    @property
    def params(self) -> pd.DataFrame: ...


def _nodes(
    model: Process | FittedPath, tail_index: float | None
) -> tuple[list[quadrature.Half], str]:
    """The model's coefficients above and below the median, and what they assume."""
    if isinstance(model, Process):
        if tail_index is not None:
            raise InputError("A Process already defines its tails. Leave out tail_index.")
        halves = [quadrature.known_half(partial(curves_at, model), sign) for sign in (1, -1)]
        if max(half.curves.beta.sum(axis=1).max() for half in halves) > 1 - 1e-9:
            raise InputError(
                "beta comes within 1e-9 of 1, where the sum over lags cannot be computed. "
                "Keep it below a bound, such as 0.9999."
            )
        return halves, ""
    if not isinstance(getattr(model, "params", None), pd.DataFrame):
        raise InputError(
            f"The condition involves every level, so a {type(model).__name__} will not do. "
            "Pass a Process, or the result of fit_qr_path."
        )
    params = model.params.drop(index=0.5, errors="ignore")
    if params.empty:
        raise InputError("The path has only the median. Fit it at levels in the tails too.")
    if not params.columns.str.fullmatch(r"omega|alpha\d+(_pos|_neg)?|beta\d+").all():
        raise InputError(
            "The path has regressors, and the model does not say how they move, so the condition "
            "does not apply. Fit the path without x."
        )
    taus = params.index.to_numpy()
    curves = as_curves({name: params[name].to_numpy() for name in params.columns})
    growth = 0.0 if tail_index is None else 1 / as_positive(tail_index, "tail_index")
    halves = [quadrature.fitted_half(taus, curves, sign, growth) for sign in (1, -1)]
    return halves, _assumption(taus, tail_index)


def _assumption(taus: Array, tail_index: float | None) -> str:
    text = (
        f"Assumed: the estimates at {len(taus)} level(s) from {taus.min():g} to {taus.max():g} are "
        "exact, and other levels have the nearest fit on their side of the median. "
    )
    if taus.min() > 0.5 or taus.max() < 0.5:
        text += "The side with no fit mirrors the other. "
    if tail_index is None:
        return text + "Beyond the outermost levels nothing grows, which understates the sum."
    return text + f"Beyond the outermost levels, omega and alpha have tail index {tail_index:g}."


# %% [markdown]
# ## The numerics
#
# You can skip this section. It deals with three things that a plain grid of lags and levels
# gets wrong. With a persistence near 1, thousands of lags matter. With heavy tails, the levels
# nearest 0 and 1 decide whether a moment is finite. And $\phi^s$ can be too large or too small to
# store, so it is kept as a logarithm. The folded code says how it meets each.

# %% tags=["hide-input"]
# After the first q + 128 lags, we look only at those this far beyond the last, plus a half.
GAPS = np.exp(np.arange(-14, 33, 0.5))


def add_lags(terms: Array) -> float:
    """A sum over the first lags, and an integral in which each gap g covers a width of g / 2."""
    return float(terms[: -len(GAPS)].sum() + terms[-len(GAPS) :] @ GAPS / 2)


@np.errstate(divide="ignore")
def log_lag_weights(curves: quadrature.Curves) -> Array:
    """log(phi), by rise or fall (with leverage), then by lag, then by level.

    With q alphas and p betas, as in the paper's appendix, phi[j] = |alpha[j]| + the sum of
    beta[i] phi[j - i]. The late lags decay at the rate of that recursion's largest root.
    """
    alpha, beta = curves.alpha.T, curves.beta.T
    p, q = len(beta), len(alpha)
    companion = np.tile(np.eye(p, k=-1), (len(curves.beta), 1, 1))
    companion[:, 0] = curves.beta
    rate = np.maximum(np.abs(np.linalg.eigvals(companion)).max(axis=1), 1e-6)

    # phi[j] is divided by rate ** j, which keeps it clear of underflow.
    phi = np.zeros((q + 128, *alpha.shape[1:]))
    phi[:q] = np.abs(alpha) / rate ** np.arange(q)[:, None, None]
    beta = beta / rate ** np.arange(1, p + 1)[:, None]
    for j in range(len(phi)):
        for i, beta_i in enumerate(beta[:j], start=1):
            phi[j] += beta_i * phi[j - i]

    # No later value can exceed the largest of the last p.
    rest = np.repeat(phi[-p:].max(axis=0, keepdims=True), len(GAPS), axis=0)
    lags = np.append(np.arange(len(phi)), len(phi) - 0.5 + GAPS)
    logs = np.log(np.concatenate([phi, rest])) + lags[:, None, None] * np.log(rate)
    return np.ascontiguousarray(logs.transpose(1, 0, 2))


class HalfVariable(NamedTuple):
    """A positive function of U, on one side of the median."""

    logs: Array  # its logarithm, with the nodes last
    weights: Array  # of the nodes, which are those of `quadrature`
    growth: float  # xi: at a small distance u from 0 or 1, the function grows like u ** -xi


@np.errstate(divide="ignore")
def log_moment(variable: HalfVariable, s: float) -> Array:
    """The logarithm of this half's contribution to the s-th moment."""
    if s * variable.growth >= 1 - 1e-6:
        return np.full(variable.logs.shape[:-1], np.inf)
    terms = np.log(variable.weights) + s * variable.logs
    terms[..., -1] -= np.log(1 - s * variable.growth)  # integrates u ** (-s xi) past the last node
    top = np.maximum(terms.max(axis=-1), -1e300)  # keeps exp from overflowing
    return top + np.log(np.exp(terms - top[..., None]).sum(axis=-1))


Halves = list[HalfVariable]  # above the median, then below it


@np.errstate(divide="ignore")
def theorem_terms(halves: list[quadrature.Half]) -> tuple[Halves, Halves]:
    """phi_0, and phi_j for every lag j and, with leverage, for rises and falls."""
    # A draw above the median is a rise, and one below it a fall, only if the signs
    # are the model's. If not, the larger of the two weights bounds both.
    least = min(min(h.curves.omega.min(), h.curves.alpha.min()) for h in halves)
    intercept, feedback = [], []
    for weights, curves, omega_growth, alpha_growth in halves:
        log_omega, log_phi = np.log(np.abs(curves.omega)), log_lag_weights(curves)
        if least < -1e-12:
            log_phi = log_phi.max(axis=0, keepdims=True)
        intercept.append(HalfVariable(log_omega, weights, omega_growth))
        feedback.append(HalfVariable(log_phi, weights, alpha_growth))
    return intercept, feedback
