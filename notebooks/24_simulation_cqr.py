# %% [markdown]
# # Simulations: composite QR
#
# [Composite QR](08_composite_qr.ipynb) (CQR) reaches an extreme level by pretending that, over a range of nearby levels, the returns follow a linear GARCH with Tukey-lambda shocks. The pretence lowers the variance of the estimates, but it makes them biased when it is false. Is the trade worth making? At extreme levels with heavy tails the answer is yes, even when the pretence is false. At the 5% level, or with light tails, QR can be as good or better.
#
# The settings, the terms and the samples are those of [the QR experiments](22_simulation_qr.ipynb#the-experiment). In {numref}`fig-cqr-against-paper`, every bias agrees with the paper's, and so does almost every spread. In the last panel, however, some of our forecast errors are many times the paper's. Finding out why will teach us something about heavy tails.

# %%
import numpy as np

import qgarch
from qgarch import studies

qgarch.plots.use_style()

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Our results against the paper's. The first three panels are CQR's coefficients, from its Tables 4 and 5. The last is the error of the next day's quantile by QR and CQR, from its Table 6. Equal numbers lie on the grey line.", "name": "fig-cqr-against-paper"}, "image": {"alt": "Four scatter plots. Biases, spreads and standard errors lie close to the diagonal. In the last panel, on logarithmic axes, small errors lie on the diagonal and large ones scatter far above it, up to ninety times the paper's."}}
import warnings

import matplotlib.pyplot as plt
import pandas as pd

pd.set_option("display.max_rows", None)
warnings.simplefilter("ignore", qgarch.QGarchWarning)  # the studies count them instead

table_4, table_5, table_6 = (studies.compare(f"Table {n}") for n in (4, 5, 6))
numbers = pd.concat({"5.2": table_4.numbers, "5.3": table_5.numbers}, names=["setting"])
both = studies.Evidence(numbers)

fig, axes = plt.subplots(ncols=4, figsize=(7.8, 2.6))
titles = {"bias": "bias", "esd": "actual spread", "robust": "standard error"}
for ax, (quantity, title) in zip(axes, titles.items(), strict=False):
    both.plot(ax, quantity).set_title(title)
ax = table_6.plot(axes[3], "rmse_out")
ax.set(xscale="log", yscale="log", title="next day's error")
plt.setp(axes[1:], ylabel="")
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=3)
plt.show()

# %% tags=["remove-cell"]
agrees = both.agrees.groupby(["quantity", "setting"]).mean()
assert (agrees["bias"] == 1).all() and (agrees["esd"] > 0.9).all()
assert table_4.verdict == table_5.verdict == "conclusions hold"
assert table_6.verdict == "partly reproduced"
for name in ("cqr-width", "cqr"):
    assert studies.verify(name) > 0

# %% [markdown]
# ## How wide a range of levels?
#
# The width $h$ is the length of the range of levels that CQR fits together. A width of zero leaves one level, which is QR. To weigh bias against variance we use the **mean squared error** (MSE) of an estimate, which is its squared bias plus its variance. We divide it by QR's, so a value below one means that CQR wins.
#
# The pretence is exact for just one of the four processes: constant persistence with Tukey-lambda $F$. {numref}`fig-simulation-width-exact` shows that case.


