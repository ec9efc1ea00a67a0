"""NumPy's ufuncs and their methods, on traced values."""

import sys
from typing import Any, Callable

import numpy as np
from numpy import asarray

from .._sparsity import is_sparse
from . import labels
from .recorder import Op, current, refuse, refuse_function
from .values import (
    Term,
    Traced,
    Truth,
    as_traced,
    constants,
    handlers,
    holds_traced,
    is_truth,
    numbers_of,
    require_doubles,
    terms_of,
    unwrapped,
)

SAME_NAME = "add subtract multiply divide power less equal floor sqrt exp expm1 log"
SAME_NAME += " log1p sin cos tan sinh cosh tanh"
PRIMITIVES = {name: Op[name.upper()] for name in SAME_NAME.split()}
PRIMITIVES |= {f"arc{name}": Op[f"A{name.upper()}"] for name in SAME_NAME.split()[-6:]}
PRIMITIVES |= {"true_divide": Op.DIVIDE, "float_power": Op.POWER, "fabs": Op.ABS}
PRIMITIVES |= {"minimum": Op.MIN, "maximum": Op.MAX, "absolute": Op.ABS}
PRIMITIVES |= {"negative": Op.NEGATE, "fmod": Op.REMAINDER, "arctan2": Op.ATAN2}
PRIMITIVES |= {"less_equal": Op.LESS_OR_EQUAL, "erf": Op.ERF, "erfc": Op.ERFC}
COMPARISONS = {Op.LESS, Op.LESS_OR_EQUAL, Op.EQUAL}
KEEP_TRUTH = {Op.MULTIPLY, Op.MIN, Op.MAX, Op.ABS}

# On booleans NumPy means "or" by the first, and np.diff "exclusive or" by the second.
AMBIGUOUS = {Op.ADD, Op.SUBTRACT}
REDUCTIONS = {"add": Op.ADD, "multiply": Op.MULTIPLY, "minimum": Op.MIN}
REDUCTIONS |= {"maximum": Op.MAX, "logical_and": Op.MIN, "logical_or": Op.MAX}

# Adding this and taking it away again rounds to the nearest even whole number.
ROUNDER = 1.5 * 2.0**52


def apply(op: Op, *operands: Any) -> Any:
    are_truths = op in KEEP_TRUTH | AMBIGUOUS and all(map(is_truth, operands))
    if are_truths and op in AMBIGUOUS:
        refuse("a + b or a - b of comparisons", "Write a | b, a ^ b or 1.0 * a + b.")
    numbers = current().extend(op, *map(numbers_of, operands))
    return terms_of(numbers, Truth if are_truths or op in COMPARISONS else Term)


def where(condition: Any, a: Any, b: Any) -> Any:
    if not holds_traced(condition):
        chosen = np.where(condition, asarray(a, object), asarray(b, object))
        return unwrapped(as_traced(chosen))
    recorder, test = current(), numbers_of(condition)
    first = recorder.extend(Op.WHEN, test, numbers_of(a))
    second = recorder.extend(Op.UNLESS, test, numbers_of(b))
    kind = Truth if is_truth(a) and is_truth(b) else Term
    return terms_of(recorder.extend(Op.ADD, first, second), kind)


def truth(a: Any) -> Any:
    return a if is_truth(a) else np.not_equal(a, 0)


def bitwise(ufunc: np.ufunc) -> Callable[..., Any]:
    def rule(*operands: Any) -> Any:
        if not all(map(is_truth, operands)):
            refuse("&, |, ^ or ~ on numbers", "Write (a > 0) & (b > 0), in brackets.")
        return ufunc(*operands)

    return rule


def remainder(a: Any, b: Any) -> Any:
    rest = np.fmod(a, b)
    return where((rest != 0) & ((rest < 0) != (b < 0)), rest + b, rest)


def hypot(a: Any, b: Any) -> Any:
    is_first = abs(a) >= abs(b)
    large, small = abs(where(is_first, a, b)), where(is_first, b, a)
    scaled = large * np.sqrt(1 + (small / large) ** 2)
    return where((large == 0) | (large == np.inf), large, scaled)


def ndtr(a: Any) -> Any:
    return 0.5 * apply(Op.ERFC, -np.sqrt(0.5) * a)


def log_ndtr(a: Any) -> Any:
    """Far in the left tail, where ndtr underflows, the asymptotic series takes over."""
    s = 1 / (a * a)
    series = np.log1p(s * np.polyval([10395, -945, 105, -15, 3, -1], s))
    tail = series - a * a / 2 - np.log(-np.sqrt(2 * np.pi) * a)
    return where(a < -30, tail, where(a < 0, np.log(ndtr(a)), np.log1p(-ndtr(-a))))


def _or_other(extreme: np.ufunc) -> Callable[..., Any]:
    """fmax and fmin, which pass over NaN."""
    return lambda a, b: where(np.isnan(a), b, where(np.isnan(b), a, extreme(a, b)))


def _times_log(a: Any, logarithm: Any, is_undefined: Any) -> Any:
    """0 where a is, even if the logarithm is not finite."""
    return where((a == 0) & is_undefined, 0, a * logarithm)


