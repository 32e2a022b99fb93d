# %% [markdown]
# # Leverage and higher orders
#
# [The previous chapter](12_replication.ipynb#what-is-missing) left us with a clue to why the paper's models lose to GJR: CQR's forecasts are hit two to three times as often after a week in which the index fell as after one in which it rose. The model treats a fall of 2% exactly like a rise of 2%, and in stock markets falls are followed by wilder days than rises are. This is the [leverage effect](../book/glossary.md#leverage-effect), which [GJR](02_standard_methods.ipynb#gjr-let-falls-count-for-more) added to GARCH.
#
# There is a second suspect. The model makes the effect of a return fade at one steady rate, and a market might need more lags than that. We try both remedies here. Neither needs a new estimator: we minimise the same loss, over more coefficients.
#
# :::{admonition} Goals
# - Give rises and falls their own coefficients, and test whether they differ.
# - Add lags, choose how many, and see how often that choice is right.
# - Find out which extension improves forecasts of the S&P 500, and whether it catches GJR.
# :::

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, signal, stats

import qgarch
from qgarch.qr import best_linear_fit

qgarch.plots.use_style()

sp500 = qgarch.datasets.sp500("2000-02-22", "2021-12-30")

# %% [markdown]
# ## Leverage
#
# We can see the effect before fitting anything. {numref}`fig-leverage-seen` sorts the S&P 500's days into ten equal groups by their return, and shows the 5% quantile of what came next.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The 5% quantile of the next day's return of the S&P 500, from 2000 to 2021, after each tenth of the days from the worst to the best.", "name": "fig-leverage-seen"}, "image": {"alt": "Ten points in a lopsided arch. The quantile is mildest after quiet days, lower after large rises, and lowest of all after large falls."}}
tenths = pd.qcut(sp500, 10)
today = sp500.groupby(tenths, observed=True).mean()
tomorrow = sp500.shift(-1).groupby(tenths, observed=True).quantile(0.05)
fig, ax = plt.subplots(figsize=(7.2, 2.6))
ax.plot(today, tomorrow, "o-")
ax.set(xlabel="today's return (%), mean of the group", ylabel="tomorrow's 5% quantile (%)")
plt.show()

# %% tags=["remove-cell"]
assert tomorrow.iloc[0] < tomorrow.iloc[-1] < tomorrow.iloc[3:7].min()

# %% [markdown]
# A large move of either sign makes tomorrow riskier, but a fall does so more. A model in $|y_t|$ alone would have to draw a symmetric arch. So we split each return into its rise $y_t^+ = \max(y_t, 0)$ and its fall $y_t^- = \max(-y_t, 0)$, and give each a [lag sum](../book/glossary.md#lag-sum) of its own:
#
# $$
# \begin{gathered}
# q_t = \omega + \alpha_1^+ m_t^+ + \alpha_1^- m_t^-, \\
# m_t^\pm = \sum_{j \ge 1} \beta_1^{j-1} y_{t-j}^\pm.
# \end{gathered}
# $$ (eq-leverage)
#
# Since $y_t^+ + y_t^- = |y_t|$, equal alphas give back [the symmetric model](03_model.ipynb).
#
# :::{warning}
# The paper proposes this model in its Remark 2.4 and proves nothing about it. Our standard errors and tests carry the paper's formulas over to one more coefficient. The evidence that they work is simulation.
# :::
#
# We simulate a market in which a fall counts four times as much as a rise. A `Process` takes each coefficient as a function of the level.


# %%
def times(c):
    """A coefficient of a linear GARCH with normal shocks."""
    return lambda tau: c * stats.norm.ppf(tau)


uneven = qgarch.Process(times(0.1), times(0.08), 0.75, alpha_neg=times(0.32))
y, tau = uneven.simulate(2000, seed=1), 0.05

