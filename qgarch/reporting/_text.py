"""What a report says: how the data were read, the answer, its verdict, and then the small print."""

from typing import Any

import numpy as np
import pandas as pd

from .._support.checks import label
from .._support.choices import OWN, PAPERS
from ..holdings._position import money
from ..methods import METHODS, RECOMMENDED
from ..verdicts import UNTESTED
from ._evidence import comparison, judgement, lights, tests_table
from ._findings import RIVAL, SHORTEST_FIT, SHORTEST_TEST, Findings, Run
from ._wording import Section, counted, largest, level_name, name_of, number, percent, span

_BOUNDLESS = 10_000  # percent of the position. Only a short one in a power tail gets there.
_MOST_LISTED = 20


def sections(found: Findings, parts: pd.DataFrame | None) -> list[Section]:
    held, tests = found.held, found.ours.tests
    notes = [note for note in held.notes if note not in held.opening]
    if held.book and (more := len(notes) - _MOST_LISTED) > 0:
        notes[_MOST_LISTED:] = [f"The JSON file has the notes on {more} more holdings."]
    made = [
        Section("", [*held.opening, held.doubt]),
        *(_coefficients(found, fit) for fit in found.fits),
        *(_answer(found, horizon) for horizon in found.runs),
        *([] if parts is None else [_holdings(found, parts)]),
        *(
            [tests_table(tests, held)]
            if found.plan.command == "backtest" and tests is not None
            else []
        ),
        Section("Data", [*notes], folded=True),
        _guide(found),
    ]
    return [section._replace(parts=list(filter(len, section.parts))) for section in made]


def against_rival(found: Findings) -> list[Section]:
    parts: list[str | pd.DataFrame] = []
    for horizon, runs in found.runs.items():
        if (tests := runs[RIVAL].tests) is not None:
            verdict = f"The verdict on GJR over {counted(horizon, found.held.period)}"
            parts.append(f"{verdict}: {tests['overall'].iloc[0]}. {comparison(found, horizon)}")
    tables = {counted(h, found.held.period): _table(found, r[RIVAL]) for h, r in found.runs.items()}
    table = pd.concat(tables, names=["period", "row"]).droplevel("row").reset_index()
    about = "GJR is a standard rival: GJR-GARCH with skewed t errors, on the same returns."
    return [Section("A second opinion", [about, table, *parts])]


def _coefficients(found: Findings, fit: Any) -> Section:
    title, table, notes = "The scale, which serves every level", found.table, []
    if found.plan.method in PAPERS:
        summary = fit.summary()
        facts = [f"{name}: {number(value, 4)}." for name, value in summary.facts.items()]
        title, table, notes = summary.title, summary.table, [*facts, *summary.notes]
    return Section(title, [table.map(number, figures=4).reset_index(names="term"), *notes])


def _answer(found: Findings, horizon: int) -> Section:
    held, plan, run = found.held, found.plan, found.runs[horizon][found.plan.method]
    last = (
        label(held.y.index[-1]) if isinstance(held.y.index, pd.DatetimeIndex) else "the last return"
    )
    when = f"The {held.period if horizon == 1 else counted(horizon, held.period)} after {last}"
    parts: list[str | pd.DataFrame]
    if plan.method == OWN:
        when, parts = f"Backtest of the column {held.var_column!r}", []
    elif held.doubtful:
        cases = {"": "If the move was real", "_without": "If it is a fault, and is left out"}
        parts = [f"{case}: with {_loss(found, run.risk, key)}" for key, case in cases.items()]
    else:
        parts = [f"With {_loss(found, run.risk)}"]

    parts += judgement(found, horizon)
    if plan.command == "report" and horizon == 1:
        if run.tests is None:
            needed = round(SHORTEST_FIT + SHORTEST_TEST + max(found.runs), -1)
            short = f"a backtest needs about {needed} returns, and there are {len(held.y)}"
            parts.append(f"Treat these figures as rough: {short}.")
        if held.period == "day" and (run.tests is None or UNTESTED in set(run.tests["overall"])):
            parts.append(METHODS[plan.method].evidence)
    parts += [_table(found, run), lights(found) if horizon == 1 else ""]
    if held.book and len(worst := held.book.worst(horizon)):
        spells = worst["last"].map(label)
        spells = worst["first"].map(label) + " to " + spells if horizon > 1 else spells
        table = pd.DataFrame({"when": spells, "loss": worst["loss"].map(number)})
        parts += ["These would have been the worst for what you hold today:", table]
    drawn = "backtest" if run.q is not None else "returns" * (horizon == 1)
    return Section(when, parts, (drawn, horizon) if drawn else None)


def _stated(found: Findings, row: Any, name: str, case: str) -> list[str]:
    """A VaR or an ES as its holder would feel it: a share of the position, then any amount."""
    if row.get(f"{name}_share{case}", 0) > _BOUNDLESS:
        return ["over 100 times the position"]
    forms = {f"{name}_share{case}": "%", f"{name}_amount{case}": ""}
    known = [number(row[form], unit=unit) for form, unit in forms.items() if form in row]
    return known[bool(found.held.book and found.held.signed) :] or [number(row[name + case])]


