"""A study's results on disk: a folder of plain files.

``study.json`` says how they were made and describes the tables, each of which is a CSV file.
``sample.jsonl`` keeps a few tasks' rows, to be recomputed. ``journal.jsonl`` gains a line as each
task ends, which is what lets a run resume; it is large and is not kept in the repository.
"""

import hashlib
import io
import json
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from qgarch.errors import InputError

from ._study import Record, check_name

FORMAT = 1
_FORMULA = r"^(?=[=+\-@\t\r'])"  # text that a spreadsheet would evaluate gets an apostrophe


@dataclass(frozen=True, repr=False, eq=False)
class Results:
    """The tables of a study, and how they were made. ``results[name]`` is one table.

    Attributes
    ----------
    name : str
        The study.
    command : str
        Makes these results again.
    seed : int
        The study's seed.
    replications : int
        How often each case was run.
    tasks : int
        The runs of all the cases together.
    tables : dict of DataFrame
        The summary of the tasks that succeeded.
    failures : DataFrame
        The case, replication and error of each task that failed.
    warnings : dict
        For each kind of warning, the number of tasks that gave it.
    rows : DataFrame or None
        What each task returned. Stored results have only the tables.
    """

    name: str
    command: str
    seed: int
    replications: int
    tasks: int
    tables: dict[str, pd.DataFrame]
    failures: pd.DataFrame
    warnings: dict[str, int] = field(default_factory=dict)
    rows: pd.DataFrame | None = None

    def __getitem__(self, table: str) -> pd.DataFrame:
        if table not in self.tables:
            raise InputError(f"{self.name} has no table {table!r}. Choose from {[*self.tables]}.")
        return self.tables[table].copy()

    def __repr__(self) -> str:
        return (
            f"Study {self.name}: {self.tasks:,} tasks, {len(self.failures):,} failed "
            f"({self.replications:,} of each case, seed {self.seed})\n"
            f"Tables: {', '.join(self.tables)}\nCommand: {self.command}"
        )


def load(name: str, folder: str | Path | None = None) -> Results:
    """Read a study's results.

    Parameters
    ----------
    name : str
        The study. `catalogue` lists them.
    folder : path, optional
        The `out` of an earlier run. The default is the book's own full-size results.
    """
    place = locate(name, folder)
    try:
        about = json.loads((place / "study.json").read_text(encoding="utf-8"))
        check_format(about, place)
        tables = {table: _read(place, table, form) for table, form in about["tables"].items()}
        failures = pd.DataFrame(about["failures"], columns=["case", "replication", "error"])
        facts = (about[fact] for fact in ("name", "command", "seed", "replications", "tasks"))
        return Results(*facts, tables, failures, about["warnings"])  # type: ignore[call-arg]
    except (OSError, KeyError, TypeError, UnicodeError, json.JSONDecodeError) as error:
        raise InputError(
            f"The results in {place} are damaged ({error!r}). Run the study again."
        ) from None


def locate(name: str, folder: str | Path | None) -> Path:
    """The folder that holds a study's finished results."""
    check_name(name, "A study's name")
    roots = [Path(__file__).resolve().parents[3], Path.cwd(), *Path.cwd().parents]
    folders = [root / "book" / "results" for root in roots] if folder is None else [Path(folder)]
    for candidate in folders:
        if (candidate / name / "study.json").is_file():
            return candidate / name
    raise InputError(
        f"There are no results named {name} in {'book/results' if folder is None else folder}. "
        "The book's results come with its repository: pass that folder, or run the study."
    )


def check_format(about: Record, place: Path) -> None:
    """Refuse a file written by a later release."""
    if about["format"] > FORMAT:
        raise InputError(f"{place} has format {about['format']}, a later one. Upgrade qgarch.")


def save(results: Results, sample: Sequence[Record], place: Path) -> None:
    """Write the tables, the sample and, last, the description that vouches for them."""
    from qgarch import __version__

    about = {"format": FORMAT, "qgarch": __version__}
    for fact in ("name", "command", "seed", "replications", "tasks", "warnings"):
        about[fact] = getattr(results, fact)
    about["failures"] = results.failures.to_dict("records")
    about["tables"] = {name: _write(place, name, table) for name, table in results.tables.items()}
    rounded = (json.loads(json.dumps(r), parse_float=_round) | {"case": r["case"]} for r in sample)
    write_whole(place / "sample.jsonl", "".join(map(as_line, rounded)))
    write_whole(place / "study.json", json.dumps(about, indent=1) + "\n")


def as_line(record: Record) -> str:
    return json.dumps(record, separators=(",", ":")) + "\n"


def read_lines(path: Path) -> list[Record]:
    """The records in a file, without any line that an interruption left unfinished."""
    records = []
    with path.open(encoding="utf-8", errors="replace") as lines:
        for line in lines:
            with suppress(json.JSONDecodeError):
                records.append(json.loads(line))
    return records


def _round(number: str) -> float:
    return float(f"{float(number):.8g}")


def _write(place: Path, name: str, table: pd.DataFrame) -> Record:
    check_name(name, "A table's name")
    index = [str(level) for level in table.index.names if level is not None]
    flat = (table.reset_index() if index else table).rename(columns=str)
    dates = [column for column in flat if flat[column].dtype.kind == "M"]
    text = [column for column in flat if flat[column].dtype.kind == "O"]
    for column in text:
        words = flat[column].map(str, na_action="ignore").astype(object)
        flat[column] = words.replace(_FORMULA, "'", regex=True)
    content = flat.to_csv(index=False, float_format="%.6g", lineterminator="\n")
    write_whole(place / f"{name}.csv", content)
    return {"index": index, "text": text, "dates": dates, "sha256": _digest(content)}


def _read(place: Path, name: str, form: Record) -> pd.DataFrame:
    check_name(name, "A table's name")
    content = (place / f"{name}.csv").read_text(encoding="utf-8")
    if _digest(content) != form["sha256"]:
        raise InputError(
            f"{place / name}.csv has changed since the study wrote it. "
            "Restore the file, or run the study again."
        )
    table = pd.read_csv(
        io.StringIO(content),
        dtype=dict.fromkeys(form["text"], str),
        parse_dates=form["dates"],
        keep_default_na=False,
        na_values=[""],
    )
    for column in form["text"]:
        table[column] = table[column].str.removeprefix("'")
    return table.set_index(form["index"]) if form["index"] else table


def _digest(content: str) -> str:
    return hashlib.sha256("\n".join(content.splitlines()).encode()).hexdigest()


def write_whole(path: Path, content: str) -> None:
    """Write a file whole or not at all."""
    draft = path.with_name(f"{path.name}.{os.getpid()}.part")
    draft.write_text(content, encoding="utf-8", newline="\n")
    draft.replace(path)
