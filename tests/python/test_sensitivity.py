"""How solutions move, against solving again."""

import numpy as np
import pytest
import scipy.sparse as sp
from numba import carray, cfunc, types
from numpy.linalg import LinAlgError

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


def test_a_c_function_reads_the_moved_parameters():
    doubles = types.CPointer(types.float64)

    @cfunc(types.intc(types.int32, doubles, doubles, doubles))
    def cube(n, x, out, p):
        carray(out, n)[:] = carray(x, n) ** 3 - carray(p, n)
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
