"""What a study is, and how one of its tasks is carried out.

A task is one replication of one case. Its seed is made from the study's seed, the case and the
replication's number, and from nothing else. So a task gives the same rows alone or in a full run,
on any worker and in any order.
"""

import hashlib
import json
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from qgarch._support.checks import as_count
from qgarch.errors import InputError

Case = Mapping[str, object]
Rows = list[dict[str, object]]
Task = Callable[..., Sequence[Mapping[str, object]] | pd.DataFrame]
Summary = Callable[[pd.DataFrame], Mapping[str, pd.DataFrame]]
Record = dict[str, Any]  # JSON: case, replication, then either rows and warnings, or error

TOLERANCE, OTHER_VALLEY = 1e-4, 0.25  # the relative change allowed in a number, and in a local loss
LIKELIHOOD_TOLERANCE = 0.002  # a likelihood's optimiser stops just short of its maximum
_WARNING_FILTERS = threading.Lock()  # Python's filters are shared by the threads of a process


@dataclass(frozen=True)
class Study:
    """Independent tasks, and the summary that turns their rows into tables.

    Attributes
    ----------
    name : str
        Names the study's folder of results.
    title : str
        What it measures, in one line.
    cases : list of dict
        The settings to run, in numbers and text, such as ``[{"n": 500}, {"n": 1000}]``.
    task : function
        Called as ``task(seed=seed, **case)``. Returns rows of numbers and text, as a list of
        dicts or a frame. A frame's index is kept if it has a name. Dates become ISO text.
    summarise : function
        Takes all the rows in one frame, with columns for the case and the ``replication``.
        Returns a dict of frames, the study's tables.
    replications : int
        How often each case is run at full size.
    seed : int
        The seed from which those of the tasks are made.
    checked : list of int, optional
        Positions of the cases whose first replication is stored for `verify`. The default is all.
        A position given k times stores that case's first k replications.
    local : function, optional
        Takes rows as `summarise` does, and marks those that come from a local search, or returns
        True for all. A processor's last bit can lead such a search into another valley, so
        `verify` asks half of these rows to agree, and every other row.
    loss : function, optional
        Called as ``loss(rows, seed=seed, **case)``, and gives the check loss of each of a task's
        rows. A local row that does not agree must keep its loss to within a quarter.
    tolerance : float
        The relative difference that another processor can make, if it is more than 0.0001.
    kinds : list of str
        The settings that choose which code a task runs, such as ``["method"]``. A resumed run
        recomputes one task of each kind, and does the whole kind again if that has changed.
    upgrade : function, optional
        Takes a line of a journal, perhaps an earlier release's. Returns it in today's form, or
        None if its numbers are known to have changed.
    command : str, optional
        What runs the study, if it has a command of its own.
    """

    name: str
    title: str
    cases: Sequence[Case]
    task: Task
    summarise: Summary
    replications: int = 1
    seed: int = 1
    checked: Sequence[int] | None = None
    local: Callable[[pd.DataFrame], pd.Series | bool] | None = None
    _: KW_ONLY
    loss: Callable[..., ArrayLike] | None = None
    tolerance: float = 0.0
    kinds: Sequence[str] = ()
    upgrade: Callable[[Record], Record | None] | None = None
    command: str = ""

    def __post_init__(self) -> None:
        check_name(self.name, "A study's name")
        as_count(self.replications, "replications")
        keys = [key(case) for case in self.cases]
        if not keys or len(set(keys)) < len(keys):
            raise InputError(f"Give study {self.name} at least one case, and each case once.")
        if any({"seed", "replication"} & set(case) for case in self.cases):
            raise InputError("A case cannot set seed or replication. Rename that setting.")
        if not all(set(self.kinds) <= set(case) for case in self.cases):
            raise InputError(f"kinds must be a list of settings of every case, not {self.kinds!r}.")


