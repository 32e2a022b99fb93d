"""The command ``python -m qgarch.studies``: list the studies, or run one."""

import argparse
import sys
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from qgarch.errors import InputError

from ._catalogue import catalogue, compare, exhibits, slug, studies
from ._runner import run, verify


def main(arguments: list[str] | None = None) -> int:
    """Carry out the command, and return its exit status."""
    return carried_out(partial(_act, **vars(_parser().parse_args(arguments))))


def carried_out(act: Callable[[], None]) -> int:
    """The exit status of `act`, with its warnings and errors told in plain words."""
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: print(text, file=sys.stderr)
            act()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("\nStopped. To resume, repeat the command without --restart.", file=sys.stderr)
        return 130
    return 0


def _act(name: str | None, check: bool, only: list[str], out: str | None, **options: Any) -> None:
    if name is None:
        for each, row in catalogue().iterrows():
            print(f"{each}: {row['title']}\n    {row['cases']} cases x {row['replications']}"
                  + (f"; gives {row['exhibits']}" if row["exhibits"] else ""))  # fmt: skip
        return
    exhibit = exhibits().get(slug(name))
    if exhibit is None and name not in studies():
        raise InputError(
            f"{name!r} is neither a study, {list(studies())}, "
            "nor an exhibit such as table-1, table-a4 or figure-2."
        )
    study, results = exhibit.study if exhibit else name, None
    if study is not None and check:
        print(f"{verify(study, out)} stored task(s) of {study} recomputed: they agree.")
        return
    if study is not None:
        settings, folder = dict(each.partition("=")[::2] for each in only), Path(out or "results")
        results = run(study, only=settings, out=folder, **options)
        print(f"{results}\nSaved in {folder / study}")
        for kind, count in results.warnings.items():
            print(f"{kind} in {count:,} task(s)")
    if exhibit and not only:
        evidence = compare(exhibit.name, results)
        print(f"\n{exhibit.name}: {exhibit.title}")
        if len(evidence.numbers):
            print(evidence.numbers.to_string(float_format="{:.3f}".format))
        print(evidence)


def running_parser(**about: Any) -> argparse.ArgumentParser:
    """The options of every study's command, named as `run` takes them."""
    resumes = "An interrupted run resumes when the command is repeated."
    parser = argparse.ArgumentParser(epilog=resumes, **about)
    add = parser.add_argument
    add("-j", "--jobs", dest="n_jobs", type=int, default=1, metavar="N", help="-1 is every core")
    add("--out", metavar="FOLDER", help="default: results; the book reads book/results")
    add("--restart", action="store_true", help="discard the tasks saved by earlier runs")
    add("--quiet", dest="progress", action="store_false", help="show no progress bar")
    return parser


def _parser() -> argparse.ArgumentParser:
    about = "Run a study, or the one behind an exhibit of the paper. With no name, list them."
    parser = running_parser(prog="python -m qgarch.studies", description=about)
    add = parser.add_argument
    add("name", nargs="?", help="a study, or an exhibit such as table-1, table-a4 or figure-2")
    add("-r", "--replications", type=int, metavar="R", help="of each case (default: full size)")
    add("--only", action="append", default=[], metavar="KEY=VALUE", help="run just these cases")
    add("--seed", type=int, help="default: the seed of the stored results")
    add("--cluster", metavar="ADDRESS", help="the address of a Dask scheduler")
    add("--verify", dest="check", action="store_true", help="only recompute the stored sample")
    return parser
