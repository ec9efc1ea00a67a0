"""General equilibrium, and a macroeconomic model with perfect foresight."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from .dual import product
from .modelling import INF, Block, Problem, free, lag, model, sum_by


def ces(share: Any, first: Any, second: Any, elasticity: Any) -> Any:
    """The unit cost of two inputs at these prices."""
    power = 1 - elasticity
    return (share * first**power + (1 - share) * second**power) ** (1 / power)


def cge(size: int, seed: int = 0) -> Problem:
    """An Armington trade model in MPSGE's form, started at its benchmark. The shock is
    a 60% tariff between two blocs, and the loss of 60% of labour in every third region,
    where idle techniques that use more capital then replace the old ones.

    A name that ends in 0 is a benchmark value, and one that starts with p a price.
    """
    regions, sectors = [(5, 8), (16, 26), (70, 57)][size]
    random, goods = np.random.default_rng(seed), regions * sectors
    home0 = random.lognormal(3, 1, (regions, 1))
    home0 = home0 * random.lognormal(0, 0.7, (regions, sectors))
    flows = random.lognormal(0, 1, (regions, regions, sectors))  # from, to, sector
    flows = flows * np.sqrt(home0[:, None] * home0[None]) * 0.2 / regions
    flows *= (1 - np.eye(regions))[:, :, None]
    flows = (flows + flows.transpose(1, 0, 2)) / 2
    y0 = home0 + flows.sum(0)
    uses = random.lognormal(0, 1, (regions, sectors, sectors))  # region, input, user
    uses = uses * y0[:, :, None] * y0[:, None, :]
    uses *= 0.5 * y0[:, None, :] / uses.sum(1, keepdims=True)
    uses *= np.minimum(1, 0.8 * y0 / uses.sum(2))[:, :, None]
    added0, c0 = (y0 - uses.sum(1)).ravel(), (y0 - uses.sum(2)).ravel()
    home0, m0, y0 = home0.ravel(), flows.sum(0).ravel(), y0.ravel()
    intermediate = sp.block_diag(list(uses), format="csr")
    recipe = (sp.diags(1 / y0) @ intermediate.T).tocsr()
    region = np.repeat(np.arange(regions), sectors)
    in_region = sum_by(region, regions)

    # Labour's shares of value added, under the old and the new technique.
    old, markup = random.uniform(0.4, 0.8, goods), random.uniform(1.05, 1.4, goods)
    new, income0 = old * random.uniform(0.2, 0.7, goods), in_region @ c0
    survivors = np.where(np.arange(regions) % 3 == 1, 0.4, 1)
    labour = in_region @ (old * added0) * survivors
    capital = in_region @ ((1 - old) * added0)
    seller, buyer, sector = np.nonzero(flows)
    trade0, duty = flows[seller, buyer, sector], 0.6 * (seller % 2 != buyer % 2)
    source, sink = seller * sectors + sector, buyer * sectors + sector
    imported, exported = sum_by(sink, goods), sum_by(source, goods)
    customs = sum_by(buyer, regions)

    # Elasticities between the factors, between home and imports, and among imports.
    sv, sd = 0.6, np.tile(random.uniform(1.5, 4, sectors), regions)
    sm = 2 * sd

    def equations(*variables: Any) -> list[Any]:
        y, z, armington, m, c, py, pa, pm, pc, pl, pk, income = variables
        wage, rent, landed = pl[region], pk[region], py[source] * (1 + duty)
        cost_y, cost_z = ces(old, wage, rent, sv), ces(new, wage, rent, sv)
        index_m = product(imported, trade0 * landed ** (1 - sm[sink])) / m0
        index_c = product(in_region, c0 * pa**0.5) / income0
        margin = y0 * (product(recipe, pa) - py)
        zero_profit = [
            margin + added0 * cost_y,
            margin + added0 * markup * cost_z,
            y0 * (ces(home0 / y0, py, pm, sd) - pa),
            m0 * (index_m ** (1 / (1 - sm)) - pm),
            income0 * (index_c**2 - pc),
        ]
        trade = trade0 * m[sink] * (pm[sink] / landed) ** sm[sink]
        at_home = home0 * armington * (pa / py) ** sd
        consumed = c0 * c[region] * (pc[region] / pa) ** 0.5
        by_y, by_z = added0 * y * cost_y**sv, added0 * markup * z * cost_z**sv
        hired = (old * by_y + new * by_z) * wage**-sv
        rented = ((1 - old) * by_y + (1 - new) * by_z) * rent**-sv
        market_clearing = [
            y0 * (y + z) - at_home - product(exported, trade),
            y0 * armington - product(intermediate, y + z) - consumed,
            m0 * (m - armington * (pa / pm) ** sd),
            income0 * c - income / pc,
            labour - product(in_region, hired),
            capital - product(in_region, rented),
        ]
        revenue = product(customs, duty * py[source] * trade)
        budget = income - pl * labour - pk * capital - revenue
        return [*zero_profit, *market_clearing, budget]

    level, price, first = (
        Block(goods, 1),
        Block(goods, 1, 1e-5),
        np.arange(regions) == 0,
    )
    numeraire = Block(regions, 1, np.where(first, 1, 1e-5), np.where(first, 1, INF))
    levels = [level, Block(goods), level, level, Block(regions, 1)]
    prices = [price] * 3 + [numeraire] + [Block(regions, 1, 1e-5)] * 2
    return model(equations, *levels, *prices, free(regions, income0))


def zlb(size: int, seed: int = 0) -> Problem:
    """A nonlinear New Keynesian model with Rotemberg's pricing. A shock to the discount
    factor drives the interest rate to its zero lower bound."""
    periods, random = [75, 750, 7500][size], np.random.default_rng(seed)
    beta, epsilon, phi, target, t = 0.995, 6, 120, 1.005, np.arange(periods)
    discount = beta * np.exp(random.uniform(0.015, 0.022) * 0.85**t)
    steady_y, steady_rate = np.sqrt((epsilon - 1) / epsilon), target / beta
    back, ahead = lag(periods), lag(periods).T.tocsr()

    def later(x: Any, steady: float) -> Any:
        return product(ahead, x) + (t == periods - 1) * steady

    def equations(c: Any, inflation: Any, y: Any, rate: Any) -> list[Any]:
        c1, y1 = later(c, steady_y), later(y, steady_y)
        inflation1 = later(inflation, target)
        gap, gap1 = inflation / target, inflation1 / target
        expected = discount * phi * c / c1 * (gap1 - 1) * gap1 * y1 / y
        taylor = steady_rate * gap**2 * (y / steady_y) ** 0.25
        earlier = product(back, rate) + (t == 0) * steady_rate
        return [
            1 - discount * rate * c / (c1 * inflation1),
            phi * (gap - 1) * gap - (1 - epsilon) - epsilon * c * y - expected,
            y * (1 - phi / 2 * (gap - 1) ** 2) - c,
            rate - earlier**0.5 * taylor**0.5,
        ]

    output, rates = free(periods, steady_y), Block(periods, steady_rate, 1)
    return model(equations, output, free(periods, target), output, rates)
