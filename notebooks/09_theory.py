# %% [markdown]
# # Why the estimators work
#
# We have been taking three things on trust: that the estimates approach the truth, that their errors are normal, and that the constancy statistic settles to a distribution. The paper proves all three. Its proofs are long, but they rest on one idea: **seen from close up, the loss is a parabola with a random tilt.**
#
# We prove that for the simplest case, and then add the difficulties one at a time. Assumptions and theorems keep the paper's numbers.
#
# :::{admonition} Goals
# - Prove that a sample quantile is normal in large samples.
# - Read the paper's theorems, and know which assumptions you can check.
# - Watch the theorems come true in simulations, and see what happens when an assumption fails.
# :::

# %%
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy.stats import norm

import qgarch

qgarch.plots.use_style()
warnings.simplefilter("ignore", qgarch.QGarchWarning)  # we make bad fits on purpose

# %% [markdown]
# ## The simplest case: a sample quantile
#
# Let the returns be independent, with one distribution $F$. Its quantile at level $\tau$ is $q$, where it has a continuous density $f > 0$. The sample quantile $\hat q$ minimises the total [check loss](../book/glossary.md#check-loss).
#
# We expect an error of about $1 / \sqrt n$, so we magnify it $\sqrt n$ times. Write a guess as $q + u / \sqrt n$, and the true residuals as $r_t = y_t - q$. The guess's loss, less that of the truth, is
#
# $$
# Z_n(u) = \sum_{t=1}^n \Big[ \rho_\tau\Big(r_t - \frac{u}{\sqrt n}\Big) - \rho_\tau(r_t) \Big].
# $$
#
# This is lowest at $u = \sqrt n \, (\hat q - q)$, the magnified error. {numref}`fig-theory-parabola` draws it.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The magnified loss of the 10% quantile of normal returns, in three samples of each size. The dashed parabolas are the ones that the proof predicts.", "name": "fig-theory-parabola"}, "image": {"alt": "Three panels, each with three valleys. With 20 returns they are made of a few straight pieces. With 20,000 they are smooth and lie on dashed parabolas."}}
GREY, tau = qgarch.plots.GREY, 0.1
rng, u, misses = np.random.default_rng(0), np.linspace(-5, 5, 101), []
fig, axes = plt.subplots(ncols=3, sharey=True, figsize=(7.2, 2.3))
for ax, n in zip(axes, [20, 500, 20_000], strict=True):
    for colour in ("C0", "C1", "C2"):
        r = rng.normal(size=n) - norm.ppf(tau)
        losses = np.array([qgarch.check_loss(r - v, tau).sum() for v in u / n**0.5])
        Z = losses - qgarch.check_loss(r, tau).sum()
        tilt = np.sum(tau - (r < 0)) / n**0.5
        parabola = -u * tilt + norm.pdf(norm.ppf(tau)) * u**2 / 2
        ax.plot(u, Z, color=colour)
        ax.plot(u, parabola, "--", color=colour, linewidth=0.9)
        misses.append(np.abs(Z - parabola).mean())
    ax.set(title=f"n = {n:,}", xlabel="$u$", ylim=(-1.2, 3))
axes[0].set(ylabel="$Z_n(u)$")
plt.show()

# %% tags=["remove-cell"]
misses = np.reshape(misses, (3, 3)).mean(axis=1)
assert misses[0] > misses[1] > misses[2] and misses[2] < 0.1

# %% [markdown]
# As the sample grows, the kinks melt into a parabola. Its curvature is the same in every sample. Only its tilt is random, and the tilt decides where the lowest point is.
#
# For a smooth loss we would show this by a Taylor expansion. But the check loss has no curvature except at its kink, so we look at what a single day contributes ({numref}`fig-theory-knight`).

# %% tags=["hide-input"] mystnb={"figure": {"caption": "One day's change in loss when the guess moves by $v$, at the 10% level. The day's return lies 1 above the true quantile.", "name": "fig-theory-knight"}, "image": {"alt": "A gently falling line that turns sharply upwards at v equal to 1. The wedge between it and the line's dashed continuation is shaded."}}
v = np.linspace(-1, 2, 61)
change = qgarch.check_loss(1 - v, tau) - qgarch.check_loss(np.ones(1), tau)
fig, ax = plt.subplots(figsize=(5.2, 1.9))
ax.plot(v, change, label="change in loss")
ax.plot(v, -v * tau, "--", color=GREY, label="straight line")
ax.fill_between(v, -v * tau, change, color="C1", alpha=0.3, label="remainder")
ax.set(xlabel="move $v$", xticks=[-1, 0, 1, 2], xticklabels=["−1", "0", "$r$ = 1", "2"])
ax.legend(loc="upper left")
plt.show()

# %% tags=["remove-cell"]
for r, move in [(1, 2), (1, 0.5), (-0.3, -1), (-0.3, 1)]:  # Knight's identity
    s = (np.arange(10_000) + 0.5) / 10_000 * move
    right = -move * (tau - (r < 0)) + move * np.mean(1.0 * (r <= s) - (r <= 0))
    left = np.diff(qgarch.check_loss(np.array([r, r - move]), tau))[0]
    assert abs(left - right) < 1e-3

