# %% [markdown]
# # Heavy tails
#
# We have twice taken precautions against heavy tails. [Self-weights](05_quantile_regression.ipynb) were there in case returns have no third moment, and [composite QR](08_composite_qr.ipynb) gave the tail a shape that can be far heavier than the normal's. Were they needed?
#
# This chapter measures the tail from data, with two tools that can mislead. We try each on a known truth first.
#
# :::{admonition} Goals
# - Describe a tail by its index, and see how feedback makes tails heavier.
# - Estimate the index with Hill's estimator, and test for one moment with Trapani's test.
# - Measure the S&P 500's tails, and check that its fitted model is stationary.
# - Turn a power law into formulas for value at risk and expected shortfall.
# :::

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate, optimize, special, stats

import qgarch

qgarch.plots.use_style()

sp500 = qgarch.datasets.sp500("2000-02-22", "2021-12-30")

# %% [markdown]
# ## The tail index
#
# Take the paper's long sample of the S&P 500, 5500 days from 2000 to 2021, and ask what share of the returns are larger in size than $x$. {numref}`fig-tails-power` plots the answer with logarithms on both axes.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The share of S&P 500 returns that exceed a given size. A normal distribution with the same variance curves steeply down. The large returns stay close to a straight line.", "name": "fig-tails-power"}, "image": {"alt": "On logarithmic axes, the points for the S&P 500 bend into a straight line of slope about minus three beyond 2%. The normal curve drops away from them, and leaves the chart before 5%."}}
sizes = np.sort(sp500.abs())[::-1]
share = np.arange(1, len(sizes) + 1) / len(sizes)
grid, far = np.geomspace(0.5, 14, 100), np.array([2, 14])
normal = 2 * stats.norm.sf(grid / sp500.std())
line = share[100] * (far / sizes[100]) ** -3

fig, ax = plt.subplots(figsize=(7.2, 2.8))
ax.loglog(sizes, share, ".", label="S&P 500")
ax.loglog(far, line, "--", label="a line of slope −3")
ax.loglog(grid, normal, "k:", label="normal")
ax.set(xlim=(0.5, 15), ylim=(1e-4, 1), xlabel="size of return, $x$ (%)")
ax.set_xticks([0.5, 1, 2, 5, 10], ["0.5", "1", "2", "5", "10"])
ax.set_ylabel("share of days above $x$")
ax.legend()
plt.show()

# %% [markdown]
# A straight line on these axes is a **power law**:
#
# $$
# P(|y| > x) \approx C x^{-\kappa} \quad \text{for large } x.
# $$ (eq-tails-power)
#
# The power $\kappa$ is the [**tail index**](../book/glossary.md#tail-index), and a smaller index means a heavier tail. With $\kappa = 3$, a move twice as large is $2^3 = 8$ times as rare, however far out we go.
#
# The index also says which moments exist. The density falls like $x^{-\kappa - 1}$, so $E|y|^m$ is an integral of $x^{m - \kappa - 1}$, which is finite only if $m < \kappa$. A variance needs $\kappa > 2$, and a third moment $\kappa > 3$.
#
# ## Feedback makes tails heavy
#
# For a known truth we return to [the constant-persistence setting](03_model.ipynb), a linear GARCH with $a_1 = 0.1$ and $b_1 = 0.8$. The paper drives it with normal shocks, or with [Tukey-lambda](../book/glossary.md#tukey-lambda-distribution) shocks with $\lambda = -0.2$, whose own tail index is 5.
#
# Since $|y_t| = \sigma_t |\varepsilon_t|$, the scale follows $\sigma_{t+1} = a_0 + (b_1 + a_1 |\varepsilon_t|) \, \sigma_t$. When it is large, $a_0$ hardly matters, and each day multiplies it by the random factor in brackets. So each day multiplies the mean of $\sigma_t^m$ by $E(b_1 + a_1 |\varepsilon|)^m$. If that number is below one, the moment of order $m$ settles down. If it is above one, the moment grows without limit. The tail index is the order at the border:
#
# $$
# E\big(b_1 + a_1 |\varepsilon|\big)^\kappa = 1.
# $$ (eq-tails-index)


