# %% [markdown]
# # Quick start
#
# A risk manager asks the same question every evening: how bad could tomorrow be? This chapter goes from S&P 500 returns to a tested answer in one screen of code.
#
# :::{admonition} Goals
# - Know what value at risk is, and why it must change from day to day.
# - Fit a quantile GARCH model, read its summary and forecast tomorrow.
# - Check the forecasts on days that the model has not seen.
# :::
#
# ## How bad could tomorrow be?
#
# Nobody knows tomorrow's return, but we can say something about its distribution. {numref}`fig-quick-density` shows how the S&P 500's daily returns were distributed from 1990 to 2022: on the left when the week before had been calm, and on the right when it had been wild. The worst 5% of the days are shaded.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Smoothed densities of daily S&P 500 returns, after the calmest fifth and the wildest fifth of all five-day spells. Each shaded area holds the worst 5% of those days, and the value at risk is the loss at its edge.", "name": "fig-quick-density"}, "image": {"alt": "Two bell-shaped curves, each with its left tail shaded. After a calm week the curve is narrow, and the shading starts at a loss of about 1%. After a wild week it is wide, and the shading starts at a loss of about 3%."}}
import matplotlib.pyplot as plt
import numpy as np
from scipy.stats import gaussian_kde

import qgarch

qgarch.plots.use_style()

history = qgarch.datasets.sp500()
week_before = history.abs().rolling(5).mean().shift(1).rank(pct=True)
days = {
    "after a calm week": history[week_before <= 0.2],
    "after a wild week": history[week_before > 0.8],
}
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 2.8))
for ax, (name, returns) in zip(axes, days.items(), strict=True):
    density, edge = gaussian_kde(returns, 0.25), returns.quantile(0.05)
    grid, worst = np.linspace(-6, 6, 300), np.linspace(-6, edge, 100)
    ax.plot(grid, density(grid))
    ax.fill_between(worst, density(worst), color="C1", alpha=0.7, lw=0)
    ax.vlines(edge, 0, 0.36, color="C1", linestyle="--")
    label = f"value at risk:\na loss of {-edge:.1f}%"
    ax.text(edge, 0.38, label, ha="right" if edge > -2 else "center")
    ax.set(title=name, xlabel="the day's return (%)", xlim=(-6, 6))
axes[0].set(ylabel="density", ylim=(0, None))
plt.show()

# %% tags=["remove-cell"]
calm, wild = (returns.quantile(0.05) for returns in days.values())
assert 2.5 < wild / calm < 3.5

# %% [markdown]
# The edge of the shaded area is the 5% **quantile**: the return $q$ for which
#
# $$
# P(\text{return} < q) = 0.05.
# $$
#
# The probability 0.05 is called the [**level**](../book/glossary.md#level), and we write it $\tau$. The 5% [**value at risk**](../book/glossary.md#value-at-risk) (VaR) is the same point, stated as a loss: $-q$. It is the loss that should be exceeded on one day in twenty. It is not the worst that can happen, since every shaded day is worse.
#
# The two panels also show why we need a model. The value at risk is about three times as large after a wild week as after a calm one, so no single number will do for every day. We want a rule that turns the recent past into tomorrow's quantile.
#
# ## The whole workflow
#
# The next cell loads six and a half years of daily [log returns](../book/glossary.md#log-return), in percent, and fits the model at the level $\tau = 0.05$. Then it replays history: for each day after the first 1000, it fits the model to the 1000 days before and forecasts that day's quantile. Last, it compares those forecasts with what happened.

# %%
import numpy as np

import qgarch

y = qgarch.datasets.sp500("2015-07-01", "2021-12-30")  # returns, in %
fit = qgarch.fit_qr(y, tau=0.05)  # one fit to all the days
q = qgarch.rolling_forecast(y, 0.05, window=1000)  # a new fit every day
table = qgarch.backtest(y, q)

print(f"Tomorrow's 5% value at risk: a loss of {-fit.forecast():.2f}%")
print(f"Forecasts were breached on {table.hits[0.05]} of {len(q)} days")

