"""The error raised for bad input, and the warnings given for doubtful results."""

import sys
import warnings
from collections.abc import Mapping
from types import FrameType
from typing import NamedTuple

__all__ = [
    "BoundaryWarning",
    "CovarianceWarning",
    "DataWarning",
    "ExtrapolationWarning",
    "FewExceedancesWarning",
    "InputError",
    "QGarchWarning",
    "UndefinedTestWarning",
    "UnderstatedRiskWarning",
]

_INSIDE = ("qgarch", "qgarch_book", "functools")  # a warning points past these packages


class InputError(ValueError):
    """The input cannot be used. The message names the cause and the remedy."""


class QGarchWarning(UserWarning):
    """Base class of this library's warnings: filter it to silence them all."""


class BoundaryWarning(QGarchWarning):
    """An estimate lies on the edge of its range, where standard errors do not apply."""


class FewExceedancesWarning(QGarchWarning):
    """So few returns are expected beyond the quantile that its estimate is unreliable."""


class CovarianceWarning(QGarchWarning):
    """Standard errors are undefined, or rest on a doubtful estimate of the density."""


class UndefinedTestWarning(QGarchWarning):
    """A test statistic does not exist for these data, and is reported as NaN."""


class DataWarning(QGarchWarning):
    """The data can be used, but something in them looks wrong."""


class UnderstatedRiskWarning(QGarchWarning):
    """The method's earlier forecasts of this series were clearly too small."""


class ExtrapolationWarning(QGarchWarning):
    """The level or the horizon lies beyond those for which the method has evidence."""


def warn(message: str, category: type[Warning]) -> None:
    """Warn, pointing at the first caller outside this library."""
    frame: FrameType | None = sys._getframe()
    depth = 1
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in _INSIDE:
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)


class Doubt(NamedTuple):
    """A reason to distrust a fit. Estimators collect these, and their callers warn once."""

    category: type[Warning]
    text: str  # completes "In 12 of 3822 fits, ..."


def warn_counts(doubts: Mapping[Doubt, int], fits: int) -> None:
    """Give each warning once, with the number of fits that it concerns."""
    for (category, text), count in doubts.items():
        if count:
            share = "this fit" if fits == 1 else f"{int(count)} of {fits} fits"
            warn(f"In {share}, {text}", category)
