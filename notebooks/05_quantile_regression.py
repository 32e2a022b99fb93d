# %% [markdown]
# # Self-weighted quantile regression
#
# GARCH is usually fitted by maximum likelihood, which needs a distribution for the innovations. The quantile GARCH model names no distribution. It only says where each quantile lies, so we need an estimator that aims at one quantile and assumes nothing about the rest. That estimator is [**quantile regression**](../book/glossary.md#quantile-regression) (QR), due to [Koenker and Bassett (1978)](../book/bibliography.md#koenker1978).
#
# Two things make it harder here than in a textbook. Returns have heavy tails, so a few days can dominate the fit. And the loss has kinks and can have several valleys, so an ordinary optimiser may stop in the wrong place.
#
# :::{admonition} Goals
# - See why the check loss finds a quantile, and why we weight it.
# - Find the exact minimum.
# - Compute standard errors, and know what they rest on.
# - Fit many levels, and repair quantiles that cross.
# :::
#
# We use two series: 2000 days of the V-shaped setting, whose truth we know, and the paper's sample of the S&P 500, from July 2015 to 2021.

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.stats import norm

import qgarch

qgarch.plots.use_style()

process = qgarch.paper_process("v-shaped")
y = process.simulate(2000, seed=1)
sp500 = qgarch.datasets.sp500("2015-07-01", "2021-12-30")


def lag_sum(y, beta):
    """The recursion m[t] = |y[t-1]| + beta m[t-1]."""
    m = [0.0]
    for yesterday in y.tolist()[:-1]:
        m.append(abs(yesterday) + beta * m[-1])
    return np.array(m)


# %% [markdown]
# ## A line under 5% of the points
#
# Suppose for a moment that we knew the [persistence](../book/glossary.md#persistence) $\beta_1$. Then the [lag sum](../book/glossary.md#lag-sum) $m_t$ would be an ordinary regressor, and [the model](03_model.ipynb) would say that the quantile is a straight line, $\omega + \alpha_1 m_t$. {numref}`fig-qr-scatter` plots each day's return against its lag sum.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "S&P 500 returns against their lag sums, with $\\beta_1 = 0.8$. Least squares finds the middle of the fan. We want its lower edge.", "name": "fig-qr-scatter"}, "image": {"alt": "A cloud of points that fans out to the right, with a few days of March and April 2020 far from the rest. A nearly flat line runs through its middle, and a falling line along its lower edge."}}
real = qgarch.fit_qr(sp500, 0.05)
m = lag_sum(sp500, real.params["beta1"])
crash = (sp500.index >= "2020-03-01") & (sp500.index < "2020-05-01")
ends = np.array([0, m.max()])
least_squares = np.polyval(np.polyfit(m, sp500, 1), ends)
quantile_line = real.params["omega"] + real.params["alpha1"] * ends

fig, ax = plt.subplots()
ax.plot(m[~crash], sp500[~crash], ".", color=qgarch.plots.GREY, ms=3)
ax.plot(m[crash], sp500[crash], ".", c="C1", label="March and April 2020")
ax.plot(ends, least_squares, "k--", label="least squares")
ax.plot(ends, quantile_line, color="C0", label="5% quantile")
ax.set(xlabel="lag sum $m_t$ (%)", ylabel="return $y_t$ (%)")
ax.legend(loc="lower left")
plt.show()

# %% [markdown]
# The points fan out: the larger the recent returns, the wider today's distribution. Least squares sees nothing of this, since the mean stays near zero. We want the line that has 5% of the points below it, on the left of the picture and on the right alike.
#
# ## The check loss
#
# Least squares finds the middle because it punishes errors on both sides alike. To find the 5% quantile, we punish a return below the line 19 times as hard as a return the same distance above it: 0.95 a unit against 0.05. For a residual $r$, this is the [**check loss**](../book/glossary.md#check-loss), named after its shape in {numref}`fig-qr-check`:
#
# $$
# \rho_\tau(r) = r \, \psi_\tau(r), \quad \psi_\tau(r) = \tau - 1\{r < 0\}.
# $$ (eq-check-loss)
#
# Here $1\{r < 0\}$ is 1 for a negative residual and 0 otherwise, so the slope $\psi_\tau$ is $\tau - 1$ on the left and $\tau$ on the right.
#
# To see why it works, forget the regressor and guess one number $q$. Raise the guess a little. Each return above it now costs $\tau$ less per unit, and each return below it costs $1 - \tau$ more. With a share $p$ below, the mean loss changes at the rate $p (1 - \tau) - (1 - p) \tau = p - \tau$. So it falls until a share $\tau$ of the returns lies below $q$, and then rises.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The check loss at three levels (left). Its average over the S&P 500 returns is lowest at the sample quantile, marked by a dot (right).", "name": "fig-qr-check"}, "image": {"alt": "Left: three V-shaped functions, tilted by different amounts. Right: three smooth-looking valleys, each with a dot at its lowest point."}}
fig, (left, right) = plt.subplots(1, 2, figsize=(7.2, 2.8))
grid, returns, misses = np.linspace(-3, 2, 501), sp500.to_numpy(), []
for tau in (0.05, 0.25, 0.5):
    left.plot(grid, qgarch.check_loss(grid, tau), label=rf"$\tau$ = {tau}")
    mean_loss = [qgarch.check_loss(returns - q, tau).mean() for q in grid]
    sample_quantile = np.quantile(returns, tau, method="inverted_cdf")
    misses.append(grid[np.argmin(mean_loss)] - sample_quantile)
    right.plot(grid, mean_loss)
    right.plot(sample_quantile, min(mean_loss), "ko")
