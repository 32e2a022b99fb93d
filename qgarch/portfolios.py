"""Several holdings as one series, and each holding's share of its risk."""

# %% [markdown]
# # `portfolios`: many holdings, one series
#
# Holding $i$ is an amount of money $a_i$, negative if it is short. With the percent log return
# $r_{it}$, its **gain** on day $t$ and the portfolio's are
#
# $$
# g_{it} = a_i \, (e^{r_{it} / 100} - 1), \qquad G_t = \sum_i g_{it} .
# $$
#
# The amounts are today's, on every past day. So $G$ is the history of what is held now, and any
# method for one series can forecast it. No covariance matrix is needed, and the work grows in
# proportion to the holdings. [The chapter](../notebooks/18_portfolios.ipynb) has examples.

# %% tags=["hide-input"]
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ._support.checks import MIN_RETURNS, as_count, label
from .errors import InputError
from .returns import days_listed

__all__ = ["Portfolio"]

# %% [markdown]
# ## One calendar
#
# The history runs from the youngest holding's first return to the earliest last one. Within it,
# markets have different holidays. A weekday counts if 70% of the money has a price on it, so that
# one side of a hedge is not valued without the other. A Saturday or Sunday counts only if every
# holding trades, for quiet weekends would dilute a trading day's risk. The moves of a day that
# does not count are added to the next day that does.
#
# A gap of over 15 days is no holiday. The days in it count, with that holding's price unchanged,
# since weeks of the other holdings' moves would otherwise look like one day's crash.

# %%
QUORUM, HOLIDAY = 0.7, 15


def long_gaps(priced: pd.DataFrame) -> pd.DataFrame:
    rows = priced.mul(np.arange(len(priced)), axis=0).where(priced)
    return rows.bfill().fillna(len(rows)) - rows.ffill().fillna(-1) > HOLIDAY + 1


def counted_on(present: pd.DataFrame, weights: pd.Series) -> pd.Index:
    """For each day, the day on which its moves are counted."""
    days, counts = present.index, (present @ weights).round(9) >= QUORUM
    if isinstance(days, pd.DatetimeIndex):
        counts &= (days.day_of_week < 5) | present.all(axis=1)
    counts.iloc[-1] = True
    return days[counts][counts.cumsum().shift(fill_value=0)]


# %% [markdown]
# Tokyo closes before New York opens, so it answers New York's news on the next date. One day's
# gains then understate how far the two move together. To detect that, we correlate each holding
# with the rest of the portfolio a day earlier and a day later, in ranks so that no crash decides.
# A correlation counts if it exceeds 0.1 and differs from the other one by as much. With $N$
# holdings it must also be $\sqrt{2 \log 200 N}$ standard errors from zero. If the days are
# independent, the chance of any false alarm is then under 1%. Europe's hours overlap New York's, so
# its lag is smaller than Asia's, and can take many years of prices to detect.

# %%
SLIGHT = 0.1


def lateness(gains: pd.DataFrame) -> pd.Series:
    """1 if a holding follows the others by a day, -1 if it leads them, or else 0."""
    rest = gains.rsub(gains.sum(axis=1), axis=0)
    own, others = (each.rank() - (len(gains) + 1) / 2 for each in (gains, rest))
    spread = ((own**2).sum() * (others**2).sum()) ** 0.5
    follows, leads = ((own * others.shift(lag)).sum() / spread for lag in (1, -1))
    least = max(SLIGHT, np.sqrt(2 * np.log(200 * gains.shape[1]) / len(gains)))
    late = 1 * (follows.abs() > least) - 1 * (leads.abs() > least)
    return late.where((follows - leads).abs() > SLIGHT, 0)


# %% [markdown]
# ## The portfolio's range
#
# Holdings reach their highs at different times, so the portfolio's own range is unknown. In its
# place we take the holdings' ranges $x_{it}$, weighted by the size of each amount:
#
# $$
# x_t = \sum_i |a_i| \, x_{it} \Big/ \sum_i |a_i| .
# $$
#
# That overstates the range, but [the pooled method](pooled.py) rescales $x$ and uses only its
# rises and falls. A holding with no range gets twice the size of its return, which has the same
# mean in a Brownian motion. That helps even if no holding has a range, since many returns say
# more about the day than their sum does. Where days are joined, their squared ranges add.