# %% [markdown]
# The change is a straight line until the guess passes the return, and only then is there a remainder. With the slope $\psi_\tau(r) = \tau - 1\{r < 0\}$, and for $r \ne 0$, this is **Knight's identity**:
#
# $$
# \begin{aligned}
# &\rho_\tau(r - v) - \rho_\tau(r) = -v \, \psi_\tau(r) \\
# &\qquad + \int_0^v \big(1\{r \le s\} - 1\{r \le 0\}\big) \, ds .
# \end{aligned}
# $$ (eq-knight)
#
# Put $v = u / \sqrt n$, and add up the days. The proof takes three steps.
#
# **1. The straight lines make the tilt.** They add up to $-u \, T_n$, where $T_n = n^{-1/2} \sum_t \psi_\tau(r_t)$. A return falls below $q$ with probability $\tau$, so each $\psi_\tau(r_t)$ has mean zero and variance $\tau (1 - \tau)$. By the central limit theorem, $T_n$ tends to a normal with that variance.
#
# **2. The remainders make the curvature.** The expectation of the integrand is $F(q + s) - F(q)$, which is close to $f s$ for a small $s$. So the $n$ remainders have a total mean of about
#
# $$
# n \int_0^{u / \sqrt n} f s \, ds = \tfrac12 f u^2 .
# $$
#
# How far does the total stray from that mean? Each remainder lies between 0 and $|u| / \sqrt n$, so its square is at most $|u| / \sqrt n$ times itself. The variance of the total is therefore at most $|u| / \sqrt n$ times its mean, and so the variance tends to zero. In a large sample the curvature is not random. Together, the two steps give
#
# $$
# Z_n(u) = -u \, T_n + \tfrac12 f u^2 + o_p(1),
# $$
#
# where $o_p(1)$ stands for a term that tends to zero in probability.
#
# **3. Close curves have close minima.** The parabola is lowest at $T_n / f$, and is higher a small step to either side. In a large sample $Z_n$ is close to the parabola at all three of those places, because convex functions that converge at each point do so over whole intervals. So $Z_n$ too is higher on both sides. Being convex, it cannot come down again further out, and its minimum is trapped within a small step of $T_n / f$:
#
# $$
# \sqrt n \, (\hat q - q) = \frac{T_n}{f} + o_p(1).
# $$ (eq-bahadur-simple)
#
# So the error is normal in the limit, with variance $\tau (1 - \tau) / (n f^2)$, and the proof is complete. Equation {eq}`eq-bahadur-simple` is called a [**Bahadur representation**](../book/glossary.md#bahadur-representation). It replaces an estimate that has no formula by a plain sum.
#
# ## What changes for the recursion
#
# Now the quantile is $q_t(\theta)$, with three coefficients, and day $t$ has a weight $w_t$. Moving $\theta$ by $u / \sqrt n$ moves the quantile by about $\dot q_t^\top u / \sqrt n$, where $\dot q_t$ is its gradient. Knight's identity holds as before. But the days are no longer independent, and steps 1 and 2 both used that.
#
# To see what is left, we need a process whose truth we know. This chapter uses a [linear GARCH](../book/glossary.md#linear-garch) with normal shocks and $\beta_1 = 0.6$.


# %%
def linear_garch(a1=0.3, b1=0.6, shock=norm.ppf):
    return qgarch.Process(lambda u: 0.1 * shock(u), lambda u: a1 * shock(u), b1)


process = linear_garch()
long = process.simulate(200_000, seed=1000)  # its averages stand for expectations


def true_pieces(y, tau):
    """Each day's weight, gradient, psi and density, at the true coefficients."""
    theta, z = process.coefficients(tau), norm.ppf(tau)
    q = qgarch.conditional_quantile(y, theta).to_numpy()
    gradient = qgarch.quantile_gradient(y, theta).to_numpy()
    scale = q / z
    return qgarch.self_weights(y), gradient, tau - (y < q), norm.pdf(z) / scale


# %% tags=["hide-input"] mystnb={"figure": {"caption": "Left: the running mean of a day's share of the curvature in $\\alpha_1$, along eight paths. Right: the autocorrelations of the lag sum, and of the day's share of the tilt in $\\alpha_1$.", "name": "fig-theory-ergodic"}, "image": {"alt": "Left: eight wandering lines that close in on one value. Right: one autocorrelation starts near 0.85 and fades slowly, and the other is zero at every lag."}}
fig, (left, right) = plt.subplots(ncols=2, figsize=(7.2, 2.4))
days, ends = np.arange(1, 10_001), []
for seed in range(8):
    w, gradient, pull, f = true_pieces(process.simulate(10_000, seed), tau)
    running = np.cumsum(w * f * gradient[:, 1] ** 2) / days
    left.semilogx(days[9:], running[9:], color=GREY, linewidth=0.8)
    ends.append(running[-1])
w, gradient, pull, f = true_pieces(long, tau)
expectation = np.mean(w * f * gradient[:, 1] ** 2)
left.axhline(expectation, label="expectation")
left.set(xlabel="days", ylabel=r"mean of $w_t f_t m_t^2$")
left.legend(loc="lower right")
lags, correlations = np.arange(1, 21), []
terms = {"$m_t$": gradient[:, 1], r"$w_t m_t \psi_t$": w * gradient[:, 1] * pull}
for label, term in terms.items():
    correlations.append([np.corrcoef(term[k:], term[:-k])[0, 1] for k in lags])
    right.plot(lags, correlations[-1], "o-", markersize=3, label=label)
