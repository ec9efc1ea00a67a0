"""A mistake is named, and a sound model gets no alarm."""

import json
import os
import signal
import threading

import mistakes
import numpy as np
import pytest
import scipy.sparse as sp
from support import BUILD, ROOT, run

import gnlcp

INF, MCP = np.inf, {"convention": "mcp"}


def found(diagnosis):
    return {finding.kind: finding.indices for finding in diagnosis.findings}


def within(f, lower, upper):
    def guarded(x):
        assert np.all((lower <= x) & (x <= upper))
        return f(x)

    return guarded


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("size", [4, 9, 20])
@pytest.mark.parametrize("family", mistakes.FAMILIES)
def test_each_mistake_gets_its_finding(family, size):
    for seed in range(4):
        m = family(size, seed)
        model, box = gnlcp.trace(m.F, m.n), (m.lower, m.upper)
        r = gnlcp.solve(model, *box, m.x0, max_evaluations=3000, **MCP)
        assert not (r.success and family in mistakes.UNSOLVABLE)
        ways = [(model, MCP)]
        if m.kind != "infeasible":
            ways += [(within(m.F, *box), MCP), (within(lambda x: -m.F(x), *box), {})]
        for f, options in ways:
            first = gnlcp.diagnose(f, *box, r.x, **options).findings[0]
            assert first.kind == m.kind, (seed, first)
            assert m.indices <= set(first.indices)
            assert not m.indices or len(first.indices) <= len(m.indices) + 1


@pytest.mark.parametrize("sparse", [False, True])
@pytest.mark.parametrize("family", mistakes.UNSOLVABLE[:3])
def test_an_infeasible_affine_problem_is_proved_so_at_once(family, sparse):
    for size in (3, 6, 14) + (() if family is mistakes.shortage else (320,)):
        m = family(size, size)
        M, q = m.affine
        r = gnlcp.solve_linear(
            sp.csr_matrix(M) if sparse else M, q, m.lower, m.upper, **MCP
        )
        assert r.status == "diverged" and r.nfev < 300
        assert "there is no solution" in r.message and "sign" not in r.message
        assert f"rows {min(m.indices)}" in r.message


def test_the_affine_rows_of_a_model_are_enough():
    def f(x):
        return [np.exp(x[0]) - x[2], x[1] - x[2] - 1, 1e-3 * (x[2] - x[1])]

    r = gnlcp.solve(gnlcp.trace(f, 3), 0, INF, **MCP)
    assert "rows 1 and 2 cannot hold together" in r.message and r.nfev < 100

    # A callback may be affine only as far as it was tried.
    r = gnlcp.solve(f, 0, INF, np.ones(3), max_evaluations=9999, **MCP)
    assert not r.success and "no solution" not in r.message
    assert "infeasible" not in found(gnlcp.diagnose(f, 0, INF, r.x, **MCP))


@pytest.mark.parametrize("gap", [1e-3, 1e-7, 1e-11])
def test_a_nearly_infeasible_problem_is_not_called_so(gap):
    M, q = np.array([[1, -1], [-1, 1 + gap]]), np.array([-1.0, 0])
    assert "no solution" not in gnlcp.solve_linear(M, q, 0, INF, **MCP).message
    model = gnlcp.trace(lambda x: M @ x + q, 2)
    assert "infeasible" not in found(gnlcp.diagnose(model, 0, INF, [0, 0], **MCP))


def test_a_proof_is_given_exactly_where_a_linear_programme_finds_no_point():
    from scipy.optimize import linprog

    verdicts = set()
    for seed in range(150):
        rng = np.random.default_rng(seed)
        n = rng.integers(2, 12)
        M = rng.normal(size=(n, n)) * (rng.random((n, n)) < 0.4)
        q, kind = rng.normal(size=n), rng.integers(0, 4, n)
        lower, upper = np.array([[0, -INF, -INF, -1], [INF, 1, INF, 2]])[:, kind]
        signs = np.where(kind == 0, -1, 1)
        rows = (
            (signs[:, None] * M)[kind < 2],
            -(signs * q)[kind < 2],
            M[kind == 2],
            -q[kind == 2],
        )
        is_infeasible = linprog(0 * q, *rows, np.c_[lower, upper]).status == 2
        model = gnlcp.trace(lambda x: M @ x + q, n)
        d = gnlcp.diagnose(model, lower, upper, np.zeros(n), **MCP)
        assert ("infeasible" in found(d)) == is_infeasible, seed
        verdicts.add(is_infeasible)
    assert verdicts == {False, True}


def test_the_sign_is_blamed_only_where_it_could_matter():
    def message(f, lower):
        return gnlcp.solve(f, lower, INF, [1], **MCP).message

    assert "sign convention" in message(lambda x: -1 - x, 0)
    assert "sign" not in message(lambda x: 1 + x * x, -INF)
    assert "diagnose" in message(lambda x: 1 + x * x, -INF)


