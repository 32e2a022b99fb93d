# %% [markdown]
# # Simulations: the constancy tests
#
# The [constancy test](07_constancy.ipynb) asks whether persistence, $\beta_1(\tau)$, is the same at every level. Its critical value comes from subsampling, for which the paper gives no proof. So the evidence that it works is a [Monte Carlo experiment](22_simulation_qr.ipynb#the-experiment) on its [size and power](06_backtesting.ipynb#size-and-power).
#
# The advice that comes out is short. Use the Cramér-von Mises statistic (CvM) rather than Kolmogorov-Smirnov (KS), on a wide range of levels that stays out of the centre. Confirm a result that matters with the bootstrap. And take a failure to reject as weak evidence, because the test needs much data.
#
# ## A likely misprint
#
# The paper simulates a U-shaped setting, its (5.4), which is printed as
#
# $$
# \begin{aligned}
# \omega(\tau) &= \alpha_1(\tau) = 0.1 F^{-1}(\tau), \\
# \beta_1(\tau) &= 0.3 + d\, (\tau - 0.5)^2 .
# \end{aligned}
# $$ (eq-setting-printed)
#
# With $d = 0$ persistence is constant, and with $d = 1$ or $1.6$ it rises towards the tails. For $d = 1.6$, normal $F$ and 2000 days, the paper reports a power of 60%. We get nothing like that, and we suspect $\alpha_1$. It is so small that past returns hardly move the quantile, and so the data can say little about how fast they fade. The paper's previous setting has a much larger
#
# $$
# \alpha_1(\tau) = \tau - 0.5 + 0.1 F^{-1}(\tau).
# $$ (eq-setting-corrected)
#
# The next cell tests 25 samples with each $\alpha_1$, and changes nothing else.

# %%
import warnings

import numpy as np

import qgarch

warnings.simplefilter("ignore", qgarch.QGarchWarning)  # some of these fits are poor
levels = np.linspace(0.7, 0.995, 15)
paths, rejected = {}, {}
for name in ("u-shaped", "u-shaped-corrected"):
    process = qgarch.paper_process(name, "normal", d=1.6)
    samples = [process.simulate(2000, seed) for seed in range(25)]
    paths[name] = [qgarch.fit_qr_path(y, levels) for y in samples]
    tests = [qgarch.constancy_test(path) for path in paths[name]]
    rejected[name] = sum(test.statistic > test.critical_value for test in tests)
    print(f"{name}: {rejected[name]} of 25 rejected")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Estimates of persistence in 25 samples of 2000 days. The true curve is the same in both panels, and only $\\alpha_1$ differs.", "name": "fig-constancy-identification"}, "image": {"alt": "Left: the estimated curves scatter over the whole range from 0 to 1. Right: they cluster around the true curve, which rises from 0.36 to 0.69."}}
import matplotlib.pyplot as plt
import pandas as pd

from qgarch import studies

qgarch.plots.use_style()
GREY = qgarch.plots.GREY
pd.set_option("display.max_rows", None)

betas = [pd.DataFrame([path.params["beta1"] for path in fits]) for fits in paths.values()]
fig, axes = plt.subplots(ncols=2, sharey=True, figsize=(7.2, 2.6))
panels = dict(zip(["as printed", "corrected"], betas, strict=True))
for ax, (title, curves) in zip(axes, panels.items(), strict=True):
    ax.plot(curves.columns, curves.T, color=GREY, linewidth=0.6)
    ax.plot(process.coefficients(curves.columns)["beta1"], lw=2.5, label="truth")
    ax.set(title=title, xlabel=r"level $\tau$")
axes[0].set_ylabel(r"$\beta_1(\tau)$")
axes[1].legend()
plt.show()

# %% tags=["remove-cell"]
assert rejected["u-shaped"] < 5
assert abs(rejected["u-shaped-corrected"] / 25 - 0.6) < 2 * np.sqrt(0.6 * 0.4 / 25)
assert betas[0].std().mean() > 3 * betas[1].std().mean()

