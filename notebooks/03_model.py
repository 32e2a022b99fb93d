# %% [markdown]
# # The model
#
# The standard methods forecast [one scale times a multiple](02_standard_methods.ipynb#one-scale-times-a-multiple). When the scale doubles, every quantile doubles: the mild losses, the crashes and the rallies alike. There is no law that markets must behave so. A large move might disturb the ordinary losses more than the extreme ones, or be remembered there for longer.
#
# The paper's quantile GARCH model drops the shared scale, and gives each quantile its own memory. We reach it from GARCH in three short steps.
#
# :::{admonition} Goals
# - Rewrite GARCH so that its quantiles are linear in past absolute returns.
# - Let the coefficients depend on the level, and see what that adds.
# - Simulate the model, and compute its quantiles by a recursion.
# - See how it is related to CAViaR, and whether the S&P 500 needs it.
# :::

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import norm

import qgarch

qgarch.plots.use_style()

# %% [markdown]
# ## From GARCH to a quantile
#
# We write $Q_\tau(y_t \mid \mathcal F_{t-1})$ for the [**conditional quantile**](../book/glossary.md#conditional-quantile) at [level](../book/glossary.md#level) $\tau$: the number that $y_t$ falls below with probability $\tau$, given the returns $\mathcal F_{t-1}$ up to the day before.
#
# **Step 1: use absolute values.** [GARCH](02_standard_methods.ipynb#garch-return-to-a-usual-level) updates a variance, so its quantiles involve a square root. The [**linear GARCH**](../book/glossary.md#linear-garch) of [Taylor (2008)](../book/bibliography.md#taylor2008) updates the scale $\sigma_t$ itself:
#
# $$
# \sigma_t = a_0 + a_1 |y_{t-1}| + b_1 \sigma_{t-1}.
# $$ (eq-linear-garch)
#
# As before, $y_t = \sigma_t \varepsilon_t$. The shocks $\varepsilon_t$, also called **innovations**, are independent draws from one distribution $F$.
#
# **Step 2: remove the hidden variable.** We never observe $\sigma_{t-1}$, but we can replace it by its own equation:
#
# $$
# \begin{aligned}
# \sigma_t = a_0 (1 + b_1) &+ a_1 \big( |y_{t-1}| + b_1 |y_{t-2}| \big) \\
# &+ b_1^2 \sigma_{t-2}.
# \end{aligned}
# $$
#
# Do the same for $\sigma_{t-2}$, and so on. As $b_1 < 1$, the last term fades away, and only past returns remain:
#
# $$
# \begin{aligned}
# \sigma_t &= \frac{a_0}{1 - b_1} + a_1 m_t(b_1), \\
# m_t(\beta) &= \sum_{j=1}^\infty \beta^{j-1} |y_{t-j}|.
# \end{aligned}
# $$ (eq-arch-infinity)
#
# This is the **ARCH($\infty$) form**. We call $m_t(\beta)$ the [**lag sum**](../book/glossary.md#lag-sum). The quantile is the scale times the shock's quantile:
#
# $$
# \begin{aligned}
# &Q_\tau(y_t \mid \mathcal F_{t-1}) \\
# &\quad = \frac{a_0 F^{-1}(\tau)}{1 - b_1} + a_1 F^{-1}(\tau) \, m_t(b_1).
# \end{aligned}
# $$ (eq-garch-quantile)
#
# This is a straight line in the lag sum. Look at what it imposes. The intercept and the slope keep the same ratio at every level, and all levels forget at the same rate $b_1$.
#
# **Step 3: lift those restrictions.** Give every level its own three coefficients:
#
# $$
# \begin{aligned}
# &Q_\tau(y_t \mid \mathcal F_{t-1}) \\
# &\quad = \omega(\tau) + \alpha_1(\tau) \, m_t\big(\beta_1(\tau)\big).
# \end{aligned}
# $$ (eq-quantile-garch)
#
# This is the [**quantile GARCH(1, 1)**](../book/glossary.md#quantile-garch) model. We write $\theta = (\omega, \alpha_1, \beta_1)$, and $q_t(\theta)$ for the right-hand side.
#
# ## What each coefficient does
#
# {numref}`fig-model-coefficients` shows a 5% quantile through a quiet market with two large moves, and changes one coefficient at a time. The intercept $\omega$ is the quantile after a long calm, and shifts the whole line. The slope $\alpha_1$ sets how far it jumps. The [**persistence**](../book/glossary.md#persistence) $\beta_1$ sets how slowly it returns.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "A quantile after returns of +2% on day 5 and −3% on day 20, with zero returns on the other days. The dashed line has ω = −0.6, α₁ = −0.3 and β₁ = 0.6, and each panel changes one of the three. Drag the slider to make them smaller or larger.", "name": "fig-model-coefficients"}, "image": {"alt": "Three panels of a line that drops twice and recovers. A larger omega lowers the whole line, a larger alpha deepens the drops, and a larger beta slows the recovery."}}
two_moves = np.zeros(45)
two_moves[[5, 20]] = 2, -3
base = np.array([-0.6, -0.3, 0.6])


