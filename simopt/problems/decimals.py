"""Floats as the numbers that their writer meant."""

import math
from fractions import Fraction
from typing import Any

import numpy as np


def exact(value: Any) -> Fraction:
    """Without the rounding of a computed float, so that 0.1 + 0.2 is 3/10 and 1 / 3 a third."""
    if not isinstance(value, float):
        return Fraction(value)
    typed = Fraction(repr(float(value)))
    if value.is_integer() or float(f"{value:.12g}") == value:
        return typed
    if (short := Fraction(f"{value:.9g}")) == Fraction(f"{value:.12g}"):
        return short
    if math.isclose(simple := typed.limit_denominator(10_000), value, rel_tol=1e-14):
        return simple
    single = f"{value:.5g}"  # from an array of float32
    return Fraction(single) if abs(value) < 1e38 and float(np.float32(single)) == value else typed
