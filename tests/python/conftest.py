import signal

import matplotlib
import pytest
from support import BUILD, run

matplotlib.use("agg")

# A shell starts a background job with Ctrl-C ignored, and several tests need it.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """An installation outside the checkout, moved after it was made."""
    folder = tmp_path_factory.mktemp("installed")
    run("cmake", "--install", BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved")


@pytest.fixture(scope="session")
def native_cubic():
    """support.cubic as a numba cfunc, with its parameters as the user data."""
    import numba
    from numba import types

    doubles = types.CPointer(types.float64)

    @numba.cfunc(types.intc(types.int32, doubles, doubles, doubles))
    def function(n, x, out, p):
        for i in range(n):
            out[i] = x[i] * x[i] * x[i] + x[i] + 0.3 * x[n - 1 - i] - p[i]
        return 0

    return function
