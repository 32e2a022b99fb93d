"""The paper's eight exhibits on the S&P 500, each beside our own result.

We have the paper's data, so there is no Monte Carlo error. Results differ only through optimisers
and details that the paper leaves open. We take such a difference to matter when it
exceeds one standard deviation of the number's own sampling noise.

- A count of hits in n days may differ by ``sqrt(n tau (1 - tau))``, to the nearest day. Hit rate
  and prediction error follow from the count, so they are not judged again.
- A p-value may differ by one, once it is turned into a standard normal score.
- A summary statistic involves no optimiser, and may differ only by the paper's rounding.
"""

import warnings
from collections.abc import Callable
from functools import cache, partial

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from qgarch.constancy import constancy_test
from qgarch.errors import QGarchWarning
from qgarch.path import QRPath, fit_qr_path

from . import _sp500_claims as claims
from ._catalogue import Exhibit
from ._evidence import Evidence, always, only, weigh
from ._sp500 import COMMON, EXTREME, RIVALS, SHORT, returns
from ._store import Results
from .published import published

# The paper's Table 7, and its p-values for a constant beta over five ranges of levels.
STATISTICS = ["mean", "median", "std. dev.", "skewness", "kurtosis", "min", "max"]
TABLE_7 = pd.Series([0.051, 0.074, 1.161, -1.053, 23.721, -12.765, 8.968], STATISTICS)
RANGES = [(0.7, 0.85), (0.85, 0.95), (0.95, 0.98), (0.98, 0.995), (0.7, 0.995)]
CVM_PVALUES = pd.Series([0.585, 0.054, 0.555, 0.017, 0.150], pd.MultiIndex.from_tuples(RANGES))

# Each table of backtests: its methods, its levels and the claims about it.
BACKTESTS = {
    "Table 8": (["qr", *RIVALS], COMMON, claims.common_levels),
    "Table 9": (["cqr-tuned", "qr", *RIVALS], EXTREME, claims.extreme_levels),
    "Table A.7": (["qr", "qr-sorted"], COMMON, claims.sorted_common),
    "Table A.8": (["qr", "qr-sorted"], EXTREME, claims.sorted_extreme),
}


def _pvalues(paper: pd.Series, ours: pd.Series) -> pd.DataFrame:
    """The tolerance is the distance to the p-value one normal score away, on our side."""
    score = ndtri(paper.clip(0.005, 0.995))  # the paper prints 0.00 and 1.00
    outward = np.where(ours > paper, 1, -1)
    limit = ndtr(score + outward)
    limit = np.where(limit < 0.005, 0, np.where(limit > 0.995, 1, limit))
    return pd.DataFrame({"paper": paper, "ours": ours, "tolerance": (paper - limit).abs()})


def published_backtests(exhibit: str) -> pd.DataFrame:
    """One of the paper's tables, in the form of our stored backtests."""
    methods, levels, _ = BACKTESTS[exhibit]
    table = published("sp500").loc[[(method, tau) for method in methods for tau in levels]]
    return table.dropna(axis=1).assign(hits=(table["ecr"] * table["days"] / 100).round())


def judge(exhibit: str, table: pd.DataFrame) -> Evidence:
    """Set a table of our backtests beside the published one."""
    paper, claim = published_backtests(exhibit), BACKTESTS[exhibit][-1]
    ours = table.loc[paper.index.tolist()]
    hits = {"paper": paper["hits"], "ours": ours["hits"]}
    parts = {"hits": pd.DataFrame(hits).assign(tolerance=claims.hit_noise(paper).round())}
    for name in paper.filter(like="pvalue").columns:
        parts[name] = _pvalues(paper[name], ours[name])
    return weigh(pd.concat(parts, names=["quantity"]), claim(ours), claim(paper))


def _backtests(exhibit: str, results: Results) -> Evidence:
    table = results["backtests"]
    return judge(exhibit, only(table, period="paper") if "period" in table.index.names else table)


def table_7() -> Evidence:
    """Summary statistics. The paper divides by n - 1 in the variance alone."""
    y = returns(SHORT)
    z = (y - y.mean()) / y.std()
    ours = [y.mean(), y.median(), y.std(), (z**3).mean(), (z**4).mean(), y.min(), y.max()]
    numbers = pd.DataFrame({"paper": TABLE_7, "tolerance": 0.0005})
    numbers.insert(1, "ours", ours)
    return weigh(numbers, *(claims.shape(numbers[who], len(y)) for who in ("ours", "paper")))


def figure_3(results: Results) -> Evidence:
    """The returns, and QR's 5% forecasts."""
    return weigh(None, claims.forecasts(returns(SHORT), results["daily"]["qr"]))


@cache
def _upper_path() -> QRPath:
    """The curves of Figures 4 and A.1."""
    return fit_qr_path(returns(SHORT), np.arange(140, 200) / 200)


def figure_4() -> Evidence:
    """The coefficient curves against those of a linear GARCH, and the tests that go with them."""
    with warnings.catch_warnings(action="ignore", category=QGarchWarning):  # the chapter has them
        path, paper = _upper_path(), CVM_PVALUES
        ours = pd.Series({ends: constancy_test(path, levels=ends).pvalue for ends in RANGES})
        found = claims.curves(returns(SHORT), path) | claims.varying(ours)
    return weigh(_pvalues(paper, ours).rename_axis(["from", "to"]), found, claims.varying(paper))


def figure_a1() -> Evidence:
    """The omega and alpha curves, before and after rearrangement."""
    names, rough, wide = ["omega", "alpha1"], [], []
    with warnings.catch_warnings(action="ignore", category=QGarchWarning):
        for path in (_upper_path(), _upper_path().rearrange()):
            ends = path.conf_int()
            rough.append((path.params[names].diff() ** 2).mean())
            wide.append(((ends["upper"] - ends["lower"])[names] ** 2).mean())
    found = {
        "Sorted curves are smoother, by mean squared step": np.less_equal(rough[1], rough[0]),
        "Sorted intervals are no longer, by mean square": np.less_equal(wide[1], wide[0]),
    }
    return weigh(None, {text: always(true, aside="a theorem") for text, true in found.items()})


_REASONS = {
    "Table 8": "The numbers that differ are XK's, whose first step the paper leaves open.",
    "Table 9": "CQR and QR agree. XK differs here too. FHS comes close with another first value "
    "for its recursion. Hybrid and CAViaR each differ at one level, which is unexplained.",
    "Figure 4": "We do not reject a constant β₁ from 0.98 to 0.995, which is partly explained.",
    "Figure A.1": "Sorting makes any curve smoother and any interval shorter, even for noise.",
}

_TABLE: list[tuple[str, str, str | None, Callable[..., Evidence]]] = [
    ("Table 7", "Summary statistics of S&P 500 returns", None, table_7),
    ("Table 8", "Forecasts at common levels", "sp500-short", partial(_backtests, "Table 8")),
    ("Table 9", "Forecasts at extreme levels", "sp500-long", partial(_backtests, "Table 9")),
    ("Figure 3", "Returns and 5% VaR forecasts", "sp500-short", figure_3),
    ("Figure 4", "Coefficient curves and constancy tests", None, figure_4),
    ("Table A.7", "Sorting at common levels", "sp500-short", partial(_backtests, "Table A.7")),
    ("Table A.8", "Sorting at extreme levels", "sp500-long", partial(_backtests, "Table A.8")),
    ("Figure A.1", "Sorted coefficient curves", None, figure_a1),
]

EXHIBITS = [
    Exhibit(name, title, "11_sp500_study", study, evidence, _REASONS.get(name, ""))
    for name, title, study, evidence in _TABLE
]
