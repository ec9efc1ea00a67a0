"""Sequences of problems: a changing size, friction, and the example of a game loop."""

import re

import numpy as np
import pytest
from support import ROOT, WARNINGS, residual, run

import gnlcp


def test_a_solver_takes_another_size():
    solver = gnlcp.Solver(2, jac_sparsity=np.eye(2), convention="mcp", warm_start=True)
    random = np.random.default_rng(0)
    for n in 5, 40, 1, 90, 7:
        b, q = random.normal(size=(n, n)), random.normal(size=n)
        m = b @ b.T + np.eye(n)
        solver.resize(n)
        with pytest.raises(RuntimeError, match="No solve"):
            solver.result()
        for r in solver.solve_linear(m, q, 0, 1), solver.solve(
            lambda x: m @ x + q, 0, 1
        ):
            assert r.x.shape == (n,) and residual(m @ r.x + q, r.x, 0, 1) < 1.1e-8


def test_a_size_that_is_refused_changes_nothing():
    solver = gnlcp.Solver(1)
    with pytest.raises(ValueError):
        solver.resize(0)
    with pytest.raises(MemoryError):
        solver.resize(2**31 - 1)
    with pytest.raises(RuntimeError, match="in use"):
        solver.solve(lambda x: solver.resize(2), 0, 1)
    assert solver.solve(lambda x: 0.25 - x, 0, 1).x == pytest.approx([0.25])


def test_redundant_contacts_with_friction_take_few_steps(tmp_path):
    program, file = tmp_path / "contact", tmp_path / "steps"
    run(
        "cc",
        "-O2",
        *WARNINGS,
        ROOT / "benchmarks/loops/contact.c",
        "-o",
        program,
        "-lm"
    )
    run(program, "stack", 4, 0.5, 300, file, 3)
    n, data = 48, np.fromfile(file)[3:]
    (lower, upper, normal), x = data[: 3 * n].reshape(3, n), np.zeros(n)
    tangent, normal = np.flatnonzero(normal >= 0), normal.astype(int)

    def forces(x):
        return np.where(normal >= 0, x * x[normal], x)

    def slopes(x):
        d = np.diag(np.where(normal >= 0, x[normal], 1))
        d[tangent, normal[tangent]] = x[tangent]
        return d

    solver, pivots = gnlcp.Solver(n, convention="mcp", warm_start=True), []
    for step in data[3 * n :].reshape(-1, n + 1, n):
        m, q = step[:n], step[n]
        f, jac = lambda x: m @ forces(x) + q, lambda x: m @ slopes(x)
        r = solver.solve(f, lower, upper, x, jac=jac)
        x = r.x
        assert residual(f(x), x, lower, upper) < 1.1e-8
        pivots.append(r.pivots)

    # A path from a corner takes more than n pivots, and each step could need one.
    assert np.median(pivots) < n / 2


def test_the_game_loop_neither_allocates_nor_waits_for_the_compiler():
    project = ROOT / "examples/Boxes"
    text = run("dotnet", "run", "--project", project, "--disable-build-servers").stdout
    solved, fewest, most = re.search(r"(\d+) of 3600.*?(\d+) to (\d+)", text).groups()

    # A busy machine may take a frame past its time limit.
    assert int(solved) > 3500 and int(fewest) < int(most)
    assert "\n0 bytes allocated, and 0 methods compiled" in text
