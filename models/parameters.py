"""Checks of the models' parameters, beside those of `simopt.arguments`."""

import numbers
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from simopt import ProblemError
from simopt.arguments import number, whole

T = TypeVar("T")

MAX_LENGTH = 1000
MAX_EVENTS = 10**7


def positive(value: Any, name: str) -> float:
    if number(value, name) <= 0:
        raise ProblemError(f"{name} must be above 0, not {value!r}")
    return float(value)


def not_negative(value: Any, name: str) -> float:
    return number(value, name, 0)


def whole_between(value: Any, name: str, low: int, high: int) -> int:
    if not low <= whole(value, name) <= high:
        raise ProblemError(f"{name} must be from {low:,} to {high:,}, not {value!r}")
    return int(value)


def each(
    check: Callable[[Any, str], T], values: Any, name: str, length: int | None = None
) -> tuple[T, ...]:
    """Check a list entry by entry. One number stands for a whole list of the same."""
    if hasattr(values, "iloc") and list(values.index) != list(range(len(values))):
        raise ProblemError(
            f"{name} has labels, which the model cannot follow; give a list in the right order"
        )
    if isinstance(values, np.ndarray) or (hasattr(values, "iloc") and values.ndim == 1):
        values = values.tolist()
    if isinstance(values, numbers.Real):
        return (check(values, name),) * (length or 1)
    if not isinstance(values, list | tuple | range):
        raise ProblemError(f"{name} must be a list, such as [1, 2], not {values!r}")
    if length is not None and len(values) != length:
        raise ProblemError(
            f"{name} must have {length} entries, not {len(values)}; one number stands for them all"
        )
    if not 1 <= len(values) <= MAX_LENGTH:
        raise ProblemError(f"{name} must have 1 to {MAX_LENGTH:,} entries, not {len(values):,}")
    return tuple(check(value, f"{name}[{i}]") for i, value in enumerate(values))


def limit_events(expected: float, parameters: str) -> None:
    if expected > MAX_EVENTS:
        raise ProblemError(
            f"one replication would have about {expected:.3g} events, and the limit is "
            f"{MAX_EVENTS:,}; lower {parameters}"
        )


def share(value: Any, name: str) -> float:
    if not 0 < number(value, name) < 1:
        raise ProblemError(f"{name} must be above 0 and below 1, not {value!r}")
    return float(value)
