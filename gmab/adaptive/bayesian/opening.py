"""The first replications, before there is anything to fit a model to."""

from collections.abc import Iterator

import numpy as np

from simopt import Task

from ..replications import Design, Replications

_OPENING = 6  # it takes at most one part in so many of the budget
_JITTER = 0.12  # the relative scatter about the line
_FIRST_SHARES = (0.08, 0.85)
_WIDENING = 1.15  # of the bracket, as one replication may be wrong
_MISS = 0.7  # a miss counts for less than a pass, since any one limit makes it
_MOST_ROWS, _LINE = 500, 14


def hypercube(task: Task) -> Iterator[Design]:
    """The start solutions and a Latin hypercube, on one scenario."""
    space, rng = task.space, task.rng
    shape = (max(space.dimensions + 4, len(task.start), task.width), space.dimensions)
    shares = (rng.random(shape).argsort(axis=0, kind="stable") + rng.random(shape)) / shape[0]
    points = np.concatenate([task.start, _feasible(task, shares * (space.upper + 1.0))])
    points = space.distinct(shape[0], rng, points[: shape[0]])
    yield Design(points, np.zeros(len(points), dtype=np.int64))


def line_and_hypercube(task: Task) -> Iterator[Design]:
    """For a frontier, which often lies near the line from the cheapest corner to the dearest."""
    space, (cube,) = task.space, hypercube(task)
    line = _near_line(task, np.geomspace(0.03, 1, _LINE), np.ones(space.dimensions))
    points = space.distinct(len(cube.points) + _LINE, task.rng, np.concatenate([cube.points, line]))
    yield Design(points, np.zeros(len(points), dtype=np.int64))


def bisection(task: Task, seen: Replications, width: int) -> Iterator[Design]:
    """Look for the boundary on the line from the cheapest corner to the dearest.

    The points are scattered about the line, so that they also show which way is dearer.
    """
    space = task.space
    size = min(max(space.dimensions + 6, 12), max(task.budget // _OPENING, 12), task.budget // 3)
    points = _near_line(task, np.geomspace(*_FIRST_SHARES, width), np.ones(space.dimensions))
    yield _in_fours(seen, np.concatenate([task.start, points[: max(width - len(task.start), 2)]]))
    for _ in range(max(-(-size // width) - 1, task.width > 1)):
        signs = directions(seen)
        bracket = _bracket(task, seen, signs)
        points = _near_line(task, np.geomspace(*bracket or (0.3, 1.2), width + 2)[1:-1], signs)
        if bracket is None:  # dearer is not safer, so look everywhere
            points[::2] = space.sample(len(points[::2]), task.rng)
        yield _in_fours(seen, points)


def directions(seen: Replications) -> np.ndarray:
    """-1 for each coordinate along which the cost seems to fall, and else 1."""
    solutions, _, table = (column[:_MOST_ROWS] for column in seen.usable())
    if len(table) < 3 or not np.ptp(table[:, 0]):
        return np.ones(len(seen.upper))
    shares = seen.points[solutions] / np.maximum(seen.upper, 1)
    shares, costs = shares - shares.mean(axis=0), table[:, 0] - table[:, 0].mean()
    costs /= abs(costs).max()
    # Until the data tell them apart, all coordinates are taken to be alike.
    prior = np.eye(shares.shape[1]) + 1
    inverse = np.linalg.inv(shares @ prior @ shares.T + 1e-3 * np.eye(len(shares)))
    gain = prior @ shares.T @ inverse
    doubt = np.maximum((prior - gain @ shares @ prior).diagonal(), 0) * (costs @ inverse @ costs)
    return np.where(gain @ costs + 0.7 * np.sqrt(doubt / len(costs)) < 0, -1.0, 1.0)


def _bracket(task: Task, seen: Replications, signs: np.ndarray) -> tuple[float, float] | None:
    """Shares of the line around the place that best parts the passes from the misses."""
    solutions, _, table = seen.columns()
    met = (table[:, 1:] <= 0).all(axis=1) & np.isfinite(table[:, 0])
    free = task.space.ordered & (seen.upper > 0)
    if not (met.any() and free.any()):
        return None
    shares = seen.points[solutions] / np.maximum(seen.upper, 1)
    along = np.where(signs > 0, shares, 1 - shares)[:, free].mean(axis=1)
    order = np.argsort(along, kind="stable")
    along, met = along[order], met[order]
    errors = np.cumsum(np.where(met, 1, -_MISS))
    cut = int(np.where(met, errors, np.inf).argmin())
    high, low = max(along[cut], 1e-3), along[cut - 1] if cut else 0.0
    return min(max(low, high / 8), high / _WIDENING), high * _WIDENING


def _near_line(task: Task, along: np.ndarray, signs: np.ndarray) -> np.ndarray:
    space, rng = task.space, task.rng
    shape = (len(along), space.dimensions)
    jitter = _JITTER * rng.standard_normal(shape) * (space.dimensions > 1)
    shares = np.minimum(along[:, None] * np.exp(jitter), 1)
    shares = np.where(space.ordered, np.where(signs > 0, shares, 1 - shares), rng.random(shape))
    return _feasible(task, shares * space.upper + rng.random(shape))


def _feasible(task: Task, places: np.ndarray) -> np.ndarray:
    space, points = task.space, np.minimum(places.astype(np.int64), task.space.upper)
    if not space.constrained:
        return points
    return space.repair(points, space.sample(len(points), task.rng), task.rng)


def _in_fours(seen: Replications, points: np.ndarray) -> Design:
    """A point that was drawn twice gets another scenario."""
    keys = seen.points.keys(points)
    groups = [keys[:i].count(key) * len(keys) + i // 4 for i, key in enumerate(keys)]
    return Design(points, np.array(groups))
