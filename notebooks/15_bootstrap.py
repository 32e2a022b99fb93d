# %% [markdown]
# # The bootstrap
#
# Every forecast that we have made, of a quantile or of a shortfall, rests on estimates. How far can we trust them? A 95% interval promises to hold the truth in 95% of samples. The [sandwich](../book/glossary.md#sandwich-covariance) intervals of [the QR chapter](05_quantile_regression.ipynb) keep that promise only in very large samples. They need an estimate of the density in the tail, where data are scarcest. And they assume that the estimate is normally distributed, which is far from true of a $\beta_1$ near its ceiling of one.
#
# The [**bootstrap**](../book/glossary.md#bootstrap) does without both. It shakes the problem a little, solves it again, and watches how far the answer moves.
#
# :::{admonition} Goals
# - Bootstrap a time series without breaking its order.
# - Put an interval around tomorrow's value at risk.
# - Measure how often each kind of interval holds the truth, and choose between them.
# :::

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats

import qgarch

qgarch.plots.use_style()

# Among hundreds of fits, a few land on the edge of a coefficient's range.
warnings.simplefilter("ignore", qgarch.BoundaryWarning)

# %% [markdown]
# ## What we would like to know
#
# An interval should reflect how much the estimate would change if history were run again. In a simulation we can run it again. We draw 300 samples of 2000 days from [the constant-persistence setting](03_model.ipynb), and fit the 5% quantile of each.

# %%
process, tau = qgarch.paper_process("constant"), 0.05
samples = [process.simulate(2000, seed, burn_in=200) for seed in range(300)]
fits = [qgarch.fit_qr(sample, tau) for sample in samples]

# %% [markdown]
# The left of {numref}`fig-bootstrap-beta` shows their errors in the [persistence](../book/glossary.md#persistence). In real life we have one sample, and cannot draw that picture. The bootstrap tries to draw it anyway, from the one sample alone. The right shows its attempts, from each of the first 20 samples.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Left: the error in the estimated persistence over 300 samples. Right: the bootstrap's imitation of it, from each of 20 samples alone (thin lines) and from all 20 together (thick line). Some refits lie beyond the left edge.", "name": "fig-bootstrap-beta"}, "image": {"alt": "Left: a histogram that peaks near zero with a long tail to the left. Right: twenty thin curves of varying width around a thick one, which roughly follows the histogram behind it."}}
errors = np.array([fit.params["beta1"] for fit in fits]) - 0.8
boots = [fit.bootstrap(199, seed=seed) for seed, fit in enumerate(fits[:20])]
imitations = np.array(
    [boot.params["beta1"] - fit.params["beta1"] for boot, fit in zip(boots, fits, strict=False)]
)

bins, grid = np.linspace(-0.6, 0.3, 28), np.linspace(-0.6, 0.3, 200)
fig, (left, right) = plt.subplots(1, 2, sharey=True)
for ax, shade in [(left, 1), (right, 0.35)]:
    heights = np.full(len(errors), 1 / len(errors) / (bins[1] - bins[0]))
    ax.hist(errors, bins, weights=heights, color=qgarch.plots.GREY, alpha=shade)
curves = np.array([stats.gaussian_kde(each)(grid) for each in imitations])
right.plot(grid, curves.T, color="C0", linewidth=0.6, alpha=0.5)
right.plot(grid, curves.mean(axis=0), color="C1", linewidth=2.2)
left.set(title="fresh samples", xlabel=r"estimate of $\beta_1$ minus truth", ylabel="density")
right.set(title="the bootstrap", xlabel="refit minus estimate")
plt.show()

# %% tags=["remove-cell"]
assert max(stats.skew(errors), stats.skew(imitations.ravel())) < -0.5
spreads = imitations.std(axis=1)
assert spreads.max() > 2 * spreads.min()
assert spreads.min() < errors.std() < spreads.max()
true_low, boot_low = (np.quantile(each, 0.025) for each in (errors, imitations))
assert boot_low < 1.4 * true_low < -2.8 * np.quantile(errors, 0.975)

