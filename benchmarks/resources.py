"""How time and memory grow with n, and how soon Ctrl-C stops a long run (Linux)."""

import signal
import subprocess
import sys
import time

from clock import PEAK_MB, Row, command
from ratios import SIX

PRELUDE = "import qgarch\n"
INTERRUPTED = """
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits deafness
y = qgarch.datasets.sp500()
qgarch.forecast(y, 0.05, "cqr")
print("loaded", flush=True)
qgarch.rolling_forecast(y, {taus}, 3000, "cqr", n_jobs={n_jobs})
"""
GROWTH = """
import time
process, repeats = qgarch.paper_process("constant"), max(2, 100_000 // {n})
qgarch.{fit}(process.simulate(10_000, seed=0), 0.05)  # long enough to load the kernels
spent = 0
for seed in range(repeats):
    y, start = process.simulate({n}, seed=seed), time.process_time()
    fit = qgarch.{fit}(y, 0.05)
    spent += time.process_time() - start
fit.std_err
print(1000 * spent / repeats, {peak})
"""


def growth() -> list[Row]:
    """CPU time a fit, and the whole process's peak memory with standard errors too."""
    rows: list[Row] = []
    for fit in ("fit_qr", "fit_cqr"):
        for n in (1000, 30_000, 1_000_000):
            code = PRELUDE + GROWTH.format(fit=fit, n=n, peak=PEAK_MB)
            ms, megabytes = map(float, command("-c", code).printed.split())
            rows.append({"fit": fit, "n": n, "ms": ms, "megabytes": megabytes})
    return rows


def interruption() -> list[Row]:
    """Elapsed seconds from Ctrl-C to exit."""
    rows: list[Row] = []
    for n_jobs in (1, 2):
        arguments = [sys.executable, "-c", PRELUDE + INTERRUPTED.format(taus=SIX, n_jobs=n_jobs)]
        run = subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        run.stdout.readline()
        time.sleep(3)
        start = time.perf_counter()
        run.send_signal(signal.SIGINT)
        if b"KeyboardInterrupt" not in run.communicate()[1] or not run.returncode:
            raise RuntimeError("The run ended by itself, so it says nothing about Ctrl-C.")
        rows.append({"workers": n_jobs, "seconds": time.perf_counter() - start})
    return rows
