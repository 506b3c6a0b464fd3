"""What the search saw of the plans next to the recommendation: the cheaper, and the dearer."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..problems.coding import Coding
from ..problems.requirements import Requirement
from ..stats.estimates import Estimate
from .intervals import estimate_of
from .observations import Observations
from .ranking import difference

_STEPS = 30  # a long range counts as so many steps
_FEWEST = 3  # replications, for an interval


@dataclass(frozen=True)
class Neighbour:
    """`change` is its objective less the recommendation's. `outputs` has the required ones."""

    x: dict[str, Any]
    n: int
    change: Estimate
    outputs: dict[str, Estimate]
    shortfalls: dict[Requirement, float]

    @property
    def weakest(self) -> Requirement:
        """The requirement that it is least sure to meet."""
        return max(self.shortfalls, key=self.shortfalls.__getitem__)

    def misses(self, need: Requirement) -> bool:
        return self.n >= _FEWEST and need.verdict(self.outputs[need.output]) == "missed"


class Neighbourhood:
    """Nearer plans come first, and of those about as near, the more replicated."""

    def __init__(self, search: Observations, chosen: int) -> None:
        self._search, self._chosen = search, chosen
        self._coding, self._needs = (
            Coding(search.definition.variables),
            search.definition.requirements,
        )
        self._objective = search.moments()
        self._moments = {need.output: search.moments(need.output) for need in self._needs}
        costs = search.definition.sign * self._objective.mean
        usable = np.isfinite(costs) & ~search.all_barred()
        self._extra = np.where(usable, costs - costs[chosen], 0)

    def cheaper(self, count: int) -> list[Neighbour]:
        return [self._neighbour(i) for i in self._nearest(self._extra < 0)[:count]]

    def safer(self, need: Requirement) -> Neighbour | None:
        """The nearest dearer plan that meets all targets, and is clearly safer on this one."""
        moments = self._moments[need.output]
        excess, margin = need.excess(moments.mean), self._errors(need)
        better = excess + np.hypot(margin, margin[self._chosen]) < excess[self._chosen]
        for other in self._needs:
            better &= other.excess(self._moments[other.output].mean) <= 0
        found = self._nearest(better & (self._extra > 0))
        return self._neighbour(found[0]) if found else None

    def _nearest(self, among: np.ndarray) -> list[int]:
        numbers = np.flatnonzero(among)
        return numbers[np.argsort(self._remoteness[numbers], kind="stable")].tolist()

    @functools.cached_property
    def _remoteness(self) -> np.ndarray:
        coding = self._coding
        levels = coding.levels(self._search.points[:])
        apart = abs(levels - levels[self._chosen])
        steps = np.where(coding.ordered, apart / np.maximum(coding.upper / _STEPS, 1), apart > 0)
        return steps.sum(axis=1) * (1 + 3 / np.maximum(self._objective.n, 1))

    def _errors(self, need: Requirement) -> np.ndarray:
        moments = self._moments[need.output]
        return np.sqrt(np.nan_to_num(moments.steady_variance()) / np.maximum(moments.n, 1))

    def _neighbour(self, i: int) -> Neighbour:
        search, point = self._search, self._search.points[i]
        outputs = {name: estimate_of(search, point, name) for name in self._moments}
        shortfalls = {
            need: float(need.excess(np.array(outputs[need.output].mean)))
            / (self._errors(need)[i] or 1e-9 * need.limit or 1e-9)
            for need in self._needs
        }
        change = difference(search, self._objective, i, self._chosen, 0.95)
        n = int(self._objective.n[i])
        return Neighbour(self._coding.decode(point), n, change, outputs, shortfalls)
