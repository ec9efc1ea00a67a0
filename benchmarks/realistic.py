"""Large models beside plain SciPy methods and PETSc, without the time in callbacks."""

import multiprocessing
import sys
import time
from functools import partial
from typing import Any, Callable

import numpy as np
import scipy.sparse

import baselines
import gnlcp
from harness import duration, row, table
from large import FAMILIES, Problem

# A peer is stopped once it has taken this many times our time, within these seconds.
# We are stopped at the most.
PATIENCE, LEAST_SECONDS, MOST_SECONDS = 10, 1.0, 25.0
SYMMETRIC = ("obstacle3d", "signorini")

Method = Callable[[Any], Any]


class Clock:
    """Counts the time outside callbacks, and ends a solve that exceeds its limit."""

    def __init__(self, limit: float) -> None:
        self.limit, self.origin = limit, time.perf_counter()

    def read(self) -> float:
        return time.perf_counter() - self.origin

    def exclude(self, function: Method) -> Method:
        def call(x: Any) -> Any:
            before = self.read()
            if before > self.limit:
                sys.exit()
            result = function(x)
            self.origin += self.read() - before
            return result

        return call


def ours(problem: Problem) -> Method:
    solver = gnlcp.Solver(problem.n, convention="mcp", warm_start=problem.steps > 1)
    return lambda p: solver.solve(p.f, p.lower, p.upper, p.x0, jac=p.jac).x


def plain(name: str, problem: Problem) -> Method:
    return baselines.METHODS[name]


def petsc(kind: str, problem: Problem) -> Method:
    sys.path.append("/usr/lib/petsc/lib/python3/dist-packages")
    from petsc4py import PETSc

    def values(_: Any, x: Any, out: Any) -> None:
        out.array[:] = problem.f(x.array_r)

    def entries(x: Any) -> Any:
        """With the whole diagonal, which its solvers need."""
        jacobian = problem.jac(x) + 1e-300 * scipy.sparse.identity(problem.n)
        return scipy.sparse.csr_matrix(jacobian)

    def jacobian(_: Any, x: Any, matrix: Any, __: Any) -> None:
        table = entries(x.array_r)
        matrix.zeroEntries()
        matrix.setValuesCSR(table.indptr, table.indices, table.data)
        matrix.assemble()

    def vector(data: Any) -> Any:
        return PETSc.Vec().createWithArray(data.copy())

    first = entries(np.clip(problem.x0 + 0.01, problem.lower, problem.upper))
    matrix = PETSc.Mat().createAIJ(first.shape, csr=(first.indptr, first.indices))
    matrix.setOption(PETSc.Mat.Option.NEW_NONZERO_ALLOCATION_ERR, False)
    snes = PETSc.SNES().create()
    snes.setType(kind)
    snes.setFunction(values, vector(problem.x0))
    snes.setJacobian(jacobian, matrix)
    bounds = np.clip([problem.lower, problem.upper], PETSc.NINFINITY, PETSc.INFINITY)
    snes.setVariableBounds(*map(vector, bounds))
    snes.setTolerances(atol=1e-8, rtol=0, stol=0, max_it=500)
    snes.ksp.setType("preonly")
    snes.ksp.pc.setType("lu")
    snes.ksp.pc.setFactorSolverType("umfpack")

    def solve(p: Any) -> Any:
        x = vector(p.x0)
        snes.solve(None, x)
        return x.array.copy()

    return solve


def run(prepare: Method, problem: Problem, limit: float, pipe: Any) -> None:
    """In a child. Sends the seconds, if every step is solved by the recheck."""
    np.seterr(all="ignore")
    rehearsal = FAMILIES["transport"](0, 0)
    ours(rehearsal)(rehearsal)
    solve, clock, f = prepare(problem), Clock(limit), problem.f
    problem.f, problem.jac = clock.exclude(f), clock.exclude(problem.jac)

    def accept(x: Any) -> None:
        if not problem.residual(x, f(x)) <= 1e-6:
            sys.exit()
        problem.advance(x)

    for _ in range(problem.steps):
        clock.exclude(accept)(solve(problem))
    pipe.send(clock.read())


def seconds(prepare: Method, problem: Problem, limit: float) -> float:
    """Infinite if it fails. A factorisation cannot be interrupted, hence the child."""
    reader, writer = multiprocessing.Pipe(duplex=False)
    child = multiprocessing.Process(target=run, args=(prepare, problem, limit, writer))
    child.start()
    child.join(1.5 * limit + 5)
    child.kill()
    return float(reader.recv()) if reader.poll() else np.inf


def best_peer(family: str, problem: Problem, limit: float) -> tuple[float, str]:
    names = ["cg"] * (family in SYMMETRIC) + ["smoothing", "interior", "burmeister"]
    peers = {name: partial(plain, name) for name in names}
    peers |= {f"petsc {k}": partial(petsc, f"vinewton{k}") for k in ("rsls", "ssls")}
    best = limit, ""
    for name, prepare in peers.items():
        best = min(best, (seconds(prepare, problem, best[0]), name))
    return best


def realistic() -> None:
    columns = "n", "Solved of 3", "GnlcpFast", "Fastest peer", "Its time", "Ratio"
    table("Large models", "Family", *columns)
    ratios = []
    for name, family in FAMILIES.items():
        for size in (1, 2):
            problem, *others = (family(size, seed) for seed in range(3))
            times = [seconds(ours, case, MOST_SECONDS) for case in (problem, *others)]
            limit = np.clip(PATIENCE * times[0], LEAST_SECONDS, MOST_SECONDS)
            peer, winner = best_peer(name, problem, limit)
            is_solved = times[0] < np.inf
            cells = [name, f"{problem.n:,}", np.isfinite(times).sum()]
            if not is_solved and not winner:
                row([*cells, "–", "none", "–", "–"])
                continue

            # Whoever did not finish counts at its limit, so the ratio is then a bound.
            ratios.append(peer / min(times[0], MOST_SECONDS))
            ratio = f"{ratios[-1]:.1f}"
            if not winner:
                row([*cells, duration(times[0]), "none", "–", f"> {ratio}"])
            elif not is_solved:
                row([*cells, "–", winner, duration(peer), f"< {ratio}"])
            else:
                row([*cells, duration(times[0]), winner, duration(peer), ratio])
    row(["geometric mean", *[""] * 5, f"{np.exp(np.mean(np.log(ratios))):.1f}"])
