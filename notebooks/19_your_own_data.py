# %% [markdown]
# # Your own data
#
# A method that does well on other people's series may still fail on yours. This chapter takes a
# file of prices, just as it was downloaded, to tomorrow's
# [value at risk](../book/glossary.md#value-at-risk) (VaR), and to the evidence for trusting it or
# not. It is meant to be run: change one line, and the report is about your series.
#
# :::{admonition} Goals
# - Get a risk report from a price file, and read its verdicts.
# - Turn a log return into the money that a long or a short position loses.
# - Know what the report does with a faulty file, and with a short one.
# - Backtest a VaR that someone else computed.
# :::
#
# ## One command
#
# In a terminal, this line reads a file and reports on a position worth 250,000. It also writes a
# page with figures, which you can pass on.
#
# ```bash
# qgarch report prices.csv --position 250000 --html report.html
# ```
#
# To run it here, open this notebook in JupyterLab, Binder or Colab, and drag your file into the
# file browser. Write its name below, as in `FILE = "prices.csv"`, and run all the cells. Download
# the highs and lows too, and as many years as you can. With no file we use the NASDAQ Composite
# index, and the remarks that begin "For the NASDAQ" are about it.

# %%
import contextlib
import io
import shlex
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import qgarch
from qgarch import cli

qgarch.plots.use_style()

FILE = None
OPTIONS = "--position 250000"  # add, for example, --column USD

# %% [markdown]
# The function below runs a command, and prints its output up to a given heading. When a file can
# be read in two ways, the command stops and names the option that settles the matter. Add that to
# `OPTIONS`. [Files and the command line](../book/files.md) lists them all.


# %%
def run(command, file, options, until="Data\n"):
    source = [str(file)] if file else ["--example", "nasdaq"]
    with contextlib.redirect_stdout(io.StringIO()) as output:
        cli.main([command, *source, *shlex.split(options)])
    print(output.getvalue().split(until)[0].strip())
    return output.getvalue()


report = run("report", FILE, OPTIONS, until="How to read")

# %% [markdown]
# ## Reading the report
#
# Start with the last part, and check that the column and the dates are the ones that you meant.
#
# The first sentence is the answer: the VaR at the [level](../book/glossary.md#level) 1%, and the
# [expected shortfall](../book/glossary.md#expected-shortfall) (ES), which is the mean loss when the
# VaR is exceeded. It comes from [the pooled method](16_range_and_pooling.ipynb#pooling). The table
# sets [GJR](../book/glossary.md#gjr) beside it, as a second opinion.
#
# The rest is evidence. Both methods have forecast past days from earlier days alone, and a
# [hit](../book/glossary.md#hit) is a loss beyond that day's VaR. Each level then faces
# [five tests](06_backtesting.ipynb#one-verdict-from-many-tests): of the number of hits, of three
# ways to foresee them, and of the size of ES. "In doubt" means that one test fails at 5%, which
# often happens by chance among so many. "Rejected" means that the failure is too clear for that,
# and you should not use the figure.
#
# The pooled method [corrects its own hit rate](16_range_and_pooling.ipynb#feedback), so in the long
# run even a poor forecast of its kind would have the right number of hits. A good count, or a green
# [traffic light](../book/glossary.md#traffic-light), is therefore no evidence for it. A bad count
# is still evidence against.
#
# For the NASDAQ, nothing is rejected, but several rows are in doubt. One day ahead both methods
# were hit more often than they should be. The pooled method has the lower
# [check loss](../book/glossary.md#check-loss), by a margin that could be luck, and its coefficients
# were fitted on prices from these same years, a NASDAQ-100 fund's among them. The two agree on
# tomorrow's VaR. At ten days they differ by a quarter, which is a fair measure of how little is
# known.
#
# It is tempting to take whichever method won. But a few dozen hits seldom tell two good methods
# apart, and a backtest that was used to choose the winner flatters it. Keep to the method that you
# chose beforehand, unless the tests reject it.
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
import re

with contextlib.redirect_stdout(io.StringIO()) as said:
    dates = "--start 2005-01-01 --end 2009-01-20 --refit-every 999"
    cli.main(f"report --example bank_of_america --levels 1% {dates}".split())
