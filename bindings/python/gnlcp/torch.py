"""The solver as a differentiable PyTorch function. Only this module imports PyTorch."""

from functools import partial
from typing import Any, Callable

import numpy as np
import torch

from . import _batch, _inputs, _single
from ._inputs import Array, Box
from ._model import Model, trace
from ._sensitivity import differentiate
from ._solver import Solver

__all__ = ["solve"]

# With more parameters than this, one derivative along a direction is cheaper than all.
MOST_COLUMNS = 16


def solve(
    model: Model, lower: Any, upper: Any, x0: Any, params: Any, **options: Any
) -> torch.Tensor:
    """The solution as a tensor, which is differentiable once in params.

    params is a vector, or has a row for each problem of a batch. The options are
    those of gnlcp.solve, or of gnlcp.solve_batch. The work is done in float64 on
    the processor, and the result has the type and the device of params. Both modes
    of differentiation work, and from PyTorch 2 on so do torch.func and torch.vmap.

    Raises:
        RuntimeError: A problem was not solved, or a second derivative was asked for.
        numpy.linalg.LinAlgError: When differentiating, as from gnlcp.sensitivity.
    """
    if not isinstance(model, Model):
        raise TypeError("model must come from gnlcp.trace")
    params = _tensor(params, "params")
    bounds = _tensor(lower, "lower"), _tensor(upper, "upper")
    if any(bound.requires_grad for bound in bounds):
        raise ValueError("the solution is differentiable in params, not in the bounds")
    start = None if x0 is None else _doubles(_tensor(x0, "x0")).detach()
    problem = _Problem(model, options)
    x = _Solve.apply(problem, _doubles(params), *map(_doubles, bounds), start)
    result: torch.Tensor = x.to(params.device, params.dtype, copy=True)
    return result


def _tensor(value: Any, name: str) -> torch.Tensor:
    """A list of tensors is stacked, which keeps their gradients."""
    if torch.is_tensor(value):
        return value if value.is_floating_point() else value.double()
    if _holds_tensor(value):
        items = [_tensor(item, name) for item in value]
        device = next((v.device for v in items if v.device.type != "cpu"), "cpu")
        return torch.stack([item.to(device, torch.float64) for item in items])
    return torch.tensor(_inputs.real(value, name))


def _holds_tensor(value: Any) -> bool:
    is_list = isinstance(value, (list, tuple))
    return any(map(_holds_tensor, value)) if is_list else bool(torch.is_tensor(value))


def _doubles(tensor: torch.Tensor) -> torch.Tensor:
    """A copy, since differentiation must not see later changes."""
    copy = tensor.to("cpu", torch.float64, copy=True)
    return copy if copy.dim() else copy.reshape(1)


def _by_rows(work: Callable[..., Array], *tensors: Any) -> torch.Tensor:
    """Broadcasts all axes but the last, and gives the work a row for each problem."""
    batch = np.broadcast_shapes(*(t.shape[:-1] for t in tensors if t is not None))

    def rows(tensor: torch.Tensor) -> Array:
        array = np.broadcast_to(tensor.detach().numpy(), (*batch, tensor.shape[-1]))
        return array.reshape(int(np.prod(batch)), tensor.shape[-1])

    result = work(bool(batch), *(t if t is None else rows(t) for t in tensors))
    return torch.tensor(result.reshape(*batch, result.shape[-1]))


class _Problem:
    """A model and its options. The methods take tables with a row for each problem."""

    def __init__(self, model: Model, options: dict[str, Any]) -> None:
        self.model, self.options = model, options

    def solve(self, is_batch: bool, params: Array, *box: Any) -> Array:
        shape = len(params), self.model.n
        a, b, x0 = (
            np.broadcast_to(v, shape) if v is not None and v.shape[1] == 1 else v
            for v in box
        )
        result: Any
        if is_batch:
            result = _batch.solve_batch(self.model, a, b, x0, params, **self.options)
        else:
            first = a[0], b[0], None if x0 is None else x0[0]
            result = _single.solve(self.model, *first, params=params[0], **self.options)
        if not np.all(result.success):
            raise RuntimeError(f"gnlcp found no solution. {result.message}")
        return np.asarray(result.x).reshape(shape)

    def multiply(self, is_transposed: bool, _: bool, *tables: Array) -> Array:
        """The products of dx/dp, or of its transpose, with the first table."""
        model, options = self.model, self.options
        shared = {key: options[key] for key in ("convention", "tol") if key in options}
        solver = Solver(model.n, **shared)
        result = np.zeros((len(tables[0]), model.k if is_transposed else model.n))
        for k, (vector, params, lower, upper, x) in enumerate(zip(*tables)):
            box = Box(np.resize(lower, x.shape), np.resize(upper, x.shape), x)
            try:
                if not np.isfinite(vector).all():
                    result[k] = np.nan
                elif vector.any() and is_transposed:
                    result[k] = differentiate(solver, model, None, box, params, vector)
                elif vector.any():
                    result[k] = self._along(solver, box, params, vector)
            except np.linalg.LinAlgError as error:
                raise np.linalg.LinAlgError(f"Problem {k}: {error}") from None
        return result

    def _along(self, solver: Solver, box: Box, params: Array, move: Array) -> Any:
        model = self.model
        if model.k <= MOST_COLUMNS:
            return differentiate(solver, model, None, box, params, None) @ move
        line = trace(lambda x, t: model(x, params + t * move), model.n, 1, check=False)
        return differentiate(solver, line, None, box, [0], None)[:, 0]


