"""The hill-valley test: does the way from a good far solution to the best one lead uphill?

On a convex objective it never does, and a new start would only find the same optimum again.
"""

import numpy as np

from simopt.solvers import Space

from ..settings import HillValley


def paths(
    space: Space, starts: np.ndarray, best: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Points on the way from each start to the best, and a group for each path."""
    points = []
    for stop in HillValley.STOPS:
        chance = rng.random(starts.shape)
        between = starts + np.floor(stop * (best - starts) + chance).astype(np.int64)
        between = np.clip(between, np.minimum(starts, best), np.maximum(starts, best))
        mixed = np.where(space.ordered, between, np.where(chance < stop, best, starts))
        points.append(space.repair(mixed, starts, rng) if space.constrained else mixed)
    groups = np.tile(np.arange(len(starts)), len(HillValley.STOPS))
    # On a short path two stops may coincide, and one scenario would give the same value twice.
    rows = np.column_stack([groups, np.concatenate(points)])
    repeated = np.ones(len(rows), dtype=bool)
    repeated[np.unique(rows, axis=0, return_index=True)[1]] = False
    groups[repeated] = len(starts) + np.arange(repeated.sum())
    return rows[:, 1:], groups


def finds_hills(values: np.ndarray, best: float, deviation: float) -> bool:
    """`values` belong to the points of `paths`, and `deviation` is that of their noise."""
    start, *stops = values.reshape(len(HillValley.STOPS), -1)
    hill = np.max(stops, axis=0) > np.maximum(start, best) + HillValley.RISE * deviation
    return bool(hill.sum() >= HillValley.FEWEST)
