"""Linear and quadratic programmes, and their optimality conditions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from large.modelling import INF, Affine

from .files import Arrays, matrix


class Programme(NamedTuple):
    """Minimise x'(hessian)x / 2 + cost'x, with least <= (rows)x <= most, in a box."""

    hessian: Any
    cost: Any
    rows: Any
    least: Any
    most: Any
    lower: Any
    upper: Any

    @staticmethod
    def read(data: Arrays) -> Programme:
        limits = [data[key] for key in ("rl", "ru", "xl", "xu")]
        return Programme(matrix(data, "P"), data["c"], matrix(data, "A"), *limits)

    def constraints(self) -> tuple[Any, Any, Any, Any]:
        """E, e, G and g of Ex = e and Gx >= g."""
        rows, least, most = self.rows, self.least, self.most
        equal = least == most
        low, high = np.isfinite(least) & ~equal, np.isfinite(most) & ~equal
        sides = sp.vstack([rows[low], -rows[high]]), np.r_[least[low], -most[high]]
        return rows[equal], least[equal], *sides

    def conditions(self) -> Affine:
        """The variables are x, and then a multiplier for each constraint."""
        equations, values, sides, limits = self.constraints()
        a, b = sp.vstack([equations, sides]), np.r_[values, limits]
        m = sp.bmat([[self.hessian, -a.T], [a, None]]) if len(b) else self.hessian
        lower = np.r_[self.lower, np.full(len(values), -INF), np.zeros(len(limits))]
        upper = np.r_[self.upper, np.full(len(b), INF)]
        return Affine(m, np.r_[self.cost, -b], lower, upper)
