"""Traced functions agree with NumPy, and what cannot be traced is refused."""

import copy
import math
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.sparse as sp
import scipy.linalg
import scipy.special
import scipy.stats
from numpy import array as unhooked_array
from scipy.special import logsumexp

import gnlcp

N = 6
RNG = np.random.default_rng(0)
A, WIDE = RNG.normal(size=(N, N)), RNG.normal(size=(40, N))
S = sp.random(N, N, 0.4, "csr", random_state=1)
INDEX = np.array([3, 3, 0, -1, 2, 5])


def assigned(x):
    out = np.zeros_like(x)
    out[:2] = x[4:] ** 2
    out[2] = 3
    view = out[3:]
    view += x[0]
    view *= x[:3]
    out[INDEX[1:]] -= x[1:]
    np.add.at(out, INDEX, x * x)
    first = second = x[0]
    first += 1
    out[-1] = first * second
    return out


def looped(x):
    out, state = np.empty_like(x, dtype=float), 0
    for i, value in enumerate(x):
        state = np.tanh(0.5 * state + value) / 2
        out[i] = 2**state - state**3 + 1 / (2 + value)
    return out


def unpacked(x):
    a, b, c = x.reshape(2, 3).T
    return np.c_[a * b, np.r_[c[1:], 1], 1 - c / b].ravel()


def through_a_view(x):
    table = np.outer(x, x)
    np.einsum("ii->i", table)[:] = 0
    return table.sum(1)


def overwrites(x):
    x[0] = x[1] * x[2]
    x *= 2
    return x


