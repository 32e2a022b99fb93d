# %% [markdown]
# # Composite QR for extreme levels
#
# The quantiles that matter most are the ones that the data say least about. In four years of daily returns, five days fall below the 0.5% quantile, and [quantile regression](../book/glossary.md#quantile-regression) (QR) must find three coefficients from them.
#
# The levels a little further in have far more data, and surely tell us something about the tail. [**Composite quantile regression**](../book/glossary.md#composite-quantile-regression) (CQR) uses them. It assumes a simple shape for a range of levels, fits them all at once, and reads off the level that we want.
#
# :::{admonition} Goals
# - See how QR fails at extreme levels.
# - Describe a tail with the one-parameter Tukey-lambda family.
# - Fit a range of levels at once, and extrapolate from it.
# - Trade bias against variance through the width of the range.
# :::

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.stats import norm

import qgarch

qgarch.plots.use_style()

sp500 = qgarch.datasets.sp500("2015-07-01", "2021-12-30")

# %% [markdown]
# ## Why QR fails
#
# We simulate 200 samples of 1000 days from [the constant-persistence setting](03_model.ipynb), with heavy-tailed shocks. In each we estimate the [persistence](../book/glossary.md#persistence) at the 0.5% level, by QR and by this chapter's method. With so few returns beyond the quantile the library would warn about every QR fit, so we turn its warnings off for the experiment.

# %%
process, tau = qgarch.paper_process("constant", "tukey"), 0.005
samples = [process.simulate(1000, seed=seed) for seed in range(200)]

with warnings.catch_warnings(action="ignore"):
    qr_betas = [qgarch.fit_qr(y, tau).params["beta1"] for y in samples]
    cqr_betas = [qgarch.fit_cqr(y, tau).params["beta1"] for y in samples]

print(f"standard deviation by QR:  {np.std(qr_betas):.2f}")
print(f"standard deviation by CQR: {np.std(cqr_betas):.2f}")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Estimates of persistence at the 0.5% level, from 200 samples of 1000 days. The dashed line is the truth.", "name": "fig-cqr-spread"}, "image": {"alt": "Two histograms. QR estimates spread widely, with a few near zero. CQR estimates gather closely around the true value, 0.8."}}
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 2.8))
panels = [("QR", qr_betas, "C0"), ("CQR", cqr_betas, "C1")]
for ax, (name, betas, colour) in zip(axes, panels, strict=True):
    ax.hist(betas, np.linspace(0, 1, 31), color=colour)
    ax.axvline(0.8, color="black", linestyle="--")
    ax.set(title=name, xlabel=r"estimate of $\beta_1$")
axes[0].set_ylabel("number of samples")
plt.show()

# %% tags=["remove-cell"]
assert 2 < np.std(qr_betas) / np.std(cqr_betas) < 3 and min(qr_betas) < 0.1

# %% [markdown]
# In {numref}`fig-cqr-spread`, QR's estimates spread two to three times as widely, and a few are wildly wrong. A better optimiser would not help, since each is the exact minimum of its loss. To do better we have to assume more.
#
# ## A range of levels
#
# {numref}`fig-cqr-fan` shows the idea on the first sample. QR would place the lowest line using the handful of points below it. CQR draws a whole fan of lines, at levels from 0.5% to 10.5%, and ties them together so that they can only move as one. Every point below the top line then has a say in where the lowest one goes.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "A range of 19 levels, fitted together to 1000 simulated days. Few returns lie below the target's line, but many lie within the fan. The wildest fifth of the days are off to the right.", "name": "fig-cqr-fan"}, "image": {"alt": "Returns against their lag sums, with a fan of 19 falling lines under the cloud. Many blue points lie within the fan, and a handful of orange ones below its lowest line."}}
y = samples[0]
fit = qgarch.fit_cqr(y, tau)
m = lfilter([0, 1], [1, -fit.params["beta1"]], np.abs(y))
in_fan = y < fit.extrapolate(fit.levels[-1]).fitted.to_numpy()
beyond = y < fit.fitted.to_numpy()
ends = np.array([0, np.quantile(m, 0.8)])

