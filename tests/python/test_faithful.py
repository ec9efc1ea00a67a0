"""A model equals its function or is refused, and tracing disturbs nothing else."""

import itertools
import math
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.special
from support import run

import gnlcp


def catches(x):
    try:
        return np.exp([x[0], 0.0]) - x[1]
    except Exception:
        return [1e6, 1e6]


@pytest.mark.parametrize(
    "f, words",
    [
        (catches, "component 0"),
        (
            lambda x: [x[0], 2 * x[1] if isinstance(x[1], float) else x[1]],
            "component 1",
        ),
        (lambda x: np.nan_to_num([np.log(x[0]), 1]), "np.isnan"),
    ],
)
def test_another_function_is_refused(f, words):
    with pytest.raises(TypeError, match=words):
        gnlcp.trace(f, 2)


def test_the_check_can_be_switched_off():
    assert gnlcp.trace(catches, 2, check=False)([0, 1]).tolist() == [1e6, 1e6]


def test_a_function_that_is_undefined_random_or_ill_conditioned_still_traces():
    def raises(x):
        return x if x.dtype == object else 1 / 0

    draws, hilbert = np.random.default_rng(0), 1 / (1 + np.add.outer(*[range(9)] * 2))
    for f in [
        raises,
        lambda x: np.log(x - 100),
        lambda x: x + draws.normal(size=9),
        lambda x: x + draws.integers(2, size=9),
        lambda x: hilbert @ np.linalg.solve(hilbert, x),
    ]:
        assert gnlcp.trace(f, 9).n == 9
    np.random.seed(1)
    model = gnlcp.trace(lambda x: x + np.random.rand(), 1)
    assert [*model([0]), np.random.rand()] == list(np.random.RandomState(1).rand(2))


@pytest.mark.optional
def test_pandas_is_followed_or_refused():
    pd = pytest.importorskip("pandas")
    slope = pd.Series({"wheat": 1.0, "corn": 4.0})
    table = pd.DataFrame([[0.1, 0.2], [0.3, 0.1]])
    for f, words in [
        (lambda x: x * slope - slope[::-1], "labels differ"),
        (lambda x: np.exp(x * slope) - x * slope[::-1], "labels differ"),
        (lambda x: x - (x * table).sum(), "no axis"),
        (lambda x: x + (x * pd.Series([1.0, np.nan])).sum(), "missing values"),
        (lambda x: x * (x * pd.Series([1.0, 2], [1, 0]))[0], "for a label"),
        (lambda x: x * (x * slope).std(), "ddof"),
    ]:
        with pytest.raises(TypeError, match=words):
            gnlcp.trace(f, 2, check=False)
    model = gnlcp.trace(lambda x: x * slope - slope + (x * table).sum(axis=1), 2)
    assert np.allclose(model([2, 3]), [1.8, 8.9])


@pytest.mark.optional
def test_a_ufunc_is_known_by_more_than_its_name():
    import numba

    @numba.vectorize(["f8(f8)"])
    def logit(v):
        return 1 / (1 + math.exp(-v))

    with pytest.raises(TypeError, match="not NumPy's or SciPy's"):
        gnlcp.trace(lambda x: logit(x), 1, check=False)


def test_models_compose():
    inner = gnlcp.trace(
        lambda x, p: np.interp(x, [0, 2], [0, 6]) * p[0] - x[::-1], 2, 1
    )
    outer = gnlcp.trace(lambda x: inner(x**2, [x[0]]) + inner([1, 0], 2) + x, 2)
    assert np.allclose(outer([1, 0.5]), [3 - 0.25 + 6 + 1, 0.75 - 1 - 1 + 0.5])
    assert np.allclose(outer.jacobian([1, 0.5]).toarray(), [[10, -1], [-1.25, 4]])
    with pytest.raises(ValueError, match="params has shape"):
        gnlcp.trace(lambda x: inner(x), 2)


