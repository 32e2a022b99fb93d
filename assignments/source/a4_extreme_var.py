# %% [markdown]
# # Assignment 4: Composite quantile regression and extreme VaR
#
# Your manager wants the loss that is exceeded on one day in 500. You have 1,000 days of
# data, so you expect to have seen it twice. Composite quantile regression (CQR) gets round
# this by fitting a range of less extreme levels together. You will build a variation
# on the chapter's version, and then measure what it gains and what it risks.
#
# **Goals**
#
# - Score a forecast of expected shortfall (ES) together with its quantile.
# - Write and minimise the composite loss, and read an extreme value at risk (VaR) from it.
# - Measure the trade between bias and variance that the range's width controls.
#
# **Time and marks.** About two hours. There are 100 points: 70 for code and 30 for three
# written answers. Read [composite QR](../notebooks/08_composite_qr.ipynb) and
# [expected shortfall](../notebooks/14_expected_shortfall.ipynb) first. Write
# your functions with NumPy and SciPy, not with `qgarch`.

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
from scipy import optimize, special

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
warnings.simplefilter("ignore", qgarch.QGarchWarning)  # we go to extremes on purpose

# %% [markdown]
# ## Your data
#
# CQR takes the quantile of day $t$ to be a Tukey-lambda shape times a scale:
#
# $$
# \begin{gathered}
# q_t(\tau) = Q_\tau(\lambda)\, \sigma_t, \\
# \sigma_t = a_0 + a_1 |y_{t-1}| + b_1 \sigma_{t-1}.
# \end{gathered}
# $$
#
# Your 1,000 returns `y`, in percent, come from exactly this model. Their self-weights are
# `w`, and the target level is `TAU`.

# %% nbgrader={"grade": false, "grade_id": "data", "locked": true, "schema_version": 3, "solution": false}
TAU = 0.002
rng = student_rng(STUDENT_ID, assignment=4)
TRUTH = rng.uniform([0.04, 0.07, 0.70, -0.20], [0.06, 0.10, 0.76, -0.10])


def make_process(shape):
    """Your linear GARCH, with shocks whose quantile function is `shape`."""
    a0, a1, b1, _ = TRUTH
    return qgarch.Process(
        lambda u: a0 / (1 - b1) * shape(u), lambda u: a1 * shape(u), b1
    )


process = make_process(lambda u: qgarch.tukey_quantile(u, TRUTH[3]))
y = process.simulate(1000, seed=rng)
w = qgarch.self_weights(y)
print("True a0, a1, b1 and lambda:", TRUTH.round(3))


# %% nbgrader={"grade": false, "grade_id": "shape", "locked": true, "schema_version": 3, "solution": false}
def tukey(tau, lam):
    """Q_tau(lam), for one level or an array of them. You will need it from Task 4."""
    return special.boxcox(tau, lam) - special.boxcox(1 - tau, lam)


# %% [markdown]
# ## Task 1: Expected shortfall and its score (10 points)
#
# Your manager will also ask how bad the days beyond the VaR are. Many scores are least,
# on average, at the true quantile $q$ and shortfall $e$. Here is one that is not the
# chapter's. In the lower tail, where both are negative,
#
# $$
# S = \frac{e - q + \max(q - y, 0) / \tau}{2 \sqrt{-e}} + \sqrt{-e}.
# $$
#
# - `joint_score` gives each day's score.
# - `best_shortfall` gives the constant $e$ with the least mean score, for *any* constant
#   $q$. Find it on paper, by differentiating.
#
# Both must also work above the median, for a short seller, whose gains are the holder's
# losses.


# %% nbgrader={"grade": false, "grade_id": "shortfall", "locked": false, "schema_version": 3, "solution": true}
def joint_score(y, q, e, tau):
    """An array like y. Each of q and e is one number, or one for each day."""
    ### BEGIN SOLUTION
    if tau > 0.5:
        return joint_score(-y, -q, -e, 1 - tau)
    overshoot = np.maximum(q - y, 0)
    return (e - q + overshoot / tau) / (2 * np.sqrt(-e)) + np.sqrt(-e)
    ### END SOLUTION


