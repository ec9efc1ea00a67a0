from typing import Any, Callable

from ._callbacks import Evaluator
from ._inputs import Array, Indices, Options

version: str
instruction_set: str

def status_name(code: int, /) -> str: ...
def open_capsule(capsule: object, /) -> tuple[int, int]: ...
def create(n: int, options: Options, /) -> object: ...
def set_sparsity(h: object, count: int, rows: Indices, columns: Indices, /) -> None: ...
def choose_start(n: int, lower: Array, upper: Array, x: Array, /) -> None: ...
def solve(
    h: object,
    f: Evaluator | None,
    jac: Evaluator | None,
    matrix: Array | None,
    q: Array | None,
    lower: Array,
    upper: Array,
    x: Array,
    callback: Callable[[int, Array, float, int], bool] | None,
    log: Callable[[str], object] | None,
    /,
) -> None: ...
def result(h: object, x: Array, values: Array, /) -> tuple[Any, ...]: ...
def start(h: object, lower: Array, upper: Array, x: Array, jac: bool, /) -> None: ...
def ask(h: object, /) -> tuple[int, Array]: ...
def tell(h: object, answer: Array, count: int, /) -> None: ...
def cancel(h: object, /) -> None: ...
def follow_path(
    h: object, f: Evaluator, lower: Array, upper: Array, x: Array, grid: int, /
) -> tuple[str, int, Array, Array, bytearray]: ...
def check_jacobian(
    h: object, f: Evaluator, jac: Evaluator, lower: Array, upper: Array, x: Array, /
) -> tuple[int, int, float, float, float]: ...
def solve_batch(
    n: int,
    options: Options,
    count: int,
    flags: int,
    workers: int,
    width: int,
    vectorized: bool,
    evaluators: tuple[Evaluator, Evaluator | None],
    tables: tuple[Array, Array, Array | None, Array],
    parameters: int,
    pattern: tuple[int, Indices | None, Indices | None],
    results: tuple[Any, ...],
    progress: Callable[[int, int], bool] | None,
    /,
) -> None: ...
def fail(handle: Any) -> None: ...
def require_idle(handle: Any) -> None: ...
