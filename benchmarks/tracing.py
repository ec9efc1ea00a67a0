"""Traced models beside callbacks, in single solves and in lanes; and Python's cost."""

import ctypes
import sys
import time
from functools import partial
from typing import Any, Callable

import numpy as np

import gnlcp
import large
import problems
from harness import duration, output, row, table
from interfaces import batch, best, build_calls, megabytes

INF = np.inf


def each(*jobs: Callable[[], Any], calls: int = 200) -> Any:
    """The time of one call of each job."""

    def repeat(job: Callable[[], Any]) -> None:
        for _ in range(calls):
            job()

    return best(*(partial(repeat, job) for job in jobs), rounds=25) / calls


def against(ours: float, *others: float) -> list[str]:
    cells = [[duration(other), f"{other / ours:.1f}"] for other in others]
    return sum(cells, [duration(ours)])


def share(calls: ctypes.CDLL, name: str, values: Any) -> None:
    target = (ctypes.c_double * values.size).in_dll(calls, name)
    np.ctypeslib.as_array(target)[:] = values.ravel()


def monotone(n: int) -> tuple[Any, Any, Any, Callable[[Any, Any], Any]]:
    problem = problems.seeded("monotone", n, 0, orthant=True)
    m, q = problem.data
    return m, q, problem.start, lambda x, p: m @ x + x * x * x + p


def traced() -> None:
    columns = "NumPy f", "Ratio", "NumPy f and jac", "Ratio"
    table("Traced solves", "n", "Model", *columns)
    for n in (4, 10, 40):
        m, q, start, f = monotone(n)

        def solve(g: Any, jac: Any = None) -> Callable[[], Any]:
            return lambda: gnlcp.solve(
                g, 0, INF, start, jac=jac, params=q, convention="mcp"
            )

        with_jacobian = solve(f, lambda x, p: m + np.diag(3 * x * x))
        jobs = solve(gnlcp.trace(f, n, n)), solve(f), with_jacobian
        assert all(job().success for job in jobs)
        row([n, *against(*each(*jobs))])
    costs = "Tracing", "Memory", "Values", "Jacobian", "Ratio", "NumPy's values"
    table("Tracing spatial", "n", *costs)
    for copies in (0, 1, 10):
        print(output(sys.executable, __file__, copies), end="")


def measure_trace(copies: int) -> None:
    """In a process of its own, for a clean peak of memory. 0 is the medium size."""
    problem = large.FAMILIES["spatial"](2 if copies else 1, 0)
    copies = copies or 1

    def f(x: Any) -> Any:
        return np.concatenate([problem.f(part) for part in x.reshape(copies, -1)])

    gnlcp.trace(lambda x: x, 1)
    x = np.tile(problem.x0, copies) + 0.5
    before, started = megabytes("VmRSS:"), time.perf_counter()
    model = gnlcp.trace(f, x.size)
    seconds = time.perf_counter() - started
    memory = f"{megabytes('VmHWM:') - before:.0f} MB"
    jobs = partial(model, x), partial(model.jacobian, x), partial(f, x)
    values, jacobian, plain = each(*jobs, calls=3)
    cells = against(values, jacobian)
    row([f"{x.size:,}", duration(seconds), memory, *cells, duration(plain)])


def lanes() -> None:
    calls, count = build_calls(), 200_000
    columns = "C f", "Ratio", "C f and Jacobian", "Ratio"
    table("Lanes", "Problems", "Model", *columns)

    def compare(title: str, model: Any, name: str, *problem: Any) -> None:
        f, jac = getattr(calls, name), getattr(calls, f"{name}_jacobian")
        ways = (model, None), (f, None), (f, jac)
        jobs = [partial(batch, g, *problem, jac=j, workers=1) for g, j in ways]
        results = [job() for job in jobs]
        assert all(r.success.all() for r in results)
        assert np.allclose(results[0].x, results[2].x, atol=1e-6)
        row([title, *against(*best(*jobs) / count)])

    random = np.random.default_rng(0)
    for n in (4, 10, 24):
        m, _, start, f = monotone(n)
        share(calls, "matrix", m)
        q = random.uniform(-2.5, 2.5, (count, n))
        compare(
            f"monotone, n = {n}", gnlcp.trace(f, n, n), "monotone", 0, INF, start, q
        )

    grid = np.linspace(0.3, 6, 400)
    consumption = np.minimum(grid, 0.4 + 0.5 * np.sqrt(grid))
    share(calls, "cash", grid)
    share(calls, "consumption", consumption)

    def euler_gap(a: Any, m: Any) -> Any:
        later = np.interp(1.02 * a + np.array([0.6, 1, 1.4]), grid, consumption)
        return (0.95 * 1.02 * later**-2 @ [0.25, 0.5, 0.25]) ** -0.5 - (m - a)

    cash = np.linspace(0.3, 6, count)[:, None]
    compare("savings, n = 1", gnlcp.trace(euler_gap, 1, 1), "savings", 0, cash, 0, cash)


def fixed() -> None:
    calls, (m, q, start, f) = build_calls(), monotone(4)
    share(calls, "matrix", m)
    c_f, c_jac, model = calls.monotone, calls.monotone_jacobian, gnlcp.trace(f, 4, 4)
    jobs: dict[str, Callable[[], Any]] = {
        "solve_linear": lambda: gnlcp.solve_linear(m, q, 0, INF, convention="mcp"),
        "solve, C f and Jacobian": lambda: gnlcp.solve(
            c_f, 0, INF, start, jac=c_jac, params=q, convention="mcp"
        ),
        "solve, C f alone": lambda: gnlcp.solve(
            c_f, 0, INF, start, params=q, convention="mcp"
        ),
        "solve, model": lambda: gnlcp.solve(
            model, 0, INF, start, params=q, convention="mcp"
        ),
    }
    table("Python's fixed cost", "n = 4", "Time", "np.linalg.solve", "Ratio")
    for title, job in jobs.items():
        assert job().success
        row([title, *against(*each(job, lambda: np.linalg.solve(m, q)))])


if __name__ == "__main__":
    measure_trace(int(sys.argv[1]))
