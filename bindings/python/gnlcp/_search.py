"""Several solutions from one call."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _inputs
from ._inputs import Array, Box, Convention, Indices, Method
from ._model import Model
from ._solver import Callback, Log, Solver, watchers
from ._sparsity import MissingEntry, size_of


@dataclass(eq=False)
class Solutions:
    """What gnlcp.find_solutions returns. There may always be more.

    Attributes:
        x: A row for each solution. The first is what solve gives, if that succeeds.
        index: +1 or -1 for each, or 0 if it is singular or degenerate.
            On a bounded box, those of all solutions add up to 1.
        status: "solved" if the search ran to its end and found any; else what cut
            it short, or why the solve failed.
        message: The outcome in sentences. They say if there is a continuum, or if
            a solution is known to be missing.
        nfev: Evaluations of f, in all.
    """

    x: Array
    index: Indices
    status: str
    message: str
    nfev: int


def find_solutions(
    f: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    x0: ArrayLike | None = None,
    *,
    max_solutions: int = 1000,
    jac: Any = None,
    jac_sparsity: Any = None,
    convention: Convention = "gnlcp",
    method: Method = "auto",
    tol: float = 1e-8,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    params: ArrayLike | None = None,
    memory_limit: int | None = None,
    log: Log = False,
    equations: ArrayLike = False,
) -> Solutions:
    """Finds up to max_solutions distinct solutions, in an order that is repeatable.

    The other arguments are those of solve. Limits hold for the whole search, and
    what was found before one is reached is kept. If Ctrl-C or an exception from f
    ends the search, the exception's partial_result attribute holds that.
    """
    most = _inputs.count(max_solutions, "max_solutions", 2**31 - 1) or 2**31 - 1
    box = Box(lower, upper, x0, f.n if isinstance(f, Model) else size_of(jac_sparsity))
    solver = Solver(
        box.n,
        jac_sparsity=jac_sparsity,
        convention=convention,
        method=method,
        tol=tol,
        max_evaluations=max_evaluations,
        time_limit=time_limit,
        memory_limit=memory_limit,
        equations=equations,
    )
    while True:
        *functions, data = solver._pose(f, jac, params, box)
        arrays = box.lower, box.upper, box.start, data
        status, nfev, x, packed, message, error = _core.find_solutions(
            solver._handle, *functions, *arrays, most, *watchers(callback, log)
        )
        if not isinstance(error, MissingEntry) or jac_sparsity is not None:
            break

        # The first matrix from jac lacked an entry that a later one has.
        solver._use(error.grown)
    found = Solutions(x, np.frombuffer(packed, np.int32), status, message, nfev)
    if error is not None:
        vars(error)["partial_result"] = found
        raise error
    return found
