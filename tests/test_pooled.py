import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import qgarch
from qgarch import InputError, pooled
from qgarch._support.data import Window, as_data
from qgarch.errors import ExtrapolationWarning, UnderstatedRiskWarning
from qgarch_book.studies._stress import MARKETS, simulate, truth

LEVELS = [0.01, 0.025, 0.05]
GROWING = dict(method="pooled", expanding=True)
pytestmark = pytest.mark.filterwarnings(
    "ignore::qgarch.errors.UnderstatedRiskWarning", "ignore::qgarch.errors.ExtrapolationWarning"
)


@pytest.fixture(scope="module")
def market():
    prices = qgarch.datasets.ohlc("nasdaq", "2012")
    return qgarch.log_returns(prices["close"]), qgarch.daily_range(prices)


def var(y, tau=0.01, **options):
    return qgarch.forecast(y, tau, "pooled", **options)["var"].item()


def test_a_first_forecast_is_the_shipped_formula(market):
    y, x = (series.to_numpy()[:60] for series in market)

    def mean(values, rate):
        return np.average(values, weights=rate ** np.arange(len(values))[::-1])

    size = np.abs(y)
    spread = [x[t] * mean(size[: t + 1], 0.999) / mean(x[: t + 1], 0.999) for t in range(60)]
    quick = [mean(v, rate) for v in (size, 2 * np.maximum(-y, 0), spread) for rate in (0.6, 0.94)]
    table = pd.read_csv(pooled.__file__.replace(".py", ".csv"), index_col=[0, 1, 2])
    for side, tau in [(-1, 0.025), (1, 0.975)]:
        for horizon in (1, 10):
            row = table.loc[True, side, horizon]
            scale = np.sqrt(horizon) * row.iloc[:7] @ [*quick, mean(size, 0.999)]
            found = var(y, tau, x=x, horizon=horizon, feedback=False)
            assert found == pytest.approx(scale * row["multiple 0.025"])


def test_a_linear_program_cannot_lower_the_composite_loss():
    rng = np.random.default_rng(0)
    u = rng.gamma(2, 1, (400, 3))
    losses = u @ [0.6, 0.4, 0] * rng.standard_t(5, 400)
    scale, taus = u @ pooled.composite_weights(u, losses), pooled.LEVELS

    def least(columns, levels):
        """The lowest weighted check loss of the losses on each level's columns, by HiGHS."""
        tau, design = np.repeat(levels, 400), np.vstack(columns)
        cost = np.r_[np.zeros(design.shape[1]), (1 - tau) / np.sqrt(tau), np.sqrt(tau)]
        slack = np.eye(len(tau))
        equal = dict(A_eq=np.hstack([design, slack, -slack]), b_eq=np.tile(losses, len(levels)))
        return optimize.linprog(cost, **equal)

    in_k = [least([scale[:, None]], [tau]) for tau in taus]
    in_w = least([fit.x[0] * u for fit in in_k], taus)
    assert in_w.fun > sum(fit.fun for fit in in_k) * (1 - 1e-3)


