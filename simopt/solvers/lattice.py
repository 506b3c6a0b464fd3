"""Ways of getting about among the feasible points, shared by the classic solvers."""

from collections.abc import Iterator

import numpy as np

from ..problems.space import Space
from .base import Task


def starting_points(task: Task) -> np.ndarray:
    return task.start if len(task.start) else task.space.sample(1, task.rng)


def random_points(task: Task) -> Iterator[np.ndarray]:
    """Feasible points without end, drawn in blocks because constraints make a draw slow."""
    while True:
        yield from task.space.sample(50, task.rng)


def neighbours(space: Space, point: np.ndarray) -> np.ndarray:
    """The feasible points one move away, or with any other value of an unordered choice."""
    found = [space.neighbours(point)]
    for j in np.flatnonzero(~space.ordered):
        others = np.tile(point, (space.upper[j] + 1, 1))
        others[:, j] = np.arange(len(others))
        others = others[abs(others[:, j] - point[j]) > 1]
        found.append(others[space.feasible(others)])
    return np.concatenate(found)


def walk(
    task: Task, centre: np.ndarray, normals: np.ndarray, limits: np.ndarray, n: int, steps: int
) -> np.ndarray:
    """The ends of n random walks among the feasible x with normals @ (x - centre) <= limits.

    Each starts at the centre. A step picks a move, and then uniformly one of the points on that
    line that are in the region, so the ends tend to be uniform. All numbers must be whole.
    """
    space, rng = task.space, task.rng
    points = np.tile(centre, (n, 1))
    if not len(space.moves):
        return points
    columns = np.ascontiguousarray(normals.T, dtype=float)
    # Between whole numbers, <= is the same as < with a half added, and never divides by zero.
    slack = np.tile(limits + 0.5, (n, 1))
    for moves in space.moves[rng.integers(len(space.moves), size=(steps, n))]:
        rates = moves @ columns
        used = rates / slack
        least, most = space.line_limits(points, moves)
        most = np.minimum(most, (1 / used.max(axis=1, initial=1e-18)).astype(np.int64))
        least = np.maximum(least, (1 / used.min(axis=1, initial=-1e-18)).astype(np.int64))
        times = rng.integers(least, most + 1)
        if space.has_functions:
            times *= space.feasible(points + times[:, None] * moves)
        points += times[:, None] * moves
        slack = np.maximum(slack - times[:, None] * rates, 0.5)
    return points
