"""The inputs of the Gaussian processes: places around a centre, and curves in them."""

import functools

import numpy as np

from simopt.solvers import Space

from ..search_distribution import Embedding

# Steps count about alike within so many levels of a bound, plus this share of the range.
_WARP, _WARP_WITH_LIMITS = (0.2, 0.12), (1.0, 0.03)
_NEAREST = 30  # solutions that set the scales, and two more for each variable
_LEAST_STEPS = 1.5  # levels to a unit
_REAL_LEVELS = 25  # a real's range counts as so many, lest the models zoom in on noise
_SOFT_EDGE = 3.0  # units, beyond which places are drawn in
_BUMPS = np.arange(-2.0, 3.0)
# Where a hinge bends, and its side: most rise toward the cheap end, as service does.
_KNOTS = np.array([-2.2, -1.4, -0.7, 0.0, 1.0, 4.0, 4.0, 0.0, -1.5])
SIDES = np.repeat([-1, 1], [6, 3])
_SHARPNESS = 3.0


class Warp:
    """Stretched toward both bounds, as the first unit of anything matters more than the tenth."""

    def __init__(self, space: Space, rng: np.random.Generator, limited: bool) -> None:
        self._embed = Embedding(space, rng)
        self.numeric = self._embed.numeric
        self._upper = space.upper[self.numeric].astype(float)
        levels, share = _WARP_WITH_LIMITS if limited else _WARP
        self._offset = levels + share * self._upper
        self.grain = np.where(space.continuous[self.numeric], self._upper / _REAL_LEVELS, 1)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        places = self._embed(points)
        levels = places[:, : len(self.numeric)]
        levels[:] = np.log((levels + self._offset) / (self._upper - levels + self._offset))
        return places

    def step(self, point: np.ndarray) -> np.ndarray:
        """The length of one level at this point."""
        level = point[self.numeric]
        return 1 / (level + self._offset) + 1 / (self._upper - level + self._offset)


class Frame:
    """A unit is the spread of the nearest solutions, so the models zoom in as the search does.

    `directions` turns each coordinate so that it rises with the cost. `reach` is a unit in levels.
    """

    def __init__(
        self,
        warp: Warp,
        centre: np.ndarray,
        points: np.ndarray,
        directions: np.ndarray,
        widest: float,
        most: int = _NEAREST,
    ) -> None:
        self.warp, self.centre, self._origin = warp, centre, warp(centre[None])
        numeric, step = len(warp.numeric), warp.step(centre)
        offsets = warp(points) - self._origin
        nearest = np.argsort(np.linalg.norm(offsets, axis=1), kind="stable")
        squares = np.mean(offsets[nearest[: most + 2 * numeric], :numeric] ** 2, axis=0)
        # Each is drawn toward that of all, lest a variable that has stood still stay so.
        spread = (squares * squares.sum() / max(numeric, 1)) ** 0.25
        scales = np.maximum(np.minimum(spread, widest), _LEAST_STEPS * step * warp.grain)
        self.reach, self._directions = scales / step, directions[warp.numeric]
        self._scales = np.ones(offsets.shape[1])
        self._scales[:numeric] = scales * self._directions

    def offsets(self, points: np.ndarray) -> np.ndarray:
        return (self.warp(points) - self._origin) / self._scales

    def levels(self, points: np.ndarray) -> np.ndarray:
        """The offsets without the warp."""
        return (points - self.centre)[:, self.warp.numeric] / self.reach * self._directions


class Inputs:
    """Some points as the models see them. A basis is features, and the group of each."""

    def __init__(self, frame: Frame, points: np.ndarray) -> None:
        self.points, self._frame = points, frame
        self.places = _SOFT_EDGE * np.arcsinh(frame.offsets(points) / _SOFT_EDGE)
        self._numeric = self.places[:, : len(frame.warp.numeric), None]

    @functools.cached_property
    def smooth(self) -> tuple[np.ndarray, np.ndarray]:
        """For a goal: a line in the levels, a parabola and bumps."""
        u = self._numeric
        line = self._frame.levels(self.points)[:, :, None]
        bumps = 0.6 * np.exp(-((u - _BUMPS) ** 2) / 1.5)
        return self._basis(line, np.concatenate([0.3 * u * u, bumps], axis=2))

    @functools.cached_property
    def plain(self) -> tuple[np.ndarray, np.ndarray]:
        """For an output whose curves are mostly in `hinges`."""
        return self._basis(self._numeric[:, :, :0], 0.3 * self._numeric**2)

    @functools.cached_property
    def hinges(self) -> np.ndarray:
        """Convex curves that are 0 at the centre."""
        bent = np.log(1 + np.exp(np.minimum(_SHARPNESS * (_KNOTS + SIDES * self._numeric), 99)))
        return (bent - np.logaddexp(0, _SHARPNESS * _KNOTS)).reshape(
            len(bent), bent.shape[1] * len(SIDES)
        ) / _SHARPNESS

    def _basis(self, lines: np.ndarray, curves: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The groups are each coordinate's slope, each one's curve, and both for all at once."""
        (n, numeric, terms), d = curves.shape, self.places.shape[1]
        alike = np.concatenate([self._numeric, lines, curves], axis=2).sum(axis=1)
        features = np.hstack([self.places, lines.reshape(n, -1), curves.reshape(n, -1), alike])
        own = np.arange(numeric)
        slopes, shared = np.repeat(own, lines.shape[2]), [1 + lines.shape[2], terms]
        groups = [np.arange(d), slopes, d + np.repeat(own, terms)]
        return features, np.concatenate([*groups, d + numeric + np.repeat([0, 1], shared)])


def distances_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    squared = a @ (-2 * b.T)
    squared += (a * a).sum(axis=1)[:, None]
    squared += (b * b).sum(axis=1)
    return np.sqrt(np.maximum(squared, 0, out=squared), out=squared)
