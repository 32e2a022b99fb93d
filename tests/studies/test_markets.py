import json
import re

import numpy as np
import pandas as pd
import pytest

import qgarch
from qgarch import InputError, studies
from qgarch.methods import METHODS
from qgarch_book.studies import _folders, markets
from qgarch_book.studies._scores import Outcome, compare, confidence_set
from tools import ROOT

TAUS = np.array([0.01, 0.05])


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(markets, "WINDOW", 300)
    monkeypatch.setattr(_folders, "LEAST_RETURNS", 400)
    monkeypatch.setattr(markets, "SPLIT", "2018-07-01")
    slow = (
        "likelihood, same inputs",
        "CQR",
        "CQR, leverage",
        "EWMA",
        "historical",
        "band, closes, no echo",
    )
    slow += ("band, no echo", "pooled, no echo")
    quick = {name: how for name, how in markets.ENTRANTS.items() if name not in slow}
    monkeypatch.setattr(markets, "ENTRANTS", quick)
    monkeypatch.setattr(markets, "REFIT_EVERY", {1: 100, 10: 100})
    place = tmp_path / "prices"
    place.mkdir()
    qgarch.datasets.ohlc("sp500", "2017").to_csv(place / "sp.csv")
    qgarch.datasets.ohlc("nasdaq", "2016-12", "2018-10")["close"].to_csv(place / "nq.csv")
    qgarch.datasets.ohlc("nasdaq", "2018").to_csv(place / "short.csv")
    (place / "INDEX.tsv").write_text("series\tsource\nsp\tthe arch package\n")
    return place


def test_the_command_scores_a_folder_and_stores_no_prices(folder, capsys):
    out = folder.parent / "out"
    command = [str(folder), "--held-out", "nq", "--out", str(out), "--quiet"]
    assert markets.main(command) == 0
    assert "short.csv is left out" in capsys.readouterr().err
    stored = studies.load("markets", out)
    assert stored.failures.empty and stored.command.endswith("markets prices --held-out nq")
    sources = stored["sources"][["source", "has_range", "held_out"]].T.to_dict("list")
    assert sources == {"nq": ["nq.csv", False, True], "sp": ["the arch package", True, False]}
    assert max(map(len, stored.tables.values())) < 400  # no table has a row a day

    prices = qgarch.datasets.ohlc("sp500", "2017")
    y, x = qgarch.log_returns(prices["close"]), qgarch.daily_range(prices)
    scores = stored["scores"].sort_index()
    for horizon in (1, 10):
        q = qgarch.rolling_forecast(y, 0.05, 300, "pooled", x=x, expanding=True, horizon=horizon)
        judged = qgarch.backtest(y, q, horizon=horizon).loc[0.05]
        row = scores.loc[horizon, "sp", "pooled", 0.05]
        assert row["hits"] == judged["hits"]
        assert row["loss"] == pytest.approx(judged["check_loss"], rel=1e-5)
    kupiec = qgarch.backtest(
        y, qgarch.rolling_forecast(y, 0.05, 300, "pooled", x=x, expanding=True)
    )
    assert scores["uc_pvalue"][1, "sp", "pooled", 0.05] == pytest.approx(
        kupiec["uc_pvalue"].item(), 1e-4
    )
    short = [
        qgarch.forecast(y[240:day], 0.05, "pooled", x=x)["quantile"] for day in range(300, 360)
    ]
    loss = qgarch.check_loss(y[300:360].to_numpy() - np.ravel(short), 0.05).mean()
    assert stored["short_scores"]["loss"][1, "sp", "pooled, 60 days", 0.05] == pytest.approx(
        loss, 1e-5
    )
    ratios = scores["loss"][1, "sp", "band"] / scores["loss"][1, "sp", "GJR"]
    excess = stored["pooled"]["excess"][1, "development", "band"]
    assert excess == pytest.approx(100 * (ratios.prod() ** (1 / 3) - 1), abs=1e-2)


@pytest.mark.filterwarnings("ignore::qgarch.DataWarning")
def test_journals_of_earlier_releases_keep_what_holds_and_redo_what_changed(folder, monkeypatch):
    entrants = {name: markets.Entrant(name, True) for name in ("band", "pooled")}
    entrants["GJR"] = markets.Entrant("ewma", window=250)  # quicker
    monkeypatch.setattr(markets, "ENTRANTS", entrants)
    out = folder.parent / "out"
    fresh = markets.run_markets(folder, out=out).rows
    path = out / "markets" / "journal.jsonl"
    header, *records = map(json.loads, path.read_text().splitlines())
    for record in records:  # as once written, with a change that a check of "sp" cannot see
        del record["rows"]["day"]
        record["case"].pop("revision", None)
        if record["case"]["entrant"] != "GJR" and record["case"]["series"] == "nq":
            record["rows"]["q 0.01"][5] *= 2
    path.write_text("".join(json.dumps(line) + "\n" for line in [header, *records]))

    calls, task = [], markets.task
    monkeypatch.setattr(markets, "task", lambda *a, **k: calls.append(k) or task(*a, **k))
    with pytest.warns(qgarch.QGarchWarning, match="4 saved tasks.*band.*pooled.*other 2 are kept"):
        resumed = markets.run_markets(folder, out=out).rows
    pd.testing.assert_frame_equal(resumed, fresh)
    assert [call["entrant"] for call in calls].count("GJR") == 1  # only the check