# %% tags=["hide-input"] mystnb={"figure": {"caption": "Our version of the paper's Figure 1: constant persistence and Tukey-lambda $F$, where CQR's model is right. The shaded interval is two Monte Carlo standard errors of the MSE.", "name": "fig-simulation-width-exact"}, "image": {"alt": "Nine panels, for three levels and three coefficients. In each, the MSE falls as h grows, most steeply at the 0.5% level, and the squared bias stays near zero."}}
def plot_widths(setting, top):
    symbols = {"omega": r"$\omega$", "alpha1": r"$\alpha_1$", "beta1": r"$\beta_1$"}
    fig, axes = plt.subplots(3, 3, figsize=(7.4, 4.2), sharex=True, sharey=True)
    for row, tau in zip(axes, (0.005, 0.01, 0.05), strict=True):
        for ax, (name, symbol) in zip(row, symbols.items(), strict=True):
            t = widths.loc[setting, tau, name]
            unit = t.loc[0, "mse"]
            mse, reach = t["mse"] / unit, 2 * t["mse_se"] / unit
            ax.fill_between(t.index, mse - reach, mse + reach, alpha=0.2, lw=0)
            ax.plot(mse, label="MSE")
            ax.plot(t["esd"] ** 2 / unit, "--", label="variance")
            ax.plot(t["bias"] ** 2 / unit, ":", label="squared bias")
            ax.set(title=f"{symbol} at {100 * tau:g}%", ylim=(0, top))
            ax.set_xticks([0, 0.05, 0.1], ["0", "0.05", "0.1"])
    fig.supxlabel("width $h$", fontsize=10)
    fig.supylabel("share of QR's MSE", fontsize=10)
    fig.legend(handles=list(ax.lines), loc="outside upper center", ncols=3)
    plt.show()


widths = studies.load("cqr-width")["estimates"]
plot_widths("5.2", top=1.25)

# %% [markdown]
# There is little bias, so wider is better. At the 0.5% level the default, $h = 0.1$, cuts the MSE to less than a fifth of QR's. At 5%, where QR has more data to go on, the gain is smaller.
#
# In the V-shaped setting the pretence is false, because $\beta_1$ changes with the level ({numref}`fig-simulation-width-approximate`).

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Our version of the paper's Figure 2: the V-shaped setting, where CQR's model is only an approximation.", "name": "fig-simulation-width-approximate"}, "image": {"alt": "Nine panels. At the 0.5% and 1% levels the MSE falls to a minimum near h equal to 0.05 and then rises with the squared bias. At 5% the MSE of alpha and beta rises above that of QR."}}
plot_widths("5.3", top=1.65)

# %% tags=["remove-cell"]
relative = widths["mse"].unstack("h")
relative = relative.div(relative[0], axis=0)
assert (relative.loc["5.2", 0.005][0.1] < 0.2).all()
assert (relative.loc["5.2", 0.05][0.1] > 0.5).all()
extreme = relative.loc["5.3"].loc[[0.005, 0.01]]
assert extreme.idxmin(axis=1).between(0.04, 0.06).all() and (extreme <= 1).all(axis=None)
assert (relative.loc["5.3", 0.05].loc[["alpha1", "beta1"], 0.1] > 1.3).all()
for figure in ("Figure 1", "Figure 2"):
    assert studies.compare(figure).verdict == "conclusions hold"

# %% [markdown]
# Now the bias grows with the width. At 0.5% and 1% the MSE falls and then rises, as the paper says. The best width is about 0.05, and every width beats QR. But at 5%, with $h = 0.1$, CQR estimates $\alpha_1$ and $\beta_1$ clearly *worse* than QR does. CQR is a tool for extreme levels.
#
# ## Can we trust the standard errors?
#
# The paper's **Tables 4 and 5** fix $h = 0.1$, and all the conclusions that it draws from them hold in our run. In the V-shaped setting the biases at 0.5% are about as large as the spreads. More data will not remove them, since CQR converges to the best approximation and not to the truth.
#
# Our ASDs in Table 5 are typically 3% above the paper's. A narrower bandwidth lowers them by about that much, as the exercise shows. In Table 4, twelve of the ASDs are too noisy to judge, because each is a mean over standard errors of which a few are huge. The last two blocks of each table repeat the ASD with other bandwidths for the kernel in the covariance, and that choice makes almost no difference.

