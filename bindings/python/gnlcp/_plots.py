"""Pictures of a solve, if matplotlib is there."""

from itertools import product
from typing import Any, Iterator

import numpy as np

from ._inputs import Array
from ._results import Path, Result

# A finer triangulation would be drawn as a grey area.
MOST_GRID_DRAWN = 128


def plot_convergence(result: Result, ax: Any = None) -> Any:
    """Plots the best residual against evaluations, and returns the matplotlib axes."""
    ax = _axes(ax)
    evaluations, residuals = result.history.T
    floor = min(1e-16, residuals[residuals > 0].min(initial=1))
    ax.semilogy(evaluations, np.maximum(residuals, floor), ".-", drawstyle="steps-post")
    ax.set(xlabel="evaluations of f", ylabel="best residual", title=result.status)
    return ax


def plot_path(path: Path, ax: Any = None) -> Any:
    """Plots a path in two variables over its triangulation, and returns the axes."""
    if path.x.size != 2 or not len(path.points):
        raise ValueError(
            "plot_path needs a path in two variables, but this one has "
            f"{len(path.points)} points in {path.x.size}"
        )
    ax = _axes(ax)
    gap = np.full((1, 2), np.nan)
    edges = np.concatenate([part for edge in _edges(path) for part in (edge, gap)])
    ax.plot(*edges.T, color="0.8", linewidth=0.6)
    ax.plot(*path.points.T, ".-", color="C0", label="path")
    ax.plot(*path.points[0], "o", color="C2", label="start")
    ax.plot(*path.x, "*", color="C3", markersize=12, label="end")
    ax.set(xlabel="x[0]", ylabel="x[1]")
    ax.legend()
    return ax


def _edges(path: Path) -> Iterator[Array]:
    """Each region is the triangle of the start, a corner, and its foot on a side."""
    start = path.points[0]
    grid = path.grid if path.grid <= MOST_GRID_DRAWN else 1
    for corner, axis in product(product(*zip(path.lower, path.upper)), (0, 1)):
        foot = np.array(corner)
        foot[axis] = start[axis]
        triangle = np.array([start, corner, foot])
        for turn, step in product(range(3), range(1, grid + 1)):
            apex, *base = np.roll(triangle, turn, axis=0)
            yield apex + step / grid * (np.array(base) - apex)


def _axes(ax: Any) -> Any:
    if ax is not None:
        return ax
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError("plots need matplotlib: pip install matplotlib") from error
    return pyplot.subplots()[1]
