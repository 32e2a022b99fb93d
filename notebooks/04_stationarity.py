# %% [markdown]
# # Stationarity
#
# In the [quantile GARCH model](03_model.ipynb) a large return widens tomorrow's distribution, which makes another large return more likely. If that effect is weak, each burst dies away. If it is too strong, the returns grow for ever.
#
# We need to know which, because we learn about tomorrow from the past, and that works only if the past is like tomorrow. Every estimator in this book assumes that the process is [**strictly stationary**](../book/glossary.md#stationarity): it has calm and wild spells, but its distribution does not drift with the date.
#
# :::{admonition} Goals
# - See how little separates a stationary process from an explosive one.
# - Derive a condition for stationarity, and compute it.
# - Know what the condition can prove and what it cannot.
# :::

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, stats

import qgarch

qgarch.plots.use_style()

# %% [markdown]
# ## Three paths
#
# Recall how the model makes a return. Each day draws a uniform number $U_t$, and
#
# $$
# y_t = \omega(U_t) + \alpha_1(U_t) \sum_{j \ge 1} \beta_1(U_t)^{j-1} |y_{t-j}|.
# $$ (eq-stationarity-process)
#
# The simplest case is the [linear GARCH](../book/glossary.md#linear-garch), in which $\beta_1 = b_1$ is constant and $\alpha_1(\tau) = a_1 F^{-1}(\tau)$. A `Process` takes the three coefficients as functions of the level. We choose normal shocks, fix $b_1 = 0.8$, and run the same draws through three values of $a_1$.


# %%
def linear_garch(a1, b1, shock_quantile=stats.norm.ppf):
    return qgarch.Process(
        omega=lambda tau: 0.1 * shock_quantile(tau),
        alpha=lambda tau: a1 * shock_quantile(tau),
        beta=b1,
    )


paths = {
    a1: linear_garch(a1, 0.8).simulate(3000, seed=1, burn_in=0)
    for a1 in (0.10, 0.24, 0.28)
}

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The mean size of the last 20 returns, on a log scale. The same draws give a calm path, a restless one that always comes back, and one that does not.", "name": "fig-stationarity-paths"}, "image": {"alt": "Three lines over 3000 days. Two stay near the bottom of the chart; the third climbs through many powers of ten."}}
fig, ax = plt.subplots(figsize=(7.2, 2.9))
for a1, y in paths.items():
    size = pd.Series(np.abs(y)).rolling(20).mean()
    ax.semilogy(size, label=f"$a_1$ = {a1:.2f}")
ax.set(xlabel="day", ylabel="size of returns")
ax.legend()
plt.show()

# %% tags=["remove-cell"]
assert np.abs(paths[0.24][-100:]).mean() < 1e3
assert np.abs(paths[0.28][-100:]).mean() > 1e9

