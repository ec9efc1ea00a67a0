"""Power grids, programmes and contact from real data, the linear ones beside HiGHS."""

import time
from statistics import geometric_mean, median
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse

from harness import duration, from_corpus, row, table

KINDS = {
    "lp": "linear programmes",
    "qp": "quadratic programmes",
    "dcopf": "market clearing",
    "pf": "power flow",
    "contact": "contact",
}
SECONDS = 10


def time_highs(programme: Any) -> float:
    """The faster of its dual simplex and its interior-point method."""
    _, cost, matrix, least, most, lower, upper = programme
    equal = least == most
    low, high = np.isfinite(least) & ~equal, np.isfinite(most) & ~equal
    rows = scipy.sparse.vstack([matrix[high], -matrix[low]])
    data = rows, np.r_[most[high], -least[low]], matrix[equal], least[equal]
    best = float(SECONDS)
    for method in ("highs-ds", "highs-ipm"):
        started = time.perf_counter()
        result = scipy.optimize.linprog(
            cost, *data, np.c_[lower, upper], method, options={"time_limit": best}
        )
        best = min(best, time.perf_counter() - started) if result.success else best
    return best


def programmes() -> None:
    check, data = from_corpus("real/check_real"), from_corpus("real/real")
    if check is None:
        return
    columns = "of", "Solved", "False", "Median time", "Ratio to HiGHS", "Not solved"
    table("Real data", "Problems", *columns)
    for prefix, title in KINDS.items():
        runs = {n: check.run(b, SECONDS)[:2] for n, b in check.problems(prefix + "_*")}
        times = {n: t for n, (verdict, t) in runs.items() if verdict == "right"}
        linear = times if prefix == "lp" else {}
        ratios = [time_highs(data.programme(n)) / t for n, t in linear.items()]
        row(
            [title, len(runs), len(times), sum(v == "FALSE" for v, _ in runs.values())]
            + [duration(median(times.values()))]
            + [f"{geometric_mean(ratios):.1f}" if ratios else "–"]
            + [", ".join(n.removeprefix(prefix + "_") for n in runs if n not in times)]
        )
