"""The first code cell fetches the book in Colab and does nothing elsewhere.

Colab is stood in for by a module of its name, and GitHub by repositories in a temporary folder.
"""

import os
import shutil
import subprocess
import sys

import nbformat
import pytest

from tools import ROOT, colab

STORED = sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("assignments/*.ipynb")])
IN_COLAB = "import sys, types\nsys.modules['google.colab'] = types.ModuleType('google.colab')\n"
USE = "\nimport qgarch\nprint(qgarch.__file__, qgarch.studies.load('qr').name)"


def git(folder, *arguments):
    command = ["git", "-c", "user.name=Test", "-c", "user.email=", *map(str, arguments)]
    return subprocess.check_output(command, cwd=folder, text=True)


def first_code(notebook):
    return next(cell.source for cell in notebook.cells if cell.cell_type == "code")


def run(code, folder, typed=""):
    """Run code in `folder`, where pip installs into folder/installed and asks no index."""
    pip = {"TARGET": str(folder / "installed"), "NO_INDEX": "1", "NO_DEPS": "1", "COMPILE": "0"}
    pip["NO_BUILD_ISOLATION"] = "0"  # pip reads this setting the wrong way round
    env = os.environ | {f"PIP_{name}": value for name, value in pip.items()}
    command = [sys.executable, "-c", code]
    return subprocess.check_output(command, cwd=folder, env=env, input=typed, text=True)


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder = tmp_path_factory.mktemp("book")
    for name in ("qgarch", "book/results/qr"):
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "notebooks").mkdir()
    for name in ("pyproject.toml", "README.md", "LICENSE", "notebooks/03_model.ipynb"):
        shutil.copy(ROOT / name, folder / name)
    git(folder, "init", "-q")
    git(folder, "add", "--all")
    git(folder, "commit", "-qm", "The book")
    return folder


@pytest.fixture(scope="module")
def published(book, tmp_path_factory):
    remote = tmp_path_factory.mktemp("remote")
    git(remote, "init", "-q", "--bare")
    colab.publish(remote.as_uri(), book.as_uri(), book)
    assert git(remote, "ls-tree", "-r", "--name-only", "colab") == "notebooks/03_model.ipynb\n"
    assert git(book, "status", "--porcelain") == ""
    return nbformat.reads(git(remote, "show", "colab:notebooks/03_model.ipynb"), 4)


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_every_notebook_starts_with_the_cell(path):
    assert first_code(nbformat.read(path, 4)) == colab.CELL


def test_elsewhere_the_cell_does_nothing(published, tmp_path):
    cell = first_code(published)
    unchanged = f"import sys\npath = list(sys.path)\n{cell}\nassert sys.path == path"
    assert run(unchanged, tmp_path) == ""
    assert list(tmp_path.iterdir()) == []


def test_a_published_copy_fetches_the_library_and_the_results(published, tmp_path):
    printed = run(IN_COLAB + first_code(published) + USE, tmp_path)
    assert printed.split() == [str(tmp_path / "qgarch-book/qgarch/__init__.py"), "qr"]
    assert any(tmp_path.glob("installed/*/qgarch*"))


def test_any_other_copy_asks_for_the_address_once(book, tmp_path):
    printed = run(f"{IN_COLAB}{colab.CELL}\n{colab.CELL}", tmp_path, typed=f"{book.as_uri()}\n")
    assert printed.count("The git address of this book") == 1
    assert (tmp_path / "qgarch-book/book/results/qr/study.json").exists()


def test_a_published_copy_has_its_solutions_collapsed(published):
    solutions = [cell.metadata.id for cell in published.cells if cell.source == "#### Solution"]
    assert solutions and published.metadata.colab.collapsed_sections == solutions
