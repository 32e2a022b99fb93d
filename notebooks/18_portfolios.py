# %% [markdown]
# # Portfolios
#
# Few people hold just one asset. They want to know how much they could lose in all, and which holdings are to blame. The first question needs no new model, because a portfolio is one more series. The second needs an old piece of calculus.
#
# :::{admonition} Goals
# - Turn several holdings, long or short, into one series, and forecast it.
# - See why VaRs do not add, and divide the total among the holdings by Euler's rule.
# - Find out how much of the risk a hedge can remove.
# :::

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import qgarch

qgarch.plots.use_style()

# %% [markdown]
# ## One series from many
#
# Suppose that we hold a million dollars, in the NASDAQ index, Bank of America and crude oil. Only the index comes with highs and lows. For the other two we rebuild prices from the bundled returns.

# %%
data, span = qgarch.datasets, ("2006-12-29", "2018-12-28")
prices = {
    "NASDAQ": data.ohlc("nasdaq", "2007", span[1]),
    "bank": np.exp(data.bank_of_america(*span).cumsum() / 100),
    "oil": np.exp(data.wti(*span).cumsum() / 100),
}
held = {"NASDAQ": 600_000, "bank": 200_000, "oil": 200_000}

# %% [markdown]
# We could model three series and their dependence. It is simpler to ask what *today's* holdings would have gained on each past day. Log returns add over days, but it is money that adds over assets. So if holding $i$ is the amount $a_i$, negative when it is short, and has the price $p_{it}$ in the same currency, its gain and the portfolio's are
#
# $$
# g_{it} = a_i \Big(\frac{p_{it}}{p_{i,t-1}} - 1\Big), \qquad G_t = \sum_i g_{it} .
# $$ (eq-portfolio-gain)
#
# Markets have different holidays. Dropping a *return* would lose that day's move, so we line up the *prices* first. Here we keep the index's trading days, and use the last price of oil when it has no new one. `qgarch.portfolio` has [a rule for any calendars](../qgarch/portfolios.py#one-calendar), and lists what it did in `book.notes`.

# %%
closes = pd.DataFrame(prices | {"NASDAQ": prices["NASDAQ"]["close"]})
closes = closes.ffill().loc[prices["NASDAQ"].index]
gains = closes.pct_change().dropna() * pd.Series(held)

book = qgarch.portfolio(prices, held)
assert np.allclose(book.gains, gains)

# %% [markdown]
# The series to forecast, `book.y`, is $G_t$ in percent of the [gross amount](../book/glossary.md#gross-amount) $\sum_i |a_i|$. That stays positive even if longs and shorts cancel. When all the holdings are on one side, as here, it is turned into a log return, like a fund's.
#
# [The pooled method](16_range_and_pooling.ipynb) also wants a daily range. The portfolio's own is unknown, since its holdings reach their highs at different moments. So `book.x` averages the holdings' ranges $x_{it}$:
#
# $$
# x_t = \sum_i |a_i| \, x_{it} \Big/ \sum_i |a_i| .
# $$ (eq-portfolio-range)
#
# This overstates the true range, but the method rescales $x$ and uses only its rises and falls. For a holding with no range, twice the size of its return stands in.

# %%
risk = qgarch.forecast(book.y, 0.01, "pooled", x=book.x)
var = -book.gross * np.expm1(-risk["var"].item() / 100)  # back from logs
print(f"tomorrow's 1% VaR in dollars: {round(var, -2):,.0f}")

# %% [markdown]
# ## Why VaRs do not add
#
# Why not forecast each holding, and add up? The sum would describe a day on which every holding has its one-in-a-hundred loss at once. {numref}`fig-portfolio-tails` shows that even two of them seldom do: of the NASDAQ's 31 worst days, only 8 were among oil's.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Daily gains on two of the holdings, from 2007 to 2018. The dashed lines cut off each holding's worst 1% of days.", "name": "fig-portfolio-tails"}, "image": {"alt": "A round cloud of points, tilted slightly upwards. About thirty lie beyond each dashed line, and only a few lie in the corner beyond both."}}
pair = gains[["NASDAQ", "oil"]] / 1000
edges = pair.quantile(0.01)
beyond = (pair < edges).sum(axis=1)
fig, ax = plt.subplots(figsize=(7.2, 2.6))
kinds = [("neither", qgarch.plots.GREY, 2), ("one", "C0", 6), ("both", "C1", 9)]
for count, (name, colour, size) in enumerate(kinds):
    days = pair[beyond == count]
    text = f"beyond {name}: {len(days)} days"
    ax.plot(days["NASDAQ"], days["oil"], ".", color=colour, ms=size, label=text)
