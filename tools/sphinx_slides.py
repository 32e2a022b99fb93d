"""A Sphinx extension with which the slides quote the chapters, as book/instructors.md explains."""

import re
import subprocess
import sys
from functools import cache
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from docutils import nodes
from docutils.parsers.rst import directives
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective, SphinxRole

from qgarch_book.interactive import PLOTLY

from . import ROOT
from .quotes import Book, NotFound

LOGGER = logging.getLogger(__name__)


def build(source: Path, target: Path) -> subprocess.CompletedProcess[str]:
    """Build every deck afresh, since Sphinx cannot tell when a chapter has changed."""
    with TemporaryDirectory() as doctrees:
        options = ["-b", "revealjs", "-c", ROOT / "slides", "-d", doctrees, "-qnW", "--keep-going"]
        command = [sys.executable, "-m", "sphinx", *options, source, target]
        return subprocess.run(command, capture_output=True, text=True)


@cache
def book() -> Book:
    return Book(ROOT / "notebooks")


def _parts(text: str) -> list[str]:
    return [" ".join(part.split()) for part in text.split(";")]


class _Quote(SphinxDirective):
    """An exhibit, with its number as a link to its place in the book."""

    required_arguments = 1

    def show(self, label: str) -> nodes.Node:
        raise NotImplementedError

    def run(self) -> list[nodes.Node]:
        (label,) = self.arguments
        try:
            shown = self.show(label)
        except NotFound as error:
            LOGGER.warning(str(error), location=self.get_location())
            return []
        exhibit = book().exhibits[label]
        anchor = f"equation-{label}" if "text/latex" in exhibit.content else label
        words = exhibit.name + (", interactive in the book" if PLOTLY in exhibit.content else "")
        address = f"../notebooks/{exhibit.chapter}.html#{anchor}"
        link = _html(f'<a class="source" target="_blank" href="{address}">{words}</a>')
        return [nodes.container("", shown, link, classes=[self.name])]


def _html(text: str) -> nodes.raw:
    return nodes.raw("", text, format="html")


class Figure(_Quote):
    def show(self, label: str) -> nodes.Node:
        picture, alt = (book().content(label, kind) for kind in ("image/png", "alt"))
        return _html(f'<img alt="{escape(alt)}" src="data:image/png;base64,{picture.strip()}">')


class Table(_Quote):
    option_spec = {"rows": _parts, "columns": _parts}

    def show(self, label: str) -> nodes.Node:
        rows, columns = (self.options.get(name, []) for name in ("rows", "columns"))
        return _html(book().table(label, rows, columns).to_html(border=0))


class Equation(_Quote):
    option_spec = {"one-line": directives.flag}  # the book breaks its lines to fit a phone

    def show(self, label: str) -> nodes.Node:
        maths = book().content(label, "text/latex").rstrip(".,")
        maths = re.sub(r"[.,](?=\s*\\end\{\w+\}$)", "", maths)
        if "one-line" in self.options:
            maths = re.sub(r",\s*\\\\", r", \\qquad", maths)
            maths = re.sub(r"\\(begin|end)\{(aligned|gathered)\}|\\\\|&(\\q?quad)?", "", maths)
        return nodes.math_block(maths, " ".join(maths.split()), nowrap=False, number=None)


class Number(SphinxRole):
    """{cell}`label; row; column` from a table, or {printed}`chapter; words around a #`."""

    def run(self) -> tuple[list[nodes.Node], list[nodes.system_message]]:
        try:
            match self.name, _parts(self.text):
                case "cell", [label, row, column]:
                    number = book().table(label, [row], [column]).iat[0, 0]
                case "printed", [subject, *words]:
                    number = book().printed(subject, "; ".join(words))
                case _:
                    raise NotFound(f"{self.text!r} must be a label; a row; a column.")
        except NotFound as error:
            LOGGER.warning(str(error), location=self.get_location())
            return [], []
        return [nodes.Text(number)], []


def setup(app: Sphinx) -> dict[str, bool]:
    for name, directive in {"figure": Figure, "table": Table, "equation": Equation}.items():
        app.add_directive(f"book-{name}", directive)
    for name in ("cell", "printed"):
        app.add_role(name, Number())
    return {"parallel_read_safe": True}
