"""`python -m tools`, which the Makefile calls: finding a Python, installing, and `test`'s plan."""

import os
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from tools import ROOT
from tools import __main__ as commands


@pytest.fixture
def ran(monkeypatch, tmp_path):
    """The programs that a command starts in an empty environment, none of which is run."""
    started = []
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.setattr(commands, "VENV", tmp_path)
    monkeypatch.setattr(commands, "supported", lambda python: True)
    monkeypatch.setattr(commands, "clean", lambda: None)
    monkeypatch.setattr(commands, "run", lambda *words, **_: started.append([*map(str, words)]))
    (tmp_path / "pyvenv.cfg").touch()
    return started


def test_the_makefile_and_the_contributors_page_have_every_command():
    listed = re.search(r"COMMANDS := (.*?)\n\n", (ROOT / "Makefile").read_text("utf-8"), re.S)[1]
    assert set(listed.split()) - {"\\", "help"} == set(commands.COMMANDS)
    page = (ROOT / "book/contributing.md").read_text("utf-8")
    assert set(re.findall(r"`make ([a-z-]+)", page)) - {"help"} == set(commands.COMMANDS)


def test_the_package_and_the_workflow_name_the_same_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    versions = [line.split(" :: ")[-1] for line in project["classifiers"]]
    workflow = (ROOT / ".github/workflows/book.yml").read_text("utf-8")
    assert re.findall(r"3\.\d+", re.search(r"python: \[.*", workflow)[0]) == versions
    assert "{}.{}".format(*commands.NEWEST) in versions


def test_another_python_is_found_or_the_command_says_how_to_get_one(monkeypatch):
    assert commands.supported([sys.executable]) and not commands.supported(["no-such-python"])
    monkeypatch.setattr(commands, "NEWEST", (3, sys.version_info.minor - 1))
    with pytest.raises(SystemExit, match="python.org/downloads"):
        monkeypatch.setenv("PATH", "")
        commands.find_python()
    monkeypatch.setattr(commands, "NEWEST", (3, 13))
    monkeypatch.setattr(commands, "supported", lambda python: python == ["py", "-3.12"])
    assert commands.find_python() == ["py", "-3.12"]


def test_pins_are_installed_again_when_they_change_but_not_for_an_author(ran, tmp_path):
    def installs(*command):
        ran.clear()
        assert commands.main(*command) == 0
        return [words[-1] for words in ran if "pip" in words]

    assert installs("lint") == ["requirements-dev.txt"]
    assert installs("book") == []
    os.utime(tmp_path / ".book-installed", (0, 0))
    assert installs("notebooks", "03") == []
    assert ran == [["python", "-m", "tools.notebooks", "03"]]
    assert installs("book") == ["requirements.txt"]


def test_every_file_of_tests_is_run_and_the_sites_after_it_is_built(ran):
    assert commands.main("test") == 0
    rest, site = sorted((w for w in ran if w[0] == "pytest"), key=lambda w: "--nbval" not in w)
    ignored = {word.removeprefix("--ignore=") for word in rest if word.startswith("--ignore=")}
    assert "tests" in rest and ignored == {word for word in site if word.endswith(".py")}
    assert {"test_site.py", "test_pdf.py"} <= {Path(path).name for path in ignored}
    assert {str(path) for path in ROOT.glob("notebooks/*.ipynb")} <= set(rest)
    assert [words[0] for words in ran].index("jupyter-book") < ran.index(site)


@pytest.mark.parametrize("failing", ["ruff", "mypy", "jupyter-book", "--nbval", "no:cacheprovider"])
def test_a_failure_in_any_step_fails_the_tests(ran, monkeypatch, failing):
    def run(*words, **_):
        if failing in words:
            raise subprocess.CalledProcessError(1, words)

    monkeypatch.setattr(commands, "run", run)
    assert commands.main("test") == 1
