"""A goal written as linear text in variables and outputs."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .coding import Coding
from .constraints.parsing import parse_sum


@dataclass(frozen=True)
class Formula:
    """`known` has a coefficient for each coordinate in it, and `outputs` for each output."""

    coding: Coding
    constant: float
    known: dict[int, float]
    outputs: dict[str, float]

    @classmethod
    def of(cls, text: str, coding: Coding) -> Formula | None:
        """None if the text can only be the name of an output."""
        form = parse_sum(text, coding)
        if not form or form == {text: 1}:
            return None
        known = {key: float(c) for key, c in form.items() if isinstance(key, int)}
        outputs = {key: float(c) for key, c in form.items() if isinstance(key, str)}
        return cls(coding, float(form.get(None, 0)), known, outputs)

    def value(self, x: Mapping[str, Any], outputs: Mapping[str, float]) -> float:
        values = self.coding.flatten(x)
        known = sum(c * float(values[j]) for j, c in self.known.items())
        return self.constant + known + sum(c * outputs[name] for name, c in self.outputs.items())

    def known_part(self, points: np.ndarray) -> np.ndarray:
        """For each point, the part that needs no simulation."""
        total = np.full(len(points), self.constant)
        for j, coefficient in self.known.items():
            levels, rows = np.unique(points[:, j], return_inverse=True)
            values = [float(self.coding.owners[j].value(level)) for level in levels.tolist()]
            total += coefficient * np.array(values)[rows]
        return total
