"""The optimality conditions of a linear and of a quadratic programme."""

import numpy as np
import scipy.sparse as sp

from .modelling import INF, Affine, Problem, sum_by


def transport(size: int, seed: int = 0) -> Problem:
    """Balanced transportation in whole numbers: both primal and dual are degenerate."""
    m, random = [16, 54, 172][size], np.random.default_rng(seed)
    supply, every = 100.0 * random.integers(1, 10, m), np.arange(m)
    routes = random.random((m, 1, 2)) - random.random((1, m, 2))
    cost = np.round(100 * np.linalg.norm(routes, axis=2)).ravel() + 1
    a = sp.vstack([-sum_by(np.repeat(every, m), m), sum_by(np.tile(every, m), m)])
    q = np.r_[cost, supply, -random.permutation(supply)]
    return Affine(sp.bmat([[None, -a.T], [a, None]]), q, 0, INF)


def svm(size: int, seed: int = 0) -> Problem:
    """The dual of a support vector machine with a linear kernel of rank 20, C = 10 and
    a free bias. It is dense."""
    m, random = [300, 1000, 3000][size], np.random.default_rng(seed)
    label = random.choice([-1.0, 1], (m, 1))
    signed = (random.normal(size=(m, 20)) + 0.25 * label) * label
    matrix = np.block([[signed @ signed.T, label], [-label.T, np.zeros((1, 1))]])
    lower, upper = np.r_[np.zeros(m), -INF], np.r_[np.full(m, 10), INF]
    return Affine(matrix, np.r_[-np.ones(m), 0], lower, upper)
