"""The stand-ins for numbers and for arrays, which pass NumPy's calls to handlers."""

from itertools import repeat
from numbers import Real
from typing import Any, Callable, NoReturn

import numpy as np
from numpy import asarray
from numpy.lib.mixins import NDArrayOperatorsMixin

from .._inputs import real
from .._sparsity import is_sparse
from . import advice, labels
from .recorder import Numbers, Op, Recorder, current, refuse

# For "ufunc" and "function"; the modules that know the rules fill them in.
handlers: dict[str, Callable[..., Any]] = {}
NUMBERS = {float, int, np.float64}
ARRAY_METHODS = {"T", "astype", "clip", "flatten", "ndim", "ravel", "reshape", "shape"}
ARRAY_METHODS |= {"all", "any", "item", "max", "mean", "min", "real", "size", "sum"}


class Dispatch:
    __slots__ = ()

    def __array_ufunc__(self, ufunc: Any, method: Any, *args: Any, **named: Any) -> Any:
        return handlers["ufunc"](ufunc, method, *args, **named)

    def __array_function__(self, func: Any, types: Any, args: Any, kwargs: Any) -> Any:
        return handlers["function"](func, args, kwargs)


def _arithmetic(op: Op, ufunc: np.ufunc, is_reflected: bool) -> Callable[..., Any]:
    """A short cut past NumPy, since loops over single values can be long."""

    def method(self: "Term", other: Any) -> Any:
        a, b = (other, self) if is_reflected else (self, other)
        if type(other) is not Term and type(other) not in NUMBERS:
            return ufunc(a, b)
        recorder = current()
        return Term(recorder, recorder.append(op, number_of(a), number_of(b)))

    return method


class Term(Dispatch, NDArrayOperatorsMixin):
    """A traced number. Like a float, it never changes."""

    __slots__ = ("recorder", "number")

    def __init__(self, recorder: Recorder, number: int) -> None:
        self.recorder, self.number = recorder, number

    __add__ = __iadd__ = _arithmetic(Op.ADD, np.add, False)
    __sub__ = __isub__ = _arithmetic(Op.SUBTRACT, np.subtract, False)
    __mul__ = __imul__ = _arithmetic(Op.MULTIPLY, np.multiply, False)
    __truediv__ = __itruediv__ = _arithmetic(Op.DIVIDE, np.divide, False)
    __pow__ = __ipow__ = _arithmetic(Op.POWER, np.power, False)
    __radd__ = _arithmetic(Op.ADD, np.add, True)
    __rsub__ = _arithmetic(Op.SUBTRACT, np.subtract, True)
    __rmul__ = _arithmetic(Op.MULTIPLY, np.multiply, True)
    __rtruediv__ = _arithmetic(Op.DIVIDE, np.divide, True)

    def __bool__(self) -> NoReturn:
        refuse(
            "a choice that depends on a value, as in if, while, and, or, max and min",
            "Write np.where(condition, a, b), &, |, np.maximum or np.minimum, "
            "on values or on an np.array of them.",
        )

    def __float__(self) -> NoReturn:
        refuse("a value turned into a plain number", advice.for_conversion())

    def __int__(self) -> NoReturn:
        refuse(
            "a value turned into a whole number",
            "Write np.floor, np.ceil or np.trunc, which are recorded as np.exp is.",
        )

    __complex__ = __float__
    __trunc__ = __floor__ = __ceil__ = __int__

    def __round__(self, _: Any = None) -> NoReturn:
        refuse("round()", "Write np.rint.")

    def __getattr__(self, name: str) -> Any:
        """On a plain array of objects, np.exp calls the exp method of each."""
        if name in ARRAY_METHODS:
            return getattr(as_traced(self), name)
        if name.startswith("_") or not isinstance(vars(np).get(name), np.ufunc):
            raise AttributeError(f"a traced number has no attribute {name!r}")
        return lambda *others: getattr(np, name)(self, *others)

    def copy(self, _: Any = None) -> "Term":
        return self

    __copy__ = __deepcopy__ = copy

    def __format__(self, _: str) -> str:
        return repr(self)

    def __repr__(self) -> str:
        return "<traced>"


Real.register(Term)


class Truth(Term):
    """The result of a comparison: 1 or 0."""

    __slots__ = ()


