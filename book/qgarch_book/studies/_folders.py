"""Studies of many markets: from a command that names folders of price files, to the results."""

import hashlib
import shlex
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import pandas as pd

from qgarch.errors import DataWarning, InputError, warn
from qgarch.ranges import daily_range
from qgarch.reading import read_ohlc, read_prices
from qgarch.returns import log_returns

from .__main__ import carried_out, running_parser
from ._runner import run
from ._store import Results
from ._study import Case, Study, Summary, Task

LEAST_RETURNS = 1250


class Market(NamedTuple):
    """One file's returns, its range if that is sound, and where it came from."""

    y: pd.Series
    x: pd.Series | None
    source: str
    digest: str  # of the file, so that a resumed run notices a change


def command(
    act: Callable[..., object], about: str, arguments: list[str] | None = None, **options: Any
) -> int:
    """Print what ``act(folders, ...)`` returns. `options` are further flags, for argparse."""
    parser = running_parser(description=about)
    parser.add_argument("folders", nargs="+", type=Path, help="of files with 1250 returns or more")
    parser.set_defaults(out="results")
    for name, settings in options.items():
        parser.add_argument("--" + name.replace("_", "-"), **settings)
    return carried_out(lambda: print(act(**vars(parser.parse_args(arguments)))))


def run_on(
    folders: Sequence[Path],
    name: str,
    cases: Sequence[Case],
    task: Task,
    summarise: Summary,
    flags: Sequence[str] = (),
    **options: Any,
) -> Results:
    """`run` the study of this module's name. No task is stored to verify, as no prices are."""
    words = shlex.join([*(Path(folder).resolve().name for folder in folders), *flags])
    made_by = f"python -m qgarch_book.studies.{name.replace('-', '_')} {words}"
    own = {key: options.pop(key) for key in ("kinds", "upgrade", "tolerance") if key in options}
    study = Study(name, name, cases, task, summarise, checked=[], command=made_by, **own)
    return run(study, **options)


def read_folders(folders: Sequence[Path]) -> tuple[dict[str, Market], dict[str, list[str]]]:
    """The markets by name, and the names in all and, if there are several, in each folder."""
    found = {folder: read_folder(folder) for folder in folders}
    markets = {name: market for each in found.values() for name, market in each.items()}
    if len(markets) < sum(map(len, found.values())):
        raise InputError("Two folders have a file of the same name. Rename one.")
    each = {folder.resolve().name: list(names) for folder, names in found.items()}
    return markets, {"all": list(markets)} | (each if len(each) > 1 else {})


def read_folder(folder: Path) -> dict[str, Market]:
    """The usable files by name. One warning lists the others, and the flaws in the usable ones."""
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Pass one that holds price files.")
    sources, markets, notes = _sources(folder / "INDEX.tsv"), dict[str, Market](), []
    for path in sorted(folder.iterdir()):
        if not path.is_file() or path.name == "INDEX.tsv" or path.name.startswith("."):
            continue
        name = path.name if path.stem in markets else path.stem
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", DataWarning)
            try:
                markets[name] = _market(path, sources.get(name, path.name))
            except InputError as error:
                notes.append(f"{path.name} is left out: {error}")
        notes += [f"{path.name}: {warning.message}" for warning in caught]
    if not markets:
        raise InputError("\n".join([f"{folder} has no usable price file. Add one.", *notes]))
    if notes:
        warn("\n".join(notes), DataWarning)
    return markets


def digest_of(markets: dict[str, Market]) -> int:
    """For a task that uses all the files, so that a resumed run notices a change in any."""
    return crc32("".join(market.digest for market in markets.values()).encode())


def credits_of(markets: dict[str, Market]) -> pd.DataFrame:
    """Each series' source and span, which a study stores in place of its prices."""
    return pd.DataFrame(
        [(m.source, *m.y.index[[0, -1]], len(m.y)) for m in markets.values()],
        pd.Index(markets, name="series"),
        ["source", "first", "last", "returns"],
    )


def _sources(index: Path) -> dict[str, str]:
    if not index.is_file():
        return {}
    try:
        table = pd.read_csv(index, sep="\t", dtype=str, keep_default_na=False)
        return dict(zip(table["series"], table["source"], strict=True))
    except (KeyError, ValueError):
        raise InputError(f"Give {index} the tab-separated columns series and source.") from None


def _market(path: Path, source: str) -> Market:
    try:
        prices = read_ohlc(path, quiet=True)
        y, x = log_returns(prices["close"]), daily_range(prices)
    except InputError:
        y, x = log_returns(read_prices(path, quiet=True)), None
    if not isinstance(y.index, pd.DatetimeIndex):
        raise InputError("It has no dates, by which the series are pooled.")
    if len(y) < LEAST_RETURNS:
        raise InputError(f"It has {len(y)} returns, and the study needs {LEAST_RETURNS}.")
    sound = x is not None and not x.attrs["looks_ahead"]
    digest = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
    return Market(y, x if sound else None, source, digest)
