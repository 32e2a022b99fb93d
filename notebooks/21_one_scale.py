# %% [markdown]
# # One scale, or many?
#
# This book has told two stories, and they seem to disagree. The first is the paper's. Standard methods make every quantile [one scale times a multiple](02_standard_methods.ipynb#one-scale-times-a-multiple), the paper gives each quantile its own memory, and [Chapter 7](07_constancy.ipynb#does-each-quantile-have-its-own-memory) found that large losses do forget sooner than small ones. In the second, [Chapter 16](16_range_and_pooling.ipynb) went back to one scale, and that forecast won [the contest](20_which_method.ipynb).
#
# If each quantile has its own memory, why should they share a scale? We end by putting the paper's question to our own forecast.
#
# :::{admonition} Goals
# - Let each level choose its own pooled weights, and tell a pattern in them from chance.
# - Measure what that freedom is worth on series that the fit has not seen.
# - Understand how an effect can be real, and yet add almost nothing to a forecast.
# :::

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import qgarch
from qgarch.qr import best_linear_fit
from qgarch_book.studies.one_scale import days_of

qgarch.plots.use_style()
study = qgarch.studies.load("one-scale")

# %% [markdown]
# ## After a wild day
#
# Imagine a quiet market that has one wild day, with a fall and a range of four times their usual size. With one scale, every VaR rises by the same percentage and falls back at the same pace. {numref}`fig-one-scale-wild-day` shows what happens when each level is fitted by itself, to the 51 series of the contest.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The rise in two VaRs after one wild day, when each level has its own weights. With one scale the two curves would be the same.", "name": "fig-one-scale-wild-day"}, "image": {"alt": "Two falling curves. The 1% VaR starts higher, at about 100% against 70%, and drops below the 25% VaR within a week. Both then fade slowly."}}
weights = study["weights"].sort_index()
real = weights.loc["range", "real", 0]
rates = np.array([float(name.split()[1]) for name in real])
extra = np.array([7 if "fall" in name else 3 for name in real])  # falls are doubled
after = np.arange(1, 31)
left_over = extra * (1 - rates) * rates ** (after[:, None] - 1)
rise = {tau: 100 * left_over @ real.loc[tau] / real.loc[tau].sum() for tau in (0.25, 0.01)}

fig, ax = plt.subplots(figsize=(6.4, 2.4))
for tau, style in zip(rise, ["C2s--", "C4o-"], strict=True):
    ax.semilogy(after, rise[tau], style, markersize=3, label=f"{tau:.0%} VaR")
ax.set_yticks([1, 3, 10, 30, 100], [1, 3, 10, 30, 100])
ax.minorticks_off()
ax.set(xlabel="days after the wild day", ylabel="rise (%, log scale)")
ax.legend()
plt.show()

# %% tags=["remove-cell"]
assert rise[0.01][0].round(-1) == 100 and rise[0.25][0].round(-1) == 70
assert (rise[0.01] < rise[0.25])[4:].all() and round(rise[0.25][19] / rise[0.01][19]) == 3

# %% [markdown]
# The 1% VaR jumps further, and within a week it has fallen behind. After twenty days, the 25% VaR keeps three times as much of a rise as the 1% VaR does. So the news changes the shape of the distribution, and not just its width. The rest of the chapter asks whether to believe this picture, and whether it matters.
#
# ## Each level's own weights
#
# Write $\ell_t = -y_t$ for the day's loss, and $u_t$ for [the seven averages](16_range_and_pooling.ipynb#pooling) of the days before it. At the heart of the pooled method is one set of weights $w$, and a multiple $k_\tau$ for each level. We now let each level have weights $w_\tau$ of its own:
#
# $$
# \begin{aligned}
# \text{one scale:} \quad &\text{VaR}_t(\tau) = k_\tau \, w' u_t, \\
# \text{own weights:} \quad &\text{VaR}_t(\tau) = w_\tau' u_t .
# \end{aligned}
# $$ (eq-one-scale-forms)
#
# The first is the special case in which all the $w_\tau$ are in proportion. The second is the paper's idea, with fixed rates of fading in place of a fitted $\beta_1(\tau)$. That makes it linear in $w_\tau$, so an ordinary [quantile regression](05_quantile_regression.ipynb) fits it. The VaR is the loss's quantile at level $1 - \tau$:
#
# $$
# \hat w_\tau = \arg\min_{w \ge 0} \sum_t \rho_{1-\tau}(\ell_t - w' u_t).
# $$ (eq-one-scale-fit)
#
# The averages fade at three rates: over a few days (0.6), a month (0.94) and years (0.999). A rate's **share** is the sum of its weights, divided by the sum of all seven. The shares describe a level's memory, and with one scale they are the same at every level. Here they are for the S&P 500. `days_of` lists each day's loss beside Chapter 16's averages, and `best_linear_fit` is Chapter 5's linear program.

