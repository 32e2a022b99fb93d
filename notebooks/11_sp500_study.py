# %% [markdown]
# # The S&P 500 study
#
# We have now built the paper's model, its two estimators and its tests, and have tried them mostly where the truth was known. But a risk model earns its place by forecasting real days that it has not seen, and by doing so better than the methods already in use. Section 6 of the paper stages that contest on the S&P 500. We run it again at full size, and then ask what it leaves open: is the method with the best hit rate really the best forecaster, and does it beat a modern GARCH?
#
# :::{admonition} Goals
# - Check whether the S&P 500 needs a model for each quantile.
# - Repeat the paper's contest, at common levels and at extreme ones.
# - Rank the methods by check loss, and tell a real lead from luck.
# :::
#
# ## The data
#
# The paper uses two samples of daily returns, in percent. The short one has 1637 days and the long one 5500, and both end in December 2021. Its **Table 7** describes the short one.

# %% mystnb={"table": {"caption": "Summary statistics of the short sample: the paper's Table 7 and ours.", "name": "tab-study-data"}}
import numpy as np
import pandas as pd

import qgarch
from qgarch import studies

y = qgarch.datasets.sp500("2015-07-01", "2021-12-30")
y_long = qgarch.datasets.sp500("2000-02-22", "2021-12-30")

studies.compare("Table 7").table().T

# %% tags=["remove-cell"]
assert studies.compare("Table 7").agrees.all() and (len(y), len(y_long)) == (1637, 5500)

# %% [markdown]
# Every digit of {numref}`tab-study-data` agrees, so we are working with the same returns. {numref}`fig-study-sample` draws them, with QR's forecasts of the 5% quantile for the last 637 days.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Our version of the paper's Figure 3: the short sample, with QR's forecasts from June 2019. Drag to zoom.", "name": "fig-study-sample"}, "image": {"alt": "Daily returns from 2015 to 2021, with several bursts and by far the largest in March 2020. From mid 2019 a forecast line runs below them."}}
import warnings

import matplotlib.pyplot as plt

from qgarch_book.studies._sp500 import COMMON, EXTREME
from qgarch_book.studies._sp500_claims import fhs_curves

qgarch.plots.use_style()
pd.set_option("display.max_rows", None)

short, long = studies.load("sp500-short"), studies.load("sp500-long")
ax = qgarch.plots.plot_quantiles(y, short["daily"]["qr"].to_frame(0.05))
ax.set(xlabel="", ylabel="return (%)")
qgarch.show_interactive(ax.figure)

# %% tags=["remove-cell"]
assert studies.compare("Figure 3").verdict == "conclusions hold"
for name, blocks in {"sp500-short": 6, "sp500-long": 13, "sp500-xk": 1}.items():
    assert studies.verify(name) == blocks

# %% [markdown]
# ## Is one scale enough?
#
# The paper's simplest rival is [filtered historical simulation](02_standard_methods.ipynb#filtered-historical-simulation) (FHS), with a [linear GARCH](../book/glossary.md#linear-garch) as the filter. That is the quantile GARCH model with one scale for all levels: $\beta_1$ is constant, and $\omega$ and $\alpha_1$ grow in proportion to each other. If one scale were enough, the curves that FHS implies would run inside the 95% intervals of QR. {numref}`fig-study-curves` tries this at the upper levels.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Our version of the paper's Figure 4: QR estimates with shaded 95% intervals, and the curves that FHS implies. The intervals are only rough at both ends, where $\\hat\\omega$ is zero or few returns lie beyond the quantile.", "name": "fig-study-curves"}, "image": {"alt": "Three panels against the level from 0.7 to 0.995. The QR omega starts below the FHS curve. The QR alpha is flatter than the FHS curve and lies below it at high levels. The QR beta lies above the constant FHS value, most clearly beyond 0.9."}}
# The caption says what the library would warn of, here and below.
warnings.simplefilter("ignore", qgarch.QGarchWarning)
path = qgarch.fit_qr_path(y, np.arange(140, 200) / 200)
fhs = fhs_curves(y, path.taus)

axes = path.plot()
for ax, name in zip(axes, fhs, strict=True):
    ax.plot(fhs[name], "--", color="C1", label="FHS")
axes[0].legend(axes[0].lines, ["QR", "FHS"])
plt.show()

