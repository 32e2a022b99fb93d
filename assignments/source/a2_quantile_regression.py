# %% [markdown]
# # Assignment 2: Quantile regression from scratch
#
# `qgarch.fit_qr` is one line to call. Here you build it from nothing, in five small
# functions, and finish with the same estimates as the library. The chapter finds the
# best line by turning it about a point. You will find it by a linear program instead.
#
# **Goals**
#
# - See why minimising the check loss gives a quantile.
# - Turn a quantile regression (QR) into a linear program, and solve it exactly.
# - Find the persistence $\beta_1$ by profiling, and judge how well the data fix it.
#
# **Time and marks.** About two hours. There are 100 points: 70 for code and 30 for three
# written answers. Read [quantile regression](../notebooks/05_quantile_regression.ipynb)
# first. Write your functions with NumPy and SciPy, not with `qgarch`.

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
from scipy import optimize, sparse
from scipy.special import ndtri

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
warnings.simplefilter("ignore", qgarch.BoundaryWarning)  # some samples reach a bound

# %% [markdown]
# ## Your data
#
# You have 1,000 simulated returns `y`, in percent, and their self-weights `w`. The
# conditional quantile of the return at level $\tau$ is
#
# $$
# \begin{gathered}
# q_t = \omega + \alpha_1 m_t(\beta_1), \\
# m_t(\beta) = \sum_{j=1}^{t-1} \beta^{j-1} |y_{t-j}|.
# \end{gathered}
# $$
#
# The estimator minimises $\sum_t w_t\, \rho_\tau(y_t - q_t)$ over
# $\theta = (\omega, \alpha_1, \beta_1)$. We work at the level `TAU`, which is 10%.

# %% nbgrader={"grade": false, "grade_id": "data", "locked": true, "schema_version": 3, "solution": false}
TAU = 0.1
rng = student_rng(STUDENT_ID, assignment=2)
SLOPE, TRUE_BETA = rng.uniform([0.28, 0.55], [0.34, 0.65])
process = qgarch.Process(
    lambda u: 0.4 * ndtri(u), lambda u: SLOPE * ndtri(u), TRUE_BETA
)
y = process.simulate(1000, seed=rng)
w = qgarch.self_weights(y)
print("The truth:", process.coefficients(TAU).round(3).to_dict())

# %% [markdown]
# ## Task 1: Where the check loss comes from (5 points)
#
# The check function is $\rho_\tau(r) = r\,(\tau - 1\{r < 0\})$, where $r = y - q$ is a
# return minus its quantile. It is given here, for use in the later tasks.


# %% nbgrader={"grade": false, "grade_id": "rho", "locked": true, "schema_version": 3, "solution": false}
def check_loss(r, tau):
    """The loss of each residual in the array r."""
    return r * (tau - (r < 0))


# %% [markdown]
# A desk sets aside a reserve of $-q$ against tomorrow's return $y$. If it loses more than
# the reserve, each unit of the excess costs `penalty`. Otherwise, each unit that is left
# over, $y - q$, costs `interest`. This bill is a multiple of a check loss. Write
# `as_check_loss`, which says which one, and so which quantile the desk should forecast.


# %% nbgrader={"grade": false, "grade_id": "level", "locked": false, "schema_version": 3, "solution": true}
def as_check_loss(penalty, interest):
    """The pair (c, tau) for which the bill is c * check_loss(y - q, tau)."""
    ### BEGIN SOLUTION
    return penalty + interest, interest / (penalty + interest)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-level", "locked": true, "points": 5, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
check(
    "c and tau when a unit beyond the reserve costs 18 and a unit left over costs 2",
    as_check_loss(18, 2),
    [20, 0.1],
    hint="Match the slopes of the bill on each side of y = q.",
    mistakes={
        "You swapped tau and 1 - tau: a dear miss calls for a low level.": [20, 0.9]
    },
)
### BEGIN HIDDEN TESTS
_c, _tau = as_check_loss(0.3, 1.1)
check(
    "the bills for your returns", _c * check_loss(y, _tau), np.fmax(-0.3 * y, 1.1 * y)
)
### END HIDDEN TESTS

