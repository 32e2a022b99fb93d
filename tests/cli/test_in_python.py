"""`qgarch.report` gives what the command gives, and shows, draws and saves itself."""

import json
import subprocess
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import qgarch

PRICES = qgarch.datasets.ohlc("sp500", "2017")


def test_the_text_and_the_rows_are_the_commands(run):
    PRICES.to_csv("ohlc.csv")
    out = run("report ohlc.csv --position -900 --levels 5% --refit-every 200 --csv c.csv", True)[1]
    found = qgarch.report("ohlc.csv", -900, [0.05], refit_every=200)
    assert out.startswith(f"{found}\n") and set(found.table.index.unique("method")) == {"pooled"}
    assert out.startswith(f"{found.compare()}\n") and "A second opinion" in str(found)
    rows = pd.read_csv("c.csv", index_col=[0, 1, 2]).loc[found.table.index]
    np.testing.assert_allclose(
        rows.select_dtypes("number").dropna(axis=1),
        found.table[rows.select_dtypes("number").dropna(axis=1).columns].astype(float),
    )
    assert found.verdicts == rows.xs("pooled", level="method")["overall"].droplevel(1).to_dict()


@pytest.mark.parametrize(
    "given",
    [
        PRICES["close"],
        PRICES["close"].rename(None),
        PRICES["close"].rename(7203).reset_index(drop=True),
        PRICES["close"][::-1],
        PRICES["close"].tz_localize("Asia/Tokyo"),
        PRICES["close"].to_period("D"),
        PRICES["close"].to_numpy(),
        PRICES["close"].tolist(),
        PRICES[["close"]].reset_index(),
        pd.concat({"SPX": PRICES[["close"]]}, axis=1).swaplevel(axis=1),
    ],
)
def test_every_form_of_prices(given):
    var = qgarch.forecast(qgarch.log_returns(PRICES["close"]), 0.01, "pooled")["var"].item()
    found = qgarch.report(given, 1000, 0.01, horizon=1).table["var_amount"].item()
    assert found == pytest.approx(1000 * (1 - np.exp(-var / 100)))


def test_a_year_or_a_month_counts_whole():
    text = str(qgarch.report(example="sp500", start="2019", end="2020-06"))
    assert "2019-01-02 to 2020-06-30" in text


def test_saving_and_drawing(y):
    found = qgarch.report("prices.csv", 1000)
    for name in "r.html", "r.csv", "r.json", "r.png":
        found.save(name)
    assert Path("r.html").read_text().count("<img") == 1 and Path("r.png").stat().st_size > 9000
    assert len(json.loads(Path("r.json").read_text())["results"]) == len(pd.read_csv("r.csv")) == 6
    for name, words in ("prices.csv", "overwrite the input"), ("r.doc", "ending"):
        with pytest.raises(qgarch.InputError, match=words):
            found.save(name)
    with pytest.raises(qgarch.InputError, match="needs a portfolio"):
        found.plot("contributions")
    assert plt.get_fignums() == []
    tested = qgarch.report(PRICES)
    forecasts = tested.plot().lines[1].get_ydata()
    assert np.array_equal(forecasts, tested.daily["quantile_0.01"]) and len(plt.get_fignums()) == 1


def test_a_doubt_is_warned_of_once_and_shown():
    with pytest.warns(qgarch.DataWarning, match="2018-03-01") as caught:
        found = qgarch.report(PRICES.assign(low=PRICES["low"].mask(PRICES.index == "2018-03-01")))
    assert len(caught) == 1 and caught[0].filename == __file__
    assert "Warning: The high or low is missing" in found._repr_html_()


def test_no_support_beside_a_warning_that_the_past_was_understated(monkeypatch):
    monkeypatch.setattr("qgarch.reporting._findings.overall", lambda _: "supported")
    y = np.random.default_rng(0).normal(0, 0.05, 2000)
    assert qgarch.report(y, horizon=1).verdicts == {1: "supported"}
    y[500] = -15  # a peg breaks, before the backtest's first day
    with pytest.warns(qgarch.UnderstatedRiskWarning):
        found = qgarch.report(y, horizon=1)
    assert found.verdicts == {1: "in doubt"} and "too small in the past" in " ".join(
        str(found).split()
    )


def test_the_answer_loads_nothing_heavy():
    code = "import sys, qgarch; qgarch.report(example='nasdaq')._repr_html_(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"arch", "numba", "matplotlib", "scipy.stats"} & set(loaded.stdout.split())
