"""Equilibria on networks: traffic, electricity and trade."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, cKDTree

from .dual import product
from .modelling import INF, Affine, Block, Problem, free, incidence, model, sum_by


def traffic(size: int, seed: int = 0) -> Problem:
    """Wardrop's equilibrium by destination on a two-way grid, with the Bureau of
    Public Roads' costs in minutes, and flows in vehicles an hour. It starts at 0."""
    side, goals = [(5, 3), (10, 6), (20, 15)][size]
    random, nodes = np.random.default_rng(seed), side * side
    grid = np.arange(nodes).reshape(side, side)
    a = np.r_[grid[:, :-1].ravel(), grid[:-1].ravel()]
    b = np.r_[grid[:, 1:].ravel(), grid[1:].ravel()]
    roads, arcs = incidence(np.r_[a, b], np.r_[b, a], nodes), 2 * len(a)
    free_time = np.tile(random.uniform(1, 5, len(a)), 2)
    capacity = np.tile(random.choice([900.0, 1800, 3600], len(a)), 2)
    trips = random.uniform(0, 2, (goals, nodes)) * (random.random((goals, nodes)) < 0.5)
    goal = np.arange(goals) * nodes + random.choice(nodes, goals, replace=False)
    origins = np.setdiff1d(np.arange(goals * nodes), goal)
    outflow = sp.kron(sp.identity(goals), roads, format="csr")[origins]
    demand = (trips * 12000 / nodes).ravel()[origins]
    arc = np.tile(np.arange(arcs), goals)
    on_arc, drop = sum_by(arc, arcs), outflow.T.tocsr()

    def equations(flow: Any, time_to_go: Any, volume: Any) -> list[Any]:
        cost = free_time * (1 + 0.15 * (volume / capacity) ** 4)
        return [
            cost[arc] - product(drop, time_to_go),
            product(outflow, flow) - demand,
            volume - product(on_arc, flow),
        ]

    return model(equations, Block(goals * arcs), Block(len(origins)), free(arcs))


def planar_network(nodes: int, random: np.random.Generator) -> tuple[Any, Any]:
    """The incidence matrix and the lengths of a connected graph of 1.5 edges a node."""
    points = random.random((nodes, 2))
    corners = Delaunay(points).simplices
    sides = np.vstack([corners[:, :2], corners[:, 1:], corners[:, ::2]])
    tail, head = np.unique(np.sort(sides, axis=1), axis=0).T
    length = np.linalg.norm(points[tail] - points[head], axis=1)
    graph = sp.csr_matrix((length, (tail, head)), (nodes, nodes))
    tree = minimum_spanning_tree(graph).toarray()
    rank = np.where((tree + tree.T)[tail, head] > 0, 0, length)
    kept = np.argsort(rank, kind="stable")[: int(1.5 * nodes)]
    return incidence(tail[kept], head[kept], nodes), length[kept] * np.sqrt(nodes)


