"""Judge quantile forecasts by what then happened."""

# %% [markdown]
# # `backtests`: judging forecasts
#
# A forecast $q_t$ of the $\tau$-quantile is judged by its hits and by its check loss:
#
# $$
# \begin{gathered} H_t = 1\{y_t < q_t\}, \\
# \rho_\tau(y_t - q_t) = (\tau - H_t)(y_t - q_t). \end{gathered}
# $$
#
# If $q_t$ is the true conditional quantile, then $P(H_t = 1 \mid \mathcal F_{t-1}) = \tau$, so the
# hits are independent tosses of a coin. Each backtest looks for one departure from that. The true
# quantile also has the lowest expected loss, and the Diebold-Mariano test ranks two forecasts by
# it. The paper describes its backtests in Section 6, without numbered equations, and
# [the chapter on backtests](../notebooks/06_backtesting.ipynb) shows them at work.
#
# The argument `overlap` is 1 for one-day forecasts. The section on longer periods explains it.

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr, stdtr, xlogy

from ._support.alignment import Forecasts, align, align_both, overlap_of, warn_if_misread
from ._support.checks import Array, Levels, Vector, as_count
from ._support.summary import Judged
from .errors import FewExceedancesWarning, InputError, UndefinedTestWarning, warn
from .model import check_loss

__all__ = ["backtest", "diebold_mariano"]

Row = dict[str, float]

# %% [markdown]
# ## Are there the right number of hits?
#
# With $x$ hits in $n$ tosses, a coin with probability $p$ has the log likelihood
#
# $$
# L(p) = x \log p + (n - x) \log(1 - p),
# $$
#
# which is largest at the hit rate $p = x / n$. `xlogy` takes $0 \log 0$ to be 0.


# %%
def log_likelihood(hits: Array, probability: float | None = None) -> float:
    """Of coin tosses, by default at their own hit rate."""
    count, n = hits.sum(), len(hits)
    p = count / max(n, 1) if probability is None else probability
    return xlogy(count, p) + xlogy(n - count, 1 - p)


# %% [markdown]
# [Kupiec (1995)](../book/bibliography.md#kupiec1995) compares the best coin with the promised one.
# If the forecasts are right, then in a long sample
#
# $$
# \mathrm{UC} = 2 \big[ L(x / n) - L(\tau) \big] \sim \chi^2_1.
# $$


# %%
def kupiec_ratio(hits: Array, tau: float) -> float:
    return max(2 * (log_likelihood(hits) - log_likelihood(hits, tau)), 0.0)


# %% [markdown]
# ## Does one hit make the next more likely?
#
# [Christoffersen (1998)](../book/bibliography.md#christoffersen1998) fits one coin to the days
# after a hit, and another to the days after no hit. With $L_1$, $L_0$ and $L$ the best log
# likelihoods of those two groups and of both together,
#
# $$
# \begin{gathered} \mathrm{IND} = 2 (L_1 + L_0 - L) \sim \chi^2_1, \\
# \mathrm{CC} = \mathrm{UC} + \mathrm{IND} \sim \chi^2_2. \end{gathered}
# $$


# %%
def independence_ratio(hits: Array, overlap: int = 1) -> float:
    if len(hits) <= overlap:
        return np.nan
    before, now = hits[:-overlap], hits[overlap:]
    two_coins = log_likelihood(now[before == 1]) + log_likelihood(now[before == 0])
    return max(2 * (two_coins - log_likelihood(now)), 0.0)


# %% [markdown]
# ## Can anything predict a hit?
#
# The dynamic quantile test regresses $H_t - \tau$ on a row $X_t$ of things known before day $t$.
# Every coefficient should be zero. With $\hat b$ their least-squares estimate,
#
# $$
# \mathrm{DQ} = \frac{\hat b^\top X^\top X \hat b}{\tau (1 - \tau)}
# \sim \chi^2_{\operatorname{rank} X}.
# $$
#
# The paper takes $X_t = (1, H_{t-1}, \dots, H_{t-4})$.
# [Engle and Manganelli (2004)](../book/bibliography.md#engle2004) add the forecast $q_t$. A
# constant forecast repeats the first column, and then the two versions are the same test.


