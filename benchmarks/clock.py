"""CPU time of a call in this process, or of a Python command in a process of its own."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeVar

import psutil

Row = Mapping[str, object]
Result = TypeVar("Result")
# Python code for the peak memory of the process that runs it, on Linux.
PEAK_MB = 'int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024'


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """Milliseconds, and what the work returned."""
    start = time.process_time()
    result = work()
    return 1000 * (time.process_time() - start), result


class Finished(NamedTuple):
    ms: float
    printed: str


def command(*arguments: str, **environment: str) -> Finished:
    before = _children()
    printed = subprocess.check_output(
        [sys.executable, "-W", "ignore", *arguments], env=os.environ | environment, text=True
    )
    return Finished(1000 * (_children() - before), printed)


def until_printed(text: str, *arguments: str) -> float:
    """Milliseconds until a Python command has printed `text`. It is then stopped."""
    words = [sys.executable, "-W", "ignore", *arguments]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as run:
        printed = run.stdout.read(len(text))
        seconds = sum(psutil.Process(run.pid).cpu_times()[:4])
        run.kill()
    if printed != text:
        raise RuntimeError(f"The command did not begin with its answer:\n{printed}")
    return 1000 * seconds


def _children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