# %% tags=["remove-cell"]
part = table_5.side_by_side().xs((2000, 0.005), level=["n", "tau"])
assert (part["bias", "ours"].abs() / part["esd", "ours"]).between(0.7, 1.5).all()
asd = table_5.side_by_side()["robust"]
assert round((asd["ours"] / asd["paper"] - 1).median(), 2) == 0.03
noisy = table_4.numbers[table_4.numbers["tolerance"].isna()].xs("robust")
median = studies.load("cqr")["errors"].loc["robust"].loc["5.2", "median"][noisy.index]
assert table_4.numbers["tolerance"].isna().sum() == 12
assert (noisy["ours"] > 1.5 * median).all() and (median < noisy["paper"]).all()

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table 4 and ours: CQR in the constant-persistence setting.", "name": "tab-paper-4"}}
table_4.table().unstack().rename(columns=lambda name: name.removeprefix("ASD, "))

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table 5 and ours: CQR in the V-shaped setting.", "name": "tab-paper-5"}}
table_5.table().unstack().rename(columns=lambda name: name.removeprefix("ASD, "))

# %% [markdown]
# Those ASDs come from the `"robust"` covariance, our default, which allows for the pretence being false. The `"simple"` one assumes that it is exact. {numref}`tab-cqr-intervals` checks both. An interval can miss the truth because it is too short, or because the estimate is biased. To tell these apart, the last two columns ask how often a 95% interval covers the *mean estimate* instead of the truth. Bias cannot affect that.

# %% tags=["hide-input"] mystnb={"table": {"caption": "CQR's two kinds of standard error, with 2000 days. The ratio is a median over levels and coefficients, and the coverages are means.", "name": "tab-cqr-intervals"}}
cqr = studies.load("cqr")
intervals = cqr["errors"].loc[["robust", "simple"]].join(cqr["estimates"]["esd"])
intervals["ASD / ESD"] = intervals["asd"] / intervals["esd"]
groups = intervals.xs(2000, level="n").groupby(["setting", "innovations", "kind"])
check = groups.agg({"ASD / ESD": "median", "coverage": "mean", "centred": "mean"})
check = check.rename(columns={"coverage": "covers truth", "centred": "covers mean"})
check = check.unstack("kind").rename_axis(columns=[None, None])
studies.in_words(check).set_axis(check.columns, axis=1).round(2)

# %% tags=["remove-cell"]
assert (abs(check["ASD / ESD"] - 1) < 0.08).all(axis=None)
assert (check.loc["5.3", "covers truth"] < 0.9).all(axis=None)
assert (check.loc["5.3", "covers mean"] > 0.92).all(axis=None)
plain = check.loc["5.2", "normal"]
assert (plain["covers mean"] < plain["covers truth"]).all()
assert plain["covers truth"].round(2).tolist() == [0.91, 0.92]
assert (check["covers truth"].diff(axis=1)["simple"] > -0.005).all()

# %% [markdown]
# Both kinds measure the spread well, and the robust one covers no better than the simple one. In the V-shaped setting their intervals cover the truth less than 90% of the time, yet they cover the mean estimate 93% or 94% of the time. So the fault there is the bias. **A standard error cannot see bias.** With constant persistence and normal $F$ the intervals also cover a little too seldom, but in that case removing the bias does not help.
#
# ## Predicting the quantile
#
# Biased coefficients can still give a good quantile, if their errors cancel. So the paper's **Table 6** compares the quantiles of QR and CQR with the true ones, by their root mean squared error (RMSE). Its conclusions about the RMSE hold. [Two of its conclusions about the bias](12_replication.ipynb#the-claims-that-fail) hold neither in our table nor in the paper's own.

# %% tags=["hide-cell"] mystnb={"table": {"caption": "The paper's Table 6 and ours: errors of the quantiles of QR and CQR.", "name": "tab-paper-6"}}
table_6.table().unstack().rename_axis(index={"method": None})