left.set(xlabel="residual $r$", ylabel="check loss")
left.set(xlim=(-2, 2), ylim=(0, 2))
right.set(xlabel="guess $q$ (%)", ylabel="mean check loss", ylim=(0, 1))
left.legend()
plt.show()

# %% tags=["remove-cell"]
assert np.abs(misses).max() <= 0.01

# %% [markdown]
# The same argument works when $q$ changes from day to day. So our estimate $\hat\theta(\tau)$ of $\theta = (\omega, \alpha_1, \beta_1)$ at level $\tau$ is the one that minimises
#
# $$
# \sum_{t=1}^n w_t \, \rho_\tau\big(y_t - \omega - \alpha_1 m_t(\beta_1)\big),
# $$ (eq-qr)
#
# where the $w_t$ are weights, to which we turn next.
#
# ## Why weights
#
# An outlier in $y_t$ does little harm to quantile regression. Move a point that is below the line further down, and the best line stays where it is. But today's outlier is tomorrow's regressor. Look again at the days of 2020 on the far right of {numref}`fig-qr-scatter`. Like a child at the end of a seesaw, each pulls on the slope in proportion to its distance.
#
# So we count a day for less when the days before it were wild. {numref}`fig-qr-weights` shows the weights that the paper uses.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Self-weights for the S&P 500. They are near one on most days, and collapse after large moves.", "name": "fig-qr-weights"}, "image": {"alt": "Returns from 2015 to 2021 above their weights. The weights dip briefly after each large return and fall almost to zero in March 2020."}}
fig, (top, bottom) = plt.subplots(2, sharex=True, figsize=(7.2, 3))
top.plot(sp500, color=qgarch.plots.GREY, linewidth=0.6)
bottom.plot(qgarch.self_weights(sp500), linewidth=0.8)
top.set(ylabel="return (%)")
bottom.set(ylabel="weight", ylim=(0, 1.05))
plt.show()

# %% [markdown]
# They are called [**self-weights**](../book/glossary.md#self-weights), because the series supplies them itself. First measure how wild the past was, and then divide by the cube of that:
#
# $$
# \begin{gathered}
# W_t = \sum_{i=0}^\infty d_i \max\left(1, \frac{|y_{t-i-1}|}{c}\right), \\
# w_t \propto 1 / W_t^3.
# \end{gathered}
# $$ (eq-self-weights)
#
# The decay is $d_i = e^{-\log^2(i+1)}$, and the threshold $c$ is the 95% sample quantile of the returns. Returns smaller than $c$ all count as 1, so ordinary days have equal weights. Apart from that one number $c$, a weight depends only on earlier days. So it cannot favour today's falls over today's rises, and the quantile that we aim at stays the same.


# %%
def self_weights(y):
    c = np.quantile(y, 0.95)
    decay = np.exp(-np.log(np.arange(1, 501)) ** 2)
    past = np.ones(500)  # max(1, |y| / c) on the earlier days, newest first
    weights = []
    for today in y:
        wildness = np.sum(decay * past)
        weights.append((decay.sum() / wildness) ** 3)  # 1 after a calm past
        past = np.append(max(1, abs(today) / c), past[:-1])
    return np.array(weights)


w = self_weights(y)
assert np.allclose(w, qgarch.self_weights(y))

# %% [markdown]
# The formula looks arbitrary, but each part has a job.
#
# **Why the cube?** [The theory](09_theory.ipynb) approximates the expected loss by a parabola. As in any Taylor expansion, the error of that approximation is of third order: it grows like $m_t^3$. The proof needs this error to have a finite mean. Without weights that requires a finite third moment, which [is doubtful for returns](10_tails.ipynb). But a huge return makes $m_t$ and $W_t$ grow in the same proportion, so $m_t^3 / W_t^3$ stays bounded.
#
# **Why that decay?** It must be neither too slow nor too fast.
#
# - It falls faster than any power of the lag. That keeps $W_t$ finite, and so the weights above zero, as long as $E|y_t|^s$ is finite for some $s > 0$.
# - It falls, in the end, more slowly than $\beta^i$ for any $\beta < 1$. So whatever the persistence, the weights remember a crash for as long as the lag sum does, and $w_t m_t^3$ is bounded.
#
# These are arguments about the limit, and many other weights would satisfy them too. {numref}`ex-qr-outlier` shows what the paper's weights do to the S&P 500's fit, and [a simulation](22_simulation_qr.ipynb#what-the-weights-buy) measures what they gain.
#
# ## Finding the minimum
#
# The loss in {eq}`eq-qr` has a kink wherever a residual is zero, and it is not convex in $\beta_1$. So we split the problem in two: find the best line for a given $\beta_1$, and then search over $\beta_1$.
#
# ### The best line
#
# Between kinks the loss is linear in $\omega$ and $\alpha_1$, so we can keep moving the line downhill until it touches a point, and then turn it until it touches another. Some best line therefore passes through two of the points, and we can find those two by walking. Pin the line to one point, and turn it until the loss is lowest. It now touches a second point. Move the pin there, and turn again ({numref}`fig-qr-turns`).

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The walk on 80 simulated days, at the 20% level with equal weights. In each panel the line turns about the black pin, from the dashed position to the solid one, where it touches the ringed point. That point is the next pin.", "name": "fig-qr-turns"}, "image": {"alt": "Three copies of one scatter. In the first a flat line turns to slope downwards. In the second it turns further about a new point, and in the third it turns part of the way back. The loss in the title falls each time."}}
days = slice(1840, 1920)
xs, ys = lag_sum(y, 0.5)[days], y[days]
pin, slope = np.argmin(np.abs(ys - np.quantile(ys, 0.2))), 0
ends = np.array([0, 1.05 * xs.max()])

