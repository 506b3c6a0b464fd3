"""The local phase: descend from a niche's centre until a test confirms a local minimum."""

from collections.abc import Callable, Generator

import numpy as np

from ...stats.selection import kn_constant, kn_survivors
from ..archive import Archive, distinct
from ..base import Batch, Steps
from ..lattice import neighbours
from ..local_search import LocalSearch

_CONFIDENCE = 0.95
_FIRST_STAGE = 10


def surroundings(archive: Archive, niche: np.ndarray) -> np.ndarray:
    """A niche's members, and up to 2d of the nearest solutions that are no better."""
    centre = niche[0]
    worse = np.flatnonzero(archive.mean[: len(archive)] >= archive.mean[centre])
    distances = np.linalg.norm(archive.points[worse] - archive.points[centre], axis=1)
    wanted = max(len(niche), 2 * archive.task.space.dimensions + 1)
    nearest = worse[distances.argsort(kind="stable")[:wanted]]
    return distinct(np.concatenate([niche, nearest]))[:wanted]


def descend(
    search: LocalSearch,
    minima: list[int],
    delta: Callable[[np.ndarray], float],
    out_of_budget: Callable[[], bool],
) -> Steps:
    """`minima` are the ends of earlier descents, which the recommendation must not forget."""
    archive = search.archive
    while not out_of_budget():
        yield from search.iterate()
        archive.leaders = [*minima, search.best]
        if search.settled:
            around = archive.points.find(neighbours(search.task.space, search.centre))
            systems = np.append(search.best, around)
            yield from archive.top_up(systems, _FIRST_STAGE)
            tested = search.best
            search.best = yield from compare_with_standard(
                archive, systems, delta(systems), out_of_budget
            )
            if search.best == tested:
                return


def compare_with_standard(
    archive: Archive, systems: np.ndarray, delta: float, out_of_budget: Callable[[], bool]
) -> Generator[Batch | np.ndarray, np.ndarray, int]:
    """Kim's (2005) sequential test. Returns the first system if it stands, else a better one.

    The first is favoured by δ/2. So it stands, with probability 1 - α, if it is no worse than
    any other, and falls with that probability if another is better by δ.
    """
    if len(systems) == 1 or delta == 0:
        return archive.best(systems)
    is_standard = systems == systems[0]
    counts = np.maximum(np.minimum.outer(archive.n[systems], archive.n[systems]), 2)
    zones = np.where(is_standard[:, None] | is_standard, delta / 2, delta)
    variances = np.add.outer(archive.variance(systems), archive.variance(systems))
    heights = kn_constant(len(systems), _CONFIDENCE, counts) * variances / (2 * zones)
    alive, r = np.ones(len(systems), dtype=bool), max(1, int(archive.n[systems].min()))
    while not out_of_budget():
        scores = np.where(alive, archive.mean[systems] - is_standard * delta / 2, np.inf)
        alive, decided = kn_survivors(scores, heights, zones, r)
        if not alive[0] or alive.sum() == 1 or decided:
            return int(systems[0] if alive[0] else systems[scores.argmin()])
        # Steps of a tenth make far fewer batches than steps of one, for a few more replications.
        r += max(1, r // 10)
        yield from archive.top_up(systems[alive], r)
    return archive.best(systems[alive])
