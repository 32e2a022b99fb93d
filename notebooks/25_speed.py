# %% [markdown]
# # Speed and exactness
#
# How long will you wait for a report or a fit, and does a fast fit really reach the least loss? This page measures both. Its last two sections explain how the solvers work, which you do not need to know in order to use them.

# %%
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import linprog
from scipy.signal import lfilter

import qgarch

qgarch.plots.use_style()

# %% [markdown]
# ## How long does a report take?
#
# The timings on this page are stored by `make bench`. They are processor time on one thread of the computer below, and can vary by half between runs. Yours will differ too, so most are given beside a yardstick that was timed in turn with them.

# %% tags=["hide-input"]
import json
from pathlib import Path

import pandas as pd

store = Path(qgarch.__file__).parents[1] / "book" / "results" / "benchmarks.json"
stored = json.loads(store.read_text(encoding="utf-8"))
print(stored["machine"].replace("; ", "\n"))


def table(part, *index):
    return pd.DataFrame(stored[part]).set_index(list(index))


def figures(value):
    """Three significant figures."""
    return f"{float(f'{value:.3g}'):,g}"


# %% [markdown]
# A report forecasts one day and ten, and [backtests](../book/glossary.md#backtest) both. The yardstick in {numref}`tab-speed-answer` is a backtest of [GJR](../book/glossary.md#gjr) on the same 3000 days, at one day only, refitted every 20 days with the `arch` package.

# %% tags=["hide-input"] mystnb={"table": {"caption": "From starting Python to a report's answer, on twenty years of the NASDAQ, imports included. Each time is the median of three runs.", "name": "tab-speed-answer"}}
answer = table("answer", "work").rename_axis(None)
columns = {
    "report (s)": answer["ms"] / 1000,
    "GJR backtest (s)": answer["yardstick_ms"] / 1000,
    "ratio": answer["ratio"],
}
pd.DataFrame(columns).round(2)

# %% [markdown]
# The answer takes less than a quarter of the time of that one backtest. The command then goes on to backtest GJR as a second opinion, which is most of its running time; `--no-compare` leaves that out. In Python, GJR runs only if you ask for it with `compare=True`.
#
# A [portfolio](18_portfolios.ipynb) is forecast as one series, so each further holding adds only a fixed amount of work: reading its file, and forecasting its risk alone. In {numref}`tab-speed-holdings`, ten times the holdings take roughly ten times as long.

# %% tags=["hide-input"] mystnb={"table": {"caption": "A report on a portfolio, from a file of 2500 simulated days for each holding, imports excluded. Reading is the time that `read_ohlc` takes on 50 of the files, scaled to their number. Memory is the whole process's peak.", "name": "tab-speed-holdings"}}
holdings = table("holdings", "holdings")
columns = {
    "report (s)": holdings["ms"] / 1000,
    "ratio": holdings["ms"] / holdings["ms"].iloc[0],
    "reading (%)": 100 * holdings["reading_ms"] / holdings["ms"],
    "memory (MB)": holdings["megabytes"],
}
pd.DataFrame(columns).map(figures)

# %% tags=["remove-cell"]
assert (answer["ratio"] < 0.25).all()
assert 7 < holdings.loc[500, "ms"] / holdings.loc[50, "ms"] < 13

# %% [markdown]
# ## When the solvers are compiled
#
# The solvers of QR and CQR are loops in ordinary Python. Numba can turn them into machine code that is hundreds of times faster, but compiling takes up to half a minute, which is longer than a few slow fits. So the library **compiles once five seconds of uncompiled work are done or in sight**. A single fit just runs. A long backtest or bootstrap compiles at once, and your own loop of fits does so after a while. One line, on a terminal or in a live notebook, explains the wait.
#
# The machine code is kept beside the package or, if that folder is read-only, in your cache folder. Later runs load it once they have half a second of work to do. A stored file that Numba cannot read is replaced. If Numba itself cannot be used, everything still runs, and a long job says why it is slow.
#
# Compiled or not, the solvers do the same arithmetic in the same order, so their results agree to the last bit.
#
# ## How long does a fit take?
#
# Once the solvers are compiled, a fit's time grows roughly in proportion to the number of returns, as {numref}`tab-speed-growth` shows. The library refuses more than two million returns.

# %% tags=["hide-input"] mystnb={"table": {"caption": "One compiled fit at the 5% level, on simulated returns. Memory is the whole process's peak, with standard errors.", "name": "tab-speed-growth"}}
growth = table("growth", "n", "fit").rename_axis(["returns", None])
names = {"ms": "time (ms)", "megabytes": "memory (MB)"}
growth.rename(columns=names).map(figures).unstack()

# %% tags=["remove-cell"]
per_return = growth["ms"] / growth.index.get_level_values("returns")
assert per_return.max() < 6 * per_return.min() and growth["megabytes"].max() < 1024

