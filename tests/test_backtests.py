import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from qgarch import (
    DataWarning,
    FewExceedancesWarning,
    InputError,
    UndefinedTestWarning,
    backtest,
    backtest_shortfall,
    diebold_mariano,
    traffic_light,
)


def with_hits(n, days):
    """Returns and forecasts whose hits fall on the given days, counted from one."""
    y = np.zeros(n)
    y[np.array(days, int) - 1] = -2
    return y, np.full(n, -1.0)


@pytest.fixture
def dated():
    rng = np.random.default_rng(0)
    y = pd.Series(rng.standard_normal(600), pd.bdate_range("2020-01-01", periods=600))
    q = pd.DataFrame(rng.normal([-1.6, 1.3], 0.3, (400, 2)), y.index[150:550], [0.05, 0.9])
    return y, q


def test_matches_values_computed_in_r():
    row = backtest(*with_hits(500, [20, 21, 90, 150, 151, 153, 300, 420]), tau=0.01).loc[0.01]
    expected = {
        "hits": 8,
        "ecr": 1.6,
        "pe": 1.3483997,
        "check_loss": (8 * 0.99 + 492 * 0.01) / 500,
        "uc_pvalue": 0.21487449,
        "ind_pvalue": 0.004139178,
        "cc_pvalue": 0.0075969982,
        "dq_pvalue": 4.8127681e-11,
    }
    assert row.to_dict() == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_statistics_match_general_purpose_routines(seed):
    rng = np.random.default_rng(seed)
    n, tau, lags = int(rng.choice([300, 20_000])), rng.uniform(0.1, 0.9), int(rng.integers(1, 7))
    y, q = rng.uniform(-1, 1, n), np.full(n, 2 * tau - 1)
    hits, row = (y < q).astype(int), backtest(y, q, tau, lags).iloc[0]

    counts = [hits.sum(), n - hits.sum()]
    coverage = stats.power_divergence(counts, [n * tau, n * (1 - tau)], lambda_=0)
    table = pd.crosstab(hits[:-1], hits[1:])
    independence = stats.chi2_contingency(table, correction=False, lambda_=0)
    lagged = sm.tsa.lagmat(hits, lags, trim="both")
    ols = sm.OLS(hits[lags:] - tau, sm.add_constant(lagged)).fit()
    wald = ols.params @ np.linalg.solve(ols.normalized_cov_params, ols.params) / (tau * (1 - tau))

    assert row["uc_pvalue"] == pytest.approx(coverage.pvalue, rel=1e-6)
    assert row["ind_pvalue"] == pytest.approx(independence.pvalue, rel=1e-6)
    both = coverage.statistic + independence.statistic
    assert row["cc_pvalue"] == pytest.approx(stats.chi2.sf(both, 2), rel=1e-6)
    assert row["dq_pvalue"] == pytest.approx(stats.chi2.sf(wald, lags + 1), rel=1e-6)


@pytest.mark.parametrize(
    ("n", "days", "why"),
    [
        (250, [], "no day is a hit"),
        (250, range(1, 251), "every day is a hit"),
        (250, [250], "collinear"),
        (250, [1], "collinear"),
        (6, [3], "too few"),
    ],
)
def test_undefined_dq_says_why_and_leaves_the_rest_finite(n, days, why):
    with pytest.warns(UndefinedTestWarning, match=why) as caught:
        row = backtest(*with_hits(n, list(days)), tau=0.01).iloc[0]
    assert len(caught) == 1
    assert np.isnan(row["dq_pvalue"]) and np.isfinite(row.drop("dq_pvalue")).all()


def test_no_hits_has_the_closed_form():
    with pytest.warns(UndefinedTestWarning):
        row = backtest(*with_hits(250, []), tau=0.01).iloc[0]
    assert row["uc_pvalue"] == pytest.approx(stats.chi2.sf(-500 * np.log(0.99), 1))
    assert row["ind_pvalue"] == 1


def test_one_day_has_only_a_coverage_test():
    with pytest.warns(UndefinedTestWarning, match="independence, CC and DQ"):
        row = backtest([0.5], [-1.0], 0.05).iloc[0]
    assert row.index[row.isna()].tolist() == ["ind_pvalue", "cc_pvalue", "dq_pvalue"]