def best_shortfall(y, q, tau):
    """One number, which is a return, as q is."""
    ### BEGIN SOLUTION
    if tau > 0.5:
        return -best_shortfall(-y, -q, 1 - tau)
    return q - np.maximum(q - y, 0).mean() / tau
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-joint-score", "locked": true, "points": 5, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(joint_score)
check(
    "the scores of the returns -6 and 1, with q = -2, e = -4 and tau = 0.25",
    joint_score(np.array([-6.0, 1.0]), -2.0, -4.0, 0.25),
    [5.5, 1.5],
    hint="Use np.maximum, which works day by day, and not np.max.",
    mistakes={
        "That is the chapter's score. Use the one above.": [4.886, 0.8863],
        "Divide the overshoot by tau.": [2.5, 1.5],
        "Only a day below q has an overshoot.": [5.5, -1.5],
        "The overshoot is how far y lies below q, not above it.": [1.5, 4.5],
        "Return each day's score, not their mean.": 3.5,
    },
)
check(
    "the same scores for a short seller",
    joint_score(np.array([6.0, -1.0]), 2.0, 4.0, 0.75),
    [5.5, 1.5],
    hint="Above the median, change the signs of y, q and e.",
    mistakes={"The upper tail's probability is 1 - tau.": [2.833, 1.5]},
)
### BEGIN HIDDEN TESTS
_q, _root = np.linspace(0.2, 1, 1000), np.linspace(1.5, 1.1, 1000)
_charge = qgarch.check_loss(y - _q, 0.9) / 0.1 + y
check(
    "the scores of forecasts that change each day",
    joint_score(y, _q, _root**2, 0.9),
    (_charge / _root + _root) / 2,
)
### END HIDDEN TESTS

# %% nbgrader={"grade": true, "grade_id": "check-best-shortfall", "locked": true, "points": 5, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(best_shortfall)
ten = np.array([1.0, -9, 4, -2, 0, 5, -5, 1, 3, 2])
check(
    "the best shortfall of ten returns, with q = -2 and tau = 0.25",
    best_shortfall(ten, -2.0, 0.25),
    -6,
    hint="The derivative in e is zero where the mean of the score's numerator is.",
    mistakes={
        "That is the mean below q. But the tail holds 2.5 days, not 2.": -7,
        "That is the mean up to q. But the tail holds 2.5 days, not 3.": -5.333,
        "Divide the mean overshoot by tau.": -3,
        "Average the overshoots over all days, zeros included.": -22,
        "Give the shortfall as a return, not as a loss.": 6,
    },
)
check(
    "the same for a short seller",
    best_shortfall(-ten, 2.0, 0.75),
    6,
    hint="Change the signs of y and q, and use the level 1 - tau.",
    mistakes={"Change the sign of the answer back.": -6},
)
### BEGIN HIDDEN TESTS
_sorted = np.sort(y)
check(
    "the shortfalls at two of your quantiles, and at a q that no day reaches",
    [
        best_shortfall(y, _sorted[24], 0.025),
        best_shortfall(y, _sorted[-10], 0.99),
        best_shortfall(y, -1000.0, 0.01),
    ],
    [_sorted[:25].mean(), _sorted[-10:].mean(), -1000],
)
### END HIDDEN TESTS

# %% [markdown]
# The score is least at the sample's own quantile, where the best $e$ is the sample's ES.

# %% tags=["hide-input"]
for factor in (0.7, 1, 1.3):
    q = factor * np.sort(y)[24]
    e = best_shortfall(y, q, 0.025)
    score = joint_score(y, q, e, 0.025).mean()
    print(f"{factor:3} times the 2.5% quantile: best e {e:.2f}, mean score {score:.3f}")

# %% [markdown]
# ## Task 2: The scale (10 points)
#
# Write `scale`. The chapter takes the returns before the sample to be zero, so its first
# scales are too small. Suppose instead that all of those returns had the size `before`.
# The recursion has then settled at a constant, which is $\sigma_1$: find it on paper.
# Return $n + 1$ values, of which the last is tomorrow's.


# %% nbgrader={"grade": false, "grade_id": "scale", "locked": false, "schema_version": 3, "solution": true}
def scale(y, a0, a1, b1, before):
    """The array sigma_1, ..., sigma_(n+1) for the n returns in y."""
    ### BEGIN SOLUTION
    sigma = [(a0 + a1 * before) / (1 - b1)]
    for size in np.abs(y).tolist():
        sigma.append(a0 + a1 * size + b1 * sigma[-1])
    return np.array(sigma)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-scale", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(scale)
