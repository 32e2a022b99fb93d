# %% [markdown]
# # The range and pooling
#
# A market can plunge at noon, recover by the close, and leave a return of zero. Every model so far would call that a quiet day. Yet almost every price file records the day's high and low, which tell the true story.
#
# This chapter puts them to use, and then meets a second problem: most people have only a year or two of prices. The result is the method that we recommend, `"pooled"`. None of this is in the paper.
#
# :::{admonition} Goals
# - See why the daily range measures risk better than the return does, and add it to the model.
# - Borrow from other markets what one year cannot tell.
# - Make a forecast correct its own hit rate, and know what that does not prove.
# :::

# %%
import warnings
from importlib.resources import files

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import qgarch

qgarch.plots.use_style()

# %% [markdown]
# ## What the close hides
#
# Let the log price wander at random through the day, with the same volatility every day. The left of {numref}`fig-band-day` shows one such day. Its [**daily range**](../book/glossary.md#daily-range) is the distance from its lowest point to its highest:
#
# $$
# x_t = 100 \log(\text{high}_t / \text{low}_t).
# $$ (eq-band-range)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Left: one simulated day. Right: two measures of 5000 such days, each divided by its mean. Every day has the same volatility, so a perfect measure would always be 1.", "name": "fig-band-day"}, "image": {"alt": "On the left a jagged price path, with a long bar for its range and a shorter one for its return. On the right, the sizes of returns spread from 0 to 3, while the ranges cluster around 1."}}
rng = np.random.default_rng(0)
minutes = rng.normal(0, 390**-0.5, (5000, 391)) * (np.arange(391) > 0)
walks = minutes.cumsum(axis=1)
measures = {
    "size of the return": np.abs(walks[:, -1]),
    "range": np.ptp(walks, axis=1),
}

fig, (left, right) = plt.subplots(1, 2)
left.plot(np.arange(391) / 60, walks[0], color=qgarch.plots.GREY)
left.plot([6.8, 6.8], [0, walks[0, -1]], linewidth=4)
left.plot([7.2, 7.2], [walks[0].min(), walks[0].max()], linewidth=4)
left.set(xlabel="hours since the open", ylabel="change in log price (%)")
for name, values in measures.items():
    edges = np.linspace(0, 3.5, 36)
    right.hist(
        values / values.mean(), edges, density=True, alpha=0.6, label=name
    )
right.set(xlabel="multiple of its mean", ylabel="density", ylim=(0, 1.9))
right.legend()
plt.show()

# %% tags=["remove-cell"]
noise = {
    name: values.std() / values.mean() for name, values in measures.items()
}
assert round(noise["size of the return"], 2) in (0.75, 0.76)
assert 0.29 < noise["range"] < 0.32

# %% [markdown]
# Both measures are proportional to volatility on average, but the return is far noisier. Its size has a standard deviation of about 75% of its mean, and the range's is about 30%. The ratio of the variances is about six, so here one day's range says as much as six days' returns. A real range misses the move overnight, and so says somewhat less. Still, when volatility changes, a model that reads the range can find out sooner.
#
# The `arch` package ships the highs and lows of the S&P 500 and the NASDAQ from 1999 to 2018. We load the first, and ask which measure says more about the size of the *next* day's return. For a file of your own, `qgarch.read_ohlc(path)` gives the same kind of table.

# %%
prices = qgarch.datasets.ohlc("sp500")
y = qgarch.log_returns(prices["close"])
x = qgarch.daily_range(prices)

tomorrow = y.abs().shift(-1)
print(f"correlation with today's size:  {tomorrow.corr(y.abs()):.2f}")
print(f"correlation with today's range: {tomorrow.corr(x):.2f}")

# %% [markdown]
# The range says clearly more. Real highs and lows are often dirty, so `daily_range` [repairs what it can](../book/files.md), from past days only, and warns with the dates.
#
# ## The range as an input
#
# [Leverage](13_richer_dynamics.ipynb) gave the model two inputs, yesterday's rise $y^+_{t-1}$ and fall $y^-_{t-1}$. A **regressor** is one more, and fades at the same rate:
#
# $$
# \begin{aligned}
# q_t = \omega + \sum_{j \ge 1} \beta_1^{j-1} \big(
# &\alpha_1^+ y^+_{t-j} + \alpha_1^- y^-_{t-j} \\
# &+ \gamma_1 x_{t-j}\big).
# \end{aligned}
# $$ (eq-band-regressor)
#
# Pass it as `x=`, with each value on the day that it became known. The library matches the dates and applies the lag. Any non-negative series will do, such as volume. We fit the 5% quantile by QR, with the range and without.

