# %% [markdown]
# # Which method should I use?
#
# To forecast risk, use [the pooled method](16_range_and_pooling.ipynb), with the daily range if you have it. On long series it ties with the band, and both beat a good GARCH model. On a year of prices, only the pooled method does. This chapter gives the evidence.
#
# :::{table} What to use for each purpose.
# :name: tab-which-guide
#
# | You want | Use |
# |---|---|
# | VaR and ES, for one day or [ten](17_ten_days.ipynb) | `forecast(y, taus, "pooled", x=x)` |
# | Their history, to backtest | `rolling_shortfall`, with `expanding=True` |
# | A plain answer for a price file | [`qgarch report FILE`](19_your_own_data.ipynb) |
# | Other regressors, or data that are not daily | `"band"`, with 1000 returns or more |
# | To see how dynamics differ across levels | [A QR path](05_quantile_regression.ipynb) and [the constancy test](07_constancy.ipynb) |
# | Coefficients at a level with few returns beyond it | [CQR](08_composite_qr.ipynb) |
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
# The rival is [GJR](02_standard_methods.ipynb#gjr-let-falls-count-for-more) with skewed t shocks, from the `arch` package, fitted to the last 1000 days. There are 51 series. The group "markets" has 24 mostly American shares, funds and futures. The group "world" has 27 from other countries and decades, with currencies and coins.
#
# Each method forecasts every day after the first 1000, at 1%, 2.5% and 5%, with a refit every 20 days. The band and the pooled method keep all earlier days, CQR has 1000, and EWMA and historical simulation 250. A method's **score** is its [check loss](../book/glossary.md#check-loss) above the rival's, in percent, as a geometric mean over series and levels. Negative is better.
#
# A method should not be scored on what it was fitted to. So we split the series into five parts, and forecast each part with coefficients pooled from the other four. The *recipe* is another matter: we chose it from about 150 trials on these same 51, so expect a little less elsewhere.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The pooled method's one-day score on each series. IBM, at −21% with the range and −19% without, is off the scale.", "name": "fig-which-series"}, "image": {"alt": "Two panels of series. With the range, every dot but one is left of zero, most by 1 to 6%. The marks for closes alone lie nearer to zero, on both sides."}}
sources, league = study["sources"], study["pooled"].sort_index()
logs = np.log(study["scores"]["loss"][1]).groupby(["series", "method"]).mean().unstack()
each = 100 * np.expm1(logs.sub(logs["GJR"], axis=0))

fig, axes = plt.subplots(1, 2, sharex=True, figsize=(7.2, 4.6))
for ax, group in zip(axes, ("markets", "world"), strict=True):
    part = each.loc[sources.index[sources[group]]].sort_values("pooled", ascending=False)
    names = part.index.str.replace("_", " ")
    ax.plot(part["pooled"], names, "o", markersize=4, label="with the range")
    ax.plot(part["pooled, closes"], names, "x", markersize=4, label="closes alone")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.set(title=group, xlabel="loss above GJR's (%)", xlim=(-8, 3.5))
    ax.tick_params("y", labelsize=7.5)
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
plt.show()

# %% tags=["remove-cell"]
assert study.failures.empty and sources[["markets", "world"]].sum().tolist() == [24, 27]
assert each.loc["IBM", ["pooled", "pooled, closes"]].round().tolist() == [-21, -19]
assert each.drop("IBM")[["pooled", "pooled, closes"]].stack().between(-8, 3.5).all()
assert each.index[each["pooled"] > 0].tolist() == ["XLF"]

# %% [markdown]
# With the range it wins on every series of {numref}`fig-which-series` but one, a fund of financial shares. {numref}`tab-which-pooled` adds the other methods. Markets crash together, so its standard errors add up the series *for each date*, and treat the dates as one time series. They say how a score might change on other days, and not on other series.


