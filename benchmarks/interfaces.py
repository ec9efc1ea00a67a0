"""What the kernels, the interfaces, batches and the command cost."""

import ctypes
import os
import sys
import timeit
from functools import partial
from pathlib import Path
from typing import Any, Callable

import numpy as np

import gnlcp
import problems
from harness import AMPL_SOLVER_LIBRARY, BUILD, ONE_THREAD, WORK
from harness import compile_c, duration, output, row, table
from problems import ROOT

batch = partial(gnlcp.solve_batch, convention="mcp")


def best(*jobs: Callable[[], Any], rounds: int = 5) -> Any:
    """The least time of each job. They take turns, so that drift touches all alike."""
    times = [[timeit.timeit(job, number=1) for job in jobs] for _ in range(rounds)]
    return np.min(times, axis=0)


def build_calls() -> ctypes.CDLL:
    flags = "-shared", "-fPIC", "-ffp-contract=off"
    return ctypes.CDLL(
        str(compile_c("calls.so", [ROOT / "benchmarks/calls.c"], *flags))
    )


def dotnet() -> None:
    build_calls()
    project = ROOT / "benchmarks/GnlcpFast.Benchmarks"
    arguments = ["--filter", "*", "--artifacts", WORK / "dotnet"]
    output("dotnet", "run", "-c", "Release", "--project", project, "--", *arguments)
    for report in sorted((WORK / "dotnet/results").glob("*-github.md")):
        lines = report.read_text().splitlines()
        print(
            "",
            *(line.replace("**", "") for line in lines if line.startswith("|")),
            sep="\n",
        )


def callbacks() -> None:
    """A Python f that returns its argument, against a C f, on one long path."""
    identity = build_calls().identity
    table("Python callback", "n", "Overhead of a call")
    for n in (1, 10):
        solver = gnlcp.Solver(n, method="simplicial", max_evaluations=8000)
        jobs = [partial(solver.solve, f, 1, np.inf, 1) for f in (lambda x: x, identity)]
        calls = jobs[0]().nfev
        assert calls == jobs[1]().nfev
        python, native = best(*jobs, rounds=200)
        row([n, duration((python - native) / calls)])


def parameters(count: int, n: int, hard_share: float = 0) -> Any:
    random = np.random.default_rng(0)
    table = random.uniform(-3, 3, (count, n + 1))
    table[:, n] = np.where(random.random(count) < hard_share, 5, 0)
    return table


def batches() -> None:
    calls = build_calls()
    table("Batches", "Measure", "First", "Second", "Ratio")

    def compare(title: str, count: int, *jobs: Callable[[], Any]) -> None:
        first, second = best(*jobs) / count
        row([title, duration(first), duration(second), f"{first / second:.2f}"])

    mixed = partial(
        batch, calls.model, -2, 2, np.zeros(12), parameters(30_000, 12, 0.01)
    )
    spent = mixed().nfev
    title = f"one worker, two; {np.median(spent):.0f} to {spent.max()} evaluations"
    compare(title, spent.size, partial(mixed, workers=1), partial(mixed, workers=2))

    easy, x, bound = parameters(200_000, 4), np.empty((200_000, 4)), np.full(4, 2.0)
    arrays = [np.ctypeslib.as_ctypes(a) for a in (-bound, bound, easy, x)]
    singly = partial(calls.solve_singly, 4, ctypes.c_int64(len(easy)), *arrays)
    together = partial(calls.solve_together, *singly.args)
    assert singly() == together() == len(easy)
    compare("C loop of single solves, batch", len(easy), singly, together)

    m, q = problems.seeded("monotone", 4, 0).data[0], easy[:10_000, :4]
    models: dict[str, Any] = {
        "x*x*x": lambda x, p: x @ m.T + x * x * x + p,
        "x**3": lambda x, p: x @ m.T + x**3 + p,
    }
    for name, f in models.items():
        solve = partial(gnlcp.solve, f, -1, 1, np.zeros(4), convention="mcp")
        vectorized = partial(batch, f, -1, 1, np.zeros(4), q, vectorized=True)
        title = f"Python loop, vectorised, with {name}"
        compare(title, len(q), lambda: [solve(params=p) for p in q], vectorized)

    table("Batch size", "Problems", "Time each", "Input and output", "Other memory")
    for count in (100_000, 300_000, 1_000_000):
        print(output(sys.executable, __file__, count), end="")


