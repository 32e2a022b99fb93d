# %% [markdown]
# # What replicates
#
# Before you trust a method, it is fair to ask whether anyone but its authors has made it work. The paper has 22 tables and figures, which we call its **exhibits**. We computed every one again, with code written independently of the authors'.
#
# The paper's main findings about its estimators stand. They converge as its theory says. When tails are heavy, self-weights help, and composite QR does better than plain QR at extreme levels. But many of its numbers differ from ours by more than chance allows, and some of its conclusions do not hold.
#
# [The previous chapter](11_sp500_study.ipynb) went through the exhibits on the S&P 500. The others are simulations, and [the appendix](22_simulation_qr.ipynb) has their details. This chapter gives a verdict on each, and ends with the question that the rest of the book takes up: why do the paper's models lose to GJR?
#
# Plain numbers such as "Table 2" are always the paper's. Ours begin with their chapter's number.
#
# ## What a verdict means
#
# Take the paper's Table 1. It fits QR to 1000 simulated samples. For each coefficient it reports the bias, the spread of the estimates (the *empirical* standard deviation, ESD), and the mean of their standard errors (the *asymptotic* one, ASD). The standard errors come in two versions, for [Hall and Sheather's bandwidth and for Bofinger's](05_quantile_regression.ipynb#standard-errors). `studies.compare` sets our run of that experiment beside the paper's.

# %%
from qgarch import studies

table_1 = studies.compare("Table 1")
print(f"{table_1.agrees.sum()} of {len(table_1.numbers)} numbers agree")

# %% [markdown]
# **A number agrees** if it is as close to the paper's as luck would leave it. For a simulation, we allow three standard errors of the difference between two independent runs, plus the paper's rounding. On the S&P 500 we have the paper's own data, so luck plays no part. There we ask only whether a difference is large enough to matter, and allow one standard error of the number itself. A number so noisy that almost anything would match it is set aside, and never counts as agreeing.
#
# Numbers can differ while the lesson stays the same. So we also test the **claims** that the paper's text draws from an exhibit, by turning each into comparisons that can be counted.

# %% mystnb={"table": {"caption": "The paper's claims about its Table 1: in how many comparisons each is true.", "name": "tab-verdict-example"}}
table_1.scorecard()

# %% [markdown]
# The first claim in {numref}`tab-verdict-example` covers 72 pairs of numbers, one from a short sample and one from a long one. **A claim holds** if it passes two tests. It must be true in at least two thirds of its comparisons, here 48. And that count must be one that luck alone would reach at most once in twenty tries.
#
# The last claim in the table fails. Our way of counting could be unfair to it, so we make the same count in the paper's own numbers. It fails there too.
#
# Numbers and claims together give the verdict. Read down {numref}`tab-verdict-rule`, and stop at the first row that applies. Table 1 is *partly reproduced*.
#
# :::{table} The five verdicts.
# :name: tab-verdict-rule
#
# | Verdict | Condition |
# |---|---|
# | nothing to test | no numbers, and no claim that could fail |
# | reproduced | at least 90% of the numbers agree, and every claim holds |
# | conclusions hold | every claim holds; the best that a figure without numbers can get |
# | partly reproduced | at least half of the numbers agree, or at least half of the claims hold |
# | not reproduced | anything else |
# :::
#
# ## The verdicts
#
# In {numref}`fig-verdicts`, only three exhibits are reproduced in the full sense, and they are modest ones: the summary statistics, and two tables which show that sorting the forecasts changes little. None gets the worst verdict.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The verdict on each of the paper's exhibits. The bars show how many of its printed numbers agree with ours, and how many of its claims hold in our results. Figures print no numbers, apart from five p-values that go with Figure 4.", "name": "fig-verdicts"}, "image": {"alt": "Twenty-two rows in four groups: three exhibits reproduced, nine whose conclusions hold, nine partly reproduced and one with nothing to test. In every row more than half of the numbers agree, and most claims hold."}}
from dataclasses import dataclass, replace

import matplotlib.pyplot as plt
import pandas as pd

