"""Every claim that earns a verdict fails on noise: results with nothing in them to find."""

from collections import defaultdict
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qgarch
from qgarch import studies
from qgarch_book.studies import _simulation_claims as simulated
from qgarch_book.studies import _sp500_claims as empirical
from qgarch_book.studies._evidence import Claim, mostly, only
from qgarch_book.studies._simulation_exhibits import width_curves
from qgarch_book.studies._sp500 import COMMON, SHORT, returns
from qgarch_book.studies._sp500_exhibits import published_backtests
from qgarch_book.studies.published import published

pytestmark = pytest.mark.usefixtures("quiet")


def stacked(table, cells):
    """Many tables like `table` as one, with a first index level that numbers them."""
    frame = pd.concat([table] * len(cells), keys=range(len(cells)), names=["draw"])
    return pd.DataFrame(cells.reshape(frame.shape), frame.index, frame.columns)


def pass_rates(claim, table, noise):
    """How often each claim about `table` holds in the tables of `noise`."""
    met = {
        text: pd.DataFrame(found.comparisons).sum(axis=1).groupby("draw").sum()
        for text, found in claim(noise).items()
    }
    return {t: (met[t] >= c.needed).mean() for t, c in claim(table).items() if not c.aside}


def on_shuffles(claim, table, rng):
    """The table's own numbers, dealt out at random among its cells."""
    cells = rng.permuted(np.tile(table.to_numpy(float).ravel(), (400, 1)), axis=1)
    return pass_rates(claim, table, stacked(table, cells))


def on_right_counts(claim, table, rng):
    """Counts of hits from methods that are all equally right, and independent."""
    table = table[["hits", "days"]]
    hits = rng.binomial(table["days"], table.index.get_level_values("tau"), (400, len(table)))
    cells = np.stack([hits, np.broadcast_to(table["days"], hits.shape)], axis=2)
    noise = stacked(table, cells).assign(cc_pvalue=0.0, dq_pvalue=0.0)
    return pass_rates(claim, table.assign(cc_pvalue=0.0, dq_pvalue=0.0), noise)


def on_draws(claims_of_one_draw, draws):
    found = [claims_of_one_draw() for _ in range(draws)]
    return {t: np.mean([one[t].met >= one[t].needed for one in found]) for t in found[0]}


def simulation_rates(rng):
    qr, cqr, rates = published("qr"), published("cqr"), published("constancy")
    shuffle = partial(on_shuffles, rng=rng)
    found = {
        "Table 3": shuffle(simulated.cvm, only(rates, test="cvm")),
        "Table 6": shuffle(simulated.predictions, published("predictions")),
        "Table A.1": shuffle(simulated.tails, published("tails")),
        "Table A.4": shuffle(simulated.rearrangement, published("rearrangement")),
        "Table A.5": shuffle(simulated.ks, only(rates, start=0.7)),
        "Table A.6": shuffle(simulated.ks, only(rates, start=0.8)),
    }
    for number, setting in enumerate(["5.2", "5.3"], 1):
        both, widths = only(qr, setting=setting), width_curves(studies.load("cqr-width"), setting)
        found[f"Table {number}"] = shuffle(simulated.qr, only(both, weights="self"))
        found[f"Table A.{number + 1}"] = shuffle(simulated.qr, only(both, weights="equal"))
        found[f"Table A.{number + 1}"] |= shuffle(simulated.weights, both)
        claim = partial(simulated.cqr, setting=setting)
        found[f"Table {number + 3}"] = shuffle(claim, only(cqr, setting=setting))
        found[f"Figure {number}"] = shuffle(partial(simulated.width, setting=setting), widths)
    return found


def sp500_rates(rng):
    y, q = returns(SHORT), studies.load("sp500-short")["daily"]["qr"]
    fitted = qgarch.fit_qr_path(y, COMMON).fitted.loc[q.index]
    counts = partial(on_right_counts, rng=rng)

    def normal_returns():
        z = rng.normal(size=len(y))
        moments = {"skewness": stats.skew(z), "kurtosis": stats.kurtosis(z, fisher=False)}
        return empirical.shape(pd.Series(moments), len(y))

    def shuffled_forecasts():
        # One method's backtests stand for all five, which makes it easier for all to pass.
        table = qgarch.backtest(y, fitted.sample(frac=1, random_state=rng).set_axis(q.index))
        tables = dict.fromkeys(["qr", *empirical.RIVALS], table.assign(days=len(q)))
        return empirical.common_levels(pd.concat(tables, names=["method"]))

    def shuffled_returns():
        return empirical.forecasts(pd.Series(rng.permutation(y), y.index), q)

    def linear_garch():
        path = pd.Series(qgarch.paper_process("5.2").simulate(len(y), rng))
        return empirical.curves(path, qgarch.fit_qr_path(path, np.r_[141:160, 181:200] / 200))

    backtests = "Every method passes at least one backtest at every level"
    return {
        "Table 7": on_draws(normal_returns, 100),
        "Table 8": counts(empirical.common_levels, published_backtests("Table 8"))
        | {backtests: on_draws(shuffled_forecasts, 20)[backtests]},
        "Table 9": counts(empirical.extreme_levels, published_backtests("Table 9")),
        "Table A.7": counts(empirical.sorted_common, published_backtests("Table A.7")),
        "Table A.8": counts(empirical.sorted_extreme, published_backtests("Table A.8")),
        "Figure 3": on_draws(shuffled_returns, 100),
        "Figure 4": on_draws(linear_garch, 20) | uniform_pvalues(),
        "Figure A.1": {},
    }