def matmul(a: Any, b: Any) -> Any:
    if not (is_sparse(a) or is_sparse(b)) and is_truth(a) and is_truth(b):
        refuse("a product of two boolean arrays", "Multiply one by 1.0.")
    a, b = (
        v if is_sparse(v) or isinstance(v, np.ndarray) else to_array(v) for v in (a, b)
    )
    if not (a.ndim and b.ndim) or a.shape[-1] != b.shape[-min(2, b.ndim)]:
        raise ValueError(f"matmul: the shapes {a.shape} and {b.shape} do not fit")
    if max(a.ndim, b.ndim) <= 2 and not holds_traced(a):
        return _by_constants(a, b)
    if max(a.ndim, b.ndim) <= 2 and not holds_traced(b):
        product = _by_constants(b.T, a.T)
        return product.T if np.ndim(product) else product
    if b.ndim == 1:
        return np.add.reduce(a * b, -1)
    return np.add.reduce(a[..., None] * (b if a.ndim == 1 else b[..., None, :, :]), -2)


def to_array(value: Any) -> Any:
    return as_traced(value) if holds_traced(value) else asarray(value)


def _by_constants(matrix: Any, x: Any) -> Any:
    """Zeros of a dense matrix are left out, and so out of the Jacobian's pattern."""
    if is_sparse(matrix):
        rows = (
            matrix.reshape(-1, len(x)).tocsr() if matrix.ndim == 1 else matrix.tocsr()
        )
        starts, columns = rows.indptr, rows.indices[: rows.indptr[-1]]
        factors = constants(rows.data[: starts[-1]])
    else:
        rows = np.atleast_2d(constants(matrix))
        starts = np.concatenate([[0], np.count_nonzero(rows, 1).cumsum()])
        columns, factors = rows.nonzero()[1], rows[rows != 0]
    operands = numbers_of(x if x.ndim == 2 else x[:, None])
    sums = np.zeros((len(starts) - 1, operands.shape[1]), np.int32)
    for k, vector in enumerate(operands.T):
        sums[:, k] = current().combine(starts, factors, vector[columns])
    return terms_of(sums.reshape(matrix.shape[:-1] + x.shape[1:]))


COMPOSITES: dict[str, Callable[..., Any]] = {
    "positive": lambda a: 1.0 * a,
    "conjugate": lambda a: 1.0 * a,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "cbrt": lambda a: where(a < 0, -1, 1) * abs(a) ** (1 / 3),
    "exp2": lambda a: 2.0**a,
    "log2": lambda a: np.log(a) / np.log(2),
    "log10": lambda a: np.log(a) / np.log(10),
    "logaddexp": lambda a, b: np.maximum(a, b) + np.log1p(np.exp(-abs(a - b))),
    "hypot": hypot,
    "deg2rad": lambda a: a * (np.pi / 180),
    "radians": np.deg2rad,
    "rad2deg": lambda a: a * (180 / np.pi),
    "degrees": np.rad2deg,
    "ceil": lambda a: -np.floor(-a),
    "trunc": lambda a: where(a < 0, np.ceil(a), np.floor(a)),
    "rint": lambda a: np.floor(1.0 * a + ROUNDER - ROUNDER),
    "remainder": remainder,
    "floor_divide": lambda a, b: np.rint((a - a % b) / b),
    "sign": lambda a: where(a > 0, 1, where(a < 0, -1, 0 * a)),
    "copysign": lambda a, b: where((b < 0) | (1 / b < 0), -abs(a), abs(a)),
    "heaviside": lambda a, b: where(a == 0, b, np.maximum(np.sign(a), 0)),
    "fmax": _or_other(np.maximum),
    "fmin": _or_other(np.minimum),
    "greater": lambda a, b: np.less(b, a),
    "greater_equal": lambda a, b: np.less_equal(b, a),
    "not_equal": lambda a, b: np.equal(np.equal(a, b), 0),
    "isnan": lambda a: np.not_equal(a, a),
    "isfinite": lambda a: abs(a) < np.inf,
    "isinf": lambda a: np.equal(abs(a), np.inf),
    "logical_not": lambda a: np.equal(a, 0),
    "logical_and": lambda a, b: np.minimum(truth(a), truth(b)),
    "logical_or": lambda a, b: np.maximum(truth(a), truth(b)),
    "logical_xor": lambda a, b: np.not_equal(truth(a), truth(b)),
    "invert": bitwise(np.logical_not),
    "bitwise_and": bitwise(np.logical_and),
    "bitwise_or": bitwise(np.logical_or),
    "bitwise_xor": bitwise(np.logical_xor),
    # At 0, abs(-a) has the slope that agrees with that of the minimum.
    "expit": lambda a: np.exp(np.minimum(a, 0)) / (1 + np.exp(-abs(-a))),
    "logit": lambda a: np.log(a / (1 - a)),
    "xlogy": lambda a, b: _times_log(a, np.log(b), (b <= 0) | (b == np.inf)),
    "xlog1py": lambda a, b: _times_log(a, np.log1p(b), (b <= -1) | (b == np.inf)),
    "ndtr": ndtr,
    "log_ndtr": log_ndtr,
    "vecdot": lambda a, b: np.add.reduce(a * b, -1),
    "matvec": lambda a, b: matmul(a, b[..., None])[..., 0],
    "vecmat": lambda a, b: matmul(a[..., None, :], b)[..., 0, :],
}


