# %% [markdown]
# # Ten days and portfolios
#
# A large position cannot be sold in an afternoon, so the Basel rules ask banks about the loss over ten days. And few people hold just one asset. Both questions are about a *sum* of returns, over days or over assets. The difficulty is the same in each: the quantile of a sum is not the sum of the quantiles.
#
# :::{admonition} Goals
# - Forecast ten-day VaR and ES by simulating from a fit.
# - Compare the result with the square-root-of-time rule.
# - Backtest forecasts whose periods overlap.
# - Forecast a portfolio's risk, and see why VaRs do not add.
# :::

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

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
# [The band](16_range_and_pooling.ipynb#the-band) has a scale $s_t$ that can be updated one day at a time:
#
# $$
# \begin{aligned}
# s_{t+1} = {} & (1 - \beta_1)\,\omega + \beta_1 s_t + \gamma_1 x_t \\
# & + \alpha_1^+ y_t^+ + \alpha_1^- y_t^- + \alpha_a \, a_{t+1},
# \end{aligned}
# $$ (eq-ten-update)
#
# where $x_t$ is the range and $a_t$ the slow average of the returns' sizes. To run it forward we need a return *and* a range for each future day. We borrow both from one past day, drawn at random, and resize them from that day's scale to the path's. Drawing them as a pair keeps the link between large moves and wide ranges.

# %%
fit = qgarch.fit_band(y, x=x, echo=False)
p = fit.params

# Each past day's return and range, as multiples of that day's scale.
past_y = (y / fit.scale).dropna().to_numpy()
past_x = (x / fit.scale).dropna().to_numpy()


def update(scale, slow, y_today, x_today):
    """Tomorrow's scale and slow average."""
    slow = 0.98 * slow + 0.02 * np.abs(y_today)
    news = (
        p.alpha1_pos * np.maximum(y_today, 0)
        + p.alpha1_neg * np.maximum(-y_today, 0)
        + p.gamma1 * x_today
        + p.alpha_slow * slow
    )
    return (1 - p.beta1) * p.omega + p.beta1 * scale + news, slow


def simulate(last_day, paths=10_000):
    """Running totals of the returns after `last_day`: a row a day."""
    # Start from the state on the evening of the last day.
    slow = y.abs().ewm(alpha=0.02).mean().shift()[last_day]
    scale, slow = update(fit.scale[last_day], slow, y[last_day], x[last_day])

    returns, rng = [], np.random.default_rng(0)
    for drawn in rng.integers(len(past_y), size=(10, paths)):
        returns.append(scale * past_y[drawn])
        scale, slow = update(scale, slow, returns[-1], scale * past_x[drawn])
    return np.cumsum(returns, axis=0)


# %% [markdown]
# {numref}`fig-ten-paths` shows the paths.


# %% tags=["hide-input"] mystnb={"figure": {"caption": "Forty simulated paths of the S&P 500, and the 1% and 99% quantiles of 10,000. The dashed lines are the first day's quantiles times the square root of the number of days. Drag the slider to change the starting day.", "name": "fig-ten-paths"}, "image": {"alt": "Paths fan out from zero over ten days. The lower quantile falls further than its dashed line, and the upper one rises less far."}}
def draw(year):
    last_day = y[: str(year)].index[-1]
    totals = np.vstack([np.zeros(10_000), simulate(last_day)])
    edges = np.quantile(totals, [0.01, 0.99], axis=1).T
    fig, ax = plt.subplots()
    ax.plot(totals[:, :40], color=qgarch.plots.GREY, linewidth=0.5)
    ax.plot(edges, "C0")[0].set_label("simulated quantiles")
    root = np.outer(np.sqrt(np.arange(11)), edges[1])
    ax.plot(root, "C1--")[0].set_label("square root of time")
    ax.set(
        xlabel="days ahead",
        ylabel="total return (%)",
        title=f"From the end of {year}",
    )
    ax.legend(loc="upper left")
    return fig


qgarch.show_interactive(
    draw, list(range(2007, 2019)), label="year", start=2018
)

# %% [markdown]
# The ten-day VaR is a quantile of the paths' ends, and ES is the mean beyond it. `forecast`, whose default method is the band, does the same when you pass `horizon=10`.

# %%
ends = simulate(y.index[-1])[-1]
risk = qgarch.forecast(y, taus, x=x, horizon=10, echo=False)