# %% [markdown]
# The fit goes [as before](05_quantile_regression.ipynb). With $\beta_1$ held fixed, {eq}`eq-leverage` is a linear quantile regression, now on three columns, which [the qr module's](../qgarch/qr.py) `best_linear_fit` solves exactly. Then we search over $\beta_1$.

# %%
w = np.asarray(qgarch.self_weights(y))


def lag_sum(size, beta):
    """The recursion m[t] = size[t-1] + beta m[t-1]."""
    return signal.lfilter([0, 1], [1, -beta], size)


def best_plane(beta):
    """The least loss at this beta, and the coefficients that reach it."""
    # 1. A constant, and one lag sum each for rises and falls.
    rises = lag_sum(np.maximum(y, 0), beta)
    falls = lag_sum(np.maximum(-y, 0), beta)
    columns = np.column_stack([np.ones(len(y)), rises, falls])

    # 2. A linear quantile regression on those columns.
    coefficients = best_linear_fit(y, columns, w, tau)
    residuals = y - columns @ coefficients
    return w @ qgarch.check_loss(residuals, tau), coefficients


# 3. Search the profile loss for the best beta.
beta = optimize.minimize_scalar(
    lambda beta: best_plane(beta)[0], bounds=(0.5, 0.95)
).x

fit = qgarch.fit_qr(y, tau, leverage=True)
assert np.allclose(fit.params, [*best_plane(beta)[1], beta], atol=1e-3)

# %% tags=["hide-input"] mystnb={"table": {"caption": "QR with leverage at the 5% level, on 2000 simulated days.", "name": "tab-leverage-fit"}}
truth = uneven.coefficients(tau)
pd.DataFrame({"truth": truth, "estimate": fit.params, "standard error": fit.std_err}).round(3)

# %% tags=["remove-cell"]
assert (abs(fit.params - truth) < 2 * fit.std_err).all()

# %% [markdown]
# The library agrees, and each estimate in {numref}`tab-leverage-fit` is within two standard errors of the truth. `fit_cqr`, `fit_qr_path` and `rolling_forecast` take `leverage=True` too.
#
# ### Is the difference real?
#
# If the market were symmetric, the gap between the two estimated alphas would be normal about zero in large samples. Its square over its variance is the **Wald statistic**,
#
# $$
# W = \frac{(\hat\alpha_1^+ - \hat\alpha_1^-)^2}{\operatorname{var}(\hat\alpha_1^+ - \hat\alpha_1^-)},
# $$ (eq-wald)
#
# which would then be chi-squared with one degree of freedom. The fit's covariance gives the denominator.

# %%
contrast = np.array([0, 1, -1, 0])  # picks alpha_pos - alpha_neg
gap, variance = contrast @ fit.params, contrast @ fit.cov @ contrast
wald = gap**2 / variance
pvalue = stats.chi2.sf(wald, df=1)

test = fit.symmetry_test()
assert np.allclose([wald, pvalue], [test.statistic, test.pvalue])
print(f"W = {wald:.1f}, p-value = {pvalue:.1g}")

# %% [markdown]
# One sample does not show that a test works, so we measure its [size and power](06_backtesting.ipynb#size-and-power).

# %% tags=["hide-input"] mystnb={"table": {"caption": "Rejections of symmetry at the 5% significance level, out of 100 samples of 2000 days.", "name": "tab-leverage-test"}}
symmetric = qgarch.Process(times(0.1), times(0.2), 0.75)
rejections = pd.DataFrame(0, ["symmetric market", "market with leverage"], ["by QR", "by CQR"])
for name, process in zip(rejections.index, [symmetric, uneven], strict=True):
    for seed in range(100):
        sample = process.simulate(2000, seed, burn_in=200)
        fits = [f(sample, tau, leverage=True) for f in (qgarch.fit_qr, qgarch.fit_cqr)]
        rejections.loc[name] += [each.symmetry_test().pvalue < 0.05 for each in fits]
rejections

