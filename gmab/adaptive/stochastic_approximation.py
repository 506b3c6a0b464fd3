"""Kiefer and Wolfowitz's method for reals, with shared scenarios and Polyak's averaging.

On one scenario a model is often smooth in its reals, so a few replications give that scenario's
gradient. No model of the values themselves gets as much from them.
"""

import numpy as np

from simopt import Task
from simopt.solvers import Steps

from .replications import Design, Replications

# A probe is at most this share of the range, and of the way to the nearer bound.
_PROBE, _OF_ROOM, _LEAST_PROBE = 0.05, 0.3, 1e-4
_FEWEST = 30
_ITERATIONS, _TWO_SIDED = 150, 4  # at most about so many, of which one in so many has both sides
_NOISE, _LONGEST, _NARROWING = 0.9, 2.5, 20
_DELAY, _DECAY, _AVERAGED = 6.0, 0.6, 0.6


def suits(task: Task, replications: float) -> bool:
    """Whether all variables are free reals, and so many replications give it enough iterations."""
    space = task.space
    reals = space.continuous[space.upper > 0].all() and not space.constrained
    return bool(reals) and replications >= _FEWEST * (1 + 1.25 * space.continuous.sum())


class StochasticApproximation:
    """Slopes, curvatures and steps are in units of each variable's probe."""

    def __init__(self, task: Task, seen: Replications, start: np.ndarray) -> None:
        self._task, self._seen, self._start = task, seen, start
        self._reals = np.flatnonzero(task.space.continuous)
        self._upper = task.space.upper[self._reals]
        self._path = [start[self._reals] / self._upper]
        # Fading sums of the curvatures and of the squared slopes, each with its weight
        self._curvature, self._squares = np.zeros((2, 2, len(self._reals)))

    @property
    def answer(self) -> np.ndarray:
        """The mean of the later iterates, which errs far less than the last."""
        later = self._path[-max(round(_AVERAGED * len(self._path)), 1) :]
        return self._points(np.mean(later, axis=0)[None])[0]

    def step(self) -> Steps:
        task, here, k, d = self._task, self._path[-1], len(self._path) - 1, len(self._reals)
        widest = _PROBE / (1 + k / _NARROWING) ** 0.3  # a wide probe misses a skewed minimum
        probes = np.clip(_OF_ROOM * np.minimum(here, 1 - here), _LEAST_PROBE, widest)
        centre, both = np.clip(here, probes, 1 - probes), k % _TWO_SIDED == 0
        signs = task.rng.choice([-1, 1], d)
        offsets = np.diag(signs * probes)
        places = centre + np.concatenate([np.zeros((1, d)), offsets, -offsets[: d * both]])
        n = len(places)
        laps = max(task.budget // (_ITERATIONS * n), 1)
        design = Design(np.tile(self._points(places), (laps, 1)), np.repeat(np.arange(laps), n))
        values = (yield from self._seen.simulate(design))[:, 0]
        values = values[: len(values) // n * n].reshape(-1, n)
        if not (len(values) and np.isfinite(values).all()):
            self._path.append((here + self._path[0]) / 2 if len(values) else here)
            return
        rises = values.mean(axis=0)[1:] - values[:, 0].mean()
        memory = 1 - 1 / (2 + k / 2)
        curvature = np.maximum(self._curvature[0] / np.maximum(self._curvature[1], 1), 0)
        slopes = signs * ((rises[:d] - rises[d:]) / 2 if both else rises - curvature / 2)
        # Newton's step where the curvature shows, and else about one probe. The scale is from
        # earlier scenarios alone: shrinking just the rare steep slopes would bias the answer.
        spread = np.sqrt(self._squares[0] / self._squares[1]) if k else abs(slopes)
        steps = slopes / (curvature + _NOISE * spread + 1e-300) / (1 + k / _DELAY) ** _DECAY
        steps = np.clip(steps, -_LONGEST, _LONGEST)
        self._squares = memory * self._squares + [slopes**2, np.ones(d)]
        if both:
            self._curvature = memory * self._curvature + [rises[:d] + rises[d:], np.ones(d)]
        self._path.append(np.clip(centre - probes * steps, 0, 1))

    def _points(self, places: np.ndarray) -> np.ndarray:
        points = np.tile(self._start, (len(places), 1))
        points[:, self._reals] = np.rint(np.clip(places, 0, 1) * self._upper)
        return points