right.set(xlabel="lag (days)", ylabel="autocorrelation", xticks=[1, 5, 10, 15, 20])
right.legend()
plt.show()

# %% tags=["remove-cell"]
assert np.allclose(ends, expectation, rtol=0.05)
assert correlations[0][0] > 0.8 and np.abs(correlations[1]).max() < 0.01

# %% [markdown]
# On the left of {numref}`fig-theory-ergodic`, every path's average settles on the same number. A [stationary](../book/glossary.md#stationarity) process is [**ergodic**](../book/glossary.md#ergodic) if no path gets stuck in a world of its own, and the **ergodic theorem** says that averages over time then tend to expectations. That rescues step 2. With $f_t$ the day's density at its quantile, the curvature tends to the matrix
#
# $$
# \Omega_1 = E\big[w_t f_t \, \dot q_t \dot q_t^\top\big].
# $$
#
# On the right, the [lag sum](../book/glossary.md#lag-sum) $m_t$ is strongly correlated from day to day, and yet the terms of the tilt are not. Write $\psi_t$ for $\psi_\tau(y_t - q_t)$, the day's pull on the fit. The tilt is now
#
# $$
# T_n = \frac{1}{\sqrt n} \sum_{t=1}^n w_t \, \dot q_t \, \psi_t .
# $$
#
# Both $w_t$ and $\dot q_t$ are known the evening before. And if the model is right, the return falls below $q_t$ with probability $\tau$ *whatever has happened*. So each term has mean zero given the past, like the winnings of a fair bet whose stake may depend on earlier rounds. Such terms are [**martingale differences**](../book/glossary.md#martingale-difference). They have a central limit theorem of their own, which rescues step 1: $T_n$ tends to a normal with covariance $\tau (1 - \tau) \, \Omega_0$, where $\Omega_0 = E[w_t^2 \dot q_t \dot q_t^\top]$.
#
# Step 3 is lost, because the loss is not convex in $\beta_1$. A distant valley might be lower. So the paper first rules that out. It shows that the mean loss tends to its expectation at every $\theta$, and that the expectation is lowest at the truth. The estimate must then end up near the truth. Next comes the hard part: to show that the loss is close to the parabola at all the nearby points at once. The paper also shows that starting the lag sum at zero does no lasting harm.
#
# ### The assumptions
#
# **Assumption 1.** *The returns are strictly stationary and ergodic.* This lets averages over time stand for expectations. One path cannot confirm it. You can [check a fitted model](04_stationarity.ipynb) for stationarity, and look for breaks by fitting each half of the sample.
#
# **Assumption 2.** *(i) The coefficients are sought in a closed and bounded set, with $\beta_1 < 1$. (ii) The truth is not on its edge.* The first part stops the estimate from running away. The second lets it err in both directions, as a normal error must. You cannot see the truth, but a `BoundaryWarning` tells you that the estimate is on the edge.
#
# **Assumption 3.** *Given the past, the return has a density. The density and its slope are bounded, and it is positive between the lowest and highest possible returns.* This gives the parabola its curvature. You can catch gross failures: look for many equal returns, such as the zeros of a share that seldom trades.
#
# **Assumption 4.** *The weights are strictly stationary, ergodic, not negative, and known the day before. Both $E w_t$ and $E(w_t |y_{t-j}|^3)$ are finite, at every lag $j$.* The gap between the loss and its parabola grows like the cube of the lag sum, and this assumption keeps the mean of that gap finite. It is the one that you control: [self-weights](../book/glossary.md#self-weights) with a fixed threshold meet it by construction. (In practice the threshold comes from the sample, which the proofs leave aside.) With equal weights, the returns themselves must have a third moment, which [you can test](10_tails.ipynb).
#
# ### The results
#
# Every result supposes that the returns follow the quantile GARCH model with a median of zero, and that $E|y_t|^s$ is finite for some $s$ between 0 and 1. That is very little: the returns need not even have a mean. Below, $\mathcal T$ is a range of levels.
#
# :::{admonition} The paper's Theorem 3.1 and Corollary 3.1
# :class: important
# **Consistency.** Under Assumptions 1, 2(i), 3 and 4, the largest error over the levels tends to zero in probability:
#
# $$
# \sup_{\tau \in \mathcal T} \big\| \hat\theta(\tau) - \theta(\tau) \big\| \to 0 .
# $$
#
# **Normality.** Under Assumptions 1 to 4, at any one level, $\sqrt n \, (\hat\theta - \theta)$ tends to a normal with mean zero and covariance
#
# $$
# \Sigma = \tau (1 - \tau) \, \Omega_1^{-1} \Omega_0 \Omega_1^{-1},
# $$
#
# provided that this is positive definite.
# :::
#
# This is the [sandwich](../book/glossary.md#sandwich-covariance) behind our standard errors, and now we can see where it comes from. The parabola is $-u^\top T_n + \frac12 u^\top \Omega_1 u$, and its lowest point is $\Omega_1^{-1} T_n$. So the Bahadur representation is
#
# $$
# \begin{gathered}
# \hat\theta - \theta = \frac1n \sum_{t=1}^n I_t + \frac{o_p(1)}{\sqrt n}, \\
# I_t = w_t \, \Omega_1^{-1} \dot q_t \, \psi_t .
# \end{gathered}
# $$ (eq-bahadur)
#
# The $I_t$ are the [influences](../book/glossary.md#influence) that the constancy test used, and $\Sigma$ is their covariance.
#
# ### Watching it happen
#
# Equation {eq}`eq-bahadur` claims more than a bell shape. It predicts the error of *each sample*, without fitting anything. The next cell makes that prediction for $\beta_1$ at the 10% level, and sets it beside the error of the real fit.