# %% [markdown]
# Each grey line in {numref}`fig-constancy-identification` is one sample's estimate. As printed, they cover the whole range from 0 to 1, and drown the rise in the true curve. With the larger $\alpha_1$ they follow it. Twenty-five samples are few, so {numref}`tab-constancy-misprint` turns to the stored runs, on the paper's finer grid of levels.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Power of the CvM test in percent, with $d = 1.6$, 2000 days and blocks of $\\sqrt n$. Ours are from 1000 samples when corrected and 200 as printed, with Monte Carlo errors of at most 3 points.", "name": "tab-constancy-misprint"}}
table_3, table_a5, table_a6 = (studies.compare(f"Table {k}") for k in ("3", "A.5", "A.6"))
rates = studies.load("constancy")["rates"]
as_printed = studies.load("constancy-printed")["rates"].loc["cvm"]
columns = {
    "the paper's": table_3.numbers["paper"],
    "ours, corrected": table_3.numbers["ours"],
    "ours, as printed": as_printed["rate"],
}
power = 100 * pd.DataFrame(columns).xs((2000, 1.6, 1), level=["n", "d", "block"])
studies.in_words(power).round(1)

# %% tags=["remove-cell"]
assert (power["ours, as printed"] < power["the paper's"] / 3).all()
assert ((power["ours, corrected"] - power["the paper's"]).abs() < 7).all()
assert max(as_printed["rate_se"].max(), rates["rate_se"].max()) < 0.03

# %% [markdown]
# As printed, the power is less than a third of the published figure. Corrected, it is within seven points in every row. We conclude that the paper most likely has a misprint, and use the corrected setting everywhere else.
#
# ## The paper's experiment
#
# The paper's **Tables 3, A.5 and A.6** vary the process, the number of days, the first level of the range and the length of the blocks. Nearly all our rejection rates are a little below the published ones. {numref}`tab-constancy-blocks` has the averages, and the folded tables have every number.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Rejection rates in percent, averaged over the two distributions, the two sample lengths and the two ranges of levels. Each rate behind them is from 1000 samples.", "name": "tab-constancy-blocks"}}
both = pd.concat({0.7: table_a5.numbers, 0.8: table_a6.numbers}, names=["start"])
means = 100 * both[["ours", "paper"]].groupby(["test", "d", "block"]).mean()
shown = means.stack().unstack([2, 3])
truths = {0: "size, d = 0", 1: "power, d = 1", 1.6: "power, d = 1.6"}
blocks = {0.5: "blocks of √n / 2", 1: "blocks of √n", 2: "blocks of 2√n"}
shown = shown.rename(index=truths, columns=blocks)
studies.in_words(shown).rename_axis(index=[None, None], columns=[None, None]).round(1)

# %% tags=["remove-cell"]
by_block = means["ours"].unstack("block")
assert (both["ours"] < both["paper"]).mean() > 0.9
assert studies.verify("constancy") and studies.verify("constancy-printed")
assert table_3.verdict == "partly reproduced"
assert list(table_3.claims.values()) == [False, False, True, True, True, True]
assert (by_block.diff(axis=1).iloc[:, 1:] > 0).all(axis=None)
assert by_block.loc[("cvm", 0), 1] < 4 < by_block.loc[("cvm", 0), 2] < 5
assert all(table_a5.claims.values()) and all(table_a6.claims.values())
assert (by_block.loc["ks"] < by_block.loc["cvm"]).drop(index=0).all(axis=None)

# %% [markdown]
# The paper's conclusions about power hold. It grows with $d$, the days, the range and the blocks. CvM, which pools all the levels, has more than KS, which rests on the worst one. The two conclusions about size do not hold, because our size is lower: with the default blocks of $\sqrt n$ it is near 3%, which is on the safe side.

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table 3 and ours: rejection rates of the CvM test.", "name": "tab-paper-3"}}
table_3.table().unstack()

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Tables A.5 and A.6 and ours: rejection rates of the KS test, on the levels from 0.7 and from 0.8. Their rows for CvM repeat Table 3.", "name": "tab-paper-a5"}}
ks = studies.Evidence(both.xs("ks", level="test"))
ks.table().unstack()

# %% [markdown]
# ## The size in other designs
#
# A size holds only for the design in which it was measured, and your range of levels will differ from the paper's. So we try three ranges, of seven levels each, on two processes whose persistence is constant. One is the constant-persistence setting with normal $F$, and the other the U-shaped setting with $d = 0$ and Tukey-lambda $F$.
#
# Each sample is tested by subsampling, and by [the bootstrap](07_constancy.ipynb) with 39 draws. We would call a size between 3.5% and 6.5% good, and {numref}`fig-constancy-size` shades that range.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The size of the CvM test in fourteen designs. Subsampling uses blocks of $\\sqrt n$. The bars reach two Monte Carlo errors each way.", "name": "fig-constancy-size"}, "image": {"alt": "Two panels of points with error bars around a shaded range at 5 per cent. Both calibrations are too low in the far tail of the first process, and too high on the inner levels of the second, subsampling more so."}}
SETTINGS = {"constant": "Normal, β₁ = 0.8", "u-shaped-corrected": "Tukey, β₁ = 0.3"}


