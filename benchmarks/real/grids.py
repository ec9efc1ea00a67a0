"""Power flow and market clearing on grids in MATPOWER's tables."""

from typing import Any

import numpy as np
import scipy.sparse as sp
from large.modelling import INF, Problem, incidence, sum_by

from .files import Arrays
from .programme import Programme

# MATPOWER's columns of buses, generators and branches, and its types of bus.
BUS_I, BUS_TYPE, PD, QD, GS, BS, VM, VA = 0, 1, 2, 3, 4, 5, 7, 8
GEN_BUS, PG, QG, QMAX, QMIN, VG, GEN_STATUS, PMAX, PMIN = 0, 1, 2, 3, 4, 5, 7, 8, 9
F_BUS, T_BUS, BR_R, BR_X, BR_B, RATE_A, TAP, SHIFT, BR_STATUS = (
    0,
    1,
    2,
    3,
    4,
    5,
    8,
    9,
    10,
)
PV, REF, ISOLATED = 2, 3, 4


class Grid:
    """What is in service, with the buses numbered from 0."""

    def __init__(self, data: Arrays) -> None:
        self.base, self.running = float(data["base"]), data["gen"][:, GEN_STATUS] > 0
        self.bus = data["bus"][data["bus"][:, BUS_TYPE] != ISOLATED]
        self.gen = data["gen"][self.running]
        self.branch = data["branch"][data["branch"][:, BR_STATUS] > 0]
        self.n, self.is_reference = len(self.bus), self.bus[:, BUS_TYPE] == REF
        number = np.full(int(data["bus"][:, BUS_I].max()) + 1, -1)
        number[self.bus[:, BUS_I].astype(int)] = np.arange(self.n)
        self.site = number[self.gen[:, GEN_BUS].astype(int)]
        self.tail, self.head = number[self.branch[:, [F_BUS, T_BUS]].astype(int)].T

    def generation(self, column: int) -> Any:
        """The sum at each bus, per unit."""
        return np.bincount(self.site, self.gen[:, column], self.n) / self.base

    def admittance(self) -> Any:
        branch, a, b = self.branch.T, self.tail, self.head
        series = 1 / (branch[BR_R] + 1j * branch[BR_X])
        own = series + 0.5j * branch[BR_B]
        tap = np.where(branch[TAP] == 0, 1, branch[TAP])
        tap = tap * np.exp(1j * np.radians(branch[SHIFT]))
        entries = np.r_[own / abs(tap) ** 2, -series / tap.conj(), -series / tap, own]
        places = np.r_[a, a, b, b], np.r_[a, b, a, b]
        shunts = sp.diags((self.bus[:, GS] + 1j * self.bus[:, BS]) / self.base)
        return (sp.csr_matrix((entries, places), (self.n, self.n)) + shunts).tocsr()


def power_flow(data: Arrays, is_flat: bool) -> Problem:
    """AC power flow. The variables are angles, magnitudes, and the reactive power of
    each PV bus, which within its limits holds the voltage at its set point."""
    grid = Grid(data)
    n, bus, fixed, y = grid.n, grid.bus.T, grid.is_reference, grid.admittance()
    is_pv = (bus[BUS_TYPE] == PV) & (np.bincount(grid.site, minlength=n) > 0)
    pv, set_point = np.flatnonzero(is_pv), np.ones(n)
    set_point[grid.site] = grid.gen[:, VG]
    active = grid.generation(PG) - bus[PD] / grid.base
    reactive = np.where(is_pv, 0, grid.generation(QG)) - bus[QD] / grid.base

    def flows(x: Any) -> tuple[Any, Any]:
        """The complex voltages, and the power that they inject."""
        v = x[n : 2 * n] * np.exp(1j * x[:n])
        return v, v * (y @ v).conj()

    def f(x: Any) -> Any:
        _, s = flows(x)
        missing = s.imag - reactive
        missing[pv] -= x[2 * n :]
        return np.r_[s.real - active, missing, x[n + pv] - set_point[pv]]

    entries, size = y.tocoo(), 2 * n + len(pv)
    i, j = np.r_[entries.row, np.arange(n)], np.r_[entries.col, np.arange(n)]
    held, ones = np.arange(2 * n, size), np.ones(len(pv))
    rows = np.r_[i, i, n + i, n + i, n + pv, held].astype(np.int64)
    columns = np.r_[j, n + j, j, n + j, held, n + pv]
    keys, slot = np.unique(rows * size + columns, return_inverse=True)
    starts = np.searchsorted(keys, np.arange(size + 1) * size)
    pattern = (keys % size).astype(np.int32), starts.astype(np.int32)

    def jac(x: Any) -> Any:
        v, s = flows(x)
        terms = v[entries.row] * (entries.data * v[entries.col]).conj()
        by_angle, by_size = 1j * np.r_[-terms, s], np.r_[terms, s] / x[n + j]
        values = by_angle.real, by_size.real, by_angle.imag, by_size.imag, -ones, ones
        summed = np.bincount(slot, np.concatenate(values))
        return sp.csr_matrix((summed, *pattern), (size, size))

    angles = np.radians(np.full(n, bus[VA][fixed][0]) if is_flat else bus[VA])
    state = np.r_[
        angles, np.where(is_pv | fixed, set_point, 1.0 if is_flat else bus[VM])
    ]
    given = np.zeros(len(pv)) if is_flat else (flows(state)[1].imag - reactive)[pv]
    lower = np.r_[np.where(np.tile(fixed, 2), state, -INF), grid.generation(QMIN)[pv]]
    upper = np.r_[np.where(np.tile(fixed, 2), state, INF), grid.generation(QMAX)[pv]]
    return Problem(f, jac, lower, upper, np.r_[state, given])


def dispatch(data: Arrays) -> Programme:
    """DC optimal power flow in outputs, angles and line flows, per unit. Costs are in
    $/h over the base, so that prices are in $/MWh."""
    grid = Grid(data)
    branch, cost, base = grid.branch.T, data["cost"][grid.running], grid.base
    lines, count = incidence(grid.tail, grid.head, grid.n), len(grid.branch)
    susceptance = sp.diags(branch[BR_X] / (branch[BR_R] ** 2 + branch[BR_X] ** 2))
    balance = [sum_by(grid.site, grid.n), None, -lines]
    rows = sp.bmat([balance, [None, -susceptance @ lines.T, sp.identity(count)]], "csr")
    load = np.r_[(grid.bus[:, PD] + grid.bus[:, GS]) / base, np.zeros(count)]
    rating = np.where(branch[RATE_A] > 0, branch[RATE_A] / base, INF)
    turn, costless = np.where(grid.is_reference, 0, INF), np.zeros(grid.n + count)
    hessian = sp.diags(np.r_[2 * cost[:, 0] * base, costless], format="csr")
    hessian.eliminate_zeros()
    lower = np.r_[grid.gen[:, PMIN] / base, -turn, -rating]
    upper = np.r_[grid.gen[:, PMAX] / base, turn, rating]
    return Programme(
        hessian, np.r_[cost[:, 1], costless], rows, load, load, lower, upper
    )