# %%
def inverse_bread(tau):
    w, gradient, _, f = true_pieces(long, tau)
    return np.linalg.inv((gradient.T * w * f) @ gradient / len(long))


def influences(y, tau, inverse):
    """Each day's influence on beta, the last of the coefficients."""
    w, gradient, pull, _ = true_pieces(y, tau)
    return w * pull * (gradient @ inverse[-1])


inverse, pairs = inverse_bread(0.1), {}
for n in (500, 4000, 32_000):
    samples = [process.simulate(n, seed) for seed in range(100)]
    predicted = [influences(y, 0.1, inverse).mean() for y in samples]
    errors = [qgarch.fit_qr(y, 0.1).params["beta1"] - 0.6 for y in samples]
    pairs[n] = np.sqrt(n) * np.array([predicted, errors])

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The error in $\\beta_1$ against its Bahadur term, both times $\\sqrt n$, in 100 samples of each size. The gap is the median distance between the two.", "name": "fig-theory-bahadur"}, "image": {"alt": "Three scatter plots around a diagonal. The cloud keeps its length as the sample grows, and narrows onto the line."}}
fig, axes = plt.subplots(ncols=3, sharex=True, sharey=True, figsize=(7.2, 2.6))
gaps = [np.median(np.abs(pair[1] - pair[0])) for pair in pairs.values()]
for ax, (n, pair), gap in zip(axes, pairs.items(), gaps, strict=True):
    ax.axline((0, 0), slope=1, color=GREY, linewidth=1)
    ax.plot(*pair, ".")
    ax.set(title=f"n = {n:,}: gap {gap:.2f}", xlabel="Bahadur term")
axes[0].set(ylabel="error")
plt.show()

# %% tags=["remove-cell"]
assert all(0.35 < after / before < 0.55 for before, after in zip(gaps, gaps[1:], strict=False))
assert all(2.8 < pair[0].std() < 3.7 for pair in pairs.values())
assert 0.6 < gaps[0] / np.median(np.abs(pairs[500][1])) < 0.8

# %% [markdown]
# The cloud in {numref}`fig-theory-bahadur` keeps its length, so $\sqrt n$ is the right magnification. And it closes onto the diagonal, but slowly: eight times the data only about halves the gap. With two years of daily returns, the term that the theory neglects is over half as large as the error itself. That is why a standard error from a short sample is only a guide.
#
# ## Many levels at once
#
# The constancy test looks at a whole curve, so it needs the errors of all the levels together. They are correlated, because a return below the 5% quantile is also below the 10% one. For levels $\tau \le \tau'$, the two pulls have covariance $\tau - \tau \tau'$.
#
# Equation {eq}`eq-bahadur` holds at each level, so the errors should be jointly normal, with the covariances of the influences. The next cell draws normal curves with those covariances, and also fits real curves to 200 samples.

# %%
taus, n = np.linspace(0.02, 0.3, 8), 4000
covariance = np.cov([influences(long, tau, inverse_bread(tau)) for tau in taus])
noise = np.random.default_rng(0).normal(size=(20_000, len(taus)))
limits = noise @ np.linalg.cholesky(covariance).T

paths = [qgarch.fit_qr_path(process.simulate(n, seed), taus) for seed in range(200)]
errors = np.sqrt(n) * np.array([path.params["beta1"] - 0.6 for path in paths])

# The constancy statistic is the variance of a magnified curve over the levels.
fitted_S, limit_S = errors.var(axis=1), limits.var(axis=1)
critical = np.quantile(limit_S, 0.95)
print(f"above the limit's 95% point: {np.mean(fitted_S > critical):.0%}")

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Forty curves of errors in $\\beta_1$ from samples of 4000 days (left), and forty from the Gaussian limit (middle). Right: the Cramér-von Mises statistic of each kind of curve, and the limit's 95% point.", "name": "fig-theory-process"}, "image": {"alt": "Two similar bundles of jagged curves, which widen towards the level 0.3. Beside them, a right-skewed histogram that follows the outline of the limit."}}
fig, axes = plt.subplots(ncols=3, figsize=(7.2, 2.5))
axes[0].plot(taus, errors[:40].T, color="C0", linewidth=0.6, alpha=0.6)
axes[1].plot(taus, limits[:40].T, color="C1", linewidth=0.6, alpha=0.6)
for ax, title in zip(axes, ["fitted", "Gaussian limit"], strict=False):
    ax.set(title=title, xlabel=r"level $\tau$", ylim=(-15, 15))
