"""A function that has been recorded, and runs without Python."""

import operator
import sys
from functools import cached_property
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _core, _inputs
from ._inputs import Array, Indices

MOST = 2**30


def trace(f: Callable[..., Any], n: int, k: int = 0, *, check: bool = True) -> "Model":
    """Records f(x), or f(x, p) if there are k parameters, from one call.

    f is ordinary NumPy code, for vectors of n variables and k parameters. Whatever
    else it reads becomes a constant. The model goes wherever f would, and brings
    its exact Jacobian and that Jacobian's pattern. f may call other models.

    With check, f is then called at three points of real numbers, and the model must
    agree with it wherever it is finite and not random.

    Raises:
        TypeError: f does what cannot be recorded, such as an if on a value. The
            message says what to write instead. Or the check has failed.
    """
    from ._tracing.check import compare
    from ._tracing.run import record

    n, k = operator.index(n), operator.index(k)
    if not (1 <= n <= MOST and 0 <= k <= MOST):
        raise ValueError(f"n is {n} and k is {k}; they must be from 1 and 0 to {MOST}")
    model = _compile(_core.version, k, *record(f, n, k))
    if check:
        compare(f, model, n, k)
    return model


class Model:
    """What gnlcp.trace returns. Any number of threads may use it at once.

    A pickle of it is for sending to another process, not for keeping: only the
    same version of gnlcp loads it.

    Attributes:
        n, k: The numbers of variables and of parameters.
    """

    n: int
    k: int
    _handle: object
    _recording: tuple[bytes, Indices]

    def __init__(self) -> None:
        raise TypeError("a Model is made by gnlcp.trace")

    def __call__(self, x: ArrayLike, p: ArrayLike | None = None) -> Array:
        """The values of f. Inside a trace, the model becomes part of the new one."""
        if tracer := sys.modules.get("gnlcp._tracing.run"):
            traced: Array | None = tracer.inline(self._recording, self.k, x, p)
            if traced is not None:
                return traced
        values = np.empty(self.n)
        _core.evaluate(self._handle, self._point(x), self._parameters(p), values, None)
        return values

    def jacobian(self, x: ArrayLike, p: ArrayLike | None = None) -> Any:
        """The exact Jacobian, as a scipy.sparse.csr_matrix with a fixed pattern."""
        from scipy.sparse import csr_matrix

        columns, starts = self._pattern
        data = np.empty(columns.size)
        _core.evaluate(self._handle, self._point(x), self._parameters(p), None, data)
        return csr_matrix((data, columns.copy(), starts.copy()), (self.n, self.n))

    def __reduce__(self) -> tuple[Any, ...]:
        return _compile, (_core.version, self.k, *self._recording)

    def __repr__(self) -> str:
        return f"<gnlcp.Model of {self.n} variables and {self.k} parameters>"

    @cached_property
    def _pattern(self) -> tuple[Indices, Indices]:
        rows, columns = (
            np.frombuffer(b, np.int32) for b in _core.pattern(self._handle)
        )
        return columns, np.searchsorted(rows, np.arange(self.n + 1)).astype(np.int32)

    def _point(self, x: ArrayLike) -> Array:
        return _vector(x, "x", self.n)

    def _parameters(self, p: ArrayLike | None) -> Array:
        if p is None and self.k:
            raise ValueError(f"the model has {self.k} parameters, but got no params")
        return _vector(() if p is None else p, "params", self.k)


def _vector(value: ArrayLike, name: str, length: int) -> Array:
    array = _inputs.real(value, name)
    if array.ndim > 1 or array.size != length:
        raise ValueError(f"{name} has shape {array.shape}; the model needs {(length,)}")
    return array.reshape(length)


def _compile(version: str, k: int, nodes: bytes, outputs: Indices) -> Model:
    if version != _core.version:
        raise ValueError(
            f"this model was pickled by gnlcp {version}, and this is {_core.version}; "
            "trace its function again"
        )
    model, outputs = object.__new__(Model), np.ascontiguousarray(outputs, np.int32)
    model.n, model.k, model._recording = outputs.size, k, (nodes, outputs)
    model._handle = _core.compile(outputs.size, k, nodes, outputs)
    return model
