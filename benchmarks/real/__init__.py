"""Problems in the mcp sign, built from other people's data. The manual's page on
benchmarks says where that comes from, and how its files are laid out."""

from typing import Iterator

from large import Problem

from .contact import contact
from .files import load, names
from .grids import dispatch, power_flow
from .programme import Programme

__all__ = ["Programme", "problems", "programme"]


def programme(name: str) -> Programme:
    data = load(name)
    return dispatch(data) if name.startswith("dcopf") else Programme.read(data)


def problems(kind: str) -> Iterator[tuple[str, Problem]]:
    """The kinds are lp, qp, dcopf, pf and contact."""
    for name in names(kind):
        if kind == "pf":
            yield name, power_flow(load(name), is_flat=False)
            yield name + "/flat", power_flow(load(name), is_flat=True)
        elif kind == "contact":
            yield name, contact(load(name), has_friction=False)
            yield name + "/friction", contact(load(name), has_friction=True)
        else:
            yield name, programme(name).conditions()
