# %% [markdown]
# # Testing for constant persistence
#
# In a GARCH model, every quantile forgets the past at the same rate. In the quantile GARCH model, the [persistence](../book/glossary.md#persistence) $\beta_1(\tau)$ may change with the [level](../book/glossary.md#level). If it does not, we are paying for freedom that we do not need, since one estimate shared by all levels would be more precise.
#
# An estimated curve is never flat, so looking is not enough. Nor can we check each level against its confidence interval: among dozens of levels, some will fall outside by chance. We need one [constancy test](../book/glossary.md#constancy-test) for the whole curve.
#
# :::{admonition} Goals
# - Measure how far a coefficient curve is from constant.
# - Find out how large that distance gets by chance, by subsampling and by a bootstrap.
# - Test the S&P 500 and 51 more series, and know what a non-rejection means.
# :::

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import qgarch
from qgarch import studies

qgarch.plots.use_style()

# A wide range of levels takes in some where omega is estimated at its
# limit of zero, or where few returns lie beyond the quantile.
warnings.simplefilter("ignore", qgarch.BoundaryWarning)
warnings.simplefilter("ignore", qgarch.FewExceedancesWarning)

# %% [markdown]
# ## What estimated curves look like
#
# We begin where the truth is known. In the **U-shaped setting**, $\omega$ and $\alpha_1$ are those of [the V-shaped setting](03_model.ipynb), and
#
# $$
# \beta_1(\tau) = 0.3 + d \, (\tau - 0.5)^2 .
# $$
#
# Persistence is constant when $d = 0$, and rises towards the tails when $d = 1.6$. (This is the paper's (5.4), with what we take to be [a misprint corrected](23_simulation_constancy.ipynb#a-likely-misprint).) The next cell simulates 100 samples of 2000 days from each, and fits every sample at ten levels of the upper tail.

# %%
n, taus = 2000, np.linspace(0.72, 0.99, 10)
processes = {
    "constant": qgarch.paper_process("u-shaped-corrected", d=0),
    "rising": qgarch.paper_process("u-shaped-corrected", d=1.6),
}

paths, curves = {}, {}
for name, process in processes.items():
    samples = [process.simulate(n, seed) for seed in range(100)]
    paths[name] = [qgarch.fit_qr_path(y, taus) for y in samples]
    # One row for each sample, and one column for each level.
    curves[name] = np.array([path.params["beta1"] for path in paths[name]])

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Estimated persistence in 100 samples of 2000 days, when the truth is constant (left) and when it rises (right). Each grey line is one sample. In the lower panels, each curve has had its own mean taken off.", "name": "fig-constancy-curves"}, "image": {"alt": "Four panels of a hundred grey curves around a blue true curve. Above, the curves lie at many heights. Below, with their means removed, they form a narrower bundle, which is flat on the left and tilted on the right."}}
GREY = qgarch.plots.GREY
fig, axes = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(7.2, 4))
for (top, bottom), (name, estimates) in zip(axes.T, curves.items(), strict=True):
    truth = processes[name].coefficients(taus)["beta1"]
    centred = estimates - estimates.mean(axis=1, keepdims=True)
    top.plot(taus, estimates.T, color=GREY, linewidth=0.5, alpha=0.6)
    top.plot(taus, truth, color="C0", linewidth=2.5, label="truth")
    bottom.plot(taus, centred.T, color=GREY, linewidth=0.5, alpha=0.6)
    bottom.plot(taus, truth - truth.mean(), color="C0", linewidth=2.5)
    top.set(title=f"{name} persistence")
    bottom.set(xlabel=r"level $\tau$")
axes[0, 0].set(ylabel=r"$\hat\beta_1(\tau)$")
axes[1, 0].set(ylabel="minus its mean")
axes[0, 0].legend()
plt.show()

# %% tags=["remove-cell"]
for estimates in curves.values():
    assert np.diag(np.corrcoef(estimates.T), 1).mean() > 0.7

