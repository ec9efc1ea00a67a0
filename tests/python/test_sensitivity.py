"""How solutions move, against solving again."""

import itertools
import os
import signal
import threading

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.special
from numpy.linalg import LinAlgError
from support import cfunc

import gnlcp

MCP = {"convention": "mcp"}
INF = np.inf


def family(seed, n, k=3):
    """Unsymmetric, with every kind of bound; the free equations are shuffled."""
    rng = np.random.default_rng(seed)
    coupling = sp.random(n, n, min(1, 3 / n), "csr", random_state=rng.integers(99))
    kind = rng.integers(0, 5, n)
    lower = np.array([-INF, 0, -INF, -0.3, 0.2])[kind]
    upper = np.array([INF, INF, 0.1, 0.3, 0.2])[kind]
    mix, order = rng.normal(size=(n, k)), np.arange(n)
    order[kind == 0] = rng.permutation(order[kind == 0])

    def f(x, p):
        return (3 * x + coupling @ np.tanh(x) + p[0] ** 2 * x**3 + mix @ np.sin(p))[
            order
        ]

    return f, lower, upper, rng.uniform(0.5, 1.5, k)


def by_solving_again(f, lower, upper, x, p):
    def again(q):
        return gnlcp.solve(f, lower, upper, x, params=q, tol=1e-13, **MCP).x

    steps = 1e-6 * np.eye(len(p))
    return np.transpose([again(p + h) - again(p - h) for h in steps]) / 2e-6


@pytest.mark.parametrize("n", [1, 5, 20, 700])
def test_every_way_agrees_with_solving_again(n):
    for seed in range(6 if n < 100 else 2):
        f, lower, upper, p = family(seed, n)
        model = gnlcp.trace(f, n, len(p))
        x = gnlcp.solve(model, lower, upper, params=p, **MCP).x
        expected = by_solving_again(model, lower, upper, x, p)
        weights = np.random.default_rng(seed).normal(size=n)
        for g, options in [
            (model, MCP),
            (lambda x, p: -f(x, p), {}),
            (f, {"jac": model.jacobian, **MCP}),
            (f, {"jac": lambda x, p: model.jacobian(x, p).toarray(), **MCP}),
            (f, {"jac_sparsity": model.jacobian(x, p), **MCP}),
        ]:
            slopes = gnlcp.sensitivity(g, lower, upper, x, p, **options)
            assert slopes.shape == (n, 3) and np.allclose(slopes, expected, 1e-5, 1e-6)
            assert not slopes[(x == lower) | (x == upper)].any()
            product = gnlcp.sensitivity(
                g, lower, upper, x, p, weights=weights, **options
            )
            assert np.allclose(product, weights @ slopes, 1e-8, 1e-9)


@pytest.mark.optional
def test_a_c_function_reads_the_moved_parameters():
    @cfunc
    def cube(n, x, out, p):
        for i in range(n):
            out[i] = x[i] ** 3 - p[i]
        return 0

    p = np.array([8.0, -1])
    slopes = gnlcp.sensitivity(cube, 0, 9, [2, 0], p, **MCP)
    assert np.allclose(slopes, [[1 / 12, 0], [0, 0]], 1e-8) and p.tolist() == [8, -1]


def both(f, n=1, k=1):
    return f, gnlcp.trace(f, n, k)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e9])
def test_units_do_not_matter(unit):
    for f in both(lambda x, p: unit * (x - p), 2, 2):
        slopes = gnlcp.sensitivity(f, 0, INF, [2, 0], [2, -1], **MCP)
        assert np.allclose(slopes, [[1, 0], [0, 0]])
    for f in both(lambda x, p: x - 5 - np.log(p / unit)):
        assert np.allclose(gnlcp.sensitivity(f, 0, INF, [5], [unit], **MCP) * unit, 1)


@pytest.mark.parametrize(
    "f, lower, p, words",
    [
        (lambda x, p: x - p, 0, 0, "degenerate"),
        (lambda x, p: x**3 + x - p, 0, 0, "degenerate"),
        (lambda x, p: np.exp(x) - p - x[::-1] / 3, 0, 1, "degenerate"),
        (lambda x, p: x**2 - p, -INF, 0, "singular"),
        (lambda x, p: x**3 - p, -INF, 0, "singular"),
        (lambda x, p: [0.1, 0.7] * np.sinh(x[:1] + x[1] / 3 - p), -INF, 1, "singular"),
        (lambda x, p: [x[0] - p[0], 0], -INF, 1, "singular"),
        (lambda x, p: x - 1 - np.sqrt(p), 0, 0, "parameter 0 is not finite"),
    ],
)
def test_no_derivative_is_said_and_never_noise(f, lower, p, words):
    for g in both(f, 2):
        for start in [1, 0.7], [0, 0]:
            r = gnlcp.solve(g, lower, INF, start, params=[p], **MCP)
            assert r.success
            with pytest.raises(LinAlgError, match=words), np.errstate(all="ignore"):
                gnlcp.sensitivity(g, lower, INF, r.x, [p], **MCP)


