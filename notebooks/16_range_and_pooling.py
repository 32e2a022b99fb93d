# %% [markdown]
# # The range and pooling
#
# Suppose that you must give tomorrow's VaR for a share, from a year or two of its prices. This chapter builds the method that we recommend for that job, `"pooled"`. None of it is in the paper.
#
# It also gives up the paper's idea. The pooled forecast is [one scale times a multiple](02_standard_methods.ipynb#one-scale-times-a-multiple), which is the very assumption that the paper drops. We go back to it because, for a forecast, better inputs turn out to matter more than a separate memory for each quantile. [Chapter 21](21_one_scale.ipynb) puts that claim to the test. Here we start from Chapter 2's filtered historical simulation, change one ingredient at a time, and measure what each gains.
#
# :::{admonition} Goals
# - See why the daily range measures risk better than the return does.
# - Borrow from other markets what one year cannot tell.
# - Make a forecast correct its own hit rate, and know what that does not prove.
# - Know where the result is still far from the truth, and when it warns you.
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
# ## Where we start
#
# [Filtered historical simulation](02_standard_methods.ipynb#filtered-historical-simulation) (FHS) divides each return by a **scale** $s_t$ that was known the day before. A quantile of these **residuals** is the **multiple** $k_\tau$, and the forecast of the quantile is
#
# $$
# q_t(\tau) = s_t \, k_\tau .
# $$ (eq-pooled-fhs)
#
# Any scale will do, and all of ours are made from **fading means**. We write $\bar m_\beta(v)$ for the mean of the past values of $v$, in which the day $j$ days ago has a weight in proportion to $\beta^j$. We start with RiskMetrics' scale, the root of $\bar m_{0.94}(y^2)$, and the last 1000 residuals.
#
# The data are the S&P 500 and the NASDAQ from 1999 to 2018, whose daily highs and lows ship with the `arch` package. The frame `y` has a column for each.

# %%
prices = {name: qgarch.datasets.ohlc(name) for name in ("sp500", "nasdaq")}
y = pd.DataFrame({n: qgarch.log_returns(p["close"]) for n, p in prices.items()})
taus = [0.01, 0.025, 0.05]


def fading_mean(values, rate):
    return values.ewm(alpha=1 - rate).mean()


def fhs(scale, window=1000):
    """Each level's forecasts, from the scale at each close."""
    known = scale.shift()
    residuals = (y / known).rolling(window, min_periods=60)
    return {tau: known * residuals.quantile(tau).shift() for tau in taus}


start = fhs(np.sqrt(fading_mean(y**2, 0.94)))

# %% [markdown]
# We judge each change by its check loss from the 1001st day on, at the levels 1%, 2.5% and 5%. Its **gain** is the percentage by which that loss lies below the starting forecast's, averaged over the levels. In forecasting VaR, a gain of a few percent is a large one.


# %%
def check_loss(q, tau):
    error = (y - q).iloc[1000:]
    return (error * (tau - (error < 0))).mean()


def gain(q):
    ratios = [check_loss(q[tau], tau) / check_loss(start[tau], tau) for tau in taus]
    return 100 * (1 - sum(ratios) / len(taus))


# %% [markdown]
# ## What the close hides
#
# A market can plunge at noon, recover by the close, and leave a return of zero. Every model so far would call that a quiet day. Yet almost every price file records the day's high and low, which tell the true story.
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

fig, (left, right) = plt.subplots(1, 2, figsize=(7, 2.8))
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
# So our first change is to take the fading mean of the range as the scale. A range is larger than a return, but that does no harm: the residuals shrink by the same factor, and so does the multiple. We try RiskMetrics' rate, which remembers about a month, and the rate 0.6, which remembers two or three days.

# %% mystnb={"table": {"caption": "The gain, in percent, from four scales in FHS. The first is the one that we started with.", "name": "tab-pooled-range"}}
x = pd.DataFrame({name: qgarch.daily_range(p) for name, p in prices.items()})

