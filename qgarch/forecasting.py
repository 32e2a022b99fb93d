"""From a window of returns to its forecasts, by any method."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._numerics import Array
from ._support.checks import Levels, Vector, as_count, as_levels
from ._support.data import Data, Regressors, Window, as_data
from ._support.dates import label, period_of, understand
from ._support.options import check_tails
from .errors import (
    DataWarning,
    Doubt,
    ExtrapolationWarning,
    InputError,
    UnderstatedRiskWarning,
    warn,
    warn_counts,
)
from .fitted import EXPLODES, NO_MEAN, Fitted
from .methods import METHODS, choose
from .pooled import FIRST_REVIEW, HORIZONS, TAILS, ratio
from .weights import matched

__all__ = ["forecast"]

MAX_HORIZON = 250


def forecast(
    y: Vector,
    taus: Levels,
    method: str = "band",
    *,
    x: Regressors = None,
    horizon: int = 1,
    seed: int = 0,
    **options: object,
) -> pd.DataFrame:
    """Value at risk and expected shortfall after the last return, from a fit to all of `y`.

    Parameters
    ----------
    y : list, array or Series
        Returns, oldest first.
    taus : float or list
        Levels in either tail: 0.01 for the 99% value at risk of a long position.
    method, x, horizon, seed, **options
        As for `rolling_forecast`. We recommend "pooled", with ``x=daily_range(prices)``.

    Returns
    -------
    DataFrame
        One row a level. ``quantile`` is a return. ``var`` and ``es`` are losses, in the unit of
        `y`: a long position's below level 0.5, and a short position's above. ``es`` is NaN for a
        method that gives no shortfall.

    Warns
    -----
    UnderstatedRiskWarning
        With "pooled", if its earlier forecasts of `y` were clearly too small at one of `taus`.
    ExtrapolationWarning
        With "pooled", for a tail beyond 0.1% or a horizon beyond 100 days.

    Examples
    --------
    >>> import qgarch
    >>> y = qgarch.datasets.sp500("2015-07-01", "2021-12-30")
    >>> forecast(y, 0.05, "qr").loc[0.05, ["quantile", "var"]].round(2).to_dict()
    {'quantile': -1.45, 'var': 1.45}
    """
    data = as_data(y, x)
    shortfall = isinstance(method, str) and method in METHODS and METHODS[method].shortfall
    request = Request(data, taus, method, options, [horizon], seed, shortfall)
    check_tails(request.taus)
    fitted = request.fit(data.window, slice(None))
    if request.method.online:
        record = fitted.every_day(data.window, *request.horizons)
        _warn_if_extrapolated(request.taus, *request.horizons)
        _warn_if_understated(data, request.taus, record, *request.horizons)
        q, es = record[-1]
    else:
        ((q, es),) = request.forecast(fitted, data.window)
    warn_counts(doubts_of(fitted, es, ahead=horizon > 1), len(q))
    side = np.sign(request.taus - 0.5)
    columns = {"quantile": q, "var": side * q + 0.0, "es": side * es + 0.0}
    return pd.DataFrame(columns, pd.Index(request.taus, name="tau"))


class Request:
    """What is to be forecast, from which data, and how. Making one checks it."""

    def __init__(
        self,
        data: Data,
        taus: Levels,
        method: str,
        options: Mapping[str, Any],
        horizons: Sequence[int],
        seed: int,
        shortfall: bool,
    ) -> None:
        self.data, self.taus, self.shortfall = data, as_levels(taus), shortfall
        self.horizons = [as_count(horizon, "horizon") for horizon in horizons]
        if (horizon := max(self.horizons)) > MAX_HORIZON:
            raise InputError(f"horizon is {horizon} days, and the limit is {MAX_HORIZON}.")
        has_x = len(data.window.x) > 0
        chosen = choose(method, options, shortfall=shortfall, horizon=horizon > 1, regressors=has_x)
        self.method, self.options = chosen, dict(options)
        if shortfall:
            check_tails(self.taus)
        if self.method.online:
            _warn_unless_daily(data.index)
        if "weights" in options:
            self.options["weights"] = matched(options["weights"], data.index)
        self.seed = as_count(seed, "seed", 0)

    def fit(self, window: Window, days: slice) -> Fitted:
        """Fit the method to `window`, which is these `days` of the data."""
        if window.y.min() == window.y.max():
            raise InputError("The returns are constant. Drop them or lengthen the window.")
        options = dict(self.options)
        if isinstance(weights := options.get("weights"), np.ndarray):
            options["weights"] = weights[days]
        return self.method.fit(window, self.taus, **options)

    def forecast(self, fitted: Fitted, window: Window) -> Array:
        """For each horizon, the quantiles after `window` and the shortfalls, which may be NaN."""
        return np.array([self._over(horizon, fitted, window) for horizon in self.horizons])

    def _over(self, horizon: int, fitted: Fitted, window: Window) -> tuple[Array, Array]:
        if horizon > 1:
            return fitted.ahead(window, horizon, self.seed)
        if self.shortfall:
            return fitted.risk(window)
        q = fitted.quantiles(window)
        return q, q * np.nan


def _warn_unless_daily(index: pd.Index) -> None:
    periods = [period_of(dates.timeline.tz_localize(None)) for dates in understand(index)]
    if periods and "day" not in periods:
        warn(
            "These returns are not daily, and the pooled method starts from daily ones. With 1000 "
            'or more of them, method="band" fits the series by itself.',
            DataWarning,
        )


def _warn_if_extrapolated(taus: Array, horizon: int) -> None:
    if np.minimum(taus, 1 - taus).min() < TAILS[-1] - 1e-12 or horizon > HORIZONS[-1]:
        warn(
            f"The pooled method was fitted to tails down to {TAILS[-1]:.1%} and to periods of up "
            f"to {HORIZONS[-1]} days. This forecast lies beyond that, and can be several times too "
            "large or too small. Treat it as a rough guide.",
            ExtrapolationWarning,
        )


def _warn_if_understated(data: Data, taus: Array, record: Array, horizon: int) -> None:
    """Compare the losses beyond past VaRs with those that the shortfalls foretold.

    For right forecasts, (loss - VaR)+ / (ES - VaR) adds up to the expected number of hits, m. Too
    many hits and too deep ones both raise it. Its ratio to m must pass 2, and a margin for chance
    of about three standard errors, in which overlapping periods count once.
    """
    sums = np.convolve(data.window.y, np.ones(horizon))[FIRST_REVIEW + horizon - 1 : len(record)]
    if not len(sums):
        return
    q, es = record[FIRST_REVIEW - 1 : -horizon].swapaxes(0, 1)
    side, m = np.sign(taus - 0.5), len(sums) * np.minimum(taus, 1 - taus)
    beyond = ratio(side * (sums[:, None] - q), side * (es - q)).clip(min=0)
    times = beyond.sum(axis=0) / m
    if (failed := np.flatnonzero(times > 2 + 5 * np.sqrt(horizon / m))).size:
        day = int(beyond[:, failed[0]].argmax())
        warn(
            "The pooled method's earlier forecasts of this series were clearly too small, so this "
            f"one may be too. At level {taus[failed[0]]:g}, the losses beyond the VaR came to "
            f"{times[failed[0]]:,.0f} times those foretold. The worst miss was the forecast for "
            f"{label(data.index[FIRST_REVIEW + day])}. Check the prices there, and if they are "
            "right, allow for such a loss again.",
            UnderstatedRiskWarning,
        )


def doubts_of(fitted: Fitted, es: Array, *, ahead: bool = False) -> Counter[Doubt]:
    """A fit's own doubts, those about several days `ahead`, and one for each infinite shortfall."""
    doubts = fitted.doubts + Counter({NO_MEAN: int(np.isinf(es).sum())})
    return doubts + Counter({EXPLODES: len(es) if ahead and fitted.explodes else 0})
