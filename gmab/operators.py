"""The genetic operators (section 3.1 of the paper)."""

import numpy as np

from simopt.solvers import Space


def cross(parents: np.ndarray, probability: float, rng: np.random.Generator) -> np.ndarray:
    """Single-point crossover of each row in the first half with its mate in the second."""
    pairs, dimensions = len(parents) // 2, parents.shape[1]
    children = parents.copy()
    if dimensions == 1:
        return children
    chance, place = rng.random((2, pairs, 1))
    cut = 1 + np.floor(place * (dimensions - 1))
    swap = (np.arange(dimensions) >= cut) & (chance < probability)
    first, second = slice(0, pairs), slice(pairs, 2 * pairs)
    np.copyto(children[first], parents[second], where=swap)
    np.copyto(children[second], parents[first], where=swap)
    return children


def mutate(
    points: np.ndarray, space: Space, probability: float, sigma: float, rng: np.random.Generator
) -> np.ndarray:
    """Gaussian mutation (equation 3), drawn again until it is within the bounds."""
    mutants = points.copy()
    rows, columns = np.nonzero((rng.random(points.shape) < probability) & (space.upper > 0))
    old, upper = points[rows, columns], space.upper[columns]
    # Without a floor, a variable with a short range would hardly ever move.
    spread = np.maximum(sigma * upper, 1.0)
    new = np.rint(old + spread * rng.standard_normal(len(old)))
    while len(out := np.flatnonzero((new < 0) | (new > upper))):
        new[out] = np.rint(old[out] + spread[out] * rng.standard_normal(len(out)))
    if not space.ordered.all():
        other = (old + rng.integers(1, upper + 1)) % (upper + 1)
        new = np.where(space.ordered[columns], new, other)
    mutants[rows, columns] = new
    return mutants