def percent(study, column="rate"):
    """A stored study's rates, with a column for each calibration."""
    values = 100 * studies.load(study)["rates"][column]
    table = values.droplevel("innovations").unstack("calibration")
    table = table.rename(index=SETTINGS, level="setting").rename_axis(columns=None)
    table.index = pd.MultiIndex.from_frame(table.index.to_frame())
    return table.rename_axis(index={"setting": "process", "n": "days"})


size = percent("constancy-size").droplevel("d")
error = percent("constancy-size", "rate_se").droplevel("d")
fig, axes = plt.subplots(ncols=2, sharex=True, sharey=True, figsize=(7.2, 3.1))
marks = [("blocks", "subsampling", "o", -0.13), ("bootstrap", "bootstrap", "s", 0.13)]
for ax, process in zip(axes, SETTINGS.values(), strict=True):
    part, rows = size.loc[process], np.arange(7)
    ax.axvspan(3.5, 6.5, color=GREY, alpha=0.25, linewidth=0)
    for column, label, marker, shift in marks:
        reach = 2 * error.loc[process][column]
        ax.errorbar(part[column], rows + shift, xerr=reach, fmt=marker, ms=4, label=label)
    labels = [f"{levels.replace('-', ' to ')}, {days} days" for levels, days in part.index]
    ax.set(title=process, xlabel="size (%)", yticks=rows, yticklabels=labels)
ax.set(xlim=(0, None), ylim=(6.6, -0.6))
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=2)
plt.show()

# %% tags=["remove-cell"]
inner = size.loc[(SETTINGS["u-shaped-corrected"], "0.6-0.9")]
assert (inner.drop(columns="bootstrap") > 8).all(axis=None)
assert inner["blocks"].between(9, 12).all()
assert ((inner["bootstrap"] > 6.5) & (inner["bootstrap"] < inner["blocks"])).all()
pair = size[["blocks", "bootstrap"]]
far_tail = pair.xs("0.9-0.99", level="levels")
assert far_tail["blocks"].max() < 4
assert far_tail.loc[SETTINGS["constant"], "bootstrap"].max() < 3.5
assert ((pair.xs("0.7-0.99", level="levels") - 5).abs() < 1.5).all(axis=None)
assert (size["double blocks"] > size["half blocks"]).mean() > 0.9
assert (size - 5).abs().mean().idxmin() == "bootstrap"

# %% [markdown]
# On the wide range, from 0.7 to 0.99, both are good in all six designs. The worst case is the second process from 0.6 to 0.9, where subsampling rejects about twice as often as it should. Neither half nor twice the block mends that, nor twice the days. The bootstrap is better there, but still too high. From 0.9 to 0.99, subsampling tends to reject too seldom, and so does the bootstrap for the first process.
#
# {numref}`tab-constancy-power` compares them when persistence does vary.


# %% tags=["hide-input"] mystnb={"table": {"caption": "Power in percent in the U-shaped setting with Tukey-lambda $F$, on seven levels from 0.7 to 0.99. Monte Carlo errors are in brackets.", "name": "tab-constancy-power"}}
def with_errors(study, names):
    rate, error = percent(study), percent(study, "rate_se")
    text = rate.map("{:.1f}".format) + error.map("\N{NO-BREAK SPACE}({:.1f})".format)
    return text[list(names)].rename(columns=names)


names = {"blocks": "blocks of √n", "double blocks": "blocks of 2√n", "bootstrap": "bootstrap"}
with_errors("constancy-power", names).droplevel(["process", "levels"])

# %% tags=["remove-cell"]
powers = percent("constancy-power")
assert (powers["bootstrap"] > powers["blocks"]).all()
assert (powers.idxmax(axis=1) == "bootstrap").sum() == 5
same_designs = pair.loc[(SETTINGS["u-shaped-corrected"], "0.7-0.99")].mean()
assert abs(same_designs["bootstrap"] - same_designs["blocks"]) < 1

