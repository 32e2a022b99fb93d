# %% [markdown]
# # Speed and exactness
#
# The paper's studies take millions of fits, and a [backtest](../book/glossary.md#backtest) takes thousands. Speed lets you run them again instead of trusting a table. It is worth nothing if the answer is wrong, so this page explains the solvers and then measures both.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import linprog
from scipy.signal import lfilter

import qgarch

qgarch.plots.use_style()

# %% [markdown]
# ## How QR is solved
#
# [The plain solver](../qgarch/qr.py) solves a linear program at each $\beta_1$ of a grid, and refines the lowest point of that [profile](../book/glossary.md#profile-loss). The library saves time in four ways.
#
# 1. **A warm start.** The best line passes through two returns. At a nearby $\beta_1$ it passes through the same two, or is a few turns away.
# 2. **The profile's slope.** The bottom of a valley is usually a kink, so crossing the tangents from its two sides finds it in a few steps.
# 3. **Leaving days out.** A gain can never lie beyond a lower quantile, so the gains' losses add up to one linear term. From 20,000 returns on, a pilot fit picks out many more such days, and any that prove to matter are put back. [Chernozhukov, Fernández-Val and Melly (2019)](../book/bibliography.md#chernozhukov2019) use the same idea.
# 4. **Ruling ground out.** Each solve proves that a whole stretch of other $\beta_1$ cannot be better. This replaces the grid, as follows.
#
# Take an upper level, so that $\omega$ and every $\alpha_j$ are at least zero. Write $m_{jt}(\beta)$ for the [lag sum](../book/glossary.md#lag-sum) of input $j$. The plain model has one input, and [leverage](../book/glossary.md#leverage) splits it in two.
#
# At one $\beta$, the linear program gives the least loss $L$, and a slope $d_t$ for each day: $w_t \tau$ if the return lies above the fitted quantile, $w_t (\tau - 1)$ if below, and in between on the few days that the fit passes through. Here it is for the S&P 500 at the 95% level.

# %%
y = qgarch.datasets.sp500("2015-07-01", "2021-12-30").to_numpy()
w, tau = qgarch.self_weights(y), 0.95


def lag_sums(inputs, beta):
    return lfilter([0, 1], [1, -beta], inputs)


def solve(inputs, beta):
    """The least loss at beta, and each day's slope."""
    # Each slope lies between the two slopes of the day's check loss.
    allowed = np.outer(w, [tau - 1, tau])
    # Raising omega or an alpha must not lower the loss.
    columns = np.vstack([np.ones(len(y)), lag_sums(inputs, beta)])
    zeros = np.zeros(len(columns))
    # Of all such slopes, take those with the largest sum of d * y.
    result = linprog(-y, A_ub=columns, b_ub=zeros, bounds=allowed)
    return -result.fun, result.x


plain = np.array([np.abs(y)])
fit = qgarch.fit_qr(y, tau)
least, slopes = solve(plain, fit.params["beta1"])
assert np.isclose(least, fit.loss)  # the library agrees

# %% [markdown]
# These slopes have $\sum_t d_t y_t = L$ and $\sum_t d_t \le 0$. Now, the [check loss](../book/glossary.md#check-loss) is a V, and it lies on or above any line through its corner whose slope is between those of its two arms. That is, $w_t \rho_\tau(r) \ge d_t r$ for every residual $r$. Adding this over the days gives, for *any* coefficients and *any* $\beta$,
#
# $$
# \begin{gathered}
# \text{loss}(\omega, \alpha, \beta) \ge L - \sum_j \alpha_j \, g_j(\beta), \\
# g_j(\beta) = \sum_t d_t \, m_{jt}(\beta).
# \end{gathered}
# $$ (eq-dual-bound)
#
# The alphas are not negative. So **at a $\beta$ where every input has $g_j(\beta) \le 0$, nothing beats $L$**, and there is no need to solve there.


# %%
def ruled_out(inputs, slopes, beta):
    g = lag_sums(inputs, beta) @ slopes
    return (g <= 1e-9).all()


# %% [markdown]
# {numref}`fig-speed-bound` shades what one solve rules out, without leverage and with it. From the left slope of either valley, it disposes of the ground behind it.

# %% tags=["hide-input"] mystnb={"figure": {"caption": "The profile loss of the S&P 500 at the 95% level. One solve, at the dot, proves that no point in the shaded region is lower than the dot. Drag the slider to move the solve.", "name": "fig-speed-bound"}, "image": {"alt": "Two valley-shaped curves of loss against beta, without and with leverage. On each a dot sits on the left slope, and the region to the left of the dot is shaded."}}
models = {"plain": plain, "with leverage": np.array([y.clip(0), (-y).clip(0)])}
betas = np.arange(1, 100, 2) / 100
solved = {name: [solve(u, beta) for beta in betas] for name, u in models.items()}
losses = {name: np.array([loss for loss, _ in solved[name]]) for name in models}


