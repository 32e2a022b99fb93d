# %% [markdown]
# # Simulations: quantile regression
#
# The theory of [self-weighted QR](05_quantile_regression.ipynb) describes infinitely long samples. The paper's samples have one or two thousand days, and at the 0.5% level only five or ten of their returns lie beyond the quantile. How good are the estimates then, and can we believe their standard errors?
#
# A **Monte Carlo** experiment answers this: we simulate many samples from a known truth, fit each, and compare. The paper's main conclusions hold. Errors shrink as the sample grows, they are larger further out in the tail, and self-weights help when tails are heavy. But the estimates are noisier than its tables suggest, and 95% intervals cover too seldom.
#
# ## The experiment
#
# The samples come from [the two settings](03_model.ipynb#what-the-freedom-buys), constant persistence and V-shaped. The distribution $F$ is either normal or the heavy-tailed [Tukey-lambda](../book/glossary.md#tukey-lambda) with $\lambda = -0.2$, and samples have $n = 1000$ or 2000 days. That makes eight cases. Each simulated sample is a **replication**, and we summarise them by four numbers:
#
# - the **bias**, the mean error of the estimate;
# - the **ESD** (empirical standard deviation), the actual spread of the estimates;
# - the **ASD** (asymptotic standard deviation), the mean of their standard errors;
# - the **coverage**, the share of 95% intervals that contain the truth.
#
# The next cell runs one case at the 5% level, with 100 replications.

# %% mystnb={"table": {"caption": "A small experiment: 100 samples of 1000 days from the V-shaped setting with normal $F$, fitted at the 5% level.", "name": "tab-qr-small-run"}}
import warnings

import numpy as np
import pandas as pd

import qgarch
from qgarch import studies

warnings.simplefilter("ignore", qgarch.QGarchWarning)  # a few fits are poor
process = qgarch.paper_process("v-shaped", "normal")
truth = process.coefficients(0.05)

# Simulate and fit. Each row of the two frames is one replication.
samples = [process.simulate(1000, seed) for seed in range(100)]
fits = [qgarch.fit_qr(y, 0.05) for y in samples]
errors = pd.DataFrame([fit.params - truth for fit in fits])
std_errs = pd.DataFrame([fit.std_err for fit in fits])

# An interval covers the truth if the error is within 1.96 standard errors.
covered = errors.abs() < 1.96 * std_errs.to_numpy()
small_run = pd.DataFrame({"bias": errors.mean(), "ESD": errors.std()})
small_run = small_run.assign(ASD=std_errs.mean(), coverage=covered.mean())
studies.in_words(small_run).round(3)

# %% tags=["remove-cell"]
assert (small_run["bias"].abs() < small_run["ESD"] / 3).all()
assert np.allclose(small_run["ASD"], small_run["ESD"], rtol=0.1)
assert small_run["coverage"].between(0.92, 0.97).all()
qr = studies.load("qr")
estimates = qr["estimates"].sort_index()
full_run = estimates.loc["self", "5.3", "normal", 1000, 0.05].loc[truth.index]
assert ((small_run["bias"] - full_run["bias"]).abs() < 3 * errors.sem()).all()
assert np.allclose(small_run["ESD"], full_run["esd"], rtol=0.25)
for name in ("qr", "qr-local", "tails", "rearrangement"):
    assert studies.verify(name) > 0

# %% [markdown]
# In {numref}`tab-qr-small-run` the theory does well: the biases are small beside the spreads, the ASDs are close to the ESDs, and the coverage is near 95%. But these numbers are themselves estimates, whose **Monte Carlo error** shrinks only with the square root of the number of replications. So the paper uses 1000, and the book [stores runs of that size](12_replication.ipynb#running-it-yourself). {numref}`fig-qr-against-paper` plots them against the paper's **Tables 1 and 2**.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Our results against the paper's Tables 1 and 2. Each point is one coefficient in one experiment, and equal numbers lie on the grey line. The last two panels have logarithmic axes.", "name": "fig-qr-against-paper"}, "image": {"alt": "Three scatter plots. The small biases follow the diagonal, and the three largest lie well below it. The spreads follow it, with a group of points above. The standard errors nearly all lie above it and are marked as differing."}}
import matplotlib.pyplot as plt

