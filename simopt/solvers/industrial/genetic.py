"""The global phase: a niching genetic algorithm."""

import math
from collections.abc import Callable, Generator

import numpy as np

from ..archive import Archive, distinct
from ..base import Batch, Task
from .niches import Niches, one_dominates, selection_chances

_PATIENCE = 3
_SUITORS = 10
_MUTATION = 0.328
_MUTATION_HORIZON = 50


def explore(
    archive: Archive, founders: np.ndarray, replications: int, out_of_budget: Callable[[], bool]
) -> Generator[Batch | np.ndarray, np.ndarray, list[np.ndarray]]:
    """Breed until a transition rule holds. Returns the ids in each niche, its centre first."""
    population, earlier = archive.add(founders), list(archive.leaders)
    generation, best, unchanged = 1, -1, 0
    yield from archive.top_up(population, replications)
    while True:
        niches = Niches.of(archive, population)
        unchanged = unchanged + 1 if niches.members[0] == best else 0
        best = int(niches.members[0])
        archive.leaders = earlier or [best]
        if out_of_budget() or unchanged >= _PATIENCE or len(niches.members) == 1:
            return niches.groups()
        if generation > _PATIENCE and one_dominates(archive, niches):
            return niches.groups()
        generation += 1
        children = archive.add(_breed(archive, niches, population, generation))
        yield from archive.top_up(children, replications)
        population = _with_elites(archive, niches, children)
        yield from archive.simulate(
            archive.finite(distinct(population)), int(math.log10(generation))
        )


def _breed(archive: Archive, niches: Niches, population: np.ndarray, generation: int) -> np.ndarray:
    task, rng = archive.task, archive.task.rng
    places = (population[:, None] == niches.members).argmax(axis=1)
    chances = selection_chances(archive, niches, places)
    first = places[universal_sample(chances, math.ceil(len(places) / 2), rng)]
    second = _mates(niches, first, rng.choice(places, size=(len(first), _SUITORS)))
    parents = archive.points[niches.members[np.concatenate([first, second])]]
    children = _crossed(task, parents)[: len(population)]
    return _mutated(task, children, generation)


def universal_sample(chances: np.ndarray, n: int, rng: np.random.Generator) -> np.ndarray:
    """Stochastic universal sampling: n equally spaced pointers, with one random offset."""
    return chances.cumsum()[:-1].searchsorted((rng.random() + np.arange(n)) / n, side="right")


def _mates(niches: Niches, parents: np.ndarray, suitors: np.ndarray) -> np.ndarray:
    """The best suitor from the parent's own niche, or else the closest."""
    own = niches.centre_of[parents, None]
    others = suitors != parents[:, None]
    kin = others & (own >= 0) & (niches.centre_of[suitors] == own)
    distances = np.where(others, niches.distances[parents[:, None], suitors], np.inf)
    preference = np.where(kin, suitors - len(niches.members), distances)
    return suitors[np.arange(len(parents)), preference.argmin(axis=1)]


def _crossed(task: Task, parents: np.ndarray) -> np.ndarray:
    """Two children on the line between each pair, rounded up or down by chance."""
    pairs = len(parents) // 2
    share = np.tile(task.rng.random((pairs, 1)), (2, 1))
    step = share * (np.roll(parents, pairs, axis=0) - parents)
    step = np.where(task.rng.random(step.shape) < 0.5, np.floor(step), np.ceil(step))
    return task.space.repair(parents + step.astype(np.int64), parents, task.rng)


def _mutated(task: Task, children: np.ndarray, generation: int) -> np.ndarray:
    """Some move along one axis, by a share of the way to its end that shrinks with time."""
    space, rng, n = task.space, task.rng, len(children)
    moves = space.moves[rng.integers(len(space.moves), size=n)] * rng.choice([-1, 1], size=(n, 1))
    _, room = space.line_limits(children, moves)
    share = max(0.005, max(0, 1 - generation / _MUTATION_HORIZON) ** 1.5)
    times = np.ceil(room * rng.random(n) * share).astype(np.int64) * (rng.random(n) < _MUTATION)
    mutants = children + times[:, None] * moves
    return np.where(space.feasible(mutants)[:, None], mutants, children)


def _with_elites(archive: Archive, niches: Niches, children: np.ndarray) -> np.ndarray:
    """Each old centre replaces the worst child near it, or the worst of all, if it is better."""
    population, free = children.copy(), np.ones(len(children), dtype=bool)
    for centre in niches.members[niches.centres]:
        offsets = (archive.points[children] - archive.points[centre]).astype(float)
        near = free & (np.linalg.norm(offsets, axis=1) <= niches.radius)
        choices = np.flatnonzero(near if near.any() else free)
        worst = choices[archive.mean[children[choices]].argmax()]
        if archive.mean[centre] <= archive.mean[children[worst]]:
            population[worst] = centre
        free[worst] = False
    return population
