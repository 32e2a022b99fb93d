# %% [markdown]
# # Assignment 5: Backtest a series of your choice
#
# You are asked to recommend a model for the daily 2.5% value at risk (VaR) of one asset.
# You choose the asset, design a forecaster of your own, and race it against three others.
# The hard part is to keep the race fair: no forecast may use the future, and no choice
# may use the days on which it is judged.
#
# **Goals**
#
# - Make rolling forecasts that could have been made at the time.
# - Extend the two standard backtests, so that they see more and survive awkward cases.
# - Choose a model on one period, judge it on another, and report the result honestly.
#
# **Time and marks.** About two hours. There are 100 points: 60 for code and 40 for three
# written answers. No marks depend on which model wins. Read
# [backtesting](../notebooks/06_backtesting.ipynb) and
# [your own data](../notebooks/19_your_own_data.ipynb) first. In Tasks 1 to 4, write your
# functions with NumPy, pandas and SciPy, not with `qgarch`.

# %% [markdown]
# ## Before you start
#
# Open this page as a notebook, in Binder, in Colab or on your own computer. Wherever you see
# `YOUR CODE HERE`, replace that line and the `raise` below it with your code. Then run
# the check that follows: it prints *Passed*, or a hint. The marker runs the same checks
# and some hidden ones on other inputs, so write functions that work in general.
# Each task differs in some way from the code in the chapters, so read it closely.
# To answer a written question, double-click the placeholder below it.
#
# Your data are made from your student ID. Enter it first, in quotation marks.

# %% nbgrader={"grade": false, "grade_id": "student", "locked": false, "schema_version": 3, "solution": true}
# Replace the next two lines with a line such as: STUDENT_ID = "s1234567"
### BEGIN SOLUTION
STUDENT_ID = 1234567
### END SOLUTION

# %% nbgrader={"grade": false, "grade_id": "imports", "locked": true, "schema_version": 3, "solution": false}
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import special, stats

import qgarch
from qgarch.coursework import (
    check,
    print_warnings,
    require,
    require_own_work,
    student_rng,
)

qgarch.plots.use_style()
print_warnings()  # so that a warning cannot cost you marks
warnings.simplefilter("ignore", qgarch.BoundaryWarning)  # we use no standard errors
TAU, WINDOW = 0.025, 500

# %% [markdown]
# ## Your data
#
# Set `returns` to a Series of at least 2,000 daily returns, in percent. That is about
# eight years. Either use a file of prices that you have downloaded,
#
# ```python
# returns = qgarch.read_returns("prices.csv")
# ```
#
# or one of `qgarch.datasets.sp500()`, `qgarch.datasets.bank_of_america()` and
# `qgarch.datasets.wti()`, which is crude oil. If you use a file, keep it beside this
# notebook and hand it in too.

# %% nbgrader={"grade": false, "grade_id": "series", "locked": false, "schema_version": 3, "solution": true}
### BEGIN SOLUTION
returns = qgarch.datasets.bank_of_america()
### END SOLUTION

# %% [markdown]
# Your student ID picks a stretch of 1,500 days, `y`, in three parts. The first 500
# only fill the first window. The next 500 are the *validation* days, on which you choose
# a model. The last 500 are the *test* days, on which you judge it.

# %% nbgrader={"grade": false, "grade_id": "data", "locked": true, "schema_version": 3, "solution": false}
require("there are 2,000 returns or more", len(returns) >= 2000, "Use a longer series.")
first = student_rng(STUDENT_ID, assignment=5).integers(len(returns) - 1499)
y = returns.iloc[first : first + 1500]
VALIDATION, TEST = y.index[500:1000], y.index[1000:]

# %% tags=["hide-input"]
print(f"Days with no change: {np.mean(y == 0):.1%}. The five largest moves:")
print(y.loc[y.abs().nlargest(5).index].round(1).to_string())

fig, ax = plt.subplots()
for name, days in [
    ("first window", y.index[:500]),
    ("validation", VALIDATION),
    ("test", TEST),
]:
    ax.plot(y.loc[days], linewidth=0.6, label=name)