def draw_coefficients(factor):
    fig, axes = plt.subplots(1, 3, sharey=True, figsize=(7.6, 3))
    for k, name in enumerate(["ω", "α₁", "β₁"]):
        theta = base.copy()
        theta[k] *= factor
        before = qgarch.conditional_quantile(two_moves, base)
        axes[k].plot(before, "--", color=qgarch.plots.GREY)
        axes[k].plot(qgarch.conditional_quantile(two_moves, theta))
        axes[k].set(title=f"{name} = {theta[k]:.2f}", xlabel="day")
    axes[0].set_ylabel("quantile (%)")
    return fig


factors = [0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 1.6]
qgarch.show_interactive(
    draw_coefficients, factors, label="multiply by", start=1.5
)

# %% [markdown]
# The model asks that $\beta_1(\tau)$ lie in $[0, 1)$, and that $\omega(\tau)$ and $\alpha_1(\tau)$ increase with the level. It also takes returns to have median zero, so $\omega$ and $\alpha_1$ are negative below the median and positive above it. At the median itself $\alpha_1$ is zero, and $\beta_1$ has no meaning.
#
# ## What the freedom buys
#
# The paper simulates two processes that recur throughout this book. We call them **settings** ({numref}`tab-model-settings`). The *constant-persistence setting* is a linear GARCH. In the *V-shaped setting*, persistence is lowest at the median and rises towards both tails.
#
# :::{table} Two settings, which are the paper's equations (5.2) and (5.3). Unless we say otherwise, $F$ is the standard normal.
# :name: tab-model-settings
#
# | setting | $\omega(\tau)$ | $\alpha_1(\tau)$ | $\beta_1(\tau)$ |
# |---|---|---|---|
# | constant persistence | $0.1 F^{-1}(\tau)$ | $0.1 F^{-1}(\tau)$ | $0.8$ |
# | V-shaped | $0.1 F^{-1}(\tau)$ | $\tau - 0.5 + 0.1 F^{-1}(\tau)$ | $0.3 + 0.6 \lvert\tau - 0.5\rvert$ |
# :::
#
# `paper_process` builds either one, and gives its true coefficients at any level.

# %%
constant = qgarch.paper_process("constant")
v_shaped = qgarch.paper_process("v-shaped")
print(v_shaped.coefficients(0.05).round(3).to_dict())