# %%
def dynamic_quantile(
    hits: Array, tau: float, lags: int, overlap: int = 1, forecast: Array | None = None
) -> tuple[float, int]:
    """The statistic and its degrees of freedom."""
    days = np.arange(lags * overlap, len(hits))
    earlier_hits = [hits[days - lag * overlap] for lag in range(1, lags + 1)]
    X = np.column_stack([np.ones(len(days)), *earlier_hits])
    if len(days) <= lags + 1 or np.linalg.matrix_rank(X) <= lags:
        return np.nan, lags + 1
    if forecast is not None:  # rescaled, so that the rank does not depend on its unit
        X = np.column_stack([X, forecast[days] / (np.abs(forecast).max() or 1)])
    coefficients, _, rank, _ = np.linalg.lstsq(X, hits[days] - tau)
    return np.sum((X @ coefficients) ** 2) / (tau * (1 - tau)), int(rank)


# %% [markdown]
# ## Periods longer than a day
#
# Forecasts of a $k$-day return that are made every day share days with their neighbours, so even
# correct ones are hit in runs. Two things change. First, a hit is unpredictable only from periods
# that had ended when the forecast was made. That is why the tests above step back `overlap` $= k$
# rows at a time.
#
# Second, a mean of $n$ dependent values has the variance $S / n$, where $S$ adds their
# autocovariances $\gamma_j$ to their variance $\gamma_0$:
#
# $$
# S = \gamma_0 + 2 \sum_{j \ge 1} w_j \gamma_j.
# $$
#
# The $k - 1$ lags that share a day get the weight $w_j = 1$. Over $m$ further `lags`, the weights
# fall in a straight line to zero. For $k = 1$ this is the estimator of
# [Newey and West (1987)](../book/bibliography.md#newey1987).


# %%
def long_run_variance(values: Array, lags: int, overlap: int = 1) -> float:
    centred, n = values - values.mean(), len(values)
    total = centred @ centred
    for j in range(1, min(overlap + lags, n)):
        weight = min((overlap + lags - j) / (lags + 1), 1)
        total += 2 * weight * (centred[j:] @ centred[:-j])
    return max(total, 0.0) / n


# %% [markdown]
# For the hits, with $m = 0$, the ratio $S / \gamma_0$ says how many rows are worth one independent
# toss. It is about the length of a typical run, and at most $k$. A sample with few hits says little
# about it, so we add one imaginary run of $k$ hits, which errs on the side of caution:
#
# $$
# c = \frac{n S + k^2}{n \gamma_0 + k}.
# $$
#
# Every statistic is divided by $c$, which is 1 for $k = 1$. This correction is ours and not the
# paper's. [The chapter on ten days](../notebooks/17_ten_days.ipynb) tries it by simulation.


# %%
def rows_per_toss(hits: Array, overlap: int) -> float:
    n, variance = len(hits), long_run_variance(hits, 0)
    with_overlap = long_run_variance(hits, 0, overlap)
    ratio = (n * with_overlap + overlap**2) / (n * variance + overlap)
    return min(max(ratio, 1), overlap)


# %% [markdown]
# ## When do the hits come?
#
# With few hits, one that falls on a day with an extreme regressor makes DQ reject a right forecast.
# So [the verdict](verdicts.py) takes one signal at a time, and replaces it by its ranks $r_t$,
# which have no extremes. The part of DQ that they explain is about the square of
#
# $$
# z = \sqrt{n / c} \; \operatorname{corr}(H_t, r_t) \sim N(0, 1).
# $$


# %%
def rank_score(values: Array, signal: Array, c: float = 1) -> float:
    """NaN if either never varies. A day with no signal takes the middle rank."""
    ranks = pd.Series(signal).rank()
    r = (ranks - ranks.mean()).fillna(0).to_numpy()
    variance = c * values.var() * (r @ r) if r.any() else 0
    return values @ r / np.sqrt(variance) if variance else np.nan


# %% [markdown]
# The verdict tries three signals, known the day before. The hits *cluster* if they follow a
# fading mean of earlier hits. The forecast *misses the risk* if they come when it is small beside
# the recent returns. And they may come when the forecast itself is unusually low, or high.