fig, axes = plt.subplots(1, 3, sharey=True, figsize=(7.6, 3.1))
for number, ax in enumerate(axes, 1):
    # Try the line from the pin to every other point.
    others = np.delete(np.arange(80), pin)
    slopes = (ys[others] - ys[pin]) / (xs[others] - xs[pin])
    residuals = ys - ys[pin] - slopes[:, None] * (xs - xs[pin])
    losses = [qgarch.check_loss(row, 0.2).sum() for row in residuals]
    best = np.argmin(losses)
    before, slope, touched = slope, slopes[best], others[best]
    old, new = (ys[pin] + s * (ends - xs[pin]) for s in (before, slope))
    for share in np.linspace(0, 1, 7):
        ax.plot(ends, old + share * (new - old), "C0", lw=0.6, alpha=0.3)
    ax.plot(xs, ys, ".", color=qgarch.plots.GREY)
    ax.plot(ends, old, "C0--", ends, new, "C0-")
    ax.plot(xs[pin], ys[pin], "ko")
    ax.plot(xs[touched], ys[touched], "C1o", ms=9, mfc="none", mew=1.5)
    loss, pin = losses[best], touched
    ax.set(title=f"turn {number}: loss {loss:.2f}", xlabel="lag sum $m_t$")
axes[0].set_ylabel("return $y_t$")
plt.show()

# %% [markdown]
# Here three turns are enough. For a fixed $\beta_1$ the loss is convex, so a line that cannot be improved by turning about either of its two points is the best of all. This walk is the **simplex method** of linear programming.
#
# To make one turn, think of the seesaw again, and call a point's weight times its horizontal distance from the pin its *pull*. Start with the line falling almost vertically. The points to the right of the pin are then above it, and those to the left are below it.
#
# Now raise the slope. The line moves towards every point, so the loss falls: by $\tau$ times the pull of each point above, and $1 - \tau$ times the pull of each point below. Once the line has passed a point, it moves away from it, which adds that point's pull to the loss's rate of change. We stop when the rate is no longer negative.


# %%
def turn(pin, m, y, w, tau):
    """The best slope for a line through the pin, and the other point on that line."""
    pull = w * np.abs(m - m[pin])
    right, left = m > m[pin], m < m[pin]
    rate = -tau * pull[right].sum() - (1 - tau) * pull[left].sum()

    others = np.flatnonzero(right | left)
    slopes = (y[others] - y[pin]) / (m[others] - m[pin])
    for k in np.argsort(slopes):  # the order in which the line meets the points
        rate += pull[others[k]]
        if rate >= 0:
            return slopes[k], others[k]


def best_line(m, y, w, tau):
    """Omega, alpha and the loss of the best line through the points (m, y)."""
    pin, previous_loss = 0, np.inf
    while True:
        alpha, touched = turn(pin, m, y, w, tau)
        omega = y[pin] - alpha * m[pin]
        residuals = y - omega - alpha * m
        loss = np.sum(w * residuals * (tau - (residuals < 0)))
        if loss >= previous_loss:  # this turn did not help
            return omega, alpha, loss
        pin, previous_loss = touched, loss


# %% tags=["remove-cell"]
assert np.isclose(loss, best_line(xs, ys, np.ones(80), 0.2)[2])
for beta, tau in [(0.1, 0.01), (0.5, 0.05), (0.9, 0.3), (0.99, 0.95)]:
    m = lag_sum(y, beta)
    X = np.column_stack([np.ones(len(y)), m])
    by_program = qgarch.qr.best_linear_fit(y, X, w, tau)
    assert np.allclose(best_line(m, y, w, tau)[:2], by_program)

