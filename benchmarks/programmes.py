"""Power grids, programmes and contact from real data, the linear ones beside HiGHS."""

import time
from statistics import geometric_mean, median

import numpy as np
import real
import scipy.optimize
from harness import duration, has_data, row, table
from large.modelling import Affine, Problem

import gnlcp

KINDS = {
    "lp": "linear programmes",
    "qp": "quadratic programmes",
    "dcopf": "market clearing",
    "pf": "power flow",
    "contact": "contact",
}
SECONDS = 10


def judge(problem: Problem) -> tuple[str, float]:
    """The verdict and the seconds. It is "solved", "false" or the solver's status."""
    box, started = (problem.lower, problem.upper), time.perf_counter()
    solver = gnlcp.Solver(problem.n, convention="mcp", time_limit=SECONDS)
    if isinstance(problem, Affine):
        result = solver.solve_linear(problem.matrix, problem.q, *box)
    else:
        result = solver.solve(problem.f, *box, problem.x0, jac=problem.jac)
    seconds = time.perf_counter() - started
    if not result.success:
        return result.status, seconds
    holds = problem.residual(result.x, problem.f(result.x)) <= 1e-6
    return "solved" if holds else "false", seconds


def time_highs(programme: real.Programme) -> float:
    """The faster of its dual simplex and its interior-point method."""
    equations, values, sides, limits = programme.constraints()
    data = programme.cost, -sides, -limits, equations, values
    box, best = np.c_[programme.lower, programme.upper], float(SECONDS)
    for method in ("highs-ds", "highs-ipm"):
        started = time.perf_counter()
        result = scipy.optimize.linprog(
            *data, box, method, options={"time_limit": best}
        )
        best = min(best, time.perf_counter() - started) if result.success else best
    return best


def programmes() -> None:
    if not has_data("real/data"):
        return
    columns = "of", "Solved", "False", "Median time", "Ratio to HiGHS", "Not solved"
    table("Real data", "Problems", *columns)
    for kind, title in KINDS.items():
        runs = {name: judge(problem) for name, problem in real.problems(kind)}
        times = {n: t for n, (verdict, t) in runs.items() if verdict == "solved"}
        linear = times if kind == "lp" else {}
        ratios = [time_highs(real.programme(n)) / t for n, t in linear.items()]
        row(
            [title, len(runs), len(times), sum(v == "false" for v, _ in runs.values())]
            + [duration(median(times.values()))]
            + [f"{geometric_mean(ratios):.1f}" if ratios else "–"]
            + [", ".join(n.removeprefix(kind + "_") for n in runs if n not in times)]
        )
