"""Imports run one way, down the contributor's diagram, and underscore names stay at home."""

import ast
import re
from graphlib import TopologicalSorter
from importlib import import_module

import pytest

from tools import ROOT

PAGE = (ROOT / "book/contributing.md").read_text(encoding="utf-8")
DIAGRAM = re.search(r"```text\n(.*?)```", PAGE, re.S)[1]
LAYER = {
    name: depth
    for depth, box in enumerate(re.split(r"\n├.*", DIAGRAM))
    for line in re.findall(r"│.*│(.*)│", box)
    for name in re.findall(r"\w+", line)
}
FILES = {
    path.relative_to(ROOT).with_suffix("").parts: path.read_text(encoding="utf-8")
    for path in sorted((ROOT / "qgarch").rglob("*.py"))
}
BOOK_FILES = {
    path.relative_to(ROOT / "book").with_suffix("").parts: path.read_text(encoding="utf-8")
    for path in sorted((ROOT / "book/qgarch_book").rglob("*.py"))
}


def imports(text, package):
    """The full dotted name of all that a file in `package` imports, even inside a function."""
    found = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            found |= {tuple(alias.name.split(".")) for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            start = package[: len(package) - node.level + 1] if node.level else ()
            module = node.module.split(".") if node.module else ()
            found |= {(*start, *module, alias.name) for alias in node.names}
    return {parts for parts in found if parts[0] == "qgarch" and parts[-1] != "__version__"}


def imported(text, package):
    """The library's top-level modules among those. A bare `import qgarch` reaches every layer."""
    return {(*parts, "__init__")[1] for parts in imports(text, package)}


def borrowed(text, package):
    """The underscore names that a file imports, or reads from an object and never defines."""
    nodes = list(ast.walk(ast.parse(text)))
    defined = {getattr(node, "name", None) or getattr(node, "id", None) for node in nodes}
    used = {parts[-1] for parts in imports(text, package) if parts not in FILES}
    used |= {
        node.attr
        for node in nodes
        if isinstance(node, ast.Attribute)
        and node.attr not in defined
        and getattr(node.value, "id", None) not in ("self", "sys")
    }
    return {name for name in used if re.match(r"_[^_]", name)} - {"_replace", "_asdict", "_fields"}


@pytest.fixture(scope="module")
def graph():
    """Each top-level module or subpackage, and those that it imports."""
    edges = {}
    for parts, text in FILES.items():
        if parts[1] != "__init__":
            edges.setdefault(parts[1], set()).update(imported(text, parts[:-1]) - {parts[1]})
    return edges


def test_the_diagram_has_every_module(graph):
    assert set(graph) == set(LAYER), "Update the diagram in book/contributing.md."


def test_no_module_imports_from_a_higher_layer(graph):
    edges = [(module, other) for module, others in graph.items() for other in others]
    assert [(module, other) for module, other in edges if LAYER.get(other, 0) < LAYER[module]] == []


def test_no_modules_import_each_other(graph):
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)  # a cycle raises


def test_the_library_knows_the_book_only_through_its_forwarders():
    naming = {parts[1] for parts, text in FILES.items() if "qgarch_book" in text}
    assert naming == {"_book", "studies", "coursework", "process", "errors"}  # errors aims warnings
    assert [p for p, text in FILES.items() if re.search(r"(from|import) qgarch_book", text)] == []


def test_no_module_uses_another_modules_underscore_names():
    files = FILES | BOOK_FILES
    found = {".".join(parts): borrowed(text, parts[:-1]) for parts, text in files.items()}
    assert {module: names for module, names in found.items() if names} == {}


def test_every_public_module_lists_its_public_names():
    public = [parts[1] for parts in FILES if len(parts) == 2 and parts[1][0] != "_"]
    assert [
        name for name in public if not hasattr(import_module(f"qgarch.{name}"), "__all__")
    ] == []


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("from ..rolling import rolling_forecast", {"rolling"}),
        ("from .. import rolling, __version__", {"rolling"}),
        ("def f():\n    import qgarch.rolling", {"rolling"}),
        ("from qgarch.studies._store import load", {"studies"}),
        ("from .terms import Model", {"_numerics"}),
        ("import qgarch, numpy", {"__init__"}),
    ],
)
def test_every_form_of_import_is_seen(line, expected):
    assert imported(line, ("qgarch", "_numerics")) == expected


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("from ..qr import _checked", {"_checked"}),
        ("fit._estimated[2]", {"_estimated"}),
        ("from . import _arguments", set()),
        ("class A:\n    _mine: int\nA()._mine", set()),
    ],
)
def test_every_form_of_borrowing_is_seen(line, expected):
    assert borrowed(line, ("qgarch", "cli")) == expected