def megabytes(field: str) -> float:
    words = Path("/proc/self/status").read_text().split()
    return int(words[words.index(field) + 1]) / 1024


def measure_batch(count: int) -> None:
    """Runs in a process of its own, for a clean peak of memory."""
    run = partial(batch, ctypes.CDLL(str(WORK / "calls.so")).model, -2, 2, np.zeros(4))
    run(parameters(100, 4))
    easy = parameters(count, 4)
    before = megabytes("VmRSS:") - easy.nbytes / 2**20
    seconds = best(lambda: run(easy))[0]
    arrays = (easy.nbytes + count * (2 * 4 * 8 + 3 * 8)) / 2**20
    other = megabytes("VmHWM:") - before - arrays
    row(
        [f"{count:,}", duration(seconds / count), f"{arrays:.0f} MB", f"{other:.1f} MB"]
    )


def write_model(path: Path, side: int, reaction: bool) -> None:
    """The obstacle problem as Pyomo writes it, with a second variable for each pair."""
    problem = problems.grid("obstacle", side)
    matrix, n = problem.matrix, side * side
    lines = [
        "g3 1 1 0",
        f"{2 * n} {2 * n} 0 0 {n}",
        f"{n * reaction} 0 {n} 0 0 0",
        "0 0",
    ]
    lines += [f"{n * reaction} 0 0", "0 0 0 1", "0 0 0 0 0", f"{matrix.nnz + 2 * n} 0"]
    lines += ["0 0", "0 0 0 0 0"]
    for i in range(2 * n):
        lines += [f"C{i}", f"o2\nn-1e-05\no44\nv{i}" if reaction and i < n else "n0"]
    lines += [f"x{n}", *(f"{i} {value}" for i, value in enumerate(problem.start))]
    lines += ["r", *(f"4 {value}" for value in problem.data[1])]
    lines += [f"5 3 {i + 1}" for i in range(n)]
    lines += ["b", *(f"0 {a} {b}" for a, b in zip(problem.lower, problem.upper))]
    ends = [*matrix.indptr[1:], *range(matrix.nnz + 2, matrix.nnz + 2 * n, 2)]
    lines += [*["3"] * n, f"k{2 * n - 1}", *map(str, ends)]
    for i in range(n):
        places = range(matrix.indptr[i], matrix.indptr[i + 1])
        terms = [f"{matrix.indices[k]} {-matrix.data[k]:g}" for k in places]
        lines += [f"J{i} {len(terms) + 1}", *terms, f"{n + i} 1"]
    lines += [f"J{n + i} 1\n{n + i} 1" for i in range(n)]
    path.write_text("\n".join(lines) + "\n")


def command() -> None:
    """Whole processes. With no time allowed, the command stops after its first
    Jacobian, having also paired the rows and set up the solver."""

    def spawn(*words: Any) -> Callable[[], Any]:
        quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
        return lambda: os.waitpid(
            os.posix_spawn(words[0], words, ONE_THREAD, file_actions=quiet), 0
        )

    program = BUILD / "bin/gnlcp"
    table("Command", "Measure", "gnlcp", "Other", "Ratio")
    nash = spawn(program, ROOT / "tests/data/nl/nash.nl")
    times = best(nash, spawn(program, "-v"), rounds=200)
    row(["nash.nl, gnlcp -v", *map(duration, times), f"{times[1] / times[0]:.2f}"])

    oracle = compile_c("asl", [ROOT / "tests/asl_oracle.c"], *AMPL_SOLVER_LIBRARY)
    for reaction in (False, True):
        write_model(WORK / "large.nl", 317, reaction)
        read = spawn(program, WORK / "large.nl", "time_limit=0", "output=no")
        times = best(read, spawn(oracle, WORK / "large.nl"))
        title = f"{'nonlinear' if reaction else 'linear'} model, AMPL solver library"
        row([title, *map(duration, times), f"{times[1] / times[0]:.2f}"])


if __name__ == "__main__":
    measure_batch(int(sys.argv[1]))