stated = re.findall(r"averages\s+([\d.]+)%", said.getvalue())[1]
assert abs(float(stated) - lost(tail).mean()) < 0.3 and ten_days["var"] > 100
assert lost(ten_days["es"]) > lost(tail).mean() + 2

# %% [markdown]
# Read as a loss, the log return says that the holder loses more than everything. The report states
# the shares lost. A negative `--position` is a short one, and turns the report to the upper tail.
#
# ## A faulty file
#
# A quantile at 1% rests on a few dozen days, so one wrong price can matter. Where the file itself
# settles the matter, as with a price that is frozen while trading is suspended or a hole of months
# in the dates, the report leaves those returns out and says so at the top.
#
# Sometimes the file cannot settle it. A price that halves overnight may be a split of the shares,
# which costs their holder nothing, or a crash. To drop a real crash would hide the very risk that
# we are measuring. We plant such a move in the NASDAQ's last week.

# %%
folder = tempfile.TemporaryDirectory()
nasdaq = qgarch.datasets.ohlc("nasdaq")

halved = nasdaq["2018":].copy()
halved["2018-12-27":] /= 2
halved.to_csv(split := Path(folder.name, "split.csv"))
with contextlib.redirect_stderr(io.StringIO()):  # a warning repeats the first lines
    both = run("forecast", split, "--method pooled --levels 1%")

# %% [markdown]
# We get both answers, and a backtest would withhold its support. Look the date up in the news, and
# download adjusted prices if it was a split.
#
# One fault can slip through. In some files each high and low belong to the *next* day's return, so
# a model that uses their [range](../book/glossary.md#daily-range) has seen the future. The report
# drops the range when it finds this, but it misses stretches shorter than about 150 days. If a
# backtest looks too good, run it again with `--no-range`.
#
# ## A short file
#
# Most downloads cover a year or two. A year holds only two or three days beyond the 1% VaR, which
# is too few to fit a tail or to test one. The pooled method still answers, from 60 returns, because
# it starts from what other markets share. The report then gives their evidence in place of yours.

# %%
year = run("report", None, "--start 2018-01-01 --levels 1% --horizon 1")

# %% [markdown]
# For the NASDAQ, one year gives a VaR within a tenth of what twenty years gave.
#
# ## Backtest your own VaR
#
# A risk desk or a thesis often has a VaR already, and needs only the verdict. Put the returns, or
# the profit and loss, in one column and the VaR in another. Each row's VaR must have been known
# before that row's return. As an example we take
# [historical simulation](02_standard_methods.ipynb#historical-simulation) over 250 days, which the
# shift keeps from seeing its own day.

# %%
desk = (100 * nasdaq["close"].pct_change()).to_frame("ret")
desk["var99"] = -desk["ret"].rolling(250).quantile(0.01).shift()
desk["2007":].to_csv(own := Path(folder.name, "desk.csv"))

judged = run("backtest", own, "--var-column var99 --levels 1%", until="The tests")
folder.cleanup()

# %% [markdown]
# It has nearly twice the hits that it should, and they come when the VaR is low for the size of
# recent returns: it follows the risk too slowly. Note the level. What a bank calls its 99% VaR is
# our 1% quantile with the sign turned. Our level 99% is the *upper* tail, where a VaR for losses
# could pass while it fails in the tail that matters, so the command refuses that mix.
#
# ## The same in Python
#
# The command is a few calls to the library. `read_returns` turns prices into percent log returns,
# and `daily_range` repairs the usual faults in highs and lows. Unlike the command, the readers only
# warn of a frozen price or a hole, and leave the mending to you. If your file needed
# `--column USD`, add `column="USD"` to both.

# %%
if FILE is None:
    y, x = qgarch.log_returns(nasdaq["close"]), qgarch.daily_range(nasdaq)
else:
    y, x = qgarch.read_returns(FILE), None
    with contextlib.suppress(qgarch.InputError):  # the file may have no highs and lows
        x = qgarch.daily_range(qgarch.read_ohlc(FILE, quiet=True))
    if x is not None and x.attrs["looks_ahead"]:
        x = None

first = max(len(y) - 3000, 60)
q = qgarch.rolling_forecast(y, 0.01, first, "pooled", x=x, expanding=True)
print(qgarch.forecast(y, 0.01, "pooled", x=x).round(2))

