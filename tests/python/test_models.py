"""A traced model goes wherever f goes."""

import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from support import cubic, residual, run, wavy

import gnlcp

MCP = {"convention": "mcp"}
MODEL = gnlcp.trace(cubic, 4, 4)
PARAMS = np.random.default_rng(0).uniform(-2, 3, (300, 4))


def ring(x, p):
    return 2 * x - (np.roll(x, 1) + np.roll(x, -1)) / 2 + x**3 + p[0] * np.sin(RING)


RING = np.arange(20_000)


def test_a_solve_has_no_python_in_the_loop():
    calls = []
    gnlcp.solve(MODEL, 0, 9, params=PARAMS[0], **MCP)
    sys.setprofile(lambda frame, event, _: event == "call" and calls.append(frame))
    r = gnlcp.solve(MODEL, 0, 9, params=PARAMS[1], **MCP)
    sys.setprofile(None)
    assert residual(cubic(r.x, PARAMS[1]), r.x, 0, 9) <= 1e-8
    assert len(calls) < 5 <= r.nfev + r.njev and r.nfev_differences == 0


def test_a_large_model_is_solved_as_a_sparse_one():
    r = gnlcp.solve(gnlcp.trace(ring, RING.size, 1), 0, np.inf, params=1, **MCP)
    assert residual(ring(r.x, [1]), r.x, 0, np.inf) <= 1e-8 and r.nfev < 20


def test_a_hard_model_gets_the_whole_method_with_progress():
    f, seen = wavy(12), []
    r = gnlcp.solve(gnlcp.trace(f, 12), -2, 2, callback=seen.append, **MCP)
    assert residual(f(r.x), r.x, -2, 2) <= 1.01e-8 and seen


def test_a_solver_takes_models_and_functions_by_turns():
    n = 60
    band = np.eye(n) + np.eye(n, k=1) / 3
    functions = [
        lambda x: band @ x - 1,
        lambda x: x**3 + x + band.T @ x + x.sum() - 9,
    ]
    solver = gnlcp.Solver(n, jac_sparsity=band, **MCP)
    models = [gnlcp.trace(f, n) for f in functions]
    for f in [*models, functions[0]] * 2:
        sparsity = {} if f in models else {"jac_sparsity": band}
        kept, fresh = solver.solve(f, 0, 5), gnlcp.solve(
            f, 0, [5] * n, **sparsity, **MCP
        )
        assert kept.success and (kept.x == fresh.x).all() and kept.nfev == fresh.nfev


def test_threads_share_a_model():
    def work(p):
        return gnlcp.solve(MODEL, 0, 9, params=p, **MCP).x, MODEL(p, p)

    with ThreadPoolExecutor(4) as pool:
        assert np.array_equal(list(pool.map(work, PARAMS)), list(map(work, PARAMS)))


@pytest.mark.parametrize("sweep", [False, True])
@pytest.mark.optional
def test_batches_have_the_same_bits_on_threads_processes_and_dask(sweep):
    from distributed import Client

    def batch(**options):
        return gnlcp.solve_batch(
            MODEL, 0, 9, None, PARAMS, sweep=sweep, **options, **MCP
        )

    alone = batch(workers=1)
    assert residual(cubic(alone.x, PARAMS), alone.x, 0, 9) <= 1.01e-8
    quiet = {"processes": False, "dashboard_address": None, "protocol": "inproc"}
    with ProcessPoolExecutor(2) as pool, Client(**quiet) as client:
        for way in {"workers": 3}, {"executor": pool}, {"executor": client}:
            assert (batch(vectorized=True, **way).x == alone.x).all()


def test_tracing_imports_neither_scipy_nor_torch():
    code = "import gnlcp, sys; gnlcp.solve(gnlcp.trace(lambda x: 1 - x, 2), 0, 5);"
    run(sys.executable, "-c", code + "assert not {'scipy', 'torch'} & set(sys.modules)")