tried = {}
for rate in (0.94, 0.6):
    tried[f"squares, {rate}"] = gain(fhs(np.sqrt(fading_mean(y**2, rate))))
    tried[f"range, {rate}"] = gain(fhs(fading_mean(x, rate)))
gains = {"the range": tried["range, 0.6"]}
pd.DataFrame(tried).round(1)

# %% tags=["remove-cell"]
assert (tried["squares, 0.6"] < -10).all() and (tried["range, 0.94"] < 2).all()
assert gains["the range"].round().tolist() == [3, 2]

# %% [markdown]
# In {numref}`tab-pooled-range` the range gains little over a month, because a month of returns already averages most of their noise away. Its worth is that it lets the scale be *quick*. Two or three days of returns make a very poor scale, while two or three days of ranges gain 2 to 3%.
#
# For a file of your own, `qgarch.read_ohlc(path)` gives the table of prices. Real highs and lows are often dirty, so `daily_range` [repairs what it can](../book/files.md), from past days only, and warns with the dates.
#
# The paper's model can read the range too, as a **regressor**: one more input, which fades at the same rate as the returns. Pass it to `fit_qr` or `fit_cqr` as `x=`, with each value on the day that it became known, and the library applies the lag. Any non-negative series will do, such as volume. Its coefficient is `gamma1`. The paper's theory does not cover regressors, so the case for them rests on [forecasts of unseen days](20_which_method.ipynb).

# %% tags=["remove-cell"]
assert qgarch.fit_qr(y["sp500"], 0.05, leverage=True, x=x["sp500"]).params["gamma1"] < 0

# %% [markdown]
# ## Pooling
#
# One fading mean is still a crude scale. Risk jumps within days, stays high for weeks, and in the end returns to its usual level. And falls raise it more than rises do. So we average three things, each over a few days and over about a month, and add the long-run size $a = \bar m_{0.999}(|y|)$:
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
# The fall $y^-$ is doubled, and $r = a \, x / \bar m_{0.999}(x)$ is the range rescaled, so that all seven averages have about the same mean.

# %%
level = fading_mean(y.abs(), 0.999)
inputs = {
    "size": y.abs(),
    "fall": 2 * (-y).clip(lower=0),
    "range": level * x / fading_mean(x, 0.999),
}
averages = {"size 0.999": level}
for name, values in inputs.items():
    for rate in (0.6, 0.94):
        averages[f"{name} {rate}"] = fading_mean(values, rate)

# %% [markdown]
# Where are seven weights to come from? A year holds only two or three days beyond the 1% quantile, far too few to fit them. But markets are much alike, once each is divided by its own typical size. To **pool** is to fit one model to many such markets at once. We pooled 51 shares, funds, indices, currencies and cryptocurrencies, and chose the weights that minimise the check loss at our three levels together, as [composite quantile regression](08_composite_qr.ipynb) does. The library ships the result.

# %% mystnb={"table": {"caption": "The pooled weights, for the lower tail one day ahead. Each column names what is averaged, and the rate at which it fades.", "name": "tab-pooled-weights"}}
shipped = pd.read_csv(files("qgarch") / "pooled.csv").query("side < 0 and horizon == 1")
shipped.index = np.where(shipped["range"], "with the range", "closes alone")
shipped[list(averages)].round(2)

# %% [markdown]
# In {numref}`tab-pooled-weights` the range makes two thirds of the scale, and most of that is from the last few days. Once it is there, the sizes of recent returns get nothing, and only falls add to it. With closes alone the month's mean size counts most, since a few returns are too noisy to rely on. Other rows serve the upper tail and [longer periods](17_ten_days.ipynb).
#
# Our second change is to put this scale into FHS. The third is to pool the multiple as well: we take it from the residuals of all 51 markets, and none from the series.

# %%
row = shipped.loc["with the range"]
scale = sum(row[name] * average for name, average in averages.items())
pooled = {tau: -row[f"multiple {tau}"] * scale.shift() for tau in taus}

