# %% [markdown]
# # The standard methods
#
# Before we study a new way to forecast value at risk, we should know the old ones. They are what banks use, and what a new method has to beat. This chapter builds seven of them. We start with the simplest, look for the days on which it fails, and mend that fault to get the next.
#
# Different as they look, the last six share one form: the forecast is **one scale times a multiple**. That is the assumption which the paper drops, and the rest of the book asks what is gained by dropping it.
#
# :::{admonition} Goals
# - Compute value at risk by historical simulation, and from a normal or Student's $t$ distribution.
# - Let the scale follow the market, with EWMA, GARCH and GJR.
# - Join the two ideas in filtered historical simulation, and see what it still assumes.
# :::

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from arch.univariate import SkewStudent
from scipy import optimize, stats

import qgarch

qgarch.plots.use_style()

y, tau = qgarch.datasets.sp500(), 0.01
nineties, later = y[:"1999"], y["2000":]

# %% [markdown]
# ## How we will find faults
#
# We forecast the 1% quantile of the S&P 500 on each of the 5785 days from 2000 to 2022. Any parameters are estimated once, on the 1990s.
#
# A right forecast is [hit](../book/glossary.md#hit) on 1% of all days. But it must also be hit on 1% of any group of days that we could have picked out beforehand. So we group the days by the week before them. The fifth of days with the smallest moves in that week are *calm*, and the fifth with the largest are *wild*. The other two groups are the days after a week in which the index *fell* or *rose*. Chance alone moves the overall rate by about 0.1 percentage points, and the rate in the smallest groups by about 0.3.

# %%
size = y.abs().rolling(5).mean().shift(1)["2000":].rank(pct=True)
change = y.rolling(5).sum().shift(1)["2000":]
groups = {
    "all": size > 0,
    "calm": size <= 0.2,
    "wild": size > 0.8,
    "fell": change < 0,
    "rose": change >= 0,
}


def hit_rates(q):
    """The percentage of days in each group that fall below the forecasts q."""
    hit = later < q["2000":]
    rates = {name: 100 * hit[days].mean() for name, days in groups.items()}
    return pd.Series(rates).round(1).to_dict()


# %% [markdown]
# ## Historical simulation
#
# The simplest forecast says that tomorrow will be like one of the last $n$ days, picked at random. Sort those returns, $y_{(1)} \le \dots \le y_{(n)}$, and count a share $\tau$ of the way in:
#
# $$
# q_t = y_{(k)}, \qquad k = \lceil n \tau \rceil.
# $$ (eq-standard-historical)
#
# This is [**historical simulation**](../book/glossary.md#historical-simulation). With the usual window of one year, $n = 250$, the 1% quantile is the third worst day. The expected shortfall is the mean loss on those $k$ days. The library calls this method `"historical"`, and the `assert` checks that it agrees with us.


# %%
def historical(y, n):
    k = int(np.ceil(n * tau))
    kth_worst = y.rolling(n).apply(lambda days: np.sort(days)[k - 1], raw=True)
    return kth_worst.shift(1)  # a forecast may use only the days before it


q = {"historical": historical(y, 250)}
theirs = qgarch.rolling_forecast(y, tau, 250, "historical")[tau]
assert np.allclose(theirs, q["historical"][250:])
print(hit_rates(q["historical"]))


# %% tags=["hide-input"] mystnb={"figure": {"caption": "Historical simulation through the crisis of 2008. The forecast moves only when one of its three worst days changes.", "name": "fig-standard-historical"}, "image": {"alt": "Daily returns from 2007 to 2010, with a staircase beneath them. It steps down after each run of hits in 2007 and 2008, stays near minus 9% for a year while returns calm down, and then jumps back."}}
def draw(days, forecasts):
    """The returns and forecasts on these days, with the hits of the first forecast."""
    _, ax = plt.subplots(figsize=(7.2, 2.8))
    ax.plot(y[days], color=qgarch.plots.GREY, lw=0.6, label="return")
    for name, color in zip(forecasts, ["C0", "C2"], strict=False):
        ax.plot(q[name][days], color=color, label=name)
    hits = y[days][y[days] < q[forecasts[0]][days]]
    ax.plot(hits, "o", color="C1", ms=3.5, label=f"hit of {forecasts[0]}")
    ax.set(ylabel="return (%)")
    ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4)
    plt.show()


draw(slice("2007", "2010"), ["historical"])

