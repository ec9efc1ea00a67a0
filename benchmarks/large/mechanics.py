"""Rigid and elastic contact, and a membrane over an obstacle."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .modelling import INF, Affine, Problem

GROUND = -1


def pyramid(height: int) -> tuple[Any, list[tuple[int, int, Any]]]:
    """The centres of its bricks; and the upper body, the lower one and the place of
    each contact, of which a face has four."""
    places = [(row, k) for row in range(height) for k in range(height - row)]
    body = {place: number for number, place in enumerate(places)}
    centres = np.array([[0.4 * k + 0.2 * row, 0, 0.1 + 0.2 * row] for row, k in places])
    faces = [(k, GROUND, -0.2, 0.2) for k in range(height)] + [
        (body[row, k], body[row - 1, k + side], 0.2 * side - 0.2, 0.2 * side)
        for row, k in places[height:]
        for side in (0, 1)
    ]
    return centres, [
        (upper, lower, centres[upper] + [x, y, -0.1])
        for upper, lower, left, right in faces
        for x in (left, right)
        for y in (-0.1, 0.1)
    ]


def contact(size: int, seed: int = 0) -> Problem:
    """One Anitescu-Potra step of a jolted pyramid of bricks, with four directions of
    friction and a coefficient of 0.5."""
    (centres, points), random = pyramid([4, 11, 35][size]), np.random.default_rng(seed)
    count, bodies = len(points), len(centres)

    def speeds(directions: Any) -> Any:
        """The matrix from the bodies' velocities to those of the contacts."""
        matrix = sp.dok_matrix((count * len(directions), 6 * bodies))
        for k, (upper, lower, point) in enumerate(points):
            for body, sign in [(upper, 1)] + [(lower, -1)] * (lower != GROUND):
                arms = np.cross(point - centres[body], directions)
                block = np.hstack([directions, arms])
                for i, j in np.argwhere(abs(block) > 1e-12):
                    matrix[k * len(directions) + i, 6 * body + j] = sign * block[i, j]
        return matrix.tocsr()

    tangents = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
    jacobian = sp.vstack([speeds(np.array([[0.0, 0, 1]])), speeds(tangents)])
    inertia = [1, 1, 1, 0.08 / 12, 0.2 / 12, 0.2 / 12]
    mass = np.outer(random.uniform(10, 40, bodies), inertia).ravel()
    jolt = random.normal(0, 0.02, (bodies, 6)) + [0.05, 0.01, -0.0981, 0, 0, 0]
    spread = sp.kron(sp.identity(count), np.ones((4, 1)))
    delassus = jacobian @ sp.diags(1 / mass) @ jacobian.T
    sliding = sp.vstack([sp.csr_matrix((count, count)), spread])
    cone = sp.hstack([0.5 * sp.identity(count), -spread.T])
    q = np.r_[jacobian @ jolt.ravel(), np.zeros(count)]
    return Affine(sp.bmat([[delassus, sliding], [cone, None]]), q, 0, INF)


def obstacle3d(size: int, seed: int = 0) -> Problem:
    """Poisson's equation in a cube, above a wavy obstacle."""
    m, random = [14, 31, 67][size], np.random.default_rng(seed)
    line, t = sp.diags([-1.0, 2, -1], [-1, 0, 1], (m, m)), np.arange(1, m + 1) / (m + 1)
    waves = [np.sin(frequency * t) for frequency in random.uniform(6, 10, 3)]
    obstacle = np.einsum("i,j,k", *waves).ravel() - 0.3
    laplacian = sp.kronsum(sp.kronsum(line, line), line)
    return Affine(laplacian, np.full(m**3, 1 / (m + 1) ** 2), obstacle, INF)


def signorini(size: int, seed: int = 0) -> Problem:
    """A steel cube of 100 mm, of trilinear elements, pressed 0.1 mm onto a rough rigid
    dome. The units are N and mm."""
    m, random = [5, 10, 22][size], np.random.default_rng(seed)
    h, lame, shear, ends = 100 / (m - 1), 121e3, 81e3, np.r_[1, np.full(m - 2, 2), 1]

    def tridiagonal(*diagonals: Any) -> Any:
        return sp.diags(diagonals, [-1, 0, 1], (m, m))

    mass, stiffness = h / 6 * tridiagonal(1, 2 * ends, 1), tridiagonal(-1, ends, -1) / h
    mixed = tridiagonal(0.5, np.r_[-0.5, np.zeros(m - 2), 0.5], -0.5)

    def derivatives(i: int, j: int) -> Any:
        """The integrals of a shape function's derivative i times another's j."""
        axes = [mass] * 3
        axes[i], axes[j] = (stiffness, stiffness) if i == j else (mixed, mixed.T)
        return sp.kron(sp.kron(axes[0], axes[1], "csr"), axes[2], "csr")

    laplacian = derivatives(0, 0) + derivatives(1, 1) + derivatives(2, 2)

    def block(i: int, j: int) -> Any:
        coupled = lame * derivatives(i, j) + shear * derivatives(j, i)
        return coupled + (i == j) * shear * laplacian

    matrix = sp.bmat([[block(i, j) for j in range(3)] for i in range(3)], format="csr")
    matrix.eliminate_zeros()
    lower, upper = np.full((3, m, m, m), -INF), np.full((3, m, m, m), INF)
    dome = np.linspace(-1, 1, m) ** 2
    lower[2, :, :, 0] = -0.15 * (dome[:, None] + dome) - random.uniform(
        0, 0.003, (m, m)
    )
    lower[..., -1] = upper[..., -1] = np.array([0, 0, -0.1])[:, None, None]
    return Affine(matrix, np.zeros(3 * m**3), lower.ravel(), upper.ravel())