gains["seven averages"] = gain(fhs(scale))
gains["a pooled multiple"] = gain(pooled)
for name in ("seven averages", "a pooled multiple"):
    print(f"gain with {name}:", gains[name].round(1).to_dict())

# %% [markdown]
# The seven averages raise the gain to nearly 4%. The pooled multiple adds next to nothing for the S&P 500, and costs the NASDAQ a point. But it is competing with 1000 days of each index's own residuals. {numref}`fig-pooled-years` shows what happens with fewer.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The gain with the seven averages, by how many days of its own residuals a series takes its multiple from. The dashed lines show the gain with the pooled multiple, which needs none.", "name": "fig-pooled-years"}, "image": {"alt": "Two curves start below zero at 60 days and rise to the level of two dashed lines at about 250 days."}}
titles = {"sp500": "S&P 500", "nasdaq": "NASDAQ"}
by_window = pd.DataFrame({n: gain(fhs(scale, n)) for n in (60, 90, 125, 250, 500, 1000)}).T
fig, ax = plt.subplots(figsize=(7, 2.6))
for name, colour in zip(titles, ["C2", "C3"], strict=True):
    ax.semilogx(by_window[name], "o-", color=colour, label=titles[name])
    ax.axhline(gains["a pooled multiple"][name], color=colour, linestyle="--")
ax.set_xticks(by_window.index, by_window.index)
ax.minorticks_off()
ax.set(xlabel="days of own residuals", ylabel="gain (%)")
ax.legend()
plt.show()

# %% tags=["remove-cell"]
assert 0.65 < row[["range 0.6", "range 0.94"]].sum() < 0.72 and row["range 0.6"] > 0.4
assert row["size 0.6":"size 0.94"].sum() < 0.01
assert shipped.loc["closes alone", list(averages)].astype(float).idxmax() == "size 0.94"
assert (by_window.loc[60] < 0).all() and (by_window.loc[125] < gains["a pooled multiple"]).all()

# %% [markdown]
# A multiple from 60 days of its own is so noisy that it undoes every gain so far. The pooled one is worth roughly a year of data, and is there on the first day. So [the library](../qgarch/pooled.py) starts from the pooled weights and multiples, and **learns**: as a series grows, both move towards its own. On 60 days it has not begun to learn, and must agree with our formula.

# %%
first = qgarch.forecast(y["sp500"][:60], 0.01, "pooled", x=x["sp500"], feedback=False)
assert np.isclose(first["quantile"].item(), pooled[0.01]["sp500"].iloc[60])
print(f"VaR after the first 60 days: {first['var'].item():.2f}%")

# %% [markdown]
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
losses = -y["nasdaq"]

tau, eta, c, corrected = 0.025, 0.002, 0.0, []
for loss in losses:
    corrected.append(3.0 * np.exp(c))
    hit = loss > corrected[-1]
    c += eta * (hit - tau) / np.sqrt(tau)

rate = np.mean(losses > corrected)
assert np.isclose(rate, tau + c * np.sqrt(tau) / (eta * len(losses)))
print(f"hits: {np.mean(losses > 3.0):.1%} without feedback, {rate:.1%} with it")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Hits so far, less the number expected, for three forecasts of the NASDAQ's 2.5% VaR. A good forecast stays near zero all the time.", "name": "fig-pooled-feedback"}, "image": {"alt": "The constant VaR's line climbs to 80 by 2003 and stays high. With feedback it climbs less and slowly returns to zero. The pooled forecast's line stays near zero throughout."}}
q = qgarch.rolling_forecast(-losses, tau, 60, "pooled", x=x["nasdaq"], expanding=True)
forecasts = {
    "constant": 3.0,
    "constant, with feedback": pd.Series(corrected, losses.index)[q.index],
    "pooled": -q[tau],
}
surplus = pd.DataFrame({k: ((losses[q.index] > v) - tau).cumsum() for k, v in forecasts.items()})
fig, ax = plt.subplots(figsize=(7, 2.8))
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
# {numref}`tab-pooled-gains` adds the library's two steps, learning and feedback, to our three. Both rows include the floors of the next section.