# %%
def timing_scores(hits: Array, q: Array, size: Array, overlap: int) -> list[float]:
    """In the lower tail. `size` is a fading mean of the earlier returns' sizes."""
    recent_hits = pd.Series(hits).ewm(alpha=0.1).mean().shift(overlap).to_numpy()
    c = rows_per_toss(hits, overlap)
    return [rank_score(hits, signal, c) for signal in (recent_hits, q / size, q)]


# %% [markdown]
# A forecast that is dated a day too early has seen its own return, and can pass all those tests.
# But it widens on the very day of a large return, where an honest one widens the day after. Let
# $z_0$ be the score between the ranks of its growth $|q_t / q_{t-1}|$ and of $|y_t / q_t|$, and
# $z_1$ the same with the day before's $|y / q|$. A right forecast has $z_0$ near zero, and a
# sluggish one has $z_0 < z_1$. So the evidence is $z_0 - \max(z_1, 0)$. An honest forecast can
# score high only by foreseeing wild days from outside news, and then widening too little for them.


# %%
def lookahead_score(y: Array, q: Array) -> float:
    steps = pd.Series(abs(q[1:] / q[:-1])).round(10)  # so that equal steps tie
    growth, size = np.array(steps.rank().fillna(len(q) / 2)), abs(y / q)
    return rank_score(growth, size[1:]) - max(rank_score(growth, size[:-1]), 0)


# %% [markdown]
# ## One row of the table
#
# The paper also reports the hit rate $\bar H$ in percent, as ECR, and its distance from $\tau$ in
# standard errors, as the prediction error
#
# $$
# \mathrm{PE} = \frac{|\bar H - \tau|}{\sqrt{c \, \tau (1 - \tau) / n}}.
# $$
#
# `chdtrc(df, x)` is the chance that a $\chi^2$ variable with `df` degrees of freedom exceeds `x`.


# %%
def judge(y: Array, q: Array, tau: float, lags: int, overlap: int, with_q: bool) -> Row:
    hits = (y < q).astype(float)
    c = rows_per_toss(hits, overlap)
    uc, ind = kupiec_ratio(hits, tau), independence_ratio(hits, overlap)
    tests = {"uc": (uc, 1), "ind": (ind, 1), "cc": (uc + ind, 2)}
    tests["dq"] = dynamic_quantile(hits, tau, lags, overlap)
    if with_q:
        tests["dq_forecast"] = dynamic_quantile(hits, tau, lags, overlap, q)
    return {
        "hits": int(hits.sum()),
        "ecr": 100 * hits.mean(),
        "pe": abs(hits.mean() - tau) / np.sqrt(c * tau * (1 - tau) / len(hits)),
        "check_loss": np.mean(check_loss(y - q, tau)),
    } | {f"{name}_pvalue": chdtrc(df, x / c) for name, (x, df) in tests.items()}


# %% [markdown]
# ## Which of two forecasts is better?
#
# [Diebold and Mariano (1995)](../book/bibliography.md#diebold1995) test whether the difference in
# loss has mean zero:
#
# $$
# \begin{gathered} d_t = \rho_\tau(y_t - q_{1t}) - \rho_\tau(y_t - q_{2t}), \\
# \mathrm{DM} = \frac{\bar d}{\sqrt{S / n}} \sim N(0, 1). \end{gathered}
# $$
#
# With overlapping periods, $S$ rests on few independent stretches of data. We then use Student's
# $t$ in place of the normal, with $n / (1 + 2 \sum_j w_j)$ stretches and one degree of freedom
# fewer. The statistic does not exist if $d_t$ never changes.


# %%
def compare_losses(loss1: Array, loss2: Array, lags: int, overlap: int) -> Row:
    d = loss1 - loss2
    std_err = np.sqrt(long_run_variance(d, lags, overlap) / len(d))
    if std_err <= 1e-12 * np.max(loss1 + loss2) / np.sqrt(len(d)):
        std_err = np.nan
    statistic, stretches = d.mean() / std_err, len(d) / (2 * overlap - 1 + lags)
    low = -abs(statistic)
    return {
        "loss1": loss1.mean(),
        "loss2": loss2.mean(),
        "difference": d.mean(),
        "std_err": std_err,
        "statistic": statistic,
        "pvalue": 2 * (ndtr(low) if overlap == 1 else stdtr(stretches - 1, low)),
    }