# %% [markdown]
# The method assumes no distribution, which is its appeal. But it is hit on 1.5% of the days, and {numref}`fig-standard-historical` shows how crudely it moves. The forecast rests on three days out of 250. It stands still for months, and then leaps, not because of any news but because an old crash has left the window.
#
# ## Normal and Student's t
#
# To use all 250 days, we assume a shape for the distribution and estimate only its width. Write the return as a **scale** $\sigma_t$, known the evening before, times a **shock** $\varepsilon_t$ with variance one and distribution $F$. The quantile is then the scale times the shock's quantile:
#
# $$
# y_t = \sigma_t \varepsilon_t, \qquad q_t = \sigma_t F^{-1}(\tau).
# $$ (eq-standard-scale)
#
# We call $F^{-1}(\tau)$ the **multiple**. The scale, also called the volatility, depends on the day but not on the level. The multiple depends on the level but not on the day. Every method from here on is a choice of these two. Our first scale is the root mean square of the past year's returns, and our first multiple is the normal's, $F^{-1}(0.01) = -2.33$.

# %%
yearly = np.sqrt((y**2).rolling(250).mean()).shift(1)
q["normal"] = yearly * stats.norm.ppf(tau)
print(hit_rates(q["normal"]))

# %% [markdown]
# That is far worse: the forecast is hit nearly three times as often as it should be. To see why, we divide each return by its scale, and compare these shocks with the normal curve ({numref}`fig-standard-shocks`). Large ones are much more common than it allows.
#
# Student's $t$ has heavier tails, and the fewer its degrees of freedom $\nu$, the heavier they are. Its variance is $\nu / (\nu - 2)$, so we shrink it to one:
#
# $$
# F^{-1}(\tau) = \sqrt{\frac{\nu - 2}{\nu}} \; t_\nu^{-1}(\tau).
# $$ (eq-standard-t)


# %%
def unit_t(nu):
    return stats.t(nu, scale=np.sqrt((nu - 2) / nu))


nu, _, _ = stats.t.fit((nineties / yearly).dropna(), floc=0)
q["Student's t"] = yearly * unit_t(nu).ppf(tau)
print(f"nu = {nu:.1f}", hit_rates(q["Student's t"]))

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Returns since 2000, each divided by the root mean square of the year before it. The vertical axis is logarithmic, to show the tails.", "name": "fig-standard-shocks"}, "image": {"alt": "A histogram with two curves. The normal curve falls away beyond three on either side, where the histogram still has many days. The t curve follows the histogram much further out."}}
grid = np.linspace(-8, 8, 65)
fig, ax = plt.subplots(figsize=(7.2, 2.5))
ax.hist(later / yearly["2000":], grid, density=True, color="0.8")
ax.semilogy(grid, stats.norm.pdf(grid), "--", label="normal")
ax.semilogy(grid, unit_t(nu).pdf(grid), label="Student's t")
ax.set(xlabel="shock", ylabel="density", ylim=(3e-4, 1), xlim=(-8, 8))
ax.legend()
plt.show()

# %% [markdown]
# The $t$ brings the hit rate from 2.7% to 1.8%, about half of the way to 1%. But look at where the hits fall: on 0.9% of the days after a calm week, and on 4.0% after a wild one. All three methods share this fault, and no choice of $F$ can mend it. They give yesterday no more weight than a day last year, so they learn of a storm too late.
#
# ## EWMA: let old days fade
#
# RiskMetrics ([J. P. Morgan and Reuters, 1996](../book/bibliography.md#riskmetrics1996)) keeps the normal shocks, and changes the scale. Each evening it moves the variance 6% of the way to that day's squared return:
#
# $$
# \sigma_t^2 = 0.06 \, y_{t-1}^2 + 0.94 \, \sigma_{t-1}^2.
# $$ (eq-standard-ewma)
#
# A day's weight shrinks by the **decay** 0.94 each day, and so halves in 11 days. This is an **exponentially weighted moving average** (EWMA). Our function `scale` also takes a constant `a0` and an extra weight `g1` for falls. Both are zero here, and the next two sections will use them.


# %%
def scale(y, a0, a1, b1, g1=0):
    variance = [np.mean(y.iloc[:75] ** 2)]  # a start, which is soon forgotten
    for move in y.tolist()[:-1]:
        reaction = a1 + g1 if move < 0 else a1
        variance.append(a0 + reaction * move**2 + b1 * variance[-1])
    return pd.Series(np.sqrt(variance), y.index)