# %% [markdown]
# The upper panels of {numref}`fig-constancy-curves` show two things. No estimated curve is flat, even when the truth is. And a curve that is too high at one level tends to be too high at the next, because all its levels are fitted to the same days.
#
# A curve's height says nothing about whether it is constant, so the lower panels take each curve's mean off. On the left, what remains is pure estimation error. On the right it is error plus a real tilt. A test has to tell the two apart from a single grey line.
#
# ## The statistic
#
# Write $v$ for a curve with its mean taken off, as in the lower panels. We measure how far it is from zero by its mean square. With $K$ equally spaced levels,
#
# $$
# \begin{gathered}
# v(\tau_k) = \hat\beta_1(\tau_k) - \frac1K \sum_{j=1}^K \hat\beta_1(\tau_j), \\
# S = \frac{n}{K} \sum_{k=1}^K v(\tau_k)^2 .
# \end{gathered}
# $$ (eq-cvm)
#
# $S$ is the **Cramér-von Mises** (CvM) statistic: $n$ times the variance of the curve over the levels. When the truth is constant, $v$ is only estimation error. Its square then shrinks like $1 / n$, and the factor $n$ keeps $S$ at a steady size. When the truth varies, $v$ does not shrink, and $S$ grows with $n$. The **Kolmogorov-Smirnov** (KS) statistic takes the largest gap instead, $\sqrt n \max_k |v(\tau_k)|$.


# %%
def cvm(curve, n):
    """The statistic of one curve, or of each row of a table of curves."""
    return n * np.var(curve, axis=-1)


for name, estimates in curves.items():
    print(f"{name}: the median S is {np.median(cvm(estimates, n)):.1f}")

# %% [markdown]
# How large is too large? We need the **null distribution** of $S$, its distribution when the truth is constant. No printed table can give it, because it depends on how precise each level's estimate is, and on how strongly the levels move together. Both depend on the process.
#
# With real data we have one sample and cannot simulate more. So we must get, from that one sample, many curves that look like the errors in the lower left panel. There are two ways to do it.
#
# ## The first way: subsampling
#
# In a large sample, the estimation error is close to an average of one term from each day:
#
# $$
# \begin{gathered}
# \hat\theta(\tau) - \theta(\tau) \approx \frac1n \sum_{t=1}^n I_t(\tau), \\
# I_t(\tau) = w_t \, \Omega_1^{-1} \dot q_t \, \psi_t .
# \end{gathered}
# $$ (eq-influence)
#
# We call $I_t$ the day's [**influence**](../book/glossary.md#influence), and [derive it later](09_theory.ipynb). Its ingredients are those of the [sandwich covariance](05_quantile_regression.ipynb#standard-errors). Each day pulls on the fitted quantile with a force $\psi_t$. A return below the quantile pulls it down, with $\psi_t = \tau - 1$, and any other pulls it up, with $\psi_t = \tau$. The gradient $\dot q_t$ says which coefficients feel the pull, and the bread $\Omega_1$ says how stiffly the loss resists. We need only the last entry of $I_t$, the one for $\beta_1$.


# %%
def influence(y, tau, step):
    """Each day's influence on the estimate of beta at one level."""
    fit = qgarch.fit_qr(y, tau)
    w = fit.weights.to_numpy()
    gradient = qgarch.quantile_gradient(y, fit.params).to_numpy()

    # 1. The density is probability over distance, from two nearby fits.
    below = qgarch.fit_qr(y, tau - step).fitted
    above = qgarch.fit_qr(y, tau + step).fitted
    density = np.where(above - below > 1e-6, 2 * step / (above - below), 0)

    # 2. The bread of the sandwich.
    bread = (gradient.T * w * density) @ gradient / len(y)

    # 3. Each day's pull. A return on the fitted line is not below it.
    rounding = 1e-5 * np.average(np.abs(y), weights=w)
    pull = tau - (y < fit.fitted.to_numpy() - rounding)

    return w * pull * (gradient @ np.linalg.inv(bread)[-1])


