"""Composite QR: the estimate, its covariances and the choice of h."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from oracles import jacobian, rho
from scipy.stats import tukeylambda

import qgarch
from qgarch.cqr import andrews_reach, composite_loss, long_run_variance, plain_fit, scale_and_shapes


def sizes(y):
    return np.abs([[0, *y[:-1]]])


def composite_quantiles(y, levels, phi):
    """One row a level."""
    return np.outer(*scale_and_shapes(phi, sizes(y), levels)).T


@pytest.mark.parametrize(
    ("tau", "loss", "params"),
    [
        (0.005, 2984.0897, (0.0235, 0.0803, 0.7748, -0.2270)),
        (0.995, 2149.2016, (0.0280, 0.0952, 0.8528, 0.2121)),
    ],
)
def test_values_from_restarted_nelder_mead(short, tau, loss, params):
    fit = qgarch.fit_cqr(short, tau)
    assert round(fit.loss, 4) <= loss
    assert_allclose(fit.garch_params, params, atol=5e-4)
    y, phi = short.to_numpy(), fit.garch_params.to_numpy()
    losses = rho(y - composite_quantiles(y, fit.levels, phi), fit.levels[:, None])
    assert fit.loss == pytest.approx(np.sum(losses @ fit.weights))


@pytest.mark.parametrize("seed", range(4))
def test_the_plain_solver_finds_the_same_minimum(quiet, seed):
    y = qgarch.paper_process(["5.2", "5.3"][seed % 2], "tukey").simulate(500, seed=seed)
    fit = qgarch.fit_cqr(y, [0.01, 0.995][seed // 2], levels=7)
    w, losses = fit.weights.to_numpy(), []
    for start in (fit.garch_params, [0.02, 0.1, 0.8, -0.2], [0.05, 0.2, 0.3, 0.1]):
        phi = plain_fit(y, sizes(y), w, fit.levels, np.array(start))
        losses.append(
            composite_loss(y, *scale_and_shapes(phi, sizes(y), fit.levels), w, fit.levels)
        )
    assert fit.loss <= min(losses) * (1 + 1e-7)
    assert min(losses[1:]) == pytest.approx(fit.loss, rel=1e-5)


def test_standard_errors_match_the_monte_carlo_spread(quiet):
    process, estimates, errors = qgarch.paper_process("5.2", "tukey"), [], []
    for seed in range(150):
        y = process.simulate(3000, seed=seed)
        fits = [qgarch.fit_cqr(y, 0.01, covariance=kind) for kind in ("robust", "simple")]
        estimates.append(fits[0].garch_params)
        errors.append([fit.garch_std_err for fit in fits])
    spread = np.std(estimates, axis=0)
    assert (abs(np.median(estimates, axis=0) - [0.02, 0.1, 0.8, -0.2]) < 0.35 * spread).all()
    # A standard deviation from 150 draws is itself uncertain by 6% or more.
    assert_allclose(np.median(errors, axis=0) / spread, 1, atol=0.2)


def sum_over_lags(X, multiplier):
    (n, d), top, bottom = X.shape, 0, 0
    for column in (X - X.mean(axis=0)).T:
        r = column[1:] @ column[:-1] / (column[:-1] @ column[:-1])
        s4 = np.mean((column[1:] - r * column[:-1]) ** 2) ** 2
        top, bottom = top + 4 * r**2 * s4 / (1 - r) ** 8, bottom + s4 / (1 - r) ** 4
    bandwidth, total = multiplier * 1.3221 * (n * top / bottom) ** 0.2, X.T @ X
    for lag in range(1, n):
        x, gamma = lag / bandwidth, X[lag:].T @ X[:-lag]
        z = 6 * np.pi * x / 5
        total += 25 / (12 * np.pi**2 * x**2) * (np.sin(z) / z - np.cos(z)) * (gamma + gamma.T)
    return total / (n - d)


def test_andrews_variance_is_the_sum_over_lags():
    X = np.random.default_rng(0).standard_normal((200, 3)).cumsum(axis=0) % 3
    assert_allclose(long_run_variance(X, 2 * andrews_reach(X)), sum_over_lags(X, 2.0), rtol=1e-8)


@pytest.mark.parametrize("kind", ["robust", "simple"])
def test_covariance_from_numerical_derivatives(short, kind):
    w = qgarch.self_weights(short.to_numpy())
    y = short.to_numpy() / np.average(abs(short), weights=w)  # Andrews' rule sees these units
    fit = qgarch.fit_cqr(y, 0.01, levels=5, bandwidth=0.004, covariance=kind, hac_multiplier=3)
    phi, levels, n = fit.garch_params.to_numpy(), fit.levels, len(y)

    def slopes(point):
        return jacobian(lambda phi: composite_quantiles(y, levels, phi), point, 1e-5)

    G, psi = slopes(phi), levels[:, None] - (y < composite_quantiles(y, levels, phi) - 1e-7)
    gap = composite_quantiles(y, levels + 0.004, phi) - composite_quantiles(y, levels - 0.004, phi)
    bread = np.einsum("kt,kti,ktj->ij", w * 0.008 / gap, G, G) / n
    if kind == "robust":
        bread -= np.einsum("kt,ktij->ij", w * psi, jacobian(slopes, phi, 1e-4)) / n
        # The library takes this term in omega = a0 / (1 - b1), so omega's own bend is left out.
        omega = jacobian(lambda p: jacobian(lambda q: q[0] / (1 - q[2]), p), phi, 1e-4)
        bread += omega * np.sum(w * psi * tukeylambda.ppf(levels, phi[3])[:, None]) / n
        filling = sum_over_lags(np.einsum("kt,kti->ti", w * psi, G), 3)
    else:
        bridge = np.minimum.outer(levels, levels) - np.outer(levels, levels)
        filling = np.einsum("kl,t,kti,ltj->ij", bridge, w**2, G, G, optimize=True) / n
    cov = np.linalg.inv(bread) @ filling @ np.linalg.inv(bread) / n
    assert_allclose(fit.garch_cov, cov, rtol=2e-3)

    def theta(phi):
        a0, a1, b1, lam = phi
        return np.array(
            [a0 * tukeylambda.ppf(0.001, lam) / (1 - b1), a1 * tukeylambda.ppf(0.001, lam), b1]
        )

    further, J = fit.extrapolate(0.001), jacobian(theta, phi)
    assert_allclose(further.params, theta(phi))
    assert_allclose(further.cov, J @ fit.garch_cov.to_numpy() @ J.T, rtol=1e-6)


def test_h_of_zero_is_qr(short):
    assert_allclose(qgarch.fit_cqr(short, 0.05, h=0).params, qgarch.fit_qr(short, 0.05).params)


@pytest.mark.parametrize(
    ("tau", "options", "text"),
    [
        (0.45, {}, "cross 0.5"),
        (0.6, {}, "cross 0.5"),
        (0.01, {"h": -0.1}, "h must"),
        (0.01, {"levels": 2}, "at least 3"),
        (0.01, {"covariance": "hac"}, "robust"),
        (0.01, {"hac_multiplier": 0}, "positive"),
    ],
)
def test_bad_options_are_refused(short, tau, options, text):
    with pytest.raises(ValueError, match=text):
        qgarch.fit_cqr(short, tau, **options)


def test_h_is_chosen_on_the_validation_days_alone(short, quiet):
    y, grid = short.to_numpy().copy(), [0.02, 0.1]
    losses = [
        np.mean(
            [
                rho(y[t] - qgarch.fit_cqr(y[t - 500 : t], 0.01, h).forecast(), 0.01)
                for t in range(500, 520)
            ]
        )
        for h in grid
    ]
    y[520:] *= 5
    choice = qgarch.select_h(y, 0.01, window=500, validation=20, grid=grid)
    assert_allclose(choice.table["check_loss"], losses)
    assert choice.best == grid[np.argmin(losses)]
