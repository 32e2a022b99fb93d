# %% [markdown]
# # Rolling forecasts and backtests
#
# A fitted quantile always looks good on the days that it was fitted to, because the estimator makes sure that about the right share of returns falls below it. The fair test is a forecast, made before the day and judged after it.
#
# Judging is awkward, because the true quantile is never revealed. All we learn each day is which side of the forecast the return fell on, and how far. This chapter shows how much can be made of that.
#
# :::{admonition} Goals
# - Make forecasts that could have been made at the time.
# - Test whether the bad days are as frequent and as unpredictable as they should be.
# - Rank two forecasts, which those tests cannot do.
# - Join several tests into one verdict, and know how often it is wrong.
# :::

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import binom, chi2

import qgarch

qgarch.plots.use_style()

# %% [markdown]
# ## Forecasting from a moving window
#
# To forecast day $t$, we fit the model to the [window](../book/glossary.md#window) of days just before it and step the recursion forward once. Then we move the window by a day and start afresh. Everything must come from the window, even the threshold in the [self-weights](../book/glossary.md#self-weights). If we took that threshold from the whole sample, a crash next year would change today's forecast.
#
# We begin with simulated returns, so that we can put the true quantile through the same tests. The next cell draws 3000 days from the V-shaped setting of [the model's chapter](03_model.ipynb). Then `rolling_forecast` makes 2000 fits by quantile regression (QR), one for each day that has 1000 days before it.

# %%
process, tau = qgarch.paper_process("v-shaped"), 0.05
y = pd.Series(process.simulate(3000, seed=1))

q = qgarch.rolling_forecast(y, tau, window=1000)

# One of those forecasts by hand: day 1500, from days 500 to 1499.
by_hand = qgarch.fit_qr(y[500:1500], tau).forecast()
assert np.isclose(q.loc[1500, tau], by_hand)

# %% tags=["remove-cell"]
for t in range(1000, 3000, 100):
    assert np.isclose(q.loc[t, tau], qgarch.fit_qr(y[t - 1000 : t], tau).forecast())

# %% [markdown]
# Each row of `q` is labelled with the day that it forecasts, so it lines up with `y` with no shifting. Keep those labels: they are how a backtest finds the right returns.
#
# We add two more forecasts. One is the truth. The other is [historical simulation](02_standard_methods.ipynb#historical-simulation) on 250 days.


# %%
def historical(y, tau):
    """Each day's quantile of the 250 returns before it."""
    return y.rolling(250).quantile(tau).shift(1)


forecasts = {
    "truth": process.quantiles(y, tau)[1000:],
    "QR": q[tau],
    "historical": historical(y, tau)[1000:],
}

# %% [markdown]
# ## Testing the hits
#
# {numref}`fig-backtest-clusters` marks the days on which the return fell below each forecast. All three rows hold about a hundred marks, which is 5% of 2000. But they are spread differently. The marks of historical simulation come in bursts, with long gaps between.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Simulated returns (top), and the days on which they fell below three forecasts of their 5% quantile (bottom). Historical simulation is caught out again and again in each wild spell.", "name": "fig-backtest-clusters"}, "image": {"alt": "A return series with several wild spells, above three rows of tick marks. The ticks for the truth and for QR are scattered evenly. Those for historical simulation bunch together under the wild spells."}}
fig, (top, bottom) = plt.subplots(
    nrows=2, sharex=True, height_ratios=[3, 2], figsize=(7.2, 3.2)
)
top.plot(y[1000:], color=qgarch.plots.GREY, linewidth=0.6)
top.set(ylabel="return")
marks = [f.index[y[1000:] < f] for f in forecasts.values()]
bottom.eventplot(marks, colors=["C2", "C0", "C1"], linelengths=0.7, linewidths=0.9)
names = [f"{name} ({len(days)})" for name, days in zip(forecasts, marks, strict=True)]
bottom.set(xlabel="day", yticks=range(3), yticklabels=names, ylim=(2.6, -0.6))
bottom.grid(False)
plt.show()