ax.axvline(edges["NASDAQ"], color="black", linestyle="--", linewidth=0.8)
ax.axhline(edges["oil"], color="black", linestyle="--", linewidth=0.8)
ax.set(xlabel="gain on the NASDAQ ($1000)", ylabel="gain on oil ($1000)", xlim=(-60, 100))
ax.legend(loc="upper right")
plt.show()

# %% tags=["remove-cell"]
assert (pair < edges).sum().tolist() == [31, 31] and (beyond == 2).sum() == 8

# %% [markdown]
# For normal gains with mean zero, VaR is a fixed multiple of the standard deviation. So two VaRs $V_1$ and $V_2$ combine as standard deviations do, through the correlation $\rho$ of the gains:
#
# $$
# V^2 = V_1^2 + V_2^2 + 2 \rho \, V_1 V_2 .
# $$ (eq-portfolio-two)
#
# They add only if $\rho = 1$. Otherwise $V$ is less than their sum, and the difference is the saving from **diversification**. With other distributions the sum is not even a safe upper bound, although [it is for ES](14_expected_shortfall.ipynb#why-es-is-coherent).
#
# ## Euler's rule
#
# Since the holdings' own VaRs do not add up to the total, they cannot say who owns how much of it. Ask instead what a little more of each holding would do.
#
# Write $R(a)$ for the risk of the amounts $a$. It may be VaR, ES or a standard deviation: each doubles if every amount is doubled, so $R(\lambda a) = \lambda R(a)$ for $\lambda > 0$. Differentiate both sides in $\lambda$, and set $\lambda = 1$. The result is **Euler's rule**:
#
# $$
# R(a) = \sum_i a_i \, \frac{\partial R}{\partial a_i} .
# $$ (eq-portfolio-euler)
#
# Term $i$ is that holding's [**contribution**](../book/glossary.md#contribution). Buying 1% more of the holding raises the risk by about 1% of its contribution.
#
# A quantile's derivative is hard to estimate, because few days lie near it. A scale's is easy. Let $\sigma^2 = E(G^2)$. Since $g_i$ is proportional to $a_i$, we have $a_i \, \partial G / \partial a_i = g_i$, and the chain rule gives holding $i$'s **share**:
#
# $$
# \frac{a_i}{\sigma} \, \frac{\partial \sigma}{\partial a_i} = \frac{E(g_i G)}{E(G^2)} .
# $$ (eq-portfolio-share)
#
# This is the slope in a regression of the holding's gain on the portfolio's. We give VaR and ES the same shares, which is exact for normal returns ({numref}`ex-portfolio-tail`), and test that on real ones below. To get *today's* shares, we estimate each $E$ with weights that fade by 3% a day.


# %%
def scale_and_shares(gains):
    weights = 0.97 ** np.arange(len(gains))[::-1]
    total = gains.sum(axis=1).to_numpy()
    products = (weights * total) @ gains / weights.sum()  # each E(g G)
    return np.sqrt(products.sum()), products / products.sum()


scale, shares = scale_and_shares(gains)
assert np.allclose(shares, book.shares())

# %% tags=["remove-cell"]
for name, step in zip(held, 1e-6 * np.eye(3), strict=True):
    above, below = (scale_and_shares(gains * (1 + each))[0] for each in (step, -step))
    assert np.isclose((above - below) / 2e-6 / scale, shares[name])

# %% [markdown]
# `qgarch.report`, the subject of [the next chapter](19_your_own_data.ipynb), takes the same holdings. It multiplies the shares by the forecast, and also forecasts each holding alone ({numref}`tab-portfolio-parts`).

# %% mystnb={"table": {"caption": "Contributions to the one-day VaR and ES at 1%, and each holding's risk alone, in thousands of dollars, on 28 December 2018.", "name": "tab-portfolio-parts"}}
report = qgarch.report(prices, position=held, levels=[0.01])
parts = report.contributions.drop(columns="share") / 1000
parts.loc["sum"] = parts.sum()
parts.round(1)

