"""The loops: the only code here that is written for speed before clarity.

They are ordinary Python. One that the rest of the library calls is marked as a `kernel`, and runs
uncompiled until Numba would repay the wait. The functions that it calls take no mark.

Both routes give the same result to the last bit, so it cannot matter which a process takes, or
that it changes route in the middle of a job. To keep that true, write every sum as a loop or with
`filters.dot`, take ``exp`` and ``log`` from `math`, and write ``x * x`` for a square. NumPy's own
``sum``, ``@``, ``exp`` and powers round differently from Numba's.

The solvers' plain twins are on the pages of `qr` and `cqr`, and the chapter on speed explains
what these do differently.
"""

from collections.abc import Callable
from contextvars import ContextVar
from functools import wraps
from threading import Lock
from time import thread_time
from typing import Any, TypeVar, cast

import numpy as np

from .compiler import first_run

Function = TypeVar("Function", bound=Callable[..., Any])

# Seconds of uncompiled work, done or foreseen, from which a kernel is loaded, and compiled.
_WORTH_LOADING = 0.5  # about what it takes to start Numba
PATIENCE = 5.0
_LOCK = Lock()
_spent = 0.0

# How many times the work in hand is about to be done. Whoever starts a job of many tasks says so.
repeats = ContextVar("repeats", default=1)


def kernel(function: Function, seconds_a_day: float = 1e-4) -> Function:
    """Compile `function` when that repays. The size of its first argument counts as its days."""
    compiled: Callable[..., Any] | None = None
    tried: set[bool] = set()  # loading is tried once, and compiling once

    @wraps(function)
    def call(*args: Any) -> Any:
        global _spent
        nonlocal compiled
        if compiled is None:
            work = _spent + seconds_a_day * np.size(args[0]) * repeats.get()
            long = work >= PATIENCE
            with _LOCK:
                if compiled is None and long not in tried and (long or work >= _WORTH_LOADING):
                    _spent = max(_spent, _WORTH_LOADING)  # from now on, loading is cheap
                    compiled, result = first_run(function, args, may_compile=long)
                    tried.add(long)
                    if compiled is not None:
                        return result
        if compiled is not None:
            return compiled(*args)
        start = thread_time()
        with np.errstate(all="ignore"):  # machine code does not warn of infinities either
            result = function(*args)
        _spent += (thread_time() - start) * repeats.get()
        return result

    return cast(Function, call)
