"""Reaches the calls that neither NumPy nor SciPy would offer to a traced array.

While any trace runs, a few of their names stand for wrappers. Those pass on every call
that holds no traced value, so other code and other threads see no difference.
"""

import sys
from contextlib import contextmanager
from functools import wraps
from threading import Lock
from typing import Any, Callable, Iterator

import numpy as np

from .recorder import state
from .ufuncs import matmul
from .values import Traced, holds_traced, is_truth, require_doubles, rewrapped

CONSTRUCTORS = ("array", "asarray", "asanyarray", "ascontiguousarray")
SPARSE_FORMATS = ("bsr", "coo", "csc", "csr", "dia", "dok", "lil")

_lock = Lock()
_originals: dict[tuple[Any, str], Any] = {}
_traces = 0


def _constructor(original: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(original)
    def construct(*args: Any, **named: Any) -> Any:
        if state.recorder is None or not args or not holds_traced(args[0]):
            return original(*args, **named)
        dtype = args[1] if len(args) > 1 else named.pop("dtype", None)
        require_doubles(dtype)
        array = original(args[0], object, *args[2:], **named).view(Traced)
        if any(np.ndim(item) for item in array.flat[:1]):
            raise ValueError("f has made an array whose entries differ in shape")
        return array * 1.0 if dtype is not None and is_truth(array) else array

    return construct


class _Concatenator:
    """np.r_ and np.c_, which make a plain array of single values."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getitem__(self, key: Any) -> Any:
        result = self._original[key]
        return result if state.recorder is None else rewrapped(result)


def _product(original: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(original)
    def multiply(matrix: Any, other: Any) -> Any:
        if state.recorder is None or not holds_traced(other):
            return original(matrix, other)
        return matmul(matrix, other) if np.ndim(other) else other * matrix

    return multiply


def _targets() -> Iterator[tuple[Any, str, Callable[[Any], Any]]]:
    yield from ((np, name, _constructor) for name in CONSTRUCTORS)
    yield from ((np, name, _Concatenator) for name in ("r_", "c_"))
    sparse = sys.modules.get("scipy.sparse")
    if sparse is None:
        return
    yield sparse.spmatrix, "__mul__", _product
    for name in (f"{f}_{kind}" for f in SPARSE_FORMATS for kind in ("matrix", "array")):
        for base in getattr(sparse, name, object).__mro__:
            if "__matmul__" in vars(base):
                yield base, "__matmul__", _product


@contextmanager
def installed() -> Iterator[None]:
    global _traces
    with _lock:
        _traces += 1
        for owner, name, wrap in _targets():
            if (owner, name) not in _originals:
                _originals[owner, name] = getattr(owner, name)
                setattr(owner, name, wrap(_originals[owner, name]))
    try:
        yield
    finally:
        with _lock:
            _traces -= 1
            while _originals and not _traces:
                (owner, name), original = _originals.popitem()
                setattr(owner, name, original)
