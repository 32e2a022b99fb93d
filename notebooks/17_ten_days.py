# %% [markdown]
# # Ten days
#
# [The last chapter](16_range_and_pooling.ipynb) built a forecast for tomorrow: one scale, times a multiple. But a large position cannot be sold in an afternoon, so the Basel rules ask banks about the loss over ten days. That loss is a sum, and the quantile of a sum is not the sum of the quantiles. We take two routes to it. The first runs a one-day model forward, and the second forecasts the sum directly.
#
# :::{admonition} Goals
# - Forecast ten-day VaR and ES by filtered historical simulation, and by the pooled method.
# - Know what the square-root-of-time rule leaves out.
# - Backtest forecasts whose periods overlap.
# :::

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from arch import arch_model

import qgarch

qgarch.plots.use_style()

prices = qgarch.datasets.ohlc("sp500")
y = qgarch.log_returns(prices["close"])
x = qgarch.daily_range(prices)
taus = [0.01, 0.025, 0.05]

# %% [markdown]
# ## Simulating ten days
#
# Log returns add over time, so the return over a [horizon](../book/glossary.md#horizon) of ten days is $y_t + \dots + y_{t+9}$. We know the first day's scale. The second day's depends on the first day's return, which has not happened yet. A fall would raise the scale, and make a larger fall possible on the day after. No formula gives the quantiles of such a sum, so we simulate it.
#
# [Filtered historical simulation](02_standard_methods.ipynb#filtered-historical-simulation) (FHS) has all that we need: a GJR scale, and a stock of past residuals. We draw a residual $z$ at random, turn it into a return, and let that return move the scale:
#
# $$
# \begin{aligned}
# y_t &= \mu + \sigma_t z, \\
# \sigma_{t+1}^2 &= a_0 + \big(a_1 + g_1 1\{z < 0\}\big) \, \sigma_t^2 z^2 + b_1 \sigma_t^2.
# \end{aligned}
# $$ (eq-ten-update)
#
# Ten such steps make one path. The ten-day VaR is a quantile of many paths' ends, and ES is the mean beyond it. The library's `"gjr-skewt"` does the same when you pass `horizon=10`.

# %%
fit = arch_model(y, o=1, dist="skewt").fit(disp="off")  # o=1 makes it GJR
mu, a0, a1, g1, b1 = fit.params.iloc[:5]
residuals = fit.std_resid.to_numpy()


def simulate(sigma, paths=10_000, moving=True):
    """Running totals of ten returns: a row a day, and a column a path."""
    returns, rng = [], np.random.default_rng(0)
    for z in rng.choice(residuals, size=(10, paths)):
        returns.append(mu + sigma * z)
        if moving:
            news = (a1 + g1 * (z < 0)) * (sigma * z) ** 2
            sigma = np.sqrt(a0 + news + b1 * sigma**2)
    return np.cumsum(returns, axis=0)


tomorrow = np.sqrt(fit.forecast().variance.iloc[-1, 0])
totals = simulate(tomorrow)
risk = qgarch.forecast(y, taus, "gjr-skewt", horizon=10)

assert np.allclose(np.quantile(totals[-1], taus), risk["quantile"], rtol=0.01)
print(f"1% VaR {risk.loc[0.01, 'var']:.0f}%, ES {risk.loc[0.01, 'es']:.0f}%")

# %% tags=["remove-cell"]
tail_means = [-np.sort(totals[-1])[: round(10_000 * tau)].mean() for tau in taus]
assert np.allclose(tail_means, risk["es"], rtol=0.01)
assert tomorrow > 1.9 * fit.conditional_volatility.median()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Forty simulated paths of the S&P 500 from the end of 2018, and the 1% and 99% quantiles of 10,000. The dashed lines are the first day's quantiles times the square root of the number of days.", "name": "fig-ten-paths"}, "image": {"alt": "Paths fan out from zero over ten days. The lower quantile falls further than its dashed line, and the upper one rises less far."}}
paths = np.vstack([np.zeros(10_000), totals])
edges = np.quantile(paths, [0.01, 0.99], axis=1).T
root = np.outer(np.sqrt(np.arange(11)), edges[1])
fig, ax = plt.subplots(figsize=(7.2, 2.7))
ax.plot(paths[:, :40], color=qgarch.plots.GREY, linewidth=0.5)
ax.plot(edges, "C0")[0].set_label("simulated quantiles")
ax.plot(root, "C1--")[0].set_label("square root of time")
ax.set(xlabel="days ahead", ylabel="total return (%)")
ax.legend(loc="lower left")
plt.show()