def _loss(found: Findings, risk: pd.DataFrame, case: str = "") -> str:
    level, row = risk.index[0], risk.iloc[0]
    holder = "a long position" if level < 0.5 else "a short position"
    if found.held.book or (found.held.signed and level < 0.5):
        holder = "the portfolio" if found.held.book else "the position"
    start = f"probability {percent(min(level, 1 - level))}, {holder}"
    var = ", or ".join(_stated(found, row, "var", case))
    if row["var" + case] < 0:
        return f"{start} gains less than {var.replace('-', '')}: its VaR is negative, a gain."
    if not np.isfinite(row.get("es" + case, np.nan)):
        return f"{start}'s loss exceeds {var}."
    es = ", or ".join(_stated(found, row, "es", case))
    return f"{start}'s loss exceeds {var}, and then it averages {es}."


def _table(found: Findings, run: Run) -> pd.DataFrame:
    rows = []
    for level in found.plan.levels:
        for case in ["", "_without"][: 1 + ("var_without" in run.risk)]:
            row = {"level": level_name(level, found.held) + ", without it" * bool(case)}
            for name, heading in {"var": "VaR", "es": "ES"}.items():
                if name in run.risk:
                    row[heading] = _stated(found, run.risk.loc[level], name, case)[-1]
            if run.tests is not None and not case:
                row["hits"] = f"{run.tests['exceedances'][level]:,}"
                row["expected"] = f"{run.tests['expected'][level]:,.1f}"
            rows.append(row)
    return pd.DataFrame(rows).fillna("")


def _holdings(found: Findings, parts: pd.DataFrame) -> Section:
    shown, total, level = largest(parts, _MOST_LISTED), parts.sum(), found.plan.levels[0]
    rows = pd.concat([shown, total.to_frame("all").T])
    table = rows[["var_amount", "es_amount", "var_alone", "es_alone"]].map(number)
    table.columns = pd.Index(["VaR", "ES", "VaR alone", "ES alone"])
    table.insert(0, "amount", rows["amount"].map(money))
    saving = [number(total[f"{key}_alone"] - total[f"{key}_amount"]) for key in ("var", "es")]
    about = (
        f"Each holding's part of the {percent(min(level, 1 - level))} VaR and ES over one "
        f"{found.held.period}. The parts add up to the whole, and a hedge's is negative."
    )
    saved = f"Diversification saves {saving[0]} of VaR and {saving[1]} of ES."
    table = table.reset_index(names="holding")
    return Section("Where the risk is", [about, table, saved], ("contributions", 1))


def _guide(found: Findings) -> Section:
    held, plan, q = found.held, found.plan, found.ours.q
    unit = "the data's own unit" if held.unit in ("", "money") else "percent of the position"
    if not held.unit and held.y.std() < 0.2:
        unit += " (if they are fractions, as they seem to be, 0.05 means 5%)"
    if held.book or (held.amount and held.unit != "money" and plan.method != OWN):
        unit = "money, for what you hold"
    terms = (
        "Value at risk (VaR) is the loss that is exceeded with the stated probability. Expected "
        f"shortfall (ES) is the mean loss when it is. Both are in {unit}. A gain is negative."
    )
    if len(found.runs) > 1 and not held.logs:
        terms += " A longer period's return is taken as the sum of its parts."
    if max(plan.levels) > 0.5 and not held.amount:
        terms += (
            " A level above 50% is the upper tail, where a short position loses. For the 99% VaR "
            "of a long position, give the level 0.01 (1%)."
        )
    parts: list[str | pd.DataFrame] = [terms, "" if plan.method == OWN else _method(found)]
    if q is not None:
        parts.append(
            f"The backtest has a forecast for each of {counted(len(q), held.period)}, "
            f"{span(q.index)}. A hit is a loss beyond the VaR. It tests the number of hits, "
            "whether they could have been foreseen, and the size of any ES. The verdict allows for "
            "the chance that one of so many tests fails by luck."
        )
    return Section("How to read this", parts, folded=True)


def _method(found: Findings) -> str:
    plan, seen = found.plan, min(len(found.held.y), found.longest)
    online = METHODS[plan.method].online  # then it learns every day
    text = f"The method is {name_of(plan.method)}" + " with leverage" * bool(plan.leverage)
    text += f" of order {plan.order}" * (plan.order not in (None, (1, 1)))
    text += f" (half-life {plan.half_life} returns)" * bool(plan.half_life)
    text += ", which we recommend" * (plan.method == RECOMMENDED)
    text += f". It uses the latest {seen:,} returns{' and ranges' * found.ranged}."
    if found.ours.q is not None:
        refits = f", refitting every {counted(plan.refit_every or 1, found.held.period)}"
        text += f" Past forecasts used earlier returns alone{'' if online else refits}."
        text += (
            " It corrects its own hit rate, so the right number of hits proves nothing." * online
        )
    if plan.method in PAPERS:
        text += (
            " It fits each level separately and then makes their ES agree, so an ES depends on "
            "which other levels you ask for, sometimes by a quarter."
        )
    return text