# %% tags=["remove-cell"]
ends = path.conf_int()
assert (fhs > ends["upper"])["omega"][:0.8].mean() > 2 / 3
assert (fhs > ends["upper"])["alpha1"][0.9:].mean() > 2 / 3
assert (fhs < ends["lower"])["beta1"][0.9:].mean() > 2 / 3

# %% [markdown]
# As in the paper, the intervals leave out the FHS curves at most levels below 0.8 for $\omega$, and above 0.9 for $\alpha_1$ and $\beta_1$. The upper quantiles react less to one large return than FHS says, and remember it for longer.
#
# The paper then [sorts the curves](05_quantile_regression.ipynb#many-levels-and-crossing) so that they never fall, and notes that they become smoother and their intervals shorter ({numref}`fig-study-sorted`, folded). Sorting does that to any curve ([Chernozhukov, Fernández-Val and Galichon, 2009](../book/bibliography.md#chernozhukov2009)), so it is no evidence for the model.

# %% tags=["hide-cell"] mystnb={"figure": {"caption": "Our version of the paper's Figure A.1: the curves and their 95% intervals after sorting.", "name": "fig-study-sorted"}, "image": {"alt": "Two panels, for omega and alpha. The sorted curves never fall, where the fitted ones have small dips. The gaps to the dashed FHS curves remain."}}
names, ordered = ["omega", "alpha1"], path.rearrange()
ends = ordered.conf_int()
fig, axes = plt.subplots(ncols=2, figsize=(7.2, 2.4))
qgarch.plots.plot_coefficients(ordered.params[names], ends["lower"], ends["upper"], axes)
for ax, name in zip(axes, names, strict=True):
    ax.plot(path.params[name], ":", color="black")
    ax.plot(fhs[name], "--", color="C1")
axes[0].legend(axes[0].lines, ["sorted", "as fitted", "FHS"])
plt.show()

# %% tags=["remove-cell"]
sorting = studies.compare("Figure A.1").shares
assert len(sorting) == 2 and (sorting["ours"] == sorting["of"]).all()

# %% [markdown]
# ### Does persistence vary within the tail?
#
# So the upper tail differs from a model fitted to all the returns. Whether $\beta_1$ changes *within* that tail is a question for [the constancy test](07_constancy.ipynb), which the paper applies to five ranges of levels.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Tests that $\\beta_1$ is constant over each range of levels.", "name": "tab-study-constancy"}}
rows = {}
for ends, published in studies.compare("Figure 4").numbers["paper"].items():
    test = qgarch.constancy_test(path, levels=ends)
    rows["{} to {}".format(*ends)] = {
        "our p-value": f"{test.pvalue:.2f}",
        "the paper's": f"{published:.3f}",
    }
tests = pd.DataFrame(rows)
tests

# %% [markdown]
# Four of our p-values in {numref}`tab-study-constancy` tell the paper's story, including the weak evidence that $\beta_1$ varies between 0.85 and 0.95. **But we do not reproduce its one rejection at 5%, from 0.98 to 0.995.**
#
# We can explain part of that difference. The test needs the density of the returns, which it finds from the gap between two more fits, a step below and a step above each level. If that gap comes out too small, the density is overstated, the estimates look more precise than they are, and the test rejects too easily.
#
# The authors' package differs from ours in two ways that could narrow the gap. It takes a smaller step than the paper prints. And it makes the two fits with a general optimiser, L-BFGS-B, which starts both from the same point and can stall before they have moved apart. {numref}`tab-study-density` tries each change alone, and both together.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The p-value from 0.98 to 0.995, with the density's two fits made in six ways. L-BFGS-B stops erratically, so its column has the median of 50 nearby starts.", "name": "tab-study-density"}}
found = studies.load("constancy-density-sp500")["quantities"]
pvalues = found.xs("pvalue", level="quantity")
solvers = {"exact": "exact fits", "L-BFGS-B": "L-BFGS-B", "halfway": "stopped halfway"}
ways = pvalues["median"].unstack().loc[["printed", "narrow"], list(solvers)]
ways.rename(index="{} step".format, columns=solvers).rename_axis(index=None, columns=None).round(2)

# %% tags=["remove-cell"]
p = tests.loc["our p-value"].astype(float)
assert p.min() > 0.05 and p["0.98 to 0.995"] == 0.27
assert round(ways.loc["printed", "exact"], 2) == 0.27
assert ways.loc["narrow"].round(2).tolist() == [0.2, 0.09, 0.04]
assert pvalues.loc[("narrow", "L-BFGS-B"), "lowest"] > 0.05
assert studies.load("constancy-sp500")["tests"].loc[(0.98, 0.995, 4), "bootstrap"] > 0.05

