"""The benchmarks' generators, baselines and checkers, and the solver on them."""

import baselines
import numpy as np
import programmes
import published
import pytest
import real
from large import FAMILIES
from large.modelling import Affine
from problems import DATA, ROOT
from scipy.sparse import csr_matrix

import gnlcp

NEEDS_ASL = pytest.mark.optional


def needs(folder):
    reason = f"The third-party data in {folder} is absent; see GNLCP_DATA."
    return pytest.mark.skipif(not (DATA / folder).exists(), reason=reason)


def residual(problem, x):
    return abs(x - np.clip(x - problem.f(x), problem.lower, problem.upper)).max()


@pytest.mark.parametrize("name", FAMILIES)
def test_a_large_family_has_the_right_jacobian_and_is_solved(name):
    problem = FAMILIES[name](0, 1)
    x, step = problem.x0 + 0.1, np.random.default_rng(0).normal(0, 1e-6, problem.n)
    change = (problem.f(x + step) - problem.f(x - step)) / 2
    assert problem.jac(x) @ step == pytest.approx(change, abs=1e-5 * abs(change).max())
    box = problem.lower, problem.upper
    result = gnlcp.solve(problem.f, *box, problem.x0, jac=problem.jac, convention="mcp")
    assert residual(problem, result.x) < 1e-6 < residual(problem, problem.x0)


@pytest.mark.parametrize("name", baselines.METHODS)
def test_a_baseline_solves_a_monotone_problem(name):
    problem = FAMILIES["signorini"](0, 0)
    assert residual(problem, baselines.METHODS[name](problem)) < 1e-6


def test_the_conditions_of_a_programme_give_its_optimum():
    """Minimise (x² + y²) / 2 with x + y = 2 and x - y in [1, 3]."""
    matrices = csr_matrix(np.eye(2)), np.zeros(2), csr_matrix([[1.0, 1], [1, -1]])
    limits = np.array([[2, 1], [2, 3], [-9, -9], [9, 9]])
    problem = real.Programme(*matrices, *limits).conditions()
    assert baselines.METHODS["interior"](problem) == pytest.approx(
        [1.5, 0.5, 1, 0.5, 0], abs=1e-7
    )
    assert programmes.judge(problem)[0] == "solved"
    assert (
        programmes.judge(Affine(np.zeros((1, 1)), -np.ones(1), 0, np.inf))[0]
        != "solved"
    )


@NEEDS_ASL
def test_the_recheck_of_a_model_refutes_a_wrong_point():
    file = ROOT / "tests/data/nl/nash.nl"
    assert published.judge(file)[0] == "solved"
    assert not published.holds(file, [1.0] * 20)


@NEEDS_ASL
@needs("models")
def test_published_models_are_solved_and_no_success_is_false():
    verdicts = [published.judge(file)[0] for file in published.solvable("models")]
    assert verdicts == ["solved"] * 304


@needs("real/data")
def test_markets_on_real_grids_clear():
    for _, (name, problem) in zip(range(3), real.problems("dcopf")):
        assert programmes.judge(problem)[0] == "solved", name