# %% tags=["remove-cell"]
assert rejections.loc["symmetric market"].between(1, 10).all()
assert rejections.loc["market with leverage"].min() >= 90

# %% [markdown]
# In {numref}`tab-leverage-test`, the test finds the leverage in every sample that has it. In the symmetric market it should reject about 5 times in 100, and chance alone could make that anything from 1 to 10. Both counts are in that range, although so few samples can rule out only a gross fault.
#
# ## Higher orders
#
# In the model so far, a return matters most on the very next day, and a little less on each day after. Suppose that a market takes two days to digest news. We simulate such a *slow market*, and {numref}`fig-lag-weights` shows what two models make of it.

# %%
delayed = qgarch.Process(times(0.1), [times(0.1), times(0.3)], 0.5)
y = delayed.simulate(4000, seed=1)


# %% tags=["hide-input"] mystnb={"figure": {"caption": "How much a return of size 1 lowers the 5% quantile on each later day: the truth, and fits to 4000 simulated days. The plain model, of order (1, 1), cannot peak on the second day.", "name": "fig-lag-weights"}, "image": {"alt": "Three curves of weight against lag. The truth and the fit of order (1, 2) both peak at lag 2 and then decay. The fit of order (1, 1) starts at its highest and decays more slowly."}}
def lag_weights(params):
    return -(qgarch.conditional_quantile(np.eye(11)[0], params) - params["omega"])[1:]


small, large = (qgarch.fit_qr(y, tau, order=order) for order in [(1, 1), (1, 2)])
truth = lag_weights(delayed.coefficients(tau))

fig, ax = plt.subplots(figsize=(7.2, 2.6))
ax.bar(truth.index, truth, color=qgarch.plots.GREY, alpha=0.5, label="truth")
ax.plot(lag_weights(large.params), "o-", label="order (1, 2)")
ax.plot(lag_weights(small.params), "s-", label="order (1, 1)")
ax.set(xlabel="days since the return", ylabel="weight", xticks=truth.index)
ax.legend()
plt.show()

# %% tags=["remove-cell"]
assert truth.idxmax() == lag_weights(large.params).idxmax() == 2

# %% [markdown]
# The model that follows the peak has a second alpha. In general, the quantile GARCH($p$, $q$) model has $p$ betas and $q$ alphas:
#
# $$
# \begin{aligned}
# q_t &= \omega + \sum_{i=1}^q \alpha_i m_{t-i+1}, \\
# m_t &= |y_{t-1}| + \sum_{j=1}^p \beta_j m_{t-j}.
# \end{aligned}
# $$ (eq-higher-orders)
#
# (The order $q$ has nothing to do with the quantile $q_t$.) The betas are not negative and sum to less than one. The paper's appendix extends [the stationarity condition](04_stationarity.ipynb) and the theory of QR and CQR to this model.
#
# :::{warning}
# `order=(p, q)` counts the **betas first**, as the paper does. The `arch` package's `p` counts the alphas.
# :::
#
# The next cell fits order (1, 2) to the slow market, and rebuilds the fitted quantile from {eq}`eq-higher-orders`.

# %%
fit = qgarch.fit_qr(y, tau, order=(1, 2))
omega, alpha1, alpha2, beta1 = fit.params

m = lag_sum(np.abs(y), beta1)
m_day_before = np.append(0, m[:-1])
assert np.allclose(fit.fitted, omega + alpha1 * m + alpha2 * m_day_before)