# %% mystnb={"table": {"caption": "QR with leverage at the 5% level, for the S&P 500 from 1999 to 2018.", "name": "tab-band-regressor"}}
without = qgarch.fit_qr(y, 0.05, leverage=True)
with_range = qgarch.fit_qr(y, 0.05, leverage=True, x=x)

fits = {"with the range": with_range.params, "closes alone": without.params}
pd.DataFrame(fits).loc[with_range.params.index].fillna(0).T.round(2)

# %% tags=["remove-cell"]
assert with_range.params["gamma1"] < -0.1
assert with_range.params["alpha1_neg"] > without.params["alpha1_neg"]

# %% [markdown]
# In {numref}`tab-band-regressor` the range's coefficient, `gamma1`, is negative: a wide day pushes tomorrow's quantile down. The fall's, `alpha1_neg`, shrinks, for a large fall comes with a wide range.
#
# :::{warning}
# The paper's theory does not cover regressors. The case for everything in this chapter rests on [forecasts of unseen days](20_which_method.ipynb), and not on a theorem.
# :::
#
# ## The band
#
# Fitting each level by itself is noisy, and the fits can cross. The method `"band"` fits one **scale** $s_t$, the expected size of the day's return, and makes every quantile a multiple of it.
#
# The scale is {eq}`eq-band-regressor` with one more input, a slow average of past sizes. One $\beta_1$ cannot both react within days and remember for months, and with a slow average it need not. The coefficients come from [composite quantile regression](08_composite_qr.ipynb) of $|y_t|$, so that large rises inform the fit as well as large falls. The multiples come from [a Pareto tail](10_tails.ipynb#the-pareto-tail) through the **residuals** $z_t = y_t / s_t$. [The band's page](../qgarch/band.py) has each step.
#
# ### The quarterly echo
#
# A company reports its earnings once a quarter, and its share often jumps that day. Yesterday's prices give no warning, but the calendar does. The **echo** raises the scale on days that were wild 63, 126, 189 and more trading days ago. {numref}`fig-band-echo` shows it at work on a simulated share, whose returns are five times as wild on reporting days.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Top: a simulated share, with its reporting days marked. Bottom: the factor by which the echo raises the scale. It is told nothing of the reporting days, and uses only returns from 61 or more days before.", "name": "fig-band-echo"}, "image": {"alt": "Returns with a marked day every quarter, many of them large. Below, a line that stays near 1 and spikes at each marked day."}}
rng = np.random.default_rng(0)
reports = np.round(62.9 * np.arange(1, 48)).astype(int) + rng.integers(
    -1, 2, 47
)
share = pd.Series(rng.normal(size=3000))
share[reports] *= 5
company = qgarch.fit_band(share)
factor = 1 + company.params["delta"] * company.echo

shown = reports[reports >= 2250]
fig, (top, bottom) = plt.subplots(2, sharex=True)
top.plot(share.loc[2250:], color=qgarch.plots.GREY, linewidth=0.6)
top.plot(share[shown], "C1o", markersize=4)
top.set(ylabel="return (%)")
bottom.plot(factor.loc[2250:])
bottom.plot(factor[shown], "C1o", markersize=4)
bottom.set(xlabel="day", ylabel="factor")
plt.show()

# %% [markdown]
# The danger is to take one crash for a season, and raise the VaR a quarter later for nothing. So a day has an echo only if *most* earlier quarters were wild around it. And a series uses its echo only once that has foretold wild days too often for chance, which takes years. The share has passed this test, and the S&P 500 has not.

# %% tags=["remove-cell"]
assert factor[shown].median() > 1.5 and factor.loc[2250:].median() == 1
assert qgarch.fit_band(y, x=x).params["delta"] == 0