import qgarch

qgarch.plots.use_style()
pd.set_option("display.max_rows", None, "display.max_colwidth", None)

ORDER = ["reproduced", "conclusions hold", "partly reproduced", "nothing to test"]
verdicts = studies.verdicts()
evidence = {name: studies.compare(name) for name in verdicts.index}
shares = pd.concat({n: e.shares for n, e in evidence.items()}, names=["exhibit"])

bars = {
    "printed numbers": [verdicts.agree, verdicts.numbers - verdicts.agree, verdicts.noisy],
    "claims": [verdicts.hold, verdicts.claims - verdicts.hold, verdicts.aside],
}
kinds = {"agree, or hold": "C0", "differ, or fail": "C1", "set aside": "#C8C8C8"}
sizes = verdicts["verdict"].value_counts()[ORDER]
fig, axes = plt.subplots(
    4, 2, sharex="col", sharey="row", figsize=(7.4, 5.6),
    height_ratios=sizes, width_ratios=[3, 2],
)
for row, verdict in zip(axes, ORDER, strict=True):
    names = verdicts.index[verdicts["verdict"] == verdict]
    for ax, counts in zip(row, bars.values(), strict=True):
        left = 0
        for count, (label, colour) in zip(counts, kinds.items(), strict=True):
            ax.barh(names, count[names], 0.7, left, color=colour, label=label)
            left = left + count[names]
        ax.set_ylim(len(names) - 0.5, -0.5)
        ax.grid(axis="y")
    row[0].set_title(f"{verdict} ({len(names)})", loc="left", weight="bold")
for ax, name in zip(axes[-1], bars, strict=True):
    ax.set_xlabel(name)
fig.legend(*ax.get_legend_handles_labels(), loc="outside upper right", ncols=3)
plt.show()

# %% tags=["remove-cell"]
assert table_1.verdict == "partly reproduced"
assert table_1.shares[["of", "needed"]].iloc[0].tolist() == [72, 48]
assert table_1.shares.iloc[-1][["ours", "paper"]].max() < table_1.shares["needed"].iloc[-1]
assert len(verdicts) == 22 and sizes.tolist() == [3, 9, 9, 1]
with_numbers = verdicts[verdicts.numbers > 0]
assert (with_numbers.agree > (with_numbers.numbers + with_numbers.noisy) / 2).all()
assert list(verdicts.index[verdicts.verdict == "reproduced"]) == [
    "Table 7", "Table A.7", "Table A.8",
]

# %% [markdown]
# {numref}`tab-verdicts` says how each exhibit differs, and links to the chapter that shows it. We name a cause only where we have switched it on and off, and seen the difference come and go. Anything else is called unexplained.


# %% tags=["hide-input"] mystnb={"table": {"caption": "How our results differ from the paper's. Exhibits that differ in the same way share a row.", "name": "tab-verdicts"}}
@dataclass
class Table:
    """A Markdown table, whose links work both on the site and in JupyterLab."""

    rows: list

    def __repr__(self):
        lines = [self.rows[0], ["---"] * len(self.rows[0]), *self.rows[1:]]
        return "\n".join("| " + " | ".join(line) + " |" for line in lines)

    _repr_markdown_ = __repr__


rows = [["Exhibit", "How ours differs"]]
for reason, group in verdicts.groupby("reason", sort=False):
    links = [f"[{name}]({row.chapter}.ipynb): {row.title}" for name, row in group.iterrows()]
    rows.append(["; ".join(links), reason or "These agree."])
Table(rows)

# %% tags=["remove-cell"]
perfect = (verdicts.agree == verdicts.numbers + verdicts.noisy) & (
    verdicts.hold == verdicts.claims
)
assert (perfect | (verdicts.reason != "")).all()

