"""The pooled method against its rivals, on any folders of price files.

Run it as ``python -m qgarch.studies.markets FOLDER``. An INDEX.tsv there may credit the files, in
the columns series and source. A task is one method on one series. The stored tables hold scores
and sources, and no prices.
"""

from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from qgarch import pooled
from qgarch._support.data import as_data
from qgarch.errors import InputError
from qgarch.rolling import rolling_shortfall

from ._folders import Market, command, credits_of, digest_of, read_folders, run_on
from ._scores import Outcome, league
from ._store import Results
from ._study import LIKELIHOOD_TOLERANCE, Record

__all__: list[str] = []  # the command is the interface

LEVELS, WINDOW, FOLDS, SPLIT = [0.01, 0.025, 0.05], 1000, 5, "2014-01-01"
REFIT_EVERY = {1: 20, 10: 100}  # by horizon
SPELL, SPELLS_EVERY = 60, 180  # days forecast from a short history, and between such spells


class Entrant(NamedTuple):
    """A method, and what it is given."""

    method: str
    uses_range: bool = False
    options: Mapping[str, Any] = {}
    horizons: tuple[int, ...] = (1,)
    window: int | None = None  # of a moving window
    seen: int | None = None  # the days of a short history
    early: bool = False  # its coefficients are pooled from the days before SPLIT


ENTRANTS = {
    "GJR": Entrant("gjr-skewt", horizons=(1, 10), window=1000),
    "band": Entrant("band", True),
    "band, no echo": Entrant("band", True, {"echo": False}, (1, 10)),
    "band, closes, no echo": Entrant("band", False, {"echo": False}),
    "band, 250 days": Entrant("band", True, seen=250),
    "likelihood, same inputs": Entrant("garchx-skewt", True),
    "CQR": Entrant("cqr", window=1000),
    "CQR, leverage": Entrant("cqr", options={"leverage": True}, window=1000),
    "EWMA": Entrant("ewma", window=250),
    "historical": Entrant("historical", window=250),
    "pooled": Entrant("pooled", True, horizons=(1, 10)),
    "pooled, closes": Entrant("pooled", horizons=(1, 10)),
    "pooled, no feedback": Entrant("pooled", True, {"feedback": False}),
    "pooled, no echo": Entrant("pooled", True, {"echo": False}),
    "pooled, 250 days": Entrant("pooled", True, seen=250),
    "pooled, 60 days": Entrant("pooled", True, seen=60),
    "pooled, early": Entrant("pooled", True, early=True),
}
# Count up whenever a method's forecasts change. A resumed run recomputes only one series of each
# entrant, which could miss a change to rare days.
REVISIONS = {"pooled": 1}
RIVALS = ["GJR", "band", "band, no echo", "band, closes, no echo", "band, 250 days"]
Coefficients = dict[tuple[str, bool], pd.DataFrame]  # by series, and whether they are early


def fit_coefficients(
    markets: Collection[Market],
    sides: Sequence[int] = (-1, 1),
    horizons: Sequence[int] = pooled.HORIZONS,
    before: str | None = None,
) -> pd.DataFrame:
    """The pooled method's table, from these markets' days before a date."""
    pasts = [(m.y if before is None else m.y[m.y.index < before], m.x) for m in markets]
    pasts = [(y, x) for y, x in pasts if len(y) > pooled.FIRST_REVIEW + max(horizons)]
    windows = {
        False: [as_data(y).window for y, _ in pasts],
        True: [as_data(y, x).window for y, x in pasts if x is not None],
    }
    if not windows[True]:
        when = f" before {before}" if before else ""
        raise InputError(f"Pooling needs a file with sound highs and lows{when}. Add one.")
    keys = product(windows, sides, horizons)
    rows = {key: pooled.pool(windows[key[0]], *key[1:]) for key in keys}
    return pd.DataFrame(rows, pooled.COLUMNS).T.rename_axis(pooled.KEYS)


def cross_fitted(markets: dict[str, Market]) -> Coefficients:
    """For each series, coefficients from the other four fifths of the markets."""
    tables, names = Coefficients(), list(markets)
    for fold in range(min(FOLDS, len(names))):
        others = [markets[name] for name in names if name not in names[fold::FOLDS]]
        late = fit_coefficients(others, [-1], list(REFIT_EVERY))
        early = fit_coefficients(others, [-1], [1], before=SPLIT)
        for name in names[fold::FOLDS]:
            tables |= {(name, False): late, (name, True): early}
    return tables


def task(
    markets: dict[str, Market],
    tables: Coefficients,
    series: str,
    entrant: str,
    horizon: int,
    **_: object,
) -> pd.DataFrame:
    """One row a day forecast: its position, the quantiles, then the shortfalls."""
    (y, x, *_about), how = markets[series], ENTRANTS[entrant]
    options = {**how.options, "x": x if how.uses_range else None, "expanding": not how.window}
    if how.method == "pooled":
        options["coefficients"] = tables.get((series, how.early))
    spells = [(0, WINDOW, len(y))]
    if how.seen:
        starts = range(WINDOW, len(y) - SPELL + 1, SPELLS_EVERY)
        spells = [(start - how.seen, start, start + SPELL) for start in starts]
    parts = []
    for first, start, stop in spells:
        window = min(how.window or WINDOW, start - first)
        plan = {"horizon": horizon, "start": start - first, "progress": False}
        risk = rolling_shortfall(
            y.iloc[first:stop], LEVELS, window, how.method, REFIT_EVERY[horizon], **plan, **options
        )
        parts.append(pd.DataFrame(np.hstack(risk), range(start, stop), _COLUMNS))
    return pd.concat(parts).rename_axis("day")


