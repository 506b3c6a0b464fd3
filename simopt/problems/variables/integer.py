"""Whole numbers."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...arguments import is_number, whole
from ...errors import ProblemError
from . import bounds

# Solvers compute with floats, which hold whole numbers exactly up to about 9e15.
MAX_MAGNITUDE = 10**15


@dataclass(frozen=True)
class Integer:
    """Whole numbers from `low` to `high`, both included and within ±10¹⁵.

    With `size`, the value is a tuple of them. So it is if `low`, `high` or `step` is a list, with
    an entry for each element. `low == high` fixes a value.
    """

    low: Any
    high: Any
    step: Any = 1
    size: int | None = None

    ordered = numeric = True
    continuous = False

    elements = bounds.elements
    checked = bounds.checked

    def __post_init__(self) -> None:
        bounds.freeze(self)

    @property
    def levels(self) -> int:
        return (self.high - self.low) // self.step + 1

    @property
    def spacing(self) -> tuple[Fraction, Fraction]:
        return Fraction(self.low), Fraction(self.step)

    def value(self, level: int) -> int:
        return self.low + self.step * level

    def level(self, value: Any, name: str) -> int:
        if isinstance(value, float) and abs(value - round(value, 0)) < 1e-9:
            value = round(value)  # such as 0.1 * 30
        level, rest = divmod(whole(value, name) - self.low, self.step)
        if rest or not 0 <= level < self.levels:
            steps = f" in steps of {self.step}" if self.step > 1 else ""
            raise ProblemError(f"{name} must be from {self.low} to {self.high}{steps}, not {value}")
        return level

    def checked_element(self, name: str) -> Integer:
        low, high = _whole(self.low, f"{name}: low"), _whole(self.high, f"{name}: high")
        step = _whole(self.step, f"{name}: step", 1)
        if low > high:
            raise ProblemError(f"{name}: low ({low}) is above high ({high}); swap them")
        if max(-low, high) > MAX_MAGNITUDE:
            raise ProblemError(
                f"{name}: bounds must be within ±{MAX_MAGNITUDE:.0e}; use larger units"
            )
        if rest := (high - low) % step:
            raise ProblemError(
                f"{name}: steps of {step} from {low} do not reach high ({high}); "
                f"use {high - rest} or {high - rest + step}"
            )
        return Integer(low, high, step)


def _whole(value: Any, name: str, minimum: int | None = None) -> int:
    if is_number(value) and abs(value) < MAX_MAGNITUDE and value % 1:
        raise ProblemError(
            f"{name} must be a whole number, not {value!r}; "
            "for fractions use simopt.Real(low, high, step), or a Choice of them"
        )
    return whole(value, name, minimum)
