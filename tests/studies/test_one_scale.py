import numpy as np
import pandas as pd
import pytest

import qgarch
from qgarch import pooled, studies
from qgarch.qr import best_linear_fit
from qgarch_book.studies import _folders, one_scale
from qgarch_book.studies.one_scale import AVERAGES

PRICES = qgarch.datasets.ohlc("sp500", "2012")
Y, X = qgarch.log_returns(PRICES["close"]), qgarch.daily_range(PRICES)


@pytest.mark.parametrize("tau", [0.25, 0.01])
def test_a_levels_weights_reach_the_minimum_of_the_linear_program(tau):
    days = one_scale.days_of(Y, X)
    u, losses = days[AVERAGES].to_numpy(), days["loss"].to_numpy()
    exact = best_linear_fit(losses, u, np.ones(len(u)), 1 - tau, sign=1)
    ours, least = (
        qgarch.check_loss(losses - u @ w, 1 - tau).mean()
        for w in (one_scale.level_weights(u, losses, tau), exact)
    )
    assert ours == pytest.approx(least, rel=1e-5)


def test_a_days_averages_have_not_seen_it():
    before, after = (one_scale.days_of(y, X).iloc[-1] for y in (Y, Y * [*[1] * (len(Y) - 1), -1]))
    assert before[AVERAGES].equals(after[AVERAGES]) and before["loss"] == -after["loss"] != 0


def test_the_fit_finds_weights_that_differ_by_level_and_a_twin_has_none():
    generator, n = np.random.default_rng(0), 20_000
    u, shocks = generator.uniform(0.2, 2, (n, 7)), generator.normal(size=n)
    # The first average sets every quantile, and the last only those beyond 10%.
    days = pd.DataFrame(u, columns=AVERAGES)
    days["loss"] = u[:, 0] * shocks + 3 * u[:, -1] * np.maximum(shocks - 1.28, 0)

    def rise(days):
        fits = (one_scale.level_weights(u, days["loss"].to_numpy(), tau) for tau in (0.25, 0.01))
        inner, outer = (w[-1] / w.sum() for w in fits)
        return outer - inner

    assert rise(days) == pytest.approx(3 * 1.05 / (2.33 + 3 * 1.05), abs=0.1)
    assert abs(rise(one_scale.shuffled(days, generator))) < 0.15


def test_no_series_or_late_day_is_in_the_fit_that_forecasts_it(monkeypatch):
    days, fitted = one_scale.days_of(Y, X), []
    weights = {"one scale": np.ones((7, len(pooled.TAILS)))}
    monkeypatch.setattr(one_scale, "entrants", lambda days: fitted.append(days) or weights)
    one_scale.scores(pd.concat({"a": days, "b": days}, names=["series", "date"]), later=True)
    assert [each.index.unique("series").tolist() for each in fitted] == [["b"], ["a"]]
    assert all(each.index.unique("date").year.max() == 2013 for each in fitted)
    with pytest.raises(qgarch.InputError, match="begin before 2014"):
        one_scale.scores(pd.concat({"a": days, "b": days["2015":]}, names=["series", "date"]), True)


def test_the_command_stores_weights_and_scores(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(one_scale, "PLAN", [("real", ["range"], ["nothing", "series"], 1)])
    (folder := tmp_path / "prices").mkdir()
    words = [str(folder), "--out", str(tmp_path), "--quiet"]
    for name, status in [("sp500", 2), ("nasdaq", 0)]:
        qgarch.datasets.ohlc(name, "2013").to_csv(folder / f"{name}.csv")
        assert _folders.command(one_scale.run_one_scale, "", words) == status
    assert "needs two files" in capsys.readouterr().err
    stored = studies.load("one-scale", tmp_path)
    assert stored.command == "python -m qgarch_book.studies.one_scale prices"
    assert len(stored["weights"]) == 7 and (stored["scores"]["series"] == 2).all()
