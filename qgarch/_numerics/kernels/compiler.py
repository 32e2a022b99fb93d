"""All our dealings with Numba. Nothing that goes wrong with it, or its files, may stop a fit."""

import sys
from collections.abc import Callable
from functools import cache
from inspect import isfunction
from pathlib import Path
from typing import Any
from zlib import crc32

NOTICE = "qgarch is compiling its solvers. This takes up to half a minute, and happens only once."
SLOW = "This job is slow because qgarch cannot use its compiler. Run: pip install --upgrade numba"

# Numba notices edits to a kernel's own file, but not to the functions that it calls. Naming the
# machine code after all of them keeps it from outliving an upgrade.
_FILES = sorted(Path(__file__).parent.glob("*.py"))
_VERSION = f"_{crc32(b''.join(path.read_bytes() for path in _FILES)):x}"


class _NotKept(Exception):
    """Numba has no machine code on disk, and is about to compile some."""


def first_run(function: Callable, args: tuple, may_compile: bool) -> tuple[Callable | None, Any]:
    """`function` as machine code and its result for `args`, or None twice if there is no code."""
    # Use the files that Numba keeps. If they are damaged, replace them. Failing that, do without.
    for keep, replace in (True, False), (True, True), (False, False):
        try:
            code = _dispatcher(function, keep)
            if replace:
                code.recompile()  # nothing is loaded yet, so this only empties the cache
            with _before_compiling(function, may_compile):
                return code, code(*args)
        except _NotKept:
            break
        except Exception as error:  # a damaged file can raise anything
            if isinstance(error.__cause__, KeyboardInterrupt):  # Ctrl-C in machine code
                raise
            if may_compile and not keep:
                _say_why_slow(f"{type(error).__name__}: {error}".splitlines()[0])
    return None, None


def _dispatcher(function: Callable, keep: bool) -> Any:
    from numba import njit

    _register_callees(function)
    function.__qualname__ = function.__name__ + _VERSION
    return njit(cache=keep, nogil=True, error_model="numpy")(function)


def _register_callees(function: Callable) -> None:
    for name in function.__code__.co_names:
        if isfunction(callee := function.__globals__.get(name)):
            _register(callee)


@cache
def _register(function: Callable) -> None:
    """Let machine code call this plain function."""
    from numba.extending import register_jitable

    register_jitable(error_model="numpy")(function)
    _register_callees(function)


def _before_compiling(function: Callable, allowed: bool) -> Any:
    """A context that announces the compilation of `function`, or refuses it."""
    from numba.core import event

    class Gate(event.Listener):
        def on_start(self, compiling: Any) -> None:  # loading from disk is no such event
            if compiling.data["dispatcher"].py_func is function:
                if not allowed:
                    raise _NotKept
                _announce()

        def on_end(self, compiling: Any) -> None:
            pass

    return event.install_listener("numba:compile", Gate())


@cache
def _say_why_slow(cause: str) -> None:
    print(f"{SLOW}\n({cause})", file=sys.stderr, flush=True)


@cache
def _announce() -> None:
    """Tell a person who is waiting, and nobody else."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    request = getattr(shell, "parent_header", None) or {}
    # Programs that run a notebook to store, test or mark it declare that nobody can type.
    if request.get("content", {}).get("allow_stdin"):
        print(NOTICE, flush=True)  # a notebook paints standard error red
    elif sys.stderr is not None and sys.stderr.isatty():
        print(NOTICE, file=sys.stderr, flush=True)