# %% tags=["hide-input"] mystnb={"table": {"caption": "One-day scores, with standard errors in brackets. Worst is the score on the worst series. Highest is the largest ratio of a day's VaR to GJR's. Rejected counts the series on which Kupiec's test fails at any level.", "name": "tab-which-pooled"}}
def laid_out(rows, methods):
    table = rows["excess"].map("{:+.1f}".format).unstack("group")[["markets", "world", "all"]]
    table["all"] += rows.loc["all", "std_err"].map(" ({:.1f})".format)
    table["worst"] = rows.loc["all", "worst"].map("{:+.1f}".format)
    table["highest"] = rows.loc["all", "highest"].map("{:.1f}".format)
    table["rejected"] = rows.loc["all", "rejected"].astype(int)
    table.loc["GJR", :"highest"] = ""
    return table.loc[methods].rename_axis(index=None, columns=None)


laid_out(league.loc[1], league.loc[1, "all"].sort_values("excess").index)

# %% tags=["remove-cell"]
one, tests = league.loc[1, "all"], study["tests"].sort_index()
score = one["excess"]
assert round(score["pooled, closes"] - score["pooled"]) == 2
assert round(score["pooled, no echo"] - score["pooled"], 1) == 0.4
echo = (each["pooled, no echo"] - each["pooled"]).sort_values()
assert round(echo["IBM"]) == 17 and (echo > 0.1).sum() == 2 and (echo.abs() < 0.005).sum() == 44
assert round(score["pooled"] - score["pooled, no feedback"], 1) == 0.2
assert one["rejected"][["pooled, no feedback", "pooled"]].tolist() == [11, 0]
assert round(score["likelihood, same inputs"] - score["band"], 1) == 0.2
assert tests["pvalue"][1, "all", "band", "pooled"] > 0.3
assert one.loc["pooled"].filter(like="es_ratio").between(0.975, 0.995).all()
assert one.loc["GJR"].filter(like="es_ratio").round(2).tolist() == [1.06, 1.05, 1.03]
highest = study["scores"]["highest"][1].xs("pooled", level="method").groupby("series").max()
assert highest.nlargest(2).round().to_dict() == {"IBM": 4, "JNJ": 4}
ranking = qgarch.studies.load("contest-development")["ranking"].reset_index()
set_ups = ranking[ranking["method"] != "gjr-skewt"]
assert len(set_ups) == 162 and set_ups["score"].min() > 100

# %% [markdown]
# Rows that differ in one ingredient show what it is worth.
#
# - **The range is most of the gain**, two points of it.
# - **The echo is worth 0.4**, nearly all on IBM. On 44 series the score does not move.
# - **Feedback costs 0.2**, and takes the rejected hit rates from 11 series to none. It is built to do that, so this is no evidence of skill.
# - **Quantile regression is worth little.** The band's inputs, fitted by maximum likelihood, come within 0.2 of the band. The paper's CQR loses to GJR, as did all 162 set-ups of QR and CQR that we tried on the S&P 500.
#
# The pooled method's [shortfalls](14_expected_shortfall.ipynb) are 1% to 2% larger than the losses that followed, where GJR's are 3% to 6% too small. But a mean hides the worst day: on two shares its VaR was once four times GJR's.
#
# ## With a short history
#
# Now let each method forget its past. Every 180 days it starts again from the last 250, or the last 60, and forecasts the next 60 days. The rival still sees 1000. Only a third of the days are scored, so compare within this table.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Scores after a short history, laid out as before. The rows without a number of days have seen the whole past.", "name": "tab-which-short"}}
short = study["short_pooled"].loc[1]
laid_out(short, ["pooled", "pooled, 250 days", "pooled, 60 days", "band", "band, 250 days"])

