"""Work through a study's tasks, on one core or many, writing each down as it ends."""

from __future__ import annotations

import shlex
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from qgarch._support.checks import as_count
from qgarch._support.workers import each_result, with_bar, workers
from qgarch.errors import InputError, QGarchWarning, warn

from ._catalogue import find_study, studies
from ._journal import resume
from ._store import Results, as_line, load, locate, read_lines, save
from ._study import Case, Record, Study, as_frame, attempt, key, what_changed

if TYPE_CHECKING:
    from distributed import Client


def run(
    study: str | Study,
    replications: int | None = None,
    *,
    only: Case | None = None,
    seed: int | None = None,
    n_jobs: int = 1,
    cluster: str | Client | None = None,
    out: str | Path | None = None,
    restart: bool = False,
    progress: bool | None = None,
) -> Results:
    """Run a study and summarise it. The results never depend on `n_jobs` or `cluster`.

    Parameters
    ----------
    study : str or Study
        A name from `catalogue`, or a study of your own.
    replications : int, optional
        How often to run each case. The default is the full size. A smaller run repeats the
        first replications of a larger one exactly.
    only : dict, optional
        Run just the cases with these settings, such as ``{"n": 1000}``.
    seed : int, optional
        The default is the seed of the stored results.
    n_jobs : int
        Processes to use on this computer; -1 is all its cores.
    cluster : str or distributed.Client, optional
        A Dask scheduler's address, or a client. Give its workers one thread each, and qgarch.
    out : path, optional
        Save the results in a subfolder of this one, named after the study. Each task is saved
        as it ends, and a second run does only the tasks that are missing, failed or outdated.
    restart : bool
        Discard the tasks saved by earlier runs.
    progress : bool, optional
        Show a bar with the time left. The default is to show it on a terminal.
    """
    study = find_study(study)
    size = study.replications if replications is None else as_count(replications, "replications")
    seed = study.seed if seed is None else as_count(seed, "seed", minimum=0)
    n_jobs, cases = workers(n_jobs), _select(study, only or {})
    # Taking the cases in turn mixes slow tasks with fast, so the time left is estimated well.
    tasks = [(case, replication) for replication in range(size) for case in cases]
    place = None if out is None else Path(out) / study.name
    done = {} if place is None else resume(study, seed, place / "journal.jsonl", restart)
    todo = [task for task in tasks if (key(task[0]), task[1]) not in done]

    with ExitStack() as stack:
        journal = place and stack.enter_context(open(place / "journal.jsonl", "a", 1, "utf-8"))
        work = partial(attempt, study.task, seed)
        if cluster is None or not todo:
            ended = each_result(work, todo, n_jobs, return_as="generator_unordered")
        else:
            ended = _on_cluster(work, todo, cluster, stack)
        counts = {"total": len(tasks), "initial": len(tasks) - len(todo), "unit": "task"}
        for record in with_bar(ended, progress, desc=study.name, smoothing=0.02, **counts):
            done[key(record["case"]), record["replication"]] = record
            if journal:
                journal.write(as_line(record))

    records = [done[key(case), replication] for case in cases for replication in range(size)]
    results = _summarise(study, records, size, seed, _command(study, size, seed, only or {}))
    if place is not None:
        times = Counter(range(len(study.cases)) if study.checked is None else study.checked)
        sample = [(study.cases[i], r) for i in times for r in range(min(times[i], size))]
        save(results, [done[key(case), r] for case, r in sample if case in cases], place)
    return results


def verify(study: str | Study, folder: str | Path | None = None, tolerance: float = 1e-4) -> int:
    """Recompute the tasks that were stored as a sample, and return how many there were.

    Raises `InputError` if one gives different rows today: the stored results are then stale.
    Of the rows that the study marks as `local`, half must agree, and the rest keep their `loss`.

    Parameters
    ----------
    study : str or Study
        What to check.
    folder : path, optional
        As in `load`.
    tolerance : float
        The relative difference allowed, as processors round differently. A study that needs a
        wider one carries its own.
    """
    study = find_study(study)
    stored = load(study.name, folder)
    sample = locate(study.name, folder) / "sample.jsonl"
    records = read_lines(sample) if sample.is_file() else []
    if not records:
        raise InputError(f"The results of {study.name} have no sample of tasks to recompute.")
    if change := what_changed(study, stored.seed, records, tolerance):
        remedy = f"Make them again: {stored.command} --restart"
        raise InputError(f"The stored results of {study.name} are stale: {change}. {remedy}")
    return len(records)


def _select(study: Study, only: Case) -> list[Case]:
    """The cases with the given settings. Values may be text, as on a command line."""
    cases = list(study.cases)
    for name, value in only.items():
        choices = list(dict.fromkeys(str(case[name]) for case in cases if name in case))
        cases = [c for c in cases if name in c and (c[name] == value or str(c[name]) == value)]
        if not cases:
            names = list(dict.fromkeys(name for case in study.cases for name in case))
            hint = f"Its values are {choices}" if choices else f"The settings are {names}"
            raise InputError(f"No case of {study.name} has {name} = {value!r}. {hint}.")
    return cases


def _on_cluster(
    work: Callable[..., Record], tasks: Sequence[object], cluster: str | Client, stack: ExitStack
) -> Iterator[Record]:
    """Go to Dask directly: joblib's backend would work locally if the cluster had one core."""
    try:
        from distributed import Client, as_completed
    except ImportError:
        raise InputError("A cluster needs Dask. Run: pip install distributed") from None
    try:
        client = cluster if isinstance(cluster, Client) else stack.enter_context(Client(cluster))
    except (OSError, TypeError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {cluster!r} ({error}). Check its address."
        ) from None
    futures = client.map(work, tasks, pure=False)
    stack.callback(client.cancel, futures)  # an interrupted run leaves no work on the cluster
    return (record for _, record in as_completed(futures, with_results=True))


def _summarise(study: Study, records: list[Record], size: int, seed: int, command: str) -> Results:
    failures = pd.DataFrame(
        [(key(r["case"]), r["replication"], r["error"]) for r in records if "error" in r],
        columns=["case", "replication", "error"],
    )
    if len(failures):
        first = failures.iloc[0]
        text = (
            f"{len(failures):,} of the {len(records):,} tasks of {study.name} failed. The first, "
            f"replication {first['replication']} of {first['case']}, gave {first['error']}"
        )
        if len(failures) == len(records):
            raise InputError(text)
        warn(f"{text} (the tables leave them out; .failures lists them).", QGarchWarning)
    warned = Counter(name for record in records for name in record.get("warnings", ()))
    rows = as_frame(records)
    tables = dict(study.summarise(rows.copy()))
    counts = dict(sorted(warned.items()))
    return Results(study.name, command, seed, size, len(records), tables, failures, counts, rows)


def _command(study: Study, size: int, seed: int, only: Case) -> str:
    if study.command:
        return study.command
    if studies().get(study.name) is not study:
        return f"qgarch.studies.run(study, {size}, only={dict(only) or None}, seed={seed})"
    words = [study.name, "--replications", str(size), "--seed", str(seed)]
    for name, value in only.items():
        words += ["--only", f"{name}={value}"]
    return f"python -m qgarch.studies {shlex.join(words)}"