# %% [markdown]
# These figures are log returns, so they are a little above the report's. Always look at the
# forecasts as well as their tests, as in {numref}`fig-own-backtest`. A VaR that stays flat through
# a storm, or leaps on a quiet day, points to a fault in the data.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The pooled method's past forecasts of the 1% quantile, and its hits. Drag across the figure to zoom.", "name": "fig-own-backtest"}, "image": {"alt": "Returns on the forecast days, with the forecast quantile as a line beneath them and dots on the days that fall below it."}}
ax = qgarch.plots.plot_quantiles(y.loc[q.index], q)
ax.set(ylabel="return (%)" if y.attrs.get("unit", "%") else "return")
qgarch.show_interactive(ax.figure)

# %% [markdown]
# ## Summary
#
# - Check the notes on your file first. Where a move may be a split, find out before you act.
# - State a VaR as a share of the position, with its level, its horizon, its tail and its backtest.
# - Convert the whole tail before you average it.
# - Choose the method before you see its backtest. With feedback, the right number of hits proves
#   nothing.
#
# ## Further reading
#
# [Kuester, Mittnik and Paolella (2006)](../book/bibliography.md#kuester2006) compare many methods
# for VaR. The traffic light comes from the
# [Basel Committee (1996)](../book/bibliography.md#basel1996).
#
# ## Exercises
#
# The solutions run on whichever series you chose.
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
recent = y.iloc[-3000:]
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
# :label: ex-own-leverage
# Do falls raise the risk more than rises of the same size? Fit CQR at 5% with
# [leverage](13_richer_dynamics.ipynb), and test for symmetry.
# :::
#
# :::{solution-start} ex-own-leverage
# :class: dropdown
# :::

# %%
asymmetric = qgarch.fit_cqr(recent, 0.05, leverage=True)
rise, fall = asymmetric.params[["alpha1_pos", "alpha1_neg"]]
symmetry = asymmetric.symmetry_test().pvalue
print(f"after a rise {rise:.2f}, after a fall {fall:.2f}")
print(f"p-value {symmetry:.3f}")

# %% [markdown]
# For the NASDAQ, a fall pushes the quantile down and a rise does not move it at all. The test
# rejects symmetry.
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
halves = [q.iloc[: len(q) // 2], q.iloc[len(q) // 2 :]]
tests = pd.concat([qgarch.backtest(y, half) for half in halves])
tests.index = ["earlier", "later"]
print(f"{0.01 * len(q) / 2:.0f} hits are expected in each half.")
print(tests[["hits", "uc_pvalue"]].round(2))

# %% tags=["remove-cell"]
if FILE is None:
    one, ten = (" ".join(part.split()) for part in report.split("The 10 days"))
    assert "rejected" not in one + ten.split("How to")[0] and one.count("in doubt") >= 3
    counts = re.findall(r"(\d+) (\d+\.0) (?:in doubt|supported)", one)
    assert len(counts) == 6 and all(int(hits) > float(due) for hits, due in counts)
    assert q.index[0].year == 2007 and "below GJR's, which could be luck" in one
    day, days = (
        [float(a.replace(",", "")) for a in re.findall(r" 1% long \w+ ([\d,]+)", part)[:2]]
        for part in (one, ten)
    )
    assert abs(day[1] / day[0] - 1) < 0.03 and 1.2 < days[1] / days[0] < 1.3
    var = qgarch.forecast(y, 0.01, "pooled", x=x)["var"].item()
    assert f"exceeds {lost(var):.2f}%" in one
    assert abs(float(re.search(r"exceeds ([\d.]+)%", year)[1]) / lost(var) - 1) < 0.1
    assert "If the move was real" in both and "other markets" in year
    assert re.search(r"yours +5\d +30.2 +rejected: VaR misses the risk", judged)
    assert int(-high) != int(-low)
    assert fall < -0.1 and abs(rise) < 1e-6 and symmetry < 0.05
    assert tests["uc_pvalue"]["earlier"] < 0.05 < tests["uc_pvalue"]["later"]

# %% [markdown]
# For the NASDAQ it does not: the earlier half fails and the later one passes. A pass is evidence
# about one stretch of days, and no guarantee.
#
# :::{solution-end}
# :::
