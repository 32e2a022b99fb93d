# %% [markdown]
# # Expected shortfall
#
# [Value at risk](../book/glossary.md#value-at-risk) (VaR) says where the bad days begin. It says nothing about how bad they are: a day just beyond it and a day ten times beyond it count the same. [Expected shortfall](../book/glossary.md#expected-shortfall) (ES) is the mean return on those days. It is also called conditional value at risk, or CVaR. The Basel Committee's market-risk rules of 2016 moved banks' capital from VaR to ES, at the 2.5% level, which bankers call 97.5%.
#
# The paper leaves ES to future work. But a model of every quantile already contains it, and we only have to integrate.
#
# :::{admonition} Goals
# - Know why ES is a coherent measure of risk, and VaR is not.
# - Compute ES in closed form from CQR, and by integration from QR.
# - Test and score forecasts of ES.
# - Grade a year of VaR forecasts with the Basel traffic light.
# :::

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import integrate, stats

import qgarch

qgarch.plots.use_style()
tau = 0.025

# %% [markdown]
# ## The same VaR, a different risk
#
# {numref}`fig-shortfall-density` shows two distributions of tomorrow's return. Both have a 2.5% VaR of 2%, but the second tail reaches much further. ES is the point on which the shaded area would balance, and it tells the two apart.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The lower tails of two distributions with the same 2.5% quantile. Expected shortfall is the mean of the shaded part.", "name": "fig-shortfall-density"}, "image": {"alt": "Two density curves, each shaded to the left of minus 2. For the normal, the shortfall is marked close by, at minus 2.4. For Student's t, the shading stretches far to the left and the shortfall is at minus 3.2."}}
laws = {
    "normal": stats.norm(scale=-2 / stats.norm.ppf(tau)),
    "heavy tail: Student's t(3)": stats.t(3, scale=-2 / stats.t.ppf(tau, 3)),
}
grid = np.linspace(-6, -1, 501)
fig, axes = plt.subplots(ncols=2, sharey=True, figsize=(7.2, 2.5))
for ax, (name, law) in zip(axes, laws.items(), strict=True):
    mean = law.expect(ub=-2, conditional=True)
    ax.plot(grid, law.pdf(grid), color="black", linewidth=1)
    ax.fill_between(grid, law.pdf(grid), where=grid <= -2, color="C0", alpha=0.3, lw=0)
    ax.axvline(-2, color="C0", label="quantile, −2.0")
    ax.axvline(mean, color="C1", linestyle="--", label=f"shortfall, −{-mean:.1f}")
    ax.set(title=name, xlabel="return (%)", xlim=(-6, -1), ylim=(0, 0.12))
    ax.legend(loc="upper left")
axes[0].set(ylabel="density")
plt.show()

# %% [markdown]
# A return in the shaded tail is the quantile at some level $u$, which is equally likely to lie anywhere between 0 and $\tau$. So the tail's mean is the average of the quantiles at those levels:
#
# $$
# \begin{aligned}
# e_t &= E[\,y_t \mid y_t < q_t(\tau),\ \text{the past}\,] \\
# &= \frac{1}{\tau} \int_0^\tau q_t(u) \, du.
# \end{aligned}
# $$ (eq-shortfall)
#
# Like $q_t$, we keep $e_t$ as a return, so it is negative. A risk report shows the loss $-e_t$, and so does the column `es` of `qgarch.forecast`. Above the median everything is mirrored, and the library returns the mean above the quantile.
#
# ## Why ES is coherent
#
# Think of a measure of risk $R(X)$ as the capital needed to hold a position whose profit is $X$. [Artzner et al. (1999)](../book/bibliography.md#artzner1999) call it **coherent** if it obeys four axioms:
#
# 1. **Monotonicity.** A position that always does better needs no more: if $X \ge Y$, then $R(X) \le R(Y)$.
# 2. **Translation invariance.** Cash counts in full: $R(X + c) = R(X) - c$.
# 3. **Positive homogeneity.** Risk grows with the stake: $R(cX) = c \, R(X)$ for $c \ge 0$.
# 4. **Subadditivity.** Merging creates no risk: $R(X + Y) \le R(X) + R(Y)$.
#
# VaR obeys the first three, but can break the last: two loans can each have a VaR of zero, and together a large one, as {numref}`ex-shortfall-loans` shows. ES obeys all four. To see why it is subadditive, note that ES is the largest mean loss over any event of probability $\tau$. Take the event that is worst for $X + Y$. On it, the mean loss of $X$ is at most the ES of $X$, and likewise for $Y$. Adding the two gives the axiom.
#
# ## From CQR: a formula
#
# To have a truth to aim at, we simulate [the constant-persistence setting](03_model.ipynb) with heavy-tailed shocks, and apply {eq}`eq-shortfall` to tomorrow's true quantiles.


