"""Sums over the days: the model's recursion, and the lag sum inside the self-weights."""

import numpy as np

from .. import Array
from . import kernel


def dot(a: Array, b: Array, count: int) -> float:
    """``a[:count] @ b[:count]``, in four sums that need not wait for each other."""
    one = two = three = four = 0.0
    for i in range(count // 4):
        one += a[4 * i] * b[4 * i]
        two += a[4 * i + 1] * b[4 * i + 1]
        three += a[4 * i + 2] * b[4 * i + 2]
        four += a[4 * i + 3] * b[4 * i + 3]
    for t in range(count // 4 * 4, count):
        one += a[t] * b[t]
    return (one + two) + (three + four)


def copy(values: Array, out: Array) -> None:
    """``out[:] = values``, which Numba takes seconds to compile."""
    for i in range(len(out)):
        out[i] = values[i]


def recursion(u: Array, beta: Array, x: Array) -> None:
    """Fill ``x[t] = u[t] + beta[0] x[t-1] + ... + beta[p-1] x[t-p]``, from a past of zeros."""
    # With one beta, four days a step shorten the chain of products that must wait for each other.
    b, last, steps = beta[0], 0.0, len(x) // 4 if len(beta) == 1 else 0
    square = b * b
    cube, fourth = square * b, square * square
    for i in range(steps):
        one = u[4 * i]
        two = u[4 * i + 1] + b * one
        three = u[4 * i + 2] + b * two
        four = u[4 * i + 3] + b * three
        x[4 * i] = one + b * last
        x[4 * i + 1] = two + square * last
        x[4 * i + 2] = three + cube * last
        last = four + fourth * last
        x[4 * i + 3] = last
    for t in range(4 * steps, len(x)):
        total = u[t]
        for j in range(len(beta) if t > len(beta) else t):
            total += beta[j] * x[t - 1 - j]
        x[t] = total


recurse = kernel(recursion, seconds_a_day=1e-6)


@kernel
def spread_excess(y: Array, c: float, decay: Array) -> Array:
    """``sum_i decay[i] max(|y[t-i-1]| / c - 1, 0)``, visiting only the days above `c`."""
    total = np.zeros(len(y) + len(decay))
    for t in range(len(y)):
        excess = abs(y[t]) / c - 1
        if excess > 0:
            ahead = total[t + 1 :]
            for i in range(len(decay)):
                ahead[i] += excess * decay[i]
    return total[: len(y)]