# %% [markdown]
# Suppose that a calm market has one return of size 1, and then is calm again. Each quantile jumps away from its calm value $\omega$, and then drifts back. {numref}`fig-model-shock` follows the extra size of two quantiles, as a percentage of that calm value.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "How far two quantiles are stretched after one return of size 1. The vertical axis is logarithmic, so a steeper line means a shorter memory. With constant persistence the lines coincide. In the V-shaped setting they cross: the 30% quantile reacts more, and the 1% quantile remembers longer.", "name": "fig-model-shock"}, "image": {"alt": "Two panels of falling straight lines. On the left the lines for the 1% and 30% levels lie on top of each other. On the right the 30% line starts higher and falls faster, crosses the 1% line between days 2 and 3, and ends far below it."}}
one_shock = np.r_[1.0, np.zeros(6)]
settings = {"constant persistence": constant, "V-shaped": v_shaped}

fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 3.4), width_ratios=[2, 3])
stretch = {}
for ax, (name, process) in zip(axes, settings.items(), strict=True):
    q = process.quantiles(one_shock, [0.01, 0.3])
    stretch[name] = 100 * (q / q.iloc[0] - 1).iloc[1:]
    ax.semilogy(stretch[name][0.01], "o-", color="C4", lw=2.5, ms=7)
    ax.semilogy(stretch[name][0.3], "^--", color="C2", lw=2)
    ax.set(title=name, xlabel="days after the large return", xticks=range(1, 7))
same, varied = stretch.values()

log_ratio = np.log(varied[0.01] / varied[0.3])
day = np.interp(0, log_ratio, varied.index)
height = np.exp(np.interp(day, varied.index, np.log(varied[0.01])))
left, right = axes
right.fill_between(varied.index, varied[0.01], varied[0.3], color="0.9")
right.plot(day, height, "ko", ms=15, mfc="none", mew=1.5)
right.text(day + 0.25, 1.2 * height, "the lines cross")
right.text(4.1, 72, "1% quantile:\nremembers longer", color="C4", weight="bold")
right.text(2.1, 11, "30% quantile:\nforgets sooner", color="C2", weight="bold")
left.text(1.5, 120, "both quantiles alike")
ticks = [10, 30, 100, 300]
left.set_yticks(ticks, [f"+{tick}%" for tick in ticks])
left.set_ylabel("size beyond the calm value")
left.minorticks_off()
plt.show()

# %% tags=["remove-cell"]
assert np.allclose(same[0.01], same[0.3]) and 2 < day < 3
assert (q[0.01] < q[0.3]).all()
assert varied.loc[1].round(-1).tolist() == [310, 480]
assert varied.loc[6].round().tolist() == [23, 6]

# %% [markdown]
# On the left both quantiles are stretched by the same percentage, so the distribution grows wider and keeps its shape. That is all that one scale can do.
#
# On the right the shape changes. The day after the move, the 30% quantile has grown by about 480%, and the 1% quantile by only 310%. But the far tail has the higher persistence, and from the third day on it is the more stretched. By the sixth day the 30% quantile is only 6% beyond its calm value, while the 1% quantile is still 23% beyond its own. This crossover is what the model adds. It is the percentages that cross: the 1% quantile itself stays below the 30% quantile throughout.
#
# ## Simulating the model
#
# A quantile function is also a recipe for simulation. Feed it a uniform random number $U$, and out comes a draw from the distribution. The result is below the 5% quantile when $U < 0.05$, which happens 5% of the time, and likewise at every other level. So, provided that {eq}`eq-quantile-garch` increases with $\tau$, the model is the same as
#
# $$
# y_t = \omega(U_t) + \alpha_1(U_t) \, m_t\big(\beta_1(U_t)\big),
# $$ (eq-random-coefficients)
#
# with independent uniform $U_t$. Each day, nature picks a level and delivers that quantile. We simulate 2000 days of the V-shaped setting this way.

# %%
# Each day draws a level, which fixes that day's coefficients.
U = np.random.default_rng(1).random(2000)
omega = 0.1 * norm.ppf(U)
alpha = U - 0.5 + 0.1 * norm.ppf(U)
beta = 0.3 + 0.6 * np.abs(U - 0.5)

