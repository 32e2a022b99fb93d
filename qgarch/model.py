"""The quantile GARCH model: the conditional quantile and its derivatives."""

# %% [markdown]
# # `model`: the quantile and its derivatives
#
# The model says that the quantile of today's return, at level $\tau$, is a constant plus a
# fading sum of the sizes of past returns. This is the paper's (2.6):
#
# $$
# q_t(\theta) = \omega + \alpha_1 \sum_{j \ge 1} \beta_1^{j-1} |y_{t-j}|,
# $$
#
# where $\theta = (\omega, \alpha_1, \beta_1)$. Every richer version has the same form. It takes
# some **inputs** $u_{it}$, each known the day before, turns each into a **feature** $z_{it}$ by one
# recursion, and adds them up. The chapters' lag sum $m_t$ is the feature of $|y_{t-1}|$.
#
# $$
# \begin{gathered}
# z_{it} = u_{it} + \sum_{j=1}^p \beta_j z_{i,t-j}, \\
# q_t(\theta) = \omega + \sum_i \alpha_i z_{it}.
# \end{gathered}
# $$
#
# A higher order, leverage or a regressor only adds inputs, so each estimator is written once.
# As in the paper's Section 3.1, returns before the sample are zero.
# [The model's chapter](../notebooks/03_model.ipynb) explains where all this comes from.
#
# Three small types carry the symbols. A `Window` holds the returns `y` and any regressors `x`.
# A `Model` says which inputs there are. `Coefficients` holds `omega`, `alpha` and `beta`.

# %% tags=["hide-input"]
from typing import overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ._numerics import Array
from ._numerics.terms import Coefficients, Model
from ._support.checks import Vector, as_level, as_vector
from ._support.data import Regressors, Window, with_regressors
from ._support.options import Params, as_coefficients

__all__ = ["check_loss", "conditional_quantile", "quantile_gradient"]


# %% [markdown]
# ## Inputs
#
# The plain model has one input, $u_t = |y_{t-1}|$. Leverage (the paper's Remark 2.4) splits it in
# two: the size of a rise, and that of a fall. A model of order $q$ also takes $|y_{t-2}|$ up to
# $|y_{t-q}|$. A regressor enters a day late, as the return does.
#
# Every array over time runs one day past the sample. Its last entry is the forecast.


# %%
def lagged(series: Array, days: int) -> Array:
    """`series` as it stood `days` earlier, up to the day after its end."""
    return np.concatenate([np.zeros(days), series])[: len(series) + 1]


def inputs_of(window: Window, model: Model) -> Array:
    """One row an input, and one column a day."""
    y = window.y
    sizes = [np.maximum(y, 0), np.maximum(-y, 0)] if model.leverage else [np.abs(y)]
    returns = [lagged(size, days) for days in range(1, model.q + 1) for size in sizes]
    return np.array(returns + [lagged(regressor, 1) for regressor in window.x])


# %% [markdown]
# ## The quantile
#
# The recursion $z_t = u_t + \beta_1 z_{t-1} + \dots + \beta_p z_{t-p}$ is a plain loop over the
# days, [compiled for speed](_numerics/kernels/filters.py). With $p = 1$ it unrolls into (2.6).


# %%
def fading_sum(u: Array, beta: Array) -> Array:
    from ._numerics.kernels.filters import recurse

    z = np.empty(len(u))
    recurse(u, beta, z)
    return z


# %% [markdown]
# The recursion is linear, so we may combine the inputs first and run it once:
# $q_t = \omega + \text{fading sum of } \sum_i \alpha_i u_{it}$.


# %%
def quantiles(inputs: Array, theta: Coefficients) -> Array:
    return theta.omega + fading_sum(theta.alpha @ inputs, theta.active_beta)


# %% [markdown]
# ## Its derivatives
#
# Standard errors need the gradient $\dot q_t$. The quantile is linear in $\omega$ and the
# alphas, whose derivatives are 1 and the features. Differentiating the recursion in $\beta_j$
# gives the same recursion again, with $z_{t-j}$ as its input. For the plain model, that is the
# formula under the paper's (3.3):
#
# $$
# \dot q_t = \begin{pmatrix} 1 \\ \sum_{j \ge 1} \beta_1^{j-1} |y_{t-j}| \\
# \alpha_1 \sum_{j \ge 2} (j-1) \beta_1^{j-2} |y_{t-j}| \end{pmatrix}.
# $$