# %% [markdown]
# In {numref}`fig-stationarity-paths`, raising $a_1$ from 0.24 to 0.28 turns a restless path into one whose returns grow more than a billion times. We want to tell the two apart without simulating.
#
# ## Adding up the after-effects
#
# Follow the after-effects of one return of size 1. In the linear GARCH it adds $a_1$ to tomorrow's scale, $a_1 b_1$ to the next day's, and so on. A normal shock has mean size $E|\varepsilon| \approx 0.8$, so on average it adds to the sizes of later returns a total of
#
# $$
# a_1 E|\varepsilon| \, (1 + b_1 + \cdots) = \frac{a_1 E|\varepsilon|}{1 - b_1}.
# $$
#
# For our three paths that is 0.40, 0.96 and 1.12. Each after-effect has after-effects of its own. If the total is below one, each round is smaller than the last, and the burst dies away. That is the whole idea, and it remains to say it for any quantile GARCH.
#
# The model's median is zero, so $\omega(U_t)$ and $\alpha_1(U_t)$ always have the same sign. Taking absolute values in {eq}`eq-stationarity-process` therefore gives a linear equation for the *size* of the return:
#
# $$
# |y_t| = \phi_{0,t} + \sum_{j \ge 1} \phi_{j,t} |y_{t-j}|.
# $$ (eq-stationarity-size)
#
# Here $\phi_{0,t} = |\omega(U_t)|$ is the day's own part, and $\phi_{j,t} = |\alpha_1(U_t)|\, \beta_1(U_t)^{j-1}$ is the strength of the after-effect from $j$ days ago. Both depend only on today's draw, which is independent of the past. So if the mean size $\mu = E|y_t|$ is the same every day, taking expectations gives $\mu = E\phi_0 + \mu \sum_j E\phi_j$, or
#
# $$
# \mu = \frac{E\phi_0}{1 - \sum_j E\phi_j}.
# $$ (eq-stationarity-mean)
#
# This makes sense only if the after-effects add up to less than one. The paper proves that such a total is also enough for stationarity. Its theorem is more general, since it lets us raise the after-effects to any power $s$. A total below one then proves that the **moment** $E|y_t|^s$ is finite too. With $s = 2$, for example, it proves that returns have a variance.
#
# :::{admonition} The paper's Theorem 2.1
# :class: important
# Suppose that for some $s > 0$, $E\phi_0^s$ is finite and $S(s) < 1$, where
#
# $$
# S(s) = \begin{cases}
# \sum_{j \ge 1} E\phi_j^s & \text{if } s \le 1, \\
# \sum_{j \ge 1} (E\phi_j^s)^{1/s} & \text{if } s > 1.
# \end{cases}
# $$
#
# Then the model has a strictly stationary solution, and $E|y_t|^s$ is finite.
# :::
#
# At $s = 1$, $S$ is our sum of after-effects. For other $s$ the proof raises {eq}`eq-stationarity-size` to the power $s$, and needs an upper bound on a power of a sum. For $s \le 1$ it uses $(a + b)^s \le a^s + b^s$. For $s > 1$ it uses Minkowski's inequality, $\|X + Y\| \le \|X\| + \|Y\|$, where $\|X\| = (E|X|^s)^{1/s}$. That is why $S$ has two branches. An upper bound can be too high, so the condition can fail for a process that is stationary.
#
# ## Computing the sum
#
# An expectation over a uniform draw is an average over levels. So we take a fine grid of levels and the first hundred lags. Our example is [the V-shaped setting](03_model.ipynb), whose $\beta_1$ changes with the level, so that there is no simple formula.

# %%
levels = (np.arange(20_000) + 0.5) / 20_000
alpha = levels - 0.5 + 0.1 * stats.norm.ppf(levels)
beta = 0.3 + 0.6 * np.abs(levels - 0.5)


def sum_over_lags(s):
    total = 0
    for lag in range(1, 101):
        phi = np.abs(alpha) * beta ** (lag - 1)  # at every level
        moment = np.mean(phi**s)  # the expectation over the draw
        total += moment if s <= 1 else moment ** (1 / s)
    return total


process = qgarch.paper_process("v-shaped")
for s in (0.5, 1, 2):
    result = qgarch.check_stationarity(process, s)
    assert np.isclose(result.total, sum_over_lags(s), rtol=1e-4)
    print(result)

# %% [markdown]
# The library agrees. The condition fails at $s = 0.5$ and holds at $s = 1$ and $2$. One success is enough: the process is stationary, and it has a variance. A failure proves nothing, which is why the verdict is "inconclusive" and never "not stationary".
#
# `stationary_range` finds every $s$ that succeeds. We also check the mean size in {eq}`eq-stationarity-mean` against a long simulation.

# %%
low, high = qgarch.stationary_range(process)
print(f"the condition holds for s from {low:.2f} to {high:.2f}")

result = qgarch.check_stationarity(process, s=1)
theory = result.omega_moment / (1 - result.total)
simulated = np.abs(process.simulate(1_000_000, seed=1)).mean()
print(f"mean size: {theory:.4f} in theory, {simulated:.4f} simulated")

# %% tags=["remove-cell"]
assert abs(simulated / theory - 1) < 0.01 and 3 < high < 4
totals = [qgarch.check_stationarity(linear_garch(a, 0.8)).total for a in paths]
assert np.round(totals, 2).tolist() == [0.40, 0.96, 1.12]

