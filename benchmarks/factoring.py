"""One sparse factorisation of a Newton matrix, beside UMFPACK, KLU and MUMPS."""

import subprocess
from typing import Any

import numpy as np
import scipy.sparse

import large
from baselines.algebra import equilibrate, scaled
from harness import WORK, compile_c, duration, output, row, table
from problems import ROOT

PEERS = ("UMFPACK", "KLU", "MUMPS")

# Their largest matrices would take the peers minutes.
MEDIUM = ("cge", "obstacle3d")

# The barriers lie around this power of ten. Larger ones make zlb's matrix singular.
POWERS = {"zlb": -3}


def newton_matrix(problem: large.Problem, middle: float) -> Any:
    """As midway along an interior path: equilibrated, with a barrier on each bound."""
    random = np.random.default_rng(0)
    x = problem.x0 + random.uniform(0.1, 0.2, problem.n)
    jacobian = problem.jac(np.clip(x, problem.lower, problem.upper))
    if not scipy.sparse.issparse(jacobian):
        return None
    rows, columns = equilibrate(jacobian)
    bounded = np.isfinite(problem.lower) | np.isfinite(problem.upper)
    barrier = bounded * 10 ** (middle + random.uniform(-2, 2, problem.n)) + 1e-8
    return (scaled(rows, jacobian, columns) + scipy.sparse.diags(barrier)).tocsc()


def measure(*command: Any) -> Any:
    """First and later seconds, entries and kilobytes; infinite if it takes 15 s."""
    try:
        return np.array(output("timeout", 15, *command).split()[-4:], float)
    except subprocess.CalledProcessError:
        return np.full(4, np.inf)


def factoring() -> None:
    flags = "-isystem/usr/include/suitesparse -lumfpack -lklu -ldmumps_seq".split()
    program = compile_c("factors", [ROOT / "benchmarks/factors.c"], *flags)
    output("dotnet", "build", ROOT / "benchmarks/GnlcpFast.Benchmarks")
    binary = ROOT / "artifacts/bin/GnlcpFast.Benchmarks/release/GnlcpFast.Benchmarks"
    ours = "env", "DOTNET_TieredCompilation=0", "dotnet", f"{binary}.dll", "factors"
    columns = "First", "Fastest peer", "Ratio", "Later", "Fastest peer", "Ratio"
    table("Factors", "Family", *columns, "Memory", "Ratio to the least")
    ratios, file = [], WORK / "matrix.bin"
    for name, family in large.FAMILIES.items():
        problem = family(1 if name in MEDIUM else 2, 0)
        matrix = newton_matrix(problem, POWERS.get(name, 0))
        if matrix is None:
            continue
        matrix.sort_indices()
        indices = np.r_[matrix.shape[0], matrix.nnz, matrix.indptr, matrix.indices]
        file.write_bytes(indices.astype(np.int32).tobytes() + matrix.data.tobytes())
        own = measure(*ours, file)
        peers = np.array([measure(program, peer.lower(), file) for peer in PEERS])
        first, later, _, memory = peers.min(axis=0) / own
        ratios.append([first, later, memory])
        row(
            [name, duration(own[0]), PEERS[peers[:, 0].argmin()], f"{first:.1f}"]
            + [duration(own[1]), PEERS[peers[:, 1].argmin()], f"{later:.1f}"]
            + [f"{own[3] / 1024:.0f} MB", f"{memory:.1f}"]
        )
    first, later, memory = (f"{mean:.1f}" for mean in np.exp(np.log(ratios).mean(0)))
    row(["geometric mean", "", "", first, "", "", later, "", memory])
