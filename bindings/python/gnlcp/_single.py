"""One problem in one call."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks, _core, _inputs
from ._inputs import Box, Convention, Method
from ._model import Model
from ._results import JacobianCheck, Path, Result
from ._solver import Callback, Log, Solver
from ._sparsity import size_of


def solve(
    f: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    x0: ArrayLike | None = None,
    *,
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
) -> Result:
    """Finds x in the box where each f(x)[i] is 0 or has the right sign for its bound.

    Args:
        f: f(x) returns n numbers. It may keep or change x, which is always within
            the bounds, and may return NaN where undefined. An exception from it
            comes back as itself. It may instead be a C function, from numba.cfunc,
            ctypes, cffi or scipy.LowLevelCallable, of the type
            int (int32_t n, const double *x, double *out, void *user). Or it may
            be a model from gnlcp.trace, with which jac and jac_sparsity are not used.
        lower, upper: The bounds, which may be infinite or equal. Scalars broadcast.
        x0: The start, clamped to the bounds; by default one is chosen.
        jac: jac(x) returns the Jacobian, as an array or any scipy.sparse matrix.
        jac_sparsity: The Jacobian's pattern, as a matrix or a tuple (rows, columns).
            Without jac it makes finite differences cheap.
        convention: "gnlcp" wants f <= 0 at a lower bound; "mcp", as PATH, f >= 0.
        method: "auto", or "simplicial" to use no derivative at all.
        tol: The largest violation that counts as solved, in the units of f.
        max_evaluations: By default ten million, or fewer if pivots are expensive.
        time_limit: In seconds.
        callback: Gets a Progress after each step and level, and several times a
            second. It stops the solve by returning True or raising StopIteration.
        params: Numbers for f(x, params) and jac(x, params), or for a C function's user.
        memory_limit: Bytes for the simplicial basis; by default 128 MiB.
        log: True prints progress to standard error; a callable gets the lines.
        equations: True, or a mask: these f(x)[i] must be 0, and the bounds of their
            variables only limit the search. With True, x is a root within the box.

    Returns:
        A Result. Check its success: if that is false, x is the best point found.

    Raises:
        ValueError: A shape, a bound, the start or an option is not valid.
        MemoryError: The problem is too large, as a dense one of 100,000 variables is.
    """
    if jac_sparsity is None and callback is None and log is equations is False:
        options = convention, method, tol, max_evaluations, time_limit, memory_limit
        ready = _callbacks.compiled(f, jac)
        if result := _core.try_solve(options, ready, None, lower, upper, x0, params):
            return result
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
    return solver._solve(f, jac, params, box, callback, log)


def solve_linear(
    M: Any,
    q: ArrayLike,
    lower: ArrayLike,
    upper: ArrayLike,
    x0: ArrayLike | None = None,
    *,
    convention: Convention = "gnlcp",
    method: Method = "auto",
    tol: float = 1e-8,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    callback: Callback | None = None,
    memory_limit: int | None = None,
    log: Log = False,
    equations: ArrayLike = False,
) -> Result:
    """Solves the problem with f(x) = M @ x + q, for a dense or scipy.sparse M.

    The default start is the point of the box nearest to 0. The usual linear
    complementarity problem is solve_linear(M, q, 0, inf, convention="mcp").
    The other arguments are those of solve.
    """
    if q is not None and callback is None and log is equations is False:
        options = convention, method, tol, max_evaluations, time_limit, memory_limit
        if result := _core.try_solve(options, M, q, lower, upper, x0, None):
            return result
    solver = Solver(
        size_of(M) or np.size(q) or 1,
        convention=convention,
        method=method,
        tol=tol,
        max_evaluations=max_evaluations,
        time_limit=time_limit,
        memory_limit=memory_limit,
        equations=equations,
    )
    return solver.solve_linear(M, q, lower, upper, x0, callback=callback, log=log)


def follow_path(
    f: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    x0: ArrayLike | None,
    *,
    grid: int,
    convention: Convention = "gnlcp",
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | None = None,
) -> Path:
    """Follows one path of Kremers and Talman on a bounded box, with no restart.

    grid is the number of steps from the start to the boundary, the paper's m.
    The other arguments are those of solve.
    """
    box = Box(lower, upper, x0)
    limits = max_evaluations, time_limit, memory_limit
    handle = _core.create(box.n, _inputs.options(convention, "auto", 0, *limits, False))
    function = _callbacks.evaluator(f, "f", (box.n,))
    grid = _inputs.count(grid, "grid", 2**31 - 1)
    status, nfev, points, rho, packed = _core.follow_path(
        handle, function, box.lower, box.upper, box.start, grid
    )
    signs = np.frombuffer(packed, np.int8).reshape(points.shape)
    x = points[-1].copy() if len(points) else np.clip(box.start, box.lower, box.upper)
    return Path(x, status, nfev, points, rho, signs, box.lower, box.upper, grid)


def check_jacobian(
    f: Any,
    jac: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    x: ArrayLike,
    *,
    jac_sparsity: Any = None,
    params: ArrayLike | None = None,
) -> JacobianCheck:
    """Compares jac at x with finite differences, and names the worst entry.

    It costs 2n + 1 evaluations, all within the bounds, and also finds an entry
    that a sparse Jacobian lacks. The arguments are those of solve.
    """
    box = Box(lower, upper, x, size_of(jac_sparsity))
    solver = Solver(box.n, jac_sparsity=jac_sparsity)
    data = None if params is None else _inputs.real(params, "params")
    function = _callbacks.evaluator(f, "f", (box.n,), None, data)
    jacobian = solver._jacobian(jac, data, box, fixed=True)
    vectors = box.lower, box.upper, box.start
    worst = _core.check_jacobian(solver._handle, function, jacobian, *vectors)
    return JacobianCheck(*worst)