# %% [markdown]
# Each mark is a [hit](../book/glossary.md#hit): a day with $y_t < q_t$. We write $H_t = 1$ for a hit and $H_t = 0$ otherwise. If $q_t$ is the true conditional quantile, then whatever has happened so far, the chance of a hit today is $\tau$. So the hits are independent tosses of a coin with probability $\tau$. Every [backtest](../book/glossary.md#backtest) looks for one way in which they are not. We work through three questions with the hits of historical simulation.
#
# ### Are there the right number?
#
# With $x$ hits in $n$ days, the [hit rate](../book/glossary.md#hit-rate) is $x / n$. [Kupiec (1995)](../book/bibliography.md#kupiec1995) asks whether a coin with that probability explains the hits much better than the promised coin does. His statistic is twice the gain in log likelihood,
#
# $$
# \begin{gathered}
# \mathrm{UC} = 2 \big[ L(x / n) - L(\tau) \big], \\
# L(p) = x \log p + (n - x) \log(1 - p).
# \end{gathered}
# $$ (eq-kupiec)
#
# If the forecasts are right, UC is close to $\chi^2$ with one degree of freedom, and a large value rejects them. The letters stand for "unconditional coverage", the literature's name for this test.


# %%
def log_likelihood(hits, p):
    """Of coin tosses that each give a hit with probability p."""
    return np.log(np.where(hits, p, 1 - p)).sum()


def best_coin(hits):
    """The highest log likelihood, which is at the hit rate."""
    return log_likelihood(hits, hits.mean())


hits = (y[1000:] < forecasts["historical"]).to_numpy()
uc = 2 * (best_coin(hits) - log_likelihood(hits, tau))
print(f"hit rate {hits.mean():.1%}, p-value {chi2.sf(uc, df=1):.2f}")

# %% [markdown]
# The number of hits gives no cause for complaint. This test cannot see the bursts, because shuffling the days would not change it.
#
# ### Does one hit make the next more likely?
#
# [Christoffersen (1998)](../book/bibliography.md#christoffersen1998) sorts the days into those that follow a hit and those that do not. His **independence** test compares two coins, one for each group, with one coin for all. The statistic is again twice the gain in log likelihood, with one degree of freedom.

# %%
yesterday, today = hits[:-1], hits[1:]
after_a_hit, otherwise = today[yesterday], today[~yesterday]

two_coins = best_coin(after_a_hit) + best_coin(otherwise)
independence = 2 * (two_coins - best_coin(today))
print(f"hit rate after a hit {after_a_hit.mean():.1%}")
print(f"on the other days    {otherwise.mean():.1%}")

# %% [markdown]
# On the day after a hit, this "5%" quantile is breached several times as often as it promises. Adding the two statistics gives a **joint** test of number and independence, with two degrees of freedom. The paper calls it CC.
#
# ### Can anything predict a hit?
#
# The independence test looks back one day. The [dynamic quantile test](../book/glossary.md#dynamic-quantile-test) (DQ) can use anything that was known the evening before. Collect those things in a row $X_t$, and regress $H_t - \tau$ on them. If the forecasts are right, nothing can predict a hit, so every coefficient is zero. With $\hat b$ the least-squares coefficients,
#
# $$
# \mathrm{DQ} = \frac{\sum_t (X_t \hat b)^2}{\tau (1 - \tau)}
# $$ (eq-dynamic-quantile)
#
# is the explained sum of squares over the variance of a hit. It is close to $\chi^2$, with one degree of freedom for each regressor. There are two versions.
#
# - **The paper's** uses a constant and the last four hits, so it looks for clusters.
# - **The original**, by [Engle and Manganelli (2004)](../book/bibliography.md#engle2004), adds the forecast $q_t$ itself. So it also asks whether hits are more common when the forecast is near zero than when it is far from it. That happens if a forecast moves too much, or moves for no reason.


# %%
def dq_statistic(regressors, hits):
    X = np.column_stack(regressors)
    coefficients = np.linalg.lstsq(X, hits - tau)[0]
    return np.sum((X @ coefficients) ** 2) / (tau * (1 - tau))


days = np.arange(4, len(hits))  # those with four days before them
papers = [np.ones(len(days))] + [hits[days - lag] for lag in range(1, 5)]
original = papers + [forecasts["historical"].to_numpy()[days]]