# %% tags=["remove-cell"]
assert np.allclose(parts["var_amount"], np.append(shares, 1) * var / 1000)
assert 0.7 < parts.loc["sum", "var_amount"] / parts.loc["sum", "var_alone"] < 0.77
assert parts.loc["oil", "var_alone"] > parts.loc["bank", "var_alone"]
assert parts.loc["oil", "var_amount"] < parts.loc["bank", "var_amount"]
assert np.isclose(report.worst_days["loss"].iloc[0], -gains.sum(axis=1).min())
assert report.worst_days["loss"].iloc[0] > 2 * var
assert (np.diff(gains[-60:].corr()["NASDAQ"]) < 0).all()

# %% [markdown]
# The portfolio's VaR is about a quarter below the sum of the three alone. Compare the two equal holdings. Alone, oil is riskier than the bank. Yet it contributes less, because of late the bank has moved with the NASDAQ far more than oil has.
#
# A forecast describes tomorrow, and says little about how bad things can get. So the report also lists, in `worst_days`, the past days and ten-day spells that would have hurt these holdings most. The worst day would have cost more than twice tomorrow's VaR.
#
# ## What a hedge does
#
# A **hedge** is a holding that tends to gain when the rest lose. Then $E(g_i G)$ is negative, and so is its contribution. Let us sell the S&P 500 short, in growing amounts, and apply the same function each time.

# %%
index = data.ohlc("sp500", "2007", span[1])["close"].pct_change()
rows = {}
for short in range(0, 1_600_001, 20_000):
    scale, shares = scale_and_shares(gains.assign(hedge=-short * index))
    rows[short] = {"total": scale, **(scale * shares)}
curves = pd.DataFrame(rows).T
print(f"least risk with a short of {curves['total'].idxmin():,} dollars")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The portfolio's scale as the short position grows, and the four contributions that add up to it. The dotted line marks the best hedge.", "name": "fig-portfolio-hedge"}, "image": {"alt": "The total falls to a minimum and rises again. The hedge's contribution is negative before the minimum, crosses zero there, and is positive after it. Oil's contribution peaks near the minimum."}}
best = curves["total"].idxmin()
fig, ax = plt.subplots(figsize=(7.2, 2.4))
ax.axhline(0, color=qgarch.plots.GREY, linewidth=0.8)
ax.axvline(best / 1000, color=qgarch.plots.GREY, linestyle=":")
styles = ["k-", "C0--", "C2-.", "C3--", "C1-"]
for name, style in zip(curves, styles, strict=True):
    ax.plot(curves.index / 1000, curves[name] / 1000, style, label=name)
ax.set(xlabel="S&P 500 sold short ($1000)", ylabel="one day's scale ($1000)")
ax.legend(loc="center left", bbox_to_anchor=(1, 0.5))
plt.show()

# %% tags=["remove-cell"]
hedge = curves["hedge"]
assert (hedge.loc[1 : best - 1] < 0).all() and (hedge.loc[best + 1 :] > 0).all()
assert 0.3 < curves.loc[best, "total"] / curves.loc[0, "total"] < 0.36
assert curves.loc[best, "oil"] > 0.75 * curves.loc[best, "total"]

# %% [markdown]
# In {numref}`fig-portfolio-hedge` the best hedge removes two thirds of the risk. Most of what is left belongs to oil, which the index does little to offset. Beyond that point the short position is a bet of its own, and the NASDAQ soon becomes *its* hedge.
#
# Notice that the best hedge contributes nothing. At a minimum the derivative is zero, although closing the hedge would triple the risk. A contribution tells you what a *small* trade would do. For a large one, forecast the new portfolio.
#
# ## Does it work?
#
# We drew 40 portfolios from 27 funds and 24 other series, mostly American shares and indices, before scoring any forecast. Twelve are long, twelve partly short, eight are baskets with one hedge, and eight are the most tightly correlated pairs, one hedged with the other. In {numref}`tab-portfolio-study`, each method forecasts every day after the first 1000. Its **score** is its [check loss](../book/glossary.md#check-loss) at 1%, 2.5% and 5%, in percent above that of [GJR](02_standard_methods.ipynb#gjr-let-falls-count-for-more) fitted to the same series. Historical simulation forecasts one day only.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Scores on 40 portfolios, where lower is better, and the number on which Kupiec's test rejects the hit rate at some level. From `python -m qgarch_book.studies.portfolios FOLDER...`.", "name": "tab-portfolio-study"}}
study = qgarch.studies.load("portfolios")
league = study["pooled"].xs("all", level="group")
methods = {
    "pooled": "pooled, holdings' ranges",
    "pooled, no ranges": "pooled, holdings' returns",
    "pooled, closes": "pooled, no x",
    "GJR": "GJR",
    "EWMA": "RiskMetrics",
    "historical": "historical simulation",
}
words = {"excess": "mean", "std_err": "s.e.", "worst": "worst", "rejected": "rejected"}
halves = {"one day": league.loc[1, list(words)], "ten days": league.loc[10, list(words)[:3]]}
table = pd.concat(halves, axis=1).loc[list(methods)].rename(index=methods, columns=words)
shown = table.rename_axis(None).map("{:.1f}".format).replace("nan", "")
shown["one day", "rejected"] = table["one day", "rejected"].astype(int)
shown

