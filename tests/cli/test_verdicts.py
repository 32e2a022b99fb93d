"""Each part of the verdict finds its own fault, and agrees with a general-purpose routine."""

import numpy as np
import pandas as pd
import pytest
from qgarch.cli._verdicts import comparison, judge
from scipy import stats

import qgarch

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
        judge(
            side * y,
            pd.DataFrame({level: side * q}, y.index),
            None if es is None else pd.DataFrame({level: side * es}, y.index),
            horizon,
        ).loc[level]
        for level, side in [(0.05, 1), (0.95, -1)]
    )
    pd.testing.assert_series_equal(lower, upper, check_names=False)
    return lower


@pytest.mark.parametrize(
    ("days", "q", "es", "verdict", "reason"),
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
def test_known_faults(days, q, es, verdict, reason, drift):
    found = row(scores(days) + drift, q + drift, es and es + drift)
    assert [found["verdict"], found["reason"].split(", ")[0]] == [verdict, reason]


def test_one_failure_among_many_tests_is_only_a_doubt():
    y, q = scores(), stats.norm.ppf(128 / 2000)  # 128 hits for 100: Kupiec's p-value is 0.006
    assert row(y, q)["verdict"] == "rejected"
    levels = pd.DataFrame({0.05: q} | {t: stats.norm.ppf(t) for t in (0.1, 0.2, 0.9)}, y.index)
    assert judge(y, levels, None, 1).loc[0.05, "verdict"] == "in doubt"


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
        (1 / scale, {"clustered hits", "VaR misses the risk", "VaR predicts its hits"}),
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
    assert row(scores(90), -10.0, -11.0)["verdict"] == "too little data"


def test_the_comparison_names_the_side_and_whether_it_is_luck():
    y = scores()
    right, wide, close = (pd.DataFrame({0.05: factor * Q}, y.index) for factor in (1, 1.5, 1.05))
    losses = [qgarch.check_loss(y - q[0.05], 0.05).mean() for q in (right, wide)]
    gap = f"{1 - losses[0] / losses[1]:.1%}"
    assert f"{gap} below GJR's, which is more than luck" in comparison(y, right, wide, 1)
    assert "above GJR's, which is more than luck" in comparison(y, wide, right, 1)
    assert "below GJR's, which could be luck" in comparison(y, right, close, 1)


def test_the_comparison_allows_for_the_number_of_levels_and_for_the_overlap():
    y = scores()
    right = pd.DataFrame({t: stats.norm.ppf(t) for t in (0.05, 0.1, 0.2, 0.9)}, y.index)
    rival = right * [1.14, 1.001, 1.001, 1.001]
    assert 0.05 / 4 < qgarch.diebold_mariano(y, right, rival)["pvalue"].min() < 0.05
    assert "more than luck" in comparison(y, right[[0.05]], rival[[0.05]], 1)
    assert "could be luck" in comparison(y, right, rival, 1)
    right = np.sqrt(10) * right[[0.05]]
    assert "could be luck" in comparison(y, right, 1.15 * right, 10)
    assert "below" in comparison(y, right, 0.4 * right, 10)  # on single days it would be above


def test_the_stored_study_keeps_its_size():
    rates = qgarch.studies.load("verdicts")["rates"].xs("right", level="forecast")
    assert len(rates) == 18 and rates[["rejected", "rejected alone"]].max(axis=None) <= 5