def test_a_tie_is_not_a_hit():
    y, q = with_hits(100, [30, 60])
    y[10] = q[10]
    assert backtest(y, q, 0.05)["hits"].item() == 2


def test_upper_tail_mirrors_lower(dated):
    y, q = dated
    lower, upper = backtest(y, q[0.05]), backtest(-y, -q[0.05].rename(0.95))
    assert lower["hits"].item() + upper["hits"].item() == len(q)
    np.testing.assert_allclose(lower.iloc[0, 2:], upper.iloc[0, 2:])


def test_every_way_to_pass_forecasts_agrees(dated):
    y, q = dated
    seen = y[q.index].to_numpy()
    expected = backtest(y, q)
    assert expected["hits"].tolist() == (seen[:, None] < q.to_numpy()).sum(axis=0).tolist()
    for table in (
        backtest(y, q.rename(columns=str)),
        backtest(y, q.set_axis(["low", "high"], axis=1), tau=[0.05, 0.9]),
        backtest(seen, q),
        backtest(seen.tolist(), q.to_numpy(), tau=[0.05, 0.9]),
        backtest(y.to_numpy()[:550], q.set_axis(range(150, 550))),
        backtest(y.to_numpy()[:550], q.set_axis(range(150, 550)).sample(frac=1, random_state=0)),
    ):
        pd.testing.assert_frame_equal(table, expected)
    for table in (backtest(y, q[0.9]), backtest(y, q, tau=0.9), backtest(seen, list(q[0.9]), 0.9)):
        pd.testing.assert_frame_equal(table, expected.loc[[0.9]])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, q: backtest(y, q[0.05].to_numpy(), 0.05), "600 returns and q has 400"),
        (lambda y, q: backtest(y.to_numpy(), q), "600 returns and q has 400"),
        (lambda y, q: backtest(y[:549], q), "no return for 1 of the 400 days"),
        (lambda y, q: backtest(y, q.reset_index(drop=True)), "same kind of index"),
        (lambda y, q: backtest(y, q.shift(16, "h")), "same kind of index"),
        (lambda y, q: backtest(y, q[0.05].rename("var")), "tau=0.05"),
        (lambda y, q: backtest(y, q[0.05].rename(None), tau=5), "pass 0.05"),
        (lambda y, q: backtest(y, q[0.05], tau=0.01), "holds the levels"),
        (lambda y, q: backtest(y, q.set_axis(["a", "b"], axis=1), 0.05), "one level a column"),
        (lambda y, q: backtest(y, q.set_axis([0.05, 0.05], axis=1)), "each level once"),
        (lambda y, q: backtest(y, q.shift(1)), "level 0.05 has 1 missing .* 2020-07-29"),
        (lambda y, q: backtest(y, q[::-1]), "run backwards"),
        (lambda y, q: backtest(y.to_numpy(), q.set_axis([7] * 400)), "repeats the label 7"),
        (lambda y, q: backtest(y, q[:0]), "empty"),
        (lambda y, q: backtest(100 + y.cumsum(), q), "looks like prices"),
        (lambda y, q: backtest(y, q, lags=0), "lags must be"),
        (lambda y, q: diebold_mariano(y, q, q[1:] + 1), "only one of q1 and q2"),
        (lambda y, q: diebold_mariano(y, q, q[0.05] + 1), "levels that both have"),
    ],
)
def test_bad_input_names_the_remedy(dated, call, message):
    with pytest.raises(InputError, match=message):
        call(*dated)


def test_value_at_risk_with_the_wrong_sign_is_noticed(dated):
    y, q = dated
    with pytest.warns(DataWarning, match="pass their negatives"):
        backtest(y, -q[0.05])


def test_a_banks_99_percent_is_not_silently_tested_in_the_upper_tail(dated):
    y, q = dated
    with pytest.warns(DataWarning, match="upper tail.*long position.*level 0.01"):
        traffic_light(y, -q[0.05].rename("VaR99"), 0.99)


def test_every_judge_shows_its_tail_and_holds_only_what_it_did(dated):
    y, q = dated
    tables = [backtest(y, q), diebold_mariano(y, q, 2 * q), backtest_shortfall(y, q, 2 * q)]
    for table in [*tables, traffic_light(y, q)]:
        for shown in (str(table.round(2)), table._repr_html_()):
            assert "long position's losses: tau = [0.05]" in shown
            assert "short position's losses: tau = [0.9]" in shown
        assert "Upper" not in str(table.loc[[0.05]]) and "tail" not in str(table.T) + table.to_csv()
    assert tables[0].join(tables[1:]).to_numpy().dtype == float


