"""Holdings combined into one series: the sums, the calendar, the shares and the worst spells."""

import numpy as np
import pandas as pd
import pytest

from qgarch import InputError
from qgarch.portfolios import RATE, combine

WEEKDAYS = pd.bdate_range("2015-01-05", periods=600)


def noise(seed, days=WEEKDAYS):
    return pd.Series(np.random.default_rng(seed).standard_t(5, len(days)), days)


def log_returns_of(book):
    return 100 * np.log1p(book.gains / book.amounts)


@pytest.mark.parametrize("side", [1, -1])
def test_a_portfolio_of_one_is_that_series(side):
    y, x = noise(0, pd.date_range("2020", periods=90)), noise(1).abs()[:90]
    book = combine({"a": y}, {"a": x.set_axis(y.index)}, {"a": side * 250.0})
    assert book.side == side and book.y.index.equals(y.index)
    assert np.allclose(book.y, side * y, rtol=1e-12) and np.allclose(book.x, x, rtol=1e-12)
    assert book.shares().tolist() == [1] and book.notes == book.doubts == []


def test_gains_and_ranges_by_hand():
    returns = {"a": 100 * np.log(pd.Series([1.1, 0.9])), "b": 100 * np.log(pd.Series([1.02, 1.0]))}
    ranges = {"a": pd.Series([12.0, 14.0]), "b": pd.Series([4.0, 2.0])}
    book = combine(returns, ranges, {"a": 100, "b": -100})
    assert np.allclose(book.gains, [[10, -2], [-10, 0]]) and (book.gross, book.side) == (200, 0)
    assert np.allclose(book.y, [4, -5]) and np.allclose(book.x, [8, 8])
    fund = combine(returns, {"a": ranges["a"], "b": None}, {"a": 300, "b": 100})
    assert np.allclose(fund.y, 100 * np.log([432 / 400, 370 / 400]))
    assert np.allclose(fund.x, [9 + 50 * np.log(1.02), 10.5]) and "range for b" in fund.notes[0]
    assert np.allclose(combine(returns, {}, {"a": 1, "b": -1}).x, 100 * np.log([1.122, 1 / 0.9]))
    assert combine(returns, {}, {"a": 1}).x is None


def test_a_book_with_no_risk_or_no_history_is_refused():
    y = noise(0)
    with pytest.raises(InputError, match="gain nothing"):
        combine({"a": y, "b": y}, {}, {"a": 1e6, "b": -1e6})
    with pytest.raises(InputError, match="share 0 days.*early for old.*late for new"):
        combine({"old": y[:300], "new": y[300:]}, {}, {"old": 1, "new": 1})
    with pytest.raises(InputError, match="share 30 days, too few. Returns start late for new"):
        combine({"old": y, "new": y[-30:]}, {}, {"old": 1, "new": 1})
    with pytest.raises(InputError, match="some do not"):
        combine({"a": y, "b": y.reset_index(drop=True)}, {}, {"a": 1, "b": 1})


@pytest.mark.parametrize("seed", range(8))
def test_no_move_vanishes_and_none_is_counted_early(seed):
    rng, every_day = np.random.default_rng(seed), pd.date_range(*WEEKDAYS[[0, -1]])
    returns = {}
    for name in "abcde"[: rng.integers(2, 6)]:
        days = every_day if rng.random() < 0.3 else WEEKDAYS
        returns[name] = noise(rng, days).drop(rng.choice(days[1:-1], 25, replace=False))
    held = {name: rng.normal() for name in returns}
    totals = log_returns_of(combine(returns, {}, held)).cumsum()
    for name, y in returns.items():
        assert np.allclose(totals[name], y.cumsum().asof(totals.index))
        assert totals[name].iloc[-1] == pytest.approx(y.sum())


def test_weekends_join_monday_however_few_the_shares():
    week = noise(0, pd.date_range(*WEEKDAYS[[0, -1]]))
    returns = {"bitcoin": week, "shares": noise(1)}
    ranges = {name: y * 0 + 2 for name, y in returns.items()}
    book = combine(returns, ranges, {"bitcoin": 9, "shares": 1})
    assert book.y.index.equals(WEEKDAYS) and "shares" in book.notes[0] and not book.doubts
    assert log_returns_of(book)["bitcoin"].iloc[5] == pytest.approx(week.iloc[5:8].sum())
    assert book.x.iloc[4:6].tolist() == pytest.approx([2, 0.9 * 12**0.5 + 0.2])


def test_a_holiday_does_not_unhedge_a_pair_and_a_small_holding_costs_no_day():
    y, holiday = noise(0), WEEKDAYS[100]
    closed = (y + noise(1) / 100).cumsum().drop(holiday).diff().fillna(y)
    pair = combine({"a": y, "b": closed}, {}, {"a": 6, "b": -6})
    assert holiday not in pair.y.index and pair.y.abs().max() < 0.1
    most = combine({"a": y, "b": closed}, {}, {"a": 9, "b": 1})
    assert most.gains.loc[holiday, "b"] == 0 and f"{holiday:%Y-%m-%d}" in most.notes[-1]


def test_a_long_gap_is_doubted_and_makes_no_crash():
    y = noise(0)
    book = combine({"a": y, "halted": noise(1).drop(WEEKDAYS[100:160])}, {}, {"a": 1, "halted": 1})
    assert np.allclose(log_returns_of(book)["a"], y) and "halted are missing" in book.doubts[0]
    across = {"young": y[110:], "halted": noise(1).drop(WEEKDAYS[100:160])}
    assert combine(across, {}, {"young": 1, "halted": 1}).y.index.equals(WEEKDAYS[110:])
    weekly = combine({"a": y, "weekly": noise(1)[::5]}, {}, {"a": 9, "weekly": 1})
    assert any("weekly are missing" in doubt for doubt in weekly.doubts)


