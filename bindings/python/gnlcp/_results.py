"""What the solver hands back."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._inputs import Array

STAGES = ("start", "newton", "regularized", "simplicial", "blocks")
SOLVED = 1


@dataclass(eq=False, repr=False)
class Result:
    """The outcome of a solve.

    Attributes:
        x: The answer, or the best point found.
        fun: f at x.
        status: "solved", or why not: "evaluation_limit", "time_limit",
            "cancelled", "diverged", "stalled", "not_finite", "callback_failed"
            or "memory_limit"; "not_run" while a solve is in progress.
        message: The outcome in a sentence.
        stage: What was running at the end: "start", "newton", "regularized",
            "simplicial" or "blocks".
        residual: The largest violation of the sign conditions at x.
        worst_index: The component with that violation.
        nfev: Evaluations of f, in all.
        nfev_differences: Those spent on finite differences.
        nfev_simplicial: Those spent on simplicial paths.
        njev: Evaluations of the caller's Jacobian.
        newton_steps, factorizations, pivots, levels: The work of each stage.
        history: Rows of (evaluations so far, best residual so far).
    """

    x: Array
    fun: Array
    status: str
    message: str
    stage: str
    residual: float
    worst_index: int
    nfev: int
    nfev_differences: int
    nfev_simplicial: int
    njev: int
    newton_steps: int
    factorizations: int
    pivots: int
    levels: int
    history: Array

    @property
    def success(self) -> bool:
        """Whether f was evaluated at x, and the residual is within the tolerance."""
        return self.status == "solved"

    def __repr__(self) -> str:
        names = ("message", "success", "status", "x", "fun", "residual", "nfev", "njev")
        with np.printoptions(threshold=12, linewidth=1000):
            return "\n".join(f"{name:>8}: {getattr(self, name)}" for name in names)


_core.use_results(Result, STAGES)


@dataclass(eq=False)
class Progress:
    """A solve in progress: its stage, and the best point so far."""

    stage: str
    x: Array
    residual: float
    nfev: int


@dataclass(eq=False)
class Request:
    """What Solver.ask wants: f or the Jacobian, at x."""

    kind: Literal["function", "jacobian"]
    x: Array


@dataclass(frozen=True)
class JacobianCheck:
    """The entry of a Jacobian that agrees least with finite differences.

    The error is relative: under about 1e-5 if the Jacobian is right, near 1 if
    it is wrong, and infinite if either value is not finite.
    """

    row: int
    column: int
    given: float
    estimate: float
    error: float


@dataclass(eq=False)
class Path:
    """One piecewise linear path: the start, and then the point after each pivot.

    Attributes:
        x: The last point. f is not evaluated there.
        status: "path_ended", or what cut the path short.
        nfev: Evaluations of f: one for each vertex met.
        points: A row for each point.
        rho: For each, the share of the box on which it is a solution.
        signs: For each, the sign vector on the way there: +1 on the upper side
            of the shrunken box, -1 on the lower, and 0 for a free variable.
        lower, upper, grid: The box and the grid that were given.
    """

    x: Array
    status: str
    nfev: int
    points: Array = field(repr=False)
    rho: Array = field(repr=False)
    signs: NDArray[np.int8] = field(repr=False)
    lower: Array = field(repr=False)
    upper: Array = field(repr=False)
    grid: int = field(repr=False)


class BatchResult:
    """The outcome of a batch, with a row or an entry for each problem.

    Attributes:
        x: The answers or best points; NaN for a problem not run or not valid.
        fun: f at those points.
        residual: The residual of each.
        nfev: The evaluations of f for each.
    """

    def __init__(self, count: int, n: int) -> None:
        # One allocation, since that gets huge pages sooner than five would.
        ends = count * np.array([n, 2 * n, 2 * n + 1, 2 * n + 2])
        memory = np.empty(ends[-1] + count)
        memory[: ends[2]], memory[ends[2] :] = np.nan, 0
        x, fun, residual, nfev, codes = np.split(memory, ends)
        self.x: Array = x.reshape(count, n)
        self.fun: Array = fun.reshape(count, n)
        self.residual: Array = residual
        self.nfev: NDArray[np.int64] = nfev.view(np.int64)
        self._codes: NDArray[np.int32] = codes.view(np.int32)[:count]

    @cached_property
    def success(self) -> NDArray[np.bool_]:
        """Whether each problem was solved."""
        return np.equal(self._codes, SOLVED)

    @cached_property
    def status(self) -> NDArray[np.str_]:
        """Each status as in Result, or "invalid_problem" or "not_run"."""
        codes = range(self._codes.max(initial=0) + 1)
        return np.array([_core.status_name(code) for code in codes])[self._codes]

    @property
    def message(self) -> str:
        """How many problems ended in each way."""
        tally = enumerate(np.bincount(self._codes))
        parts = [f"{many} {_core.status_name(code)}" for code, many in tally if many]
        return f"{len(self)} problems: {', '.join(parts) or 'nothing to do'}."

    def _arrays(self) -> tuple[NDArray[np.generic], ...]:
        return self.x, self.fun, self._codes, self.residual, self.nfev

    def __len__(self) -> int:
        return len(self._codes)

    def __repr__(self) -> str:
        return f"<BatchResult of {self.message[:-1]}>"
