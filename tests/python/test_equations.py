"""Roots within bounds."""

import numpy as np
import pytest
import scipy.sparse as sp
from support import residual

import gnlcp


def planted(n, seed):
    """Not monotone, with a root in the unit box, outside which it may not be called."""
    random = np.random.default_rng(seed)
    m, w = random.uniform(-1, 1, (2, n, n)) * np.sqrt(3 / n)
    root = random.uniform(0, 1, n)

    def formula(x):
        return m @ (x - root) + 0.7 * (np.sin(3 * w @ x) - np.sin(3 * w @ root))

    def f(x):
        assert np.all((0 <= x) & (x <= 1))
        return formula(x)

    return formula, f, lambda x: m + 2.1 * np.cos(3 * w @ x)[:, None] * w


@pytest.mark.parametrize("way", ["differences", "jac", "sparse", "model", "simplicial"])
def test_a_root_and_not_a_corner(way):
    corners = 0
    for seed in range(12):
        n = 2 if way == "simplicial" else 2 + seed % 4
        formula, f, jac = planted(n, seed)
        options = {
            "jac": {"jac": jac},
            "sparse": {"jac": lambda x: sp.csr_matrix(jac(x))},
            "simplicial": {"method": "simplicial"},
        }.get(way, {})
        given = gnlcp.trace(formula, n) if way == "model" else f
        r = gnlcp.solve(given, 0, 1, np.full(n, 0.5), equations=True, **options)
        assert r.success == (abs(f(r.x)).max() <= 1e-8)
        assert r.success or way == "simplicial"
        assert r.residual == pytest.approx(abs(f(r.x)).max(), abs=1e-14)
        corners += abs(f(gnlcp.solve(f, 0, 1, np.full(n, 0.5)).x)).max() > 1e-3
    assert corners > 1


def test_a_mask_leaves_the_other_rows_complementary():
    def f(x):
        return np.array([2 - x[0] ** 2 - x[1], x[1] + x[0]])

    r = gnlcp.solve(f, 0, 5, [3, 3], convention="mcp", equations=[True, False])
    assert r.success and r.x == pytest.approx([2**0.5, 0])
    assert residual(f(r.x)[1:], r.x[1:], 0, 5) == 0


@pytest.mark.parametrize("root", [0, 2])
def test_a_root_on_a_bound(root):
    r = gnlcp.solve(lambda x: np.exp(x - root) - 1, 0, 2, equations=True)
    assert r.success and r.x == pytest.approx([root], abs=1e-7)


@pytest.mark.parametrize("lower, upper", [(0, 5), (0, np.inf), (0, 0)])
def test_a_root_beyond_the_bounds_is_no_success(lower, upper):
    r = gnlcp.solve(lambda x: x + 1, lower, upper, convention="mcp", equations=True)
    assert (r.status, r.residual, r.x[0]) == ("stalled", 1, 0)
    assert "bounds keep" in r.message


def test_affine_equations_are_proved_to_conflict_and_diagnosed():
    m, q, options = np.array([[1.0, 1], [1, -1]]), [1, 0], {"equations": True}
    assert "no solution" in gnlcp.solve_linear(m, q, 0, np.inf, **options).message
    model = gnlcp.trace(lambda x: m @ x + q, 2)
    findings = gnlcp.diagnose(model, 0, np.inf, [0, 0], **options).findings
    assert findings[0].kind == "infeasible"


def test_limits_count_every_attempt():
    calls = []
    f = lambda x: calls.append(1) or x * x + 1  # noqa: E731
    r = gnlcp.solve(f, -1, 2, equations=True, max_evaluations=700)
    assert (r.status, r.nfev, len(calls)) == ("evaluation_limit", 700, 700)


@pytest.mark.parametrize("way", ["loop", "vectorized", "model"])
def test_batches(way):
    def f(x, p):
        return x * x - p

    given = gnlcp.trace(f, 1, 1) if way == "model" else f
    options = {"equations": True, "vectorized": way == "vectorized"}
    batch = gnlcp.solve_batch(given, 0, 3, [0.1], [[1], [4], [16]], **options)
    assert list(batch.success) == [True, True, False]
    assert batch.x[:, 0] == pytest.approx([1, 2, 3])


def test_a_kept_solver_by_ask_and_tell_and_at_another_size():
    solver = gnlcp.Solver(1, equations=True)
    solver.resize(2)
    solver.start(0, 3, [0.1, 0.1])
    while request := solver.ask():
        solver.tell(request.x**2 - 4)
    assert solver.result().x == pytest.approx([2, 2])


@pytest.mark.parametrize("flags", [[0, 2, 1], [True], "all", None, [0.5, 1, 1]])
def test_what_is_no_mask_is_refused(flags):
    with pytest.raises(ValueError, match="mask of 3"):
        gnlcp.solve(lambda x: x, 0, np.ones(3), equations=flags)
