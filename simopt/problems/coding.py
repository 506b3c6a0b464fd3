"""Translation between the user's `x` and the integer points that solvers see."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arguments import suggest
from ..errors import ProblemError
from .variables import Integer, Variable


class Coding:
    """A point has one coordinate for each value of `x`, counting its levels from 0."""

    def __init__(self, variables: Mapping[str, Variable]) -> None:
        self.variables = dict(variables)
        self.first: dict[str, int] = {}
        self.labels: list[str] = []
        self.owners: list[Variable] = []
        for name, variable in self.variables.items():
            self.first[name] = len(self.labels)
            size = variable.size
            self.labels += [name] if size is None else [f"{name}[{i}]" for i in range(size)]
            self.owners += [variable] * (size or 1)
        self.dimensions = len(self.labels)
        self.size = math.prod(owner.levels for owner in self.owners)
        self.upper = np.array([owner.levels - 1 for owner in self.owners], dtype=np.int64)
        self.ordered = np.array([isinstance(o, Integer) or o.ordered for o in self.owners])
        self._low = np.array([o.low if isinstance(o, Integer) else 0 for o in self.owners])
        self._step = np.array([o.step if isinstance(o, Integer) else 1 for o in self.owners])

    def decode(self, point: Any) -> dict[str, Any]:
        return self.decode_all(np.asarray(point, dtype=np.int64)[None])[0]

    def decode_all(self, points: np.ndarray) -> list[dict[str, Any]]:
        values = points * self._step + self._low
        xs: list[dict[str, Any]] = [{} for _ in range(len(points))]
        for name, variable in self.variables.items():
            first = self.first[name]
            column: Any
            if variable.size is not None:
                column = map(tuple, values[:, first : first + variable.size].tolist())
            elif isinstance(variable, Integer):
                column = values[:, first].tolist()
            else:
                column = map(variable.value, values[:, first].tolist())
            for x, value in zip(xs, column, strict=True):
                x[name] = value
        return xs

    def encode(self, x: Any) -> np.ndarray:
        if not isinstance(x, Mapping):
            raise ProblemError(
                f"a solution must be a dict such as {self.decode(self.upper)}, not {x!r}"
            )
        for name in x:
            if name not in self.variables:
                raise ProblemError(f"{name!r} is not a variable; {suggest(name, self.variables)}")
        for name in self.variables:
            if name not in x:
                raise ProblemError(f"the solution {dict(x)} needs a value for {name!r}")
        parts = zip(self.owners, self.flatten(x), self.labels, strict=True)
        return np.array([owner.level(value, label) for owner, value, label in parts], np.int64)

    def flatten(self, x: Mapping[str, Any]) -> list[Any]:
        """The values of `x`, one for each of `labels`."""
        values = []
        for name, variable in self.variables.items():
            value = x[name]
            if variable.size is None:
                values.append(value)
            elif _length(value) == variable.size:
                values.extend(value)
            else:
                raise ProblemError(f"{name} must have {variable.size} values, not {value!r}")
        return values


def _length(value: Any) -> int | None:
    return len(value) if isinstance(value, list | tuple | range | np.ndarray) else None