# %% [markdown]
# Both changes together take the p-value from 0.27 to 0.09. **The rest of the way to the paper's 0.017 is unexplained.** The last column, in which we stop both fits halfway on purpose, shows that more stalling could give a rejection. It does not show that this is what happened. [The bootstrap version of the test](07_constancy.ipynb#the-second-way-a-bootstrap), which does not estimate the density, does not reject either.
#
# ## The contest
#
# Each day, every method is fitted afresh to the last 1000 returns, and forecasts the next day's quantiles. We then count the **exceedances**, the days on which the return went beyond its forecast. Besides FHS, the paper has three rivals, which we wrote from its descriptions. Each is a `method` of `rolling_forecast`.
#
# - **XK** (`"xk"`; [Xiao and Koenker, 2009](../book/bibliography.md#xiao2009)) regresses the return on many past absolute returns at 19 levels, and combines those fits into one scale. A second quantile regression, on yesterday's scale and absolute return, gives the forecast.
# - **Hybrid** (`"hybrid"`; [Zheng, Zhu, Li and Xiao, 2018](../book/bibliography.md#zheng2018)) takes its variance from GARCH. It fits the quantile of the signed square $y_t |y_t|$ to yesterday's variance and squared return, with weights of one over the variance.
# - **CAViaR** (`"caviar"`; [Engle and Manganelli, 2004](../book/bibliography.md#engle2004)) is here the *indirect GARCH* version. It is like our model in squares, $q_t^2 = c_1 + c_2 q_{t-1}^2 + c_3 y_{t-1}^2$, and is fitted without weights. We keep its coefficients non-negative and $c_2$ below one.
#
# So many fits take a while, so the book [stores the results](12_replication.ipynb#running-it-yourself).
#
# ### Common levels
#
# The paper's **Table 8** forecasts the last 637 days of the short sample. In {numref}`tab-study-common`, a good method's counts are near those in the last row. For "QR, sorted", each day's six forecasts are put in order, so that they cannot cross.


# %% tags=["hide-input"] mystnb={"table": {"caption": "Exceedances in 637 days: the paper's Tables 8 and A.7. Its count is in brackets where it differs from ours, with a star if by more than the count's standard deviation.", "name": "tab-study-common"}}
def beyond(hits, days):
    """Exceedances, one row a method: in the upper tail, the days with no hit."""
    table = hits.unstack("tau").loc[hits.index.unique("method")]
    return table.apply(lambda column: column if column.name < 0.5 else days - column)


def exceedances(exhibits, days):
    """Our counts, the paper's, and where they differ by more than the tolerance."""
    hits = pd.concat([studies.compare(name).numbers.loc["hits"] for name in exhibits])
    hits = hits[~hits.index.duplicated()]
    ours, paper = (beyond(hits[who], days).astype(int) for who in ("ours", "paper"))
    return ours, paper, (ours - paper).abs() > hits["tolerance"].unstack().loc[ours.index]


def labelled(table):
    return studies.in_words(table).rename_axis(index=None, columns=None)


def beside_paper(ours, paper, far, days):
    theirs = " (" + paper.astype(str) + ")" + np.where(far, "*", "")
    table = ours.astype(str) + theirs.where(ours != paper, "")
    table.loc["expected"] = [f"{days * min(tau, 1 - tau):.3g}" for tau in table]
    return labelled(table)


ours, paper, far = exceedances(["Table 8", "Table A.7"], 637)
beside_paper(ours, paper, far, 637)


# %% tags=["remove-cell"]
def nearest(counts, days):
    """At each level, the methods whose count is nearest to the expected one."""
    expected = [days * min(tau, 1 - tau) for tau in counts.columns]
    distance = labelled((counts.drop("qr-sorted") - expected).abs().round(6))
    return distance.apply(lambda d: " and ".join(d.index[d == d.min()]))


gap = (ours - paper).abs().max(axis=1)
assert gap["hybrid"] == gap["caviar"] == 0 and gap["qr"] == 1 and gap["fhs"] == 2
assert studies.compare("Table 8").agrees.drop("xk", level="method").all()
best = pd.DataFrame({"paper": nearest(paper, 637), "ours": nearest(ours, 637)})
assert (best == "QR").sum().tolist() == [2, 1]
assert best.apply(lambda names: names.str.contains("QR")).sum().tolist() == [3, 2]
assert list(studies.compare("Table 8").claims.values()) == [True, False]
assert studies.compare("Table A.7").verdict == "reproduced"
pooled = beyond(studies.load("sp500-xk")["backtests"]["hits"], 637)[0.95]
assert len(pooled) == 4 and np.ptp(pooled) == 14
assert paper.loc["xk", 0.95] - pooled["least squares"] == 16