# %% [markdown]
# {numref}`tab-speed-ratios` shows what some other choices cost. A "first" use has nothing compiled, and a "later" one finds the machine code on disk. Both run from starting Python to a result, on 33 years of the S&P 500.

# %% tags=["hide-input"] mystnb={"table": {"caption": "Each wait against a yardstick. The rows for QR with leverage and the range are one fit to 1000 days in a rolling forecast. Those for 3000 days are one fit and forecast at three levels. The last row is elapsed time.", "name": "tab-speed-ratios"}}
ratios = table("ratios", "work")
shown = ratios[["ms", "ratio"]].map(figures)
shown.insert(1, "against", ratios["against"])
shown.rename(columns={"ms": "time (ms)"}).rename_axis(None)

# %% tags=["remove-cell"]
extra = (ratios["ms"] - ratios["yardstick_ms"]).filter(like="first")
assert extra.drop("first rolling QR").max() < extra["first rolling QR"] / 2
assert ratios.loc["band, growing to 20,000", "ratio"] > 1
assert table("interruption", "workers")["seconds"].max() < 15

# %% [markdown]
# Of the first uses, only the rolling forecast is long enough to wait for the compiler. If a backtest of your own is slow, there are three remedies. Refit less often, with `refit_every`. Use more cores, with `n_jobs`. And if its [window grows](../book/glossary.md#growing-window), limit that with `max_window`, since otherwise the work grows with the square of the backtest's length. Ctrl-C ends a run within seconds.
#
# ## Are the fits exact?
#
# Our first comparison is with the paper's recipe, which we wrote in SciPy: the optimiser L-BFGS-B with analytic gradients, and lag sums by fast Fourier transform. Its weights and its GARCH start are not timed. {numref}`tab-speed-recipe` compares the times. It also counts the fits in which one method's loss is above the other's by more than one part in a million. The recipe does not restrict the coefficients' signs, so in comparing losses our QR does not either.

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
# The library's loss is never the higher one. The recipe stops short of the minimum in most QR fits, and in a minority of CQR fits.
#
# A harder test is a slow, thorough search that takes none of the library's short cuts. For QR it solves the linear problem at 400 values of $\beta_1$, refines the five lowest valleys, and confirms the best with SciPy's solver. For CQR it runs Nelder and Mead's method from four starts, one of which is our answer. The samples have 250 to 3000 returns, and are real, simulated, coarsely rounded or mostly zero. `make bench ONLY=exactness` runs this test.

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
# In {numref}`tab-speed-exactness` QR never misses the minimum. CQR misses it once, and then only slightly. The next two sections show why they differ: QR's search can rule out every other valley, and CQR's cannot.
#
# ## How QR is solved
#
# [The plain solver](../qgarch/qr.py) solves a linear program at each $\beta_1$ of a grid, and refines the lowest point of that [profile](../book/glossary.md#profile-loss). The library saves time in four ways.
#
# 1. **A warm start.** The best line passes through two returns. At a nearby $\beta_1$ it usually passes through the same two or through a nearby pair, so each solve starts from the previous answer.
# 2. **The profile's slope.** The bottom of a valley is usually a kink. The tangents from its two sides cross close to that kink, which finds it in a few steps.
# 3. **Leaving days out.** A lower quantile is negative, so every gain lies above it. On those days the check loss is linear in the coefficients, and they can all be added into one term. In a sample of 20,000 returns or more, a pilot fit finds many more days that are safely above the quantile, and any that prove not to be are put back. [Chernozhukov, Fernández-Val and Melly (2019)](../book/bibliography.md#chernozhukov2019) use the same idea.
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
# {numref}`fig-speed-bound` shades what one solve rules out, without leverage and with it. In both, the solve at 0.75, on the valley's left slope, rules out every smaller $\beta_1$.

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
# CQR's loss is a sum over 19 levels, so its kinks are many and small, and it is nearly smooth. Newton's method therefore reaches the floor of a valley in a few steps. The library starts it three times, with a low, a typical and a very high [persistence](../book/glossary.md#persistence). It then *polishes* each point that looks promising: it replaces the quantiles by their tangents, solves that linear problem exactly, and repeats until nothing is gained. The floor has ripples, so it polishes from a few nearby points as well.
#
# QR with several betas, `search="local"` and [the band](../qgarch/band.py) use the same polish. With no bound to rule out other valleys, the minimum that it finds may be only a local one. Nothing is carried from one [window](../book/glossary.md#window) to the next, so a rolling forecast cannot be trapped in yesterday's valley.
#
# ## Further reading
#
# [Koenker (2005)](../book/bibliography.md#koenker2005) treats quantile regression as a linear program, with its dual.