# %% [markdown]
# So a second alpha, like leverage, is one more column in the regression. A second beta is harder. With one beta, QR can search its whole range. With more, the library searches downhill from many starting points, and keeps the best result. The fits of the smaller models are among those starts. So a larger model never has the higher loss, but **its minimum need not be the global one**.
#
# ### Choosing the order
#
# The least loss $L$ cannot choose the order, since it always prefers more lags. We need to charge for each of the $k$ parameters. `select_order` minimises a version of Schwarz's Bayesian information criterion,
#
# $$
# \text{BIC} = \frac{2 L}{\nu} + k \log n.
# $$ (eq-bic)
#
# The usual BIC has minus twice the log-likelihood as its first term. A useless parameter lowers that term by 1 on average, just by fitting noise. Here a useless parameter lowers $2L$ by some other amount $\nu$, which depends on the level, the weights and the units. Dividing by $\nu$ puts our loss on the usual scale. We estimate $\nu$ from the two matrices in the [sandwich](../book/glossary.md#sandwich-covariance) of the (1, 1) fit. This criterion is ours, not the paper's.

# %%
choice = qgarch.select_order(y, tau)
print(choice.best)

# %% tags=["remove-cell"]
loss = choice.table["loss"]
assert loss[2, 2] <= min(loss[1, 2], loss[2, 1]) + 1e-9 <= loss[1, 1] + 2e-9
assert choice.best == (1, 2)

# %% [markdown]
# In this sample it finds the true order. To see how often it does, we ran it on 200 samples from each of four linear GARCH processes, at two lengths: the plain model, the slow market, and two with a second beta.

# %% tags=["hide-input"] mystnb={"table": {"caption": "How often `select_order` chooses each order, in percent of 200 samples, by QR at the 5% level. Each figure is known to within about 7 points. Two betas sum to 0.65, and the order (2, 2) was never chosen. The command `python -m qgarch.studies order` repeats the study.", "name": "tab-order-found"}}
found = qgarch.studies.load("order")["choices"]
orders = {"plain": "(1, 1)", "second alpha": "(1, 2)"}
found.insert(0, "true order", [orders.get(name, "(2, 1)") for name, _ in found.index])
right = pd.Series({key: row[row["true order"]] for key, row in found.iterrows()})
found.rename_axis(["process", "days"]).rename_axis(columns=None).round(1)

# %% tags=["remove-cell"]
assert qgarch.studies.verify("order") > 0
assert np.allclose(found[["(1, 1)", "(1, 2)", "(2, 1)"]].sum(axis=1), 100)
assert right["plain"].min() > 97 and right["second alpha"].min() > 85
assert 50 < right["second beta of 0.55", 2000] < 60
assert 11 < right["second beta of 0.3", 2000] < 14

# %% [markdown]
# In {numref}`tab-order-found` the criterion almost never adds a needless lag, and it usually finds the second alpha. But with 2000 days, which is eight years, it finds a large second beta only a little over half the time, and a moderate one about once in eight. So a choice of $p = 1$ is weak evidence against a second beta. And raise $p$ or $q$ one at a time. If the truth is (1, 1), then many different (2, 2) models give exactly the same quantiles, and their standard errors mean nothing.
#
# ## The S&P 500
#
# Does the S&P 500 need more lags? We run the criterion on the 5500 returns of {numref}`fig-leverage-seen`.

# %% mystnb={"table": {"caption": "Four orders for the 5% quantile of the S&P 500. The lowest BIC wins.", "name": "tab-order-sp500"}}
choice = qgarch.select_order(sp500, tau)
choice.table.rename(columns={"bic": "BIC"}).round(1)

# %% [markdown]
# It keeps (1, 1). In {numref}`tab-order-sp500`, two more parameters lower the loss by little more than 1. Leverage is another matter.

# %%
plain = qgarch.fit_qr(sp500, tau)
with_leverage = qgarch.fit_qr(sp500, tau, leverage=True)

table = pd.concat([with_leverage.params, with_leverage.std_err], axis=1)
print(table.round(3) + 0.0)
print(f"loss lower by {plain.loss - with_leverage.loss:.1f}")
print(f"symmetry test: W = {with_leverage.symmetry_test().statistic:.0f}")

