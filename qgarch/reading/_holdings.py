"""Read a list of holdings, such as a broker's: a row a security, with its value or its quantity."""

import re
from itertools import product

import numpy as np
import pandas as pd

from .._support.vocabulary import WORDS, fold, is_just, says
from ..errors import InputError
from ._files import open_source
from ._numbers import Stored, as_numbers, marks, shown_marks
from ._request import Prices, Request, listed

_CODES = ["ticker", "permanent code", "other code", "name"]  # the best heading for a name first
_PLAIN = re.compile("|".join(WORDS[kind].pattern for kind in ["plain", *_CODES]))


def read_holdings(
    file: Prices, held_as: str | None, notes: list[str]
) -> tuple[dict[str, float], str]:
    """The size of each holding, negative if short, and whether "amounts" or "quantities"."""
    table, plain_commas = _securities(file, notes)
    numeric = [key for key in table.columns if any(map(marks, table[key]))]
    quantity, vague = _find(numeric, "quantity"), _find(numeric, "amount")
    sizes = {"amounts": _find(numeric, "value") or vague, "quantities": quantity or vague}
    kind = held_as or ("amounts" if sizes["amounts"] else "quantities")
    if not (column := sizes[kind] or (held_as and len(numeric) == 1 and numeric[0])):
        raise InputError(
            f"Of the columns {listed(numeric)}, none is headed Value or Quantity. Rename one, "
            'or if it is the only one, pass held_as="amounts" or held_as="quantities".'
        )
    mark = next(shown_marks(table[numeric].to_numpy().flat), "")
    if not (mark or plain_commas) and table[column].str.contains(r"[.,]\d{3}").any():
        raise InputError(f"In {column!r}, 1.234 or 1,234 can be read two ways. Write 1234.00.")
    size = pd.Series(as_numbers(table[column].tolist(), mark or "."), table.index)
    if len(bad := size.index[~np.isfinite(size)]):
        raise InputError(f"{bad[0]!r} has no number under {column!r}. Correct that row.")
    short = (size < 0) | _said_short(table, notes)
    short |= as_numbers(table[quantity or column].tolist(), mark or ".") < 0

    for kind_of, remedy in ("currency", "Convert all to one"), ("date", "Keep one day's rows"):
        values = sorted(set(table.get(_find(list(table.columns), kind_of), [])) - {""})
        if len(values) > 1 and (kind_of == "currency" or table.index.has_duplicates):
            raise InputError(f"It mixes {listed(values, 4)}. {remedy}.")
    if len(lots := table.index[table.index.duplicated()].unique()):
        notes.append(f"Added up the rows of {listed(lots.tolist(), 8)}.")
    notes.insert(0, f"Took the holdings' {kind} from the column {column!r}.")
    held = size.abs().mask(short, -size.abs()).groupby(level=0, sort=False).sum()
    return {str(name): amount for name, amount in held.items()}, kind


def _securities(file: Prices, notes: list[str]) -> tuple[pd.DataFrame, bool]:
    """The cells by name and heading, and whether a point can only be the decimal mark."""
    try:
        source = open_source(file, Request())
    except InputError as error:  # the option `sheet` belongs to the prices
        advice = re.sub(r"Choose one, such as sheet=.*", "Save one sheet alone.", str(error))
        raise InputError(advice) from None
    rows = list(source.rows(1))
    top = next((n for n, (_, row) in enumerate(rows) if len(row) > 1 and _find(row, *_CODES)), None)
    if top is None:
        raise InputError("No column is headed as the holdings' names. Head one Symbol.")
    header, kept = rows[top][1], []
    code = _find(header, *_CODES)
    for line, row in rows[top + 1 :]:
        cells = dict(zip(header, row, strict=False))
        name = cells.get(code, "")
        prose = " " in name and not any(map(marks, row))
        if not name or prose or is_just(name, "no security") or name.endswith("**"):  # ** is cash
            notes.append(f"Left out {listed([name or ' '.join(row)])} (line {line}): no security.")
        else:
            kept.append(cells)
    stored = any(isinstance(cell, Stored) for cells in kept for cell in cells.values())
    table = pd.DataFrame(kept, columns=list(dict.fromkeys(header)), dtype=object).fillna("")
    return table.set_index(code), source.sep == "," or stored


def _said_short(table: pd.DataFrame, notes: list[str]) -> pd.Series:
    """By a column headed Side, or any that says Short or Sell, but not of a tax lot's term."""
    words = table.map(lambda cell: "short" if cell == "-1" else fold(cell))
    side = _find(list(table.columns), "side")
    if side and (odd := [x for x in words[side] if not is_just(x, "short") | is_just(x, "long")]):
        raise InputError(f"The column {side!r} has {odd[0]!r}. Write Long or Short.")
    for key in [side] if side else table.columns:
        spelled = table[key].map(fold).isin(["short", "sell"]).any() and not says(key, "term")
        if side or spelled:
            notes.append(f"Took each holding's side from the column {key!r}.")
            return words[key].map(lambda word: is_just(word, "short")).astype(bool)
    return pd.Series(False, table.index)


def _find(headings: list[str], *kinds: str) -> str:
    """The first heading that is a word of one of these kinds, but for a unit or a remark."""
    for kind, heading in product(kinds, headings):
        words = fold(re.sub(r"\([^%]*\)", "", heading))
        if (found := WORDS[kind].match(words)) and not fold(_PLAIN.sub("", words[found.end() :])):
            return heading
    return ""
