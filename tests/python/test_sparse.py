import numpy as np
import pytest
import scipy.sparse as sp
from support import residual

import gnlcp

SIDE = 20
LINE = sp.diags([-1, 2, -1], [-1, 0, 1], (SIDE, SIDE))
M = sp.kronsum(LINE, LINE, format="csr")
STEPS = np.arange(1, SIDE + 1) / (SIDE + 1)
S = np.outer(np.sin(9.2 * STEPS), np.sin(9.3 * STEPS)).ravel()
Q = np.full(SIDE**2, -((SIDE + 1) ** -2))
BOX = S**3, S**2 + 0.2
MCP = {"convention": "mcp"}
FORMATS = ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"]


def f(x):
    return M @ x + Q


def check(r):
    assert residual(f(r.x), r.x, *BOX) <= 1e-8
    assert r.x.sum() == pytest.approx(105.4520666, abs=1e-4)
    return r


@pytest.mark.parametrize("kind", [sp.csr_matrix, sp.csr_array])
@pytest.mark.parametrize("name", FORMATS)
def test_every_format_serves_in_every_role(name, kind):
    matrix = kind(M).asformat(name)
    check(gnlcp.solve_linear(matrix, Q, *BOX, **MCP))
    assert check(gnlcp.solve(f, *BOX, jac=lambda x: matrix, **MCP)).njev > 0
    assert check(gnlcp.solve(f, *BOX, jac_sparsity=matrix, **MCP)).nfev < 40


def test_unsorted_duplicated_entries_and_a_pattern_as_a_pair():
    coo = M.tocoo()
    order = np.random.default_rng(0).permutation(2 * coo.nnz)
    rows, columns = np.tile(coo.row, 2)[order], np.tile(coo.col, 2)[order]
    values = np.concatenate([coo.data, 0 * coo.data])[order]
    check(gnlcp.solve_linear(sp.coo_matrix((values, (rows, columns))), Q, *BOX, **MCP))
    pair = {"jac_sparsity": (rows, columns), **MCP}
    for jac in (None, lambda x: values, lambda x: M, lambda x: M.toarray()):
        assert check(gnlcp.solve(f, *BOX, jac=jac, **pair)).nfev < 40


def test_a_pattern_that_changes_from_call_to_call():
    n, sizes = 3000, set()

    def kinked(x):
        return (
            x
            + x**3
            + 0.5 * np.maximum(np.roll(x, 1) - 0.5, 0) ** 2
            - np.linspace(0, 3, n)
        )

    def jac(x):
        slopes = np.maximum(np.roll(x, 1) - 0.5, 0)
        links = sp.csr_matrix(
            (slopes, (np.arange(n), np.roll(np.arange(n), 1))), (n, n)
        )
        matrix = sp.diags(1 + 3 * x**2) + links
        sizes.add(matrix.nnz)
        return matrix

    r = gnlcp.solve(kinked, 0, 1.1, np.zeros(n), jac=jac, **MCP)
    assert residual(kinked(r.x), r.x, 0, 1.1) <= 1e-8
    assert len(sizes) > 2 and r.nfev < 12


def test_an_empty_diagonal_or_no_entries_at_all():
    swap = sp.csr_matrix([[0, 1], [-1, 0]])
    assert gnlcp.solve_linear(swap, [-2, 3], -np.inf, np.inf).x.tolist() == [3, 2]
    assert gnlcp.solve_linear(sp.csr_matrix((2, 2)), [1, -1], 0, 1).x.tolist() == [1, 0]


def test_an_index_out_of_range_is_named():
    broken = M.copy()
    broken.indices[7] = 400
    with pytest.raises(ValueError, match=r"entry 7 of M is \(\d, 400\)"):
        gnlcp.solve_linear(broken, Q, *BOX)
    with pytest.raises(ValueError, match=r"entry 1 of jac_sparsity is \(-1, 0\)"):
        gnlcp.solve(f, *BOX, jac_sparsity=([0, -1], [0, 0]))


def test_check_finds_an_entry_that_the_pattern_lacks():
    assert gnlcp.check_jacobian(f, lambda x: M, *BOX, 0).error < 1e-6
    check = gnlcp.check_jacobian(f, lambda x: sp.tril(M), *BOX, 0)
    assert check.column > check.row and check.estimate == pytest.approx(-1)


def test_two_hundred_thousand_variables_never_go_dense():
    n = 200_000
    matrix = sp.diags([-1.2, 3, -0.8], [-1, 0, 1], (n, n), format="csr")
    q = np.sin(np.arange(n) / 50)
    r = gnlcp.solve(lambda x: matrix @ x + q, 0, 1, 0 * q, jac=lambda x: matrix, **MCP)
    assert residual(matrix @ r.x + q, r.x, 0, 1) <= 1e-8