fig, ax = plt.subplots()
for level in fit.levels:
    omega, alpha, _ = fit.extrapolate(level).params
    ax.plot(ends, omega + alpha * ends, color="C0", lw=0.6, alpha=0.6)
omega, alpha, _ = fit.params
ax.plot(ends, omega + alpha * ends, color="C1", label="target, 0.5%")
ax.plot(m[~in_fan], y[~in_fan], ".", color=qgarch.plots.GREY, ms=3)
between = in_fan & ~beyond
ax.plot(m[between], y[between], "C0.", label=f"within the fan: {between.sum()}")
ax.plot(m[beyond], y[beyond], "C1o", ms=5, label=f"below the target: {beyond.sum()}")
ax.set(xlabel="lag sum $m_t$", ylabel="return $y_t$", xlim=ends)
ax.set_ylim(1.1 * (omega + alpha * ends[1]), np.quantile(y, 0.9))
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# ## A shape for the tail
#
# What ties the lines together is a formula for how the quantile grows as the level falls. The [**Tukey-lambda distribution**](../book/glossary.md#tukey-lambda-distribution) supplies one with a single parameter, $\lambda$. {numref}`fig-cqr-tukey` shows the tails that it can describe.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Tukey-lambda quantiles, each as a multiple of its own 10% quantile. Tails that look alike at 10% are far apart at 0.1%.", "name": "fig-cqr-tukey"}, "image": {"alt": "Four curves meet at the 10% level and fan out towards 0.1%, more widely as lambda falls. The normal curve lies on the one for lambda equal to 0.14."}}
grid = np.geomspace(0.001, 0.1, 100)
fig, ax = plt.subplots(figsize=(7.2, 2.9))
for lam in (-0.4, -0.2, 0, 0.14):
    ratio = qgarch.tukey_quantile(grid, lam) / qgarch.tukey_quantile(0.1, lam)
    ax.semilogx(grid, ratio, label=rf"$\lambda$ = {lam}")
ax.semilogx(grid, norm.ppf(grid) / norm.ppf(0.1), "k:", label="normal")
ax.set(xlabel=r"level $\tau$", ylabel="multiple of the 10% quantile")
ax.legend()
plt.show()

# %% tags=["remove-cell"]
assert np.allclose(ratio, norm.ppf(grid) / norm.ppf(0.1), rtol=0.02)

# %% [markdown]
# The family is defined by its quantiles, which is just what we need:
#
# $$
# Q_\tau(\lambda) = \frac{\tau^\lambda - (1 - \tau)^\lambda}{\lambda}.
# $$ (eq-tukey)
#
# The lower $\lambda$ is, the heavier the tails ({numref}`tab-cqr-shapes`). The heavy-tailed shocks of our simulation have $\lambda = -0.2$.
#
# :::{table} Members of the Tukey-lambda family.
# :name: tab-cqr-shapes
#
# | shape $\lambda$ | distribution |
# |---|---|
# | $1$ | uniform |
# | $0.14$ | close to normal |
# | $0$ | logistic, as a limit |
# | below $0$ | power-law tails, with finite moments only below order $-1 / \lambda$ |
# :::
#
# ## The estimator
#
# Near the target level $\tau$, we pretend that returns follow a linear GARCH with Tukey-lambda shocks. The quantile at any level $u$ is then a shape, which depends only on the level, times a scale, which depends only on the day:
#
# $$
# \begin{gathered}
# q_{t,u} = Q_u(\lambda) \, \sigma_t, \\
# \sigma_t = \frac{a_0}{1 - b_1} + a_1 m_t(b_1).
# \end{gathered}
# $$ (eq-cqr-quantile)
#
# Here $m_t$ is the [lag sum](../book/glossary.md#lag-sum). We take $K$ equally spaced levels $\tau_1, \dots, \tau_K$, in a range of width $h$ that runs from $\tau$ towards the median. Then we add up their self-weighted [check losses](../book/glossary.md#check-loss), and minimise over the four parameters $(a_0, a_1, b_1, \lambda)$:
#
# $$
# \sum_{k=1}^K \sum_{t=1}^n w_t \, \rho_{\tau_k}\big(y_t - Q_{\tau_k}(\lambda) \, \sigma_t\big).
# $$ (eq-cqr-loss)
#
# The defaults are the paper's, $K = 19$ and $h = 0.1$. This is still far from assuming GARCH outright. Returns need to behave like that model only within the range, and the other tail gets its own fit.
#
# The next cell writes those formulas in code, for the first sample.