# %% tags=["remove-cell"]
assert (edges[-1] < root[-1]).all() and a1 < 0.005

# %% [markdown]
# The VaR is large because our data end in the wild December of 2018. The fan in {numref}`fig-ten-paths` reaches further down than up. In this fit only a fall raises the scale, so losses can build on each other and gains cannot. The paper's QR cannot take this route: one quantile is not enough to draw a return from.
#
# ## The square root of time
#
# A common short cut multiplies the one-day VaR by $\sqrt{10} = 3.16$. That is exact if returns are independent and normal, with mean zero and a constant variance. Our paths are neither normal nor of constant variance. {numref}`fig-ten-root` separates the two, by simulating with the scale moving and with it held still.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The simulated ten-day VaR at 1% over the one-day VaR, from calm starting days to wild ones.", "name": "fig-ten-root"}, "image": {"alt": "With a moving scale the ratio falls from above 4 on calm days to 3.7 on wild ones. With the scale held still it is near 2.9. The line at 3.16 lies between them."}}
starts = np.geomspace(0.45, 4, 8)
var = -(mu + starts * np.quantile(residuals, 0.01))
fig, ax = plt.subplots(figsize=(7.2, 2.3))
ratios = {}
for moving, name, colour in [(True, "scale moves", "C0"), (False, "scale held still", "C2")]:
    ends = [simulate(sigma, 50_000, moving)[-1] for sigma in starts]
    ratios[moving] = -np.quantile(ends, 0.01, axis=1) / var
    ax.semilogx(var, ratios[moving], color=colour, label=name)
ax.axhline(np.sqrt(10), color="C1", linestyle="--", label="square root of time")
ax.set_xticks([1, 2, 5, 10], ["1", "2", "5", "10"])
ax.minorticks_off()
ax.set(xlabel="one-day VaR (%)", ylabel="ten-day / one-day", ylim=(2.7, 4.5))
ax.legend(loc="upper right", ncols=3)
plt.show()

# %% tags=["remove-cell"]
assert (ratios[False] < 3.05).all() and (ratios[True] > 3.6).all()
assert (np.diff(ratios[True]) < 0).all() and ratios[True][0] > 4

# %% [markdown]
# With the scale held still, the ratio is *below* the rule's. A sum of independent days is closer to normal than one day is, so its tail is thinner. The moving scale more than undoes this, since a fall makes larger falls likely. It adds most after a calm day, because the scale then tends to rise towards its usual level. The rule ignores both effects, and is helped by their pulling in opposite directions.
#
# ## Forecasting the sum directly
#
# Simulation trusts the one-day model ten times over, and draws each day independently of the last. The pooled method simulates nothing. It keeps the last chapter's recipe and changes the target, from tomorrow's loss to the loss over $h$ days divided by $\sqrt h$:
#
# $$
# \text{VaR}_{\tau, h} = \sqrt h \cdot s_h \cdot k_{\tau, h}.
# $$ (eq-ten-direct)
#
# The scale $s_h$ is a weighted sum of the same averages as before, and the multiple $k_{\tau, h}$ is a high quantile of the losses over their scales. Both are fitted afresh to the $h$-day losses of many markets. If they came out the same at every horizon, {eq}`eq-ten-direct` would be the square-root rule. {numref}`tab-ten-weights` shows what changes.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The pooled method at three horizons, for the lower tail and with the range. The first three columns are the weights of its averages, summed by how far back they look.", "name": "tab-ten-weights"}}
from importlib.resources import files

