"""Saving under a borrowing limit, by time iteration over a grid of states.

A household with cash m saves a >= 0 and consumes m - a. Its Euler equation holds
unless the limit binds:

    a >= 0  complements  u'(m - a) - beta R E[u'(c(R a + y))] >= 0.

Each round solves this at every m in one batch, with c from the round before. That
is a constant of the model, so each round traces it anew.

Usage: python savings.py [picture.png]
"""

import sys

import numpy as np
from numpy.typing import NDArray

import gnlcp

Array = NDArray[np.float64]
BETA, R, RISK_AVERSION = 0.95, 1.02, 2
INCOMES, CHANCES = np.array([0.6, 1.0, 1.4]), np.array([0.25, 0.5, 0.25])
cash = np.linspace(0.3, 6, 400)[:, None]
saving = np.zeros_like(cash)


def euler_gap(a: Array, m: Array) -> Array:
    """Consumption that would satisfy the Euler equation, less actual consumption."""
    later = np.interp(R * a + INCOMES, cash[:, 0], (cash - saving)[:, 0])
    marginal = BETA * R * later**-RISK_AVERSION @ CHANCES
    return np.asarray(marginal ** (-1 / RISK_AVERSION) - (m - a))


for rounds in range(1, 500):
    model = gnlcp.trace(euler_gap, 1, 1)
    result = gnlcp.solve_batch(
        model, 0, cash, saving, cash, convention="mcp", tol=1e-10
    )
    assert result.success.all(), result.message
    change, saving = np.abs(result.x - saving).max(), result.x
    if change < 1e-8:
        break

kink = cash[saving == 0].max()
print(f"Converged in {rounds} rounds. The limit binds up to a cash of {kink:.2f}.")
if len(sys.argv) > 1:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.plot(cash, cash - saving, label="consumption")
    axes.axvspan(cash[0, 0], kink, color="0.9", label="the borrowing limit binds")
    axes.set(xlabel="cash", xlim=(0.3, 6))
    axes.legend(loc="lower right")
    figure.savefig(sys.argv[1], dpi=110)