# %% mystnb={"table": {"caption": "The shares of the three rates, at three levels, for the S&P 500 from 1999 to 2018.", "name": "tab-one-scale-sp500"}}
prices = qgarch.datasets.ohlc("sp500")
days = days_of(qgarch.log_returns(prices["close"]), qgarch.daily_range(prices))
u, losses = days.drop(columns="loss"), days["loss"]


def shares(w):
    spans = {"days": " 0.6", "month": " 0.94", "years": " 0.999"}
    sums = {span: w.filter(like=rate).sum() for span, rate in spans.items()}
    return pd.Series(sums) / w.sum()


found = {}
for tau in (0.25, 0.05, 0.01):
    w = best_linear_fit(losses.values, u.values, np.ones(len(u)), 1 - tau, sign=1)
    found[f"{tau:.0%}"] = shares(pd.Series(w, u.columns))
pd.DataFrame(found).round(2)

# %% tags=["remove-cell"]
assert found["25%"]["month"] > 0.99 and found["1%"]["days"].round(1) == 0.8

# %% [markdown]
# In {numref}`tab-one-scale-sp500` the 25% level looks only at the month, and the 1% level mostly at the last few days. But the seven averages move closely together, and only about 50 days lie beyond the 1% quantile. One series cannot settle the matter.
#
# ## Fifty-one series and their twins
#
# So we stack the days of all 51 series, each divided by its mean size, as pooling does. Estimates differ across levels even where one scale is true, so we also fit **twins**: artificial data in which it is true.
#
# - A **shuffled twin** keeps a series' averages, its mean return and the one scale that fits it best. Only its shocks are put in a random order, which cuts any link between their shape and the past.
# - A **GARCH twin** is simulated afresh from the series' linear GARCH, as in Chapter 7. It has closes alone.
#
# Real markets crash together and twins do not, so twins understate the noise in the real curve. To see that noise, we refit the real data on calendar years drawn with replacement.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The month's share of each level's weights, for 51 series. Each band covers ten refits: to redrawn years for the real series, and to new shuffles for the twins. The GARCH line is the mean of three sets of twins.", "name": "fig-one-scale"}, "image": {"alt": "With the range, the real share falls from 0.54 at the 25% level to 0.20 at 1% and near zero at 0.1%, while the twins' stays near 0.3. With closes alone it falls from 0.80 to 0.47 at 1%, and both kinds of twins are nearly flat."}}
all_shares = weights.apply(shares, axis=1)
month = all_shares["month"].unstack("tau")
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(6.4, 2.8))
for ax, kind in zip(axes, ["range", "closes"], strict=True):
    curves = month.loc[kind]
    for line, band, colour, style, label in [
        ("real", "redrawn years", "C2", "o-", "real series"),
        ("shuffled twins", "shuffled twins", qgarch.plots.GREY, "s--", "shuffled twins"),
    ]:
        ends = curves.loc[band].agg(["min", "max"]).to_numpy()
        ax.fill_between(curves.columns, *ends, color=colour, alpha=0.2, linewidth=0)
        ax.semilogx(curves.loc[line].mean(), style, color=colour, label=label)
    ax.set_xticks([0.25, 0.05, 0.01, 0.001], ["25%", "5%", "1%", "0.1%"])
    ax.minorticks_off()
    ax.set(xlabel="level", xlim=(0.3, 0.0008))
axes[1].plot(month.loc["closes", "GARCH twins"].mean(), "k^:", label="GARCH twins")
axes[0].set(title="with the range", ylabel="the month's share", ylim=(0, 1))
axes[1].set(title="closes alone")
axes[1].legend(loc="lower left")
plt.show()

