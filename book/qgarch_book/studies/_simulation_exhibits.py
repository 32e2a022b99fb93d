"""The paper's simulation exhibits, each with our numbers beside the published ones.

"Ours" is always the library's default: the global minimiser, with the model's signs and the
bandwidths as printed. The one departure from the text is the U-shaped setting, the paper's (5.4),
which takes the alpha of the V-shaped setting.

A number's tolerance is three standard errors of the difference between two independent runs, plus
the paper's rounding. If that exceeds the spread that the paper reports, almost anything would
agree, so the number is too noisy to judge.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from . import _simulation_claims as claims
from ._catalogue import Exhibit
from ._evidence import Claims, Evidence, only, weigh
from ._store import Results
from .published import published

_ROUNDING, _REPLICATIONS = 0.0005, 1000  # the paper's
_OUR_TABLES = {"predictions": "predictions", "rearrangement": "predictions", "constancy": "rates"}


def _like(paper: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Our rows in the paper's order. Raises KeyError if a run left some out."""
    ours = ours.reset_index().astype({"d": float} if "d" in ours.index.names else {})
    return ours.set_index(list(paper.index.names)).loc[paper.index]


def _judge(
    file: str, claim: Callable[[pd.DataFrame], Claims], results: Results, **settings: str | float
) -> Evidence:
    """Every number and claim, for the rows of a published file that make one exhibit."""
    paper, ours = published(file), results[_OUR_TABLES.get(file, "estimates")]
    for kind in paper.columns.difference(ours.columns):  # the kinds of standard error
        ours[[kind, f"{kind}_se"]] = results["errors"].loc[kind, ["asd", "asd_se"]]
    paper, ours = only(paper, **settings), only(_like(paper, ours), **settings)
    parts = {}
    for column in paper.columns:
        std_err = ours[f"{column}_se"]
        tolerance = 3 * std_err * np.sqrt(1 + ours["replications"] / _REPLICATIONS) + _ROUNDING
        if column != "rate":
            # A bias is measured against the ESD or RMSE beside it, and a spread against itself.
            spread = "esd" if column == "bias" else column.replace("bias", "rmse")
            tolerance = tolerance.where(tolerance <= paper[spread])
        values = {"paper": paper[column], "ours": ours[column], "se": std_err}
        parts[column] = pd.DataFrame(values | {"tolerance": tolerance})
    numbers = parts["rate"] if "rate" in parts else pd.concat(parts, names=["quantity"])
    return weigh(numbers, claim(ours[paper.columns]), claim(paper))


def _unweighted(results: Results, setting: str) -> Evidence:
    """The claims also compare these fits with the weighted ones, which are another exhibit's."""

    def claim(table: pd.DataFrame) -> Claims:
        return claims.qr(only(table, weights="equal")) | claims.weights(table)

    both = _judge("qr", claim, results, setting=setting)
    return Evidence(only(both.numbers, weights="equal"), both.claims, shares=both.shares)


def _cqr(results: Results, setting: str) -> Evidence:
    return _judge("cqr", partial(claims.cqr, setting=setting), results, setting=setting)


def width_curves(results: Results, setting: str) -> pd.DataFrame:
    """The three curves of Figure 1 or 2."""
    table = only(results["estimates"], setting=setting)
    curves = {"squared bias": table["bias"] ** 2, "variance": table["esd"] ** 2}
    return pd.DataFrame(curves | {"mse": table["mse"]})


def _width(results: Results, setting: str) -> Evidence:
    return weigh(None, claims.width(width_curves(results, setting), setting))


def _tails(results: Results) -> Evidence:
    """The paper has one path of each process, so the error of its number is our ESD."""
    paper = published("tails")
    measures = {"tail index": only(results["hill"], k=316)}
    measures |= {f"p-value, moment {k}": only(results["trapani"], k=k) for k in (1, 2, 3)}
    parts = {}
    for name, table in measures.items():
        ours = _like(paper, table)
        tolerance = 3 * ours["esd"] * np.sqrt(1 + 1 / ours["replications"])
        tolerance += np.where(paper[name] == 0, 0.01, _ROUNDING)  # zero stands for "< 0.01"
        if "p-value" in name:
            tolerance = tolerance.where(tolerance <= 0.5)  # or nearly every p-value would agree
        values = {"paper": paper[name], "ours": ours["mean"], "tolerance": tolerance}
        parts[name] = pd.DataFrame(values)
    numbers = pd.concat(parts, names=["quantity"]).reorder_levels([1, 2, 0]).sort_index()
    return weigh(numbers, claims.tails(numbers["ours"].unstack()), claims.tails(paper))