# %% [markdown]
# Now average the influences over a short **block** of $b$ consecutive days, at every level. By {eq}`eq-influence`, the result is a curve that behaves like the estimation error in a sample of $b$ days. The influences have mean zero at every level, so this curve is pure error, whether or not the true curve is flat. So {eq}`eq-cvm`, with $b$ in place of $n$, gives one draw from the null distribution.
#
# Every block gives another draw, and the p-value is the share of the draws that reach $S$. This is [subsampling](../book/glossary.md#subsampling), and the paper recommends $b = \sqrt n$. We work through it on the first of the samples with constant persistence, and check the result against the library's `constancy_test`.

# %%
y = processes["constant"].simulate(n, seed=0)
path = qgarch.fit_qr_path(y, taus, bandwidth=0.007)
S = cvm(path.params["beta1"].to_numpy(), n)

# 1. The influences: one row for each day, and one column for each level.
daily = np.column_stack([influence(y, tau, step=0.007) for tau in taus])

# 2. Their mean over each block is a curve of errors.
b = int(np.sqrt(n))
blocks = [daily[first : first + b] for first in range(n - b + 1)]
block_errors = np.mean(blocks, axis=1)

# 3. Measure each of those curves as we measured the estimate.
draws = cvm(block_errors, b)
pvalue = np.mean(draws >= S)
print(f"S = {S:.1f}, p-value {pvalue:.2f}")

test = qgarch.constancy_test(path)
assert np.allclose(test.subsamples, draws) and test.pvalue == pvalue

# %% tags=["remove-cell"]
assert np.isclose(test.statistic, S) and 0.05 < pvalue < 0.1
assert round(S / np.median(cvm(curves["constant"], n))) == 3

# %% [markdown]
# This sample happens to have an uneven curve, with an $S$ of three times the median, and the test comes close to rejecting a hypothesis that is true.
#
# Nothing was refitted for the blocks, so subsampling is quick. Its weak point is step 1 of `influence`. The density comes from the small gap between two noisy fits, and if it is wrong then every draw has the wrong size.
#
# ## The second way: a bootstrap
#
# We need not estimate the density if we disturb the sample ourselves, and watch how far the fit moves. Toss a coin for each day. Multiply the day's weight by 1.7 for heads and by 0.3 for tails, and refit every level. Then swap heads and tails, and refit again.
#
# The first curve leans on one random half of the days, and the second on the other half. Both estimate the same truth, so their difference is pure error. To see how to scale it, write the coin as $\zeta_t = \pm 1$, so that the multipliers are $1 \pm 0.7 \zeta_t$. Changing a day's weight changes its influence in proportion, and {eq}`eq-influence` gives
#
# $$
# \frac{\hat\theta^+(\tau) - \hat\theta^-(\tau)}{2 \times 0.7}
# \approx \frac1n \sum_{t=1}^n \zeta_t \, I_t(\tau).
# $$ (eq-mirrored)
#
# The right side is the estimation error of {eq}`eq-influence`, with a random sign on each day's term. The terms are uncorrelated, so the variance of their sum depends only on their squares, which a change of sign leaves alone. We never have to compute $I_t$: the refits do it for us.
#
# This is a [random-weight bootstrap](../book/glossary.md#random-weight-bootstrap), with the weights in mirrored pairs. It is not in the paper. We chose the pairs and the 0.7 [by simulation](23_simulation_constancy.ipynb#why-the-weights-come-in-pairs).

# %%
w = qgarch.self_weights(y)


def refitted_curve(multipliers):
    refit = qgarch.fit_qr_path(y, taus, weights=w * multipliers)
    return refit.params["beta1"].to_numpy()