# %% tags=["remove-cell"]
failing = table_6.shares.query("ours < needed")
assert failing.index.str.lower().str.contains("bias").all() and len(failing) == 2
assert (failing["paper"] < failing["needed"]).all()
light = table_6.agrees.xs("normal", level="innovations")
assert light.xs("cqr", level="method").all() and (~light).sum() == 6
missed = table_6.numbers.xs("normal", level="innovations").loc[light.index[~light]]
assert (missed["ours"] > missed["paper"]).all()

# %% [markdown]
# With normal $F$, all our numbers for CQR agree with the published ones, and six of QR's RMSEs are a little higher. With Tukey-lambda $F$ the two runs can be wildly apart. In the V-shaped setting, with 1000 days and at the 5% level, the paper's RMSE for CQR on the next day is 1.27. Ours is 115.6. Is that a bug?
#
# ### One wild sample
#
# To find out, we look at the replications one by one, with a study of our own. A `Study` has three parts: a list of cases, a task that turns a seed and a case into rows of results, and a function that summarises the rows. We want the rows themselves, so our summary is empty. A replication's seed depends only on its case and its number, so this study sees the very same samples as the stored one.


# %%
def next_day(seed, setting, innovations, n):
    """One sample's forecast of the 5% quantile, and the true value."""
    process = qgarch.paper_process(setting, innovations)
    y = process.simulate(n + 1, seed)
    forecast = qgarch.fit_cqr(y[:n], 0.05).forecast()
    truth = process.quantiles(y, 0.05).iloc[-1]
    return [{"forecast": forecast, "truth": truth, "seed": str(seed)}]


case = {"setting": "5.3", "innovations": "tukey", "n": 1000}  # V-shaped
study = studies.Study("next-day", "", [case], next_day, lambda rows: {})
runs = studies.run(study, replications=1000, progress=False).rows

squares = (runs["forecast"] - runs["truth"]) ** 2
wild = squares.idxmax()
others = squares.drop(wild)
print(f"RMSE of all 1000:        {np.sqrt(squares.mean()):.2f}")
print(f"RMSE without number {wild}: {np.sqrt(others.mean()):.2f}")

# %% [markdown]
# One sample accounts for nearly all of it. {numref}`fig-cqr-wild-sample` shows that sample, and what it does to the average.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Left: the size of each return in the wild sample. Right: the RMSE of the next day's quantile as the replications accumulate. Both vertical axes are logarithmic.", "name": "fig-cqr-wild-sample"}, "image": {"alt": "Left: returns near one for most of the 1000 days, then a climb to several thousand at the very end. Right: the running RMSE settles near one, leaps to 200 at replication 330, and then sinks slowly to 116."}}
process = qgarch.paper_process("v-shaped", "tukey")
y = process.simulate(1000, int(runs.loc[wild, "seed"]))
fig, (left, right) = plt.subplots(ncols=2, figsize=(7.4, 2.4))
left.semilogy(np.abs(y), ".", color=qgarch.plots.GREY, markersize=2.5)
left.set(xlabel="day", ylabel="size of the return", ylim=(0.01, 2e4))
right.semilogy(np.sqrt(squares.expanding().mean()), label="ours")
paper = table_6.numbers.loc[("rmse_out", "5.3", "tukey", 1000, 0.05, "cqr"), "paper"]
right.axhline(paper, color="black", linestyle="--", linewidth=1, label="the paper's")
right.set(xlabel="replications", ylabel="RMSE so far")
right.legend(loc="center right")
plt.show()

# %% tags=["remove-cell"]
stored = cqr["predictions"].loc[("5.3", "tukey", 1000, 0.05, "cqr")]
forecast, true = runs.loc[wild, ["forecast", "truth"]]
assert np.isclose(np.sqrt(squares.mean()), stored["rmse_out"], rtol=1e-3)
assert round(stored["rmse_out"], 1) == 115.6 and paper == 1.268
assert np.sqrt(squares.drop(wild).mean()) < paper and abs(y[-10:]).max() == abs(y).max()
assert 0.25 < forecast / true - 1 < 0.35 and true / runs["truth"].median() > 5000
error = qgarch.fit_qr(y, 0.005).forecast() - process.quantiles([*y, 0], 0.005).iloc[-1]
largest = cqr["predictions"]["rmse_out"].max()
assert round(largest, 1) == 141.8 and abs(error) / np.sqrt(1000) > 0.99 * largest
wildest = cqr["predictions"]["largest_share"].groupby("innovations").median()
assert wildest["normal"] < 0.01 and 0.25 < wildest["tukey"] < 0.35

