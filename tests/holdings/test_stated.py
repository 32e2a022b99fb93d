"""A report says what it took the data to be, asks when they fit two readings, and obeys options."""

import numpy as np
import pandas as pd
import pytest

from qgarch import DataWarning, InputError, forecast, report

pytestmark = pytest.mark.usefixtures("quiet")
RNG, DAYS = np.random.default_rng(7), pd.bdate_range("2016-01-04", periods=1200, name="date")
SIGMA = pd.Series(np.exp(np.sin(np.arange(1200) / 40) / 2), DAYS)
RET = (SIGMA * RNG.normal(size=1200)).rename("ret")  # simple, in percent
CLOSE = (80 * (1 + RET / 100).cumprod()).rename("close")
VAR = 2.326 * SIGMA
HITS = (RET < -VAR)[1:].sum()


def amount(data, position=1000, **options):
    return report(data, position, 0.01, horizon=1, **options).table["var_amount"].item()


def own(table, position=None, **options):
    found = report(pd.DataFrame(table)[1:], position, 0.01, var_column="var", **options)
    return found.table.iloc[0], " ".join(str(found).split())


@pytest.mark.parametrize("position", [1000, -1000])
def test_every_unit_of_log_returns_gives_the_answer_of_the_prices(position):
    logs, expected = np.log(CLOSE).diff().dropna().rename("r"), amount(CLOSE, position)
    assert amount(logs, position, unit="log") == pytest.approx(expected)
    assert amount(100 * logs, position, unit="log-percent") == pytest.approx(expected)
    assert amount(100 * logs.rename("Log return (%)"), position) == pytest.approx(expected)


@pytest.mark.parametrize("heading", ["Technology (%)", "Logistics (%)", "x (%)"])
def test_simple_returns_are_not_converted(heading):
    expected = 10 * forecast(RET, 0.99, "pooled")["var"].item()
    assert amount(RET.rename(heading), -1000) == pytest.approx(expected)
    assert amount(RET.rename(heading) / 100, -1000, unit="fraction") == pytest.approx(expected)


def test_a_profit_and_loss_keeps_its_sign_and_its_size():
    pnl = (5000 * RET - 900).rename("P&L")
    expected = forecast(pnl, 0.01, "pooled")["var"].item()
    assert amount(pnl, None) == pytest.approx(expected)
    assert amount(pnl.rename("desk"), -1e6, unit="money") == pytest.approx(expected)
    assert amount(RET, -1000, kind="pnl", unit="percent") == amount(RET, 1000, unit="percent")


def test_a_bond_loses_its_duration_times_a_rise_in_its_yield():
    changes = RNG.exponential(0.05, 1200) - 0.05  # its rises are larger than its falls
    yields = pd.Series(changes.cumsum() - changes.cumsum().mean(), DAYS, name="bund")
    assert yields.min() < 0 < yields.max()
    for position, level in (1e6, 0.01), (-1e6, 0.99):
        expected = 1e4 * forecast(-8 * changes[1:], level, "pooled")["var"].item()
        assert amount(yields, position, kind="yields", duration=8) == pytest.approx(expected)
        assert amount(yields / 100, position, duration=8, unit="fraction") == pytest.approx(
            expected
        )
    assert "convexity" in str(report(yields, duration=8))


def test_returns_that_are_all_gains_are_believed_when_stated():
    bills = pd.Series(2 + np.sin(np.arange(150) / 9) / 9 + RNG.normal(0, 0.02, 150), name="bill")
    assert amount(bills, kind="returns", unit="percent") < 0


def test_smooth_returns_are_returns_and_get_a_warning():
    smooth = RET.rolling(6).mean().dropna().rename("fund")
    with pytest.warns(DataWarning, match="follows the last"):
        assert str(report(smooth)).startswith("Read 'fund' as the returns")


def test_the_first_sentence_says_what_was_read():
    first, second = str(report(CLOSE.rename("DGS10"))).splitlines()[:2]
    assert first == "Read 'DGS10' as the price of something that you hold."
    assert 'kind="yields"' in second and "kind=" not in str(report(CLOSE))


BROKEN = pd.DataFrame({"high": 2e9 + 1e8 * RET.abs(), "low": 2e9, "close": CLOSE})
NAMES = [f"Z{letter}{number}" for letter in "ABCDEF" for number in range(10)]