pair_errors = []
for rng in np.random.default_rng(1).spawn(99):
    # 1. A coin for each day: is a random number above its median?
    coins = np.where(rng.exponential(size=n) > np.log(2), 1, -1)

    # 2. Refit, leaning on the heads and then on the tails.
    heads = refitted_curve(1 + 0.7 * coins)
    tails = refitted_curve(1 - 0.7 * coins)

    # 3. The difference is a curve of errors.
    pair_errors.append((heads - tails) / (2 * 0.7))

# 4. Under the hypothesis S is like one more draw, so count it among them.
draws = cvm(np.array(pair_errors), n)
pvalue = (1 + np.sum(draws >= S)) / (1 + len(draws))
print(f"S = {S:.1f}, p-value {pvalue:.2f}")

test = qgarch.constancy_test(path, calibration="bootstrap", replications=99, seed=1)
assert np.allclose(test.subsamples, draws) and test.pvalue == pvalue

# %% [markdown]
# ## Does it work?
#
# {numref}`fig-constancy-errors` puts the curves that we have just made from one sample beside the real errors, which took a hundred.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Real estimation errors (left), and two imitations of them made from the first sample alone. Every curve has had its mean taken off, and those from blocks are multiplied by $\\sqrt{b / n}$.", "name": "fig-constancy-errors"}, "image": {"alt": "Three bundles of about a hundred jagged curves around zero. They have a similar shape, narrowest in the middle and widest at the ends of the range of levels."}}
bundles = {
    "100 samples": curves["constant"],
    "blocks of one sample": block_errors[::20] * np.sqrt(b / n),
    "refits of one sample": np.array(pair_errors),
}
fig, axes = plt.subplots(ncols=3, sharey=True, figsize=(7.2, 2.4))
colours = [GREY, "C0", "C1"]
for ax, colour, (title, errors) in zip(axes, colours, bundles.items(), strict=True):
    centred = errors - errors.mean(axis=1, keepdims=True)
    ax.plot(taus, centred.T, color=colour, linewidth=0.5, alpha=0.5)
    ax.set(title=title, xlabel=r"level $\tau$")
axes[0].set(ylabel=r"error in $\beta_1(\tau)$")
plt.show()

# %% [markdown]
# The imitations are of about the right size. The exception is at 0.99, where the curves from blocks fan out too widely; a block of 44 days usually holds no return beyond that quantile. But one sample proves little. So we run the subsampling test on all 100 samples from each process. Each sample gets its own **critical value**, the 95% quantile of its draws, and constancy is rejected at the 5% level if $S$ is above it.

# %%
tests = {}
for name in processes:
    tests[name] = [qgarch.constancy_test(path) for path in paths[name]]
    count = sum(t.statistic > t.critical_value for t in tests[name])
    print(f"{name}: rejected in {count} of 100 samples")

# %% tags=["remove-cell"]
rate = {
    name: np.mean([test.statistic > test.critical_value for test in results])
    for name, results in tests.items()
}
assert rate["constant"] < 0.1 and 0.62 < rate["rising"] < 0.72
truth = processes["rising"].coefficients(taus)["beta1"]
assert truth.iloc[[0, -1]].round(2).tolist() == [0.38, 0.68]

# %% [markdown]
# The first count estimates the test's [size](../book/glossary.md#size), and the second its [power](../book/glossary.md#power). In the second process, persistence rises from 0.38 to 0.68 over these levels. Yet with eight years of daily data the test misses that about a third of the time.
#
# Which way of finding the null distribution should you use? The library calls this choice the **calibration**. [The simulations](23_simulation_constancy.ipynb#the-size-in-other-designs) favour the bootstrap by a small margin, mainly for its power. Explore with subsampling, the quicker default, and confirm with the bootstrap. Both can reject too often on a range that reaches in towards the median. Either can test another coefficient, or a combination: `constancy_test(path, [1, -1, 0])` asks whether $\omega - \alpha_1$ is constant.
#
# ## The S&P 500
#
# ### The upper tail
#
# The paper tests the levels from 0.700 to 0.995, in steps of 0.005, on the returns from July 2015 to 2021. We do the same.