# %% [markdown]
# ## Task 2: The best constant (10 points)
#
# Start with no regressor. The sum $\sum_t w_t\, \rho_\tau(z_t - q)$ is piecewise linear
# in $q$. Between two data points its slope is
#
# $$
# \sum_t w_t 1\{z_t < q\} - \tau \sum_t w_t.
# $$
#
# The minimum is at the data point where this slope stops being negative. Write
# `weighted_quantile`, which finds that point by sorting, with no optimiser. If the slope
# is exactly zero between two points, every $q$ between them has the same loss. Return
# the lower point.


# %% nbgrader={"grade": false, "grade_id": "weighted-quantile", "locked": false, "schema_version": 3, "solution": true}
def weighted_quantile(z, w, tau):
    """The smallest q that minimises sum(w * check_loss(z - q, tau))."""
    ### BEGIN SOLUTION
    order = np.argsort(z)
    so_far = np.cumsum(w[order])
    return z[order][np.searchsorted(so_far, tau * so_far[-1])]
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-weighted-quantile", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(weighted_quantile)
check(
    "the 30% quantile of five weighted points",
    weighted_quantile(np.array([5.0, 1, 4, 2, 3]), np.array([4.0, 1, 3, 1, 2]), 0.3),
    3,
    hint="In sorted order the weights add up to 1, 2, 4, 7, 11. Where is 30% of 11?",
    mistakes={
        "You swapped tau and 1 - tau.": 5,
        "Sort the weights with the points, and take tau of their total.": 1,
        "You stopped one point early, or left out the weights.": 2,
    },
)
check(
    "the 25% quantile when the loss is flat between two points",
    weighted_quantile(np.array([7.0, 1, 4, 2]), np.array([3.0, 1, 3, 1]), 0.25),
    2,
    hint="In sorted order the weights add up to 1, 2, 5, 8, and 25% of 8 is exactly 2.",
    mistakes={
        "Stop when the weights reach tau of their total, not when they pass it.": 4,
        "Of two points with the same loss, return the lower, not their mean.": 3,
    },
)
### BEGIN HIDDEN TESTS
_taus = [0.0001, 0.05, 0.6, 0.9999]
check(
    "four weighted quantiles of your returns",
    [weighted_quantile(y.copy(), w.copy(), tau) for tau in _taus],
    np.quantile(y, _taus, weights=w, method="inverted_cdf"),
    hint="The answer is always one of the data points. Do not interpolate.",
)
### END HIDDEN TESTS

# %% [markdown]
# ## Task 3: The lag sum (10 points)
#
# The sum $m_t(\beta)$ need not be computed afresh each day, because
# $m_t = \beta m_{t-1} + |y_{t-1}|$. Write `lag_sum`, with two things that the chapter's
# version lacks.
#
# - **Holidays.** A return of `np.nan` marks a day on which the market was shut. It brings
#   no news, and old news does not fade.
# - **A past before the sample.** Take all the infinitely many returns before day 1 to have
#   had the size `before`. Work out what that makes $m_1$. The paper takes `before = 0`.
#
# Take care with the dates. `m[t]` will be used to forecast `y[t]`, so it must be known
# the evening before.


