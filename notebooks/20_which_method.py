# %% [markdown]
# # Which method should I use?
#
# We have met the standard methods, the paper's two estimators, and [the pooled forecast](16_range_and_pooling.ipynb). So far each was shown on a few series of our choosing. Now they all forecast the same 51, under the same rules. The pooled method comes out ahead, mostly thanks to the daily range, and it keeps most of its lead on a single year of prices. {numref}`tab-which-guide` is the advice that follows, for data read like this:
#
# ```python
# import qgarch
#
# prices = qgarch.read_ohlc("prices.csv")
# y, x = qgarch.log_returns(prices["close"]), qgarch.daily_range(prices)
# ```
#
# :::{table} What to use for each purpose.
# :name: tab-which-guide
#
# | You want | Type |
# |---|---|
# | [A report in money](19_your_own_data.ipynb) | `qgarch.report("prices.csv", position=250_000)` |
# | Tomorrow's VaR and ES | `qgarch.forecast(y, 0.01, "pooled", x=x)` |
# | Their history | `qgarch.rolling_shortfall(y, 0.01, 250, "pooled", x=x, expanding=True)` |
# | [Any regressors, or data not daily](../qgarch/band.py) | `qgarch.forecast(y, 0.01, "band", x=x)` |
# | [Each level's memory](07_constancy.ipynb) | `qgarch.fit_qr_path(y, [0.01, 0.05, 0.25]).params` |
# | [Coefficients far in the tail](08_composite_qr.ipynb) | `qgarch.fit_cqr(y, 0.005).params` |
# :::

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import qgarch

qgarch.plots.use_style()
study = qgarch.studies.load("markets")

# %% [markdown]
# ## The contest
#
# The rival is Chapter 2's [GJR](02_standard_methods.ipynb#gjr-let-falls-count-for-more), with skewed t shocks, fitted to the last 1000 days. Each method forecasts every day after the first 1000, at 1%, 2.5% and 5%, and is refitted every 20 days. CQR also sees 1000 days, EWMA and historical simulation see 250, and the others see the whole past. A method's **score** is its [check loss](../book/glossary.md#check-loss) above GJR's, in percent, as a geometric mean over series and levels. Negative is better.
#
# A method should not be scored on the data that it was fitted to. So we split the series into five parts, and forecast each part with weights pooled from the other four. But we chose the method's ingredients from about 150 variants tried on these same 51, so expect a little less elsewhere.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The pooled method's one-day score on each of the 51 series. IBM is off the scale, at −21% with the range and −19% without.", "name": "fig-which-series"}, "image": {"alt": "Ten kinds of market. With the range, every dot but one is left of zero, most by 1 to 6%. The crosses for closes alone lie nearer to zero, on both sides."}}
sources, league = study["sources"], study["pooled"].sort_index()
logs = np.log(study["scores"]["loss"][1]).groupby(["series", "method"]).mean().unstack()
each = 100 * np.expm1(logs.sub(logs["GJR"], axis=0))
kinds = {
    "US shares": "AAPL AXP CAT CVX DIS GS IBM JNJ KO MRK NKE VZ",
    "Asian shares": "INFY MARUTI SUNPHARMA MerchantsBank Hengrui Toyota Takeda 1301_T 1815_T",
    "other shares": "ALV_DE NESN_SW VOLV-B_ST BBDC4 USIM5",
    "US indices": "SPY QQQ XLF XLP RUT",
    "other indices": "FTSE SENSEX SHCOMP WIG20 sWIG80",
    "older indices": "DJIA_1929_59 NIKKEI_1987_2005 CAC_1991_2005 NASDAQ_1985_98",
    "bonds": "TLT HYG ZN_futures",
    "commodities": "GLD DBC NG_futures",
    "currencies": "GBPUSD USDCHF EURPLN",
    "cryptocurrencies": "BTC LTC",
}
rows = pd.Series({name: k for k, names in enumerate(kinds.values()) for name in names.split()})

fig, ax = plt.subplots(figsize=(5.6, 3.4))
ax.plot(each["pooled"][rows.index], rows - 0.15, "C2o", label="with the range")
ax.plot(each["pooled, closes"][rows.index], rows + 0.15, "C4x", mew=1.5, label="closes alone")
ax.axvline(0, color="black", linewidth=0.8)
ax.set_yticks(range(len(kinds)), kinds)
ax.tick_params(labelsize=13)
ax.set_xlabel("loss above GJR's (%)", fontsize=13)
ax.set(xlim=(-8, 3.5), ylim=(9.6, -0.6))
fig.legend(loc="outside upper right", ncols=2, fontsize=13)
plt.show()

