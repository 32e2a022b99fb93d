"""The simulation studies measure what the public functions give, and summarise it correctly."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qgarch
from qgarch import InputError, studies
from qgarch_book.studies import _estimators, _monte_carlo, _optimiser
from qgarch_book.studies.__main__ import main

pytestmark = pytest.mark.usefixtures("quiet")

PROCESS = qgarch.paper_process("5.3", "tukey")
CASE = dict(seed=1, setting="5.3", innovations="tukey", n=1000)
Y = PROCESS.simulate(1000, seed=1)


def test_the_qr_task_reports_the_public_fits():
    rows = pd.DataFrame(_estimators.qr_task(**CASE)).query("tau == 0.05")
    narrow = _estimators.narrow_bandwidth(0.05, 1000)
    for weights, part in rows.groupby("weights"):
        for kind in ("bofinger", "hall-sheather", "narrow"):
            options = dict(weights={"self": "self"}.get(weights))
            fit = qgarch.fit_qr(Y, 0.05, bandwidth=narrow if kind == "narrow" else kind, **options)
            np.testing.assert_allclose(part[f"se_{kind}"], fit.std_err)
        np.testing.assert_allclose(part["estimate"], fit.params)
        np.testing.assert_allclose(part["true"], PROCESS.coefficients(0.05))
    assert _estimators.narrow_bandwidth(0.05, 1637) == pytest.approx(0.009694, abs=1e-6)


def test_the_cqr_task_reports_the_public_fits():
    rows = pd.DataFrame(_estimators.cqr_task(**CASE)).query("tau == 0.01")
    options = {"robust-10": dict(hac_multiplier=10), "simple": dict(covariance="simple")}
    for kind, option in options.items():
        fit = qgarch.fit_cqr(Y, 0.01, **option)
        np.testing.assert_allclose(rows[f"se_{kind}"].dropna(), fit.std_err)
    true = PROCESS.quantiles([*Y, 0], 0.01).to_numpy()
    row = rows.query("coefficient == 'quantile' and method == 'cqr'").iloc[0]
    assert row["bias_out"] == pytest.approx(fit.forecast() - true[-1])
    assert row["square_in"] == pytest.approx(np.mean((fit.fitted - true[:-1]) ** 2))


def test_the_rearrangement_task_reports_the_public_path():
    taus = [0.75, 0.8, 0.85, 0.9, 0.95]
    path = qgarch.fit_qr_path(Y, taus).rearrange()
    row = _estimators.sorting_task(**CASE)[-1]
    assert (row["grid"], row["stage"], row["crossing"]) == ("sparse", "after", 0)
    errors = path.fitted.to_numpy() - PROCESS.quantiles(Y, taus).to_numpy()
    assert row["square_in"] == pytest.approx(np.mean(errors**2))


def test_monte_carlo_errors_match_the_spread_over_repeated_experiments():
    draws = np.random.default_rng(3).laplace(size=(400, 250))
    rows = pd.DataFrame({"run": np.repeat(range(400), 250), "estimate": draws.ravel() + 3})
    rows = rows.assign(true=2.5, on_bound=0, se_one=1.0)
    table = _monte_carlo.estimates(rows, ["run"])
    table = table.join(_monte_carlo.standard_errors(rows, ["run"]).loc["one"])
    cdf = stats.laplace.cdf
    truth = {"bias": 0.5, "esd": 2**0.5, "coverage": cdf(1.46) - cdf(-2.46)}
    for name, value in truth.items():
        assert table[name].mean() == pytest.approx(value, rel=0.02)
        assert table[f"{name}_se"].mean() == pytest.approx(table[name].std(), rel=0.12)
    assert table["centred"].mean() == pytest.approx(cdf(1.96) - cdf(-1.96), abs=0.005)


def test_an_undefined_standard_error_is_counted_as_a_miss():
    rows = pd.DataFrame({"case": 1, "estimate": 0.0, "true": 0.0, "se_a": [1, 3, np.nan, 2]})
    row = _monte_carlo.standard_errors(rows, ["case"]).iloc[0]
    assert (row["asd"], row["coverage"], row["undefined"]) == (2, 0.75, 1)


def test_an_exhibit_needs_a_whole_run_of_its_own_study():
    part = studies.run("qr", 2, only={"setting": "5.2", "n": 1000})
    with pytest.raises(InputError, match="Run all"):
        studies.compare("Table 1", part)
    with pytest.raises(InputError, match="comes from study"):
        studies.compare("Table 3", part)


def test_side_by_side_has_the_shape_of_the_papers_table():
    table = studies.compare("Table 2").side_by_side()
    assert table.shape == (36, 12)
    row = table.loc["tukey", 2000, 0.05, "beta1"]
    assert row.xs("paper", level=1).tolist() == [-0.005, 0.047, 0.050, 0.044]


def test_the_readable_table_has_every_number_and_marks_the_doubtful_ones():
    for exhibit in ("Table 3", "Table 6", "Table 8", "Table A.1", "Figure 4"):
        evidence = studies.compare(exhibit)
        cells = pd.Series(evidence.table().to_numpy().ravel())
        assert len(cells) == 2 * len(evidence.numbers)
        assert cells.str.endswith("*").sum() == (~evidence.agrees).sum()
        assert cells.str.endswith("?").sum() == evidence.numbers["tolerance"].isna().sum()
    cell = (
        studies.compare("Table 6").table().sort_index().loc["V-shaped", "Tukey", 1000, "5%", "CQR"]
    )
    assert cell["RMSE, next day"]["paper"] == "1.268"


def test_the_plot_has_a_point_for_each_number():
    evidence = studies.compare("Table 6")
    points = {line.get_label(): line.get_xydata() for line in evidence.plot().lines[1:]}
    assert sum(map(len, points.values())) == len(evidence.numbers)
    assert len(points["agrees"]) == evidence.agrees.sum()
    assert sum(len(line.get_xdata()) for line in evidence.plot(quantity="bias_in").lines[1:]) == 48
    with pytest.raises(InputError, match="Choose from"):
        evidence.plot(quantity="esd")
    with pytest.raises(InputError, match="no numbers"):
        studies.compare("Figure 1").plot()


def test_the_command_runs_an_exhibit_and_prints_it_beside_the_paper(tmp_path, capsys):
    assert main(["table-a1", "-r", "2", "--out", str(tmp_path)]) == 0
    printed = capsys.readouterr()
    assert "8.449" in printed.out and "Verdict" in printed.out and "8/8" in printed.err
    assert studies.load("tails", tmp_path).command.endswith("tails --replications 2 --seed 1")
    assert main(["tails", "--verify", "--out", str(tmp_path)]) == 0
    assert main(["table-99"]) == 2
    assert "neither a study" in capsys.readouterr().err


def test_stored_results_are_found_from_any_folder(tmp_path):
    command = [sys.executable, "-c", "from qgarch.studies import load; print(load('tails'))"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "0 failed" in done.stdout


@pytest.mark.parametrize("name", ["contest", "contest-development", "coverage-qr", "coverage-cqr"])
def test_stored_studies_that_no_chapter_recomputes_are_current(name):
    assert studies.verify(name) > 0


def test_a_general_optimiser_goes_downhill_and_never_below_the_exact_minimum():
    fit, start = qgarch.fit_qr(Y, 0.05), np.array([-1.0, -0.3, 0.8])

    def loss(theta):
        q = qgarch.conditional_quantile(Y, pd.Series(theta, fit.params.index))
        return fit.weights @ qgarch.check_loss(Y - q, 0.05)

    stop = _optimiser.descend(Y, fit.weights.to_numpy(), 0.05, start)
    assert fit.loss - 1e-6 <= loss(stop) < 1.001 * fit.loss < loss(start)
