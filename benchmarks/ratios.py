"""The estimators' waits, each against a yardstick measured in turn with it.

Both sides are CPU time and alternate, so a ratio holds even when the machine's speed does not.
"""

import time
from collections.abc import Callable, Iterator
from functools import partial
from tempfile import TemporaryDirectory

import numpy as np
from arch import arch_model
from baseline import Array
from clock import Row, command, timed

import qgarch

THREE = [0.01, 0.025, 0.05]
SIX = THREE + [0.95, 0.975, 0.99]
DAYS = 20  # refits in one turn
START = "import qgarch; y = qgarch.datasets.sp500(); "


def row(work: str, against: str, ms: float, yardstick_ms: float) -> Row:
    times = {"ms": ms, "yardstick_ms": yardstick_ms, "ratio": ms / yardstick_ms}
    return {"work": work, "against": against, **times}


def first_and_later(*arguments: str) -> list[float]:
    """Milliseconds for a Python command with nothing compiled, and with everything compiled."""
    with TemporaryDirectory() as empty:
        first = command(*arguments, NUMBA_CACHE_DIR=empty, NUMBA_CACHE_LOCATOR_CLASSES="")
    return [first.ms, command(*arguments).ms]


def first_uses() -> Iterator[Row]:
    """From starting Python to a result, on all the S&P 500's returns. Only the last compiles."""
    uses = {
        "fit_qr": ["-c", START + "qgarch.fit_qr(y, 0.05)"],
        "fit_cqr": ["-c", START + "qgarch.fit_cqr(y, 0.05)"],
        "qgarch forecast": ["-m", "qgarch", "forecast", "--example", "sp500"],
    }
    for name, arguments in uses.items():
        times = np.median([first_and_later(*arguments) for _ in range(3)], axis=0)
        yield row(f"first {name}", "a later one", *times)
    times = first_and_later("-c", START + "qgarch.rolling_forecast(y, 0.05)")
    yield row("first rolling QR", "a later one", *times)


def stretches(window: int, count: int) -> list[tuple[Array, Array]]:
    """Returns and ranges of the S&P 500, evenly spread: each a window and the days after it."""
    prices = qgarch.datasets.ohlc()
    y, x = qgarch.log_returns(prices["close"]).to_numpy(), qgarch.daily_range(prices).to_numpy()
    starts = np.linspace(0, len(y) - window - DAYS, count, dtype=int)
    return [(y[i : i + window + DAYS], x[i : i + window + DAYS]) for i in starts]


def in_turn(works: list[Callable[[Array, Array], object]], window: int, count: int) -> Array:
    """The mean milliseconds of each work. A first turn loads the kernels, and is not counted."""
    data = stretches(window, count)
    turns = [[timed(partial(work, y, x))[0] for work in works] for y, x in data[:1] + data]
    return np.mean(turns[1:], axis=0)


def daily_fits() -> Iterator[Row]:
    """One fit of a rolling forecast at six levels, in models larger than the plain one."""
    works = [
        lambda y, x: qgarch.rolling_forecast(y, SIX),
        lambda y, x: qgarch.rolling_forecast(y, SIX, leverage=True),
        lambda y, x: qgarch.rolling_forecast(y, SIX, x=x),
    ]
    qr, leverage, ranged = in_turn(works, 1000, 50) / (DAYS * len(SIX))
    yield row("QR with leverage", "plain QR", leverage, qr)
    yield row("QR with the range", "plain QR", ranged, qr)


def our_methods() -> Iterator[Row]:
    """Ours use the range, and include forecasts at three levels. The rival's is its fit alone."""
    band, pooled, rival = in_turn(
        [
            lambda y, x: qgarch.rolling_forecast(y, THREE, 3000, "band", x=x),
            lambda y, x: qgarch.rolling_forecast(y, THREE, 3000, "pooled", x=x),
            lambda y, x: arch_model(y[:3000], o=1, dist="skewt").fit(disp="off"),
        ],
        3000,
        20,
    )
    yield row("band, 3000 days", "arch's GJR fit", band / DAYS, rival)
    yield row("pooled, 3000 days", "arch's GJR fit", pooled / DAYS, rival)


def growing_window() -> Iterator[Row]:
    """The band's backtest of 20,000 days, with no limit on its window and with one."""
    y = qgarch.paper_process("constant").simulate(20_000, seed=0)
    roll = partial(qgarch.rolling_shortfall, y, THREE, 1000, "band", 20, expanding=True)
    free, capped = (timed(partial(roll, max_window=cap))[0] for cap in (len(y), 4000))
    yield row("band, growing to 20,000", "max_window=4000", free, capped)


def two_workers() -> Iterator[Row]:
    """Elapsed time, the workers' start-up included, for daily CQR refits at six levels."""
    y, times = qgarch.datasets.sp500(), []
    for n_jobs in (2, 1):
        start = time.perf_counter()
        qgarch.rolling_forecast(y[:5000], SIX, method="cqr", n_jobs=n_jobs, progress=False)
        times.append(1000 * (time.perf_counter() - start))
    yield row("rolling CQR, two workers", "one worker", *times)


def every_ratio() -> list[Row]:
    parts = first_uses, daily_fits, our_methods, growing_window, two_workers
    return [found for part in parts for found in part()]