shipped = pd.read_csv(files("qgarch") / "pooled.csv", index_col=[0, 1, 2])
rows = shipped.loc[True, -1]
memories = {"last few days": " 0.6", "last month": " 0.94", "last few years": " 0.999"}
weights = pd.DataFrame({k: rows.filter(like=v).sum(axis=1) for k, v in memories.items()})
weights["multiple at 1%"] = rows["multiple 0.01"]
weights.rename_axis("days ahead").round(2)

# %% tags=["remove-cell"]
assert weights["last few days"].is_monotonic_decreasing and weights.iloc[2, 0] < 0.1
assert 1.8 < weights.iloc[1, 2] / weights.iloc[0, 2] < 2.5
assert np.ptp(weights["multiple at 1%"]) < 0.2

# %% [markdown]
# The multiple hardly moves, but the memory does. The last few days say much about tomorrow, less about the next ten days, and almost nothing about the next hundred. At ten days the slow average has twice the weight. So a calm market's VaR grows faster than the square root of time, and a wild market's more slowly. The next cell shows it, by the ratio of the two VaRs on every day from 2003 on.

# %%
plan = dict(taus=taus, window=1000, expanding=True, refit_every=250)
one_day = qgarch.rolling_forecast(y, method="pooled", x=x, **plan)
ten_days = qgarch.rolling_forecast(y, method="pooled", x=x, horizon=10, **plan)

ratio = ten_days[0.01] / one_day[0.01]
by_fifth = ratio.groupby(pd.qcut(-one_day[0.01], 5, labels=False)).median()
print(f"calmest fifth of days {by_fifth[0]:.1f}, wildest fifth {by_fifth[4]:.1f}")

# %% tags=["remove-cell"]
assert by_fifth.is_monotonic_decreasing and by_fifth[0] > 10**0.5 > by_fifth[4]

# %% [markdown]
# ## Backtesting overlapping periods
#
# Each row of `ten_days` is labelled with the first day of its period. Neighbouring periods share nine days, so one crash can make ten hits in a row. Hits come in runs *even if every forecast is right*.
#
# Give `backtest` or `verdict` the *daily* returns and `horizon=10`, and [they allow for this](../qgarch/backtests.py). They look for clusters only between periods that share no day. And they count a typical run of hits as about one hit's worth of evidence.

# %%
candidates = {
    "pooled": ten_days,
    "pooled, root of time": np.sqrt(10) * one_day,
    "FHS": qgarch.rolling_forecast(y, method="gjr-skewt", horizon=10, **plan),
}
tests = {name: qgarch.backtest(y, q, horizon=10) for name, q in candidates.items()}

# %% tags=["hide-input"] mystnb={"table": {"caption": "Backtests of ten-day forecasts for the S&P 500, at three levels. The pooled weights were fitted on markets that share these years, among them a fund that tracks this index.", "name": "tab-ten-backtest"}}
words = {"ecr": "hit rate (%)", "check_loss": "check loss"}
table = pd.concat({name: test.unstack() for name, test in tests.items()}, axis=1).T
shown = table[list(words)].rename(columns=words | {t: f"{100 * t:g}%" for t in taus})
shown.rename_axis(columns=[None, None]).round(3)

# %% tags=["remove-cell"]
share = table["ecr"] / (100 * np.array(taus))
assert share.loc["FHS"].max() < 0.75 and share.loc["pooled"].between(0.85, 1.05).all()
assert (table["check_loss"].idxmax() == "FHS").all()
rule = table["check_loss"].loc["pooled, root of time"] / table["check_loss"].loc["pooled"]
assert rule.between(1, 1.015).all()
for first, second in [(0, 1), (0, 2), (1, 2)]:
    pair = [list(candidates.values())[k] for k in (first, second)]
    assert qgarch.diebold_mariano(y, *pair, horizon=10)["pvalue"].min() > 0.05

