"""The solver as a differentiable PyTorch function. Only this module imports PyTorch."""

from typing import Any

import numpy as np
import torch

from . import _batch, _single
from ._inputs import Array, Box
from ._model import Model
from ._sensitivity import differentiate
from ._solver import Solver

__all__ = ["solve"]


def solve(
    model: Model, lower: Any, upper: Any, x0: Any, params: Any, **options: Any
) -> torch.Tensor:
    """The solution as a tensor, which is differentiable once in params.

    params is a vector, or has a row for each problem of a batch. The options are
    those of gnlcp.solve, or of gnlcp.solve_batch. The work is done in float64 on
    the processor, and the result has the type and the device of params.

    Raises:
        RuntimeError: A problem was not solved.
        numpy.linalg.LinAlgError: In the backward pass, as from gnlcp.sensitivity.
    """
    if not isinstance(model, Model):
        raise TypeError("model must come from gnlcp.trace")
    if any(getattr(bound, "requires_grad", False) for bound in (lower, upper)):
        raise ValueError("the solution is differentiable in params, not in the bounds")
    if not (torch.is_tensor(params) and params.is_floating_point()):
        params = torch.as_tensor(params, dtype=torch.float64)
    result: torch.Tensor = _Solve.apply(
        params, model, _plain(lower), _plain(upper), _plain(x0), options
    )
    return result


def _plain(value: Any) -> Any:
    """A copy, since the backward pass must not see later changes."""
    if torch.is_tensor(value):
        value = value.detach().cpu().double().numpy()
    return value if value is None else np.array(value, subok=True)


class _Solve(torch.autograd.Function):
    @staticmethod
    def forward(context: Any, *arguments: Any, **_: Any) -> torch.Tensor:
        params, model, lower, upper, x0, options = arguments
        numbers = _plain(params)
        result: Any
        if numbers.ndim < 2:
            result = _single.solve(model, lower, upper, x0, params=numbers, **options)
        else:
            result = _batch.solve_batch(model, lower, upper, x0, numbers, **options)
        if not np.all(result.success):
            raise RuntimeError(f"gnlcp found no solution. {result.message}")
        context.problem = model, lower, upper, result.x, numbers, options
        return torch.tensor(result.x, dtype=params.dtype, device=params.device)

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(context: Any, *gradients: Any) -> Any:
        (weights,) = gradients
        result = _pull_back(_plain(weights), *context.problem)
        return weights.new_tensor(result), None, None, None, None, None


def _pull_back(
    weights: Array,
    model: Model,
    lower: Array,
    upper: Array,
    x: Array,
    params: Array,
    options: dict[str, Any],
) -> Array:
    shared = {key: options[key] for key in ("convention", "tol") if key in options}
    solver, result = Solver(model.n, **shared), np.zeros(params.shape)
    tables = np.broadcast_arrays(*np.atleast_2d(lower, upper, x, weights))
    rows, gradients = (a.reshape(len(tables[0]), model.k) for a in (params, result))
    for k, (a, b, point, weight) in enumerate(zip(*tables)):
        try:
            if weight.any():
                box = Box(a, b, point)
                gradients[k] = differentiate(solver, model, None, box, rows[k], weight)
        except np.linalg.LinAlgError as error:
            raise np.linalg.LinAlgError(f"Problem {k}: {error}") from None
    return result
