"""Models that other people wrote, solved by the command and rechecked."""

import csv
import json
import subprocess
import time
from collections import Counter
from functools import cache
from pathlib import Path
from statistics import median
from typing import Any

from harness import (
    AMPL_SOLVER_LIBRARY,
    BUILD,
    compile_c,
    duration,
    has_data,
    row,
    table,
)
from problems import DATA, ROOT

SETS = "models", "more-models"
SECONDS = 10


def solvable(folder: str) -> list[Path]:
    """The files that some method is known to solve."""
    with open(DATA / folder / "models.tsv") as index:
        rows = csv.DictReader(index, delimiter="\t")
        names = [model["model"] for model in rows if model["solvable"] == "yes"]
    return [DATA / folder / f"{name}.nl" for name in names]


@cache
def checker() -> Path:
    return compile_c("residual", [ROOT / "benchmarks/residual.c"], *AMPL_SOLVER_LIBRARY)


def holds(file: Path, x: list[float]) -> bool:
    """Within 1e-6, with an allowance for the rounding of very large terms."""
    point = " ".join(map(str, x))
    figures = subprocess.check_output([checker(), file], input=point, text=True)
    residual, largest_term = map(float, figures.split())
    return residual <= min(1e-4, 1e-6 + 1e-15 * largest_term)


def report(file: Path, *options: str) -> Any:
    command = [str(BUILD / "bin/gnlcp"), str(file), "--json", f"time_limit={SECONDS}"]
    done = subprocess.run(
        [*command, *options], capture_output=True, timeout=2 * SECONDS
    )
    return json.loads(done.stdout)


def judge(file: Path) -> tuple[str, float]:
    """The verdict and the seconds. It is "solved", "false" or the command's status."""
    started = time.perf_counter()
    result = report(file)
    seconds = time.perf_counter() - started
    if not result["success"]:
        return result["status"], seconds
    x = [variable["value"] for variable in result["variables"]]
    return "solved" if holds(file, x) else "false", seconds


def published() -> None:
    if not has_data(*SETS):
        return
    runs = {file: judge(file) for folder in SETS for file in solvable(folder)}
    counts = Counter(verdict for verdict, _ in runs.values())
    middle = duration(median(seconds for _, seconds in runs.values()))
    missed = [file.stem for file, (verdict, _) in runs.items() if verdict != "solved"]
    columns = "Solvable", "Solved", "False", "Median time", "Not solved"
    table("Published models", *columns)
    row([len(runs), counts["solved"], counts["false"], middle, ", ".join(missed)])
