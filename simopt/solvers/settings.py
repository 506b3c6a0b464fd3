"""Checks of a frozen solver's settings."""

from __future__ import annotations

from ..arguments import number, whole
from ..errors import ProblemError
from ..solver import Solver

# Each is the size of an array or of a batch, so a slip of the finger must not exhaust memory.
MAX_COUNT = 10_000


def check_counts(solver: Solver, most: int = MAX_COUNT, **minimums: int) -> None:
    """Also turns 10.0 into 10."""
    for name, minimum in minimums.items():
        value = whole(getattr(solver, name), name, minimum)
        number(value, name, high=most)
        object.__setattr__(solver, name, value)


def check_positive(value: float | None, name: str) -> None:
    if value is not None and number(value, name) <= 0:
        raise ProblemError(f"{name} must be above 0, not {value!r}")