# %% [markdown]
# ## Pooling
#
# The band has six coefficients and two tails to learn. {numref}`fig-pooled-years` shows what happens when it must learn them from one year, which holds two or three days beyond the 1% quantile.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Two of the band's estimates from each single year (dots) and from all twenty (lines), for two indices.", "name": "fig-pooled-years"}, "image": {"alt": "In both panels the yearly dots scatter widely, while the lines of the two indices lie close together."}}
fig, axes = plt.subplots(1, 2)
estimates = {}
for name, colour in [("sp500", "C0"), ("nasdaq", "C1")]:
    table = qgarch.datasets.ohlc(name)
    returns, ranges = qgarch.log_returns(table["close"]), qgarch.daily_range(table)
    rows = {}
    for year in ["all", *range(1999, 2019)]:
        with warnings.catch_warnings(action="ignore"):  # that a year is short
            fit = qgarch.fit_band(returns if year == "all" else returns[str(year)], x=ranges)
        rows[year] = fit.params["beta1"], -fit.residuals.quantile(0.01)
    estimates[name] = found = pd.DataFrame(rows).T
    for ax, column in zip(axes, found, strict=True):
        label = {"sp500": "S&P 500", "nasdaq": "NASDAQ"}[name]
        ax.plot(found[column].drop("all"), "o", color=colour, markersize=4, label=label)
        ax.axhline(found.loc["all", column], color=colour)
for ax, words in zip(axes, ["persistence", "1% loss, in scales"], strict=True):
    ax.set(xlabel="year", ylabel=words, xticks=[2000, 2005, 2010, 2015])
axes[1].legend()
plt.show()

# %% tags=["remove-cell"]
between = (estimates["sp500"] - estimates["nasdaq"]).loc["all"].abs()
assert (estimates["sp500"].drop("all").std() > 2 * between).all()

# %% [markdown]
# The two markets differ far less than one market's years do. These two are close relatives, but [the same holds widely](20_which_method.ipynb#with-a-short-history): for a short series, other markets are a better guide than its own past. To **pool** is to fit one model to many markets at once, each divided by its own typical size. We pooled 51 shares, funds, indices, currencies and coins, and the library ships the result.
#
# The pooled scale is a weighted sum of averages. Let $\bar m_\beta(v)$ be a mean of past values of $v$, whose weights fade by $\beta$ a day. We average three things, each over a few days and over about a month, and add the long-run size $a = \bar m_{0.999}(|y|)$:
#
# $$
# \begin{aligned}
# s = w_0 \, a + \sum_{\beta = 0.6,\ 0.94} \big[
# &w_{1\beta} \, \bar m_\beta(|y|) \\
# + \, &w_{2\beta} \, \bar m_\beta(2 y^-) \\
# + \, &w_{3\beta} \, \bar m_\beta(r) \big].
# \end{aligned}
# $$ (eq-pooled-scale)
#
# Here $r = a \, x / \bar m_{0.999}(x)$ is the range, rescaled to the size of the returns. The weights minimise the check loss at 1%, 2.5% and 5% together, over all the markets. The VaR is $s$ times a pooled quantile of $-y / s$. Here is the whole forecast, from the last 60 days of the S&P 500.


# %%
def fading_mean(values, rate):
    return values.ewm(alpha=1 - rate).mean()


recent, ranges = y[-60:], x[-60:]
level = fading_mean(recent.abs(), 0.999)
inputs = {
    "size": recent.abs(),
    "fall": 2 * (-recent).clip(lower=0),
    "range": level * ranges / fading_mean(ranges, 0.999),
}
averages = {"size 0.999": level.iloc[-1]}
for name, values in inputs.items():
    for rate in (0.6, 0.94):
        averages[f"{name} {rate}"] = fading_mean(values, rate).iloc[-1]

# The shipped row for the lower tail, one day ahead, with the range.
shipped = pd.read_csv(files("qgarch") / "pooled.csv", index_col=[0, 1, 2])
row = shipped.loc[True, -1, 1]
scale = sum(row[name] * average for name, average in averages.items())
var = scale * row["multiple 0.01"]

risk = qgarch.forecast(recent, 0.01, "pooled", x=ranges, feedback=False)
assert np.isclose(var, risk["var"].item())
print(f"scale {scale:.2f}% x {row['multiple 0.01']:.2f} = VaR {var:.2f}%")
print("weights:", *(f"{row[name]:.2f}" for name in averages))

# %% tags=["remove-cell"]
assert 0.65 < row.filter(like="range").sum() < 0.72 and row["size 0.6":"size 0.94"].sum() < 0.01