y = np.zeros(len(U))
for t in range(len(U)):
    # Sum the whole past, newest first, with today's beta.
    past_sizes = np.abs(y[:t])[::-1]
    lag_sum = np.sum(beta[t] ** np.arange(t) * past_sizes)
    y[t] = omega[t] + alpha[t] * lag_sum

assert np.allclose(y, v_shaped.simulate(2000, seed=1, burn_in=0))

# %% [markdown]
# {numref}`fig-model-path` shows the start of this path, with its true quantiles.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The first 200 simulated days with their true 5% quantile (above), and the coefficient curves, with a dot at that level (below). Drag the slider to change the level.", "name": "fig-model-path"}, "image": {"alt": "Above, simulated returns with bursts of large values, and a quantile line that moves away from zero during the bursts. Below, omega and alpha rise through zero at the median, and beta is a V."}}
start = pd.Series(y[:200])
curves = v_shaped.coefficients(np.linspace(0.01, 0.99, 99))
symbols = {"omega": "ω", "alpha1": "α₁", "beta1": "β₁"}


def draw_level(tau):
    fig, (top, bottom) = plt.subplots(2, figsize=(7.2, 4.4))
    top.plot(start, color=qgarch.plots.GREY, lw=0.8, label="return")
    top.plot(v_shaped.quantiles(start, tau), color="C4", label="quantile")
    top.set(xlabel="day", ylabel="return")
    for name, symbol in symbols.items():
        bottom.plot(curves[name], label=symbol)
    bottom.plot([tau] * 3, v_shaped.coefficients(tau).to_numpy(), "ko")
    bottom.set(xlabel="level τ", ylabel="coefficient")
    top.legend(ncols=2)
    bottom.legend(ncols=3)
    return fig


levels = [0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95, 0.99]
qgarch.show_interactive(draw_level, levels, label="level τ", start=0.05)

# %% [markdown]
# ## Computing a quantile
#
# The simulation had to sum the whole past afresh each day, because $\beta_1$ changed with the draw. At one fixed level it does not change, and the lag sum obeys a one-line recursion:
#
# $$
# m_t = |y_{t-1}| + \beta_1 m_{t-1}.
# $$ (eq-recursion)
#
# We take returns before the sample to be zero, so $m_1 = 0$. The error that this makes fades like $\beta_1^t$. Here is the true 5% quantile of our simulated path.


# %%
def quantile(y, omega, alpha, beta):
    lag_sum = np.zeros(len(y))
    for t in range(1, len(y)):
        lag_sum[t] = abs(y[t - 1]) + beta * lag_sum[t - 1]
    return omega + alpha * lag_sum


theta = v_shaped.coefficients(0.05)
q = quantile(y, *theta)
assert np.allclose(q, qgarch.conditional_quantile(y, theta))

print(f"returns below their 5% quantile: {np.sum(y < q)} of {len(y)}")
print(f"days that drew U < 0.05:         {np.sum(U < 0.05)} of {len(y)}")

# %% tags=["remove-cell"]
assert np.array_equal(y < q, U < 0.05)

# %% [markdown]
# The two counts are equal because they count the same days: a return falls below its 5% quantile exactly when $U_t < 0.05$. The draws are independent, so the hits of a true quantile are too. That is the fact on which backtests rest.
#
# ## At one level, this is CAViaR
#
# We can remove the lag sum altogether. Put {eq}`eq-recursion` into $q_t = \omega + \alpha_1 m_t$, and then use $\alpha_1 m_{t-1} = q_{t-1} - \omega$:
#
# $$
# \begin{aligned}
# q_t &= \omega + \alpha_1 |y_{t-1}| + \beta_1 \, \alpha_1 m_{t-1} \\
#     &= \omega (1 - \beta_1) + \alpha_1 |y_{t-1}| + \beta_1 \, q_{t-1}.
# \end{aligned}
# $$ (eq-model-caviar)
#
# Today's quantile is a constant, plus a reaction to the size of yesterday's return, plus a share of yesterday's quantile. [Engle and Manganelli (2004)](../book/bibliography.md#engle2004) proposed several recursions for a quantile, under the name [**CAViaR**](../book/glossary.md#caviar) (conditional autoregressive value at risk), and {eq}`eq-model-caviar` is the one that they call *symmetric absolute value*. Started at $q_1 = \omega$, it gives the same numbers as before.