@pytest.mark.parametrize(
    ("data", "options", "words", "remedy"),
    [
        (CLOSE.rename("Yield 10y") / 20, {}, 'kind="yields"', {"kind": "prices"}),
        (CLOSE.rename("Last Yield") / 20, {}, 'kind="yields"', {"duration": 5}),
        (CLOSE / 20, {"kind": "yields"}, "duration=", {"duration": 5}),
        (CLOSE / 2000, {"duration": 5}, 'unit="fraction"', {"unit": "fraction"}),
        (RET.abs().rename("bills") / 1000, {}, 'kind="returns"', {"kind": "returns"}),
        (RET / 100, {"position": 5}, 'unit="fraction"', {"unit": "fraction"}),
        (RET.rename("pnl"), {"position": 5}, 'unit="money"', {"unit": "money"}),
        (BROKEN, {}, "wrong. To use the closes alone, pass no_range", {"no_range": True}),
        (
            pd.DataFrame({"Symbol": NAMES, "Price": CLOSE.to_numpy()[:60]}),
            {},
            "securities, not days.*holdings=",
            {"date_column": False},
        ),
    ],
)
def test_a_question_names_an_option_that_works(data, options, words, remedy):
    with pytest.raises(InputError, match=words):
        report(data, **options)
    assert np.isfinite(report(data, **options, **remedy).table["var"]).all()


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ({"ret": RET, "var": VAR}, {}, "as a loss, in the unit of 'ret'"),
        ({"ret": RET, "var": -VAR}, {}, "its sign turned"),
        ({"ret": RET, "var": VAR / 100, "es": VAR / 87}, {"es_column": "es"}, "in fractions"),
        ({"ret": RET / 100, "var": VAR}, {"var_unit": "percent"}, "returns in fractions"),
        ({"ret": RET, "var": VAR.shift(-1)}, {"var_dated": "made"}, "the day after its row"),
        ({"pnl": 1e4 * RET, "var": 1e4 * VAR}, {"position": -1e6}, "profit and loss"),
        (
            {"pnl": 1e4 * RET, "var": VAR},
            {"position": 1e6, "unit": "money", "var_unit": "percent"},
            "in percent",
        ),
        ({"ret": -RET, "var": VAR}, {"position": -1}, "sold short"),
        ({"ret": -RET, "var": VAR}, {"position": -1, "var_sign": "return"}, "sold short"),
        (
            {"close": CLOSE, "var": VAR * CLOSE.shift()},
            {"quantity": 100, "var_unit": "money"},
            "Valued",
        ),
        ({"close": CLOSE, "var": VAR * CLOSE.shift() / 100}, {"var_unit": "money"}, "a share"),
        ({"close": CLOSE, "var": 1e4 * VAR}, {"position": 1e6, "var_unit": "money"}, "in money"),
        ({"close": 1e3 * CLOSE, "var": VAR}, {}, "as the price"),
        ({"close": CLOSE, "var": -np.log1p(-VAR / 100)}, {"var_unit": "log"}, "in fractions"),
    ],
)
def test_one_var_written_in_many_ways_has_the_same_hits(table, options, words):
    row, text = own(table, **options)
    assert row["exceedances"] == HITS > 5 and row["verdict"] != "rejected" and words in text


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ({"close": CLOSE, "var": VAR}, {}, 'var_unit="percent" or var_unit="money"'),
        ({"ret": RET.rolling(10).sum(), "var": 3 * VAR}, {}, "horizon=10"),
        ({"ret": RET / 10 + 1, "var": VAR / 10 - 1}, {"kind": "returns"}, 'var_sign="loss"'),
        ({"pnl": 1e4 * RET, "var": 10 * VAR}, {}, "unit of 'var' is in doubt"),
        ({"desk": 1e4 * RET, "var": 1e4 * VAR}, {"position": -1}, 'unit="money"'),
        ({"ret": RET, "var": VAR, "es": VAR / 87}, {"es_column": "es"}, "one unit"),
        ({"ret": RET, "var": 1e4 * VAR}, {"var_unit": "money", "unit": "percent"}, "position="),
    ],
)
def test_a_var_that_fits_two_readings_is_asked_about(table, options, words):
    with pytest.raises(InputError, match=words):
        own(table, **options)


def test_a_stated_value_is_never_second_guessed():
    table = {"ret": RET, "var": VAR / 100}
    assert own(table, unit="percent", var_unit="percent")[0]["hits"] == (RET < -VAR / 100)[1:].sum()
    assert own({"ret": RET, "var": -VAR}, var_sign="loss")[0]["hits"] == (RET < VAR)[1:].sum()


def test_zeros_before_the_first_forecast_are_no_forecasts():
    table = {"ret": RET, "var": VAR.mask(DAYS[200] > DAYS, 0)}
    row, text = own(table)
    assert (row["days"], row["hits"]) == (1000, (RET < -VAR)[200:].sum())
    assert "first 199 VaRs" in text and own(table, keep_faults=True)[0]["days"] == 1199


def test_a_var_that_has_seen_its_own_day_gets_no_support():
    made = 2.326 * (RET**2).ewm(alpha=0.06).mean() ** 0.5
    assert own({"ret": RET, "var": made})[0]["reason"] == "VaR has seen its own day"
    row, _ = own({"ret": RET, "var": made}, var_dated="made")
    assert row["hits"] == (-made.shift() > RET)[2:].sum() and "own day" not in row["reason"]


def test_a_ten_day_var_meets_ten_days_however_they_are_given():
    var, ahead = 4 * SIGMA, 100 * (CLOSE.shift(-9) / CLOSE.shift() - 1)
    row, _ = own({"close": CLOSE, "var": var}, horizon=10, var_unit="percent")
    assert row["hits"] == (ahead < -var)[2:].sum() > 20
    sums = RET.rolling(10).sum().shift(-9)
    for returns in RET, sums:
        assert own({"ret": returns, "var": var}, horizon=10)[0]["hits"] == (sums < -var)[1:].sum()
    assert own({"ret": RET, "var": var}, horizon=10, summed=True)[0]["hits"] == (-var > RET).sum()


def test_too_many_hits_are_told_by_what_factor():
    _, text = own({"ret": RET, "var": VAR / 2})
    factor = float(text.split("should have been ")[1].split()[0])
    assert (-factor * VAR / 2 > RET).mean() == pytest.approx(0.01, abs=0.001)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"colum": "close"}, "no option 'colum'"),
        ({"unit": "bp"}, "unit must be one of"),
        ({"var_dated": "made"}, "var_column"),
        ({"position": [5]}, "must be a number"),
        ({"position": np.nan}, "must be a number"),
        ({"position": 0}, "Nothing is held"),
        ({"start": "soon"}, "must be a date"),
        ({"horizon": 0}, "horizon"),
        ({"method": "best"}, "method must be"),
        ({"levels": 99}, "pass 0.01"),
        ({"levels": 0.5}, "median|0.5"),
        ({"example": "wti"}, "either"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        report(CLOSE, **options)
