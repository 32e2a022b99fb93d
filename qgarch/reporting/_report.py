"""The report as an object, which shows, draws and saves itself."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from importlib import import_module
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from .._support.checks import as_choice
from .._support.choices import OWN
from ..errors import InputError, QGarchWarning, UnderstatedRiskWarning, warn
from ..holdings import hold
from ..holdings._stated import Stated
from ._findings import RIVAL, Plan, find
from ._page import fragment, page
from ._saving import FIGURES, as_csv, as_json, check_targets, daily, inputs_of, write
from ._sources import contributions, worst_days
from ._text import against_rival, sections

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Report:
    """What `report` found. It shows itself in a notebook, and `print` gives the command's text.

    Attributes
    ----------
    warnings : list
        Everything that looked doubtful on the way.
    """

    def __init__(
        self,
        prices: Any,
        position: Any,
        plan: Plan,
        options: Mapping[str, Any],
        spell: Callable[[object], str] = str,
    ) -> None:
        self.warnings: list[Warning] = []
        self._spell, self._inputs = spell, inputs_of(prices, options.get("holdings"))
        with self._collecting():
            stated = Stated.of({**options, "horizon": plan.horizon}, plan.ranged)
            held = hold(prices, position, stated)
            for notes in held.opening, held.notes, held.faults:
                notes[:] = filter(None, map(spell, notes))
            self._found = find(plan, held)
            self._contributions = cache(partial(contributions, self._found))
            self._sections = sections(self._found, self.contributions if held.book else None)

    @contextmanager
    def _collecting(self) -> Iterator[None]:
        """Keep each of our own warnings once. Other libraries' are for programmers."""
        with warnings.catch_warnings(record=True, action="ignore") as caught:
            warnings.simplefilter("always", QGarchWarning)
            yield
        found = [
            *self.warnings,
            *(each.category(self._spell(each.message)) for each in caught or ()),
        ]
        kept: dict[object, Warning] = {}
        for each in found:  # a record that is too small is said once, not at each horizon
            kept.setdefault(type(each) is UnderstatedRiskWarning or str(each), each)
        self.warnings = list(kept.values())

    @property
    def table(self) -> pd.DataFrame:
        """The rows of the command's CSV file, one for each horizon, method and level."""
        return self._found.table.copy()

    @property
    def verdicts(self) -> dict[int, str]:
        """The one verdict at each horizon that could be backtested."""
        tests = {h: runs[self._found.plan.method].tests for h, runs in self._found.runs.items()}
        return {h: table["overall"].iloc[0] for h, table in tests.items() if table is not None}

    @property
    def daily(self) -> pd.DataFrame:
        """The backtest's returns, with the quantiles and shortfalls that were forecast for them."""
        return daily(self._found)

    @property
    def contributions(self) -> pd.DataFrame:
        """A portfolio's risk by holding, for one period and the first level."""
        return self.contributions_at()

    def contributions_at(self, level: float | None = None, horizon: int = 1) -> pd.DataFrame:
        """A portfolio's risk by holding, at one of the report's levels and horizons.

        Each holding has its `amount` and its `share` of the risk. Its `var_amount` and `es_amount`
        add up to the portfolio's. `var_alone` and `es_alone` are its risk if nothing else is held.
        """
        found, levels = self._found, self._found.plan.levels
        level = levels[0] if level is None else found.held.levels(level)[0]
        table = self._contributions(as_choice(horizon, "horizon", list(found.runs)))
        return pd.DataFrame(table.loc[as_choice(level, "level", levels)]).copy()

    @property
    def worst_days(self) -> pd.DataFrame:
        """At each horizon, the past spells in which a portfolio would have lost most."""
        return worst_days(self._found)

    def compare(self) -> "Report":
        """Add the rival's forecasts and backtests, as ``compare=True`` does."""
        found = self._found
        if found.plan.method == OWN:
            raise InputError("Your own VaR is judged alone. Leave out compare.")
        with self._collecting():
            for method in (each for each in found.plan.rivals if each not in found.runs[1]):
                try:
                    found.add(method)
                except InputError as error:
                    warn(f"The method {method} is left out. {error}", QGarchWarning)
                else:
                    self._sections += against_rival(found) if method == RIVAL else []
        return self

    def plot(self, what: str | None = None, horizon: int | None = None) -> "Axes":
        """Draw the "backtest" at the first level, the "returns", or the "contributions".

        The default is the last for a portfolio, and otherwise the first.
        """
        import matplotlib.pyplot as plt

        what = what or ("contributions" if self._found.held.book else "backtest")
        as_choice(what, "what", ("backtest", "returns", "contributions"))
        return self._draw(what, horizon, plt.figure)

    def _draw(self, what: str, horizon: int | None, new: Callable[..., Any] | None = None) -> Any:
        """On a `new` figure, or on one that belongs to no window."""
        figures, runs = import_module("._figures", __package__), self._found.runs
        horizon = as_choice(horizon or min(runs), "horizon", list(runs))
        parts = self.contributions_at(None, horizon) if what == "contributions" else None
        return figures.draw(self._found, what, horizon, parts, new)

    def _image(self, kind: str, what: str = "", horizon: int | None = None) -> bytes:
        what = what or ("contributions" if self._found.held.book else "returns")
        return import_module("._figures", __package__).saved(self._draw(what, horizon), kind)

    def save(self, path: str | PathLike[str] | None = None, **paths: Any) -> None:
        """Write a .html page, a .csv table, .json, or a figure as .png, .pdf or .svg.

        The keywords `html`, `csv`, `json`, `figure`, `daily` and `contributions` take a path each,
        as the command's options do. Either all the files are written, or none.
        """
        if path is not None:
            ending = Path(path).suffix.lower()
            as_choice(ending, "A file's ending", [".html", ".csv", ".json", *FIGURES])
            paths["figure" if ending in FIGURES else ending[1:]] = path
        found, doubts = self._found, list(map(str, self.warnings))
        contents: dict[str, Callable[[], bytes]] = {
            "csv": lambda: as_csv(found.table),
            "daily": lambda: as_csv(self.daily),
            "contributions": lambda: as_csv(self._every_contribution()),
            "json": lambda: as_json(found, doubts, self._about_holdings()),
            "figure": lambda: self._image(Path(paths["figure"]).suffix[1:].lower()),
            "html": lambda: page(found, self._sections, doubts, partial(self._image, "svg")),
        }
        for kind in paths or [None]:
            as_choice(kind, "What to save", list(contents))
        write({path: contents[kind] for kind, path in check_targets(paths, self._inputs).items()})

    def _every_contribution(self) -> pd.DataFrame:
        return pd.concat({h: self._contributions(h) for h in self._found.runs}, names=["horizon"])

    def _about_holdings(self) -> dict[str, pd.DataFrame]:
        if not self._found.held.book:
            return {}
        spells = self.worst_days.astype({"first": str, "last": str})
        return {"contributions": self._every_contribution(), "worst_days": spells}

    def __repr__(self) -> str:
        return "\n\n".join(map(str, self._sections))

    def _repr_html_(self) -> str:
        return fragment(self._found, self._sections, list(map(str, self.warnings)))
