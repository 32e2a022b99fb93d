"""When kernels are compiled, who is told, and that the route taken changes no result."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from jupyter_client.manager import start_new_kernel
from varied_fits import varied_fits

import qgarch
from qgarch._numerics import kernels
from qgarch._numerics.kernels.compiler import NOTICE, SLOW

ROOT = Path(qgarch.__file__).parents[1]
# These jobs need only the recursion, which is quick to compile.
JOB = "import qgarch; print(qgarch.conditional_quantile([1, 2], (1, 2, 0.5))[1])"
REPEATED = "from qgarch._numerics.kernels import repeats; repeats.set({}); "
MEDIUM_JOB, LONG_JOB = (REPEATED.format(n) + JOB + "; repeats.set(1)" for n in (10**6, 10**7))
ROUTE = """
import gc, numba
made = [k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher]
ours = [k for k in made if k.__name__ == "recursion" and k.signatures]
print("plain" if not ours else "loaded" if ours[0].stats.cache_hits else "compiled")
"""
NO_NUMBA = "import sys; sys.modules['numba'] = None\n"


def cached_in(folder):
    return os.environ | {"NUMBA_CACHE_DIR": str(folder), "NUMBA_CACHE_LOCATOR_CLASSES": ""}


def python(code, **options):
    return subprocess.check_output([sys.executable, "-c", code], text=True, **options)


def test_both_routes_give_the_same_bits_and_only_a_long_job_misses_numba(monkeypatch, capsys):
    code = f"""{NO_NUMBA}{MEDIUM_JOB}
print("then", file=sys.stderr)
{LONG_JOB}
import json, varied_fits
print(json.dumps(varied_fits.varied_fits()))"""
    printed = python(code, cwd=Path(__file__).parent, stderr=subprocess.STDOUT).splitlines()
    assert printed[:3] + printed[4:-1] == ["3.0", "then", SLOW, "3.0"]
    assert "ModuleNotFoundError" in printed[3]
    monkeypatch.setattr(kernels, "PATIENCE", 0.0)
    assert varied_fits() == json.loads(printed[-1])
    assert SLOW not in capsys.readouterr().err


def test_a_small_job_does_not_import_numba():
    code = "import qgarch; y = qgarch.datasets.sp500(); qgarch.conditional_quantile(y, (1, 1, 0))"
    code += "; qgarch.fit_qr(y[-100:], 0.1)"
    assert python(code + "; import sys; print('numba' in sys.modules)") == "False\n"


def test_a_loop_of_small_calls_and_a_job_of_many_tasks_are_compiled(tmp_path):
    """The loop earns it by its work so far. The job does at its first task, before any worker."""
    start = """
import sys, numpy as np
from qgarch._numerics import kernels
from qgarch._numerics.kernels.filters import recurse
from qgarch._support.workers import run_tasks
kernels.PATIENCE = 0.2
def task(_):
    recurse(np.ones(1000), np.ones(1), np.empty(1000))
    return "numba" in sys.modules
"""
    loop = "used = [task(_) for _ in range(10_000)]; print(used[0], used[-1])"
    assert python(start + loop, env=cached_in(tmp_path / "loop")) == "False True\n"
    job = "print(run_tasks(task, [0]), run_tasks(task, range(300), 2, threads=True)[0])"
    assert python(start + job, env=cached_in(tmp_path / "job")) == "[False] True\n"
    assert {path.parts[-3] for path in tmp_path.glob("*/*/*.nbc")} == {"loop", "job"}


def route(job, **options):
    """How a job's kernel ran. Nobody is watching a pipe, so only the answer is written to it."""
    answer, taken = python(job + ROUTE, stderr=subprocess.STDOUT, **options).splitlines()
    assert answer == "3.0"
    return taken


@pytest.fixture(scope="module")
def precompiled(tmp_path_factory):
    """A copy of the library with one kernel compiled. Python finds it first from that folder."""
    folder, skip = tmp_path_factory.mktemp("precompiled"), shutil.ignore_patterns("*.nb[ic]")
    shutil.copytree(ROOT / "qgarch", folder / "qgarch", ignore=skip)
    assert route(LONG_JOB, cwd=folder, env=cached_in("")) == "compiled"
    return folder


@pytest.fixture
def copied(precompiled, tmp_path):
    """The kernels' folder in a test's own copy of that."""
    return shutil.copytree(precompiled / "qgarch", tmp_path / "qgarch") / "_numerics/kernels"


def test_machine_code_is_loaded_until_an_edit(tmp_path, copied):
    there = {"cwd": tmp_path, "env": cached_in("")}
    assert route(MEDIUM_JOB, **there) == "loaded"
    (copied / "cells.py").write_bytes((copied / "cells.py").read_bytes() + b"\n")
    assert route(MEDIUM_JOB, **there) == "plain"


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0), ("nbc", 0.5)])
def test_a_file_cut_short_is_replaced(tmp_path, copied, suffix, share):
    there = {"cwd": tmp_path, "env": cached_in("")}
    (path,) = copied.glob(f"__pycache__/*.{suffix}")
    os.truncate(path, int(share * path.stat().st_size))
    assert [route(job, **there) for job in (LONG_JOB, MEDIUM_JOB)] == ["compiled", "loaded"]