def library(method):
    """Its forecasts from 2000 on, from one fit to the 1990s."""
    days = len(nineties)
    return qgarch.rolling_forecast(y, tau, days, method, refit_every=len(y))[tau]


ewma = scale(y, a0=0, a1=0.06, b1=0.94)
q["EWMA"] = ewma * stats.norm.ppf(tau)
assert np.allclose(library("ewma"), q["EWMA"]["2000":])
print(hit_rates(q["EWMA"]))

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The pandemic of 2020. With a one-year scale, the $t$ forecast is too mild in the crash and too severe for the year after. EWMA follows the market down and back.", "name": "fig-standard-ewma"}, "image": {"alt": "Daily returns from late 2019 to mid-2021. The t forecast sinks slowly through a cluster of hits in March 2020, and stays low for a year. The EWMA forecast plunges in March and has recovered by late summer."}}
draw(slice("2019-10", "2021-06"), ["Student's t", "EWMA"])

# %% [markdown]
# Wild weeks are no longer the weak spot ({numref}`fig-standard-ewma`). The overall rate is high again, since we have gone back to normal shocks, as {numref}`ex-standard-shape` confirms. And there is a new fault. If a scale is right, the shocks $y_t / \sigma_t$ have a root mean square of one, whether that scale is low or high. We check this on the fifth of days with the lowest scale, and on the fifth with the highest.


# %%
def print_shock_sizes(sigma):
    squares, rank = (y / sigma)["2000":] ** 2, sigma["2000":].rank(pct=True)
    low, high = np.sqrt([squares[rank <= 0.2].mean(), squares[rank > 0.8].mean()])
    print(f"shocks of size {low:.2f} at a low scale, and {high:.2f} at a high one")


print_shock_sizes(ewma)

# %% [markdown]
# When EWMA is high it is about right. But when it is low, the returns that follow are a fifth larger than it expects. It takes every calm spell to be permanent, and nothing stops it from sinking towards zero. In a real market, calm spells end.
#
# ## GARCH: return to a usual level
#
# The [**GARCH(1, 1)**](../book/glossary.md#garch) model of [Bollerslev (1986)](../book/bibliography.md#bollerslev1986) adds a constant, and frees the two weights:
#
# $$
# \sigma_t^2 = a_0 + a_1 y_{t-1}^2 + b_1 \sigma_{t-1}^2.
# $$ (eq-standard-garch)
#
# On average $y_{t-1}^2$ equals $\sigma_{t-1}^2$. So if $a_1 + b_1 < 1$, the variance is drawn towards the level $a_0 / (1 - a_1 - b_1)$, and never falls below $a_0 / (1 - b_1)$. EWMA has $a_0 = 0$ and $a_1 + b_1 = 1$, so it has no level to return to.
#
# Like the library's `"garch-t"`, we take $t$ shocks, and give the returns a mean $\mu$, so that $y_t - \mu$ replaces $y_t$ throughout. The five parameters are estimated by **maximum likelihood**. If the shocks have density $f$, a return has density $f(\varepsilon_t) / \sigma_t$, so we maximise
#
# $$
# \sum_t \Big[ \log f\Big(\frac{y_t - \mu}{\sigma_t}\Big) - \log \sigma_t \Big].
# $$ (eq-standard-likelihood)


# %%
def maximise(likelihood, start, bounds):
    return optimize.minimize(
        lambda params: -likelihood(*params), start, method="SLSQP", bounds=bounds
    ).x


def garch_likelihood(mu, a0, a1, b1, nu):
    sigma = scale(nineties - mu, a0, a1, b1)
    shocks = (nineties - mu) / sigma
    return np.sum(unit_t(nu).logpdf(shocks) - np.log(sigma.to_numpy()))


weight, signed, degrees = (0.0001, 1), (-0.9, 0.9), (3, 50)  # the bounds
start, bounds = [0, 0.01, 0.05, 0.9, 6], [signed, weight, weight, weight, degrees]
mu, a0, a1, b1, nu = maximise(garch_likelihood, start, bounds)
garch = scale(y - mu, a0, a1, b1)
q["GARCH"] = mu + garch * unit_t(nu).ppf(tau)
assert np.allclose(library("garch-t"), q["GARCH"]["2000":], rtol=0.02)