# %% [markdown]
# Hybrid and CAViaR match the paper at every level, QR to within one day and FHS to within two. Only XK is far off. The paper does not say exactly how its 19 fits are combined, and the choice matters. At the 95% level our count is 16 below the paper's, and four ways of combining that we tried give counts up to 14 apart. So read our XK, which uses least squares, as one version of the method.
#
# The paper ranks the methods by their *prediction error*, the distance from the count to the expected one, and concludes that QR has the smallest "in most cases". That does not hold. In its own table QR wins two levels of six and shares a third, and in ours it wins one and shares another. A single day can decide a level, so 637 days are too few to rank these methods at all. As in the paper, each passes at least one of [two backtests](06_backtesting.ipynb) at every level.

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The rest of the paper's Table 8: p-values of the conditional coverage (CC) and dynamic quantile (DQ) tests. A star marks one of ours that differs.", "name": "tab-paper-8"}}
studies.compare("Table 8").table().unstack().iloc[:, 2:]

# %% [markdown]
# ### Extreme levels
#
# Levels beyond 1% need more days, so the paper's **Table 9** forecasts the last 4000 of the long sample. It adds [CQR](08_composite_qr.ipynb), with the width $h$ for each level tuned on the 500 days before those.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Exceedances in 4000 days: the paper's Tables 9 and A.8, marked as before.", "name": "tab-study-extreme"}}
ours, paper, far = exceedances(["Table 9", "Table A.8"], 4000)
beside_paper(ours, paper, far, 4000)

# %% tags=["remove-cell"]
assert (ours - paper).abs().loc["cqr-tuned"].max() == 1
assert far.sum(axis=1).tolist() == [0, 0, 2, 5, 1, 1, 0]
assert (ours[EXTREME[:3]] > [4, 10, 20]).all(axis=None)
assert nearest(ours, 4000).value_counts().to_dict() == {"CQR, tuned": 5, "CQR, tuned and FHS": 1}
assert studies.compare("Table 9").verdict == "conclusions hold"
assert studies.compare("Table A.8").verdict == "reproduced"

# %% [markdown]
# Here the paper's main finding stands. In {numref}`tab-study-extreme`, **CQR comes nearest to the expected count** at five levels, and ties with FHS at the sixth. In the lower tail, though, every method has too many exceedances. Sorting QR's forecasts changes little, here as at the common levels.
#
# The large differences from the paper, which have stars, all belong to rivals, and most to XK. FHS comes close to the paper if its recursion starts from another value, as an exercise shows. Hybrid and CAViaR each differ at one level, which is unexplained.
#
# ### A better fit can be a worse forecast
#
# Why does QR struggle? At the 0.1% level a window of 1000 days holds one exceedance, and QR has three coefficients to fit, so it may be fitting noise. If so, a fit with less freedom should forecast better. {numref}`tab-study-searches` has three versions of QR, each less free than the one above it. The first lets $\omega$ and $\alpha_1$ have any sign. The second, our default, keeps them to the signs that the model gives them. The third also searches only locally, downhill from a GARCH fit.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Three searches for QR, and CQR, over 4000 days. The expected counts are 4, 10 and 20.", "name": "tab-study-searches"}}
backtests, contests = long["backtests"].sort_index(), long["contests"].sort_index()
paper_days = backtests.loc["paper"]
searches = ["qr-free", "qr", "qr-local", "cqr-tuned"]
loss = 100 * paper_days["check_loss"].unstack("tau")
counts = beyond(paper_days["hits"], 4000).loc[searches, EXTREME[:3]].astype(int)
parts = {"exceedances": counts, "check loss × 100": loss.loc[searches, EXTREME[:3]]}
pd.concat({name: labelled(part) for name, part in parts.items()}, axis=1).round(2)

# %% tags=["remove-cell"]
assert all(loss.loc[searches, tau].is_monotonic_decreasing for tau in EXTREME[:3])
assert counts[0.001].tolist()[:3] == [17, 11, 11] and paper.loc["qr", 0.001] == 11
among = contests.loc["paper"].loc[searches, searches]
among = among.query("tau <= 0.005").stack().dropna()
assert ((among > 0).sum(), (among > 1.96).sum()) == (18, 0)

