"""Closed loops of condensed model predictive control, with bounds on the inputs."""

from pathlib import Path
from typing import Any
from typing import NamedTuple

import numpy as np
import scipy.linalg as la
from numpy.typing import NDArray
from scipy.optimize import lsq_linear

Array = NDArray[np.float64]


class Plant(NamedTuple):
    """The state moves to a·state + b·input; the cost is |c·state|² + |w·input|²."""

    a: Array
    b: Array
    c: Array
    weight: float
    bound: float


def sampled(a: Array, b: Array, period: float) -> tuple[Array, Array]:
    states, inputs = b.shape
    whole = la.expm(period * np.block([[a, b], [np.zeros((inputs, states + inputs))]]))
    return whole[:states, :states], whole[:states, states:]


def masses() -> Plant:
    """Six masses on springs, with three actuators between them."""
    springs = np.eye(6, k=1) + np.eye(6, k=-1) - 2 * np.eye(6)
    a = np.block([[np.zeros((6, 6)), np.eye(6)], [springs, np.zeros((6, 6))]])
    b = np.zeros((12, 3))
    b[[6, 8, 9], [0, 1, 2]], b[[7, 10, 11], [0, 1, 2]] = 1, -1
    return Plant(*sampled(a, b, 0.5), np.eye(12), 1.0, 0.5)


def aircraft() -> Plant:
    """The unstable AFTI-16, tracking its pitch. M has a condition of about 3e7."""
    a = [
        [-0.0151, -60.5651, 0, -32.174],
        [-1e-4, -1.3411, 0.9929, 0],
        [1.8e-4, 43.2541, -0.86939, 0],
        [0, 0, 1, 0],
    ]
    b = [[-2.516, -13.136], [-0.1689, -0.2514], [-17.251, -1.5766], [0, 0]]
    outputs = 10 * np.eye(4)[[1, 3]]
    return Plant(*sampled(np.array(a), np.array(b), 0.05), outputs, 0.1, 25.0)


def projected_gradients(m: Array, q: Array, bound: float) -> Array:
    """A rough answer, which is enough to move a stable plant on."""
    u = ahead = np.zeros(len(q))
    length = 1 / abs(m).sum(axis=1).max()
    for k in range(150):
        last, u = u, np.clip(ahead - length * (m @ ahead + q), -bound, bound)
        ahead = u + k / (k + 3) * (u - last)
    return u


def write(kind: str, horizon: int, steps: int, seed: int, path: Path) -> None:
    """Writes a sequence as loops/main.c reads it."""
    a, b, c, weight, bound = masses() if kind == "masses" else aircraft()
    powers = [c @ np.linalg.matrix_power(a, k) for k in range(horizon + 1)]
    times = range(horizon)
    effect = np.block([[(j <= i) * powers[i - j] @ b for j in times] for i in times])
    drift, n = np.vstack(powers[1:]), effect.shape[1]
    m = effect.T @ effect + weight**2 * np.eye(n)
    m = (m + m.T) / 2
    root, random = la.cholesky(m), np.random.default_rng(seed)
    state = np.zeros(len(a))
    offsets: list[Any] = []
    for step in range(steps):
        pitch = 100 * (step // 40 % 2)
        aim = np.zeros(1) if kind == "masses" else np.tile([0, pitch], horizon)
        offsets.append(effect.T @ (drift @ state - aim))
        if kind == "masses":
            u = projected_gradients(m, offsets[-1], bound)
            noise = np.r_[np.zeros(6), random.uniform(-0.5, 0.5, 6)]
        else:
            right = -la.solve_triangular(root, offsets[-1], trans="T")
            u = lsq_linear(root, right, (-bound, bound), "bvls").x
            noise = 0.01 * random.normal(size=4)
        state = a @ state + b @ u[: b.shape[1]] + noise
    rows = np.repeat([-bound, bound, -1], n)
    np.r_[n, steps, 1, rows, m.ravel(), np.ravel(offsets)].tofile(path)
