"""One trace, from the call of f to the nodes of its result."""

import re
from typing import Any, Callable

import numpy as np

from . import functions, hooks  # noqa: F401 (functions fills in its handler)
from .recorder import Numbers, Recorder, state
from .values import numbers_of, terms_of

ABOUT_OBJECTS = re.compile(r"ufunc|object|dtype|traced|Term")
ADVICE = (
    "gnlcp.trace runs f on stand-ins for numbers. Make a list of them an np.array, "
    "import scipy.sparse before tracing, and use NumPy where other libraries refuse."
)


def record(f: Callable[..., Any], n: int, k: int) -> tuple[bytes, Numbers]:
    """The nodes, and the number of each output."""
    outer, recorder = state.recorder, Recorder(n + k)
    state.recorder = recorder
    try:
        leaves = np.arange(n + k, dtype=np.int32)
        arguments = [terms_of(part) for part in (leaves[:n], leaves[n:]) if part.size]
        with hooks.installed():
            result = f(*arguments)
        if result is None:
            raise TypeError("f returned None; it must return its values")
        outputs = numbers_of(result)
    except Exception as error:
        if recorder.refusal is None and ABOUT_OBJECTS.search(str(error)):
            error.add_note(ADVICE)
        if recorder.refusal in (None, error):
            raise
    finally:
        state.recorder = outer
    if recorder.refusal is not None:
        raise recorder.refusal
    if outputs.shape != (n,) and (n > 1 or outputs.ndim):
        raise ValueError(f"f returned shape {outputs.shape}; it must be {(n,)}")
    return bytes(recorder.nodes), outputs.reshape(n)
