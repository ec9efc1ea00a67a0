"""Problems in the mcp sign whose solutions are all known. Every f can be traced."""

import itertools
import json
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray
from problems import ROOT
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

Array = NDArray[np.float64]
INF = np.inf


@dataclass
class Known:
    f: Callable[[Any], Any]
    lower: ArrayLike
    upper: ArrayLike
    x0: Array
    solutions: Array

    def score(self, points: Array) -> tuple[int, int]:
        """The solutions among the points; and the points that repeat, or are none."""
        gaps = [abs(self.solutions - x).max(1) / (1 + abs(x).max()) for x in points]
        found = {gap.argmin() for gap in gaps if gap.min() < 1e-4}
        return len(found), len(points) - len(found)


def affine(m: Array, q: Array, lower: ArrayLike, upper: float, x0: Array) -> Known:
    """Tries every way to put each variable on a bound or between its bounds."""
    lowers = np.broadcast_to(lower, len(q))
    choices = [[np.nan, *filter(np.isfinite, (bound, upper))] for bound in lowers]
    solutions: list[Array] = []
    for places in itertools.product(*choices):
        x = np.array(places)
        free = np.isnan(x)
        block = m[np.ix_(free, free)]
        if free.any() and np.linalg.cond(block) > 1e10:
            continue
        x[free] = np.linalg.solve(block, -q[free] - m[np.ix_(free, ~free)] @ x[~free])
        residual = abs(np.clip(m @ x + q, x - upper, x - lowers)).max()
        if residual < 1e-9 and not any(np.allclose(x, y) for y in solutions):
            solutions.append(x)
    return Known(lambda x: m @ x + q, lower, upper, x0, np.array(solutions))


def box(n: int, seed: int) -> Known:
    """A linear problem on the unit box whose players like to coordinate."""
    random, middle = np.random.default_rng(seed), np.full(n, 0.5)
    m = random.normal(size=(n, n)) - 1.5 * np.eye(n)
    return affine(m, 0.3 * random.normal(size=n) - m @ middle, 0, 1, middle)


def game(a: Array, b: Array) -> Known:
    """The Nash equilibria of a bimatrix game: both strategies, then both values."""
    n = len(a)
    m = np.zeros((2 * n + 2, 2 * n + 2))
    m[:n, n:-2], m[n:-2, :n] = -a, -b.T
    m[:n, -2], m[n:-2, -1], m[-2, :n], m[-1, n:-2] = 1, 1, -1, -1
    zeros, start = np.zeros(2 * n), np.r_[np.full(2 * n, 1 / n), 0.5, 0.5]
    return affine(m, np.r_[zeros, 1, 1], np.r_[zeros, -INF, -INF], INF, start)


def bimatrix(n: int, seed: int) -> Known:
    return game(*np.random.default_rng(seed).random((2, n, n)) + 0.3 * np.eye(n))


def coordination(n: int, seed: int) -> Known:
    """Each of the 2ⁿ − 1 sets of strategies supports an equilibrium."""
    payoffs = np.diag(np.random.default_rng(seed).uniform(1, 2, n))
    return game(payoffs, payoffs)


def wells(n: int, seed: int) -> Known:
    """Three double wells among n directions, turned and mixed: 27 roots."""
    random = np.random.default_rng(seed)
    turn = np.linalg.qr(random.normal(size=(n, n)))[0]
    mix = np.eye(n) + 0.3 * random.normal(size=(n, n)) / np.sqrt(n)
    depth = np.r_[random.uniform(0.3, 1, 3), -np.ones(n - 3)]
    centre = random.uniform(-0.5, 0.5, n)

    def f(x: Any) -> Any:
        y = turn @ (x - centre)
        return turn.T @ (mix @ (y**3 - depth * y))

    signs = np.array(list(itertools.product((-1, 0, 1), repeat=3)))
    roots = centre + signs * np.sqrt(depth[:3]) @ turn[:3]
    return Known(f, -INF, INF, random.uniform(-1, 1, n), roots)


