"""Find a chapter's figure, table or equation by its label, and a printed number by its words.

Equations come from a chapter's source, and outputs from its stored notebook, up to its exercises.
Both are read as plain files, since importing nbformat would slow every build by seconds.
"""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
from bs4 import BeautifulSoup, Tag

_EQUATION = re.compile(r"\$\$(.+?)\$\$(?: *\(([\w:-]+)\))?", re.DOTALL)
_NUMBER = r"[-+−]?\d(?:[\d,]*\d)?(?:\.\d+)?"


class NotFound(Exception):
    """A slide quotes something that the book does not have, or has twice."""


@dataclass
class Exhibit:
    name: str  # as on the site, such as "Figure 2.1"
    chapter: str  # the file's name, without its suffix
    content: dict[str, Any]  # by media type, and a figure's alternative text under "alt"


class Book:
    def __init__(self, folder: Path) -> None:
        self.exhibits: dict[str, Exhibit] = {}
        self.printouts: dict[str, str] = {}
        for stored in sorted(folder.glob("[0-9]*.ipynb")):
            self._read_equations(stored.with_suffix(".py"))
            self._read_outputs(stored)

    def _read_equations(self, source: Path) -> None:
        chapter = int(source.stem.split("_")[0])
        prose = "\n".join(re.findall(r"^# (.*)", source.read_text(encoding="utf-8"), re.MULTILINE))
        labelled = [(maths, label) for maths, label in _EQUATION.findall(prose) if label]
        for count, (maths, label) in enumerate(labelled, 1):
            content = {"text/latex": maths.strip()}
            self.exhibits[label] = Exhibit(f"({chapter}.{count})", source.stem, content)

    def _read_outputs(self, stored: Path) -> None:
        cells, printed = json.loads(stored.read_text(encoding="utf-8"))["cells"], []
        for place, cell in enumerate(cells):
            if "".join(cell["source"]).startswith("### Exercise"):
                break
            if "remove-cell" in cell["metadata"].get("tags", []):
                continue
            settings = cell["metadata"].get("mystnb", {})
            content = {"alt": settings.get("image", {}).get("alt", "")}
            for output in cell.get("outputs", []):
                content |= output.get("data", {})
                text = output.get("text") or output.get("data", {}).get("text/plain", "")
                printed.append("".join(text))
            # The stored caption, which has the number, is above a table and below a figure.
            for kind, step in [("table", -1), ("figure", 1)]:
                if label := settings.get(kind, {}).get("name"):
                    caption = next(c for c in cells[place::step] if c["cell_type"] == "markdown")
                    name = "".join(caption["source"]).split("**")[1].rstrip(".")
                    self.exhibits[label] = Exhibit(name, stored.stem, content)
        self.printouts[stored.stem.split("_", 1)[1]] = "\n".join(printed)

    def content(self, label: str, kind: str) -> str:
        if label not in self.exhibits:
            raise NotFound(f"No equation or output, outside the exercises, is called {label!r}.")
        if kind not in self.exhibits[label].content:
            raise NotFound(f"{label!r} has no stored {kind}.")
        return "".join(self.exhibits[label].content[kind])

    def table(self, label: str, rows: list[str], columns: list[str]) -> pd.DataFrame:
        """The named rows and columns, or all if none are named. " / " joins stacked headings."""
        table = BeautifulSoup(self.content(label, "text/html"), "html.parser").table
        head, body = _grid(table.thead), _grid(table.tbody)
        stub = sum(int(cell.get("colspan", 1)) for cell in table.tbody.tr("th")) or 1
        frame = pd.DataFrame(
            [row[stub:] for row in body],
            pd.MultiIndex.from_tuples([tuple(row[:stub]) for row in body]),
            pd.MultiIndex.from_arrays([row[stub:] for row in head if any(row[stub:])]),
        )
        frame.columns.names = [*[None] * (frame.columns.nlevels - 1), head[-1][stub - 1] or None]
        return frame.iloc[_places(label, frame.index, rows), _places(label, frame.columns, columns)]

    def printed(self, subject: str, words: str) -> str:
        """The number at the # of `words` in a chapter's outputs. A * is any other number."""
        if subject not in self.printouts:
            raise NotFound(f"No chapter is called {subject!r}. Leave out its number.")
        if words.count("#") != 1:
            raise NotFound(f"{words!r} needs one # in the place of the number.")
        pattern = r"\s+".join(map(re.escape, words.split()))
        pattern = pattern.replace(r"\#", f"({_NUMBER})").replace(r"\*", _NUMBER)
        found = re.findall(pattern, self.printouts[subject])
        if len(found) != 1:
            raise NotFound(f"{subject} prints {words!r} {len(found)} times, and not once.")
        return _with_minus(found[0])


def _grid(part: Tag) -> list[list[str]]:
    """The text of each cell, repeated in every row and column that it spans."""
    rows: list[dict[int, str]] = [{} for _ in part("tr")]
    for top, row in enumerate(part("tr")):
        for cell in row(["th", "td"]):
            left = next(place for place in range(len(rows[top]) + 1) if place not in rows[top])
            places = range(left, left + int(cell.get("colspan", 1)))
            for spanned in rows[top : top + int(cell.get("rowspan", 1))]:
                spanned |= dict.fromkeys(places, _with_minus(cell.get_text().strip()))
    return [[row[place] for place in sorted(row)] for row in rows]


def _places(label: str, headings: pd.Index, wanted: list[str]) -> list[int]:
    names = [" / ".join(filter(None, heading)) for heading in headings]
    for name in wanted:
        if names.count(_with_minus(name)) != 1:
            raise NotFound(f"{label!r} must have {name!r} once, and has {names}.")
    return [names.index(_with_minus(name)) for name in wanted] or list(range(len(names)))


def _with_minus(text: str) -> str:
    return re.sub(r"^-(?=\d)", "−", text)