# %% [markdown]
# The freer the fit, the higher its [check loss](../book/glossary.md#check-loss) on new days. With any signs QR has 17 exceedances at 0.1%, and with the model's signs it has 11, as in the paper. CQR restrains the fit on purpose, by borrowing from other levels, and has the lowest loss of the four. Few days decide this order, though, and no gap in the table is significant.
#
# ## Ranking by check loss
#
# A count of exceedances cannot rank forecasts. A forecast that ignores the market and never moves can have a perfect count, as the first exercise shows. The check loss rewards a forecast for being in the right place *each day*, and [the Diebold-Mariano test](../book/glossary.md#diebold-mariano-test) says whether a lead in loss is more than luck.
#
# We also bring in two of [the standard methods](02_standard_methods.ipynb) that the paper leaves out: GARCH with Student's t shocks, and GJR with skewed t shocks. Here CQR has its default width, $h = 0.1$. In {numref}`fig-study-ranking`, the paler a cell, the nearer that method is to the best at that level.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Check loss over 4000 days, in percent above the best method at each level. The rows are in order of their mean at the six common levels. A star marks a method that the best one beats in a Diebold-Mariano test at 5%.", "name": "fig-study-ranking"}, "image": {"alt": "A shaded table of nine methods by twelve levels. GJR skew-t is best at the eight levels from 0.5% to 99.5%, GARCH-t at the two lowest, and CQR at the two highest."}}
# The methods that were run at all twelve levels, but for two of a later chapter's.
later = ["qr-leverage", "cqr-leverage"]
complete = loss.dropna().drop(later)
excess = 100 * (complete / complete.min() - 1)
excess = excess.loc[excess[COMMON].mean(axis=1).sort_values().index]
versus = contests.loc["paper"]
statistic = pd.DataFrame(
    {tau: versus[best].xs(tau, level="tau") for tau, best in excess.idxmin().items()}
).loc[excess.index]

shown = labelled(excess)
fig, ax = plt.subplots(figsize=(7.6, 3.3))
ax.imshow(np.sqrt(excess), cmap="Blues", vmax=9, aspect="auto")
for (i, j), value in np.ndenumerate(excess):
    text = f"{value:.{0 if value > 9.95 else 1}f}" if value else "best"
    star = "*" if statistic.iloc[i, j] > 1.96 else ""
    colour = "white" if value > 35 else "black"
    ax.text(j, i, text + star, ha="center", va="center", size=9, color=colour)
ax.set_xticks(range(12), shown.columns, size=8.5)
ax.set_yticks(range(len(shown)), shown.index)
ax.set_xlabel(r"level $\tau$")
ax.axvline(5.5, color="white", linewidth=4)
ax.grid(False)
plt.show()

# %% tags=["remove-cell"]
winners = 2 * ["garch-t"] + 8 * ["gjr-skewt"] + 2 * ["cqr"]
assert excess.idxmin().tolist() == winners and statistic.count().sum() == 96
behind = excess.loc[["qr", "cqr"], COMMON]
assert round(behind.min(axis=None)) == 5 and 8 < behind.max(axis=None) < 9
assert (statistic.loc[["qr", "cqr"], COMMON] > 1.96).to_numpy().sum() == 9
assert ((excess > 40) & (statistic < 1.96)).any(axis=None)
assert list(excess.index[-3:]) == ["cqr", "qr", "xk"]
assert (statistic.loc["gjr-skewt", EXTREME[-2:]] < 1).all()
assert (loss.loc["qr", COMMON] > loss.loc["fhs", COMMON]).all()

# %% [markdown]
# **GJR wins at every level from 0.5% to 99.5%.** At the six common levels, the loss of QR and CQR is 5% to 9% above GJR's, and nine of those twelve gaps are significant. Further out, GARCH is best in the lower tail. CQR is best at the two highest levels, but its lead over GJR there could well be luck.
#
# Notice too that QR is behind FHS at all six common levels. FHS is the same model with one scale for all levels, so giving each level its own coefficients gains nothing here.
#
# Read the stars with care: we chose each winner after seeing the results, and made 96 comparisons. At the outermost levels even a gap of 40% can be luck. This is also just one index. [A later chapter](20_which_method.ipynb) holds a contest on many series.
#
# ## Summary
#
# - Our counts for QR and CQR are close to the published ones. CQR's are the best at extreme levels, as the paper says, but QR's are not the best at common levels.
# - The upper tail differs from a GARCH, but we find little evidence that persistence varies within it.
# - By check loss, GJR beats the paper's models at all but the most extreme levels. [The next chapter](12_replication.ipynb) gives a verdict on the whole paper, and then asks what its models are missing.
#
# ## Exercises
#
# :::{exercise}
# :label: ex-study-constant
# Forecast the 1% quantile on the last 4000 days of the long sample by one constant: the 1% quantile of those very days. Compare its hits and its check loss with QR's.
# :::
#
# :::{solution-start} ex-study-constant
# :class: dropdown
# :::

