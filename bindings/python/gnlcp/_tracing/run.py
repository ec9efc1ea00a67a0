"""One trace, from the call of f to the nodes of its result."""

from typing import Any, Callable

import numpy as np

from . import advice, functions, hooks  # noqa: F401 (functions sets a handler)
from .recorder import Numbers, Recorder, current, state
from .values import holds_traced, numbers_of, terms_of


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
        if recorder.refusal is None and (note := advice.for_error(error)):
            error.add_note(note)
        if recorder.refusal in (None, error):
            raise
    finally:
        state.recorder = outer
    if recorder.refusal is not None:
        raise recorder.refusal
    if outputs.shape != (n,) and (n > 1 or outputs.ndim):
        raise ValueError(f"f returned shape {outputs.shape}; it must be {(n,)}")
    return bytes(recorder.nodes), outputs.reshape(n)


def inline(recording: tuple[bytes, Numbers], k: int, x: Any, p: Any) -> Any:
    """A model's traced values, or None if neither x nor p is traced."""
    if state.recorder is None or not holds_traced([x, p]):
        return None
    nodes, outputs = recording
    leaves = numbers_of(x), numbers_of(() if p is None else p)
    for name, numbers, size in zip(("x", "params"), leaves, (outputs.size, k)):
        if numbers.ndim > 1 or numbers.size != size:
            raise ValueError(
                f"{name} has shape {numbers.shape}; the model needs {(size,)}"
            )
    return terms_of(current().inline(nodes, np.hstack(leaves), outputs))