# %% [markdown]
# This code assumes that no three points lie on one line, which can fail for coarsely rounded returns. [The qr module](../qgarch/qr.py) solves the problem as a **linear program**, which copes with that and with any number of regressors.
#
# ### The best persistence
#
# Each $\beta_1$ gives its own scatter, its own best line and its own least loss. That least loss, as a function of $\beta_1$, is called the [**profile loss**](../book/glossary.md#profile-loss). {numref}`fig-qr-slider` shows a line beside its place on the profile.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The best 5% line for one persistence (left), and its place on the profile loss (right), for the 2000 simulated days, of which 500 are drawn. The lag sum is multiplied by 1 − β₁, to keep it on one scale. Drag the slider to move along the profile.", "name": "fig-qr-slider"}, "image": {"alt": "Left: a fan of points with a line along its lower edge. Right: a valley of loss against beta, with a dot near its lowest point."}}
stops = [round(0.05 * k, 2) for k in range(20)]
lines = {beta: best_line(lag_sum(y, beta), y, w, 0.05) for beta in stops}
valley = [loss for _, _, loss in lines.values()]


def draw(beta):
    omega, alpha, loss = lines[beta]
    m = lag_sum(y, beta)[:500]
    ends = np.array([m.min(), m.max()])
    fig, (left, right) = plt.subplots(1, 2)
    left.plot((1 - beta) * m, y[:500], ".", color=qgarch.plots.GREY, markersize=3)
    left.plot((1 - beta) * ends, omega + alpha * ends)
    left.set(xlabel="(1 − β₁) × lag sum", ylabel="return")
    left.set_title(f"β₁ = {beta:.2f}")
    right.plot(stops, valley)
    right.plot([beta], [loss], "o", markersize=8)
    right.set(xlabel="β₁", ylabel="profile loss")
    right.set_title(f"loss {loss:.2f}")
    return fig


qgarch.show_interactive(draw, stops, label="persistence β₁", start=0.5)

# %% [markdown]
# The profile is a function of one number, so we can afford to look everywhere. We try 21 values of $\beta_1$ across its whole range. Then we zoom in between the two neighbours of the best one, and try 21 more. We make four such rounds, each ten times finer than the last.


# %%
def fit_by_profile(y, w, tau):
    """Omega, alpha and beta with the least weighted check loss."""
    low, high = 0.001, 0.999
    for _ in range(4):
        least_loss = np.inf
        for beta in np.linspace(low, high, 21):
            omega, alpha, loss = best_line(lag_sum(y, beta), y, w, tau)
            if loss < least_loss:
                least_loss = loss
                best_omega, best_alpha, best_beta = omega, alpha, beta
        step = (high - low) / 20
        low, high = max(best_beta - step, 0.001), min(best_beta + step, 0.999)
    return best_omega, best_alpha, best_beta


omega, alpha, beta = fit_by_profile(y, w, 0.05)
fit = qgarch.fit_qr(y, 0.05)
assert np.allclose(fit.params, [omega, alpha, beta], atol=1e-4)
print(f"omega {omega:.3f}, alpha {alpha:.3f}, beta {beta:.3f}")

# %% [markdown]
# `fit_qr` agrees. It [searches the same profile faster](25_speed.ipynb). It also keeps $\omega$ and $\alpha_1$ to the sign that the model gives them, negative below the median, which makes no difference here.
#
# Is the estimate any good? We fit 300 samples and compare them with the truth.

# %%
samples = [process.simulate(2000, seed=seed) for seed in range(300)]
fits = [qgarch.fit_qr(sample, 0.05) for sample in samples]
estimates = pd.DataFrame([each.params for each in fits])
truth = process.coefficients(0.05)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Estimates at the 5% level from 300 samples of 2000 days. The dashed lines are the truth.", "name": "fig-qr-many"}, "image": {"alt": "Three roughly bell-shaped histograms, for omega, alpha and beta, each centred near its dashed line."}}
symbols = [r"$\omega$", r"$\alpha_1$", r"$\beta_1$"]
fig, axes = plt.subplots(1, 3, sharey=True, figsize=(7.6, 2.6))
for ax, name, symbol in zip(axes, estimates, symbols, strict=True):
    ax.hist(estimates[name], bins=20, alpha=0.7)
    ax.axvline(truth[name], color="k", linestyle="--")
    ax.set(xlabel=f"estimate of {symbol}")
axes[0].set_ylabel("number of samples")
plt.show()

# %% tags=["remove-cell"]
assert ((estimates.mean() - truth).abs() < 0.3 * estimates.std()).all()

# %% [markdown]
# The estimates in {numref}`fig-qr-many` are centred near the truth, and roughly normal. They are also widely spread, even with eight years of daily data: only about 100 of the 2000 returns fall below a 5% quantile.
#
# ### Why not an ordinary optimiser?
#
# Because the profile can have more than one valley. {numref}`fig-qr-profile` shows two such windows of the S&P 500, at the 1% level. The dots show where a standard optimiser, L-BFGS-B, stops when it tackles all three coefficients at once, from nine different starts.


# %% tags=["hide-input"] mystnb={"figure": {"caption": "Profile losses at the 1% level, in two windows picked for their valleys. L-BFGS-B seldom ends at the lowest point.", "name": "fig-qr-profile"}, "image": {"alt": "Two curves of loss against beta, each with more than one dip. A star marks the lowest point. Dots for a general optimiser lie mostly in other dips."}}
def loss_and_gradient(theta, z, wz, tau):
    m = lag_sum(z, theta[2])
    r = z - theta[0] - theta[1] * m
    pull = wz * (tau - (r < 0))
    by_beta = theta[1] * pull @ lag_sum(m, theta[2])
    return pull @ r, -np.array([pull.sum(), pull @ m, by_beta])


