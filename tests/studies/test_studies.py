"""The machinery of studies, on a toy study whose answers are known."""

import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from qgarch import InputError, QGarchWarning, studies
from qgarch.studies import Evidence, Study, load, run, verify
from qgarch_book.studies._study import grid, task_seed


def toy_study():
    # Local functions travel to workers by value, so the workers need not import this file.
    def task(seed, n, label):
        return [{"mean": np.random.default_rng(seed).normal(size=n).mean()}]

    def summarise(rows):
        return {"spread": rows.groupby(["label", "n"])["mean"].agg(["std", "count"])}

    return Study("toy", "A mean", grid(n=[4, 100], label=["5.2"]), task, summarise, 20, seed=3)


TOY = toy_study()


def counting(calls, stop_at=None):
    def task(seed, **case):
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        calls.append(seed)
        return TOY.task(seed, **case)

    return replace(TOY, task=task)


def test_the_spread_of_a_mean_is_one_over_root_n():
    spread = run(TOY, 400)["spread"]
    np.testing.assert_allclose(spread["std"], [0.5, 0.1], rtol=0.12)
    assert spread["count"].tolist() == [400, 400]


def test_a_task_depends_only_on_seed_case_and_replication():
    full = run(TOY).rows.query("n == 100 and replication < 5")
    part = run(TOY, 5, only={"n": "100"}).rows
    assert full["mean"].tolist() == part["mean"].tolist()
    assert run(TOY, 5, seed=4).rows["mean"].isin(full["mean"]).sum() == 0
    assert task_seed(1, {"a": 1, "b": 2}, 0) == task_seed(1, {"b": 2, "a": np.int64(1)}, 0)
    assert len({task_seed(1, case, r) for case in TOY.cases for r in range(500)}) == 1000


def test_processes_give_the_same_rows():
    pd.testing.assert_frame_equal(run(TOY, n_jobs=2).rows, run(TOY).rows, check_exact=True)


def test_a_dask_cluster_does_the_work_and_gives_the_same_rows():
    distributed = pytest.importorskip("distributed")

    def task(seed, inner=TOY.task, **case):
        import os

        return [row | {"process": os.getpid()} for row in inner(seed, **case)]

    options = dict(n_workers=1, threads_per_worker=1, host="127.0.0.1")
    options |= dict(dashboard_address="127.0.0.1:0", scheduler_kwargs={"dashboard": False})
    with distributed.LocalCluster(**options) as cluster:
        remote = run(replace(TOY, task=task), cluster=cluster.scheduler_address).rows
        with distributed.Client(cluster) as client:
            again = run(TOY, cluster=client).rows
    local = run(replace(TOY, task=task)).rows
    assert remote["mean"].tolist() == again["mean"].tolist() == local["mean"].tolist()
    assert set(remote["process"]).isdisjoint(local["process"])


def test_an_interrupted_run_resumes_with_nothing_lost(tmp_path):
    first, second = [], []
    with pytest.raises(KeyboardInterrupt):
        run(counting(first, stop_at=13), out=tmp_path)
    with (tmp_path / "toy" / "journal.jsonl").open("a") as journal:
        journal.write('{"case":{"label":"5.2","n":4},"replic')  # cut off in mid-line
    resumed = run(counting(second), out=tmp_path)
    assert len(set(first) & set(second)) == 1  # one task is repeated, to check the journal
    assert len(second) == 40 - 13 + 1
    pd.testing.assert_frame_equal(resumed.rows, run(TOY).rows, check_exact=True)
    run(counting(third := []), 21, out=tmp_path)
    assert len(third) == 2 + 1


def test_a_journal_from_another_seed_is_refused(tmp_path):
    run(TOY, 2, out=tmp_path)
    with pytest.raises(InputError, match="seed 3"):
        run(TOY, 2, seed=9, out=tmp_path)
    assert run(TOY, 2, seed=9, out=tmp_path, restart=True).seed == 9


def test_only_the_kind_that_changed_is_done_again_even_if_that_is_interrupted(tmp_path):
    def changed(calls, stop_at=None):
        def task(seed, n, label):
            rows = counting(calls, stop_at).task(seed, n=n, label=label)
            return [{"mean": 1.0}] if n == 4 else rows

        return replace(TOY, task=task, kinds=["n"])

    before = run(TOY, out=tmp_path).rows
    told = pytest.warns(QGarchWarning, match=r"20 saved tasks \(\['4'\]\).*other 20 are kept")
    with told, pytest.raises(KeyboardInterrupt):
        run(changed([], stop_at=2 + 5), out=tmp_path)
    with warnings.catch_warnings(action="error"):
        after = run(changed(calls := []), out=tmp_path).rows
    assert len(calls) == 2 + 15  # a check of each kind, and the tasks that were left
    assert after["mean"].tolist() == before["mean"].mask(before["n"] == 4, 1.0).tolist()
    assert len((tmp_path / "toy/outdated/journal.jsonl").read_text().splitlines()) == 20


def test_a_study_carries_its_own_tolerance(tmp_path):
    run(replace(TOY, task=lambda seed, **case: [{"mean": 1.0}]), 1, out=tmp_path)
    moved = replace(TOY, task=lambda seed, **case: [{"mean": 1.001}])
    assert verify(replace(moved, tolerance=0.002), tmp_path) == 2
    with pytest.raises(InputError, match="stale"):
        verify(replace(moved, tolerance=0.0005), tmp_path)