# %% nbgrader={"grade": false, "grade_id": "lag-sum", "locked": false, "schema_version": 3, "solution": true}
def lag_sum(y, beta, before=0):
    """The array m_1, ..., m_n, as long as y."""
    ### BEGIN SOLUTION
    m = np.full(len(y), before / (1 - beta))
    for t in range(1, len(y)):
        shut = np.isnan(y[t - 1])
        m[t] = m[t - 1] if shut else beta * m[t - 1] + abs(y[t - 1])
    return m
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-lag-sum", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(lag_sum)
ahead = "This looks ahead by one day: m[t] may use y[t - 1], but not y[t]."
check(
    "m for the returns 2, -4, 1, 3 at beta = 0.5",
    lag_sum(np.array([2.0, -4.0, 1.0, 3.0]), 0.5),
    [0, 2, 5, 3.5],
    hint="The first value is 0, and the last return is never used.",
    mistakes={
        ahead: [2, 5, 3.5, 4.75],
        f"{ahead} Check the index of y.": [0, 4, 3, 4.5],
        "The sum is of absolute returns.": [0, 2, -3, -0.5],
        "Yesterday's weight is 1, not beta.": [0, 1, 2.5, 1.75],
    },
)
check(
    "m with a holiday, after a past of size 3",
    lag_sum(np.array([2.0, np.nan, -4.0, 1.0]), 0.5, before=3),
    [6, 5, 5, 6.5],
    hint="The day after a holiday has the same m as the holiday itself.",
    mistakes={
        "m_1 sums all the days before the sample, not only the last.": [
            3,
            3.5,
            3.5,
            5.75,
        ],
        "A holiday is not a return of zero: nothing fades.": [6, 5, 2.5, 5.25],
    },
)
### BEGIN HIDDEN TESTS
_open = np.arange(len(y)) % 7 > 1
check(
    "m for your returns, with weekends and a past",
    np.asarray(lag_sum(np.where(_open, y, np.nan), 0.9, 0.7))[_open],
    qgarch.conditional_quantile([0.7] * 300 + [*y[_open]], (0, 1, 0.9))[300:],
)
### END HIDDEN TESTS

# %% [markdown]
# ## Task 4: The best line (20 points)
#
# With $\beta_1$ fixed, $q_t = \omega + \alpha_1 m_t$ is a straight line in $m_t$. Split
# each residual into a part above the line and a part below it, $u_t - v_t$, with both
# parts at least zero. The problem becomes
#
# $$
# \begin{gathered}
# \min_{\omega, \alpha_1, u, v}\ \sum_t w_t \big(\tau u_t + (1 - \tau) v_t\big) \\
# \text{subject to } \omega + \alpha_1 m_t + u_t - v_t = y_t.
# \end{gathered}
# $$
#
# At the optimum one of $u_t$ and $v_t$ is zero, or both could be lowered. So each term is
# the check loss, and the whole problem is linear in its $2 + 2n$ unknowns.
#
# Solve it with `optimize.linprog(c, A_eq=..., b_eq=..., bounds=...)`. List the unknowns
# as $(\omega, \alpha_1, u_1, \dots, u_n, v_1, \dots, v_n)$, and write out $c$ and $A$ for
# $n = 3$ on paper first. Most of $A$ is zero, so build it with `sparse.eye` and
# `sparse.hstack`.


# %% nbgrader={"grade": false, "grade_id": "fit-line", "locked": false, "schema_version": 3, "solution": true}
def fit_line(m, y, w, tau):
    """The (omega, alpha) of the line with the least weighted check loss."""
    ### BEGIN SOLUTION
    n = len(y)
    cost = np.concatenate([[0, 0], tau * w, (1 - tau) * w])
    A = sparse.hstack([np.column_stack([np.ones(n), m]), sparse.eye(n), -sparse.eye(n)])
    bounds = [(None, None)] * 2 + [(0, None)] * (2 * n)
    return optimize.linprog(cost, A_eq=A, b_eq=y, bounds=bounds).x[:2]
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-fit-line", "locked": true, "points": 20, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(fit_line)
m7 = np.arange(7.0)
y7 = np.array([-2.0, 1, -3, 2, -4, 3, -9])
w7 = np.array([1, 1, 1, 1, 1, 1, 0.1])
check(
    "the 20% line through seven points",
    fit_line(m7, y7, w7, 0.2),
    [-2, -0.5],
    hint="Return (omega, alpha). A has the blocks [1, m], I and -I, side by side.",
    mistakes={
        "You swapped tau and 1 - tau, or the signs of u and v.": [0.5, 0.5],
        "linprog keeps unknowns at zero or above unless you set its bounds.": [0, 0],
        "The weights belong in the costs.": [-2, -1.167],
    },
)
### BEGIN HIDDEN TESTS
_y = qgarch.datasets.wti("2008-01-01", "2009-06-30").to_numpy()
_fit = qgarch.fit_qr(_y, 0.8, signs=False)
_w = _fit.weights.to_numpy()
_m = qgarch.conditional_quantile(_y, (0, 1, _fit.params["beta1"])).to_numpy()
_omega, _alpha = fit_line(_m, _y, _w, 0.8)
check(
    "the loss of an 80% line through the returns of oil",
    _w @ qgarch.check_loss(_y - _omega - _alpha * _m, 0.8),
    _fit.loss,
)
### END HIDDEN TESTS

