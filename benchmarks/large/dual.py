"""Exact sparse Jacobians by forward differentiation, independent of the solver's."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Callable

import numpy as np


@dataclass
class Dual:
    """A vector and its Jacobian, in compressed rows."""

    value: Any
    slope: Any
    __array_ufunc__ = None

    def chain(self, value: Any, derivative: Any) -> Dual:
        """A function of each component, given its values and its derivatives."""
        slope = self.slope.copy()
        each = np.broadcast_to(derivative, len(value))
        slope.data *= np.repeat(each, np.diff(slope.indptr))
        return Dual(value, slope)

    def __getitem__(self, index: Any) -> Dual:
        return Dual(self.value[index], self.slope[index])

    def __add__(self, other: Any) -> Dual:
        if isinstance(other, Dual):
            return Dual(self.value + other.value, self.slope + other.slope)
        return Dual(self.value + other, self.slope)

    def __mul__(self, other: Any) -> Dual:
        if not isinstance(other, Dual):
            return self.chain(self.value * other, other)
        value = self.value * other.value
        left, right = self.chain(value, other.value), other.chain(value, self.value)
        return Dual(value, left.slope + right.slope)

    def __neg__(self) -> Dual:
        return Dual(-self.value, -self.slope)

    def __sub__(self, other: Any) -> Dual:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Dual:
        return (-self).__add__(other)

    def __pow__(self, power: Any) -> Dual:
        return self.chain(self.value**power, power * self.value ** (power - 1))

    def __truediv__(self, other: Any) -> Dual:
        return self.__mul__(other**-1.0)

    def __rtruediv__(self, other: Any) -> Dual:
        return (self**-1.0).__mul__(other)

    __radd__, __rmul__ = __add__, __mul__


def product(matrix: Any, x: Any) -> Any:
    """matrix @ x, where x is an array or a Dual."""
    if isinstance(x, Dual):
        return Dual(matrix @ x.value, (matrix @ x.slope).tocsr())
    return matrix @ x


def apply(x: Any, f: Callable[[Any], Any], derivative: Callable[[Any], Any]) -> Any:
    return x.chain(f(x.value), derivative(x.value)) if isinstance(x, Dual) else f(x)


def sin(x: Any) -> Any:
    return apply(x, np.sin, np.cos)


def cos(x: Any) -> Any:
    return apply(x, np.cos, lambda angle: -np.sin(angle))