# %% tags=["remove-cell"]
brief = short.loc["all", "excess"]
assert abs(brief["band, 250 days"]) < 0.1 and brief["pooled, 250 days"] - brief["pooled"] < 0.2
assert round(study["short_tests"]["excess"][1, "all", "band, 250 days", "pooled, 250 days"]) == -4
late = study["late_pooled"].loc[1, "all"]
assert late["excess"][["pooled, early", "pooled"]].round(1).tolist() == [-3.3, -3.4]
assert (late["series"] == 47).all()
ten = league.loc[10]
assert round(ten["excess"]["all", "pooled"], 1) == -2.2
versus = tests.loc[10, :, "band, no echo", "pooled"]
assert versus["excess"][["markets", "world"]].round(1).tolist() == [0.8, -1.5]
assert versus["pvalue"]["all"] > 0.4 and round(ten["worst"]["all", "pooled"]) == 10
assert round(ten["std_err"]["all", "pooled"], 1) == 0.9

# %% [markdown]
# In {numref}`tab-which-short`, one year costs the band its whole lead, and costs the pooled method almost nothing. Even 60 days beat a GJR that has seen four years.
#
# ## Two harder tests
#
# **Other years.** Pooled coefficients could have learned the very crashes on which they are scored, through other series. So we also pooled only the days before 2014, and scored the 47 series that run on past that date. The score is −3.3%, against −3.4% with all the years pooled. The gain does not rest on shared days.
#
# **Ten days.** The score is −2.2%, with a standard error of 0.9, and +10% on the worst series. Against the band without its echo it is a tie: 1.5% better on "world", and 0.8% worse on "markets".
#
# ## Someone else's contest
#
# We set the rules above. [Patton, Ziegel and Chen (2019)](../book/bibliography.md#patton2019) set others, for S&P 500 returns that equal our bundled ones. They fit once to the 1990s, forecast 2000 to 2016, and judge VaR and ES together by [the joint score](14_expected_shortfall.ipynb). Lower is better. We first check that we are playing the same game, with their simplest entry: historical simulation on 125 days, for which they print 0.914 and 1.119.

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
    "band's inputs, by likelihood": joint_scores("garchx-skewt"),
    "pooled (has seen these years)": joint_scores("pooled", expanding=True),
}
outside = pd.concat([pd.DataFrame(theirs, ["5.0%", "2.5%"]), pd.DataFrame(ours)], axis=1).T
outside.round(3)

# %% tags=["remove-cell"]
assert joint_scores("historical", window=125).round(3).tolist() == [0.914, 1.119]
best = outside.iloc[:3].min()
assert (outside.iloc[3:8] > best).all(axis=None) and (outside.iloc[8:] < best).all(axis=None)
assert (outside.idxmin() == "CQR with leverage").all()
lead = best - outside.loc["CQR with leverage"]
assert lead.round(3).tolist() == [0.026, 0.026]
assert (outside.loc["CQR"] - outside.loc["CQR with leverage"]).round(2).tolist() == [0.05, 0.06]

# %% [markdown]
# CQR with leverage has the lowest scores in {numref}`tab-which-outside`, 0.026 below their best. But the table divides on one point: whether a model lets falls count for more than rises. Every one of ours that does beats their best, plain GJR included, and every one that does not loses to it. Leverage lowers CQR's scores by 0.05 and 0.06, twice its lead. So the win is leverage's.
#
# ## Run the contest yourself
#
# The first command scores any folders of daily price files, in about half a minute of processor time a series, and resumes if interrupted. The second pools them into coefficients of your own, for `forecast(..., coefficients="mine.csv")`. It is how the shipped `qgarch/pooled.csv` was made.
#
# ```bash
# python -m qgarch.studies.markets markets world --cross-fit
# python -m qgarch.studies.markets markets world --coefficients mine.csv
# ```
#
# The book keeps its scores, and not the prices. Those come from public repositories on GitHub, and `study["sources"]` credits each file and gives its dates. `study["pooled"]` also has each method's p-value in the model confidence set of [Hansen, Lunde and Nason (2011)](../book/bibliography.md#hansen2011).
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
