"""Real numbers, on a decimal lattice so fine that solvers for integers can search it."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from ...arguments import number
from ...errors import ProblemError
from ..decimals import exact
from . import bounds

_DIGITS = 8  # of the range, that the lattice resolves
_FLOAT_DIGITS = 14
_PRINTED_DIGITS = 3  # of the range, after its first
_MAX_MAGNITUDE, _MAX_LEVELS = 1e100, 10**12


@dataclass(frozen=True)
class Real:
    """A float from `low` to `high`, resolved to a hundred-millionth of that range or better.

    With `step`, only `low` plus its multiples: 0.3, never 0.30000000000000004. With `log`, the
    search treats equal ratios alike, for a range over orders of magnitude. `size`, and lists as
    bounds, are as for `Integer`.
    """

    low: Any
    high: Any
    step: Any = None
    log: bool = False
    size: int | None = None

    ordered = numeric = True

    elements = bounds.elements
    checked = bounds.checked

    def __post_init__(self) -> None:
        bounds.freeze(self)

    @property
    def continuous(self) -> bool:
        return self.step is None and self.levels > 1

    @property
    def levels(self) -> int:
        return self._lattice[3]

    @property
    def spacing(self) -> tuple[Fraction, Fraction] | None:
        first, step, scale, _ = self._lattice
        return None if self.log else (Fraction(first, scale), Fraction(step, scale))

    @functools.cached_property
    def _lattice(self) -> tuple[int, int, int, int]:
        """Level k lies at (first + k * step) / scale, and there are so many levels."""
        ends = (math.log10(end) if self.log else end for end in (self.low, self.high))
        low, high = map(exact, ends)
        if self.step is not None:
            step = exact(self.step)
        elif low == high:
            step = Fraction(1)
        else:
            finest = _decade(max(-low, high)) - _FLOAT_DIGITS
            step = Fraction(10) ** max(_decade(high - low) - _DIGITS, finest)
            low = min(math.ceil(low / step) * step, high)
        scale = math.lcm(low.denominator, step.denominator)
        return int(low * scale), int(step * scale), scale, (high - low) // step + 1

    def value(self, level: int) -> float:
        first, step, scale, levels = self._lattice
        if self.log and level in (0, levels - 1):
            return self.high if level else self.low
        place = (first + step * level) / scale
        return min(max(10.0**place if self.log else place, self.low), self.high)

    def level(self, value: Any, name: str) -> int:
        """The nearest, for a value that is within the bounds but for the digits not printed."""
        first, step, scale, levels = self._lattice
        value = number(value, name)
        inside = min(max(value, self.low), self.high)
        place = Fraction(math.log10(inside) if self.log else inside)
        level = min(max(round((place * scale - first) / step), 0), levels - 1)
        if self.step is None:
            fits = math.isclose(value, inside, rel_tol=1e-9) or value == self.printed(inside)
        else:
            fits = abs(value - self.value(level)) < 1e-6 * self.step
        if not fits:
            steps = f" in steps of {self.step:.12g}" if self.step else ""
            raise ProblemError(
                f"{name} must be from {self.low:.12g} to {self.high:.12g}{steps}, not {value}"
            )
        return level

    def printed(self, value: float) -> float:
        """With the digits that matter: four of the range, and at least three of its own."""
        if not (self.continuous and value):
            return value
        own, wide = _decade(abs(value)), _decade(self.high - self.low)
        last = own - _PRINTED_DIGITS if self.log else min(wide - _PRINTED_DIGITS, own - 2)
        return round(value, -min(last, wide - _PRINTED_DIGITS))

    def checked_element(self, name: str) -> Real:
        low, high = (
            number(getattr(self, end), f"{name}: {end}", -_MAX_MAGNITUDE, _MAX_MAGNITUDE)
            for end in ("low", "high")
        )
        if low > high:
            raise ProblemError(f"{name}: low ({low:g}) is above high ({high:g}); swap them")
        if self.log not in (True, False):
            raise ProblemError(f"{name}: log must be True or False, not {self.log!r}")
        if self.log and (low <= 0 or self.step is not None):
            raise ProblemError(f"{name}: log=True needs a low above 0, and no step")
        step = None if self.step is None else _checked_step(name, low, high, self.step)
        return Real(low, high, step, bool(self.log))


def _checked_step(name: str, low: float, high: float, step: Any) -> float:
    step = number(step, f"{name}: step")
    if step <= 0 or (high - low) / step > _MAX_LEVELS:
        raise ProblemError(f"{name}: a step of {step:g} is too small; raise it, or leave it out")
    if rest := (exact(high) - exact(low)) % exact(step):
        below = float(exact(high) - rest)
        raise ProblemError(
            f"{name}: steps of {step:.12g} from {low:.12g} do not reach high ({high:.12g}); "
            f"use {below:.15g} or {below + step:.15g}"
        )
    return step


def _decade(size: float | Fraction) -> int:
    return math.floor(math.log10(size) + 1e-9)