# %%
y = samples[0]
w = qgarch.self_weights(y)
levels = np.linspace(tau, tau + 0.1, 19)


def composite_loss(parameters):
    a0, a1, b1, lam = parameters

    # 1. A scale for each day. The filter is m[t] = |y[t-1]| + b1 m[t-1].
    m = lfilter([0, 1], [1, -b1], np.abs(y))
    sigma = a0 / (1 - b1) + a1 * m

    # 2. A shape for each level, and the weighted check loss there.
    total = 0
    for level in levels:
        shape = (level**lam - (1 - level) ** lam) / lam
        residuals = y - shape * sigma
        total += np.sum(w * residuals * (level - (residuals < 0)))
    return total


# %% [markdown]
# QR needed a special search, because its loss has sharp kinks. In a sum of 19 losses the kinks are more numerous and much gentler, so a general optimiser does well. We use Nelder-Mead, which needs no derivatives. It can still stall at a kink, so we restart it from where it stops, until that no longer lowers the loss.

# %%
estimate = [0.05, 0.1, 0.7, 0.1]  # a first guess at a0, a1, b1 and lambda
bounds = [(0, None), (0, None), (0.001, 0.999), (-3, 1)]

gain = np.inf
while gain > 1e-4:
    result = minimize(composite_loss, estimate, method="Nelder-Mead", bounds=bounds)
    gain = composite_loss(estimate) - result.fun
    estimate = result.x

fit = qgarch.fit_cqr(y, tau)
assert np.allclose(fit.garch_params, estimate, atol=0.01)

# %% tags=["hide-input"] mystnb={"table": {"caption": "The linear GARCH and the shape, estimated by CQR from the first sample.", "name": "tab-cqr-first"}}
columns = {"estimate": fit.garch_params, "standard error": fit.garch_std_err}
pd.DataFrame({"truth": [0.02, 0.1, 0.8, -0.2], **columns}).round(3)

# %% tags=["remove-cell"]
assert result.fun - 0.01 < fit.loss <= result.fun * (1 + 1e-9)

# %% [markdown]
# The library's `fit_cqr` agrees, and keeps these four numbers in `fit.garch_params` ({numref}`tab-cqr-first`). Setting $u = \tau$ in {eq}`eq-cqr-quantile` turns them into the quantile GARCH coefficients at the target level, which is what `fit.params` holds:
#
# $$
# \omega = \frac{a_0 Q_\tau(\lambda)}{1 - b_1}, \;\; \alpha_1 = a_1 Q_\tau(\lambda), \;\; \beta_1 = b_1 .
# $$ (eq-cqr-theta)
#
# Any other level will do in place of $\tau$, even one outside the range. `fit.extrapolate(0.001)` reads the same fit at 0.1%.
#
# ## Bias against variance
#
# CQR has a price. A wider range uses more data, but asks the assumed model to hold at more levels. To see both effects, we fit ranges of several widths under two truths. In the constant-persistence setting with Tukey-lambda shocks, CQR's model is exact. In the V-shaped setting with normal shocks it is only an approximation, because persistence changes with the level.
#
# For each fit we compare the fitted 0.5% quantile with the true one, on every day of the sample. This measures the error of estimation. It is not a forecast, because the fit has seen those days.


# %%
def errors(process, widths):
    """The error in the fitted quantile, in percent, for each width."""
    found = {h: [] for h in widths}
    for seed in range(100):
        y = process.simulate(1000, seed=seed)
        truth = process.quantiles(y, tau)
        for h in widths:
            fitted = qgarch.fit_cqr(y, tau, h).fitted
            found[h].extend(100 * (fitted / truth - 1))
    return pd.DataFrame(found)


