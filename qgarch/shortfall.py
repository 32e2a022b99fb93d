"""Judge forecasts of expected shortfall, and count exceedances as a bank's supervisor does.

A forecast of expected shortfall (ES) says how bad the days beyond the quantile will be on average,
so it can be judged only together with that quantile. As for quantiles alone, a test asks whether
one forecast could be right, and a score ranks several. An *exceedance* is a return beyond its
quantile: below it in the lower tail, above it in the upper.
"""

import numpy as np
import pandas as pd
from scipy.special import betainc, stdtr

from ._support.alignment import Forecasts, align, align_both, overlap_of, warn_if_misread
from ._support.checks import Array, Levels, Vector, as_count, label
from ._support.summary import Judged
from .backtests import rows_per_toss
from .errors import DataWarning, InputError, UndefinedTestWarning, warn

__all__ = ["backtest_shortfall", "traffic_light"]


def backtest_shortfall(
    y: Vector, q: Forecasts, es: Forecasts, tau: Levels | None = None, *, horizon: int = 1
) -> pd.DataFrame:
    r"""Test whether :math:`y_t / e_t` has mean 1 on the days with :math:`y_t < q_t`.

    Here :math:`e_t` is the forecast of expected shortfall. Upper tails mirror every formula.

    Parameters
    ----------
    y, tau, horizon
        As in `backtest`.
    q, es : DataFrame, Series or array
        Forecasts of quantiles and of the mean return beyond them, for the same days and levels,
        as from `rolling_shortfall`. Both are returns, so both are negative in the lower tail.

    Returns
    -------
    DataFrame
        One row a level, with these columns.

        ``exceedances``, ``ratio``
            Days with a return beyond its quantile, and the mean of :math:`y_t / e_t` on them.
            Above 1, the forecasts understated the risk.
        ``er_pvalue``
            McNeil and Frey's exceedance residual test, as a one-sided t test on the residuals
            :math:`y_t / e_t - 1`. A small value says that the risk was understated.
        ``fz_score``
            Mean of Fissler and Ziegel's score, in the form of Patton, Ziegel and Chen:
            :math:`1\{y_t < q_t\} (y_t - q_t) / (\tau e_t) + q_t / e_t + \log(-e_t) - 1`.
            Lower is better. A difference between two scores does not depend on the unit of `y`.

    Warns
    -----
    UndefinedTestWarning
        If there are fewer than two distinct residuals, or a shortfall is a gain, as a money fund's
        can be. What does not exist is NaN.
    DataWarning
        If a shortfall is less extreme than its quantile, which no distribution allows.

    Notes
    -----
    The test takes the quantiles to be right, so run `backtest` as well. Its residuals are skewed,
    which makes it reject less often than its nominal level when exceedances are few. Where periods
    overlap, exceedances that are linked by shared days count as one episode, and the standard error
    and the degrees of freedom come from the episodes.

    Examples
    --------
    >>> y = np.random.default_rng(0).standard_normal(5000)
    >>> q, right, too_small = (np.full(5000, value) for value in (-1.960, -2.338, -2.1))
    >>> for es in (right, too_small):
    ...     print(backtest_shortfall(y, q, es, tau=0.025).loc[0.025, "er_pvalue"] < 0.05)
    False
    True
    """
    return judge_shortfall(*align_both(y, tau, horizon, q=q, es=es), horizon)


def judge_shortfall(
    returns: pd.Series, quantiles: pd.DataFrame, shortfalls: pd.DataFrame, horizon: int
) -> pd.DataFrame:
    """The table of `backtest_shortfall`, once each period's return is paired with its forecasts."""
    rows, undefined, inside = [], [], 0
    for level in quantiles.columns.to_numpy():
        side, tail = _tail(level)
        x, v, e = (
            side * part.to_numpy() for part in (returns, quantiles[level], shortfalls[level])
        )
        inside += (e > v).sum()
        if gains := (e >= 0).sum():
            if np.mean(e > v) > 0.5 or np.mean(x < v) > 0.75:
                raise InputError(
                    f"At level {level:g} the expected shortfall is a gain on {gains} day(s), the "
                    f"first being {label(quantiles.index[e >= 0][0])}. Give it and the quantile "
                    "as returns, not as losses."
                )
            e = e * np.nan  # a money fund, say: neither the ratio nor the score exists
        ratios = (x / e)[x < v]
        pvalue = residual_test(ratios - 1, returns.index.to_numpy()[x < v], horizon)
        row = {"exceedances": len(ratios), "ratio": ratios.mean() if len(ratios) else np.nan}
        rows.append(row | {"er_pvalue": pvalue, "fz_score": fz_score(x, v, e, tail).mean()})
        if np.isnan(pvalue):
            lack = "a shortfall that is a gain" if gains else len(ratios)
            undefined.append(f"level {level:g} has {lack}")
    warn_if_misread(returns, quantiles, shortfalls)
    if undefined:
        warn(
            "The exceedance residual test is undefined and reported as NaN. It needs shortfalls "
            "that are losses, and two exceedances of different sizes with no day in common, but "
            f"{', '.join(undefined)}.",
            UndefinedTestWarning,
        )
    if inside:
        warn(
            f"In {inside} of {quantiles.size} forecasts, the expected shortfall is less extreme "
            "than the quantile. Check that the two are not swapped.",
            DataWarning,
        )
    return Judged(rows, quantiles.columns)