print(f"a0 = {a0:.3f}, a1 = {a1:.3f}, b1 = {b1:.3f}, nu = {nu:.0f}")
print_shock_sizes(garch)
print(hit_rates(q["GARCH"]))

# %% [markdown]
# The estimates are not far from RiskMetrics' rule of thumb, but the shocks now have about the right size at a low scale too. Calm and wild weeks have the same hit rate. That leaves the last two groups, and there the gap is wide: 2.5% after a fall, and 0.9% after a rise. GARCH squares the return, so it cannot tell the two apart.
#
# ## GJR: let falls count for more
#
# In share markets a fall raises risk by more than a rise of the same size does. This is the [**leverage effect**](../book/glossary.md#leverage-effect). The [**GJR**](../book/glossary.md#gjr) model, named after [Glosten, Jagannathan and Runkle (1993)](../book/bibliography.md#glosten1993), gives a fall the extra weight $g_1$:
#
# $$
# \begin{aligned}
# \sigma_t^2 = a_0 &+ \big(a_1 + g_1 1\{y_{t-1} < 0\}\big) \, y_{t-1}^2 \\
# &+ b_1 \sigma_{t-1}^2.
# \end{aligned}
# $$ (eq-standard-gjr)
#
# We let the shocks be lopsided too, with the **skewed $t$** of [Hansen (1994)](../book/bibliography.md#hansen1994). It stretches one half of Student's $t$ and squeezes the other, by one more parameter. The `arch` package supplies it.

# %%
skewed_t = SkewStudent()


def gjr_likelihood(mu, a0, a1, b1, nu, g1, skew):
    sigma = scale(nineties - mu, a0, a1, b1, g1).to_numpy()
    return skewed_t.loglikelihood([nu, skew], nineties.to_numpy() - mu, sigma**2)


best = maximise(gjr_likelihood, [*start, 0.05, 0], [*bounds, weight, signed])
mu, a0, a1, b1, nu_gjr, g1, skew = best
shape = [nu_gjr, skew]
gjr = scale(y - mu, a0, a1, b1, g1)
q["GJR"] = mu + gjr * skewed_t.ppf(tau, shape)
assert np.allclose(library("gjr-skewt"), q["GJR"]["2000":], rtol=0.02)

print(f"weight of a rise {a1:.2f}, and of a fall {a1 + g1:.2f}")
print(hit_rates(q["GJR"]))

# %% [markdown]
# A fall counts several times as much as a rise, and the gap between the two groups has narrowed. This method, `"gjr-skewt"`, is the main rival in this book.
#
# Yet it still has too many hits. {numref}`fig-standard-residuals` checks its assumed shape against its **residuals**, $z_t = (y_t - \mu) / \sigma_t$, which are our estimates of the shocks. The real losses go further than the fitted curve says, and the real gains less far.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Quantiles of GJR's residuals since 2000, against those of the skewed $t$ that was fitted to the 1990s, at the levels from 0.2% to 99.8%. With the right shape, the dots would lie on the line.", "name": "fig-standard-residuals"}, "image": {"alt": "Dots along a diagonal line. They lie on it in the middle, and below it at both ends."}}
levels = np.linspace(0.002, 0.998, 499)
assumed = skewed_t.ppf(levels, shape)
actual = ((y - mu) / gjr)["2000":].quantile(levels).to_numpy()
fig, ax = plt.subplots(figsize=(7.2, 2.5))
ax.axline((0, 0), slope=1, color=qgarch.plots.GREY, lw=1)
ax.plot(assumed, actual, ".")
ax.set(xlabel="quantile of the skewed t", ylabel="quantile of the residuals")
plt.show()

# %% [markdown]
# ## Filtered historical simulation
#
# We began with a method that assumes no shape. It failed because the returns of one year are not alike: some come from calm days, and some from wild ones. The residuals are much more alike, since dividing by the scale has *filtered* that out. So we can apply historical simulation to them, with a window of ten years, and multiply back by today's scale:
#
# $$
# q_t = \mu + \sigma_t \, z_{(k)}, \qquad k = \lceil n \tau \rceil.
# $$ (eq-standard-fhs)
#
# This is the [**filtered historical simulation**](../book/glossary.md#filtered-historical-simulation) (FHS) of [Barone-Adesi, Giannopoulos and Vosper (1999)](../book/bibliography.md#baroneadesi1999). Any scale will do as the filter. We use GJR's here. The library's `"fhs"` follows the paper in using a simpler one, which {numref}`ex-standard-fhs` builds. Since the fitted shape was wrong at both ends, we try the upper tail too.