widths = [0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45]
with warnings.catch_warnings(action="ignore"):
    exact = errors(process, widths)
    approximate = errors(qgarch.paper_process("v-shaped"), widths)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Error in the fitted 0.5% quantile against the width of the range, over 100 samples of 1000 days. A width of zero is QR.", "name": "fig-cqr-width"}, "image": {"alt": "Two panels. On the left the error halves as the range widens and then stays flat. On the right it dips at narrow ranges and then climbs along with the bias."}}
results = {"exact": exact, "approximate": approximate}
rmse = {name: (table**2).mean() ** 0.5 for name, table in results.items()}
fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7.2, 2.9))
for ax, (name, table) in zip(axes, results.items(), strict=True):
    ax.plot(rmse[name], "o-", color="black", label="root mean squared error")
    ax.plot(table.mean(), "s--", color=qgarch.plots.GREY, label="bias")
    ax.set(title=f"CQR's model is {name}", xlabel="width of the range, $h$")
axes[0].set_ylabel("% of the true quantile")
axes[1].legend()
plt.show()

# %% tags=["remove-cell"]
assert (rmse["exact"][0.1:] < 0.6 * rmse["exact"][0]).all()
assert 0 < rmse["approximate"].idxmin() <= 0.1
assert rmse["approximate"][0.3] > rmse["approximate"][0]
assert exact.mean()[0.02:0.1].between(-3.5, -1.5).all()
bias = approximate.mean()
assert bias[0.02:0.1].between(-3, -1.5).all() and 0 < bias[0.2] < bias[0.3] < bias[0.45]

# %% [markdown]
# When the model is exact ({numref}`fig-cqr-width`, left), the default range roughly halves the error of QR, and a wider one does almost no harm. When it is not (right), a narrow range still helps a little. But a wide one is worse than plain QR. It overstates the risk, and that bias grows with the width. Narrow ranges have a small bias the other way: in both panels they understate the risk by 2% or 3%.
#
# With real data we do not know the truth, so the paper chooses $h$ by forecasting. `select_h` sets aside some **validation** days after the first window, forecasts them with each $h$ from 0.01 to 0.10, and keeps the one with the lowest check loss at the target level. The last exercise tries it.
#
# ## The S&P 500
#
# We fit each tail of the S&P 500 by itself, aiming at the 0.5% and 99.5% levels.

# %%
lower = qgarch.fit_cqr(sp500, 0.005)
upper = qgarch.fit_cqr(sp500, 0.995)

# %% tags=["hide-input"] mystnb={"table": {"caption": "CQR estimates for the two tails of the S&P 500, from July 2015 to 2021.", "name": "tab-cqr-tails"}}
tails = {
    name: pd.DataFrame({"estimate": side.garch_params, "standard error": side.garch_std_err})
    for name, side in {"lower tail": lower, "upper tail": upper}.items()
}
pd.concat(tails, axis=1).round(3)

# %% tags=["remove-cell"]
assert lower.garch_params["lambda"] < -2 * lower.garch_std_err["lambda"]
assert upper.garch_params["lambda"] > 0.14

# %% [markdown]
# The two shapes in {numref}`tab-cqr-tails` are very different. Losses have a negative $\lambda$, and so a power-law tail. Gains have a tail about as thin as the normal's. One symmetric distribution could not describe both.
#
# These are the tails of the *shocks*: of tomorrow's return, once we know its scale. The returns themselves mix calm days with wild ones, which makes both of their tails heavier, as [the chapter on tails](10_tails.ipynb) shows.
#
# To check the shape, we divide each return by its fitted scale, and compare the quantiles of those ratios with the fitted curve. In {numref}`fig-cqr-tail` you can change the width of the range and watch the curve follow.


