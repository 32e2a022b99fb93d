"""Forecasts from a moving or growing window, as they could have been made at the time.

A method is handed the window and nothing else. Its weights, threshold and starting values all come
from those days, and nothing passes from one fit to the next. So the number of workers cannot
change a result, and the future can leak in only through weights or regressors made from it.
"""

from collections import Counter
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pandas as pd

from ._numerics import Array
from ._support.alignment import stamp
from ._support.checks import MIN_RETURNS, Levels, Vector, as_choice, as_count, label
from ._support.data import Regressors, as_data
from ._support.dates import Date, first_on_or_after, is_numbering
from ._support.workers import run_tasks
from .errors import Doubt, InputError, QGarchWarning, warn, warn_counts
from .forecasting import Request, doubts_of
from .weights import warn_of_look_ahead

__all__ = ["RiskForecast", "rolling_forecast", "rolling_shortfall"]

_LONG_WINDOW = 10_000


def rolling_forecast(
    y: Vector,
    taus: Levels,
    window: int = 1000,
    method: str = "qr",
    refit_every: int = 1,
    n_jobs: int = 1,
    *,
    start: Date | None = None,
    rearrange: bool = False,
    progress: bool | None = None,
    x: Regressors = None,
    expanding: bool = False,
    max_window: int | None = None,
    horizon: int = 1,
    seed: int = 0,
    **options: object,
) -> pd.DataFrame:
    r"""Forecast :math:`Q_\tau(y_t \mid \mathcal F_{t-1})` from the `window` days before each t.

    Parameters
    ----------
    y : list, array or Series
        Returns, oldest first.
    taus : float or list
        Levels.
    window : int
        Days in each fit, or in the first if the window is `expanding`.
    method : str
        "pooled", which we recommend; "band"; the paper's "qr" or "cqr"; or a rival. The table of
        methods in the API reference lists them all, with what each can do.
    refit_every : int
        Days between fits. In between, the latest coefficients are applied to the latest window.
        "pooled" learns every day, and a refit only moves the start of its window.
    n_jobs : int
        Workers, or -1 for all cores. It never changes a result.
    start : date or int, optional
        The first day to forecast, as a date or a position. The default is the earliest possible.
    rearrange : bool
        Sort each day's forecasts so that they do not cross.
    progress : bool, optional
        Show a progress bar. By default one shows on a terminal only.
    x : Series, DataFrame or array, optional
        Non-negative regressors, such as `daily_range`, as in `fit_qr`.
    expanding : bool
        Keep the old days, so that the window grows. Each fit takes time in proportion to its
        window, so on a series twice as long the run takes four times as long.
    max_window : int, optional
        Let an expanding window grow to this many days, and then move.
    horizon : int
        Forecast the sum of this many returns.
    seed : int
        Seeds the methods that simulate such a sum.
    **options
        For "pooled": `feedback`, which corrects each level by its own past hits and needs an
        `expanding` window to keep its guarantee; `echo`, as in `fit_band`; and `coefficients`, a
        file made by ``python -m qgarch.studies.markets FOLDER --coefficients FILE``.
        For "band": `echo`, and `paths`, the number of simulated paths, which the GARCH methods
        take too. For "ewma": `decay`, the weight that a day keeps from one day to the next.
        For "qr": `order`, `leverage`, `weights`, `signs` and `search`, as in `fit_qr`. For "cqr":
        `h`, `levels`, `order`, `leverage`, `weights` and `search`, as in `fit_cqr`; `h` may be a
        list or a dict with one value a level. An array of weights covers all of `y`, and must not
        depend on later days. A function of the window, such as ``weights=self_weights``, cannot.

    Returns
    -------
    DataFrame
        One column a level. Each row is labelled with the day that it forecasts, or with the first
        day of its period, and uses only earlier days.

    Examples
    --------
    >>> import qgarch
    >>> y = qgarch.datasets.sp500("2015-07-01", "2021-12-30")
    >>> rolling_forecast(y, 0.05, start="2021-12-29").index.strftime("%Y-%m-%d").tolist()
    ['2021-12-29', '2021-12-30']
    """
    request = Request(as_data(y, x), taus, method, options, [horizon], seed, shortfall=False)
    schedule = Schedule(request.data.index, window, refit_every, start, expanding, max_window)
    q = roll(request, schedule, n_jobs, progress)[horizon].q
    if rearrange:
        ranks = np.argsort(np.argsort(q.columns))
        q.iloc[:, :] = np.sort(q.to_numpy(), axis=1)[:, ranks]
    return q


class RiskForecast(NamedTuple):
    """Quantiles `q` and expected shortfalls `es`: two frames of one shape, both in returns."""

    q: pd.DataFrame
    es: pd.DataFrame


def rolling_shortfall(
    y: Vector,
    taus: Levels,
    window: int = 1000,
    method: str = "cqr",
    refit_every: int = 1,
    n_jobs: int = 1,
    *,
    start: Date | None = None,
    progress: bool | None = None,
    x: Regressors = None,
    expanding: bool = False,
    max_window: int | None = None,
    horizon: int = 1,
    seed: int = 0,
    **options: object,
) -> RiskForecast:
    r"""Forecast each day's quantile and :math:`E[y_t \mid y_t < Q_\tau, \mathcal F_{t-1}]`.

    Above the median, the shortfall is the mean above the quantile. Basel's 97.5% is ``0.025``.

    QR and CQR fit each level separately, and separate shortfalls can be impossible together: for
    levels :math:`a < b`, the mean :math:`(b e_b - a e_a) / (b - a)` of the returns between the two
    quantiles must lie between them. So only the outermost level of a tail keeps its own shortfall.
    Each of the others averages that with a smooth curve through the quantiles in between, here and
    in `forecast`. Asking for more levels can thus move a shortfall, by up to a quarter on the
    S&P 500, but never a quantile. "pooled" has one curve for the whole tail, so nothing moves.

    The arguments are as for `rolling_forecast`, but the method must describe the tail beyond a
    quantile. The result is the pair ``(q, es)``: two frames of one shape, both in returns.
    """
    request = Request(as_data(y, x), taus, method, options, [horizon], seed, shortfall=True)
    schedule = Schedule(request.data.index, window, refit_every, start, expanding, max_window)
    return roll(request, schedule, n_jobs, progress)[horizon]


