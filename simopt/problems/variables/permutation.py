"""Orders of items, and the code that turns an order into independent coordinates."""

from __future__ import annotations

import bisect
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...arguments import is_number, whole
from ...errors import ProblemError
from .bounds import MAX_DIMENSIONS, check_dimensions
from .choice import Choice

# NumPy takes a call for each place, however few the rows. Below this, plain lists are quicker.
_FEW_ROWS = 30


@dataclass(frozen=True)
class Permutation:
    """An order of a list's different `items`, or of `range(items)`. The value is a tuple."""

    items: Any

    def __post_init__(self) -> None:
        counted = type(self.items) is int and 0 < self.items <= MAX_DIMENSIONS
        object.__setattr__(
            self, "items", Choice(range(self.items) if counted else self.items).values
        )

    @property
    def size(self) -> int:
        return len(self.items) if isinstance(self.items, tuple) else self.items

    def elements(self) -> list[Choice]:
        return [Choice(self.items)] * self.size

    def checked(self, name: str) -> Permutation:
        items = self.items
        if is_number(items):
            check_dimensions(n := whole(items, f"{name}: the number of items", 1))
            return Permutation(range(n))
        if not isinstance(items, tuple) or not items:
            raise ProblemError(
                f"{name}: Permutation needs a list of items, or their number, not {items!r}"
            )
        check_dimensions(len(items))
        return Permutation(Choice(items).checked(name).values)


def to_code(orders: np.ndarray) -> np.ndarray:
    """Lehmer's code of each row: for each place, how many smaller items come later.

    Any value of each digit goes with any of the others, so every point in the bounds is an order.
    """
    if len(orders) < _FEW_ROWS:
        return np.array(list(map(_digits, orders.tolist())), orders.dtype).reshape(orders.shape)
    places = _by_place(orders)
    for i in range(len(places) - 1):
        places[i + 1 :] -= places[i + 1 :] > places[i]
    return places.T.astype(orders.dtype, order="C")


def from_code(code: np.ndarray) -> np.ndarray:
    if len(code) < _FEW_ROWS:
        return np.array(list(map(_order, code.tolist())), code.dtype).reshape(code.shape)
    places = _by_place(code)
    for i in reversed(range(len(places) - 1)):
        places[i + 1 :] += places[i + 1 :] >= places[i]
    return places.T.astype(code.dtype, order="C")


def _by_place(rows: np.ndarray) -> np.ndarray:
    """Small integers that lie side by side in memory are compared many at a time."""
    return rows.T.astype(np.int16, order="C")


def _digits(order: list[int]) -> list[int]:
    left, digits = sorted(order), []
    for item in order:
        digits.append(bisect.bisect_left(left, item))
        del left[digits[-1]]
    return digits


def _order(digits: list[int]) -> list[int]:
    left = list(range(len(digits)))
    return [left.pop(digit) for digit in digits]