# %% [markdown]
# The weights are in the order of {eq}`eq-pooled-scale`, so the last two are the range's, and make two thirds of the scale. Once it is there, the sizes of recent returns get nothing, and only falls add to it. A second set of weights serves files that have closes alone, and others serve the upper tail and [longer periods](17_ten_days.ipynb).
#
# [The library](../qgarch/pooled.py) adds three things that 60 days do not show.
#
# - **It learns.** As a series grows, its weights and multiples move from the pooled values towards its own. It uses the echo too, where that has passed its test.
# - **It caps each day** at eight times the usual size. A crash still raises the next days' VaR, but one wrong price cannot rule it for years.
# - **It corrects its hit rate**, as we see next.
#
# ## Feedback
#
# Suppose that a VaR has been exceeded too often for years. A person would raise it, without waiting to learn why. **Feedback** does that by rule. It multiplies the VaR by $e^c$, starts $c$ at zero, and after each day makes the step
#
# $$
# c \leftarrow c + \eta \, (\text{hit} - \tau) / \sqrt{\tau},
# \quad \eta = 0.002 .
# $$ (eq-pooled-feedback)
#
# At the 1% level a hit raises the VaR by 2%, and the next 99 days without one take that back. Now add up the steps of $n$ days. The hits add up to $n$ times the hit rate, so
#
# $$
# \text{hit rate} = \tau + \frac{c \sqrt{\tau}}{\eta \, n} .
# $$ (eq-pooled-guarantee)
#
# This is the guarantee, and it assumes nothing about the returns. If the VaR never needs to be corrected by more than some fixed factor, then $c$ is bounded, and the hit rate tends to $\tau$ like $1/n$. Let us apply the rule to a poor forecast: a VaR for the NASDAQ that never changes.

# %%
nasdaq = qgarch.datasets.ohlc("nasdaq")
losses = -qgarch.log_returns(nasdaq["close"])

tau, eta, c, corrected = 0.025, 0.002, 0.0, []
for loss in losses:
    corrected.append(3.0 * np.exp(c))
    hit = loss > corrected[-1]
    c += eta * (hit - tau) / np.sqrt(tau)

rate = np.mean(losses > corrected)
assert np.isclose(rate, tau + c * np.sqrt(tau) / (eta * len(losses)))
print(f"hits: {np.mean(losses > 3.0):.1%} without feedback, {rate:.1%} with it")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Hits so far, less the number expected, for three forecasts of the NASDAQ's 2.5% VaR. A good forecast stays near zero all the time.", "name": "fig-pooled-feedback"}, "image": {"alt": "The constant VaR's line climbs to 80 by 2003 and stays high. With feedback it climbs less and slowly returns to zero. The pooled forecast's line stays near zero throughout."}}
q = qgarch.rolling_forecast(-losses, tau, 60, "pooled", x=qgarch.daily_range(nasdaq), expanding=True)
forecasts = {
    "constant": 3.0,
    "constant, with feedback": pd.Series(corrected, losses.index)[q.index],
    "pooled": -q[tau],
}
surplus = pd.DataFrame({k: ((losses[q.index] > v) - tau).cumsum() for k, v in forecasts.items()})
fig, ax = plt.subplots()
for name, style in zip(surplus, [":", "--", "-"], strict=True):
    ax.plot(surplus[name], style, label=name)
ax.axhline(0, color="black", linewidth=0.8)
ax.set(ylabel="hits less expected")
ax.legend()
plt.show()

# %% tags=["remove-cell"]
judged = qgarch.backtest(-losses, -pd.Series(corrected, losses.index), tau).iloc[0]
assert judged["uc_pvalue"] > 0.05 and judged["dq_pvalue"] < 0.001
assert surplus["pooled"].abs().max() < surplus["constant, with feedback"].max() / 2

