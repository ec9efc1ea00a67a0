import multiprocessing
import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as sp
from support import cubic, residual

import gnlcp

PARAMS = np.random.default_rng(0).uniform(-1, 4, (700, 3))
PARAMS[:, 0] = np.arange(700) / 100
START = np.ones(3)
batch = partial(gnlcp.solve_batch, convention="mcp")


@pytest.fixture(scope="module")
def singles():
    solve = partial(gnlcp.solve, cubic, 0, 9, START, convention="mcp")
    x = np.array([solve(params=p).x for p in PARAMS])
    assert residual(cubic(x, PARAMS), x, 0, 9) <= 1e-8
    return x


def fail_late(x, p):
    if np.any(p[..., 0] == 5):
        raise ZeroDivisionError("mine")
    return cubic(x, p)


def die_once(marker, x, p):
    if p[0] == 3 and not marker.exists():
        marker.touch()
        os._exit(1)
    return cubic(x, p)


def check_partial(result, singles):
    assert set(result.status) == {"solved", "not_run"}
    assert np.array_equal(result.x[result.success], singles[result.success])
    assert np.isnan(result.x[~result.success]).all()


@pytest.mark.parametrize("workers", [None, 1, 3])
@pytest.mark.parametrize(
    "mode", ["python", "vectorized", pytest.param("native", marks=pytest.mark.optional)]
)
def test_bits_are_those_of_single_solves(mode, workers, singles, request):
    f = request.getfixturevalue("native_cubic") if mode == "native" else cubic
    r = batch(f, 0, 9, START, PARAMS, vectorized=mode == "vectorized", workers=workers)
    assert np.array_equal(r.x, singles) and np.array_equal(r.fun, cubic(r.x, PARAMS))
    assert r.success.all() and r.nfev.min() > 1 and r.residual.max() <= 1e-8
    assert r.message == "700 problems: 700 solved."


def test_vectorized_calls_are_full_until_the_queue_is_empty():
    rows = []

    def f(x, p):
        rows.append(len(x))
        return np.asfortranarray(cubic(x, p))

    r = batch(f, 0, 9, START, PARAMS, vectorized=True, width=50)
    assert sum(rows) == r.nfev.sum() and rows == sorted(rows, reverse=True)
    assert rows.count(50) > 0.7 * len(rows)


@pytest.mark.parametrize("vectorized", [False, True])
def test_jacobians(vectorized, singles):
    def dense(x, p):
        return (3 * x * x + 1)[..., None] * np.eye(3) + 0.3 * np.eye(3)[::-1]

    pattern = np.nonzero(dense(START, None))
    options = [
        {"jac": dense},
        {"jac": lambda x, p: dense(x, p)[(..., *pattern)], "jac_sparsity": pattern},
    ]
    if not vectorized:
        sparse = {"jac": lambda x, p: sp.csc_matrix(dense(x, p))}
        options.append({**sparse, "jac_sparsity": pattern})
    for more in options:
        r = batch(cubic, 0, 9, START, PARAMS, vectorized=vectorized, **more)
        assert r.x == pytest.approx(singles, abs=1e-7) and r.nfev.mean() < 8


@pytest.mark.parametrize("vectorized", [False, True])
@pytest.mark.parametrize("shape", [(), (1,), (2, 2)])
def test_parameters_keep_their_shape(shape, vectorized):
    def f(x, p):
        assert np.shape(p) == x.shape[:-1] + shape
        return x - np.reshape(p, (*x.shape[:-1], -1))[..., :1]

    params = np.arange(5).reshape(-1, *[1] * len(shape)) * np.ones(shape, int)
    r = batch(f, 0, 9, None, params, vectorized=vectorized)
    assert r.x[:, 0] == pytest.approx(range(5))


