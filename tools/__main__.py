"""The project's commands, on any system. Each creates .venv and installs what it needs.

    python -m tools test
    python -m tools page 03 --dark     (or: make page ONLY=03 LOOK=--dark)

This file starts where nothing is installed, and under a Python that may be too old for the rest.
"""

from __future__ import annotations

import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from inspect import getfullargspec
from pathlib import Path

from . import ROOT, programs

# The versions for which every pinned package has a wheel.
OLDEST = (3, 11, 5)
NEWEST = (3, 13) if (sys.platform, platform.machine()) == ("darwin", "x86_64") else (3, 15)
NO_PYTHON = """\
qgarch needs Python {}.{}.{} to {}.{}, and found none: this one is {}.
Install one from https://www.python.org/downloads/, and run the command again."""

VENV = ROOT / os.environ.get("VENV", ".venv")
REQUIREMENTS = {"book": ["requirements.txt"], "test": ["requirements.txt", "requirements-dev.txt"]}
# A processor with no AVX or FMA. tests/studies/test_old_processor.py is the short form.
OLD_PROCESSOR = {
    "OPENBLAS_CORETYPE": "Nehalem",
    "NUMBA_CPU_NAME": "generic",
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4 AVX512_ICL AVX512_SPR",
}


def supported(python: list[str]) -> bool:
    """Whether this command starts a Python for which the pins have wheels."""
    test = f"import sys; v = sys.version_info; sys.exit(not (v >= {OLDEST} and v[:2] <= {NEWEST}))"
    with suppress(OSError):
        return subprocess.run([*python, "-c", test], capture_output=True).returncode == 0
    return False


def find_python() -> list[str]:
    """This interpreter, or else the oldest supported one. `py` is the launcher on Windows."""
    candidates = [[sys.executable]]
    for minor in range(OLDEST[1], NEWEST[1] + 1):
        candidates += [[f"python3.{minor}"], ["py", f"-3.{minor}"]]
    for python in filter(supported, candidates):
        return python
    sys.exit(NO_PYTHON.format(*OLDEST, *NEWEST, platform.python_version()))


def install(group: str, update: bool = True) -> None:
    """Install a group's pins if they are missing or, with `update`, have changed."""
    stamp, files = VENV / f".{group}-installed", REQUIREMENTS[group]
    changed = max((ROOT / name).stat().st_mtime for name in [*files, "pyproject.toml"])
    if stamp.exists() and (not update or stamp.stat().st_mtime >= changed):
        return
    if not (VENV / "pyvenv.cfg").exists():
        subprocess.run([*find_python(), "-m", "venv", VENV], check=True)
    elif not supported([str(programs(VENV) / "python")]):
        sys.exit(f"{VENV} has no supported Python. Delete it, and run the command again.")
    print(f"Installing {files[-1]} in {VENV.name}.", flush=True)
    # Most installed modules are never imported, so Python compiles each on first use.
    options = ["--quiet", "--disable-pip-version-check", "--no-compile", "--only-binary=:all:"]
    run("python", "-m", "pip", "install", *options, "-r", files[-1])
    for done in ("book", group):
        (VENV / f".{done}-installed").touch()


def run(program: str, *arguments: object, **environment: str) -> None:
    command = [str(word) for word in (programs(VENV) / program, *arguments)]
    subprocess.run(command, cwd=ROOT, env={**os.environ, **environment}, check=True)


def tool(name: str, group: str, *fixed: str) -> Callable[..., None]:
    """An author's command. It installs once, and never again under a running notebook."""

    def command(*arguments: str) -> None:
        install(group, update=False)
        run("python", "-m", f"tools.{name}", *(arguments or fixed))

    return command


def clean() -> None:
    with suppress(FileNotFoundError):
        shutil.rmtree(ROOT / "_build")


def book(**environment: str) -> None:
    install("book")
    clean()
    strictly = ["--nitpick", "--warningiserror", "--keep-going", "--quiet"]
    run("jupyter-book", "build", ".", *strictly, **environment)


