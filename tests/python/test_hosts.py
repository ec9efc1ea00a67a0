"""What NumPy, numba, ctypes and earlier solves must not turn into a wrong answer."""

import ctypes
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from support import cfunc, cubic, residual

import gnlcp

MCP = {"convention": "mcp"}
POINTER = ctypes.POINTER(ctypes.c_double)
PROTOTYPE = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_int32, POINTER, POINTER, POINTER)


def demand(n, x, out, p):
    out[0] = 0
    out[0] += 1 - p[0] / x[0]
    return 0


@pytest.fixture(
    scope="module", params=[pytest.param("numba", marks=pytest.mark.optional), "ctypes"]
)
def raising(request):
    is_numba = request.param == "numba"
    return cfunc(demand) if is_numba else PROTOTYPE(demand)


@pytest.mark.parametrize(
    "f",
    [
        np.ma.log,
        lambda x: np.ma.log(x)[0],
        lambda x: [np.ma.log(x[0])],
        lambda x: (np.ma.log(x).reshape(()),),
    ],
)
def test_masked_means_undefined(f):
    assert gnlcp.solve(f, 0, 9, [0.0], **MCP).x == pytest.approx(1)


def test_masks_in_batches_answers_and_arguments():
    for vectorized in (False, True):
        batch = gnlcp.solve_batch(
            lambda x, p: np.ma.log(x), 0, 9, [0], [[1]], vectorized=vectorized, **MCP
        )
        assert batch.x[0] == pytest.approx(1)
    solver = gnlcp.Solver(1, **MCP)
    solver.start(0, 9, [0])
    while request := solver.ask():
        solver.tell(np.ma.log(request.x))
    assert solver.result().x == pytest.approx(1)
    with pytest.raises(ValueError, match=r"upper\[1\] is NaN"):
        gnlcp.solve(np.sin, 0, np.ma.array([1, 2], mask=[0, 1]))
    with pytest.raises(ValueError, match=r"M\[0, 1\] is not finite"):
        gnlcp.solve_linear([np.ma.masked_equal([1, 0], 0), [0, 1]], [1, 1], 0, 1)


@pytest.mark.parametrize(
    "value", [1j, np.complex64(1j), "0", np.timedelta64(0, "s"), np.array(1j)]
)
def test_what_is_no_real_number_is_refused_even_as_an_object(value):
    boxed = np.empty(1, object)
    boxed[0] = value
    for result in ([value], boxed):
        with pytest.raises(TypeError, match="the result of f must be real numbers"):
            gnlcp.solve(lambda x: result, 0, 1)


def test_exact_numbers_are_accepted():
    r = gnlcp.solve(lambda x: [Fraction(x[0]) - Fraction(1, 4)], 0, 1, **MCP)
    assert r.x == pytest.approx(0.25)


def test_an_exception_in_a_c_function_comes_back(raising, capfd):
    solver = gnlcp.Solver(1, **MCP)
    for jac in (None, lambda x, p: [[1.0]]):
        with pytest.raises(ZeroDivisionError):
            solver.solve(raising, 0, 9, [0], params=[2], jac=jac)
        assert solver.result().status == "callback_failed"
    with pytest.raises(ZeroDivisionError):
        gnlcp.check_jacobian(raising, lambda x, p: [[1.0]], 0, 9, [0], params=[2])
    assert solver.solve(raising, 1, 9, [1], params=[2]).x == pytest.approx(2)
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("workers", [1, 3])
def test_a_batch_keeps_no_row_that_an_exception_spoilt(raising, workers):
    starts = np.where(np.arange(400) % 7 == 6, 0.0, 1.9)[:, None]
    with pytest.raises(ZeroDivisionError) as caught:
        gnlcp.solve_batch(raising, 0, 9, starts, [[2]] * 400, workers=workers, **MCP)
    rows = caught.value.partial_result
    assert rows.success.any() and rows.x[rows.success] == pytest.approx(2)


@pytest.mark.optional
def test_numpy_error_model_gives_infinity_instead():
    f = cfunc(demand, error_model="numpy")
    assert gnlcp.solve(f, 0, 9, [0], params=[2], **MCP).x == pytest.approx(2)


