"""QR at one level and along a path."""

import warnings
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from oracles import jacobian, lag_sum, rho
from scipy.stats import norm

import qgarch
from qgarch import cqr, model, qr
from qgarch._numerics.kernels.simplex import linear_qr
from qgarch._support.data import Window
from qgarch.qr import best_linear_fit, half_width, plain_fit, weighted_loss


@pytest.mark.parametrize(
    ("tau", "options", "loss", "params", "forecast"),
    [
        (0.01, {}, 48.70482, (-1.54398, -0.84901, 0.56715), -2.30113),
        (0.05, {}, 156.07538, (-0.38311, -0.31736, 0.80050), -1.44583),
        (0.05, {"weights": None}, 196.13865, (-0.37069, -0.53457, 0.69489), None),
        (0.70, {}, 374.76645, (0, 0.14276, 0.81310), 0.52594),
        (0.70, {"signs": False}, 374.73473, (-0.02656, 0.15610, 0.81001), None),
        (0.95, {}, 109.07029, (0.45977, 0.19896, 0.85016), 1.45444),
    ],
)
def test_values_from_an_independent_grid_search(short, quiet, tau, options, loss, params, forecast):
    fit = qgarch.fit_qr(short, tau, **options)
    assert fit.loss == pytest.approx(loss, abs=1e-5)
    assert_allclose(fit.params, params, atol=1e-4)
    assert forecast is None or fit.forecast() == pytest.approx(forecast, abs=1e-4)


def plain(y, w, tau, signs=True):
    """The plain solver's coefficients, and their loss."""
    omega, alpha, beta = theta = plain_fit(y, np.abs([[0, *y[:-1]]]), w, tau, signs)
    return theta, weighted_loss(y, omega + alpha * lag_sum(y, beta), w, tau)


@pytest.mark.parametrize(
    ("signs", "least", "omega"), [(True, 374.76645, 0), (False, 374.73473, -0.02656)]
)
def test_the_plain_solver_finds_the_reference_values(short, signs, least, omega):
    y = short.to_numpy()
    theta, loss = plain(y, qgarch.self_weights(y), 0.7, signs)
    assert loss == pytest.approx(least, abs=1e-4)
    assert theta[0] == pytest.approx(omega, abs=1e-3)


@pytest.mark.parametrize(("sign", "best", "loss"), [(0, -1, 2.4), (-1, -1, 2.4), (1, 0, 3.2)])
def test_the_example_worked_by_hand_on_the_page(sign, best, loss):
    y, ones = np.array([-3.0, -1, 2]), np.ones(3)
    c = best_linear_fit(y, ones[:, None], ones, 0.4, sign)
    assert_allclose([*c, weighted_loss(y, c, ones, 0.4)], [best, loss], atol=1e-12)


def sample(seed):
    """Real, heavy-tailed, coarsely rounded or thinly traded returns, and a level."""
    rng, returns = np.random.default_rng(seed), qgarch.datasets.sp500().to_numpy()
    n = rng.integers(250, 900)
    real = returns[rng.integers(len(returns) - n) :][:n]
    kinds = [real, rng.standard_t(3, n), (2 * real).round(), real * (rng.random(n) < 0.4)]
    return kinds[seed % 4], rng.choice([0.005, 0.01, 0.05, 0.25, 0.8, 0.95, 0.995])


@pytest.mark.parametrize("seed", range(16))
def test_no_beta_on_a_fine_grid_does_better(quiet, seed):
    (y, tau), ones = sample(seed), np.ones(len(sample(seed)[0]))
    fit = qgarch.fit_qr(y, tau, signs=False)
    w = fit.weights.to_numpy()
    for beta in 1 - np.geomspace(0.999, 0.001, 300):
        X = np.column_stack([ones, lag_sum(y, beta)])
        assert fit.loss <= w @ rho(y - X @ linear_qr(X, y, [tau], w)[0], tau) * (1 + 1e-8)


@pytest.mark.parametrize("seed", range(8))
def test_the_plain_solver_does_no_better(quiet, seed):
    y, tau = sample(seed)
    fit = qgarch.fit_qr(y, tau)
    _, loss = plain(y, fit.weights.to_numpy(), tau)
    assert (np.sign(tau - 0.5) * fit.params.iloc[:2] >= 0).all()
    assert fit.loss <= loss * (1 + 1e-7)
    assert loss <= fit.loss * 1.001  # its grid can miss a narrow valley, but not by much


