import ctypes
import doctest
import json
import pickle
import signal
import threading
import time

import numpy as np
import pytest
from support import ROOT, cubic, residual, wavy

import gnlcp

P = np.array([3.0, -1.0, 0.5])
MCP = {"convention": "mcp"}


def f(x):
    return cubic(x, P)


def jacobian(x):
    return np.diag(3 * x * x + 1) + 0.3 * np.eye(3)[::-1]


def test_docstring_example():
    assert doctest.testmod(gnlcp) == (0, 2)


@pytest.mark.parametrize("method", ["auto", "simplicial"])
@pytest.mark.parametrize("sign, convention", [(1, "mcp"), (-1, "gnlcp")])
def test_result(method, sign, convention):
    options = {"convention": convention, "method": method}
    r = gnlcp.solve(lambda x: sign * f(x), 0, np.inf, np.ones(3), **options)
    assert (r.success, r.status) == (True, "solved")
    assert r.residual == residual(f(r.x), r.x, 0, np.inf) <= 1e-8
    assert np.array_equal(r.fun, sign * f(r.x))
    assert (r.nfev_simplicial > 0) == (method == "simplicial")
    assert "success: True" in repr(pickle.loads(pickle.dumps(r)))


@pytest.mark.parametrize(
    "convert",
    [list, tuple, np.float32, np.int8, lambda v: np.repeat(v, 2)[::2]]
    + [lambda v: np.array(v, ">f8"), lambda v: np.array(v, object)],
)
def test_any_kind_of_array_goes_in_and_comes_out_of_f(convert):
    lower, upper, start = convert([0, 1, 2]), convert([5, 6, 7]), convert([3, 3, 3])
    r = gnlcp.solve(lambda x: convert([1, -1, 1]), lower, upper, start, **MCP)
    assert r.x.tolist() == [0, 6, 2]
    assert list(start) == [3, 3, 3]


def test_scalars_mean_one_variable():
    r = gnlcp.solve(lambda x: float(x[0]) ** 2 - 4, 0, 9, jac=lambda x: 2 * x, **MCP)
    assert r.x == pytest.approx([2]) and r.njev > 0


@pytest.mark.parametrize(
    "change, error, words",
    [
        ({"upper": [9, -1, 9]}, ValueError, r"upper\[1\] = -1"),
        ({"lower": [0, 0, np.nan]}, ValueError, r"lower\[2\] is NaN"),
        ({"lower": [0, 0]}, ValueError, "x0 has 3 entries; lower has 2"),
        ({"lower": None}, TypeError, "lower must be real numbers"),
        ({"x0": np.ones((3, 1))}, ValueError, r"x0 has shape \(3, 1\)"),
        ({"f": lambda x: x[:2]}, ValueError, r"f returned shape \(2,\).*\(3,\)"),
        ({"f": lambda x: x[:, None]}, ValueError, r"f returned shape \(3, 1\)"),
        ({"f": lambda x: 1.0}, ValueError, r"f returned shape \(\)"),
        ({"f": lambda x: None}, TypeError, "result of f.*None"),
        ({"f": lambda x: x * 1j}, TypeError, "result of f.*complex"),
        ({"f": 3}, TypeError, "f must be callable"),
        ({"jac": lambda x: np.ones(9)}, ValueError, r"jac has shape \(9,\)"),
        ({"convention": "path"}, ValueError, "convention is 'path'"),
        ({"tol": -1}, ValueError, "tolerance is -1"),
        ({"max_evaluations": 0}, ValueError, "max_evaluations is 0"),
    ],
)
def test_misuse_is_named(change, error, words):
    with pytest.raises(error, match=words):
        gnlcp.solve(**{"f": f, "lower": 0, "upper": 9, "x0": [1, 1, 1], **change})