axes[0].set(ylabel=r"$\sqrt{n}$ × error")
bins = np.arange(0, 42, 2)
axes[2].hist(fitted_S.clip(max=39), bins, density=True, alpha=0.6, label="fitted")
axes[2].hist(limit_S.clip(max=39), bins, density=True, histtype="step", label="limit")
axes[2].axvline(critical, color=GREY, linestyle="--")
axes[2].set(title="statistic", xlabel="$S$", ylabel="density")
axes[2].set_xticks([0, 20, 39], labels=["0", "20", "38+"])
axes[2].legend()
plt.show()

# %% tags=["remove-cell"]
assert np.allclose(errors.std(axis=0), limits.std(axis=0), rtol=0.15)
assert limits.std(axis=0)[-1] > 1.5 * limits.std(axis=0)[0]
assert 0.05 < np.mean(fitted_S > critical) < 0.1
# In a linear GARCH, the paper's kernel for beta is this one times a constant.
edge = norm.pdf(norm.ppf(taus)) * norm.ppf(taus)
kernel = (np.minimum.outer(taus, taus) - np.outer(taus, taus)) / np.outer(edge, edge)
assert np.allclose(covariance / kernel, np.mean(covariance / kernel), rtol=0.1)

# %% [markdown]
# The two bundles in {numref}`fig-theory-process` are much alike. A random curve whose values are jointly normal is a [**Gaussian process**](../book/glossary.md#gaussian-process). To pass from eight levels to all of them, the proof must rule out wild wiggles in between, and that takes one more assumption.
#
# **Assumption 5.** *The curves $\omega(\tau)$, $\alpha_1(\tau)$ and $\beta_1(\tau)$ are Lipschitz continuous: their slopes are bounded.* You cannot check it, since every estimated curve is jagged. But normal quantiles grow ever steeper towards 0 and 1, so keep $\mathcal T$ away from both.
#
# :::{admonition} The paper's Theorem 3.2 and Corollary 3.2
# :class: important
# **The whole curve.** Under Assumptions 1 to 5, and with $\Sigma$ positive definite uniformly over $\mathcal T$, {eq}`eq-bahadur` holds uniformly over $\mathcal T$. The curve $\sqrt n \, (\hat\theta - \theta)$ converges in distribution to a Gaussian process $\mathbb G$ with mean zero. For $\tau \le \tau'$, its covariance is
#
# $$
# (\tau - \tau \tau') \, \Omega_1^{-1}(\tau) \, \Omega_0(\tau, \tau') \, \Omega_1^{-1}(\tau'),
# $$
#
# where $\Omega_0(\tau, \tau') = E[w_t^2 \, \dot q_t(\tau) \, \dot q_t(\tau')^\top]$.
#
# **The test.** If also a combination $R\theta(\tau)$ of the coefficients is constant, the Cramér-von Mises statistic converges in distribution to
#
# $$
# \int_{\mathcal T} \big( R \, \mathbb G(\tau) - R \, \bar{\mathbb G} \big)^2 \, d\tau ,
# $$
#
# where $\bar{\mathbb G}$ is the mean of $\mathbb G$ over the levels. Provided that the term in brackets has a variance that stays away from zero, a test that takes its critical value from this limit has the right size in large samples.
# :::
#
# The statistic passes the limit's 95% point in 8% of our 200 samples, where it should in 5%, so 4000 days may not be quite enough. And we could draw the limit only because we knew the process. [The constancy test](07_constancy.ipynb) must imitate it from one sample, by subsampling. The paper does not prove that the imitation works, and leaves that to future work.
#
# ## When the model is wrong
#
# [CQR](08_composite_qr.ipynb) fits a linear GARCH with Tukey-lambda shocks, without believing in it. What does it estimate? {numref}`fig-theory-wrong` tries it on the V-shaped setting, where each level has its own persistence.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Estimates of $\\beta_1$ at the 1% level of the V-shaped setting, in 30 samples of each size. To make its bias plain, CQR has a wide range of levels, $h = 0.3$.", "name": "fig-theory-wrong"}, "image": {"alt": "Pairs of dot clouds at three sample sizes. Both shrink. QR's closes in on the dashed truth, and CQR's on a lower value."}}
v_shaped = qgarch.paper_process("v-shaped")
truth, sizes = v_shaped.coefficients(0.01)["beta1"], [1000, 4000, 16_000]
fig, ax = plt.subplots(figsize=(6, 2.2))
for place, n in enumerate(sizes):
    samples = [v_shaped.simulate(n, seed) for seed in range(30)]
    by_qr = [qgarch.fit_qr(y, 0.01).params["beta1"] for y in samples]
    by_cqr = [qgarch.fit_cqr(y, 0.01, 0.3).params["beta1"] for y in samples]
    across = place + np.linspace(-0.08, 0.08, 30)
    dots = ax.plot(across - 0.15, by_qr, "C0.", across + 0.15, by_cqr, "C1x", ms=4)
line = ax.axhline(truth, color=GREY, linestyle="--")
ax.set(xlabel="days", ylabel=r"$\hat\beta_1$")
ax.set_xticks(range(3), labels=[f"{n:,}" for n in sizes])
ax.legend([*dots, line], ["QR", "CQR", "truth"], loc="center left", bbox_to_anchor=(1, 0.5))
plt.show()

# %% tags=["remove-cell"]
assert round(truth, 2) == 0.59 and round(np.mean(by_cqr), 2) == 0.52
assert abs(np.mean(by_qr) - truth) < 0.01 and np.std(by_cqr) < 0.03

