"""The memory: every replication, and each solution's mean with the scenario effects taken out."""

import numpy as np

from simopt.solvers import SolutionIndex, Space

from ..replications import tamed
from ..settings import ScenarioEffects
from .scenario_effects import Repeats, Split


class Memory:
    """Solutions are numbered in order of first visit. Records count once `settle` is called."""

    def __init__(self, space: Space) -> None:
        self.points = SolutionIndex(space.upper)
        self._unsettled: list[tuple[np.ndarray, ...]] = []
        self._solutions = self._scenarios = np.empty(0, dtype=np.int64)
        self._next_scenario = 0
        self._values = self._effects = np.empty(0)
        self.count = self.mean = self.plain_mean = np.empty(0)
        self.noise = 0.0
        self.has_scenario_effects = False

    def __len__(self) -> int:
        return len(self.count)

    def find(self, points: np.ndarray) -> np.ndarray:
        """The number of each solution, or -1 for one that is new or not yet settled."""
        numbers = self.points.find(points)
        return np.where(numbers < len(self), numbers, -1)

    def record(self, points: np.ndarray, groups: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Rows of one group shared a new scenario. Returns the number of each row's solution."""
        solutions = self.points.add(points)
        order = np.argsort(groups, kind="stable")
        scenarios = self._next_scenario + groups[order]
        self._next_scenario = int(scenarios[-1]) + 1
        self._unsettled.append((solutions[order], scenarios, tamed(values)[order]))
        return solutions

    def settle(self) -> bool:
        """Bring the means up to date; false if there was nothing new."""
        if not self._unsettled:
            return False
        old = (self._solutions, self._scenarios, self._values)
        columns = zip(old, *self._unsettled, strict=True)
        self._solutions, self._scenarios, self._values = map(np.concatenate, columns)
        self._unsettled.clear()
        self.count = np.bincount(self._solutions).astype(float)
        self.plain_mean = np.bincount(self._solutions, self._values) / self.count
        self._effects, self.noise, self.has_scenario_effects = self._split()
        effects = np.bincount(self._solutions, self._effects[self._scenarios])
        self.mean = self.plain_mean - effects / self.count
        return True

    def effects_are_moderate(self) -> bool:
        """Whether scenarios have effects, but none that dwarf the differences of all solutions."""
        means = self.mean[np.isfinite(self.mean)]
        return self.has_scenario_effects and bool(
            self._effects.var() < ScenarioEffects.MODERATE * means.var()
        )

    def noise_grows(self) -> bool:
        """Whether repeats scatter far more at the worse solutions than at the better ones."""
        repeated = np.flatnonzero((self.count > 1) & np.isfinite(self.plain_mean))
        # In a long search the later solutions are all good, and only the first differ enough.
        return self._grows_among(repeated) or self._grows_among(
            repeated[: ScenarioEffects.FEWEST_REPEATED]
        )

    def _grows_among(self, repeated: np.ndarray) -> bool:
        order = np.argsort(self._solutions, kind="stable")
        solutions, values = self._solutions[order], self._values[order]
        repeats = (solutions[1:] == solutions[:-1]) & np.isin(solutions[1:], repeated)
        earlier, later = values[:-1][repeats], values[1:][repeats]
        # By rank among solutions, as the best have nearly all the repeats.
        means = self.plain_mean[solutions[1:][repeats]]
        if len(distinct := np.unique(means)) < ScenarioEffects.FEWEST_REPEATED:
            return False
        better, worse = np.quantile(distinct, [1 / 3, 3 / 4])
        scatter = abs(later - earlier)
        low, high = np.median(scatter[means <= better]), np.median(scatter[means >= worse])
        return bool(high > ScenarioEffects.STEEP * low > 0)

    def _split(self) -> Split:
        effects = np.pad(self._effects, (0, self._next_scenario - len(self._effects)))
        rows = ((self.count > 1) & np.isfinite(self.plain_mean))[self._solutions]
        if not rows.any():
            return Split(0 * effects, 0.0, False)
        repeats = Repeats(self._solutions[rows], self._scenarios[rows], self._values[rows])
        return repeats.split(effects)