ax.set(xlabel="date", ylabel="return (%)")
ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
plt.show()

# %% [markdown]
# ### Question A (10 points)
#
# Describe your data in about 100 words, before you forecast anything.
#
# | Rubric | Points |
# |---|---|
# | Names the asset, the source and the dates, and says what is known about adjustments | 3 |
# | Judges whether the largest moves and the unchanged days are real or errors | 4 |
# | Compares the three parts, and predicts where a forecaster will struggle | 3 |

# %% [markdown] nbgrader={"grade": true, "grade_id": "question-a", "locked": false, "points": 10, "schema_version": 3, "solution": true}
# Answers depend on the series. Look for a source that someone else could find, and a
# statement on dividends and splits, or an admission that the source does not say. A fall
# near 69% in log returns is the mark of an unadjusted two-for-one split. A large move
# that is undone the next day suggests a bad price, and many unchanged days suggest stale
# or coarsely rounded prices. Large moves that come among other large moves are probably
# real, and must stay in. The prediction should follow from the figure: for example, a
# calm window before a wild period will give too many hits to any method that adapts slowly.

# %% [markdown]
# ## Task 1: Walk forward (15 points)
#
# A *forecaster* is a function `forecaster(past, tau)`. It takes an array of returns,
# oldest first, and gives the $\tau$-quantile of the next one. The simplest, historical
# simulation, is `np.quantile` itself.
#
# Write `walk_forward`. For each day that has `window` days before it, hand the forecaster
# exactly those days. Label each forecast with the day that it is *for*.


# %% nbgrader={"grade": false, "grade_id": "walk-forward", "locked": false, "schema_version": 3, "solution": true}
def walk_forward(y, forecaster, tau, window):
    """A Series of forecasts for the days y.index[window:] of the Series y."""
    ### BEGIN SOLUTION
    values = y.to_numpy()
    forecasts = [forecaster(values[t - window : t], tau) for t in range(window, len(y))]
    return pd.Series(forecasts, y.index[window:])
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-walk-forward", "locked": true, "points": 15, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(walk_forward)
week = pd.Series([1.0, 2, 4, 8, 16], pd.bdate_range("2024-01-01", periods=5))
sums = walk_forward(week, lambda past, tau: np.sum(past), 0.1, 2)
check(
    "a forecaster that adds up a window of two days",
    sums,
    [3, 6, 12],
    hint="Wednesday's window is Monday and Tuesday.",
    mistakes={
        "This looks ahead by one day: the window must end the day before.": [6, 12, 24],
        "The window moves. It does not grow.": [3, 7, 15],
        "Stop at the last day of y.": [3, 6, 12, 24],
    },
)
require(
    "the labels are Wednesday to Friday",
    isinstance(sums, pd.Series) and sums.index.equals(week.index[2:]),
    "Label a forecast with the day that it is for, or the backtest will look ahead.",
)
### BEGIN HIDDEN TESTS
_y = pd.Series(np.sin(np.arange(60.0) ** 2))
check(
    "historical simulation",
    walk_forward(_y, np.quantile, 0.1, 20),
    _y.rolling(20).quantile(0.1).shift().iloc[20:],
    hint="Pass tau on to the forecaster.",
)
check(
    "the order of the window",
    walk_forward(_y, lambda past, tau: np.asarray(past)[-1], 0.1, 20),
    _y.iloc[19:-1],
    hint="The oldest return comes first.",
)
### END HIDDEN TESTS

# %% [markdown]
# ## Task 2: A forecaster of your own (15 points)
#
# [Historical simulation](../notebooks/02_standard_methods.ipynb) reacts slowly.
# Design something better. One recipe is
# [filtered historical simulation](../notebooks/02_standard_methods.ipynb). Track the
# scale with a moving average of absolute returns that favours recent days. Divide each
# return by the scale known *the day before*, and multiply a quantile of those ratios by
# tomorrow's scale. You may do anything else that passes the checks, and takes under about
# 20 ms a call.
#
# The checks ask for what any sensible forecaster does. The last asks you to beat
# historical simulation on simulated returns whose volatility clusters strongly.