qgarch.plots.use_style()
pd.set_option("display.max_rows", None)

table_1, table_2 = studies.compare("Table 1"), studies.compare("Table 2")
numbers = pd.concat({"5.2": table_1.numbers, "5.3": table_2.numbers}, names=["setting"])
both = studies.Evidence(numbers)

fig, axes = plt.subplots(ncols=3, figsize=(7.6, 2.8))
titles = {"bias": "bias", "esd": "actual spread", "hall-sheather": "mean standard error"}
for ax, (quantity, title) in zip(axes, titles.items(), strict=True):
    both.plot(ax, quantity).set_title(title)
    if quantity != "bias":
        ax.set(xscale="log", yscale="log", ylabel="")
        ticks = [0.03, 0.1, 0.3, 1]
        ax.set(xticks=ticks, xticklabels=ticks, yticks=ticks, yticklabels=ticks)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %% tags=["remove-cell"]
agrees = both.agrees.groupby(["quantity", "setting"]).mean()
assert (agrees["bias"] > 0.85).all() and (agrees["hall-sheather"] < 0.15).all()
largest = numbers.xs("bias", level="quantity").nsmallest(3, "ours")
assert (largest["ours"] / largest["paper"]).between(1.7, 2.4).all()
differs = numbers.loc[both.agrees.index[~both.agrees]].drop("bias", level="quantity")
assert (differs["ours"] > differs["paper"]).mean() > 0.9
off = numbers.loc[both.agrees.index[~both.agrees]].xs("bias", level="quantity")
assert len(off.loc["5.2"]) == len(off) == 5 and (off["ours"] / off["paper"]).between(1.7, 2.4).all()
assert largest.index.isin(off.index).all()
assert table_1.verdict == table_2.verdict == "partly reproduced"

# %% [markdown]
# There are three differences. First, five of our biases, including the three largest, are about twice the paper's; that is unexplained. Second, many of our estimates vary more than the paper's. Third, almost all our standard errors are larger. The next two sections look into the second and the third.
#
# The folded tables have every number. Throughout this appendix, a star marks a number of ours that differs from the paper's by more than chance allows. A question mark means that the number is too noisy to judge.

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table 1 and ours: QR in the constant-persistence setting.", "name": "tab-paper-1"}}
table_1.table().unstack()

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table 2 and ours: QR in the V-shaped setting.", "name": "tab-paper-2"}}
table_2.table().unstack()

# %% [markdown]
# ## The search
#
# Why do our estimates vary more? The loss can have several valleys, and our default finds the bottom of the lowest. The authors' R package starts from the estimates of an ordinary GARCH, and goes downhill with a general-purpose optimiser. We can switch on one difference at a time, on the same samples.
#
# - Our `search="local"` starts from the GARCH too, and finds the bottom of the valley that it is in.
# - SciPy's L-BFGS-B starts there as well, but it expects a smooth loss. The check loss has kinks, and the optimiser can stop at one of them before it reaches the bottom.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The spread of the estimates of $\\beta_1$ by three searches, and the published spread, in the constant-persistence setting with 2000 days.", "name": "fig-qr-search"}, "image": {"alt": "Two panels, for normal and Tukey F, against three levels. The global search has the largest spread and the local search less. The line for L-BFGS-B lies almost on the paper's. The gaps are widest at 0.5 per cent with normal F."}}
local = studies.load("qr-local")
descent = studies.load("qr-descent")["beta"].droplevel(["setting", "n"])
beta = table_1.side_by_side().xs((2000, "beta1"), level=["n", "coefficient"])["esd"]
valley = local["estimates"].xs("beta1", level="coefficient").droplevel(["setting", "n"])
spreads = pd.DataFrame(
    {
        "global search": beta["ours"],
        "local search": valley["esd"],
        "L-BFGS-B": descent["esd"],
        "the paper's": beta["paper"],
    }
)

