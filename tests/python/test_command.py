"""The gnlcp command, as installed."""

import json
import os
import pty
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from support import ROOT, run

DATA = ROOT / "tests/data"
NASH = [7.4415467, 4.0978105, 2.5906438, 0.9353858, 17.9489523]
NASH += [4.0978105, 1.3047258, 5.5900825, 3.2221795, 1.6770943]


@pytest.fixture
def gnlcp(prefix, tmp_path):
    """Runs the command in a folder of samples, whose path has a space."""
    folder = shutil.copytree(DATA / "nl", tmp_path / "my models")

    def call(*words, **options):
        return run(call.program, *words, cwd=folder, **options)

    call.folder, call.program = folder, prefix / "bin/gnlcp"
    return call


def values(done, name="x"):
    named = {v["name"]: v["value"] for v in json.loads(done.stdout)["variables"]}
    return [named[f"{name}[{k}]"] for k in range(len(named) // 2)]


def read_sol(path):
    message, rest = path.read_text().split("\n\nOptions\n")
    lines = rest.splitlines()
    assert lines[:4] == ["3", "1", "1", "0"] and lines[5] == "0"
    assert len(lines) == 9 + int(lines[7])
    return message, [float(line) for line in lines[8:-1]], lines[-1]


def write_hard_model(path, n=70):
    """x + sin(W x) + 1 on a box, which keeps the solver busy for minutes."""
    w = np.random.default_rng(0).uniform(-2, 2, (n, n))
    lines = ["g3 1 1 0", f"{n} {n} 0 0 0", f"{n} 0 0 {n}", "0 0", f"{n} 0 0", "0 0"]
    lines += ["0 0 0 0 0", f"{n} 0", "0 0", "0 0 0 0 0"]
    for i, row in enumerate(w):
        terms = [f"o2\nn{weight}\nv{j}" for j, weight in enumerate(row)]
        lines += [f"C{i}\no0\nn1\no41\no54\n{n}", *terms, f"J{i} 1\n{i} 0.5"]
    lines += ["r", *(f"5 3 {i + 1}" for i in range(n)), "b", *["0 -5 5"] * n, ""]
    path.write_text("\n".join(lines))


def test_every_sample_has_its_known_answer(gnlcp):
    def solve(name):
        return values(gnlcp(f"{name}.nl", "--json"))

    def economy(name):
        return json.loads((DATA / "economies" / f"{name}.json").read_text())

    assert solve("billups") == pytest.approx([1 + 1.01**0.5])
    assert solve("kojshin") in map(
        pytest.approx, [[1.5**0.5, 0, 0, 0.5], [1, 0, 3, 0]]
    )
    assert solve("nash") == pytest.approx(NASH)
    assert sum(solve("obstacle20")) == pytest.approx(105.4520666, abs=1e-4)
    prices = np.array(economy("scarf10")["prices_summing_to_one"])
    assert solve("scarf10") == pytest.approx(prices[1:] / prices[0])
    prices = economy("hansen")["equilibria"][0]["p"]
    assert solve("hansen")[:13] == pytest.approx(prices[1:])
    assert "paired in order" in gnlcp("nash-binary", "-AMPL").stderr
    assert read_sol(gnlcp.folder / "nash-binary.sol")[1][:10] == pytest.approx(NASH)


@pytest.mark.parametrize("stub", ["billups", "billups.nl"])
def test_ampl_protocol(gnlcp, stub):
    before = set(gnlcp.folder.iterdir())
    done = gnlcp(gnlcp.folder / stub, "-AMPL", env={"LC_ALL": "de_DE.UTF-8"})
    assert set(gnlcp.folder.iterdir()) - before == {gnlcp.folder / "billups.sol"}
    message, x, last = read_sol(gnlcp.folder / "billups.sol")
    assert (done.stdout, last) == (message + "\n", "objno 0 0")
    assert x == pytest.approx([1 + 1.01**0.5, 0], abs=1e-8)


def test_unsolved_names_the_worst_rows(gnlcp):
    output = gnlcp("kojshin.nl", "max_evaluations=2", code=1).stdout
    assert "evaluation limit" in output and "].c  off by" in output
    gnlcp("kojshin.nl", "-AMPL", env={"gnlcp_options": "max_evaluations 2"})
    assert read_sol(gnlcp.folder / "kojshin.sol")[2] == "objno 0 400"


def test_options_from_three_places(gnlcp):
    def residual(*words, **env):
        return json.loads(gnlcp("nash", "--json", *words, env=env).stdout)["residual"]

    loose = {"pathampl_options": "convergence_tolerance=1"}
    assert residual(**loose) > 1e-3
    assert residual(**loose, gnlcp_options="tolerance = 1e-9") < 1e-9
    assert residual("tolerance=1", gnlcp_options="tolerance=1e-9") > 1e-3
    assert "convergence_tolerance" in gnlcp("-=").stdout


def test_options_as_pyomo_passes_them(gnlcp):
    words = ["output=no", "time_limit=60", "crash_method=none", "novel=a b"]
    env = {"pathampl_options": 'output=no time_limit=60 crash_method=none novel="a b"'}
    done = gnlcp("nash.nl", "-AMPL", *words, env=env)
    assert done.stdout == "" and done.stderr.count("has no meaning here") == 2


@pytest.mark.parametrize(
    "words, message",
    [
        ([], "No model was given"),
        (["absent"], "absent.nl: there is no such file"),
        (["nash.row"], "line 1: this is not a .nl file"),
        (["nash", "--jsno"], "--jsno is not a known flag"),
        (["nash", "tolerence=1"], "'tolerence' is not a known option"),
        (["nash", "time_limit=soon"], "time_limit is 'soon'"),
    ],
)
def test_bad_input_gets_one_line(gnlcp, words, message):
    done = gnlcp(*words, code=2)
    assert done.stdout == "" and done.stderr.count("\n") == 1 and message in done.stderr
    assert message in json.loads(gnlcp(*words, "--json", code=2).stdout)["message"]


def test_names_stay_plain_text(gnlcp):
    name = 'p["é\x1b[2J\u202e"]'
    (gnlcp.folder / "billups.col").write_bytes(f"\ufeff{name}\r\nv\r\n".encode())
    assert (
        'p["é\\u001b[2J\\u202e"]  2.00' in gnlcp("billups", env={"LC_ALL": "C"}).stdout
    )
    assert json.loads(gnlcp("billups", "--json").stdout)["variables"][0]["name"] == name


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "cp1252", "cp1251"])
def test_names_in_other_encodings_are_right_or_get_a_warning(gnlcp, encoding):
    name = {"cp1252": "prix_€", "cp1251": "цена"}.get(encoding, "价格")
    (gnlcp.folder / "billups.col").write_bytes(f"{name}\r\nv\r\n".encode(encoding))
    done = gnlcp("billups")
    assert (name in done.stdout) == (encoding != "cp1251")
    assert ("may be wrong" in done.stderr) == encoding.startswith("cp")


