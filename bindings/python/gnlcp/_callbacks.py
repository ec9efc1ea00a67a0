"""The caller's functions, in the form that the extension calls."""

import ctypes
import sys
from functools import partial
from typing import Any, Callable

from . import _core, _swallowed
from ._inputs import Array, real
from ._model import Model

Converter = Callable[[Any, int], Array]

# The address and user data of a C function, or a callable; the converter for
# its results; and the shape of one that needs no converting.
Evaluator = tuple[int, int, Any, Converter, int, int]
SIGNATURE = "int (int32_t n, const double *x, double *out, void *user)"

# The last C functions that were used, and their addresses, which are slow to find.
_last: tuple[Any, Any, tuple[int, int, int, int] | None] = (None, None, None)


def c_function(function: Any, name: str) -> tuple[int, int]:
    """The address and user data of a C function; zeros for a Python callable."""
    kind = type(function).__name__
    if kind in ("function", "method"):
        return 0, 0
    if kind == "LowLevelCallable":
        return _core.open_capsule(tuple.__getitem__(function, 0))
    if hasattr(function, "address") and hasattr(function, "ctypes"):
        function = function.ctypes  # numba
    if isinstance(function, ctypes._CFuncPtr):  # type: ignore[attr-defined]
        arguments, returned = function.argtypes, function.restype
        fits = (arguments is None or len(arguments) == 4) and returned is not None
        fits = fits and returned not in (ctypes.c_double, ctypes.c_float)
        address = ctypes.cast(function, ctypes.c_void_p).value
    elif type(function).__module__ == "_cffi_backend":
        ffi = sys.modules["_cffi_backend"].FFI()
        declared = ffi.typeof(function)
        fits = declared.kind == "function" and len(declared.args) == 4
        address = int(ffi.cast("uintptr_t", function))
    elif callable(function):
        return 0, 0
    else:
        raise TypeError(f"{name} must be callable, but it is {type(function)}")
    if not (fits and address):
        raise TypeError(f"as a C function, {name} must be a non-null {SIGNATURE}")
    return address, 0


def compiled(f: Any, jac: Any) -> Any:
    """A model's handle, or the addresses and user data of C functions; else None."""
    global _last
    if type(f) is Model:
        return f._handle
    last = _last
    if last[0] is not f or last[1] is not jac:
        function = c_function(f, "f")
        if not function[0]:
            return None
        jacobian = (0, 0) if jac is None else c_function(jac, "jac")
        is_whole = jac is None or jacobian[0]
        last = _last = f, jac, (*function, *jacobian) if is_whole else None
    _swallowed.listen()
    return last[2]


def shaped(name: str, shape: tuple[int, ...], value: Any, rows: int) -> Array:
    """What a function returned, with exactly this shape, in rows if rows >= 0."""
    array = real(value, f"the result of {name}")
    single = shape in ((1,), (1, 1))
    if rows >= 0:
        shape = (rows, *shape)
    if array.shape != shape and not (single and array.shape == shape[: array.ndim]):
        raise ValueError(f"{name} returned shape {array.shape}; it must be {shape}")
    if single and rows > 1 and not array.ndim:
        raise ValueError(f"{name} returned one number; it must have shape {shape}")
    return array.reshape(shape)


def evaluator(
    function: Any,
    name: str,
    shape: tuple[int, ...],
    convert: Converter | None = None,
    params: Array | None = None,
) -> Evaluator:
    """With params, a callable gets them second, and a C function as its user data."""
    address, user = c_function(function, name)
    if address:
        _swallowed.listen()
    if params is not None and address:
        user = params.ctypes.data
    elif params is not None:
        function = partial(with_params, function, params[()])
    first, second = (*shape, -1, -1)[:2]
    convert = convert or partial(shaped, name, shape)
    return address, user, function, convert, first, second


def with_params(function: Callable[[Array, Any], Any], params: Any, x: Array) -> Any:
    return function(x, params)


def asks_to_stop(callback: Callable[..., Any], *arguments: Any) -> bool:
    """A callback stops a solve by returning True or raising StopIteration."""
    try:
        answer = callback(*arguments)
    except StopIteration:
        return True
    return type(answer).__name__ in ("bool", "bool_") and bool(answer)