def test_other_threads_see_the_originals_during_a_trace():
    def names():
        return np.array, np.asarray, np.r_, sp.csr_matrix.__matmul__, dict(vars(np))

    def f(x):
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(names).result() == before
            assert pool.submit(scipy.special.logsumexp, [0.0]).result() == 0
        return np.maximum(np.array([x[0]], float), 0)

    code = scipy.special.logsumexp.__code__
    np.random.rand()
    before = names()
    pickle.dumps(gnlcp.trace(f, 1, check=False))
    assert (names(), type(np)) == (before, type(sys))
    assert scipy.special.logsumexp.__code__ is code


@pytest.mark.optional
def test_numba_compiles_during_and_after_a_trace():
    script = """if True:
        import numba, numpy as np, gnlcp
        f = numba.njit(lambda x: np.array([x[0] ** 2 - 4, x[1] - 1]))
        assert gnlcp.trace(lambda x: x + f(np.ones(2)), 2)([0, 0])[0] == -3
        g = numba.njit(lambda x: np.asarray(f(x)))
        try:
            gnlcp.trace(g, 2)
        except Exception as error:
            assert "py_func" in error.__notes__[0]
        assert np.allclose(gnlcp.solve(g, 0, 9, [1, 1], convention="mcp").x, [2, 1])
    """
    run(sys.executable, "-c", script)


UNARY = """negative absolute sqrt square cbrt exp expm1 exp2 log log1p log2 sin cos tan
    arcsin arccos arctan sinh cosh tanh arcsinh arccosh arctanh reciprocal sign floor"""
BINARY = """add subtract multiply divide power minimum maximum fmin fmax hypot arctan2
    logaddexp copysign fmod remainder heaviside"""
OPERATIONS = {
    **{n: lambda a, b, g=getattr(np, n): g(a) + b for n in UNARY.split()},
    **{n: getattr(np, n) for n in BINARY.split()},
    **{n: getattr(scipy.special, n) for n in ("xlogy", "xlog1py")},
    **{
        n: lambda a, b, g=getattr(scipy.special, n): g(a) + b
        for n in "expit logit erf erfc ndtr log_ndtr".split()
    },
    "parts": lambda a, b: 2 * np.maximum(a, b) + 3 * np.minimum(a, b),
    "opposite parts": lambda a, b: np.maximum(a, 0) - np.maximum(-a, 0) + b,
    "two wheres": lambda a, b: np.where(a > b, a - b, 0) + np.where(a < b, a - b, 0),
    "switch": lambda a, b: (a > 0) * b,
    "clip": lambda a, b: np.clip(a, 0, 1) - np.interp(-a, [-1, 0], [1, 0]) + b,
    "root squared": lambda a, b: np.sqrt(a) ** 2 + np.sqrt(1 - b) ** 2,
    "half power": lambda a, b: a**1.5 + a * np.sqrt(b),
    "norm": lambda a, b: np.sqrt(a * a + b * b),
    "logsumexp": lambda a, b: scipy.special.logsumexp([a, b]),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_a_derivative_at_a_tie_zero_or_edge_is_that_of_one_side_or_not_finite(name):
    g = OPERATIONS[name]
    model = gnlcp.trace(lambda x: [g(x[0], x[1]), 0], 2)
    turns = [np.array([np.cos(t), np.sin(t)]) for t in np.arange(0.1, 6.3, 0.3)]
    with np.errstate(all="ignore"):
        for x in map(np.array, itertools.product([-1.0, 0.0, 0.5, 1.0, 2.0], repeat=2)):
            slopes = model.jacobian(x).toarray()[0]
            rises = [(g(*(x + 1e-12 * d)) - g(*x)) / 1e-12 for d in turns]
            if not np.isfinite(g(*x)) or not np.isfinite(rises).any():
                continue
            assert np.isclose(model(x)[0], g(*x)), x
            is_smooth = np.allclose(
                rises,
                turns @ np.linalg.lstsq(turns, np.nan_to_num(rises), None)[0],
                0,
                5e-3,
            )
            if is_smooth:
                assert np.allclose(turns @ slopes, rises, 0, 5e-3), (x, slopes)
            elif np.isfinite(slopes).all() and np.nanmin(np.abs(rises)) < 1e3:
                assert np.isclose(turns @ slopes, rises, 0, 0.05).any(), (x, slopes)
