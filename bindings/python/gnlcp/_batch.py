"""One model, many values of its parameters."""

from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks, _executors, _inputs
from ._inputs import Array, Convention, Method
from ._job import Job
from ._model import Model
from ._results import BatchResult
from ._sparsity import Pattern, size_of


def solve_batch(
    f: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    x0: ArrayLike | None,
    params: ArrayLike,
    *,
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    sweep: bool = False,
    width: int | None = None,
    jac: Any = None,
    jac_sparsity: Any = None,
    convention: Convention = "gnlcp",
    method: Method = "auto",
    tol: float = 1e-8,
    max_evaluations: int | None = None,
    time_limit: float | None = None,
    memory_limit: int | None = None,
    warm_start: bool = False,
    callback: Callable[[int, int], Any] | None = None,
    progress: bool = False,
    equations: ArrayLike = False,
) -> BatchResult:
    """Solves one problem for each row of params, with the bits of a single solve.

    A small model runs in SIMD lanes instead, where the last bits may differ from
    those, but depend on no other problem.

    A problem that fails or has bad bounds gets its own status. If Ctrl-C or an
    exception from f ends the batch, the exception's partial_result attribute holds
    what was finished, with the rest marked "not_run".

    Args:
        f: f(x, p), a model, or a C function whose user points at the row of params.
        lower, upper, x0: A scalar or a vector for all problems, or a matrix with a
            row for each. x0 may be None, to have starts chosen.
        params: A row for each problem.
        vectorized: If true, problems advance in step: f gets x of shape (k, n) with
            its k rows of params, and returns (k, n); jac returns (k, n, n), or
            (k, entries of jac_sparsity).
        workers: Threads. By default all processors for a model or a C function, and
            one for a Python f, which holds the GIL, or for a piece on an executor.
        executor: A concurrent.futures executor or a Dask client, to run pieces on.
        sweep: Start each problem from the answer to the one before. Every 64th, and
            any after a failure, uses its own start.
        width: The most rows in a vectorised call; by default 256.
        warm_start: In a sweep, also keep the neighbour's Jacobian estimate.
        callback: callback(finished, total) is called several times a second. It stops
            the batch by returning True or raising StopIteration.
        progress: Show a tqdm bar.

    The other arguments are those of solve; limits hold for each problem.
    """
    rows = _inputs.real(params, "params")
    if not rows.ndim:
        raise ValueError("params must have a row for each problem, not be one number")
    given = {"lower": lower, "upper": upper} | ({} if x0 is None else {"x0": x0})
    arrays = {name: _inputs.real(value, name) for name, value in given.items()}
    lengths = [array.shape[-1] for array in arrays.values() if array.ndim]
    n = size_of(jac_sparsity) or max(lengths, default=1)
    if isinstance(f, Model):
        n, jac, jac_sparsity = f.n, None, None
        f._parameters(np.zeros(rows.shape[1:]))
    tables = {key: _table(array, key, len(rows), n) for key, array in arrays.items()}
    threaded = executor is None and _callbacks.compiled(f, None) is not None
    limits = max_evaluations, time_limit, memory_limit
    job = Job(
        f,
        jac,
        n,
        tables["lower"],
        tables["upper"],
        tables.get("x0"),
        rows,
        None if jac_sparsity is None else Pattern.parse(jac_sparsity, n),
        _inputs.options(convention, method, tol, *limits, warm_start),
        bool(vectorized),
        bool(sweep),
        _inputs.count(workers, "workers", 1024) or (0 if threaded else 1),
        _inputs.count(width, "width", 2**31 - 1),
        _inputs.equations(equations, n),
    )
    bar = _bar(len(rows)) if progress else None

    def report(finished: int, total: int) -> bool:
        if bar is not None:
            bar.update(finished - bar.n)
        return bool(callback and _callbacks.asks_to_stop(callback, finished, total))

    try:
        if executor is None:
            return job.run(report)
        return _executors.run_on(executor, job, report)
    finally:
        if bar is not None:
            bar.close()


def _table(array: Array, name: str, count: int, n: int) -> Array:
    if array.shape not in ((), (n,), (1, n), (count, n), (count, 1)):
        raise ValueError(
            f"{name} has shape {array.shape}; it must be a number, "
            f"{(n,)} for all problems, or {(count, n)} with a row for each"
        )
    shape = (count, n) if array.ndim == 2 else (n,)
    return np.ascontiguousarray(np.broadcast_to(array, shape))


def _bar(total: int) -> Any:
    try:
        from tqdm.auto import tqdm
    except ImportError as error:
        raise ImportError("progress=True needs tqdm: pip install tqdm") from error
    return tqdm(total=total, unit="problem")
