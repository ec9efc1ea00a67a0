"""The equilibria of a network good against its price, and the folds where they meet.

Three groups adopt a good whose worth rises with the average adoption. A group's
share is 0 if the good costs it more than it is worth, and 1 if it costs less.

Usage: python folds.py [picture.png]
"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

import gnlcp

RELUCTANCE = np.array([0.0, 0.3, 0.62])


def net_benefit(shares: Any, price: Any) -> Any:
    return shares.mean() - price[0] - RELUCTANCE - 0.15 * shares**2


model = gnlcp.trace(net_benefit, 3, 1)
points = []
for price in np.linspace(-0.04, 0.3, 120):
    found = gnlcp.find_solutions(model, 0, 1, params=[price])
    points += [(price, x.mean(), index) for x, index in zip(found.x, found.index)]
prices, adoption, indices = np.array(points).T
print(f"Up to {np.unique(prices, return_counts=True)[1].max()} equilibria at one price")

figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
for index, style in (1, {"color": "C0"}), (-1, {"color": "C1", "mfc": "none"}):
    chosen = indices == index
    label = f"index {index:+}"
    axes.plot(prices[chosen], adoption[chosen], "o", ms=3.5, label=label, **style)
axes.set(xlabel="price", ylabel="average adoption")
axes.legend(loc="upper right")
if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=110)