# %%
omega, alpha, beta = theta
caviar = [omega]
for yesterday in y[:-1]:
    today = omega * (1 - beta) + alpha * abs(yesterday) + beta * caviar[-1]
    caviar.append(today)

assert np.allclose(caviar, qgarch.conditional_quantile(y, theta))

# %% [markdown]
# So if you need only one level, quantile GARCH gives you no new formula to forecast with. What it adds comes from specifying all the levels together:
#
# - **A process.** A recursion for one quantile does not say how large the next return will be, so it cannot be simulated. Equation {eq}`eq-random-coefficients` can.
# - **Its stationarity.** With a process, we can ask [whether the returns settle down or explode](04_stationarity.ipynb), and which of their moments exist.
# - **Inference across levels.** The coefficients are curves, and the paper works out how their estimates at different levels vary together. So we can [test whether a curve is flat](07_constancy.ipynb).
#
# ## Does the S&P 500 need it?
#
# If a linear GARCH were enough, $\beta_1(\tau)$ would be flat. `fit_qr_path` estimates the three coefficients at each of a list of levels, by the method of [Chapter 5](05_quantile_regression.ipynb). We give it the lower tail, where the losses are, and all the returns from 1990 to 2022.

# %%
sp500 = qgarch.datasets.sp500()
levels = np.arange(1, 61) * 0.005  # 0.5%, 1%, ..., 30%
path = qgarch.fit_qr_path(sp500, levels)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The S&P 500's estimated coefficients in the lower tail, 1990 to 2022. The shading shows 95% confidence intervals, each for one level by itself. They do not apply where $\\omega$ sits at its limit of zero.", "name": "fig-model-sp500"}, "image": {"alt": "Three curves against the level. Omega and alpha rise towards zero. Beta rises from 0.83 at the 0.5% level to about 0.94, and is flat from 15% on. All three shaded intervals are widest in the far tail."}}
with warnings.catch_warnings(action="ignore", category=qgarch.BoundaryWarning):
    path.plot()
plt.show()

# %% [markdown]
# The right panel of {numref}`fig-model-sp500` is not flat. Persistence is about 0.94 from the 15% level to the 30% level, and falls to 0.86 at the 1% level. So the effect of a large move takes about 11 days to halve for ordinary losses, and about 5 days for extreme ones. This is the reverse of the V-shaped setting: here the far tail is the first to forget.
#
# But the shaded interval is widest just where the curve bends, and an estimated curve is never quite flat. Could the bend be chance? [Testing for constant persistence](07_constancy.ipynb) builds a test of the whole curve. For now we need only its p-value: how often a flat truth would give a curve as uneven as this one.

# %%
test = qgarch.constancy_test(path)
print(f"p-value of constant persistence: {test.pvalue:.3f}")

# Above 20%, omega is mostly held at zero, where the test's theory fails.
inner = qgarch.constancy_test(path, levels=(0.005, 0.2))
print(f"on the levels up to 20% alone:   {inner.pvalue:.3f}")

# %% tags=["remove-cell"]
persistence = path.params["beta1"]
assert persistence[0.15:].between(0.93, 0.95).all()
assert round(persistence[0.01], 2) == 0.86
half_life = np.log(0.5) / np.log([persistence[0.15:].mean(), persistence[0.01]])
assert half_life.round().tolist() == [11, 5]
assert path.std_err["beta1"].idxmax() < 0.02
assert 0.01 < test.pvalue < 0.05 and 0.01 < inner.pvalue < 0.05
at_limit = path.params["omega"] == 0
assert not at_limit[:0.2].any() and at_limit[0.201:].mean() > 0.5

