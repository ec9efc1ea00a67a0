"""A batch, or a piece of one, as something that can be sent away and run."""

import ctypes
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Callable

import numpy as np

from . import _callbacks, _core
from ._callbacks import Evaluator
from ._inputs import Array, Mask, Options
from ._model import Model
from ._results import SOLVED, BatchResult
from ._sparsity import Pattern, is_sparse
from ._swallowed import Watch

Report = Callable[[int, int], bool]
CALLBACK_FAILED = 8


@dataclass
class Job:
    """Bounds and starts are one shared vector, or a matrix with a row a problem."""

    f: Any
    jac: Any
    n: int
    lower: Array
    upper: Array
    start: Array | None
    params: Array
    pattern: Pattern | None
    options: Options
    vectorized: bool
    sweep: bool
    workers: int
    width: int
    equations: Mask | None

    def piece(self, rows: slice) -> "Job":
        def cut(table: Any) -> Any:
            return table[rows] if np.ndim(table) == 2 else table

        tables = {key: cut(getattr(self, key)) for key in ("lower", "upper", "start")}
        return replace(self, params=self.params[rows], **tables)

    def run(self, report: Report | None = None) -> BatchResult:
        """An exception that ends it gets the results so far as its partial_result."""
        result, evaluators = BatchResult(len(self.params), self.n), self._evaluators()
        watch = Watch(has_workers=self.workers != 1)

        def report_or_stop(finished: int, total: int) -> bool:
            return watch.error is not None or bool(report and report(finished, total))

        guard: Any = watch if evaluators[0][0] else nullcontext()
        try:
            with guard:
                self._solve(evaluators, result, report_or_stop)
        except BaseException as error:
            if watch.error is not None:
                self._retract(evaluators[0][0], result)
            attach(error, result)
            raise
        return result

    def _solve(self, evaluators: Any, result: BatchResult, report: Report) -> None:
        tables = self.lower, self.upper, self.start
        each = [table is not None and table.ndim == 2 for table in tables]
        flags = each[0] + 2 * each[1] + 4 * each[2] + 8 * self.sweep
        pattern = self.pattern
        _core.solve_batch(
            self.n,
            self.options,
            len(self.params),
            flags,
            self.workers,
            self.width,
            self.vectorized,
            evaluators,
            self.f._handle if isinstance(self.f, Model) else None,
            (*tables, self.params),
            int(np.prod(self.params.shape[1:])),
            (pattern.rows.size, pattern.rows, pattern.columns)
            if pattern
            else (0, None, None),
            result._arrays(),
            report,
            self.equations,
        )

    def _retract(self, address: int, result: BatchResult) -> None:
        """After a swallowed exception: a row stays solved only if f works at its x."""
        f = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int32, *[ctypes.c_void_p] * 3)(
            address
        )
        x, _, codes, residuals, _ = result._arrays()
        values = np.empty(self.n)
        for k in np.flatnonzero(codes == SOLVED):
            row = self.params[k : k + 1]
            try:
                with Watch():
                    f(self.n, x[k].ctypes.data, values.ctypes.data, row.ctypes.data)
            except Exception:
                codes[k], residuals[k] = CALLBACK_FAILED, np.nan

    def _evaluators(self) -> tuple[Evaluator, Evaluator | None]:
        if isinstance(self.f, Model):
            return _callbacks.evaluator(self.f, "f", (self.n,)), None
        f = _callbacks.evaluator(self._adapt(self.f, "f"), "f", (self.n,))
        if self.jac is None:
            return f, None
        shape = self.pattern.rows.shape if self.pattern else (self.n, self.n)
        convert = partial(self._convert_jacobian, shape)
        jac = _callbacks.evaluator(self._adapt(self.jac, "jac"), "jac", shape, convert)
        if bool(f[0]) != bool(jac[0]):
            raise TypeError(
                "in a batch, f and jac must both be C functions, or neither"
            )
        return f, jac

    def _adapt(self, function: Any, name: str) -> Any:
        """The extension passes flat rows of parameters; f wants the caller's shape."""
        if _callbacks.c_function(function, name)[0]:
            if self.vectorized:
                raise TypeError(f"vectorized=True needs a Python {name}, not a C one")
            return function
        if self.params.ndim == 2:
            return function
        shape = (-1,) * self.vectorized + self.params.shape[1:]
        return lambda x, p: function(x, p.reshape(shape)[()])

    def _convert_jacobian(self, shape: tuple[int, ...], value: Any, rows: int) -> Array:
        if self.pattern and rows < 0:
            return self.pattern.place_within(value, "the result of jac")
        if is_sparse(value):
            raise ValueError(
                "in a batch, a sparse Jacobian needs jac_sparsity; if vectorized, "
                "it must be an array with a row of entries for each problem"
            )
        return _callbacks.shaped("jac", shape, value, rows)


def attach(error: BaseException, result: BatchResult) -> None:
    vars(error)["partial_result"] = result