# %% tags=["remove-cell"]
assert choice.best == (1, 1) and 1 < plain.loss - choice.table["loss"].min() < 1.5
assert 14 < plain.loss - with_leverage.loss < 16
assert abs(with_leverage.params["alpha1_pos"]) < 1e-4

# %% [markdown]
# One parameter lowers the loss by about 15. The estimate of $\alpha_1^+$ is zero: once falls are accounted for, rises add nothing to risk. Zero is the edge of its range, so the library warns that its standard error does not apply. The symmetry test is still valid. Its p-value is worked out for a market in which the two alphas are equal, and both would then be well away from zero.
#
# A [**news-impact curve**](../book/glossary.md#news-impact-curve) shows tomorrow's quantile against today's return, with everything else at its average.

# %% mystnb={"figure": {"caption": "News-impact curves for the 5% quantile of the S&P 500. Beside the model with leverage, the symmetric one reacts more to rises and less to falls.", "name": "fig-news-impact"}, "image": {"alt": "Tomorrow's quantile against today's return. The symmetric curve is an inverted V. The curve with leverage falls more steeply for negative returns and is flat for positive ones."}}
ax = plain.plot_news_impact()
with_leverage.plot_news_impact(ax)
ax.set(xlabel="today's return (%)", ylabel="tomorrow's 5% quantile (%)")
plt.show()

# %% [markdown]
# Why is {numref}`fig-news-impact` flat after a rise, when {numref}`fig-leverage-seen` was not? The first picture held nothing fixed, and large rises tend to come in spells that are already wild. This one holds the earlier days at their average. The risk was there before the rise.

# %% tags=["remove-cell"]
large_rise, q = sp500 > sp500.quantile(0.9), with_leverage.fitted
assert q[large_rise].mean() < q.shift(-1)[large_rise].mean() < q.mean() - 0.5
assert abs(q.shift(-1)[large_rise].mean() - tomorrow.iloc[-1]) < 0.1

# %% [markdown]
# ### Does it catch GJR?
#
# A better fit need not forecast better. So we forecast the last 4000 days by [CQR](08_composite_qr.ipynb) again, with and without leverage, and compare the two by a [Diebold-Mariano test](../book/glossary.md#diebold-mariano-test).

# %%
levels = [0.01, 0.025, 0.05]
options = dict(method="cqr", start=1500, refit_every=20)
q_plain = qgarch.rolling_forecast(sp500, levels, **options)
q_leverage = qgarch.rolling_forecast(sp500, levels, leverage=True, **options)

test = qgarch.diebold_mariano(sp500, q_leverage, q_plain)

# %% tags=["hide-input"] mystnb={"table": {"caption": "What leverage gains in 4000 forecasts of the S&P 500 by CQR.", "name": "tab-leverage-gain"}}
gain = -100 * test["difference"] / test["loss2"]
columns = {"fall in check loss (%)": gain.round(1), "p-value": test["pvalue"].round(3)}
pd.DataFrame(columns).rename(index=lambda level: f"{100 * level:g}%").rename_axis("level")

# %% tags=["remove-cell"]
assert gain.round().tolist() == [3, 4, 4]
assert (test["pvalue"] < 0.01).tolist() == [False, True, True]

# %% [markdown]
# Leverage cuts the check loss by about 4% at the 2.5% and 5% levels, far more than chance explains ({numref}`tab-leverage-gain`). At 1% the gain is 3%, and could be chance. The fault that sent us here has shrunk, but has not gone. The 1% forecast is now hit on 1.6% of the days after a falling week and 1.0% after a rising one, where it was 2.0% and 0.8%.
#
# [The contest on the S&P 500](11_sp500_study.ipynb#ranking-by-check-loss) refitted every day, and its stored results include both estimators with leverage. {numref}`tab-leverage-gjr` sets them against its winner.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Check loss over 4000 days, in percent above GJR's, so that a negative number beats GJR. A star marks a difference that is significant at 5%.", "name": "tab-leverage-gjr"}}
study = qgarch.studies.load("sp500-long")
methods = ["qr", "qr-leverage", "cqr", "cqr-leverage"]
common = [0.01, 0.025, 0.05, 0.95, 0.975, 0.99]
losses = study["backtests"].xs("paper")["check_loss"].unstack("tau")[common]
above = 100 * (losses.loc[methods] / losses.loc["gjr-skewt"] - 1)
statistic = study["contests"].xs("paper")["gjr-skewt"].unstack("tau")
starred = statistic.loc[methods, common].abs() > 1.96
shown = above.map("{:.1f}".format) + starred.map({True: "*", False: ""}.get)
qgarch.studies.in_words(shown).rename_axis(index=None, columns=None)