assert np.allclose(np.quantile(ends, taus), risk["quantile"], rtol=0.01)
print(f"1% VaR {risk.loc[0.01, 'var']:.1f}%, ES {risk.loc[0.01, 'es']:.1f}%")

# %% tags=["remove-cell"]
tail_means = [-np.sort(ends)[: round(10_000 * tau)].mean() for tau in taus]
assert np.allclose(tail_means, risk["es"], rtol=1e-3)

# %% [markdown]
# `seed=` changes the draws, and `paths=` sets their number. [GARCH and its relatives](02_standard_methods.ipynb) simulate in the same way. QR cannot, since one quantile is not enough to draw a return from. Drawing days independently leaves out any tendency of returns to continue or reverse.
#
# [The pooled method](16_range_and_pooling.ipynb#pooling), which we recommend, needs no such assumption and simulates nothing. It has separate weights, fitted directly to the ten-day returns of many markets.
#
# ## The square root of time
#
# A common short cut multiplies the one-day VaR by $\sqrt{10}$. That is exact if returns are independent and normal, with mean zero and a constant variance. To see how it fares here, we make both forecasts for every day from 2003 on.

# %%
plan = dict(window=1000, expanding=True, refit_every=250)
one_day = qgarch.rolling_forecast(y, taus, method="band", x=x, **plan)
ten_days = qgarch.rolling_forecast(
    y, taus, method="band", x=x, horizon=10, **plan
)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The simulated ten-day VaR at 1% as a multiple of the one-day VaR, for each day from 2003 to 2018. The square-root rule says that every dot is on the line. Days that share a fit form a streak.", "name": "fig-ten-root"}, "image": {"alt": "A cloud of dots, most of them above the line at 3.16."}}
multiple = ten_days[0.01] / one_day[0.01]
fig, ax = plt.subplots()
ax.semilogx(-one_day[0.01], multiple, ".", markersize=2, alpha=0.5)
ax.axhline(np.sqrt(10), color="C1", linestyle="--", label="$\\sqrt{10}$")
ax.set_xticks([1, 2, 5, 10], ["1", "2", "5", "10"])
ax.minorticks_off()
ax.set(xlabel="one-day VaR (%)", ylabel="ten-day VaR / one-day VaR")
ax.legend()
plt.show()

# %% tags=["remove-cell"]
fifths = multiple.groupby(pd.qcut(-one_day[0.01], 5), observed=True).median()
assert (
    round(multiple.median(), 1) == 3.6 and (multiple > 10**0.5).mean() > 0.95
)
assert fifths.is_monotonic_decreasing

# %% [markdown]
# In {numref}`fig-ten-root` the simulated multiple is typically 3.6, against the rule's 3.16, and it is highest when the market is calm. To see where the excess comes from, we add up ten drawn days again, but with the scale held still.

# %%
drawn = np.random.default_rng(0).choice(past_y, size=(10, 100_000))
still = np.quantile(drawn.sum(axis=0), 0.01) / np.quantile(past_y, 0.01)
print(f"multiple with a constant scale: {still:.2f}")

# %% tags=["remove-cell"]
assert still < 3

# %% [markdown]
# Now the multiple is *below* the rule's. A sum of independent days is closer to normal than one day is, so its tail is thinner. The moving scale more than undoes this, since a fall makes larger falls likely. The rule ignores both effects, and is saved by their pulling in opposite directions.
#
# ## Backtesting overlapping periods
#
# Each row of `ten_days` is labelled with the first day of its period. Neighbouring periods share nine days, so one crash can make ten hits in a row. Hits come in runs *even if every forecast is right*.
#
# Give `backtest` the *daily* returns and `horizon=10`, and [it allows for this](../qgarch/backtests.py). It looks for clusters only between periods that share no day. And it divides each statistic by the length of a typical run, which holds about as much evidence as one hit.

# %%
candidates = {
    "band, simulated": ten_days,
    "band, root of time": np.sqrt(10) * one_day,
}
for method, inputs in [("pooled", x), ("gjr-skewt", None)]:
    candidates[method] = qgarch.rolling_forecast(
        y, taus, method=method, x=inputs, horizon=10, **plan
    )
tests = {name: qgarch.backtest(y, q, horizon=10) for name, q in candidates.items()}

