"""The study of portfolios: how they are drawn, how shares are scored, and what is stored."""

import numpy as np
import pandas as pd
import pytest

import qgarch
from qgarch import studies
from qgarch.portfolios import combine
from qgarch_book.studies import portfolios
from qgarch_book.studies._folders import Market

DAYS = pd.bdate_range("2010", periods=1300)


def returns_of(seed):
    """Four series, of which the first two nearly cancel."""
    a, b, c, d = np.random.default_rng(seed).normal(size=(4, len(DAYS)))
    return pd.DataFrame({"a": a, "b": b / 10 - a / 2, "c": c, "d": d}, DAYS)


def drawn(returns):
    return portfolios.draw({name: Market(y, None, "", "") for name, y in returns.items()})


def test_the_portfolios_are_of_their_kinds_and_see_no_day_that_is_scored():
    returns = returns_of(0)
    books, other = drawn(returns), drawn(pd.concat([returns[:1000], returns_of(1)[1000:]]))
    assert all(held.equals(other[name]) for name, held in books.items())
    assert all((held > 0).all() for name, held in books.items() if "long" in name)
    assert all(held.min() < 0 < held.max() for name, held in books.items() if "short" in name)
    pair = next(held for name, held in books.items() if "pair" in name)
    slope = np.polyfit(returns["b"][:1000], returns["a"][:1000], 1)[0]
    assert pair.to_dict() == pytest.approx({"a": 1, "b": -slope})
    with pytest.raises(qgarch.InputError, match="three or more"):
        drawn(returns[["a", "b"]])


@pytest.mark.parametrize("horizon", [1, 10])
def test_a_hit_is_set_against_the_shares_of_the_evening_before(horizon):
    returns, held = returns_of(2), {"a": 3, "c": -1}
    book = combine(dict(returns), {}, held)
    table = portfolios.shares_on_hits(book, DAYS[[500]], horizon)
    before = combine(dict(returns[:500]), {}, held).shares(horizon)
    lost = book.gains[500 : 500 + horizon].sum()
    assert np.allclose(table["forecast"], before)
    assert np.allclose(table["realised"], lost / lost.sum())
    assert np.allclose(table["error, amount"].abs(), abs(lost / lost.sum() - [0.75, 0.25]))


def test_the_stored_loss_is_that_of_the_documented_call(tmp_path, monkeypatch):
    monkeypatch.setattr(portfolios, "DRAWN", {})
    monkeypatch.setattr(portfolios, "ENTRANTS", {1: ["GJR", "pooled"]})
    monkeypatch.setitem(portfolios.contest.REFIT_EVERY, 1, 1000)
    prices, folder = 100 * np.exp(returns_of(3)[list("abc")].cumsum() / 100), tmp_path / "prices"
    folder.mkdir()
    for name in prices:
        prices[name].rename("close").rename_axis("date").to_csv(folder / f"{name}.csv")
    portfolios.run_portfolios([folder], out=tmp_path, progress=False)
    stored = studies.load("portfolios", tmp_path)
    book = qgarch.portfolio(prices, stored["shares"].loc[(1, "tight pair 1"), "amount"])
    q = qgarch.rolling_forecast(book.y, [0.05], 1000, "pooled", x=book.x, expanding=True)[0.05]
    loss = stored["scores"].loc[(1, "tight pair 1", "pooled", 0.05), "loss"]
    assert loss == pytest.approx(qgarch.check_loss(book.y[1000:] - q, 0.05).mean(), rel=1e-3)