def test_the_holdings_that_cut_the_history_are_named():
    returns = {"a": noise(0), "young": noise(1)[400:], "ended": noise(2)[:-30]}
    book = combine(returns, {}, dict.fromkeys(returns, 1))
    young, ended = book.doubts
    assert "for young (" in young and "400 " in young and "for ended (" in ended and "30 " in ended
    assert book.y.index.equals(WEEKDAYS[400:-30]) and young in repr(book)


@pytest.mark.parametrize("amount", [1, -1])
def test_a_market_that_closes_earlier_is_named(amount):
    news = noise(0)
    returns = {name: news + noise(seed) / 2 for seed, name in enumerate(["Dow", "Nasdaq"], 1)}
    returns["Tokyo"] = news.shift(fill_value=0) + noise(3)
    (doubt,) = combine(returns, {}, {"Dow": 1, "Nasdaq": 1, "Tokyo": amount}).doubts
    assert doubt.startswith("The returns of Tokyo follow")


def test_500_holdings_that_close_together_raise_no_alarm():
    scale = np.exp(np.sin(np.arange(len(WEEKDAYS)) / 40) / 2)
    market = noise(500)
    returns = {str(seed): scale * (market + noise(seed)) for seed in range(500)}
    book = combine(returns, {}, dict.fromkeys(returns, 1))
    assert book.doubts == [] and "494 more" in repr(book)


@pytest.mark.parametrize("horizon", [1, 10])
def test_shares_are_the_scales_elasticities(horizon):
    returns = pd.DataFrame({name: noise(0) + noise(seed) for seed, name in enumerate("abc", 1)})
    simple, held = np.expm1(returns.to_numpy() / 100), np.array([5.0, 3.0, -2.0])
    fading = (1 - (1 - RATE) / horizon) ** np.arange(len(simple))[::-1]

    def log_scale(amounts):
        spells = np.convolve(simple @ amounts, np.ones(horizon))[: len(simple)]
        return np.log(np.average(spells**2, weights=fading)) / 2

    steps = 1e-5 * np.diag(held)
    slopes = [(log_scale(held + step) - log_scale(held - step)) / 2e-5 for step in steps]
    shares = combine(dict(returns), {}, dict(zip("abc", held, strict=True))).shares(horizon)
    assert np.allclose(shares, slopes, atol=1e-7) and shares.sum() == pytest.approx(1)
    assert shares["c"] < 0


def test_shares_of_normal_returns_are_those_of_the_covariances_and_of_the_tail():
    covariance = np.array([[1, 0.9, -0.2], [0.9, 2, 0], [-0.2, 0, 0.5]])
    held = np.array([5, -1, 4])
    draws = np.random.default_rng(0).multivariate_normal([0, 0, 0], covariance, 40_000)
    returns = pd.DataFrame(100 * np.log1p(draws / 100), columns=list("abc"))
    exact = held * (covariance @ held) / (held @ covariance @ held)
    amounts = dict(zip("abc", held, strict=True))
    books = [combine(dict(returns[t : t + 200]), {}, amounts) for t in range(0, 4000, 200)]
    # One estimate has a standard deviation of about 0.05, so the mean of 20 has about 0.011.
    assert np.allclose(np.mean([book.shares() for book in books], axis=0), exact, atol=0.04)
    gains = combine(dict(returns), {}, amounts).gains
    tail = gains.loc[gains.sum(axis=1).nsmallest(1000).index].sum()
    assert np.allclose(tail / tail.sum(), exact, atol=0.02)


def test_size_order_and_splitting_a_holding_change_nothing():
    returns = {"a": noise(0), "b": noise(1), "b again": noise(1)}
    ranges = {name: y.abs() + 1 for name, y in returns.items()}
    book = combine(returns, ranges, {"a": 3, "b": -2})
    other = combine(returns, ranges, {"b again": -500, "b": -1500, "a": 3000})
    assert np.allclose(book.y, other.y) and np.allclose(book.x, other.x)
    assert np.allclose(other.shares(), book.shares()[["b", "b", "a"]] * [0.25, 0.75, 1])


@pytest.mark.parametrize("days", [1, 10])
def test_the_worst_spells_are_those_of_a_search_through_the_prices(days):
    returns, held = pd.DataFrame({"a": noise(0), "b": noise(1)}), np.array([700, -300])
    prices = np.exp(np.vstack([[0, 0], returns.cumsum()]) / 100)
    losses = (1 - prices[days:] / prices[:-days]) @ held
    starts = []
    for start in np.argsort(-losses):
        if len(starts) < 5 and all(abs(start - taken) >= days for taken in starts):
            starts.append(start)
    worst = combine(dict(returns), {}, {"a": 700, "b": -300}).worst(days)
    assert np.allclose(worst["loss"], losses[starts])
    assert list(worst["first"]) == list(WEEKDAYS[starts])
    assert list(worst["last"]) == list(WEEKDAYS[np.add(starts, days - 1)])


def test_only_losses_are_listed():
    book = combine({"a": pd.Series([1.0, -2.0, 3.0])}, {}, {"a": 100})
    assert book.worst()["first"].tolist() == [1] and book.worst(10).empty
    with pytest.raises(InputError, match="days must be"):
        book.worst(0)