# %%
residuals = (y - mu) / gjr
q["FHS"] = mu + gjr * historical(residuals, len(nineties))

# The same for a short seller, whose bad days are above the 99% quantile.
upper = {
    "GJR": mu + gjr * skewed_t.ppf(1 - tau, shape),
    "FHS": mu - gjr * historical(-residuals, len(nineties)),
}
for name, forecast in upper.items():
    above = later > forecast["2000":]
    print(f"{name}: {above.mean():.1%} of days above the 99% quantile")

# %% tags=["hide-input"] mystnb={"table": {"caption": "Hit rates of the seven forecasts of the 1% quantile, in percent: on all days from 2000 to 2022, and after four kinds of week. Every entry should be near 1.", "name": "tab-standard-hits"}}
rates = pd.DataFrame({name: hit_rates(forecast) for name, forecast in q.items()}).T
rates

# %% tags=["remove-cell"]
assert len(later) == 5785 and round(np.log(0.5) / np.log(0.94)) == 11
spread = [100 * np.sqrt(tau * (1 - tau) / groups[k].sum()) for k in ("all", "calm")]
assert np.round(spread, 1).tolist() == [0.1, 0.3]
assert rates["all"].tolist()[:3] == [1.5, 2.7, 1.8] and rates["all"].min() > 1.25
assert rates.loc["Student's t", ["calm", "wild"]].tolist() == [0.9, 4.0]
assert (rates["wild"] > 4 * rates["calm"])[:3].all()
assert rates.loc["GARCH", "calm"] == rates.loc["GARCH", "wild"]
assert rates.loc["GARCH", ["fell", "rose"]].tolist() == [2.5, 0.9]
assert 1.8 < rates.loc["FHS", "fell"] < rates.loc["GJR", "fell"] < 2.2 and g1 > 3 * a1
assert (actual < assumed)[np.minimum(levels, 1 - levels) < 0.02].all()
low = ewma["2000":].rank(pct=True) <= 0.2
assert round(np.sqrt(np.mean((later / ewma["2000":])[low] ** 2)), 1) == 1.2
assert rates["all"][["EWMA", "GARCH"]].tolist() == [2.3, 1.6]
stale = mu + gjr * residuals[:"1999"].quantile(1 - tau)
over = [np.mean(later > each["2000":]) for each in (upper["GJR"], stale, upper["FHS"])]
assert over == sorted(over) and tau - over[2] < (tau - over[0]) / 2
flat = qgarch.forecast(y[-251:-1], tau, "ewma", decay=1 - 1e-12)
assert np.isclose(flat["quantile"].item(), q["normal"].iloc[-1])

# %% [markdown]
# In the upper tail FHS mends most of GJR's error. Part of that gain comes from its window, which moves on from the 1990s, while GJR keeps the shape that it learned then. In the lower tail FHS gains little ({numref}`tab-standard-hits`). Even our last forecast is hit too often, and after a falling week nearly twice as often as it promises.
#
# ## One scale times a multiple
#
# Since {eq}`eq-standard-scale` we have improved the scale three times, and gone from a normal multiple to one that the data supply. But we have never questioned the form. Apart from a tiny mean, every forecast has been
#
# $$
# q_t(\tau) = \underbrace{\sigma_t}_{\text{one scale}} \times \underbrace{F^{-1}(\tau)}_{\text{a multiple}}.
# $$ (eq-standard-one-scale)
#
# All levels share the one scale. So if yesterday's news raises the 25% VaR by a third, it raises the 1% VaR by a third too, and both then fall back at the same pace. The news changes the *width* of tomorrow's distribution, and never its *shape*.
#
# The paper drops this assumption, and gives each quantile its own memory of the past. [The next chapter](03_model.ipynb) builds that model, and the chapters after it fit and test it.
#
# Keep FHS in mind all the same. When we want a forecast for daily use, [Chapter 16](16_range_and_pooling.ipynb) comes back to it, and builds the one that we recommend by improving its scale and its multiple. [Chapter 21](21_one_scale.ipynb) then asks what that return to one scale costs.
#
# ## Summary
#
# - Historical simulation assumes no shape, but rests on a few days and reacts late.
# - The other methods take one scale times a multiple. The multiple is a quantile of the shocks, whose tails are heavier than the normal's.
# - EWMA lets old days fade. GARCH adds a usual level to return to, and GJR a stronger reaction to falls.
# - FHS takes the scale from a model, and the multiple from that model's own residuals.
#
# ## Further reading
#
# [Kuester, Mittnik and Paolella (2006)](../book/bibliography.md#kuester2006) compare these and many other ways to forecast value at risk. [Francq and Zakoian (2010)](../book/bibliography.md#francq2010) is a textbook on GARCH and its relatives.
#
# ## Exercises
#
# :::{exercise} Pencil, easy: a fall under EWMA
# :label: ex-standard-fall
# Today's EWMA scale is 1%, and the index falls by 4%. Find tomorrow's 1% and 5% VaR, with the normal multiples $-2.33$ and $-1.64$. By what factor has each risen? How many days with a return of zero bring them back below today's values?
# :::
#
# :::{solution} ex-standard-fall
# :class: dropdown
# By {eq}`eq-standard-ewma` the variance becomes $0.06 \times 16 + 0.94 = 1.9$, so the scale is 1.38. The VaRs are 3.2% and 2.3%. Both have risen by the factor 1.38, since they share one scale. After $k$ still days the variance is $1.9 \times 0.94^k$, which is below 1 once $k > \log 1.9 / \log(1 / 0.94) = 10.4$. Both take 11 days.
# :::