fig, axes = plt.subplots(1, 2, figsize=(7.2, 2.8))
windows, betas = [], 1 - np.linspace(0.999**0.5, 0.001**0.5, 50) ** 2
for ax, year in zip(axes, ["2004", "2014"], strict=True):
    z = qgarch.datasets.sp500()[year:].to_numpy()[:1000]
    wz, tau, size = self_weights(z), 0.01, np.quantile(z, 0.01)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qgarch.BoundaryWarning)
        exact = qgarch.fit_qr(z, tau)
    curve = np.array([best_line(lag_sum(z, beta), z, wz, tau)[2] for beta in betas])
    stops = [
        minimize(
            loss_and_gradient,
            [size / 2, size * (1 - start) / 2, start],
            args=(z, wz, tau),
            jac=True,
            bounds=[(None, None), (None, None), (0.001, 0.999)],
        )
        for start in np.linspace(0.1, 0.9, 9)
    ]
    stopped_at, losses = np.array([(s.x[2], s.fun) for s in stops]).T
    windows.append((exact, curve, losses))
    ax.plot(betas, curve, label="profile loss")
    ax.plot(stopped_at, losses, "o", label="L-BFGS-B")
    ax.plot(exact.params["beta1"], exact.loss, "k*", ms=10, label="fit_qr")
    ax.set(title=f"1000 days from {year}", xlabel=r"$\beta_1$")
axes[0].set_ylabel("loss")
axes[0].legend()
plt.show()

# %% tags=["remove-cell"]
for exact, curve, losses in windows:
    assert exact.loss <= curve.min() + 1e-9
    assert np.sum((curve[1:-1] < curve[:-2]) & (curve[1:-1] < curve[2:])) >= 2
    assert np.mean(losses < exact.loss + 1e-3) < 0.4
assert np.isclose(windows[0][0].params["beta1"], 0.999)

# %% [markdown]
# In the right panel, the optimiser's answer depends on its start. In the left one it always finds the same valley, but the lowest point is at the very edge, $\beta_1 = 0.999$, where the lag sum is little more than a time trend. An exact minimum need not be a sensible one, so the library gives a `BoundaryWarning` for an estimate like this.
#
# The paper uses L-BFGS-B. To imitate it, pass `search="local"`. The library then fits a linear GARCH by the normal likelihood, and goes downhill from that one start. That is a different estimator, and [not always a worse one](22_simulation_qr.ipynb#the-search).
#
# ## Standard errors
#
# With real data we have one sample, and must work out the spread in {numref}`fig-qr-many` from that alone. For a plain sample quantile, the variance is $\tau (1 - \tau) / (n f^2)$, where $f$ is the density at the quantile. The numerator is the noise in the share of returns below it. The density turns that into a distance: a quantile is easy to locate where returns are crowded, and hard where they are sparse.
#
# The regression version has the same parts, and [the theory chapter](09_theory.ipynb) shows why. In large samples $\hat\theta$ is normal about the truth, with the [**sandwich covariance**](../book/glossary.md#sandwich-covariance)
#
# $$
# \frac{\tau (1 - \tau)}{n} \, \Omega_1^{-1} \Omega_0 \Omega_1^{-1}.
# $$ (eq-sandwich)
#
# The matrix $\Omega_0$ in the middle is called the filling, and $\Omega_1$ on either side the bread:
#
# $$
# \Omega_0 = E\big[w_t^2 \, \dot q_t \dot q_t^\top\big], \quad
# \Omega_1 = E\big[w_t f_t \, \dot q_t \dot q_t^\top\big].
# $$
#
# Here $\dot q_t$ is the gradient of the quantile with respect to $\theta$, which plays the part of the regressors in least squares, and $f_t$ is the conditional density of $y_t$ at the quantile.
#
# We have assumed no distribution, so we must estimate $f_t$. Fit two more levels, $\tau \pm \ell$. A probability of $2\ell$ lies between the two fitted quantiles, and density is probability divided by width:
#
# $$
# \hat f_t = \frac{2 \ell}{\hat q_t(\tau + \ell) - \hat q_t(\tau - \ell)}.
# $$ (eq-density)
#
# The step $\ell$ is called the [**bandwidth**](../book/glossary.md#bandwidth). If it is too small, the gap between the two fits is mostly noise. If it is too large, it averages the density over places far from the quantile. The default is the **Hall-Sheather rule**, which aims at accurate 95% intervals for normal data. With $z$ the normal quantile at $\tau$, and $\varphi$ the normal density,
#
# $$
# \ell = \left[ \frac{1.5 \times 1.96^2 \, \varphi(z)^2}{n \, (2 z^2 + 1)} \right]^{1/3}.
# $$ (eq-qr-bandwidths)
#
# The paper's other rule, `bandwidth="bofinger"`, aims instead at an accurate estimate of $1 / f$. Its step shrinks more slowly as the sample grows. The next cell builds the sandwich for our simulated sample.

