"""Where a portfolio's risk comes from: each holding's part of it, and the worst past spells."""

import warnings
from dataclasses import replace

import pandas as pd

from ..errors import InputError
from ..portfolios import Portfolio
from ._findings import Findings, next_risk


def _book(found: Findings) -> Portfolio:
    if found.held.book is None:
        raise InputError("That needs a portfolio. Give the position as an amount for each name.")
    return found.held.book


def contributions(found: Findings, horizon: int) -> pd.DataFrame:
    """A row for each level and holding."""
    book, plan = _book(found), found.plan
    total, shares = found.runs[horizon][plan.method].risk, book.shares(horizon)
    tables = {}
    for name, part in found.held.parts.items():
        own = replace(plan, levels=part.levels(plan.levels))
        alone = 0 * total.filter(like="amount")  # if its price never moves
        if part.y.any():
            with warnings.catch_warnings(action="ignore"):  # the portfolio's own have been given
                alone = next_risk(own, part, plan.method, len(part.y), horizon, one_fit=True)
        table = {"amount": book.amounts[name], "share": shares[name]}
        table |= {key: shares[name] * total[key] for key in ("var_amount", "es_amount")}
        table |= {f"{key}_alone": alone[f"{key}_amount"].to_numpy() for key in ("var", "es")}
        tables[name] = pd.DataFrame(table)
    return pd.concat(tables, names=["holding"]).swaplevel().loc[plan.levels]


def worst_days(found: Findings) -> pd.DataFrame:
    spells = {horizon: _book(found).worst(horizon) for horizon in found.runs}
    return pd.concat(spells, names=["horizon", "rank"]).rename(lambda n: n + 1, level="rank")
