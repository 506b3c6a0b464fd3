"""Dividing a population into niches, and ranking its members so that small niches survive."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...stats.selection import range_quantile, screen
from ..archive import Archive
from ..compass import facing

_PRESSURE = 1.5
_GROUPING_CONFIDENCE = 0.9
_DOMINANCE_CONFIDENCE = 0.95


@dataclass(frozen=True)
class Niches:
    """`members` are distinct ids, best first. The rest refers to them by position.

    `centre_of` is the centre of each member's niche, or -1 if it is in none.
    """

    members: np.ndarray
    distances: np.ndarray
    radius: float
    centre_of: np.ndarray

    @classmethod
    def of(cls, archive: Archive, population: np.ndarray) -> Niches:
        from scipy.spatial.distance import cdist

        members = np.unique(population)
        members = members[archive.mean[members].argsort(kind="stable")]
        points = archive.points[members].astype(float)
        distances = cdist(points, points)
        minima = local_minima(points[: max(1, len(archive.finite(members)))])
        apart = distances[np.ix_(minima, minima)]
        radius = apart[apart > 0].min(initial=np.inf) / 2
        centre_of = np.full(len(members), -1)
        for _ in minima:
            if (free := centre_of < 0).any():
                centre = free.argmax()
                centre_of[free & (distances[centre] <= radius)] = centre
        return cls(members, distances, radius, centre_of)

    @property
    def centres(self) -> np.ndarray:
        return np.unique(self.centre_of[self.centre_of >= 0])

    def groups(self) -> list[np.ndarray]:
        """The ids in each niche, its centre first."""
        return [self.members[self.centre_of == centre] for centre in self.centres]

    def crowding(self) -> np.ndarray:
        """The size of a member's niche; outside the niches, a count weighted by nearness."""
        together = self.centre_of[:, None] == self.centre_of
        nearness = np.maximum(1 - self.distances / self.radius, 0)
        return np.where(self.centre_of[:, None] < 0, together * nearness, together).sum(axis=1)


def local_minima(points: np.ndarray) -> list[int]:
    """Of points that come best first, those that beat all that face their COMPASS area."""
    minima, beaten = [], np.zeros(len(points), dtype=bool)
    for i, point in enumerate(points):
        if not beaten[i]:
            others = np.delete(np.arange(len(points)), i)
            around = others[facing(points[others] - point)]
            if (around > i).all():
                minima.append(i)
                beaten[around] = True
    return minima


def one_dominates(archive: Archive, niches: Niches) -> bool:
    """Whether the members of one niche are, on average, clearly better than those of the rest."""
    rows = []
    for ids in filter(len, map(archive.finite, niches.groups())):
        n = archive.n[ids]
        pooled = np.average(archive.variance(ids), weights=n - 1)
        rows.append((np.average(archive.mean[ids], weights=n), pooled / n.sum(), (n - 1).sum()))
    means, errors, freedom = np.array(rows).reshape(-1, 3).T
    return screen(means, errors, freedom, _DOMINANCE_CONFIDENCE).sum() == 1


def selection_chances(archive: Archive, niches: Niches, places: np.ndarray) -> np.ndarray:
    """Linear in the rank of shared fitness, and equal among those that noise cannot separate.

    `places` has the position in `niches.members` of each individual.
    """
    ids, crowding = niches.members, niches.crowding()
    worst = max(archive.mean[archive.finite(ids)], default=0.0)
    # From the worst mean, so that crowding hurts wherever the objective's zero lies.
    shared = ((archive.mean[ids] - worst) / crowding)[places]
    error = np.sqrt((archive.variance(ids) / crowding**2).mean() / archive.n[ids].mean())
    resolution = range_quantile(max(2, len(ids)), _GROUPING_CONFIDENCE) * error
    order = np.argsort(-shared, kind="stable")
    groups, group, opener = np.empty(len(places), dtype=np.int64), 0, shared[order[0]]
    for i in order:
        if shared[i] < opener - resolution:
            group, opener = group + 1, shared[i]
        groups[i] = group
    by_rank = np.linspace(2 - _PRESSURE, _PRESSURE, len(places))
    chances = (np.bincount(groups[order], by_rank) / np.bincount(groups))[groups]
    return chances / chances.sum()