# %% tags=["hide-input"] mystnb={"figure": {"caption": "The lower tail of the S&P 500. Each dot is a return divided by its fitted scale, placed at its weighted rank. All are given as multiples of the size of the fitted 5% quantile. Drag the slider to change the width of the range, which lies between the two upright lines.", "name": "fig-cqr-tail"}, "image": {"alt": "Dots follow the fitted curve closely through a range of levels from 0.5% to 10.5%, and lie above it further out. A dashed normal curve stays well above the dots in the tail."}}
def tail_of(fit):
    """The weighted rank of each return, and its multiple of the fitted 5% quantile's size."""
    ratios = (sp500 / -fit.extrapolate(0.05).fitted).sort_values()
    weights = fit.weights[ratios.index]
    return ((weights.cumsum() - weights / 2) / weights.sum()).to_numpy(), ratios.to_numpy()


def curve(levels, lam):
    return qgarch.tukey_quantile(levels, lam) / -qgarch.tukey_quantile(0.05, lam)


def draw(h):
    fit = qgarch.fit_cqr(sp500, 0.005, h)
    lam, (ranks, ratios) = fit.garch_params["lambda"], tail_of(fit)
    shown, u = np.r_[:150, 150:780:10], np.geomspace(2e-4, 0.5, 100)
    shown = shown[ranks[shown] > u[0]]
    fig, ax = plt.subplots()
    ax.plot(ranks[shown], ratios[shown], ".", color=qgarch.plots.GREY, label="returns")
    ax.plot(u, curve(u, lam), label="fitted shape")
    ax.plot(u, norm.ppf(u) / -norm.ppf(0.05), "--", label="normal shape")
    for end in fit.levels[[0, -1]]:
        ax.axvline(end, color="C0", linewidth=0.8, linestyle=":")
    ax.set(xscale="log", xlabel="level", ylabel="multiple of the 5% quantile's size")
    ax.set(xlim=(2e-4, 0.5), ylim=(-7, 0.3), title=f"h = {h:g}, λ = {lam:.2f}")
    ax.legend(loc="lower right")
    return fig


stops = [0.02, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4, 0.45]
qgarch.show_interactive(draw, stops, label="width of the range h", start=0.1)

# %% tags=["remove-cell"]
ranks, ratios = tail_of(lower)
fitted_curve = curve(ranks, lower.garch_params["lambda"])
inside = (ranks > 0.005) & (ranks < 0.105)
assert np.median(abs(ratios / fitted_curve - 1)[inside]) < 0.05
assert (ratios > fitted_curve)[ranks < 0.001].all()
assert (ratios < 1.3 * norm.ppf(ranks) / -norm.ppf(0.05))[ranks < 0.005].all()

# %% [markdown]
# With $h = 0.1$, the fitted curve follows the data through the range. A normal shape, matched at the 5% level, falls far short in the tail. Beyond the range, the few most extreme days are milder than the fit predicts, which is a reminder that extrapolation is a guess.
#
# ## Standard errors when the model is wrong
#
# The standard errors of {numref}`tab-cqr-tails` come from a [sandwich](../book/glossary.md#sandwich-covariance), [as for QR](05_quantile_regression.ipynb#standard-errors). Its filling measures how much the slope of the loss varies from sample to sample. Its bread is the curvature of the loss, which says how far the minimum moves when the slope is disturbed.
#
# If {eq}`eq-cqr-quantile` is exact, no hit can be predicted from the past. The days' contributions to the slope are then uncorrelated, and `covariance="simple"` just adds up their variances. But if it is only an approximation, a quantile that is too wide today is probably too wide tomorrow. So the default, `covariance="robust"`, makes two corrections.
#
# - The filling includes the correlations between days, with weights that fade as the days get further apart. A rule of [Andrews (1991)](../book/bibliography.md#andrews1991) chooses from the data how many days the weights reach. You can lengthen or shorten that with `hac_multiplier`.
# - The bread gains a term in the quantile's second derivatives, which averages to zero when the model is exact.
#
# [The theory chapter](09_theory.ipynb) explains why, and [the cqr module](../qgarch/cqr.py) builds the sandwich in five steps, each with its code.
#
# Do the corrections matter? The next cell makes the lower tail's fit with each kind.