# %% [markdown]
# Both p-values are below the usual limit of 0.05, though not by much. [Other versions of the test](07_constancy.ipynb#the-lower-tail) give values on either side of that limit. So there is moderate evidence that persistence in the S&P 500's lower tail depends on the level, which a linear GARCH does not allow.
#
# ## Summary
#
# - The quantiles of a linear GARCH are linear in the lag sum $m_t(\beta)$, a fading memory of absolute returns.
# - The quantile GARCH model {eq}`eq-quantile-garch` gives each level its own $\omega$, $\alpha_1$ and $\beta_1$, so the past can change the shape of the distribution as well as its scale.
# - To simulate it, draw a level each day. To compute one level's quantile, run the recursion {eq}`eq-recursion`.
# - At one level it is the symmetric-absolute-value CAViaR. What is new is the process that joins the levels.
# - The S&P 500's far lower tail seems to forget faster than its ordinary losses do.
#
# ## Further reading
#
# Section 2 of the paper derives the model, and [the model module](../qgarch/model.py) is its code. The idea of coefficients that depend on a uniform draw comes from the quantile autoregression of [Koenker and Xiao (2006)](../book/bibliography.md#koenker2006).
#
# ## Exercises
#
# :::{exercise} Pencil, easy: a GARCH in disguise
# :label: ex-model-garch
# The constant-persistence setting of {numref}`tab-model-settings` is a linear GARCH. Find its $a_0$, $a_1$ and $b_1$. After a long run of zero returns come a rise of 1 and then a fall of 2. Find the next day's 5% quantile, with $F^{-1}(0.05) = -1.645$.
# :::
#
# :::{solution} ex-model-garch
# :class: dropdown
# Matching terms in {eq}`eq-garch-quantile` gives $b_1 = 0.8$, $a_1 = 0.1$ and $a_0 / (1 - b_1) = 0.1$, so $a_0 = 0.02$. The lag sum is $2 + 0.8 \times 1 = 2.8$. So the scale is $0.1 + 0.1 \times 2.8 = 0.38$, and the quantile is $-1.645 \times 0.38 = -0.625$.
# :::

# %% tags=["remove-cell"]
sigma, returns = 0.1, []
for innovation in norm.ppf(U):
    returns.append(sigma * innovation)
    sigma = 0.02 + 0.1 * abs(returns[-1]) + 0.8 * sigma
assert np.allclose(returns, constant.simulate(2000, seed=1, burn_in=0))
assert round(constant.quantiles([1, -2, 0], 0.05).to_numpy().ravel()[-1], 3) == -0.625

# %% [markdown]
# :::{exercise} Pencil, medium: the day of the crossover
# :label: ex-model-crossover
# In the V-shaped setting, $\alpha_1 / \omega$ is 3.11 at the 1% level and 4.81 at the 30% level. Explain why the lines in {numref}`fig-model-shock` are straight, and find where they cross. Would a larger return move that point?
# :::
#
# :::{solution} ex-model-crossover
# :class: dropdown
# On day $k$ after a single return of size $x$, the lag sum is $\beta_1^{k-1} x$. So the stretch is
#
# $$
# \frac{q_k - \omega}{\omega} = \frac{\alpha_1}{\omega} \, \beta_1^{k-1} x,
# $$
#
# whose logarithm is a straight line in $k$, with slope $\log \beta_1$. {numref}`tab-model-settings` gives $\beta_1 = 0.594$ at 1% and $0.42$ at 30%. The stretches are equal when $(0.594 / 0.42)^{k-1} = 4.81 / 3.11$, which is at $k = 2.3$. The size $x$ cancels, so the crossover comes between days 2 and 3 after a return of any size.
# :::