def entry(n: int, seed: int) -> Known:
    """Towns adopt a technology whose benefit rises with the average adoption."""
    random = np.random.default_rng(seed)
    cost, slope = random.uniform(0.2, 0.8, n), random.uniform(0.15, 0.3, n)

    def benefit(mean: Any) -> Any:
        return 0.15 + 0.7 * mean + 0.06 * np.sin(5 * np.pi * mean)

    def shares(mean: float) -> Any:
        return np.clip((benefit(mean) - cost) / slope + 0.5, 0, 1)

    def gap(mean: float) -> float:
        return float(shares(mean).mean() - mean)

    def f(x: Any) -> Any:
        return cost + slope * (x - 0.5) - benefit(x.mean())

    grid = np.linspace(-1e-9, 1 + 1e-9, 4001)
    crossings = np.flatnonzero(np.diff(np.sign([gap(mean) for mean in grid])))
    means = [brentq(gap, grid[k], grid[k + 1], xtol=1e-15) for k in crossings]
    return Known(f, 0, 1, np.full(n, 0.5), np.array([shares(mean) for mean in means]))


def buckling(n: int, seed: int) -> Known:
    """A rod that is straight, or bent either way in either of two modes. Sparse."""
    load, h = np.random.default_rng(seed).uniform(50, 80), 1 / (n + 1)
    stiffness = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (n, n), format="csr") / h

    def f(x: Any) -> Any:
        return stiffness @ x - h * load * (x - x**3)

    shapes = [np.zeros(n)]
    for mode in 1, 2:
        x = 0.9 * np.sin(mode * np.pi * h * np.arange(1, n + 1))
        for _ in range(50):
            x = x - spsolve(stiffness - sp.diags(h * load * (1 - 3 * x**2)), f(x))
        shapes += [x, -x]
    return Known(f, -2, 2, np.full(n, 0.1), np.array(shapes))


def kojima_shindo(n: int, seed: int) -> Known:
    """One of its two solutions is degenerate."""

    def f(x: Any) -> Any:
        a, b, c, d = x
        return np.array(
            [
                3 * a * a + 2 * a * b + 2 * b * b + c + 3 * d - 6,
                2 * a * a + a + b * b + 10 * c + 2 * d - 2,
                3 * a * a + a * b + 2 * b * b + 2 * c + 9 * d - 9,
                a * a + 3 * b * b + 2 * c + 3 * d - 3,
            ]
        )

    solutions = np.array([[np.sqrt(6) / 2, 0, 0, 0.5], [1, 0, 3, 0]])
    return Known(f, 0, INF, scattered(4, seed), solutions)


def gould(n: int, seed: int) -> Known:
    """The conditions of Gould's indefinite programme: two minima and a saddle."""
    m = np.array([[-4.0, 0, 3, 1], [0, 4, 1, 1], [-6, -2, 0, 0], [-1, -1, 0, 0]])
    return affine(m, np.array([1.0, -2, 3, 1]), 0, INF, scattered(4, seed))


def kehoe(n: int, seed: int) -> Known:
    """Kehoe's economy: three prices besides the numeraire, and two activities."""
    data = json.loads((ROOT / "tests/data/economies/kehoe.json").read_text())
    owned, tastes, technology = (np.array(data[key], float) for key in "EDA")
    shares = tastes / tastes.sum(0)

    def f(x: Any) -> Any:
        prices = np.concatenate([[1], x[:3]])
        supply = technology @ x[3:] + owned.sum(1)
        excess = supply - shares @ (prices @ owned) / prices
        return np.concatenate([excess[1:], -(prices @ technology)])

    prices = [np.array(e["p"]) for e in data["equilibria"]]
    known = [np.r_[p[1:] / p[0], e["y"]] for p, e in zip(prices, data["equilibria"])]
    return Known(f, 0, INF, scattered(5, seed), np.array(known))


def scattered(n: int, seed: int) -> Array:
    return 10 ** np.random.default_rng(seed).uniform(-1, 1, n)


SIZES: dict[Callable[[int, int], Known], tuple[int, ...]] = {
    box: (5, 7),
    bimatrix: (3, 6),
    coordination: (5,),
    wells: (3, 30),
    entry: (10, 100),
    buckling: (30, 1000),
    kojima_shindo: (4,),
    gould: (4,),
    kehoe: (5,),
}
