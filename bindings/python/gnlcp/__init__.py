"""Nonlinear complementarity problems with lower and upper bounds.

Find x with lower <= x <= upper where each f(x)[i] is 0, or x[i] is on a bound
and f(x)[i] has the right sign. By default that is f <= 0 at a lower bound;
``convention="mcp"`` selects the opposite sign, that of PATH.

>>> import gnlcp
>>> gnlcp.solve(lambda x: x - [2, -1], 0, 5, [1, 1], convention="mcp").x
array([2., 0.])
"""

from importlib import import_module as _import
from typing import Any as _Any

from . import _core
from ._batch import solve_batch
from ._diagnosis import Diagnosis, Finding, diagnose
from ._model import Model, trace
from ._plots import plot_convergence, plot_path
from ._results import BatchResult, JacobianCheck, Path, Progress, Request, Result
from ._search import Solutions, find_solutions
from ._sensitivity import sensitivity
from ._single import check_jacobian, follow_path, solve, solve_linear
from ._solver import Solver

__all__ = [
    "BatchResult",
    "Diagnosis",
    "Finding",
    "JacobianCheck",
    "Model",
    "Path",
    "Progress",
    "Request",
    "Result",
    "Solutions",
    "Solver",
    "check_jacobian",
    "diagnose",
    "find_solutions",
    "follow_path",
    "instruction_set",
    "plot_convergence",
    "plot_path",
    "sensitivity",
    "solve",
    "solve_batch",
    "solve_linear",
    "trace",
]
__version__: str = _core.version


def instruction_set() -> str:
    """The SIMD instructions in use: "AVX-512", "AVX2", "SSE2" or "NEON"."""
    return _core.instruction_set


def __getattr__(name: str) -> _Any:
    """gnlcp.torch is imported when it is first used, since PyTorch is optional."""
    if name != "torch":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _import(".torch", __name__)
