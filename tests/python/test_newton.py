"""Problems that textbook Newton solves in a few steps, as the default method must."""

import numpy as np
import pytest
import scipy.sparse

import gnlcp


def residual(f, x, lower, upper):
    return np.abs(np.clip(f(x), x - upper, x - lower)).max()


@pytest.mark.parametrize("degree", [7, 8, 9])
def test_an_ill_conditioned_fit_is_not_taken_for_singular(degree):
    t = np.linspace(0, 1, 30)
    basis = np.vander(t, degree + 1)
    normal, right = basis.T @ basis, basis.T @ np.abs(t - 0.4)
    order = np.roll(np.arange(degree + 1), 1)
    matrix, right = normal[order], right[order]

    def f(x):
        return matrix @ x - right

    free = np.full(degree + 1, np.inf)
    r = gnlcp.solve(f, -free, free, jac=lambda x: matrix, convention="mcp")
    assert r.success and residual(f, r.x, -free, free) <= 1e-8
    assert r.njev <= 5


def ring_grid(buses, seed):
    """A power flow whose reactive limits lie close around a known operating point."""
    rng = np.random.default_rng(seed)
    tail = np.r_[np.arange(buses), rng.integers(0, buses, buses // 2)]
    head = (tail + np.r_[np.ones(buses, int), rng.integers(2, 9, buses // 2)]) % buses
    lines = scipy.sparse.coo_matrix((rng.uniform(20, 200, len(tail)), (tail, head)))
    lines.resize(buses, buses)
    lines = (lines + lines.T).toarray()
    admittance = (0.2 - 1j) * (np.diag(lines.sum(1)) - lines)
    angles = 0.4 * np.sin(6 * np.pi * np.arange(buses) / buses)
    volts = 1 + 0.01 * rng.uniform(-1, 1, buses)
    held = np.arange(3, buses, 4)

    def power(x):
        v = x[buses : 2 * buses] * np.exp(1j * x[:buses])
        return v * np.conj(admittance @ v)

    wanted = power(np.r_[angles, volts])

    def f(x):
        s = power(x) - wanted
        reactive = s.imag.copy()
        reactive[held] -= x[2 * buses :]
        return np.r_[s.real, reactive, x[buses + held] - volts[held]]

    upper = np.r_[np.full(2 * buses, np.inf), np.full(len(held), 0.01)]
    lower = -upper
    lower[0] = upper[0] = 0
    lower[buses] = upper[buses] = volts[0]
    start = np.r_[np.zeros(buses), volts[0], np.ones(buses - 1), np.zeros(len(held))]
    start[buses + held] = volts[held]
    return f, lower, upper, start, np.r_[angles, volts]


@pytest.mark.parametrize("seed", range(3))
def test_a_power_flow_gets_past_its_limits_to_the_operating_point(seed):
    f, lower, upper, start, expected = ring_grid(160, seed)

    def inside(x):
        assert np.all((lower <= x) & (x <= upper))
        return f(x)

    r = gnlcp.solve(inside, lower, upper, start, convention="mcp")
    assert r.success and residual(f, r.x, lower, upper) <= 1e-8
    assert r.stage == "newton"
    assert np.abs(r.x[: len(expected)] - expected).max() < 1e-5
