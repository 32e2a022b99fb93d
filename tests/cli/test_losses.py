"""What a position loses, and the backtest of a user's own value at risk."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad
from scipy.stats import norm, t

from qgarch.holdings._position import mean_share_lost

OWN = "backtest bank.csv --var-column var99"


@pytest.mark.parametrize("side", [-1, 1])
def test_a_lognormal_price_has_its_known_losses(run, saved, y, side):
    """The method "ewma" has normal log returns, for which the mean beyond a quantile is known."""
    (100 * np.exp(8 * y[-200:].cumsum() / 100)).rename("Close").to_csv("wild.csv")
    line = f"report wild.csv --method ewma --levels 1% --position {-side * 5000} --json out.json"
    out = run(line)[1]
    rows = [row for row in saved()["results"] if row["method"] == "ewma"]
    assert [row["level"] for row in rows] == [0.99 if side > 0 else 0.01] * 2
    for row in rows:
        z = norm.ppf(0.99)
        sigma = row["var"] / 100 / z
        var = side * (np.exp(side * z * sigma) - 1)
        es = side * (np.exp(sigma**2 / 2) * norm.cdf(side * sigma - z) / 0.01 - 1)
        of_the_mean = side * (np.exp(side * row["es"] / 100) - 1)
        assert [row["var_share"], row["var_amount"]] == pytest.approx([100 * var, 5000 * var])
        assert abs(row["es_share"] / 100 - es) < 0.12 * abs(of_the_mean - es)
        assert row["es_amount"] == pytest.approx(50 * row["es_share"])
        holder, amount = "short" if side > 0 else "long", int(float(f"{5000 * var:.3g}"))
        assert f"a {holder} position's loss exceeds {100 * var:.3g}%, or {amount:,}," in out


@pytest.mark.parametrize(("degrees", "scale", "tail"), [(3, 10, 0.01), (6, 30, 0.05), (4, 2, 0.2)])
def test_the_mean_loss_in_a_power_tail_is_its_integral(degrees, scale, tail):
    law, levels = t(degrees, scale=scale), [0.1, 0.03, 0.01, 0.003, 0.001, 0.0003, 0.0001]

    def beyond(level, loss=lambda x: x):
        return quad(lambda x: loss(x) * law.pdf(x), law.isf(level), np.inf)[0] / level

    def lost(x):
        return 100 * (1 - np.exp(-x / 100))

    deeper = pd.DataFrame({"var": law.isf(levels), "es": map(beyond, levels)}, levels)
    found, exact = mean_share_lost(tail, law.isf(tail), beyond(tail), deeper), beyond(tail, lost)
    assert abs(found - exact) < 0.06 * abs(lost(beyond(tail)) - exact)


def test_a_short_positions_mean_loss_is_that_of_its_worst_days(run, saved):
    returns = np.random.default_rng(0).permutation(4 * t.ppf(np.linspace(0.3, 0.9995, 1000), 3))
    prices = pd.Series(np.exp(np.r_[0, returns - returns.mean()].cumsum() / 100), name="Close")
    prices.to_csv("skewed.csv", index=False)
    run("forecast skewed.csv --method historical --levels 5% --position -1 --json out.json")
    (row,), exact = saved()["next_day"], 100 * prices.pct_change().nlargest(50).mean()
    assert abs(row["es_share"] - exact) < 0.15 * abs(100 * np.expm1(row["es"] / 100) - exact)


def test_the_sign_of_the_position_chooses_the_tail(run, saved):
    for options, levels in [("5 --levels 99% 1% 5%", [0.01, 0.05]), ("-5", [0.99, 0.975, 0.95])]:
        run(f"forecast prices.csv --method ewma --json out.json --position {options}")
        assert [row["level"] for row in saved()["next_day"]] == levels


def test_returns_as_written_are_not_converted(run, saved, y):
    y.map("{:.4f}%".format).rename("return").to_csv("simple.csv")
    run("forecast simple.csv --method ewma --position 200 --json out.json")
    row = saved()["next_day"][0]
    assert [row["var_share"], row["es_amount"]] == pytest.approx([row["var"], 2 * row["es"]])
    y.rename("return").to_csv("bare.csv")
    assert "Pass --unit percent" in run("forecast bare.csv --position 200")[2]


@pytest.mark.parametrize(("unit", "shown"), [(1e6, r"\d,\d\d0,000,"), (1e-6, r"0\.00000\d{3},")])
def test_no_number_is_in_scientific_notation(run, y, unit, shown):
    (y * unit).rename("PnL").to_csv("pnl.csv")
    _, out, err = run("fit pnl.csv --levels 5% --figure out.svg")
    assert re.search(f"exceeds {shown}", out) and not re.search(r"\de[+-]\d", out + err)
    assert not re.search(r"<!-- 1e", Path("out.svg").read_text())


def test_a_money_fund_is_told_that_its_quantile_is_a_gain(run, saved):
    returns = np.random.default_rng(0).normal(0.02, 0.008, 400)
    days = pd.bdate_range("2022", periods=400, name="Date")
    pd.Series(100 * np.exp(returns.cumsum() / 100), days, name="Close").to_csv("fund.csv")
    status, out, err = run("report fund.csv --levels 5% --refit-every 200 --method band")
    gains = list(map(float, re.findall(r"a long position gains less than ([\d.]+)%", out)))
    assert (status, err) == (0, "") and "its VaR is negative" in out
    assert gains == pytest.approx([norm.ppf(0.05, 0.02 * n, 0.008 * n**0.5) for n in (1, 10)], 0.4)


def test_a_fund_that_never_falls_gets_its_report(run):
    returns = np.random.default_rng(0).uniform(0.015, 0.025, 400)
    pd.Series(100 * np.exp(returns.cumsum() / 100), name="Close").to_csv("fund.csv", index=False)
    status, out, _ = run("report fund.csv --levels 5% --horizon 1 --refit-every 200")
    gain = float(re.search(r"a long position gains less than ([\d.]+)%", out)[1])
    assert status == 0 and gain == pytest.approx(0.0155, rel=0.15)


@pytest.fixture
def bank(y):
    """A VaR that is right for 300 days, and then a third of what it should be."""
    rng = np.random.default_rng(1)
    sigma = np.exp(np.sin(np.arange(550) / 30))
    stated = np.where(np.arange(550) < 300, sigma, sigma / 3)
    columns = {"ret": sigma * rng.normal(size=550), "var99": 2.326 * stated, "es99": 2.665 * stated}
    bank = pd.DataFrame(columns, pd.bdate_range("2020", periods=550, name="Date"))
    bank.to_csv("bank.csv")
    return bank


@pytest.mark.parametrize(("options", "side"), [("1%", -1), ("99% --position -1", 1)])
def test_a_banks_own_var_is_judged_in_the_tail_it_is_for(run, saved, bank, options, side):
    line = f"{OWN} --es-column es99 --levels {options} --json out.json --daily d.csv --figure f.png"
    status, out, _ = run(line)
    (row,), hits = saved()["results"], side * bank["ret"] > bank["var99"]
    assert status == 0 and row["exceedances"] == hits.sum() and saved()["next_day"] == []
    assert row["ratio"] == pytest.approx((side * bank["ret"] / bank["es99"])[hits].mean())
    level = "1% long" if side < 0 else "99% short"
    assert f"at {level} is red: {hits[-250:].sum()} hits in the last 250 days" in out
    assert "do not rely on these" in out and row["tail"] == ("lower" if side < 0 else "upper")
    np.testing.assert_allclose(pd.read_csv("d.csv").iloc[:, 2], side * bank["var99"])


def test_a_var_written_as_a_quantile_is_read_too(run, saved, bank):
    bank.assign(var99=-bank["var99"])[:300].to_csv("bank.csv")
    out = run(f"{OWN} --column ret --levels 1% --json out.json")[1]
    assert saved()["results"][0]["exceedances"] == (bank["ret"] < -bank["var99"])[:300].sum()
    assert "is green" in out and "size of ES" not in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (OWN, "--levels 0.01 (1%)"),
        (f"{OWN} --levels 99%", "--levels 0.01 (1%)"),
        (f"{OWN} --levels 1% --window 100", "--window does not apply"),
        ("backtest bank.csv --es-column es99", "needs --var-column"),
        ("backtest --example wti --var-column var99 --levels 1%", "do not apply to --example"),
    ],
)
def test_a_backtest_that_could_mislead_is_refused(run, line, message):
    status, out, err = run(line)
    assert (status, out) == (2, "") and message in err