# %%
def true_quantiles(process, y, levels):
    """Tomorrow's quantile at each level, from the last 200 returns."""
    omega, alpha, beta = process.coefficients(levels).to_numpy().T
    newest_first = np.abs(y[::-1][:200])
    lag_sums = beta[:, None] ** np.arange(200) @ newest_first
    return omega + alpha * lag_sums


def true_shortfall(process, y):
    """The average of those quantiles over the levels from 0 to tau."""

    # They fall without limit near u = 0. Putting u = tau v^3 tames that.
    def integrand(v):
        return 3 * v**2 * true_quantiles(process, y, tau * v**3)

    return integrate.fixed_quad(integrand, 0, 1, n=24)[0]


process = qgarch.paper_process("constant", "tukey")
y = process.simulate(4000, seed=1)
print(f"true quantile  {true_quantiles(process, y, [tau])[0]:.2f}")
print(f"true shortfall {true_shortfall(process, y):.2f}")

# %% [markdown]
# [CQR](08_composite_qr.ipynb) writes the quantile as a scale $\sigma_t$ times the [Tukey-lambda](../book/glossary.md#tukey-lambda) quantile $Q_u(\lambda) = (u^\lambda - (1-u)^\lambda) / \lambda$. Both powers are easy to integrate, and {eq}`eq-shortfall` becomes
#
# $$
# e_t = \sigma_t \, \frac{\tau^{\lambda+1} + (1-\tau)^{\lambda+1} - 1}{\lambda (\lambda + 1) \tau}, \qquad \lambda > -1.
# $$ (eq-shortfall-cqr)
#
# For $\lambda \le -1$ the tail is so heavy that it has no mean, and ES is infinite. The library then warns.


# %%
def tukey_shortfall(tau, lam):
    """The mean of a Tukey-lambda variable below its tau-quantile."""
    powers = tau ** (lam + 1) + (1 - tau) ** (lam + 1) - 1
    return powers / (lam * (lam + 1) * tau)


cqr = qgarch.fit_cqr(y, tau)
lam = cqr.garch_params["lambda"]
sigma = cqr.forecast() / qgarch.tukey_quantile(tau, lam)  # tomorrow's scale
from_cqr = sigma * tukey_shortfall(tau, lam)

assert np.isclose(from_cqr, cqr.expected_shortfall())
print(f"lambda {lam:.2f}, shortfall {from_cqr:.2f}")

# %% [markdown]
# The formula hides a bold step. CQR learns $\lambda$ from the levels between $\tau$ and $\tau + h$, and {eq}`eq-shortfall-cqr` applies it to the levels below $\tau$. It is pure extrapolation.
#
# ## From QR: a sum
#
# [QR](05_quantile_regression.ipynb) assumes no shape, so we fit several levels beyond $\tau$ and add them up. But we cannot fit all the way to zero, since the data run out. The library stops at the level $u_0 = \min(10/n, \tau/2)$. About ten of the $n$ returns lie beyond it, or fewer in a short sample.
#
# That leaves the **far tail**, beyond $u_0$. We take its mean to be some multiple $m$ of the quantile at $u_0$, and use the multiple that held in the sample. Call $\min(y_t - q_t, 0)$ the overshoot, which is zero on most days. The mean beyond a quantile is the quantile itself, plus the expected overshoot divided by the chance $u_0$ of one. We sum the overshoots and the quantiles over the days, with their [self-weights](../book/glossary.md#self-weights) $w_t$, and take the ratio:
#
# $$
# m = 1 + \frac{\sum_t w_t \min\big(y_t - \hat q_t(u_0),\, 0\big)}{u_0 \sum_t w_t \, \hat q_t(u_0)}.
# $$ (eq-shortfall-multiple)

# %%
# 1. Fit nine levels from u0 to tau, evenly spaced in logarithm.
u0 = min(10 / len(y), tau / 2)
levels = np.geomspace(u0, tau, 9)
path = qgarch.fit_qr_path(y, levels)