# %% tags=["remove-cell"]
assert study.failures.empty and len(study["sources"]) == 51
assert all_shares.loc["range", "real", 0].loc[[0.25, 0.01]].round(2).values.tolist() == [
    [0.44, 0.54, 0.02],
    [0.64, 0.2, 0.17],
]
assert month.loc["closes", "real", 0][[0.25, 0.01]].round(2).tolist() == [0.8, 0.47]
fall = (month[0.25] - month[0.01]).groupby("sample")
assert fall.size().to_dict() == {"GARCH twins": 3, "real": 2, "redrawn years": 20, "shuffled twins": 20}
assert round(fall.max().filter(like="twins").max(), 2) == 0.09
assert round(fall.min()["redrawn years"], 2) == 0.13

# %% [markdown]
# The real curves in {numref}`fig-one-scale` fall, and the twins' hardly do. With the range, the month's share falls from 0.54 at the 25% level to 0.20 at 1%. What it loses goes both ways: the last few days rise from 0.44 to 0.64, and the years from 0.02 to 0.17. From closes alone the month falls about as far, from 0.80 to 0.47. Between those two levels, in no set of twins does it fall by more than 0.09, and in no draw of the years by less than 0.13.
#
# An ordinary loss, then, depends on how the past month has been. A rare one depends on the last few days, and on a level of danger that never goes away. This is Chapter 7's finding again, from a different model.
#
# ## Does it forecast better?
#
# We split the series into five parts, and forecast each part with weights fitted to the other four. The benchmark is one scale with the range. Its weights are fitted to the levels 1%, 2.5% and 5% together, as in Chapter 16, and each level has its best multiple. Learning, feedback and the floors are left out, so that only the weights differ.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Check loss above that of one scale with the range, in percent, on series left out of the fit. Negative is better, and standard errors are in brackets. The second column fits only the days before 2014, and scores the 47 series that run on past it.", "name": "tab-one-scale-scores"}}
scores = study["scores"].xs(("range", "real", 0), level=["inputs", "sample", "draw"]).sort_index()
ways = {
    "own weights": ("series", "own weights"),
    "own weights, later years": ("series and years", "own weights"),
    "one scale, no range": ("series", "one scale, closes"),
    "one scale, fitted at 25%": ("series", "scale of the 25% level"),
}
excess, error = (
    pd.DataFrame({way: scores[column][key] for way, key in ways.items()})[::-1]
    for column in ("excess", "std_err")
)
table = excess.map("{:+.2f}".format) + error.map(" ({:.2f})".format)
table.rename(index=lambda tau: f"{100 * tau:g}%").rename_axis(None)

# %% tags=["remove-cell"]
assert excess["own weights"].drop(0.001).between(-0.1, 0.02).all()
assert excess.loc[0.01].round(1).tolist() == [0, -0.3, 2.9, 1.1]
assert excess.loc[0.001].round(1).tolist()[:2] == [-0.6, -2]
assert (excess["own weights, later years"].loc[0.25:0.025] > 0).all()
assert (scores.loc["series and years", "series"] == 47).all()
assert round(scores["worst"]["series", "own weights", 0.001]) == 7
closes = study["scores"]["excess"].sort_index()["series", "own weights", "closes", "real", 0]
assert round(closes.min(), 1) == -0.3
twins = study["scores"]["excess"].xs("shuffled twins", level="sample")
assert abs(twins["series", "scale of the 25% level", "range", 0, 0.01]) < 0.05
assert round(qgarch.studies.load("persistence")["levels"]["excess"]["lower", True, 0.01], 1) == -1.2

# %% [markdown]
# Hardly at all. In the first column of {numref}`tab-one-scale-scores`, own weights gain less than 0.1% at every level from 25% to 0.5%. (From closes alone they gain 0.3% at most.) Compare the third column: at the 1% level, giving up the range costs 2.9%.
#
# The series left out lived through the same days as those in the fit, so the second column leaves out the later years too. Own weights then gain 0.3% at the 1% level, and lose a little from 2.5% inwards. The exception is the furthest level. At 0.1% they gain 0.6% in one test and 2% in the other, although in the first they also cost the worst series 7%. That far out, one scale may not be enough.
#
# Why, then, did Chapter 7 gain 1.2% at the 1% level? Its shared persistence was the median over levels from 1% to 30%, and so suited ordinary days. The last column does likewise, and loses about as much: 1.1%, where the shuffled twins lose nothing. So *which* scale the levels share does matter. It should be fitted to the tail that you want to forecast.
#
# ## Why so little?
#
# The expected check loss is lowest at the true quantile, and like any smooth curve it is flat at its lowest point. Let a VaR be wrong by a small fraction $e$. In [a Pareto tail](10_tails.ipynb#the-pareto-tail) of index $\kappa$, that raises the expected loss by about the fraction
#
# $$
# \frac{\kappa - 1}{2} \, e^2 .
# $$ (eq-one-scale-cost)
#
# Daily returns have an index near 3, so the cost is about $e^2$: an error of 3% costs 0.1%, and one of 15% costs over 2%. We can measure how far apart our 1% VaRs are. We apply the weights from the 51 series to the S&P 500, and take the standard deviation of each VaR's log ratio to the one with its own weights.