fig, axes = plt.subplots(ncols=2, sharey=True, figsize=(7.2, 2.6))
for ax, law in zip(axes, ["normal", "tukey"], strict=True):
    for name, style in zip(spreads, ["C0o-", "C1s-", "C2D-", "k^--"], strict=True):
        ax.plot(["0.5%", "1%", "5%"], spreads.loc[law, name], style, label=name)
    ax.set(title=f"{law.replace('t', 'T')} $F$", xlabel="level", ylim=(0, 0.21))
axes[0].set_ylabel(r"ESD of $\beta_1$")
axes[1].legend()
plt.show()

# %% tags=["remove-cell"]
exact, nearest, _, printed = spreads.loc["normal", 0.005]
stopped = local["losses"].loc[("5.2", "normal", 2000, 0.005), "stopped_early"]
assert 0.4 < (exact - nearest) / (exact - printed) < 0.6 and 0.09 < stopped < 0.11
assert (round(exact, 2), round(printed, 2)) == (0.2, 0.13)
assert (spreads["local search"] < spreads["global search"]).all()
assert np.allclose(spreads["L-BFGS-B"], spreads["the paper's"], rtol=0.06)
assert round(descent.loc[("normal", 0.005), "start_esd"], 2) == 0.06
assert studies.verify("qr-descent") == 16

# %% [markdown]
# The gap in {numref}`fig-qr-search` is widest at 0.5% with normal $F$, where our spread is 0.20 and the paper's 0.13. The local search closes about half of that gap, and L-BFGS-B comes within 6% of the published spread at every level. We ran this comparison only for $\beta_1$, with constant persistence, self-weights and 2000 days, so the larger spreads elsewhere are unexplained.
#
# It may seem odd that a worse fit gives a steadier estimate. But the GARCH estimate rests on all 2000 days and has a spread of only 0.06, and a search that stops early keeps some of that steadiness. In this setting the truth *is* a GARCH, so the start is a good one. On real data you cannot count on that.
#
# ## The bandwidth
#
# Why are our standard errors larger? They depend on a density, which comes from two more fits, [a bandwidth below and above the level](05_quantile_regression.ipynb#standard-errors). We use Hall and Sheather's rule for that step, as the paper prints it. The authors' package, though, squares the rule's denominator, $2 z^2 + 1$. In the tail that makes the step about half as wide, so we call it the *narrow* rule. We computed every standard error both ways, from the same fits.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The effect of the bandwidth. Left: our ASD divided by the published one, as a median over the entries of Tables 1 and 2. Right: the mean coverage of 95% intervals.", "name": "fig-qr-bandwidth"}, "image": {"alt": "Left: the printed rule gives ASDs up to 37 per cent above the paper's, and the narrow rule at most 14 per cent. Right: the printed rule covers 85 to 92 per cent of the time and the narrow rule 78 to 89."}}
qr = studies.load("qr")
weighted = qr["errors"].xs("self", level="weights").sort_index()
published = numbers.xs("hall-sheather", level="quantity")["paper"]
rules = {"hall-sheather": "as printed", "narrow": "narrow"}

ratio = {rule: weighted.loc[rule, "asd"] / published for rule in rules}
ratio = pd.DataFrame(ratio).groupby("tau").median()
coverage = 100 * weighted["coverage"].groupby(["tau", "kind"]).mean().unstack()

fig, axes = plt.subplots(ncols=2, figsize=(7.2, 2.5))
panels = [(ratio, 1, "our ASD / the paper's"), (coverage, 95, "coverage (%)")]
for ax, (table, target, label) in zip(axes, panels, strict=True):
    for (rule, name), style in zip(rules.items(), ["o-", "s-"], strict=True):
        ax.plot(["0.5%", "1%", "5%"], table[rule], style, label=name)
    ax.axhline(target, color=qgarch.plots.GREY, linestyle="--")
    ax.set(xlabel="level", ylabel=label)
axes[0].legend()
plt.show()

