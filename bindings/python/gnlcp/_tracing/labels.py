"""Operands from pandas, which pairs entries by label where NumPy goes by position.

A trace goes by position too. So a result remembers the labels that pandas would have
given it, and whatever pandas would then do differently is refused.
"""

from typing import Any

import numpy as np

from .recorder import refuse

ADVICE = "Align the data first, and give f arrays from to_numpy()."


def of_result(operands: tuple[Any, ...]) -> Any:
    """The labels of each axis of an elementwise result, or None."""
    longest: list[Any] = []
    for operand in operands:
        labels = getattr(operand, "_labels", None)
        if type(operand).__module__.startswith("pandas") and hasattr(operand, "axes"):
            labels = operand.axes
            if np.any(np.asarray(operand.isna())):
                refuse("pandas data with missing values, which its sums skip", ADVICE)
        if not isinstance(labels, list):
            continue
        if not all(a.equals(b) for a, b in zip(labels[::-1], longest[::-1])):
            refuse("pandas operands whose labels differ", ADVICE)
        longest = max(labels, longest, key=len)
    return longest or None


def check_reduction(labels: Any, axis: Any) -> None:
    if labels is not None and len(labels) > 1 and axis is None:
        refuse("a reduction of a pandas table with no axis", f"Name it. Or: {ADVICE}")


def check_index(labels: Any, key: Any) -> None:
    is_positional = len(labels) == 1 and (
        isinstance(key, slice)
        or labels[0].dtype.kind not in "iuf"
        or np.array_equal(labels[0], np.arange(len(labels[0])))
    )
    if not is_positional:
        refuse("an index that pandas would take for a label", ADVICE)