# %%
weights = study["weights"].sort_index()
own = u @ weights.loc["range", "real", 0, 0.01]
others = {
    "the weights of the 2.5% level": weights.loc["range", "real", 0, 0.025],
    "the weights of the 25% level": weights.loc["range", "real", 0, 0.25],
    "no range": weights.loc["closes", "real", 0, 0.01],
}
gaps = {name: np.log(u @ w / own).std() for name, w in others.items()}
for name, e in gaps.items():
    print(f"with {name}: e = {e:.1%}, cost {e**2:.2%}")

# %% tags=["remove-cell"]
assert [round(100 * e) for e in gaps.values()] == [2, 10, 10]

# %% [markdown]
# The weights of the 2.5% level stand in for one scale fitted to the tail. They give a VaR within about 2% of the 1% level's own, because the averages move together and one can do much of another's work. Squared, that gap is almost nothing. The 25% level's weights are five times as far off, and cost about 1%, as in the table. The rule is rough, and this is one index: for the range it also gives 1%, where the 51 series gave 2.9%.
#
# ## Where this leaves us
#
# We began by asking whether the past changes only the width of tomorrow's distribution, or its shape too. It changes the shape. Rare losses and ordinary ones remember different things, and it takes a model like the paper's, with coefficients for each level, to see that and to test it.
#
# But a forecaster who works between 1% and 5%, as most do, can ignore it at almost no cost. Those levels are close enough to share one scale, if it is fitted to them. The larger gains come from what goes into that scale: falls apart from rises, the day's range, and the experience of other markets.
#
# **The paper's model shows how risk remembers. One scale, with better inputs, is enough to forecast it.**
#
# That rests on 51 daily series, on which the seven averages were also chosen, and on losses one day ahead. Further out in the tail the question is open, and yours to take up. `python -m qgarch_book.studies.one_scale FOLDER` runs this study on any folder of prices with highs and lows.
#
# ## Exercises
#
# :::{exercise} Pencil, medium: the cost of a wrong VaR
# :label: ex-one-scale-cost
# A loss has mean zero, a true VaR $v$ at level $\tau$, and a Pareto tail: $P(\ell > c) = \tau (v / c)^\kappa$ for $c$ near $v$ and above. Let $L(c)$ be the expected value of $\rho_{1-\tau}(\ell - c)$. Find $L(v)$, $L'(v)$ and $L''(v)$, and derive {eq}`eq-one-scale-cost`.
# :::
#
# :::{solution-start} ex-one-scale-cost
# :class: dropdown
# :::
#
# Since $\rho_{1-\tau}(r) = r^+ - \tau r$ and the mean is zero, $L(c) = E(\ell - c)^+ + \tau c$. The first term is the integral of the tail's probability from $c$ upwards, which at $v$ is $\tau v / (\kappa - 1)$. So $L(v) = \tau v \, \kappa / (\kappa - 1)$.
#
# Next, $L'(c) = \tau - P(\ell > c)$, which is zero at $v$. And $L''(v)$ is the density there, $\kappa \tau / v$. By Taylor's theorem, $L(v + e v) - L(v) \approx \frac12 \kappa \tau v \, e^2$. Dividing by $L(v)$ gives the result.

# %% tags=["remove-cell"]
from scipy import stats

# Both have a mean of zero and, far out, nearly the tail of the exercise.
for law, tau in [(stats.pareto(3, loc=-1.5), 1e-7), (stats.t(3), 1e-4)]:
    v = law.isf(tau)
    low, best, high = (law.expect(lambda z, c=c: z - c, lb=c, epsabs=0) + tau * c for c in v * np.array([0.98, 1, 1.02]))
    assert np.isclose(best, tau * v * 3 / 2, rtol=0.01)
    assert np.isclose((low + high) / 2 / best - 1, 0.02**2, rtol=0.03)

# %% [markdown]
# :::{solution-end}
# :::