def test_failures_and_warnings_are_counted_shown_and_stored(tmp_path):
    def task(seed, **case):
        if seed % 4 == 0:
            raise ZeroDivisionError("unlucky")
        if seed % 4 == 1:
            warnings.warn("doubtful", RuntimeWarning, stacklevel=1)
        return TOY.task(seed, **case)

    kinds = [task_seed(3, case, r) % 4 for case in TOY.cases for r in range(20)]
    with pytest.warns(QGarchWarning, match=f"{kinds.count(0)} of the 40 tasks.*unlucky"):
        run(replace(TOY, task=task), out=tmp_path)
    stored = load("toy", tmp_path)
    assert len(stored.failures) == kinds.count(0) == 40 - stored["spread"]["count"].sum()
    assert stored.warnings == {"RuntimeWarning": kinds.count(1)}
    assert f"{kinds.count(0)} failed" in repr(stored)
    assert run(TOY, out=tmp_path).failures.empty  # failed tasks are tried again
    with pytest.raises(InputError, match="2 of the 2 tasks.*ZeroDivisionError"):
        run(replace(TOY, task=lambda seed, **case: 1 / 0), 1)


def test_tables_come_back_as_they_were_written(tmp_path):
    table = pd.DataFrame(
        {"text": ["5.20", "NA", "=1+1", "'é"], "x": [1 / 3, np.nan, -np.inf, 2e-9], "k": range(4)},
        index=pd.date_range("2020-01-01", periods=4, name="date"),
    )
    run(replace(TOY, summarise=lambda rows: {"all": table}), 1, out=tmp_path)
    back = load("toy", tmp_path)["all"]
    pd.testing.assert_frame_equal(back, table, check_freq=False, check_index_type=False)
    assert ",'=1+1," in (tmp_path / "toy" / "all.csv").read_text(encoding="utf-8")


def test_stale_edited_and_later_results_are_refused(tmp_path):
    run(TOY, 3, out=tmp_path)
    assert verify(TOY, tmp_path) == 2
    with pytest.raises(InputError, match="stale"):
        verify(replace(TOY, task=lambda seed, **case: TOY.task(seed + 1, **case)), tmp_path)
    table, about = tmp_path / "toy" / "spread.csv", tmp_path / "toy" / "study.json"
    table.write_bytes(table.read_bytes().replace(b"\n", b"\r\n"))  # as git may on Windows
    assert len(load("toy", tmp_path)["spread"]) == 2
    table.write_text(table.read_text().replace(",3", ",1000"))
    with pytest.raises(InputError, match="has changed"):
        load("toy", tmp_path)
    about.write_text(json.dumps({"format": 2}))
    with pytest.raises(InputError, match="Upgrade"):
        load("toy", tmp_path)
    about.write_text("{")
    with pytest.raises(InputError, match="damaged"):
        load("toy", tmp_path)


def test_half_the_rows_of_a_local_search_may_stray_but_no_more_and_no_other_row(tmp_path):
    def moving(search, count):
        """A study of 3 exact and 3 local rows a task, in which `count` of one kind have moved."""
        moves = iter([1.001] * count)

        def task(seed, **case):
            kinds = ["exact", "local"] * 3
            return [{"search": s, "x": next(moves, 1.0) if s == search else 1.0} for s in kinds]

        marks = {"checked": [0] * 4, "local": lambda rows: rows["search"] == "local"}
        return replace(TOY, task=task, summarise=lambda rows: {}, **marks)

    run(moving("local", 0), 5, out=tmp_path)
    assert verify(moving("local", 6), tmp_path) == 4
    with pytest.raises(InputError, match="stale: only 5 of 12 rows"):
        verify(moving("local", 7), tmp_path)
    with pytest.raises(InputError, match="stale: case"):
        verify(moving("exact", 1), tmp_path)


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: run("tabel"), "no study"),
        (lambda: run(TOY, 0), "replications"),
        (lambda: run(TOY, seed=-1), "seed"),
        (lambda: run(TOY, n_jobs=0), "n_jobs"),
        (lambda: run(TOY, only={"n": 5}), r"values are \['4', '100'\]"),
        (lambda: run(TOY, only={"m": 5}), "settings are"),
        (lambda: run(TOY, 1)["other"], "no table"),
        (lambda: run(TOY, out=__file__), "Cannot write"),
        (lambda: load("absent"), "no results"),
        (lambda: replace(TOY, name="a/b"), "letters"),
        (lambda: replace(TOY, cases=[{"n": 1}, {"n": 1}]), "each case once"),
        (lambda: replace(TOY, kinds="label"), "list of settings"),
        (lambda: studies.compare("Table 10"), "no exhibit"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    "agreeing, claims, verdict",
    [
        (9, [True], "reproduced"),
        (10, [], "reproduced"),
        (8, [True], "conclusions hold"),
        (None, [True, True], "conclusions hold"),
        (10, [False], "partly reproduced"),
        (5, [], "partly reproduced"),
        (0, [True, False], "partly reproduced"),
        (4, [True, False, False], "not reproduced"),
        (None, [False], "not reproduced"),
        (None, [], "nothing to test"),
    ],
)
def test_the_verdict_rule(agreeing, claims, verdict):
    claims = {str(number): holds for number, holds in enumerate(claims)}
    if agreeing is None:
        assert Evidence(claims=claims).verdict == verdict
        return
    ours = [1.05] * agreeing + [np.nan, *[1.2] * 9][: 10 - agreeing]
    numbers = pd.DataFrame({"paper": 1.0, "ours": ours, "tolerance": 0.1})
    assert Evidence(numbers, claims).verdict == verdict


def test_numbers_too_noisy_to_judge_do_not_help_a_verdict():
    numbers = pd.DataFrame({"paper": 1.0, "ours": 1.0, "tolerance": [0.1] * 8 + [np.nan] * 2})
    evidence = Evidence(numbers, {"a claim": True})
    assert evidence.verdict == "conclusions hold" and "8 of 10" in repr(evidence)
