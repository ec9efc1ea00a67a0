import os
import subprocess
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
WARNINGS = ["-Wall", "-Wextra", "-Werror"]


def run(*command, code=0, env=(), **options):
    done = subprocess.run(
        [str(word) for word in command],
        capture_output=True,
        encoding="utf-8",
        env={**os.environ, **dict(env)},
        timeout=900,
        **options,
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done


def residual(values, x, lower, upper):
    """In the MCP sign."""
    assert np.all((lower <= x) & (x <= upper))
    values = np.asarray(values)
    return np.max([np.where(x > lower, values, 0), np.where(x < upper, -values, 0)])


def wavy(n, seed=0):
    """On [-2, 2]. It takes millions of evaluations at n = 60."""
    m, w = np.random.default_rng(seed).uniform(-1, 1, (2, n, n)) * np.sqrt(3 / n)
    return lambda x: x + m @ x + 1.5 * np.sin(3 * w @ x) + 1


def cubic(x, p):
    """For one problem or for rows of them, with the same bits."""
    return x * x * x + x + 0.3 * x[..., ::-1] - p


def cfunc(function, **options):
    """Compiles it with numba, as f or a Jacobian whose user data are doubles."""
    import numba
    from numba import types

    doubles = types.CPointer(types.float64)
    signature = types.intc(types.int32, doubles, doubles, doubles)
    return numba.cfunc(signature, **options)(function)