# %% [markdown]
# In {numref}`tab-ten-backtest` FHS is too cautious for this index, with too few hits at every level, and it has the highest loss. The pooled method has about the right number, and the lowest loss, though the square-root rule is only about 1% behind at worst. Even on these sixteen years, the Diebold-Mariano test cannot tell any two of the three apart. To rank methods at ten days takes [many markets](20_which_method.ipynb).
#
# How much can one series tell, then? {numref}`tab-ten-verdicts` puts [the verdict](06_backtesting.ipynb#one-verdict-from-many-tests) to simulated returns whose true ten-day VaR and ES are known.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The overall verdict on ten-day forecasts at 1%, 2.5% and 5%, in percent of simulated samples. The first row has 500 samples and the others 100. The command `python -m qgarch.studies verdicts` repeats the study.", "name": "tab-ten-verdicts"}}
rates = qgarch.studies.load("verdicts")["rates"].loc[10]
kinds = ["right", "right, overlap ignored", "a quarter too small", "a third too large"]
means = rates.groupby(["forecast", "days"]).mean().unstack()
words = {"overall in doubt": "in doubt", "overall supported": "supported"}
shown = means.loc[kinds, ["rejected", *words]].rename(columns=words)
shown.round().astype(int).rename_axis(None)

# %% tags=["remove-cell"]
assert means.loc["right", "rejected"].max() < 2
assert means.loc[kinds[1], "rejected"].min() > 80
assert means.loc[kinds[2:], ("rejected", 3000)].round(-1).tolist() == [80, 50]
assert means.loc[kinds[2:], ("rejected", 1000)].max() < 35
assert (means["overall supported"][[250, 1000]] == 0).all(axis=None)
assert round(means.loc["right", ("overall in doubt", 250)]) == 25
assert 45 < means.loc[kinds[2], ("overall in doubt", 250)] < 55

# %% [markdown]
# If the overlap is ignored, right forecasts are usually rejected. With the allowance, under 2% are. The price is power. Twelve years usually reject a VaR that is a quarter too small, but one that is a third too large escapes rejection half the time. Four years hold only 100 separate periods, and so about one separate hit at 1%. They seldom reject either fault, and never earn support.
#
# A short sample can still warn. The verdict is "in doubt" whenever there are at least five hits and twice as many as expected. Within a year it doubts half the forecasts that are too small, but also a quarter of the right ones.
#
# ## Summary
#
# - FHS reaches ten days by running its scale through drawn residuals. The pooled method fits the ten-day loss directly, and leans more on its slow average.
# - The square-root rule ignores two effects that partly cancel.
# - Pass `horizon=10` to the backtests too, and expect little power.
#
# [The next chapter](18_portfolios.ipynb) takes the other sum that a holder cares about: over assets.
#
# ## Further reading
#
# [Daníelsson and Zigrand (2006)](../book/bibliography.md#danielsson2006) examine the square-root rule when prices can jump.
#
# ## Exercises
#
# :::{exercise} Pencil, medium: when returns persist
# :label: ex-ten-persist
# A fund values its holdings late, so its normal returns have a correlation of 0.3 with the day before's, and none with earlier days. By how much does the square-root rule understate its ten-day VaR? Which of our two routes could notice?
# :::
#
# :::{solution} ex-ten-persist
# :class: dropdown
# Ten days hold nine neighbouring pairs, so the sum has $10 + 2 \times 9 \times 0.3 = 15.4$ times one day's variance. Its VaR is $\sqrt{1.54} = 1.24$ times the rule's. FHS draws its days independently, and so loses the correlation. The pooled method learns from the fund's own ten-day losses, which contain it.
# :::

# %% tags=["remove-cell"]
noise = np.random.default_rng(0).standard_normal(200_001)
fund = noise[1:] + noise[:-1] / 3  # a correlation of 0.3
sums = np.convolve(fund, np.ones(10), "valid")
assert abs(np.quantile(sums, 0.05) / np.quantile(fund, 0.05) / 10**0.5 - 1.24) < 0.02
shuffled = np.random.default_rng(1).permutation(fund[:5000])
kept, lost = (
    qgarch.forecast(each, 0.05, "pooled", horizon=10)["var"].item()
    / qgarch.forecast(each, 0.05, "pooled")["var"].item()
    for each in (fund[:5000], shuffled)
)
assert kept > 1.1 * lost
