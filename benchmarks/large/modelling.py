"""Problems from blocks of variables and equations, and the matrices that link them."""

from typing import Any, Callable, NamedTuple

import numpy as np
import scipy.sparse as sp

from .dual import Dual

INF = np.inf
Function = Callable[[Any], Any]


class Problem:
    """With steps > 1, call advance(x) after each solve, and solve again."""

    steps = 1

    def __init__(self, f: Function, jac: Function, lower: Any, upper: Any, x0: Any):
        self.n, self.f, self.jac = len(x0), f, jac
        self.lower = np.broadcast_to(lower, self.n).astype(float)
        self.upper = np.broadcast_to(upper, self.n).astype(float)
        self.x0 = self.clip(x0)

    def clip(self, x: Any) -> Any:
        return np.clip(x, self.lower, self.upper)

    def residual(self, x: Any, values: Any) -> float:
        """The largest entry of the natural residual, given the values of f at x."""
        return float(np.abs(np.clip(values, x - self.upper, x - self.lower)).max())

    def advance(self, x: Any) -> None:
        self.x0 = self.clip(x)


class Affine(Problem):
    """f = Mx + q."""

    def __init__(self, matrix: Any, q: Any, lower: Any, upper: Any, x0: Any = None):
        self.matrix, self.q = matrix.tocsr() if sp.issparse(matrix) else matrix, q
        start = np.zeros(len(q)) if x0 is None else x0
        super().__init__(self.values, lambda x: self.matrix, lower, upper, start)

    def values(self, x: Any) -> Any:
        return self.matrix @ x + self.q


class Block(NamedTuple):
    """Variables of one kind. Their bounds and start are numbers or vectors."""

    size: int
    start: Any = 0
    lower: Any = 0
    upper: Any = INF


def free(size: int, start: Any = 0) -> Block:
    return Block(size, start, -INF)


def model(equations: Callable[..., list[Any]], *blocks: Block) -> Problem:
    """equations takes a vector for each block, and returns one for each."""
    ends = np.cumsum([0] + [block.size for block in blocks])
    n, parts = ends[-1], [slice(a, b) for a, b in zip(ends, ends[1:])]
    x0, lower, upper = (
        np.concatenate([np.broadcast_to(b[k], b.size) for b in blocks]).astype(float)
        for k in (1, 2, 3)
    )
    seeds = [sp.identity(n, format="csr")[part] for part in parts]

    @np.errstate(all="ignore")
    def f(x: Any) -> Any:
        return np.concatenate(equations(*(x[part] for part in parts)))

    @np.errstate(all="ignore")
    def entries(x: Any) -> tuple[Any, Any]:
        """The Jacobian, and row * n + column for each of its entries."""
        rows = equations(*(Dual(x[part], seed) for part, seed in zip(parts, seeds)))
        matrix = sp.vstack([row.slope for row in rows], format="csr")
        matrix.sum_duplicates()
        row_of = np.repeat(np.arange(n, dtype=np.int64), np.diff(matrix.indptr))
        return matrix, row_of * n + matrix.indices

    # The pattern is fixed, from a point at which no entry happens to be zero.
    nudge = np.random.default_rng(0).uniform(0.01, 0.02, n)
    pattern, keys = entries(np.clip(x0 + nudge, lower, upper))

    def jac(x: Any) -> Any:
        matrix, present = entries(x)
        place = np.minimum(np.searchsorted(keys, present), len(keys) - 1)
        data, known = np.zeros(len(keys)), keys[place] == present
        data[place[known]] = matrix.data[known]
        return sp.csr_matrix((data, pattern.indices, pattern.indptr), (n, n))

    return Problem(f, jac, lower, upper, x0)


def sum_by(group: Any, groups: int) -> Any:
    """The matrix that adds up the components of each group."""
    places = group, np.arange(len(group))
    return sp.csr_matrix((np.ones(len(group)), places), (groups, len(group)))


def incidence(tail: Any, head: Any, nodes: int) -> Any:
    return (sum_by(tail, nodes) - sum_by(head, nodes)).tocsr()


def lag(periods: int, series: int = 1) -> Any:
    """The matrix that gives each series its value of the period before."""
    return sp.kron(sp.identity(series), sp.eye(periods, k=-1), format="csr")