# 2. Separate fits can cross. Let none pass the one at tau, and sort them.
quantiles = path.forecast().to_numpy()
quantiles = np.sort(np.minimum(quantiles, quantiles[-1]))

# 3. Find the far tail's multiple, from the overshoots in the sample.
edge, w = path.fitted.iloc[:, 0], qgarch.self_weights(y)
overshoots = np.minimum(y - edge, 0)
multiple = 1 + (w @ overshoots) / (u0 * w @ edge)

# 4. Add the areas from 0 to u0 and from u0 to tau, and divide by tau.
far_tail = u0 * multiple * quantiles[0]
from_qr = (far_tail + np.trapezoid(quantiles, levels)) / tau

assert np.isclose(from_qr, qgarch.fit_qr(y, tau).expected_shortfall())
print(f"multiple {multiple:.2f}, shortfall {from_qr:.2f}")

# %% tags=["remove-cell"]
assert 1.25 < from_qr / true_shortfall(process, y) < 1.33

# %% [markdown]
# ## How accurate are they?
#
# On this sample QR's answer is too large by more than a quarter, but one sample says little about a method. {numref}`fig-shortfall-errors` repeats both calculations on 60 samples. It does the same in the V-shaped setting, where CQR's single scale is only an approximation.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The error in tomorrow's expected shortfall at 2.5%, in 60 samples of 4000 days from each setting. Each dot is a sample, and each bar the mean. A negative error understates the risk.", "name": "fig-shortfall-errors"}, "image": {"alt": "Four rows of dots, most within 20 percent of zero. The means for QR are at zero, and those for CQR a few percent below it."}}
errors = {}
for setting, words in [("constant", "constant persistence"), ("v-shaped", "V-shaped")]:
    truth = qgarch.paper_process(setting, "tukey")
    samples = [truth.simulate(4000, seed, burn_in=200) for seed in range(60)]
    target = np.array([true_shortfall(truth, sample) for sample in samples])
    for name, estimator in [("QR", qgarch.fit_qr), ("CQR", qgarch.fit_cqr)]:
        with warnings.catch_warnings(action="ignore", category=qgarch.BoundaryWarning):
            estimates = [estimator(x, tau).expected_shortfall() for x in samples]
        errors[words, name] = 100 * (estimates / target - 1)
errors = pd.DataFrame(errors)

fig, ax = plt.subplots(figsize=(7.2, 2.5))
for row, ((_, name), error) in enumerate(errors.items()):
    heights = row + np.linspace(-0.2, 0.2, len(error))
    ax.plot(error, heights, ".", color="C0" if name == "QR" else "C1", alpha=0.7)
    ax.vlines(error.mean(), row - 0.35, row + 0.35, color="black")
ax.axvline(0, color=qgarch.plots.GREY, linewidth=1, zorder=1)
ax.set_yticks(range(4), [f"{name}, {words}" for words, name in errors])
ax.set(xlabel="error (% of the true shortfall)", ylim=(3.6, -0.6))
plt.show()

# %% tags=["remove-cell"]
accuracy = errors.agg(["mean", "sem", "std"]).T
accuracy.columns = ["mean error", "its standard error", "standard deviation"]
assert accuracy["mean error"].round().tolist() == [0, -3, -1, -5]
assert accuracy["standard deviation"].between(7, 13).all()
biased = accuracy["mean error"].abs() > 2 * accuracy["its standard error"]
assert biased.tolist() == [False, True, False, True]

# %% [markdown]
# QR shows no bias in either setting. CQR understates the risk, by 3% where its model is exact and by 5% in the V-shaped setting. Even with 4000 days, the errors of either method have a standard deviation of about a tenth.
#
# Both methods fit each level separately, so the shortfalls at two levels can contradict each other. If you ask for several, [`rolling_shortfall`](../book/api.md) makes them agree, and that can move one by as much as a quarter.

# %% tags=["remove-cell"]
history = qgarch.datasets.sp500("2000-02-22", "2021-12-30")
with warnings.catch_warnings(action="ignore", category=qgarch.QGarchWarning):
    alone, together = (
        np.array([qgarch.forecast(history[t : t + 1000], taus, "cqr")["es"][0.05] for t in range(0, 4501, 100)])
        for taus in (0.05, [0.01, 0.025, 0.05])
    )
assert 0.22 < abs(together / alone - 1).max() < 0.27