@pytest.mark.parametrize("first", ["M", "jac", "tell"])
def test_no_result_depends_on_an_inferred_pattern(first):
    n, solver = 30, gnlcp.Solver(30, **MCP)
    m = np.random.default_rng(0).normal(size=(n, n)) + 8 * np.eye(n)
    eye = sp.identity(n, format="csr")

    def spoil():
        if first == "M":
            solver.solve_linear(eye, -np.ones(n), 0, 9)
        elif first == "jac":
            solver.solve(lambda x: x - 1, 0, 9, jac=lambda x: eye)
        else:
            solver.start(0, 9, has_jacobian=True)
            while request := solver.ask():
                solver.tell(request.x - 1 if request.kind == "function" else eye)

    @PROTOTYPE
    def dense(_, x, out, p):
        np.ctypeslib.as_array(out, (n, n))[:] = m
        return 0

    for solve in [
        lambda s: s.solve_linear(m, -np.ones(n), 0, 9),
        lambda s: s.solve_linear(sp.csr_array(m), -np.ones(n), 0, 9),
        *(
            lambda s, jac=jac: s.solve(lambda x: m @ x - 1, 0, 9, jac=jac)
            for jac in (None, dense, lambda x: m, lambda x: sp.csc_array(m))
        ),
    ]:
        spoil()
        used, fresh = solve(solver), solve(gnlcp.Solver(n, **MCP))
        assert residual(m @ used.x - 1, used.x, 0, 9) <= 1e-8
        assert (used.x.tolist(), used.nfev) == (fresh.x.tolist(), fresh.nfev)


def test_a_pattern_may_grow_beside_a_c_function():
    @PROTOTYPE
    def f(n, x, out, p):
        out[0], out[1] = x[0] + x[1] ** 2 - 5, x[1] + 0.1 * x[0] ** 2 - 2.1
        return 0

    def jac(x):
        return sp.csr_array([[1, 2 * x[1]], [0.2 * x[0], 1]])

    r = gnlcp.solve(f, 0, 3, [0, 0], jac=jac, **MCP)
    values = r.x + [r.x[1] ** 2 - 5, 0.1 * r.x[0] ** 2 - 2.1]
    assert r.njev > 1 and residual(values, r.x, 0, 3) <= 1e-8
    for code, words in [(0, "left unwritten"), (1, "callback failed")]:
        r = gnlcp.solve(PROTOTYPE(lambda *_: code), 0, 3, [0, 0], jac=jac)
        assert r.status == "callback_failed" and words in r.message


def test_a_c_function_is_refused_at_once_by_other_processes(native_cubic):
    arguments = native_cubic, 0, 9, np.ones(2), [[3, 4]]
    with ProcessPoolExecutor(1) as pool:
        with pytest.raises(TypeError, match="Leave out the executor"):
            gnlcp.solve_batch(*arguments, executor=pool)
    with ThreadPoolExecutor(1) as pool:
        x = gnlcp.solve_batch(*arguments, executor=pool, **MCP).x
    assert residual(cubic(x, [3, 4]), x, 0, 9) <= 1e-8


def test_calls_that_return_none_own_their_reference():
    solver = gnlcp.Solver(1)
    before = sys.getrefcount(None)
    for _ in range(3000):
        solver.cancel()
        gnlcp.Solver(1, jac_sparsity=([0], [0])).start(0, 1)
    assert abs(sys.getrefcount(None) - before) < 1000


def test_ctrl_c_is_heard_inside_a_factorisation():
    n, random = 40_000, np.random.default_rng(0)
    places = np.repeat(np.arange(n), 4), random.integers(0, n, 4 * n)
    m = sp.csr_array((random.normal(size=4 * n), places)) + 0.1 * sp.identity(n)
    solver, timers = gnlcp.Solver(n), []

    def interrupt_once_factoring(line):
        if "factorizations 1" in line and not timers:
            timers.append(threading.Timer(0, signal.raise_signal, [signal.SIGINT]))
            timers[0].start()

    with pytest.raises(KeyboardInterrupt):
        solver.solve_linear(
            m, np.ones(n), -np.inf, np.inf, log=interrupt_once_factoring
        )
    r = solver.result()
    assert (r.status, r.nfev, r.factorizations) == ("cancelled", 1, 1)