# %% [markdown]
# The public functions, `backtest` and `diebold_mariano`, pair each forecast with its return, apply
# the functions above at each level, and warn if a test does not exist.


# %% tags=["hide-input"]
def backtest(
    y: Vector,
    q: Forecasts,
    tau: Levels | None = None,
    lags: int = 4,
    *,
    dq_forecast: bool = False,
    horizon: int = 1,
) -> pd.DataFrame:
    r"""Test whether the hits :math:`H_t = 1\{y_t < q_t\}` are independent with mean :math:`\tau`.

    Parameters
    ----------
    y : Series, array or list
        Returns. They may cover more days than `q`.
    q : DataFrame, Series or array
        Forecasts of quantiles (minus the value at risk, in the lower tail), one column a level,
        as from `rolling_forecast`. Each row is labelled with the day that it forecasts and is
        matched to `y` by that label. An array must be as long as `y`.
    tau : float or sequence of float, optional
        The levels, if the names of the columns do not give them. If they do, the ones to test.
        A long position's 99% value at risk has the level 0.01, and a short position's 0.99.
    lags : int
        Lagged hits in the dynamic quantile test.
    dq_forecast : bool
        Also give the dynamic quantile test with the forecast as one more regressor.
    horizon : int
        Days in each forecast's period. A row is labelled with the first of them, and is scored
        against the sum of their returns. Periods that run past the end of `y` are left out.

    Returns
    -------
    DataFrame
        One row a level, with these columns.

        ``hits``, ``ecr``, ``pe``
            Days with :math:`y_t < q_t`, at upper levels too; their rate in percent; and its
            distance from :math:`\tau` in standard errors. The last two names are the paper's.
        ``check_loss``
            Mean of :math:`\rho_\tau(y_t - q_t)`. Lower is better.
        ``uc_pvalue``
            Kupiec's test of unconditional coverage: is the share of hits :math:`\tau`?
        ``ind_pvalue``, ``cc_pvalue``
            Christoffersen's tests: does a hit change the chance of one next day? The second joins
            that question to Kupiec's.
        ``dq_pvalue``, ``dq_forecast_pvalue``
            The paper's dynamic quantile test: can a constant and `lags` earlier hits predict
            :math:`H_t - \tau`? With `dq_forecast`, also the version that adds :math:`q_t`.

    Warns
    -----
    UndefinedTestWarning
        If a test does not exist for these hits. Its p-value is then NaN.
    DataWarning
        If the forecasts plainly have the wrong sign, or are not in the unit of `y`.

    Notes
    -----
    The p-values are chi-squared approximations, and are rough when few exceedances are expected.
    Successive rows of `q` count as successive days. Where periods overlap, the tests look back
    only to periods that have ended, and all statistics, `pe` too, allow for the overlap. They then
    reject correct forecasts less often than their nominal level, and have little power unless the
    sample is long.

    Examples
    --------
    >>> y = np.random.default_rng(0).standard_normal(1000)
    >>> table = backtest(y, np.full(1000, -1.645), tau=0.05)
    >>> table[["hits", "ecr", "uc_pvalue"]].round(2)  # doctest: +NORMALIZE_WHITESPACE
          hits  ecr  uc_pvalue
    tau
    0.05    44  4.4       0.37
    Lower tail, a long position's losses: tau = [0.05]
    """
    returns, forecasts = align(y, q, tau, horizon=horizon)
    lags, overlap = as_count(lags, "lags"), overlap_of(returns, horizon)
    warn_if_misread(returns, forecasts)
    rows, undefined = [], []
    for level, quantiles in zip(forecasts.columns.to_numpy(), forecasts.to_numpy().T, strict=True):
        row = judge(returns.to_numpy(), quantiles, level, lags, overlap, dq_forecast)
        rows.append(row)
        if np.isnan(row["dq_pvalue"]):
            why = _why_undefined(row["hits"], len(returns), lags, overlap)
            undefined.append(f"at level {level:g} {why}")
    if undefined:
        tests = "DQ test is" if len(returns) > overlap else "independence, CC and DQ tests are"
        warn(
            f"The {tests} undefined and reported as NaN: {'; '.join(undefined)}. "
            "Rely on Kupiec's test of the hit rate, or backtest more days.",
            UndefinedTestWarning,
        )
    return Judged(rows, forecasts.columns)