class Traced(Dispatch, np.ndarray[Any, Any]):
    """An array of terms and constants. Views, indices and assignment are NumPy's."""

    # Those that pandas would have given to each axis.
    _labels: Any = None

    def __getitem__(self, key: Any) -> Any:
        if self._labels is not None:
            labels.check_index(self._labels, key)
        return super().__getitem__(_concrete(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        array: Any = super()
        array.__setitem__(_concrete(key), unwrapped(value))

    def __matmul__(self, other: Any) -> Any:
        return np.matmul(self, other)

    def var(self, *args: Any, **named: Any) -> Any:
        if self._labels is not None and "ddof" not in named:
            refuse("var or std of pandas data with no ddof", labels.ADVICE)
        return np.ndarray.var(self, *args, **named)

    def std(self, *args: Any, **named: Any) -> Any:
        return np.sqrt(self.var(*args, **named))

    def dot(self, other: Any, out: Any = None) -> Any:
        return np.dot(self, other, out)

    def clip(self, min: Any = None, max: Any = None, out: Any = None, **_: Any) -> Any:
        return np.clip(self, min, max, out)

    def astype(self, dtype: Any, *_: Any, **named: Any) -> Any:
        require_doubles(dtype)
        if is_truth(self):
            return self * 1.0
        return self.copy("K") if named.get("copy", True) else self


def _concrete(key: Any) -> Any:
    if type(key) is not int and holds_traced(key):
        refuse(
            "an index or a mask that depends on a value",
            "Write np.where(mask, a, b), or np.interp to look up a table.",
        )
    return key


def require_doubles(dtype: Any) -> None:
    if dtype is not None and np.dtype(dtype) not in (np.dtype(float), np.dtype(object)):
        refuse(
            f"a conversion to {np.dtype(dtype)}",
            "Leave it out, since a model works in float64; np.floor rounds down.",
        )


def holds_traced(value: Any) -> bool:
    if isinstance(value, (list, tuple)):
        return any(map(holds_traced, value))
    if type(value) is np.ndarray and value.dtype == object:
        return any(map(holds_traced, value.flat))
    return isinstance(value, Dispatch)


def is_truth(value: Any) -> bool:
    """Whether NumPy would have had booleans here."""
    array = asarray(value)
    if array.dtype != object:
        return bool(array.dtype == bool)
    return all(isinstance(item, (Truth, bool, np.bool_)) for item in array.flat)


def as_traced(value: Any) -> Any:
    return asarray(value, object).view(Traced)


def unwrapped(value: Any) -> Any:
    return value[()] if isinstance(value, Traced) and not value.ndim else value


def rewrapped(value: Any) -> Any:
    """What NumPy made of traced values, with its arrays traced again."""
    if type(value) in (list, tuple):
        return type(value)(map(rewrapped, value))
    is_plain = type(value) is np.ndarray and value.dtype == object
    return value.view(Traced) if is_plain else value


def constants(value: Any) -> Any:
    if isinstance(value, np.matrix):
        refuse("np.matrix", "Write np.asarray(A) @ x.")
    if is_sparse(value):
        refuse("a sparse matrix outside a product", "Write p * (A @ x) for p * A @ x.")
    return real(value, "a constant in f")


def number_of(item: Any) -> int:
    """The node of a term, or a new one for a constant."""
    recorder = current()
    if isinstance(item, Term):
        if item.recorder is not recorder:
            refuse("a value from another trace", "Pass it as a parameter.")
        return item.number
    if type(item) in NUMBERS:
        return recorder.append(Op.CONSTANT, 0, 0, item)
    if item is None:
        refuse("an entry that was never assigned", "Begin with np.zeros_like(x).")
    if np.ndim(item):
        raise ValueError("f has made an array whose entries differ in shape")
    return int(numbers_of(unwrapped(item)))


def numbers_of(value: Any) -> Numbers:
    """The nodes of an array, in its shape."""
    recorder = current()
    if not holds_traced(value):
        return recorder.extend(Op.CONSTANT, value=constants(value))
    array = asarray(value, object)
    numbers = (
        item.number
        if type(item) is Term and item.recorder is recorder
        else number_of(item)
        for item in array.flat
    )
    return np.fromiter(numbers, np.int32, array.size).reshape(array.shape)


def terms_of(numbers: Numbers, kind: type[Term] = Term) -> Any:
    """A traced array of these nodes, or one term if they have no shape."""
    terms = map(kind, repeat(current()), numbers.ravel().tolist())
    array = np.fromiter(terms, object, numbers.size).reshape(numbers.shape)
    return unwrapped(array.view(Traced))
