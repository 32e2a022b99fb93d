import numpy as np
import pytest
from scipy.stats import norm

import qgarch
from qgarch import studies
from qgarch_book.studies import persistence

GARCH = qgarch.Process(lambda u: 0.2 * norm.ppf(u), lambda u: 0.2 * norm.ppf(u), 0.75)


@pytest.mark.parametrize("tau", [0.05, 0.8])
def test_a_shared_beta_is_fitted_like_a_levels_own(tau):
    y = GARCH.simulate(800, seed=1)
    own = qgarch.fit_qr(y, tau).params
    assert np.allclose(persistence.fit_given_beta(y, tau, own["beta1"]), own, atol=1e-6)


def test_a_twin_recovers_the_process_behind_a_series():
    twin = persistence.twin_of(GARCH.simulate(20_000, seed=2))
    levels = [0.05, 0.9]
    assert np.allclose(twin.coefficients(levels), GARCH.coefficients(levels), rtol=0.15)


def test_the_losses_are_those_of_forecasts_that_saw_only_the_past():
    y, taus = GARCH.simulate(1060, seed=3), np.array([0.05, 0.1, 0.2])
    own, shared = persistence.forecast_losses(y, taus).T
    path = qgarch.fit_qr_path(y[:1000], taus)
    for tau, loss in zip(taus, own, strict=True):
        q = qgarch.conditional_quantile(y, path[tau].params)
        assert np.isclose(loss, qgarch.check_loss(y - q, tau)[1000:].mean())
    # Only the level whose beta is the median forecasts the same both ways.
    beta = path.params["beta1"]
    assert np.isclose(own, shared, rtol=1e-7).tolist() == (beta == beta.median()).tolist()


def test_the_study_stores_statistics_and_no_paths(tmp_path, monkeypatch):
    monkeypatch.setattr(persistence, "DRAWS", 19)
    monkeypatch.setattr(persistence, "TWINS", 1)
    folder = tmp_path / "prices"
    folder.mkdir()
    qgarch.datasets.ohlc("sp500", "2013")["close"][:1300].to_csv(folder / "sp.csv")
    persistence.run_persistence([folder], tmp_path)
    stored = studies.load("persistence", tmp_path)
    assert stored.failures.empty and stored.command.endswith("persistence prices")

    y = qgarch.log_returns(qgarch.read_prices(folder / "sp.csv", quiet=True))
    beta = qgarch.fit_qr_path(y, persistence.TAILS["upper"]).params["beta1"]
    samples = stored["samples"]
    assert len(samples) == 4 and samples["pvalue"].between(0.05, 1).all()
    drop = samples.loc[("upper", 0, "sp"), "drop"]
    assert np.isclose(drop, beta.median() - beta[0.99], atol=1e-5)