def _why_undefined(hits: float, n: int, lags: int, overlap: int) -> str:
    if n <= lags * overlap + lags + 1:
        return f"there are {n} day(s), too few for {lags} lag(s)"
    if hits in (0, n):
        return f"{'every' if hits else 'no'} day is a hit, so the lagged hits do not vary"
    return "the lagged hits are collinear, as when the only exceedance is at an end of the sample"


def diebold_mariano(
    y: Vector,
    q1: Forecasts,
    q2: Forecasts,
    tau: Levels | None = None,
    lags: int | None = None,
    *,
    horizon: int = 1,
) -> pd.DataFrame:
    r"""Test whether :math:`d_t = \rho_\tau(y_t - q_{1t}) - \rho_\tau(y_t - q_{2t})` has mean zero.

    Its standard error allows for heteroscedasticity and autocorrelation, as Newey and West's does.

    Parameters
    ----------
    y, tau, horizon
        As in `backtest`.
    q1, q2 : DataFrame, Series or array
        Two sets of forecasts for the same days and levels, each as in `backtest`.
    lags : int, optional
        Autocovariances in the standard error. The default is :math:`4 (n / 100)^{2/9}`, rounded
        down. Where periods overlap, these come after the lags that share a day.

    Returns
    -------
    DataFrame
        One row a level: the mean losses ``loss1`` and ``loss2``, their ``difference``, its
        ``std_err``, the ``statistic`` and its two-sided ``pvalue``. A negative statistic favours
        `q1`.

    Warns
    -----
    UndefinedTestWarning
        If the difference in loss is the same on every day. The test is then NaN.
    FewExceedancesWarning
        If no return lies beyond either forecast. The narrower one then wins, right or wrong.

    Examples
    --------
    >>> y = np.random.default_rng(0).standard_normal(1000)
    >>> right, too_wide = np.full(1000, -1.645), np.full(1000, -2.5)
    >>> test = diebold_mariano(y, right, too_wide, tau=0.05).loc[0.05]
    >>> print(test["statistic"] < 0, test["pvalue"] < 0.01)
    True True
    """
    returns, first, second = align_both(y, tau, horizon, q1=q1, q2=q2)
    if set(first.columns) != set(second.columns):
        raise InputError(
            f"q1 has the levels {first.columns.tolist()} and q2 has {second.columns.tolist()}. "
            "Choose levels that both have with tau=."
        )
    warn_if_misread(returns, first, second)
    n, overlap = len(returns), overlap_of(returns, horizon)
    lags = int(4 * (n / 100) ** (2 / 9)) if lags is None else as_count(lags, "lags", 0)

    rows, undefined, untested = [], [], []
    for level in first.columns.to_numpy():
        residuals = returns.to_numpy() - np.array([first[level], second[level]])
        loss1, loss2 = check_loss(residuals, level)
        rows.append(compare_losses(loss1, loss2, lags, overlap))
        if np.isnan(rows[-1]["pvalue"]):
            undefined.append(f"{level:g}")
        elif not (residuals < 0 if level < 0.5 else residuals > 0).any():
            untested.append(f"{level:g}")
    if undefined:
        warn(
            f"The Diebold-Mariano test is undefined and reported as NaN at level "
            f"{', '.join(undefined)}: the difference in loss is the same on every day, or the "
            "days are too few. Check that the forecasts differ, or compare more days.",
            UndefinedTestWarning,
        )
    if untested:
        warn(
            f"At level {', '.join(untested)} no return lies beyond either forecast, so the test "
            "favours the narrower one whether or not it is right. Compare more days.",
            FewExceedancesWarning,
        )
    return Judged(rows, first.columns)
