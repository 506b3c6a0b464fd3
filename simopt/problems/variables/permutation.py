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
    code = orders.copy()
    if _row_by_row(code):
        for row, order in zip(code, orders.tolist(), strict=True):
            left = sorted(order)
            for place, item in enumerate(order):
                order[place] = smaller = bisect.bisect_left(left, item)
                del left[smaller]
            row[:] = order
        return code
    for i in range(code.shape[1] - 1):
        code[:, i + 1 :] -= code[:, i + 1 :] > code[:, i, None]
    return code


def from_code(code: np.ndarray) -> np.ndarray:
    orders = code.copy()
    if _row_by_row(code):
        for row, digits in zip(orders, code.tolist(), strict=True):
            left = list(range(len(digits)))
            row[:] = [left.pop(digit) for digit in digits]
        return orders
    for i in reversed(range(orders.shape[1] - 1)):
        orders[:, i + 1 :] += orders[:, i + 1 :] >= orders[:, i, None]
    return orders


def _row_by_row(table: np.ndarray) -> bool:
    """Taking items from a list is about linear in their number.

    Whole columns take a time that grows with its square, but are quicker for many short orders.
    """
    rows, items = table.shape
    return rows < 30 or items > 60