# %% tags=["remove-cell"]
by_kind = study["pooled"].xs("pooled", level="method")
assert study.failures.empty and len(study["sources"]) == 51
assert by_kind.loc[1, "series"].tolist() == [40, 12, 12, 8, 8]
assert table["one day", "mean"][:3].round(1).tolist() == [-3.6, -2.8, -1.0]
assert by_kind.loc[(1, "all"), "won"] == 37 and round(table["one day", "worst"].iloc[0], 1) == 3.9
assert round(table["ten days", "worst"].iloc[0]) == 11
assert by_kind.loc[1, "excess"][["long", "tight pair"]].round(1).tolist() == [-2.0, -5.3]
assert round(by_kind.loc[(10, "tight pair"), "hit_rate 0.01"], 1) == 0.5

# %% [markdown]
# With no `x`, the pooled method's loss is only 1.0% below GJR's. With the holdings' ranges it is 3.6% below, and lower on 37 of the 40. The gain is 2.0% on the long portfolios and 5.3% on the tight pairs, so the plain average serves hedges too. If every holding's range is replaced by twice the size of its return, most of the gain remains. So even a table of closes is worth more than the portfolio's return alone.
#
# It does not always win. Its worst portfolio scores +3.9% over one day, and +11% over ten. The ten-day VaR of tight pairs is too large, with half the hits that it should have at 1%. And expect a little less elsewhere: the 24 other series helped to fit the pooled weights, and we adopted the stand-in for a missing range after seeing these scores.
#
# The shares can be backtested too. On each day beyond the 2.5% VaR, we divide the portfolio's loss by the shares of the evening before, and compare that with what each holding really lost ({numref}`fig-portfolio-shares`).

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Each holding's share of its portfolio's losses on the days of a hit, forecast and realised. A right forecast lies on the line.", "name": "fig-portfolio-shares"}, "image": {"alt": "Three scatter plots. For long and partly short portfolios the points lie on the diagonal. For hedged baskets they scatter around it. For tight pairs the shares run from minus 4 to 5, and one pair is far from the line."}}
tested = study["shares"].loc[1]
panels = {"long or partly short": "long|short", "hedged baskets": "basket", "tight pairs": "pair"}
fig, axes = plt.subplots(1, 3, figsize=(7.2, 2.3))
for ax, (title, kind) in zip(axes, panels.items(), strict=True):
    points = tested.filter(regex=kind, axis=0)
    ax.axline((0, 0), slope=1, color=qgarch.plots.GREY, linewidth=0.8)
    ax.plot(points["forecast"], points["realised"], "C0.")
    limits = (-5.3, 5.3) if kind == "pair" else (-0.3, 1.1)
    ax.set(title=title, xlabel="forecast share", xlim=limits, ylim=limits)
axes[0].set_ylabel("realised share")
plt.show()

# %% tags=["remove-cell"]
misses = (tested["forecast"] - tested["realised"]).abs()
largest = [misses.filter(regex=kind).max() for kind in panels.values()]
assert largest[0] < 0.09 and 0.3 < largest[1] < 0.35 and largest[2] > 2
assert tested[["forecast", "realised"]].stack().between(-5.3, 5.3).all()
assert tested.filter(regex="long|short|basket", axis=0).iloc[:, 1:3].stack().between(-0.3, 1.1).all()
errors = tested.filter(like="error").groupby("series").sum()
ratios = np.exp(np.log(errors.div(errors["error, Euler"], axis=0)).mean())
assert ratios.round(2).tolist() == [1, 1.28, 1.48]

