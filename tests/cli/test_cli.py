"""The command gives the library's numbers, fails in a line or two, and saves safely."""

import io
import subprocess
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qgarch
from qgarch._support.choices import CHOICES
from qgarch.methods import METHODS
from qgarch.reporting import _figures, _report

pytestmark = pytest.mark.usefixtures("quiet")


@pytest.mark.parametrize("name", CHOICES["example"])
def test_each_example(run, name):
    assert f"not for trading: {name}" in run(f"forecast --example {name} --window 300")[1]


def test_fit(run, y):
    status, out, _ = run(
        "fit prices.csv --method qr --levels 5% --order 1,2 --leverage --csv t.csv"
    )
    fit = qgarch.fit_qr(y, 0.05, order=(1, 2), leverage=True)
    table = pd.read_csv("t.csv", index_col="coefficient")
    assert status == 0 and "GARCH(1, 2) with leverage" in out
    assert table["estimate"].to_dict() == pytest.approx(fit.params.to_dict(), abs=1e-6)


@pytest.mark.parametrize(("method", "estimator"), [("qr", "fit_qr"), ("cqr", "fit_cqr")])
def test_forecast_states_losses_as_positive(run, saved, y, method, estimator):
    _, out, err = run(
        f"forecast prices.csv --method {method} --levels 0.05,0.99 --window 300 --json out.json"
    )
    low, high = (getattr(qgarch, estimator)(y.iloc[-300:], tau) for tau in (0.05, 0.99))
    found = [[row["var"], row["es"]] for row in saved()["next_day"]]
    expected = [
        [-low.forecast(), -low.expected_shortfall()],
        [high.forecast(), high.expected_shortfall()],
    ]
    np.testing.assert_allclose(found, expected, rtol=1e-4)
    long, short = (
        100 * (1 - np.exp(low.forecast() / 100)),
        100 * (np.exp(high.forecast() / 100) - 1),
    )
    assert f"probability 5%, a long position's loss exceeds {long:.2f}%" in out
    assert f"99% short {short:.2f}%" in out and "give the level 0.01 (1%)" in out
    assert "an ES depends on which other levels" in out and saved()["format_version"] == 1
    assert [row["tail"] for row in saved()["next_day"]] == ["lower", "upper"]
    assert err.splitlines() == [f"qgarch: warning: {text}" for text in saved()["warnings"]]
    assert method == "cqr" or "fewer than ten" in err


def test_half_life(run, saved, y):
    run("forecast prices.csv --levels 0.05 --half-life 100 --json out.json")
    weights = qgarch.self_weights(y) * 2 ** (np.arange(330) / 100)
    expected = qgarch.fit_cqr(y, 0.05, weights=weights).forecast()
    assert saved()["next_day"][0]["quantile"] == pytest.approx(expected, rel=1e-3)
    assert expected != pytest.approx(qgarch.fit_cqr(y, 0.05).forecast(), rel=1e-3)


def test_backtest(run, saved, y):
    status, out, err = run(
        "backtest prices.csv --levels 0.1 --window 250 --refit-every 20 --json out.json "
        "--daily days.csv --figure plot.png"
    )
    days, (result,) = (
        pd.read_csv("days.csv", index_col="date", parse_dates=True),
        saved()["results"],
    )
    first = qgarch.fit_cqr(y.iloc[:250], 0.1)
    assert status == 0 and "\r" not in err and "traffic light" in out
    assert list(days.index) == list(y.index[250:])
    expected = [y.iloc[250], first.forecast(), first.expected_shortfall()]
    np.testing.assert_allclose(days.iloc[0], expected, rtol=1e-4)
    beyond = days[days["return"] < days["quantile_0.1"]]
    assert result["hits"] == result["basel_exceedances"] == len(beyond) > 0
    assert result["ratio"] == pytest.approx((beyond["return"] / beyond["shortfall_0.1"]).mean())
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].shortfall])
def test_every_method_with_a_shortfall_is_backtested_in_both_tails(run, saved, method):
    line = f"backtest prices.csv --method {method} --levels 5% 95% --window 320 --refit-every 10"
    assert run(f"{line} --json out.json")[0] == 0
    assert [row["tail"] for row in saved()["results"]] == ["lower", "upper"]
    for row in saved()["next_day"]:
        assert row["es_share"] >= row["var_share"] > 0


def test_a_method_without_shortfall_and_an_undefined_test(run, saved):
    status, out, _ = run("backtest prices.csv --method xk --window 328 --json out.json")
    assert status == 0 and "averages" not in out and "es" not in saved()["next_day"][0]
    assert saved()["results"][0]["dq_pvalue"] is None