# %% [markdown]
# The range includes $s = 3$ but not $s = 4$. So this process certainly has a third moment, and the theorem is silent about the fourth.
#
# ## The stationary region
#
# How much does the theorem miss? We can tell for the linear GARCH, where the sum over lags is geometric and the condition becomes
#
# $$
# \begin{aligned}
# a_1^s E|\varepsilon|^s + b_1^s &< 1 \quad \text{if } s \le 1, \\
# a_1 (E|\varepsilon|^s)^{1/s} + b_1 &< 1 \quad \text{if } s > 1.
# \end{aligned}
# $$ (eq-stationarity-garch)
#
# For this model the exact condition is known too. Since $|y_t| = \sigma_t |\varepsilon_t|$, the scale obeys
#
# $$
# \sigma_{t+1} = a_0 + (b_1 + a_1 |\varepsilon_t|)\, \sigma_t.
# $$ (eq-stationarity-factor)
#
# Each day multiplies it by a random factor. The logarithm of a product of such factors is a sum, so the product shrinks to nothing if their mean *logarithm* is negative. The distant past is then forgotten, and that is exactly when the process is stationary. The next cell finds the largest $a_1$ that the theorem allows, and the largest that is truly stationary.

# %%
shock_sizes = np.abs(stats.norm.ppf(levels))


def theorem_edge(b1, s):
    """The a1 at which the theorem's condition holds with equality."""
    norm = np.mean(shock_sizes**s) ** (1 / s)
    return ((1 - b1**s) ** (1 / s) if s <= 1 else 1 - b1) / norm


def true_edge(b1):
    """The a1 at which the daily factor's mean logarithm is zero."""

    def mean_log(a1):
        return np.log(b1 + a1 * shock_sizes).mean()

    return optimize.brentq(mean_log, 1e-9, 5)


print(f"b1 = 0.8: the theorem allows a1 < {theorem_edge(0.8, s=1):.3f}")
print(f"          the truth allows   a1 < {true_edge(0.8):.3f}")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The linear GARCH with normal shocks is stationary in the grey region. The theorem with a given $s$ covers the part below that line. The three dots are the paths simulated above.", "name": "fig-stationarity-region"}, "image": {"alt": "Curves in the plane of b1 and a1, all ending at b1 equal to 1. The line for s equal to 1 is close to the true edge when b1 is large; those for s equal to 2 and 4 lie lower; that for s equal to one half is the highest only when b1 is near zero."}}
fig, axes = plt.subplots(ncols=2, figsize=(7.6, 3.1))
for ax, start, top in zip(axes, (0, 0.7), (2, 0.4), strict=True):
    b1 = start + (0.9999 - start) * np.linspace(0, 1, 50) ** 2
    truth = [true_edge(b) for b in b1]
    ax.fill_between(b1, truth, color=qgarch.plots.GREY, alpha=0.3, lw=0)
    for s in (0.5, 1, 2, 4):
        ax.plot(b1, theorem_edge(b1, s), label=f"$s$ = {s}")
    ax.set(xlabel="$b_1$", ylabel="$a_1$", xlim=(start, 1), ylim=(0, top))
axes[1].plot([0.8] * 3, list(paths), "o", color="C6")
axes[0].set_title("all of it")
axes[1].set_title("the corner where daily returns lie")
axes[0].legend()
plt.show()

# %% tags=["remove-cell"]
for s in (0.5, 1, 2, 4):
    on_edge = linear_garch(theorem_edge(0.8, s), 0.8)
    assert np.isclose(qgarch.check_stationarity(on_edge, s).total, 1, atol=1e-3)
assert 0.24 < theorem_edge(0.8, 1) < true_edge(0.8) < 0.28
assert true_edge(0.8) < 1.1 * theorem_edge(0.8, 1)
assert theorem_edge(0, 0.5) > theorem_edge(0, 1)
assert theorem_edge(0.05, 0.5) < theorem_edge(0.05, 1)