# %% tags=["remove-cell"]
past = [1.0, -1.0] * 200
today, tomorrow, tenth, eleventh = (
    qgarch.forecast(past + more, [0.01, 0.05], "ewma")["var"].to_numpy()
    for more in ([], [-4], [-4] + [0] * 10, [-4] + [0] * 11)
)
assert tomorrow.round(1).tolist() == [3.2, 2.3]
assert np.allclose(tomorrow / today, 1.38, atol=0.005)
assert (eleventh < today).all() and (today < tenth).all()

# %% [markdown]
# :::{exercise} Pencil, medium: the third worst day
# :label: ex-standard-rank
# Suppose that returns are independent draws from one continuous distribution, the best case for historical simulation. Show that {eq}`eq-standard-historical` is hit with probability $k / (n + 1)$. How much of the 1.5% that we found does this explain? Which windows give exactly 1%?
# :::
#
# :::{solution} ex-standard-rank
# :class: dropdown
# Sort tomorrow's return together with the $n$ before it. All $n + 1$ are drawn alike, so tomorrow's is equally likely to take any place. It is below $y_{(k)}$ exactly when it takes one of the first $k$ places, which has probability $k / (n + 1)$.
#
# Here that is $3 / 251 = 1.2\%$. So of the 0.5 percentage points by which we missed, 0.2 would be there even in a market that never changed. The rate is 1% when $n + 1 = 100 k$, that is, for windows of 99, 199, 299 days and so on.
# :::

# %% tags=["remove-cell"]
draws = pd.Series(np.random.default_rng(0).standard_t(4, 1_000_000))
for n, expected in [(250, 3 / 251), (199, 0.01)]:
    k = int(np.ceil(n * tau))
    kth = draws.rolling(n).quantile((k - 0.5) / (n - 1), interpolation="lower")
    assert abs(np.mean(draws < kth.shift(1)) - expected) < 3e-4

# %% [markdown]
# :::{exercise} Pencil, medium: what FHS needs from its scale
# :label: ex-standard-units
# A colleague's scale is wrong: on every day it is $c$ times the true one, for some $c > 0$. What happens to their normal forecast, and to their FHS forecast {eq}`eq-standard-fhs`? What, then, must a scale get right for FHS?
# :::
#
# :::{solution} ex-standard-units
# :class: dropdown
# The normal forecast, $-2.33 \, c \, \sigma_t$, is $c$ times what it should be. In FHS every residual is divided by $c$. Their order does not change, so the multiple becomes $z_{(k)} / c$, and the forecast $\mu + c \, \sigma_t \, z_{(k)} / c$ is the same as before. So FHS needs only a scale that rises and falls *in proportion* to the true one. It need not be a standard deviation: an average of absolute returns can serve too.
# :::

# %% tags=["remove-cell"]
multiple = ((y - mu) / (3 * gjr)).iloc[-len(nineties) - 1 : -1].nsmallest(26).max()
assert np.isclose(mu + 3 * gjr.iloc[-1] * multiple, q["FHS"].iloc[-1])

