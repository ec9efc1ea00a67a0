"""GnlcpFast through its C ABI, beside Siconos and PETSc."""

from statistics import median
from subprocess import CalledProcessError

import numpy as np

import problems
from harness import Run, duration, results, row, solve, table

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
                    + [f"{duration(median(times.min(axis=0)))} ({fastest})"]
                    + [f"{ratio:.1f}"]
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
    """A peer's two counts are from the given start, and with restarts for 0.25 s."""
    rows = {"classic": list(problems.classic()), "linear": list(problems.linear())}
    for family, sizes in CORPUS.items():
        for n in sizes:
            rows[f"{family} {n}"] = [problems.seeded(family, n, k) for k in range(40)]
    names = [OURS, *PEERS]
    table("Corpus", "Runs", "of", *names, "Evaluations", "Time", "Ratio")
    times: dict[str, list[float]] = {name: [] for name in names}
    counts: dict[str, list[int]] = {name: [] for name in PEERS}
    for title, cases in rows.items():
        if not cases:
            continue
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
            + [f"{counts[k][-1]}, {sum(r.solved for r in runs[k])}" for k in PEERS]
            + [f"{median(run.evaluations for run in runs[OURS]):g}"]
            + [duration(median(ours))]
            + [f"{median(best[both] / ours[both]):.1f}" if both.any() else "–"]
        )
    solved = [f"{sum(counts[k])}, {np.isfinite(times[k]).sum()}" for k in PEERS]
    row(["all", len(times[OURS]), np.isfinite(times[OURS]).sum(), *solved, "", "", ""])
    plot_profile(times)


def plot_profile(times: dict[str, list[float]]) -> None:
    from matplotlib.figure import Figure

    best = np.min(list(times.values()), axis=0)
    best[np.isinf(best)] = 1
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    factors = np.geomspace(1, 1000, 400)
    for name, seconds in times.items():
        shares = (np.array(seconds) / best <= factors[:, None]).mean(axis=1)
        axes.semilogx(factors, shares, label="GnlcpFast" if name == OURS else name)
    axes.set(xlim=(1, 1000), ylim=(0, 1.02), ylabel="share of runs solved")
    axes.set_xlabel("within this factor of the fastest solver's time")
    axes.legend(loc="center right", bbox_to_anchor=(1, 0.72), ncols=2)
    axes.grid(alpha=0.3)
    figure.savefig(str(problems.ROOT / "docs/images/profile.png"), dpi=110)


def growth() -> None:
    """Runs solved of ten within a million evaluations, with median cost."""
    sizes = (10, 20, 30, 40, 60, 100)
    table("Growth", "Family", *(f"n = {n}" for n in sizes))
    for family in ("network", "game", "kinked", "wavy"):
        cells = []
        for n in sizes:
            cases = [problems.seeded(family, n, seed) for seed in range(10)]
            runs = solve("gnlcp capped", cases, 0)
            solved = sum(run.solved for run in runs)
            cost = median(run.evaluations for run in runs)
            time = duration(median(run.seconds for run in runs))
            cells.append(f"{solved}: {cost:,.0f}; {time}" if solved > 5 else solved)
            if solved <= 5:
                break
        row([family, *cells, *[""] * (len(sizes) - len(cells))])


def sparse() -> None:
    names = ["petsc rsls", "petsc ssls", "petsc rsls-umfpack", "petsc rsls-mumps"]
    table("Sparse", "Problem", "n", "GnlcpFast", *names, "Ratio")
    for family in ("obstacle", "convection"):
        for side in (50, 100, 316):
            case = [problems.grid(family, side)]
            ours, *peers = (solve(name, case, 1)[0] for name in [OURS, *names])
            ratio = min(solved_times(peers[:2])) / ours.seconds
            row([family, side**2, *map(cost, [ours, *peers]), f"{ratio:.1f}"])


def scaling() -> None:
    sides = (32, 100, 316, 1000)
    table("Scaling", "Problem", *(f"n = {side**2:,}" for side in sides))
    for family in ("obstacle", "convection"):
        runs = [solve(OURS, [problems.grid(family, side)], 1)[0] for side in sides]
        row([family, *map(cost, runs)])


def cost(run: Run) -> str:
    text = f"{duration(run.seconds)}, {run.kilobytes / 1024:.1f} MB"
    return text if run.solved else f"not solved ({text})"
