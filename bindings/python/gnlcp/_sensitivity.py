"""How a solution moves with its parameters."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks, _core, _inputs
from ._inputs import Array, Box, Convention
from ._model import Model
from ._solver import Solver
from ._sparsity import size_of


def sensitivity(
    f: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    x: ArrayLike,
    params: ArrayLike,
    *,
    jac: Any = None,
    jac_sparsity: Any = None,
    convention: Convention = "gnlcp",
    weights: ArrayLike | None = None,
    tol: float = 1e-8,
) -> Array:
    """dx/dp at a solution x, as an (n, k) array. A held variable's row is zero.

    For a model it is exact. For f(x, params) it rests on second-order differences
    in the parameters, and in x too unless jac is given.

    With n weights it returns weights @ dx/dp, for which one solve with the factors
    serves all k parameters. x is first refined by Newton steps, so it need only be
    near a solution, or within tol. The other arguments are those of solve.

    Raises:
        ValueError: x is not a solution for these parameters and this convention.
        numpy.linalg.LinAlgError: There may be no derivative: the solution is
            degenerate, or the Jacobian there is singular or not finite.
    """
    box = Box(lower, upper, x, f.n if isinstance(f, Model) else size_of(jac_sparsity))
    solver = Solver(box.n, jac_sparsity=jac_sparsity, convention=convention, tol=tol)
    return differentiate(solver, f, jac, box, params, weights)


def differentiate(
    solver: Solver, f: Any, jac: Any, box: Box, params: Any, weights: Any
) -> Array:
    vector = None if weights is None else _inputs.real(weights, "weights")
    if vector is not None and (vector.ndim > 1 or vector.size != box.n):
        raise ValueError(f"weights has shape {vector.shape}; it must be {(box.n,)}")
    model = function = jacobian = None
    if isinstance(f, Model):
        model, moved = f._handle, f._parameters(params)
    else:
        # The library moves these numbers, and the functions read them.
        moved = _inputs.real(params, "params").copy()
        data = moved if _callbacks.c_function(f, "f")[0] else None
        function = _callbacks.evaluator(_bind(f, moved), "f", (box.n,), None, data)
    if model is None and jac is not None:
        data = moved if _callbacks.c_function(jac, "jac")[0] else None
        jacobian = solver._jacobian(_bind(jac, moved), data, box, fixed=True)
    out = np.empty((box.n, moved.size) if vector is None else moved.size)
    arrays = box.lower, box.upper, box.start, moved, vector, out
    _core.sensitivity(solver._handle, model, function, jacobian, *arrays, moved.size)
    return out


def _bind(function: Any, params: Array) -> Any:
    """A Python function gets a copy each time, which it may keep or change."""
    if _callbacks.c_function(function, "f")[0]:
        return function
    return lambda x: function(x, params.copy()[()])