def power(size: int, seed: int = 0) -> Problem:
    """The optimality conditions of dispatch and investment on a DC grid, with storage
    and ramping, in MW and $/MWh. Lost load costs 3000."""
    buses, hours = [(3, 12), (12, 24), (60, 48)][size]
    random, eye, zeros = np.random.default_rng(seed), sp.identity, np.zeros

    def hourly(values: Any) -> Any:
        return np.repeat(values, hours)

    grid, length = planar_network(buses, random)
    lines, stores, plants = len(length), max(1, buses // 3), buses * hours
    day = 1 + 0.3 * np.sin(2 * np.pi * (np.arange(hours) - 9) / 24)
    load = np.outer(random.uniform(1000, 5000, buses), day).ravel()
    load *= random.uniform(0.95, 1.05, plants)
    kind = np.arange(buses) % 4  # coal, wind, gas, peaker
    fuel = np.array([25.0, 0, 45, 90])[kind] * random.uniform(0.9, 1.1, buses)
    rent = np.array([25.0, 15, 12, 6])[kind] * hours
    available = np.where(hourly(kind) == 1, random.uniform(0.05, 0.8, plants), 1)
    built = random.uniform(1000, 5000, buses)
    rating = hourly(random.uniform(500, 2500, lines))
    rate = hourly(random.uniform(200, 800, stores))

    hour, change = eye(hours), eye(hours) - sp.eye(hours, k=-1)
    site = sp.kron(sum_by(random.choice(buses, stores, replace=False), buses), hour)
    capacity = sp.diags(available) @ sum_by(hourly(np.arange(buses)), buses).T
    step = sp.kron(eye(buses), change.tocsr()[1:])
    cycle = sp.kron(eye(stores), change - sp.eye(hours, k=hours - 1))
    ramp = sp.diags(np.repeat(np.array([0.1, 1, 0.3, 1])[kind], hours - 1))
    ramp = ramp @ sum_by(np.repeat(np.arange(buses), hours - 1), buses).T
    ohm = sp.kron(sp.diags(1e4 / (0.3 + length)) @ grid.T, hour)
    each_plant, each_store = eye(plants), eye(stores * hours)

    # Columns: output, new capacity, served load, flow, angle, charge, discharge, store.
    # Rows: balance, Ohm's law and storage, which are equations; capacity and ramping.
    rows: list[list[Any]] = [
        [each_plant, None, -each_plant, -sp.kron(grid, hour), None, -site, site],
        [None, None, None, eye(lines * hours), -ohm],
        [None] * 5 + [-0.9 * each_store, each_store / 0.9, cycle],
        [-each_plant, capacity],
        [-step, ramp],
        [step, ramp],
    ]
    a = sp.bmat([row + [None] * (8 - len(row)) for row in rows], format="csr")
    equations = (buses + lines + stores) * hours
    limits = np.r_[-available * hourly(built), -ramp @ built, -ramp @ built]
    cost = np.r_[hourly(fuel), rent, np.full(plants, -3000.0)]
    q = np.r_[cost, zeros(a.shape[1] - len(cost) + equations), -limits]
    angle = np.r_[zeros(hours), np.full(plants - hours, INF)]
    lower = np.r_[zeros(len(cost)), -rating, -angle, zeros(3 * len(rate))]
    lower = np.r_[lower, np.full(equations, -INF), zeros(len(limits))]
    upper = np.r_[np.full(plants + buses, INF), load, rating, angle]
    upper = np.r_[upper, rate, rate, 4 * rate, np.full(a.shape[0], INF)]
    matrix = sp.bmat([[None, -a.T], [a, None]], format="csr")
    matrix.eliminate_zeros()
    return Affine(matrix, q, lower, upper)


def spatial(size: int, seed: int = 0) -> Problem:
    """A spatial price equilibrium with isoelastic demand and supply. It starts with no
    trade and prices of 1, which end near 50."""
    sites, random = [30, 300, 3000][size], np.random.default_rng(seed)
    plants, every = random.random((sites, 2)), np.arange(sites)
    markets = plants + random.normal(0, 0.5 / np.sqrt(sites), (sites, 2))
    distance, nearest = cKDTree(plants).query(markets, 8)

    # Each plant can ship to its own market.
    has_own = (nearest == every[:, None]).any(1)
    nearest[:, -1] = np.where(has_own, nearest[:, -1], every)
    source, sink = nearest.ravel(), np.repeat(every, 8)
    freight = 2 + 6 * np.sqrt(sites) * distance.ravel()
    supply, demand = random.lognormal(6, 1, (2, sites))
    supply_elasticity = random.uniform(1, 2, sites)
    demand_elasticity = random.uniform(0.3, 1.5, sites)
    sent, received = sum_by(source, sites), sum_by(sink, sites)

    def equations(shipped: Any, at_plant: Any, at_market: Any) -> list[Any]:
        wanted = demand * (at_market / 50) ** -demand_elasticity
        return [
            at_plant[source] + freight - at_market[sink],
            supply * (at_plant / 40) ** supply_elasticity - product(sent, shipped),
            product(received, shipped) - wanted,
        ]

    return model(equations, Block(8 * sites), Block(sites, 1), Block(sites, 1))