def test_an_infinite_slope_at_a_held_variable_does_no_harm():
    for f in both(lambda x, p: [np.sqrt(x[0]) + 1, x[1] + np.sqrt(x[0]) - p[0]], 2):
        assert np.allclose(gnlcp.sensitivity(f, 0, 9, [0, 2], [2], **MCP), [[0], [1]])


def test_what_is_no_solution_is_refused():
    for f in both(lambda x, p: x - p):
        for x, p, options in ([1], [2], MCP), ([0], [-1], {}), ([-3], [-1], MCP):
            with pytest.raises(ValueError, match="not a solution"):
                gnlcp.sensitivity(f, 0, 9, x, p, **options)
    with pytest.raises(ZeroDivisionError):
        gnlcp.sensitivity(lambda x, p: 1 / 0, 0, 9, [1], [1])


def test_weights_serve_as_many_parameters_as_variables():
    n = 50_000
    model = gnlcp.trace(lambda x, p: 2 * x - np.r_[x[1:], 0] - p, n, n)
    x = gnlcp.solve(model, 0, INF, params=np.ones(n), **MCP).x
    first = np.arange(n) == 0
    row = gnlcp.sensitivity(model, 0, INF, x, np.ones(n), weights=first, **MCP)
    assert np.allclose(row, 0.5 ** (1 + np.arange(n)))


@pytest.mark.parametrize("shape", [(3,), (4, 3)])
@pytest.mark.optional
def test_torch_gradients(shape):
    torch = pytest.importorskip("torch")
    f, lower, upper, _ = family(1, 8)
    model = gnlcp.trace(f, 8, 3)
    p = torch.tensor(
        np.random.default_rng(0).uniform(0.5, 1.5, shape), requires_grad=True
    )

    def solve(p):
        return gnlcp.torch.solve(
            model, torch.tensor(lower), upper, None, p, tol=1e-13, **MCP
        )

    assert (
        solve(p).shape == (*shape[:-1], 8) and solve(p.float()).dtype == torch.float32
    )
    assert torch.autograd.gradcheck(solve, p)


@pytest.mark.optional
def test_torch_says_when_there_is_no_solution_or_gradient():
    torch = pytest.importorskip("torch")
    model = gnlcp.trace(lambda x, p: x * x - p, 1, 1)
    p = torch.tensor([[4.0], [0.0]], requires_grad=True)
    with pytest.raises(RuntimeError, match="no solution"):
        gnlcp.torch.solve(model, -INF, INF, 1, -1 - p, max_evaluations=99)
    with pytest.raises(ValueError, match="not in the bounds"):
        gnlcp.torch.solve(model, p, 9, 1, p)
    with pytest.raises(LinAlgError, match="Problem 1: .*degenerate"):
        gnlcp.torch.solve(model, 0, 9, 1, p, **MCP).sum().backward()


def slope_at_answer(f, lower, p, start=None, n=1, **options):
    """By the model, and by differences."""
    r = gnlcp.solve(
        gnlcp.trace(f, n, len(p)), lower, INF, start, params=p, **options, **MCP
    )
    assert r.success
    return [gnlcp.sensitivity(g, lower, INF, r.x, p, **MCP) for g in both(f, n, len(p))]


@pytest.mark.parametrize(
    "f, p, options, expected",
    [
        (lambda x, p: x - np.hypot(p[0], p[1]), [1, 1], {}, [0.5**0.5] * 2),
        (
            lambda x, p: x - 1 - scipy.special.xlogy(p[0], p[1]),
            [0, 2],
            {},
            [np.log(2), 0],
        ),
        (lambda x, p: x - (3e9 + p), [0.01], {"tol": 1e-5}, 1),
        (lambda x, p: x - (1 + p), [1e-30], {}, 1),
        (lambda x, p: x - np.exp(1e6 * p), [0], {}, 1e6),
        (lambda x, p: x - 2 - np.tanh(1e8 * p), [0], {}, 1e8),
        (lambda x, p: x - 2 - p**3, [0], {}, 0),
        (lambda x, p: x**3 + x - p, [3], {"start": [2], "tol": 1e-2}, 0.184604),
    ],
)
def test_hard_derivatives_are_right(f, p, options, expected):
    for slopes in slope_at_answer(f, 0, p, **options):
        assert np.allclose(slopes, expected, 2e-3, 1e-8)


def test_each_row_gets_the_step_that_it_needs():
    def f(x, p):
        return [x[0] - (3e9 + p[0]), x[1] - np.exp(50 * p[0])]

    for slopes in slope_at_answer(f, 0, [0.01], n=2, tol=1e-5):
        assert np.allclose(slopes.T, [1, 50 * np.exp(0.5)], 2e-3)