def test_local_search_ends_at_a_local_minimum(short):
    fit = qgarch.fit_qr(short, 0.01, search="local")
    for step in 1e-4 * np.random.default_rng(0).standard_normal((50, 3)):
        q = qgarch.conditional_quantile(short, fit.params + step)
        assert fit.weights @ rho(short - q, 0.01) > fit.loss
    assert fit.loss >= qgarch.fit_qr(short, 0.01).loss - 1e-8


def test_a_simulated_truth_is_recovered():
    process = qgarch.paper_process("5.3")
    fit = qgarch.fit_qr(process.simulate(50_000, seed=1), 0.1)
    assert (abs(fit.params - process.coefficients(0.1)) < 3 * fit.std_err).all()
    assert fit.std_err.max() < 0.02


@pytest.mark.parametrize("bandwidth", ["hall-sheather", "bofinger", 0.02])
def test_covariance_is_the_sandwich(short, bandwidth):
    y, n, z = short.to_numpy(), len(short), norm.ppf(0.05)
    width = {
        "hall-sheather": (1.5 * norm.ppf(0.975) ** 2 * norm.pdf(z) ** 2 / (2 * z**2 + 1) / n)
        ** (1 / 3),
        "bofinger": (4.5 * norm.pdf(z) ** 4 / (2 * z**2 + 1) ** 2 / n) ** (1 / 5),
    }.get(bandwidth, bandwidth)
    fit = qgarch.fit_qr(y, 0.05, bandwidth=bandwidth)
    gap = qgarch.fit_qr(y, 0.05 + width).fitted - qgarch.fit_qr(y, 0.05 - width).fitted
    G = jacobian(lambda theta: theta[0] + theta[1] * lag_sum(y, theta[2]), fit.params.to_numpy())
    w = fit.weights.to_numpy()
    bread = np.linalg.inv((G.T * w * np.where(gap > 0, 2 * width / gap, 0)) @ G)
    assert_allclose(fit.cov, 0.05 * 0.95 * bread @ (G.T * w**2) @ G @ bread, rtol=1e-5)
    assert_allclose(fit.conf_int(0.9)["upper"], fit.params + norm.ppf(0.95) * fit.std_err)


def test_standard_errors_match_the_reference_values(short):
    assert_allclose(qgarch.fit_qr(short, 0.05).std_err, [0.136, 0.117, 0.061], atol=5e-4)


def test_bandwidth_keeps_both_levels_inside_the_unit_interval():
    assert 0 < half_width("hall-sheather", 0.999, 250) < 0.001


@pytest.mark.parametrize("fit", [qgarch.fit_qr, qgarch.fit_cqr])
@pytest.mark.parametrize("factor", [1e-6, 1e4])
def test_units_rescale_the_result_and_nothing_else(short, fit, factor):
    plain, scaled = fit(short, 0.05), fit(factor * short, 0.05)
    assert_allclose(scaled.params, plain.params * [factor, 1, 1], rtol=1e-6)
    assert_allclose(scaled.std_err, plain.std_err * [factor, 1, 1], rtol=1e-5)
    assert scaled.forecast() == pytest.approx(factor * plain.forecast())


def test_mirrored_data_give_the_mirrored_fit(short):
    lower, upper = (
        qgarch.fit_qr(short, 0.05, weights=None),
        qgarch.fit_qr(-short, 0.95, weights=None),
    )
    assert_allclose(upper.params, lower.params * [-1, -1, 1])


def test_own_weights_as_values_or_a_function(short):
    expected, w = qgarch.fit_qr(short, 0.05).params, qgarch.self_weights(short)
    for weights in (w, 7 * w.to_numpy(), qgarch.self_weights):
        assert_allclose(qgarch.fit_qr(short, 0.05, weights=weights).params, expected)


def test_the_median_is_zero_and_beta_is_unidentified(short):
    fit = qgarch.fit_qr(short, 0.5)
    assert_array_equal(fit.params, [0, 0, np.nan])
    assert fit.forecast() == 0 and not fit.fitted.any()
    assert "not identified" in str(fit.summary())