# %% [markdown]
# ## Judging forecasts
#
# `rolling_shortfall` forecasts both numbers for each day, from the 1000 days before it. We run CQR on the S&P 500 from 2006 to 2021, refitting every 20 days, both in its plain form and [with leverage](13_richer_dynamics.ipynb). {numref}`fig-shortfall-crisis` shows part of the second run.

# %%
sp500 = qgarch.datasets.sp500("2000-02-22", "2021-12-30")
options = dict(taus=[0.01, 0.025], start=1500, refit_every=20)
runs = {
    "plain": qgarch.rolling_shortfall(sp500, **options),
    "with leverage": qgarch.rolling_shortfall(sp500, leverage=True, **options),
}
q, es = runs["with leverage"]

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Forecasts of the 2.5% quantile and of the mean beyond it, through the crisis of 2008. If they are right, the dots average out on the lower line.", "name": "fig-shortfall-crisis"}, "image": {"alt": "Daily returns from 2007 to mid-2009 with two lines beneath them, the shortfall below the quantile. Both plunge in October 2008. Dots mark returns beyond the quantile."}}
crisis = slice("2007", "2009-06")
ax = qgarch.plots.plot_quantiles(sp500.loc[crisis], q.loc[crisis, [tau]])
ax.plot(es.loc[crisis, tau], color="C2", linewidth=1.1, label="shortfall")
ax.legend(loc="upper left", ncols=2)
ax.set(ylabel="return (%)")
plt.show()

# %% [markdown]
# ### A test
#
# Each dot is an [exceedance](../book/glossary.md#exceedance), a day with $y_t < q_t$. If the forecasts are right, $y_t / e_t$ averages 1 over the exceedances. Dividing by $e_t$ puts calm and wild days on one scale. Following [McNeil and Frey (2000)](../book/bibliography.md#mcneil2000), we test that mean. We use a one-sided $t$ test, since the danger is an ES that is too small.
#
# The test assumes that the quantiles are right, so [backtest those](06_backtesting.ipynb) too, or let `qgarch.verdict(y, q, es)` test both. A year holds only about six exceedances, so a pass is weak evidence.
#
# ### A score
#
# The [check loss](../book/glossary.md#check-loss) ranks forecasts of a quantile because the truth minimises it. No loss does that for ES alone. [Fissler and Ziegel (2016)](../book/bibliography.md#fissler2016) showed that some do it for the pair. We use the one chosen by [Patton, Ziegel and Chen (2019)](../book/bibliography.md#patton2019):
#
# $$
# \begin{aligned}
# S(y, q, e) = {} & \frac{1\{y < q\} \, (y - q)}{\tau e} \\
# & + \frac{q}{e} + \log(-e) - 1.
# \end{aligned}
# $$ (eq-fz-score)
#
# Lower is better. The first term charges for returns beyond the quantile, and the second for a quantile far from zero, both in units of the shortfall. A forecaster could shrink both by naming a huge shortfall, and the logarithm charges for that. The score shifts with the units of $y$, so only differences between methods mean anything.
#
# We compute the test and the score at 2.5%, and check them against `backtest_shortfall`.

# %%
returns, quantile, shortfall = sp500[q.index], q[tau], es[tau]
beyond = returns < quantile

# The test: do the exceedances average more than their forecasts?
ratios = (returns / shortfall)[beyond]
pvalue = stats.ttest_1samp(ratios, 1, alternative="greater").pvalue

# The score: one value a day, and then their mean.
overshoot = beyond * (returns - quantile)
scores = (overshoot / tau + quantile) / shortfall + np.log(-shortfall) - 1

row = qgarch.backtest_shortfall(sp500, q, es).loc[tau]
assert np.allclose(row[["er_pvalue", "fz_score"]], [pvalue, scores.mean()])

# %% tags=["hide-input"] mystnb={"table": {"caption": "CQR's forecasts of expected shortfall on the S&P 500, over 4000 days. A mean ratio above 1 says that the exceedances were worse than forecast.", "name": "tab-shortfall-sp500"}}
HEADINGS = {"ratio": "mean ratio", "er_pvalue": "p-value", "fz_score": "score"}
table = pd.concat({k: qgarch.backtest_shortfall(sp500, *run) for k, run in runs.items()})
shown = table.rename(columns=HEADINGS, index={0.01: "1%", 0.025: "2.5%"})
shown.rename_axis(["CQR", "level"]).round(3)