def test_a_small_free_variable_is_not_degenerate():
    def f(x, p):
        return [np.log(x[0]) - p[0], x[1] - 1]

    for slopes in slope_at_answer(f, 0, [np.log(1e-12)], [1e-6, 3], n=2):
        assert np.allclose(slopes.T, [1e-12, 0], 1e-4, 1e-20)


def test_differences_refuse_a_kink_in_a_parameter():
    with pytest.raises(LinAlgError, match="kink"):
        gnlcp.sensitivity(lambda x, p: x - 1 - abs(p), 0, 9, [1], [0], **MCP)


@pytest.mark.parametrize("tol", [1e-3, 1e-8, 1e-14])
def test_a_weakly_active_bound_is_refused_from_any_start(tol):
    for f in (
        lambda x, p: x + 0.2 * x**3 + np.sin(p) - np.sin(1.0),
        lambda x, p: np.exp(x) - 1 + (p - 1),
        lambda x, p: 1e3 * np.tanh(x) + p - 1,
    ):
        for g, start in itertools.product(both(f), [1e-9, 0.3, 1, 2]):
            r = gnlcp.solve(g, 0, INF, [start], params=[1], tol=tol, **MCP)
            with pytest.raises(LinAlgError, match="degenerate"):
                gnlcp.sensitivity(g, 0, INF, r.x, [1], **MCP)


def test_with_redundant_equations_a_gradient_is_given_if_it_exists():
    def f(z, p):
        plan = z[:4].reshape(2, 2)
        slack = np.log(plan) + p[:4].reshape(2, 2) + z[4:6, None] + z[6:]
        rows = 1 + p[4:].sum() - plan.sum(1)
        return np.concatenate([slack.ravel(), rows, 1 - plan.sum(0)])

    lower, unit = [0] * 4 + [-INF] * 4, np.eye(8)
    x = gnlcp.solve(f, lower, INF, params=np.zeros(4), **MCP).x
    for g in both(f, 8, 4):
        slopes = gnlcp.sensitivity(
            g, lower, INF, x, np.zeros(4), weights=unit[0], **MCP
        )
        assert np.allclose(slopes, [-0.125, 0.125, 0.125, -0.125])

    # A multiplier is not determined, and the fifth parameter leaves no solution.
    for k, weights in (4, None), (4, unit[4]), (5, unit[0]):
        for g in both(f, 8, k):
            with pytest.raises(LinAlgError, match="singular"):
                gnlcp.sensitivity(g, lower, INF, x, np.zeros(k), weights=weights, **MCP)


def test_ctrl_c_ends_a_long_factorisation():
    n, rng = 20_000, np.random.default_rng(1)
    places = rng.integers(n, size=(2, 3 * n))
    matrix = sp.coo_matrix((rng.normal(size=3 * n), places), (n, n)) + 6 * sp.eye(n)
    model = gnlcp.trace(lambda x, p: matrix @ (x - p[0]), n, 1)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        gnlcp.sensitivity(model, -INF, INF, np.ones(n), [1.0])


@pytest.fixture
def root():
    """The square root, by the solver; and a tensor of fours."""
    torch = pytest.importorskip("torch")
    model = gnlcp.trace(lambda x, p: p.mean() - x * x, 1, 20)

    def solve(p):
        return gnlcp.torch.solve(model, 0, INF, 1, [p[0]] * 20, tol=1e-13)

    return torch, solve, torch.tensor([4.0], dtype=torch.float64, requires_grad=True)


@pytest.mark.optional
def test_torch_forward_mode_and_lists_of_tensors(root):
    torch, solve, p = root
    assert torch.autograd.gradcheck(solve, p, check_forward_ad=True)
    assert np.isclose(torch.autograd.functional.jvp(solve, p, p / 4)[1].item(), 0.25)
    with pytest.raises(RuntimeError, match="no second derivative"):
        torch.autograd.functional.hessian(lambda p: solve(p).sum(), p)
    (solve(p) * INF).sum().backward()
    assert not p.grad.isfinite().any()


@pytest.mark.optional
def test_torch_func(root):
    torch, solve, p = root
    if not hasattr(torch, "func"):
        pytest.skip("needs PyTorch 2")
    rows = torch.tensor([[4.0], [9.0], [16.0]], dtype=torch.float64)
    assert np.allclose(torch.vmap(solve)(rows), [[2], [3], [4]])
    for jacobian in torch.func.jacrev, torch.func.jacfwd:
        slopes = torch.vmap(jacobian(solve))(rows)
        assert np.allclose(slopes.ravel(), [1 / 4, 1 / 6, 1 / 8])
        with pytest.raises(RuntimeError, match="no second derivative"):
            jacobian(torch.func.jacrev(solve))(rows[0])