def test_progress_shows_on_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "batch" in run("backtest prices.csv --window 325")[2]


def test_standard_input_without_dates_or_unit(run, saved, y, monkeypatch):
    text = (y / 100).to_csv(index=False, header=False)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    _, out, _ = run("forecast - --levels 0.05 --json out.json")
    assert f"exceeds {-qgarch.fit_cqr(y, 0.05).forecast() / 100:.4f}," in out
    assert "data's own unit" in out and "var_share" not in saved()["next_day"][0]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "COMMAND"),
        ("fit", "FILE or --example"),
        ("fit absent.csv", "absent.csv: Cannot read"),
        ("fit prices.csv --column Open", 'such as --column "Close"'),
        ("fit prices.csv --levels 99", "a long position is 0.01 (1%)"),
        ("fit prices.csv --position 0", "not an amount"),
        ("fit prices.csv --position 1,5", "not an amount"),
        ("fit prices.csv --column A --column B", "--column is given twice"),
        ("fit prices.csv --levels 1% --levels 5%", "--levels is given twice"),
        ("fit prices.csv --position 1 --position 2", "--position is given twice"),
        ("fit prices.csv --position A=1 --position A=2", "--position is given twice"),
        ("fit prices.csv --position 1 --quantity 2", "in one way"),
        ("fit prices.csv link.csv", "--position NAME=1000"),
        ("fit prices.csv --unit percent", "--kind returns"),
        ("backtest prices.csv --horizon 10", "needs --var-column"),
        ("fit prices.csv --where TICKER", "a heading and a value"),
        ("fit prices.csv --method pooled", "invalid choice"),
        ("fit prices.csv --levels 0.05 5%", "each level once"),
        ("fit prices.csv --order 0,0", "order"),
        ("fit prices.csv --method qr --h 0.2", "only to cqr"),
        ("forecast prices.csv --method fhs --leverage", "only to qr, cqr"),
        ("forecast prices.csv --start 2030-01-01", "to 2022-12-28"),
        ("forecast prices.csv --start 2022-12-01", "The series has 19 returns"),
        ("backtest prices.csv --window 330", "from 50 to 329"),
        ("fit prices.csv --csv ./prices.csv", "overwrite the input"),
        ("fit prices.csv --json link.csv", "overwrite the input"),
        ("fit prices.csv --csv a --json ./a", "two outputs"),
        ("fit prices.csv --csv .", "not an ordinary file"),
        ("fit prices.csv --csv absent/a.csv", "does not exist"),
        ("fit prices.csv --figure a.doc", ".png"),
    ],
)
def test_errors(run, line, message):
    Path("link.csv").hardlink_to("prices.csv")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, out, err = run(line)
    assert status in (1, 2) and out == ""
    assert message in err and len(err.splitlines()) <= 2
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_a_failure_while_saving_changes_no_file(run, monkeypatch, failure):
    def fail(*_):
        raise failure

    Path("old.csv").write_text("old")
    monkeypatch.setattr(_figures, "saved", fail)
    status, _, err = run("forecast prices.csv --csv old.csv --figure new.png")
    assert status != 0 and len(err.splitlines()) == 1
    assert Path("old.csv").read_text() == "old"
    assert sorted(path.name for path in Path().iterdir()) == ["old.csv", "prices.csv"]


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Too few. Pass paths=100, or go on. Add data.", "Too few. Add data."),
        ("Bad. Drop them with .dropna(). Or use qgarch.log_returns(prices).", "Bad."),
        ("It has no 'a=b'. Set tau=0.01. It has 'c=d'.", "It has no 'a=b'. It has 'c=d'."),
        ('Two. Pass column="Adj. Close".', 'Two. Pass --column "Adj. Close".'),
        (
            "y has a close of 2.1e+07, not '1e+05'.",
            "The series has a close of 21,000,000, not '1e+05'.",
        ),
    ],
)
def test_only_our_own_warnings_are_shown_and_without_python(run, monkeypatch, message, shown):
    def hold(*args, real=_report.hold):
        np.log(np.zeros(1))
        warnings.warn(message, qgarch.DataWarning, stacklevel=1)
        return replace(real(*args), notes=[message])

    monkeypatch.setattr(_report, "hold", hold)
    _, out, err = run("forecast prices.csv --method historical")
    assert err == f"qgarch: warning: {shown}\n" and f"---- {shown} How to read" in out


