"""Builds and runs the C benchmark programs, and prints tables."""

import os
import subprocess
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile
from typing import Any, Iterable, NamedTuple, Sequence

from problems import DATA, ROOT, Problem

BUILD = ROOT / "build"
WORK = BUILD / "benchmarks"
ONE_THREAD = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
ONE_THREAD.pop("OPENBLAS_CORETYPE", None)  # OpenBLAS then picks its best kernel.

AMPL_SOLVER_LIBRARY = "-isystem/usr/include/ampl-netlib-solvers", "-lamplsolver"


class Run(NamedTuple):
    seconds: float
    evaluations: float
    residual: float
    kilobytes: float

    @property
    def solved(self) -> bool:
        return self.residual <= 1e-6


def output(*command: Any) -> str:
    words = [str(word) for word in command]
    return subprocess.check_output(words, text=True, env=ONE_THREAD)


def compile_c(name: str, sources: Iterable[Path], *flags: str) -> Path:
    WORK.mkdir(parents=True, exist_ok=True)
    warnings = ["-Wall", "-Wextra", "-Werror"]
    gnlcp = [f"-I{ROOT}/native/include", f"-L{BUILD}/lib", f"-Wl,-rpath,{BUILD}/lib"]
    draft = WORK / f"{name}.{os.getpid()}"  # Another benchmark may be running the last.
    options = ["-O3", "-march=native", *warnings, *gnlcp, "-o", draft]
    output("cc", *options, *sources, *flags, "-lgnlcp", "-lm")
    return draft.replace(WORK / name)


@cache
def build_peers() -> Path:
    flags = output("pkg-config", "--cflags", "--libs", "petsc", "mpi", "openblas")
    flags += " -I/usr/include/siconos -I/usr/include/siconos/numerics"
    system = flags.replace("-I/", "-isystem/").split()
    sources = (ROOT / "benchmarks/peers").glob("*.c")
    return compile_c("peers", sources, *system, "-lsiconos_numerics")


def solve(
    solver: str, problems: Iterable[Problem], seconds: float, *mode: str
) -> list[Run]:
    """Runs a solver, such as "petsc rsls", on each problem for about this long."""
    program = build_peers()
    with NamedTemporaryFile(dir=WORK) as file:
        for problem in problems:
            problem.write(file)
        file.flush()
        return results(output(program, *solver.split(), file.name, seconds, *mode))


def results(text: str) -> list[Run]:
    lines = [line for line in text.splitlines() if line.startswith("result ")]
    return [Run(*map(float, line.split()[1:])) for line in lines]


def has_data(*folders: str) -> bool:
    """Whether this third-party data is present. If not, it says so."""
    missing = [folder for folder in folders if not (DATA / folder).exists()]
    if missing:
        print(f"\nSkipped: {DATA / missing[0]} is absent. Set GNLCP_DATA.")
    return not missing


def duration(seconds: float) -> str:
    unit, name = (1e-6, "µs") if seconds < 1e-3 else (1e-3, "ms")
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds / unit:.3g} {name}"


def table(title: str, *columns: str) -> None:
    print(f"\n### {title}\n")
    row(columns)
    print("|---" * len(columns) + "|")


def row(cells: Sequence[Any]) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)
