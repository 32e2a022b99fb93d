"""However a portfolio's prices and holdings are given, the answer is the same."""

import csv
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qgarch
from qgarch import DataWarning, InputError, cli, portfolio, report

RNG, DAYS = np.random.default_rng(3), pd.bdate_range("2020-01-06", periods=300, name="Date")
HELD = {"AAA": 6000.0, "LOW": 4000.0, "BRK.B": -2500.0}
MOVES = RNG.normal(size=(300, 1)) + RNG.normal(size=(300, 3))
CLOSES = pd.DataFrame(50 * np.exp(MOVES.cumsum(axis=0) / 100), DAYS, list(HELD))
FRAMES = {
    name: pd.DataFrame(
        {"High": close * (1.002 + RNG.random(300) / 50), "Low": close * 0.99, "Close": close}
    )
    for name, close in CLOSES.items()
}
GAINS = (CLOSES.pct_change() * pd.Series(HELD))[1:]
STACKED = pd.concat(FRAMES, names=["Ticker"]).reset_index().sort_values("Date")
WIDE = pd.concat(FRAMES, axis=1, names=["Ticker", "Price"])


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, frame in FRAMES.items():
        frame.to_csv(f"{name}.csv")
    STACKED.to_csv("stacked.csv", index=False)
    WIDE.swaplevel(axis=1).sort_index(axis=1).to_csv("yahoo.csv")
    CLOSES[::-1].to_csv("wide.csv", sep=";", decimal=",", date_format="%d.%m.%Y")


@pytest.mark.parametrize(
    ("prices", "ranged"),
    [
        (FRAMES, True),
        ({name: f"{name}.csv" for name in HELD}, True),
        ([Path(f"{name}.csv") for name in HELD], True),
        ("stacked.csv", True),
        ("yahoo.csv", True),
        (STACKED, True),
        (STACKED.set_index(["Date", "Ticker"]), True),
        (WIDE, True),
        ("wide.csv", False),
        (CLOSES, False),
        (CLOSES.tz_localize("America/New_York"), False),
        (CLOSES.reset_index(), False),
        (CLOSES.reset_index(drop=True), False),
        (dict(CLOSES.items()), False),
    ],
)
def test_every_form_of_prices(prices, ranged):
    book = portfolio(prices, HELD)
    np.testing.assert_allclose(book.gains[list(HELD)], GAINS, atol=1e-8)
    assert any("no range" in note for note in book.notes) != ranged
    if ranged:
        ranges = [abs(HELD[name]) * np.log(f.High / f.Low) for name, f in FRAMES.items()]
        np.testing.assert_allclose(book.x, 100 * sum(ranges)[1:] / 12_500)


LAST = CLOSES.iloc[-1]
DRESSED = """Positions on 1 March

Symbol,Description,Qty,Price,Market Value
AAA,A Inc,60,$100.00,"$6,000.00"
LOW,L Inc,40,$100.00,"$4,000.00"
BRK.B,B Inc,-25,$100.00,"($2,500.00)"
Cash & Cash Investments,--,--,--,$12.50
Account Total,--,--,--,"$7,512.50"
Prices are delayed"""
LOTS = """Ticker;Side;Value
AAA;Long;1.000,00
LOW;Long;4.000,00
BRK.B;Short;2.500,00
AAA;Long;5.000,00"""
BROKERS = {
    "plain": "Symbol/CUSIP,Value Change,Value in USD\nAAA,1,6000\nlow,2,4000\nBRK.B,3,-2500",
    "dressed": DRESSED,
    "sides and lots": LOTS,
    "letters": "Symbol,L/S,Amount,Value\nAAA,L,1,6000\nLOW,L,1,4000\nBRK.B,S,1,2500\nMM**,L,1,9",
    "types": "Symbol,Term,Type,Value\nAAA,Short,Cash,6000\nLOW,Long,,4000\nBRK.B,Long,Short,2500",
    "quantities": "Name,Shares\n" + "\n".join(f"{k},{v / LAST[k]}" for k, v in HELD.items()),
}