# %%
def true_index(shock_quantile, largest):
    def mean_power(kappa):
        def factor(tau):
            return (0.8 + 0.1 * abs(shock_quantile(tau))) ** kappa

        # The shocks are symmetric, so half of the levels will do.
        return 2 * integrate.quad(factor, 0, 0.5)[0]

    return optimize.brentq(lambda kappa: mean_power(kappa) - 1, 1, largest)


heavy = qgarch.paper_process("constant", "tukey")
light = qgarch.paper_process("constant", "normal")

heavy_index = true_index(lambda tau: qgarch.tukey_quantile(tau, -0.2), 3)
light_index = true_index(special.ndtri, 45)  # the normal quantile
print(f"tail index with Tukey-lambda shocks: {heavy_index:.1f}")
print(f"tail index with normal shocks: {light_index:.1f}")

# %% [markdown]
# The Tukey-lambda shocks have four moments, yet the feedback leaves the returns without a variance. Even normal shocks, which have every moment, give returns whose moments are infinite from order 40 on.

# %% tags=["remove-cell"]
assert heavy_index < 2 < 20 < light_index

# %% [markdown]
# ## Hill's estimator
#
# To estimate the index is to estimate the slope in {numref}`fig-tails-power`. Choose a high threshold $u$. By {eq}`eq-tails-power`, a return whose size exceeds $u$ also exceeds $u e^v$ with probability $(e^v)^{-\kappa} = e^{-\kappa v}$. In other words, among the returns beyond the threshold, $\log(|y| / u)$ has an exponential distribution, with mean $1 / \kappa$.
#
# So average those logarithms, and invert. [**Hill's estimator**](../book/glossary.md#hill-estimator) does this with the $k$ largest sizes, $x_{(1)} \ge \dots \ge x_{(k)}$, and takes the next one as the threshold:
#
# $$
# \hat\kappa = \Big( \frac1k \sum_{i=1}^k \log \frac{x_{(i)}}{x_{(k+1)}} \Big)^{-1}.
# $$ (eq-hill)
#
# We try it where it should work: on independent Pareto draws, which follow a power law exactly, here with index 3.


# %%
def hill(y, k):
    largest_first = np.sort(np.abs(y))[::-1]
    threshold = largest_first[k]
    return 1 / np.mean(np.log(largest_first[:k] / threshold))


def pareto(n, seed):
    return np.random.default_rng(seed).random(n) ** (-1 / 3)


draws = pareto(100_000, seed=1)
assert np.isclose(hill(draws, 316), qgarch.hill_index(draws, k=316))
print(f"estimate from the 316 largest: {hill(draws, 316):.2f}")

# %% [markdown]
# We used $k = 316 \approx \sqrt n$, the library's default, but no choice is safe. A small $k$ is noisy. A large one reaches into the body of the distribution, where the power law fails. The usual advice is to plot the estimate against $k$, in a **Hill plot**, and read it where it is flat. {numref}`fig-hill-simulated` does so for twenty samples from each of three known truths.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Hill plots of twenty samples of 100,000, with their median in bold. The middle and right panels are the constant-persistence setting. Note the three different scales.", "name": "fig-hill-simulated"}, "image": {"alt": "Left: curves for Pareto draws settle on the true index of 3. Middle: curves for Tukey-lambda shocks are widely spread, and their median falls steadily through the true index of 1.7. Right: curves for normal shocks fall from about 15 to 4, far below the true index of 40."}}
truths = {
    "independent Pareto": (pareto, 3),
    "Tukey-lambda shocks": (heavy.simulate, heavy_index),
    "normal shocks": (light.simulate, light_index),
}
counts = np.geomspace(10, 10**4.25, 53).round().astype(int)
counts = sorted({*counts, 100, 1000, 10_000})