def uniform_pvalues():
    """A test's p-value is uniform under its null, so an even grid gives the rate exactly."""
    pvalues, ranges = iter(np.arange(0.005, 1, 0.01)), [(0.85, 0.95), (0.98, 0.995)]
    return on_draws(lambda: empirical.varying(pd.Series(dict.fromkeys(ranges, next(pvalues)))), 100)


def test_every_claim_that_earns_a_verdict_fails_on_noise_nine_times_in_ten():
    rng = np.random.default_rng(1)
    rates = simulation_rates(rng) | sp500_rates(rng)
    passes = defaultdict(dict)
    for exhibit in studies.verdicts().index:
        assert set(rates[exhibit]) == set(studies.compare(exhibit).claims), exhibit
        for claim, rate in rates[exhibit].items():
            if rate > 0.1:
                passes[exhibit][claim] = rate
    assert not passes


def test_the_shuffles_catch_a_claim_that_cannot_fail():
    def lowest_is_inside(table):
        mse = table["mse"].unstack("h")
        inside = mse.idxmin(axis=1).between(0.01, 0.09)
        return {"falls and then rises": Claim(inside, needed=6)}

    curves = width_curves(studies.load("cqr-width"), "5.3")
    (rate,) = on_shuffles(lowest_is_inside, curves, np.random.default_rng(2)).values()
    assert rate == pytest.approx(stats.binom.sf(5, 9, 9 / 11), abs=0.04)


def test_the_claims_set_aside_as_theorems_are_true_of_noise():
    rng = np.random.default_rng(3)
    for curve, width in zip(rng.normal(size=(200, 12)), rng.random((200, 12)), strict=True):
        truth, ordered = np.sort(rng.normal(size=12)), np.sort(curve)
        assert np.sum((ordered - truth) ** 2) <= np.sum((curve - truth) ** 2)
        assert np.sum(np.diff(ordered) ** 2) <= np.sum(np.diff(curve) ** 2)
        assert np.sum((np.sort(curve + width) - ordered) ** 2) <= np.sum(width**2) + 1e-12
    for exhibit in ("Table A.4", "Figure A.1"):
        assert not studies.compare(exhibit).claims and len(studies.compare(exhibit).shares)


@pytest.mark.parametrize("luck", [1 / 2, 1 / 3, 1 / 6])
@pytest.mark.parametrize("total", [6, 8, 9, 18, 24, 36, 72])
def test_a_claim_needs_two_thirds_and_more_than_luck_gives(total, luck):
    needed = mostly(np.ones(total, bool), luck).needed

    def enough(count):
        pvalue = stats.binomtest(count, total, luck, "greater").pvalue
        return 3 * count >= 2 * total and pvalue <= 0.05

    assert enough(needed) and not enough(needed - 1)


def test_a_tie_is_not_a_win():
    table = published_backtests("Table 8")
    text = "QR has the smallest prediction error"
    assert empirical.common_levels(table)[text].met == 2  # and a tie with CAViaR at 97.5%
    table["hits"] = np.tile(table.loc["qr", "hits"], 5)
    assert empirical.common_levels(table)[text].met == 0


def test_each_count_stands_beside_the_papers_own():
    evidence = studies.compare("Table 1")
    text = "Hall-Sheather's ASD is below Bofinger's"
    table = evidence.side_by_side()
    below = (table["hall-sheather"] < table["bofinger"]).sum()
    assert evidence.shares.loc[text, ["ours", "paper"]].tolist() == [below["ours"], 36]
    assert evidence.scorecard().loc[text].tolist() == [36, below["ours"], "36", 24, "holds"]
    assert f"{below['ours']} of 36; the paper has 36" in repr(evidence)