# %% mystnb={"table": {"caption": "From FHS to the pooled method. Each row keeps the changes above it, and gives the gain in percent over FHS with RiskMetrics' scale.", "name": "tab-pooled-gains"}}
def library(feedback):
    plan = dict(method="pooled", expanding=True, feedback=feedback)
    q = {n: qgarch.rolling_forecast(y[n], taus, x=x[n], **plan) for n in y}
    return {tau: pd.DataFrame({n: q[n][tau] for n in y}) for tau in taus}


gains["learning"] = gain(library(feedback=False))
gains["feedback"] = gain(library(feedback=True))
pd.DataFrame(gains).T.rename(columns={"sp500": "S&P 500", "nasdaq": "NASDAQ"}).round(1)

# %% tags=["remove-cell"]
assert gains["seven averages"].between(3.5, 4).all()
assert (gains["a pooled multiple"] - gains["seven averages"]).round().tolist() == [0, -1]
assert (gains["feedback"] - gains["a pooled multiple"]).round().tolist() == [1, 2]
assert (gains["feedback"] > gains["seven averages"]).all()

# %% [markdown]
# Most of the gain came from the scale. Learning and feedback add one to two points between them, and win back what the NASDAQ lost by borrowing its multiple. Two indices are thin evidence, and funds that track the American market are in the pool, which flatters these gains. [Chapter 20](20_which_method.ipynb) scores 51 series, each with weights from the others, against a stronger rival.
#
# ## How wrong can it be?
#
# A low mean loss is not enough. A VaR exists for the worst days, and all that a method learns from a calm past can mislead it then. So the library puts [three floors](../qgarch/pooled.py#three-floors) under the forecast, which ordinary days seldom touch. They can only lower the hit rate that feedback guarantees.
#
# - **The series' own record.** An option seller earns a little on most days, and now and then loses a great deal. No market in the pool is like that. Once a series' own quantile lies clearly beyond the multiple, it takes over.
# - **0.6 of RiskMetrics' VaR.** A currency that has been pegged for years teaches a method that nothing happens. RiskMetrics learns nothing, so it reacts in full when the peg breaks.
# - **One day's VaR**, for a longer period, unless a steady drift makes that period safer.
#
# Real data cannot tell us how far off one forecast is, since we never see the true quantile. So we simulate ten markets in which it is known, most of them chosen to be unlike the pool. One is a Gaussian GARCH. Four have unusual tails: uniform returns, Student's $t$ with two degrees of freedom, zeros on nine days in ten, and an option seller's rare losses. Two turn five times wilder or calmer for their last 60 days. Three have a daily mean, of 1.25 standard deviations (steady) or 0.2 (noisy). {numref}`fig-pooled-stress` divides the 1% VaR by the truth. The command `python -m qgarch.studies stress` runs this study.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The pooled VaR at 1% as a share of the truth, after 2500 days of each simulated market. Dots are medians of 50 histories, and lines run from the smallest share to the largest. Where the mean return is a gain, forecast and truth are measured from that mean.", "name": "fig-pooled-stress"}, "image": {"alt": "Three panels, for 1, 10 and 250 days, with a row for each market. At one day most dots are near 1. At 250 days they spread from about a half to five."}}
stress = qgarch.studies.load("stress")
shares = stress["shares"].reset_index()
markets = list(shares["market"].unique())
fig, axes = plt.subplots(1, 3, sharex=True, sharey=True, figsize=(7.5, 4))
for ax, (horizon, part) in zip(axes, shares.query("days == 2500").groupby("horizon"), strict=True):
    for at, shift, style, side in [(0.01, -0.15, "C2o", "long"), (0.99, 0.15, "C3s", "short")]:
        tail = part[part["tau"] == at].set_index("market").loc[markets]
        rows = np.arange(len(markets)) + shift
        ax.hlines(rows, tail["var min"].clip(lower=0.1), tail["var max"], color=style[:2])
        ax.plot(tail["var median"], rows, style, markersize=4, label=f"{side} position")
    ax.axvline(1, color="black", linewidth=0.8)
    ax.set(xscale="log", xlim=(0.12, 10), title=f"{horizon} day" + "s" * (horizon > 1))
    ax.set_xticks([0.25, 1, 4], ["1/4", "1", "4"])
    ax.minorticks_off()