fig, axes = plt.subplots(1, 3, figsize=(7.6, 2.6))
samples, curves = {}, {}
for ax, (name, (simulate, index)) in zip(axes, truths.items(), strict=True):
    samples[name] = [simulate(100_000, seed) for seed in range(20)]
    each = [qgarch.hill_index(y, counts) for y in samples[name]]
    curves[name] = pd.concat(each, axis=1)
    ax.semilogx(curves[name], color="C0", alpha=0.25, linewidth=0.7)
    ax.semilogx(curves[name].median(axis=1), color="C0", linewidth=2)
    ax.axhline(index, color="C1", linestyle="--", label="true index")
    ax.set(title=name, xlabel="largest values used, $k$")
axes[0].set_ylabel("estimated tail index")
axes[0].legend()
plt.show()

# %% tags=["remove-cell"]
medians = {name: frame.median(axis=1) for name, frame in curves.items()}
falling = medians["Tukey-lambda shocks"]
assert (abs(medians["independent Pareto"].loc[1000:] - 3) < 0.1).all()
spread = {name: frame.loc[1000:].std(axis=1) for name, frame in curves.items()}
assert (spread["Tukey-lambda shocks"] > spread["independent Pareto"]).all()
assert falling[100] > falling[1000] > falling[10_000]
assert falling[100] > heavy_index + 0.3 and falling[10_000] < heavy_index - 0.1
assert abs(falling[1000] - heavy_index) < 0.2
assert curves["normal shocks"].max().max() < 0.7 * light_index
for name in list(truths)[1:]:
    y = samples[name][1]
    assert np.isclose(qgarch.hill_index(y, k=316), hill(y, 316))

# %% [markdown]
# On the left, the noise dies down, and the curves settle on the truth.
#
# The middle panel is a GARCH process, and there is no flat stretch. The median is too high for small $k$, passes through the truth, and keeps falling. Nothing in the plot marks the place where it is right. And at large $k$, where the Pareto samples agree, these still differ. Large returns come in clusters, so the $k$ largest come from only a few episodes.
#
# On the right the estimate is far too low at every $k$, and comes closer only as $k$ shrinks. If this tail has settled into its power law anywhere, it is beyond the reach of 100,000 days. So read a Hill plot of returns as a rough guide. It can tell a very heavy tail from a mild one, but the estimate's decimals mean little.
#
# ## Trapani's test
#
# Often we care about one moment. Does the variance exist? A sample variance is always a finite number, so looking at it will not do. But it behaves differently as the sample grows ({numref}`fig-tails-running`). If the true variance is finite, it settles. If not, a new record comes along every so often and throws it upwards.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The mean square of the first $n$ draws from Student's $t$, in ten samples each. Its tail index equals its degrees of freedom, so only the left panel has a variance.", "name": "fig-tails-running"}, "image": {"alt": "Left, with 5 degrees of freedom, ten curves converge. In the middle, with 2, they drift up slowly with occasional jumps. Right, with 1, they jump upwards through several powers of ten."}}
rng = np.random.default_rng(1)
n = np.unique(np.geomspace(10, 100_000, 400).astype(int))
fig, axes = plt.subplots(1, 3, sharey=True, figsize=(7.6, 2.4))
for ax, degrees in zip(axes, (5, 2, 1), strict=True):
    squares = rng.standard_t(degrees, (100_000, 10)) ** 2
    running = squares.cumsum(axis=0)[n - 1] / n[:, None]
    ax.loglog(n, running, color="C0", alpha=0.6, linewidth=0.8)
    ax.set(title=f"tail index {degrees}", xlabel="sample size $n$")
axes[0].set_ylabel("mean square")
plt.show()

