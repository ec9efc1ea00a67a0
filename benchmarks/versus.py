"""GnlcpFast through its C ABI, beside Siconos and PETSc."""

from statistics import median
from subprocess import CalledProcessError

import numpy as np

import problems
from harness import Run, duration, has_data, results, row, solve, table

OURS = "gnlcp auto"
PEERS = ["siconos fb", "petsc rsls", "petsc ssls", "petsc ssfls"]
CORPUS = {
    "monotone": (10, 40),
    "wavy": (5, 10, 20),
    "network": (10, 30),
    "game": (5, 10, 30),
    "kinked": (10, 30),
}


def dense() -> None:
    """Each problem is held against whichever peer solved it fastest."""
    columns = "GnlcpFast", "Callbacks", "Fastest peer", "Ratio"
    table("Dense", "Family", "Bounds", "n", *columns)
    for family in ("monotone", "stiff"):
        for orthant in (False, True):
            for n in (4, 10, 40, 200, 1000):
                seeds = range(9 if n < 1000 else 3)
                cases = [problems.seeded(family, n, seed, orthant) for seed in seeds]
                ours = solve(OURS, cases, 0.03 if n < 1000 else 0.3)
                assert all(run.solved for run in ours)
                calls = solve("gnlcp callbacks", cases, 0.03)
                share = median(a.seconds / b.seconds for a, b in zip(calls, ours))
                peers = {name: solve(name, cases, 0.03) for name in PEERS}
                times = np.array([solved_times(runs) for runs in peers.values()])
                fastest = PEERS[np.median(times, axis=1).argmin()]
                ratio = median(times.min(axis=0) / solved_times(ours))
                row(
                    [family, "x ≥ 0" if orthant else "box", n]
                    + [duration(median(solved_times(ours))), f"{share:.0%}"]
                    + [fastest, f"{ratio:.1f}"]
                )


def solved_times(runs: list[Run]) -> list[float]:
    return [run.seconds if run.solved else np.inf for run in runs]


def with_restarts(name: str, cases: list[problems.Problem]) -> list[Run]:
    """PETSc crashes from a few starts. That fails only the problem in hand."""
    try:
        return solve(name, cases, 0.25, "restarts")
    except CalledProcessError as error:
        done = results(error.output)
        rest = cases[len(done) + 1 :]
        return [*done, Run(0, 0, np.inf, 0), *with_restarts(name, rest)]


def corpus() -> None:
    """The peers run from the given start, and then with restarts for 0.25 s."""
    rows = {"classic": list(problems.classic())}
    if has_data("linear"):
        rows["linear"] = list(problems.linear())
    for family, sizes in CORPUS.items():
        for n in sizes:
            rows[f"{family} {n}"] = [problems.seeded(family, n, k) for k in range(40)]
    names = [OURS, *PEERS]
    columns = "GnlcpFast", "Best peer", "With restarts", "Evaluations", "Time", "Ratio"
    table("Corpus", "Runs", "of", *columns)
    times: dict[str, list[float]] = {name: [] for name in names}
    counts: dict[str, list[int]] = {name: [] for name in PEERS}
    for title, cases in rows.items():
        runs = {name: solve(name, cases, 0.005) for name in names}
        again = {name: with_restarts(name, cases) for name in PEERS}
        for name in PEERS:
            counts[name] += [sum(run.solved for run in runs[name])]
            runs[name] = [a if a.solved else b for a, b in zip(runs[name], again[name])]
        for name in names:
            times[name] += solved_times(runs[name])
        ours = np.array(solved_times(runs[OURS]))
        best = np.min([solved_times(runs[name]) for name in PEERS], axis=0)
        both = np.isfinite(best + ours)
        row(
            [title, len(cases)]
            + [sum(run.solved for run in runs[OURS])]
            + [max(counts[name][-1] for name in PEERS)]
            + [max(sum(run.solved for run in runs[name]) for name in PEERS)]
            + [f"{median(run.evaluations for run in runs[OURS]):g}"]
            + [duration(median(ours))]
            + [f"{median(best[both] / ours[both]):.1f}" if both.any() else "–"]
        )
    table("Corpus in all", "Solver", "Solved", "With restarts")
    row(["GnlcpFast", np.isfinite(times[OURS]).sum(), "–"])
    for name in PEERS:
        row([name, sum(counts[name]), np.isfinite(times[name]).sum()])


def growth() -> None:
    """Runs solved of ten within a million evaluations. A row ends once half fail."""
    sizes = (10, 20, 30, 40, 60, 100)
    table("Growth", "Family", "Figure", *(f"n = {n}" for n in sizes))
    for family in ("network", "game", "kinked", "wavy"):
        solved, costs = [""] * len(sizes), [""] * len(sizes)
        for k, n in enumerate(sizes):
            cases = [problems.seeded(family, n, seed) for seed in range(10)]
            runs = solve("gnlcp capped", cases, 0)
            count = sum(run.solved for run in runs)
            solved[k] = str(count)
            if count <= 5:
                break
            costs[k] = f"{median(run.evaluations for run in runs):,.0f}"
        row([family, "solved", *solved])
        row(["", "evaluations", *costs])


def sparse() -> None:
    """The peers sit out the largest size, which would take them many minutes."""
    names = ["petsc rsls", "petsc ssls", "petsc rsls-umfpack", "petsc rsls-mumps"]
    columns = "Time", "Fastest peer", "Ratio", "Memory", "Ratio to the least"
    table("Sparse", "Problem", "n", *columns)
    for family in ("obstacle", "convection"):
        for side in (50, 100, 316, 1000):
            case, against = [problems.grid(family, side)], ["not run", "–", "–"]
            [ours] = solve(OURS, case, 1)
            assert ours.solved
            if side < 1000:
                peers = [solve(name, case, 1)[0] for name in names]
                time, fastest = min(zip(solved_times(peers), names))
                least = min(run.kilobytes for run in peers if run.solved)
                ratios = time / ours.seconds, least / ours.kilobytes
                against = [fastest, *(f"{ratio:.1f}" for ratio in ratios)]
            row(
                [family, f"{side**2:,}", duration(ours.seconds), *against[:2]]
                + [f"{ours.kilobytes / 1024:.1f} MB", against[2]]
            )