def closed_by(name, at):
    _, slopes = solved[name][at]
    return np.array([ruled_out(models[name], slopes, beta) for beta in betas])


def draw(beta):
    at = np.abs(betas - beta).argmin()
    fig, axes = plt.subplots(1, 2, figsize=(7.2, 2.8))
    for ax, (name, loss) in zip(axes, losses.items(), strict=True):
        floor = np.full(len(betas), loss.min() - 1)
        top = np.where(closed_by(name, at), loss, floor)
        ax.fill_between(betas, floor, top, alpha=0.2)
        ax.plot(betas, loss)
        ax.plot([betas[at]], [loss[at]], "ko")
        ax.set(xlabel="persistence β₁", ylabel="least loss", title=name)
    return fig


choices = [0.15, 0.35, 0.55, 0.65, 0.75, 0.81, 0.85, 0.89, 0.93, 0.97]
qgarch.show_interactive(draw, choices, label="solve at β₁", start=0.75)

# %% tags=["remove-cell"]
for name, loss in losses.items():
    for at in range(len(betas)):
        assert (loss[closed_by(name, at)] >= loss[at] - 1e-7).all()
    at = np.abs(betas - 0.75).argmin()
    assert closed_by(name, at)[:at].all() and at < loss.argmin()

# %% [markdown]
# The library [widens this bound](../qgarch/_numerics/kernels/bound.py) a little, and interpolates each $g_j$ from 28 points. So its search is exact in practice rather than by proof. With `signs=False` and several alphas there is no bound, and it starts from a grid.
#
# ## How CQR is solved
#
# A sum over 19 levels is nearly smooth, so Newton's method reaches the floor of a valley in a few steps. It runs from low, typical and near-unit [persistence](../book/glossary.md#persistence). A promising point is then *polished*: the quantiles are replaced by their tangents, that linear problem is solved exactly, and this repeats until nothing is gained. Four more polishes, from nearby points, step over ripples in the floor. A smaller model's fit is a further start, unless the added terms clearly matter.
#
# QR with several betas, `search="local"` and [the band](../qgarch/band.py) use the same polish. It finds a local minimum. Nothing is carried from one [window](../book/glossary.md#window) to the next, so a rolling forecast cannot be trapped in yesterday's valley.
#
# ## When the solvers are compiled
#
# The solvers are loops in ordinary Python. Numba can turn them into machine code that is hundreds of times faster, but compiling takes longer than a few slow fits. So there is one rule: **it compiles once five seconds of uncompiled work are done or in sight**. A single fit just runs. A long backtest, bootstrap or series compiles at once, and your own loop of fits after a while. One line, on a terminal or in a live notebook, explains the wait.
#
# The machine code is kept beside the package, or in your cache folder, and later runs use it. Without Numba everything still runs, and a long job says why it is slow.
#
# Both routes do the same arithmetic in the same order, and the tests require the same bits from them. So neither the route nor the number of workers changes a result. The processor can, because NumPy and SciPy round differently on each, and a local search can turn a last bit into another valley. A stored study therefore marks the rows that come from such a search. When it is recomputed, half of those must agree, and every other row.
#
# ## Speed
#
# `make bench` stores the figures below. They are CPU time on one thread, and can vary by half. Ratios vary less: their two sides take turns.

# %% tags=["hide-input"]
import json
from pathlib import Path

import pandas as pd

store = Path(qgarch.__file__).parents[1] / "book" / "results" / "benchmarks.json"
stored = json.loads(store.read_text())
print(stored["machine"].replace("; ", "\n"))


def table(part, *index):
    return pd.DataFrame(stored[part]).set_index(list(index))


def figures(value):
    """Three significant figures."""
    return f"{float(f'{value:.3g}'):,g}"


# %% [markdown]
# In {numref}`tab-speed-ratios`, a "first" use has nothing compiled and a "later" one has everything. Both run from starting Python to a result, on 33 years of the S&P 500. A fit is one of a rolling forecast's, on 1000 days. The rows for 3000 days are one day's fit and forecast at three levels.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Each wait against a yardstick from the same run. The report is on the NASDAQ. The last row is elapsed time.", "name": "tab-speed-ratios"}}
ratios = table("ratios", "work")
shown = ratios[["ms", "ratio"]].map(figures)
shown.insert(1, "against", ratios["against"])
shown.rename(columns={"ms": "time (ms)"}).rename_axis(None)

