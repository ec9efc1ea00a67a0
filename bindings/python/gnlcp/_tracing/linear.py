"""Products, differences and linear solves of traced arrays."""

from typing import Any

import numpy as np
from numpy import asarray

from .recorder import refuse
from .ufuncs import matmul, store, to_array
from .values import as_traced, constants, holds_traced, rewrapped


def dot(a: Any, b: Any, out: Any = None) -> Any:
    if not (np.ndim(a) and np.ndim(b)):
        return store(np.multiply(a, b), out)
    if max(np.ndim(a), np.ndim(b)) > 2:
        return store(tensordot(a, b, (-1, -min(2, np.ndim(b)))), out)
    return store(matmul(a, b), out)


def inner(a: Any, b: Any) -> Any:
    return tensordot(a, b, (-1, -1)) if np.ndim(a) and np.ndim(b) else dot(a, b)


def tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    a, b = to_array(a), to_array(b)
    if not np.iterable(axes):
        axes = range(-axes, 0), range(axes)
    first, second = (np.atleast_1d(np.asarray(k, int)).tolist() for k in axes)
    count = len(first)
    a = np.moveaxis(a, first, range(a.ndim - count, a.ndim))
    b = np.moveaxis(b, second, range(len(second)))
    kept, summed = a.shape[: a.ndim - count], b.shape[: len(second)]
    if a.shape[len(kept) :] != summed:
        raise ValueError("tensordot: the axes to be summed differ in length")
    size = int(np.prod(summed))
    product = matmul(a.reshape(-1, size), b.reshape(size, -1))
    return product.reshape(kept + b.shape[count:])


def einsum(subscripts: Any, *operands: Any, optimize: Any = False) -> Any:
    if not isinstance(subscripts, str) or "." in subscripts:
        refuse("this form of np.einsum", "Name every axis with a letter.")
    given, arrow, result = subscripts.replace(" ", "").partition("->")
    letters = sorted(set(given) - {","})
    result = result if arrow else "".join(c for c in letters if given.count(c) == 1)
    order = [*result, *(c for c in letters if c not in result)]
    if len(operands) == 1 and len(order) == len(result) > 0:
        # NumPy returns a view here, through which f may write.
        return rewrapped(np.einsum(subscripts, asarray(operands[0])))
    product: Any = 1.0
    for axes, operand in zip(given.split(","), operands, strict=True):
        array = rewrapped(asarray(operand))
        places = np.arange(array.size).reshape(array.shape)
        own = "".join(c for c in order if c in axes)
        aligned = array.ravel()[np.einsum(f"{axes}->{own}", places)[None]][0, ...]
        product = (
            product
            * aligned[(..., *(slice(None) if c in own else None for c in order))]
        )
    return np.sum(product, tuple(range(len(result), len(order))))


def solve(a: Any, b: Any) -> Any:
    if holds_traced(a):
        refuse(
            "a linear solve whose matrix depends on x or p",
            "Make its result y part of x, and add the equations A @ y - b to f.",
        )
    return matmul(np.linalg.inv(constants(a)), b)


def correlate(a: Any, v: Any, mode: Any = "valid") -> Any:
    a, v = (np.atleast_1d(to_array(u)) for u in (a, v))
    if len(v) > len(a):
        return correlate(v, a, mode)[::-1]
    length = len(np.correlate(np.zeros(a.shape), np.zeros(v.shape), mode))
    extra = length - (len(a) - len(v) + 1)
    padded = np.concatenate([np.zeros(extra - extra // 2), a, np.zeros(extra // 2)])
    return matmul(np.lib.stride_tricks.sliding_window_view(padded, len(v)), v)


def convolve(a: Any, v: Any, mode: str = "full") -> Any:
    a, v = (np.atleast_1d(to_array(u)) for u in (a, v))
    a, v = (v, a) if len(v) > len(a) else (a, v)
    return correlate(a, v[::-1], mode)


def gradient(f: Any, *spacings: Any, axis: Any = None, edge_order: int = 1) -> Any:
    f = as_traced(f)
    axes = range(f.ndim) if axis is None else np.atleast_1d(axis).tolist()
    if len(spacings) < 2:
        spacings = (spacings or (1.0,)) * len(axes)
    slopes = [
        np.moveaxis(_slopes(np.moveaxis(f, k, -1), spacing, edge_order), -1, k)
        for k, spacing in zip(axes, spacings, strict=True)
    ]
    return slopes[0] if len(slopes) == 1 else slopes


def _slopes(f: Any, spacing: Any, edge_order: Any) -> Any:
    """A slope uses three neighbours, so those of three combs give its weights."""
    if holds_traced(spacing) and not np.ndim(spacing):
        return _slopes(f, 1.0, edge_order) / spacing
    if holds_traced(spacing):
        refuse("np.gradient at traced coordinates", "Write np.diff(y) / np.diff(t).")
    places = np.arange(f.shape[-1])
    first = np.clip(places - 1, 0, max(0, len(places) - 3))
    terms = (
        np.gradient(1.0 * (places % 3 == k), spacing, edge_order=edge_order)
        * f[..., first + (k - first) % 3]
        for k in range(min(3, len(places)))
    )
    return sum(terms)