@pytest.mark.parametrize("layout", BROKERS)
def test_every_form_of_holdings(layout):
    Path("held.csv").write_text(BROKERS[layout])
    book = portfolio(FRAMES, holdings="held.csv")
    assert book.amounts.rename(str.upper).to_dict() == pytest.approx(HELD)
    assert any("'Cash & Cash" in note for note in book.notes) == (layout == "dressed")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Symbol,Side,Value\nAAA,Borrowed,5", "Write Long or Short"),
        ("Symbol;Value\nAAA;33.942", "two ways"),
        ("Date,Symbol,Value\n2021-01-04,AAA,5\n2021-01-05,AAA,6", "one day's rows"),
        ("Symbol,Value\nAAA,5\nLOW,n/a", "'LOW' has no number"),
        ("AAA,5\nLOW,6", "Head one Symbol"),
    ],
)
def test_a_doubtful_list_of_holdings_is_refused(text, words):
    Path("held.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        portfolio(FRAMES, "held.csv")


def test_months_are_matched_whatever_day_labels_them():
    ends, starts = (pd.date_range("1990", periods=300, freq=f) for f in ("BME", "MS"))
    prices = {name: CLOSES[name].set_axis(ends if name == "AAA" else starts) for name in HELD}
    np.testing.assert_allclose(portfolio(prices, HELD).gains, GAINS, atol=1e-8)


def test_a_portfolio_of_one_keeps_its_series_unit():
    returns, options = CLOSES.pct_change(), {"unit": "fraction", "levels": 0.01}
    one, alone = report(returns, {"AAA": -9}, **options), report(returns["AAA"], -9, **options)
    pd.testing.assert_frame_equal(one.table, alone.table)


def test_a_quantity_is_valued_at_the_traded_price():
    prices = {"AAA": FRAMES["AAA"].assign(**{"Adj Close": CLOSES["AAA"] / 2})}
    assert portfolio(prices, quantity={"AAA": -10}).amounts.item() == pytest.approx(
        -10 * LAST["AAA"]
    )
    Path("held.csv").write_text("Symbol,Position\nAAA,10")
    with pytest.raises(InputError, match="held_as"):
        portfolio(prices, holdings="held.csv")
    assert portfolio(prices, holdings="held.csv", held_as="amounts").amounts.item() == 10


@pytest.mark.parametrize("amount", [5000, -5000])
def test_a_portfolio_of_one_is_that_series(amount):
    prices = qgarch.datasets.ohlc("nasdaq", "2015")
    one, alone = report({"N": prices}, {"N": amount}), report(prices, amount)
    pd.testing.assert_frame_equal(one.table, alone.table)
    part = one.contributions_at(0.05, 10).loc["N"]
    assert part["es_amount"] == pytest.approx(part["es_alone"])
    assert part["es_amount"] == pytest.approx(alone.table["es_amount"].iloc[-1])


def test_contributions_add_up_even_when_longs_and_shorts_cancel():
    held = {"AAA": 5000, "LOW": 5000, "BRK.B": -10_000}
    found = report(FRAMES, held, [0.01, 0.05])
    gains = (CLOSES.pct_change()[1:] * pd.Series(held)).sum(axis=1)
    expected = qgarch.forecast(gains, 0.01, "pooled", x=portfolio(FRAMES, held).x)
    assert found.table["es_amount"].iloc[0] == pytest.approx(expected["es"].item())
    for (horizon, _, level), row in found.table.iterrows():
        sums = found.contributions_at(level, horizon)[["var_amount", "es_amount"]].sum()
        assert sums.tolist() == pytest.approx(row[["var_amount", "es_amount"]].tolist())
    alone = report(FRAMES["BRK.B"], -10_000, 0.01).table.iloc[0]
    assert found.contributions.loc["BRK.B", "var_alone"] == pytest.approx(alone["var_amount"])
    worst = found.worst_days.loc[1, 1]
    assert (worst["last"], worst["loss"]) == (gains.idxmin(), pytest.approx(-gains.min()))
    assert "one currency" in " ".join(str(found).split())


def test_cash_has_no_risk_and_a_short_history_is_blamed_on_its_cause():
    found = report(CLOSES.assign(MM=1.0), {"AAA": np.int64(10), "MM": 90}, horizon=1)
    assert (found.contributions.loc["MM"].drop("amount") == 0).all()
    with pytest.raises(InputError, match="share 19 days.*LOW"):
        report(CLOSES.assign(LOW=CLOSES["LOW"][-20:]), HELD)


def test_a_bond_among_shares():
    yields = (3 + pd.Series(RNG.normal(0, 0.05, 300), DAYS).cumsum()).rename("DGS10")
    book = portfolio(CLOSES.join(yields), {"AAA": 1, "DGS10": 1e6}, duration={"DGS10": 8})
    np.testing.assert_allclose(book.gains["DGS10"], -8e4 * yields.diff()[1:])
    assert "convexity" in " ".join(book.notes)
    held, prices = {"AAA": 1, "DGS10": 1e6}, CLOSES.join(yields / 100)
    same = portfolio(prices, held, duration=pd.Series({"DGS10": 8}), unit="fraction")
    np.testing.assert_allclose(same.gains, book.gains)
    assert "'DGS10' as prices" in " ".join(portfolio(prices, held).notes)


@pytest.mark.usefixtures("quiet")
def test_a_fault_names_its_file_or_holding():
    with pytest.raises(InputError, match="no prices for 'ZZZ'"):
        portfolio("stacked.csv", HELD | {"ZZZ": 1})
    with pytest.raises(InputError, match="no prices for 'ZZZ'"):
        portfolio(FRAMES, HELD | {"ZZZ": 1})
    assert "'LOW'" in " ".join(portfolio(FRAMES, {"AAA": 1}).notes)
    frozen = CLOSES.copy()
    frozen.iloc[100:112, 1] = frozen.iloc[99, 1]
    with pytest.warns(DataWarning, match="LOW: The price is frozen"):
        portfolio(frozen, HELD)
    Path("LOW.csv").write_text(Path("LOW.csv").read_text() + "2020-01-08,1,1,1\n")
    with pytest.raises(InputError, match="^LOW.csv: Lines 4 and 302"):
        portfolio([f"{name}.csv" for name in HELD], HELD)
    with pytest.raises(InputError, match="a week for LOW"):
        portfolio(FRAMES | {"LOW": FRAMES["LOW"][::5]}, HELD)
    Path("held.csv").write_text("Symbol,Value,Currency\nAAA,1,USD\nLOW,1,EUR")
    with pytest.raises(InputError, match="held.csv: It mixes 'EUR', 'USD'"):
        portfolio(FRAMES, holdings="held.csv")


@pytest.mark.filterwarnings("ignore::qgarch.UnderstatedRiskWarning")
def test_a_split_in_one_holding_gets_both_answers():
    split = CLOSES.assign(AAA=CLOSES["AAA"].mask(DAYS[-4] < DAYS, CLOSES["AAA"] / 2))
    with pytest.warns(DataWarning, match="AAA: The price is divided by about 2"):
        row = report(split, HELD).table.iloc[0]
    assert row["var_amount"] > 3 * row["var_amount_without"]


def test_the_command_gives_the_same_and_a_name_stays_text(capsys):
    name = "=1+1<b>$\\no$"
    CLOSES.rename(columns={"AAA": name}).to_csv("odd.csv")
    held = {name: 6000.0, "LOW": -4000.0}
    sizes = [word for key, size in held.items() for word in ("--position", f"{key}={size}")]
    saves = [
        "--contributions",
        "c.csv",
        "--json",
        "r.json",
        "--html",
        "r.html",
        "--figure",
        "f.svg",
    ]
    assert cli.main(["report", "odd.csv", *sizes, "--no-compare", *saves]) == 0
    found = report("odd.csv", held)
    assert capsys.readouterr().out.startswith(str(found))
    rows = list(csv.DictReader(Path("c.csv").read_text().splitlines()))
    assert rows[0]["holding"] == f"'{name}" and len(rows) == 12
    saved = json.loads(Path("r.json").read_text())
    assert saved["contributions"][0]["holding"] == name and saved["settings"]["position"] == held
    assert saved["contributions"][0]["es_amount"] == found.contributions["es_amount"].iloc[0]
    for text in Path("r.html").read_text(), Path("f.svg").read_text(), found._repr_html_():
        assert "<b>" not in text and "=1+1&lt;b&gt;$\\no$" in text


def test_a_pattern_is_expanded_and_no_input_is_overwritten(capsys):
    Path("held.txt").write_text(BROKERS["plain"])
    line = ["forecast", "[A-Z]*.csv", "--holdings", "held.txt", "--method", "ewma", "--csv"]
    assert cli.main([*line, "out.csv"]) == 0 and "of 3 holdings" in capsys.readouterr().out
    assert [cli.main([*line, target]) for target in ("LOW.csv", "held.txt")] == [1, 1]