dq = dq_statistic(papers, hits[days])
dq_forecast = dq_statistic(original, hits[days])

# %% [markdown]
# `backtest` runs all of these. It gives the paper's DQ test, and the original too if we ask with `dq_forecast=True`. We check its five p-values against ours, and {numref}`tab-backtest-simulated` shows them for all three forecasts.

# %%
tables = {
    name: qgarch.backtest(y, forecast, tau, dq_forecast=True)
    for name, forecast in forecasts.items()
}

statistics = [uc, independence, uc + independence, dq, dq_forecast]
ours = chi2.sf(statistics, df=[1, 1, 2, 5, 6])
assert np.allclose(tables["historical"].filter(like="pvalue"), ours, atol=0)

# %% tags=["hide-input"] mystnb={"table": {"caption": "Backtests of three forecasts of the 5% quantile on 2000 simulated days. The last five columns are p-values.", "name": "tab-backtest-simulated"}}
TESTS = {
    "uc_pvalue": "Kupiec",
    "ind_pvalue": "independence",
    "cc_pvalue": "joint",
    "dq_pvalue": "DQ, paper's",
    "dq_forecast_pvalue": "DQ, original",
}


def in_words(table):
    headings = {"hits": "hits", "ecr": "hit rate (%)"} | TESTS
    return table[list(headings)].rename(columns=headings).round(3)


table = pd.concat(tables).droplevel("tau")
in_words(table)

# %% tags=["remove-cell"]
assert table["hits"].between(90, 115).all()
assert after_a_hit.mean() > 3 * tau
assert (table.loc[["truth", "QR"], list(TESTS)] > 0.05).all(axis=None)
assert (table.loc["historical", list(TESTS)] < 0.05).tolist() == [False] + [True] * 4

# %% [markdown]
# The truth and QR pass every test. Historical simulation passes Kupiec's, and the other four reject it. The library's table also has the paper's **prediction error**, `pe`, which is the distance of the hit rate, `ecr`, from $\tau$ in standard errors.
#
# ## Size and power
#
# One sample could be a fluke, so we repeat the experiment on 200 new ones. A test can err in two ways. The share of samples in which it rejects a hypothesis that is true is its [**size**](../book/glossary.md#size). If we reject at p-values below 0.05, the size should be near 5%. The share in which it rejects a false one is its [**power**](../book/glossary.md#power), which should be high. A test with little power passes almost anything, so its pass says little.
#
# We also add a cheat, who never looks at the returns. Each day the cheat tosses a coin with probability $\tau$. On heads the "quantile" is an absurd gain, which is sure to be a hit. On tails it is an absurd loss, which is sure not to be.


# %%
def cheat(days, rng):
    heads = rng.random(len(days)) < tau
    return pd.Series(np.where(heads, 1e6, -1e6), days)


# %% tags=["hide-input"] mystnb={"table": {"caption": "The percentage of 200 simulated samples in which each test gives a p-value below 0.05. The first three rows are for the 5% quantile on 2000 days. A rate near 5 has a standard error of 1.5.", "name": "tab-backtest-power"}}
warnings.simplefilter("ignore", qgarch.UndefinedTestWarning)  # a sample with no hit
warnings.filterwarnings("ignore", "Forecasts are about")  # the cheat's absurd size
rng, trials = np.random.default_rng(0), {}
for number in range(200):
    sample = pd.Series(process.simulate(2250, seed=rng, burn_in=200))
    candidates = {
        "truth": (process.quantiles(sample, tau)[250:], tau),
        "historical": (historical(sample, tau)[250:], tau),
        "cheat": (cheat(sample.index[250:], rng), tau),
        "truth at 1%, 500 days": (process.quantiles(sample, 0.01)[-500:], 0.01),
    }
    for name, pair in candidates.items():
        trials[name, number] = qgarch.backtest(sample, *pair, dq_forecast=True)

trials = pd.concat(trials)
rejected = 100 * (trials[list(TESTS)] < 0.05).groupby(level=0, sort=False).mean()
rejected.rename(columns=TESTS)

