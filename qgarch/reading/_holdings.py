"""Read a list of holdings, such as a broker's: a row a security, with its value or its quantity."""

import re
from itertools import product

import numpy as np

from .._support.vocabulary import WORDS, fold, is_just, says
from ..errors import InputError
from ._files import open_source
from ._numbers import as_numbers, marks, shown_marks
from ._request import Prices, Request, listed

_CODES = ["ticker", "permanent code", "other code", "name"]  # the best heading for a name first
_PLAIN = re.compile("|".join(WORDS[kind].pattern for kind in ["plain", *_CODES]))


def read_holdings(
    file: Prices, held_as: str | None, notes: list[str]
) -> tuple[dict[str, float], str]:
    """The size of each holding, negative if short, and whether "amounts" or "quantities"."""
    source = open_source(file, Request())
    rows = list(source.rows(1))
    top = next((n for n, (_, row) in enumerate(rows) if len(row) > 1 and _find(row, *_CODES)), None)
    if top is None:
        raise InputError("No column is headed as the holdings' names. Head one Symbol.")
    header = rows[top][1]
    body = [
        (line, dict(zip(header, row, strict=False)) | {"": ""}) for line, row in rows[top + 1 :]
    ]
    code, side, currency = _find(header, *_CODES), _find(header, "side"), _find(header, "currency")
    numeric = [key for key in header if key != code and any(marks(r.get(key, "")) for _, r in body)]
    sizes = {"amounts": _find(numeric, "amount"), "quantities": _find(numeric, "quantity")}
    kind = held_as or ("amounts" if sizes["amounts"] else "quantities")
    if not (column := sizes[kind] or (held_as and len(numeric) == 1 and numeric[0])):
        raise InputError(
            f"Of the columns {listed(numeric)}, none is headed Value or Quantity. Rename one, "
            'or if it is the only one, pass held_as="amounts" or held_as="quantities".'
        )
    mark = next(shown_marks(row.get(key, "") for key in numeric for _, row in body), "")
    if not mark and source.sep != "," and any("," in row.get(column, "") for _, row in body):
        raise InputError(f"The commas in {column!r} may be decimal marks. Write plain numbers.")

    held, currencies = dict[str, float](), set()
    for line, row in body:
        name, cells = row.get(code, ""), [row.get(key, "") for key in (column, sizes["quantities"])]
        size, quantity = as_numbers(cells, mark or ".")
        if not name or is_just(name, "no security") or (" " in name and not cells[0]):
            notes.append(f"Left out {listed([name or cells[0]])} (line {line}) as no security.")
            continue
        if not np.isfinite(size):
            raise InputError(f"Line {line}: {name!r} has no number under {column!r}. Correct it.")
        short = size < 0 or quantity < 0 or says(row.get(side, ""), "short")
        notes += [f"Added line {line} to the earlier holding of {name}."] * (name in held)
        held[name] = held.get(name, 0) + (-abs(size) if short else size)
        currencies.add(fold(row.get(currency, "")).upper())
    if len(currencies := currencies - {""}) > 1:
        raise InputError(f"It mixes {listed(sorted(currencies))}. Convert all to one currency.")
    notes.insert(0, f"Took the holdings' {kind} from the column {column!r}.")
    return held, kind


def _find(headings: list[str], *kinds: str) -> str:
    """The first heading that is a word of one of these kinds, but for a unit or a remark."""
    for kind, heading in product(kinds, headings):
        words = fold(re.sub(r"\([^%]*\)", "", heading))
        if (found := WORDS[kind].match(words)) and not fold(_PLAIN.sub("", words[found.end() :])):
            return heading
    return ""
