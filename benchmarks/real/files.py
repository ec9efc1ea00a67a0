"""The data files, which are NumPy archives."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from problems import DATA

FOLDER = DATA / "real/data"
Arrays = dict[str, Any]


def names(kind: str) -> list[str]:
    return sorted(file.stem for file in FOLDER.glob(f"{kind}_*.npz"))


def load(name: str) -> Arrays:
    return dict(np.load(FOLDER / f"{name}.npz"))


def matrix(data: Arrays, key: str) -> Any:
    parts = tuple(data[f"{key}_{part}"] for part in ("data", "indices", "indptr"))
    return sp.csr_matrix(parts, tuple(data[f"{key}_shape"]))