# %% nbgrader={"grade": false, "grade_id": "forecaster", "locked": false, "schema_version": 3, "solution": true}
def my_forecaster(past, tau):
    """The tau-quantile of the return that follows the array past."""
    ### BEGIN SOLUTION
    sizes = np.abs(past)
    scale = (
        pd.Series([sizes.mean(), *sizes.tolist()]).ewm(alpha=0.1, adjust=False).mean()
    )
    return np.quantile(past / scale.to_numpy()[:-1], tau) * scale.iloc[-1]
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-forecaster", "locked": true, "points": 15, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(my_forecaster)
clustered = qgarch.Process(special.ndtri, lambda u: 0.25 * special.ndtri(u), 0.78)
trial = clustered.simulate(3500, seed=0) / 10
past = trial[:WINDOW]
low, high = my_forecaster(past, 0.025), my_forecaster(past, 0.1)
require(
    "the 2.5% quantile is below the 10% one, and both are negative",
    low < high < 0,
    "Return the quantile, not the VaR, and do not swap tau and 1 - tau.",
)
check(
    "forecasts from the same returns as fractions",
    [100 * my_forecaster(window / 100, 0.025) for window in trial.reshape(7, WINDOW)],
    [my_forecaster(window, 0.025) for window in trial.reshape(7, WINDOW)],
    hint="A change of units must only rescale the forecast. Is there a fixed constant?",
    rtol=0.01,
)
require(
    "a crash yesterday lowers the quantile by a tenth or more",
    my_forecaster(np.append(past[1:], 4 * low), 0.025) < 1.1 * low,
    "The newest return is the last. It must count towards tomorrow's scale.",
)


def trial_loss(forecaster, returns):
    """The mean check loss at 5%, on every tenth day."""
    days = range(WINDOW, len(returns), 10)
    q = [forecaster(returns[t - WINDOW : t], 0.05) for t in days]
    return qgarch.check_loss(returns[days] - q, 0.05).mean()


require(
    "your check loss is below that of historical simulation",
    trial_loss(my_forecaster, trial) < trial_loss(np.quantile, trial),
    "Let the scale react faster: most of its weight belongs on the last month.",
)
### BEGIN HIDDEN TESTS
_trial = clustered.simulate(3500, seed=1)
require(
    "it also wins on a second trial",
    trial_loss(my_forecaster, _trial) < trial_loss(np.quantile, _trial),
    "A forecaster that is tuned to one sample may fail on the next.",
)
### END HIDDEN TESTS

# %% [markdown]
# ## Task 3: Is the hit rate right on every kind of day? (10 points)
#
# A *hit* is a day with $y_t < q_t$. If the forecasts are right, hits are independent coin
# tosses with probability $\tau$. With $k$ hits in $n$ days, the log-likelihood of a
# probability $p$ is
#
# $$
# \ell(p) = k \log p + (n - k) \log(1 - p).
# $$
#
# Kupiec's test looks at all the days together. So a forecast that is hit too often on calm
# days and too seldom on wild ones can pass it. Write a test that sorts the days into
# `groups`, which must be known the evening before. It compares the promised coin with a
# separate best coin for each group. As always, twice the gain in log-likelihood is
# chi-squared. Work out its degrees of freedom.
#
# It must work with no hits at all, where $0 \log 0 = 0$, and with 20,000 days. See
# `special.xlogy` and `stats.chi2.sf`.


# %% nbgrader={"grade": false, "grade_id": "rate", "locked": false, "schema_version": 3, "solution": true}
def rate_pvalue(hits, tau, groups):
    """The p-value, for a Boolean array of hits and an array with each day's group."""
    ### BEGIN SOLUTION
    gains = []
    for group in np.unique(groups):
        n, k = np.sum(groups == group), np.sum(hits[groups == group])
        best, null = (
            special.xlogy(k, p) + special.xlogy(n - k, 1 - p) for p in (k / n, tau)
        )
        gains.append(best - null)
    return stats.chi2.sf(2 * sum(gains), len(gains))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-rate", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(rate_pvalue)
