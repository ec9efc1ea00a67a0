"""Arguments, checked and turned into what the extension takes."""

import math
import operator
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _core

Array = NDArray[np.float64]
Indices = NDArray[np.int32]
Mask = NDArray[np.bool_]
Convention = Literal["gnlcp", "mcp"]
Method = Literal["auto", "simplicial"]
Options = tuple[int, int, float, int, float, bool, int]
LARGEST = 2**63 - 1
PLAIN = {float, int, np.float64, np.ndarray}

# What NumPy turns into a float without complaint, though it is no real number.
UNREAL = (str, bytes, np.datetime64, np.timedelta64)


def real(value: Any, name: str) -> Array:
    """The value as contiguous doubles, NaN where masked. A scalar keeps its shape."""
    try:
        array = np.asarray(value if type(value) in PLAIN else unmasked(value))
        if array.dtype.kind == "O":
            for item in array.flat:
                if item is None or isinstance(item, UNREAL) or np.iscomplexobj(item):
                    raise TypeError(f"it is, or holds, {item!r}")
            array = np.array([unmasked(item) for item in array.flat]).reshape(
                array.shape
            )
        elif array.dtype.kind not in "fiub":
            raise TypeError(f"it is, or holds something, of type {array.dtype}")
        return np.asarray(array, np.float64, order="C")
    except (TypeError, ValueError) as error:
        problem = TypeError if isinstance(error, TypeError) else ValueError
        raise problem(f"{name} must be real numbers: {error}") from None


def unmasked(value: Any) -> Any:
    """NumPy would drop a mask, even inside a list, and show the numbers under it."""
    if isinstance(value, (list, tuple)) and not PLAIN.issuperset(map(type, value)):
        return [unmasked(item) for item in value]
    if isinstance(value, np.ndarray) and hasattr(value, "mask"):
        return np.where(value.mask, np.nan, np.asarray(value))
    return value


def count(value: Any, name: str, most: int = LARGEST) -> int:
    """A positive whole number, or 0 for None. A float such as 1e6 will do."""
    if value is None:
        return 0
    if isinstance(value, float) and (value.is_integer() or value == math.inf):
        value = int(min(value, most))
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} is {value!r}; it must be a whole number") from None
    if number < 1:
        raise ValueError(f"{name} is {number}; it must be at least 1")
    return min(number, most)


def equations(value: ArrayLike, n: int) -> Mask | None:
    """One flag for all rows, or one for each, as a mask; None if no flag is set."""
    flags = np.asarray(value)
    is_mask = flags.dtype.kind in "biu" and np.isin(flags, (0, 1)).all()
    if not is_mask or flags.shape not in ((), (n,)):
        raise ValueError(
            f"equations must be True, False or a mask of {n} such flags, "
            "and not a list of indices"
        )
    return np.broadcast_to(flags, n).astype(bool, order="C") if flags.any() else None


def choice(value: str, name: str, *choices: str) -> int:
    if value not in choices:
        listed = " or ".join(map(repr, choices))
        raise ValueError(f"{name} is {value!r}; it must be {listed}")
    return choices.index(value)


def options(
    convention: str,
    method: str,
    tol: float,
    max_evaluations: int | None,
    time_limit: float | None,
    memory_limit: int | None,
    warm_start: bool,
) -> Options:
    return (
        choice(convention, "convention", "gnlcp", "mcp"),
        choice(method, "method", "auto", "simplicial"),
        float(tol),
        count(max_evaluations, "max_evaluations"),
        math.inf if time_limit is None else float(time_limit),
        warm_start,
        count(memory_limit, "memory_limit"),
    )


class Box:
    """Bounds and a start as vectors of one length, which the solver may overwrite."""

    __slots__ = ("n", "lower", "upper", "start")

    def __init__(
        self, lower: ArrayLike, upper: ArrayLike, x0: ArrayLike | None, n: int = 0
    ) -> None:
        given = {"lower": real(lower, "lower"), "upper": real(upper, "upper")}
        if x0 is not None:
            given["x0"] = real(x0, "x0")
        source = "the problem"
        for name, array in given.items():
            if array.ndim > 1 or not array.size:
                raise ValueError(
                    f"{name} has shape {array.shape}; it must be a number "
                    "or a vector with an entry for each variable"
                )
            if array.ndim and not n:
                n, source = array.size, name
            elif array.ndim and array.size != n:
                raise ValueError(f"{name} has {array.size} entries; {source} has {n}")
        self.n = n or 1
        self.lower, self.upper, self.start = (np.empty(self.n) for _ in range(3))
        self.lower[:] = given["lower"]
        self.upper[:] = given["upper"]
        if x0 is None:
            _core.choose_start(self.n, self.lower, self.upper, self.start)
        else:
            self.start[:] = given["x0"]
