"""Four sources of children, and the bandit that shares the batch among them."""

from __future__ import annotations

import numpy as np

from simopt.space import Space

from .beliefs import Beliefs
from .breeding import Breeder, favour_first
from .ledger import Ledger
from .parts import Parts

_SHARES = (0.2, 0.15, 0.4, 0.25)
_PARENTS = 1.0
_GENERATIONS = 2
_LITTER = 3
_CONTRAST = 1.2
_BOLD = 2.0
_FLOOR = 0.4
_TOP = 0.1
_RATE = 0.5
_PACE = 0.005
_PASS = 0.45
_TREND = 0.3
_MIDDLE = 0
_PLAIN, _SCREENED, _CLOUD, _CURVES = range(4)


class Sources:
    def __init__(
        self, space: Space, ledger: Ledger, beliefs: Beliefs, rng: np.random.Generator, parts: Parts
    ) -> None:
        self._space, self._ledger, self._beliefs, self._rng = space, ledger, beliefs, rng
        self._parts = parts
        self._breeder = Breeder(space, rng)
        self._base = np.array(_SHARES) * [True, parts.screening, parts.cloud, parts.curves]
        self._wins, self._tries = np.zeros(4), np.zeros(4)
        self._reach = 1.0

    def propose(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        """At most n feasible children, and the source of each."""
        ranking = self._beliefs.ranking
        self._parents = self._ledger.points(ranking[: int(_PARENTS * n) + 4])
        self._taken: set[bytes] = set()
        edges = np.floor(np.cumsum([0, *self.shares()]) * n + self._rng.random()).astype(int)
        wanted = np.diff(edges)
        makers = {_SCREENED: self._screened, _CURVES: self._drawn, _CLOUD: self._scattered}
        broods = {source: make(wanted[source]) for source, make in makers.items() if wanted[source]}
        broods[_PLAIN] = self._plain(max(n - sum(map(len, broods.values())), 0))
        sources = np.repeat(list(broods), [len(brood) for brood in broods.values()])
        return np.concatenate(list(broods.values())), sources

    def shares(self) -> np.ndarray:
        shares = self._base / self._base.sum()
        if not self._parts.bandit:
            return shares
        earned = shares * (self._wins + 0.5) / (self._tries + 5)
        return _FLOOR * shares + (1 - _FLOOR) * earned / earned.sum()

    def learn(self, numbers: np.ndarray, sources: np.ndarray, progress: float) -> None:
        """A child wins if it ranks among the best of all solutions."""
        beliefs = self._beliefs
        bar = beliefs.score[beliefs.ranking[int(_TOP * len(beliefs.ranking))]]
        self._wins = 0.85 * self._wins + np.bincount(sources, beliefs.score[numbers] <= bar, 4)
        self._tries = 0.85 * self._tries + np.bincount(sources, minlength=4)
        if len(scattered := numbers[sources == _CLOUD]):
            best = beliefs.score[beliefs.ranking[0]]
            start = beliefs.unit * -best + np.median(self._ledger.mean[:40]) - beliefs._knee
            due = best + start * _PACE**progress / beliefs.unit
            due = min(due, 0) + np.log1p(max(due, 0))
            bar = max(min(beliefs.bar, due), best + _CONTRAST * np.sqrt(beliefs.noise))
            passed = np.mean(beliefs.squash(self._ledger.mean[scattered]) <= bar)
            self._reach = float(np.clip(self._reach * np.exp(_RATE * (passed - _PASS)), 0.1, 4))

    def nominees(self) -> np.ndarray:
        """The models' own favourites, which may never have been simulated."""
        self._parents = self._ledger.points(self._beliefs.ranking[:20])
        found = [self._rehearse(100, 6, t)[:2] for t in (False, _TREND > 0)] if self._parts.screening else []
        if self._parts.curves:
            found.append(self._feasible(self._beliefs.curves.draw(np.zeros(1), self._rng), 1))
        return np.concatenate([self._parents[:1], *found])

    def _plain(self, n: int) -> np.ndarray:
        return self._fresh(self._feasible(self._breeder.breed(self._parents, 3 * n), n), n)

    def _screened(self, n: int) -> np.ndarray:
        return self._fresh(self._rehearse(_LITTER * n + 24, _GENERATIONS, self._rng.random() < _TREND), n)

    def _rehearse(self, litter: int, generations: int, trend: bool) -> np.ndarray:
        """Evolve on the models, which costs no replications. Returns all children, best first."""
        rng, beliefs = self._rng, self._beliefs
        parents = self._parents
        children, values = parents[:0], np.empty(0)
        for _ in range(generations):
            centres = parents[favour_first(len(parents), litter // 2, rng)]
            near = beliefs.cloud.scatter(centres, 0.1 ** rng.random(len(centres)), rng)
            brood = np.concatenate([self._breeder.breed(parents, litter), self._breeder.snap(near)])
            brood = self._feasible(brood, litter // 8)
            children = np.concatenate([children, brood])
            values = np.concatenate([values, (beliefs._surface.trend if trend else beliefs.predict)(brood)])
            values, order = np.unique(values, return_index=True)
            children = children[order]
            parents = children[: max(litter // 6, 4)]
        return children

    def _scattered(self, n: int) -> np.ndarray:
        rng, beliefs = self._rng, self._beliefs
        centres = self._parents[favour_first(len(self._parents), 2 * n, rng)].astype(float)
        numeric = beliefs.embed.numeric
        centres[np.ix_(rng.random(2 * n) < _MIDDLE, numeric)] = beliefs.cloud.middle[: len(numeric)]
        places = beliefs.cloud.scatter(centres, np.full(2 * n, self._reach), rng)
        return self._fresh(self._repair(self._breeder.snap(places), n), n)

    def _drawn(self, n: int) -> np.ndarray:
        rng = self._rng
        boldness = _BOLD * rng.uniform(0.25, 1, 2 * n)
        boldness[0] = 0
        drawn = self._beliefs.curves.draw(boldness, rng)
        parents = self._parents[favour_first(len(self._parents), 2 * n, rng)]
        share = np.minimum(float(drawn.shape[1]) ** rng.uniform(-1, 1, (2 * n, 1)), 1)
        share[0] = 1
        children = np.where(rng.random(drawn.shape) < share, drawn, parents)
        return self._fresh(self._repair(children, n), n)

    def _repair(self, points: np.ndarray, n: int) -> np.ndarray:
        if not self._space.constrained:
            return points
        anchors = self._parents[favour_first(len(self._parents), n, self._rng)]
        return self._space.repair(points[:n], anchors, self._rng)

    def _feasible(self, points: np.ndarray, repairs: int) -> np.ndarray:
        """Repair is slow, so only the first rows get it; of the others the feasible stay."""
        if not self._space.constrained:
            return points
        rest = points[repairs:]
        return np.concatenate([self._repair(points, repairs), rest[self._space.feasible(rest)]])

    def _fresh(self, points: np.ndarray, n: int) -> np.ndarray:
        """The first n points that are not in the batch yet and not known to be beaten."""
        beliefs = self._beliefs
        keys = self._ledger.keys(points)
        known = self._ledger.find(keys)
        hope = beliefs.score[known] - 2.5 * np.sqrt(beliefs.variance[known])
        best = beliefs.ranking[0]
        worthy = (known < 0) | ((hope < beliefs.score[best]) & (known != best))
        chosen: list[int] = []
        for i in np.flatnonzero(worthy).tolist():
            if len(chosen) == n:
                break
            if keys[i] not in self._taken:
                self._taken.add(keys[i])
                chosen.append(i)
        return points[chosen]
