"""Each part of the verdict finds its own fault, and agrees with a general-purpose routine."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qgarch
from qgarch.verdicts import FAULTS, overall, verdict

pytestmark = pytest.mark.filterwarnings("error")
Q = stats.norm.ppf(0.05)
ES = -stats.norm.pdf(Q) / 0.05


def scores(days=2000):
    """Normal scores in a random order, so that the true forecast has exactly its share of hits.

    One order in six puts it in doubt by chance, and this is not one. The study measures that rate.
    """
    ordered = stats.norm.ppf((np.arange(days) + 0.5) / days)
    return pd.Series(np.random.default_rng(2).permutation(ordered))


def row(y, q, es=None, horizon=1):
    """The verdict at 5%, which the upper tail must mirror."""
    lower, upper = (
        verdict(
            side * y,
            pd.DataFrame({level: side * q}, y.index),
            None if es is None else pd.DataFrame({level: side * es}, y.index),
            horizon,
        ).loc[level]
        for level, side in [(0.05, 1), (0.95, -1)]
    )
    pd.testing.assert_series_equal(lower, upper, check_names=False)
    assert set(lower["reason"].split(", ")) <= {*FAULTS, ""}
    return lower


@pytest.mark.parametrize(
    ("days", "q", "es", "word", "reason"),
    [
        (2000, Q, ES, "supported", ""),
        (2000, Q, None, "supported", ""),
        (2000, 0.8 * Q, None, "rejected", "too many hits"),
        (2000, 1.25 * Q, None, "rejected", "too few hits"),
        (2000, Q, 0.85 * ES, "rejected", "ES too small"),
        (2000, Q, Q, "rejected", "ES too small"),
        (2000, Q, 3 * ES, "rejected", "ES too large"),
        (100, Q, ES, "supported", ""),
        (99, Q, ES, "too little data", "too few days to judge"),
        (60, 0.3 * Q, None, "rejected", "too many hits"),
    ],
)
@pytest.mark.parametrize("drift", [0, 3])  # at 3 the quantile and the shortfall are gains
def test_known_faults(days, q, es, word, reason, drift):
    found = row(scores(days) + drift, q + drift, es and es + drift)
    assert [found["verdict"], found["reason"].split(", ")[0]] == [word, reason]


def test_one_failure_among_many_tests_is_only_a_doubt():
    y, q = scores(), stats.norm.ppf(128 / 2000)  # 128 hits for 100: Kupiec's p-value is 0.006
    assert row(y, q)["verdict"] == "rejected"
    levels = pd.DataFrame({0.05: q} | {t: stats.norm.ppf(t) for t in (0.1, 0.2, 0.9)}, y.index)
    table = verdict(y, levels)
    assert table.loc[0.05, "verdict"] == overall(table) == "in doubt"
    levels[0.05] = stats.norm.ppf(122 / 2000)  # 0.03, which one level of four can have by chance
    table = verdict(y, levels)
    assert [table.loc[0.05, "verdict"], overall(table)] == ["in doubt", "supported"]
    assert overall(verdict(y, levels, tau=0.05)) == "in doubt"


def test_overall_support_needs_enough_data_at_every_level():
    table = verdict(scores(), np.tile(stats.norm.ppf([0.002, 0.05]), (2000, 1)), tau=[0.002, 0.05])
    assert table["verdict"].tolist() == ["too little data", "supported"]
    assert "Overall: too little data." in repr(table)
    assert FAULTS["too few days to judge"] in table._repr_html_()
    del table["enough"]
    assert "Overall" not in repr(table) + repr(table[["verdict"]])


def test_the_pvalues_are_those_of_rank_correlations_and_of_the_mean_overshoot():
    y = scores()
    q = Q * np.random.default_rng(1).uniform(0.9, 1.1, 2000)
    hits, fading = (y < q).to_numpy(), np.arange(2000)
    recent_hits, size = (
        (np.convolve(part, rate**fading)[:1999] / np.cumsum(rate**fading)[:1999])
        for part, rate in [(hits, 0.9), (abs(y), 0.94)]
    )
    found = row(y, q, q - 0.36)
    for name, signal, side in [
        ("cluster", recent_hits, "greater"),
        ("risk", q[1:] / size, "greater"),
        ("forecast", q[1:], "two-sided"),
    ]:
        expected = stats.spearmanr(hits[1:], signal, alternative=side).pvalue
        assert found[f"{name}_pvalue"] == pytest.approx(expected, abs=0.005)
    overshoots = (q - y)[hits]
    assert found["es_pvalue"] == pytest.approx(stats.ttest_1samp(overshoots, 0.36).pvalue)
    total = stats.chi2.cdf(overshoots.sum() / 0.6, hits.sum())  # gamma with shape 1/2 is chi2(1)
    assert row(y, q, q - 0.6)["es_pvalue"] == pytest.approx(2 * total)


@pytest.mark.parametrize("horizon", [1, 10])
def test_the_right_number_of_hits_does_not_save_a_forecast_that_misses_the_risk(horizon):
    scale = pd.Series(np.exp(0.7 * np.sin(np.arange(4000) / 100)))
    y = scale * scores(4000)
    sums = y.rolling(horizon).sum().shift(1 - horizon)
    right = np.sqrt((scale**2).rolling(horizon).sum().shift(1 - horizon).ffill())
    assert row(y, Q * right, ES * right, horizon)["verdict"] == "supported"
    for shape, faults in [
        (1 + 0 * scale, {"clustered hits", "VaR misses the risk"}),
        (1 / scale, {"clustered hits", "VaR misses the risk", "hits when VaR is low"}),
    ]:
        found = row(y, shape * (sums / shape).quantile(0.05), horizon=horizon)
        assert found["verdict"] == "rejected" and set(found["reason"].split(", ")) == faults


def test_overlapping_hits_count_for_less():
    y, root = scores(), np.sqrt(10)
    found = row(y, root * Q, root * ES, 10)
    assert found[["verdict", "days"]].tolist() == ["supported", 1991]
    assert np.isnan(found["ind_pvalue"])
    assert row(y, root * Q, 3 * root * ES, 10)["reason"] == "ES too large"
    assert row(y[:500], root * Q, root * ES, 10)["verdict"] == "too little data"
    sums = y.rolling(10).sum().dropna().reset_index(drop=True)
    ignored, wide = (row(sums, root * Q, root * factor * ES) for factor in (1, 1.15))
    assert ignored["verdict"] == "rejected" and ignored["reason"].startswith("clustered hits")
    assert wide["es_pvalue"] < 0.001 and row(y, root * Q, 1.15 * root * ES, 10)["es_pvalue"] > 0.01


def test_no_hit_at_all_is_judged_by_the_count():
    found = row(scores(), -10.0, -11.0)
    assert [found["verdict"], found["reason"]] == ["rejected", "too few hits"]
    for days in (1, 90):
        assert row(scores(days), -10.0, -11.0)["verdict"] == "too little data"


def garch(seed, days=1000):
    shocks, y, variance = np.random.default_rng(seed).standard_t(6, days) / 1.5**0.5, [], 1.0
    for shock in shocks:
        y.append(shock * variance**0.5)
        variance = 0.02 + 0.08 * y[-1] ** 2 + 0.9 * variance
    return pd.Series(y, pd.bdate_range("2001", periods=days))


def test_a_var_that_follows_the_risk_only_half_way_is_hit_when_it_is_high():
    scale = pd.Series(np.exp(0.7 * np.sin(np.arange(4000) / 100)))
    assert "hits when VaR is high" in row(scale * scores(4000), Q * scale**0.5)["reason"]


def test_twice_the_expected_hits_is_a_doubt_even_when_no_test_fails():
    y = scores(300)
    sums = y.rolling(10).sum().dropna().sort_values()
    for count, word, reason in [
        (5, "too little data", "too few days to judge"),
        (6, "in doubt", "twice the expected hits"),
    ]:
        table = verdict(y, np.full(300, sums.iloc[count] - 1e-9), horizon=10, tau=0.01)
        found = table.loc[0.01, ["expected", "exceedances", "verdict", "reason"]]
        assert found.tolist() == [pytest.approx(2.91), count, word, reason]
        assert overall(table) == word


@pytest.mark.parametrize("horizon", [1, 10])
@pytest.mark.parametrize("seed", range(3))
def test_a_var_dated_on_the_evening_that_made_it_is_caught_and_an_honest_one_is_not(seed, horizon):
    y = garch(seed, 1500)
    pooled = qgarch.rolling_forecast(y, 0.05, 250, "pooled", expanding=True, horizon=horizon)
    made = [
        Q * np.sqrt(horizon * (y**2).ewm(alpha=0.06).mean()),
        Q * np.sqrt(horizon * (0.2 + 0.8 * (y**2).ewm(alpha=0.1).mean())),
        np.sqrt(horizon) * y.rolling(100).quantile(0.05),
        pooled[0.05].shift(-1),
    ]
    for q in made:
        leaky, honest = (verdict(y, q.shift(k).dropna(), None, horizon, tau=0.05) for k in (0, 1))
        assert leaky.loc[0.05, "reason"] == "VaR has seen its own day"
        assert overall(leaky) == "rejected" and honest.loc[0.05, "lookahead_pvalue"] > 0.01


def test_knowing_the_days_of_announcements_is_not_looking_ahead():
    scale = np.where(np.arange(2000) % 5, 1.0, 3.0)
    assert row(scale * scores(), Q * scale)["lookahead_pvalue"] > 0.01


def test_rounding_errors_in_a_steadily_moving_var_are_no_evidence():
    assert np.isnan(row(scores(), Q * 0.9999 ** np.arange(2000))["lookahead_pvalue"])


def test_the_lookahead_pvalue_is_that_of_two_rank_correlations():
    y = garch(0, 60)
    q = -(abs(y).ewm(alpha=0.06).mean() + abs(y).shift().bfill() / 50)
    growth, size = (q / q.shift())[1:], abs(y / q)
    own, before = (stats.spearmanr(growth, day).statistic for day in (size[1:], size[:-1]))
    found = verdict(y, q, tau=0.05).loc[0.05, "lookahead_pvalue"]
    assert before > 0 and stats.norm.isf(found) == pytest.approx(59**0.5 * (own - before))


def test_returns_that_are_already_summed_give_the_same_tests_of_the_hits():
    y = garch(1, 1500)
    q, es = qgarch.rolling_shortfall(y, [0.05, 0.95], 250, "pooled", expanding=True, horizon=10)
    sums = y.rolling(10).sum().shift(-9).dropna()
    daily, summed = verdict(y, q, es, 10), verdict(sums, q[:-9], es[:-9], 10, summed=True)
    same = daily.columns.drop(["risk_pvalue", "lookahead_pvalue", "least_p", "verdict", "reason"])
    pd.testing.assert_frame_equal(daily[same], summed[same])
    assert (summed["risk_pvalue"] > 0.01).all()  # it would see the future in unfinished periods
    with pytest.raises(qgarch.InputError, match="over 10 days, not 5"):
        verdict(sums, q[:-9], horizon=5, summed=True)


def test_the_shared_columns_are_those_of_the_other_backtests():
    y = garch(2)
    q, es = qgarch.rolling_shortfall(y, [0.025, 0.95], 250, "pooled", expanding=True)
    others = qgarch.backtest(y, q).join(qgarch.backtest_shortfall(y, q, es))
    shared = ["exceedances", "ratio", "er_pvalue", "check_loss", "uc_pvalue", "ind_pvalue"]
    pd.testing.assert_frame_equal(verdict(y, q, es)[shared], others[shared])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "level of q is not known"),
        ({"tau": 0.05, "horizon": 0}, "horizon"),
        ({"tau": 0.05, "summed": "yes"}, "summed"),
        ({"tau": 0.05, "es": np.full(99, ES)}, "es has 99 forecasts"),
        ({"tau": 0.05, "es": np.full(100, -ES)}, "not as losses"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(qgarch.InputError, match=message):
        verdict(scores(100), np.full(100, Q), **options)


@pytest.mark.filterwarnings("ignore::qgarch.UndefinedTestWarning")
@pytest.mark.parametrize(("factor", "word"), [(100, "large"), (0.01, "small")])
def test_every_judge_notices_another_unit_once(factor, word):
    y = scores(500)
    q, es = (pd.DataFrame({0.05: factor * each, 0.95: -factor * each}, y.index) for each in (Q, ES))
    for call, *rest in [
        (qgarch.backtest,),
        (qgarch.traffic_light,),
        (qgarch.diebold_mariano, q / factor),
        (qgarch.backtest_shortfall, es),
        (verdict,),
        (verdict, es),
    ]:
        with pytest.warns(qgarch.QGarchWarning) as caught:
            call(y, q, *rest)
        assert sum(f"times too {word}" in str(each.message) for each in caught) == 1


@pytest.mark.parametrize("level", [0.01, 0.25, 0.499, 0.5, 0.99])
@pytest.mark.parametrize("mean", [0, 2.33, 20])  # a money fund's VaR can be near zero, or a gain
def test_a_right_forecast_near_zero_or_far_from_it_is_in_the_right_unit(level, mean):
    y, q = 0.001 * (mean + scores(500)), np.full(500, 0.001 * (mean + stats.norm.ppf(level)))
    assert verdict(y, q, tau=level).loc[level, "uc_pvalue"] > 0.5  # and any warning is an error


def test_the_stored_study_keeps_its_size():
    rates = qgarch.studies.load("verdicts")["rates"].xs("right", level="forecast")
    assert len(rates) == 18 and rates[["rejected", "rejected alone"]].max(axis=None) <= 5
    assert (rates["seen its own day"] == 0).all()
    long = rates.xs(3000, level="days")  # the page says one level in six, and one forecast in ten
    assert round(100 / (100 - long.loc[1, "supported"].mean())) == 6
    assert long["overall in doubt"].between(5, 15).all()
