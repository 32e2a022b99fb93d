import numpy as np
import pytest
from arch import arch_model
from scipy import sparse, stats
from scipy.integrate import quad
from scipy.optimize import linprog, minimize
from scipy.signal import lfilter

import qgarch
from qgarch._rivals import caviar
from qgarch._rivals.qmle import fit_garch, linear_garch
from qgarch._support.data import Window
from qgarch.methods import METHODS

RIVALS = {name: each.fit for name, each in METHODS.items() if each.home.startswith("_rivals")}
SP500 = qgarch.datasets.sp500("2015-07-01", "2021-12-30").to_numpy()
Y, TAUS = SP500[300:700], np.array([0.05, 0.975])


def highs(X, y, tau, w=1.0):
    """A weighted quantile regression as a linear program."""
    (n, p), identity = X.shape, sparse.eye(len(y))
    cost = np.r_[np.zeros(p), w * tau * np.ones(n), w * (1 - tau) * np.ones(n)]
    bounds = [(None, None)] * p + [(0, None)] * (2 * n)
    return linprog(cost, A_eq=sparse.hstack([X, identity, -identity]), b_eq=y, bounds=bounds).x[:p]


def plain_caviar(y, tau, b):
    """The twin of the compiled recursion."""
    tail, sign = min(tau, 1 - tau), np.sign(tau - 0.5)
    first = np.sort(-sign * y[:300])[max(round(300 * tail), 1) - 1] ** 2
    later = lfilter([1], [1, -b[1]], b[0] + b[2] * y**2, zi=[b[1] * first])[0]
    return sign * np.sqrt(np.r_[first, later])


def caviar_loss(b, y, tau):
    residuals = y - plain_caviar(y, tau, b)[:-1]
    return residuals @ (tau - (residuals < 0))


def test_fhs_scales_the_residuals_own_tail():
    a0, a1, b1 = linear_garch(Y)
    sigma = [a0 + (a1 + b1) * np.average(np.abs(Y[:75]), weights=0.94 ** np.arange(75))]
    for value in Y:
        sigma.append(a0 + a1 * abs(value) + b1 * sigma[-1])
    residuals, model = np.sort(Y / sigma[:-1]), RIVALS["fhs"](Window.of(Y), TAUS)
    np.testing.assert_allclose(
        model.quantiles(Window.of(Y)), sigma[-1] * np.quantile(residuals, TAUS)
    )
    tails = np.array([residuals[:20].mean(), residuals[-10:].mean()])
    np.testing.assert_allclose(model.risk(Window.of(Y))[1], sigma[-1] * tails)


def test_hybrid_matches_a_linear_program():
    h = fit_garch(Y).scales(Y)[:-1] ** 2
    X = np.column_stack([np.ones(len(Y)), Y**2, h])
    squares = [X[-1] @ highs(X[:-1], (Y**2 * np.sign(Y))[1:], tau, 1 / h[1:]) for tau in TAUS]
    expected = np.sign(squares) * np.sqrt(np.abs(squares))
    np.testing.assert_allclose(
        RIVALS["hybrid"](Window.of(Y), TAUS).quantiles(Window.of(Y)), expected, rtol=1e-6
    )


def test_xk_matches_linear_programs_and_alternating_least_squares():
    y, m = Y / Y.std(), 13
    X = np.array([[1, *np.abs(y[t - m : t][::-1])] for t in range(m, len(y))])
    sieve = np.array([highs(X, y[m:], k / 20) for k in range(1, 20)])
    a = np.ones(m + 1)
    for _ in range(500):
        q = sieve @ a / (a @ a)
        a = q @ sieve / (q @ sieve[:, 0])
    Z = np.column_stack([np.ones(len(X)), X @ a, np.abs(y[m:])])
    expected = [Y.std() * Z[-1] @ highs(Z[:-1], y[m + 1 :], tau) for tau in TAUS]
    np.testing.assert_allclose(
        RIVALS["xk"](Window.of(Y), TAUS).quantiles(Window.of(Y)), expected, rtol=1e-6
    )


