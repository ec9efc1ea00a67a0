import os
import signal

import pytest
from support import BUILD, cfunc, run

os.environ["MPLBACKEND"] = "agg"

# A shell starts a background job with Ctrl-C ignored, and several tests need it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "native_cubic" in item.fixturenames:
            item.add_marker("optional")


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """An installation outside the checkout, moved after it was made."""
    folder = tmp_path_factory.mktemp("installed")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="session")
def native_cubic():
    """support.cubic as a numba cfunc, with its parameters as the user data."""

    @cfunc
    def function(n, x, out, p):
        for i in range(n):
            out[i] = x[i] * x[i] * x[i] + x[i] + 0.3 * x[n - 1 - i] - p[i]
        return 0

    return function