# %% mystnb={"table": {"caption": "Two kinds of standard error for the lower tail of the S&P 500.", "name": "tab-cqr-errors"}}
simple = qgarch.fit_cqr(sp500, 0.005, covariance="simple")
kinds = {"robust": lower.garch_std_err, "simple": simple.garch_std_err}
pd.DataFrame(kinds).round(3)

# %% tags=["remove-cell"]
assert (kinds["robust"] / kinds["simple"]).drop("lambda").between(1.6, 2.1).all()

# %% [markdown]
# Here they do: for the three coefficients of the scale, the robust errors in {numref}`tab-cqr-errors` are about twice the simple ones. Both are themselves noisy estimates. [The simulations](24_simulation_cqr.ipynb) report the robust ones, as the paper does, and compare both kinds with the true spread.
#
# Either way, a standard error measures how far the estimate scatters around the *best approximation* to the truth that CQR's model can give. It makes no allowance for the error of that approximation.
#
# ## Summary
#
# - With fewer than about ten returns beyond a quantile, QR is very noisy.
# - CQR fits a linear GARCH with Tukey-lambda shocks to a range of levels in one tail, {eq}`eq-cqr-loss`.
# - A wider range lowers the variance, and adds bias if the approximation is poor. Standard errors do not include that bias.
# - The S&P 500's shocks have a much heavier lower tail than upper tail.
#
# ## Further reading
#
# [The next chapter](09_theory.ipynb) explains why the estimator works, following Section 4 of [Zhu et al. (2023)](../book/bibliography.md#zhu2023). Adding up the losses of several levels goes back to [Zou and Yuan (2008)](../book/bibliography.md#zou2008), who did it for linear regression. The paper takes the Tukey-lambda family from [Joiner and Rosenblatt (1971)](../book/bibliography.md#joiner1971).
#
# ## Exercises
#
# :::{exercise} Pencil, easy: from four parameters to a forecast
# :label: ex-cqr-by-hand
# CQR gives $a_0 = 0.02$, $a_1 = 0.1$, $b_1 = 0.8$ and $\lambda = -0.2$. Find $\omega$, $\alpha_1$ and $\beta_1$ at the 0.5% level, and tomorrow's quantile if the lag sum is 2. Which two features of the coefficients does CQR force to be the same at every level of its range?
# :::
#
# :::{solution-start} ex-cqr-by-hand
# :class: dropdown
# :::
#
# By {eq}`eq-tukey`, $Q = (2.885 - 1.001) / (-0.2) = -9.42$. So {eq}`eq-cqr-theta` gives $\omega = 0.02 \, Q / 0.2 = -0.942$, $\alpha_1 = 0.1 \, Q = -0.942$ and $\beta_1 = 0.8$. The quantile is $-0.942 - 0.942 \times 2 = -2.83$.
#
# The level enters only through $Q$, which multiplies both $\omega$ and $\alpha_1$. So $\beta_1$ and the ratio $\omega / \alpha_1$ are the same throughout the range. Within it, CQR gives up a separate memory for each quantile.

# %% tags=["remove-cell"]
theta = process.coefficients(0.005)  # the simulated process has these four parameters
assert theta.round(3).tolist() == [-0.942, -0.942, 0.8]
assert round(qgarch.conditional_quantile([2, 0], theta).iloc[1], 2) == -2.83

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise} Pencil, medium: what the shape says about the tail
# :label: ex-cqr-power-law
# Show that as $\lambda \to 0$, {eq}`eq-tukey` tends to the logistic quantile $\log(\tau / (1 - \tau))$. For $\lambda < 0$, show that the chance of a shock below $-x$ falls like a power of $x$. If $\lambda = -0.2$, how much rarer is an extreme loss that is twice as large?
# :::
#
# :::{solution-start} ex-cqr-power-law
# :class: dropdown
# :::
#
# For small $\lambda$, $\tau^\lambda = e^{\lambda \log \tau} \approx 1 + \lambda \log \tau$, and likewise for $1 - \tau$. Subtracting and dividing by $\lambda$ leaves $\log \tau - \log(1 - \tau)$.
#
# For $\lambda < 0$ and $\tau \to 0$, the term $\tau^\lambda$ grows without limit while $(1 - \tau)^\lambda$ tends to 1. So $Q_\tau \approx \tau^\lambda / \lambda$. Set that equal to $-x$, and solve for the level:
#
# $$
# P(\varepsilon < -x) = \tau \approx (|\lambda| \, x)^{1 / \lambda}.
# $$
#
# With $\lambda = -0.2$ the power is $-5$, so a loss twice as large is $2^5 = 32$ times as rare. That needs $\tau^\lambda$ to dwarf 1, which happens only very far out: from $x = 10$ to 20 the factor is 13.