# %% tags=["remove-cell"]
assert study.failures.empty and sorted(rows.index) == sorted(sources.index)
assert each.loc["IBM", ["pooled", "pooled, closes"]].round().tolist() == [-21, -19]
assert each.drop("IBM")[["pooled", "pooled, closes"]].stack().between(-8, 3.5).all()
assert each.index[each["pooled"] > 0].tolist() == ["XLF"]
assert (each["pooled, closes"] > 0).sum() == 17
assert (each["pooled, closes"][kinds["US indices"].split()] > 0).all()

# %% [markdown]
# With the range, the pooled method wins on every series of {numref}`fig-which-series` but one, a fund of American financial shares. From closes alone it wins on 34 and loses on 17, among them all five in the row of US indices.
#
# {numref}`tab-which-pooled` adds the other methods. Among them is [the band](../qgarch/band.py), which reads the range too, but fits its scale to each series alone. Markets crash together, so the standard errors treat each date, and not each series, as one observation. They say how a score might change on other days.

# %% tags=["hide-input"] mystnb={"table": {"caption": "One day ahead. Standard errors are in brackets. Wins are out of 51, and worst is the score on the worst series. Least and most are the extremes, over all days, of a VaR divided by GJR's. Rejected counts the series on which Kupiec's test fails at any level.", "name": "tab-which-pooled"}}
one = league.loc[1, "all"].sort_values("excess")
table = pd.DataFrame(
    {
        "score": one["excess"].map("{:+.1f}".format) + one["std_err"].map(" ({:.1f})".format),
        "wins": one["won"].map("{:.0f}".format),
        "worst": one["worst"].map("{:+.1f}".format),
        "least": one["lowest"].map("{:.2f}".format),
        "most": one["highest"].map("{:.1f}".format),
        "rejected": one["rejected"].astype(int),
    }
)
table.loc["GJR", :"most"] = ""
names = {"likelihood, same inputs": "band, by likelihood", "pooled, closes": "pooled, closes alone"}
table[~table.index.str.contains("echo")].rename(names).rename_axis(None)

# %% tags=["remove-cell"]
score, tests = one["excess"], study["tests"].sort_index()
assert round(score["pooled, closes"] - score["pooled"]) == 2
assert round(score["likelihood, same inputs"] - score["band"], 1) == 0.2
assert tests["pvalue"][1, "all", "band", "pooled"] > 0.3
assert score[["CQR", "CQR, leverage"]].round(1).tolist() == [1.8, 0.6]
assert one["won"]["CQR, leverage"] == 20
ranking = qgarch.studies.load("contest-development")["ranking"].reset_index()
set_ups = ranking[ranking["method"] != "gjr-skewt"]
assert len(set_ups) == 162 and set_ups["score"].min() > 100
assert round(score["pooled"] - score["pooled, no feedback"], 1) == 0.1
assert one["rejected"][["pooled, no feedback", "pooled"]].tolist() == [13, 1]
assert one.loc["pooled"].filter(like="es_ratio").between(0.97, 0.992).all()
assert one.loc["GJR"].filter(like="es_ratio").between(1.03, 1.066).all()
assert round(one["lowest"]["pooled"], 2) == 0.36 and round(one["highest"]["pooled"], 1) == 5.6