# %% [markdown]
# Now fit a line at the true $\beta_1$, and weigh the days that fall below it and on it.

# %% tags=["hide-input"]
m = lag_sum(y, TRUE_BETA)
intercept, slope = fit_line(m, y, w, TAU)
r = y - intercept - slope * m
below, on = r < -1e-7, np.abs(r) <= 1e-7
print(f"Share of the weight below the line:       {w[below].sum() / w.sum():.4f}")
print(f"Share of the weight below or on the line: {w[below | on].sum() / w.sum():.4f}")
print(f"Days on the line: {on.sum()}")

fig, ax = plt.subplots()
ax.plot(m, y, ".", color=qgarch.plots.GREY)
ax.plot(np.sort(m), intercept + slope * np.sort(m), label="fitted 10% quantile")
ax.plot(m[on], y[on], "o", color="C1", label="days on the line")
ax.set(xlabel="$m_t$ (%)", ylabel="return (%)")
ax.legend()
plt.show()

# %% [markdown]
# ### Question A (10 points)
#
# The two shares lie on either side of $\tau$. Show that they must, for any data. A
# colleague takes this close agreement as proof that the model is right. Are they correct?
# Write about 100 words.
#
# | Rubric | Points |
# |---|---|
# | Considers moving $\omega$ up and down, and gets both inequalities | 5 |
# | Says what the agreement shows about the model, and why | 3 |
# | Proposes a check that a wrong model could fail | 2 |

# %% [markdown] nbgrader={"grade": true, "grade_id": "question-a", "locked": false, "points": 10, "schema_version": 3, "solution": true}
# Let $W$ be the total weight, $B$ the weight below the line and $O$ the weight on it.
# Raising $\omega$ a little changes the loss at the rate $B + O - \tau W$, and lowering it
# at the rate $\tau W - B$. At a minimum neither is negative, so
# $B / W \le \tau \le (B + O) / W$. Only two days are on the line, so the bracket is tight.
#
# The argument never used the model. It holds for any regressor, even pure noise, so the
# agreement is no evidence at all. A real check is the hit rate on days that were not used
# in the fit, or whether the hits cluster in time.

# %% [markdown]
# ## Task 5: The profile (15 points)
#
# Only $\beta_1$ is left. The *profile loss* at $\beta$ is the weighted loss of the best
# line for that $\beta$. Write `profile`, using your functions from Tasks 3 and 4. The
# estimate is then the row with the lowest loss.


# %% nbgrader={"grade": false, "grade_id": "profile", "locked": false, "schema_version": 3, "solution": true}
def profile(y, w, tau, betas):
    """An array with one row for each beta: omega, alpha, beta and the weighted loss."""
    ### BEGIN SOLUTION
    rows = []
    for beta in betas:
        m = lag_sum(y, beta)
        omega, alpha = fit_line(m, y, w, tau)
        rows.append([omega, alpha, beta, w @ check_loss(y - omega - alpha * m, tau)])
    return np.array(rows)
    ### END SOLUTION


# %% nbgrader={"grade": true, "grade_id": "check-profile", "locked": true, "points": 15, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require_own_work(profile)
sp500 = qgarch.datasets.sp500("2018-01-01", "2019-12-31").to_numpy()
library = qgarch.fit_qr(sp500, 0.05, signs=False)
rows = profile(sp500, library.weights.to_numpy(), 0.05, [0.5, library.params["beta1"]])
require("there are two rows of four", np.shape(rows) == (2, 4), "See the docstring.")
check(
    "the library's fit to two years of the S&P 500",
    rows[1],
    [*library.params, library.loss],
    hint="Tasks 3 and 4 must pass first. The loss is a weighted sum, not a mean.",
    rtol=1e-4,
)
### BEGIN HIDDEN TESTS
_y = qgarch.datasets.wti("2008-01-01", "2009-06-30").to_numpy()
_fit = qgarch.fit_qr(_y, 0.8, signs=False)
_rows = profile(_y, _fit.weights.to_numpy(), 0.8, [_fit.params["beta1"]])
check("the lowest loss at 80% for the returns of oil", _rows[0][3], _fit.loss)
### END HIDDEN TESTS

