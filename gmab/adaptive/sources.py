"""The four sources of children."""

from __future__ import annotations

import numpy as np

from simopt.space import Space

from .beliefs import Beliefs
from .breeding import Breeder, favour_first
from .ledger import Ledger
from .parts import Parts

GENETIC, SCREENED, CLOUD, CURVES = range(4)
_SHARES = (0.2, 0.2, 0.4, 0.2)
_ROOMY = 30  # with more variables a random step seldom gains, so the cloud's share shrinks
_WILD = 0.01  # the share of children drawn from the whole box, on which convergence rests
_BOLD = 2.0  # draws of the curves are widened by up to this factor
_AIM = 4  # candidates for each child of the cloud
_OFFSPRING = 40  # of the winners of a heat


class Sources:
    """`reach` scales the cloud's steps."""

    def __init__(
        self, space: Space, ledger: Ledger, beliefs: Beliefs, rng: np.random.Generator, parts: Parts
    ) -> None:
        self._space, self._ledger, self._beliefs, self._rng = space, ledger, beliefs, rng
        self._parts = parts
        self._breeder = Breeder(space, rng)
        cloud = parts.cloud * min(_ROOMY / space.dimensions, 1)
        shares = np.array(_SHARES) * [True, parts.screening, cloud, parts.curves]
        self._cuts = np.cumsum([0, *shares]) / shares.sum()
        self._taken: set[bytes] = set()
        self.reach = 1.0

    def propose(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        """At most n different feasible children, and the source of each."""
        self._parents = self._ledger.points(self._beliefs.ranking[: n + 4])
        self._taken = set()
        wild = self._wild(self._rng.binomial(n, _WILD))
        n -= len(wild)
        wanted = np.diff(np.floor(self._cuts * n + self._rng.random()))
        makers = {SCREENED: self._screened, CURVES: self._drawn, CLOUD: self._scattered}
        broods = {
            source: self._fresh(make(k), k)
            for source, make in makers.items()
            if (k := int(wanted[source]))
        }
        # Plain breeding makes up for what the others could not find.
        k = max(n - sum(map(len, broods.values())), 0)
        bred = self._feasible(self._breeder.breed(self._parents, 3 * k), k)
        broods[GENETIC] = np.concatenate([wild, self._fresh(bred, k)])
        sources = np.repeat(list(broods), [len(brood) for brood in broods.values()])
        return np.concatenate(list(broods.values())), sources

    def nominees(self) -> np.ndarray:
        """The best solution and the models' own favourites, which may never have been simulated."""
        beliefs = self._beliefs
        self._parents = self._ledger.points(beliefs.ranking[:20])
        found = [self._parents[:1]]
        # Models of a few solutions are not worth a long search.
        generations = int(np.clip(len(self._ledger) // 60, 2, 6))
        if self._parts.screening:
            found.append(self._rehearse(100, generations)[:2])
        if self._parts.curves:
            found.append(self._feasible(beliefs.curves.draw(np.zeros(1), self._rng), 1))
        return np.concatenate(found)

    def neighbours(self, winners: np.ndarray) -> np.ndarray:
        """Different feasible points: single steps from the first winner, and offspring of all."""
        self._parents = np.concatenate([winners, self._ledger.points(self._beliefs.ranking[:4])])
        offspring = self._feasible(self._breeder.breed(self._parents, _OFFSPRING), 0)
        points = np.concatenate([offspring, self._space.neighbours(winners[0])])
        self._taken = set(self._ledger.keys(winners))
        return self._untaken(points, len(points))

    def _wild(self, n: int) -> np.ndarray:
        if not n:
            return self._parents[:0]
        points = self._rng.integers(self._space.upper + 1, size=(n, self._space.dimensions))
        return self._untaken(self._feasible(points, n), n)

    def _screened(self, n: int) -> np.ndarray:
        return self._rehearse(3 * n + 24, 2)

    def _rehearse(self, litter: int, generations: int) -> np.ndarray:
        """Evolve on the models, at no cost in replications. Returns all children, best first."""
        rng, parents, model = self._rng, self._parents, self._beliefs.predict
        children, values = parents[:0], np.empty(0)
        for _ in range(generations):
            centres = self._some(parents, litter // 2)
            near = self._beliefs.cloud.scatter(centres, 0.1 ** rng.random(len(centres)), rng)
            brood = np.concatenate([self._breeder.breed(parents, litter), self._breeder.snap(near)])
            brood = self._feasible(brood, litter // 8)
            # Equal values nearly always mean equal points, so this sorts and drops repeats at once.
            values, order = np.unique(np.concatenate([values, model(brood)]), return_index=True)
            children = np.concatenate([children, brood])[order]
            parents = children[: max(litter // 6, 4)]
        return children

    def _scattered(self, n: int) -> np.ndarray:
        """Where noise hides which steps are good, the surface picks those on which it rises least.

        That stretches the cloud along a valley's floor, where a slope is the hardest to measure.
        """
        beliefs = self._beliefs
        centres = self._some(self._parents, _AIM * n)
        places = beliefs.cloud.scatter(centres, np.full(len(centres), self.reach), self._rng)
        points = self._feasible(self._breeder.snap(self._breeder.reflect(places)), n)
        aimed = self._parts.aim and self._parts.surface and beliefs.surface.products
        if not (aimed and beliefs.noise_rules):
            return points
        return points[np.argsort(beliefs.surface.steepness(points, self._parents[0]))]

    def _drawn(self, n: int) -> np.ndarray:
        """Half take all their values from the curves, the rest only some, and a parent's else."""
        rng = self._rng
        boldness = _BOLD * rng.uniform(0.25, 1, 2 * n)
        share = float(self._space.dimensions) ** rng.uniform(-1, 1, (2 * n, 1))
        boldness[0], share[0] = 0, 1
        drawn = self._beliefs.curves.draw(boldness, rng)
        parents = self._some(self._parents, 2 * n)
        return self._feasible(np.where(rng.random(drawn.shape) < share, drawn, parents), n)

    def _some(self, parents: np.ndarray, n: int) -> np.ndarray:
        return parents[favour_first(len(parents), n, self._rng)]

    def _feasible(self, points: np.ndarray, repairs: int) -> np.ndarray:
        """Repair is slow, so only the first rows get it; of the others the feasible stay."""
        if not self._space.constrained or not len(points):
            return points
        mended, rest = points[:repairs], points[repairs:]
        if len(mended):
            mended = self._space.repair(mended, self._some(self._parents, len(mended)), self._rng)
        return np.concatenate([mended, rest[self._space.feasible(rest)]])

    def _fresh(self, points: np.ndarray, n: int) -> np.ndarray:
        """The first n points that are new, or known and still able to beat the best."""
        beliefs, best = self._beliefs, self._beliefs.ranking[0]
        known = self._ledger.find(self._ledger.keys(points))
        hope = beliefs.score[known] - 2.5 * np.sqrt(beliefs.variance[known])
        worthy = (known < 0) | ((hope < beliefs.score[best]) & (known != best))
        return self._untaken(points[worthy], n)

    def _untaken(self, points: np.ndarray, n: int) -> np.ndarray:
        chosen: list[int] = []
        for i, key in enumerate(self._ledger.keys(points)):
            if len(chosen) == n:
                break
            if key not in self._taken:
                self._taken.add(key)
                chosen.append(i)
        return points[chosen]
