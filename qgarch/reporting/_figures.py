"""A report's figures. Matplotlib is loaded only when one is drawn."""

import io
import warnings
from collections.abc import Callable

import pandas as pd
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .. import plots
from .._support.choices import OWN, PAPERS
from ._findings import RIVAL, Findings
from ._wording import counted, largest, name_of, percent


def draw(
    found: Findings,
    what: str,
    horizon: int,
    parts: pd.DataFrame | None,
    new: Callable[..., Figure] | None,
) -> Axes:
    held, tested = found.held, what == "backtest" and found.ours.q is not None
    with style.context(plots.STYLE):
        whole = (new or Figure)(figsize=(7.6, 4.6) if tested else None)
        if parts is not None:
            top = _contributions(whole, largest(parts, 15))
            tail = percent(min(found.plan.levels[0], 1 - found.plan.levels[0]))
            top.set_xlabel(f"{tail} ES over {counted(horizon, held.period)}, in money")
        else:
            top = _backtest(whole, found, horizon) if tested else _returns(whole, found)
            days = counted(horizon if tested or found.plan.method == OWN else 1, held.period)
            what = "gain" if held.signed else f"{'log ' * held.logs}return"
            top.set_ylabel(f"{what} over {days}" + " (%)" * ("percent" in held.unit))
            top.ticklabel_format(axis="y", style="plain", useOffset=False)
            dated = isinstance(held.y.index, pd.DatetimeIndex)
            whole.axes[-1].set_xlabel("date" if dated else "row")
        top.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderaxespad=0)
    return top


def saved(ax: Axes, kind: str) -> bytes:
    file = io.BytesIO()
    with style.context(plots.STYLE), warnings.catch_warnings(action="ignore"):  # of missing letters
        assert isinstance(ax.figure, Figure)
        ax.figure.savefig(file, format=kind, dpi=150)
    return file.getvalue()


def _returns(whole: Figure, found: Findings) -> Axes:
    """The returns with their quantiles, or the latest returns with the next period's."""
    y, (risk, _, q, _), ax = found.held.y, found.ours, whole.subplots()
    if max(name := str(y.name)[:80]) < "\u0500":  # the default font has Latin, Greek and Cyrillic
        whole.suptitle(name, parse_math=False)
    if found.fits and found.plan.method in PAPERS:
        y, q = y.iloc[-found.longest :], pd.concat([fit.fitted for fit in found.fits], axis=1)
    if q is not None:
        return plots.plot_quantiles(y, q, ax)
    ax.plot(y.iloc[-250:], color=plots.GREY, linewidth=0.6)
    for n, level in enumerate(risk.index):
        name = f"next {percent(level)} quantile"
        ax.axhline(risk["quantile"][level], color=f"C{n}", linestyle="--", lw=1.1, label=name)
    return ax


def _backtest(whole: Figure, found: Findings, horizon: int) -> Axes:
    """At the first level, each method's past quantiles, and its running count of hits."""
    level, ours, runs = found.plan.levels[0], found.plan.method, found.runs[horizon]
    past = {m: q[level] for m in (ours, RIVAL) if m in runs and (q := runs[m].q) is not None}
    sums = found.outcomes(horizon).reindex(past[ours].index)
    top, bottom = whole.subplots(2, sharex=True, height_ratios=[2.4, 1])
    top.plot(sums, color=plots.GREY, linewidth=0.6, label="return")
    for n, (name, q) in enumerate(past.items()):
        beyond = (sums < q) if level < 0.5 else (sums > q)
        look = {"color": f"C{n}", "zorder": 3 - n / 2}
        top.plot(q, linewidth=1 - 0.3 * n, label=f"{name_of(name)}, {percent(level)}", **look)
        bottom.plot(beyond.cumsum(), drawstyle="steps-post", **look)
        if name == ours:
            top.plot(sums[beyond], "k.", markersize=4, label="its hits", zorder=4)
    expected = min(level, 1 - level) * sums.notna().cumsum()
    bottom.plot(expected, "--", color=plots.GREY, label="expected")
    bottom.set_ylabel("hits so far")
    bottom.legend(loc="upper left")
    return top


def _contributions(whole: Figure, parts: pd.DataFrame) -> Axes:
    """Each holding's ES alone and in the portfolio, and then their sums."""
    whole.set_figheight(1.4 + 0.36 * (len(parts) + 1))
    ax, rows = whole.subplots(), range(len(parts) + 1)
    bars = [("es_alone", "alone", plots.GREY, -0.19), ("es_amount", "in the portfolio", "C0", 0.19)]
    for key, name, colour, offset in bars:
        widths = [*parts[key], parts[key].sum()]
        ax.barh([row + offset for row in rows], widths, 0.38, color=colour, label=name)
    ax.set_yticks(rows, [*(name[:30] for name in parts.index), "all"], parse_math=False)
    ax.get_yticklabels()[-1].set_fontweight("bold")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.xaxis.set_major_formatter("{x:,.12g}")
    ax.grid(False, axis="y")
    ax.invert_yaxis()
    return ax