# %%
def gradient(inputs: Array, theta: Coefficients) -> Array:
    """One row a day, and one column a coefficient."""
    beta = theta.active_beta
    features = np.array([fading_sum(u, beta) for u in inputs])
    twice_faded = fading_sum(theta.alpha @ features, beta)
    in_beta = [lagged(twice_faded, j + 1)[:-1] for j in range(len(beta))]
    return np.array([np.ones(len(twice_faded)), *features, *in_beta]).T


# %% [markdown]
# CQR's robust covariance also needs the second derivatives, summed over the days with given
# weights: $\sum_t v_t \ddot q_t$. Each derivative in a beta runs the recursion once more. The
# quantile is linear in the other coefficients, so second derivatives without a beta are zero.


# %%
def summed_hessian(inputs: Array, theta: Coefficients, v: Array) -> Array:
    beta = theta.active_beta
    twice_faded = np.array([fading_sum(fading_sum(u[:-1], beta), beta) for u in inputs])
    thrice_faded = fading_sum(theta.alpha @ twice_faded, beta)

    def total(series: Array, days: int) -> float:
        return float(v @ lagged(series, days)[:-1])

    lags = range(1, len(beta) + 1)
    half = np.zeros((len(theta.flat), len(theta.flat)))
    for j in lags:  # fill the column of beta_j
        with_alphas = [total(series, j) for series in twice_faded]
        with_betas = [total(thrice_faded, i + j) for i in lags]
        half[:, len(theta.alpha) + j] = [0, *with_alphas, *with_betas]
    return half + half.T


# %% [markdown]
# ## The check loss
#
# A quantile is the number that minimises the expected **check loss** of the residual $r$.
# The paper defines it under (3.1), with its slope $\psi_\tau$:
#
# $$
# \rho_\tau(r) = r \, \psi_\tau(r), \quad \psi_\tau(r) = \tau - 1\{r < 0\}.
# $$
#
# An exact fit passes through a few of the days, whose residuals are then zero but for rounding.
# A `tolerance` keeps those from counting as negative.


# %%
def check_slope(residuals: Array, tau: float, tolerance: float) -> Array:
    return tau - (residuals < -tolerance).astype(float)


# %% [markdown]
# The three public functions below add input checks and labels to these steps. `check_loss` scores
# residuals, and the other two evaluate the model at coefficients of your own.


# %% tags=["hide-input"]
@overload
def check_loss(residuals: pd.Series, tau: float) -> pd.Series: ...
@overload
def check_loss(residuals: ArrayLike, tau: float) -> Array: ...
def check_loss(residuals: ArrayLike, tau: float) -> Array | pd.Series:
    r"""The check function :math:`\rho_\tau(r) = r (\tau - 1\{r < 0\})`, for each residual.

    Parameters
    ----------
    residuals : float, array or Series
        Returns minus their quantiles.
    tau : float
        Level.

    Examples
    --------
    >>> check_loss([-2.0, 2.0], 0.25)
    array([1.5, 0.5])
    """
    tau = as_level(tau)
    return np.maximum(np.multiply(residuals, tau), np.multiply(residuals, tau - 1))


def conditional_quantile(y: Vector, params: Params, *, x: Regressors = None) -> pd.Series:
    r"""The quantile :math:`q_t = \omega + \alpha_1 \sum_{j \ge 1} \beta_1^{j-1} |y_{t-j}|`.

    Parameters
    ----------
    y : list, array or Series
        Returns, oldest first.
    params : Series, dict or three numbers
        Coefficients named as in a fit's ``params``, of any order, or ``(omega, alpha1, beta1)``.
    x : Series, DataFrame or array, optional
        Regressors, as in `fit_qr`: one column for each gamma in `params`.

    Examples
    --------
    >>> conditional_quantile([1, -2, 3], (-1, -1, 0.5)).tolist()
    [-1.0, -2.0, -3.5]
    """
    data = with_regressors(*as_vector(y), x)
    model, theta = as_coefficients(params, len(data.window.x))
    q = quantiles(inputs_of(data.window, model), theta)
    return pd.Series(q[:-1], data.index, name="quantile")


def quantile_gradient(y: Vector, params: Params, *, x: Regressors = None) -> pd.DataFrame:
    r"""The gradient :math:`\dot q_t` of the quantile in its coefficients, one row a day.

    The arguments are as for `conditional_quantile`.
    """
    data = with_regressors(*as_vector(y), x)
    model, theta = as_coefficients(params, len(data.window.x))
    slopes = gradient(inputs_of(data.window, model), theta)
    return pd.DataFrame(slopes[:-1], data.index, model.names)
