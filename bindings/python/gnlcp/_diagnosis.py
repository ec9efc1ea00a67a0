"""Naming the mistake in a problem."""

import ctypes
from dataclasses import dataclass
from typing import Any, Iterable

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._inputs import Box, Convention
from ._model import Model
from ._solver import Solver
from ._sparsity import size_of


@dataclass(frozen=True)
class Finding:
    """One thing that a diagnosis has found.

    Attributes:
        kind: "not_finite", "infeasible", "sign", "unused_variable", "inaccurate",
            "not_isolated", "dependent_equations" or "fixed_variable".
        indices: The variables or components concerned, rising.
        message: What was found and what to do about it.
    """

    kind: str
    indices: list[int]
    message: str

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Diagnosis:
    """What gnlcp.diagnose returns. As a string it is the report.

    Attributes:
        findings: The most important first; none for a sound problem at its solution.
    """

    findings: list[Finding]

    def __str__(self) -> str:
        return "\n".join(map(str, self.findings)) or "No mistake was found."


def diagnose(
    f: Any,
    lower: ArrayLike,
    upper: ArrayLike,
    x: ArrayLike,
    *,
    jac: Any = None,
    jac_sparsity: Any = None,
    params: ArrayLike | None = None,
    convention: Convention = "gnlcp",
    tol: float = 1e-8,
    names: Iterable[Any] | None = None,
    equations: ArrayLike = False,
) -> Diagnosis:
    """Looks for mistakes in a problem, from any point x, solved or not.

    x is usually what solve has returned. The messages use the names, one for each
    variable. It costs a Jacobian and a few factorisations, and never calls f outside
    the bounds. Only a model from gnlcp.trace can be proved infeasible. The other
    arguments are those of solve.
    """
    if x is None:
        raise TypeError("x is None; it must be the point to examine")
    box = Box(lower, upper, x, f.n if isinstance(f, Model) else size_of(jac_sparsity))
    solver = Solver(
        box.n,
        jac_sparsity=jac_sparsity,
        convention=convention,
        tol=tol,
        equations=equations,
    )
    *functions, data = solver._pose(f, jac, params, box)
    arrays = box.lower, box.upper, box.start, data, _addresses(names, box.n)
    found = _core.diagnose(solver._handle, *functions, *arrays)
    return Diagnosis(
        [
            Finding(kind, np.frombuffer(indices, np.int32).tolist(), message)
            for kind, indices, message in found
        ]
    )


def _addresses(names: Iterable[Any] | None, n: int) -> Any:
    """An array of C strings, which keeps them alive."""
    if names is None:
        return None
    if isinstance(names, str):
        raise TypeError("names is one string; it must have a name for each variable")
    encoded = [str(name).encode(errors="replace") for name in names]
    if len(encoded) != n:
        raise ValueError(f"names has {len(encoded)} entries; it must have {n}")
    return (ctypes.c_char_p * n)(*encoded)
