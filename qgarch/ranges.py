"""The daily range, from highs and lows that may be dirty.

Every repair uses that day and earlier ones alone, so later prices never change a day's range.
"""

import numpy as np
import pandas as pd

from ._support.checks import as_vector, label
from .errors import DataWarning, InputError, warn
from .returns import days_listed

__all__ = ["daily_range"]

MONTH, YEAR = 21, 250  # in trading days
SLIP = 100 * np.log(10) / 2  # a gap nearer to a factor of ten than to a factor of one


def daily_range(prices: pd.DataFrame) -> pd.Series:
    r"""The range of each day in percent, :math:`100 \log(\text{high}_t / \text{low}_t)`, cleaned.

    A high and a low in the wrong order are swapped, and a range that misses its own close is
    widened to reach it. The range is estimated from the closes up to that day where the high or
    low is missing or not positive, where it is implausibly far from the closes, as with a slipped
    decimal point, and where the two are equal although the price moved.

    Parameters
    ----------
    prices : DataFrame
        The columns high, low and close, in any letter case, oldest first, as from `read_ohlc`.

    Returns
    -------
    Series
        With the index of ``log_returns(prices["close"])``. In ``attrs``, "notes" lists what was
        found, "estimated" is the share of days whose range is an estimate, and "looks_ahead" says
        whether the ranges seem to belong to the next day's return.

    Warns
    -----
    DataWarning
        With the dates, if anything was repaired. Also if each range seems to belong to the next
        day's return. That cannot be repaired: do not forecast with such a range. The check looks
        at a year at a time, so it misses most stretches of under about 150 days. Of 36 planted
        in the bundled indices, it caught 1 of 100 days, 19 of 150 days, and all of 200 days.

    Examples
    --------
    >>> prices = pd.DataFrame({"high": [101, 104], "low": [99, 100], "close": [100, 103]})
    >>> daily_range(prices).round(2).tolist()
    [3.92]
    """
    closes, index = as_vector(_column(prices, "close"), "The close")
    if len(closes) < 2 or closes.min() <= 0:
        where = f"there are {len(closes)}"
        if len(closes) > 1:
            where = f"the close of {label(index[int(closes.argmin())])} is {closes.min():g}"
        raise InputError(f"A range needs two or more positive closes, but {where}. Mend the rows.")
    high, low, close = (_log_price(_column(prices, name)) for name in ("high", "low", "close"))
    move = close.diff().abs()

    spread, faults = _measure(high, low, close)
    if spread.isna().all() or not spread.max() > 0:
        raise InputError("No day has a high above its low, so there is no range. Use the closes.")
    notes = [
        f"{fault} on {days_listed(index[1:][days[1:]])}: {repair}."
        for fault, repair, days in faults
        if days[1:].any()
    ]
    ahead = _look_ahead(spread, move, index)
    notes += [ahead] if ahead else []
    if notes:
        warn(" ".join(notes), DataWarning)

    x = pd.Series(spread.fillna(_estimate(spread, move)).to_numpy()[1:], index[1:], name="range")
    x.attrs.update(notes=notes, estimated=float(spread[1:].isna().mean()), looks_ahead=bool(ahead))
    return x


def _column(prices: pd.DataFrame, name: str) -> pd.Series:
    """The column with this heading in any letter case, and in any row of the header."""
    if not isinstance(prices, pd.DataFrame):
        raise InputError(
            f"Pass a table of highs, lows and closes, not a {type(prices).__name__}. "
            "qgarch.read_ohlc(path) reads one from a file."
        )
    headings = [key if isinstance(key, tuple) else (key,) for key in prices.columns]
    found = [n for n, key in enumerate(headings) if name in (str(k).strip().lower() for k in key)]
    if len(found) != 1:
        raise InputError(
            f"prices has {len(found)} columns headed {name!r}, among {list(prices.columns[:8])}. "
            "Pass one series, with its columns named high, low and close."
        )
    return prices.iloc[:, found[0]]