# %% [markdown]
# The true errors are lopsided, with a long left tail that the sandwich's normal curve can never have. The bootstrap has such a tail too, though a longer one. Single attempts differ widely: some samples make the estimate look more certain than it is, and others less. So we will have to test the intervals that it gives.
#
# ## Random weights
#
# How does one sample imitate many? The textbook bootstrap draws days with replacement. That would scramble the very history from which each quantile is built. But drawing a day twice is the same as doubling its term in the loss. So we leave the series alone, and multiply each term by a random number $\xi_t$:
#
# $$
# \hat\theta^* = \arg\min_\theta \sum_{t=1}^n \xi_t w_t \rho_\tau\big(y_t - q_t(\theta)\big).
# $$ (eq-random-weights)
#
# The $\xi_t$ are independent standard exponentials: positive, with mean 1 and variance 1. Each solution $\hat\theta^*$ is a **refit**.
#
# Why should this work? To first order, the error $\hat\theta - \theta$ is the mean of [the days' influences](09_theory.ipynb#what-changes-for-the-recursion), $\frac1n \sum_t I_t$. These are uncorrelated if the model is right, because a [hit](../book/glossary.md#hit) cannot then be predicted. The refit multiplies each by $\xi_t$, so it differs from the estimate by $\frac1n \sum_t (\xi_t - 1) I_t$. Multiplying a term by $\xi_t - 1$, which has mean 0 and variance 1, leaves its expected square as it was. So the two means have the same variance, and the refits scatter about the estimate as the estimate scatters about the truth.
#
# :::{warning}
# That is a sketch. The paper suggests this bootstrap in its conclusion and proves nothing about it. Our evidence is the simulation below.
# :::
#
# The **percentile interval** runs between the 2.5% and 97.5% points of the refits. With 199 refits, those are the 5th smallest and the 5th largest. The next cell makes it for the first sample, for the three coefficients and for the next day's quantile.

# %%
y, fit = samples[0], fits[0]

refits = []
for rng in np.random.default_rng(1).spawn(199):  # a stream for each refit
    # 1. Shake the weights.
    shaken = fit.weights * rng.exponential(size=len(y))
    # 2. Solve the problem again.
    refit = qgarch.fit_qr(y, tau, weights=shaken)
    refits.append([*refit.params, refit.forecast()])

# 3. Sort each column, and read off the 5th from either end.
ends = np.sort(refits, axis=0)[[4, -5]].T

boot = fit.bootstrap(199, seed=1)
assert np.allclose(ends, [*boot.conf_int().values, boot.forecast_interval()])

# %% tags=["hide-input"] mystnb={"table": {"caption": "Two kinds of 95% interval from the first sample.", "name": "tab-bootstrap-first"}}
intervals = pd.concat({"bootstrap": boot.conf_int(), "sandwich": fit.conf_int()}, axis=1)
intervals["truth", ""] = process.coefficients(tau)
intervals.round(2) + 0.0

# %% [markdown]
# {numref}`tab-bootstrap-first` sets these intervals beside the sandwich's. The sandwich's interval for $\beta_1$ runs past 1, which no refit can do. `bootstrap` works for QR and CQR, with any order, leverage or regressors.
#
# ## Do the intervals keep their promise?
#
# Only many samples can tell. The share of samples in which an interval holds the truth is its [**coverage**](../book/glossary.md#coverage). We measured it in the constant-persistence and V-shaped settings, with normal and with heavy-tailed shocks, at the 1% and 5% levels. Each of those eight cases has 500 samples of 2000 days, and each sample has 199 refits.
#
# We compare three 95% intervals: the sandwich, the percentile interval, and the estimate plus or minus 1.96 standard deviations of the refits. {numref}`fig-bootstrap-coverage` shows each for the three coefficients and for the next day's quantile.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Coverage of 95% intervals for QR. Each dot is one of eight cases, and has a standard error of about one point. The shaded strip runs from 93% to 97%. The command `python -m qgarch.studies coverage-qr` repeats the study.", "name": "fig-bootstrap-coverage"}, "image": {"alt": "Dots of coverage for omega, alpha, beta and the forecast. The sandwich's dots lie mostly below the strip. The percentile interval's lie in it or just above. Those of bootstrap standard errors lie between."}}
study = qgarch.studies.load("coverage-qr")
results = study["coverage"].rename({"bootstrap-se": "refits' deviation"}, level="interval")
kinds = ["sandwich", "refits' deviation", "percentile"]
quantities = ["omega", "alpha1", "beta1", "forecast"]
coverage = results["coverage"].unstack("interval")[kinds]

fig, ax = plt.subplots()
ax.axhspan(93, 97, color=qgarch.plots.GREY, alpha=0.25, lw=0)
place = np.array([quantities.index(q) for q in coverage.index.get_level_values(-1)])
for shift, kind, style in zip([-0.2, 0, 0.2], kinds, ["C1s", "C2^", "C0o"], strict=True):
    ax.plot(place + shift, coverage[kind], style, alpha=0.7, label=kind)
