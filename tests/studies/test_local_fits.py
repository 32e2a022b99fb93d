"""`verify` lets a local search end in another valley, but not just anywhere."""

from dataclasses import replace
from itertools import count

import numpy as np
import pandas as pd
import pytest

from qgarch import InputError
from qgarch.studies import verify
from qgarch_book.studies import _optimiser
from qgarch_book.studies._catalogue import studies


def one_in_ten(name, column, factor):
    """The study, with one local row in ten multiplied in one column."""
    study, numbers = studies()[name], count()

    def task(seed, **case):
        rows = pd.DataFrame(study.task(seed, **case))
        if case.get("method", "qr-local") == "qr-local":
            rows[column] *= np.where([next(numbers) % 10 == 0 for _ in rows[column]], factor, 1)
        return rows

    return replace(study, task=task)


@pytest.mark.parametrize(
    "name, column", [("qr-descent", "beta"), ("qr-local", "estimate"), ("sp500-short", "0.05")]
)
def test_one_wild_fit_in_ten_is_stale(name, column):
    with pytest.raises(InputError, match="very different loss"):
        verify(one_in_ten(name, column, -3))


def test_a_nearby_fit_is_not():
    assert verify(one_in_ten("qr-local", "estimate", 1.05)) == 1


def test_a_wild_fit_is_caught_where_only_its_verdict_is_stored(monkeypatch):
    descend, numbers = _optimiser.descend, count(1)
    monkeypatch.setattr(
        _optimiser, "descend", lambda *given: descend(*given) * (1 if next(numbers) % 10 else -3)
    )
    with pytest.raises(InputError, match="ended higher"):
        verify("constancy-density")
