"""A game of trajectories, and matrix games."""

from typing import Any

import numpy as np

from .dual import cos, product, sin
from .modelling import INF, Affine, Block, Problem, free, incidence, lag, model


def game(size: int, seed: int = 0) -> Problem:
    """Unicycles that cross a junction and keep 2 m apart. They bear the multipliers of
    that constraint in unequal shares. It starts from coasting at 1 m/s."""
    players, steps = [(2, 20), (3, 90), (4, 200)][size]
    random, h, n = np.random.default_rng(seed), 8 / steps, players * steps
    t = np.tile(np.arange(steps), players)

    def each_step(values: Any) -> Any:
        return np.repeat(values, steps)

    bearing = np.pi / 2 * np.arange(players) + random.uniform(-0.2, 0.2, players)
    radius = random.uniform(9, 11, players)
    heading0 = each_step(bearing + np.pi + random.uniform(-0.1, 0.1, players))
    x0, y0 = each_step(radius * np.cos(bearing)), each_step(radius * np.sin(bearing))
    one, other = np.triu_indices(players, 1)
    when = np.tile(np.arange(steps), len(one))
    pairs = incidence(each_step(one) * steps + when, each_step(other) * steps + when, n)
    back, ahead, apart = (
        lag(steps, players),
        lag(steps, players).T.tocsr(),
        pairs.T.tocsr(),
    )
    share = each_step(random.uniform(0.7, 1.4, players))
    aim = h * 0.05 + (t == steps - 1)

    def change(state: Any, initial: Any) -> Any:
        return state - product(back, state) - (t == 0) * initial

    def equations(*variables: Any) -> list[Any]:
        x, y, heading, v, push, turn, lx, ly, lh, lv, mu = variables  # l: a costate
        dx, dy, c, s = product(apart, x), product(apart, y), cos(heading), sin(heading)
        away_x, away_y = (2 * share * product(pairs, mu * d) for d in (dx, dy))
        stationarity = [
            aim * (x + x0) - lx + product(ahead, lx) - away_x,
            aim * (y + y0) - ly + product(ahead, ly) - away_y,
            product(ahead, lh) - lh + h * v * (ly * c - lx * s),
            0.1 * h * v + product(ahead, lv) - lv + h * (lx * c + ly * s),
            h * (push + lv),
            h * (2 * turn + lh),
        ]
        motion = [
            change(x, x0) - h * v * c,
            change(y, y0) - h * v * s,
            change(heading, heading0) - h * turn,
            change(v, 1.0) - h * push,
        ]
        return [*stationarity, *motion, dx * dx + dy * dy - 4]

    gone = h * (t + 1)
    places = free(n, x0 + gone * np.cos(heading0)), free(
        n, y0 + gone * np.sin(heading0)
    )
    states = *places, free(n, heading0), Block(n, 1, 0, 5)
    controls = Block(n, 0, -2, 2), Block(n, 0, -1, 1)
    return model(equations, *states, *controls, *[free(n)] * 4, Block(len(when)))


def bimatrix(size: int, seed: int = 0) -> Problem:
    """A Nash equilibrium of a random game, with the two values as free variables.
    It is dense, and starts at uniform play."""
    m, random = [30, 80, 200][size], np.random.default_rng(seed)
    rows, columns, matrix = slice(m), slice(m, -2), np.zeros((2 * m + 2, 2 * m + 2))
    matrix[rows, columns], matrix[columns, rows] = -random.random((2, m, m))
    matrix[rows, -2] = matrix[columns, -1] = 1
    matrix[-2, rows] = matrix[-1, columns] = -1
    q, lower = np.r_[np.zeros(2 * m), 1, 1], np.r_[np.zeros(2 * m), -INF, -INF]
    return Affine(matrix, q, lower, INF, np.r_[np.full(2 * m, 1 / m), 0, 0])