def check_name(name: str, what: str) -> None:
    """Refuse a name that is not safe as a file name."""
    if not isinstance(name, str) or not name.replace("-", "").replace("_", "").isalnum():
        raise InputError(f"{what} must be letters, digits, - and _ only, not {name!r}.")


def grid(**settings: Sequence[object]) -> list[dict[str, object]]:
    """Every combination of the settings, as cases."""
    return [dict(zip(settings, values, strict=True)) for values in product(*settings.values())]


def key(case: Case) -> str:
    """A case as text, the same in whatever order its settings were given."""
    return json.dumps(dict(case), sort_keys=True, default=_plain)


def task_seed(seed: int, case: Case, replication: int) -> int:
    """The seed of one task: 63 bits of a hash of what identifies it."""
    digest = hashlib.sha256(f"{seed} {key(case)} {replication}".encode()).digest()
    return int.from_bytes(digest[:8], "big") >> 1


def attempt(task: Task, seed: int, which: tuple[Case, int]) -> Record:
    """Run one replication of one case. An error is recorded, so that it cannot stop a long run."""
    case, replication = which
    record: Record = {"case": json.loads(key(case)), "replication": replication}
    with _WARNING_FILTERS, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            rows = pd.DataFrame(task(seed=task_seed(seed, case, replication), **case))
            rows = rows.reset_index() if any(rows.index.names) else rows
            record["rows"] = json.loads(json.dumps(rows.to_dict("list"), default=_plain))
        except Exception as error:
            return record | {"error": f"{type(error).__name__}: {error}"}
    return record | {"warnings": sorted({warning.category.__name__ for warning in caught})}


def as_frame(records: Sequence[Record]) -> pd.DataFrame:
    """The rows of the tasks that succeeded, each labelled with its case and replication."""
    rows: Rows = []
    for record in records:
        labels = record["case"] | {"replication": record["replication"]}
        columns = record.get("rows", {})
        for values in zip(*columns.values(), strict=True):
            rows.append(labels | dict(zip(columns, values, strict=True)))
    return pd.DataFrame(rows)


def what_changed(study: Study, seed: int, records: Sequence[Record], tolerance: float) -> str:
    """Run recorded tasks again, and say how they differ. The answer is empty if they do not."""
    agreeing = list[bool]()
    for record in records:
        case, replication = record["case"], record["replication"]
        again = attempt(study.task, seed, (case, replication))
        old, new = as_frame([record]), as_frame([again])
        same = _same_rows(old, new, max(tolerance, study.tolerance))
        local = np.full(len(old), study.local(old) if study.local and len(old) else False)
        if old.shape != new.shape or not same[~local].all():
            return f"case {key(case)} now gives {again.get('error', 'other numbers')}"
        if study.loss and not same.all():
            loss = partial(study.loss, seed=task_seed(seed, case, replication), **case)
            if not np.allclose(loss(new), loss(old), rtol=OTHER_VALLEY):
                return f"a local search in case {key(case)} now ends at a very different loss"
        agreeing.extend(same[local])
    if sum(agreeing) < len(agreeing) // 2:
        return f"only {sum(agreeing)} of {len(agreeing)} rows from a local search still agree"
    return ""


def _same_rows(old: pd.DataFrame, new: pd.DataFrame, tolerance: float) -> NDArray[np.bool_]:
    if old.shape != new.shape or not old.columns.equals(new.columns):
        return np.zeros(len(old), bool)
    same = (old == new) | (old.isna() & new.isna())
    for name in old.select_dtypes("number"):
        numbers = pd.to_numeric(new[name], errors="coerce")
        same[name] |= np.isclose(old[name], numbers, tolerance, tolerance * 1e-3)
    return same.to_numpy().all(axis=1)


def _plain(value: object) -> object:
    if isinstance(value, pd.Timestamp):
        return value.isoformat().removesuffix("T00:00:00")
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise InputError(f"Cases and rows may hold numbers and text, not {value!r}. Convert it.")