# %% tags=["remove-cell"]
assert rejected.loc["truth"].between(2, 8.5).all()
assert rejected.iloc[1, 0] < 10 and rejected.iloc[1, 1:].min() > 95
assert rejected.iloc[2, :4].between(2, 8.5).all() and rejected.iloc[2, 4] == 100
assert rejected.iloc[3, 3:].between(17, 22).all()

# %% [markdown]
# In the first row of {numref}`tab-backtest-power`, every test has about the right size. In the second, the four tests that look for clusters almost always catch historical simulation. The last row expects only five hits, which are too few for the $\chi^2$ approximation. There both DQ tests reject the truth about four times too often.
#
# The cheat's hits really are independent coin tosses, so no test that sees only the hits can tell the cheat from the truth. The original DQ test also sees the forecast, which gives each hit away, and it rejects every time. So ask for that version when you test a forecast of your own.
#
# ## Ranking forecasts
#
# A backtest can find a fault, but it cannot say which of two forecasts that pass is better. For that we use the mean [check loss](../book/glossary.md#check-loss) $\rho_\tau$ on the days forecast. Its expected value is lowest for the true quantile, and it charges both for being too cautious and for the size of each miss.
#
# A lower loss might be luck. [Diebold and Mariano (1995)](../book/bibliography.md#diebold1995) take the daily difference in loss between two forecasts,
#
# $$
# d_t = \rho_\tau(y_t - q_{1t}) - \rho_\tau(y_t - q_{2t}),
# $$ (eq-diebold-mariano)
#
# and divide its mean by its standard error, allowing for autocorrelation. The result is close to standard normal if the two are equally good, and a negative value favours the first. We set QR against each of its rivals on our first sample.

# %%
contests = {}
for rival in ["historical", "truth"]:
    test = qgarch.diebold_mariano(y, forecasts["QR"], forecasts[rival], tau)
    contests[rival] = test.loc[tau, "statistic"]
    print(f"QR against {rival}: {contests[rival]:.1f}")

# %% tags=["remove-cell"]
assert contests["historical"] < -4 and abs(contests["truth"]) < 0.7

# %% [markdown]
# QR beats historical simulation by more than four standard errors, and these 2000 days cannot tell it from the truth.
#
# ## Real returns
#
# ### A bank in a crisis
#
# Real markets are harder, since no model is true of them. We forecast the 5% quantile of Bank of America's shares from 2007 to 2010. To save time we refit every five days. In between, the latest coefficients are applied to each new return.

# %%
bank = qgarch.datasets.bank_of_america(end="2010-12-31")
bank_forecasts = {
    "QR": qgarch.rolling_forecast(bank, tau, start="2007", refit_every=5)[tau],
    "historical": historical(bank, tau)["2007":],
}

# %% [markdown]
# This warning is worth reading. The fits that it counts all date from January to August 2007. Their windows held the calm years from 2003 on, and the persistence $\beta_1$ came out at its lower limit. So the model entered the crisis with no memory of anything before yesterday.

# %% tags=["remove-cell"]
refits = range(bank.index.searchsorted("2007"), len(bank), 5)
with warnings.catch_warnings(action="ignore", category=qgarch.BoundaryWarning):
    betas = [qgarch.fit_qr(bank[t - 1000 : t], tau).params["beta1"] for t in refits]
betas = pd.Series(betas, bank.index[refits])
assert (betas[:"2007-08"] < 0.002).sum() == (~betas.between(0.002, 0.998)).sum() == 24

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Bank of America's returns, with two forecasts of their 5% quantile and the hits of each. On the site, drag across the figure to zoom, and double-click to zoom out.", "name": "fig-backtest-bank"}, "image": {"alt": "Daily returns from 2007 to 2010, very wild from mid-2008 to mid-2009. QR's forecast plunges and recovers with them. That of historical simulation steps down late and stays low long after the calm returns."}}
shown = bank["2007":]
fig, ax = plt.subplots(figsize=(7.2, 3.4))
ax.plot(shown, color=qgarch.plots.GREY, linewidth=0.6, label="return")
for (name, forecast), colour, size in zip(
    bank_forecasts.items(), ["C0", "C1"], [6, 3], strict=True
):
    ax.plot(forecast, color=colour, linewidth=1.1, label=name)
    beyond = shown[shown < forecast]
    ax.plot(beyond, "o", color=colour, markersize=size, label=f"hits of {name}")
