"""Wardrop's equilibrium on a city grid: no driver can reach a destination sooner.

Solves for some 7,000 flows, travel times and loads, and plots the roads' congestion.
Usage: python traffic.py [picture.png]
"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse as sp
from matplotlib.collections import LineCollection

import gnlcp

SIDE, DESTINATIONS = 14, [31, 52, 90, 104, 131, 160, 173]
random = np.random.default_rng(0)

# Two-way roads between neighbouring junctions, with free-flow minutes and capacities.
grid = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
near = np.r_[grid[:, :-1].ravel(), grid[:-1].ravel()]
far = np.r_[grid[:, 1:].ravel(), grid[1:].ravel()]
tails, heads, roads = np.r_[near, far], np.r_[far, near], 2 * len(near)
minutes = np.tile(random.uniform(1, 4, roads // 2), 2)
capacity = np.tile(random.choice([900.0, 1800.0, 3600.0], roads // 2), 2)

# For each destination, what leaves every other junction less what enters it.
junctions = sp.identity(SIDE * SIDE, format="csc")
outflow = (junctions[:, tails] - junctions[:, heads]).tocsr()
balance = sp.block_diag([outflow[grid.ravel() != end] for end in DESTINATIONS])
total = sp.hstack([sp.identity(roads)] * len(DESTINATIONS))
trips, flows = balance.shape
demand = random.uniform(0, 80, trips)


def conditions(z: Any) -> Any:
    """Only quickest ways are used; all trips are made; loads add up."""
    flow, time_left, load = np.split(z, [flows, flows + trips])
    delay = minutes * (1 + 0.15 * (load / capacity) ** 4)
    detour = total.T @ delay - balance.T @ time_left
    return np.r_[detour, balance @ flow - demand, load - total @ flow]


def jacobian(z: Any) -> Any:
    slope = sp.diags(0.6 * minutes * z[-roads:] ** 3 / capacity**4)
    blocks = [[None, -balance.T, total.T @ slope], [balance, None, None]]
    return sp.bmat([*blocks, [-total, None, sp.identity(roads)]])


lower = np.r_[np.zeros(flows + trips), np.full(roads, -np.inf)]
start = np.zeros(len(lower))
result = gnlcp.solve(conditions, lower, np.inf, start, jac=jacobian, convention="mcp")
print(f"{len(lower)} variables. {result.message}")
print(f"The longest trip takes {result.x[flows:-roads].max():.1f} minutes.")

places = np.c_[grid.ravel() % SIDE, grid.ravel() // SIDE]
load = result.x[-roads:].reshape(2, -1).max(axis=0)
lines = LineCollection(np.stack([places[near], places[far]], axis=1), cmap="plasma")
lines.set(array=load / capacity[: roads // 2], linewidth=0.5 + 6 * load / load.max())
figure, axes = plt.subplots(figsize=(6, 5), layout="constrained")
axes.add_collection(lines)
axes.plot(*places[DESTINATIONS].T, "ko")
axes.set(aspect="equal", xticks=[], yticks=[], title="Flows to seven destinations")
figure.colorbar(lines, label="load over capacity, in the busier direction")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "traffic.png", dpi=100)
sys.exit(not result.success)
