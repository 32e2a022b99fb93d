"""Forecasts and shares of risk for portfolios drawn from some folders of price files.

Run it as ``python -m qgarch_book.studies.portfolios FOLDER [FOLDER ...]``. A task is one entrant
of the study of markets on one portfolio. The stored tables hold no prices.
"""

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from qgarch.errors import InputError
from qgarch.portfolios import RATE, Portfolio, combine, euler_shares

from . import markets as contest
from ._folders import Market, command, credits_of, digest_of, read_folders, run_on
from ._scores import Outcome, league
from ._store import Results

DRAWN, PAIRS = {"long": 3, "partly short": 3, "hedged basket": 2}, 8
BLIND = "pooled, no ranges"  # the holdings' returns stand in for their ranges
ENTRANTS = {1: ["GJR", "pooled", BLIND, "pooled, closes", "EWMA", "historical"]}
ENTRANTS[10] = ENTRANTS[1][:-1]
Books = dict[tuple[str, bool], Portfolio]  # by name, and whether the ranges are used


def hedged(basket: pd.Series, past: pd.DataFrame) -> pd.Series:
    """With the one other series that best offsets it, in the amount that least squares gives."""
    gain = past[basket.index] @ basket
    best = past.drop(columns=basket.index).corrwith(gain).abs().idxmax()
    return pd.concat([basket, pd.Series({best: -gain.cov(past[best]) / past[best].var()})])


def draw(markets: dict[str, Market]) -> dict[str, pd.Series]:
    """Random amounts of the series that end in one year, and of all; then the closest pairs."""
    rng, books = np.random.default_rng(0), list[tuple[str, pd.Series]]()
    past = pd.DataFrame({name: market.y for name, market in markets.items()}).dropna()
    if len(markets) < 3 or len(past) < 1250:
        raise InputError("The study needs three or more series that share 1250 days. Add or swap.")
    past, ends = past[: contest.WINDOW], pd.Series({n: m.y.index[-1] for n, m in markets.items()})
    for pool in [*ends.groupby(ends.dt.year).groups.values(), ends.index]:
        for kind in np.repeat(list(DRAWN), list(DRAWN.values())) if len(pool) > 2 else []:
            size = rng.integers(2, len(pool))
            held = pd.Series(rng.exponential(size=size), rng.choice(pool, size, replace=False))
            if kind == "partly short":
                held.iloc[: (size + 2) // 3] *= -1
            books.append((kind, hedged(held, past) if kind == "hedged basket" else held))
    for _ in range(min(PAIRS, len(markets) // 2)):
        closest = (past.corr().abs() - np.eye(past.shape[1])).max().idxmax()
        books.append(("tight pair", pair := hedged(pd.Series({closest: 1.0}), past)))
        past = past.drop(columns=pair.index)
    return {f"{kind} {number}": held for number, (kind, held) in enumerate(books, 1)}


def task(books: Books, book: str, entrant: str, horizon: int, **_: object) -> pd.DataFrame:
    made = books[book, entrant != BLIND]
    series = {book: Market(made.y, made.x, "", "")}
    return contest.task(series, {}, book, "pooled" if entrant == BLIND else entrant, horizon)


def shares_on_hits(book: Portfolio, hits: pd.Index, horizon: int) -> pd.DataFrame:
    """Each holding's part of the losses that start on `hits`, and the evening before's forecast.

    An `error` adds up each hit's miss, in parts of the total loss. Two simpler rules are tried too.
    """
    lost = book.gains.rolling(horizon).sum().shift(1 - horizon).loc[hits]
    total, alone = lost.sum(axis=1), (book.gains**2).ewm(alpha=1 - RATE).mean() ** 0.5
    rules = {"Euler": euler_shares(book.gains, horizon), "risk alone": alone}
    rules["amount"] = 0 * alone + book.amounts.abs()
    table = {"amount": book.amounts / book.gross, "realised": lost.sum() / total.sum()}
    for rule, sizes in rules.items():
        due = sizes.div(sizes.sum(axis=1), axis=0).shift().loc[hits].mul(total, axis=0)
        table.setdefault("forecast", due.sum() / total.sum())
        table[f"error, {rule}"] = (due - lost).abs().sum() / -total.sum()
    return pd.DataFrame(table)


def summarise(sources: pd.DataFrame, books: Books, rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The league, in all and by kind, and the shares on the hits of the pooled 2.5% VaR."""
    races, shares = dict[tuple[int, str], dict[str, Outcome]](), {}
    for (horizon, name, entrant), part in rows.groupby(["horizon", "book", "entrant"], sort=False):
        book = books[name, True]
        sums = book.y.rolling(horizon).sum().shift(1 - horizon)[contest.WINDOW :].dropna()
        q, es = (part.filter(regex=f"^{each} ").to_numpy()[: len(sums)] for each in ("q", "es"))
        outcome = Outcome(sums, q, es, np.array(contest.LEVELS))
        races.setdefault((horizon, name), {})[entrant] = outcome
        if entrant == "pooled":
            shares[horizon, name] = shares_on_hits(book, sums.index[outcome.hits[:, 1]], horizon)
    names = list(rows["book"].unique())
    groups = {kind: [name for name in names if kind in name] for kind in [*DRAWN, "tight pair"]}
    tables = league(races, {"all": names} | groups, ["GJR", "pooled, closes"])
    tables["shares"] = pd.concat(shares, names=["horizon", "series", "holding"])
    return {"sources": sources} | tables


def run_portfolios(folders: Sequence[Path], **running: Any) -> Results:
    """Run or resume the study."""
    markets, _ = read_folders(folders)
    returns, ranges = {n: m.y for n, m in markets.items()}, {n: m.x for n, m in markets.items()}
    books = {
        (name, ranged): combine(returns, ranges if ranged else {}, held.to_dict())
        for name, held in draw(markets).items()
        for ranged in (True, False)
    }
    cases = [
        {"book": book, "digest": digest_of(markets), "entrant": entrant, "horizon": horizon}
        for horizon, entrants in ENTRANTS.items()
        for book in dict.fromkeys(name for name, _ in books)
        for entrant in entrants
    ]
    work, summary = partial(task, books), partial(summarise, credits_of(markets), books)
    return run_on(folders, "portfolios", cases, work, summary, kinds=["entrant"], **running)


if __name__ == "__main__":
    raise SystemExit(command(run_portfolios, __doc__))
