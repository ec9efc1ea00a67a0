"""The benchmark problems, as the data that peers/problem.c evaluates."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any, Iterator

import numpy as np
import scipy.sparse

ROOT = Path(__file__).resolve().parent.parent
DATA = Path(os.environ.get("GNLCP_DATA", ROOT.parent / "shared/corpus"))
FAMILIES = (
    "linear cubic wavy network kinked game billups kojima nash watson economy sparse"
).split()
BOXES = {"wavy": (-2, 2), "kinked": (-2, 2), "game": (0, 1)}


@dataclass
class Problem:
    family: str
    lower: Any
    upper: Any
    start: Any
    data: list[Any]
    matrix: Any = None

    def write(self, file: IO[bytes]) -> None:
        n = len(self.start)
        data = np.concatenate([np.ravel(part) for part in self.data] + [np.zeros(0)])
        nonzeros = 0 if self.matrix is None else self.matrix.nnz
        header = [FAMILIES.index(self.family), n, nonzeros, data.size]
        file.write(np.array(header, np.int32).tobytes())
        for vector in (self.lower, self.upper, self.start):
            file.write(np.broadcast_to(vector, n).astype(float).tobytes())
        file.write(data.tobytes())
        if self.matrix is not None:
            for indices in (self.matrix.indptr, self.matrix.indices):
                file.write(indices.astype(np.int32).tobytes())


def draws(seed: int, count: int) -> Any:
    """SplitMix64, in [0, 1)."""
    u = np.uint64
    z = u(seed) + np.arange(1, count + 1, dtype=u) * u(0x9E3779B97F4A7C15)
    z = (z ^ (z >> u(30))) * u(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> u(27))) * u(0x94D049BB133111EB)
    return ((z ^ (z >> u(31))) >> u(11)) / 2.0**53


def seeded(family: str, n: int, seed: int, orthant: bool = False) -> Problem:
    """A random problem on its box, or on x >= 0 from a start in [0, 1]."""
    plain = draws(1000 * n + seed, 2 * n * n + 2 * n)
    m, w = (2 * plain[: 2 * n * n] - 1).reshape(2, n, n)
    q, u = 2 * plain[-2 * n : -n] - 1, plain[-n:]
    r, eye = np.sqrt(3 / n), np.eye(n)
    if family == "monotone":
        data = [0.7 * r * m + 1.2 * eye, 2.5 * q]
    elif family == "stiff":
        data = [r * r * m.T @ m + r * (w - w.T) + 0.01 * eye, 2.5 * q]
    elif family == "game":
        data = [m * (1 - eye), w * (1 - eye), 0.3 * q]
    else:
        data = [r * m, {"wavy": 3, "network": 4, "kinked": 2}[family] * r * w, 1.5 * q]
    kind = family if family in FAMILIES else "cubic"
    if orthant:
        return Problem(kind, 0, np.inf, u, data)
    lower, upper = BOXES.get(family, (-1, 1))
    return Problem(kind, lower, upper, lower + (upper - lower) * u, data)


def economy(name: str) -> tuple[int, list[Any]]:
    table = json.loads((ROOT / "tests/data/economies" / f"{name}.json").read_text())
    if "w" in table:
        return 9, [[10, 5], table["w"], table["a"], table["b"]]
    endowments, tastes, activities = (np.transpose(table[key]) for key in "EDA")
    traders, goods = endowments.shape
    data = [[goods, traders], endowments, tastes, table["s"], activities]
    return goods - 1 + len(activities), data


def classic() -> Iterator[Problem]:
    """Billups, Kojima and Shindo, Josephy, Nash, Watson, and four economies."""
    kojima: list[Any] = [0, 1, 100, (1, 0, 1, 0), (1, 0, 0, 0), (0, 1, 1, 0)]
    kojima += [(0, 1, 0, 1), (1.25, 0, 0, 0.5)]
    nash: list[Any] = [1, 10, (1, 1.2, 1.4, 1.6, 1.8, 2.1, 2.3, 2.5, 2.7, 2.9)]
    nash += [(7, 4, 3, 1, 18, 4, 1, 6, 3, 2)]
    costs = [5, 3, 8, 5, 1, 3, 7, 4, 6, 3]
    betas = [1.2, 1, 0.9, 0.6, 1.5, 1, 0.7, 1.1, 0.95, 0.75]
    models: list[tuple[str, int, list[Any], list[Any]]] = [
        ("billups", 1, [], [0, 0.02, 0.5, 3]),
        ("kojima", 4, [10, 9, 9], kojima),
        ("kojima", 4, [3, 3, 1], kojima),
        ("nash", 10, [costs, betas], nash),
        ("watson", 5, [], [0, 1, 2, 3]),
    ]
    for name in ("scarf10", "scarf6", "hansen", "kehoe"):
        models.append(("economy", *economy(name), [1, 0.1, 10]))
    for family, n, data, starts in models:
        for start in starts:
            yield Problem(family, 0, np.inf, np.broadcast_to(start, n), data)


def linear() -> Iterator[Problem]:
    """Problems converted from Siconos's test data, if that is present."""
    for path in sorted(DATA.glob("linear/*.json")):
        table = json.loads(path.read_text())
        m = np.zeros((table["n"], table["n"]))
        for row, column, value in table["M"]:
            m[row, column] += value
        lower = [-np.inf if bound is None else bound for bound in table["lower"]]
        upper = [np.inf if bound is None else bound for bound in table["upper"]]
        start = np.clip(np.zeros(table["n"]), lower, upper)
        yield Problem("linear", lower, upper, start, [m, table["q"]])


def grid(family: str, side: int) -> Problem:
    """MCPLIB's obstacle, or convection with an exponential reaction over one."""
    h = 1 / (side + 1)
    wind = 20 * h if family == "convection" else 0
    line = scipy.sparse.diags([-1 - wind, 2 + wind, -1], [-1, 0, 1], (side, side))
    matrix = scipy.sparse.kronsum(line, line, format="csr")
    matrix.eliminate_zeros()
    matrix.sort_indices()
    steps = h * np.arange(1, side + 1)
    s = np.outer(np.sin(9.2 * steps), np.sin(9.3 * steps)).ravel()
    if family == "convection":
        data = [matrix.data, np.zeros(s.size), 10 * h * h]
        return Problem("sparse", s, np.inf, np.maximum(0, s), data, matrix)
    data = [matrix.data, np.full(s.size, -h * h), 0]
    return Problem("sparse", s**3, s**2 + 0.2, np.maximum(0, s**3), data, matrix)