@pytest.mark.parametrize("lags", [None, 0, 12])
def test_diebold_mariano_is_a_hac_regression_on_a_constant(dated, lags):
    y, q1 = dated
    q2 = q1.rolling(20, min_periods=1).mean()
    table = diebold_mariano(y, q1, q2[[0.9, 0.05]], lags=lags)
    for tau in q1:
        r1, r2 = y[q1.index] - q1[tau], y[q1.index] - q2[tau]
        d = np.maximum(tau * r1, (tau - 1) * r1) - np.maximum(tau * r2, (tau - 1) * r2)
        hac = {"maxlags": 5 if lags is None else lags, "use_correction": False}
        ols = sm.OLS(d.to_numpy(), np.ones(len(d))).fit(cov_type="HAC", cov_kwds=hac)
        ours = table.loc[tau, ["difference", "std_err", "statistic", "pvalue"]]
        np.testing.assert_allclose(ours, np.r_[ols.params, ols.bse, ols.tvalues, ols.pvalues])
    swapped = diebold_mariano(1e-6 * y, 1e-6 * q2, 1e-6 * q1, lags=lags)
    np.testing.assert_allclose(swapped["statistic"], -table["statistic"])


def test_diebold_mariano_has_its_size_when_forecasts_are_equally_good():
    rng = np.random.default_rng(1)
    draws = ((rng.standard_normal(500), *rng.normal(-1.3, 0.4, (2, 500))) for _ in range(300))
    rejected = sum(diebold_mariano(*draw, 0.1)["pvalue"].item() < 0.1 for draw in draws)
    assert stats.binomtest(rejected, 300, 0.1).pvalue > 0.01


@pytest.mark.parametrize(("tau", "side"), [(0.05, 1), (0.95, -1)])
def test_a_contest_without_exceedances_is_doubted(dated, tau, side):
    y, q = dated
    wide = side * (q[0.05].rename(tau) - 5)
    with pytest.warns(FewExceedancesWarning, match="favours the narrower"):
        table = diebold_mariano(y, wide, 2 * wide)
    assert table["statistic"].item() < -10


def test_identical_forecasts_cannot_be_ranked(dated):
    y, q = dated
    with pytest.warns(UndefinedTestWarning, match="same on every day"):
        table = diebold_mariano(y, q, q)
    assert table["pvalue"].isna().all() and (table["difference"] == 0).all()


@pytest.mark.parametrize("unit", [1, 1e-14])
def test_dq_with_the_forecast_is_a_wald_test_with_one_more_regressor(dated, unit):
    y, q = dated
    hits = (y[q.index] < q[0.05]).to_numpy(float)
    X = np.column_stack([np.ones(396), sm.tsa.lagmat(hits, 4, trim="both"), q[0.05][4:]])
    b = sm.OLS(hits[4:] - 0.05, X).fit().params
    table = backtest(unit * y, unit * q, dq_forecast=True)
    expected = stats.chi2.sf(b @ X.T @ X @ b / (0.05 * 0.95), 6)
    assert table.loc[0.05, "dq_forecast_pvalue"] == pytest.approx(expected)
    pd.testing.assert_frame_equal(table.iloc[:, :-1], backtest(unit * y, unit * q))


def test_a_constant_forecast_adds_nothing_to_dq(dated):
    row = backtest(dated[0], np.full(600, -1.6), 0.05, dq_forecast=True).iloc[0]
    assert row["dq_forecast_pvalue"] == pytest.approx(row["dq_pvalue"])


@pytest.mark.filterwarnings("ignore:Forecasts are about")
def test_only_dq_with_the_forecast_catches_a_coin_tossing_forecaster():
    rng = np.random.default_rng(0)
    y, coins = rng.standard_normal(1000), rng.random((40, 1000)) < 0.05
    tables = [backtest(y, np.where(coin, 100, -100), 0.05, dq_forecast=True) for coin in coins]
    rejected = (pd.concat(tables).filter(like="pvalue") < 0.05).mean()
    assert rejected.pop("dq_forecast_pvalue") == 1 and rejected.max() < 0.2