def test_each_fault_is_its_own(singles):
    upper, params = np.full((700, 3), 9.0), PARAMS.copy()
    upper[1, 2], params[2] = -1, np.nan
    r = batch(cubic, 0, upper, START, params, vectorized=True)
    assert r.status[:4].tolist() == [
        "solved",
        "invalid_problem",
        "not_finite",
        "solved",
    ]
    assert np.array_equal(r.x[3:], singles[3:])


def test_misuse_and_an_empty_batch():
    with pytest.raises(ValueError, match=r"upper has shape \(2, 3\)"):
        batch(cubic, 0, np.ones((2, 3)), START, PARAMS)
    with pytest.raises(ValueError, match=r"f returned shape \(3, 256\)"):
        batch(lambda x, p: x.T, 0, 9, START, PARAMS, vectorized=True)
    assert batch(cubic, 0, 9, START, PARAMS[:0]).x.shape == (0, 3)


def test_a_sweep_does_not_depend_on_how_it_is_run():
    grid = np.linspace([1, 2, 3], [2, 1, 4], 700)
    sweep = partial(batch, cubic, 0, 9, 5 * START, grid, sweep=True)
    first = sweep()
    assert first.nfev.sum() < 0.6 * sweep(sweep=False).nfev.sum()
    with ThreadPoolExecutor(2) as pool:
        for options in ({"workers": 3}, {"vectorized": True}, {"executor": pool}):
            assert np.array_equal(sweep(**options).x, first.x)


@pytest.mark.parametrize("options", [{}, {"vectorized": True}, {"workers": 2}])
def test_an_exception_keeps_what_was_finished(options, singles):
    with pytest.raises(ZeroDivisionError, match="mine") as caught:
        batch(fail_late, 0, 9, START, PARAMS, **options)
    check_partial(caught.value.partial_result, singles)


def test_ctrl_c_and_cancel_keep_what_was_finished(native_cubic, singles):
    many, expected = np.tile(PARAMS, (3000, 1)), np.tile(singles, (3000, 1))
    r = batch(native_cubic, 0, 9, START, many, callback=lambda done, _: done > 0)
    check_partial(r, expected)

    def interrupt(done, _):
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt) as caught:
        batch(native_cubic, 0, 9, START, many, callback=interrupt)
    check_partial(caught.value.partial_result, expected)


@pytest.mark.optional
def test_progress_bar(capsys):
    batch(cubic, 0, 9, START, PARAMS, progress=True)
    assert "700/700" in capsys.readouterr().err


@pytest.mark.parametrize("start_method", ["fork", "spawn"])
def test_process_pool(start_method, singles):
    batch(cubic, 0, 9, START, PARAMS, workers=2)
    with ProcessPoolExecutor(2, multiprocessing.get_context(start_method)) as pool:
        r = batch(cubic, 0, 9, np.ones((700, 3)), PARAMS, executor=pool, workers=2)
        assert np.array_equal(r.x, singles)
        with pytest.raises(ZeroDivisionError) as caught:
            batch(fail_late, 0, 9, START, PARAMS, executor=pool)
    check_partial(caught.value.partial_result, singles)
    assert caught.value.partial_result.success[448:500].all()


@pytest.mark.optional
def test_dask_with_a_worker_that_dies(singles, tmp_path, monkeypatch):
    from distributed import Client, LocalCluster

    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parent))
    local = {"host": "127.0.0.1", "local_directory": str(tmp_path)}
    quiet = {
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, **local, **quiet) as cluster:
        with Client(cluster) as client:
            counts = []
            options = {"executor": client, "callback": lambda n, _: counts.append(n)}
            r = batch(
                partial(die_once, tmp_path / "died"), 0, 9, START, PARAMS, **options
            )
            assert (tmp_path / "died").exists() and max(counts) == counts[-1] == 700
            assert np.array_equal(r.x, singles)
            r = batch(lambda x, p: cubic(x, p), 0, 9, START, PARAMS, **options)
            assert np.array_equal(r.x, singles)
