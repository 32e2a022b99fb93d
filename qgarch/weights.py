"""Self-weights: count a day for less when the days before it were wild."""

# %% [markdown]
# # `weights`: self-weights
#
# Each day's term in the loss is multiplied by a weight that depends only on earlier days. The
# paper's (3.4) is
#
# $$
# w_t = \Big( \sum_{i \ge 0} d_i \max\Big(1, \frac{|y_{t-i-1}|}{c}\Big) \Big)^{-3}.
# $$
#
# A return smaller than the threshold $c$ leaves the weights alone. A larger one lowers those of
# the days that follow it. [The QR chapter](../notebooks/05_quantile_regression.ipynb) explains
# the decay and the cube.

# %% tags=["hide-input"]
from collections.abc import Callable, Sequence
from typing import overload

import numpy as np
import pandas as pd

from ._numerics import Array
from ._numerics.elementary import sample_quantile
from ._support.checks import Vector, as_level, as_positive, as_vector
from ._support.data import on_days
from .errors import DataWarning, InputError, warn

__all__ = ["self_weights"]

Weights = str | Vector | Callable[[Array], Vector] | None

# %% [markdown]
# ## The decay
#
# The terms $d_i = e^{-\log^2(i+1)}$ are below $10^{-16}$ after 440 days, so the sum stops there.
# Multiplying all the weights by one number changes no estimate. We therefore scale the terms to
# add up to 1, which gives a day with a calm past the weight 1.

# %%
DECAY = np.exp(-(np.log(np.arange(1, 441)) ** 2))
DECAY /= DECAY.sum()


# %% [markdown]
# ## The weights
#
# With that scaling, the sum in (3.4) is 1 plus the decayed *excesses* over the threshold, where
# $a^+$ stands for $\max(a, 0)$:
#
# $$
# w_t = \Big( 1 + \sum_{i \ge 0} d_i \Big(\frac{|y_{t-i-1}|}{c} - 1\Big)^{\!+} \Big)^{-3}.
# $$
#
# Most days have no excess, so [the loop](_numerics/kernels/filters.py) skips them.


# %%
def weights_at_threshold(y: Array, c: float) -> Array:
    from ._numerics.kernels.filters import spread_excess

    wildness = 1 + spread_excess(y, c, DECAY)
    return 1 / (wildness * wildness * wildness)


# %% [markdown]
# ## The threshold
#
# The paper takes $c$ to be the 95% quantile of the returns (Remark 3.1). These are the signed
# returns, not their sizes, so on unusual data $c$ can fail to be positive.


# %%
def threshold(y: Array, quantile: float = 0.95) -> float:
    c = sample_quantile(y, quantile)
    if c <= 0:
        raise InputError(
            f"The self-weights' threshold c, the {quantile:.0%} quantile of the "
            f"returns, is {c:g} and must be positive. Pass weights=None, or choose "
            "c yourself with weights=lambda y: qgarch.self_weights(y, c=...)."
        )
    return c


# %% [markdown]
# The public function puts these together. The paper treats old and new days alike. To let old ones
# count for less, `half_life` multiplies the weights by $2^{-\text{age} / \text{half-life}}$, where
# the last day has age zero. Below the function is the code that reads a fit's `weights=`.


# %% tags=["hide-input"]
@overload
def self_weights(
    y: pd.Series, c: float | None = None, quantile: float = 0.95, *, half_life: float | None = None
) -> pd.Series: ...
@overload
def self_weights(
    y: Sequence[float] | Array,
    c: float | None = None,
    quantile: float = 0.95,
    *,
    half_life: float | None = None,
) -> Array: ...
def self_weights(
    y: Vector, c: float | None = None, quantile: float = 0.95, *, half_life: float | None = None
) -> pd.Series | Array:
    r"""The weights :math:`w_t \propto (\sum_i e^{-\log^2(i+1)} \max(1, |y_{t-i-1}| / c))^{-3}`.

    They are scaled so that a day with a calm past has weight 1, the largest possible.

    The default threshold comes from all of `y`. So in a rolling forecast pass the function, as
    ``weights=lambda window: self_weights(window, half_life=250)``, and not its result: each
    window then finds its own threshold, without seeing the future.

    Parameters
    ----------
    y : list, array or Series
        Returns, oldest first.
    c : float, optional
        Threshold, in the units of `y`. Only returns larger than this in size lower a weight.
    quantile : float
        Without `c`, the threshold is this sample quantile of the signed returns.
    half_life : float, optional
        Also halve a day's weight for each `half_life` days of its age.

    Returns
    -------
    Series or array
        A Series if `y` is one.

    Examples
    --------
    >>> self_weights([0.5, -4.0, 0.5, 0.5], c=1).round(2)
    array([1.  , 1.  , 0.08, 0.16])
    """
    values, index = as_vector(y)
    if not len(values):
        raise InputError("y is empty. Pass a series of returns.")
    if c is None:
        c = threshold(values, as_level(quantile, "quantile"))
    w = weights_at_threshold(values, as_positive(c, "The threshold c"))
    if half_life is not None:
        w *= 0.5 ** (np.arange(len(w))[::-1] / as_positive(half_life, "half_life"))
    return pd.Series(w, index, name="weight") if isinstance(y, pd.Series) else w


def matched(weights: Weights, index: pd.Index) -> Weights:
    """A rule for weights as it is, or given weights as an array in the order of `index`."""
    if weights is None or isinstance(weights, str) or callable(weights):
        return weights
    w, labels = as_vector(weights, "weights")
    if len(w) != len(index):
        raise InputError(f"There are {len(w)} weights for {len(index)} returns. Give one a return.")
    if isinstance(labels, pd.RangeIndex) or isinstance(index, pd.RangeIndex):
        return w
    return on_days(pd.DataFrame(w, labels), index, "weights").to_numpy()[:, 0]


def weights_for(y: Array, weights: Weights) -> Array:
    """The weights that a fit's `weights` argument asks for."""
    if weights is None:
        return np.ones(len(y))
    if isinstance(weights, str):
        if weights != "self":
            raise InputError(f"weights must be 'self', None, an array or a function: {weights!r}.")
        return weights_at_threshold(y, threshold(y))
    w, _ = as_vector(weights(y.copy()) if callable(weights) else weights, "weights")
    if len(w) != len(y):
        raise InputError(f"There are {len(w)} weights for {len(y)} returns. Give one a return.")
    if w.min() < 0 or np.count_nonzero(w) < 10:
        raise InputError("weights must not be negative, and at least ten must be positive.")
    return w


def warn_of_look_ahead(weights: object, y: Array) -> None:
    """Warn if the weights of a rolling run are the self-weights of the whole series."""
    if not isinstance(weights, np.ndarray) or (c := sample_quantile(y, 0.95)) <= 0:
        return
    whole, used = weights_at_threshold(y, c), weights > 1e-200
    steps = np.diff(np.log(weights[used] / whole[used]))  # all equal, with or without fading
    if used.sum() > 2 and np.ptp(whole[used]) > 0 and np.ptp(steps) < 1e-9:
        warn(
            "These weights are self_weights of the whole series, whose threshold comes partly "
            "from the days being forecast. Pass the function, weights=qgarch.self_weights, so "
            "that each window finds its own.",
            DataWarning,
        )
