"""What to write in place of what cannot be recorded."""

import dis
import re
import sys
from types import FrameType

UNTRACED = "give f to gnlcp.solve untraced."
BY_NAME = {
    "sort argsort partition argpartition median percentile quantile unique": (
        "Their order depends on the values. For a few, write np.minimum and np.maximum"
    ),
    "argmax argmin nonzero flatnonzero argwhere searchsorted digitize": (
        "An index cannot depend on a value. Write np.where, np.max or np.interp"
    ),
    "inv pinv lstsq cholesky": (
        "Make the result part of x, and add the equations that define it to f"
    ),
    "nan_to_num nansum nanmean nanmax nanmin nanprod": (
        "Write np.where(np.isnan(a), 0, a)"
    ),
    "round around round_": "Write np.rint(a * 10**digits) / 10**digits",
}
BY_ERROR = {
    "numba|pyobject|typeof": "Trace the plain Python function, which is f.py_func.",
    "no supported conversion": "Import scipy.sparse before tracing.",
    "used as indices|only integer|as an integer": (
        "An index cannot depend on a value. Write np.where(mask, a, b) or np.interp."
    ),
    "ufunc": "Make a list of them an np.array before a NumPy function gets it.",
    "object|dtype|traced|Term": f"Use NumPy where others refuse, or {UNTRACED}",
}
LIBRARIES = {"scipy", "pandas", "numba", "torch", "jax", "sklearn", "gnlcp"}


def for_function(name: str) -> str:
    last = name.rpartition(".")[2]
    known = (text for names, text in BY_NAME.items() if last in names.split())
    plain = "Write it with arithmetic, NumPy's elementary functions and np.where"
    return f"{next(known, plain)}; or {UNTRACED}"


def for_error(error: Exception) -> str | None:
    """For an error that another library raised, if tracing may be its cause."""
    text = f"{type(error).__module__} {error}"
    known = (advice for words, advice in BY_ERROR.items() if re.search(words, text))
    advice = next(known, None)
    return advice and f"gnlcp.trace runs f on stand-ins for numbers. {advice}"


def for_conversion() -> str:
    """Goes by the code that wants a plain number."""
    frame: FrameType | None = sys._getframe(1)
    is_assignment = False
    while frame and _module(frame).startswith((__package__, "numpy")):
        is_assignment |= frame.f_code.co_name == "store"
        frame = frame.f_back
    package = _module(frame).partition(".")[0] if frame else ""
    if package == "gnlcp":
        return (
            "Inside a trace, a model can be called, but not solved or differentiated."
        )
    if package in LIBRARIES:
        return f"{package} needs plain numbers here. Use NumPy, or {UNTRACED}"
    step = dis.opname[frame.f_code.co_code[frame.f_lasti]] if frame else ""
    if is_assignment or step.startswith("STORE"):
        return (
            "Assign into np.zeros_like(x) or np.zeros_like(x, shape=m), not np.zeros."
        )
    return "Write np.exp for math.exp, and so on, and leave out float()."


def _module(frame: FrameType) -> str:
    return str(frame.f_globals.get("__name__"))