# %%
sp500 = qgarch.datasets.sp500("2015-07-01", "2021-12-30")
upper = qgarch.fit_qr_path(sp500, np.linspace(0.7, 0.995, 60))
qgarch.constancy_test(upper)

# %% tags=["remove-cell"]
assert upper.params.query("omega == 0").index.max() < 0.8
assert round(qgarch.constancy_test(upper).pvalue, 1) == 0.2

# %% [markdown]
# There is no evidence here against constant persistence. That does not show it to be constant: the last exercise finds that the test usually misses real variation in a sample of this length. And the p-value is only a guide, for two reasons that [the theory](09_theory.ipynb) does not cover. Near 0.7 the estimate of $\omega$ sits at its limit of zero, and near 0.995 few returns lie beyond the quantile. [The S&P 500 study](11_sp500_study.ipynb) tests shorter stretches of this range.
#
# ### The lower tail
#
# Losses are in the lower tail, and [the chapter on the model](03_model.ipynb#does-the-sp-500-need-it) saw persistence bend there. We test it on all the returns from 1990 to 2022.

# %%
lower = qgarch.fit_qr_path(qgarch.datasets.sp500(), np.arange(1, 61) * 0.005)
test = qgarch.constancy_test(lower)
test

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The S&P 500's lower tail, 1990 to 2022. Left: estimated persistence and its mean. Right: the statistic among its subsampled draws, counted on a logarithmic axis.", "name": "fig-constancy-lower"}, "image": {"alt": "Left: a curve that climbs from 0.83 at the lowest level to 0.94, and is then flat. Right: a right-skewed histogram, with the statistic a little beyond the critical value."}}
fig, (left, right) = plt.subplots(ncols=2, figsize=(7.2, 2.7))
persistence = lower.params["beta1"]
left.plot(persistence, label="estimate")
left.axhline(persistence.mean(), color=GREY, linestyle="--", label="its mean")
left.set(xlabel=r"level $\tau$", ylabel=r"$\beta_1(\tau)$")
left.legend()
test.plot(right).set_yscale("log")
plt.show()

# %% [markdown]
# In {numref}`fig-constancy-lower`, the statistic is a little beyond the critical value. Does the bootstrap agree? With over 8000 days it is slow, so {numref}`tab-constancy-sp500` reads a stored run, which `python -m qgarch.studies constancy-sp500` makes again.

# %% tags=["hide-input"] mystnb={"table": {"caption": "P-values of constant persistence in the S&P 500's lower tail, on a fine grid and a coarse one. The bootstrap has 199 draws.", "name": "tab-constancy-sp500"}}
stored = studies.load("constancy-sp500")["tests"].sort_index().loc[:0.3]
pvalues = stored[["subsampling", "bootstrap"]]
grids = [f"{count} levels, {low:g} to {high:g}" for low, high, count in stored.index]
pvalues.set_axis(grids).round(3)

# %% tags=["remove-cell"]
assert np.isclose(stored.loc[(0.005, 0.3, 60), "subsampling"], test.pvalue, atol=1e-3)
assert persistence[0.01] < 0.87 and persistence[0.15:].min() > 0.93
assert pvalues.round(2).to_numpy().tolist() == [[0.03, 0.02], [0.06, 0.02]]