# %% [markdown]
# Three of these causes are worth remembering, because they can affect any quantile regression. An optimiser made for smooth losses [stops early](22_simulation_qr.ipynb#the-search). Standard errors [depend on the bandwidth](22_simulation_qr.ipynb#the-bandwidth). And with heavy tails, [one sample in a thousand](24_simulation_cqr.ipynb#one-wild-sample) can decide a mean squared error.
#
# ## The claims that fail
#
# Of the paper's 74 claims, the 11 in {numref}`tab-claims-failing` fail in our results.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The claims that fail in our results. Tukey F marks the simulations with heavy tails.", "name": "tab-claims-failing"}}
cards = pd.concat({n: e.scorecard() for n, e in evidence.items()})
cards[cards["result"] == "fails"].drop(columns="result")

# %% tags=["remove-cell"]
judged = shares[shares["aside"] == ""]
fails = judged["ours"] < judged["needed"]
assert len(shares) - len(judged) == 4
for_both = fails & (judged["paper"] < judged["needed"])
assert (len(judged), fails.sum(), for_both.sum()) == (74, 11, 7)

# %% [markdown]
# Seven of them fail in the paper's own tables too, so there its text says more than its numbers do. That includes its headline on forecasting, that QR has the smallest prediction error "in most cases". The other four are true of the paper's numbers and not of ours, and three of those concern the constancy test. The folded table has every claim.

# %% tags=["hide-cell"] mystnb={"table": {"caption": "Every claim, with our count and the paper's own. The paper's is blank where it draws a figure and prints no numbers.", "name": "tab-claims-all"}}
cards

# %% [markdown]
# ### How far to trust the tally
#
# A check that cannot fail is no evidence. So the book's tests feed each of the 74 claims with noise, such as an exhibit's own numbers shuffled, and require it to fail nine times in ten. Four further claims would hold whatever the data, so we set them aside. One is that sorting a curve makes it smoother, which is a theorem.
#
# Still, we chose the rule when we already knew our results, and two thirds is a matter of taste. {numref}`tab-verdict-rules` shows that other rules move several verdicts. Give little weight to the tally, and more to the counts behind it.

# %% tags=["hide-input"] mystnb={"table": {"caption": "How many exhibits get each verdict, under our rule and three others. The last column leaves out every claim that fails in the paper's own table.", "name": "tab-verdict-rules"}}
judged = shares[shares["aside"] == ""]


def tally(needed, fair_only=False):
    """Count the verdicts when each general claim needs this many comparisons."""
    needed = needed.where(judged["needed"] < judged["of"], judged["of"])
    holds = (judged["ours"] >= needed)[~(fair_only & (judged["paper"] < needed))]
    found = [
        replace(e, claims={c: v for (n, c), v in holds.items() if n == name}).verdict
        for name, e in evidence.items()
    ]
    return pd.Series(found).value_counts()