# %% [markdown]
# Rows that differ in one ingredient show what it is worth.
#
# - **The range is most of the gain**, two points of it. With it, the band ties with the pooled method.
# - **Leverage matters to the paper's model.** Plain CQR is 1.8% behind GJR. [Letting falls count for more than rises](13_richer_dynamics.ipynb), as GJR does, cuts that to 0.6%, and wins on 20 series.
# - **The way of fitting matters little.** The band's inputs, fitted by maximum likelihood in place of quantile regression, come within 0.2 of it.
# - **[Feedback](16_range_and_pooling.ipynb#feedback) costs 0.1**, and takes the rejected hit rates from 13 series to one.
#
# The losses beyond the pooled VaR are 1% to 3% smaller than its [shortfalls](14_expected_shortfall.ipynb) foretold, while those beyond GJR's are 3% to 7% larger. But a mean hides the worst days. The pooled VaR was once about a third of GJR's, and once over five times it. Real data cannot say which was right, so Chapter 16 also [tries the method where the truth is known](16_range_and_pooling.ipynb#how-wrong-can-it-be).
#
# ## With a short history
#
# Most people have only a year or two of prices. So every 180 days we make a method forget all but its last 250 days, or its last 60, and forecast the next 60. GJR still sees 1000.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The cost of a short history: check loss above that of the same method with its whole past, on the same days. Wins are against GJR, out of 51.", "name": "tab-which-short"}}
short = study["short_pooled"].loc[1, "all"]
brief = short.loc[["pooled", "pooled, 250 days", "pooled, 60 days", "band", "band, 250 days"]]
whole = short["excess"][[name.split(",")[0] for name in brief.index]].to_numpy()
cost = 100 * ((100 + brief["excess"]) / (100 + whole) - 1)
table = pd.DataFrame({"extra loss (%)": cost.round(1), "wins": brief["won"].astype(int)})
table.rename(lambda name: name if "," in name else f"{name}, whole past").rename_axis(None)

# %% tags=["remove-cell"]
late, ten = study["late_pooled"].loc[1, "all"], league.loc[10, "all"]
assert (late["series"] == 47).all()
assert cost.round(1).tolist() == [0, 0.4, 0.9, 0, 3.8]
assert brief["won"].tolist()[1:3] == [44, 44] and abs(brief["excess"]["band, 250 days"]) < 0.1
assert late["excess"][["pooled, early", "pooled"]].round(1).tolist() == [-3.3, -3.3]
assert ten.loc["pooled", ["excess", "std_err", "won"]].round(1).tolist() == [-1.9, 0.9, 40]
assert ten.loc["pooled, closes", ["excess", "std_err"]].round(1).tolist() == [-1.2, 1.1]
assert round(ten["worst"]["pooled"]) == 10

# %% [markdown]
# In {numref}`tab-which-short`, less data is worse for both methods, but not equally. One year costs the band 3.8%, which is its whole lead over GJR. The pooled method, which starts from other markets, loses only 0.4%. Even from 60 days it wins on 44 series, against a GJR that has seen four years.
#
# ## Two harder tests
#
# **Other years.** The pooled weights could have learned, through other series, the very crashes on which they are scored. So we also pooled only the days before 2014, and scored the 47 series that run on past that date. The score is −3.3%, as it is on those days with all the years pooled.
#
# **Ten days.** Over [ten days](17_ten_days.ipynb) the lead is smaller and less sure. The score is −1.9%, with a standard error of 0.9. The method wins on 40 series, and is 10% behind on its worst. From closes alone, the score of −1.2% is within chance of zero.
#
# ## Someone else's contest
#
# We set those rules ourselves. [Patton, Ziegel and Chen (2019)](../book/bibliography.md#patton2019) set others, on S&P 500 returns that equal our bundled ones. They fit once to the 1990s, forecast 2000 to 2016, and judge VaR and ES together by [the joint score](14_expected_shortfall.ipynb), for which lower is better. To check that we are playing the same game, we first repeat their simplest entry, historical simulation on 125 days. They print 0.914 and 1.119.

# %%
y = qgarch.datasets.sp500(end="2016-12-31")
y = y[y != 0]


def joint_scores(method, window=2525, **options):
    scores = {}
    for tau in (0.05, 0.025):
        q, es = qgarch.rolling_shortfall(
            y, tau, window, method, refit_every=len(y), start=2525, **options
        )
        scores[f"{tau:.1%}"] = qgarch.backtest_shortfall(y, q, es)["fz_score"].item()
    return pd.Series(scores)


print(joint_scores("historical", window=125).round(3).to_dict())