ax.set(xlabel="date", ylabel="return (%)")
ax.legend(loc="upper left")
qgarch.show_interactive(fig)

# %% tags=["hide-input"] mystnb={"table": {"caption": "Hits of the two forecasts in each year. About 13 are expected.", "name": "tab-backtest-bank"}}
yearly = pd.DataFrame({name: shown < f for name, f in bank_forecasts.items()})
yearly = yearly.groupby(shown.index.year.rename(None)).sum().T
yearly

# %% [markdown]
# Zoom in on 2008 in {numref}`fig-backtest-bank`. By then QR has learnt, and its forecast drops within days of each shock. Historical simulation trails behind, and then stays low for months after the storm has passed. {numref}`tab-backtest-bank` counts the cost. In 2008 historical simulation had 46 hits where 13 were expected. QR had less than half as many, but still too many, in both 2007 and 2008. A model can be the better of two and still be wrong.

# %% tags=["remove-cell"]
assert yearly.loc["historical", 2008] == 46 > 2 * yearly.loc["QR", 2008]
assert (binom.sf(yearly.loc["QR", [2007, 2008]] - 1, 252, tau) < 0.025).all()

# %% [markdown]
# ### The paper's test on the S&P 500
#
# The paper forecasts the last 637 days of its sample, from windows of 1000 days, at three levels in each tail. [The chapter on that study](11_sp500_study.ipynb) compares our numbers with the paper's. Here we practise reading them. A handful of the 3822 fits would repeat the warning above, so we turn it off.

# %%
warnings.simplefilter("ignore", qgarch.BoundaryWarning)

sp500 = qgarch.datasets.sp500("2015-07-01", "2021-12-30")
levels = [0.01, 0.025, 0.05, 0.95, 0.975, 0.99]
sp500_q = qgarch.rolling_forecast(sp500, levels)
sp500_table = qgarch.backtest(sp500, sp500_q, dq_forecast=True)

# %% tags=["hide-input"] mystnb={"table": {"caption": "Backtests of QR on the S&P 500, from June 2019 to December 2021. The last five columns are p-values.", "name": "tab-backtest-sp500"}}
in_words(sp500_table).rename(lambda level: f"{100 * level:g}%").rename_axis("level")

# %% [markdown]
# A hit always means a return *below* the forecast, so at the 95% level we hope for hits on 95% of the days. For a return beyond the quantile in either tail, we say [exceedance](../book/glossary.md#exceedance).
#
# In {numref}`tab-backtest-sp500`, Kupiec's test does not reject the hit rate at any level. Two of the thirty p-values are below 0.05: independence at 95%, and the paper's DQ test at 5%. Chance alone would give one or two.

# %% tags=["remove-cell"]
small = (sp500_table.filter(like="pvalue") < 0.05).stack()
assert small.index[small].tolist() == [(0.05, "dq_pvalue"), (0.95, "ind_pvalue")]

# %% [markdown]
# ## One verdict from many tests
#
# Thirty p-values are not an answer. `qgarch.verdict` tests the number of hits and their timing, allows for how many tests it has run, and says in words what is wrong. [Its page](../qgarch/verdicts.py) gives the rules. Here it judges the simulated forecasts with which we began.

# %%
for name, forecast in forecasts.items():
    row = qgarch.verdict(y, forecast, tau=tau).loc[tau]
    print(f"{name:<11}{row['verdict']:<10}{row['reason']}")

# %% [markdown]
# A verdict has a size and a power too. {numref}`tab-backtest-verdicts` measures them on forecasts of VaR and of [expected shortfall](14_expected_shortfall.ipynb) (ES) whose faults we know.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The overall verdict on one-day forecasts at 1%, 2.5% and 5%, in percent of simulated samples. The rest are in doubt or have too little data. The first row has 500 samples and the others 100. The command `python -m qgarch.studies verdicts` repeats the study.", "name": "tab-backtest-verdicts"}}
rates = qgarch.studies.load("verdicts")["rates"].loc[1]
kinds = {
    "right": "right",
    "a quarter too small": "a quarter too small",
    "a third too large": "a third too large",
    "constant, with feedback": "constant, with the right number of hits",
    "ES too near the VaR": "ES too near the VaR",
    "dated a day early": "has seen its own day",
}
means = rates.groupby(["forecast", "days"]).mean().unstack()
shown = means.loc[list(kinds), ["rejected", "overall supported"]].round().astype(int)
shown.rename(index=kinds, columns={"overall supported": "supported"}).rename_axis(None)

