"""The report gives the library's numbers, verdicts that can fail, and a page that stands alone."""

import io
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qgarch
from qgarch.methods import METHODS, RECOMMENDED
from qgarch.reporting import _findings
from qgarch.verdicts import FAULTS
from tools import browser

QUICK = "--levels 5% --refit-every 200"
RELEASED_COLUMNS = ["level", "quantile", "var", "es", "days"]


@pytest.fixture
def prices(y):
    prices = qgarch.datasets.ohlc("sp500", "2017")
    prices.to_csv("ohlc.csv")
    return prices


def test_the_numbers_are_the_librarys(run, saved, prices):
    status, out, err = run(f"report ohlc.csv {QUICK} --json out.json --csv out.csv")
    assert (status, err) == (0, "")
    y, x = qgarch.log_returns(prices["close"]), qgarch.daily_range(prices)
    table = pd.read_csv("out.csv", index_col=["horizon", "method"])
    released = [(horizon, method) for horizon in (1, 10) for method in ("band", "gjr-skewt")]
    assert list(table.index[:4]) == released and list(table)[:5] == RELEASED_COLUMNS
    for horizon, text in zip((1, 10), out.split("The 10 days after"), strict=True):
        past = {}
        for method, given in {RECOMMENDED: x, "band": x, "gjr-skewt": None}.items():
            row, options = table.loc[horizon, method], {"x": given, "horizon": horizon}
            expected = qgarch.forecast(y, 0.05, method, **options).iloc[0]
            assert [row["var"], row["es"]] == pytest.approx(expected[["var", "es"]], rel=1e-3)
            q = qgarch.rolling_forecast(y, 0.05, 334, method, 200, expanding=True, **options)
            sums = y.rolling(horizon).sum().shift(1 - horizon)
            assert row["exceedances"] == (sums[q.index] < q[0.05]).sum()
            past[method] = qgarch.backtest(y, q, horizon=horizon).iloc[0]
            assert row["uc_pvalue"] == pytest.approx(past[method]["uc_pvalue"])
        assert f"loss exceeds {table.loc[horizon, RECOMMENDED]['var_share']:#.3g}%" in text
        assert ("Its periods overlap" in text) == (horizon == 10)
        assert f"Verdict: {table.loc[horizon, RECOMMENDED]['overall']}." in text
    assert "the right number of hits proves nothing" in out
    assert "The day after 2018-12-31" in out and saved()["settings"]["range"]
    assert saved()["next_day"][0]["var"] == pytest.approx(table.loc[1, RECOMMENDED]["var"])


def test_the_comparison_with_gjr_is_the_right_way_round(run, prices):
    out = run("report ohlc.csv --levels 25% --refit-every 200 --method ewma")[1]
    y = qgarch.log_returns(prices["close"])
    assert "proves nothing" not in out  # this method has no feedback
    for horizon, text in zip((1, 10), out.split("GJR over 10 days"), strict=True):
        ours, rival = (
            qgarch.rolling_forecast(y, 0.25, 334, method, 200, expanding=True, horizon=horizon)
            for method in ("ewma", "gjr-skewt")
        )
        test = qgarch.diebold_mariano(y, ours, rival, horizon=horizon).iloc[0]
        gap = test["loss1"] / test["loss2"] - 1
        assert f"was {abs(gap):.1%} {'above' if gap > 0 else 'below'} GJR's, which" in text
        assert ("could be luck" in text) == (test["pvalue"] > 0.05)


def test_one_verdict_leads_and_each_fault_is_explained(run, prices, monkeypatch):
    verdicts = ["supported", "in doubt", "rejected"]
    reasons = ["", "clustered hits", "too few hits, clustered hits"]

    def planted(*given, **options):
        return qgarch.verdict(*given, **options).assign(verdict=verdicts, reason=reasons)

    monkeypatch.setattr(_findings, "verdict", planted)
    out = run("backtest ohlc.csv --method ewma --levels 1% 2% 3%")[1]
    assert out.count("Verdict:") == 1 and "Verdict: rejected." in out
    assert f"At 2%, 3%: clustered hits. {FAULTS['clustered hits']}" in out
    assert "At 3%: too few hits." in out and "The light ignores too few hits" in out


def test_the_answer_is_printed_before_the_rival_starts(run, prices, capsys, monkeypatch):
    add, printed = _findings.Findings.add, {}

    def watched(self, method):
        printed[method] = capsys.readouterr().out
        add(self, method)

    monkeypatch.setattr(_findings.Findings, "add", watched)
    rest = run(f"report ohlc.csv {QUICK} --horizon 1")[1]
    assert "loss exceeds" in printed["gjr-skewt"] and "Verdict:" in printed["gjr-skewt"]
    assert rest.startswith("A second opinion")
    printed.clear()
    run(f"report ohlc.csv {QUICK} --no-compare")
    assert list(printed) == ["pooled"]