@pytest.mark.parametrize("where", ["f", "jac", "callback", "log"])
def test_an_exception_comes_back_as_itself(where):
    error, solver = KeyError("mine"), gnlcp.Solver(3, **MCP)

    def fail(_):
        raise error

    with pytest.raises(KeyError) as caught:
        solver.solve(**{"f": f, "lower": 0, "upper": 9, where: fail})
    assert caught.value is error
    assert solver.solve(f, 0, 9).success


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: x.resize(1000, refcheck=False),
        lambda x: x.setflags(write=False),
        lambda x: setattr(x, "dtype", np.int64),
    ],
)
def test_f_may_spoil_its_argument(spoil):
    r = gnlcp.solve(lambda x: (f(x), spoil(x))[0], 0, 9, np.ones(3), **MCP)
    assert np.array_equal(r.x, gnlcp.solve(f, 0, 9, np.ones(3), **MCP).x)


def test_f_may_keep_or_change_its_argument():
    kept = []

    def rude(x):
        values = f(x)
        kept.append((x, x + 1))
        x += 1
        x.shape = (3, 1)
        return values

    r = gnlcp.solve(rude, 0, 9, np.ones(3), **MCP)
    assert np.array_equal(r.x, gnlcp.solve(f, 0, 9, np.ones(3), **MCP).x)
    assert all(np.array_equal(x.ravel(), copy) for x, copy in kept)


@pytest.mark.parametrize("native", [False, True])
def test_ctrl_c_stops_a_long_solve(native, native_cubic):
    arguments = wavy(60), -2, 2, np.zeros(60)
    if native:
        arguments = native_cubic, 0, 9, np.zeros(3000)
    options = {"params": np.linspace(1, 9, 3000)} if native else {}
    threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        gnlcp.solve(*arguments, method="simplicial", **options, **MCP)


def test_limits_and_callback_return_the_best_point():
    hard = wavy(60)
    for options, status in [
        ({"max_evaluations": 5e2}, "evaluation_limit"),
        ({"time_limit": 0.05}, "time_limit"),
        ({"callback": lambda progress: progress.residual < np.float64(9)}, "cancelled"),
        ({"callback": lambda progress: next(iter([]))}, "cancelled"),
    ]:
        r = gnlcp.solve(hard, -2, 2, np.zeros(60), **options, **MCP)
        assert (r.success, r.status) == (False, status)
        assert r.residual == residual(hard(r.x), r.x, -2, 2)


def test_c_functions_give_the_bits_of_python(native_cubic):
    expected = gnlcp.solve(cubic, 0, 9, np.ones(3), params=P, **MCP).x
    for function in (native_cubic, native_cubic.ctypes):
        r = gnlcp.solve(function, 0, 9, np.ones(3), params=P, **MCP)
        assert np.array_equal(r.x, expected)
    mixed = {"jac": lambda x, p: jacobian(x), "params": P}
    r = gnlcp.solve(native_cubic, 0, 9, np.ones(3), **mixed, **MCP)
    assert r.njev > 0 and r.x == pytest.approx(expected)


def test_low_level_callable_brings_its_user_data(native_cubic):
    from scipy import LowLevelCallable

    data = ctypes.c_void_p(P.ctypes.data)
    r = gnlcp.solve(LowLevelCallable(native_cubic.ctypes, data), 0, 9, [1] * 3, **MCP)
    assert residual(f(r.x), r.x, 0, 9) <= 1e-8


def test_a_c_function_of_another_type_is_refused():
    wrong = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs)
    with pytest.raises(TypeError, match="int32_t n"):
        gnlcp.solve(wrong, 0, 1)


def test_a_c_function_runs_with_the_gil_released(native_cubic):
    solver = gnlcp.Solver(3000, method="simplicial", **MCP)
    options = {"params": np.linspace(1, 9, 3000)}
    thread = threading.Thread(
        None, solver.solve, args=(native_cubic, 0, 9), kwargs=options
    )
    thread.start()
    time.sleep(0.3)
    with pytest.raises(RuntimeError, match="in use"):
        solver.solve(lambda x: x, 0, 1)
    solver.cancel()
    thread.join()
    assert solver.result().status == "cancelled"


