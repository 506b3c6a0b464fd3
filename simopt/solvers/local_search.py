"""The loop that COMPASS and AHA share: sample a promising area around the best solution."""

import math
from abc import ABC, abstractmethod

import numpy as np

from .archive import Archive
from .base import Steps
from .lattice import neighbours, random_points


def allocation(first: int, iteration: int) -> int:
    """N_k, the replications due to each contender. Convergence needs it to grow without bound."""
    return max(first, math.ceil(first * math.log(iteration) ** 1.01))


class LocalSearch(ABC):
    """One descent from the best of the `visited` solutions, which are ids in the archive."""

    def __init__(
        self, archive: Archive, visited: np.ndarray, samples: int, replications: int
    ) -> None:
        self.archive = archive
        self.task = archive.task
        self.samples = samples
        self.replications = replications
        self.visited = np.unique(visited)
        self.best = archive.best(visited)
        self.iteration = 0
        # Whether all neighbours of the best solution have been visited, and look no better.
        self.settled = False

    @abstractmethod
    def sample_area(self) -> np.ndarray:
        """Points from the most promising area."""

    @abstractmethod
    def rivals(self) -> np.ndarray:
        """The visited solutions that are simulated further, and compete with the new ones."""

    @property
    def centre(self) -> np.ndarray:
        return self.archive.points[self.best]

    def iterate(self) -> Steps:
        archive, before = self.archive, self.best
        self.iteration += 1
        if np.isfinite(archive.mean[self.best]):
            drawn = archive.add(self.sample_area())
        else:
            drawn = archive.add(self.task.space.sample(self.samples, self.task.rng))
        exhausted = False
        if self._seen(drawn).all():
            drawn, exhausted = self._next_neighbours()
        contenders = np.concatenate([[self.best], drawn, self.rivals()])
        yield from archive.top_up(contenders, allocation(self.replications, self.iteration))
        self.visited = np.union1d(self.visited, drawn)
        self.best = archive.best(contenders)
        self.settled = exhausted and self.best == before

    def run_for_ever(self) -> Steps:
        """Iterate. At a local minimum, keep checking it, and try random solutions against it."""
        archive, strangers = self.archive, random_points(self.task)
        while True:
            archive.leaders = [self.best]
            yield from self.iterate()
            if self.settled:
                around = archive.finite(
                    archive.points.find(neighbours(self.task.space, self.centre))
                )
                yield from archive.simulate(np.append(self.best, around), self.replications)
                self.best = archive.best(np.append(self.best, around))
                yield from self._challenge(next(strangers))

    def _challenge(self, point: np.ndarray) -> Steps:
        """A stranger takes over only if it still leads with as many replications as the best."""
        archive = self.archive
        (stranger,) = archive.add([point])
        yield from archive.top_up([stranger], self.replications)
        while archive.mean[stranger] < archive.mean[self.best]:
            if archive.n[stranger] >= archive.n[self.best]:
                self.best, self.visited = int(stranger), np.union1d(self.visited, [stranger])
            else:
                target = int(min(2 * archive.n[stranger], archive.n[self.best]))
                yield from archive.top_up([stranger], target)

    def _next_neighbours(self) -> tuple[np.ndarray, bool]:
        """Some unvisited neighbours; or all the neighbours, and True, if none is unvisited."""
        around = neighbours(self.task.space, self.centre)
        ids = self.archive.points.find(around)
        unseen = around[~self._seen(ids)]
        if not len(unseen):
            return ids, True
        return self.archive.add(self.task.rng.permutation(unseen)[: self.samples]), False

    def _seen(self, ids: np.ndarray) -> np.ndarray:
        return self.visited.take(self.visited.searchsorted(ids), mode="clip") == ids