def test_a_zero_that_spoils_only_standard_errors_warns_when_they_are_asked_for(short):
    long = qgarch.datasets.sp500("2000-02-22", "2021-12-30")
    with warnings.catch_warnings(action="error"):
        fit, path = qgarch.fit_qr(long, 0.05, leverage=True), qgarch.fit_qr_path(short, [0.7, 0.9])
        assert "edge of its range: alpha1_pos" in repr(fit.summary())
    with pytest.warns(qgarch.BoundaryWarning, match="alpha1_pos") as caught:
        qgarch.fit_qr(long, 0.05, leverage=True).conf_int()
    assert len(caught) == 1
    with pytest.warns(qgarch.BoundaryWarning, match="1 of 2 fits"):
        path.conf_int()


def test_doubtful_fits_warn_once(short):
    with pytest.warns(qgarch.BoundaryWarning, match="omega"):
        qgarch.fit_qr(short, 0.7)
    with pytest.warns(qgarch.FewExceedancesWarning, match="CQR") as caught:
        qgarch.fit_qr(short, 0.005)
    assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(qgarch.FewExceedancesWarning, match="2 of 3 fits"):
        qgarch.fit_qr_path(short, [0.004, 0.005, 0.05])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        qgarch.fit_qr(short, 0.05).summary()


def test_fit_is_untouched_by_later_edits(short):
    y = short.copy()
    fit = qgarch.fit_qr(y, 0.05)
    y.iloc[:], params = 1.0, fit.params
    params.iloc[:] = 0
    assert fit.loss == pytest.approx(156.07538)


def test_summary_and_plots_show_the_fit(short):
    fit = qgarch.fit_qr(short, 0.05)
    assert "-0.3831" in repr(fit.summary()) and "<table" in fit.summary()._repr_html_()
    returns, quantile, hits = fit.plot().lines
    assert_array_equal(quantile.get_ydata(), fit.fitted)
    assert len(hits.get_ydata()) == (short < fit.fitted).sum()
    labels = pd.Series(short.to_numpy(), [f"<b>{day}" for day in range(len(short))])
    assert "<b>" not in qgarch.fit_qr(labels, 0.05).summary()._repr_html_()


def test_path_equals_separate_fits(short, quiet):
    path = qgarch.fit_qr_path(short, np.arange(0.98, 0, -0.06))
    for tau in path.taus:
        fit = qgarch.fit_qr(short, tau)
        assert_array_equal(path.params.loc[tau], fit.params)
        assert_array_equal(path.std_err.loc[tau], fit.std_err)
        assert_array_equal(path.fitted[tau], fit.fitted)


def test_rearrangement_sorts_quantiles_curves_and_intervals(short, quiet):
    path = qgarch.fit_qr_path(short, np.arange(0.9, 0.996, 0.005))
    tidy = path.rearrange()
    assert (np.diff(path.fitted, axis=1) < 0).any()
    assert_array_equal(tidy.fitted, np.sort(path.fitted, axis=1))
    for name in ("omega", "alpha1"):
        assert_array_equal(tidy.params[name], np.sort(path.params[name]))
        assert_array_equal(tidy.conf_int()["lower", name], np.sort(path.conf_int()["lower", name]))
    assert_array_equal(tidy.params["beta1"], path.params["beta1"])
    assert_array_equal(tidy.plot()[0].lines[0].get_ydata(), tidy.params["omega"])


@pytest.mark.parametrize(("method", "fits_a_level"), [(qr, 9), (cqr, 1)])
def test_risk_builds_the_inputs_once_and_runs_each_fit_once(
    short, monkeypatch, method, fits_a_level
):
    y = short.to_numpy()
    fitted, later = method.estimate(Window.of(y[:-1]), np.array([0.025, 0.05])), Window.of(y)
    fitted.risk(later)  # QR fits the levels further out on first use
    monkeypatch.setattr(model, "lagged", built := Mock(wraps=model.lagged))
    monkeypatch.setattr(model, "fading_sum", runs := Mock(wraps=model.fading_sum))
    fitted.risk(later)
    assert (built.call_count, runs.call_count) == (1, 2 * fits_a_level)


@pytest.mark.parametrize("method", ["qr", "cqr"])
def test_forecast_keeps_a_fits_shortfall_at_the_outermost_level_only(short, method):
    fit = getattr(qgarch, f"fit_{method}")
    outer, inner = (-fit(short, tau).expected_shortfall() for tau in (0.01, 0.05))
    together = qgarch.forecast(short, [0.01, 0.05], method)["es"]
    assert together[0.01] == outer and together[0.05] != pytest.approx(inner, rel=1e-4)
    assert qgarch.forecast(short, 0.05, method)["es"][0.05] == inner
