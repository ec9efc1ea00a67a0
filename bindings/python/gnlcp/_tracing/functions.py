"""NumPy's other functions, on traced values."""

from functools import partial, reduce
from typing import Any, Callable

import numpy as np
from numpy import asarray

from . import linear
from .recorder import Op, current, refuse, refuse_function
from .ufuncs import matmul, store, to_array, where
from .values import (
    as_traced,
    constants,
    handlers,
    holds_traced,
    numbers_of,
    require_doubles,
    rewrapped,
    terms_of,
)

# These only move entries about or call ufuncs, so NumPy's own code serves. Some others
# would run too, but treat objects otherwise than floats: nan_to_num returns them as is.
AS_THEY_ARE = set(
    """all amax amin any append array2string array_repr array_split array_str
    atleast_1d atleast_2d atleast_3d average block broadcast_arrays broadcast_to
    column_stack concatenate copyto cross cumprod cumsum delete diag diagflat diagonal
    diff dsplit dstack ediff1d expand_dims fill_diagonal flip fliplr flipud hsplit
    hstack insert iscomplexobj isrealobj kron max mean min moveaxis ndim pad polyval
    prod put ravel real repeat reshape resize result_type roll rot90 shape size
    sliding_window_view split squeeze stack std sum swapaxes take take_along_axis tile
    trace transpose trapezoid trapz tril triu var vsplit vstack cumulative_sum
    cumulative_prod matrix_transpose unstack""".split()
)


def _like(fill: Any, a: Any, dtype: Any = None, shape: Any = None, **_: Any) -> Any:
    shape = np.shape(a) if shape is None else shape
    if dtype is not None and np.dtype(dtype).kind in "biu":
        return np.full(shape, fill or 0, dtype)
    require_doubles(dtype)
    array = np.empty_like(asarray(a), object, shape=shape)
    array[...] = asarray(fill, object)
    return as_traced(array)


def _where(condition: Any, *choices: Any) -> Any:
    if len(choices) != 2:
        refuse("the indices at which a condition holds", "Write np.where(mask, a, b).")
    return where(condition, *choices)


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = where(condition, choice, default)
    return default


def _clip(
    a: Any, a_min: Any = None, a_max: Any = None, out: Any = None, **n: Any
) -> Any:
    lower, upper = n.get("min", a_min), n.get("max", a_max)
    a = np.maximum(rewrapped(asarray(a)), -np.inf if lower is None else lower)
    return store(a if upper is None else np.minimum(a, upper), out)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    if ord not in (None, "fro") and not (np.ndim(x) == 1 or isinstance(axis, int)):
        refuse_function("this matrix norm")
    return _vector_norm(x, axis, keepdims, 2 if ord in (None, "fro") else ord)


def _vector_norm(x: Any, axis: Any = None, keepdims: bool = False, ord: Any = 2) -> Any:
    if ord == np.inf:
        return np.max(abs(x), axis, keepdims=keepdims)
    if ord in (0, -np.inf):
        refuse_function("this norm")
    total = np.sum(x * x if ord == 2 else abs(x) ** ord, axis, keepdims=keepdims)
    return total ** (1 / ord)


def _meshgrid(*vectors: Any, copy: bool = True, **named: Any) -> Any:
    flat = [np.ravel(to_array(v)) for v in vectors]
    places = np.meshgrid(*(np.arange(v.size) for v in flat), **named)
    return type(places)(v[k] for v, k in zip(flat, places))


def _interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    if holds_traced([xp, fp]):
        refuse("np.interp in a table of traced values", "Trace again for each table.")
    points, heights = constants(xp), constants(fp)
    is_rising = points.ndim == 1 and points.size > 1 and (np.diff(points) >= 0).all()
    if not (is_rising and np.isfinite(points).all() and heights.shape == points.shape):
        raise ValueError("np.interp needs finite, rising xp, and an fp for each")
    table = numbers_of(np.concatenate([points, heights]))[0]
    y = terms_of(current().extend(Op.INTERPOLATE, numbers_of(x), table, points.size))
    y = y if left is None else where(x < points[0], left, y)
    return y if right is None else where(x > points[-1], right, y)


def _bincount(x: Any, weights: Any = None, minlength: int = 0) -> Any:
    if holds_traced(x):
        refuse_function("np.bincount of traced values")
    if np.shape(x) != np.shape(weights):
        raise ValueError("np.bincount needs as many weights as indices")
    starts = np.concatenate([[0], np.bincount(x, minlength=minlength).cumsum()])
    operands = numbers_of(weights)[np.argsort(x, kind="stable")]
    return terms_of(current().combine(starts, 1, operands))


RULES: dict[str, Callable[..., Any]] = {
    "zeros_like": partial(_like, 0.0),
    "ones_like": partial(_like, 1.0),
    "empty_like": partial(_like, None),
    "full_like": lambda a, fill_value, *rest, **n: _like(fill_value, a, *rest, **n),
    "copy": lambda a, order="K", **_: as_traced(a).copy(order),
    "astype": lambda x, dtype, **named: as_traced(x).astype(dtype, **named),
    "where": _where,
    "select": _select,
    "clip": _clip,
    "dot": linear.dot,
    "vdot": lambda a, b: linear.dot(np.ravel(a), np.ravel(b)),
    "inner": linear.inner,
    "outer": lambda a, b: np.multiply.outer(np.ravel(a), np.ravel(b)),
    "einsum": linear.einsum,
    "tensordot": linear.tensordot,
    "matmul": matmul,
    "vecdot": lambda a, b, axis=-1: getattr(np, "vecdot")(a, b, axis=axis),
    "multi_dot": lambda arrays: reduce(matmul, arrays),
    "solve": linear.solve,
    "convolve": linear.convolve,
    "correlate": linear.correlate,
    "gradient": linear.gradient,
    "meshgrid": _meshgrid,
    "vector_norm": _vector_norm,
    "matrix_norm": lambda x, keepdims=False, ord="fro": _norm(
        x, ord, (-2, -1), keepdims
    ),
    "ptp": lambda a, axis=None: np.max(a, axis) - np.min(a, axis),
    "norm": _norm,
    "interp": _interp,
    "bincount": _bincount,
}


def dispatch(function: Any, args: Any, kwargs: Any) -> Any:
    name = function.__name__
    if not function.__module__.startswith("numpy"):
        refuse_function(f"{function.__module__}.{name}")
    if name in RULES:
        return RULES[name](*args, **kwargs)
    if name not in AS_THEY_ARE:
        refuse_function(f"{function.__module__}.{name}")
    plain = np.empty(0)
    return rewrapped(plain.__array_function__(function, (np.ndarray,), args, kwargs))


handlers["function"] = dispatch