# %%
tau, n = 0.05, len(y)

# 1. The Hall-Sheather bandwidth.
z = norm.ppf(tau)
shape = norm.pdf(z) ** 2 / (2 * z**2 + 1)
step = (1.5 * norm.ppf(0.975) ** 2 * shape / n) ** (1 / 3)

# 2. Each day's density, from the gap between two neighbouring fits.
upper, lower = qgarch.fit_qr(y, tau + step), qgarch.fit_qr(y, tau - step)
gap = upper.fitted - lower.fitted
density = np.where(gap > 0, 2 * step / gap, 0)

# 3. The two matrices, as averages over the days.
gradient = qgarch.quantile_gradient(y, fit.params).to_numpy()
filling = (gradient.T * w**2) @ gradient / n
bread = (gradient.T * w * density) @ gradient / n

inverse = np.linalg.inv(bread)
cov = tau * (1 - tau) / n * inverse @ filling @ inverse
assert np.allclose(cov, fit.cov)
print(f"bandwidth: {step:.4f}")
print("standard errors:", np.sqrt(np.diag(cov)).round(3))

# %% [markdown]
# Do such standard errors tell the truth? Each of our 300 fits has its own, and its own 95% interval from `conf_int()`. {numref}`tab-qr-coverage` compares them with the real spread, and counts how often the interval contains the truth, which is called its [**coverage**](../book/glossary.md#coverage).

# %% tags=["hide-input"] mystnb={"table": {"caption": "Standard errors and 95% intervals in the 300 simulated samples.", "name": "tab-qr-coverage"}}
errors = pd.DataFrame([each.std_err for each in fits])
intervals = [each.conf_int() for each in fits]
covered = pd.DataFrame([truth.between(i.lower, i.upper) for i in intervals])
pd.DataFrame(
    {
        "truth": truth.round(3),
        "spread of the estimates": estimates.std().round(3),
        "mean standard error": errors.mean().round(3),
        "coverage (%)": (100 * covered.mean()).round(1),
    }
)

# %% tags=["remove-cell"]
assert (errors.mean() / estimates.std()).between(0.9, 1.1).all()
assert covered.mean().between(0.92, 0.95).all()

# %% [markdown]
# On average the standard errors are within a tenth of the real spread, and the intervals cover the truth 92% to 95% of the time, a little less than they promise. [The simulation study](22_simulation_qr.ipynb#do-the-intervals-cover) tries harder cases.
#
# Equation {eq}`eq-density` can fail in two ways, and the library has a rule for each. First, the two fits may touch or cross. On such days the density is set to zero, so they add nothing to the bread, and you get a warning if they are over a quarter of all days. Second, $\tau \pm \ell$ may fall outside the range from 0 to 1. So the bandwidth is capped at 90% of the distance from $\tau$ to the nearer end. [The bootstrap](15_bootstrap.ipynb) avoids the density altogether.
#
# ## The S&P 500
#
# The paper fits the same S&P 500 returns at the 5% level. {numref}`tab-qr-published` sets this *published fit* beside ours, and the cell computes the loss of each.

# %%
real = qgarch.fit_qr(sp500, 0.05)
published = pd.Series([-0.380, -0.341, 0.790], real.params.index)

residuals = sp500 - qgarch.conditional_quantile(sp500, published)
their_loss = real.weights @ qgarch.check_loss(residuals, 0.05)
print(f"loss of the published fit: {their_loss:.4f}")
print(f"loss of ours:              {real.loss:.4f}")

# %% tags=["hide-input"] mystnb={"table": {"caption": "The S&P 500 at the 5% level, July 2015 to December 2021: the paper's equation (6.1) and our fit.", "name": "tab-qr-published"}}
columns = {
    ("estimate", "the paper's"): published,
    ("estimate", "ours"): real.params,
    ("standard error", "the paper's"): [0.100, 0.075, 0.033],
    ("standard error", "ours"): real.std_err,
}
pd.DataFrame(columns).round(3)

# %% tags=["remove-cell"]
assert real.loss < their_loss
assert ((real.params - published).abs() < real.std_err / 4).all()
assert (real.std_err > [0.100, 0.075, 0.033]).all()

# %% [markdown]
# The published fit is not quite the minimum, but each estimate is within a quarter of our standard error, which changes no conclusion. Our standard errors are clearly larger than the paper's. [The simulation chapter](22_simulation_qr.ipynb#the-bandwidth) looks into why.
#
# ## Many levels, and crossing
#
# `fit_qr_path` fits a list of levels, each by itself. Together they trace the coefficient curves, and in {numref}`fig-qr-path` we can compare those with the truth.

# %%
path = qgarch.fit_qr_path(y, np.arange(1, 31) / 100)

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Coefficient curves from the simulated sample, with shaded 95% intervals and the truth.", "name": "fig-qr-path"}, "image": {"alt": "Three panels for omega, alpha and beta against the level. Each jagged estimate follows a smooth dashed truth, with a shaded interval."}}
curves = process.coefficients(path.taus)
axes = path.plot()
for ax, name in zip(axes, curves, strict=True):
    ax.plot(curves[name], "k--", label="truth")
