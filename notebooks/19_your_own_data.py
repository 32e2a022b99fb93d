# %% [markdown]
# # Your own data
#
# We now have a forecast, for one day or ten and for one holding or many. But a method that does well
# on other people's series may still fail on yours, and the best method is useless if it misreads
# your data. This chapter takes a file of prices, just as it was downloaded, to tomorrow's
# [value at risk](../book/glossary.md#value-at-risk) (VaR), and to the evidence for trusting it or
# not. It is meant to be run: change one line, and the report is about your series.
#
# :::{admonition} Goals
# - Get a risk report from a price file, and read its verdict.
# - Turn a log return into the money that a long or a short position loses.
# - Say what a column means when its numbers cannot: a yield, a split, a unit.
# - Backtest a VaR that someone else computed.
# :::
#
# ## One call
#
# Open this notebook in JupyterLab, Binder or Colab, and drag your file into the file browser. Write
# its name below, as in `FILE = "prices.csv"`, and run all the cells. Download the highs and lows
# too, and as many years as you can. With no file we use the NASDAQ Composite index, and the remarks
# that begin "For the NASDAQ" are about it.
#
# If a file can be read in two ways, `qgarch.report` stops and names the option that settles the
# matter, such as `column="USD"`. Add that to the call. [Files and reports](../book/files.md) lists
# them all, and the command that does the same from a terminal.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import qgarch

qgarch.plots.use_style()

FILE = None
nasdaq = qgarch.datasets.ohlc("nasdaq")

report = qgarch.report(FILE or nasdaq, position=250_000)
report

# %% [markdown]
# ## Reading the report
#
# The first sentence says what the data were taken to be. Check it, because every figure rests on it.
#
# Then comes the answer: the VaR at the [level](../book/glossary.md#level) 1%, and the
# [expected shortfall](../book/glossary.md#expected-shortfall) (ES), which is the mean loss when the
# VaR is exceeded. It comes from [the pooled method](16_range_and_pooling.ipynb#pooling).
#
# The rest is evidence. The method has forecast past days from earlier days alone, and a
# [hit](../book/glossary.md#hit) is a loss beyond that day's VaR. [Several tests](../qgarch/verdicts.py)
# ask whether the hits were as many as promised, whether they could have been foreseen, and whether
# the ES had the right size. One **verdict** sums them up. "Supported" means that nothing failed by
# more than luck would explain. "Rejected" means that you should not use the figure. Between them is
# "in doubt", and the report then says what each fault means and what to do about it.
#
# For the NASDAQ, the verdict is "in doubt" at both horizons. One day ahead, the 1% VaR was hit
# about half as often again as it should have been. Always look at the forecasts as well as their
# tests, as in {numref}`fig-own-backtest`. A VaR that stays flat through a storm, or leaps on a quiet
# day, points to a fault in the data.

# %% mystnb={"figure": {"caption": "Above, the past forecasts of the 1% quantile, and their hits. Below, the running count of hits, which should keep near the dashed line.", "name": "fig-own-backtest"}, "image": {"alt": "Returns on the forecast days, with the forecast quantile as a line beneath them and dots on the days that fall below it. A lower panel shows the count of hits rising above the expected count."}}
report.plot()
plt.show()

# %% [markdown]
# `report.table` has every figure and p-value, and `report.save("report.html")` writes a page that
# you can pass on. For a second opinion, pass `compare=True`, which backtests
# [GJR](../book/glossary.md#gjr) on the same days and takes some seconds. It is then tempting to
# take whichever method won. But a few dozen hits seldom tell two good methods apart, and a backtest
# that was used to choose the winner flatters it. Keep to the method that you chose beforehand,
# unless the tests reject it.
#
# ## What is lost
#
# The models forecast percent [log returns](../book/glossary.md#log-return), because those add up
# over days. But nobody loses a log return. A return of $y$ multiplies the price by $e^{y/100}$, so
# a log loss of $v$ costs this share of the position:
#
# $$
# \begin{aligned}
# \text{long:} \quad & 1 - e^{-v/100}, \\
# \text{short:} \quad & e^{v/100} - 1.
# \end{aligned}
# $$ (eq-own-share)
#
# For an ordinary day, {numref}`fig-own-share` shows little difference. For ten days of a crisis it
# is large. A long position cannot lose more than all of its value, and a short one can.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The share of a position that a log loss costs.", "name": "fig-own-share"}, "image": {"alt": "Three curves from the origin. The long position's bends below the diagonal and the short position's above it, and they part visibly beyond a log loss of 20."}}
v = np.linspace(0, 100, 101)
fig, ax = plt.subplots(figsize=(5.5, 2.7))
ax.plot(v, 100 * np.expm1(v / 100), color="C1", label="short")
ax.plot(v, v, "--", color=qgarch.plots.GREY, label="the log loss itself")
ax.plot(v, -100 * np.expm1(-v / 100), color="C0", label="long")
ax.set(xlabel="log loss $v$ (%)", ylabel="share lost (%)")
ax.legend()
plt.show()

