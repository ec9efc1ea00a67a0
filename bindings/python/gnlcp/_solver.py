"""A solver that is kept from one problem to the next."""

import sys
from functools import partial
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks, _core, _inputs
from ._callbacks import Evaluator
from ._inputs import Array, Box, Convention, Method
from ._model import Model
from ._results import STAGES, Progress, Request, Result
from ._sparsity import Pattern, entries, is_sparse

Callback = Callable[[Progress], Any]
Log = bool | Callable[[str], Any]


class Solver:
    """Solves problems of n variables one after another, or by ask and tell.

    It keeps its workspace, and the analysis of jac_sparsity or of a sparse M. The
    options are those of gnlcp.solve. With warm_start, each solve also begins with
    the Jacobian estimate and factors that the last successful one left, which makes
    a sequence of nearby problems cheap. A solver belongs to one thread at a time.
    """

    def __init__(
        self,
        n: int,
        *,
        jac_sparsity: Any = None,
        convention: Convention = "gnlcp",
        method: Method = "auto",
        tol: float = 1e-8,
        max_evaluations: int | None = None,
        time_limit: float | None = None,
        memory_limit: int | None = None,
        warm_start: bool = False,
        equations: ArrayLike = False,
    ) -> None:
        limits = max_evaluations, time_limit, memory_limit
        self._options = _inputs.options(convention, method, tol, *limits, warm_start)
        self._n = _inputs.count(n, "n", 2**31 - 1)
        self._is_all_equations = np.ndim(equations) == 0 and bool(equations)
        self._equations = _inputs.equations(equations, self._n)
        self._create()
        self._asked = 0

        # The pattern in use may also be one that was inferred from a matrix, or grown.
        self._declared: Pattern | None = None
        self._pattern: Pattern | None = None
        if jac_sparsity is not None:
            self._declared = Pattern.parse(jac_sparsity, self._n)
            self._use(self._declared)

    def resize(self, n: int) -> None:
        """Changes the number of variables, and keeps the workspace.

        Another size ends a solve in progress, and drops the last result, the sparsity
        pattern and a mask of equations. The same size changes nothing.
        """
        n = _inputs.count(n, "n", 2**31 - 1)
        _core.resize(self._handle, n)
        if n != self._n:
            self._n, self._asked, self._declared, self._pattern = n, 0, None, None
            self._equations = np.ones(n, bool) if self._is_all_equations else None
            _core.set_equations(self._handle, self._equations)

    def solve(
        self,
        f: Any,
        lower: ArrayLike,
        upper: ArrayLike,
        x0: ArrayLike | None = None,
        *,
        jac: Any = None,
        params: ArrayLike | None = None,
        callback: Callback | None = None,
        log: Log = False,
    ) -> Result:
        """Solves a problem; see gnlcp.solve."""
        if self._pattern is None and callback is None and log is False:
            ready = _callbacks.compiled(f, jac)
            if result := self._try(ready, None, lower, upper, x0, params):
                return result
        box = Box(lower, upper, x0, self._n)
        return self._solve(f, jac, params, box, callback, log)

    def solve_linear(
        self,
        M: Any,
        q: ArrayLike,
        lower: ArrayLike,
        upper: ArrayLike,
        x0: ArrayLike | None = None,
        *,
        callback: Callback | None = None,
        log: Log = False,
    ) -> Result:
        """Solves the problem with f(x) = M @ x + q; see gnlcp.solve_linear."""
        plain = self._pattern is None and callback is None and log is False
        if plain and q is not None:
            if result := self._try(M, q, lower, upper, x0, None):
                return result
        offset = _inputs.real(q, "q")
        if offset.shape != (self._n,) and (offset.ndim or self._n > 1):
            raise ValueError(f"q has shape {offset.shape}; it must be {(self._n,)}")
        box = Box(lower, upper, 0 if x0 is None else x0, self._n)
        if is_sparse(M) and self._declared is None:
            rows, columns, matrix = entries(M, self._n, "M")
            _core.require_idle(self._handle)
            self._use(Pattern(self._n, rows, columns))
        else:
            self._forget()
            matrix = self._list(M, "M")
        return self._run(None, None, matrix, offset, box, callback, log)

    def start(
        self,
        lower: ArrayLike,
        upper: ArrayLike,
        x0: ArrayLike | None = None,
        *,
        has_jacobian: bool = False,
    ) -> None:
        """Begins a solve that the caller drives with ask and tell."""
        box = Box(lower, upper, x0, self._n)
        self._forget(may_keep=has_jacobian)
        _core.start(self._handle, box.lower, box.upper, box.start, has_jacobian)
        self._asked = 0

    def ask(self) -> Request | None:
        """What is needed next, or None when the solve has ended."""
        self._asked, x = _core.ask(self._handle)
        if not self._asked:
            return None
        return Request("function" if self._asked == 1 else "jacobian", x)

    def tell(self, answer: Any) -> None:
        """Answers the request, with f or with a dense or sparse Jacobian."""
        if not self._asked:
            raise RuntimeError("Nothing has been asked for. Call ask first.")
        if self._asked == 1:
            values = _callbacks.shaped("f", (self._n,), answer, -1)
        else:
            values = self._list(answer, "the Jacobian")
        _core.tell(self._handle, values, values.size)
        self._asked = 0

    def result(self) -> Result:
        """The last solve's result, even if an exception ended it, or its state now."""
        return _core.result(self._handle)

    def cancel(self) -> None:
        """Ends the solve in progress as "cancelled". Any thread may call this."""
        _core.cancel(self._handle)

    def _create(self) -> None:
        self._handle = _core.create(self._n, self._options)
        _core.set_equations(self._handle, self._equations)

    def _try(self, *problem: Any) -> Result | None:
        """The short way, if every argument is ready to use as it is."""
        self._asked = 0
        return _core.try_solve(self._handle, *problem)

    def _solve(
        self,
        f: Any,
        jac: Any,
        params: ArrayLike | None,
        box: Box,
        callback: Callback | None,
        log: Log,
    ) -> Result:
        if isinstance(f, Model):
            return self._run(f, None, None, f._parameters(params), box, callback, log)
        data = None if params is None else _inputs.real(params, "params")
        function = _callbacks.evaluator(f, "f", (self._n,), None, data)
        is_python = jac is not None and not _callbacks.c_function(jac, "jac")[0]
        self._forget(may_keep=is_python)
        jacobian = None if jac is None else self._jacobian(jac, data, box, fixed=False)
        return self._run(function, jacobian, None, None, box, callback, log)

    def _pose(
        self, f: Any, jac: Any, params: ArrayLike | None, box: Box
    ) -> tuple[object, Evaluator | None, Evaluator | None, Array | None]:
        """The model, f, jac and parameters, for a call that the library drives."""
        if isinstance(f, Model):
            return f._handle, None, None, f._parameters(params)
        data = None if params is None else _inputs.real(params, "params")
        function = _callbacks.evaluator(f, "f", (self._n,), None, data)
        jacobian = None if jac is None else self._jacobian(jac, data, box, fixed=True)
        return None, function, jacobian, data

    def _jacobian(
        self, jac: Any, params: Array | None, box: Box, fixed: bool
    ) -> Evaluator:
        """Where the library calls jac itself, the pattern is fixed by a first call."""
        n = self._n
        spec = _callbacks.evaluator(jac, "jac", (n, n), None, params)
        if fixed and not spec[0] and self._pattern is None:
            self._list(spec[2](np.clip(box.start, box.lower, box.upper)), "jac")
        pattern = self._pattern

        def convert(matrix: Any, _: int) -> Array:
            if not fixed:
                return self._list(matrix, "the result of jac")
            if pattern is None:
                return _callbacks.shaped("jac", (n, n), matrix, -1)
            return pattern.place_within(matrix, "the result of jac")

        return spec[0], spec[1], spec[2], convert, n if pattern is None else -1, n

    def _run(
        self,
        f: Evaluator | Model | None,
        jac: Evaluator | None,
        matrix: Array | None,
        numbers: Array | None,
        box: Box,
        callback: Callback | None,
        log: Log,
    ) -> Result:
        """The numbers are q, or a model's parameters."""
        vectors = box.lower, box.upper, box.start
        self._asked = 0
        model, f = (f._handle, None) if isinstance(f, Model) else (None, f)
        functions = model, f, jac, matrix, numbers
        _core.solve(self._handle, *functions, *vectors, *watchers(callback, log))
        return self.result()

    def _forget(self, may_keep: bool = False) -> None:
        """Drops what was inferred, unless a warm start can extend it as it goes."""
        if self._pattern is self._declared or (may_keep and self._options[5]):
            return
        _core.require_idle(self._handle)
        if self._declared is not None:
            self._use(self._declared)
        else:
            self._create()
            self._pattern = None

    def _use(self, pattern: Pattern) -> None:
        rows, columns = pattern.rows, pattern.columns
        _core.set_sparsity(self._handle, rows.size, rows, columns)
        self._pattern = pattern

    def _list(self, matrix: Any, name: str) -> Array:
        """A matrix as the solver wants it. A sparse one sets or extends the pattern."""
        n, pattern = self._n, self._pattern
        if not is_sparse(matrix):
            matrix = _inputs.real(matrix, name)
            if pattern is not None and matrix.shape == pattern.rows.shape:
                return np.asarray(matrix)
            if n == matrix.size == 1:
                matrix = matrix.reshape(1, 1)
            if pattern is None and matrix.shape == (n, n):
                return np.asarray(matrix)
        rows, columns, values = entries(matrix, n, name)
        if pattern is None:
            pattern = Pattern(n, rows, columns)
        pattern, values = pattern.place(rows, columns, values)
        if pattern is not self._pattern:
            self._use(pattern)
        return values


def watchers(callback: Callback | None, log: Log) -> tuple[Any, Any]:
    """The caller's progress and log, as the extension calls them."""
    report = None if callback is None else partial(_report, callback)
    return report, log if callable(log) else _print if log else None


def _report(callback: Callback, stage: int, x: Array, residual: float, n: int) -> bool:
    return _callbacks.asks_to_stop(callback, Progress(STAGES[stage], x, residual, n))


def _print(line: str) -> None:
    print(line, file=sys.stderr, flush=True)