axes[0].legend()
plt.show()

# %% [markdown]
# Nothing connects the separate fits, so on some days a lower level's quantile lands above a higher level's, which no distribution allows. The cure for this [**crossing**](../book/glossary.md#quantile-crossing) is to sort each day's quantiles. This is [**rearrangement**](../book/glossary.md#rearrangement). Because the true quantiles are in order, sorting can never increase a day's total squared error ({numref}`ex-qr-sorting`). We count the days with a crossing, and measure what sorting gains.

# %%
tidy = path.rearrange()
assert np.array_equal(tidy.fitted, np.sort(path.fitted, axis=1))

crossed = (np.diff(path.fitted, axis=1) < 0).any(axis=1)
true_quantiles = process.quantiles(y, path.taus).to_numpy()
before = ((path.fitted - true_quantiles) ** 2).mean(axis=1)
after = ((tidy.fitted - true_quantiles) ** 2).mean(axis=1)

print(f"days with a crossing: {crossed.mean():.0%}")
print(f"squared error removed: {1 - after.sum() / before.sum():.1%}")

# %% tags=["remove-cell"]
assert (after <= before + 1e-15).all()
assert crossed.mean() > 0.1 and after.sum() > 0.99 * before.sum()

# %% [markdown]
# With levels this close together, crossings are common but small, so sorting buys consistency more than accuracy. `rearrange` also sorts the curves $\hat\omega(\tau)$ and $\hat\alpha_1(\tau)$ and their intervals, which should increase too. It leaves $\hat\beta_1(\tau)$ alone.
#
# ## Summary
#
# - QR minimises a weighted check loss, {eq}`eq-qr`. It assumes nothing about other levels.
# - Self-weights limit the pull of the days after a crash, so that the theory needs no third moment.
# - For a fixed $\beta_1$ the problem is a straight line that can be found exactly, which leaves a search over one number.
# - Standard errors need a density, so they depend on a bandwidth.
# - Separate fits can cross. Sorting repairs them and does no harm.
#
# ## Further reading
#
# [The theory chapter](09_theory.ipynb) explains why the estimator works, and [the qr module](../qgarch/qr.py) and [the weights module](../qgarch/weights.py) have the code. [Koenker (2005)](../book/bibliography.md#koenker2005) is the standard book on quantile regression, including the density estimate and its bandwidths. Self-weighting is due to [Ling (2005)](../book/bibliography.md#ling2005), and this form of it to [He, Hou, Peng and Shen (2020)](../book/bibliography.md#he2020). Rearrangement is from [Chernozhukov, Fernández-Val and Galichon (2010)](../book/bibliography.md#chernozhukov2010).
#
# ## Exercises
#
# :::{exercise} Pencil, easy: the check loss by hand
# :label: ex-qr-by-hand
# Five returns are $-4$, $-1$, $0$, $1$ and $2$. At $\tau = 0.3$, find the total check loss of the guesses $q = -4$, $-1$ and $0$. Which of all possible guesses is best? What changes if the $-4$ was really $-40$?
# :::
#
# :::{solution} ex-qr-by-hand
# :class: dropdown
# A return above the guess costs 0.3 a unit, and one below it 0.7. The totals are $0.3 \times 18 = 5.4$, then $0.7 \times 3 + 0.3 \times 6 = 3.9$, and $0.7 \times 5 + 0.3 \times 3 = 4.4$. The loss is convex, and straight between returns, so $q = -1$ is the best of all. With $-40$, every guess from $-4$ upwards costs $0.7 \times 36$ more, so the best is still $-1$. The mean, by contrast, moves from $-0.4$ to $-7.6$.
# :::

# %% tags=["remove-cell"]
five, guesses = np.array([-4.0, -1, 0, 1, 2]), np.arange(-450, 31) / 10
totals = [qgarch.check_loss(five - q, 0.3).sum() for q in (-4, -1, 0)]
assert np.allclose(totals, [5.4, 3.9, 4.4])
for five[0], mean in [(-4, -0.4), (-40, -7.6)]:
    totals = [qgarch.check_loss(five - q, 0.3).sum() for q in guesses]
    assert guesses[np.argmin(totals)] == -1 and np.isclose(five.mean(), mean)

# %% [markdown]
# :::{exercise} Pencil, medium: the price of a far quantile
# :label: ex-qr-days
# Show that with equal weights and a constant quantile, {eq}`eq-sandwich` becomes $\tau (1 - \tau) / (n f^2)$. The normal density is 0.103 at its 5% quantile and 0.00337 at its 0.1% quantile. Find the standard error of the first from 1000 days. How many days would make the second as precise?
# :::
#
# :::{solution} ex-qr-days
# :class: dropdown
# With $q_t = \omega$ the gradient is 1, so $\Omega_0 = 1$ and $\Omega_1 = f$. At 5% the standard error is $\sqrt{0.0475 / 1000} / 0.103 = 0.067$. At 0.1% we need $n = 0.000999 / (0.00337 \times 0.067)^2$, which is nearly 20,000 days, or 80 years. The numerator shrinks in the tail, but the squared density shrinks faster. This is why [composite QR](08_composite_qr.ipynb) borrows from other levels.
# :::