# %% [markdown]
# [Trapani (2016)](../book/bibliography.md#trapani2016) turns this into a test of the null hypothesis that the moment of order $m$ is *infinite*. Our version has three steps.
#
# **Step 1: free the moment of its units.** Let $A_m$ be the sample's moment of order $m$, as a multiple of that of a standard normal $Z$. Take also a lower moment, of order $l = \min(2, m / 2)$. Raised to the power $m / l$, it has the same units as $A_m$, so their ratio $\mu$ has none:
#
# $$
# A_m = \frac{\frac1n \sum_t |y_t|^m}{E|Z|^m}, \qquad \mu = \frac{A_m}{A_l^{m / l}}.
# $$ (eq-tails-ratio)
#
# For normal data $\mu$ is near 1. Under the null it grows without limit, but it has no known distribution, so we cannot look up a critical value.
#
# **Step 2: add randomness whose distribution we do know.** Draw $r = n^{0.8}$ standard normal numbers $Z_i$, and stretch them by $e^{\mu / 2}$. For a point $v$ between $-1$ and $1$, compare the share that fall below $v$ with one half:
#
# $$
# \vartheta(v) = \frac{2}{\sqrt r} \sum_{i=1}^r \Big( 1\big\{ e^{\mu / 2} Z_i < v \big\} - \frac12 \Big).
# $$ (eq-tails-count)
#
# If $\mu$ is huge, the stretched numbers land far to the left or far to the right, like tosses of a fair coin, and $\vartheta(v)$ is about standard normal. If $\mu$ is moderate, many land between $-1$ and $1$. Then the share depends on $v$, and $\vartheta(v)$ is large.
#
# **Step 3: average over $v$.** The statistic is
#
# $$
# \Theta = \frac12 \int_{-1}^1 \vartheta(v)^2 \, dv.
# $$ (eq-tails-trapani)
#
# Under the null it tends to the square of one standard normal, which is chi-squared with one degree of freedom. Mind the direction: a small p-value points to a *finite* moment. And since the test draws random numbers, its p-value depends on the seed. Choose that before you look.


# %%
def trapani(y, order, seed):
    # 1. The moment, relative to a normal's and free of units.
    def relative_moment(m):
        normal_moment = stats.halfnorm.expect(lambda x: x**m)
        return np.mean(np.abs(y) ** m) / normal_moment

    lower = min(2, order / 2)
    mu = relative_moment(order) / relative_moment(lower) ** (order / lower)

    # 2. Shrinking v is the same as stretching Z, and cannot overflow.
    r = int(len(y) ** 0.8)
    draws = np.random.default_rng(seed).normal(size=r)
    points = np.linspace(-0.995, 0.995, 200)
    shrunk = points * np.exp(-mu / 2)
    below = np.array([np.sum(draws < v) for v in shrunk])
    theta = 2 / np.sqrt(r) * (below - r / 2)

    # 3. The mean square over the points, and its p-value.
    return stats.chi2(1).sf(np.mean(theta**2))


y = heavy.simulate(100_000, seed=1)  # tail index 1.7
for order in (1, 2, 3):
    test = qgarch.moment_test(y, order, seed=order)
    assert np.isclose(test.pvalue, trapani(y, order, seed=order))
    print(test)

# %% tags=["remove-cell"]
found = [qgarch.moment_test(y, m, seed=m).pvalue < 0.05 for m in (1, 2, 3)]
assert found == [True, True, False]
for order in (1, 2, 3):
    y = samples["normal shocks"][1]
    pvalue = qgarch.moment_test(y, order, seed=order).pvalue
    assert pvalue < 0.01 and np.isclose(pvalue, trapani(y, order, seed=order))

# %% [markdown]
# The test finds the mean, and rightly does not find a third moment. But it also finds a variance, and this process has none.
#
# ### How often is it wrong?
#
# Was that bad luck? Student's $t$ lets us set the tail index as we please, since it equals the degrees of freedom. We test for a variance in 500 samples at each of several indices. Up to an index of 2 there is none, so a p-value below 0.05 should turn up in at most 5% of them.


# %%
def share_found(index, n):
    rng = np.random.default_rng(1)
    tests = [
        qgarch.moment_test(rng.standard_t(index, n), order=2, seed=rng)
        for _ in range(500)
    ]
    return np.mean([test.pvalue < 0.05 for test in tests])