# %% tags=["remove-cell"]
ratio = ratios["ratio"]
assert ratio[["first fit_qr", "first fit_cqr"]].max() < 1.5 < ratio["first rolling QR"]
assert 1.3 < ratio["first qgarch forecast"] < 1.7
assert ratio[["band, 3000 days", "pooled, 3000 days"]].max() < 1
assert ratio["band, growing to 20,000"] > 1
assert table("interruption", "workers")["seconds"].max() < 15

# %% [markdown]
# Only the long job waits for the compiler. A first fit costs about what a later one does, and a first `qgarch forecast` about half as much again. The band and the pooled method both refit faster than `arch` fits [GJR](../book/glossary.md#gjr). A [growing window](../book/glossary.md#growing-window) makes the cost of refitting grow with the square of a backtest's length, and `max_window` stops that. Ctrl-C ends a run within seconds.
#
# One fit's time grows roughly in proportion to the number of returns, as {numref}`tab-speed-growth` shows. The library refuses more than two million.

# %% tags=["hide-input"] mystnb={"table": {"caption": "One compiled fit at the 5% level, on simulated returns. Memory is the whole process's peak, with standard errors.", "name": "tab-speed-growth"}}
growth = table("growth", "n", "fit").rename_axis(["returns", None])
names = {"ms": "time (ms)", "megabytes": "memory (MB)"}
growth.rename(columns=names).map(figures).unstack()

# %% tags=["remove-cell"]
per_return = growth["ms"] / growth.index.get_level_values("returns")
assert per_return.max() < 6 * per_return.min() and growth["megabytes"].max() < 1024

# %% [markdown]
# ## Exactness
#
# Our baseline is the paper's recipe, written in SciPy: L-BFGS-B with analytic gradients, and lag sums by fast Fourier transform. Its weights and GARCH start are not timed. {numref}`tab-speed-recipe` compares the time, and counts the fits in which one method's loss is above the other's by more than one part in a million. The recipe does not restrict signs, so for the losses our QR does not either.

# %% tags=["hide-input"] mystnb={"table": {"caption": "The paper's recipe and this library, at six levels on twelve S&P 500 windows of 1000 days.", "name": "tab-speed-recipe"}}
speed = table("speed", "method").rename_axis(None)
columns = {
    "recipe (ms)": speed["baseline_ms"],
    "qgarch (ms)": speed["ours_ms"],
    "fits": speed["compared"],
    "qgarch higher": speed["ours_above"],
    "recipe higher": speed["baseline_above"],
    "at worst (%)": 100 * speed["baseline_worst"],
}
pd.DataFrame(columns).map(figures)

# %% tags=["remove-cell"]
assert (speed["ours_above"] == 0).all()
qr_share, cqr_share = speed["baseline_above"] / speed["compared"]
assert qr_share > 0.5 > cqr_share > 0

# %% [markdown]
# The recipe stops short in most QR fits, and in a minority of CQR fits. The authors' R package, QGARCH 1.0.0, took 71 ms a QR fit and 386 ms a CQR fit. That was a separate measurement on other windows, so compare only orders of magnitude.
#
# A harder test is a slow search that uses no bound, slope or tangent, which `make bench ONLY=exactness` runs. Its samples have 250 to 3000 returns: real, simulated, coarsely rounded or mostly zero. For QR it solves at 400 betas with our linear solver, refines five dips, and confirms with SciPy's. For CQR it runs Nelder and Mead's method from four starts, one of them our answer.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Fits whose loss is above the slow search's, or the plain model's, by more than one part in a million. The models are plain, or have leverage, the range or both.", "name": "tab-speed-exactness"}}
exactness = table("exactness", "method").groupby("method", sort=False)
columns = {
    "fits": exactness["fits"].sum(),
    "above the search": exactness["above"].sum(),
    "largest relative excess": exactness["worst"].max().map("{:.0e}".format),
    "above the plain model": exactness["above_plain"].sum(),
}
pd.DataFrame(columns).rename_axis(None)

# %% tags=["remove-cell"]
assert columns["above the search"].tolist() == [0, 1]
assert exactness["worst"].max().max() < 1e-3
assert (columns["above the plain model"] == 0).all()

# %% [markdown]
# In {numref}`tab-speed-exactness` QR never misses. CQR misses once: with no bound behind it, it can stop in a valley that is not quite the lowest.
#
# ## Further reading
#
# [Koenker (2005)](../book/bibliography.md#koenker2005) treats quantile regression as a linear program, with its dual.