def test_a_heading_stays_text(run, saved, y):
    heading = r"=SUM(A1)&<b>$\nonsense$"
    y.rename(heading).to_csv("odd.csv")
    status, *_ = run("forecast odd.csv --csv out.csv --json out.json --figure out.svg")
    assert status == 0 and saved()["data"]["series"] == heading
    assert "SUM" not in Path("out.csv").read_text()
    assert r"=SUM(A1)&amp;&lt;b&gt;$\nonsense$" in Path("out.svg").read_text()


@pytest.mark.parametrize(
    ("step", "period"),
    [("B", "day"), ("W", "week"), ("BME", "month"), ("h", "hour"), ("5min", "5-minute period")],
)
def test_the_period_is_named(run, y, step, period):
    y.set_axis(pd.date_range("1990", periods=330, freq=step, name="date")).to_csv("p.csv")
    out = run("backtest p.csv --levels 0.1 --window 300 --refit-every 30")[1]
    assert f"The {period} after" in out and f"each of 30 {period}s" in out
    assert period == "day" or "day" not in out


@pytest.mark.parametrize("name", ["A", "-A B", '$A\'s "x"', "a\\b"])
def test_a_proposed_option_can_be_pasted_into_a_shell(run, saved, y, name):
    pd.concat({name: y, "B": -y}, axis=1).to_csv("wide.csv")
    pd.concat({name: y, "B": -y}, names=["the name"]).to_csv("long.csv")
    for file in ("wide.csv", "long.csv"):
        remedy = run(f"forecast {file}")[2].split("such as ")[1].rstrip(".\n")
        assert run(f"forecast {file} {remedy} --levels 5% --json out.json")[0] == 0
        expected = qgarch.fit_cqr(y, 0.05).forecast()
        assert saved()["next_day"][0]["quantile"] == pytest.approx(expected, rel=1e-4)


def test_the_band_takes_the_range_unless_told_not_to(run, saved):
    prices = qgarch.datasets.ohlc("sp500", "2017")
    prices.to_csv("ohlc.csv")
    y, x = qgarch.log_returns(prices["close"]), qgarch.daily_range(prices)
    for line, given in [
        ("forecast", x),
        ("fit", x),
        ("backtest --refit-every 99", x),
        ("forecast --no-range", None),
    ]:
        run(f"{line} ohlc.csv --method band --levels 1% --json out.json")
        expected = qgarch.forecast(y, 0.01, x=given)["var"].item()
        assert saved()["next_day"][0]["var"] == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("method", "days"), [("ewma", 1000), ("band", 5000), ("pooled", 8312)])
def test_each_method_gets_the_window_that_suits_it(run, saved, method, days):
    run(f"forecast --example sp500 --method {method} --levels 1% --json out.json")
    expected = qgarch.forecast(qgarch.datasets.sp500()[-days:], 0.01, method)["var"].item()
    assert saved()["settings"]["window"] == days
    assert saved()["next_day"][0]["var"] == pytest.approx(expected)


@pytest.mark.parametrize(("step", "echo"), [("B", True), ("W", False)])
def test_only_days_have_a_quarterly_echo(run, saved, step, echo):
    y = np.random.default_rng(0).normal(size=round(62.9 * 30))
    y[np.round(62.9 * np.arange(30)).astype(int)] = np.resize([6, -6], 30)
    pd.Series(y, pd.date_range("1980", periods=len(y), freq=step), name="return").to_csv("y.csv")
    run("forecast y.csv --method band --levels 1% --json out.json")
    right, wrong = (
        qgarch.forecast(y, 0.01, "band", echo=e)["var"].item() for e in (echo, not echo)
    )
    assert saved()["next_day"][0]["var"] == pytest.approx(right) != wrong


def test_python_dash_m_on_the_bundled_series():
    line = "-m qgarch forecast --example sp500 --start 2015-07-02 --end 2021-12-30 --window 1637"
    command = [sys.executable, *line.split(), "--method", "qr", "--levels", "0.05"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    fit = qgarch.fit_qr(qgarch.datasets.sp500("2015-07-01", "2021-12-30"), 0.05)
    assert f"loss exceeds {100 - 100 * np.exp(fit.forecast() / 100):.2f}%" in result.stdout


def test_the_books_example_is_what_the_command_prints(run):
    page = (Path(__file__).parents[2] / "book/files.md").read_text(encoding="utf-8")
    line, shown = page.split("```console\n$ qgarch ")[1].split("```")[0].split("\n", 1)
    assert run(line, raw=True)[1].startswith(shown)
