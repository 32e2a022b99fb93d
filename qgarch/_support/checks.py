"""Turn what users pass in into clean arrays, or say what is wrong and how to mend it."""

from collections.abc import Collection, Sequence
from numbers import Integral, Real
from typing import SupportsFloat, TypeAlias, TypeVar

import numpy as np
import pandas as pd

from .._numerics import Array
from ..errors import DataWarning, InputError, warn
from .dates import check_order, label

Vector: TypeAlias = Sequence[float] | np.ndarray | pd.Series | pd.DataFrame  # one column
Levels: TypeAlias = float | Sequence[float] | np.ndarray | pd.Index | pd.Series
Seed: TypeAlias = int | np.random.Generator | np.random.SeedSequence | None
Choice = TypeVar("Choice")

MIN_RETURNS = 50
MAX_RETURNS = 2_000_000
KNOWN_RETURNS = "known_returns"


def with_code(message: str, code: str) -> InputError:
    """An error whose advice about Python shows in a traceback, but not on the command line."""
    error = InputError(message)
    error.add_note(f"In Python, use {code}.")
    return error


def as_vector(values: Vector, name: str = "y") -> tuple[Array, pd.Index]:
    """One column of finite numbers in time order, copied, and its index."""
    if isinstance(values, pd.DataFrame) and values.shape[1] == 1:
        values = values.iloc[:, 0]
    if isinstance(values, pd.DataFrame):
        raise InputError(
            f"{name} has {values.shape[1]} columns, {list(values.columns[:5])}. "
            f"Pass one of them, as {name}[column]."
        )
    array = _as_floats(values, name)
    if array.ndim == 2 and array.shape[1] == 1:
        array = array[:, 0]
    if array.ndim != 1:
        raise InputError(f"{name} has shape {array.shape}. Pass a single column of values.")
    labelled = isinstance(values, pd.Series)
    index = values.index if isinstance(values, pd.Series) else pd.RangeIndex(len(array))
    if not np.isfinite(array).all():
        bad = np.flatnonzero(~np.isfinite(array))
        where = f"{label(index[bad[0]])} (position {bad[0]})" if labelled else f"position {bad[0]}"
        problem = f"{name} has {len(bad)} missing or infinite value(s), the first at {where}."
        raise with_code(f"{problem} Drop or correct them.", ".dropna()")
    if labelled:
        check_order(index, name)
    return array, index


def _as_floats(values: Vector, name: str) -> Array:
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(float), np.nan)
        raw = np.asarray(values)
        if raw.dtype.kind in "bcmM":
            raise TypeError(f"its type is {raw.dtype}")
        return np.array(np.where(pd.isna(raw), np.nan, raw) if raw.dtype == object else raw, float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must hold real numbers ({error}). Convert it first.") from None


def as_sample(y: Vector) -> tuple[Array, pd.Index]:
    """Enough values to estimate from, and their index."""
    values, index = as_vector(y)
    if (n := len(values)) < MIN_RETURNS:
        raise InputError(
            f"y has {n} returns and at least {MIN_RETURNS} are needed. Use a longer series."
        )
    return values, index


def as_returns(y: Vector) -> tuple[Array, pd.Index]:
    """A series of returns that a model can be fitted to, and its index."""
    if (isinstance(y, list | tuple) or getattr(y, "ndim", None)) and len(y) > MAX_RETURNS:
        raise InputError(
            f"y has {len(y):,} returns and the limit is {MAX_RETURNS:,}. Pass the latest part."
        )
    values, index = as_sample(y)
    if not known_returns(y):
        check_spread(values, "y")
    return values, index


def known_returns(y: Vector) -> bool:
    """Whether a report has already settled that these are returns, whatever they look like."""
    return bool(getattr(y, "attrs", {}).get(KNOWN_RETURNS))


def check_spread(values: Array, name: str) -> None:
    """Refuse a sample of one sign, unless it is too small and too jagged to be prices."""
    low, high = values.min(), values.max()
    if low == high:
        raise InputError(f"{name} is constant at {low:g}. Pass returns that vary.")
    if low >= 0 and high < 0.5 and 2 * np.diff(values).std() > values.std():
        warn("No return is a loss, as in a money fund. Check that they are returns.", DataWarning)
    elif low >= 0 or high <= 0:
        problem = f"All values of {name} have one sign, so they look like prices."
        raise with_code(f"{problem} A fit needs gains and losses.", "qgarch.log_returns(prices)")


def as_level(tau: SupportsFloat, name: str = "tau") -> float:
    """One quantile level, strictly between 0 and 1."""
    try:
        level = float(tau)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, such as 0.05, not {tau!r}.") from None
    if not 0 < level < 1:
        hint = f" For {level:g}%, pass {level / 100:g}." if 1 <= level < 100 else ""
        if 50 < level < 100 and name == "tau":
            hint = (
                f" For a long position's {level:g}% value at risk, pass {1 - level / 100:g}. "
                f"The level {level / 100:g} is the upper tail, where a short position loses."
            )
        raise InputError(f"{name} must lie strictly between 0 and 1, not {level:g}.{hint}")
    return level


def as_levels(taus: Levels) -> Array:
    """One or more distinct levels, in the order given, without the noise of `arange`."""
    levels = np.array([round(as_level(tau), 14) for tau in np.atleast_1d(np.asarray(taus))])
    if len(levels) == 0 or len(set(levels)) < len(levels):
        raise InputError(f"Give at least one level and each level once, not {levels.tolist()}.")
    return levels


def as_count(value: object, name: str, minimum: int = 1) -> int:
    """A whole number no smaller than `minimum`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise InputError(f"{name} must be a whole number of at least {minimum}, not {value!r}.")
    return int(value)


def as_choice(value: Choice, name: str, choices: Collection[object]) -> Choice:
    """One of a few allowed values."""
    if not np.isscalar(value) and value is not None or value not in choices:
        raise InputError(f"{name} must be one of {list(choices)}, not {value!r}.")
    return value


def as_positive(value: object, name: str) -> float:
    """A finite number above zero."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < np.inf:
        raise InputError(f"{name} must be a positive number, such as 2, not {value!r}.")
    return float(value)


def as_generator(seed: Seed) -> np.random.Generator:
    """A source of random numbers."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(f"seed must be a whole number of at least 0, not {seed!r}.") from None
