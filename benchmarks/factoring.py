"""One sparse factorisation of a Newton matrix, beside UMFPACK, KLU and MUMPS."""

import subprocess
from typing import Any

import numpy as np
import scipy.sparse

from harness import WORK, compile_c, duration, from_corpus, output, row, table
from problems import ROOT

PEERS = ("umfpack", "klu", "mumps")

# Their largest matrices would take the peers minutes.
MEDIUM = ("cge", "obstacle3d")

# The barriers lie around this power of ten. Larger ones make zlb's matrix singular.
POWERS = {"zlb": -3}


def newton_matrix(problem: Any, middle: float) -> Any:
    """As midway along an interior path: equilibrated, with a barrier on each bound."""
    random = np.random.default_rng(0)
    x = problem.x0 + random.uniform(0.1, 0.2, problem.n)
    jacobian = problem.jac(np.clip(x, problem.lower, problem.upper))
    if not scipy.sparse.issparse(jacobian):
        return None
    plain = from_corpus("plain_methods")
    rows, columns = plain.equilibrate(jacobian)
    bounded = np.isfinite(problem.lower) | np.isfinite(problem.upper)
    barrier = bounded * 10 ** (middle + random.uniform(-2, 2, problem.n)) + 1e-8
    return (plain.times(rows, jacobian, columns) + scipy.sparse.diags(barrier)).tocsc()


def measure(*command: Any) -> Any:
    """First and later seconds, entries and kilobytes; infinite if it takes 15 s."""
    try:
        return np.array(output("timeout", 15, *command).split()[-4:], float)
    except subprocess.CalledProcessError:
        return np.full(4, np.inf)


def describe(figures: Any) -> str:
    first, factor, entries, kilobytes = figures
    if not np.isfinite(factor):
        return "–"
    times = f"{duration(first)}, {duration(factor)}"
    return f"{times}; {entries / 1e6:.1f}; {kilobytes / 1024:.0f}"


def factoring() -> None:
    large = from_corpus("large")
    if large is None:
        return
    flags = "-isystem/usr/include/suitesparse -lumfpack -lklu -ldmumps_seq".split()
    program = compile_c("factors", [ROOT / "benchmarks/factors.c"], *flags)
    output("dotnet", "build", ROOT / "benchmarks/GnlcpFast.Benchmarks")
    binary = ROOT / "artifacts/bin/GnlcpFast.Benchmarks/release/GnlcpFast.Benchmarks"
    ours = "env", "DOTNET_TieredCompilation=0", "dotnet", f"{binary}.dll", "factors"
    table("Factors", "Family", "GnlcpFast", *PEERS, "First", "Later")
    ratios, file = [], WORK / "matrix.bin"
    for name, family in large.FAMILIES.items():
        matrix = newton_matrix(family(1 if name in MEDIUM else 2), POWERS.get(name, 0))
        if matrix is None:
            continue
        matrix.sort_indices()
        indices = np.r_[matrix.shape[0], matrix.nnz, matrix.indptr, matrix.indices]
        file.write_bytes(indices.astype(np.int32).tobytes() + matrix.data.tobytes())
        own = measure(*ours, file)
        peers = np.array([measure(program, peer, file) for peer in PEERS])
        whole = peers[:, 0].min() / own[0]
        ratios.append([whole, peers[:, 1].min() / own[1]])
        row([name, *map(describe, [own, *peers]), *(f"{r:.1f}" for r in ratios[-1])])
    means = np.exp(np.log(ratios).mean(axis=0))
    row(["geometric mean", "", "", "", "", *(f"{mean:.1f}" for mean in means)])