# %% tags=["hide-input"] mystnb={"table": {"caption": "How often Trapani's test finds a variance in independent draws from Student's $t$, in percent of 500 samples.", "name": "tab-tails-size"}}
indices = pd.Index([1, 1.5, 1.8, 2, 3], name="tail index")
rates = pd.DataFrame(
    {
        f"found in {n} draws": [100 * share_found(i, n) for i in indices]
        for n in (1000, 5000)
    },
    indices,
)
variance = np.where(indices > 2, "finite", "infinite")
rates.round().astype(int).assign(**{"the true variance": variance})

# %% tags=["remove-cell"]
assert (rates.loc[1] < 8).all() and (rates.loc[3] > 95).all()
assert (rates.loc[1.8] > 30).all()
assert 65 < rates.loc[2].iloc[0] < 75 < rates.loc[2].iloc[1]

# %% [markdown]
# {numref}`tab-tails-size` shows a test that works far from the border and fails near it. At an index of 2 it finds a variance that does not exist about 70% of the time, and a longer sample makes it worse. The middle panel of {numref}`fig-tails-running` shows the difficulty: when a moment is only just infinite, its sample version grows so slowly that $\mu$ does not look huge.
#
# So a small p-value does not show that the tail index is above the order. It suggests only that the index is not far below it.
#
# ## The S&P 500
#
# `hill_plot` draws the estimate against $k$, with a shaded 95% interval.

# %% mystnb={"figure": {"caption": "Hill plots for the daily losses and gains of the S&P 500, 2000 to 2021. The shaded intervals assume that returns are independent, which they are not.", "name": "fig-hill-sp500"}, "image": {"alt": "Two curves that both lie near a tail index of three for k up to about 100, and fall as k grows further."}}
ax = qgarch.hill_plot(sp500, "lower")
qgarch.hill_plot(sp500, "upper", ax=ax).legend()
plt.show()

# %% [markdown]
# Both curves in {numref}`fig-hill-sp500` wander around 3 for $k$ up to about 100, and then fall. Here are the estimates at the default, $k = 74$, and the tests of three moments.

# %%
for tail in ("lower", "upper"):
    print(f"{tail} tail: index {qgarch.hill_index(sp500, tail=tail):.2f}")
for order in (2, 3, 4):
    print(qgarch.moment_test(sp500, order, seed=order))

# %% tags=["remove-cell"]
for tail in ("lower", "upper"):
    index = qgarch.hill_index(sp500, tail=tail)
    assert 2.5 < index < 3.5 and index == qgarch.hill_index(sp500, 74, tail)
second, third, fourth = (qgarch.moment_test(sp500, m, m).pvalue for m in (2, 3, 4))
assert max(second, third) < 0.01 and fourth > 0.05
other_seeds = [qgarch.moment_test(sp500, 4, seed).pvalue for seed in range(200)]
assert round(1 / np.mean(np.less(other_seeds, 0.05))) == 6

# %% [markdown]
# The two tails are about equally heavy, although [CQR found](08_composite_qr.ipynb#the-sp-500) a much heavier tail for losses than for gains. The findings need not agree. CQR measured the tails of the shocks, and over fewer years. Hill's estimator measures those of the returns, calm days and wild ones together.
#
# Both tools point to a variance, and neither finds a fourth moment, although Trapani's test would with about one seed in six. The third moment is the awkward one. Trapani's test finds it, but Hill's estimator puts it on the border, which is just where that test cannot be trusted. We cannot tell whether returns have a third moment, and that is the reason to use self-weights, which do not need one.
#
# ## Is the fitted model stationary?
#
# [The stationarity condition](04_stationarity.ipynb) averages over all levels, so we fit 50 of them, from 1% to 99%. The data say nothing about levels beyond those, and `check_stationarity` needs an assumption there. We let $\omega$ and $\alpha_1$ grow like a tail with index 3. That is cautious: 3 is the index of the returns, and we have seen that shocks have lighter tails than the returns that they drive.

# %%
path = qgarch.fit_qr_path(sp500, np.arange(0.01, 1, 0.02))

result = qgarch.check_stationarity(path, s=1, tail_index=3)
print(f"sum {result.total:.2f}: {result.verdict}")