# %% tags=["remove-cell"]
assert (means.loc["right", "rejected"].round() == 3).all()
assert means.loc["right", "overall supported"].round().tolist() == [0, 87, 86]
assert means.loc[list(kinds)[1:], ("rejected", 1000)].min() >= 90
assert means.loc["constant, with feedback", "kupiec"].max() <= 3
assert (means["overall supported", 250] == 0).all()
assert (means.loc[list(kinds)[1:], ("rejected", 250)] < 60).sum() == 4

# %% [markdown]
# A right forecast is rejected in about 3% of samples. With 1000 days, each wrong one is rejected at least nine times in ten. That includes the constant VaR, which we steered to the right number of hits, so that Kupiec's test almost never objects to it. A single year often misses a fault. So the verdict gives no support until five hits are expected at each level, which at 1% takes 500 days.
#
# ## Summary
#
# - A forecast must use only the window before its day.
# - The hits of a correct forecast are independent coin tosses. Kupiec's test checks their number, and the independence and DQ tests look for clusters. The original DQ test also asks whether the forecast itself predicts them.
# - Backtests can reject a forecast but cannot rank two. For that, compare check losses with a Diebold-Mariano test.
# - The right number of hits is not enough, and a pass on few days says little. Periods longer than a day need [more care still](17_ten_days.ipynb#backtesting-overlapping-periods).
#
# ## Further reading
#
# [Christoffersen (1998)](../book/bibliography.md#christoffersen1998) sets out why correct forecasts have independent hits. [Engle and Manganelli (2004)](../book/bibliography.md#engle2004) introduce the DQ test along with CAViaR, one version of which is [this book's model at a single level](03_model.ipynb#at-one-level-this-is-caviar). [Kuester, Mittnik and Paolella (2006)](../book/bibliography.md#kuester2006) compare many ways of forecasting value at risk. The supervisors' own backtest, the traffic light, is in [the chapter on expected shortfall](14_expected_shortfall.ipynb).
#
# ## Exercises
#
# :::{exercise} Pencil, easy: a year of Kupiec
# :label: ex-backtest-year
# In 250 days, one bank's 1% VaR has no hit and another's has six. Which does Kupiec's test reject, at the critical value 3.84? What follows for the test's size?
# :::
#
# :::{solution} ex-backtest-year
# :class: dropdown
# With no hit, $L(0) = 0$, so {eq}`eq-kupiec` gives $-500 \log 0.99 = 5.03$. With six it gives $2 [6 \log 2.4 + 244 \log (0.976 / 0.99)] = 3.56$. So the test rejects the cautious bank, and passes the one with over twice its share of hits. A right VaR has no hit with probability $0.99^{250} = 8.1\%$, so the size is at least that, and not 5%.
# :::

# %% tags=["remove-cell"]
year = [np.where(np.arange(250) < x, -2.0, 0.0) for x in (0, 6)]
found = [qgarch.backtest(each, -np.ones(250), 0.01)["uc_pvalue"].item() for each in year]
assert chi2.isf(found, 1).round(2).tolist() == [5.03, 3.56]
assert round(binom.pmf(0, 250, 0.01), 3) == 0.081

# %% [markdown]
# :::{exercise} Pencil, medium: DQ at its two extremes
# :label: ex-backtest-extremes
# Show that with a constant as its only regressor, DQ is the square of the prediction error. Then add the cheat's forecast as a second regressor, and show that DQ is close to $n$.
# :::
#
# :::{solution} ex-backtest-extremes
# :class: dropdown
# A regression on a constant fits the mean, $x / n - \tau$, on every day. So {eq}`eq-dynamic-quantile` is $n (x / n - \tau)^2 / [\tau (1 - \tau)]$: the hit rate's squared error over its variance. The cheat's forecast takes one value on hits and another on the other days, so with it the fit is perfect. The numerator is then $x (1 - \tau)^2 + (n - x) \tau^2$. At $x = n \tau$ that is $n \tau (1 - \tau)$, and $\mathrm{DQ} = n$, where a right forecast would average 2.
# :::