def _call(name: str, operands: tuple[Any, ...]) -> Any:
    if name in PRIMITIVES:
        return apply(PRIMITIVES[name], *operands)
    if name == "matmul":
        return matmul(*operands)
    if name not in COMPOSITES:
        refuse_function(name)
    arrays = (v if isinstance(v, Term) else to_array(v) for v in operands)
    return COMPOSITES[name](*arrays)


def _each(name: str, operands: tuple[Any, ...]) -> Any:
    """An elementwise result, in NumPy's memory order and with pandas' labels."""
    axes = labels.of_result(operands)
    result = _call(name, operands)
    if not isinstance(result, Traced):
        return result
    arrays = [v for v in operands if isinstance(v, np.ndarray)]
    if result.ndim > 1 and not all(v.flags.c_contiguous for v in arrays):
        blanks = [np.empty_like(asarray(v), bool) for v in arrays]
        layout = np.logical_or(blanks[0], blanks[-1])
        ordered = np.empty_like(layout, object, shape=result.shape)
        ordered[...] = asarray(result)
        result = ordered.view(Traced)
    result._labels = axes
    return result


def _reduce(
    ufunc: np.ufunc, a: Any, axis: Any = 0, keepdims: bool = False, initial: Any = None
) -> Any:
    is_logical = ufunc.__name__.startswith("logical")
    numbers = numbers_of(truth(a) if is_logical else a)
    axes = tuple(range(numbers.ndim)) if axis is None else np.atleast_1d(axis).tolist()
    shape = np.zeros(numbers.shape).sum(tuple(axes), keepdims=keepdims).shape
    numbers = np.moveaxis(numbers, axes, range(-len(axes), 0))
    if not numbers.size:
        return ufunc.reduce(np.zeros(np.shape(a)), axis, keepdims=keepdims)
    op = REDUCTIONS[ufunc.__name__]
    totals = current().accumulate(op, numbers.reshape(int(np.prod(shape)), -1))[:, -1]
    is_boolean = is_logical or (op in (Op.MIN, Op.MAX) and is_truth(a))
    result = terms_of(totals.reshape(shape), Truth if is_boolean else Term)
    return result if initial is None else ufunc(initial, result)


def _accumulate(ufunc: np.ufunc, a: Any, axis: int = 0) -> Any:
    if ufunc.__name__.startswith("logical"):
        refuse_function(f"{ufunc.__name__}.accumulate")
    numbers = np.moveaxis(numbers_of(a), axis, -1)
    totals = current().accumulate(REDUCTIONS[ufunc.__name__], numbers)
    return terms_of(np.moveaxis(totals, -1, axis))


def store(result: Any, out: Any) -> Any:
    """In-place arithmetic on a term makes a new one, as it would of a float."""
    if out is None or isinstance(out, Term):
        return result
    if out.dtype != object:
        float(as_traced(result).flat[0])
    out[...] = result
    return out


def dispatch(ufunc: np.ufunc, method: str, *operands: Any, **named: Any) -> Any:
    name, (out, *_) = ufunc.__name__, named.pop("out", [None])
    homes = np, sys.modules.get("scipy.special")
    if not any(getattr(home, name, None) is ufunc for home in homes):
        refuse_function(f"the ufunc {name}, which is not NumPy's or SciPy's")
    if name == "vecdot" and "axis" in named:
        axis = named.pop("axis")
        operands = tuple(np.moveaxis(v, axis, -1) for v in operands)
    mask, dtype = named.pop("where", True), named.pop("dtype", None)
    if not name.startswith("logical"):
        require_doubles(dtype)
    for harmless in ("casting", "subok", "order"):
        named.pop(harmless, None)
    if named.get("initial") is vars(np)["_NoValue"]:
        del named["initial"]
    if method == "__call__" and not named and (mask is True or out is not None):
        result = _call(name, operands) if ufunc.signature else _each(name, operands)
        return store(result if mask is True else where(mask, result, out), out)
    if method == "outer" and not named and mask is True:
        a, b = map(to_array, operands)
        return store(_call(name, (a[(..., *[None] * b.ndim)], b)), out)
    if method in ("reduce", "accumulate") and name in REDUCTIONS and mask is True:
        if method == "reduce":
            axes = getattr(operands[0], "_labels", None)
            labels.check_reduction(axes, named.get("axis", 0))
            return store(_reduce(ufunc, *operands, **named), out)
        return store(_accumulate(ufunc, *operands, **named), out)
    if method == "at" and name in ("add", "subtract", "multiply"):
        target, indices, values = operands
        store(target if target.dtype == object else values, target)
        return ufunc.at(asarray(target), indices, asarray(values, object))
    refuse_function(f"{name}.{method} with these arguments")


handlers["ufunc"] = dispatch