# %% tags=["hide-input"] mystnb={"table": {"caption": "Backtests of ten-day forecasts for the S&P 500, at three levels. The pooled weights were fitted on markets that share these years, among them a fund that tracks this index.", "name": "tab-ten-backtest"}}
words = {"ecr": "hit rate (%)", "check_loss": "check loss"}
table = pd.concat({name: test.unstack() for name, test in tests.items()}, axis=1).T
shown = table[list(words)].rename(columns=words | {t: f"{100 * t:g}%" for t in taus})
shown.rename(index={"gjr-skewt": "GJR, simulated"}).rename_axis(columns=[None, None]).round(3)

# %% tags=["remove-cell"]
assert (table["check_loss"].rank().T == [3, 1, 2, 4]).all(axis=None)
shortfall = table["ecr"] / (100 * np.array(taus))
assert shortfall.iloc[[0, 3]].max(axis=None) < 0.75
assert shortfall.loc["pooled"].between(0.9, 1).all()

# %% [markdown]
# In {numref}`tab-ten-backtest` both simulations are too cautious for this index, with too few hits at every level. The pooled method has about the right number, and a lower loss than either. The simple rule has the lowest, but this is one series, and [the next chapter](20_which_method.ipynb) compares many.
#
# Does the allowance work? {numref}`tab-ten-verdicts` puts [the report's verdict](06_backtesting.ipynb#one-verdict-from-many-tests) to simulated returns whose true ten-day VaR and ES are known.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The verdict on ten-day forecasts at 1%, 2.5% and 5%: the percentage of samples rejected at any level, and of levels supported. The first row has 500 samples and the others 100. The command `python -m qgarch.studies verdicts` repeats the study.", "name": "tab-ten-verdicts"}}
rates = qgarch.studies.load("verdicts")["rates"].loc[10]
kinds = [
    "right",
    "right, overlap ignored",
    "a quarter too small",
    "a third too large",
    "constant, with feedback",
    "opposite, with feedback",
    "ES three times too large",
    "ES too near the VaR",
]
means = rates.groupby(["forecast", "days"]).mean().unstack().loc[kinds]
means[["rejected", "supported"]].round().astype(int).rename_axis(None)

# %% tags=["remove-cell"]
assert means.loc["right", "rejected"].max() < 2 and means.iloc[1]["rejected"].min() > 80
assert means.loc[kinds[2:], ("rejected", 3000)].nsmallest(2).round(-1).tolist() == [50, 80]
assert means.loc["a third too large", ("rejected", 3000)] < 60
assert (means.loc[kinds[2:], ("rejected", 1000)] < 50).sum() == 5
assert (means.drop(kinds[1])["supported", 250] == 0).all()

# %% [markdown]
# If the overlap is ignored, right forecasts are usually rejected. With the allowance, under 2% are. The price is power. Twelve years catch most faults, though a VaR that is a third too large escapes half the time. With four years, five of the six faults usually escape. One year holds only 25 separate periods, and never earns support.
#
# ## Portfolios
#
# Suppose that we hold 50% in the S&P 500, 20% in Bank of America and 30% in crude oil. We could model three series and their dependence. It is simpler to ask what *today's* weights would have returned on each past day, and to forecast that one series.
#
# Take care with the kind of return. Log returns add over days, but **simple returns**, $R = e^{y / 100} - 1$, add over assets. So we convert, apply each asset's share $w_i$ of the money held, and convert back:
#
# $$
# y^{\text{portfolio}}_t = 100 \log\Big(1 + \sum_i w_i \,\big(e^{y_{it} / 100} - 1\big)\Big).
# $$ (eq-ten-portfolio)
#
# Take care with the calendar too. The markets have different holidays, and dropping a return would lose that day's move. So we keep the *prices* of the days that all three share, and take the returns between them.

# %%
assets = pd.DataFrame(
    {
        "S&P 500": qgarch.datasets.sp500("2007", "2018"),
        "Bank of America": qgarch.datasets.bank_of_america("2007", "2018"),
        "crude oil": qgarch.datasets.wti("2007", "2018"),
    }
)
# Running totals are log prices. Keep the shared days, and difference.
assets = assets.cumsum().dropna().diff().dropna()


def portfolio(weights):
    simple = np.expm1(assets / 100)
    return 100 * np.log1p(simple @ weights)


weights = np.array([0.5, 0.2, 0.3])
mixed = portfolio(weights)
error = (assets @ weights - mixed).abs()
print(f"error from weighting log returns: {error.median():.3f} on a typical")
print(f"day, and {error.max():.2f} on {error.idxmax():%d %B %Y}")

