"""Models with a mistake in them, in the MCP sign, and the finding that each must get.

Those in UNSOLVABLE have no solution by construction.
"""
from dataclasses import dataclass
from typing import Callable

import numpy as np

INF = np.inf


@dataclass
class Mistake:
    kind: str
    indices: set  # all of these must be named, and not many more
    F: Callable
    lower: np.ndarray
    upper: np.ndarray
    x0: np.ndarray
    affine: tuple = None  # M and q

    def __post_init__(self):
        self.n, self.indices = len(self.x0), {int(i) for i in self.indices}
        self.lower, self.upper = (
            np.broadcast_to(b, self.n).astype(float) for b in (self.lower, self.upper)
        )


def linear(kind, indices, M, q, lower, upper):
    return Mistake(
        kind,
        indices,
        lambda x: q + M @ x,
        lower,
        upper,
        np.clip(np.zeros(len(q)), lower, upper),
        (M, q),
    )


def opposed(size, seed):
    """A monotone LCP in small integers, two of whose rows add up to a negative
    constant."""
    g = np.random.default_rng(seed)
    i, j = g.choice(size, 2, replace=False)
    A, q = g.integers(-2, 3, (size, size)).astype(float), g.integers(
        -3, 4, size
    ).astype(float)
    A[j], q[j] = -A[i], -q[i] - 1
    return linear("infeasible", {i, j}, A @ A.T, q, 0, INF)


def shortage(size, seed):
    """Two regions that do not trade, each with size plants and size towns. In the
    second, demand exceeds supply."""
    g, blocks, q = np.random.default_rng(seed), [], []
    out, into = np.kron(np.eye(size), np.ones(size)), np.kron(
        np.ones(size), np.eye(size)
    )
    for cover in (1.2, 0.9):
        supply, demand, A = (
            g.uniform(1, 2, size),
            g.uniform(1, 2, size),
            np.r_[-out, into],
        )
        blocks.append(
            np.block(
                [
                    [np.zeros((size**2, size**2)), -A.T],
                    [A, np.zeros((2 * size, 2 * size))],
                ]
            )
        )
        q += [
            g.uniform(1, 2, size**2),
            supply * cover * demand.sum() / supply.sum(),
            -demand,
        ]
    M = np.block([[blocks[0], 0 * blocks[0]], [0 * blocks[0], blocks[1]]])
    return linear(
        "infeasible", range(len(M) - 2 * size, len(M)), M, np.concatenate(q), 0, INF
    )


def contradiction(size, seed):
    """Linear equations of which one is the sum of two others, with another right
    side."""
    g = np.random.default_rng(seed)
    i, j, k = g.choice(size, 3, replace=False)
    M, q = g.integers(-9, 10, (size, size)) + 30.0 * np.eye(size), g.integers(
        -9, 10, size
    ).astype(float)
    M[k], q[k] = M[i] + M[j], q[i] + q[j] + 1
    return linear("infeasible", {i, j, k}, M, q, -INF, INF)


def pasted_twice(size, seed):
    """Nonlinear equations of which one was pasted over another, and then given a
    different constant."""
    g = np.random.default_rng(seed)
    i, j = g.choice(size, 2, replace=False)
    M, q, rows = (
        np.eye(size) + 0.3 * g.normal(size=(size, size)) / np.sqrt(size),
        g.normal(size=size),
        np.arange(size),
    )
    rows[j], q[j] = i, q[i] + 1
    return Mistake(
        "dependent_equations",
        {i, j},
        lambda x: (M @ x + x**3)[rows] + q,
        -INF,
        INF,
        np.zeros(size),
    )


def wrong_index(size, seed):
    """One variable is read in place of another, on which nothing then depends."""
    g = np.random.default_rng(seed)
    i, j = g.choice(size, 2, replace=False)
    M, q, read = (
        np.eye(size) + 0.3 * g.normal(size=(size, size)) / np.sqrt(size),
        g.normal(size=size),
        np.arange(size),
    )
    read[j] = i
    return Mistake(
        "unused_variable",
        {j},
        lambda x: M @ np.sinh(x[read]) + q,
        -INF,
        INF,
        np.zeros(size),
    )


def missing_datum(size, seed):
    """A NaN in the data."""
    g = np.random.default_rng(seed)
    cost, i = g.uniform(1, 3, size), g.integers(size)
    cost[i] = np.nan
    return Mistake(
        "not_finite", {i}, lambda x: cost + x - (20 - x.mean()), 0, INF, np.ones(size)
    )


def exchange(size, seed, spent=1):
    g = np.random.default_rng(seed)
    owned, shares = g.uniform(0.1, 1, (5, size)), g.dirichlet(np.full(size, 5.0), 5)
    return lambda p: owned.sum(0) - shares.T @ (spent * owned @ p) / p


def no_numeraire(size, seed):
    """Solved, but every multiple of the prices is a solution too."""
    return Mistake(
        "not_isolated", range(size), exchange(size, seed), 0, INF, np.ones(size)
    )


def leak(size, seed):
    """Solved, but a tenth of all income is lost, which shows only in the market of
    the numeraire: that does not clear."""
    first = np.arange(size) == 0
    return Mistake(
        "fixed_variable",
        {0},
        exchange(size, seed, 0.9),
        1.0 * first,
        np.where(first, 1, INF),
        np.ones(size),
    )


def wrong_sign(size, seed):
    """Marginal profit where PATH's sign wants marginal loss. Solved, with no
    output at all."""
    cost = np.random.default_rng(seed).uniform(1, 3, size)
    return Mistake(
        "sign",
        set(),
        lambda x: 20 - x.sum() - x - cost - 0.5 * x,
        0,
        INF,
        np.ones(size),
    )


def tiny_units(size, seed):
    """The acidity of an acetate solution. The start, at pH 7, is within 1e-8; the
    answer is near 8.7."""
    salt = np.random.default_rng(seed).uniform(0.03, 0.1)

    def F(x):
        acid, base, h, oh = x
        return np.array(
            [
                acid + base - salt,
                h + salt - oh - base,
                h * oh - 1e-14,
                1.8e-5 * acid - base * h,
            ]
        )

    return Mistake("inaccurate", set(), F, -INF, INF, np.array([0, salt, 1e-7, 1e-7]))


def asymptote(size, seed):
    """One equation has no root, but falls within any tolerance far enough out."""
    i = np.random.default_rng(seed).integers(size)
    return Mistake(
        "inaccurate",
        {i},
        lambda x: np.where(np.arange(size) == i, np.exp(-x), x - 2),
        -INF,
        INF,
        np.ones(size),
    )


UNSOLVABLE = [opposed, shortage, contradiction, pasted_twice, missing_datum]
FAMILIES = [
    *UNSOLVABLE,
    wrong_index,
    no_numeraire,
    leak,
    wrong_sign,
    tiny_units,
    asymptote,
]