# %% tags=["remove-cell"]
assert len(q) == 4000
assert table["ratio"].xs(0.01, level="tau").round(2).tolist() == [1.03, 1.11]
assert table["ratio"].xs(tau, level="tau").round(2).tolist() == [1.03, 1.09]
assert (table["er_pvalue"] < 0.05).tolist() == [False, False, True, True]
assert (table["fz_score"]["with leverage"] < table["fz_score"]["plain"]).all()

# %% [markdown]
# In {numref}`tab-shortfall-sp500`, plain CQR's exceedances were about 3% worse than forecast, which chance could easily explain. With leverage they were 11% worse at the 1% level and 9% worse at 2.5%, and the test rejects both. It is tempting to blame the Tukey-lambda shape for being too thin, but plain CQR uses the same family of shapes and passes. Why leverage makes the shortfall too small here is unexplained.
#
# The two rejections are not separate evidence, because the shortfall at 2.5% is built on the one at 1%. Notice too that leverage fails the test, yet has the lower score. The test asks only whether the exceedances have the right mean size. The score judges the quantile and the shortfall together, on every day.
#
# ## The traffic light
#
# Supervisors check a bank's model more simply, by counting the exceedances of its 1% VaR in the last 250 days ([Basel Committee, 1996](../book/bibliography.md#basel1996)). For a correct model the count $X$ is binomial, with mean 2.5. The [traffic light](../book/glossary.md#traffic-light) turns **yellow** at a count $x$ for which $P(X \le x)$ reaches 95%, and **red** where it reaches 99.99%. So up to 4 is green, 5 to 9 is yellow, and 10 or more is red. Outside the green zone, the bank must hold more capital.
#
# `traffic_light` grades the latest 250 forecasts. Here is the grade of CQR with leverage at the end of 2021, and {numref}`fig-traffic-light` has its grade at the end of each year.

# %%
light = qgarch.traffic_light(sp500, q).loc[0.01]
print(f"{light['exceedances']} exceedances: {light['zone']}")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Exceedances of the 1% VaR in the 250 days to the end of each year, against the Basel zones.", "name": "fig-traffic-light"}, "image": {"alt": "Bars for 2007 to 2021 over green, yellow and red zones. The bar for 2007 reaches the red zone and that for 2018 the yellow. The rest stay in the green."}}
years = range(2007, 2022)
lights = pd.concat([qgarch.traffic_light(sp500, q.loc[: str(t)], 0.01) for t in years])
lights.index = years

fig, ax = plt.subplots(figsize=(7.2, 2.5))
zones = {"green": (0, 4.5), "yellow": (4.5, 9.5), "red": (9.5, 14)}
for zone, (low, high) in zones.items():
    ax.axhspan(low, high, color="gold" if zone == "yellow" else zone, alpha=0.15, lw=0)
    ax.text(2021.8, (low + high) / 2, zone, va="center")
ax.bar(lights.index, lights["exceedances"], color="C0")
ax.set(xlabel="year", ylabel="exceedances", xlim=(2006.3, 2023.3), ylim=(0, 14))
ax.set_xticks(years[::2])
plt.show()

# %% tags=["remove-cell"]
assert stats.binom.ppf([0.95, 0.9999], 250, 0.01).tolist() == [5, 10]
assert round(stats.binom.sf(4, 250, 0.01), 2) == 0.11
assert lights["zone"][lights["zone"] != "green"].to_dict() == {2007: "red", 2018: "yellow"}
assert q.loc["2008", 0.01].mean() < 1.8 * q.loc["2007", 0.01].mean()

# %% [markdown]
# One yellow year in fifteen is no surprise, since a correct model leaves the green zone 11% of the time. A red year is a real failure, and it is 2007, not 2008. The losses of 2008 were far larger, but by then the VaR was about twice as high. The traffic light counts surprises, not losses.
#
# ## Summary
#
# - ES is the average of the quantiles beyond VaR. Unlike VaR, it is coherent.
# - CQR gives it by a formula that extrapolates the tail's shape. QR gives it by a sum, with the far tail taken from the sample.
# - ES can be tested and scored only together with its quantile.
# - On the S&P 500, plain CQR's ES passes its test at 1% and 2.5%. With leverage it scores better, but is too small at both.
#
# ## Further reading
#
# [The Pareto tail](10_tails.ipynb#the-pareto-tail) is a third route to ES. [Patton, Ziegel and Chen (2019)](../book/bibliography.md#patton2019) fit models by minimising the joint score, which [Assignment 4](../assignments/a4_extreme_var.ipynb) explores.
#
# ## Exercises
#
# :::{exercise} Pencil, easy: two loans
# :label: ex-shortfall-loans
# Two independent loans of 100 are each lost in full with probability 4%. Find the 5% VaR and ES of one loan, and of the two together. Take ES to be the mean loss in the worst 5% of outcomes.
# :::
#
# :::{solution} ex-shortfall-loans
# :class: dropdown
# One loan defaults less than 5% of the time, so its VaR is 0, and its ES is $100 \times 4 / 5 = 80$. At least one of the two defaults with probability $1 - 0.96^2 = 7.84\%$, and both do with probability 0.16%. So their VaR is 100, which exceeds $0 + 0$. Their ES is $(200 \times 0.16 + 100 \times 4.84) / 5 = 103.2$, well below $80 + 80$.
# :::