# %% [markdown]
# The p-values run from 0.02 to 0.06. That is moderate evidence that the quantiles of extreme losses forget the past sooner than those of ordinary losses do. But we chose the range after looking at the curve, which favours a rejection. The test also assumes that one process ran for all 33 years. And this is only one index.
#
# ## Does each quantile have its own memory?
#
# We put the question to 51 daily series: shares, indices, funds, futures, currencies and cryptocurrencies. To see what chance alone produces, we give each series three simulated **twins** of the same length. We fit a linear GARCH to the series, and run it with shocks drawn from its residuals. So a twin resembles the real series, but its persistence is known to be constant.
#
# In each tail we run the bootstrap test on seven levels. We also ask whether the freedom helps to forecast. We forecast every day after the first 1000 in two ways, refitting every 500 days. In the first, each level keeps its own $\beta_1$. In the second, all seven share the median of those estimates, and only $\omega$ and $\alpha_1$ are fitted level by level. The **extra loss** is the first way's check loss above the second's, so it is negative when the freedom helps.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Fifty-one series and their twins. Left: the median estimate of persistence. Right: the mean extra loss from giving each level its own persistence. Below zero, that improves the forecasts. `python -m qgarch_book.studies.persistence FOLDER` runs the study on any folders of prices.", "name": "fig-constancy-markets"}, "image": {"alt": "Left: the twins' persistence is flat near 0.89, while that of the real series falls from 0.94 to 0.86 in the far lower tail and dips at the last upper level. Right: all differences are small, except a gain of over one per cent for the real series at the lowest level."}}
study = studies.load("persistence")
levels = study["levels"].sort_index()
fig, axes = plt.subplots(ncols=2, figsize=(7.2, 2.7))
for ax, column in zip(axes, ["beta", "excess"], strict=True):
    for tail in ("lower", "upper"):
        (real,) = ax.plot(levels.loc[(tail, True), column], "o-", color="C0", ms=4)
        (twins,) = ax.plot(levels.loc[(tail, False), column], "s--", color=GREY, ms=4)
    ax.set(xlabel=r"level $\tau$")
axes[0].set(ylabel=r"median $\hat\beta_1(\tau)$")
axes[1].set(ylabel="extra loss (%)")
axes[1].legend([real, twins], ["real series", "twins"], loc="lower right")
plt.show()

# %% tags=["hide-input"] mystnb={"table": {"caption": "The same study, in percent. A sample's extra loss is its mean over the seven levels.", "name": "tab-constancy-markets"}}
samples = study["samples"].reset_index()
kind = np.where(samples["twin"] == 0, "real", "twins")
rows = {}
for group, part in samples.groupby([samples["tail"] + " tail", kind]):
    rows[group] = {
        "samples that reject at 5%": round(100 * (part["pvalue"] <= 0.05).mean()),
        "outermost β₁ below the median": round(100 * (part["drop"] > 0).mean()),
        "extra loss: mean": f"{part['excess'].mean():.2f}",
        "best sample": f"{part['excess'].min():.1f}",
        "worst sample": f"{part['excess'].max():.1f}",
    }
pd.DataFrame(rows)

# %% tags=["remove-cell"]
assert study.failures.empty and len(study["sources"]) == 51 and samples["twin"].max() == 3
real = study["samples"].xs(0, level="twin")
assert (real["pvalue"] <= 0.05).groupby("tail").sum().tolist() == [7, 3]
assert (real.loc["lower", "drop"] > 0).sum() == 44
assert rows["lower tail", "twins"]["samples that reject at 5%"] == 7
assert rows["lower tail", "twins"]["outermost β₁ below the median"] == 52
ends = levels.loc[("lower", True)].iloc[[0, -1]].round(2)
assert ends["beta"].tolist() == [0.86, 0.94]
assert ends["beta with leverage"].tolist() == [0.88, 0.94]
assert np.ptp(levels.xs(False, level="real")["beta"]) < 0.015
assert levels.xs(0.01, level="tau")["excess"].round(1).tolist() == [0.2, -1.2]
assert real["excess"].groupby("tail").mean().round(1).tolist() == [-0.2, 0]
assert real["excess"].groupby("tail").max().round(1).tolist() == [0.5, 1.7]

