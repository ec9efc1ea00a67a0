"""Newton's method on the Fischer-Burmeister function, plain or smoothed."""

from typing import Any

import numpy as np
from large import Problem
from numpy.linalg import norm

from .algebra import TOLERANCE, Factors, equilibrate, scaled


def burmeister(a: Any, b: Any, mu: float) -> tuple[Any, Any, Any]:
    """The function, in a form that does not cancel, and its two derivatives."""
    root = np.sqrt(a * a + b * b + 2 * mu * mu) + 1e-300
    quotient = 2 * (a * b - mu * mu) / (abs(a + b) + root)
    return np.where(a + b > 0, quotient, a + b - root), 1 - a / root, 1 - b / root


def on_box(problem: Problem, x: Any, g: Any, columns: Any, mu: float) -> Any:
    """Billups's form for two bounds, with its derivatives in x / columns and in g."""
    low, high = np.isfinite(problem.lower), np.isfinite(problem.upper)
    phi, da, db = burmeister(np.where(high, problem.upper - x, 0) / columns, -g, mu)
    value, by_x, by_g = np.where(high, -phi, g), high * da, np.where(high, db, 1)
    phi, da, db = burmeister(np.where(low, x - problem.lower, 0) / columns, value, mu)
    value, by_x = np.where(low, phi, value), np.where(low, da + db * by_x, by_x)
    moves = problem.lower < problem.upper
    return value * moves, np.where(moves, by_x, 1), np.where(low, db, 1) * by_g * moves


def semismooth(problem: Problem, smooth: bool = False) -> Any:
    """On the equilibrated problem, with a small proximal term and a non-monotone Armijo
    search. With smooth, the smoothing falls with the residual. Outside the box, f is
    continued linearly from the nearest point inside."""
    x, factors, root = problem.x0.copy(), Factors(), np.sqrt(problem.n)
    f, jacobian = problem.f(x), problem.jac(x)
    rows, columns = equilibrate(jacobian)

    def continued(point: Any) -> Any:
        inside = problem.clip(point)
        return problem.f(inside) + jacobian @ (point - inside)

    def merit(point: Any, values: Any, mu: float) -> float:
        return float(norm(on_box(problem, point, rows * values, columns, mu)[0]))

    def search() -> Any:
        """The next point and f there, with more damping as needed; or None."""
        value, by_x, by_g = on_box(problem, x, rows * f, columns, mu)
        matrix = scaled(by_g * rows, jacobian, columns)
        least = 1e-9 if smooth else np.clip(1e-4 * merits[-1] / root, 1e-10, 1e-6)
        for damping in (least, 1e-4, 1e-2, 1):
            factors.factor(matrix, by_x + by_g * damping)
            direction = columns * factors.solve(-value)
            for step in 0.5 ** np.arange(20):
                trial = x + step * direction
                values = continued(trial)
                if merit(trial, values, mu) <= max(merits) - 1e-4 * step * merits[-1]:
                    return trial, values
        return None

    mu = smooth * max(merit(x, f, 0) / root, 1e-3)
    merits: list[float] = []
    for _ in range(300):
        if problem.residual(x, f) <= TOLERANCE:
            break
        while mu > 1e-18 and merit(x, f, mu) <= root * mu:
            mu, merits = mu / 2, []
        jacobian = problem.jac(problem.clip(x))
        f = continued(x)
        merits = merits[-9:] + [merit(x, f, mu)]
        found = search()
        if found is None:
            break
        x, f = found
    return x
