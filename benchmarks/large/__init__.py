"""Seeded families of large problems, in the units and with the starts of modellers.

family(size, seed) takes a size of 0, 1 or 2, which for most is about 300, 3,000 and
30,000 variables. All are in the mcp sign.
"""

from typing import Callable

from .economies import cge, zlb
from .games import bimatrix, game
from .mechanics import contact, obstacle3d, signorini
from .modelling import Problem
from .networks import power, spatial, traffic
from .options import american, american_dirichlet
from .programmes import svm, transport

__all__ = ["FAMILIES", "Problem"]

FAMILIES: dict[str, Callable[[int, int], Problem]] = {
    family.__name__: family
    for family in (traffic, power, spatial, cge, zlb, game, contact, obstacle3d)
    + (signorini, american, american_dirichlet, transport, svm, bimatrix)
}
