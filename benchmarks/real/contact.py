"""Contact problems, given as velocity = W impulse + q with a block for each contact."""

import numpy as np
import scipy.sparse as sp
from large.modelling import INF, Affine

from .files import Arrays, matrix


def contact(data: Arrays, has_friction: bool) -> Affine:
    """The normal part, or Stewart and Trinkle's form with two directions a tangent."""
    w, q, mu, block = matrix(data, "W"), data["q"], data["mu"], int(data["dim"])
    if not has_friction:
        return Affine(w[::block][:, ::block], q[::block].copy(), 0, INF)
    unit, each = sp.identity(len(q), format="csr"), sp.identity(len(mu))
    tangents = [sign * unit[k::block] for k in range(1, block) for sign in (1, -1)]
    directions = sp.vstack([unit[::block], *tangents])
    sliding = sp.vstack([sp.csr_matrix(each.shape)] + [each] * len(tangents))
    cone = sp.hstack([sp.diags(mu)] + [-each] * len(tangents))
    m = sp.bmat([[directions @ w @ directions.T, sliding], [cone, None]])
    return Affine(m, np.r_[directions @ q, np.zeros(len(mu))], 0, INF)
