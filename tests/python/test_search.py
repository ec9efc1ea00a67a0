"""find_solutions."""

import numpy as np
import pytest
import scipy.sparse as sp
import several
from support import residual

import gnlcp

INF = np.inf
FAMILIES = [(family, sizes[0]) for family, sizes in several.SIZES.items()]


def find(f, lower, upper, x0=None, **options):
    return gnlcp.find_solutions(f, lower, upper, x0, convention="mcp", **options)


def cubic(x):
    return (x - 1) * (x - 2) * (x - 3)


@pytest.mark.parametrize("family, n", FAMILIES, ids=lambda v: getattr(v, "__name__", v))
@pytest.mark.parametrize("is_traced", [True, False])
def test_every_solution_once_with_its_index(family, n, is_traced):
    for seed in range(3 if is_traced else 1):
        p = family(n, seed)
        f = gnlcp.trace(p.f, len(p.x0)) if is_traced else p.f
        with np.errstate(all="ignore"):
            found = find(f, p.lower, p.upper, p.x0)
            first = gnlcp.solve(f, p.lower, p.upper, p.x0, convention="mcp")
        assert p.score(found.x) == (len(p.solutions), 0) and found.status == "solved"
        assert np.array_equal(found.x[0], first.x) and "may be more" in found.message
        for x, index in zip(found.x, found.index):
            assert residual(p.f(x), x, p.lower, p.upper) < 1.1e-8
            assert index == index_by_differences(p, x)


def index_by_differences(p, x):
    free = (x > np.add(p.lower, 1e-7)) & (x < np.add(p.upper, -1e-7))
    if np.any(~free & (abs(p.f(x)) < 1e-7)):
        return 0
    slopes = np.array([p.f(x + e) - p.f(x - e) for e in 1e-6 * np.eye(len(x))])
    return np.linalg.slogdet(slopes[np.ix_(free, free)])[0]


def test_the_list_is_repeatable_and_the_same_in_either_sign():
    p = several.box(4, 1)
    found = find(p.f, 0, 1, p.x0)
    negated = gnlcp.find_solutions(lambda x: -p.f(x), 0, 1, p.x0)
    assert np.array_equal(found.x, negated.x) and len(found.x) > 3
    assert np.array_equal(found.index, negated.index) and found.index.sum() == 1


def test_a_sparse_jacobian_whose_pattern_shows_only_later():
    def f(x):
        return np.array([cubic(x[0]), x[1] - max(x[0] - 1.5, 0) ** 2])

    def jac(x):
        slope = 3 * x[0] ** 2 - 12 * x[0] + 11
        return sp.csr_matrix([[slope, 0], [-2 * max(x[0] - 1.5, 0), 1]])

    found = find(f, -9, 9, [0.5, 0], jac=jac)
    assert np.sort(found.x[:, 0]) == pytest.approx([1, 2, 3])
    assert list(found.index[np.argsort(found.x[:, 0])]) == [1, -1, 1]


def test_indices_of_a_sparse_problem_whose_rows_are_out_of_order():
    p, order = several.buckling(200, 0), np.arange(200)
    order[[3, 90]] = 90, 3
    plain = find(gnlcp.trace(p.f, 200), -INF, INF, p.x0)
    swapped = find(gnlcp.trace(lambda x: p.f(x)[order], 200), -INF, INF, p.x0)
    assert p.score(plain.x) == p.score(swapped.x) == (5, 0)
    assert (plain.index.sum(), swapped.index.sum()) == (1, -1)


@pytest.mark.parametrize("power", [2, 3, 4])
def test_a_multiple_root_is_listed_once_and_is_no_continuum(power):
    found = find(lambda x: (x - 1) ** power * (x + 1), -INF, INF, [3])
    assert found.x[:, 0] == pytest.approx([1, -1], abs=0.02) and found.index[0] == 0
    assert "continuum" not in found.message


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_near_roots_stay_apart_in_any_unit(unit):
    found = find(lambda x: cubic(x / unit) * (1.001 - x / unit), 0, INF, [0.1 * unit])
    assert np.sort(found.x[:, 0]) / unit == pytest.approx([1, 1.001, 2, 3], abs=1e-5)


def test_a_continuum_is_listed_once_beside_an_isolated_solution():
    found = find(lambda x: (x @ x - 1) * (x - 3), -INF, INF, [3.1, 3.2])
    assert list(found.index) == [1, 0] and "Solution 1, " in found.message
    assert found.x[1] @ found.x[1] == pytest.approx(1) and "continuum" in found.message


def test_an_economy_with_no_numeraire_is_one_continuum():
    random = np.random.default_rng(0)
    owned, shares = random.uniform(0.5, 2, (3, 4)), random.dirichlet(np.ones(4), 3)
    model = gnlcp.trace(lambda p: owned.sum(0) - shares.T @ (owned @ p) / p, 4)
    found = find(model, 0, INF, np.ones(4))
    assert list(found.index) == [0] and "numeraire" in found.message


def test_indices_that_do_not_add_up_are_reported():
    found = find(lambda x: np.where(x > 0.5, -1, 1) * (x - 0.2), 0, 1, [0.3])
    assert list(found.index) == [1, 1] and "missing" in found.message
    assert "missing" not in find(cubic, 0, 9).message


def test_what_only_tends_to_zero_is_no_solution():
    assert find(lambda x: x / (1 + x**8), -INF, INF, [0.3]).x.shape == (1, 1)

    # Far out this one is 0 in doubles, which is a continuum.
    found = find(lambda x: x * np.exp(-x * x), -INF, INF, [0.3])
    assert list(found.index) in ([1], [1, 0])


def test_no_solution():
    found = find(gnlcp.trace(lambda x: 0 * x - 1, 1), 0, INF)
    assert (found.x.shape, found.index.shape, found.status) == (
        (0, 1),
        (0,),
        "diverged",
    )
    assert "no solution" in found.message


def test_limits_keep_what_was_found():
    def endless(**options):
        found = find(np.sin, -INF, INF, [0.3], **options)
        assert abs(np.sin(found.x)).max() < 1e-8
        return found

    assert len(endless(max_solutions=7).x) == 7
    limited = endless(max_evaluations=300)
    assert (limited.status, limited.nfev) == ("evaluation_limit", 300)
    assert endless(time_limit=0.05, max_solutions=10**9).status == "time_limit"
    cancelled = endless(callback=lambda progress: progress.nfev > 200)
    assert cancelled.status == "cancelled" and 1 < len(cancelled.x) < 100
    with pytest.raises(ValueError, match="max_solutions"):
        endless(max_solutions=0)


def test_an_exception_comes_back_with_what_was_found():
    calls = iter(range(400))
    with pytest.raises(StopIteration) as caught:
        find(lambda x: np.sin(x) + 0 * next(calls), -INF, INF, [0.3])
    assert len(caught.value.partial_result.x) > 1


def test_roots_within_bounds_leave_out_the_corners():
    def f(x):
        assert 0 <= x[0] <= 2.5
        return -cubic(x)

    assert np.sort(find(f, 0, 2.5).x[:, 0]) == pytest.approx([0, 1, 2])
    assert np.sort(find(f, 0, 2.5, equations=True).x[:, 0]) == pytest.approx([1, 2])