def test_a_bad_folder_or_name_is_refused(folder, capsys):
    assert markets.main([str(folder / "sp.csv")]) == 2
    assert "is not a folder" in capsys.readouterr().err
    with pytest.raises(InputError, match="no usable price file"):
        markets.run_markets(folder.parent)
    with pytest.warns(qgarch.DataWarning), pytest.raises(InputError, match="Choose from"):
        markets.run_markets(folder, ["dax"])
    (folder / "INDEX.tsv").write_text("name\n")
    with pytest.raises(InputError, match="series and source"):
        markets.run_markets(str(folder))


def test_the_command_refits_coefficients_that_forecast_can_use(folder, tmp_path):
    path = tmp_path / "mine.csv"
    assert markets.main([str(folder), "--coefficients", str(path)]) == 0
    y = qgarch.datasets.wti()[-60:]
    mine, shipped = (
        qgarch.forecast(y, [0.05, 0.95], "pooled", horizon=5, coefficients=each)["var"]
        for each in (path, None)
    )
    assert (mine != shipped).all() and (mine / shipped).between(0.5, 2).all()


def test_no_series_helps_to_fit_its_own_coefficients_nor_late_days_the_early_ones(monkeypatch):
    monkeypatch.setattr(markets, "SPLIT", "2018-01-01")
    prices = qgarch.datasets.ohlc("sp500", "2017")
    y, x = qgarch.log_returns(prices["close"]), qgarch.daily_range(prices)
    one = _folders.Market(y, x, "", "")
    other = one._replace(y=y.mask(y.index >= "2018", -y))
    before, after = (markets.cross_fitted({"a": each, "b": one}) for each in (one, other))
    same = {key for key in before if before[key].equals(after[key])}
    assert same == {("a", False), ("a", True), ("b", True)}


def test_the_front_pages_and_the_report_quote_the_stored_scores():
    stored = studies.load("markets")
    scores, short = stored["pooled"]["excess"][1, "all"], stored["short_pooled"].loc[1, "all"]
    figures = [scores["pooled"], scores["pooled, closes"]]
    for page in ("README.md", "book/index.md"):
        text = (ROOT / page).read_text(encoding="utf-8")
        assert [figure for figure in figures if f"{-figure:.1f}%" not in text] == []
    rate = short["hit_rate 0.01"]["pooled, 60 days"]
    assert f"on {rate:.1f}% of days" in METHODS["pooled"].evidence


def test_the_chapters_advice_runs_as_typed(tmp_path, monkeypatch):
    text = (ROOT / "notebooks/20_which_method.py").read_text(encoding="utf-8")
    advice = text.partition("# %%\n")[0].replace("\n# ", "\n")
    setup, calls = (
        re.findall(r"```python\n(.*?)```", advice, re.S),
        re.findall(r"\| `(.*)`", advice),
    )
    assert len(setup) == 1 and len(calls) == 6
    monkeypatch.chdir(tmp_path)
    qgarch.datasets.ohlc("sp500", "2014").to_csv("prices.csv")
    exec(setup[0], names := {})
    assert all(eval(call, names) is not None for call in calls)


def race(rng, days=1500, **noises):
    """Forecasts that miss the true quantiles by independent errors of these sizes."""
    y = pd.Series(rng.normal(size=days))
    forecasts = {
        name: [-2.326, -1.645] + rng.normal(0, noise, (days, 1)) for name, noise in noises.items()
    }
    return {name: Outcome(y, q, q, TAUS) for name, q in forecasts.items()}


def test_copies_of_a_series_add_no_evidence_but_other_days_do():
    one = race(np.random.default_rng(0), a=0.2, b=0.3)
    later = {m: Outcome(o.y.set_axis(o.y.index + 1500), o.q, o.es, TAUS) for m, o in one.items()}
    alone = compare([one], "a", "b", 1)["std_err"]
    assert compare([one] * 9, "a", "b", 1)["std_err"] == pytest.approx(alone)
    assert compare([one, later], "a", "b", 1)["std_err"] == pytest.approx(alone / 2**0.5, rel=0.02)


def test_the_pooled_test_holds_its_size_on_dependent_series():
    rng = np.random.default_rng(1)
    pairs = ([race(rng, a=0.3, b=0.3), race(rng, a=0.3, b=0.3)] for _ in range(200))
    pvalues = np.array([compare([one, one, one, two], "a", "b", 1)["pvalue"] for one, two in pairs])
    assert 0.015 < np.mean(pvalues < 0.05) < 0.1


def test_the_confidence_set_drops_a_poor_method_and_keeps_twins():
    one = race(np.random.default_rng(2), good=0.05, poor=1.0)
    pvalues = confidence_set([one | {"twin": one["good"]}], "poor", 1)
    assert pvalues["good"] == pvalues["twin"] == 1 and pvalues["poor"] < 0.01
