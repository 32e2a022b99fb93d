# %% [markdown]
# # Simulations: the constancy tests
#
# The [constancy test](07_constancy.ipynb) asks whether persistence, $\beta_1(\tau)$, is the same at every level. Its critical value comes from subsampling, for which the paper gives no proof. So the evidence that it works is a [Monte Carlo experiment](22_simulation_qr.ipynb#the-experiment) on its [size and power](06_backtesting.ipynb#size-and-power).
#
# The experiments lead to three pieces of advice.
#
# - Use the Cramér-von Mises statistic (CvM) rather than Kolmogorov-Smirnov (KS), on a wide range of levels that stays away from the median.
# - If a result matters, confirm it with the bootstrap.
# - Take a failure to reject as weak evidence of constancy, because the test needs many years of data.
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
# With $d = 0$ persistence is constant, and with $d = 1$ or $1.6$ it rises towards the tails. For $d = 1.6$, normal $F$ and 2000 days, the paper reports a power of 60%. With the setting as printed, our test rejects far less often. The reason is that $\alpha_1$ is so small that past returns barely move the quantile, so the data say little about how fast their effect fades. The paper's previous setting has a much larger coefficient,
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
# Each grey line in {numref}`fig-constancy-identification` is one sample's estimate. With the printed setting, the estimates cover the whole range from 0 to 1, and their noise hides the rise in the true curve. With the larger $\alpha_1$ they follow that rise. Twenty-five samples are few, so {numref}`tab-constancy-misprint` gives the power in larger, stored experiments, on the paper's finer grid of levels.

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
# With the printed setting, our power is less than a third of the published figure. With the corrected one, it is within seven percentage points in every row. We conclude that the paper most likely has a misprint, and we use the corrected setting everywhere else.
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
# The paper's conclusions about power hold. Power grows with $d$, with the number of days, with the width of the range and with the length of the blocks. CvM, which adds up the departures at all the levels, has more power than KS, which looks only at the largest. The paper's two conclusions about size do not hold, because our size is lower than its own. With the default blocks of $\sqrt n$ days, we reject a true hypothesis about 3% of the time instead of 5%, which errs on the safe side.
#
# Why might the paper reject more often? Subsampling needs a density, and the authors' package estimates it with [a narrower bandwidth](22_simulation_qr.ipynb#the-bandwidth) than ours and with the optimiser L-BFGS-B. In the two designs of the stored study `constancy-density`, making both changes roughly doubles the size. The optimiser alone makes almost no difference. We have not repeated the paper's whole experiment in that way, so this is only a possible explanation.

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table 3 and ours: rejection rates of the CvM test.", "name": "tab-paper-3"}}
table_3.table().unstack()

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Tables A.5 and A.6 and ours: rejection rates of the KS test, on the levels from 0.7 and from 0.8. Their rows for CvM repeat Table 3.", "name": "tab-paper-a5"}}
ks = studies.Evidence(both.xs("ks", level="test"))
ks.table().unstack()

# %% [markdown]
# ## The size in other designs
#
# A size holds only for the design in which it was measured, and your range of levels will differ from the paper's. So we try three ranges, of seven levels each, on two processes whose persistence is constant. The first is the constant-persistence setting with normal $F$. The second is the U-shaped setting with $d = 0$ and Tukey-lambda $F$.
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
# On the wide range, from 0.7 to 0.99, both methods have a good size in all six designs. The worst case is the second process on the range from 0.6 to 0.9, which reaches in towards the median. There subsampling rejects about twice as often as it should, and neither a different length of block nor a longer sample cures that. The bootstrap does better, but it too rejects too often. In the far tail, from 0.9 to 0.99, the error goes the other way: subsampling tends to reject too seldom, and so does the bootstrap for the first process.
#
# ## Subsampling or the bootstrap?
#
# Where two tests both have about the right size, we prefer the one with more power. {numref}`tab-constancy-power` compares the two methods on the wide range, when persistence does vary.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Power in percent in the U-shaped setting with Tukey-lambda $F$, on seven levels from 0.7 to 0.99. Monte Carlo errors are in brackets.", "name": "tab-constancy-power"}}
powers, errors = percent("constancy-power"), percent("constancy-power", "rate_se")
text = powers.map("{:.1f}".format) + errors.map("\N{NO-BREAK SPACE}({:.1f})".format)
names = {"blocks": "blocks of √n", "double blocks": "blocks of 2√n", "bootstrap": "bootstrap"}
text[list(names)].rename(columns=names).droplevel(["process", "levels"])

# %% tags=["remove-cell"]
assert (powers["bootstrap"] > powers["blocks"]).all()
assert (powers.idxmax(axis=1) == "bootstrap").sum() == 5
same_designs = pair.loc[(SETTINGS["u-shaped-corrected"], "0.7-0.99")].mean()
assert abs(same_designs["bootstrap"] - same_designs["blocks"]) < 1

# %% [markdown]
# The bootstrap has the most power in all but one row. It does not buy that power by rejecting too often, since its size in these designs is about that of the default blocks. All three columns use the same samples, so the differences between them are more precise than the brackets suggest. The evidence favours the bootstrap by a small margin, though it comes from only one setting.
#
# ### Why the weights come in pairs
#
# The obvious bootstrap is the one that [gives a fit its standard errors](15_bootstrap.ipynb): multiply each day's weight by an exponential random number, refit, and subtract the original curve. Used in this test it hardly ever rejects, with a size below 1.5% on average. So the library refits twice, with mirrored multipliers $1 \pm s$, and takes the difference.
#
# In a very large sample the spread $s$ should not matter, but with 1000 days it does. With $s = 1$ each refit sees only half of the days, and the size is above 8%. With $s = 0.5$ the test mostly rejects too seldom. The library's $s = 0.7$ is a compromise with no theory behind it. We chose it on other samples from these two settings, so it may do less well on other processes.
#
# These figures are from the stored study `constancy-variants`. [One command](12_replication.ipynb#running-it-yourself) runs any study of this chapter again.

# %% tags=["remove-cell"]
others = percent("constancy-variants")
assert others["plain"].mean() < 1.5
assert others["spread 1"].min() > 8 and (others["spread 0.5"] < 3.6).mean() > 0.8

sizes = percent("constancy-density")
ours, theirs = sizes["printed, exact"], sizes["narrow, L-BFGS-B"]
assert len(sizes) == 2 and (theirs / ours).between(1.7, 2.1).all()
assert (sizes["printed, L-BFGS-B"] - ours).abs().max() < 0.5

# %% [markdown]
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
# In the printed setting, the quantile is mostly the constant $\omega$. In the corrected setting most of it comes from past returns, so the data can show how fast their effect fades.
#
# :::{solution-end}
# :::