check(
    "the scale after the returns -4 and 2, with earlier ones of size 8",
    scale(np.array([-4.0, 2.0]), 1, 0.25, 0.5, 8),
    [6, 5, 4],
    hint="At the start, one more day of size 8 must leave the scale as it is.",
    mistakes={
        "Go one day further, to tomorrow.": [6, 5],
        "This looks ahead by one day: sigma_t may not use y_t.": [5, 4, 3],
        "That is the chapter's start, from a past of zeros.": [2, 3, 3],
        "Use the size of the return.": [6, 3, 3],
    },
)
### BEGIN HIDDEN TESTS
check(
    "the scale of your returns",
    scale(y, 0.1, 0.2, 0.7, 1.5),
    qgarch.conditional_quantile([1.5] * 100 + [*y, 0], (0.1 / 0.3, 0.2, 0.7))[100:],
)
### END HIDDEN TESTS

# %% [markdown]
# ## Task 3: A composite loss that favours the far tail (15 points)
#
# CQR fits $K$ levels together, from the target $\tau$ to a distance $h$ nearer the median.
# The chapter spaces them equally and adds up their losses, so nearly all of its loss comes
# from levels far from the target. You will give the far tail more say, in two ways.
#
# - In `tail_levels`, each level's tail probability is the *same multiple* of the one before. The
#   tail probability of a level above the median is one minus the level.
# - In `composite_loss`, each level's loss is divided by the standard deviation of a hit at
#   that level. A hit is 1 if the return is below the quantile, and otherwise 0.
#
# The loss at level $\tau_k$, before that division, is
#
# $$
# \begin{gathered}
# L_k = \sum_{t=1}^n w_t\, \rho_{\tau_k}\big(y_t - Q_{\tau_k}(\lambda)\, \sigma_t\big), \\
# \rho_\tau(r) = r\, (\tau - 1\{r < 0\}).
# \end{gathered}
# $$
#
# The loss will be called hundreds of times, so work on one $n \times K$ array of residuals.


# %% nbgrader={"grade": false, "grade_id": "composite-loss", "locked": false, "schema_version": 3, "solution": true}
def tail_levels(tau, h, K):
    """The K levels, starting at tau, which may be in either tail."""
    ### BEGIN SOLUTION
    tail = min(tau, 1 - tau)
    tails = np.geomspace(tail, tail + h, K)
    return tails if tau < 0.5 else 1 - tails
    ### END SOLUTION


def composite_loss(y, w, sigma, levels, shapes):
    """The total. y, w and sigma have n values, and levels and shapes have K."""
    ### BEGIN SOLUTION
    r = y[:, None] - np.outer(sigma, shapes)
    by_level = w @ (r * (levels - (r < 0)))
    return np.sum(by_level / np.sqrt(levels * (1 - levels)))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-levels", "locked": true, "points": 5, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(tail_levels)
check(
    "levels in the lower tail",
    tail_levels(0.01, 0.08, 3),
    [0.01, 0.03, 0.09],
    hint="Include both ends.",
    mistakes={"Those are the chapter's equal steps.": [0.01, 0.05, 0.09]},
)
check(
    "levels in the upper tail",
    tail_levels(0.99, 0.08, 3),
    [0.99, 0.97, 0.91],
    hint="Space the tail probabilities, and then turn them back into levels.",
)
### BEGIN HIDDEN TESTS
check("seven levels", tail_levels(0.998, 0.126, 7), 1 - 0.002 * 2.0 ** np.arange(7))
### END HIDDEN TESTS

# %% nbgrader={"grade": true, "grade_id": "check-composite-loss", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(composite_loss)
# The residuals are -1 and -2 on the first day, and 5 and 3 on the second.
toy = [[-3.0, 1.0], [1, 0.5], [1.0, 2.0], [0.1, 0.2], [-2.0, -1.0]]
check(
    "the loss of two days at two levels",
    composite_loss(*map(np.array, toy)),
    103 / 12,
    hint="Before the division, the two levels have the losses 1.15 and 1.9.",
    mistakes={
        "You swapped tau and 1 - tau.": 11.83,
        "Each level has its own check function, not the target's.": 8.708,
        "Include the weights.": 10.17,
        "That is the chapter's loss. Divide each level's part first.": 3.05,
        "Divide by a hit's standard deviation, not by its variance.": 24.65,
    },
)
### BEGIN HIDDEN TESTS
_levels, _shapes = np.array([0.5, 0.8, 0.9]), np.array([0.0, 1.0, 2.0])
_sigma = np.linspace(0.2, 0.6, 1000)
check(
    "a loss for your returns",
    composite_loss(y, w, _sigma, _levels, _shapes),
    sum(
        w @ qgarch.check_loss(y - Q * _sigma, level) / sd
        for level, Q, sd in zip(_levels, _shapes, [0.5, 0.4, 0.3], strict=True)
    ),
)
### END HIDDEN TESTS

