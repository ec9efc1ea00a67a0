"""Reaches the calls that neither NumPy nor SciPy would offer to a traced array.

While a trace runs, looking up one of a few names gives a wrapper, but only on the
tracing thread. NumPy's own table of names is never changed. Other threads, numba and
modules that are being imported get the originals, so none of them can keep a wrapper.
"""

import sys
from contextlib import ExitStack, contextmanager
from functools import wraps
from importlib import import_module
from threading import Lock
from types import FunctionType
from typing import Any, Callable, Iterator

import numpy as np

from . import scipy_rules
from .recorder import state
from .ufuncs import matmul
from .values import Traced, holds_traced, is_truth, require_doubles, rewrapped

Wrap = Callable[[Any], Any]
CONSTRUCTORS = ("array", "asarray", "asanyarray", "ascontiguousarray")
SPARSE_FORMATS = ("bsr", "coo", "csc", "csr", "dia", "dok", "lil")

# Compilers know NumPy's functions by identity, and this package wants plain numbers.
GET_ORIGINALS = {"numba", "torch", "jax", "gnlcp"}

_lock = Lock()
_undo = ExitStack()
_hooked: set[tuple[Any, str]] = set()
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


def _of_array(original: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that would take a list of traced values for plain objects."""
    array = _constructor(np.asarray)
    return wraps(original)(lambda x, *args, **named: original(array(x), *args, **named))


class _Concatenator:
    """np.r_ and np.c_, which make a plain array of single values."""

    def __init__(self, original: Any) -> None:
        self._original = original

    def __getitem__(self, key: Any) -> Any:
        result = self._original[key]
        return result if state.recorder is None else rewrapped(result)


class _NumpyName:
    """A name of the numpy module, as an attribute of the module's class."""

    def __init__(self, name: str, wrap: Wrap) -> None:
        self._name, self._wrap = name, wrap
        self._last: tuple[Any, Any] = None, None

    def __get__(self, module: Any, _: Any = None) -> Any:
        original = vars(np)[self._name]
        if state.recorder is None:
            return original
        caller = sys._getframe(1)
        package = str(caller.f_globals.get("__name__")).partition(".")[0]
        if package in GET_ORIGINALS or caller.f_code.co_name == "<module>":
            return original
        if self._last[0] is not original:
            self._last = original, self._wrap(original)
        return self._last[1]

    def __set__(self, module: Any, value: Any) -> None:
        vars(np)[self._name] = value


_NAMES: dict[str, Any] = {"__reduce__": lambda _: (import_module, ("numpy",))}
_NAMES |= {name: _NumpyName(name, _constructor) for name in CONSTRUCTORS}
_NAMES |= {name: _NumpyName(name, _Concatenator) for name in ("r_", "c_")}
_NAMES |= {"nan_to_num": _NumpyName("nan_to_num", _of_array)}


class _Method:
    """A method of one of SciPy's classes, with a rule for traced arguments."""

    def __init__(self, original: Any, rule: Callable[..., Any]) -> None:
        self._original, self._wrapper = original, _choose(original, rule)

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        method = self._original if state.recorder is None else self._wrapper
        return method.__get__(instance, owner)


def _choose(original: Any, rule: Callable[..., Any]) -> Callable[..., Any]:
    def call(*args: Any, **named: Any) -> Any:
        is_traced = state.recorder is not None and holds_traced([args, *named.values()])
        return (rule if is_traced else original)(*args, **named)

    return call


def _product(matrix: Any, other: Any) -> Any:
    return matmul(matrix, other) if np.ndim(other) else other * matrix


def _methods() -> Iterator[tuple[type, str, Callable[..., Any]]]:
    if sparse := sys.modules.get("scipy.sparse"):
        yield sparse.spmatrix, "__mul__", _product
        for kind in (f"{f}_{k}" for f in SPARSE_FORMATS for k in ("matrix", "array")):
            for base in getattr(sparse, kind, object).__mro__:
                if "__matmul__" in vars(base):
                    yield base, "__matmul__", _product
    if normal := getattr(sys.modules.get("scipy.stats"), "norm", None):
        yield from ((type(normal), *item) for item in scipy_rules.NORMAL.items())


def _hook_method(owner: type, name: str, rule: Callable[..., Any]) -> None:
    if name in vars(owner):
        _undo.callback(setattr, owner, name, vars(owner)[name])
    else:
        _undo.callback(delattr, owner, name)
    setattr(owner, name, _Method(getattr(owner, name), rule))


def _forward(*args: Any, _gnlcp_target: Any, **named: Any) -> Any:
    return _gnlcp_target(*args, **named)


def _hook_function(function: Any, rule: Callable[..., Any]) -> None:
    """Such a function is mostly imported by name, so it gets another body instead."""
    if not isinstance(function, FunctionType) or function.__closure__:
        return
    code, defaults = function.__code__, function.__kwdefaults__
    original = FunctionType(code, function.__globals__, None, function.__defaults__)
    original.__kwdefaults__ = defaults
    _undo.callback(setattr, function, "__kwdefaults__", defaults)
    _undo.callback(setattr, function, "__code__", code)
    target = {"_gnlcp_target": _choose(original, rule)}
    function.__kwdefaults__ = (defaults or {}) | target
    function.__code__ = _forward.__code__


def _hook_all() -> None:
    if not _traces:
        _undo.callback(setattr, np, "__class__", type(np))
        np.__class__ = type("module", (type(np),), _NAMES)
    for owner, name, rule in _methods():
        if (owner, name) not in _hooked:
            _hooked.add((owner, name))
            _hook_method(owner, name, rule)
    for (module, name), rule in scipy_rules.FUNCTIONS.items():
        if module in sys.modules and (module, name) not in _hooked:
            _hooked.add((module, name))
            _hook_function(getattr(sys.modules[module], name, None), rule)


@contextmanager
def installed() -> Iterator[None]:
    global _traces
    with _lock:
        _hook_all()
        _traces += 1
    try:
        yield
    finally:
        with _lock:
            _traces -= 1
            if not _traces:
                _undo.close()
                _hooked.clear()