eight = np.isin(np.arange(1, 501), [20, 21, 90, 150, 151, 153, 300, 420])
check(
    "eight hits in 500 days at 1%, all in one group",
    rate_pvalue(eight, 0.01, np.zeros(500)),
    0.2148745,
    hint="With one group, this is Kupiec's test.",
    mistakes={
        "You swapped tau and 1 - tau: a hit has probability tau.": 0,
        "The p-value is the upper tail of the chi-squared distribution.": 0.7851,
        "The statistic is twice the difference of log-likelihoods.": 0.3805,
    },
)
check(
    "the same days in groups of 200, 250 and 50, with 6, 2 and 0 hits",
    rate_pvalue(eight, 0.01, np.repeat([7, 3, 5], [200, 250, 50])),
    0.09459284,
    hint="Groups may have any labels, and 0 log 0 is 0.",
    mistakes={
        "That is Kupiec's test. Give each group its own coin.": 0.2149,
        "Each free probability adds a degree of freedom.": 0.01155,
    },
)
### BEGIN HIDDEN TESTS
_hits, _groups = np.arange(20_000) % 19 == 0, np.arange(20_000) < 5000
_each = [
    qgarch.backtest(0.5 - part, np.zeros(len(part)), tau=0.05)["uc_pvalue"].item()
    for part in (_hits[_groups], _hits[~_groups])
]
check(
    "20,000 days in two groups",
    rate_pvalue(_hits, 0.05, _groups),
    np.exp(-stats.chi2.isf(_each, 1).sum() / 2),
    hint="A product of 20,000 probabilities underflows. Add their logarithms.",
)
### END HIDDEN TESTS

# %% [markdown]
# ## Task 4: Do the hits cluster? (10 points)
#
# The right number of hits is not enough if they all come in one week. Christoffersen's
# test looks back one day, so it misses a Monday, Wednesday and Friday. Write one that looks
# back `memory` days. It splits the days into two groups: those with at least one hit among
# the `memory` days before them, and the rest. Leave out the first days, whose history is
# not fully known.
#
# Compare two coins, one for each group, with one coin for both. Each coin's probability is
# its own share of hits. An empty group adds nothing to the log-likelihood.


# %% nbgrader={"grade": false, "grade_id": "independence", "locked": false, "schema_version": 3, "solution": true}
def independence_pvalue(hits, memory):
    """The p-value, for a Boolean array of hits."""

    ### BEGIN SOLUTION
    def best(tosses):
        n, k = len(tosses), np.sum(tosses)
        return special.xlogy(k, k / n) + special.xlogy(n - k, 1 - k / n) if n else 0

    days = np.arange(memory, len(hits))
    lately, today = np.array([hits[t - memory : t].any() for t in days]), hits[days]
    gain = best(today[lately]) + best(today[~lately]) - best(today)
    return stats.chi2.sf(2 * gain, 1)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-independence", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(independence_pvalue)
eight = np.isin(np.arange(1, 501), [20, 21, 90, 150, 151, 153, 300, 420])
check(
    "eight hits, with a memory of one day",
    independence_pvalue(eight, 1),
    0.004139178,
    hint="The groups have 2 hits in 8 days and 6 hits in 491 days.",
    mistakes={
        "Two coins have one degree of freedom more than one coin.": 0.01640,
        "A day's group may not depend on its own outcome.": 0,
    },
)
check(
    "the same hits, with a memory of five days",
    independence_pvalue(eight, 5),
    0.006942584,
    hint="The groups have 3 hits in 29 days and 5 hits in 466 days.",
    mistakes={"Look at all of the last five days, not only the fifth.": 0.6082},
)
check("no hits", independence_pvalue(np.zeros(250, bool), 5), 1, "One group is empty.")
### BEGIN HIDDEN TESTS
_hits = pd.Series(np.arange(1000) % 23 == 0)
_table = pd.crosstab(_hits.rolling(3).max().shift(), _hits)
check(
    "hits that never come close together",
    independence_pvalue(_hits.to_numpy(), 3),
    stats.chi2_contingency(_table, correction=False, lambda_=0).pvalue,
    hint="One coin has probability zero, and 0 log 0 is 0.",
)
### END HIDDEN TESTS

