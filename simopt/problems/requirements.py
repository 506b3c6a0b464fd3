"""Requirements on the mean of an output, such as "wait <= 5"."""

import math
import re
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ..errors import ProblemError
from ..stats.estimates import Estimate
from .constraints.classifying import listed

Verdict = Literal["met", "missed", "unclear"]

_NUMBER = r"[-+]?(?:\d[\d_]*\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_RELATION = r"[<>]=?|≤|≥"
# An output's name is any text, so the limits are read from the two ends.
_PATTERN = re.compile(
    rf"(?:(?P<left>{_NUMBER})\s*(?P<before>{_RELATION})\s*)?(?P<output>.+?)"
    rf"(?:\s*(?P<after>{_RELATION})\s*(?P<right>{_NUMBER}))?"
)


@dataclass(frozen=True)
class Requirement:
    """The mean of `output` lies from `low` to `high`; either may be infinite."""

    text: str
    output: str
    low: float
    high: float

    def holds(self, mean: float) -> bool:
        return self.low <= mean <= self.high

    def excess(self, means: np.ndarray) -> np.ndarray:
        """How far each is beyond the nearer limit; negative within the limits."""
        with np.errstate(invalid="ignore"):
            return np.fmax(means - self.high, self.low - means)

    @property
    def limit(self) -> float:
        """The size of the limit nearer to 0, as a unit for the excess."""
        return min(abs(self.low), abs(self.high))

    def is_chance(self, values: np.ndarray) -> bool:
        """Whether this limits a probability, whose spread a small sample cannot be trusted for."""
        known = values[~np.isnan(values)]
        between = 0 < self.low < 1 or 0 < self.high < 1
        return between and len(known) > 0 and bool(((known == 0) | (known == 1)).all())

    def verdict(self, estimate: Estimate) -> Verdict:
        if self.holds(estimate.low) and self.holds(estimate.high):
            return "met"
        return "missed" if estimate.high < self.low or estimate.low > self.high else "unclear"


def read_requirements(requirements: Any) -> tuple[Requirement, ...]:
    return tuple(_read(text) for text in listed(requirements, "requirements"))


def _read(text: Any) -> Requirement:
    found = _PATTERN.fullmatch(text.strip()) if isinstance(text, str) and len(text) < 500 else None
    if not found or not (found["left"] or found["right"]) or re.search("[<>]=", found["output"]):
        raise ProblemError(
            f"requirement {text!r} must compare one output with a number, "
            'such as "wait <= 5" or "fill_rate >= 0.95"; give several as a list'
        )
    low, high = -math.inf, math.inf
    for relation, limit, on_left in (
        (found["before"], found["left"], True),
        (found["after"], found["right"], False),
    ):
        if relation is None:
            continue
        value, strict = float(limit.replace("_", "")), relation in "<>"
        if (relation[0] in "<≤") == on_left:
            low = max(low, math.nextafter(value, math.inf) if strict else value)
        else:
            high = min(high, math.nextafter(value, -math.inf) if strict else value)
    if low > high:
        raise ProblemError(f"requirement {text!r} cannot be met; swap its limits")
    return Requirement(text, found["output"], low, high)