# %% tags=["hide-input"] mystnb={"table": {"caption": "Mean joint scores, 2000 to 2016. Rows marked theirs are from Tables 9 and S5 of the version of 18 December 2018. The pooled row is no fair entry: its coefficients have seen these years in other markets, and from 2010 in a fund that tracks this index, and it goes on learning.", "name": "tab-which-outside"}}
theirs = {
    "theirs: GARCH, skewed t": [0.865, 1.044],
    "theirs: one-factor GAS": [0.850, 1.030],
    "theirs: GARCH fitted by this score": [0.862, 1.020],
}
ours = {
    "EWMA": joint_scores("ewma"),
    "GARCH, t": joint_scores("garch-t"),
    "FHS": joint_scores("fhs"),
    "QR": joint_scores("qr"),
    "CQR": joint_scores("cqr"),
    "GJR, skewed t": joint_scores("gjr-skewt"),
    "QR with leverage": joint_scores("qr", leverage=True),
    "CQR with leverage": joint_scores("cqr", leverage=True),
    "band": joint_scores("band"),
    "band, by likelihood": joint_scores("garchx-skewt"),
    "pooled (has seen these years)": joint_scores("pooled", expanding=True),
}
outside = pd.concat([pd.DataFrame(theirs, ["5.0%", "2.5%"]), pd.DataFrame(ours)], axis=1).T
outside.round(3)

# %% tags=["remove-cell"]
assert joint_scores("historical", window=125).round(3).tolist() == [0.914, 1.119]
best = outside.iloc[:3].min()
assert (outside.iloc[3:8] > best).all(axis=None) and (outside.iloc[8:] < best).all(axis=None)
assert (outside.idxmin() == "CQR with leverage").all()

# %% [markdown]
# {numref}`tab-which-outside` divides on one point: whether a model lets falls count for more than rises. Each of ours that does beats their best, plain GJR included, and each that does not loses to it.
#
# The lowest scores belong to CQR with leverage, which trailed GJR in our contest. Is that the data, or the way of scoring? We judge the same forecasts by our score.

# %%
plan = dict(taus=[0.025, 0.05], window=2525, refit_every=len(y))
cqr = qgarch.rolling_forecast(y, method="cqr", leverage=True, **plan)
gjr = qgarch.rolling_forecast(y, method="gjr-skewt", **plan)
test = qgarch.diebold_mariano(y, cqr, gjr)
excess = np.expm1(np.log(test["loss1"] / test["loss2"]).mean())
print(f"check loss above GJR's: {excess:.1%}")

# %% tags=["remove-cell"]
assert abs(excess) < 0.001 and (test["pvalue"] > 0.5).all()

# %% [markdown]
# By check loss it is a tie, and so the lead comes from the way of scoring. The joint score also judges the ES, and it measures each miss relative to the forecast, so that calm years count as much as wild ones. Together the two contests say that CQR with leverage is nearly a match for GJR by check loss, and no better. Nor were any of the 162 set-ups of QR and CQR that we tried on the S&P 500 from 1998 to 2012.
#
# One puzzle remains. Our winner uses one scale for every level, although we saw that levels have different memories. [The last chapter](21_one_scale.ipynb) asks how that can be.
#
# ## Run the contest yourself
#
# The first command scores folders of daily price files, in about half a minute of processor time a series, and resumes if it is interrupted. The second pools them into weights of your own, for `forecast(..., coefficients="mine.csv")`. The library's were made in that way.
#
# ```bash
# python -m qgarch.studies.markets markets world --cross-fit
# python -m qgarch.studies.markets markets world --coefficients mine.csv
# ```
#
# The book keeps the scores, and not the prices, which come from public repositories on GitHub. `study["sources"]` credits each file, and `study["pooled"]` has more entrants and each one's p-value in the model confidence set of [Hansen, Lunde and Nason (2011)](../book/bibliography.md#hansen2011).
#
# ## Exercises
#
# :::{exercise}
# :label: ex-which-outlier
# How much of the pooled method's score rests on one series? Compute it again without IBM, with the range and from closes alone. The losses are in `study["scores"]`.
# :::
#
# :::{solution-start} ex-which-outlier
# :class: dropdown
# :::

# %%
losses = study["scores"]["loss"][1].unstack("method").drop("IBM")
without = {}
for method in ("pooled", "pooled, closes"):
    log_ratios = np.log(losses[method] / losses["GJR"])
    without[method] = 100 * np.expm1(log_ratios.mean())
    print(f"{method}: {without[method]:.1f}%")

# %% tags=["remove-cell"]
assert all(0.35 < without[method] - score[method] < 0.45 for method in without)

# %% [markdown]
# Each score loses 0.4, which from closes alone is nearly a third of the gain. When a mean is over a few series, look at the series too.
#
# :::{solution-end}
# :::