# %% [markdown]
# CQR settles down too, but near 0.52, where the truth is 0.59. Its parameters $\varphi = (a_0, a_1, b_1, \lambda)$ tend to the [**pseudo-true value**](../book/glossary.md#pseudo-true-value) $\varphi^*$, the one with the lowest *expected* loss. It is the best that the wrong model can do.
#
# Around $\varphi^*$ the loss is still a tilted parabola, but the bet is no longer fair. A quantile that is too wide today is probably too wide tomorrow, so the terms of the tilt are correlated, and are not martingale differences. A central limit theorem for such terms needs the distant past to be nearly independent of the present, which is called [**mixing**](../book/glossary.md#mixing).
#
# **Assumption 6.** *The returns are strictly stationary and strongly mixing, with $\sum_j \mu_j^{1 - 2/\delta}$ finite for some $\delta > 2$.* Here $\mu_j$ is the largest gap between $P(A \text{ and } B)$ and $P(A) P(B)$, for an event $A$ up to today and an event $B$ from $j$ days on. You cannot check it. Nor is it known to hold for the quantile GARCH process: **mixing is assumed, not proved**, as the paper's Remark 4.1 says.
#
# **Assumption 7.** *(i) The parameters are sought in a closed and bounded set, and $\varphi^*$ is unique. (ii) It is not on the edge.* This does the work of Assumption 2, and again a `BoundaryWarning` tells you of an estimate on the edge. Uniqueness is guaranteed if the model is exact, with $\lambda < 1$ and at least three levels. Otherwise it is taken on trust.
#
# The sandwich changes too. Day $t$ adds $G_t = w_t \sum_k \psi_t \dot q_t$ to the tilt, summed over CQR's levels. The filling gains its autocovariances, and the bread gains the quantile's second derivative $\ddot q_t$:
#
# $$
# \begin{aligned}
# \Omega_0 &= \sum_{j=-\infty}^{\infty} E\big[G_t G_{t-j}^\top\big], \\
# \Omega_1 &= \sum_k E\big[w_t (f_t \, \dot q_t \dot q_t^\top - \psi_t \, \ddot q_t)\big].
# \end{aligned}
# $$
#
# :::{admonition} The paper's Theorem 4.1
# :class: important
# Let $\Sigma^* = \Omega_1^{-1} \Omega_0 \Omega_1^{-1}$ be positive definite, with everything taken at $\varphi^*$. Under Assumptions 3, 4, 6 and 7(i):
#
# 1. $\hat\varphi$ tends to $\varphi^*$ in probability.
# 2. With 7(ii) too, $\sqrt n \, (\hat\varphi - \varphi^*)$ tends to a normal with mean zero and covariance $\Sigma^*$.
# 3. Let $g_\tau$ turn $\varphi$ into a level's $(\omega, \alpha_1, \beta_1)$, and let $J$ be its matrix of derivatives at $\varphi^*$. Then $\sqrt n \, (g_\tau(\hat\varphi) - g_\tau(\varphi^*))$ tends to a normal with mean zero and covariance $J \Sigma^* J^\top$.
# :::
#
# So CQR has a bias, $g_\tau(\varphi^*) - \theta(\tau)$, which more data do not cure and no standard error shows. (In part 3 the paper prints $g_\tau$ in place of $J$. Its Section 5.4 has the derivatives.)
#
# ## Breaking the assumptions
#
# An assumption may be vital, or may only make a proof easier. To find out, we break three, one at a time, at the 10% level.
#
# - **No weights, under heavy tails** (Assumption 4). With $a_1 = 0.5$, the process has a [tail index](../book/glossary.md#tail-index) of about 1, so it is far from having a third moment.
# - **A coefficient on its bound** (Assumption 2). The true $\beta_1$ is zero.
# - **A density of zero** (Assumption 3). We give the shocks a quantile function that is vertical at 10%, so that their density falls to zero there.


# %%
def pinched(u):
    return (norm.ppf(u) + np.cbrt(u - 0.1) + np.cbrt(u - 0.9)) / 2


cases = {  # a process, and the weights to fit it with
    "nothing broken": (process, "self"),
    "heavy tails, self-weights": (linear_garch(a1=0.5), "self"),
    "heavy tails, no weights": (linear_garch(a1=0.5), None),
    "on the bound": (linear_garch(b1=0), "self"),
    "zero density": (linear_garch(shock=pinched), "self"),
}

# %% tags=["hide-input"] mystnb={"figure": {"caption": "Left: the median error of tomorrow's 10% quantile over 100 samples, on logarithmic axes. Right: estimates of a persistence whose true value is zero, from 4000 days.", "name": "fig-theory-broken"}, "image": {"alt": "Left: four falling lines. Those for no weights and zero density lie higher and fall more slowly. Right: a histogram with a tall spike at zero and a thin tail to its right."}}
typical, fits = pd.DataFrame(index=sizes, columns=list(cases), dtype=float), {}
for name, (source, weights) in cases.items():
    lengths = [4000] if name == "on the bound" else sizes
    samples = [source.simulate(lengths[-1] + 1, seed) for seed in range(100)]
    theta = source.coefficients(0.1)
    true = np.array([qgarch.conditional_quantile(y, theta).iloc[lengths] for y in samples])
    for n, q in zip(lengths, true.T, strict=True):
        fits[name, n] = [qgarch.fit_qr(y[:n], 0.1, weights=weights) for y in samples]
        forecasts = np.array([fit.forecast() for fit in fits[name, n]])
        typical.loc[n, name] = 100 * np.median(np.abs(forecasts / q - 1))