# %% [markdown]
# {numref}`fig-stationarity-region` repeats this for every $b_1$. Of our three paths, only the explosive one lies outside the grey region. Asking for more moments shrinks the part that the theorem covers, and $s = 0.5$ enlarges it only when $b_1$ is almost zero. With persistence as high as that of daily returns, $s = 1$ is the one to try, and it misses only a thin strip.
#
# ## Summary
#
# - A process is stationary if the after-effects of a return add up to less than the return: $S(1) < 1$.
# - If $S(s) < 1$ and $E|\omega(U_t)|^s$ is finite, so is $E|y_t|^s$.
# - The condition is only sufficient. Try $s = 1$ first.
#
# The theorem says which moments certainly exist. [Heavy tails](10_tails.ipynb) asks which do not, once we can fit the model to data.
#
# ## Further reading
#
# [The stationarity module](../qgarch/stationarity.py) shows how the library computes the sum without cutting off lags or levels, and extends it to more lags and to leverage. The paper's proof follows that of [Douc, Roueff and Soulier (2008)](../book/bibliography.md#douc2008) for ARCH($\infty$) processes. [Francq and Zakoian (2010)](../book/bibliography.md#francq2010) treat the stationarity of GARCH itself.
#
# ## Exercises
#
# :::{exercise} Pencil, easy: the sums by hand
# :label: ex-stationarity-sums
# The constant-persistence setting has $\omega = \alpha_1 = 0.1 \, \varepsilon$ for a normal shock $\varepsilon$, and $\beta_1 = 0.8$. With $E|\varepsilon| = 0.8$, find $S(1)$, $S(2)$ and the mean size of a return. How high could $\beta_1$ go before the theorem stopped guaranteeing a variance?
# :::
#
# :::{solution} ex-stationarity-sums
# :class: dropdown
# Here $\phi_j = 0.1 \, |\varepsilon| \times 0.8^{j-1}$, and the powers of 0.8 add up to 5. So $S(1) = 0.1 \times 0.8 \times 5 = 0.4$. As $E\varepsilon^2 = 1$, $S(2) = 0.1 \times 1 \times 5 = 0.5$. By {eq}`eq-stationarity-mean` the mean size is $0.08 / (1 - 0.4) = 0.13$. In general $S(2) = 0.1 / (1 - \beta_1)$, which is below one while $\beta_1 < 0.9$.
# :::

# %% tags=["remove-cell"]
totals = [qgarch.check_stationarity(linear_garch(0.1, 0.8), s).total for s in (1, 2)]
assert np.round(totals, 2).tolist() == [0.4, 0.5]
assert round(np.abs(linear_garch(0.1, 0.8).simulate(50_000, seed=1)).mean(), 2) == 0.13
assert np.isclose(qgarch.check_stationarity(linear_garch(0.1, 0.9), 2).total, 1, 1e-4)

# %% [markdown]
# :::{exercise} Pencil, medium: when is there a variance?
# :label: ex-stationarity-variance
# Square {eq}`eq-stationarity-factor` to find the condition under which a linear GARCH with normal shocks can have a finite variance. With $b_1 = 0.8$ and $E|\varepsilon| = 0.8$, compare the largest $a_1$ that it allows with the theorem's. What does the theorem give away?
# :::
#
# :::{solution} ex-stationarity-variance
# :class: dropdown
# The day's factor $A = b_1 + a_1 |\varepsilon|$ is independent of its scale. If the moments are the same every day, squaring and taking means gives
#
# $$
# E\sigma^2 \, (1 - E A^2) = a_0^2 + 2 a_0 \, E A \, E\sigma.
# $$
#
# The right side is positive, so we need $E A^2 = b_1^2 + 2 a_1 b_1 E|\varepsilon| + a_1^2 < 1$. With our numbers that is $a_1^2 + 1.28 \, a_1 < 0.36$, or $a_1 < 0.24$. The theorem, {eq}`eq-stationarity-garch` with $s = 2$, asks for $(b_1 + a_1)^2 < 1$, or $a_1 < 0.2$. In effect it replaces $E|\varepsilon|$ by the larger number $\sqrt{E\varepsilon^2} = 1$.
# :::

