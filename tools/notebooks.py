"""Execute py:percent sources and store each as a clean notebook.

The .py file is the source of truth. The stored .ipynb adds the outputs and the Colab cell, and has
a chapter's text in plain Markdown. Nothing in it changes from run to run, so executing an unchanged
source leaves git quiet.

    python -m tools.notebooks [NAME ...]
"""

import hashlib
import json
import os
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import jupytext
import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError
from nbformat import NotebookNode

from . import ROOT, colab, plain

FOLDERS = (ROOT / "notebooks", ROOT / "assignments" / "source")
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "file_extension": ".py", "pygments_lexer": "ipython3"},
}


def sources(names: list[str] | None = None) -> list[Path]:
    """The sources whose file names contain one of `names`, or all of them."""
    paths = sorted(path for folder in FOLDERS for path in folder.glob("*.py"))
    for name in names or []:
        if not any(name in path.name for path in paths):
            sys.exit(f"No .py file in notebooks/ or assignments/source/ has {name!r} in its name.")
    return [path for path in paths if not names or any(name in path.name for name in names)]


def read_source(path: Path) -> NotebookNode:
    """The notebook that a source describes, with each cell named after its text."""
    return parse(path.read_text(encoding="utf-8"))


def for_jupyter(source: Path) -> NotebookNode:
    """The cells to store. A chapter's file name starts with its number."""
    notebook = read_source(source)
    if (chapter := source.stem.split("_")[0]).isdigit():
        notebook.cells = plain.plain_cells(notebook.cells, int(chapter))
    notebook.cells = colab.with_first_cell(notebook.cells)
    return name_cells(notebook)


def parse(text: str) -> NotebookNode:
    notebook = jupytext.reads(text, fmt="py:percent")
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        for layout in ("lines_to_next_cell", "lines_to_end_of_cell_marker"):
            cell.metadata.pop(layout, None)
    return name_cells(notebook)


def name_cells(notebook: NotebookNode) -> NotebookNode:
    """Replace random cell ids with ones that last as long as the cell's text does."""
    seen: Counter[str] = Counter()
    for cell in notebook.cells:
        seen[cell.source] += 1
        cell.id = hashlib.sha256(f"{seen[cell.source]}{cell.source}".encode()).hexdigest()[:8]
    notebook.nbformat_minor = 5
    return notebook


def pair_difference(source: Path) -> str | None:
    """Say where a source and its notebook differ. Contents count, not timestamps."""
    stored = source.with_suffix(".ipynb")
    if not source.exists() or not stored.exists():
        return f"{source.name} and {stored.name} must both exist."
    written, kept = for_jupyter(source).cells, nbformat.read(stored, 4).cells
    for number, (one, other) in enumerate(zip(written, kept, strict=False), 1):
        if _content(one) != _content(other):
            return f"{source.name} and {stored.name} differ at cell {number}: {one.source[:60]!r}."
    if len(written) != len(kept):
        return f"{source.name} has {len(written)} cells and {stored.name} has {len(kept)}."
    return None


def _content(cell: NotebookNode) -> tuple[object, ...]:
    settings = [cell.metadata.get(key) or None for key in ("tags", "mystnb", "nbgrader")]
    return cell.cell_type, cell.source, settings


def execute(notebook: NotebookNode, **options: object) -> NotebookNode:
    """Run a notebook in an empty folder, which it must leave empty."""
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(
            notebook,
            timeout=900,
            record_timing=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR", "--HistoryManager.enabled=False"],
            resources={"metadata": {"path": folder}},
            **options,
        )
        client.comm_open_handlers.clear()  # answering a widget can block the client for good
        client.execute()
        if left := [path.name for path in Path(folder).iterdir()]:
            raise ValueError(f"The notebook left {left} in its working directory.")
    return notebook


def store(source: Path) -> None:
    """Execute a source and write its notebook."""
    notebook = execute(for_jupyter(source))
    notebook.metadata = nbformat.from_dict(METADATA)
    places = [f"{ROOT}{os.sep}", "site-packages", f"{os.sep}ipykernel_"]
    for cell in notebook.cells:
        shown = json.dumps(cell.get("outputs", []))
        if any(json.dumps(place).strip('"') in shown for place in places):
            raise ValueError(f"This cell's output shows a local path:\n{cell.source}")
    nbformat.write(notebook, source.with_suffix(".ipynb"))


def main(names: list[str]) -> int:
    failures = 0
    for source in sources(names):
        start = time.perf_counter()
        try:
            store(source)
        except (CellExecutionError, ValueError) as error:
            failures += 1
            print(f"{source.name} failed, and its .ipynb is unchanged.\n{error}", file=sys.stderr)
        else:
            print(f"{source.stem}.ipynb stored ({time.perf_counter() - start:.0f} s)", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