STYLES = [
    assigned,
    looped,
    unpacked,
    overwrites,
    lambda x: x,
    lambda x: np.ones(N),
    lambda x: [x[0] * x[1], 2, np.exp(x[2]), -x[3], sum(x), abs(x[5] - 0.6)],
    lambda x: np.maximum(np.array([x[0], 0.5, x[2], x[3] ** 2, x[4], 1]), 0.4),
    lambda x: np.exp(unhooked_array([v * v for v in x])) * x,
    lambda x: S @ np.array([v**2 for v in x])
    + S.T @ np.r_[x[1], x[0], 1, 2, 3, x[5]],
    lambda x: S * x + S.dot(x**2) + x @ S + sp.coo_array(S) @ np.sin(x),
    lambda x: sp.eye(N, k=1) @ x + sp.lil_matrix(S) @ list(x) + sp.csc_array(S).dot(x),
    lambda x: (S @ x[:, None] ** [1, 2]).sum(1) + (x[None] @ S)[0],
    lambda x: A @ x + x @ A + A.dot(x) + x.dot(A) + np.dot(x, x) + A.tolist() @ x,
    lambda x: np.outer(x, x) @ x + (x.reshape(3, 2) @ x.reshape(2, 3)).sum(),
    lambda x: WIDE.T @ np.tanh(WIDE @ x) + A @ (A @ x),
    lambda x: np.cumsum(x**2) * x.prod() + np.cumprod(x) + x.cumsum()[::-1],
    lambda x: np.diff(x, prepend=0) * np.roll(x, 2) + np.diff(np.pad(x, 1), 2),
    lambda x: np.stack([x[:3], x[3:] ** 2], 1).ravel() + np.hstack([x[5], x[:5]]),
    lambda x: np.concatenate([x[INDEX[:4]], [x[0]], np.zeros(1)]) / x[x.size - 1],
    lambda x: np.where(x > 0.5, np.log(x - 0.5), np.sqrt(0.5 - x)),
    lambda x: np.where(np.sqrt(x - 0.5) > 0.2, x, 0) + np.where(INDEX > 2, x, 1),
    lambda x: np.clip(x, 0.3, 0.7) + x.clip(None, x[0]) + np.clip(0.5, x, 1),
    lambda x: ((x > 0.3) & ~(x >= 0.7) | (x == 2)) * x + (x < 0.5).sum() + (x != x[0]),
    lambda x: np.select([x < 0.3, x < 0.6], [x, x * x], 1) * np.sign(x - 0.5),
    lambda x: x.reshape(2, 3).sum(0, keepdims=True).repeat(2) + x.mean() * x.std(),
    lambda x: np.tile(x.reshape(2, 3).max(axis=1), 3) - x.min() + np.sum(x[:0]),
    lambda x: np.linalg.norm(x) * np.asarray(x, dtype=float).astype(np.float64),
    lambda x: np.einsum("ij,j,i->i", A, x, x) + np.einsum("ii", np.outer(x, x)),
    lambda x: np.diag(np.diag(x) @ A) + np.append(x[1:], x[0]) + np.polyval([1, 2], x),
    lambda x: np.interp(x, [0.2, 0.5, 0.6], [1, 3, 2]) * np.interp(x, [0, 1], [1, 0]),
    lambda x: np.bincount(INDEX % 4, x * x, N) + np.subtract.outer(x, x**2).sum(1),
    lambda x: np.divide(1, x, out=np.zeros_like(x), where=x > 0.5) + np.full_like(x, 2),
    lambda x: (5 * x - 2) % 0.7 + (5 * x) // -0.3 + np.rint(9 * x) + np.ceil(3 * x),
    lambda x: np.hypot(x, x[0]) + np.logaddexp(x, 0.3) + np.arctan2(x, x[::-1] - 0.5),
    lambda x: np.cbrt(x - 0.5) + np.log2(x) + np.log10(x) + np.exp2(x) + np.square(x),
    lambda x: scipy.special.expit(8 * x - 4) + scipy.special.xlogy(x, x),
    through_a_view,
    lambda x: (2 * x.reshape(2, 3).T).ravel("K")
    + np.copy(x.reshape(3, 2).T).ravel("A"),
    lambda x: np.prod(np.meshgrid(x[:2], x[3:]), 0).ravel() * np.meshgrid(x, 1)[0][0],
    lambda x: np.tensordot(A.reshape(N, 2, 3), x.reshape(3, 2), ([1, 2], [1, 0])),
    lambda x: np.tensordot(x[:2], x[3:], 0).ravel() + np.tensordot(x, x, 1),
    lambda x: np.dot(A.reshape(2, 3, N), x).ravel() + np.inner(A, x),
    lambda x: np.gradient(x**2) + np.gradient(x, 2.0 ** np.arange(N), edge_order=2),
    lambda x: np.multiply(*np.gradient(x.reshape(2, 3), 0.5, 2)).ravel(),
    lambda x: np.convolve(x, [1, 2, 4, 8], "same") + np.convolve(x[:3], x[2:]),
    lambda x: np.correlate([1, 3], x, "same") + np.convolve(x, x**2, "valid"),
    lambda x: np.linalg.solve(A, x**2) + scipy.linalg.solve(A.T, x),
    lambda x: scipy.special.erf(9 * x - 4) + np.log(scipy.special.erfc(20 * x - 4)),
    lambda x: scipy.special.ndtr(x) + scipy.special.log_ndtr(20 - 90 * x),
    lambda x: scipy.stats.norm.cdf(x, x[0], 2) + scipy.stats.norm(1, 3).pdf(x),
    lambda x: scipy.stats.norm.sf(1, scale=x) + scipy.stats.norm.logpdf(x),
    lambda x: x * logsumexp(900 * x) + logsumexp(A * x, axis=1, b=abs(A)),
    lambda x: scipy.special.softmax(x) + np.linalg.norm(x, 3),
    lambda x: x**0
    + x**-0.5
    + x**2.5
    + x**-3
    + x**11
    + x ** x[0]
    + x ** np.arange(N),
    lambda x: np.fmax(np.log(x - 0.5), -2)
    + np.heaviside(x - 0.5, 1)
    + copy.deepcopy(x),
]


@pytest.fixture(autouse=True)
def quiet():
    with np.errstate(all="ignore"):
        yield


@pytest.mark.parametrize("number", range(len(STYLES)))
def test_style_agrees_with_numpy_and_differences(number):
    f = STYLES[number]
    agrees(f, number)


@pytest.mark.skipif(np.__version__ < "2.2", reason="needs NumPy 2.2")
def test_the_array_functions_of_numpy_2():
    for f in [
        lambda x: np.vecdot(A, x)
        + np.vecdot(A * x, A, axis=0)
        + np.linalg.vecdot(x, x),
        lambda x: np.matvec(A, x) + np.vecmat(x, A) + np.linalg.matmul(A, x),
        lambda x: np.cumulative_sum(x, include_initial=True)[1:]
        * np.cumulative_prod(x),
        lambda x: np.concat(np.unstack(np.matrix_transpose(x.reshape(2, 3)))),
        lambda x: np.linalg.vector_norm(A * x, axis=1) * np.linalg.matrix_norm(A * x),
        lambda x: np.astype(x, float) * np.linalg.trace(np.linalg.outer(x, x)),
        lambda x: np.clip(x, min=0.4) + np.pow(x, 2) + np.trapezoid(x) + (A * x).mT[0],
    ]:
        agrees(f, 0)


