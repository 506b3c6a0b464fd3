"""Checks of single arguments. Each returns the value, or raises a ProblemError that names it."""

import difflib
import math
import numbers
import secrets
import sys
from collections.abc import Iterable
from typing import Any

from .errors import ProblemError

__all__ = ["number", "one_of", "whole"]


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and type(value).__name__ not in ("bool", "timedelta64")


def is_pandas(value: object) -> bool:
    """Whether it is a Series or a frame. They are known by shape, to not import pandas."""
    return hasattr(value, "iloc") and hasattr(value, "index") and not isinstance(value, type)


def in_order(values: Any, name: str) -> Any:
    """A Series or frame that stands for a list, if its labels say the same as its positions."""
    if is_pandas(values) and any(label != i for i, label in enumerate(values.index)):
        labels = ", ".join(map(str, values.index[:5])) + (", ..." if len(values) > 5 else "")
        raise ProblemError(
            f"{name} has the labels {labels}, which are not the positions 0, 1, 2 and so on; "
            "put it in the right order, and drop its labels with .to_numpy()"
        )
    return values


def whole(value: Any, name: str, minimum: int | None = None) -> int:
    """Accept 10, 10.0, 1e4 and NumPy integers."""
    if not (is_number(value) and abs(value) < math.inf and value == int(value)):
        raise ProblemError(f"{name} must be a whole number, not {value!r}")
    if minimum is not None and value < minimum:
        raise ProblemError(f"{name} must be at least {minimum}, not {value!r}")
    return int(value)


def number(value: Any, name: str, low: float | None = None, high: float | None = None) -> float:
    if not (is_number(value) and abs(value) <= sys.float_info.max):
        raise ProblemError(f"{name} must be a finite number, not {value!r}")
    if low is not None and value < low:
        raise ProblemError(f"{name} must be at least {low}, not {value!r}")
    if high is not None and value > high:
        raise ProblemError(f"{name} must be at most {high}, not {value!r}")
    return float(value)


def seconds(value: Any, name: str) -> float | None:
    if value is not None and not (is_number(value) and 0 < value < math.inf):
        raise ProblemError(f"{name} must be a positive number of seconds, not {value!r}")
    return None if value is None else float(value)


def one_of(value: Any, name: str, allowed: Iterable[str]) -> str:
    allowed = list(allowed)
    if not isinstance(value, str) or value not in allowed:
        raise ProblemError(f"{name} cannot be {value!r}; {suggest(value, allowed)}")
    return value


def seed_or_new(seed: Any) -> int:
    return secrets.randbits(32) if seed is None else whole(seed, "seed", 0)


def suggest(name: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name."""
    known = list(known)
    close = difflib.get_close_matches(str(name).lower(), known, n=1)
    lead = f"did you mean {close[0]!r}? Use" if close else "use"
    return f"{lead} one of: {', '.join(known[:20])}{', ...' if len(known) > 20 else ''}"