# %% tags=["remove-cell"]
assert result.verdict == "stationary" and round(result.total, 2) == 0.86

# %% [markdown]
# On average, all the later effects of a return add up to 0.86 times its size. That is below one, so the fitted model is stationary. The check takes the estimates as exact: it describes the fitted model, and is not a test about the market.
#
# ## The Pareto tail
#
# A power law also tells us about losses that are too rare to count. Let the loss $L$ exceed a threshold $u$ with probability $p$. By {eq}`eq-tails-power`, the chance of exceeding $u + v$ is smaller by the factor $(1 + v / u)^{-\kappa}$. Write $\xi = 1 / \kappa$ for the **shape** and $\eta = \xi u$ for the **width**:
#
# $$
# P(L > u + v) = p \, \Big(1 + \frac{\xi v}{\eta}\Big)^{-1 / \xi}.
# $$ (eq-tails-pareto)
#
# Now drop the link between $\eta$ and $u$, and let the width be any positive number. This is the **generalised Pareto** tail. It includes shifted power laws and, as $\xi \to 0$, the exponential tail $p \, e^{-v / \eta}$. Extreme value theory shows that nearly every common distribution approaches this form as the threshold rises.
#
# **The quantile.** Set {eq}`eq-tails-pareto` equal to a level $\tau < p$, and solve for the loss $u + v$:
#
# $$
# \text{VaR} = u + \frac{\eta}{\xi} \Big[ \Big(\frac{p}{\tau}\Big)^{\xi} - 1 \Big].
# $$ (eq-tails-var)
#
# **The tail mean.** Call $L - u$ the **excess** of a loss that is beyond $u$. Its chance of exceeding $v$ is {eq}`eq-tails-pareto` without the $p$. The mean of a positive variable is the integral of that chance over $v$, so the mean excess is $\eta / (1 - \xi)$, provided that $\xi < 1$.
#
# The [expected shortfall](../book/glossary.md#expected-shortfall) (ES) is the mean loss beyond the VaR, so we need the excess over a higher threshold, $u + v$. A loss beyond that threshold goes a further $x$ with probability
#
# $$
# \frac{P(L > u + v + x)}{P(L > u + v)} = \Big(1 + \frac{\xi x}{\eta + \xi v}\Big)^{-1 / \xi}.
# $$
#
# This is a Pareto tail again, with the same shape and the larger width $\eta + \xi v$. Put $u + v = \text{VaR}$, and add the mean excess to the VaR:
#
# $$
# \text{ES} = \text{VaR} + \frac{\eta + \xi \, (\text{VaR} - u)}{1 - \xi}.
# $$ (eq-tails-es)
#
# **The estimates.** There are two unknowns, so we match two means to the sample's, as [Hosking and Wallis (1987)](../book/bibliography.md#hosking1987) do. The first is the mean excess, $\eta / (1 - \xi)$. The second is the mean of the *smaller* of two independent excesses, which a single huge loss hardly moves. The smaller one exceeds $v$ only if both do, and the chance of that is the square of the chance for one:
#
# $$
# \Big(1 + \frac{\xi v}{\eta}\Big)^{-2 / \xi} = \Big(1 + \frac{(\xi / 2) \, v}{\eta / 2}\Big)^{-1 / (\xi / 2)}.
# $$
#
# The right side is a Pareto tail with shape $\xi / 2$ and width $\eta / 2$. So the second mean is $(\eta / 2) / (1 - \xi / 2) = \eta / (2 - \xi)$. The ratio of the first mean to the second is $(2 - \xi) / (1 - \xi)$, which we solve for $\xi$. The first mean then gives $\eta$. We try this on the worst 15% of the S&P 500's days.

# %%
p, losses = 0.15, np.sort(-sp500)[::-1]
k = int(p * len(losses))
u, excesses = losses[k], losses[:k] - losses[k]

smaller_of_each_pair = np.minimum.outer(excesses, excesses)
ratio = excesses.mean() / smaller_of_each_pair.mean()
xi = (ratio - 2) / (ratio - 1)
eta = excesses.mean() * (1 - xi)

