"""The share of all solutions that a search finds, beside solves from random starts."""

import time

import numpy as np
import several
from harness import duration, row, table

import gnlcp

SEEDS = range(5000, 5010)


def solutions() -> None:
    columns = "Solutions", "Found", "Repeats or false", "Time", "Found by random starts"
    table("Several solutions", "Family", "n", *columns)
    for family, sizes in several.SIZES.items():
        for n in sizes:
            runs = np.array([compare(family(n, seed), seed) for seed in SEEDS])
            known, found, false, _, by_chance = runs.sum(0)
            counts = [int(known), f"{found / known:.1%}", int(false)]
            seconds = duration(float(np.median(runs[:, 3])))
            row([family.__name__, n, *counts, seconds, f"{by_chance / known:.1%}"])


def compare(problem: several.Known, seed: int) -> tuple[float, ...]:
    model, box = gnlcp.trace(problem.f, len(problem.x0)), (problem.lower, problem.upper)
    began = time.perf_counter()
    found = gnlcp.find_solutions(model, *box, problem.x0, convention="mcp")
    seconds = time.perf_counter() - began
    by_chance, _ = problem.score(random_starts(model, problem, seconds, seed))
    return len(problem.solutions), *problem.score(found.x), seconds, by_chance


def random_starts(
    model: gnlcp.Model, problem: several.Known, seconds: float, seed: int
) -> several.Array:
    """Batches on one thread, from the part of the box in which the solutions lie."""
    random, reach = np.random.default_rng(seed), 1 + abs(problem.solutions).max(0)
    least, most = np.maximum(problem.lower, -reach), np.minimum(problem.upper, reach)
    count, spent, points = max(1, 1000 // model.n), 0.0, []
    while spent < seconds:
        starts, began = (
            random.uniform(least, most, (count, model.n)),
            time.perf_counter(),
        )
        batch = gnlcp.solve_batch(
            model,
            problem.lower,
            problem.upper,
            starts,
            np.empty((count, 0)),
            convention="mcp",
            workers=1,
            max_evaluations=200,
        )
        spent += time.perf_counter() - began
        points.append(batch.x[batch.success])
    return np.unique(np.vstack(points).round(6), axis=0)