ax.set_xticks(range(4), [r"$\omega$", r"$\alpha_1$", r"$\beta_1$", "next day's quantile"])
ax.set(ylabel="coverage (%)")
ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
plt.show()

# %% tags=["hide-cell"]
width = results["width"].unstack("interval")[kinds]
summary = pd.DataFrame(
    {
        "lowest (%)": coverage.min(),
        "highest (%)": coverage.max(),
        "below 93%": (coverage < 93).sum(),
        "93% to 97%": ((coverage >= 93) & (coverage <= 97)).sum(),
        "above 97%": (coverage > 97).sum(),
        "typical width": width.div(width["sandwich"], axis=0).median().round(2),
    }
)
summary

# %% tags=["remove-cell"]
assert summary["below 93%"].tolist() == [23, 7, 0]
assert summary.loc["percentile", ["93% to 97%", "typical width"]].tolist() == [29, 1.05]
assert summary["lowest (%)"].round().tolist()[::2] == [86, 94]
assert summary["highest (%)"].round().tolist()[::2] == [95, 98]
assert coverage["sandwich"].groupby("tau").mean().is_monotonic_increasing
assert results["undefined"].sum() == 0

# %% [markdown]
# Each kind of interval has 32 dots, for four quantities in eight cases. The sandwich's coverage is below 93% in 23 of them, and as low as 86%. It is worse at the 1% level than at 5%. The percentile interval's coverage never falls below 94%. It lies between 93% and 97% in 29 of the 32, and is a little too high in the other three. The price is small: the percentile interval is typically 5% wider than the sandwich.
#
# The symmetric interval from the refits' standard deviation does better than the sandwich, but not as well as the percentile interval, which also keeps the refits' lopsided shape. **For QR, use the percentile interval.**
#
# ### CQR
#
# [CQR](08_composite_qr.ipynb) is exact in the constant-persistence setting with Tukey-lambda shocks. In the V-shaped setting it is an approximation, and aims a little to one side of the truth. {numref}`tab-bootstrap-cqr` gives the coverage in both.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Coverage of 95% intervals for CQR, in percent of 200 samples, with Tukey-lambda shocks. Each figure has a standard error of about 2 points. The command `python -m qgarch.studies coverage-cqr` repeats the study.", "name": "tab-bootstrap-cqr"}}
cqr = qgarch.studies.load("coverage-cqr")["coverage"]["coverage"]
cqr = cqr.droplevel("innovations").unstack("quantity")
cqr = cqr.loc[:, :, ["sandwich", "percentile"]].sort_index()[quantities]
qgarch.studies.in_words(cqr)

# %% tags=["remove-cell"]
means = cqr.mean(axis=1)
assert np.ptp(means.groupby("interval").mean()) < 0.5
assert means["5.3", 0.01].between(88, 89.5).all()
assert means.drop(("5.3", 0.01)).between(93, 96).all()

# %% [markdown]
# Here the bootstrap gains nothing: on average the two kinds cover equally often. **For CQR, the sandwich is as good**, and much cheaper.
#
# Averaged over the four quantities, both cover 93% or more in three of the four cases. In the fourth, the V-shaped setting at 1%, both fall to about 89%. Is CQR's bias to blame? We can switch the bias off. A fit to a very long sample shows where CQR is aiming. If bias is the cause, the intervals should hold that aim more often than they hold the truth.

# %%
v_shaped = qgarch.paper_process("v-shaped", "tukey")
truth = v_shaped.coefficients(0.01)
aim = qgarch.fit_cqr(v_shaped.simulate(400_000, seed=0), 0.01).params

held = {"the truth": [], "CQR's aim": []}
for seed in range(1, 301):
    y = v_shaped.simulate(2000, seed, burn_in=200)
    lower, upper = qgarch.fit_cqr(y, 0.01).conf_int().T.values
    held["the truth"].append(truth.between(lower, upper))
    held["CQR's aim"].append(aim.between(lower, upper))

for target, outcomes in held.items():
    print(f"the sandwich holds {target} {np.mean(outcomes):.0%} of the time")

# %% tags=["remove-cell"]
rates = [np.mean(outcomes) for outcomes in held.values()]
assert rates[0] < 0.9 and 0.93 < rates[1] < 0.96