# %%
def joint_range(
    ranges: pd.DataFrame, moves: pd.DataFrame, days: pd.Index, weights: pd.Series
) -> pd.Series:
    filled = ranges.reindex_like(moves).fillna(2 * moves.abs())
    return ((filled**2).groupby(days).sum() ** 0.5 @ weights).rename("range")


# %% [markdown]
# ## Each holding's share
#
# Doubling every amount doubles the risk. By Euler's rule, the risk is therefore the sum over the
# holdings of $a_i$ times its derivative in $a_i$. For the scale $\sigma = \sqrt{E(G^2)}$, each
# term as a share of the whole is
#
# $$
# \frac{a_i}{\sigma} \, \frac{\partial \sigma}{\partial a_i} = \frac{E(g_i G)}{E(G^2)} .
# $$
#
# If VaR and ES are multiples of $\sigma$, as they are for normal returns, they divide in the same
# shares. We estimate each $E$ by a fading mean. For a horizon of $h$ days, the gains are sums of
# $h$ days, and the mean remembers about $33 h$ days.

# %%
RATE = 0.97


def euler_shares(gains: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """One row a day, from that day and earlier ones."""
    spells = gains.rolling(horizon, min_periods=1).sum()
    products = spells.mul(spells.sum(axis=1), axis=0)
    means = products.ewm(alpha=(1 - RATE) / horizon).mean()
    return means.div(means.sum(axis=1), axis=0)


# %% [markdown]
# ## Putting it together
#
# The series to forecast, $y$, is the gain in percent of the **gross** amount, $\sum_i |a_i|$,
# which is positive even if longs and shorts cancel. A portfolio that is all long or all short has
# a price, like a fund, and $y$ is then a log return. So a portfolio of one is that series itself.


# %%
@dataclass(frozen=True, eq=False, repr=False)
class Portfolio:
    """Today's holdings, and what they would have gained on each past day.

    Attributes
    ----------
    amounts : Series
        The money in each holding, negative if it is short.
    gains : DataFrame
        In money, with a row a day and a column a holding.
    x : Series or None
        The holdings' daily ranges, combined, to forecast `y` with.
    notes, doubts : list of str
        What was done to the data, and what looks wrong in them.
    """

    amounts: pd.Series
    gains: pd.DataFrame
    x: pd.Series | None
    notes: list[str]
    doubts: list[str]

    @property
    def gross(self) -> float:
        """The sum of the amounts' sizes."""
        return float(self.amounts.abs().sum())

    @property
    def side(self) -> int:
        """1 if every holding is long, -1 if every one is short, and otherwise 0."""
        return int((self.amounts > 0).all()) - int((self.amounts < 0).all())

    @property
    def y(self) -> pd.Series:
        """The daily gain in percent of `gross`: a log return, unless `side` is 0."""
        gain, side = self.gains.sum(axis=1).rename("portfolio") / self.gross, self.side
        return 100 * (side * (side * gain).transform("log1p") if side else gain)

    def shares(self, horizon: int = 1) -> pd.Series:
        """Each holding's share of today's risk, out of 1. A hedge's is negative."""
        horizon = as_count(horizon, "horizon")
        return euler_shares(self.gains, horizon).iloc[-1].rename("share")

    def worst(self, days: int = 1, count: int = 5) -> pd.DataFrame:
        """The worst separate spells for today's amounts, left alone for `days`."""
        days, count = as_count(days, "days"), as_count(count, "count")
        growth = (self.gains / self.amounts).transform("log1p").rolling(days).sum()
        losses = -np.nan_to_num(np.expm1(growth.to_numpy()) @ self.amounts.to_numpy())
        spells, dates = list[tuple[object, object, float]](), self.gains.index
        while len(spells) < count and losses[last := int(losses.argmax())] > 0:
            spells.append((dates[last - days + 1], dates[last], losses[last]))
            losses[last - days + 1 : last + days] = 0
        return pd.DataFrame(spells, columns=["first", "last", "loss"])

    def __repr__(self) -> str:
        first, last = map(label, self.gains.index[[0, -1]])
        head = (
            f"Portfolio of {named(self.amounts.index)}: gross {self.gross:,.0f}, net "
            f"{self.amounts.sum():,.0f}, {len(self.gains):,} days, {first} to {last}."
        )
        return "\n".join([head, *self.notes, *self.doubts])


def combine(
    returns: Mapping[str, pd.Series],
    ranges: Mapping[str, pd.Series | None],
    amounts: Mapping[str, float],
) -> Portfolio:
    """From each holding's percent log returns and ranges, on its own calendar."""
    held = pd.Series(amounts, dtype=float, name="amount")
    weights = held.abs() / held.abs().sum()
    moves, notes, doubts = shared_history({name: returns[name] for name in held.index})
    gaps = long_gaps(moves.notna())
    days = counted_on(moves.notna() | gaps, weights)
    gains = (moves.groupby(days).sum() / 100).apply(np.expm1) * held
    if gains.sum(axis=1).abs().max() <= 1e-12 * held.abs().sum():
        raise InputError(
            "The holdings gain nothing in total on any day, so there is no risk. "
            "Check that the prices move, and that the long and short ones differ."
        )
    known = {name: x for name in held.index if (x := ranges.get(name)) is not None}
    x = None
    if known or len(held) > 1:
        x = joint_range(pd.DataFrame(known), moves, days, weights)
        if blind := named([name for name in held.index if name not in known]):
            notes.append(f"With no range for {blind}, twice a return's size stands in.")
    calendar_remarks(moves, days, gaps, lateness(gains), notes, doubts)
    return Portfolio(held, gains, x, notes, doubts)


# %% tags=["hide-input"]
def named(names: pd.Index | list[str]) -> str:
    return ", ".join(map(str, names[:6])) + f" and {len(names) - 6} more" * (len(names) > 6)


def shared_history(returns: dict[str, pd.Series]) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The returns over the span that all cover, and a note or a doubt on each end that is cut."""
    if len({isinstance(y.index, pd.DatetimeIndex) for y in returns.values()}) > 1:
        raise InputError("Some holdings' prices have dates and some do not. Give dates for all.")
    firsts, lasts = (pd.Series({n: y.index[end] for n, y in returns.items()}) for end in (0, -1))
    late, early = firsts[firsts > firsts.min()], lasts[lasts < lasts.max()]
    young, ended = (
        named([f"{name} ({label(day)})" for name, day in days.items()])
        for days in (late.sort_values(ascending=False), early.sort_values())
    )
    young, ended = f"Returns start late for {young}", f"Prices end early for {ended}"
    table, notes, doubts = pd.DataFrame(returns).sort_index(), list[str](), list[str]()
    start, end = firsts.max(), lasts.min()
    if (shared := len(table.loc[start:end])) < min(MIN_RETURNS, len(table)):
        causes = f"{ended}. " * bool(len(early)) + f"{young}. " * bool(len(late))
        raise InputError(f"The holdings share {shared} days, too few. {causes}Get more prices.")
    if lost := (table.index < start).sum():
        remark = f"{young}, so the first {lost:,} day(s) are left out."
        (doubts if lost > len(table) / 4 else notes).append(remark)
    if lost := (table.index > end).sum():
        remark = f"{ended}, so the last {lost:,} day(s) are left out of every figure."
        (doubts if lost > 3 else notes).append(remark)
    return table.loc[start:end], notes, doubts


def calendar_remarks(
    moves: pd.DataFrame,
    days: pd.Index,
    gaps: pd.DataFrame,
    late: pd.Series,
    notes: list[str],
    doubts: list[str],
) -> None:
    names, skipped = moves.columns, days != moves.index
    if skipped.any():
        notes.append(
            f"Prices are missing for {named(names[moves[skipped].isna().any()])} on "
            f"{days_listed(moves.index[skipped])}. Those days' moves count on the next shared day."
        )
    if (closed := moves[~skipped].isna()).any(axis=None):
        notes.append(
            f"The last price of {named(names[closed.any()])} stands in for a missing one on "
            f"{days_listed(closed.index[closed.any(axis=1)])}."
        )
    if (sparse := gaps.any() | (moves.count() < len(moves) / 2)).any():
        doubts.append(
            f"The prices of {named(names[sparse])} are missing for weeks on end, or on most days, "
            "which distorts one day's risk. Use complete daily prices."
        )
    if late.any():
        early = named(names[late < 0]) or "the other holdings"
        doubts.append(
            f"The returns of {named(names[late > 0]) or 'the other holdings'} follow those of "
            f"{early} by a day, as when markets close hours apart. One day's figures then miss "
            "part of how they move together. A horizon of five days or more is less affected."
        )
