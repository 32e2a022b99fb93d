"""A fault in a file never reaches the commands' returns, and sound data are left alone."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest

from qgarch import DataWarning, InputError, log_returns, read_ohlc, read_prices, read_returns
from qgarch.holdings import hold
from qgarch.holdings._stated import Stated
from qgarch.returns import find_faults

pytestmark = pytest.mark.filterwarnings("error")
DAYS = pd.bdate_range("2019-01-01", periods=400, name="Date")
Y = pd.Series(np.random.default_rng(0).standard_normal(400), DAYS)


def closes(y=Y):
    return (50 * np.exp(y.cumsum() / 100)).rename("Close")


def candles(close):
    return pd.DataFrame({"High": close * (1.005 + Y.abs() / 200), "Low": close * 0.995})


def changed(series, rows, value):
    series = series.copy()
    series.iloc[rows] = value
    return series


def same(found, expected):
    assert list(found.index) == list(expected.index)
    np.testing.assert_allclose(found, expected, atol=1e-8)


@pytest.fixture
def loaded(tmp_path):
    """What a report works on, given a table or its text, and the report's options."""

    def loaded(table, **options):
        path = tmp_path / "prices.csv"
        path.write_text(table if isinstance(table, str) else table.to_csv())
        return hold(path, None, Stated.of(options))

    return loaded


def library(table, reader=read_returns):
    return reader(io.StringIO(table.to_csv()), quiet=True)


@pytest.mark.parametrize(
    ("frozen", "gone"),
    [
        (np.r_[1:40], np.r_[:41]),
        (np.r_[200:240], np.r_[0, 200:241]),
        (np.r_[370:400], np.r_[0, 370:400]),
        (np.r_[395:400], np.r_[0, 395:400]),
        (np.r_[200:206], np.r_[0, 200:206]),  # a padded holiday keeps the day that follows it
        (np.r_[1:30, 100:160, 250:400], np.r_[:31, 100:161, 250:400]),
    ],
    ids=["start", "middle", "end", "a week", "holiday", "most of the file"],
)
def test_frozen_rows_are_left_out_unless_kept(loaded, frozen, gone):
    y = changed(Y, frozen, 0)
    table = candles(closes(y)).assign(Close=closes(y))
    data = loaded(table)
    same(data.y, Y.drop(DAYS[gone]))
    same(data.x, 100 * np.log(table.High / table.Low)[data.y.index])
    assert f"frozen from {DAYS[frozen[0]]:%F}" in data.faults[0] and data.faults[0] in data.notes
    with pytest.warns(DataWarning, match="frozen"):
        same(loaded(table, keep_faults=True).y, y[1:])


@pytest.mark.parametrize("reader", [read_returns, read_prices, read_ohlc])
def test_the_library_warns_and_changes_nothing(reader):
    close = closes(changed(Y, np.r_[370:400], 0))
    with pytest.warns(DataWarning, match="frozen .* 30 rows"):
        assert len(library(candles(close).assign(Close=close), reader)) >= 399
    with pytest.warns(DataWarning, match="hole"):
        assert len(log_returns(closes().drop(DAYS[100:300]))) == 199


def test_frozen_returns_undated_prices_and_padded_weekends(loaded):
    y = changed(Y, np.r_[370:400], 0)
    same(loaded(y.rename("PnL")).y, Y[:370])
    assert loaded(closes(y).to_csv(index=False)).y.tolist() == pytest.approx(Y[1:370].tolist())
    same(loaded(closes().asfreq("D").ffill()).y, Y[1:])


@pytest.mark.parametrize("step", ["B", "W", "ME"])
@pytest.mark.parametrize("first", [1, 150, 369])
def test_a_return_across_a_hole_is_left_out(loaded, step, first):
    y = Y.set_axis(pd.date_range("1990", periods=400, freq=step))
    y.index = y.index.where(np.arange(400) < first, y.index + pd.Timedelta(days=602))
    data = loaded(closes(changed(y, first, -35)))
    same(data.y, y[1:].drop(y.index[first]))
    assert "hole" in data.faults[0] and "-35.00%" in data.faults[0]