def _tail(level: float) -> tuple[float, float]:
    """The sign that turns a level's tail into the lower one, and that tail's probability."""
    if level == 0.5:
        raise InputError("The level 0.5 is in neither tail. Choose one such as tau=0.025.")
    return (1.0, level) if level < 0.5 else (-1.0, 1 - level)


def fz_score(y: Array, q: Array, es: Array, tau: float) -> Array:
    """Each day's score in the lower tail. The true pair (q, es) minimises its expectation."""
    return np.minimum(y - q, 0) / (tau * es) + q / es + np.log(-es) - 1


def residual_test(residuals: Array, days: np.ndarray, horizon: int = 1) -> float:
    """The p-value of a t test of mean zero against a positive mean, with episodes independent."""
    starts = np.flatnonzero(np.diff(days, prepend=-horizon) >= horizon)
    episodes = len(starts)
    if episodes < 2 or np.ptp(residuals) == 0:
        return np.nan
    sums = np.add.reduceat(residuals - residuals.mean(), starts)
    std_err = np.sqrt(sums @ sums * episodes / (episodes - 1)) / len(residuals)
    return stdtr(episodes - 1, -residuals.mean() / std_err) if std_err else np.nan


def traffic_light(
    y: Vector, q: Forecasts, tau: Levels | None = None, days: int | None = 250, *, horizon: int = 1
) -> pd.DataFrame:
    r"""Grade :math:`x` exceedances by :math:`P(X \le x)`, for :math:`X \sim B(n, \tau)`.

    In the Basel Committee's scheme the yellow zone starts where that probability reaches 95%, and
    the red zone where it reaches 99.99%. For 250 days at the 1% level, up to 4 exceedances are
    green, 5 to 9 are yellow and 10 or more are red. No exceedance at all is always green.

    Parameters
    ----------
    y, q, tau, horizon
        As in `backtest`.
    days : int or None
        Count the latest `days` forecasts, or all of them if there are fewer or `days` is None.

    Returns
    -------
    DataFrame
        One row a level: the ``days`` counted, the ``exceedances``, the number ``expected``, the
        cumulative ``probability`` and the ``zone``.

    Notes
    -----
    The scheme is meant for one-day forecasts. Where periods overlap, :math:`x` and :math:`n` are
    first divided by the number of rows that are worth one independent day, as in `backtest`.

    Examples
    --------
    >>> y = np.where(np.arange(250) < 6, -3.0, 0.1)
    >>> var99 = np.full(250, 2.3)  # a long position's 99% value at risk, written as a loss
    >>> traffic_light(y, -var99, tau=0.01)  # doctest: +NORMALIZE_WHITESPACE
          days  exceedances  expected  probability    zone
    tau
    0.01   250            6       2.5     0.986299  yellow
    Lower tail, a long position's losses: tau = [0.01]
    """
    returns, forecasts = align(y, q, tau, horizon=horizon)
    n = len(returns) if days is None else min(as_count(days, "days"), len(returns))
    returns, forecasts = returns.iloc[-n:], forecasts.iloc[-n:]
    warn_if_misread(returns, forecasts)
    rows = []
    for level in forecasts.columns.to_numpy():
        side, tail = _tail(level)
        beyond = side * returns.to_numpy() < side * forecasts[level].to_numpy()
        count, c = int(beyond.sum()), rows_per_toss(1.0 * beyond, overlap_of(returns, horizon))
        # The binomial distribution function, in a form that allows fractions of a toss.
        probability = betainc((n - count) / c, count / c + 1, 1 - tail) if count < n else 1.0
        zone = "yellow" if probability < 0.9999 else "red"
        row = {"days": n, "exceedances": count, "expected": n * tail, "probability": probability}
        rows.append(row | {"zone": zone if count and probability >= 0.95 else "green"})
    return Judged(rows, forecasts.columns)