# %% [markdown]
# ## Task 5: Choose, then judge (10 points)
#
# The next cell runs the race. The library's quantile regression (QR) and composite QR are
# refitted every 20 days, and use each day's newest return in between.

# %% nbgrader={"grade": false, "grade_id": "race", "locked": true, "schema_version": 3, "solution": false}
forecasts = pd.DataFrame(
    {
        "historical": walk_forward(y, np.quantile, TAU, WINDOW),
        "mine": walk_forward(y, my_forecaster, TAU, WINDOW),
        "qr": qgarch.rolling_forecast(y, TAU, WINDOW, "qr", refit_every=20)[TAU],
        "cqr": qgarch.rolling_forecast(y, TAU, WINDOW, "cqr", refit_every=20)[TAU],
    }
)

# %% [markdown]
# Set these four variables. You may use `qgarch.check_loss`.
#
# - `my_choice`: the column with the lowest mean check loss on the `VALIDATION` days.
# - `my_hits`: its number of hits on the `TEST` days.
# - `my_rate`: its p-value from Task 3 on the `TEST` days. Use two groups: the days whose
#   forecast is below the median of its `VALIDATION` forecasts, and the others.
# - `my_independence`: its p-value from Task 4 on the `TEST` days, with a memory of five.
#
# The visible check only tests that these are plausible. A hidden one tests their values.

# %% nbgrader={"grade": false, "grade_id": "numbers", "locked": false, "schema_version": 3, "solution": true}
### BEGIN SOLUTION
losses = qgarch.check_loss(forecasts.rsub(y, axis=0), TAU)
my_choice = losses.loc[VALIDATION].mean().idxmin()
hits = (y.loc[TEST] < forecasts.loc[TEST, my_choice]).to_numpy()
my_hits = hits.sum()
wild = forecasts.loc[TEST, my_choice] < forecasts.loc[VALIDATION, my_choice].median()
my_rate = rate_pvalue(hits, TAU, wild.to_numpy())
my_independence = independence_pvalue(hits, 5)
print(f"p-values: {my_rate:.3f} and {my_independence:.3f}")
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "check-numbers", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require("your choice is a column", my_choice in forecasts, "Give the column's name.")
require(
    "under half the days are hits", 0 <= my_hits < 250, "A hit is a day with y < q."
)
shares = 0 <= my_rate <= 1 and 0 <= my_independence <= 1
require("the p-values are from 0 to 1", shares, "Give p-values, not statistics.")
### BEGIN HIDDEN TESTS
_q = forecasts.loc[VALIDATION]
_losses = {
    name: qgarch.check_loss(y.loc[VALIDATION] - _q[name], TAU).mean() for name in _q
}
require(
    "your choice has the lowest validation loss",
    _losses[my_choice] == min(_losses.values()),
    "Choose on the validation days alone. Using the test days is looking ahead.",
)
_chosen = forecasts.loc[TEST, my_choice].to_numpy()
_hits, _wild = y.loc[TEST].to_numpy() < _chosen, _chosen < _q[my_choice].median()
check(
    "the hits and p-values on your test days",
    [my_hits, my_rate, my_independence],
    [_hits.sum(), rate_pvalue(_hits, TAU, _wild), independence_pvalue(_hits, 5)],
    hint="Use your own student ID's test days, and the groups and memory above.",
    atol=1e-3,
)
### END HIDDEN TESTS

# %% [markdown]
# Now that your choice is made, look at all four on the test days. The p-values are the
# library's: Kupiec's, Christoffersen's, and that of the Diebold-Mariano test that a method
# has the same expected check loss as your choice.