# %% tags=["remove-cell"]
from scipy.stats import logistic

assert np.allclose(qgarch.tukey_quantile(grid, 1e-6), logistic.ppf(grid), rtol=1e-4)
u = np.geomspace(1e-30, 0.5, 20_000)
chance = np.interp([-10, -20, -1e4, -2e4], qgarch.tukey_quantile(u, -0.2), u)
assert (chance[::2] / chance[1::2]).round().tolist() == [13, 32]
assert np.isclose(chance[2], (0.2 * 1e4) ** -5, rtol=0.01)

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise} Pencil, hard: what the levels can tell apart
# :label: ex-cqr-identified
# Parameters are **identified** if no other values give the same quantiles. Show that $\lambda$ is not identified from one level $u$, nor from the pair $u$ and $1 - u$. Then show that no set of levels can tell $\lambda = 1$ from $\lambda = 2$. What does our solver do about each difficulty?
# :::
#
# :::{solution-start} ex-cqr-identified
# :class: dropdown
# :::
#
# Change $\lambda$ to any $\lambda'$, and multiply $a_0$ and $a_1$ by $Q_u(\lambda) / Q_u(\lambda')$. The scale is multiplied by that ratio, so the quantile at $u$ is unchanged on every day. With one level, CQR is therefore just QR with a spare parameter. Since $Q_{1-u} = -Q_u$, the same change leaves the quantile at $1 - u$ alone too.
#
# Only the *ratios* of the quantiles at different levels can reveal $\lambda$. But $Q_u(1) = 2u - 1$, and $Q_u(2) = (u^2 - (1 - u)^2) / 2 = (2u - 1) / 2$. These have the same ratios, so doubling $a_0$ and $a_1$ turns one into the other at every level.
#
# Our solver meets the first difficulty by using many levels in one tail, and the second by its bound $\lambda \le 1$.

# %% tags=["remove-cell"]
from scipy.stats import tukeylambda

assert np.isclose(composite_loss([0.1, 0.2, 0.8, 1]), composite_loss([0.2, 0.4, 0.8, 2]))
ratio = tukeylambda.ppf(tau, -0.2) / tukeylambda.ppf(tau, 0.3)
for levels in ([tau], [tau, 1 - tau], [tau, 0.1]):
    one = composite_loss([0.02, 0.1, 0.8, -0.2])
    other = composite_loss([0.02 * ratio, 0.1 * ratio, 0.8, 0.3])
    assert np.isclose(one, other) == (0.1 not in levels)

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise}
# :label: ex-cqr-select
# Choose $h$ for the 0.5% quantile of the S&P 500 with `select_h`, refitting every ten days to save time. How decisive is the choice?
# :::
#
# :::{solution-start} ex-cqr-select
# :class: dropdown
# :::

# %%
choice = qgarch.select_h(
    sp500, 0.005, window=1000, validation=500, refit_every=10
)
losses = choice.table["check_loss"]
print(f"best h: {choice.best}")
print(f"the worst loss is {losses.max() / losses.min() - 1:.0%} higher")

# %% tags=["remove-cell"]
assert losses.max() < 1.1 * losses.min()

# %% [markdown]
# Not very: all ten losses are within a few percent of each other. Only two or three validation days are expected beyond the quantile, so the choice is noisy. Keeping the default is a reasonable alternative.
#
# :::{solution-end}
# :::