# %% tags=["remove-cell"]
ones, heads = np.ones(len(hits)), np.arange(len(hits)) % 20 == 0
assert np.isclose(dq_statistic([ones], hits), tables["historical"]["pe"].item() ** 2)
assert np.isclose(dq_statistic([ones, np.where(heads, 1e6, -1e6)], heads), len(hits))

# %% [markdown]
# :::{exercise} Pencil, hard: how long to tell two forecasts apart
# :label: ex-backtest-days
# Returns are independent, with density $f$ at the true quantile $q$. A rival forecasts $q + \delta$, for a small $\delta > 0$. Show that its expected check loss is higher by about $f \delta^2 / 2$. After how many days is the Diebold-Mariano statistic expected to reach 2? After how many is the rival's prediction error?
# :::
#
# :::{solution} ex-backtest-days
# :class: dropdown
# Raising a forecast $u$ changes the loss at the rate $1\{y < u\} - \tau$, whose mean is about $f \cdot (u - q)$. Integrating from $q$ to $q + \delta$ gives $f \delta^2 / 2$. On almost every day the difference in loss is $\delta (H_t - \tau)$, with standard deviation $\delta s$, where $s^2 = \tau (1 - \tau)$. So the statistic is about $\sqrt n f \delta / (2 s)$, and reaches 2 at $n = 16 s^2 / (f \delta)^2$. The rival's hit rate is off by $f \delta$, so its prediction error is about $\sqrt n f \delta / s$, which needs a quarter as many days. Counting finds a steady bias sooner. The loss earns its place when the errors change sign from day to day, and cancel in the count.
# :::

# %% tags=["remove-cell"]
from scipy.stats import norm

draws, true_q, delta = norm.ppf((np.arange(10**6) + 0.5) / 10**6), norm.ppf(tau), 0.01
d = qgarch.check_loss(draws - true_q - delta, tau) - qgarch.check_loss(draws - true_q, tau)
needed = 16 * tau * (1 - tau) / (norm.pdf(true_q) * delta) ** 2
by_count = 4 * tau * (1 - tau) / (np.mean(draws < true_q + delta) - tau) ** 2
assert np.isclose(d.mean(), norm.pdf(true_q) * delta**2 / 2, rtol=0.02, atol=0)
assert np.allclose([4 * d.var() / d.mean() ** 2, 4 * by_count], needed, rtol=0.03)

# %% [markdown]
# :::{exercise}
# :label: ex-backtest-leak
# Leave `.shift(1)` out of historical simulation, so that each window includes the day being forecast. Use a window of 20 days on the S&P 500. What does the mistake do to the check loss, and how does the result compare with QR?
# :::
#
# :::{solution-start} ex-backtest-leak
# :class: dropdown
# :::

# %%
leaky = sp500.rolling(20).quantile(0.05)
rivals = {"honest": leaky.shift(1), "leaky": leaky, "QR": sp500_q[0.05]}
losses = {}
for name, forecast in rivals.items():
    daily_loss = qgarch.check_loss(sp500 - forecast, 0.05)
    losses[name] = daily_loss[sp500_q.index].mean()
    print(f"{name:>6}: {losses[name]:.3f}")

# %% tags=["remove-cell"]
assert losses["leaky"] < losses["QR"] < losses["honest"]
reasons = [qgarch.verdict(sp500, f.dropna(), tau=0.05)["reason"].item() for f in rivals.values()]
assert [reason == "VaR has seen its own day" for reason in reasons] == [False, True, False]

# %% [markdown]
# One day of look-ahead turns a worse method into an apparent winner. When a simple forecast wins by a wide margin, check the dates first. `qgarch.verdict` does, and rejects the leaky forecast because it has seen its own day.
#
# :::{solution-end}
# :::