# %% [markdown]
# Both curves rise, so they keep the days in order, and the converted VaR is exactly the VaR of the
# money lost. ES is a mean, and the mean of a curve is not the curve at the mean. So we must convert
# each quantile in the tail first, and average afterwards. Here are both ways, for a bank's shares
# in January 2009.

# %%
bank = qgarch.datasets.bank_of_america("2005", "2009-01-20")
ten_days = qgarch.forecast(bank, 0.01, "pooled", horizon=10).iloc[0]

levels = 0.01 * (np.arange(200) + 0.5) / 200  # evenly through the worst 1%
tail = qgarch.forecast(bank, levels, "pooled", horizon=10)["var"]


def lost(v):
    return 100 * (1 - np.exp(-v / 100))


print(f"VaR: log loss {ten_days['var']:.0f}%, share lost {lost(ten_days['var']):.0f}%")
print(f"ES:  log loss {ten_days['es']:.0f}%, share lost {lost(tail).mean():.0f}%")
print(f"Converting the mean would give {lost(ten_days['es']):.0f}%.")

# %% tags=["remove-cell"]
stated = qgarch.report(bank, levels=0.01, unit="log-percent").table["es_share"].iloc[1]
assert abs(stated - lost(tail).mean()) < 0.5 and ten_days["var"] > 100
assert lost(ten_days["es"]) > lost(tail).mean() + 2

# %% [markdown]
# The warning is about the deepest of our 200 levels, which lie beyond the method's evidence. Read as
# a loss, the log return says that the holder loses more than everything. The report states the
# shares lost. A negative `position` is a short one, and turns the report to the upper tail.
#
# ## What the numbers cannot say
#
# A column of numbers does not say what it is. A bond's yield looks just like a price, yet its
# holder loses when it *rises*. A return of 0.02 may be 2% or a fiftieth of 1%. The report infers
# what it safely can, says so in its first sentence, and asks about the rest. Here it is given
# returns as fractions, and a position.

# %%
fractions = nasdaq["close"].pct_change().rename("return")
try:
    qgarch.report(fractions, position=250_000)
except qgarch.InputError as question:
    print(question)

# %% [markdown]
# With `unit="fraction"` it answers. For a bond, pass `kind="yields"` and its `duration`.
#
# A wrong price matters too, since a quantile at 1% rests on a few dozen days. Sometimes the file
# itself shows the fault, as with a price that is frozen while trading is suspended, or a hole of
# months in the dates. The report then leaves those returns out, and says so at the top.
#
# Sometimes the file cannot show it. A price that halves overnight may be a split of the shares,
# which costs their holder nothing, or a crash. To drop a real crash would hide the very risk that
# we are measuring. We plant such a move in the NASDAQ's last week.

# %%
halved = nasdaq["2018":].copy()
halved["2018-12-27":] /= 2
both = qgarch.report(halved, levels=0.01, horizon=1).table.iloc[0]
print(f"VaR if the move was real: {both['var_share']:.1f}%")
print(f"VaR if it was a split:    {both['var_share_without']:.1f}%")

# %% [markdown]
# We get warnings and both answers, and a backtest would withhold its support. Look the date up in the news, and
# download adjusted prices if it was a split.
#
# ## A short file
#
# Most downloads cover a year or two. A year holds only two or three days beyond the 1% VaR, which
# is too few to fit a tail or to test one. The pooled method still answers, from 60 returns, because
# it starts from what other markets share. The report then gives their evidence in place of yours.

# %%
for start in ["2018", "1999"]:
    found = qgarch.report(nasdaq, 250_000, 0.01, start=start, horizon=1)
    print(f"From {start}: a VaR of {found.table['var_amount'].item():,.0f}")

