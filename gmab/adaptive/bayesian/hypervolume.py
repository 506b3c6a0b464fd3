"""How much of the goals' space some solutions dominate, by rays from the reference point."""

import functools

import numpy as np
from scipy.special import ndtri

from ..settings import Frontiers


class Hypervolume:
    """The hypervolume is the mean, over rays, of how far along each the solutions reach, to the
    power of the number of goals (Zhang & Golovin 2020). Each ray can be improved by itself.

    A goal with no bound is on a logarithmic scale, or an overloaded queue would be most of it.
    """

    def __init__(self, front: np.ndarray, grain: np.ndarray, reference: np.ndarray) -> None:
        """Each goal's scale is linear over at least its `grain`."""
        self._best, self._bounded = front.min(axis=0), np.isfinite(reference)
        middle = np.median(front, axis=0) - self._best
        self._unit = np.maximum(middle, grain) + 1e-300
        worst = np.maximum(self._scaled(front).max(axis=0), 0.1)
        bound = self._scaled(np.where(self._bounded, reference, self._best)[None])[0]
        self._reference = np.where(self._bounded, bound, (1 + Frontiers.MARGIN) * worst)
        self._range = np.where(self._reference > 0, self._reference, worst)
        self._rays = _rays(len(reference))

    def _scaled(self, values: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            units = np.clip((values - self._best) / self._unit, -1e30, 1e30)
        return np.where(self._bounded, units, np.arcsinh(units))

    def reach(self, values: np.ndarray) -> np.ndarray:
        """A row for each solution and a column for each ray; below 0 beyond the reference."""
        gains = (self._reference - self._scaled(values)) / self._range
        return functools.reduce(np.minimum, map(np.outer, gains.T, 1 / self._rays.T))

    def volume(self, reach: np.ndarray) -> np.ndarray:
        return np.maximum(reach, 0) ** len(self._best)

    def menu(self, values: np.ndarray, size: int) -> list[int]:
        """Up to `size` rows that together cover most: greedily, and then by exchanges."""
        reach = self.reach(values)
        volume = self.volume(reach)
        chosen: list[int] = []
        for turn in range(3 * size):
            others = chosen[turn >= size :]
            gains = np.maximum(volume - volume[others].max(axis=0, initial=0), 0).sum(axis=1)
            if gains.max() <= 0:
                break
            chosen = [*others, int(gains.argmax())]
        return chosen or [int(reach.max(axis=1).argmax())]


@functools.cache
def _rays(goals: int) -> np.ndarray:
    """Evenly over the directions in which all goals improve."""
    n = Frontiers.RAYS[goals - 2]
    if goals == 2:
        angles = (np.arange(n) + 0.5) * np.pi / (2 * n)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    # Multiples of the roots of primes fill the cube evenly.
    cube = np.outer(np.arange(1, n + 1), np.sqrt([2, 3, 5, 7][:goals])) % 1
    rays = ndtri(0.5 + cube / 2)
    return rays / np.linalg.norm(rays, axis=1, keepdims=True)


def efficient(values: np.ndarray) -> np.ndarray:
    no_worse = (values[:, None] <= values).all(axis=2)
    return (no_worse & ~no_worse.T).sum(axis=0) == 0
