"""Fits a market's costs to observed prices, by gradient descent through the solver.

Plants ship to towns, in a spatial price equilibrium:

    shipment >= 0  complements  marginal cost + freight - price >= 0,
    price    >= 0  complements  deliveries - demand >= 0.

Only the towns' prices are observed. Each round solves the market with the present
guess of the costs, and takes the gradient of the misfit from the solution.

Usage: python calibration.py [picture.png]
"""

import sys
from typing import Any

import numpy as np

import gnlcp

PLANTS, TOWNS, ROUNDS = 6, 25, 200
random = np.random.default_rng(1)
plants, towns = random.random((PLANTS, 1, 2)), random.random((1, TOWNS, 2))
freight = 20 * np.linalg.norm(plants - towns, axis=2)
appetite = random.uniform(50, 150, TOWNS)


def market(x: Any, costs: Any) -> Any:
    shipments, prices = x[:-TOWNS].reshape(PLANTS, TOWNS), x[-TOWNS:]
    marginal = costs + 0.2 * shipments.sum(1)
    loss = marginal[:, None] + freight + 0.1 * shipments - prices
    return np.r_[loss.ravel(), shipments.sum(0) - appetite * prices**-0.8]


model = gnlcp.trace(market, (PLANTS + 1) * TOWNS, PLANTS)


def equilibrium(costs: Any, start: Any) -> Any:
    result = gnlcp.solve(model, 0, np.inf, start, params=costs, convention="mcp")
    assert result.success, result.message
    return result.x


true_costs = random.uniform(8, 14, PLANTS)
observed = equilibrium(true_costs, 1)[-TOWNS:]

costs, velocity, x = np.full(PLANTS, 10.0), np.zeros(PLANTS), np.ones(model.n)
guesses, misfits = [], []
for _ in range(ROUNDS):
    x = equilibrium(costs, x)
    errors = np.r_[np.zeros(PLANTS * TOWNS), x[-TOWNS:] - observed]
    guesses.append(costs)
    misfits.append(np.sqrt(errors @ errors / TOWNS))
    gradient = gnlcp.sensitivity(
        model, 0, np.inf, x, costs, weights=errors, convention="mcp"
    )
    velocity = 0.8 * velocity - 0.3 * gradient
    costs = costs + velocity

gap = np.abs(costs - true_costs).max()
print(f"The misfit fell from {misfits[0]:.2f}, and the costs are off by {gap:.3f}.")
if len(sys.argv) > 1:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    for line, cost in zip(left.plot(guesses), true_costs):
        left.axhline(cost, color=line.get_color(), linestyle=":")
    left.set(xlabel="round", ylabel="cost of each plant (true: dotted)")
    right.semilogy(misfits)
    right.set(xlabel="round", ylabel="misfit of the prices")
    figure.savefig(sys.argv[1], dpi=110)