tallies = {
    "our rule": tally(judged["needed"]),
    "a bare majority is enough": tally(judged["of"] // 2 + 1),
    "nine in ten are needed": tally(0.9 * judged["of"]),
    "only claims that the paper meets": tally(judged["needed"], True),
}
tallies = pd.DataFrame(tallies).T.reindex(columns=[*ORDER, "not reproduced"])
tallies = tallies.fillna(0).astype(int)
tallies.T.rename_axis(None)

# %% tags=["remove-cell"]
assert (tallies.loc["our rule", ORDER] == sizes).all() and (tallies.sum(axis=1) == 22).all()
assert (tallies - tallies.iloc[0]).abs().sum(axis=1).max() >= 6

# %% [markdown]
# ## Running it yourself
#
# One command makes an exhibit again and prints it beside the paper's. If it is interrupted, repeat it: every finished replication has been saved.
#
# ```bash
# python -m qgarch.studies                    # list the studies
# python -m qgarch.studies table-2 -r 50      # Table 2, 50 replications
# python -m qgarch.studies table-3 --jobs -1  # full size, on every core
# python -m qgarch.studies qr --verify        # recompute a stored sample
# ```
#
# Add `--help` for the other options, among them a new seed and a Dask cluster. Each replication has its own seed, so the results do not depend on how many processes share the work. A replication that raises an error is counted and listed. The same machinery runs [a study of your own](24_simulation_cqr.ipynb#one-wild-sample).
#
# Your results go to the folder `results`. The book's are CSV files in `book/results`, each with the command that made it; `--out book/results` replaces them. The book's tests recompute a sample of each, and fail if it differs from what is stored.
#
# ## What is missing?
#
# The paper's estimators work. Yet by check loss, [its models lose to GJR](11_sp500_study.ipynb#ranking-by-check-loss), which has only one scale for all levels. A memory for each quantile is evidently not all that a forecast needs.
#
# To look for what else it needs, we hunt for faults as we did in [the standard methods](02_standard_methods.ipynb). A right forecast is hit equally often on any group of days that we could pick out beforehand. We forecast the last 4000 days of the long sample by CQR, and group them by whether the index fell or rose in the week before.

# %% mystnb={"table": {"caption": "The hit rates of CQR's forecasts of the S&P 500, in percent, by the direction of the week before.", "name": "tab-missing"}}
import qgarch

y = qgarch.datasets.sp500("2000-02-22", "2021-12-30")
levels = [0.01, 0.025, 0.05]
q = qgarch.rolling_forecast(y, levels, method="cqr", start=1500, refit_every=20)

hits = q.gt(y[q.index], axis=0)
fell = y.rolling(5).sum().shift(1) < 0
week = fell.map({True: "after a fall", False: "after a rise"})
rates = 100 * hits.groupby(week).mean()
studies.in_words(rates).rename_axis(None).round(1)

# %% tags=["remove-cell"]
assert (rates.iloc[0] / rates.iloc[1]).round().tolist() == [3, 2, 2]
assert rates[0.01].round(1).tolist() == [2.0, 0.8]

# %% [markdown]
# In {numref}`tab-missing`, hits are two to three times as frequent after a fall as after a rise. It is the fault that we found in GARCH, and that GJR was made to mend. The paper's model sees only the *size* of each return, so no choice of its coefficients can tell a fall from a rise.
#
# The next part of the book goes beyond the paper, and adds three things that it lacks.
#
# - **The sign of the return.** [The next chapter](13_richer_dynamics.ipynb) lets falls count for more, and measures how much of the gap to GJR that closes.
# - **The size of the losses beyond the quantile,** of which a quantile says nothing. That is [expected shortfall](14_expected_shortfall.ipynb).
# - **Intervals that keep their promise.** [The bootstrap](15_bootstrap.ipynb) gives them, and shows how little one series can tell us about tomorrow's quantile.
#
# ## Further reading
#
# [McCullough and Vinod (2003)](../book/bibliography.md#mccullough2003) show how programs can report different solutions to one estimation problem, and how to check a solution.
#
# ## Exercises
#
# :::{exercise}
# :label: ex-replication-noise
# The paper's Figure 2 has nine curves of an error, each at 11 points, and says that the error "first decreases and then increases". Here is a tempting test: in at least six curves, the lowest point is not at either end. How often does pure noise pass it? Compare it with our test, in which the middle point must beat the second and the last.
# :::
#
# :::{solution-start} ex-replication-noise
# :class: dropdown
# :::

# %%
import numpy as np

# 10,000 figures, each with nine curves of 11 random values.
noise = np.random.default_rng(1).random((10_000, 9, 11))

lowest = noise.argmin(axis=2)
second, middle, last = noise[..., 1], noise[..., 5], noise[..., 10]
tests = {
    "lowest point inside": (lowest > 0) & (lowest < 10),
    "middle beats two others": (middle < second) & (middle < last),
}
passed = {}
for name, true_of_curve in tests.items():
    passed[name] = np.mean(true_of_curve.sum(axis=1) >= 6)
    print(f"{name}: noise passes {passed[name]:.0%} of the time")

# %% tags=["remove-cell"]
assert passed["lowest point inside"] > 0.9 and passed["middle beats two others"] < 0.05

# %% [markdown]
# Nine of the 11 points are not at an end, so by chance alone the lowest is usually one of them. Our test compares three fixed points, and noise seldom passes it. But we chose those points after seeing the curves, so a pass is weaker evidence than that rate suggests.
#
# :::{solution-end}
# :::