def sound_series(seed):
    """Prices that rest or skip dates for a good reason."""
    rng = np.random.default_rng(seed)
    close = closes(pd.Series(rng.standard_t(4, 400), DAYS))
    trading = np.cumsum(rng.random(400) < 0.15) % 2 == 0  # in spells of about seven days
    accruing = 10 + np.cumsum(np.where(np.arange(400) < 250, 1e-5, 2e-3))
    slow = pd.date_range(end="2018-12-31", periods=60, freq="QE")
    return {
        "thin": close.where(rng.random(400) < 0.3).ffill().dropna(),
        "thin in spells": close.where(trading).ffill().dropna(),
        "thin of late": close.where((DAYS < "2020-03") | (rng.random(400) < 0.4)).ffill(),
        "listed only when traded": close[rng.random(400) < 0.15],
        "a peg": pd.Series(3.75 + 1e-4 * rng.integers(-3, 4, 400) * (DAYS < "2020"), DAYS),
        "a peg that is moved": pd.Series(
            np.select([DAYS < "2019-09", DAYS < "2020"], [8, 9], 8.5), DAYS
        ),
        "a money fund": pd.Series(accruing.round(3), DAYS),
        "weekly": close.set_axis(pd.date_range("2010", periods=400, freq="W")),
        "quarterly, then daily": close.set_axis(slow.append(DAYS[60:] - pd.Timedelta(days=84))),
        "closed for eight weeks": closes().iloc[:360].set_axis(DAYS.delete(np.s_[200:240])),
    }


@pytest.mark.parametrize("seed", range(5))
def test_sound_series_are_left_alone(seed):
    for name, prices in sound_series(seed).items():
        y = 100 * np.log(prices).diff()[1:]
        faults = find_faults(y, prices.index)
        assert (name, faults.settled, faults.doubtful) == (name, {}, [])
        assert faults.mended.equals(y)


def test_a_crash_stays_in(loaded):
    y = changed(Y, 300, -26)
    same(loaded(closes(y)).y, y[1:])
    closed_a_week = closes(y).drop(DAYS[295:300])
    assert loaded(closed_a_week).y.min() < -20


@pytest.mark.parametrize(
    ("y", "words"),
    [
        (changed(Y, 300, -100 * np.log(10)), "divided by about 10"),
        (changed(Y, 300, 100 * np.log(35)), "multiplied by about 35"),
        (changed(changed(Y, np.r_[150:300], 0), 300, -60), "long wait"),
        (changed(Y, 300, -18).drop(DAYS[275:300]), "long wait"),
    ],
    ids=["split", "reverse split", "suspension", "closure"],
)
def test_what_may_be_a_crash_is_given_both_ways(loaded, y, words):
    close = closes(y)
    with pytest.warns(DataWarning, match=words):
        data = loaded(candles(close).assign(Close=close).dropna())
    assert data.doubtful == [DAYS[300]] and data.y[DAYS[300]] == pytest.approx(y[DAYS[300]])
    without = data.without_doubtful()
    same(without.y, data.y.drop(DAYS[300]))
    assert without.x.index.equals(without.y.index) and not without.doubtful


def test_the_files_own_returns_settle_a_split_and_keep_a_crash(loaded):
    y = changed(Y, 100, -30)
    raw = closes(y) / np.where(np.arange(400) < 300, 1, 4)
    table = pd.DataFrame({"PERMNO": 90001, "PRC": raw, "RETX": np.expm1(y / 100)})
    data = loaded(table)
    same(data.y, y[1:])
    assert data.logs and not data.doubtful and "'RETX'" in data.faults[0]
    with pytest.warns(DataWarning, match="RETX"):
        assert library(table).min() < -130


@pytest.mark.parametrize(
    ("heading", "sign"),
    [("Loss", -1), ("daily_losses", -1), ("Verlust", -1), ("Profit/Loss", 1), ("P&L", 1)],
)
def test_losses_are_minus_the_returns(loaded, heading, sign):
    same(loaded(Y.rename(heading)).y, sign * Y)
    with warnings.catch_warnings(record=True, action="always") as caught:
        same(library(Y.rename(heading)), Y)
    assert len(caught) == (sign < 0)