# %% [markdown]
# **One series seldom shows it.** In {numref}`tab-constancy-markets`, the test rejects in 14% of the real lower tails, which is 7 of the 51. The twins' rate would give 3 or 4. In the upper tail it rejects no more often than chance would.
#
# **Together, the lower tails lean one way** ({numref}`fig-constancy-markets`). Median persistence falls from 0.94 at the 30% level to 0.86 at 1%, while the twins' is flat. Persistence at 1% is below the series' own median in 44 of the 51 series, and in half of the twins. If the model lets falls count for more than rises, as [a later chapter's](13_richer_dynamics.ipynb) does, persistence still drops from 0.94 to 0.88. The upper tail dips only at 99%, and less consistently.
#
# **Forecasts gain only far out.** At the 1% level, a $\beta_1$ of its own lowers the real series' loss by 1.2%, and raises the twins' by 0.2%. Averaged over the lower tail, the real series gain only 0.2%, and the worst of them loses 0.5%. In the upper tail they gain nothing on average, and the worst loses 1.7%.
#
# So extreme losses do seem to forget sooner. But we thought of counting those 44 only after seeing the curves. The series lived through the same crises, so they are not 51 independent pieces of evidence. And the twins show only that a linear GARCH does not bend the curve. Something else that it lacks might do so.
#
# [The book's ending](21_one_scale.ipynb) returns to this question, and asks whether a forecast that has better inputs still needs a memory for each quantile.
#
# ## Summary
#
# - The CvM statistic {eq}`eq-cvm` is $n$ times the variance of the estimated curve over the levels.
# - Subsampling finds its null distribution by averaging daily influences over blocks. It is quick, but needs an estimate of the density.
# - The bootstrap {eq}`eq-mirrored` refits with mirrored random weights. It is slower, and needs no such estimate.
# - The test needs much data, so a large p-value is weak evidence that persistence is constant.
# - Across many markets, persistence falls in the far lower tail. Allowing for that improves forecasts at the 1% level by about 1%.
#
# ## Further reading
#
# The test is in Section 3.2 of [Zhu et al. (2023)](../book/bibliography.md#zhu2023). They take the subsampling of influences from [Chernozhukov and Hansen (2006)](../book/bibliography.md#chernozhukov2006), and the rule for the block from [Shao (2011)](../book/bibliography.md#shao2011). We compare the curve with its own mean, and not with a known constant. That changes the null distribution, a difficulty named after [Durbin (1973)](../book/bibliography.md#durbin1973). [The constancy module](../qgarch/constancy.py) has the library's code under each formula.
#
# ## Exercises
#
# :::{exercise} Pencil, easy: a test by hand
# :label: ex-constancy-by-hand
# From 2000 days, the estimates of $\beta_1$ at four levels are 0.74, 0.80, 0.82 and 0.84. Find $S$. Of 99 bootstrap draws, six are at least as large. Find the p-value. Has persistence been shown to be constant?
# :::
#
# :::{solution-start} ex-constancy-by-hand
# :class: dropdown
# :::
#
# The mean is 0.80, so $v = (-0.06, 0, 0.02, 0.04)$. Its squares add up to 0.0056, and $S = 2000 \times 0.0056 / 4 = 2.8$. Counting $S$ among the draws, the p-value is $(1 + 6) / (1 + 99) = 0.07$.
#
# So we do not reject at 5%. That does not show persistence to be constant, because a test with little power would often give the same answer if it varied.

# %% tags=["remove-cell"]
from qgarch.constancy import distance, judge_by_rank

assert np.isclose(distance(np.array([0.74, 0.8, 0.82, 0.84]), 2000), 2.8)
assert judge_by_rank(2.8, np.repeat([1.0, 3.0], [93, 6]), 0.05)[0] == 0.07

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise} Pencil, medium: why there is no table
# :label: ex-constancy-two-levels
# Take only two levels. Suppose that their errors in $\beta_1$, times $\sqrt n$, are jointly normal with mean zero, variance $\sigma^2$ and correlation $r$. Find the null distribution of $S$. With $\sigma = 3$, what is the 5% critical value when $r = 0.8$, and when $r = 0$?
# :::
#
# :::{solution-start} ex-constancy-two-levels
# :class: dropdown
# :::
#
# Let $D$ be the difference between the two estimates. Each lies $D / 2$ from their mean, so $S = n D^2 / 4$. Under the hypothesis the true values cancel, and $\sqrt n D$ is normal with mean zero and variance $2 \sigma^2 (1 - r)$. Its square is that variance times a chi-squared variable with one degree of freedom, so
#
# $$
# S \sim \tfrac12 \sigma^2 (1 - r) \, \chi^2_1 .
# $$
#
# The 95% point of $\chi^2_1$ is 3.84. The critical value is $0.9 \times 3.84 = 3.5$ when $r = 0.8$, and $4.5 \times 3.84 = 17.3$ when $r = 0$. It depends on $\sigma$ and $r$, which belong to the process, so no one table can serve.