# %% nbgrader={"grade": false, "grade_id": "betas", "locked": true, "schema_version": 3, "solution": false}
BETAS = np.arange(1, 20) / 20  # 0.05, 0.10, ..., 0.95

# %% [markdown]
# Here is your profile, with the library's estimate, which is not confined to a grid.

# %% tags=["hide-input"]
table = profile(y, w, TAU, BETAS)
fit = qgarch.fit_qr(y, TAU, signs=False)
estimate, error = fit.params["beta1"], fit.std_err["beta1"]
print(f"Library: beta {estimate:.3f}, standard error {error:.3f}")

fig, (left, right) = plt.subplots(ncols=2)
left.plot(BETAS, table[:, 3], ".-", label="your profile")
left.plot(fit.params["beta1"], fit.loss, "o", color="C1", label="library")
left.axvline(TRUE_BETA, color=qgarch.plots.GREY, label="truth")
left.set(xlabel=r"$\beta_1$", ylabel="weighted loss")
left.legend()
right.plot(BETAS, table[:, 1], ".-")
right.set(xlabel=r"$\beta_1$", ylabel=r"best $\alpha_1$")
plt.show()

# %% [markdown]
# ### Question B (10 points)
#
# How well do 1,000 days determine $\beta_1$? Use both panels and the standard error. Then
# give two reasons to prefer profiling to handing all three parameters to an optimiser
# that follows gradients. Write about 120 words.
#
# | Rubric | Points |
# |---|---|
# | Compares the estimate with the truth, in standard errors | 3 |
# | Explains the right-hand panel, and links it to the shape of the profile | 3 |
# | Two reasons, each tied to a property of the loss | 4 |

# %% [markdown] nbgrader={"grade": true, "grade_id": "question-b", "locked": false, "points": 10, "schema_version": 3, "solution": true}
# Only roughly. The standard error is typically about 0.1, so a 95% interval covers a good
# part of the range, and most students' estimates are within two standard errors of the
# truth. A larger $\beta_1$ makes $m_t$ larger, and the best $\alpha_1$ shrinks towards
# zero to compensate. The fitted quantiles hardly change, so the profile is flat near its
# minimum.
#
# The loss has a kink wherever a residual is zero, and its minimum is at such a kink, where
# there is no gradient and a gradient method stalls. It is also not convex in $\beta_1$,
# so a descent can end in the wrong valley. Profiling solves the convex part exactly and
# looks at the whole range of the rest.

# %% [markdown]
# ## What the weights are for
#
# Suppose that typing errors turn five of your returns into +40%. The next cell fits the
# clean and the spoilt data with the library, with and without self-weights.

# %%
spoilt = y.copy()
spoilt[100::200] = 40
for name, weights in [("equal weights", None), ("self-weights", "self")]:
    before, after = (qgarch.fit_qr(data, TAU, weights=weights) for data in (y, spoilt))
    print(f"{name}\n  clean:  {before}\n  spoilt: {after}")
print(
    "Weights from the day of an error:", qgarch.self_weights(spoilt)[100:104].round(3)
)

# %% [markdown]
# ### Question C (10 points)
#
# Quantile regression is often called robust to outliers. How can five errors still move
# the fit with equal weights, and which way do they pull $\alpha_1$?
# How do the self-weights help, and why must the weight of day $t$ not depend on $y_t$? Write about 120 words.
#
# | Rubric | Points |
# |---|---|
# | Separates an error's role as a response from its role in the regressor | 4 |
# | Explains the direction, and the effect of the weights, from your output | 3 |
# | Says what a weight that depended on $y_t$ would do to the estimate | 3 |