def test_paths_names_in_any_case_and_from_a_file(gnlcp):
    def residual(*words, **env):
        done = gnlcp("nash", "--json", *words, env=env)
        assert done.stderr == ""
        return json.loads(done.stdout)["residual"]

    (gnlcp.folder / "path.opt").write_text("* loose\r\nCon_Tol 1;\r\noptfile path.opt")
    assert residual(path_options="CONVTOL 1 timelim=60") > 1e-3
    assert residual(path_options="optfile=path.opt") > 1e-3
    assert residual("convtol=1e-9", path_options="optfile=path.opt") < 1e-9
    assert gnlcp("nash", "version", "outlev=0", "logfile=a.log").stdout.count("\n") == 1
    assert "Solved" in (gnlcp.folder / "a.log").read_text()
    gnlcp("nash", "-AMPL", "timelim=0")
    assert read_sol(gnlcp.folder / "nash.sol")[2] == "objno 0 401"


def test_warnings_and_doubts_reach_the_sol_file(gnlcp):
    gnlcp("nash", "-AMPL", "crashmethod=0", "majiterlim=50", "optfile=absent")
    message, _, last = read_sol(gnlcp.folder / "nash.sol")
    assert last == "objno 0 0" and message.count("\nwarning: ") == 3
    gnlcp("nash-binary", "-AMPL")
    message, _, last = read_sol(gnlcp.folder / "nash-binary.sol")
    assert last == "objno 0 100" and "another problem" in message


@pytest.mark.parametrize("key", ["majiterlim", "cumulative_iteration_limit"])
def test_a_limit_of_zero_checks_the_start(gnlcp, key):
    report = json.loads(gnlcp("kojshin", "--json", f"{key}=0", code=1).stdout)
    assert (report["evaluations"], report["result_code"]) == (1, 400)
    gnlcp("kojshin", "-AMPL", f"{key}=0")
    message = read_sol(gnlcp.folder / "kojshin.sol")[0]
    assert "at the start" in message and report["worst_rows"][0]["name"] in message


def test_only_a_proof_is_called_infeasible(gnlcp):
    text = (gnlcp.folder / "billups.nl").read_text()
    for old, new, code in [("2 0\t#x", "0 1 0\t#x", 200), ("o5\t", "o16\no5\t", 510)]:
        (gnlcp.folder / "a.nl").write_text(text.replace(old, new, 1))
        gnlcp("a", "-AMPL")
        assert read_sol(gnlcp.folder / "a.sol")[2] == f"objno 0 {code}"
        gnlcp("a", code=2 if code == 200 else 1)


