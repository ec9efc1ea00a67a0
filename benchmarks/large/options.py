"""American options, by implicit steps of the Black-Scholes equation."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .modelling import INF, Affine, Problem


class Put(Affine):
    """A year to expiry, a strike of 100 and an interest rate of 5%."""

    steps = 20

    def __init__(self, size: int, seed: int, is_far_value_fixed: bool) -> None:
        m = [300, 3000, 30000][size]
        spot, sigma = np.linspace(0, 400, m), np.random.default_rng(seed).uniform(
            0.2, 0.3
        )

        # Central differences. The ends have an inward first one and no second.
        first = sp.diags([-0.5, 0.5], [-1, 1], (m, m)).tolil()
        second = sp.diags([1.0, -2, 1], [-1, 0, 1], (m, m)).tolil()
        first[0, :2], first[-1, -2:] = [-1, 1], 0 if is_far_value_fixed else [-1, 1]
        second[0, :2] = second[-1, -2:] = 0
        diffusion = sp.diags(0.5 * (sigma * spot) ** 2) @ (
            second.tocsr() / spot[1] ** 2
        )
        drift = sp.diags(0.05 * spot) @ (first.tocsr() / spot[1])
        operator = diffusion + drift - 0.05 * sp.identity(m)
        matrix, payoff = sp.identity(m) - operator / self.steps, np.maximum(
            100 - spot, 0
        )
        super().__init__(matrix, -payoff, payoff, INF, payoff)

    def advance(self, x: Any) -> None:
        super().advance(x)
        self.q = -x


def american(size: int, seed: int = 0) -> Problem:
    """V'' = 0 at the far end. From size 1 on, the last diagonal entry is negative."""
    return Put(size, seed, is_far_value_fixed=False)


def american_dirichlet(size: int, seed: int = 0) -> Problem:
    """V = 0 at the far end, which gives an M-matrix."""
    return Put(size, seed, is_far_value_fixed=True)