def pdf() -> None:
    install("test")
    book(BOOK_PDF="linked")
    run("python", "-m", "tools.pdf")


def lint() -> None:
    install("test")
    run("ruff", "check", ".")
    run("mypy")


def kernels() -> None:
    install("book")
    run("python", "-m", "tools.kernels")


def test() -> None:
    """The site is built and tested beside the rest, so that no core waits for it."""
    install("test")
    tests = sorted(ROOT.glob("tests/book/test_*.py"))
    of_site = [path for path in tests if "SITE" in path.read_text(encoding="utf-8")]
    notebooks = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("assignments/source/*.ipynb")]

    def site() -> None:
        pdf() if os.environ.get("CI") else book()
        run("pytest", "--quiet", "-p", "no:cacheprovider", *of_site)

    with ThreadPoolExecutor() as pool:
        beside = pool.submit(site)
        lint()
        kernels()
        # Files are shared out in this order, so the run ends with short ones.
        files = [*sorted(notebooks), "tests", "qgarch", "book/qgarch_book"]
        files += [f"--ignore={path}" for path in of_site]
        workers = ["--numprocesses", os.environ.get("JOBS", 2), "--dist", "loadfile"]
        nbval = ["--nbval", "--nbval-current-env"]
        run("pytest", "--quiet", *workers, "--no-loadscope-reorder", *nbval, *files)
        beside.result()


def test_old_processor() -> None:
    os.environ.update(OLD_PROCESSOR)
    test()


def measure(*names: str) -> None:
    kernels()
    run("python", "-m", "tools.measure", *names)


def bench(*names: str) -> None:
    kernels()
    run("python", Path("benchmarks", "run.py"), *names)


def install_check() -> None:
    subprocess.run([*find_python(), "-m", "tools.install_check"], cwd=ROOT, check=True)


COMMANDS: dict[str, tuple[Callable[..., None], str]] = {
    "book": (book, "build the site in _build/html from the stored outputs"),
    "pdf": (pdf, "build the site, with the whole book as a PDF (needs Chromium)"),
    "test": (test, "run every check: lint, book, tests, notebooks and the site in a browser"),
    "test-old-processor": (test_old_processor, "the same, rounding as an x86 with no AVX would"),
    "lint": (lint, "run ruff and mypy"),
    "kernels": (kernels, "compile the solvers, so that no later run waits for them"),
    "notebooks": (tool("notebooks", "book"), "execute each .py, or the named, and store it"),
    "page": (tool("page", "test"), "build one page alone and take screenshots"),
    "slides": (tool("slides", "test"), "build the slides alone and take screenshots of a deck"),
    "assignments": (tool("assignments", "test"), "make the students' notebooks"),
    "course": (tool("assignments", "test", "course"), "set up an nbgrader course in course/"),
    "measure": (measure, "time each notebook on one core and find its peak memory (Linux)"),
    "bench": (bench, "run the benchmarks, or the named, and store the results (Linux)"),
    "install-check": (install_check, "install the last commit, and run the README's example"),
    "clean": (clean, "remove the built site"),
}


def main(name: str = "help", *arguments: str) -> int:
    if name not in COMMANDS:
        print("python -m tools COMMAND [NAME ...], or make COMMAND [ONLY=NAME]\n")
        print(*(f"  {name:20}{about}" for name, (_, about) in COMMANDS.items()), sep="\n")
        return 0 if name in ("help", "-h", "--help") else 2
    # Work is spread over processes, so each keeps to one thread. Text is UTF-8 on Windows too.
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", PYTHONUTF8="1")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    command = COMMANDS[name][0]
    if arguments and not getfullargspec(command).varargs:
        sys.exit(f"{name} takes no arguments.")
    try:
        command(*arguments)
    except subprocess.CalledProcessError:
        print(f"The command {name!r} failed.", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