# %% tags=["remove-cell"]
fell = sp500.rolling(5).sum().shift(1) < 0
for q, rates in [(q_plain, [0.8, 2.0]), (q_leverage, [1.0, 1.6])]:
    hits = sp500[q.index] < q[0.01]
    assert (100 * hits.groupby(fell).mean()).round(1).tolist() == rates
assert (above.loc["cqr-leverage", levels] < above.loc["cqr", levels] / 2).all()
assert starred.loc["cqr-leverage"].tolist() == [True, False, False, True, True, True]
assert (above.iloc[[1, 3], :3] > 0).all(axis=None) and (above.iloc[[1, 3], 3:] < 0).all(axis=None)

# %% [markdown]
# In the lower tail, leverage closes more than half of CQR's gap to GJR, and what remains is significant only at 1%. In the upper tail both estimators move ahead of GJR. So the sign of the return was much of what the paper's models lacked. But in the lower tail, where value at risk lives, they still do not win. [A later chapter](16_range_and_pooling.ipynb) gets there, with information from outside the series of returns.
#
# ## Summary
#
# - Leverage and extra alphas add regressors, and extra betas lengthen a recursion. The estimators stay the same.
# - `select_order` rarely adds a needless lag, and often misses a true second beta.
# - For the S&P 500, more lags buy almost nothing, and leverage lowers the loss of 5% forecasts by 4%.
# - With leverage, CQR comes close to GJR in the lower tail, and beats it in the upper tail.
# - The paper's theory covers higher orders. It does not cover leverage.
#
# [The next chapter](14_expected_shortfall.ipynb) turns from where the bad days begin to how bad they are.
#
# ## Further reading
#
# Equation {eq}`eq-leverage` is the quantile version of the threshold GARCH of [Zakoian (1994)](../book/bibliography.md#zakoian1994). [Nelson (1991)](../book/bibliography.md#nelson1991) models the same effect in the logarithm of the variance. A column need not come from the returns at all. `fit_qr` and `fit_cqr` take any other series of sizes, such as each day's range from low to high, as `x=`.
#
# ## Exercises
#
# :::{exercise}
# :label: ex-leverage-others
# Is leverage a fact about all prices? Test for it at the 5% level in two other series of `qgarch.datasets`: a bank's shares and crude oil.
# :::
#
# :::{solution-start} ex-leverage-others
# :class: dropdown
# :::

# %%
pvalues = {}
for series in (qgarch.datasets.bank_of_america(), qgarch.datasets.wti()):
    fit = qgarch.fit_qr(series, 0.05, leverage=True)
    ratio = fit.params["alpha1_neg"] / fit.params["alpha1_pos"]
    pvalues[series.name] = fit.symmetry_test().pvalue
    print(f"{series.name}: falls count {ratio:.1f} times as much,")
    print(f"  with a p-value of {pvalues[series.name]:.3f}")

# %% tags=["remove-cell"]
assert [name for name, pvalue in pvalues.items() if pvalue > 0.05] == ["wti"]

# %% [markdown]
# It is clear in the bank's shares. In oil the test does not reject symmetry at the 5% level.
#
# :::{solution-end}
# :::
