"""Run the benchmarks, or the named ones, and store their results for the book's page on speed.

make bench  # the timings, which need a quiet machine
make bench ONLY="answer holdings"
make bench ONLY=exactness  # slow, and needs no quiet machine
"""

import json
import os
import platform
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import exactness  # noqa: E402
import pandas as pd  # noqa: E402
import ratios  # noqa: E402
import reports  # noqa: E402
import resources  # noqa: E402
import speed  # noqa: E402

from qgarch._numerics import kernels  # noqa: E402

STORE = Path(__file__).parents[1] / "book" / "results" / "benchmarks.json"
TIMINGS = {
    "answer": reports.time_to_answer,
    "holdings": reports.holdings,
    "ratios": ratios.every_ratio,
    "speed": speed.against_baseline,
    "growth": resources.growth,
    "interruption": resources.interruption,
}
PARTS = TIMINGS | {"exactness": exactness.gaps}


def machine() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.split(": ")[1] for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.processor()
    libraries = ", ".join(f"{name} {version(name)}" for name in ("numba", "numpy", "scipy"))
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, {libraries}"
    )


def store(name: str, table: pd.DataFrame) -> None:
    stored = json.loads(STORE.read_text()) if STORE.exists() else {}
    if stored.get("machine") != machine():
        stored = {"machine": machine()}  # figures from two machines must not stand side by side
    stored[name] = json.loads(table.to_json(orient="records", double_precision=12))
    STORE.write_text(json.dumps(stored, indent=1) + "\n")


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose from {list(PARTS)}.")
    warnings.simplefilter("ignore")
    kernels.PATIENCE = 0.0  # what is timed in this process is compiled
    for name in names or TIMINGS:
        table = pd.DataFrame(PARTS[name]())
        print(f"\n{name}\n{table.to_string(index=False, float_format='{:.4g}'.format)}", flush=True)
        store(name, table)


if __name__ == "__main__":
    main(sys.argv[1:])