def agrees(f, number):
    model, step = gnlcp.trace(f, N), 1e-6
    for x in np.random.default_rng(number).uniform(0.1, 0.9, (3, N)):
        assert np.allclose(model(x), f(x.copy()), 1e-13, 1e-13)
        rises = [np.subtract(f(x + h), f(x - h)) for h in step * np.eye(N)]
        expected = np.transpose(rises) / (2 * step)
        assert np.allclose(model.jacobian(x).toarray(), expected, 1e-5, 1e-6)


def random_function(seed, n):
    """Analytic, so that complex steps give exact derivatives. Results are reused."""
    rng = np.random.default_rng(seed)
    dense, sparse = rng.normal(size=(n, n)) / n, sp.random(n, n, 0.2, random_state=seed)
    index, c = rng.integers(0, n, n), rng.uniform(0.5, 2, n)
    unary = [np.sin, np.cos, np.tanh, np.arctan, np.arcsinh, np.negative]
    steps = [lambda a, b, g=g: g(a) for g in unary]
    small = [np.tan, np.arcsin, np.arccos, np.arctanh, np.sinh, np.cosh, np.expm1]
    steps += [lambda a, b, g=g: g(0.6 * np.sin(a)) for g in [*small, np.exp, np.log1p]]
    large = [np.log, np.sqrt, np.arccosh, np.reciprocal]
    steps += [lambda a, b, g=g: g(2 + a * a) for g in large]
    steps += [np.add, np.subtract, np.multiply] * 3 + [
        lambda a, b: a / (1 + b * b),
        lambda a, b: (2 + np.sin(a)) ** np.cos(b),
        lambda a, b: (2 + np.sin(a)) ** c - np.sin(b) ** 3,
        lambda a, b: c * a - b / 3 + 1,
        lambda a, b: dense @ a,
        lambda a, b: dense @ np.sin(dense @ a) + b,
        lambda a, b: sparse @ a - b[index],
        lambda a, b: np.cumsum(a) / n + np.roll(b, 1),
        lambda a, b: a * np.sin(b.sum()) + np.prod(np.cos(b[:3])),
    ]
    plan = [
        (rng.choice(steps), *rng.integers(max(0, k - 4), k, 2)) for k in range(2, 16)
    ]

    def f(x, p):
        results = [x, x * p[0] + p[1]]
        for step, a, b in plan:
            results.append(step(results[a], results[b]))
        return results[-1] + results[-2]

    return f


@pytest.mark.parametrize("n", [1, 3, 9, 30])
def test_random_expressions_agree_with_complex_steps(n):
    for seed in range(40):
        f, rng = random_function(seed, n), np.random.default_rng(seed)
        model, x, p = gnlcp.trace(f, n, 2), rng.uniform(-1, 1, n), rng.normal(size=2)
        exact = np.transpose([f(x + 1e-30j * e, p).imag for e in np.eye(n)]) / 1e-30
        assert np.allclose(model(x, p), f(x, p), 1e-11, 1e-12), seed
        assert np.allclose(model.jacobian(x, p).toarray(), exact, 1e-9, 1e-11), seed


def test_digits_that_the_author_kept_are_kept():
    def f(x):
        return [
            (x[0] - 1) * 1e10,
            np.sqrt(x[1] * x[1] - x[2] * x[2]),
            np.expm1(x[3]),
            0,
        ]

    x = np.array([1 + 1e-12, 0.1, 0.1, 1e-13])
    assert np.allclose(gnlcp.trace(f, 4)(x), f(x), 1e-15, 0)


def test_the_pattern_is_exact_and_the_same_everywhere():
    mask = np.array([1, 0, 1, 1.0])
    model = gnlcp.trace(
        lambda x: np.eye(4, k=1) @ x + mask * x**2 + np.floor(x[0]), 4
    )
    for x in (np.zeros(4), np.ones(4)):
        jacobian = model.jacobian(x)
        assert jacobian.indices.tolist() == [0, 1, 2, 2, 3, 3]
        jacobian.eliminate_zeros()


def test_a_long_chain_and_a_shared_sum_take_linear_room():
    n = 100_000

    def f(x):
        return np.r_[np.sin(np.cumsum(x * x))[-1], x[1:] * x[0]]

    assert gnlcp.trace(f, n).jacobian(np.ones(n)).nnz == 3 * n - 2


def into_zeros(x):
    out = np.zeros(2)
    out[0] = x[0]
    return out


def onto_zeros(x):
    out = np.zeros(2)
    out += x
    return out


def masked(x):
    x[x < 0] = 0
    return x


def swallows(x):
    try:
        return [math.log(x[0]), x[1]]
    except Exception:
        return [0, 0]