# %% tags=["remove-cell"]
asd = weighted["asd"].unstack("kind")
assert (ratio["narrow"] < ratio["hall-sheather"]).all()
for exhibit in ("Table 1", "Table 2", "Table A.2", "Table A.3"):
    theirs = studies.compare(exhibit).numbers.loc["hall-sheather", "paper"]
    case = ("equal" if "A" in exhibit else "self", "5.2" if exhibit[6:] in ("1", "A.2") else "5.3")
    errors_by_rule = qr["errors"]["asd"].unstack("kind").loc[case]
    excess = errors_by_rule.div(theirs, axis=0).median() - 1
    left = excess["narrow"] / excess["hall-sheather"]
    assert 0 < left < (0.5 if case[0] == "self" else 1)  # most of the gap, or part of it
    assert studies.compare(exhibit).shares.iloc[3][["ours", "needed", "paper"]].tolist() == [24, 24, 36]
assert abs(ratio.loc[0.05, "narrow"] - 1) < 0.03
assert ratio["narrow"][:0.01].between(1.1, 1.15).all()
assert ratio["hall-sheather"][:0.01].between(1.3, 1.4).all()
assert (coverage["hall-sheather"] > coverage["narrow"] + 2).all()
assert (asd["narrow"] < asd["bofinger"]).all()
extreme = (asd["hall-sheather"] / asd["bofinger"]).drop(0.05, level="tau")
assert abs(extreme.median() - 1) < 0.02

# %% [markdown]
# In the left panel of {numref}`fig-qr-bandwidth`, the narrow rule matches the published ASDs at the 5% level. At 0.5% and 1%, our ASDs are about a third above the paper's with the printed rule, and less than 15% above with the narrow one.
#
# The paper also tries Bofinger's rule for the bandwidth, and finds that it gives the larger ASD in every entry. We find the same with the narrow rule. With the printed rule, the two are almost alike at 0.5% and 1%, so the paper's finding only just holds.
#
# Smaller standard errors are no virtue unless they are right. In the right panel the narrow rule's intervals cover less often at every level, so the library keeps the rule as printed.
#
# The bandwidth also matters for the paper's fit to the S&P 500. In {numref}`tab-qr-published-fit` the narrow rule brings all three standard errors closer to the published ones. The rest of the gap could come from the optimiser. When L-BFGS-B makes the two fits behind the density, the standard errors depend on where it starts, and the published values lie within the range that it gives.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Standard errors at the 5% level on the paper's 1637 days of the S&P 500. L-BFGS-B has the narrow rule, and 50 nearby starts.", "name": "tab-qr-published-fit"}}
found = studies.load("constancy-density-sp500")["quantities"].sort_index()
names = ["se_omega", "se_alpha1", "se_beta1"]
stalled = found.loc["narrow", "L-BFGS-B"].loc[names]
real = pd.DataFrame(
    {
        "as printed": found.loc["printed", "exact"].loc[names, "median"],
        "narrow": found.loc["narrow", "exact"].loc[names, "median"],
        "L-BFGS-B, from": stalled["lowest"],
        "to": stalled["highest"],
        "the paper's": [0.100, 0.075, 0.033],
    }
)
studies.in_words(real.set_axis(truth.index)).round(3)

# %% tags=["remove-cell"]
distance = real.sub(real["the paper's"], axis=0).abs()
assert (distance["narrow"] < 0.6 * distance["as printed"]).all()
assert real["the paper's"].between(stalled["lowest"], stalled["highest"]).all()

# %% [markdown]
# ## Do the intervals cover?
#
# The paper does not report coverage, yet it is what a user of standard errors cares about. In {numref}`fig-simulation-coverage`, each dot is one coefficient in one case, with the library's defaults.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Coverage of QR's 95% intervals, against the number of returns expected beyond the quantile. Each dot comes from 1000 replications and has a Monte Carlo standard error of about one point. The black line joins the means.", "name": "fig-simulation-coverage"}, "image": {"alt": "Coverage rises from between 74 and 91 per cent with five exceedances to between 88 and 95 per cent with a hundred. Almost all dots lie below the dashed line at 95."}}
cover = weighted.loc["hall-sheather"].reset_index()
cover["beyond"] = (cover["n"] * cover["tau"]).round().astype(int)
by_count = 100 * cover.groupby("beyond")["coverage"].mean()

