"""Primal-dual active sets, for affine problems with a positive definite matrix."""

from typing import Any

import numpy as np
from large import Problem
from numpy.linalg import norm

from .algebra import TOLERANCE


def active_set(problem: Problem) -> Any:
    """Each system gets conjugate gradients with Jacobi's preconditioner."""
    x, matrix = problem.x0.copy(), problem.jac(problem.x0)
    diagonal = matrix.diagonal()
    for _ in range(1000):
        f = problem.f(x)
        if problem.residual(x, f) <= TOLERANCE:
            break
        aim = x - f / diagonal
        free = (aim > problem.lower) & (aim < problem.upper)
        x = np.where(free, x, problem.clip(aim))
        left = -problem.f(x) * free
        goal, direction = max(0.01 * float(norm(left)), TOLERANCE / 2), left / diagonal
        energy = left @ direction
        while norm(left) > goal:
            image = matrix @ direction * free
            step = energy / (direction @ image)
            x, left = x + step * direction, left - step * image
            previous, energy = energy, left @ (left / diagonal)
            direction = left / diagonal + energy / previous * direction
    return x