# %% [markdown]
# They hold the aim about as often as promised. So the intervals measure the scatter well enough, and what they miss is the bias, which no interval of either kind can see.
#
# ## The S&P 500
#
# What was the 1% [value at risk](../book/glossary.md#value-at-risk) for the last day of 2021, and how well did we know it?

# %%
sp500 = qgarch.datasets.sp500("2015-07-01", "2021-12-30")
fit = qgarch.fit_qr(sp500, 0.01)
boot = fit.bootstrap(999, seed=1)

print(f"VaR: {-fit.forecast():.2f}%")
for name, source in [("bootstrap", boot), ("sandwich", fit)]:
    low, high = source.forecast_interval()
    print(f"{name}: {-high:.2f}% to {-low:.2f}%")

# %% tags=["remove-cell"]
low, high = boot.forecast_interval()
assert fit.forecast() - low > 2 * (high - fit.forecast())
assert np.round([-high, -low], 1).tolist() == [1.9, 3.2]

# %% [markdown]
# With about sixteen returns beyond the quantile to learn from, we knew it only roughly. The sandwich's interval is symmetric by construction. The bootstrap's is not: it says that the true VaR could lie more than twice as far above the estimate as below it.
#
# This is an interval for tomorrow's *quantile*, not for tomorrow's return. It shows the error of estimation, and takes the model to be right.
#
# ## Summary
#
# - Random weights on the terms of the loss stand in for fresh samples, and leave the series in order.
# - For QR with 2000 days, 95% sandwich intervals covered 86% to 95% of the time, and percentile intervals 94% to 98%. For CQR the two were alike.
# - No interval allows for a wrong model, or for CQR's bias.
# - The support for this bootstrap is simulation, not a theorem.
#
# The bootstrap measures our uncertainty, and does nothing to reduce it. Six years of closing prices placed the 1% VaR only somewhere between 1.9% and 3.2%. To do better we need more information, and two sources are at hand: each day's high and low, and the histories of other markets. [The next chapter](16_range_and_pooling.ipynb) builds a forecast from both, and to do so it goes back to one scale for all levels.
#
# ## Further reading
#
# The conclusion of [Zhu et al. (2023)](../book/bibliography.md#zhu2023) suggests random weights for this model. [Zheng et al. (2018)](../book/bibliography.md#zheng2018) use them for a related estimator of GARCH quantiles. [The constancy test](07_constancy.ipynb) uses the same idea, with multipliers that come in mirrored pairs.
#
# ## Exercises
#
# :::{exercise}
# :label: ex-bootstrap-half-life
# The **half-life** of a shock, $\log 0.5 / \log \beta_1$, is the number of days in which its weight halves. Give a 95% interval for it at the 5% level of the S&P 500.
# :::
#
# :::{solution-start} ex-bootstrap-half-life
# :class: dropdown
# :::

# %%
fit = qgarch.fit_qr(sp500, 0.05)
boot = fit.bootstrap(999, seed=1)
estimate = np.log(0.5) / np.log(fit.params["beta1"])
low, high = np.log(0.5) / np.log(boot.conf_int().loc["beta1"])
print(f"{estimate:.1f} days, from {low:.1f} to {high:.1f}")

# %% [markdown]
# The half-life rises with $\beta_1$, so the ends of its percentile interval are the half-lives of the ends for $\beta_1$. No derivative is needed.
#
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-bootstrap-variance
# Does the distribution of the multipliers matter? Compare the standard deviation of the refits' forecasts when $\xi_t$ is exponential, when it is 0 or 2 on the toss of a coin, and when it is uniform between 0 and 2.
# :::
#
# :::{solution-start} ex-bootstrap-variance
# :class: dropdown
# :::

# %%
rng, shape = np.random.default_rng(1), (300, len(sp500))
multipliers = {
    "exponential": rng.exponential(size=shape),
    "coin": 2.0 * rng.integers(2, size=shape),
    "uniform": rng.uniform(0, 2, shape),
}
spread = {}
for name, rows in multipliers.items():
    forecasts = [
        qgarch.fit_qr(sp500, 0.05, weights=fit.weights * row).forecast()
        for row in rows
    ]
    spread[name] = np.std(forecasts)
    print(f"{name}: {spread[name]:.2f}")

# %% tags=["remove-cell"]
assert abs(spread["coin"] / spread["exponential"] - 1) < 0.2
assert spread["uniform"] < 0.75 * spread["exponential"]

# %% [markdown]
# The first two have variance 1, and roughly agree. The uniform has variance 1/3, so it shakes the problem too gently and would give intervals that are too narrow.
#
# :::{solution-end}
# :::
