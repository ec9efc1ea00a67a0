"""Models that other people wrote, beside PATH's record and the first release."""

import subprocess
from pathlib import Path
from statistics import geometric_mean, median
from typing import Any, NamedTuple

import gnlcp
from harness import BUILD, WORK, compile_c, duration, from_corpus, output, row, table
from problems import ROOT

RELEASE = "6de3aec"
LEVELS = {"AVX-512": "glibc-hwcaps/x86-64-v4", "AVX2": "glibc-hwcaps/x86-64-v3"}


class Timing(NamedTuple):
    seconds: float
    in_calls: float
    residual: float
    jacobians: float
    factorizations: float
    pivots: float


def published() -> None:
    check = from_corpus("check_models")
    if check is None:
        return
    models = check.models() + check.models("*", "more-models")
    runs = check.run_all(BUILD / "venv/bin/gnlcp", map(check.file_of, models))
    groups = {
        "within PATH's free limit": [m["path"] != "too large" for m in models],
        "larger": [m["path"] == "too large" for m in models],
        "all": [True for _ in models],
    }
    columns = "Solvable", "GnlcpFast", "PATH 4.7", "Only PATH", "Newly solved", "False"
    table("Published models", "Models", "of", *columns, "Time")
    for title, chosen in groups.items():
        pairs = [(m, r) for m, r, is_in in zip(models, runs, chosen) if is_in]
        right = [(m, r.verdict == "right") for m, r in pairs]
        known = [solved for m, solved in right if m["solvable"] == "yes"]
        path = [solved for m, solved in right if m["path"] == "solved"]
        row(
            [title, len(pairs), len(known), sum(known), len(path) or "–"]
            + [path.count(False), sum(solved for _, solved in right) - sum(known)]
            + [sum(r.verdict == "FALSE" for _, r in pairs)]
            + [duration(median(r.seconds for _, r in pairs))]
        )
    for model, run in zip(models, runs):
        if run.verdict != "right":
            print(f"- {model['model']}, solvable: {model['solvable']}; {run.status}")


def library_in(prefix: Path) -> Path:
    return prefix / "lib" / LEVELS.get(gnlcp.instruction_set(), "") / "libgnlcp.so.1"


def build_release() -> Path:
    folder = WORK / RELEASE
    if not library_in(folder).exists():
        folder.mkdir(parents=True, exist_ok=True)
        output("git", "-C", ROOT, "archive", "-o", folder / "all.tar", RELEASE)
        output("tar", "-C", folder, "-xf", folder / "all.tar")
        output("sh", folder / "native/publish.sh", "library", folder, folder / "work")
    return library_in(folder)


def time_models(form: str, files: list[Any], *libraries: Path) -> list[list[Timing]]:
    """For each file, a timing with each library."""
    flags = "-isystem/usr/include/ampl-netlib-solvers", "-lamplsolver"
    program = compile_c("published", [ROOT / "benchmarks/published.c"], *flags)
    command, listed = [str(program), form, *map(str, libraries)], "\n".join(
        map(str, files)
    )
    lines = subprocess.check_output(command, input=listed, text=True).splitlines()
    width = len(Timing._fields)
    numbers = [
        list(map(float, line.split()[-width * len(libraries) :])) for line in lines
    ]
    return [
        [Timing(*n[k : k + width]) for k in range(0, len(n), width)] for n in numbers
    ]


def real() -> None:
    """PATH's time is known only as a ratio to the release's, which is scaled."""
    check = from_corpus("check_models")
    if check is None:
        return
    models = [m for m in check.models() if m["path"] == m["library"] == "solved"]
    files, release = [check.file_of(m) for m in models], build_release()
    columns = "Release", "Today", "Ratio", "Calls", "Over PATH", "Over 3 times PATH"
    table("Time on published models", "Jacobian", "Models", *columns)
    for form in ("sparse", "dense"):
        timings = time_models(form, files, release, library_in(BUILD))
        both = [
            (m, old, new)
            for m, (old, new) in zip(models, timings)
            if max(old.residual, new.residual) <= 1e-6
        ]
        before, after = (geometric_mean(t[k].seconds for t in both) for k in (1, 2))
        over = {
            m["model"]: float(m["our_time_over_path"]) * new.seconds / old.seconds
            for m, old, new in both
        }
        slow = [f"{name} {ratio:.1f}" for name, ratio in over.items() if ratio > 3]
        in_calls = median(new.in_calls / new.seconds for _, _, new in both)
        row(
            [
                form,
                len(both),
                duration(before),
                duration(after),
                f"{before / after:.2f}",
            ]
            + [
                f"{in_calls:.0%}",
                f"{geometric_mean(over.values()):.2f}",
                ", ".join(slow),
            ]
        )