class _Function(torch.autograd.Function):
    """Of one Python object and then tensors, whose axes but the last broadcast."""

    def __init_subclass__(cls) -> None:
        # Before PyTorch 2, forward sets up the context itself.
        if not hasattr(torch.autograd.Function, "setup_context"):
            compute = cls.forward

            def forward(context: Any, *inputs: Any) -> Any:
                output = compute(*inputs)
                cls.setup_context(context, inputs, output)
                return output

            setattr(cls, "forward", staticmethod(forward))

    @classmethod
    def vmap(cls, _: Any, axes: Any, first: Any, *tensors: Any) -> tuple[Any, int]:
        pairs = list(zip(tensors, axes[1:]))
        rank = max(t.dim() - (axis is not None) for t, axis in pairs if t is not None)

        def lead(tensor: Any, axis: int) -> Any:
            moved = tensor.movedim(axis, 0)
            return moved[(slice(None), *[None] * (rank + 1 - moved.dim()))]

        led = (t if axis is None else lead(t, axis) for t, axis in pairs)
        return cls.apply(first, *led), 0


def _save(context: Any, *tensors: Any) -> None:
    context.save_for_backward(*tensors)
    context.save_for_forward(*tensors)


def _multiply(problem: _Problem, is_transposed: bool, vector: Any, saved: Any) -> Any:
    params, lower, upper, x = saved
    anchor = _FirstOrderOnly.apply(None, params)
    work = problem, is_transposed
    return _Product.apply(work, vector, anchor, lower, upper, x.detach())


class _Solve(_Function):
    @staticmethod
    def forward(problem: Any, params: Any, lower: Any, upper: Any, x0: Any) -> Any:
        return _by_rows(problem.solve, params, lower, upper, x0)

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        context.problem = inputs[0]
        _save(context, *inputs[1:4], output)

    @staticmethod
    def backward(context: Any, weights: Any) -> Any:
        saved = context.saved_tensors
        gradient = _multiply(context.problem, True, weights, saved)
        return None, gradient.sum_to_size(saved[0].shape), None, None, None

    @staticmethod
    def jvp(context: Any, _: Any, move: Any, *others: Any) -> Any:
        return _multiply(context.problem, False, move, context.saved_tensors)


class _Product(_Function):
    """dx/dp, or its transpose, times a vector. It is differentiable in that vector."""

    @staticmethod
    def forward(work: Any, vector: Any, params: Any, a: Any, b: Any, x: Any) -> Any:
        return _by_rows(partial(work[0].multiply, work[1]), vector, params, a, b, x)

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        context.work, context.shape = inputs[0], inputs[1].shape
        _save(context, *inputs[2:])

    @staticmethod
    def backward(context: Any, weights: Any) -> Any:
        (problem, is_transposed), saved = context.work, context.saved_tensors
        product = _multiply(problem, not is_transposed, weights, saved)
        unused = torch.zeros_like(saved[0])
        return None, product.sum_to_size(context.shape), unused, None, None, None

    @staticmethod
    def jvp(context: Any, _: Any, move: Any, *others: Any) -> Any:
        problem, is_transposed = context.work
        return _multiply(problem, is_transposed, move, context.saved_tensors)


class _FirstOrderOnly(_Function):
    """The identity. It is differentiated only on the way to a second derivative."""

    @staticmethod
    def forward(_: Any, params: Any) -> Any:
        return params.clone()

    @staticmethod
    def setup_context(context: Any, inputs: Any, output: Any) -> None:
        pass

    @staticmethod
    def backward(*_: Any) -> Any:
        raise RuntimeError("gnlcp.torch.solve has no second derivative")

    jvp = backward