print(f"shape {xi:.2f}")
for tau in (0.01, 0.001):
    var = u + eta / xi * ((p / tau) ** xi - 1)
    es = var + (eta + xi * (var - u)) / (1 - xi)
    worst = losses[: int(np.ceil(tau * len(losses)))]
    print(f"{tau:.1%}: VaR {var:.1f} and ES {es:.1f}", end="; ")
    print(f"in the sample, {worst[-1]:.1f} and {worst.mean():.1f}")

# %% tags=["remove-cell"]
from qgarch.band import pareto_shape

law = stats.genpareto(xi, u, eta)
assert np.allclose([var, es], [law.isf(tau / p), law.expect(lb=var, conditional=True)])
assert np.isclose(pareto_shape(excesses), (xi + 0.2) / 2)
assert var < 0.9 * worst[-1] and es < 0.9 * worst.mean() and 0 < xi < 1 / 6

# %% [markdown]
# The fitted tail is close to the sample at 1%, and understates the losses at 0.1%. Its shape, 0.11, is well below the $\xi = 1/3$ of a tail index of 3, which Hill's estimator found further out. One sample says little about the shape, so [the forecast that we recommend](16_range_and_pooling.ipynb) does not rely on one sample alone for it.
#
# ## Summary
#
# - Moments of order below the tail index are finite, and the rest are not.
# - Feedback makes the tails of the returns much heavier than those of the shocks.
# - A Hill plot of clustered returns may have no flat stretch, and its interval is too narrow.
# - Trapani's test often finds a moment that is only just infinite.
# - Daily S&P 500 returns have a tail index of roughly 3, so we should not rely on a third moment.
# - A Pareto tail gives value at risk and expected shortfall from a threshold, a width and a shape.
#
# That completes the paper's methods: a model, two estimators, and tests of both the model and its forecasts. [The next chapter](11_sp500_study.ipynb) puts them all to work on the paper's own data, and against its rivals.
#
# ## Further reading
#
# The two tools are from [Hill (1975)](../book/bibliography.md#hill1975) and [Trapani (2016)](../book/bibliography.md#trapani2016). The paper applies both to [its simulated processes](22_simulation_qr.ipynb). [McNeil and Frey (2000)](../book/bibliography.md#mcneil2000) fit a Pareto tail to GARCH residuals.
#
# ## Exercises
#
# :::{exercise} Pencil, easy: further along a power law
# :label: ex-tails-extrapolate
# The 1% VaR is 3.5%, and beyond it losses follow {eq}`eq-tails-power` with $\kappa = 3$. Find the 0.1% VaR, and the ES at 1%. What 0.1% VaR would a normal distribution give, with mean zero and the same 1% VaR?
# :::
#
# :::{solution-start} ex-tails-extrapolate
# :class: dropdown
# :::
#
# A loss ten times as rare is $10^{1/3} = 2.15$ times as large, so the 0.1% VaR is 7.5%. With the threshold $u = 3.5$, a pure power law has $\xi = 1/3$ and $\eta = u / 3$. The mean excess is $\eta / (1 - \xi) = u / 2$, so the ES is $1.5 u = 5.25\%$.
#
# The normal quantiles are 2.326 and 3.090, which give only $3.5 \times 3.090 / 2.326 = 4.6\%$.

