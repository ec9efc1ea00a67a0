"""A batch in pieces, on an executor that does all the scheduling."""

from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any

from ._callbacks import c_function
from ._job import Job, Report, attach
from ._results import BatchResult

# Pieces are whole chains of a sweep, so that cutting changes no result.
CHAIN = 64
MOST_PIECES = 128
MOST_ROWS = 512 * CHAIN

# The modules of the executors that pickle their work: the standard one, loky and Dask.
ELSEWHERE = ("futures.process", "process_executor", "distributed.client", "cfexecutor")


def run_on(executor: Any, job: Job, report: Report) -> BatchResult:
    """Each piece owns its rows, so one that is run twice cannot be counted twice."""
    require_sendable(executor, job)
    if hasattr(executor, "get_executor"):
        executor = executor.get_executor(pure=False)  # a Dask client
    if not hasattr(executor, "submit"):
        raise TypeError("executor must be a concurrent.futures one or a Dask client")
    count, finished = len(job.params), 0
    least = 16 if job.vectorized else 1
    length = min(CHAIN * max(least, -(-count // (CHAIN * MOST_PIECES))), MOST_ROWS)
    result = BatchResult(count, job.n)
    pending: dict[Future[BatchResult], slice] = {}
    try:
        for first in range(0, count, length):
            rows = slice(first, min(first + length, count))
            pending[executor.submit(Job.run, job.piece(rows))] = rows
        while pending:
            for future in wait(pending, 0.1, FIRST_COMPLETED).done:
                store(result, pending[future], future)
                finished += len(future.result())
                del pending[future]
            if report(finished, count):
                break
    except BaseException as error:
        abandon(result, pending)
        attach(error, result)
        raise
    abandon(result, pending)
    return result


def require_sendable(executor: Any, job: Job) -> None:
    """A C function is an address, which means nothing in another process."""
    modules = {kind.__module__ for kind in type(executor).__mro__}
    if not any(module.endswith(ELSEWHERE) for module in modules):
        return
    for name, function in (("f", job.f), ("jac", job.jac)):
        if function is not None and c_function(function, name)[0]:
            raise TypeError(
                f"{name} is a C function, which cannot be sent to other processes. "
                "Leave out the executor, and the batch runs on all cores; or submit "
                "a function that makes the C function and calls solve_batch there."
            )


def store(result: BatchResult, rows: slice, future: Future[BatchResult]) -> None:
    """Keeps what a finished piece has, even one that ended in an exception."""
    error = future.exception()
    piece = future.result() if error is None else getattr(error, "partial_result", None)
    if isinstance(piece, BatchResult) and piece is not result:
        for target, source in zip(result._arrays(), piece._arrays()):
            target[rows] = source


def abandon(result: BatchResult, pending: dict[Future[BatchResult], slice]) -> None:
    for future, rows in pending.items():
        if not future.cancel() and future.done():
            store(result, rows, future)
