"""Functions of SciPy that are written in Python, for traced values."""

from typing import Any, Callable

import numpy as np

from . import linear
from .recorder import refuse
from .ufuncs import log_ndtr, ndtr, to_array


def _logsumexp(
    a: Any,
    axis: Any = None,
    b: Any = None,
    keepdims: bool = False,
    return_sign: Any = 0,
) -> Any:
    if return_sign:
        refuse(
            "logsumexp with return_sign", "Write np.log(abs(np.sum(b * np.exp(a))))."
        )
    a = to_array(a)
    if b is not None:
        b = to_array(b)
        a = np.where(b == 0, -np.inf, a)
    top = np.max(a, axis, keepdims=True)
    top = np.where(np.isfinite(top), top, 0)
    terms = np.exp(a - top) if b is None else b * np.exp(a - top)
    result = np.log(np.sum(terms, axis, keepdims=True)) + top
    return result if keepdims else np.sum(result, axis)


def _softmax(x: Any, axis: Any = None) -> Any:
    return np.exp(to_array(x) - _logsumexp(x, axis, keepdims=True))


def _solve(a: Any, b: Any, *options: Any, **named: Any) -> Any:
    if options or named.keys() - {"check_finite", "overwrite_a", "overwrite_b"}:
        refuse("scipy.linalg.solve with options", "Write np.linalg.solve(A, b).")
    return linear.solve(a, b)


def _normal(rule: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def method(_: Any, x: Any, loc: Any = 0, scale: Any = 1) -> Any:
        scale = np.where(np.greater(scale, 0), scale, np.nan)
        return rule((to_array(x) - loc) / scale, scale)

    return method


FUNCTIONS: dict[tuple[str, str], Callable[..., Any]] = {
    ("scipy.special", "logsumexp"): _logsumexp,
    ("scipy.special", "softmax"): _softmax,
    ("scipy.linalg", "solve"): _solve,
}

# The methods of scipy.stats.norm, from the standardised value and the scale.
NORMAL = {
    "cdf": _normal(lambda z, _: ndtr(z)),
    "sf": _normal(lambda z, _: ndtr(-z)),
    "logcdf": _normal(lambda z, _: log_ndtr(z)),
    "logsf": _normal(lambda z, _: log_ndtr(-z)),
    "pdf": _normal(lambda z, s: np.exp(-z * z / 2) / (np.sqrt(2 * np.pi) * s)),
    "logpdf": _normal(lambda z, s: -z * z / 2 - np.log(np.sqrt(2 * np.pi) * s)),
}