_COLUMNS = [f"{part} {tau}" for part in ("q", "es") for tau in LEVELS]


def upgrade(record: Record) -> Record | None:
    """A saved task in today's form, unless its method is known to have changed since."""
    case, rows = record["case"], record["rows"]
    how = ENTRANTS.get(case["entrant"])
    if how and case.get("revision") != REVISIONS.get(how.method):
        return None
    if "day" in rows:
        return record
    if case["entrant"] in ("band", "likelihood, same inputs"):
        return None  # the release that did not number its days had another echo
    return record | {"rows": {"day": [*range(WINDOW, WINDOW + len(rows[_COLUMNS[0]]))], **rows}}


def summarise(
    markets: dict[str, Market], groups: dict[str, list[str]], rows: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Three leagues: on all days, on the spells after short histories, and from SPLIT on."""
    leagues: dict[str, dict[tuple[int, str], dict[str, Outcome]]] = {
        "": {},
        "short ": {},
        "late ": {},
    }
    for (horizon, series), race in rows.groupby(["horizon", "series"], sort=False):
        y = markets[series].y
        sums = y.rolling(horizon).sum().shift(1 - horizon)
        days = np.arange(WINDOW, len(y) - horizon + 1)
        chosen = {"": days}
        if horizon == 1:
            into_spell = (days - WINDOW) % SPELLS_EVERY
            chosen["short "] = days[(into_spell < SPELL) & (days - into_spell + SPELL <= len(y))]
            chosen["late "] = days[y.index[days] >= SPLIT]
        for entrant, part in race.groupby("entrant", sort=False):
            how, forecasts = ENTRANTS[entrant], part.set_index("day")[_COLUMNS]
            own = "short " if how.seen else "late " if how.early else ""
            for name in chosen if entrant in ("GJR", "band", "pooled") else [own]:
                if len(chosen[name]) >= SPELL:
                    q, es = np.hsplit(forecasts.loc[chosen[name]].to_numpy(), 2)
                    outcome = Outcome(sums.iloc[chosen[name]], q, es, np.array(LEVELS))
                    leagues[name].setdefault((horizon, series), {})[entrant] = outcome

    sources = credits_of(markets).assign(has_range=[m.x is not None for m in markets.values()])
    for group, names in list(groups.items())[1:]:
        sources[group.replace(" ", "_")] = sources.index.isin(names)
    tables = {"sources": sources}
    for name, races in leagues.items():
        found = league(races, groups, RIVALS) if races else {}
        tables |= {f"{name}{key}".replace(" ", "_"): table for key, table in found.items()}
    return tables


def run_markets(
    folder: str | Path | list[Path],
    held_out: Collection[str] = (),
    *,
    cross_fit: bool = False,
    **running: Any,
) -> Results:
    """Score every entrant on every file. Each folder is a group, as are the series held out."""
    folders = folder if isinstance(folder, list) else [Path(folder)]
    markets, groups = read_folders(folders)
    if unknown := sorted(set(held_out) - set(markets)):
        raise InputError(f"There is no series {unknown}. Choose from {list(markets)}.")
    if held_out:
        groups["development"] = [name for name in markets if name not in held_out]
        groups["held out"] = list(held_out)
    tables = cross_fitted(markets) if cross_fit else {}
    pooled_from = digest_of(markets) if cross_fit else 0
    cases = [
        {"series": name, "digest": market.digest, "entrant": entrant, "horizon": horizon}
        | ({"pooled_from": pooled_from} if how.method == "pooled" else {})
        | ({"revision": REVISIONS[how.method]} if how.method in REVISIONS else {})
        for entrant, how in ENTRANTS.items()
        for horizon in how.horizons
        for name, market in markets.items()
        if cross_fit or not how.early
    ]
    work, summary = partial(task, markets, tables), partial(summarise, markets, groups)
    flags = ["--cross-fit"] * cross_fit + (["--held-out", *held_out] if held_out else [])
    running |= {
        "kinds": ["entrant", "horizon"],
        "upgrade": upgrade,
        "tolerance": LIKELIHOOD_TOLERANCE,
    }
    return run_on(folders, "markets", cases, work, summary, flags, **running)


def _act(folders: list[Path], coefficients: Path | None, **options: Any) -> str:
    if coefficients:
        markets, _ = read_folders(folders)
        try:
            fit_coefficients(markets.values()).round(4).to_csv(coefficients)
        except OSError as error:
            raise InputError(f"Cannot write {coefficients} ({error}). Choose another.") from None
        return f"Pooled {len(markets)} series into {coefficients}"
    table = run_markets(folders, **options)["pooled"][["excess", "std_err", "won", "mcs_pvalue"]]
    saved = f"Saved in {Path(options['out']) / 'markets'}"
    return f"Check loss above GJR skew-t's, in percent:\n{table.round(2).to_string()}\n{saved}"


def main(arguments: list[str] | None = None) -> int:
    """Carry out the command, and return its exit status."""
    return command(
        _act,
        __doc__,
        arguments,
        coefficients=dict(type=Path, metavar="FILE", help="only pool the files, and save the fit"),
        cross_fit=dict(action="store_true", help="score each series with a fit to the others"),
        held_out=dict(nargs="+", default=[], metavar="NAME", help="also score these series apart"),
    )


if __name__ == "__main__":
    raise SystemExit(main())
