"""Infeasible primal-dual path following, with Mehrotra's predictor and corrector."""

from typing import Any

import numpy as np
from large import Problem
from numpy.linalg import norm

from .algebra import TOLERANCE, Factors, equilibrate, scaled


def interior(problem: Problem) -> Any:
    """One Jacobian and one LU a step. In the equilibrated problem, s and t are the
    distances to the lower and the upper bounds, and z and w their multipliers."""
    lower, upper, factors = problem.lower, problem.upper, Factors()
    moves = lower < upper
    low, high = np.isfinite(lower) & moves, np.isfinite(upper) & moves
    pairs = max(1, low.sum() + high.sum())
    inset = np.minimum(0.1 * np.maximum(1, abs(problem.x0)), 0.25 * (upper - lower))
    x = np.clip(problem.x0, lower + inset, upper - inset)
    f, jacobian = problem.f(x), problem.jac(x)
    rows, columns = equilibrate(jacobian)
    rows = rows * moves
    s = np.where(low, (x - lower) / columns, 1)
    t = np.where(high, (upper - x) / columns, 1)
    depth = max(abs(rows * f).mean(), 1e-3)
    z = low * (np.maximum(rows * f, 0) + depth)
    w = high * (np.maximum(-rows * f, 0) + depth)

    def direction(aim_low: Any, aim_high: Any) -> tuple[Any, Any, Any, float]:
        """Towards these products sz and tw; and the longest step that stays inside."""
        dx = factors.solve(aim_low / s - aim_high / t - rows * f)
        dz, dw = aim_low / s - z - z / s * dx, aim_high / t - w + w / t * dx
        rates = (-dx / s)[low], (dx / t)[high], -dz[low] / z[low], -dw[high] / w[high]
        return dx, dz, dw, 1 / max(rate.max(initial=1e-9) for rate in rates)

    merits: list[float] = []
    for iteration in range(200):
        if problem.residual(x, f) <= TOLERANCE:
            break
        jacobian = problem.jac(x) if iteration else jacobian
        barrier = z / s + w / t + 1e-9 + ~moves
        factors.factor(scaled(rows, jacobian, columns * moves), barrier)
        dx, dz, dw, reach = direction(0, 0)
        step, mu = min(1, reach), (s @ z + t @ w) / pairs
        gap = (s + step * dx) @ (z + step * dz) + (t - step * dx) @ (w + step * dw)
        target = mu * np.clip((gap / pairs / mu) ** 3, 1e-6, 1)
        aims = low * (target - step * dx * dz), high * (target + step * dx * dw)
        dx, dz, dw, reach = direction(*aims)
        if reach < 0.1:  # The corrector did harm, or the point is badly centred.
            target = max(target, 0.5 * mu)
            dx, dz, dw, reach = direction(low * target, high * target)
        if not np.isfinite(dx).all():
            break
        step = min(1, 0.995 * reach)
        merits = merits[-4:] + [norm(rows * f - z + w) + np.sqrt(pairs) * mu]
        for _ in range(25):
            trial = problem.clip(x + step * columns * dx)
            f = problem.f(trial)
            if norm(rows * f - z - step * dz + w + step * dw) <= 2 * max(merits):
                break
            step /= 2
        x, s, t = trial, s + step * dx * low, t - step * dx * high
        z, w = z + step * dz, w + step * dw
    return x