# %% [markdown]
# The sample happens to end in a storm, with a true quantile thousands of times its usual size. CQR misses it by about 30%, which is no disgrace. But 30% of so large a number, squared, swamps the other 999 samples.
#
# We may not leave it out, for the process really does produce such storms. Its estimated [tail index is below 2](22_simulation_qr.ipynb#what-the-weights-buy), which points to an infinite variance. The forecast's error is roughly proportional to the quantile, so it would have an infinite variance too, and its RMSE would not settle however many replications we ran. In a typical entry with Tukey-lambda $F$, one sample in the thousand gives about a third of the squared error.
#
# ### A measure that exists
#
# The remedy is to divide each error by the true quantile before squaring it. A miss of 30% then counts the same in a storm as in a calm. {numref}`tab-cqr-relative` repeats the comparison in that way.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The RMSE of the fitted quantiles in percent of the true ones, within samples of 1000 days.", "name": "tab-cqr-relative"}}
relative_rmse = 100 * cqr["predictions"]["rmse_relative"]
percent = relative_rmse.xs(1000, level="n").unstack(["tau", "method"])
percent = percent.sort_index(axis=1, ascending=[True, False])
studies.in_words(percent).round(1)

# %% tags=["remove-cell"]
gain = 1 - percent.xs("cqr", axis=1, level="method") / percent.xs("qr", axis=1, level="method")
assert (gain[0.005] > 0).all() and (gain.xs("tukey", level=1)[0.005] > 0.4).all()
assert (gain[0.05].abs() < 0.15).all() and gain.loc[("5.3", "normal"), 0.05] < 0
longer = relative_rmse.sort_index().loc["5.3", "normal", 2000, 0.005]
assert longer["qr"] < longer["cqr"]

# %% [markdown]
# On this measure the results are clear, and they bear the paper out. At 0.5% CQR wins for all four processes, and with heavy tails it cuts the error by over 40%. At 5% there is little to choose between the two. Longer samples favour QR, because its bias vanishes as the sample grows and CQR's does not. With 2000 days, QR wins even at 0.5% in the V-shaped setting with normal $F$.
#
# ## Exercises
#
# :::{exercise}
# :label: ex-simulation-cqr-bandwidth
# Does a narrower `bandwidth` lower CQR's standard errors by enough to explain our gap from Table 5? Try 0.002 at the 0.5% level, on ten samples from the V-shaped setting.
# :::
#
# :::{solution-start} ex-simulation-cqr-bandwidth
# :class: dropdown
# :::

# %%
process, ratios = qgarch.paper_process("v-shaped", "tukey"), []
for seed in range(10):
    y = process.simulate(2000, seed)
    narrow = qgarch.fit_cqr(y, 0.005, bandwidth=0.002)
    ratios.append(qgarch.fit_cqr(y, 0.005).std_err / narrow.std_err)
print("default / narrow:", np.mean(ratios, axis=0).round(2))

# %% tags=["remove-cell"]
assert all(1.01 < ratio < 1.1 for ratio in np.mean(ratios, axis=0))
asd = table_5.side_by_side()["robust"].loc["tukey", 2000, 0.005]
assert (asd["ours"] / asd["paper"]).between(1.01, 1.1).all()

# %% [markdown]
# The effect has the right sign and about the right size. That does not prove it the actual cause: we used one fixed step, where the authors' narrow rule has a step for each level.
#
# :::{solution-end}
# :::