def test_a_split_or_a_crash_gets_both_answers_and_no_support(run, saved, prices, monkeypatch):
    def passed(*given, **options):
        return qgarch.verdict(*given, **options).assign(verdict="supported")

    monkeypatch.setattr(_findings, "verdict", passed)
    monkeypatch.setattr(_findings, "overall", lambda _: "supported")
    closes = prices["close"].rename("Close")
    closes.mask(closes.index >= "2017-06-01", closes / 2).to_csv("split.csv")
    out = run(f"report split.csv {QUICK} --horizon 1 --method band --json out.json")[1]
    y = qgarch.log_returns(closes).drop("2017-06-01")
    (row,), without = saved()["next_day"], qgarch.forecast(y, 0.05, "band").iloc[0]
    assert row["var_without"] == pytest.approx(without["var"], rel=1e-3) != row["var"]
    top = out.split("level VaR")[0]
    assert "2017-06-01" in top.split("The day after")[0]
    for case, name in [("was real", "var_share"), ("is left out", "var_share_without")]:
        assert f"{case}: with probability 5%, a long position's loss exceeds {row[name]:.2f}" in top
    assert {row[key] for row in saved()["results"] for key in ("verdict", "overall")} == {
        "withheld"
    }
    assert "cannot vouch" in top and "support" not in out


def test_frozen_rows_are_left_out_and_the_top_says_so(run, saved, y):
    closes = pd.read_csv("prices.csv", index_col=0)
    closes.iloc[-25:] = closes.iloc[-26]
    closes.to_csv("frozen.csv")
    out = run("forecast frozen.csv --method ewma --json out.json")[1]
    expected = qgarch.forecast(y[:-25], 0.01, "ewma")["var"].item()
    assert saved()["next_day"][0]["var"] == pytest.approx(expected)
    assert 0 < out.index("frozen from") < out.index(f"The day after {closes.index[-26]}")
    run("forecast frozen.csv --method ewma --keep-faults --json out.json")
    assert saved()["next_day"][0]["var"] < 0.6 * expected


def test_an_unsound_range_is_left_out(run, saved, prices):
    ahead, flat = prices.copy(), prices.copy()
    ahead[["high", "low"]] = prices[["high", "low"]].shift(-1)
    flat.loc[:"2018-06", "high"] = flat.loc[:"2018-06", "low"] = prices["close"]
    other = prices.assign(market=np.random.default_rng(0).normal(size=len(prices)))
    for table, more, why in [
        (ahead, "", "look-ahead"),
        (flat, "", "unusable"),
        (other, "--column market", "do not belong"),
    ]:
        table.to_csv("odd.csv")
        out = run(f"report odd.csv {QUICK} --horizon 1 {more} --json out.json")[1]
        assert why in out and not saved()["settings"]["range"]


def test_crsps_returns_take_the_range_beside_them(run, prices, monkeypatch):
    crsp = prices.set_axis(["OPENPRC", "ASKHI", "BIDLO", "PRC"], axis=1)
    text = crsp.assign(RET=crsp.PRC.pct_change())[1:].to_csv()
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    out = run(f"report - {QUICK} --horizon 1")[1]
    assert "'RET'" in out and "Used the range" in out and "data's own" in out


def test_short_monthly_and_undated_files(run, y):
    y[:100].set_axis(pd.date_range("2001", periods=100, freq="MS")).to_csv("monthly.csv")
    y.to_csv("undated.csv", index=False)
    monthly, undated = (
        run(f"report {name}.csv --html a.html")[1] for name in ("monthly", "undated")
    )
    assert "The month after" in monthly and "10 months" not in monthly and "day" not in monthly
    assert "other markets" not in monthly  # that evidence is from daily prices
    assert "The 10 periods after the last return" in undated
    assert "Treat these figures as rough" in undated and "supported" not in undated


def test_sixty_returns_get_an_answer_and_the_evidence_behind_it(run, saved, y):
    status, out, err = run(f"report prices.csv --start {y.index[-60].date()} --json out.json")
    expected = qgarch.forecast(y[-60:], 0.01, RECOMMENDED)["var"].item()
    assert (status, err) == (0, "") and saved()["next_day"][0]["var"] == pytest.approx(expected)
    assert len(METHODS[RECOMMENDED].evidence) > 0 and METHODS[RECOMMENDED].evidence in out


def test_a_short_series_of_fractions_is_explained(run, y):
    months = pd.date_range("2001", periods=100, freq="MS")
    (y[:100] / 100).set_axis(months).to_csv("monthly.csv")
    _, out, err = run("report monthly.csv --method band")
    assert "0.05 means 5%" in out
    assert "100 months of returns are too few" in err and "window" not in err


@pytest.mark.skipif(browser.find_chromium() is None, reason=browser.NO_CHROMIUM)
def test_the_page_in_a_browser(run, prices):
    name = "</title><script>document.title=1</script><img src=x> $\\no$ &amp;"
    prices.loc["2018-03-01", "low"] = 0
    prices.rename(columns={"close": name}).to_csv("<b>.csv")
    out = run(f"report '<b>.csv' --column '{name}' {QUICK} --html page.html")[1]
    with browser.serve(Path.cwd()) as address, browser.chromium() as chromium:
        page = chromium.new_page(viewport={"width": 360, "height": 800})
        faults, requests = browser.watch(page, address), []
        page.on("request", lambda request: requests.append(request.url))
        page.goto(f"{address}/page.html")
        assert page.title() == page.inner_text("h1") == f"Risk report: {name} in <b>.csv"
        assert page.locator("script, b").count() == 0
        assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True, True]
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
        assert "2018-03-01" in page.inner_text(".warnings") and "Used the range" in page.inner_text(
            "main"
        )
        assert " ".join(page.locator("tbody tr").first.locator("td").all_text_contents()) in out
        assert faults == [] and [url for url in requests if url[:5] != "data:"] == [page.url]