# %% [markdown]
# "Tomorrow" is the day after the last return. Note the minus sign: `fit.forecast()` is a quantile of returns, so it is negative, and the value at risk is a loss.
#
# ## Reading the fit
#
# The model says that the quantile of today's return $y_t$ is a constant plus a fading memory of how large the earlier returns were:
#
# $$
# \begin{aligned}
# q_t = \omega + \alpha_1 \big( |y_{t-1}| &+ \beta_1 |y_{t-2}| \\
# &+ \beta_1^2 |y_{t-3}| + \cdots \big).
# \end{aligned}
# $$ (eq-quick-model)
#
# `fit_qr` estimated its three coefficients by quantile regression ({numref}`tab-quick-fit`).

# %% mystnb={"table": {"caption": "The fit at the 5% level, with standard errors and confidence intervals.", "name": "tab-quick-fit"}}
fit.summary()

# %% tags=["remove-cell"]
assert fit.params.round(2).tolist() == [-0.38, -0.32, 0.80]

# %% [markdown]
# - After a long spell of zero returns, the 5% quantile would be $\omega = -0.38$.
# - A move of 1% in either direction adds $\alpha_1 = -0.32$ to the next day's quantile.
# - That effect shrinks by the factor $\beta_1 = 0.80$ each day.
#
# All three numbers belong to this level. Another level gets three of its own, and that is what sets the model apart from GARCH.
#
# ## Checking the forecasts
#
# {numref}`fig-quick-forecasts` looks closely at the last few months. Follow the line after any long bar, up or down: it drops the next day, and then creeps back. A day whose return falls below its forecast is called a [**hit**](../book/glossary.md#hit).

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The last 85 forecasts of the 5% quantile, each made the evening before, and the returns that followed.", "name": "fig-quick-forecasts"}, "image": {"alt": "Daily returns from September to December 2021, as bars. A stepped line below them drops after each long bar and then recovers. A few bars reach below the line and are marked as hits."}}
recent, forecasts = y[-85:], q[0.05][-85:]
hits = recent[recent < forecasts]
fig, ax = plt.subplots(figsize=(7.2, 2.8))
ax.bar(recent.index, recent, color=qgarch.plots.GREY, label="return")
ax.bar(hits.index, hits, color="C1", label="hit")
ax.step(recent.index, forecasts, where="mid", label="forecast")
ax.set(xlabel="2021", ylabel="return (%)")
ax.xaxis.get_offset_text().set_visible(False)
ax.margins(x=0.01)
ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
plt.show()

# %% [markdown]
# Hits are not mistakes: a good 5% forecast must have them on 5% of the days. But they should come as a surprise, and not in clusters. A [**backtest**](../book/glossary.md#backtest) checks both things. {numref}`tab-quick-backtest` shows three of the tests in the `table` that we made above. In each, a small p-value counts against the forecasts.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Three backtests of the 637 forecasts.", "name": "tab-quick-backtest"}}
questions = {
    "uc_pvalue": "Is the hit rate 5%?",
    "ind_pvalue": "Is a hit just as likely on the day after a hit?",
    "dq_pvalue": "Are the last four days no guide to a hit?",
}
pvalues = table.loc[0.05, list(questions)].astype(float)
answers = pvalues.round(2).rename(questions).rename_axis(None)
answers.to_frame("p-value")

# %% tags=["remove-cell"]
assert (table.hits[0.05], len(q)) == (38, 637)
assert pvalues.round(2).tolist() == [0.28, 0.62, 0.04]

# %% [markdown]
# With 38 hits in 637 days, the [**hit rate**](../book/glossary.md#hit-rate) is 6.0%. A gap of that size from 5% arises easily by chance, and the second test finds no sign that one hit brings on another the next day. The last test asks whether the past four days help to predict a hit. Its p-value is 0.04, below the usual limit of 0.05, so it rejects these forecasts. [Rolling forecasts and backtests](06_backtesting.ipynb) explains each test.
#
# ## An answer in money
#
# This model is the one to learn first, because it shows how each quantile remembers the past. The book builds it, tests it, and then asks what a forecast needs beyond it. That leads to a simpler rule with better inputs, called `"pooled"`, which reads each day's high and low and starts from what many markets have in common. If you need a number today, use that one.
#
# `qgarch.report` goes the whole way from prices to money, and backtests its own answer. Here it is for a holding of 250,000 in the S&P 500, from bundled prices that end in 2018. For your own, pass a file's name in their place, as in `qgarch.report("prices.csv", position=250_000)`.