# %% [markdown]
# Feedback gives even this forecast the right number of hits. But {numref}`fig-pooled-feedback` shows *when* they came: in bursts, in the crises, with long empty years to pay for them. So **in the long run, a forecast with feedback passes Kupiec's test by construction**, and a pass proves nothing. It can still fail on a part of the run, as the pooled forecast's surplus after 2007 suggests. Judge it by its check loss, and by [tests of when the hits come](06_backtesting.ipynb#one-verdict-from-many-tests).
#
# The pooled method keeps a separate $c$ for each of seven levels from 0.1% to 25%, and draws one curve through them. Its quantiles cannot cross, and its ES is the mean of the same curve. The guarantee needs a growing window, `expanding=True`, and `feedback=False` turns the rule off.
#
# ## Summary
#
# - The daily range measures a day's volatility with far less noise than its return. It enters a model as `x=`.
# - Markets are more alike than one short series can show. `qgarch.forecast(y, taus, "pooled", x=x)` starts from 51 of them, and works from 60 returns.
# - Feedback makes the hit rate right in the long run, whether or not the forecast is good.
#
# ## Further reading
#
# The band and the pooled method join known ideas. [Parkinson (1980)](../book/bibliography.md#parkinson1980) estimates a variance from highs and lows, and [Chou (2005)](../book/bibliography.md#chou2005) gives the range a GARCH-like recursion, CARR. [Chen et al. (2012)](../book/bibliography.md#chen2012) put the range into a quantile recursion. Nearest to us, [Meng and Taylor (2018)](../book/bibliography.md#meng2018) regress quantiles on averages of past ranges, and [in 2020](../book/bibliography.md#meng2020) forecast VaR and ES from them together. Fast and slow components go back to [Engle and Lee (1999)](../book/bibliography.md#engle1999) and [Corsi (2009)](../book/bibliography.md#corsi2009). A scale times a quantile of its residuals is the filtered historical simulation of [Barone-Adesi et al. (1999)](../book/bibliography.md#baroneadesi1999), to which [McNeil and Frey (2000)](../book/bibliography.md#mcneil2000) add the Pareto tail. Our feedback is close to the adaptive conformal inference of [Gibbs and Candès (2021)](../book/bibliography.md#gibbs2021) and the quantile tracking of [Angelopoulos et al. (2023)](../book/bibliography.md#angelopoulos2023).
#
# ## Exercises
#
# :::{exercise}
# :label: ex-band-look-ahead
# Some data sources put each day's high and low on the row before. Imitate this by passing tomorrow's range as today's. How much does the check loss at 2.5% seem to improve?
# :::
#
# :::{solution-start} ex-band-look-ahead
# :class: dropdown
# :::

# %%
plan = dict(taus=0.025, method="pooled", expanding=True)
honest = qgarch.rolling_forecast(y, x=x, **plan)
leaky = qgarch.rolling_forecast(y, x=x.shift(-1).ffill(), **plan)
test = qgarch.diebold_mariano(y, leaky, honest)
gain = 1 - test["loss1"].item() / test["loss2"].item()
print(f"apparent gain: {gain:.0%}")

# %% tags=["remove-cell"]
early = prices.assign(high=prices.high.shift(-1), low=prices.low.shift(-1))
with warnings.catch_warnings(action="ignore"):
    assert qgarch.daily_range(early).attrs["looks_ahead"] and gain > 0.2

# %% [markdown]
# An honest range gains a few percent. When a forecast improves this much, look for a leak before you celebrate. `daily_range` warns of such a file, though it can miss a faulty stretch of under about 150 days.
#
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-pooled-split
# A split of ten for one, if the prices are not adjusted for it, looks like a return of −230%. Put one into the last two years of the S&P 500, a year before the end. Compare the [ten-day VaR](17_ten_days.ipynb) of the band and of the pooled method, with the split and without.
# :::
#
# :::{solution-start} ex-pooled-split
# :class: dropdown
# :::

# %%
clean = y[-500:]
split = clean.mask(clean.index == clean.index[250], -230)
ten_days = {}
for method in ("band", "pooled"):
    ten_days[method] = [
        qgarch.forecast(each, 0.01, method, horizon=10)["var"].item()
        for each in (clean, split)
    ]
    before, after = ten_days[method]
    print(f"{method}: {before:.0f}% clean, {after:.0f}% with the split")

# %% tags=["remove-cell"]
assert ten_days["band"][1] > 5 * ten_days["band"][0]
assert abs(ten_days["pooled"][1] / ten_days["pooled"][0] - 1) < 0.1

# %% [markdown]
# The band draws its ten-day paths from past days, and about one path in fifty draws the split. (These are log returns, so they can pass 100%.) The pooled method counted that day as eight usual ones, and has all but forgotten it. Mend the prices all the same: a cap limits the damage, and does not find the fault.
#
# :::{solution-end}
# :::