axes[0].set_yticks(range(len(markets)), markets)
axes[0].invert_yaxis()
axes[1].set(xlabel="forecast / truth")
fig.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
plt.show()

# %% [markdown]
# At one day, the median forecast is at least 0.8 of the truth in every market. Single forecasts stray much further, both ways, in the three markets whose risk lies in rare moves. A wild past keeps the VaR too large long after the calm returns. And 250 days are harder than one: ten years hold only ten separate such periods. The line that leaves the plot is a steady rise whose estimated drift promised more than the true mean.
#
# Where the method cannot be right, it should say so. `forecast` looks back over its own forecasts of the series, and adds up the losses beyond each VaR. If they are more than twice what its ES foretold, by a margin too wide for chance, it gives an `UnderstatedRiskWarning`. {numref}`tab-pooled-stress` has the extremes of the study, and how often that warning came.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The smallest and largest share of the truth in all the simulated markets and both tails, by the days of history and the horizon. The last two columns give the percent of forecasts that were warned of: among those whose VaR was under half the truth, and among those over 0.8 of it.", "name": "tab-pooled-stress"}}
groups = shares.groupby(["days", "horizon"])
warned = stress["warned"]["warned"].unstack()
extremes = pd.DataFrame(
    {
        "VaR, least": groups["var min"].min(),
        "VaR, most": groups["var max"].max(),
        "ES, least": groups["es min"].min(),
        "ES, most": groups["es max"].max(),
        "warned, under 0.5": warned["under 0.5"].round().astype(int),
        "warned, over 0.8": warned["over 0.8"].round().astype(int),
    }
)
extremes.round(2)

# %% [markdown]
# So the floors help, but they do not make the method safe: from one year of an option seller's returns, the VaR can be a tenth of the truth. At one and ten days, the warning catches at least half of the forecasts that are under half the truth. It seldom comes without cause. In the five markets where the method is sound or errs on the large side (GARCH, light tails, the two steady ones, and wild, then calm), it came once in 3000 forecasts. The last column is higher because a forecast can be right today after years of being too small.
#
# One year of history has no record of 250-day forecasts to check. That case is left to an `ExtrapolationWarning`, which comes for any horizon beyond 100 days or tail beyond 0.1%, the limits of the pooled fit. Out there the tail is assumed to be as heavy as a market's, and for normal returns the ES at 0.01% comes out more than twice too large.

# %% tags=["remove-cell"]
from scipy.stats import norm

with warnings.catch_warnings(action="ignore"):
    deep = qgarch.forecast(np.random.default_rng(0).normal(size=2500), 0.0001, "pooled")
assert deep["es"].item() > 2 * norm.pdf(norm.ppf(0.0001)) / 0.0001
assert shares.query("days == 2500 and horizon == 1")["var median"].min() >= 0.8
assert set(shares.query("`var min` < 0")["market"]) == {"steady rise"}
assert round(shares.query("market == 'rare losses'")["var min"].min(), 1) == 0.1
assert (warned["under 0.5"].drop(250, level="horizon") >= 50).all()
sound = ["GARCH", "light tails", "steady rise", "steady fall", "wild, then calm"]
alarms = shares.loc[shares["market"].isin(sound), "warned"] / 100 * stress.replications
assert round(alarms.sum()) == 1 and len(alarms) * stress.replications == 3000