class Schedule:
    """The days on which to refit, and the most days that a window may hold."""

    def __init__(
        self,
        index: pd.Index,
        window: int,
        refit_every: int,
        start: Date | None,
        expanding: bool,
        max_window: int | None,
    ) -> None:
        n, window = len(index), as_count(window, "window", MIN_RETURNS)
        first = _first_day(index, window, start)
        self.refits = range(first, n, as_count(refit_every, "refit_every"))
        self.longest = n if as_choice(expanding, "expanding", (False, True)) else window
        self.unlimited = expanding and max_window is None
        if max_window is not None:
            if not expanding:
                raise InputError("max_window limits a growing window. Pass expanding=True too.")
            self.longest = min(as_count(max_window, "max_window", window), n)

    def before(self, day: int) -> slice:
        """The window for a day's forecast."""
        return slice(max(day - self.longest, 0), day)


def roll(
    request: Request, schedule: Schedule, n_jobs: int, progress: bool | None = None
) -> dict[int, RiskForecast]:
    """The forecasts at each of the request's horizons, from one set of fits."""
    data = request.data
    warn_of_look_ahead(request.options.get("weights"), data.window.y)
    refits, levels, n = schedule.refits, len(request.taus), len(data.index)
    slow = n > _LONG_WINDOW and n - refits.start > _LONG_WINDOW / 2 and not request.method.online
    if slow and schedule.unlimited:
        warn(
            f"The window will grow to {n:,} days, and the time taken grows with the square of "
            f"that. To keep it in proportion, pass max_window={_LONG_WINDOW // 2}; to accept "
            f"it, pass max_window={n}.",
            QGarchWarning,
        )
    size = max(1, min(120_000 // (schedule.longest * levels), 20))  # short, to let Ctrl-C through
    batches = [refits[i : i + size] for i in range(0, len(refits), size)]
    # Threads start at once but take turns at any Python code, so they suit brief, compiled work.
    compiled = request.method.compiled and request.options.get("search") != "local"
    brief = len(refits) * levels * schedule.longest < 2e7 and request.horizons == [1]
    if request.method.online and schedule.longest >= refits[-1]:
        batches = [refits]  # every window starts on the first day, so one pass serves them all
    run = partial(_passes if request.method.online else _batch, request, schedule)
    results = run_tasks(run, batches, n_jobs, threads=compiled and brief, progress=progress)

    warn_counts(sum((doubts for _, doubts in results), Counter()), len(refits) * levels)
    days, columns = data.index[refits.start :], pd.Index(request.taus, name="tau")
    forecasts = np.moveaxis(np.concatenate([rows for rows, _ in results]), 0, 2)
    return {
        h: RiskForecast(*(stamp(pd.DataFrame(part, days, columns), data.index, h) for part in pair))
        for h, pair in zip(request.horizons, forecasts, strict=True)
    }


def _batch(request: Request, schedule: Schedule, refits: range) -> tuple[Array, Counter[Doubt]]:
    """Fit on the window before each refit day, and forecast each day until the next."""
    data, rows, doubts = request.data, [], Counter[Doubt]()
    for day in refits:
        past = data.window[schedule.before(day)]
        try:
            fitted = request.fit(past, schedule.before(day))
        except InputError as error:
            raise InputError(f"In the window before {label(data.index[day])}: {error}") from None
        rows.append(request.forecast(fitted, past))
        doubts.update(doubts_of(fitted, es=rows[-1][0, 1], ahead=max(request.horizons) > 1))
        for later in range(day + 1, min(day + refits.step, len(data.index))):
            rows.append(request.forecast(fitted, data.window[schedule.before(later)]))
    return np.array(rows), doubts


def _passes(request: Request, schedule: Schedule, refits: range) -> tuple[Array, Counter[Doubt]]:
    """As `_batch`, for a method that learns as it goes. Its window's start moves only at refits."""
    data, rows = request.data, []
    for first, same_start in groupby(refits, lambda day: schedule.before(day).start):
        days = list(same_start)
        span = slice(first, min(days[-1] + refits.step, len(data.index)) - 1)
        fitted = request.fit(data.window[span], span)
        found = [fitted.every_day(data.window[span], horizon) for horizon in request.horizons]
        rows.append(np.stack(found, axis=1)[days[0] - 1 - first :])
    return np.concatenate(rows), Counter()


def _first_day(index: pd.Index, window: int, start: Date | None) -> int:
    n = len(index)
    if window >= n:
        raise InputError(
            f"window is {window} and y has {n} returns, which leaves no day to forecast. "
            f"Use a longer series or a window below {n}."
        )
    if start is None:
        first = window
    elif isinstance(start, int | np.integer) and (start < n or is_numbering(index)):
        first = int(start)
    else:
        first = first_on_or_after(index, start)
    if not window <= first < n:
        raise InputError(
            f"start must leave a full window before it: choose from {label(index[window])} "
            f"(position {window}) to {label(index[-1])}, not {label(start)}."
        )
    return first
