"""Solves a problem in two variables, and draws the paper's path for it.

Usage: python path.py [picture.png]
"""

import sys

import numpy as np
from numpy.typing import NDArray

import gnlcp


def f(x: NDArray[np.float64]) -> list[float]:
    """In the default sign: at most 0 on a lower bound, at least 0 on an upper one."""
    return [1.2 - x[0] - 2.5 * x[1] ** 3, 2 * x[0] - 0.55 - 0.4 * np.sin(3 * x[1])]


result = gnlcp.solve(f, 0, 1, [0.15, 0.2], convention="gnlcp")
print(result)

path = gnlcp.follow_path(f, 0, 1, [0.15, 0.2], grid=8)
print(f"One path on a grid of 8 ends at {path.x}, after {path.nfev} evaluations.")
if len(sys.argv) > 1:
    axes = gnlcp.plot_path(path)
    axes.set_aspect("equal")
    axes.figure.savefig(sys.argv[1], dpi=110, bbox_inches="tight")