# %% [markdown]
# For the NASDAQ, one year gives a VaR within a tenth of what twenty years give.
#
# ## Backtest your own VaR
#
# A risk desk or a thesis often has a VaR already, and needs only the verdict. Put the returns, or
# the profit and loss, in one column and the VaR in another. As an example we take
# [historical simulation](02_standard_methods.ipynb#historical-simulation) over 250 days. Each
# evening's VaR uses that day's return, so it is a forecast for the *next* row, and we say so with
# `var_dated="made"`. Tested against its own row, it would have seen the return that it forecasts.

# %%
desk = (100 * fractions).to_frame("return (%)")
desk["var99"] = -desk["return (%)"].rolling(250).quantile(0.01)
judged = qgarch.report(desk["2007":], levels=0.01, var_column="var99", var_dated="made")
print(str(judged).split("The tests")[0].strip())

# %% [markdown]
# It has nearly twice the hits that it should, and they come when the VaR is low for the size of
# recent returns: it follows the risk too slowly. Note the level. What a bank calls its 99% VaR is
# our 1% quantile with the sign turned. Our level 99% is the *upper* tail, where a VaR for losses
# could pass while it fails in the tail that matters, so the report refuses that mix. If you already
# hold returns `y` and quantiles `q`, as from `rolling_forecast`, call `qgarch.verdict(y, q)`.
#
# ## Summary
#
# - Read the report's first sentence first. Where a move may be a split, find out before you act.
# - State a VaR as a share of the position, with its level, its horizon, its tail and its backtest.
# - Convert the whole tail before you average it.
# - Choose the method before you see its backtest, from [the next chapter](20_which_method.ipynb).
#
# ## Further reading
#
# [Kuester, Mittnik and Paolella (2006)](../book/bibliography.md#kuester2006) compare many methods
# for VaR. The traffic light comes from the
# [Basel Committee (1996)](../book/bibliography.md#basel1996).
#
# ## Exercises
#
# :::{exercise}
# :label: ex-own-precision
# Three digits suggest a precision that no VaR has. The pooled method comes with no interval, so
# measure the error of a simpler relative: [bootstrap](15_bootstrap.ipynb) QR's forecast at 1%.
# :::
#
# :::{solution-start} ex-own-precision
# :class: dropdown
# :::

# %%
recent = report.daily["return"]
fit = qgarch.fit_qr(recent, 0.01)
low, high = fit.bootstrap(199, seed=0).forecast_interval()
print(f"VaR {-fit.forecast():#.2g}, 95% interval {-high:#.2g} to {-low:#.2g}")

# %% [markdown]
# For the NASDAQ, even the first digit is in doubt. And this interval shows the error of estimation
# alone, for it takes QR's model to be right.
#
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-own-sample
# Split the backtest into halves, and test the number of hits in each. Does one verdict hold for
# both?
# :::
#
# :::{solution-start} ex-own-sample
# :class: dropdown
# :::

# %%
q = report.daily["quantile_0.01"].rename(0.01)
halves = [q.iloc[: len(q) // 2], q.iloc[len(q) // 2 :]]
tests = pd.concat([qgarch.backtest(recent, half) for half in halves])
tests.index = ["earlier", "later"]
print(f"{0.01 * len(q) / 2:.0f} hits are expected in each half.")
print(tests[["hits", "uc_pvalue"]].round(2))

# %% tags=["remove-cell"]
if FILE is None:
    first = report.table.iloc[0]
    assert report.verdicts == {1: "in doubt", 10: "in doubt"}
    assert 1.35 < first["exceedances"] / first["expected"] < 1.65
    year = qgarch.report(nasdaq, 250_000, 0.01, start="2018").table["var_amount"].iloc[0]
    assert abs(year / first["var_amount"] - 1) < 0.1
    theirs = judged.table.iloc[0]
    assert 1.7 < theirs["exceedances"] / theirs["expected"] < 2
    assert theirs["reason"].startswith("VaR misses the risk")
    assert int(-high) != int(-low)
    assert tests["uc_pvalue"]["earlier"] < 0.05 < tests["uc_pvalue"]["later"]

# %% [markdown]
# For the NASDAQ it does not: the earlier half fails and the later one passes. A pass is evidence
# about one stretch of days, and no guarantee.
#
# :::{solution-end}
# :::