# %% tags=["remove-cell"]
rng = np.random.default_rng(0)
for r, critical in [(0.8, 3.5), (0, 17.3)]:
    pairs = rng.multivariate_normal([0, 0], [[9, 9 * r], [9 * r, 9]], 200_000)
    assert np.isclose(np.quantile(cvm(pairs, 1), 0.95), critical, rtol=0.03)

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise} Pencil, hard: one coin for all levels
# :label: ex-constancy-coins
# Let the influences at two levels have covariance $c$ on the same day, and none between different days. Show that $\sqrt n$ times the right side of {eq}`eq-mirrored` has the covariance $c$ between the levels too. A programmer tosses fresh coins for each level. With $\sigma = 3$ and $r = 0.8$ in the last problem, what is the size of that "5%" test?
# :::
#
# :::{solution-start} ex-constancy-coins
# :class: dropdown
# :::
#
# Mark the second level by a prime. The coins are independent of the data, so the covariance is
#
# $$
# \frac1n \sum_{t,s} E[\zeta_t \zeta'_s] \, E[I_t I'_s] = \frac{c}{n} \sum_t E[\zeta_t \zeta'_t].
# $$
#
# With the same coins, $\zeta_t \zeta'_t = 1$ and this is $c$, as for the real errors. With fresh coins it is zero, although each level keeps its variance. The draws then imitate $r = 0$, and give a critical value of 17.3. But $S$ is really $0.9 \chi^2_1$, which passes 17.3 only when a standard normal is beyond $\pm \sqrt{17.3 / 0.9} = \pm 4.4$. The size is about 1 in 100,000, and the test would miss much real variation too.

# %% tags=["remove-cell"]
from scipy.stats import chi2

days = rng.multivariate_normal([0, 0], [[9, 7.2], [7.2, 9]], (40_000, 30))
for columns, c, critical in [(1, 7.2, 3.5), (2, 0, 17.3)]:  # shared coins, and fresh ones
    errors = (rng.choice([-1, 1], (40_000, 30, columns)) * days).mean(axis=1)
    assert abs(30 * np.cov(errors.T)[0, 1] - c) < 0.2
    assert np.isclose(np.quantile(cvm(errors, 30), 0.95), critical, rtol=0.05)
assert round(1e5 * chi2(1, scale=0.9).sf(17.3)) == 1

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-constancy-power
# The paper's S&P 500 sample has 1637 days. Simulate 50 samples of that length with $d = 1$, so that persistence really varies. How often does the test notice?
# :::
#
# :::{solution-start} ex-constancy-power
# :class: dropdown
# :::

# %%
process, rejected = qgarch.paper_process("u-shaped-corrected", d=1), 0
for seed in range(50):
    path = qgarch.fit_qr_path(process.simulate(1637, seed), taus)
    rejected += qgarch.constancy_test(path).pvalue < 0.05

low, high = process.coefficients([taus[0], taus[-1]])["beta1"]
print(f"beta rises from {low:.2f} to {high:.2f}")
print(f"rejected in {rejected} of 50 samples")

# %% tags=["remove-cell"]
assert rejected < 25

# %% [markdown]
# Most of the time it does not. Six years of daily data say little about the shape of $\beta_1(\tau)$.
#
# :::{solution-end}
# :::