# %% tags=["remove-cell"]
rng = np.random.default_rng(0)
assert np.allclose(norm.pdf(norm.ppf([0.05, 0.001])), [0.103, 0.00337], rtol=2e-3)
for days, level in [(1000, 0.05), (20_000, 0.001)]:
    # The k-th smallest of n uniform draws has a beta distribution.
    k = days * level
    assert abs(norm.ppf(rng.beta(k, days + 1 - k, 100_000)).std() - 0.067) < 0.001

# %% [markdown]
# :::{exercise} Pencil, medium: sorting does no harm
# :label: ex-qr-sorting
# Two true quantiles are $q_1 < q_2$, but their estimates have crossed: $\hat q_1 > \hat q_2$. Show that swapping the estimates lowers the total squared error. Deduce the same for sorting any number of levels.
# :::
#
# :::{solution} ex-qr-sorting
# :class: dropdown
# Expand the squares before and after the swap. All the squared terms cancel, and the error falls by
#
# $$
# 2 \, (\hat q_1 - \hat q_2)(q_2 - q_1) > 0.
# $$
#
# Any list can be sorted by swapping neighbours that are out of order. Each swap lowers the error of its own pair, and leaves the others alone.
# :::

# %% tags=["remove-cell"]
true, guess = np.sort(rng.normal(size=(2, 2, 100)), axis=1)
gain = np.sum((guess[::-1] - true) ** 2 - (guess - true) ** 2, axis=0)
assert np.allclose(gain, 2 * (guess[1] - guess[0]) * (true[1] - true[0]))

# %% [markdown]
# :::{exercise} Pencil, hard: the best weights
# :label: ex-qr-best-weights
# Let $y_t = \sigma_t \varepsilon_t$ with a known scale, and estimate only the multiple $\theta$ in $q_t = \theta \sigma_t$. Use {eq}`eq-sandwich` to find the weights that give the least variance. Suppose that $\sigma_t$ is 1 on nine days in ten, and 4 on the rest. How much variance do equal weights add, and how much do the weights $1 / \sigma_t^3$?
# :::
#
# :::{solution} ex-qr-best-weights
# :class: dropdown
# The gradient is $\sigma_t$. The return's density is $f_t = g / \sigma_t$, where $g$ is the shock's density at its quantile. So $\Omega_0 = E[w_t^2 \sigma_t^2]$ and $\Omega_1 = g \, E[w_t \sigma_t]$, and the variance is
#
# $$
# \frac{\tau (1 - \tau)}{n g^2} \times \frac{E[(w_t \sigma_t)^2]}{(E[w_t \sigma_t])^2}.
# $$
#
# A mean square is at least the square of the mean, with equality only for a constant. So the second factor is at least 1, and the best weights are $w_t \propto 1 / \sigma_t$. Equal weights give $2.5 / 1.3^2 = 1.48$, which adds 48%. With $1 / \sigma_t^3$, $w_t \sigma_t$ is 1 or $1/16$, which gives $0.900 / 0.906^2 = 1.10$. So a cube discounts wild days more than is best, but here it costs far less than no weights.
# :::

# %% tags=["remove-cell"]
sigma = np.repeat([1.0, 4.0], [450, 50])
shocks = rng.standard_normal((4000, 500))
variances = []
for power in (1, 0, 3):
    # The loss is the sum of w sigma rho(shock - theta), least at a weighted quantile.
    pull = sigma ** (1 - power)
    found = np.quantile(shocks, 0.25, axis=1, weights=pull, method="inverted_cdf")
    variances.append(found.var())
least = 0.25 * 0.75 / (500 * norm.pdf(norm.ppf(0.25)) ** 2)
assert np.allclose(np.array(variances) / least, [1, 1.48, 1.10], rtol=0.07)

# %% [markdown]
# :::{exercise}
# :label: ex-qr-outlier
# Fit the 5% quantile of the S&P 500 with and without weights. Then leave out everything from February 2020 on, and fit both again. Which estimate moves less?
# :::
#
# :::{solution-start} ex-qr-outlier
# :class: dropdown
# :::

# %% mystnb={"table": {"caption": "Estimates at the 5% level, with and without the crash of 2020.", "name": "tab-qr-outlier"}}
spans = {"all days": sp500, "to January 2020": sp500[:"2020-01-31"]}
results = {}
for name, weights in {"self-weighted": "self", "unweighted": None}.items():
    for span, sample in spans.items():
        each = qgarch.fit_qr(sample, 0.05, weights=weights)
        results[name, span] = each.params
pd.DataFrame(results).round(2)

# %% tags=["remove-cell"]
weighted, plain = (
    (results[name, "all days"] - results[name, "to January 2020"]).abs()
    for name in ("self-weighted", "unweighted")
)
assert (plain / weighted)[["alpha1", "beta1"]].between(1.7, 2.7).all()
assert max(plain["omega"], weighted["omega"]) < 0.05

# %% [markdown]
# Both move when the later days are added, but the unweighted $\alpha_1$ and $\beta_1$ move about twice as far. The intercept moves little in either.
#
# :::{solution-end}
# :::