def test_f_may_solve_but_not_with_its_own_solver():
    def root(p):
        return gnlcp.solve(lambda y: y**3 - p, 0, 9, tol=1e-13, **MCP).x - 2

    assert gnlcp.solve(root, 1, 20, **MCP).x == pytest.approx([8], abs=1e-6)
    solver = gnlcp.Solver(1)
    with pytest.raises(RuntimeError, match="in use"):
        solver.solve(lambda x: solver.solve(abs, 0, 1).x, 0, 1)


def test_ask_and_tell():
    solver = gnlcp.Solver(3, **MCP)
    solver.start(0, 9, has_jacobian=True)
    while request := solver.ask():
        solver.tell((f if request.kind == "function" else jacobian)(request.x))
    assert np.array_equal(solver.result().x, solver.solve(f, 0, 9, jac=jacobian).x)
    with pytest.raises(RuntimeError, match="ask first"):
        solver.tell([0, 0, 0])


def test_warm_start_spares_differences():
    solver = gnlcp.Solver(3, warm_start=True, **MCP)
    first = solver.solve(cubic, 0, 9, [1, 0, 0], params=P)
    second = solver.solve(cubic, 0, 9, first.x, params=P + 0.01)
    assert second.success and second.nfev_differences == 0 < first.nfev_differences


def test_linear():
    m = [[0, 0, -1, -1], [0, 0, 1, -2], [1, -1, 2, -2], [1, 2, -2, 4]]
    r = gnlcp.solve_linear(np.asfortranarray(m), [2, 2, -2, -6], 0, np.inf, **MCP)
    assert r.x == pytest.approx([2.8, 0, 0.8, 1.2])
    with pytest.raises(ValueError, match=r"q has shape \(3,\)"):
        gnlcp.solve_linear(np.eye(4), [1, 2, 3], 0, 1)


def test_too_large_for_memory():
    with pytest.raises(MemoryError, match="sparsity"):
        gnlcp.solve(lambda x: x - 0.5, 0, 1, np.zeros(300_000), **MCP)


def test_check_jacobian():
    assert gnlcp.check_jacobian(f, jacobian, 0, 9, [0, 1, 9]).error < 1e-6
    check = gnlcp.check_jacobian(f, lambda x: np.triu(jacobian(x)), 0, 9, [0, 1, 9])
    assert (check.row, check.column, check.given) == (2, 0, 0)


def test_log(capsys):
    r = gnlcp.solve(f, 0, 9, [1, 1, 1], log=True, **MCP)
    lines = capsys.readouterr().err.splitlines()
    assert (len(lines), lines[-1]) == (r.newton_steps + 1, r.message)


def test_path_and_plots():
    run = json.loads((ROOT / "tests/data/paths.json").read_text())[1]
    seen = []

    def recorded(x):
        seen.append(x.tolist())
        return run["c"] + np.array(run["M"]) @ x + run["d"] * x * np.roll(x, -1)

    box = run["lower"], run["upper"], run["start"]
    path = gnlcp.follow_path(recorded, *box, grid=run["grid"])
    assert seen == run["evaluated"] and path.x == pytest.approx(run["end"])
    assert path.rho[[0, -1]].tolist() == [0, 1] and path.signs[-1].tolist() == [-1, 0]


@pytest.mark.optional
def test_plots_draw_the_data():
    f, box = wavy(2), (-2, 2, [1.5, 1.5])
    path = gnlcp.follow_path(f, *box, grid=8, **MCP)
    assert np.array_equal(gnlcp.plot_path(path).lines[1].get_xydata(), path.points)

    r = gnlcp.solve(lambda x: x**3 + x - 1, *box, **MCP)
    heights = gnlcp.plot_convergence(r).lines[0].get_ydata()
    assert len(heights) > 2 and heights[-1] <= 1e-8 and np.all(np.diff(heights) <= 0)