def test_a_file_that_cannot_be_replaced_is_done_without(tmp_path, copied):
    (path,) = copied.glob("__pycache__/*.nbi")
    path.unlink(), path.mkdir()
    assert route(LONG_JOB, cwd=tmp_path, env=cached_in("")) == "compiled"


@pytest.mark.skipif(sys.platform == "win32", reason="The user's cache is not found through HOME.")
@pytest.mark.parametrize("has_home", [True, False])
def test_a_read_only_install_compiles_only_for_a_long_job(tmp_path, copied, has_home):
    """Permissions do not stop the superuser, so a hook refuses writes inside the package."""
    read_only = f"""import os, sys
def refuse(event, args):
    if event == "open" and str(args[0]).startswith({str(copied.resolve())!r}):
        if args[2] & (os.O_WRONLY | os.O_RDWR):
            raise PermissionError(args[0])
sys.addaudithook(refuse)
"""
    home = tmp_path / "home"
    home.mkdir() if has_home else home.touch()
    there = {"cwd": tmp_path, "env": cached_in("") | {"HOME": home, "XDG_CACHE_HOME": home}}
    assert route(read_only + LONG_JOB, **there) == "compiled"
    assert route(read_only + MEDIUM_JOB, **there) == ("loaded" if has_home else "plain")


def test_a_terminal_is_told_of_the_first_compilation_only(tmp_path):
    screen, terminal = pytest.importorskip("pty").openpty()
    for _ in range(2):
        code = LONG_JOB + "; qgarch.self_weights([1, 2] * 40_000)"  # a second kernel
        assert python(code, env=cached_in(tmp_path), stderr=terminal) == "3.0\n"
    os.write(terminal, b"end")
    shown = b""
    while not shown.endswith(b"end"):
        shown += os.read(screen, 1000)
    os.close(screen), os.close(terminal)
    assert shown.decode().splitlines() == [NOTICE, "end"]


@pytest.mark.parametrize("person", [True, False], ids=["JupyterLab", "nbval or nbgrader"])
def test_a_notebook_is_told_only_when_a_person_runs_it(tmp_path, person):
    manager, client = start_new_kernel(env=cached_in(tmp_path))
    messages = []
    try:
        client.execute_interactive(
            LONG_JOB, allow_stdin=person, output_hook=messages.append, timeout=120
        )
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    streams = [message["content"] for message in messages if message["msg_type"] == "stream"]
    assert {stream["name"] for stream in streams} == {"stdout"}
    assert "".join(stream["text"] for stream in streams) == f"{NOTICE}\n" * person + "3.0\n"


def test_the_tool_compiles_all_that_the_library_needs_and_each_kernel_once():
    code = """
import gc, warnings, numba, numpy as np, qgarch
from qgarch.methods import METHODS
from tools.kernels import compile_all

def versions():
    kernels = [k for k in gc.get_objects() if type(k) is numba.core.registry.CPUDispatcher]
    ours = [k for k in kernels if k.__module__.startswith("qgarch") and k.signatures]
    return {(k.__module__, k.__name__): len(k.signatures) for k in ours}

compile_all()
ready = versions()
assert set(ready.values()) == {1}, ready
warnings.simplefilter("ignore")
prices = qgarch.datasets.ohlc()[:401]
y, x = qgarch.log_returns(prices["close"]), qgarch.daily_range(prices)
for name, method in METHODS.items():
    options = {"x": x} if method.regressors else {}
    qgarch.rolling_forecast(y, [0.05, 0.9], 398, name, 2, horizon=1 + method.horizon, **options)
for fit in (qgarch.fit_qr, qgarch.fit_cqr):
    fit(y, 0.1, order=(2, 2), leverage=True, weights=x, x=x).summary()
    fit(y.to_numpy()[::-1], 0.9, weights=None, search="local").apply(y).expected_shortfall()
    fit(y.astype("float32"), 0.1).bootstrap(20, seed=0)
qgarch.fit_qr(y, 0.5, signs=False, leverage=True)
qgarch.fit_qr_path(y, np.linspace(0.6, 0.9, 8)[::2])
qgarch.fit_qr(qgarch.paper_process("u-shaped").simulate(21_000, seed=0), 0.05)
qgarch.self_weights(y, c=1)
qgarch.conditional_quantile(y, (1, 1, 0))
assert versions() == ready, versions()
"""
    assert SLOW not in python(code, cwd=ROOT, stderr=subprocess.STDOUT)