# %% [markdown]
# ## Summary
#
# - The pooled forecast is FHS with a better scale and a borrowed multiple. All its quantiles share that scale.
# - The daily range measures a day's volatility with far less noise than its return. It enters a model as `x=`.
# - Markets are more alike than one short series can show. `qgarch.forecast(y, taus, "pooled", x=x)` starts from 51 of them, and works from 60 returns.
# - Feedback makes the hit rate right in the long run, whether or not the forecast is good.
# - A series unlike the pool needs years to teach the method its tail. Heed the warnings.
#
# ## Further reading
#
# [The pooled module](../qgarch/pooled.py) works through one day in numbers, and has the details that we passed over, such as the drift of a money fund. [The band](../qgarch/band.py) is a relative that borrows nothing from other markets. Its page explains [the echo](../qgarch/band.py#the-echo), by which both methods foresee a share's quarterly reports.
#
# The pooled method joins known ideas. [Parkinson (1980)](../book/bibliography.md#parkinson1980) estimates a variance from highs and lows, and [Chou (2005)](../book/bibliography.md#chou2005) gives the range a GARCH-like recursion, CARR. [Chen et al. (2012)](../book/bibliography.md#chen2012) put the range into a quantile recursion. Nearest to us, [Meng and Taylor (2018)](../book/bibliography.md#meng2018) regress quantiles on averages of past ranges, and [in 2020](../book/bibliography.md#meng2020) forecast VaR and ES from them together. Fast and slow components go back to [Engle and Lee (1999)](../book/bibliography.md#engle1999) and [Corsi (2009)](../book/bibliography.md#corsi2009). A scale times a quantile of its residuals is the filtered historical simulation of [Barone-Adesi et al. (1999)](../book/bibliography.md#baroneadesi1999), to which [McNeil and Frey (2000)](../book/bibliography.md#mcneil2000) add the Pareto tail. Our feedback is close to the adaptive conformal inference of [Gibbs and Candès (2021)](../book/bibliography.md#gibbs2021) and the quantile tracking of [Angelopoulos et al. (2023)](../book/bibliography.md#angelopoulos2023).
#
# ## Exercises
#
# :::{exercise}
# :label: ex-band-look-ahead
# Some data sources put each day's high and low on the row before. Imitate this: give FHS the fast mean of the range, at the rate 0.6, with tomorrow's range in place of today's. How large does the gain seem?
# :::
#
# :::{solution-start} ex-band-look-ahead
# :class: dropdown
# :::

# %%
leaky = gain(fhs(fading_mean(x.shift(-1), 0.6)))
print("honest:", gains["the range"].round().to_dict())
print("leaky: ", leaky.round().to_dict())

# %% tags=["remove-cell"]
table = prices["sp500"]
early = table.assign(high=table.high.shift(-1), low=table.low.shift(-1))
with warnings.catch_warnings(action="ignore"):
    assert qgarch.daily_range(early).attrs["looks_ahead"] and (leaky > 20).all()

# %% [markdown]
# An honest range gains a few percent. When a forecast improves this much, look for a leak before you celebrate. `daily_range` warns of such a file.
#
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-pooled-split
# A split of ten for one, if the prices are not adjusted for it, looks like a return of −230%. Put one into the S&P 500. By what factor does it raise the pooled 1% VaR a day, a month, a quarter and a year later? Does `forecast` notice?
# :::
#
# :::{solution-start} ex-pooled-split
# :class: dropdown
# :::

# %%
clean = y["sp500"][-500:]
split = clean.mask(clean.index == clean.index[249], -230)
plan = dict(taus=0.01, window=250, method="pooled", expanding=True)
factor = qgarch.rolling_forecast(split, **plan)
factor /= qgarch.rolling_forecast(clean, **plan)
for days in (1, 21, 63, 250):
    print(f"day {days}: {factor[0.01].iloc[days - 1]:.1f} times")
risk = qgarch.forecast(split, 0.01, "pooled")

# %% tags=["remove-cell"]
assert factor[0.01].iloc[62] > 2 and abs(factor[0.01].iloc[-1] - 1) < 0.15

# %% [markdown]
# The method cannot tell a split from a crash, and takes it in full for months. But the slow average, which would remember it for years, counts no day as more than eight usual ones. So a year later the split is all but forgotten, and only the warning recalls it. Mend the prices all the same.
#
# :::{solution-end}
# :::
