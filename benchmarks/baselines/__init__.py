"""Textbook methods in NumPy and SciPy. Each returns its last point, solved or not."""

from functools import partial
from typing import Any, Callable

from large import Problem

from .active_set import active_set
from .interior import interior
from .semismooth import semismooth

METHODS: dict[str, Callable[[Problem], Any]] = {
    "cg": active_set,
    "smoothing": partial(semismooth, smooth=True),
    "interior": interior,
    "burmeister": semismooth,
}