# %% [markdown]
# For long and partly short portfolios, no share is out by as much as 0.09. In a close hedge the total is a small difference of large gains, and the shares are only a rough guide. Still, simpler rules do worse. On single days, shares in proportion to each holding's own scale have absolute errors 28% larger than Euler's, and shares in proportion to the amounts' sizes 48% larger.
#
# ## Summary
#
# - Apply today's amounts to past returns, and forecast that one series. The holdings' ranges, averaged by size, serve as its range.
# - VaRs do not add. Euler's contributions do, and a hedge's is negative. They describe small trades.
# - Distrust one-day figures for markets that close hours apart.
#
# ## Further reading
#
# [Tasche (2007)](../book/bibliography.md#tasche2007) gives the theory of Euler's rule, and ways to estimate the contributions to several measures of risk.
#
# ## Exercises
#
# :::{exercise} Pencil, easy: two holdings
# :label: ex-portfolio-two
# Two holdings have normal gains with mean zero, and VaRs of 30 and 50. Find the portfolio's VaR and both contributions if $\rho = 0.5$, and again if $\rho = -0.8$.
# :::
#
# :::{solution} ex-portfolio-two
# :class: dropdown
# $V_1$ is proportional to $a_1$, so differentiating {eq}`eq-portfolio-two` gives the first contribution as $(V_1^2 + \rho V_1 V_2) / V$. With $\rho = 0.5$, $V^2 = 900 + 2500 + 1500$ and $V = 70$. The contributions are $1650 / 70 = 23.6$ and $3250 / 70 = 46.4$. With $\rho = -0.8$, $V^2 = 1000$ and $V = 31.6$. They are $-300 / 31.6 = -9.5$ and $1300 / 31.6 = 41.1$, so the smaller holding is a hedge.
# :::

# %% tags=["remove-cell"]
normal = np.random.default_rng(0).normal(size=(400_000, 2))
for rho, answers in {0.5: [70, 23.6, 46.4], -0.8: [31.6, -9.5, 41.1]}.items():
    two = normal @ np.linalg.cholesky([[1, rho], [rho, 1]]).T * [30, 50] / 1.645
    total = two.sum(axis=1)
    edge = np.quantile(total, 0.05)
    at_edge = two[np.abs(total - edge) < 1].mean(axis=0)  # a quantile's derivative
    assert np.allclose([-edge, *-at_edge], answers, atol=0.7)

# %% [markdown]
# :::{exercise} Pencil, hard: who loses in the tail
# :label: ex-portfolio-tail
# Let the gains be jointly normal with mean zero, and let $b_i$ be the share in {eq}`eq-portfolio-share`. Show that holding $i$'s mean loss on the days of a hit is $b_i$ times the portfolio's ES.
# :::
#
# :::{solution} ex-portfolio-tail
# :class: dropdown
# Write $g_i = b_i G + e_i$. Then $E(e_i G) = E(g_i G) - b_i E(G^2) = 0$. Jointly normal variables that are uncorrelated are independent, so $e_i$ has mean zero on any set of days chosen by $G$. On the days of a hit, the mean of $-g_i$ is therefore $b_i$ times the mean of $-G$, which is the ES. This fails for an asset that joins the others only in a crash.
# :::

# %% tags=["remove-cell"]
on_hits = two[total < edge].mean(axis=0)
assert np.allclose(on_hits / on_hits.sum(), [-0.3, 1.3], atol=0.01)

# %% [markdown]
# :::{exercise} A market that closes early
# :label: ex-portfolio-late
# Tokyo closes before New York opens, so it answers American news on the next date. Mimic that by dating each of the bank's prices one trading day later. What happens to its share of the risk, over one day and over ten?
# :::
#
# :::{solution-start} ex-portfolio-late
# :class: dropdown
# :::

# %%
delayed = prices | {"bank": prices["bank"].shift().dropna()}
with warnings.catch_warnings(action="ignore"):  # late.doubts keeps the warning
    late = qgarch.portfolio(delayed, held)
for days in (1, 10):
    before, after = book.shares(days)["bank"], late.shares(days)["bank"]
    print(f"{days}-day share: {before:.0%} on time, {after:.0%} when late")

# %% tags=["remove-cell"]
assert late.doubts[0].startswith("The returns of bank follow")
kept = [late.shares(days)["bank"] / book.shares(days)["bank"] for days in (1, 10)]
assert kept[0] < 0.6 and kept[1] > 0.85

# %% [markdown]
# Over one day the bank seems to diversify the portfolio, though only its dates have changed. Over ten days the lag hardly matters. The library detects it, and warns.
#
# :::{solution-end}
# :::