@pytest.mark.parametrize("horizon", [1, 10, 70])
@pytest.mark.parametrize("expanding", [True, False])
def test_each_rolling_forecast_is_that_of_the_days_before(horizon, expanding):
    y = np.random.default_rng(0).normal(size=2600)
    y[np.round(62.9 * np.arange(1, 41)).astype(int)] *= 8  # so that the echo is tried too
    plan = dict(expanding=expanding, horizon=horizon, start=2400)
    q, es = qgarch.rolling_shortfall(y, [0.01, 0.9], 2300, "pooled", 50, **plan)
    for day in (2400, 2453, 2516):
        past = y[0 if expanding else day // 50 * 50 - 2300 : day]
        fresh = qgarch.forecast(past, [0.01, 0.9], "pooled", horizon=horizon)
        np.testing.assert_allclose([q.loc[day], es.loc[day].abs()], fresh[["quantile", "es"]].T)
    assert var(y[:2516], horizon=horizon) > 1.01 * var(y[:2516], horizon=horizon, echo=False)


@pytest.mark.parametrize("horizon", [1, 3, 10, 250])
@pytest.mark.parametrize("days", [60, 1500])
def test_levels_never_cross_and_do_not_affect_each_other(market, horizon, days):
    y, x = market
    lower = np.geomspace(0.0001, 0.49, 40)
    table = qgarch.forecast(y[:days], [*lower, *1 - lower[::-1]], "pooled", x=x, horizon=horizon)
    assert table["quantile"].is_monotonic_increasing and (table["es"] > table["var"]).all()
    alone = qgarch.forecast(y[:days], lower[17], "pooled", x=x, horizon=horizon)
    pd.testing.assert_frame_equal(alone, table.iloc[[17]])


def test_feedback_that_pulls_levels_together_does_not_cross_them():
    y = np.random.default_rng(0).choice([-1.0, 1.0], 4000)  # every lower quantile is the same
    q, es = qgarch.rolling_shortfall(y, [0.005, 0.01, 0.025, 0.05, 0.1, 0.25], 100, **GROWING)
    assert (np.diff(q) >= -1e-12).all() and (es < q).all(axis=None)


@pytest.mark.parametrize("tail", [0.0005, 0.01, 0.03, 0.4])
def test_the_shortfall_is_the_mean_of_the_quantiles_beyond(market, tail):
    u = (np.arange(500) + 0.5) / 500  # levels of tail * u^3 crowd where the curve is steep
    table = qgarch.forecast(market[0][:200], [tail, *tail * u**3], "pooled")
    assert table["es"].iloc[0] == pytest.approx(np.mean(3 * u**2 * table["var"].iloc[1:]), rel=1e-3)


def test_feedback_keeps_its_guarantee_and_mends_a_wrong_tail():
    y = np.random.default_rng(1).uniform(-1, 1, 6000)  # no market has a tail like this
    taus = np.array([0.025, 0.05])
    plain, fed = (
        qgarch.rolling_forecast(y, taus, 1000, feedback=on, **GROWING) for on in (False, True)
    )
    c = np.log(fed / plain).to_numpy()
    hit_rate = (y[1000:-1, None] < fed[:-1]).mean().to_numpy()
    promised = taus + (c[-1] - c[0]) * np.sqrt(taus) / (0.002 * 4999)
    np.testing.assert_allclose(hit_rate, promised, atol=1e-9)
    without, corrected = (np.mean(y[3000:] < q.loc[3000:, 0.025]) for q in (plain, fed))
    assert without < 0.0125 and corrected == pytest.approx(0.025, rel=0.2)


def test_without_feedback_it_still_learns_a_series_that_is_unlike_the_pool():
    y = np.random.default_rng(2).normal(size=20_000)
    q = qgarch.rolling_forecast(y, 0.025, 60, feedback=False, **GROWING)[0.025]
    error = q / stats.norm.ppf(0.025) - 1
    assert error[-1000:].abs().mean() < 0.04 < 0.1 < error[:300].abs().mean()


@pytest.mark.parametrize("day", [0, 10, 200])
def test_one_wild_day_is_soon_forgotten(market, day):
    y = market[0][:550].to_numpy()
    split = np.where(np.arange(550) == day, -230, y)
    for horizon in (1, 10):
        assert var(split, horizon=horizon) < 1.15 * var(y, horizon=horizon)


@pytest.mark.parametrize("halt", [0, 100])
def test_a_crash_raises_the_next_days_risk(market, halt):
    y = np.append(market[0][:500], np.zeros(halt))
    assert var(np.append(y, -20)) > 2 * var(y)
    assert var(np.append(y, [-20, *y[:5]])) > 1.2 * var(np.append(y, y[:5]))


def test_a_money_funds_quantile_is_a_gain():
    y = np.random.default_rng(3).normal(0.02, 0.002, 500)
    y[0] = -0.001  # returns that are all gains are refused as prices
    assert -var(y) == pytest.approx(0.02 - 2.33 * 0.002, abs=0.002)
    assert -var(y, horizon=10) == pytest.approx(0.2 - 2.33 * 0.002 * 10**0.5, abs=0.01)


def test_units_do_not_matter_and_longer_periods_are_riskier(market):
    y, x = market
    by_horizon = [var(y, x=x, horizon=h) for h in (1, 2, 5, 10, 20, 250)]
    assert by_horizon == sorted(by_horizon)
    assert 100 * var(y / 100, x=1e6 * x) == pytest.approx(by_horizon[0])


@pytest.mark.parametrize("flaw", ["late start", "halt", "mostly zero", "dead x"])
def test_awkward_series_give_finite_ordered_forecasts(market, flaw):
    y, x = (series.to_numpy()[:600].copy() for series in market)
    quiet = {
        "late start": slice(100),
        "halt": slice(300, 500),
        "mostly zero": np.arange(600) % 12 > 0,
    }
    if flaw in quiet:
        y[quiet[flaw]] = 0
    x[quiet.get(flaw, slice(None))] = 0
    q, es = qgarch.rolling_shortfall(y, [0.01, 0.05, 0.95], 150, x=x, **GROWING)
    assert np.isfinite(es).all(axis=None) and (np.diff(q) > 0).all()


def test_returns_that_are_not_daily_are_doubted_once(market):
    weekly = market[0].resample("W").sum()
    with pytest.warns(qgarch.DataWarning, match="not daily") as caught:
        qgarch.rolling_forecast(weekly, 0.05, 100, **GROWING)
    assert len(caught) == 1


def test_bad_options_are_refused(market, tmp_path):
    y, x = market
    (tmp_path / "other.csv").write_text("a,b\n1,2\n")
    for options, cause in [
        ({"feedback": "yes"}, "feedback"),
        ({"x": np.column_stack([x, x])}, "takes one"),
        ({"coefficients": tmp_path / "other.csv"}, "not a file of pooled coefficients"),
    ]:
        with pytest.raises(InputError, match=cause):
            var(y, **options)


def test_pooling_recovers_the_multiples_of_a_known_law():
    rng = np.random.default_rng(4)
    markets = [Window.of(size * rng.normal(size=8000)) for size in (0.01, 1, 50)]
    row = pd.Series(pooled.pool(markets, -1, 1), pooled.COLUMNS)
    assert row["size 0.999"] > 0.85  # with no clustering, only the slow mean is of use
    assert row["multiple 0.025"] == pytest.approx(1.96 / np.sqrt(2 / np.pi), rel=0.03)


def simulated(market, days, seed):
    return simulate(MARKETS[market], seed, days, np.ones(1))[0][:, 0]


@pytest.mark.parametrize("tau", [0.01, 0.99])
@pytest.mark.parametrize("jump", [-90, -15, -1, 15])
@pytest.mark.parametrize("moving", [1, 0.05])
def test_a_broken_peg_raises_both_tails_in_proportion(tau, jump, moving):
    rng = np.random.default_rng(0)
    y = np.append(rng.normal(0, 0.05, 1500) * (rng.random(1500) < moving), jump)
    riskmetrics = 2.326 * np.sqrt(0.06) * abs(jump)
    one, two, ten = (var(y, tau, horizon=h) for h in (1, 2, 10))
    assert 0.59 * riskmetrics < one < 3 * riskmetrics and one < two < ten


@pytest.mark.parametrize("horizon", [1, 10, 250])
@pytest.mark.parametrize("jumps", [[20], [19, 23, 20, 26]])
def test_a_jump_is_not_a_drift(horizon, jumps):
    y = np.append(np.random.default_rng(0).normal(0.1, 0.08, 750), jumps)
    assert var(y, horizon=horizon) >= var(y) > 0.55 * 2.326 * np.sqrt(0.06 * y @ y)


def test_rare_large_losses_are_learned_and_warned_of():
    histories = [simulated("rare losses", 2500, seed) for seed in range(9)]
    with pytest.warns(UnderstatedRiskWarning) as caught:
        risk = pd.concat(qgarch.forecast(y, 0.01, "pooled") for y in histories)
    true = 3 * np.log(2)  # half of the losses lie beyond it, by 3 on average
    assert 0.7 < risk["var"].median() / true < 1.2 and 0.8 < risk["es"].median() / (true + 3) < 1.2
    assert len(caught) > 4


def test_ten_days_are_riskier_than_one_whatever_their_coefficients(market):
    table = pd.read_csv(pooled.__file__.replace(".py", ".csv"), index_col=[0, 1, 2])
    table.loc[(False, -1, 1), "multiple 0.25":"multiple 0.001"] *= 10
    one, ten = (var(market[0][:60], horizon=h, coefficients=table) for h in (1, 10))
    assert ten == pytest.approx(one / np.sqrt(1 - 0.6**2), rel=1e-4)


@pytest.mark.parametrize("horizon", [1, 10])
def test_a_far_miss_is_warned_of_once_with_its_day(market, horizon):
    y = market[0].mask(market[0].index == "2015-03-02", -230)
    day = "2015-03-02" if horizon == 1 else "2015-0[23]"
    with pytest.warns(UnderstatedRiskWarning, match=f"level 0.01.*{day}") as caught:
        qgarch.forecast(y, [0.01, 0.025, 0.99], "pooled", horizon=horizon)
    assert len(caught) == 1


def test_an_ordinary_market_within_the_evidence_gets_no_warning(market):
    for days, horizon in [(60, 1), (65, 10), (2000, 1), (2000, 10), (2000, 100)]:
        with warnings.catch_warnings(action="error"):
            qgarch.forecast(market[0][:days], [0.001, 0.01, 0.999], "pooled", horizon=horizon)


@pytest.mark.parametrize("taus, horizon", [([0.0001, 0.0005], 1), (0.9999, 1), (0.01, 101)])
def test_a_forecast_beyond_the_evidence_says_so_once(market, taus, horizon):
    with pytest.warns(ExtrapolationWarning) as caught:
        qgarch.forecast(market[0], taus, "pooled", horizon=horizon)
    assert len(caught) == 1


def test_the_stress_studys_truth_matches_known_laws():
    for horizon, (_, (q, es)) in truth("steady rise", 1.0).items():
        z = stats.norm.ppf(0.99) * np.array([-1, 1])
        np.testing.assert_allclose((q - 1.25 * horizon) / horizon**0.5, z, rtol=0.03)
        tail_mean = np.sign(z) * stats.norm.pdf(z) / 0.01
        np.testing.assert_allclose((es - 1.25 * horizon) / horizon**0.5, tail_mean, rtol=0.03)


def test_the_day_worked_on_the_page_is_the_librarys():
    prices = qgarch.datasets.ohlc("sp500")
    y, x = qgarch.log_returns(prices["close"]), qgarch.daily_range(prices)
    window = as_data(y, x).window
    u, losses = pooled.averages(window.y, window.x), -window.y[1:]
    table = pd.read_csv(pooled.__file__.replace(".py", ".csv"), index_col=[0, 1, 2])
    w, k, square = pooled.pooled_for(table.loc[True, -1], 1)
    surprises = (losses / (u @ w)[:-1]).clip(-8, 8) ** 2 / square - 1
    learned = w + pooled.weight_changes(u / (u @ w)[:, None], surprises, 1)
    scale = np.sum(u * learned, axis=1)
    z = losses / scale[:-1]
    multiple = pooled.multiples(z, k, 1, len(y))[-1, 4]
    own = np.sort(z[20:4895])[-49]  # the last review, and 48 days beyond
    risk = qgarch.forecast(y, 0.01, "pooled", x=x).iloc[0]
    assert scale[-1] * multiple == pytest.approx(var(y, x=x, feedback=False))
    assert multiple == pytest.approx(k[4] + (own - k[4]) * 48.75 / 148.75)

    page = Path(pooled.__file__).read_text(encoding="utf-8")
    for row in zip(u[-1], w, learned[-1], u[-1] * learned[-1], strict=True):
        assert "| {:.2f} | {:.3f} | {:.3f} | {:.3f} |".format(*row) in page.replace("−", "-")
    factor = risk["var"] / scale[-1] / multiple
    floor = 0.6 * qgarch.forecast(y, 0.01, "ewma")["var"].item()
    steps = page[page.index("1. **Scale.**") : page.index("## Seven averages")]
    numbers = [scale[-1], k[4], own, multiple, factor, risk["var"], floor, risk["es"]]
    assert re.findall(r"\*\*(\d\.\d+)", steps) == [f"{number:.3f}" for number in numbers]
