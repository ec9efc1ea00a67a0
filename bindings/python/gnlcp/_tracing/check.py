"""Compares a model with its function at real points, in case the trace went wrong."""

import random
from contextlib import contextmanager
from typing import Any, Callable, Iterator

import numpy as np

from .._inputs import Array, real
from .recorder import state

# Points are drawn from these: most functions are defined on the first or the second.
RANGES = (0.1, 0.9), (1.0, 5.0), (-2.0, 2.0)

# A gap is rounding if a relative move of this size in x changes the model as much.
TOLERANCE = 1e-6

# It is also rounding if one of this many such moves changes it by this share of itself.
JITTERS, SHARE = 6, 0.02

# The calls after which a function that has not changed its answer is not random.
REPEATS = 30


def compare(f: Callable[..., Any], model: Callable[..., Array], n: int, k: int) -> None:
    def call(function: Callable[..., Any], point: Array) -> Array:
        arguments = [part.copy() for part in (point[:n], point[n:]) if part.size]
        try:
            return real(function(*arguments), "f").reshape(n).copy()
        except Exception:
            return np.full(n, np.nan)

    draws = np.random.default_rng(n)
    with _quietly():
        for low, high in RANGES:
            point = draws.uniform(low, high, n + k)
            wanted, got = call(f, point), call(model, point)
            close = np.isclose(got, wanted, TOLERANCE, 0)
            differs = np.isfinite(wanted) & ~close
            for _ in range(JITTERS if differs.any() else 0):
                moved = point * (1 + TOLERANCE * draws.uniform(-1, 1, n + k))
                changes = call(model, moved) - got, call(f, moved) - wanted
                rounding = abs(changes[0]) + abs(changes[0] - changes[1]) / SHARE
                differs &= ~(abs(got - wanted) <= rounding)
            for _ in range(REPEATS):
                differs &= differs.any() and call(f, point) == wanted
            if differs.any():
                raise TypeError(_describe(int(differs.argmax()), point, n, wanted, got))


def _describe(i: int, point: Array, n: int, wanted: Array, got: Array) -> str:
    x, p = (np.array2string(v, threshold=6) for v in (point[:n], point[n:]))
    where = f"x = {x}, p = {p}" if point.size > n else f"x = {x}"
    return (
        f"gnlcp.trace has recorded another function: at {where}, component {i} of f is "
        f"{wanted[i]:.9g}, but that of the model is {got[i]:.9g}. f may catch an "
        "error, test the type of x, or use a library that treats objects apart. "
        "Write that component in plain NumPy, or give f to gnlcp.solve untraced. "
        "check=False leaves this comparison out."
    )


@contextmanager
def _quietly() -> Iterator[None]:
    """Outside any trace, without warnings, and with the random state put back."""
    outer, state.recorder = state.recorder, None
    seeds = random.getstate(), np.random.get_state(legacy=False)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        state.recorder = outer
        random.setstate(seeds[0])
        np.random.set_state(seeds[1])