# %% [markdown]
# The bootstrap has the most power in all but one row, although its size in these designs is about that of the default blocks. The columns share their samples, so their differences are more precise than the brackets suggest. The evidence favours the bootstrap by a small margin, but it comes from only one setting.
#
# ### Why the weights come in pairs
#
# The obvious bootstrap is the one that [gives a fit its standard errors](15_bootstrap.ipynb): multiply each weight by an exponential random number, refit, and subtract the original curve. {numref}`tab-constancy-variants` tries that, and four alternatives.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The size in percent of five random-weight bootstraps, with 1000 days. Monte Carlo errors are in brackets. The library uses mirrored weights of 1 ± 0.7.", "name": "tab-constancy-variants"}}
VARIANTS = {
    "plain": "refit minus fit",
    "two refits": "refit minus refit",
    "spread 0.5": "1 ± 0.5",
    "spread 1": "1 ± 1",
}
variants = with_errors("constancy-variants", VARIANTS)
variants.insert(3, "1 ± 0.7", with_errors("constancy-size", {"bootstrap": "it"})["it"])
variants.droplevel(["d", "days"])

# %% tags=["remove-cell"]
others = percent("constancy-variants")
assert others["plain"].mean() < 1.5 and others["two refits"].max() < 5
assert (others["two refits"] > others["plain"]).all()
assert others["spread 1"].min() > 8 and (others["spread 0.5"] < 3.6).mean() > 0.8

# %% [markdown]
# The obvious one, "refit minus fit", hardly ever rejects. Part of the trouble is the fit that it subtracts. The next column takes the difference of two independent refits, divided by $\sqrt 2$. The size rises, but stays below 5%.
#
# The last three columns use mirrored pairs of weights, $1 \pm s$. In a large sample the spread $s$ should not matter, but here it matters a great deal. With $s = 1$ each refit sees only half of the days, and the test rejects far too often. With $s = 0.5$ it mostly rejects too seldom. The library's 0.7 is a compromise with no theory behind it. We chose it on other samples from these two settings, so on other processes it may do less well.
#
# ## The two fits in the density
#
# Subsampling needs a density, which comes from two more fits on either side of each level. The authors' package makes them with [a narrower step](22_simulation_qr.ipynb#the-bandwidth) than ours, and with the optimiser L-BFGS-B. Those choices [matter on the S&P 500](11_sp500_study.ipynb#does-persistence-vary-within-the-tail). To see what they do to the size, {numref}`tab-constancy-density-size` applies all four combinations to the same simulated samples.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The size of the subsampling test in percent, with Tukey-lambda $F$ and the density's two fits made in four ways. The first design has four levels and the second ten. Monte Carlo errors are in brackets.", "name": "tab-constancy-density-size"}}
ways = [(step, by) for step in ("printed", "narrow") for by in ("exact", "L-BFGS-B")]
names = {f"{step}, {by}": f"{step} step, {by}" for step, by in ways}
shown = with_errors("constancy-density", names)
shown.index = [f"{levels.replace('-', ' to ')}, {days} days" for *_, levels, days in shown.index]
shown.T

# %% tags=["remove-cell"]
sizes = percent("constancy-density")
assert (sizes["printed, exact"] - sizes["printed, L-BFGS-B"]).abs().max() < 0.5
assert (sizes["printed, exact"] < sizes["narrow, exact"]).all()
assert (sizes["narrow, exact"] < sizes["narrow, L-BFGS-B"]).all()
assert np.allclose(sizes["narrow, L-BFGS-B"], [5, 10], atol=0.6)
assert (sizes["narrow, L-BFGS-B"] / sizes["printed, exact"]).between(1.7, 2.1).all()

# %% [markdown]
# With the printed step, the optimiser makes no difference. The narrow step raises the size, and the optimiser then adds a little, so that together they roughly double it. In the far tail that brings a cautious test to about 5%, and on the wide range it takes the test to about 10%. This could be why the paper rejects more often than we do, but we have not repeated its whole design in this way.
#
# The command `python -m qgarch.studies` lists this chapter's studies, whose names begin with `constancy`.
#
# ## Exercises
#
# :::{exercise}
# :label: ex-constancy-signal
# What share of the 90% quantile comes from past returns, on average, in each version of the U-shaped setting? Use normal $F$ and $d = 1.6$.
# :::
#
# :::{solution-start} ex-constancy-signal
# :class: dropdown
# :::

# %%
shares = {}
for name in ("u-shaped", "u-shaped-corrected"):
    process = qgarch.paper_process(name, "normal", d=1.6)
    q = process.quantiles(process.simulate(100_000, seed=1), 0.9)
    shares[name] = 1 - process.coefficients(0.9)["omega"] / q.mean()
    print(f"{name}: {shares[name]:.0%}")

# %% tags=["remove-cell"]
assert shares["u-shaped"] < 0.2 and shares["u-shaped-corrected"] > 0.55

# %% [markdown]
# As printed, the quantile is mostly the constant $\omega$. In the corrected setting most of it comes from the past, so the data can show how fast the past fades.
#
# :::{solution-end}
# :::