# %%
prices = qgarch.datasets.ohlc("sp500")  # open, high, low and close
report = qgarch.report(prices, position=250_000, levels=[0.01, 0.05], horizon=1)
report

# %% tags=["remove-cell"]
assert report.verdicts == {1: "in doubt"}
assert report.table["reason"].iloc[0] == "hits when VaR is low"

# %% [markdown]
# The first sentence says what the data were taken to be, and the next gives the answer. Beside the value at risk is the [**expected shortfall**](../book/glossary.md#expected-shortfall) (ES): the average loss on the days that are worse than the value at risk, like the shaded days of {numref}`fig-quick-density`. The [**verdict**](../book/glossary.md#verdict) sums up several backtests in a word or two. Here it is "in doubt", and the report says why: the 1% forecast was hit too often in calm spells, when it was low. So even the method that we recommend must face its tests. [Your own data](19_your_own_data.ipynb) explains how to read a report, and [Which method should I use?](20_which_method.ipynb) gives the evidence for the method, with its limits.
#
# ## Summary
#
# - The value at risk is minus a low quantile of tomorrow's return, and it changes with the recent past.
# - `fit_qr` fits one level, and `fit.forecast()` is the quantile of the next return.
# - `rolling_forecast` makes each day's forecast from earlier days alone, and `backtest` tests the hits.
# - For your own prices, start with `qgarch.report`.
#
# Next come [the standard methods](02_standard_methods.ipynb), from which {eq}`eq-quick-model` grows.
#
# ## Further reading
#
# The model and its estimators are those of [Zhu, Tan, Zheng and Li (2023)](../book/bibliography.md#zhu2023), which this book calls *the paper*.
#
# ## Exercises
#
# :::{exercise}
# :label: ex-quick-money
# You hold 2 million dollars of the index. State tomorrow's 5% value at risk in dollars. Remember that $y_t$ is 100 times a change in the log price.
# :::
#
# :::{solution-start} ex-quick-money
# :class: dropdown
# :::
#
# A quantile passes through any increasing function, so we can convert the forecast as we would convert a return.

# %%
print(f"{-2_000_000 * np.expm1(fit.forecast() / 100):,.0f} dollars")

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-quick-short
# A short seller loses when the index rises. Which level gives their 5% value at risk? Is it the same size as the holder's?
# :::
#
# :::{solution-start} ex-quick-short
# :class: dropdown
# :::
#
# The short seller needs the 95% quantile, with no change of sign.

# %%
upper = qgarch.fit_qr(y, 0.95)
for name, each in {"holder": fit, "short seller": upper}.items():
    tomorrow, average = abs(each.forecast()), abs(each.fitted.mean())
    print(f"{name}: {tomorrow:.2f}% tomorrow, {average:.2f}% on average")

# %% [markdown]
# They happen to be close tomorrow, but nothing ties them together: each tail has its own fit.
#
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-quick-hand
# Compute tomorrow's quantile from {eq}`eq-quick-model` and `fit.params` yourself. After how many days has half the effect of a large return gone?
# :::
#
# :::{solution-start} ex-quick-hand
# :class: dropdown
# :::

# %%
omega, alpha, beta = fit.params
newest_first = np.abs(y.to_numpy()[::-1])
by_hand = omega + alpha * np.sum(beta ** np.arange(len(y)) * newest_first)
assert np.isclose(by_hand, fit.forecast())

half_life = np.log(0.5) / np.log(beta)
print(f"quantile {by_hand:.3f}, half-life {half_life:.1f} days")

# %% [markdown]
# This is the direct effect only. A large return also makes further large returns more likely, so turbulence lasts longer than that.
#
# :::{solution-end}
# :::
