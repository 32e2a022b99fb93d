"""Save what was found. A file appears whole or not at all, and never in place of an input."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .. import __version__
from .._support.checks import label
from ..errors import InputError
from ._findings import Findings, takes

FORMAT_VERSION = 1
FIGURES = (".png", ".pdf", ".svg")
_SETTINGS = ("method", "levels", "window", "half_life", "refit_every")
_FORMULA = ("=", "+", "-", "@", "\t", "\r", "\n")


def inputs_of(*sources: Any) -> list[os.stat_result]:
    """The files among some sources, or in lists or dictionaries of them."""
    found = []
    for source in sources:
        if isinstance(source, Mapping | list | tuple):
            found += inputs_of(*(source.values() if isinstance(source, Mapping) else source))
        with suppress(OSError, ValueError):
            if isinstance(source, str | os.PathLike):
                found.append(Path(source).expanduser().stat())
            elif hasattr(type(source), "fileno"):
                found.append(os.fstat(source.fileno()))
    return found


def check_targets(names: Mapping[str, Any], inputs: list[os.stat_result]) -> dict[str, Path]:
    """The path for each kind of output, once it is known that it can be written."""
    targets = {kind: Path(name).expanduser() for kind, name in names.items()}
    real = [os.path.realpath(path) for path in targets.values()]
    for (kind, path), place in zip(targets.items(), map(Path, real), strict=True):
        if str(path) == "-" or (path.exists() and not path.is_file()):
            fault = "is not an ordinary file"
        elif path.exists() and any(os.path.samestat(each, path.stat()) for each in inputs):
            fault = "would overwrite the input"
        elif real.count(str(place)) > 1:
            fault = "is named for two outputs"
        elif not place.parent.is_dir() or not os.access(place.parent, os.W_OK):
            fault = "is in a folder that does not exist or cannot be written to"
        elif path.exists() and not os.access(path, os.W_OK):
            fault = "is read-only"
        elif kind == "figure" and path.suffix.lower() not in FIGURES:
            fault = f"does not end in one of {', '.join(FIGURES)}"
        else:
            continue
        raise InputError(f"The {kind} file {path} {fault}. Choose another path.")
    return targets


def write(contents: Mapping[Path, Callable[[], bytes]]) -> None:
    """Write each file under a temporary name, and rename them once all are complete."""
    drafts: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            place = Path(os.path.realpath(path))
            draft = place.with_name(f".qgarch-{os.getpid()}-{len(drafts)}.part")
            drafts[draft] = place
            draft.write_bytes(content())
        for draft, place in drafts.items():
            draft.replace(place)
    except OSError as error:
        raise InputError(f"Cannot write {place} ({error.strerror}). Choose another path.") from None
    finally:
        for draft in drafts:
            draft.unlink(missing_ok=True)


def as_csv(table: pd.DataFrame) -> bytes:
    """The user's only text is a holding's name. An apostrophe keeps it from being a formula."""
    if "holding" in table.index.names:
        names = table.index.unique("holding")
        unsafe = {name: f"'{name}" for name in names if name.lstrip(" ").startswith(_FORMULA)}
        table = table.rename(unsafe, level="holding")
    return table.to_csv(lineterminator="\n").encode(errors="replace")


def daily(found: Findings) -> pd.DataFrame:
    if found.ours.q is None:
        raise InputError("There are too few returns for a backtest. Use a longer series.")
    parts = {"quantile_": found.ours.q, "shortfall_": found.ours.es}
    table = pd.concat([f.add_prefix(name) for name, f in parts.items() if f is not None], axis=1)
    table.insert(0, "return", found.held.y)
    return table.rename_axis("date" if isinstance(table.index, pd.DatetimeIndex) else "day")


def as_json(found: Findings, warnings: list[str], more: dict[str, pd.DataFrame]) -> bytes:
    def rows(table: pd.DataFrame) -> list[dict]:
        """JSON has no NaN or infinity, so they become null."""
        table = table.reset_index().replace([np.inf, -np.inf], np.nan)
        return table.astype(object).where(table.notna(), None).to_dict("records")

    plan, held, y = found.plan, found.held, found.held.y
    keys = [*_SETTINGS, *(key for key in ("order", "leverage", "h") if takes(plan.method, key))]
    settings = {key: getattr(plan, key) for key in keys}
    settings["position"] = held.book.amounts.to_dict() if held.book else held.amount
    settings |= {"var_column": held.var_column, "range": found.ranged, "horizons": list(found.runs)}
    data: dict[str, object] = {"source": held.source, "series": y.name}
    data |= {"unit": "%" * ("percent" in held.unit)}
    data |= {"returns": len(y), "first": label(y.index[0]), "last": label(y.index[-1])}
    data |= {"period": held.period, "notes": held.notes, "faults": held.faults}
    data |= {"doubtful": list(map(label, held.doubtful)), "read_as": held.opening}
    document = {
        "format_version": FORMAT_VERSION,
        "qgarch_version": __version__,
        "command": plan.command,
        "data": data | {"kind": held.kind, "unit_name": held.unit},
        "settings": {key: value for key, value in settings.items() if value is not None},
        "results": rows(found.table),
        "next_day": rows(found.ours.risk),
        "warnings": warnings,
    } | {key: rows(table) for key, table in more.items()}
    return (json.dumps(document, indent=2, allow_nan=False) + "\n").encode()