# %% tags=["remove-cell"]
beyond = stats.pareto(3, scale=3.5)
assert round(beyond.isf(0.1), 1) == 7.5 and np.isclose(beyond.mean(), 5.25)
assert round(stats.norm(scale=3.5 / stats.norm.isf(0.01)).isf(0.001), 1) == 4.6

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise} Pencil, medium: how much data Hill needs
# :label: ex-tails-likelihood
# Let the $k$ logarithms in {eq}`eq-hill` be independent and exponential, with mean $1 / \kappa$. Show that Hill's estimator maximises their likelihood, and that its standard deviation is about $\kappa / \sqrt k$. If $\kappa = 3$ and only the largest 2% of returns follow the power law, how many days give a 95% interval of $\pm 0.25$?
# :::
#
# :::{solution-start} ex-tails-likelihood
# :class: dropdown
# :::
#
# Call the logarithms $v_i$. Each has density $\kappa e^{-\kappa v_i}$, so the log-likelihood is $k \log \kappa - \kappa \sum v_i$. Its slope, $k / \kappa - \sum v_i$, is zero at $\hat\kappa = 1 / \bar v$.
#
# An exponential's standard deviation equals its mean, so $\bar v$ has a relative error of $1 / \sqrt k$. If a number is 1% too large, its inverse is about 1% too small, so $\hat\kappa$ has that relative error too. We need $1.96 \times 3 / \sqrt k = 0.25$, or $k = 553$. That takes about 28,000 days, which is over a century.

# %% tags=["remove-cell"]
estimates = np.array([hill(pareto(2000, seed), 553) for seed in range(1000)])
assert abs(np.mean(abs(estimates - 3) < 0.25) - 0.95) < 0.02
top = np.sort(draws)[::-1]
likeliest = stats.pareto.fit(top[:316], floc=0, fscale=top[316])[0]
assert np.isclose(likeliest, hill(draws, 316), rtol=1e-4)

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise} Pencil, hard: a mean but no variance
# :label: ex-tails-variance
# A linear GARCH has $b_1 = 0.8$ and standard normal shocks, for which $E|\varepsilon| = 0.798$. From the recursion for its scale, find the values of $a_1$ at which the returns have a finite mean size but no variance.
# :::
#
# :::{solution-start} ex-tails-variance
# :class: dropdown
# :::
#
# Write $\sigma_{t+1} = a_0 + A_t \sigma_t$, where $A_t = b_1 + a_1 |\varepsilon_t|$ is independent of $\sigma_t$. A stationary scale has the same moments on both days. Taking the mean of each side, and then of its square,
#
# $$
# \begin{gathered}
# (1 - E A) \, E\sigma = a_0, \\
# (1 - E A^2) \, E\sigma^2 = a_0^2 + 2 a_0 \, E A \, E\sigma .
# \end{gathered}
# $$
#
# The right sides are positive, so a finite mean needs $E A < 1$, and a variance needs $E A^2 < 1$. The first is $0.8 + 0.798 a_1 < 1$, or $a_1 < 0.251$. The second is $0.64 + 1.277 a_1 + a_1^2 < 1$, or $a_1 < 0.238$. Between those two values the returns have a mean size and no variance, although their shocks are normal.

# %% tags=["remove-cell"]
for order, border in [(1, 0.251), (2, 0.238)]:
    below, above = (
        stats.halfnorm.expect(lambda x, a1=a1, m=order: (0.8 + a1 * x) ** m)
        for a1 in (border - 0.0005, border + 0.0005)
    )
    assert below < 1 < above

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-hill-interval
# The interval of a Hill plot assumes that the estimate has standard deviation $\kappa / \sqrt k$. Check that with 100 paths of 5000 days from the constant-persistence setting with Tukey-lambda shocks, and $k = 200$. Then do the same for independent draws from the same distribution.
# :::
#
# :::{solution-start} ex-hill-interval
# :class: dropdown
# :::
#
# Shuffling one long path keeps its distribution and destroys its clusters.

# %%
clustered = heavy.simulate(100 * 5000, seed=2)
shuffled = np.random.default_rng(3).permutation(clustered)

ratios = {}
for name, days in {"clustered": clustered, "shuffled": shuffled}.items():
    estimates = [hill(part, 200) for part in days.reshape(100, 5000)]
    assumed = np.mean(estimates) / np.sqrt(200)
    ratios[name] = np.std(estimates) / assumed
    print(f"{name}: {ratios[name]:.1f} times the assumed spread")

# %% tags=["remove-cell"]
assert 0.8 < ratios["shuffled"] < 1.2 and ratios["clustered"] > 2

# %% [markdown]
# The interval is about right for independent returns, and less than half as wide as it should be for these clustered ones.
#
# :::{solution-end}
# :::