fig, ax = plt.subplots(figsize=(7.2, 2.7))
symbols = {"omega": r"$\omega$", "alpha1": r"$\alpha_1$", "beta1": r"$\beta_1$"}
for shift, (name, symbol) in zip((0.94, 1, 1.06), symbols.items(), strict=True):
    part = cover[cover["coefficient"] == name]
    ax.semilogx(shift * part["beyond"], 100 * part["coverage"], "o", label=symbol)
ax.plot(by_count, color="black", linewidth=1)
ax.axhline(95, color=qgarch.plots.GREY, linestyle="--")
ax.set(xlabel=r"returns expected beyond the quantile, $n\tau$", ylabel="coverage (%)")
ax.set_xticks(by_count.index, by_count.index)
ax.minorticks_off()
ax.legend(loc="lower right")
plt.show()

# %% tags=["remove-cell"]
assert by_count.is_monotonic_increasing and (by_count < 94).all()
assert by_count.round()[[5, 100]].tolist() == [82, 93]

# %% [markdown]
# The fewer the returns beyond the quantile, the worse the intervals do. With a hundred, a "95%" interval covers about 93% of the time. With five it covers about 82% of the time. The library warns when fewer than ten are expected. [The bootstrap](15_bootstrap.ipynb) is one alternative, and [composite QR](24_simulation_cqr.ipynb) another.
#
# ## What the weights buy
#
# [Self-weights](../book/glossary.md#self-weights) are meant for returns without a third moment, that is, with a [tail index](../book/glossary.md#tail-index) below 3. To see which of its processes are like that, the paper's **Table A.1** applies [Hill's estimator and Trapani's test](10_tails.ipynb) to one path of 100,000 days from each. We used 100 paths.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The paper's Table A.1, and our means. A small p-value says that the moment exists, and a large one is a random draw. Our tail index uses the 316 largest returns; the paper does not give its number.", "name": "tab-paper-a1"}}
table_a1 = studies.compare("Table A.1")
table_a1.table().unstack()

# %% tags=["remove-cell"]
assert table_a1.verdict == "conclusions hold" and table_a1.agrees.all()
assert (table_a1.side_by_side()["tail index"].xs("tukey", level="innovations")["ours"] < 2).all()

# %% [markdown]
# {numref}`tab-paper-a1` bears the paper out. With normal $F$ there is a third moment. With Tukey-lambda $F$ there is not, and our mean index is even below 2, which points to an infinite variance. So the weights should matter there. The paper's **Tables A.2 and A.3** fit the same processes with equal weights, and {numref}`tab-qr-weights` compares the spreads.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The ESD with self-weights as a share of the ESD without, averaged over settings, sample sizes and coefficients.", "name": "tab-qr-weights"}}
estimates = qr["estimates"].sort_index()
gain = estimates.loc["self", "esd"] / estimates.loc["equal", "esd"]
gain = gain.groupby(["innovations", "tau"]).mean().unstack("tau")
studies.in_words(gain).round(2)

# %% tags=["remove-cell"]
assert (abs(gain.loc["normal"] - 1) < 0.05).all()
assert gain.loc["tukey"].between(0.72, 0.84).all()
table_a2, table_a3 = studies.compare("Table A.2"), studies.compare("Table A.3")
for table in (table_a2, table_a3):
    off = table.numbers.loc["bias"][~table.agrees["bias"].reindex(table.numbers.loc["bias"].index)]
    assert len(off) and (off["ours"] / off["paper"]).between(1.3, 3.3).all()
assert (~table_a2.agrees["bias"]).sum() + (~table_a3.agrees["bias"]).sum() == 10
failing = [[c for c, held in t.claims.items() if not held] for t in (table_a2, table_a3)]
closer = "Hall-Sheather's ASD is the closer to the ESD"
assert failing == [["ASDs approach ESDs as n grows", closer], [closer]]

