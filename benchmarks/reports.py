"""How long a report takes: for one series beside a GJR backtest, and as a portfolio grows."""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from baseline import Array
from clock import PEAK_MB, Row, command, until_printed
from ratios import THREE, row

import qgarch

COMMAND = ["-m", "qgarch", "report", "--example", "nasdaq"]
IN_PYTHON = 'import qgarch; print(qgarch.report(example="nasdaq"))'
# The report's own second opinion, at one day.
GJR_BACKTEST = f"""
import qgarch
y = qgarch.log_returns(qgarch.datasets.ohlc("nasdaq")["close"])
qgarch.rolling_shortfall(
    y, {THREE}, 1000, "gjr-skewt", 20, start=len(y) - 3000, expanding=True, max_window=5000
)
"""
PORTFOLIO = """
import pathlib, time, qgarch
files = sorted(pathlib.Path({folder!r}).glob("*.csv"))[:{count}]
held = {{path.stem: 1000 if number % 5 else -1000 for number, path in enumerate(files)}}
str(qgarch.report(files[:2], dict(list(held.items())[:2])))  # imports would flatter the ratio
start = time.process_time()
str(qgarch.report(files, held))
middle, peak = time.process_time(), {peak}
for path in files[:50]:
    qgarch.read_ohlc(path, quiet=True)
print(1000 * (middle - start), 1000 * (time.process_time() - middle) * {count} / 50, peak)
"""


def time_to_answer() -> list[Row]:
    """Each is a new process, imports included. The command is timed until its answer is out."""
    answer = command(*COMMAND, "--no-compare").printed
    turns = [
        [
            command("-c", IN_PYTHON).ms,
            until_printed(answer, *COMMAND),
            command("-c", GJR_BACKTEST).ms,
        ]
        for _ in range(3)
    ]
    python, printed, rival = np.median(turns, axis=0)
    return [
        row("in Python", "one GJR backtest", python, rival),
        row("at the command line", "one GJR backtest", printed, rival),
    ]


def write_prices(folder: Path, count: int, days: int) -> None:
    """A file for each share. Half of its variance is the S&P 500's, and the rest is its own."""
    market, rng = qgarch.datasets.sp500()[-days:] / 100, np.random.default_rng(0)
    for number in range(count):
        close = 100 * np.exp((market + rng.normal(0, market.std(), days)).cumsum())
        opening = close.shift(fill_value=100)
        above, below = np.exp(rng.exponential(0.005, (2, days)))
        high, low = np.maximum(opening, close) * above, np.minimum(opening, close) / below
        prices = pd.DataFrame({"Open": opening, "High": high, "Low": low, "Close": close})
        prices.round(4).to_csv(folder / f"S{number:03}.csv", index_label="Date")


def holdings() -> list[Row]:
    """A report on files of 2500 days, a fifth of them short, and reading them, scaled from 50."""
    with TemporaryDirectory() as folder:
        write_prices(Path(folder), 500, 2500)

        def measure(count: int) -> Array:
            code = PORTFOLIO.format(folder=folder, count=count, peak=PEAK_MB)
            return np.array(command("-c", code).printed.split(), float)

        # A machine's speed drifts, so the short runs last as long in all, and on both sides.
        runs = [measure(count) for count in [50] * 5 + [500] + [50] * 5]
    large = runs.pop(5)
    return [
        {"holdings": count, "ms": ms, "reading_ms": reading, "megabytes": peak}
        for count, (ms, reading, peak) in [(50, np.mean(runs, axis=0)), (500, large)]
    ]