# %%
test_days = y_long[1500:]
constant = pd.Series(test_days.quantile(0.01), test_days.index, name=0.01)
stored = studies.load("sp500-long")["backtests"]
rows = {"constant": qgarch.backtest(y_long, constant).loc[0.01]}
rows["QR"] = stored.loc[("paper", "qr", 0.01)]
for name, row in rows.items():
    print(f"{name}: {row['hits']:.0f} hits, loss {row['check_loss']:.3f}")

# %% tags=["remove-cell"]
assert rows["constant"]["hits"] == 40 < rows["QR"]["hits"]
assert 1.4 < rows["constant"]["check_loss"] / rows["QR"]["check_loss"] < 1.6

# %% [markdown]
# The constant has exactly the expected 40 hits, so no method can beat its count. But its loss is half as high again as QR's.
#
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-study-2022
# The stored study also has a period `"2022"`, which the paper never saw. Does the ranking at 1% hold in that year?
# :::
#
# :::{solution-start} ex-study-2022
# :class: dropdown
# :::

# %%
year = stored.xs(("2022", 0.01), level=["period", "tau"])
year = year.drop(["qr-leverage", "cqr-leverage"])  # a later chapter's
ranked = year.sort_values("check_loss").index
print("best to worst:", *ranked)
print(f"most hits: {year['hits'].max()} in {year['days'].max()} days")

# %% tags=["remove-cell"]
assert set(ranked[:2]) == {"qr", "qr-local"} and ranked[-1] == "gjr-skewt"
assert year["hits"].max() == 3

# %% [markdown]
# No: QR comes first, and GJR last. With three hits at most, one year cannot overturn the sixteen before it. But a lead in the long run is no promise for any one year.
#
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-study-start
# Our FHS starts its scale from the first weeks of each window. Start it instead as if all earlier returns were zero, as QR does, and count its exceedances at the three lowest levels. Refit every 50 days.
# :::
#
# :::{solution-start} ex-study-start
# :class: dropdown
# :::

# %%
from scipy.optimize import minimize
from scipy.signal import lfilter


def scales(params, past, quiet):
    """The linear GARCH's scale on each day, and on the day after."""
    a0, a1, b1 = params
    early = np.average(abs(past[:75]), weights=0.94 ** np.arange(75))
    first = a0 / (1 - b1) if quiet else a0 + (a1 + b1) * early
    return lfilter([1], [1, -b1], np.r_[first, a0 + a1 * abs(past)])


def deviance(params, past, quiet):
    """Minus twice the normal log-likelihood."""
    sigma = scales(params, past, quiet)[:-1]
    return np.sum(np.log(sigma**2) + (past / sigma) ** 2)


returns, hits = y_long.to_numpy(), {False: 0, True: 0}
start, bounds = [0.05, 0.1, 0.85], [(1e-4, 0.995)] * 3
for quiet in hits:
    for day in range(1500, 5500):
        past = returns[day - 1000 : day]
        if day % 50 == 0:
            params = minimize(deviance, start, (past, quiet), bounds=bounds).x
        sigma = scales(params, past, quiet)
        z = np.quantile(past / sigma[:-1], [0.001, 0.0025, 0.005])
        hits[quiet] += returns[day] < sigma[-1] * z
    print("from zero:" if quiet else "from the first weeks:", *hits[quiet])

# %% tags=["remove-cell"]
assert (hits[True] < hits[False]).all()
assert abs(hits[True] - paper.loc["fhs", EXTREME[:3]]).max() <= 2

# %% [markdown]
# Starting from zero brings the counts within two of the paper's. A scale that starts too low makes the first residuals of each window too large. At these levels the forecast rests on the few lowest residuals, so it moves further out, and is exceeded less often.
#
# :::{solution-end}
# :::