# %% [markdown]
# ## Task 4: The fit (15 points)
#
# Put the pieces together, with $K = 19$ and the mean of $|y_t|$ as `before`. The loss has
# kinks, so use a method that needs no gradient:
#
# ```python
# optimize.minimize(objective, START, method="Nelder-Mead", bounds=BOUNDS)
# ```
#
# Nelder-Mead sometimes stops early, so run it a second time from where the first run
# ends. Remember that `scale` returns one value more than there are days.

# %% nbgrader={"grade": false, "grade_id": "start", "locked": true, "schema_version": 3, "solution": false}
START = [0.05, 0.1, 0.7, -0.1]  # a0, a1, b1, lambda
BOUNDS = [(1e-6, None), (0, None), (0.001, 0.999), (-3, 1)]


# %% nbgrader={"grade": false, "grade_id": "fit", "locked": false, "schema_version": 3, "solution": true}
def fit_composite(y, w, tau, h):
    """The array (a0, a1, b1, lambda) that minimises your composite loss."""
    ### BEGIN SOLUTION
    levels, before = tail_levels(tau, h, 19), np.abs(y).mean()

    def objective(params):
        sigma = scale(y, *params[:3], before)[:-1]
        return composite_loss(y, w, sigma, levels, tukey(levels, params[3]))

    params = START
    for _ in range(2):
        params = optimize.minimize(
            objective, params, method="Nelder-Mead", bounds=BOUNDS
        ).x
    return params
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-fit", "locked": true, "points": 15, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(fit_composite)
# The expected values come from a global search, by differential evolution.
sp500 = qgarch.datasets.sp500("2018-01-01", "2019-12-31").to_numpy()
check(
    "the fit to two years of the S&P 500",
    fit_composite(sp500, qgarch.self_weights(sp500), 0.01, 0.1),
    [0.0239, 0.0967, 0.7639, -0.2173],
    hint="Tasks 2 and 3 must pass first. Day t needs sigma_t: drop the last scale, "
    "not the first, or you look ahead by one day.",
    atol=0.003,
)
### BEGIN HIDDEN TESTS
_y = qgarch.datasets.sp500("2010-01-01", "2011-12-31").to_numpy()
check(
    "a fit in the upper tail",
    fit_composite(_y, qgarch.self_weights(_y), 0.99, 0.2),
    [0.0058, 0.039, 0.9429, 0.0827],
    hint="Pass the function's own y, w, tau and h along.",
    atol=0.003,
)
### END HIDDEN TESTS

# %% [markdown]
# Here is your fit to your own data, beside plain quantile regression (QR) and the truth.

# %% tags=["hide-input"]
estimate = fit_composite(y, w, TAU, 0.1)
print("Your a0, a1, b1 and lambda:", estimate.round(2))
for level in (TAU, TAU + 0.1):
    count = np.sum(y < process.quantiles(y, level))
    print(f"Days below the true {level:.1%} quantile: {count}")

fig, ax = plt.subplots()
days = np.arange(850, 1000)
yours = tukey(TAU, estimate[3]) * scale(y, *estimate[:3], np.abs(y).mean())
ax.plot(days, y[days], color=qgarch.plots.GREY, linewidth=0.6, label="return")
ax.plot(days, yours[days], label="your CQR")
ax.plot(days, qgarch.fit_qr(y, TAU).fitted[days], label="QR")
ax.plot(days, process.quantiles(y, TAU)[days], "k--", linewidth=1, label="truth")
ax.set(xlabel="day", ylabel="return and its 0.2% quantile (%)")
ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
plt.show()

# %% [markdown]
# ### Question A (10 points)
#
# Describe how the two fits differ from the truth in your figure. Use the two counts to
# explain why QR is unreliable here although it has fewer parameters. What does CQR assume
# in exchange? Write about 100 words.
#
# | Rubric | Points |
# |---|---|
# | Describes your own figure accurately | 2 |
# | Compares the data that inform each fit with its number of parameters | 4 |
# | States both of CQR's assumptions across the levels | 4 |

