"""One search, from random solutions down to an optimum: GMAB's loop of revisiting and breeding."""

from __future__ import annotations

import math

import numpy as np

from simopt.solver import Task

from .beliefs import Beliefs
from .hills import TRAILS
from .ledger import Ledger
from .parts import Parts
from .race import Finalists
from .sources import CLOUD, Sources

# Replications to a scenario, two of them of the elite: with luck to measure, and without.
_GROUP, _LOOSE_GROUP = 6, 10
_HOPE = 2.0  # standard deviations of benefit of the doubt
_PASS = 0.45  # the share of the cloud's children that should be good
_PACE = 0.005  # by the end, the bar for that is this share of its first height above the best
_CONTRAST = 1.2  # but never fewer standard deviations of noise than this
_PATIENCE = 0.06  # the share of the budget that may pass without progress
_CRAMPED = 0.7  # a reach below this shows that noise is not what holds the search back
_FAINT = 0.1  # noise below this share of the whole descent hides little of what could be gained


class Descent:
    """Ask for a batch, record its values, and now and then let it learn."""

    def __init__(self, task: Task, parts: Parts) -> None:
        self._task, self._began = task, task.spent
        self.ledger = Ledger(task.space)
        self.beliefs = Beliefs(task.space, self.ledger, task.rng, parts)
        self.sources = Sources(task.space, self.ledger, self.beliefs, task.rng, parts)
        self._scouts = np.empty(0, dtype=bool)
        self._proposed = np.empty(0, dtype=np.int64)
        self._children: list[tuple[np.ndarray, np.ndarray]] = []
        self._milestone, self._milestone_at = -1, task.spent
        self._contracting_at = task.spent
        self.ready = False

    @property
    def budget(self) -> int:
        return max(self._task.budget - self._began, 1)

    @property
    def spent(self) -> int:
        return self._task.spent - self._began

    @property
    def exhausted(self) -> bool:
        """Noise hides nothing: even one step from the best is clearly worse."""
        reach = self.sources.reach
        return reach < _CRAMPED and reach * self.beliefs.cloud.width < 1

    def batch(self, width: int) -> tuple[np.ndarray, np.ndarray]:
        """Children and revisits of the elite, and for each the group that shares its scenario."""
        undecided = self.spent < 100
        group = _GROUP if self.ledger.luck_is_shared or undecided else _LOOSE_GROUP
        groups = max(round(width / group), 1)
        children, self._proposed = self.sources.propose(width - 2 * groups)
        child_groups = self._task.rng.permutation(len(children)) % groups
        elite, elite_groups = self._revisits(width - len(children), groups)
        known = self.ledger.find(self.ledger.keys(children))
        # The same solution twice in one scenario would give the same value twice.
        apart = ~np.isin(elite * groups + elite_groups, known * groups + child_groups)
        points = np.concatenate([children, self.ledger.points(elite[apart])])
        return points, np.concatenate([child_groups, elite_groups[apart]])

    def record(self, points: np.ndarray, groups: np.ndarray, values: np.ndarray) -> None:
        numbers = self.ledger.record(points, groups, values)
        sources, self._proposed = self._proposed[: len(numbers)], self._proposed[:0]
        if len(sources):
            self._children.append((numbers[: len(sources)], sources))

    def learn(self) -> None:
        """Afterwards `ready` says whether there is anything to search from."""
        if not self.ledger.settle():
            return
        finite = np.isfinite(self.ledger.mean)
        numbers, sources = np.hstack([np.empty((2, 0), dtype=np.int64), *self._children])
        self._children.clear()
        self._mark_scouts(numbers[sources != CLOUD])
        self.ready = bool(finite.any() and len(self._task.space.moves))
        if self.ready:
            self.beliefs.update(self.budget, self._scouts)
            self.ready = len(self.beliefs.ranking) > 0
        if not self.ready:
            return
        if self._milestone < 0:
            self._first_height = float(np.median(self.ledger.mean[finite]))
            self.early_best = self.ledger.points(np.argsort(self.ledger.mean)[:TRAILS])
        self._note_progress()
        self._steer_cloud(numbers[sources == CLOUD])

    def stalled(self) -> bool:
        """Nothing has improved for long, and at most some faint noise is left to average out."""
        task, beliefs = self._task, self.beliefs
        patience = max(_PATIENCE * task.budget, 180 + 12 * task.space.dimensions)
        if task.spent - self._milestone_at <= patience:
            return False
        fall = self._first_height - beliefs.scale.restore(beliefs.score[beliefs.ranking[0]])
        at_rest = task.spent - self._contracting_at > patience / 3
        return self.exhausted or (at_rest and beliefs.deviation < _FAINT * fall)

    def leader(self) -> tuple[float, np.ndarray]:
        """A cautious choice among the best, which favours the well tried, and its bound."""
        beliefs = self.beliefs
        top = beliefs.ranking[:50]
        safe = beliefs.score[top] + np.sqrt(beliefs.variance[top])
        safe += np.sqrt(beliefs.noise / self.ledger.count[top])
        return float(beliefs.scale.restore(safe.min())), self.ledger.points(top[safe.argmin()])

    def finalists(self, n: int) -> Finalists:
        """The models' nominees, the n most hopeful solutions, and the best by its plain mean."""
        numbers = np.append(self._hopefuls(n), self.ledger.plain_mean.argmin())
        return self._enter(np.concatenate([self.sources.nominees(), self.ledger.points(numbers)]))

    def challengers(self, winners: np.ndarray, n: int) -> Finalists:
        """The winners of a heat, and the n of their neighbours that are surest to be good."""
        near = self._enter(self.sources.neighbours(winners))
        best = np.argsort(near.prior + np.sqrt(near.doubt))[:n]
        return self._enter(np.concatenate([winners, near.points[best]]))

    def _enter(self, points: np.ndarray) -> Finalists:
        known = self.ledger.find(self.ledger.keys(points))
        points = points[(known < 0) | np.isfinite(self.ledger.mean[known])]
        if not len(points):
            return Finalists(points, np.empty(0), np.empty(0))
        return Finalists(points, *self.beliefs.estimates(points))

    def _hopefuls(self, n: int) -> np.ndarray:
        """The best solution, then those with the lowest confidence bounds."""
        top = self.beliefs.ranking[: 10 * n]
        hope = self.beliefs.score[top] - _HOPE * np.sqrt(self.beliefs.variance[top])
        hope[0] = -np.inf
        return top[np.argsort(hope)[:n]]

    def _revisits(self, n: int, groups: int) -> tuple[np.ndarray, np.ndarray]:
        """About n members of the elite, the first most often, and none twice in one group."""
        elite = self._hopefuls(n)
        each = min(math.ceil(n / groups), len(elite))
        delays = self._task.rng.exponential(size=(groups, len(elite)))
        picks = np.argsort(delays * np.arange(1, len(elite) + 1), axis=1)[:, :each]
        return elite[picks.T.ravel()[:n]], np.tile(np.arange(groups), each)[:n]

    def _mark_scouts(self, bred: np.ndarray) -> None:
        known = len(self._scouts)
        self._scouts = np.concatenate([self._scouts, np.ones(len(self.ledger) - known, dtype=bool)])
        self._scouts[bred[bred >= known]] = False

    def _note_progress(self) -> None:
        score, best = self.beliefs.score, int(self.beliefs.ranking[0])
        gain = score[self._milestone] - score[best]
        if self._milestone < 0 or gain > np.sqrt(self.beliefs.noise) / 2:
            self._milestone, self._milestone_at = best, self._task.spent

    def _steer_cloud(self, scattered: np.ndarray) -> None:
        """Widen the cloud if many of its children clear a falling bar, and narrow it if few do.

        The bar stops above the noise: children closer than that would teach the models nothing.
        """
        if not len(scattered):
            return
        beliefs, scale = self.beliefs, self.beliefs.scale
        best = beliefs.score[beliefs.ranking[0]]
        low = float(scale.restore(best))
        progress = self.spent / self.budget
        due = float(scale.squash(low + (self._first_height - low) * _PACE**progress))
        bar = max(min(beliefs.worst_good, due), best + _CONTRAST * np.sqrt(beliefs.noise))
        if bar > best + 2 * np.sqrt(beliefs.noise):
            self._contracting_at = self._task.spent
        passed = np.mean(scale.squash(self.ledger.mean[scattered]) <= bar)
        self.sources.reach = min(max(self.sources.reach * math.exp((passed - _PASS) / 2), 0.1), 4)