def test_a_sound_model_gets_no_finding():
    rng = np.random.default_rng(0)
    for n in 1, 5, 40:
        A, q = rng.normal(size=(n, n)), rng.normal(size=n)

        def f(x):
            return A.T @ (A @ x) + x + x**3 + q

        for g in f, gnlcp.trace(f, n):
            r = gnlcp.solve(g, 0, INF, np.ones(n), **MCP)
            assert str(gnlcp.diagnose(g, 0, INF, r.x, **MCP)) == "No mistake was found."

    # A double root is singular but isolated, and a flat stretch does use its variable.
    assert "not_isolated" not in found(gnlcp.diagnose(lambda x: x * x, -1, 1, [0]))
    flat = gnlcp.diagnose(lambda x: np.minimum(5 - x, 1), 0, INF, [1])
    assert "unused_variable" not in found(flat)


def test_messages_use_names_and_name_the_operation():
    model = gnlcp.trace(lambda x, p: [x[0] - p[0], np.log(x[1] - 2)], 2, 1)
    names = ["blé", "corn"]
    report = str(gnlcp.diagnose(model, 0, 9, [1, 1], params=[1], names=names))
    assert report.startswith("f[corn] is not finite") and "log(-1)" in report
    report = str(gnlcp.diagnose(model, 0, 9, [1, 3], params=[np.nan], names=names))
    assert "f[blé]" in report and "parameter 0" in report
    m = mistakes.no_numeraire(12, 0)
    r = gnlcp.solve(m.F, 0, INF, m.x0, **MCP)
    assert "4 more can move" in (report := str(gnlcp.diagnose(m.F, 0, INF, r.x, **MCP)))
    assert "numeraire" in report
    with pytest.raises(ValueError, match="names has 1 entries"):
        gnlcp.diagnose(model, 0, 9, [1, 1], params=[1], names=["one"])


def test_a_large_sparse_model():
    side = 170
    n = side * side
    line = sp.diags([-1.0, 2, -1], [-1, 0, 1], (side, side))
    M, rows, q = sp.kronsum(line, line, format="csr"), np.arange(n), np.ones(n)
    rows[77], q[77] = 20_000, 2
    curved = gnlcp.trace(lambda x: (M @ x + x**3)[rows] - q, n)
    d = gnlcp.diagnose(curved, -INF, INF, np.ones(n))
    assert found(d) == {"dependent_equations": [77, 20_000]}
    r = gnlcp.solve_linear(M[rows], -q, -INF, INF)
    assert r.status == "diverged" and "rows 77 and 20000" in r.message


def test_ctrl_c_ends_a_diagnosis():
    n, rng = 9_000, np.random.default_rng(1)
    places = rng.integers(n, size=(2, 3 * n))
    matrix = sp.coo_matrix((rng.normal(size=3 * n), places), (n, n)) + 6 * sp.eye(n)
    model = gnlcp.trace(lambda x: matrix @ x, n)
    threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        for _ in range(99):
            gnlcp.diagnose(model, -INF, INF, np.zeros(n))


def test_the_command_names_the_rows_in_all_its_outputs(tmp_path):
    command, stub = os.environ.get("GNLCP", BUILD / "bin" / "gnlcp"), tmp_path / "m"
    header = (
        "g3 1 1 0|2 2 0 0 0|2 0 0 2 0 0|0 0|2 0 0|0 0 0 1|0 0 0 0 0|4 0|0 0|0 0 0 0 0"
    )
    rows = "C0|n-1|C1|n-1|r|5 1 1|5 1 2|b|2 0|2 0|J0 2|0 1|1 -1|J1 2|0 -1|1 1|"
    stub.with_suffix(".nl").write_text(f"{header}|{rows}".replace("|", "\n"))
    stub.with_suffix(".row").write_text("supply\ndemand\n")
    sentence = "supply and demand cannot hold together"
    assert sentence in run(command, stub, code=1).stdout
    assert sentence not in run(command, stub, "diagnose=no", code=1).stdout
    result = json.loads(run(command, stub, "-AMPL", "--json").stdout)
    assert (result["status"], result["result_code"]) == ("diverged", 200)
    assert result["findings"][0]["names"] == ["supply", "demand"]
    solution = stub.with_suffix(".sol").read_text()
    assert sentence in solution and solution.endswith("objno 0 200\n")

    sound = run(command, ROOT / "tests/data/nl/nash.nl", "diagnose=yes", "--json")
    assert json.loads(sound.stdout)["findings"] == []


def test_a_market_with_too_little_just_enough_and_spare_capacity():
    def market(x, p):
        shipments, rents, price = x[:2], x[2:4], x[4]
        return np.r_[[3, 5] + rents - price, p - shipments, shipments.sum() - 100]

    posed = gnlcp.trace(market, 5, 2), 0, np.inf
    names = ["from north", "from south", "north", "south", "town"]

    def examine(capacities, x0=None):
        options = {"params": capacities, "convention": "mcp"}
        r = gnlcp.solve(*posed, x0, **options)
        return r.status, gnlcp.diagnose(*posed, r.x, names=names, **options)

    status, d = examine([40, 50])
    assert status == "diverged"
    assert "f[north], f[south] and f[town] cannot hold together" in str(d)
    assert (d.findings[0].kind, d.findings[0].indices) == ("infeasible", [2, 3, 4])
    status, d = examine([40, 60], [40, 60, 9, 7, 12])
    assert status == "solved" and "north, south and town can move together" in str(d)
    status, d = examine([40, 70])
    assert status == "solved" and not d.findings