@pytest.mark.parametrize("mebibytes", [30, 200, 300, 320, 340, 360, 400, 450, 600])
def test_little_address_space_works_or_gives_a_message(gnlcp, mebibytes):
    command = ["prlimit", f"--as={mebibytes << 20}", gnlcp.program, DATA / "nl/nash"]
    done = subprocess.run(command, capture_output=True, text=True)
    words = {0: "Solved", 2: "memory"}[done.returncode]
    assert words in done.stdout + done.stderr and (mebibytes < 600 or words == "Solved")


def test_the_command_uses_the_instructions_of_the_library(gnlcp, tmp_path):
    probe = "import gnlcp; print(gnlcp.instruction_set(), end='')"
    for masked in ("", "-AVX512F", "-AVX2"):
        env = {"GLIBC_TUNABLES": f"glibc.cpu.hwcaps={masked}"}
        name = run(sys.executable, "-c", probe, env=env).stdout
        assert f" on {name}:" in gnlcp("nash", "log=yes", env=env).stderr
    assert (
        "Solved" in run(shutil.copy(gnlcp.program, tmp_path), DATA / "nl/nash").stdout
    )


def test_progress_on_a_terminal_and_ctrl_c_keeps_the_best_point(gnlcp):
    write_hard_model(gnlcp.folder / "hard.nl")
    screen, terminal = pty.openpty()
    command = [gnlcp.program, gnlcp.folder / "hard", "-AMPL", "time_limit=60"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        assert b"residual" in os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        assert b"cancelled" in process.communicate()[0]
    os.close(screen)
    _, x, last = read_sol(gnlcp.folder / "hard.sol")
    assert last == "objno 0 402" and np.any(x)


def test_real_pyomo(gnlcp):
    pyo = pytest.importorskip("pyomo.environ", reason="Pyomo is not installed")
    from pyomo.mpec import Complementarity, complements

    m = pyo.ConcreteModel()
    m.x, m.y, m.z, m.w, m.u = (pyo.Var(initialize=0) for _ in range(5))
    m.shared = pyo.Expression(expr=(m.x - 1) ** 2)
    m.a = Complementarity(expr=complements(m.shared >= 1.01, m.x >= 0))
    m.b = Complementarity(expr=complements(m.y - m.x <= 0, m.y <= 1))
    m.c = Complementarity(expr=complements(m.z >= -1, m.z + m.x >= 0))
    m.d = pyo.Constraint(expr=pyo.exp(m.w) == m.shared)
    m.e = Complementarity(expr=complements(m.u + m.y >= 4, 2 * m.u - m.z >= 0))
    solver = pyo.SolverFactory("path", executable=str(gnlcp.program))
    options = {
        "convergence_tolerance": 1e-10,
        "major_iteration_limit": 9,
        "output": "no",
    }
    assert pyo.check_optimal_termination(solver.solve(m, options=options))
    found = [variable.value for variable in (m.x, m.y, m.z, m.w, m.u)]
    assert found == pytest.approx([1 + 1.01**0.5, 1, -1, np.log(1.01), 3])


def test_real_pyomo_on_models_as_its_users_write_them(gnlcp):
    pyo = pytest.importorskip("pyomo.environ", reason="Pyomo is not installed")
    from pyomo.mpec import Complementarity, complements

    m = pyo.ConcreteModel()
    m.p = pyo.Var([0, 1], bounds=(1e-3, None), initialize=1)
    m.p[0].bounds = 1, 1
    m.q, m.spare = pyo.Var(bounds=(0, 2)), pyo.Var(initialize=7)
    income = 3 * m.p[0] + 2 * m.p[1]
    m.markets = pyo.Constraint(
        [0, 1], rule=lambda m, g: [0.25, 0.75][g] * income / m.p[g] == [3, 2][g]
    )
    m.profit = Complementarity(expr=complements(m.q >= 0, m.q - m.p[1] >= 0))
    m.sane = pyo.Constraint(expr=m.p[1] + m.spare <= 100)
    m.nothing = pyo.Objective(expr=0)
    solver = pyo.SolverFactory("path", executable=str(gnlcp.program))
    results = solver.solve(m, options={"crash_method": "none"})
    assert pyo.check_optimal_termination(results)
    assert "crash_method" in results.solver.message
    assert [m.p[1].value, m.q.value, m.spare.value] == pytest.approx([4.5, 2, 7])


def test_several_solutions_are_listed(gnlcp):
    report = json.loads(gnlcp("kojshin.nl", "solutions=9", "--json").stdout)
    assert report["solutions"][0]["variables"] == report["variables"]
    firsts = {
        found["index"]: {v["name"]: v["value"] for v in found["variables"]}["x[0]"]
        for found in report["solutions"]
    }
    assert firsts == pytest.approx({0: 6**0.5 / 2, 1: 1})
    assert report["solutions_message"].startswith("Found 2 solutions")
    assert gnlcp("kojshin.nl", "solutions=1").stdout.count(", of index") == 1
    assert "at least 1" in gnlcp("kojshin.nl", "solutions=0", code=2).stderr
    assert "solutions" not in json.loads(gnlcp("kojshin.nl", "--json").stdout)
