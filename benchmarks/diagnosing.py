"""How often diagnose names a planted mistake, and what it says of solvable models."""

from collections import Counter
from typing import Any, Iterator, NamedTuple

import numpy as np
import published
import scipy.sparse as sp
from harness import has_data, row, table
from large import FAMILIES, Problem

import gnlcp


class Mistake(NamedTuple):
    title: str
    kind: str
    indices: set[int]
    f: Any
    jac: Any


def plant(problem: Problem, random: np.random.Generator) -> Iterator[Mistake]:
    def jac(x: Any) -> Any:
        return sp.csr_matrix(problem.jac(x))

    f, every = problem.f, np.arange(problem.n)
    free = np.flatnonzero(np.isinf(problem.lower) & np.isinf(problem.upper))
    k = random.choice(np.flatnonzero(problem.lower < problem.upper))

    def without(x: Any) -> Any:
        return np.where(every == k, problem.x0 + 0.5, x)

    yield Mistake(
        "NaN in one component",
        "not_finite",
        {k},
        lambda x: np.where(every == k, np.nan, f(x)),
        jac,
    )
    yield Mistake(
        "a variable replaced by a constant",
        "unused_variable",
        {k},
        lambda x: f(without(x)),
        lambda x: jac(without(x)) @ sp.diags(1.0 * (every != k)),
    )
    if len(free) > 1:
        i, j = random.choice(free, 2, replace=False)
        rows = np.where(every == j, i, every)
        yield Mistake(
            "an equation pasted over another, with another constant",
            "dependent_equations",
            {i, j},
            lambda x: f(x)[rows] + (every == j),
            lambda x: jac(x)[rows],
        )
    if len(free) < problem.n / 2:
        yield Mistake(
            "all signs reversed", "sign", set(), lambda x: -f(x), lambda x: -jac(x)
        )


def is_named(problem: Problem, mistake: Mistake) -> bool:
    """After a short solve, and with at most two indices too many."""
    posed = mistake.f, problem.lower, problem.upper
    options: dict[str, Any] = {"jac": mistake.jac, "convention": "mcp"}
    x = gnlcp.solve(*posed, problem.x0, max_evaluations=100, **options).x
    return any(
        finding.kind == mistake.kind
        and mistake.indices <= set(finding.indices)
        and len(finding.indices) <= len(mistake.indices) + 2
        for finding in gnlcp.diagnose(*posed, x, **options).findings
    )


def diagnosis() -> None:
    outcomes: dict[str, list[bool]] = {}
    for seed in range(5):
        problems = (family(0, seed) for family in FAMILIES.values())
        for problem in filter(lambda problem: problem.n < 500, problems):
            for mistake in plant(problem, np.random.default_rng(seed)):
                outcomes.setdefault(mistake.title, []).append(
                    is_named(problem, mistake)
                )
    table("Planted mistakes", "Mistake", "Models", "Named")
    for title, named in outcomes.items():
        row([title, len(named), sum(named)])
    if has_data(*published.SETS):
        count_findings()


def count_findings() -> None:
    counts = Counter({"infeasible": 0})
    for folder in published.SETS:
        for file in published.solvable(folder):
            findings = published.report(file, "diagnose=yes")["findings"]
            counts.update({finding["kind"] for finding in findings})
    table("Findings on solvable published models", "Finding", "Models")
    for kind, count in counts.most_common():
        row([f"`{kind}`", count])