fig, (left, right) = plt.subplots(ncols=2, figsize=(7.2, 2.9), width_ratios=[3, 2])
for name, style in zip(typical.drop(columns="on the bound"), ["o-", "s-", "s--", "^:"], strict=True):
    left.loglog(typical[name], style, markersize=4, label=name)
left.set(xlabel="days", ylabel="error (% of the quantile)")
left.set_xticks(sizes, labels=[f"{n:,}" for n in sizes])
left.set_yticks([1, 2, 5, 10, 20], labels=[1, 2, 5, 10, 20])
left.minorticks_off()
on_bound = np.array([fit.params["beta1"] for fit in fits["on the bound", 4000]])
right.hist(on_bound, bins=20, color=GREY)
right.set(xlabel=r"$\hat\beta_1$, on the bound", ylabel="samples")
fig.legend(loc="outside upper center", ncols=2)
plt.show()

# %% tags=["hide-input"] mystnb={"table": {"caption": "How many of the 100 samples have a 95% interval that contains the truth, with 4000 days.", "name": "tab-theory-broken"}}
covered = {}
for name, (source, _) in cases.items():
    theta = source.coefficients(0.1)
    covered[name] = sum((f.params - theta).abs() < 1.96 * f.std_err for f in fits[name, 4000])
covered = pd.DataFrame(covered).T.set_axis(["ω", "α₁", "β₁"], axis=1)
covered

# %% tags=["remove-cell"]
fall = typical.iloc[0] / typical.iloc[-1]
assert 3.5 < fall["nothing broken"] < 4.5 < fall["heavy tails, self-weights"]
assert fall["heavy tails, no weights"] < 3 and 1.4 < fall["zero density"] < 1.7
heavy = typical.filter(like="heavy").iloc[-1]
assert round(heavy.iloc[1] / heavy.iloc[0]) == 3
assert abs(0.5 * np.sqrt(2 / np.pi) + 0.6 - 1) < 0.01  # so the tail index is 1
assert 0.45 <= np.mean(on_bound < 0.0011) <= 0.55 and covered.loc["on the bound"].min() >= 93
assert covered.iloc[:2].min(axis=None) >= 92 and covered.iloc[2].min() == 83
assert typical.loc[4000, "on the bound"] < typical.loc[4000, "nothing broken"]
assert covered.loc["zero density"].min() == 80

# %% [markdown]
# With nothing broken, sixteen times the data cut the error in {numref}`fig-theory-broken` to a quarter, and the intervals in {numref}`tab-theory-broken` hold the truth about 95 times in 100. (Chance alone moves such a count by about four.) Each failure departs from that in its own way.
#
# **Without weights, the fit still improves, but slowly.** By 16,000 days its error is three times that of the weighted fit to the same returns, and its intervals miss too often. With self-weights, these very heavy tails do no harm that we can see.
#
# **On the bound, the estimate is accurate but not normal.** In half of the samples the parabola's lowest point lies beyond the edge, and the estimate stops there. The intervals still cover, but many reach into negative values, which the model forbids.
#
# **Where the density is zero, the error no longer falls like $1 / \sqrt n$.** The loss has no curvature at the truth, so its valley has a flat floor. Sixteen times the data take off only a third of the error, as the last exercise predicts. One interval in five misses $\alpha_1$, and as many miss $\beta_1$. Of the three failures, this one is the worst here.
#
# ## Summary
#
# - By Knight's identity, the magnified loss is a parabola with a random tilt. The error is the tilt over the curvature, {eq}`eq-bahadur`.
# - For the recursion, the ergodic theorem gives the curvature, and martingale differences give a normal tilt.
# - Across levels the errors form a Gaussian process, which sets the constancy test's null distribution.
# - CQR is normal about a pseudo-true value, if the process is mixing.
# - The theorems are about the paper's model and estimators. For our bootstraps, and for the leverage, regressors and expected shortfall of later chapters, this book's evidence is simulation and backtests.
#
# ## Further reading
#
# The theorems are in Sections 3 and 4 of [Zhu et al. (2023)](../book/bibliography.md#zhu2023), whose appendix proves them and extends them to higher orders. They take the identity from [Knight (1998)](../book/bibliography.md#knight1998). Quantile regression began with [Koenker and Bassett (1978)](../book/bibliography.md#koenker1978), and [Koenker (2005)](../book/bibliography.md#koenker2005) is its textbook.
#
# ## Exercises
#
# :::{exercise} Pencil, easy: how two levels move together
# :label: ex-theory-two-levels
# For levels $\tau \le \tau'$, show that a day's two pulls have covariance $\tau - \tau \tau'$. In a large sample of independent returns, what is the correlation between the 1% and 5% sample quantiles?
# :::
#
# :::{solution-start} ex-theory-two-levels
# :class: dropdown
# :::
#
# Each pull is a constant minus a hit, so the pulls have the covariance of the hits. A hit at $\tau$ is also a hit at $\tau'$, so both happen with probability $\tau$. Subtracting the product of their means gives $\tau - \tau \tau'$. By {eq}`eq-bahadur-simple`, each error is a sum of pulls over a density. The densities cancel in a correlation, which leaves $0.0095 / \sqrt{0.0099 \times 0.0475} = 0.44$, whatever the distribution.