# %% tags=["remove-cell"]
growth = (
    np.exp(assets.iloc[0] / 100) @ weights
)  # what one dollar became on the first day
assert np.isclose(np.exp(mixed.iloc[0] / 100), growth)
assert error.median() < 0.01 and 1 < error.max() < 1.1

# %% [markdown]
# Weighting the log returns directly is harmless on a typical day, but out by a whole percentage point on the wildest.
#
# Fixed weights mean that the portfolio is rebalanced each day. We forecast it from closes alone. Its range is unknown, because its assets do not reach their highs at the same moment. A VaR of $v$ in log returns is a loss of $1 - e^{-v / 100}$ of the money held, and we use that to state {numref}`tab-ten-portfolio` in dollars.


# %% mystnb={"table": {"caption": "Value at risk at the 1% level at the end of 2018, in thousands of dollars, for a portfolio of one million.", "name": "tab-ten-portfolio"}}
def money_at_risk(returns, held, horizon):
    risk = qgarch.forecast(returns, 0.01, "pooled", horizon=horizon)
    return -held * np.expm1(-risk["var"].item() / 100)


table = pd.DataFrame()
for horizon, column in {1: "one day", 10: "ten days"}.items():
    for name, held in zip(assets, 1000 * weights, strict=True):
        table.loc[name, column] = money_at_risk(assets[name], held, horizon)
    table.loc["sum of the three", column] = table[column].iloc[:3].sum()
    table.loc["the portfolio", column] = money_at_risk(mixed, 1000, horizon)
table.round(1)

# %% tags=["remove-cell"]
shares = table.loc["the portfolio"] / table.loc["sum of the three"]
assert shares.between(0.72, 0.8).all()

# %% [markdown]
# ### Why VaRs do not add
#
# The portfolio's VaR is about a quarter below the sum of its parts. The sum describes a day on which all three assets have their one-in-a-hundred loss together, and they seldom do.
#
# It is tempting to treat the sum as a safe upper bound, but it is not one. Take two independent loans of 100, each lost in full with probability 4%. Each defaults less than 5% of the time, so its 5% VaR is zero. But at least one of the two defaults 7.84% of the time, so together their VaR is 100. Expected shortfall [never behaves like this](14_expected_shortfall.ipynb#why-es-is-coherent): it is 80 for each loan, and 103 for both.

# %% tags=["remove-cell"]
one_loan = np.repeat([100, 0], [4, 96])  # a hundred equally likely outcomes
two_loans = np.add.outer(one_loan, one_loan).ravel()
worst = [np.sort(each)[-len(each) // 20 :] for each in (one_loan, two_loans)]
assert [each.min() for each in worst] == [0, 100] and (two_loans > 0).mean() == 0.0784
assert np.allclose([each.mean() for each in worst], [80, 103.2])

# %% [markdown]
# ## Summary
#
# - `horizon=10` forecasts the sum of ten returns. Pass it to the backtests too, and expect little power.
# - The square-root rule ignores two effects that partly cancel.
# - For a portfolio, weight the simple returns, convert back, and forecast that one series. Do not add VaRs.
#
# ## Further reading
#
# [Daníelsson and Zigrand (2006)](../book/bibliography.md#danielsson2006) examine the square-root rule when prices can jump.
#
# ## Exercises
#
# :::{exercise}
# :label: ex-ten-mix
# Mix the S&P 500 with crude oil in steps of 10%. Which mix has the lowest one-day VaR at 1%? Is it lower than either asset's own?
# :::
#
# :::{solution-start} ex-ten-mix
# :class: dropdown
# :::

# %%
mixes = pd.Series(
    {
        oil: money_at_risk(portfolio([1 - oil / 100, 0, oil / 100]), 1000, 1)
        for oil in range(0, 101, 10)
    }
)
print(f"no oil: {mixes[0]:.1f}, all oil: {mixes[100]:.1f}")
print(f"lowest: {mixes.min():.1f}, with {mixes.idxmin()}% in oil")

# %% tags=["remove-cell"]
assert mixes.min() < mixes[0] < mixes[100]

# %% [markdown]
# Oil is the riskier asset, yet holding some of it lowers the forecast. Do not take the best weight too seriously: the lowest of eleven noisy numbers flatters itself.
#
# :::{solution-end}
# :::