# %% tags=["remove-cell"]
edge = optimize.brentq(lambda a1: np.mean((0.8 + a1 * shock_sizes) ** 2) - 1, 0, 1)
assert round(edge, 2) == round(np.roots([1, 1.28, -0.36]).max(), 2) == 0.24
assert round(theorem_edge(0.8, s=2), 3) == 0.2
# The equation for the second moment, against a simulation with a0 = 0.02 and a1 = 0.1.
factor = 0.8 + 0.1 * shock_sizes
mean_scale = 0.02 / (1 - factor.mean())
variance = (0.02**2 + 0.04 * factor.mean() * mean_scale) / (1 - np.mean(factor**2))
assert np.isclose(linear_garch(0.1, 0.8).simulate(50_000, seed=1).var(), variance, 0.03)

# %% [markdown]
# :::{exercise} Pencil, hard: stationary, with no mean
# :label: ex-stationarity-uniform
# Take a linear GARCH with $b_1 = 0$, and shocks that are uniform between $-1$ and $1$. For which $a_1$ is it truly stationary? For which does the theorem prove this, if we may choose $s \le 1$? What can you say of $a_1 = 2.5$?
# :::
#
# :::{solution} ex-stationarity-uniform
# :class: dropdown
# The size $|\varepsilon|$ is uniform between 0 and 1, so $E \log |\varepsilon| = \int_0^1 \log u \, du = -1$. The factor $a_1 |\varepsilon|$ has a negative mean logarithm when $a_1 < e = 2.72$.
#
# Only the first lag counts, so $S(s) = a_1^s \, E|\varepsilon|^s = a_1^s / (1 + s)$. This is below one when $a_1 < (1 + s)^{1/s}$. That bound is 2 at $s = 1$, and rises to $e$ as $s$ falls to zero. So here the theorem misses nothing, provided that we try small $s$.
#
# With $a_1 = 2.5$ the process is stationary: for example, $S(0.1) = 0.996$. But $S(1) = 1.25$, so {eq}`eq-stationarity-mean` has no positive solution, and the mean size is infinite. Although no shock exceeds 1, the returns have very heavy tails.
# :::

# %% tags=["remove-cell"]
uniform = {a1: linear_garch(a1, 0, lambda u: 2 * u - 1) for a1 in (2.5, 2.7, 2.74)}
totals = [qgarch.check_stationarity(uniform[2.5], s).total for s in (0.1, 1)]
assert np.round(totals, 3).tolist() == [0.996, 1.25]
assert qgarch.stationary_range(uniform[2.7]) is not None
assert qgarch.stationary_range(uniform[2.74]) is None
assert abs(np.log(np.e * levels).mean()) < 1e-4

# %% [markdown]
# :::{exercise}
# :label: ex-stationarity-gap
# Find a linear GARCH with normal shocks and $b_1 = 0.8$ that is stationary, although the theorem fails for every $s$. What is its mean size $E|y_t|$?
# :::
#
# :::{solution-start} ex-stationarity-gap
# :class: dropdown
# :::
#
# Take $a_1$ halfway across the strip between the theorem's edge and the true one.

# %%
a1 = (theorem_edge(0.8, s=1) + true_edge(0.8)) / 2
found = qgarch.stationary_range(linear_garch(a1, 0.8))
print(f"a1 = {a1:.4f}, range of s: {found}")

factor = 0.8 + a1 * shock_sizes
print(f"daily factor: mean {factor.mean():.4f}")
print(f"its logarithm: mean {np.log(factor).mean():.4f}")

# %% tags=["remove-cell"]
assert found is None and np.log(factor).mean() < 0 < factor.mean() - 1

# %% [markdown]
# The mean logarithm is negative, so the process is stationary. But the factor's mean is above one, so by {eq}`eq-stationarity-factor` a finite mean scale would have to grow every day. In a stationary process it cannot, so $E|y_t|$ is infinite.
#
# :::{solution-end}
# :::