# %% tags=["hide-input"]
tested, rows = forecasts.loc[TEST], {}
for name in tested:
    rows[name] = qgarch.backtest(y, tested[name], tau=TAU).iloc[0]
    if name != my_choice:
        versus = qgarch.diebold_mariano(y, tested[name], tested[my_choice], tau=TAU)
        rows[name]["dm_pvalue"] = versus["pvalue"].iloc[0]
headings = {
    "hits": "hits",
    "check_loss": "check loss",
    "uc_pvalue": "Kupiec",
    "ind_pvalue": "independence",
    "dm_pvalue": "against yours",
}
table = pd.DataFrame(rows).T[list(headings)].rename(columns=headings)
print(f"Chosen: {my_choice}. Expected hits: {TAU * len(TEST)}.")
print(table.round(3).to_string(na_rep=""))

ax = qgarch.plots.plot_quantiles(y.loc[TEST], tested[my_choice].to_frame(TAU))
ax.set(ylabel="return (%)")
plt.show()

# %% [markdown]
# ### Question B (20 points)
#
# Write your recommendation to the head of risk, in about 250 words.
#
# | Rubric | Points |
# |---|---|
# | Describes your forecaster, and the design of the race, well enough to repeat them | 4 |
# | Reports the chosen model's hits and both of your tests, and reads them correctly | 5 |
# | Compares the check losses, and says which differences could be chance | 5 |
# | Uses the figure to say when the model failed, and by how much | 3 |
# | Makes a clear recommendation that goes no further than the evidence | 3 |

# %% [markdown] nbgrader={"grade": true, "grade_id": "question-b", "locked": false, "points": 20, "schema_version": 3, "solution": true}
# Answers depend on the series. A full answer gives the window, the refitting rule and the
# two periods, and any constants in the student's forecaster. It sets the hits against the
# 12.5 expected, and treats a large p-value as a failure to find a fault, not as proof. It
# ranks the methods by check loss and uses the Diebold-Mariano p-values: over 500 days the
# three adaptive methods usually cannot be told apart. If the validation winner is not the
# test winner, it says so and does not quietly switch. It points to particular hits in the
# figure, and notes that VaR says nothing of how far beyond it a loss goes. Recommending
# the simplest of several indistinguishable models is a good answer.

# %% [markdown]
# ### Question C (10 points)
#
# How much could this backtest have missed? The next cell gives the chance that
# Kupiec's test rejects at the 5% level when the true hit rate is not 2.5%. Interpret it.
# Then suppose that you had tried 50 versions of your forecaster and reported the one with
# the best *test* loss. What would be wrong with that number? Write about 100 words.
#
# | Rubric | Points |
# |---|---|
# | Reads the power correctly, and says what it means for a model that passes | 5 |
# | Explains the bias from selecting on the test days, and gives a remedy | 5 |

# %%
counts = np.arange(100)
pvalues = [rate_pvalue(np.arange(500) < k, TAU, np.zeros(500)) for k in counts]
rejects = np.array(pvalues) < 0.05
for rate in (0.025, 0.035, 0.05):
    chance = stats.binom.pmf(counts, 500, rate) @ rejects
    print(f"True hit rate {rate:.1%}: rejected with probability {chance:.2f}")

# %% [markdown] nbgrader={"grade": true, "grade_id": "question-c", "locked": false, "points": 10, "schema_version": 3, "solution": true}
# A model whose VaR is broken on 3.5% of days has 40% more hits than it promises, yet it
# passes about seven times in ten. Even one with double the promised rate passes about
# one time in eight. So passing on 500 days rules out only gross errors.
#
# Each version's test loss is its true expected loss plus noise. The smallest of 50 is
# likely to have had favourable noise, so it understates the loss to be expected in future,
# and its p-values no longer mean what they say. The test days have become validation days.
# The remedy is to make every choice on earlier days and use the test days once, or else to
# report all 50 attempts and wait for new data.

# %% [markdown]
# ## Handing in
#
# Choose *Kernel > Restart Kernel and Run All Cells*, and see that every check passes.
# Save the notebook under its original name and download it. Binder keeps nothing once you
# close it, so download your work whenever you take a break.