_qr = partial(_judge, "qr", claims.qr, weights="self")
_cvm = partial(_judge, "constancy", claims.cvm, test="cvm")
_ks = partial(_judge, "constancy", claims.ks)
_predictions = partial(_judge, "predictions", claims.predictions)
_sorting = partial(_judge, "rearrangement", claims.rearrangement)

_BANDWIDTH = "Our standard errors are larger, and a narrower bandwidth closes most of the gap."
_UNEXPLAINED = (
    "Our standard errors are larger, and a narrower bandwidth closes part of the gap. "
    "Some spreads and biases are larger too, which is unexplained."
)
_CAUTIOUS = "Run with a likely misprint corrected. Our test rejects a little less often."
_HIGHER = "Our standard errors are a few per cent higher."
_WILD = "With heavy tails, one wild sample can decide a bias or a mean squared error."
_REASONS = {
    "Table 1": f"{_BANDWIDTH} With 2000 days, an optimiser that stops early gives the paper's "
    "smaller spreads of β₁. Five biases, the three largest among them, are about twice the "
    "paper's, which is unexplained.",
    "Table 2": f"{_BANDWIDTH} Some spreads are larger too, which is unexplained.",
    **dict.fromkeys(["Table A.2", "Table A.3"], _UNEXPLAINED),
    **dict.fromkeys(["Table 3", "Table A.5", "Table A.6"], _CAUTIOUS),
    **dict.fromkeys(["Table 6", "Table A.4"], f"{_WILD} A few small gaps are unexplained."),
    "Table 4": f"{_HIGHER} So are three spreads of β₁, which is unexplained.",
    "Table 5": _HIGHER,
    "Table A.1": "The four p-values that are not zero are random draws, and cannot be compared.",
}

_QR, _TEST, _CQR = "22_simulation_qr", "23_simulation_constancy", "24_simulation_cqr"
_TABLE: list[tuple[str, str, str, str, Callable[[Results], Evidence]]] = [
    ("Table 1", "QR, constant persistence", _QR, "qr", partial(_qr, setting="5.2")),
    ("Table 2", "QR, V-shaped", _QR, "qr", partial(_qr, setting="5.3")),
    ("Table 3", "Size and power of CvM", _TEST, "constancy", _cvm),
    ("Table 4", "CQR, constant persistence", _CQR, "cqr", partial(_cqr, setting="5.2")),
    ("Table 5", "CQR, V-shaped", _CQR, "cqr", partial(_cqr, setting="5.3")),
    ("Table 6", "Quantiles by QR and CQR", _CQR, "cqr", _predictions),
    ("Figure 1", "CQR's width, constant", _CQR, "cqr-width", partial(_width, setting="5.2")),
    ("Figure 2", "CQR's width, V-shaped", _CQR, "cqr-width", partial(_width, setting="5.3")),
    ("Table A.1", "Tails of the processes", _QR, "tails", _tails),
    ("Table A.2", "Unweighted QR, constant", _QR, "qr", partial(_unweighted, setting="5.2")),
    ("Table A.3", "Unweighted QR, V-shaped", _QR, "qr", partial(_unweighted, setting="5.3")),
    ("Table A.4", "Rearrangement", _QR, "rearrangement", _sorting),
    ("Table A.5", "CvM and KS, levels from 0.7", _TEST, "constancy", partial(_ks, start=0.7)),
    ("Table A.6", "CvM and KS, levels from 0.8", _TEST, "constancy", partial(_ks, start=0.8)),
]

EXHIBITS = [Exhibit(*row, _REASONS.get(row[0], "")) for row in _TABLE]