def test_losses_without_gains_are_no_prices(loaded):
    with pytest.raises(InputError, match="headed as losses"):
        loaded(closes().rename("Loss"))


def test_a_close_must_go_with_its_high_and_low(loaded):
    volume = np.random.default_rng(1).integers(1e6, 2e6, 400)
    table = candles(closes()).assign(Trades=volume // 90, Final=closes(), Close=volume)
    with pytest.raises(InputError, match='never near its high and low.*column="Final"'):
        loaded(table)
    same(loaded(table, column="Final").y, Y[1:])
    with pytest.warns(DataWarning, match="never near"):
        assert len(library(table)) == 399
    with pytest.warns(DataWarning, match="not on the scale"):  # in pounds, beside pence
        same(loaded(table.assign(Close=closes() / 100)).y, Y[1:])


def test_the_likeliest_column_is_read_or_proposed(loaded):
    table = candles(closes())
    sparse = closes().where(np.arange(400) % 5 == 0)
    same(loaded(table.assign(Last=sparse, Settle=closes())).y, Y[1:])
    for others in ({"Deals": 900 + Y.abs()}, {"Early": sparse}):
        with pytest.raises(InputError, match='such as column="XYZ"'):
            loaded(table.assign(**others, XYZ=closes()))


@pytest.mark.parametrize(
    "row",
    ["{d},-3", "{d},oops", "{d},5000", "{d},{p}\n{d},7", "{d},1,234.5", "2019-02-30,5", "#{d},5"],
)
@pytest.mark.parametrize("order", [1, -1])
def test_rows_outside_the_chosen_dates_neither_refuse_nor_warn(loaded, row, order):
    lines = [f"{day:%F},{price}" for day, price in closes().items()]
    lines[200] = row.format(d=f"{DAYS[200]:%F}", p=closes().iloc[200])
    text = "\n".join(["Date,Close", *lines[::order]])
    same(loaded(text, start=f"{DAYS[202]:%F}").y, Y[202:])
    same(loaded(text, end=f"{DAYS[198]:%F}").y, Y[1:199])
    with pytest.raises((InputError, DataWarning)):
        loaded(text, start=f"{DAYS[100]:%F}")


@pytest.mark.parametrize("row", ["{d},-3", "{d},oops", "{d},6\n{d},7"])
def test_a_start_just_after_a_bad_row_does_not_use_it(loaded, row):
    lines = closes().to_csv().splitlines()
    lines[201] = row.format(d=f"{DAYS[200]:%F}")
    same(loaded("\n".join(lines), start=f"{DAYS[201]:%F}").y, Y[202:])


VAR = 2.3 + Y.abs().shift() / 10  # missing on the first day


@pytest.mark.parametrize(
    ("unit", "written"), [(1, 1), (1, -1), (1, 0.01), (0.01, 1), (25_000, 25_000)]
)
def test_a_files_own_forecasts_are_positive_losses_in_the_returns_unit(loaded, unit, written):
    table = pd.DataFrame({"VaR": written * VAR, "PnL": unit * Y, "es": written * 1.2 * VAR})
    data = loaded(table[::-1], var_column="VaR", es_column="es")
    same(data.y, unit * Y)
    same(data.var, unit * VAR[1:])
    same(data.es, unit * 1.2 * VAR[1:])


def test_forecasts_beside_prices_meet_simple_returns(loaded):
    data = loaded(closes().to_frame().assign(var99=VAR), var_column="var99", var_unit="percent")
    same(data.y, 100 * closes().pct_change()[1:])
    assert not data.logs and data.es is None


@pytest.mark.parametrize(
    ("var", "name", "words"),
    [(9e4 * VAR, "v", "in doubt.*var_unit"), (np.nan, "v", "No row"), (VAR, "w", "no column 'w'")],
)
def test_unusable_forecasts_are_refused(loaded, var, name, words):
    with pytest.raises(InputError, match=words):
        loaded(pd.DataFrame({"ret": Y, "v": var}), var_column=name)