# %% [markdown]
# With light tails the weights cost nothing. With heavy tails they cut the spread by between a sixth and a quarter, which is why they are the default. The folded tables compare the unweighted fits with the paper's. Ten of our biases are larger, by up to about three times. Our ASDs are larger too, and the narrow rule accounts for only part of that. The rest is unexplained.

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table A.2 and ours: unweighted QR in the constant-persistence setting.", "name": "tab-paper-a2"}}
studies.compare("Table A.2").table().unstack()

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table A.3 and ours: unweighted QR in the V-shaped setting.", "name": "tab-paper-a3"}}
studies.compare("Table A.3").table().unstack()

# %% [markdown]
# ## What sorting buys
#
# Quantiles fitted one level at a time can cross, and [rearrangement](../book/glossary.md#rearrangement) sorts them. The paper's **Table A.4** finds that this never raises their root mean squared error (RMSE). That must be so: the true quantiles are in order, and sorting can only move estimates closer to an ordered target. The open question is how much sorting gains.

# %% tags=["hide-input"]
sorting = studies.load("rearrangement")["predictions"].xs((2000, "dense"), level=["n", "grid"])
before, after = (sorting.xs(stage, level="stage") for stage in ("before", "after"))
crossing, fall = before["crossing"], 1 - after["rmse_in"] / before["rmse_in"]
print("With 58 levels and 2000 days, in the four processes:")
print(f"quantiles cross on {crossing.min():.0%} to {crossing.max():.0%} of the days;")
print(f"sorting lowers their RMSE by {fall.min():.1%} to {fall.max():.1%}.")

# %% tags=["remove-cell"]
table_a4 = studies.compare("Table A.4")
assert crossing.min() > 1 / 3 and fall.between(0, 0.01).all()
assert table_a4.verdict == "partly reproduced"
assert (table_a4.shares["ours"] == table_a4.shares["of"]).all()
light = table_a4.numbers.xs("normal", level="innovations")
gap = light["ours"] - light["paper"]
assert gap.abs().max() < 0.005 and (gap[gap.abs() > light["tolerance"]] > 0).all()

# %% [markdown]
# So sorting removes the crossings, but it hardly makes the quantiles more accurate. With normal $F$, our RMSEs differ from the paper's only in the third decimal place. With Tukey-lambda $F$ many are far from the paper's. Neither set of numbers is reliable, because [the wildest sample decides each RMSE](24_simulation_cqr.ipynb#one-wild-sample).

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table A.4 and ours: the error of the fitted quantiles, before and after sorting.", "name": "tab-paper-a4"}}
whole = studies.compare("Table A.4").table().unstack([-2, -1])
whole.sort_index(axis=1, ascending=[True, False, True])

# %% [markdown]
# ## Further reading
#
# [Morris, White and Crowther (2019)](../book/bibliography.md#morris2019) explain how to plan and report a simulation. [Chernozhukov (2005)](../book/bibliography.md#chernozhukov2005) has the theory for levels with few returns beyond them.
#
# ## Exercises
#
# :::{exercise}
# :label: ex-simulation-forecast
# We usually want the quantile and not the coefficients. With the 100 fits from the start of the chapter, compare the relative error of each coefficient with that of the next day's quantile. Why do they differ?
# :::
#
# :::{solution-start} ex-simulation-forecast
# :class: dropdown
# :::

# %%
# A return appended to each sample gives it a row for the next day.
true = [process.quantiles([*y, 0], 0.05).iloc[-1] for y in samples]
relative = errors / truth
relative["quantile"] = np.divide([fit.forecast() for fit in fits], true) - 1
print(np.sqrt((relative**2).mean()).round(2).to_dict())
print(errors.corr()["beta1"].round(1).to_dict())

# %% tags=["remove-cell"]
assert (relative**2).mean().idxmin() == "quantile" and (errors.corr()["beta1"] > 0.2).all()

# %% [markdown]
# The quantile is more accurate than any coefficient, because the errors within one fit cancel. The correlations in the second line show it: too high a $\beta_1$ comes with an $\omega$ and an $\alpha_1$ that are too near zero.
#
# :::{solution-end}
# :::
