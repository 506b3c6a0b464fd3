"""Linear constraints on points, in exact integers."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...errors import ProblemError
from ..coding import Coding
from ..variables import Integer
from .parsing import Comparison, exact

# Sums must not overflow int64, with room for one step past a bound.
_MAX_SUM = 2**61
_SECONDS_TO_DECIDE = 10


class Row(NamedTuple):
    coefficients: tuple[int, ...]
    low: int
    high: int
    text: str


def as_row(comparison: Comparison, coding: Coding, text: str) -> Row | None:
    """None if the comparison uses unevenly spaced choices, and so is not linear in levels."""
    terms = [Fraction(0)] * coding.dimensions
    constant = comparison.form.get(None, Fraction(0))
    for j, coefficient in comparison.form.items():
        if j is not None:
            spacing = _spacing(coding, j)
            if spacing is None:
                return None
            constant += coefficient * spacing[0]
            terms[j] = coefficient * spacing[1]
    scale = Fraction(
        math.lcm(*(term.denominator for term in terms)),
        math.gcd(*(term.numerator for term in terms)) or 1,
    )
    coefficients = [int(term * scale) for term in terms]
    extremes = [c * upper for c, upper in zip(coefficients, coding.upper.tolist(), strict=True)]
    if sum(map(abs, extremes)) > _MAX_SUM:
        raise ProblemError(f"constraint {text!r}: its numbers have too many digits; round them")
    least, most = sum(e for e in extremes if e < 0), sum(e for e in extremes if e > 0)
    limit = -constant * scale
    high = math.ceil(limit) - 1 if comparison.relation == "<" else math.floor(limit)
    low = math.ceil(limit) if comparison.relation == "==" else least
    low, high = min(max(low, least), most + 1), max(min(high, most), least - 1)
    # One sign for each direction, so that "a <= 5" and "a >= 5" are seen to be an equality.
    if next((c for c in coefficients if c), 0) < 0:
        return Row(tuple(-c for c in coefficients), -high, -low, text)
    return Row(tuple(coefficients), low, high, text)


def _spacing(coding: Coding, j: int) -> tuple[Fraction, Fraction] | None:
    owner = coding.owners[j]
    if isinstance(owner, Integer):
        return Fraction(owner.low), Fraction(owner.step if owner.levels > 1 else 0)
    values = [exact(value) for value in owner.values]
    steps = {b - a for a, b in itertools.pairwise(values)} or {Fraction(0)}
    return (values[0], steps.pop()) if len(steps) == 1 else None


@dataclass(frozen=True)
class Linear:
    """low <= matrix @ point <= high"""

    matrix: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, rows: list[Row], dimensions: int) -> Linear:
        limits: dict[tuple[int, ...], tuple[int, int]] = {}
        for row in rows:
            low, high = limits.get(row.coefficients, (row.low, row.high))
            limits[row.coefficients] = max(low, row.low), min(high, row.high)
        matrix = np.array(list(limits), dtype=np.int64).reshape(len(limits), dimensions)
        lows, highs = np.array(list(limits.values()), dtype=np.int64).reshape(-1, 2).T
        return cls(matrix, lows, highs)

    @property
    def equalities(self) -> np.ndarray:
        return self.matrix[self.low == self.high]

    def holds(self, points: np.ndarray) -> np.ndarray:
        sums = points @ self.matrix.T
        return ((self.low <= sums) & (sums <= self.high)).all(axis=-1)


def find_point(rows: list[Row], upper: np.ndarray) -> np.ndarray:
    """A point that meets all rows, or an error that names constraints which conflict."""
    point = _solve(rows, upper)
    if point is not None:
        return point
    culprits = list(dict.fromkeys(row.text for row in rows))
    for text in list(culprits):
        others = [row for row in rows if row.text in culprits and row.text != text]
        if others and _solve(others, upper) is None:
            culprits.remove(text)
    named = " together with ".join(map(repr, culprits))
    raise ProblemError(
        f"no solution within the bounds meets the constraint {named}; relax it or widen the bounds"
    )


def _solve(rows: list[Row], upper: np.ndarray) -> np.ndarray | None:
    from scipy.optimize import Bounds, LinearConstraint, milp

    linear = Linear.of(rows, len(upper))
    if (linear.low > linear.high).any():
        return None
    answer = milp(
        np.zeros(len(upper)),
        constraints=LinearConstraint(linear.matrix, linear.low, linear.high),
        integrality=np.ones(len(upper)),
        bounds=Bounds(0, upper),
        options={"time_limit": _SECONDS_TO_DECIDE},
    )
    if answer.status == 2:  # proved infeasible
        return None
    if answer.x is not None and linear.holds(point := np.rint(answer.x).astype(np.int64)):
        return point
    texts = ", ".join(map(repr, dict.fromkeys(row.text for row in rows)))
    raise ProblemError(
        f"could not tell whether any solution meets {texts}; use smaller coefficients"
    )