# %% tags=["remove-cell"]
one_loan = np.repeat([100, 0], [4, 96])  # a hundred equally likely outcomes
two_loans = np.add.outer(one_loan, one_loan).ravel()
worst = [np.sort(each)[-len(each) // 20 :] for each in (one_loan, two_loans)]
assert [each.min() for each in worst] == [0, 100] and (two_loans > 0).mean() == 0.0784
assert np.allclose([each.mean() for each in worst], [80, 103.2])

# %% [markdown]
# :::{exercise} Pencil, medium: why 2.5%?
# :label: ex-shortfall-basel
# Basel replaced the 1% VaR by the 2.5% ES. Find the ratio of the new figure to the old for standard normal returns, whose density $\phi$ is 0.05845 at the 2.5% quantile and whose 1% quantile is $-2.326$. Then find it for a Pareto tail, $q(u) = -c \, u^{-\xi}$ with $0 < \xi < 1$.
# :::
#
# :::{solution} ex-shortfall-basel
# :class: dropdown
# Since $\phi'(z) = -z \phi(z)$, the normal has $e = \int_{-\infty}^q z \phi(z) \, dz / \tau = -\phi(q) / \tau = -2.338$. The ratio is 1.005. For the Pareto tail, {eq}`eq-shortfall` gives $e = -c \, \tau^{-\xi} / (1 - \xi)$, so the ratio is $0.4^\xi / (1 - \xi)$. That is 1.11 at $\xi = 1/3$, and grows without limit as $\xi$ nears 1. So the new rule costs almost nothing if returns are normal, and bites when tails are heavy.
# :::

# %% tags=["remove-cell"]
normal, pareto = stats.norm(), stats.pareto(3)  # of losses
tails = [law.expect(lb=law.isf(tau), conditional=True) / law.isf(0.01) for law in (normal, pareto)]
assert round(tails[0], 3) == 1.005 and round(normal.pdf(normal.ppf(tau)), 5) == 0.05845
assert np.isclose(tails[1], 0.4 ** (1 / 3) * 1.5) and round(tails[1], 2) == 1.11

# %% [markdown]
# :::{exercise} Pencil, hard: the truth has the lowest score
# :label: ex-shortfall-truth
# Let $y$ have a continuous, increasing distribution function $F$, and a true shortfall $e^* < 0$. Show that the expected score {eq}`eq-fz-score`, over all $q$ and all $e < 0$, is lowest at the true pair.
# :::
#
# :::{solution} ex-shortfall-truth
# :class: dropdown
# Write $g(q) = q + E[\min(y - q, 0)] / \tau$. The expected score is then $g(q) / e + \log(-e) - 1$. As $e$ is negative, the best $q$ maximises $g$, whatever $e$ is. The slope $g'(q) = 1 - F(q) / \tau$ falls through zero at the true quantile, and there $g = q + (e^* - q) = e^*$. Now put $r = e^* / e > 0$. The expected score becomes $r - \log r - 1 + \log(-e^*)$, and $r - \log r$ is lowest at $r = 1$.
# :::

# %% tags=["remove-cell"]
from scipy import optimize

law = stats.t(4)
sample = law.ppf((np.arange(100_000) + 0.5) / 100_000)


def mean_score(pair):
    q, e = pair
    return np.mean((sample < q) * (sample - q) / (tau * e) + q / e + np.log(-e) - 1)


best = optimize.minimize(mean_score, [-2, -3], method="Nelder-Mead")
true_pair = [law.ppf(tau), law.expect(ub=law.ppf(tau), conditional=True)]
assert np.allclose([*best.x, best.fun], [*true_pair, np.log(-true_pair[1])], rtol=2e-3)