# %% [markdown] nbgrader={"grade": true, "grade_id": "question-c", "locked": false, "points": 10, "schema_version": 3, "solution": true}
# As a response an error is nearly harmless: only the side of the line on which it falls
# matters. But it also enters $m_t$ on the following days, which become points far out to
# the right with ordinary returns. Their pull on the slope is proportional to $m_t$, so they
# drag $\alpha_1$ towards zero, typically halving it. The self-weights of exactly those days are nearly zero, so
# the self-weighted fit usually moves far less.
#
# The day of an error keeps its own weight. If the weights fell with $|y_t|$, tail
# returns would count for less than central ones, and the fit would estimate a quantile of
# a thinner-tailed distribution. VaR would be too small. A weight that is known the day
# before leaves the conditional quantile as the minimiser of the expected loss.

# %% [markdown]
# ## Task 6: Your numbers (10 points)
#
# Set three variables for your own data at level `TAU`, by code or to four significant
# figures.
#
# - `my_beta`: the best value in `BETAS`.
# - `my_var`: that fit's value at risk, $-q_{n+1}$, for the day after your sample.
# - `my_gain`: the percentage by which its weighted loss is below that of the best constant.
#
# The visible check only tests that these are plausible. A hidden one tests their values.

# %% nbgrader={"grade": false, "grade_id": "numbers", "locked": false, "schema_version": 3, "solution": true}
### BEGIN SOLUTION
table = profile(y, w, TAU, BETAS)
omega, alpha, my_beta, loss = table[np.argmin(table[:, 3])]
my_var = -(omega + alpha * (my_beta * lag_sum(y, my_beta)[-1] + abs(y[-1])))
my_gain = 100 * (1 - loss / (w @ check_loss(y - weighted_quantile(y, w, TAU), TAU)))
### END SOLUTION

# %% nbgrader={"grade": true, "grade_id": "check-numbers", "locked": true, "points": 10, "schema_version": 3, "solution": false} tags=["hide-input"] mystnb={"code_prompt_show": "Show the check"}
require("beta is on the grid", np.isclose(my_beta, BETAS).any(), "Choose from BETAS.")
require("the VaR is positive", my_var > 0, "VaR is minus the quantile.")
require("the gain is not negative", my_gain >= 0, "A line cannot lose to a constant.")
require(
    "the gain is under 50",
    my_gain < 50,
    "Give the share of the loss that is saved, not the share that remains. "
    "Weight both losses, and add up both or average both.",
)
### BEGIN HIDDEN TESTS
_fits = []
# By the dual program, whose multipliers are the line's coefficients.
for _beta in BETAS:
    _m = qgarch.conditional_quantile([*y, 0], (0, 1, _beta)).to_numpy()
    _A, _box = [np.ones(len(y)), _m[:-1]], np.outer(w, [TAU - 1, TAU])
    _dual = optimize.linprog(-y, A_eq=_A, b_eq=[0, 0], bounds=_box)
    _fits.append(
        (-_dual.fun, _beta, *(_m[[-1, -2], None] ** [0, 1] @ _dual.eqlin.marginals))
    )
_loss, _beta, _var, _last = min(_fits)
_flat = np.quantile(y, TAU, weights=w, method="inverted_cdf")
_gain = 100 * (1 - _loss / (w @ qgarch.check_loss(y - _flat, TAU)))
check(
    "your three numbers",
    [my_beta, my_var, my_gain],
    [_beta, _var, _gain],
    hint="They must come from your own student ID's data.",
    mistakes={
        "That is the last day's VaR. Take m one day further.": [_beta, _last, _gain],
        "Give the gain in percent.": [_beta, _var, _gain / 100],
    },
    rtol=2e-3,
)
### END HIDDEN TESTS

# %% [markdown]
# ## Handing in
#
# Choose *Kernel > Restart Kernel and Run All Cells*, and see that every check passes.
# Save the notebook under its original name and download it. Binder keeps nothing once you
# close it, so download your work whenever you take a break.