# %% [markdown] nbgrader={"grade": true, "grade_id": "question-a", "locked": false, "points": 10, "schema_version": 3, "solution": true}
# In most samples CQR follows the rises and falls of the true quantile, at somewhat the
# wrong height. QR is usually further off, being too flat or too jumpy.
#
# A fitted quantile is placed by the returns near it or beyond it. QR has about two of
# those for three parameters, so it more or less threads its curve through the few worst
# days. CQR has about a hundred for four parameters. In exchange it assumes that all levels
# in the range share one scale $\sigma_t$, so the same dynamics, and that they are spaced as
# Tukey-lambda quantiles are. Both are true here, and need not be for real returns.

# %% [markdown]
# ## Task 5: Bias and variance (10 points)
#
# One sample proves little. To compare methods over many, take each sample's relative
# error, $\hat q / q - 1$, where $\hat q$ is the forecast and $q$ is the truth. A
# positive error means that VaR is too large.
#
# Write `accuracy`. It returns, in percent, the mean of the errors (the bias), their
# standard deviation, and their root mean square (RMSE). Define them so that
# $\text{RMSE}^2 = \text{bias}^2 + \text{sd}^2$ holds exactly.


# %% nbgrader={"grade": false, "grade_id": "accuracy", "locked": false, "schema_version": 3, "solution": true}
def accuracy(forecasts, truths):
    """The bias, standard deviation and RMSE of the relative errors, in percent."""
    ### BEGIN SOLUTION
    e = 100 * (forecasts / truths - 1)
    return e.mean(), e.std(), np.sqrt(np.mean(e**2))
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-accuracy", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
check(
    "errors of 70% and -10%",
    accuracy(np.array([-3.4, -3.6]), np.array([-2.0, -4.0])),
    [30, 40, 50],
    mistakes={
        "Give percentages.": [0.3, 0.4, 0.5],
        "For the identity, divide by the count, not by one less.": [30, 56.57, 50],
        "A forecast beyond the truth is a positive error.": [-30, 40, 50],
    },
)
### BEGIN HIDDEN TESTS
_errors = np.array([-0.5, 0.1, 0.1, 0.7])
check(
    "four errors",
    accuracy(3 + 3 * _errors, np.full(4, 3.0)),
    [10, 1800**0.5, 1900**0.5],
)
### END HIDDEN TESTS

# %% [markdown]
# The experiment below forecasts the 0.2% quantile in 60 new samples, using the library's
# CQR for speed. With $h = 0$, CQR is QR. It runs twice: for your process, and for one whose shocks
# are mild except on the rarest 1% of days in each tail, when they are far larger.


# %% tags=["hide-input"]
def with_crashes(u):
    """A nearly normal shape, stretched beyond the levels 1% and 99%."""
    rarity = np.maximum(np.log(0.01 / np.minimum(u, 1 - u)), 0)
    return qgarch.tukey_quantile(u, 0.14) * (1 + rarity)


experiment = student_rng(STUDENT_ID, assignment=40)
for name, model in [
    ("Tukey-lambda", process),
    ("rare crashes", make_process(with_crashes)),
]:
    samples = [model.simulate(1001, seed=experiment) for _ in range(60)]
    truths = np.array([model.quantiles(sample, TAU).iloc[-1] for sample in samples])
    print(f"{name:14}{'bias':>6}{'sd':>6}{'RMSE':>6}")
    for h in (0, 0.02, 0.1, 0.3):
        fits = [qgarch.fit_cqr(sample[:-1], TAU, h=h) for sample in samples]
        bias, sd, rmse = accuracy(np.array([fit.forecast() for fit in fits]), truths)
        print(f"  h = {h:<8}{bias:6.0f}{sd:6.0f}{rmse:6.0f}")

# %% [markdown]
# ### Question B (10 points)
#
# Explain how the bias and the standard deviation change with $h$ in each table. Which
# kind of error would worry a regulator, and would ten times as much data remove it? Write
# about 120 words.
#
# | Rubric | Points |
# |---|---|
# | Explains the trend in the standard deviation | 3 |
# | Explains the size and sign of the bias in each table | 4 |
# | Says which error more data removes, and what that means for choosing $h$ | 3 |

# %% [markdown] nbgrader={"grade": true, "grade_id": "question-b", "locked": false, "points": 10, "schema_version": 3, "solution": true}
# A wider range lets more returns inform the fit, so the standard deviation is much
# lower than QR's, with little to gain after the first steps. For the Tukey-lambda process the model is right at every
# level, so there is little bias and a wide range costs nothing.
#
# With rare crashes, QR is erratic but has no tendency to understate. Most of a wide range lies where the shocks are mild. The fit learns a
# thin tail there and extends it, so VaR is too small, and more so as $h$ grows.
#
# That negative bias is what would worry a regulator: the forecast looks stable and is
# always too low. More data shrinks the standard deviation but not the bias, so the best
# $h$ falls as the sample grows. It should be chosen on validation days.

