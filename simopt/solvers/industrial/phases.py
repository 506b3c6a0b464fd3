"""Industrial Strength COMPASS (Xu, Nelson & Hong 2010) and AHA (Xu, Nelson & Hong 2013)."""

import itertools
import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arguments import one_of
from ..aha import HyperboxSearch
from ..archive import Archive, distinct
from ..base import Solver, Steps, Task, check_counts, check_positive
from ..compass import WALK_STEPS, RevisedCompassSearch
from ..local_search import LocalSearch
from .clean_up import clean_up
from .genetic import explore
from .local import descend, surroundings

# The shares of a pass's budget by which the first two phases must end.
_GLOBAL_END, _LOCAL_END = 0.3, 0.9


@dataclass(frozen=True, kw_only=True)
class IndustrialStrength(Solver):
    """Finds niches by a genetic algorithm, descends in each, and selects among the local minima.

    `delta` is the smallest difference worth detecting, in the objective's units. By default it
    is half the standard deviation of a replication, and shrinks with each pass.
    """

    population: int = 50
    samples: int = 5
    replications: int = 5
    delta: float | None = None

    def __post_init__(self) -> None:
        check_counts(self, most=500, population=2)
        check_counts(self, samples=1, replications=2)
        check_positive(self.delta, "delta")

    @abstractmethod
    def local_search(self, archive: Archive, visited: np.ndarray) -> LocalSearch: ...

    def search(self, task: Task) -> Steps:
        """The original stops after one pass. Passes go on here, each against the last winner."""
        archive = Archive(task)
        for number in itertools.count(1):
            begun = task.spent
            yield from self._one_pass(archive, number)
            # A pass over a tiny space learns nothing new, and must not spin without spending.
            if (idle := math.ceil(begun / 20) - (task.spent - begun)) > 0:
                yield from archive.simulate(archive.leaders, min(idle, task.remaining or idle))

    def _one_pass(self, archive: Archive, number: int) -> Steps:
        task, begun, minima = archive.task, archive.task.spent, list(archive.leaders)

        def past(share: float) -> Callable[[], bool]:
            return lambda: task.spent - begun >= share * (task.budget - begun)

        def delta(ids: np.ndarray) -> float:
            if self.delta is not None:
                return self.delta / archive.unit
            return math.sqrt(np.median(archive.variance(ids)) / number) / 2

        founders = task.space.distinct(
            self._population(task), task.rng, () if minima else task.start
        )
        niches = yield from explore(archive, founders, self.replications, past(_GLOBAL_END))
        niches += [np.array([winner]) for winner in minima]
        niches.sort(key=lambda niche: archive.mean[niche[0]])
        for niche in niches:
            search = self.local_search(archive, surroundings(archive, niche))
            yield from descend(search, minima, delta, past(_LOCAL_END))
            minima.append(search.best)
            if past(_LOCAL_END)():
                break
        yield from clean_up(archive, distinct(np.array(minima)), delta)

    def _population(self, task: Task) -> int:
        """No more than the global phase can simulate twice over."""
        affordable = int(_GLOBAL_END * task.remaining) // (2 * self.replications)
        return min(self.population, max(4, affordable))


@dataclass(frozen=True, kw_only=True)
class ISC(IndustrialStrength):
    """Industrial Strength COMPASS: niching, COMPASS in each niche, and a clean-up."""

    sampling: str = "uniform"

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of(self.sampling, "sampling", WALK_STEPS)

    def local_search(self, archive: Archive, visited: np.ndarray) -> LocalSearch:
        return RevisedCompassSearch(
            archive, visited, self.samples, self.replications, self.sampling
        )


@dataclass(frozen=True, kw_only=True)
class ISAHA(IndustrialStrength):
    """Industrial Strength AHA: niching, AHA in each niche, and a clean-up."""

    def local_search(self, archive: Archive, visited: np.ndarray) -> LocalSearch:
        return HyperboxSearch(archive, visited, self.samples, self.replications)