@pytest.mark.parametrize(("name", "o", "law"), [("garch-t", 0, "t"), ("gjr-skewt", 1, "skewt")])
def test_parametric_forecasts_match_arch_and_quadrature(name, o, law):
    fit = arch_model(Y, o=o, dist=law).fit(disp="off")
    forecast, distribution = fit.forecast(), fit.model.distribution
    mean, sigma = forecast.mean.iloc[-1, 0], np.sqrt(forecast.variance.iloc[-1, 0])

    def quantile(tau):
        return mean + sigma * distribution.ppf(tau, fit.params.iloc[-distribution.num_params :])

    model = RIVALS[name](Window.of(Y), TAUS)
    np.testing.assert_allclose(model.quantiles(Window.of(Y)), quantile(TAUS), rtol=5e-3)
    tails = [quad(quantile, *ends, epsrel=1e-4)[0] for ends in [(0, 0.05), (0.975, 1)]]
    np.testing.assert_allclose(
        model.risk(Window.of(Y))[1], np.divide(tails, [0.05, 0.025]), rtol=5e-3
    )


@pytest.mark.parametrize(("n", "tau"), [(400, 0.01), (401, 0.95), (333, 0.001)])
def test_caviar_recursion_matches_its_twin(n, tau):
    b = np.array([0.2, 0.85, 0.4])
    np.testing.assert_allclose(caviar.path(SP500[:n], tau, b), plain_caviar(SP500[:n], tau, b))


@pytest.mark.parametrize(("start", "tau"), [(0, 0.01), (300, 0.05), (600, 0.0025), (450, 0.975)])
def test_caviar_does_as_well_as_many_random_starts(start, tau):
    y = SP500[start : start + 1000]
    draws = np.random.default_rng(0).uniform(size=(2000, 3))
    starts = sorted(draws, key=lambda b: caviar_loss(b, y, tau))[:6]
    bounds = [(0, None), (0, 0.999), (0, None)]
    best = min(minimize(caviar_loss, b, (y, tau), "Nelder-Mead", bounds=bounds).fun for b in starts)
    assert caviar_loss(caviar.estimate(y, tau), y, tau) <= best * (1 + 1e-4)


@pytest.mark.parametrize("name", [name for name in RIVALS if name not in ("historical", "ewma")])
def test_tracks_the_true_quantile_of_a_simulated_garch(name):
    y, h = np.random.default_rng(3).standard_normal(5200), np.ones(5201)
    for t in range(len(y)):
        y[t] *= np.sqrt(h[t])
        h[t + 1] = 0.1 + 0.2 * y[t] ** 2 + 0.7 * h[t]
    q = qgarch.rolling_forecast(y, TAUS, 5000, name, refit_every=200)
    truth = np.outer(np.sqrt(h[5000:-1]), stats.norm.ppf(TAUS))
    error = np.abs(q.to_numpy() - truth).mean()
    assert error < 0.5 * np.abs(np.quantile(y, TAUS) - truth).mean()


@pytest.mark.parametrize("name", RIVALS)
def test_units_and_order_of_levels_do_not_matter(name):
    expected = RIVALS[name](Window.of(Y), TAUS).quantiles(Window.of(Y))
    for scale in (1e-6, 1e4):
        q = RIVALS[name](Window.of(scale * Y), TAUS[::-1]).quantiles(Window.of(scale * Y))
        np.testing.assert_allclose(q[::-1] / scale, expected, rtol=1e-7)


@pytest.mark.parametrize("name", RIVALS)
def test_awkward_windows_give_finite_forecasts(name):
    rng = np.random.default_rng(4)
    windows = [
        Y[:50],
        np.where(rng.random(400) < 0.8, 0, Y),  # seldom traded
        np.r_[np.zeros(320), Y[:80]],  # listed late
        np.sign(Y),  # one tick up or down
        np.r_[Y[:200], -1e4, Y[200:]],  # a misplaced decimal point
        rng.standard_cauchy(400),
    ]
    for y in windows:
        q = RIVALS[name](Window.of(y), np.array([0.001, 0.05, 0.5, 0.99])).quantiles(Window.of(y))
        assert q.shape == (4,) and np.isfinite(q).all()


def test_paths_that_explode_are_doubted_for_several_days_only(recwarn):
    y = qgarch.datasets.sp500("2016", "2019").to_numpy(copy=True)
    qgarch.forecast(y, 0.01, "garch-t", horizon=10)
    y[:700] /= 30  # a peg, which then breaks
    y[700] = -15
    qgarch.forecast(y, 0.01, "garch-t")
    assert not recwarn
    with pytest.warns(qgarch.QGarchWarning, match="explodes"):
        risk = qgarch.forecast(y, 0.01, "garch-t", horizon=10)
    assert risk["es"].item() > 3 * qgarch.forecast(y, 0.01, "ewma", horizon=10)["es"].item()
