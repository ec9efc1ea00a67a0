"""Sparse matrices and patterns as people make them, without importing SciPy."""

from typing import Any

import numpy as np

from ._inputs import Array, Indices, real


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "tocoo")


def size_of(sparsity: Any) -> int:
    """The number of variables, if a pattern tells it; else 0."""
    shape: tuple[int, ...] = getattr(sparsity, "shape", ())
    return int(shape[0]) if len(shape) == 2 and shape[0] == shape[1] else 0


def checked(rows: Any, columns: Any, n: int, name: str) -> tuple[Indices, Indices]:
    rows, columns = np.asarray(rows), np.asarray(columns)
    if rows.ndim != 1 or rows.shape != columns.shape:
        raise ValueError(
            f"{name} has rows of shape {rows.shape} and columns of shape "
            f"{columns.shape}; they must be vectors of one length"
        )
    if rows.size and not (rows.dtype.kind in "iu" and columns.dtype.kind in "iu"):
        raise TypeError(f"the indices of {name} must be integers")
    outside = (rows < 0) | (rows >= n) | (columns < 0) | (columns >= n)
    if outside.any():
        k = int(outside.argmax())
        raise ValueError(
            f"entry {k} of {name} is ({rows[k]}, {columns[k]}); "
            f"indices must be from 0 to {n - 1}"
        )
    return rows.astype(np.int32), columns.astype(np.int32)


def entries(matrix: Any, n: int, name: str) -> tuple[Indices, Indices, Array]:
    """The stored entries of a sparse matrix, or the nonzeros of a dense one."""
    if not is_sparse(matrix):
        matrix = real(matrix, name)
    if matrix.shape != (n, n):
        raise ValueError(f"{name} has shape {matrix.shape}; it must be {(n, n)}")
    if not is_sparse(matrix):
        rows, columns = np.nonzero(matrix)
        values = matrix[rows, columns]
    elif getattr(matrix, "format", "") in ("csr", "csc"):
        stored = matrix.indptr[-1]
        major = np.repeat(np.arange(n, dtype=np.int32), np.diff(matrix.indptr))
        minor, values = matrix.indices[:stored], matrix.data[:stored]
        rows, columns = (major, minor) if matrix.format == "csr" else (minor, major)
    else:
        listed = matrix.tocoo()
        rows, columns, values = listed.row, listed.col, listed.data
    return *checked(rows, columns, n, name), real(values, name)


class MissingEntry(ValueError):
    """A matrix does not fit a pattern that may not grow."""

    grown: "Pattern"


class Pattern:
    """The list of entries that the solver knows. It never changes once made."""

    def __init__(self, n: int, rows: Indices, columns: Indices) -> None:
        self.n, self.rows, self.columns = n, rows, columns

    @classmethod
    def parse(cls, sparsity: Any, n: int) -> "Pattern":
        """A pair (rows, columns) keeps its order; a matrix is listed by rows."""
        if isinstance(sparsity, tuple) and len(sparsity) == 2:
            return cls(n, *checked(sparsity[0], sparsity[1], n, "jac_sparsity"))
        rows, columns, _ = entries(sparsity, n, "jac_sparsity")
        keys = np.unique(rows.astype(np.int64) * n + columns)
        return cls(n, (keys // n).astype(np.int32), (keys % n).astype(np.int32))

    def place(
        self, rows: Indices, columns: Indices, values: Array
    ) -> tuple["Pattern", Array]:
        """The values in this pattern's order, and the pattern, extended if need be."""
        if np.array_equal(rows, self.rows) and np.array_equal(columns, self.columns):
            return self, values
        n = self.n
        keys = rows.astype(np.int64) * n + columns
        known = self.rows.astype(np.int64) * n + self.columns
        extra = np.setdiff1d(keys[values != 0], known)
        known = np.concatenate([known, extra])
        order = np.argsort(known, kind="stable")
        places = order[np.searchsorted(known, keys[values != 0], sorter=order)]
        placed = np.bincount(places, values[values != 0], known.size).astype(float)
        if not extra.size:
            return self, placed
        grown = Pattern(n, (known // n).astype(np.int32), (known % n).astype(np.int32))
        return grown, placed

    def place_within(self, matrix: Any, name: str) -> Array:
        """As place, where the pattern may not grow. A vector is taken as it is."""
        if not is_sparse(matrix) and np.shape(matrix) == self.rows.shape:
            return real(matrix, name)
        grown, values = self.place(*entries(matrix, self.n, name))
        if grown is not self:
            entry = int(grown.rows[-1]), int(grown.columns[-1])
            error = MissingEntry(f"{name} has entry {entry}, which jac_sparsity lacks")
            error.grown = grown
            raise error
        return values