def _log_price(column: pd.Series) -> pd.Series:
    """100 times the log, numbered from 0, and missing where the price is not a positive number."""
    price = pd.to_numeric(column, errors="coerce").astype(float).reset_index(drop=True)
    return pd.Series(100 * np.log(price.where((price > 0) & (price < np.inf))))


def _measure(
    high: pd.Series, low: pd.Series, close: pd.Series
) -> tuple[pd.Series, list[tuple[str, str, np.ndarray]]]:
    """The range, missing where it cannot be trusted, and each fault with its repair and days."""
    absent, swapped = high.isna() | low.isna(), high < low
    high, low = high.mask(swapped, low), low.mask(swapped, high)
    spread, before = high - low, close.shift().fillna(close)
    usual = spread.where(spread > 0).rolling(MONTH, min_periods=1).median().shift()

    # How far the day's range reaches beyond both closes, and how far it falls short of its own.
    reach = np.maximum(high - np.maximum(close, before), np.minimum(close, before) - low)
    gap = pd.Series(np.maximum(close - high, low - close))
    wild = (np.minimum(reach, spread) > SLIP) | (np.minimum(reach, spread) > 30 * usual.clip(1))
    flat = (spread == 0) & (close != before)
    unusable = absent | wild | flat

    # A gap of a twentieth of the day's range is rounding. A gap on most days, or a vast one, means
    # that the close is on another scale, which leaves the ratio of high to low as good as ever.
    outside = (gap > spread / 20 + 1e-9) & ~unusable
    apart = outside & ((gap > SLIP) | (outside.rolling(MONTH, min_periods=1).mean() > 0.5))
    widened = outside & ~apart

    estimated = "estimated the range from the closes"
    faults = [
        ("The high or low is missing or not positive", estimated, absent),
        ("The high or low is far from the closes, as if mistyped,", estimated, wild),
        ("The high equals the low although the price moved", estimated, flat),
        ("The high is below the low", "swapped them", swapped & ~unusable),
        ("The close is outside the high and low", "widened the range to reach it", widened),
        ("The close is not on the scale of the high and low", "kept their ratio", apart),
    ]
    spread = spread.mask(widened, spread + gap).mask(unusable)
    return spread, [(fault, repair, days.to_numpy()) for fault, repair, days in faults]


def _estimate(spread: pd.Series, move: pd.Series) -> pd.Series:
    """The range to expect from the size of the day's return and of the past month's.

    A Brownian motion's mean range is twice its mean absolute return. That ratio counts as one
    month's evidence, beside the series' own ratio on its sound days so far.
    """
    sound = spread.notna() & move.notna()
    prior = MONTH * move.expanding().mean()
    ratio = (spread.where(sound, 0).cumsum() + 2 * prior) / (move.where(sound, 0).cumsum() + prior)
    return ratio.fillna(2) * (move + move.rolling(MONTH, min_periods=1).mean()) / 2


def _look_ahead(spread: pd.Series, move: pd.Series, index: pd.Index) -> str:
    """A range should say more about its own day's return than about the next, in every year."""
    days = pd.DataFrame({"range": spread, "own": move, "next": move.shift(-1)}).dropna()
    if len(days) < 2 * MONTH:
        return ""
    ranks, window = days.rank(), min(YEAR, len(days))
    own, later = (ranks["range"].rolling(window).corr(ranks[name]) for name in ("own", "next"))
    ends = np.flatnonzero((later - own > 3.5 / np.sqrt(window)) & (later > 0.3))
    if not len(ends):
        return ""
    stretch = days.iloc[ends[0] - window + 1 : ends[-1] + 1]
    ties = stretch.corr("spearman")["range"]
    return (
        f"From about {label(index[stretch.index[0]])} to {label(index[stretch.index[-1]])}, each "
        f"high and low seem to span the next day's return (rank correlation {ties['next']:.2f}, "
        f"against {ties['own']:.2f} with the day's own). A forecast from this range would look "
        "ahead, and its backtest would flatter it. Use the closes alone, or another source. "
        "This check misses stretches of under about 150 days, so there may be others."
    )