# %% [markdown]
# :::{exercise} Pencil, hard: heavy tails from normal shocks
# :label: ex-standard-kurtosis
# Take the GARCH {eq}`eq-standard-garch` with normal shocks, for which $E\varepsilon^4 = 3$, and write $p = a_1 + b_1$. Assume that $E\sigma_t^4$ is finite and the same on every day. Find the kurtosis of the returns, $E y_t^4 / (E y_t^2)^2$, and evaluate it at $a_1 = 0.1$ and $b_1 = 0.85$. Do heavy-tailed returns prove that the shocks are not normal?
# :::
#
# :::{solution} ex-standard-kurtosis
# :class: dropdown
# Write $\sigma_{t+1}^2 = a_0 + A_t \sigma_t^2$, where $A_t = a_1 \varepsilon_t^2 + b_1$ is independent of $\sigma_t$. Then $E A_t = p$ and $E A_t^2 = p^2 + 2 a_1^2$. Taking means gives $v = E\sigma_t^2 = a_0 / (1 - p)$. Now square the recursion and take means again:
#
# $$
# E\sigma_t^4 = a_0^2 + 2 a_0 p v + (p^2 + 2 a_1^2) \, E\sigma_t^4.
# $$
#
# Since $a_0 = (1 - p) v$, the first two terms add up to $(1 - p^2) v^2$. Solve for $E\sigma_t^4$, and use $E y_t^4 = 3 E\sigma_t^4$:
#
# $$
# \frac{E y_t^4}{(E y_t^2)^2} = \frac{3 (1 - p^2)}{1 - p^2 - 2 a_1^2}.
# $$
#
# This exceeds the normal's 3 whenever $a_1 > 0$, and here it is 3.8. Mixing calm days with wild ones makes heavy tails by itself. So a shape must be judged on the residuals, as in {numref}`fig-standard-residuals`, and not on the returns.
# :::

# %% tags=["remove-cell"]
rng, variance, moments = np.random.default_rng(0), np.ones(5000), []
for _ in range(700):
    squares = variance * rng.standard_normal(5000) ** 2
    variance = 0.05 + 0.1 * squares + 0.85 * variance
    moments.append([squares.mean(), np.mean(squares**2)])
second, fourth = np.mean(moments[200:], axis=0)
kurtosis = 3 * (1 - 0.95**2) / (1 - 0.95**2 - 2 * 0.1**2)
assert round(kurtosis, 1) == 3.8 and abs(fourth / second**2 - kurtosis) < 0.1

# %% [markdown]
# :::{exercise}
# :label: ex-standard-shape
# From EWMA to GARCH we changed both the scale and the shocks, and the overall hit rate fell from 2.3% to 1.6%. Which change did that? Give EWMA the $t$ shocks, and GARCH normal ones.
# :::
#
# :::{solution-start} ex-standard-shape
# :class: dropdown
# :::

# %%
print("EWMA, t:      ", hit_rates(ewma * unit_t(nu).ppf(tau)))
print("GARCH, normal:", hit_rates(garch * stats.norm.ppf(tau)))

# %% [markdown]
# It was mostly the shocks. At the 1% level, a good scale does not make up for a tail that is too thin.
#
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-standard-fhs
# The library's `"fhs"` filters with $\sigma_t = a_0 + a_1 |y_{t-1}| + b_1 \sigma_{t-1}$, and has no mean. It estimates that by the normal likelihood, which works even if the shocks are not normal, and it interpolates between residuals. Reproduce its forecast for the first day of 2000.
# :::
#
# :::{solution-start} ex-standard-fhs
# :class: dropdown
# :::
#
# This is the recursion in `scale`, applied to the square roots of the sizes.


# %%
def linear_scale(y, a0, a1, b1):
    return scale(np.sqrt(y.abs()), a0, a1, b1) ** 2


def normal_likelihood(*params):
    sigma = linear_scale(nineties, *params).to_numpy()
    return stats.norm.logpdf(nineties, scale=sigma).sum()


params = maximise(normal_likelihood, [0.01, 0.05, 0.9], [weight] * 3)
sigma = linear_scale(y, *params)
first = sigma["2000":].iloc[0] * (y / sigma)[:"1999"].quantile(tau)
assert np.isclose(first, library("fhs").iloc[0], rtol=0.01)
print(f"{first:.1f}")

# %% [markdown]
# :::{solution-end}
# :::
