"""Scaling and factors, for dense and sparse matrices alike."""

from functools import partial
from typing import Any, Callable

import numpy as np
import scipy.linalg
import scipy.sparse as sp
from numpy.linalg import norm
from scipy.sparse.linalg import splu

TOLERANCE = 1e-8


def scaled(rows: Any, matrix: Any, columns: Any) -> Any:
    if sp.issparse(matrix):
        return (sp.diags(rows) @ matrix @ sp.diags(columns)).tocsr()
    return rows[:, None] * matrix * columns


def equilibrate(matrix: Any) -> tuple[Any, Any]:
    """Ruiz's scales for the rows and for the columns."""

    def root(largest: Any) -> Any:
        sizes = np.ravel(largest.toarray() if sp.issparse(largest) else largest)
        return np.sqrt(np.where(sizes > 0, sizes, 1))

    sizes, (rows, columns) = abs(matrix), np.ones((2, matrix.shape[0]))
    for _ in range(6):
        now = scaled(rows, sizes, columns)
        rows, columns = rows / root(now.max(axis=1)), columns / root(now.max(axis=0))
    return rows, columns


class Factors:
    """LU with iterative refinement. A sparse matrix gets diagonal pivots in a kept
    minimum-degree order, and partial pivoting once those prove inaccurate."""

    def __init__(self) -> None:
        self.is_pivoting = False
        self.order: Any = None

    def factor(self, matrix: Any, diagonal: Any) -> None:
        if sp.issparse(matrix):
            self.matrix = (matrix + sp.diags(diagonal)).tocsc()
        else:
            self.matrix = matrix + np.diag(diagonal)
        self.refactor()

    def refactor(self) -> None:
        try:
            self.inverse = self.decompose(self.matrix)
        except RuntimeError:  # SuperLU's word for a singular matrix
            self.inverse = lambda b: b * np.nan

    def decompose(self, matrix: Any) -> Callable[[Any], Any]:
        if not sp.issparse(matrix):
            dense = scipy.linalg.lu_factor(matrix, check_finite=False)
            return partial(scipy.linalg.lu_solve, dense, check_finite=False)
        symmetric = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
        if self.is_pivoting:
            lu = splu(matrix)
        elif self.order is None:
            lu = splu(matrix, "MMD_AT_PLUS_A", **symmetric)
            self.order = np.argsort(lu.perm_c)
        else:
            order, back = self.order, np.argsort(self.order)
            lu = splu(matrix[order][:, order], "NATURAL", **symmetric)
            return lambda b: lu.solve(b[order])[back]
        return lambda b: lu.solve(b)

    def solve(self, b: Any) -> Any:
        x = self.inverse(b)
        for _ in range(4):
            left = b - self.matrix @ x
            if norm(left) <= 1e-11 * norm(b):
                return x
            x = x + self.inverse(left)
        is_accurate = norm(left) <= 1e-4 * norm(b)
        if is_accurate or self.is_pivoting or not sp.issparse(self.matrix):
            return x
        self.is_pivoting = True
        self.refactor()
        return self.solve(b)