# %% [markdown]
# ## Task 6: Your numbers (10 points)
#
# You hold a position worth 10 million. Take the library's estimate,
# `qgarch.fit_cqr(y, TAU, h=0.1).garch_params`, and use `tukey` and your own `scale`, with
# `before = 0` as the library has it. Set these, by code or to four significant figures.
#
# - `my_var`: tomorrow's VaR at `TAU`, in percent.
# - `my_far_var`: the same fit's VaR at the level 0.0001, in percent.
# - `my_money`: the money lost if tomorrow's return is minus `my_var`. The returns are
#   100 times the change in the *logarithm* of the price.
#
# The visible check only tests that these are plausible. A hidden one tests their values.

# %% nbgrader={"grade": false, "grade_id": "numbers", "locked": false, "schema_version": 3, "solution": true}
### BEGIN SOLUTION
a0, a1, b1, lam = qgarch.fit_cqr(y, TAU, h=0.1).garch_params
tomorrow = scale(y, a0, a1, b1, 0)[-1]
my_var, my_far_var = -tukey(np.array([TAU, 0.0001]), lam) * tomorrow
my_money = 10_000_000 * (1 - np.exp(-my_var / 100))
print(f"VaR {my_var:.1f}% and {my_far_var:.1f}%")
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "check-numbers", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require("both VaRs are positive", min(my_var, my_far_var) > 0, "Negate the quantile.")
require("the rarer loss is the larger", my_far_var > my_var, "Check the two levels.")
require("the money is from 10,000 to 10 million", 1e4 < my_money < 1e7, "Check units.")
### BEGIN HIDDEN TESTS
_fit = qgarch.fit_cqr(y, TAU, h=0.1)
_var, _far = -_fit.forecast(), -_fit.extrapolate(0.0001).forecast()
check(
    "your three numbers",
    [my_var, my_far_var, my_money],
    [_var, _far, -1e7 * np.expm1(-_var / 100)],
    hint="They must come from your own student ID's data.",
    mistakes={
        "A log return r multiplies the price by exp(r / 100).": [_var, _far, 1e5 * _var]
    },
    rtol=1e-3,
)
### END HIDDEN TESTS

# %%
fit = qgarch.fit_cqr(y, TAU, h=0.1)
print(f"lambda {fit.garch_params['lambda']:.2f} +- {fit.garch_std_err['lambda']:.2f}")
for level in (TAU, 0.0001):
    low, high = fit.extrapolate(level).forecast_interval()
    print(f"95% interval for the VaR at {level:.2%}: {-high:.1f} to {-low:.1f}")

# %% [markdown]
# ### Question C (10 points)
#
# Your manager, who is not a statistician, wants to quote the one-in-10,000-days figure to
# the board. Write a note of about 120 words that gives both VaRs and says how far each
# can be trusted.
#
# | Rubric | Points |
# |---|---|
# | Gives both figures, with intervals and in plain words | 3 |
# | Says what the intervals leave out, drawing on the experiment | 4 |
# | Says whether a backtest could confirm the far figure, and makes a recommendation | 3 |

# %% [markdown] nbgrader={"grade": true, "grade_id": "question-c", "locked": false, "points": 10, "schema_version": 3, "solution": true}
# A good note gives the student's two figures, rounded and with their intervals, and says
# that VaR is a loss that will sometimes be exceeded, not a worst case. It might go on:
#
# "The first figure rests on about a hundred bad days, and is a fair working estimate. The
# second describes one day in forty years, and we have four years of data. It comes from
# extending a curve far beyond anything that we have seen. Its range is wide, and even
# that assumes that the curve has the right shape. In a trial where crashes followed their
# own rule, the method understated the risk badly while appearing precise. No backtest
# could check the figure in our working lives. I suggest that we quote the first, and show
# the second as a range beside some stress scenarios."

# %% [markdown]
# ## Handing in
#
# Choose *Kernel > Restart Kernel and Run All Cells*, and see that every check passes.
# Save the notebook under its original name and download it. Binder keeps nothing once you
# close it, so download your work whenever you take a break.