# %% tags=["remove-cell"]
both = v_shaped.coefficients([0.01, 0.3])
assert (both["alpha1"] / both["omega"]).round(2).tolist() == [3.11, 4.81]
assert np.allclose(both["beta1"], [0.594, 0.42])
assert round(day, 1) == round(1 + np.log(4.81 / 3.11) / np.log(0.594 / 0.42), 1) == 2.3
q = v_shaped.quantiles(7 * one_shock, [0.01, 0.3])
assert (q / q.iloc[0]).loc[2:3].idxmax(axis=1).tolist() == [0.3, 0.01]

# %% [markdown]
# :::{exercise} Pencil, medium: the gradient
# :label: ex-model-gradient
# Standard errors need the derivatives of $q_t$ with respect to $\omega$, $\alpha_1$ and $\beta_1$. Find them, using {eq}`eq-recursion` to get a recursion for the last. Why is $\beta_1$ hard to estimate near the median?
# :::
#
# :::{solution} ex-model-gradient
# :class: dropdown
# The three derivatives are $1$, $m_t$ and $\alpha_1 m_t'$, where $m_t'$ is the derivative of the lag sum. The product rule gives $m_t' = m_{t-1} + \beta_1 m_{t-1}'$, starting from $m_1' = 0$. This is {eq}`eq-recursion` again, with $m$ in place of $|y|$. Near the median $\alpha_1$ is close to zero, so a change in $\beta_1$ hardly moves the quantile, and the data can say little about it.
# :::

# %% tags=["remove-cell"]
m = quantile(y, 0, 1, beta)
by_beta = alpha * quantile(m, 0, 1, beta)
above, below = (quantile(y, omega, alpha, beta + step) for step in (1e-6, -1e-6))
assert np.allclose(by_beta, (above - below) / 2e-6, atol=1e-6)
by_hand = np.column_stack([np.ones(len(y)), m, by_beta])
assert np.allclose(by_hand, qgarch.quantile_gradient(y, theta))

# %% [markdown]
# :::{exercise} Pencil, hard: quantiles out of order
# :label: ex-model-crossing
# The 1% quantile must never lie above the 10% quantile. Suppose that $\omega$ and $\alpha_1$ are negative at both levels, and larger in size at 1%. Show that the quantiles are in order after *every* possible past if, and only if, $\beta_1(0.01) \ge \beta_1(0.1)$. Take all persistences to be positive. What does this say about {numref}`fig-model-sp500`?
# :::
#
# :::{solution} ex-model-crossing
# :class: dropdown
# Mark the 1% level's coefficients with a star. The 10% quantile minus the 1% quantile is
#
# $$
# \begin{gathered}
# |\omega^*| - |\omega| + \sum_{j \ge 1} c_j \, |y_{t-j}|, \\
# c_j = |\alpha_1^*| \, (\beta_1^*)^{j-1} - |\alpha_1| \, \beta_1^{j-1}.
# \end{gathered}
# $$
#
# If $\beta_1^* \ge \beta_1$, every $c_j$ is positive, and so is the gap. If $\beta_1^* < \beta_1$, the first term of $c_j$ fades faster than the second, so $c_j < 0$ at some lag. A large enough return at that lag, with zeros on the other days, makes the gap negative. The 10% level still remembers a crash that the 1% level has forgotten.
#
# The V-shaped setting is therefore safe. The S&P 500's estimated persistence falls towards the tail, and some pasts would put its quantiles out of order. So those curves can be an approximation for the pasts that occur in practice, but not the exact truth.
# :::

# %% tags=["remove-cell"]
rng = np.random.default_rng(0)
for _ in range(20):
    q = v_shaped.quantiles(rng.standard_cauchy(200), [0.01, 0.1])
    assert (q[0.01] < q[0.1]).all()
far, near = (path.params.iloc[k] for k in (1, 19))  # the levels 1% and 10%
assert (far < near).all() and (near[["omega", "alpha1"]] < 0).all()
crash = np.r_[1000.0, np.zeros(100)]
assert (quantile(crash, *far) > quantile(crash, *near)).any()