@pytest.mark.parametrize(
    "f, advice",
    [
        (lambda x: x if x[0] > 0 else -x, "np.where"),
        (lambda x: x if x[0] else -x, "np.where"),
        (lambda x: x if (x > 0).all() else -x, "np.where"),
        (lambda x: x if x[0] == 1 else -x, "np.where"),
        (lambda x: [max(x[0], 0), 1], "np.maximum"),
        (lambda x: [math.exp(x[0]), 1], "np.exp"),
        (lambda x: [int(x[0]), 1], "np.exp"),
        (lambda x: x.astype(np.float32), "float64"),
        (lambda x: np.array(x, int), "np.floor"),
        (lambda x: x[x > 0], "np.where"),
        (lambda x: (x > 0) + (x > 1), r"a \| b"),
        (lambda x: np.diff(np.r_[x, x[0]] > 0), r"a \^ b"),
        (lambda x: x & x, "brackets"),
        (lambda x: np.nan_to_num(x), "numpy.nan_to_num"),
        (lambda x: np.sort(x), "untraced"),
        (lambda x: scipy.special.gamma(x), "gamma"),
        (lambda x: np.linalg.solve(np.diag(x), x), "add the equations"),
        (lambda x: np.argmax(x) * x, "An index cannot"),
        (lambda x: scipy.stats.gamma.cdf(x, 2), "scipy|untraced"),
        (lambda x: gnlcp.solve(np.sin, 0, 1, x).x, "not solved"),
        (lambda x: np.empty_like(x), "never assigned"),
        (lambda x: x[0] * sp.eye(2) @ x, r"p \* \(A @ x\)"),
        (lambda x: np.interp(0.5, [0, 1], x) * x, "each table"),
        (lambda x: x * 1j, "real numbers"),
        (lambda x: None, "None"),
        (into_zeros, "zeros_like"),
        (onto_zeros, "zeros_like"),
        (masked, "np.where"),
        (swallows, "np.exp"),
    ],
)
def test_what_cannot_be_recorded_says_what_to_write(f, advice):
    with pytest.raises(TypeError, match=advice):
        gnlcp.trace(f, 2)


def test_a_refusal_by_numpy_itself_gets_advice():
    with pytest.raises(TypeError) as caught:
        gnlcp.trace(lambda x: np.exp([x[0], 1.5]), 2)
    assert "np.array" in caught.value.__notes__[0]


def test_misuse_is_named():
    kept = []
    model = gnlcp.trace(lambda x, p: kept.append(x) or x - p, 2, 2)
    for call, words in [
        (lambda: kept[0] + 1, "after its trace"),
        (lambda: gnlcp.trace(lambda x: x + kept[0], 2), "another trace"),
        (lambda: gnlcp.trace(lambda x: x[:1], 2), "shape"),
        (lambda: gnlcp.trace(lambda x: x, 0), "n is 0"),
        (lambda: model([1, 2]), "no params"),
        (lambda: model([1], [1, 2]), "x has shape"),
        (lambda: gnlcp.solve(model, 0, 1, params=[1]), "params has shape"),
        (lambda: gnlcp.solve(model, 0, 1, [0, 0, 0], params=[1, 2]), "3 entries"),
        (lambda: gnlcp.Solver(3).solve(model, 0, 1, params=[1, 2]), "2 variables"),
        (lambda: gnlcp.solve_batch(model, 0, 1, None, np.ones((4, 3))), "params"),
    ]:
        with pytest.raises((TypeError, ValueError), match=words):
            call()


def test_numpy_and_scipy_are_left_as_they_were():
    def names():
        return np.array, np.asarray, np.r_, sp.spmatrix.__mul__, type(S).__matmul__

    def f(x):
        with ThreadPoolExecutor(1) as pool:
            assert type(pool.submit(np.array, [None]).result()) is np.ndarray
        assert np.array([1, 2]).dtype == int and (S @ np.ones(N)).dtype == float
        gnlcp.trace(lambda y: y, 1)
        return np.maximum(np.array([x[0]]), 0) + 1 / 0

    before = names()
    with pytest.raises(ZeroDivisionError):
        gnlcp.trace(f, 1)
    assert names() == before


def test_a_pickle_is_for_the_same_version(monkeypatch):
    data = pickle.dumps(gnlcp.trace(lambda x, p: x * p[0], 2, 1))
    assert pickle.loads(data)([1, 2], 3).tolist() == [3, 6]
    monkeypatch.setattr(sys.modules["gnlcp._core"], "version", "0.9")
    with pytest.raises(ValueError, match="trace its function again"):
        pickle.loads(data)