# %% tags=["remove-cell"]
rng = np.random.default_rng(0)
for y in (rng.normal(size=(3000, 1000)), rng.random((3000, 1000))):
    assert abs(np.corrcoef(np.quantile(y, [0.01, 0.05], axis=1))[0, 1] - 0.44) < 0.04

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise} Pencil, medium: an atom
# :label: ex-theory-atom
# A share that seldom trades has a return of exactly zero on 30% of days, and a standard normal one otherwise. A single value with a positive probability is called an **atom**. Which step of the proof fails for the 40% sample quantile? About how often is that estimate exactly right, with 500 days?
# :::
#
# :::{solution-start} ex-theory-atom
# :class: dropdown
# :::
#
# The distribution $F$ jumps from 0.35 to 0.65 at zero, so the true quantile is zero. Step 2 fails, because $F(s) - F(0)$ is not close to $f s$ on both sides, and the expected loss has a corner in place of a parabola. (The pulls of step 1 lose their zero mean too.)
#
# The estimate leaves that corner only if at least 200 returns are negative, or over 300 are positive. The second almost never happens. The number of negative returns has mean 175 and standard deviation $\sqrt{500 \times 0.35 \times 0.65} = 10.7$. So 200 is 2.3 deviations away, and the estimate is exactly right 99% of the time. It is better than the theory says, and not at all normal.

# %% tags=["remove-cell"]
y = rng.normal(size=(2000, 500)) * (rng.random((2000, 500)) > 0.3)
assert abs(np.mean(np.quantile(y, 0.4, axis=1, method="inverted_cdf") == 0) - 0.99) < 0.007

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise} Pencil, hard: why the median is difficult
# :label: ex-theory-median
# The bundles in {numref}`fig-theory-process` widen towards the median, although returns are most crowded there. In our process $q_t = z \sigma_t$, where $z$ is the normal quantile at $\tau$. With $\phi$ the normal density, show that the standard error of $\hat\beta_1$ is proportional to $\sqrt{\tau (1 - \tau)} / (\phi(z) \, |z|)$. Compare the levels 0.1 and 0.45.
# :::
#
# :::{solution-start} ex-theory-median
# :class: dropdown
# :::
#
# The gradient is $\dot q_t = (1, m_t, \alpha_1 \, \partial m_t / \partial \beta_1)$, with $\alpha_1 = 0.3 z$. So $\dot q_t = D g_t$, where $D$ is diagonal with entries $(1, 1, z)$, and $g_t$ is the same at every level. The density is $f_t = \phi(z) / \sigma_t$. Hence $\Omega_0 = D A D$ and $\Omega_1 = \phi(z) \, D B D$, for matrices $A$ and $B$ that are free of the level, and
#
# $$
# \Sigma = \frac{\tau (1 - \tau)}{\phi(z)^2} \, D^{-1} B^{-1} A B^{-1} D^{-1}.
# $$
#
# In the entry for $\beta_1$, each $D^{-1}$ contributes $1 / z$, which gives the result. The factor is 1.33 at 0.1 and 10.0 at 0.45. At the median it is infinite: $\alpha_1$ is zero there, so every $\beta_1$ gives the same quantile. Theorem 3.1 does not say so, but its range $\mathcal T$ must stay away from 0.5.

# %% tags=["remove-cell"]
spreads = [influences(long, tau, inverse_bread(tau)).std() for tau in (0.1, 0.45)]
assert np.isclose(spreads[1] / spreads[0], 10.0 / 1.33, rtol=0.03)

# %% [markdown]
# :::{solution-end}
# :::
#
# :::{exercise} Pencil, hard: a density of zero
# :label: ex-theory-zero-density
# Suppose that $F(q + s) - F(q) = s^3$ for small $s$, so that the density is zero at the quantile. Repeat steps 1 and 2 for a guess $q + v$, and find how fast the sample quantile's error falls. What do sixteen times the data achieve?
# :::
#
# :::{solution-start} ex-theory-zero-density
# :class: dropdown
# :::
#
# The straight lines add up to $-v \sqrt n \, T_n$, as before. The remainders add up to about $n \int_0^v s^3 \, ds = n v^4 / 4$. The total has slope zero where $n v^3 = \sqrt n \, T_n$, so the error is $v = T_n^{1/3} \, n^{-1/6}$. Sixteen times the data multiply it by $16^{-1/6} = 0.63$. That is the fall of about a third in {numref}`fig-theory-broken`.

# %% tags=["remove-cell"]
for n in (500, 8000):  # these draws have F(s) = 0.1 + s**3, so q = 0
    error = np.quantile(np.cbrt(rng.random((500, n)) - 0.1), 0.1, axis=1)
    typical_tilt = norm.ppf(0.75) * np.sqrt(0.1 * 0.9)
    assert np.isclose(np.median(abs(error)), np.cbrt(typical_tilt) * n ** (-1 / 6), rtol=0.07)
assert abs(1 / fall["zero density"] - 0.63) < 0.05

# %% [markdown]
# :::{solution-end}
# :::
