"""Choosing the solutions that might prove both feasible and cheaper than the incumbent."""

from __future__ import annotations

import math

import numpy as np

from ..ledger import Ledger
from ..solver import Task
from ..space import Space
from ..trials import keys_of, points_of
from .standing import Standing, standardised
from .trend import Trend

_CHALLENGERS = 5
# A proof takes many replications, so only those nearly as promising as the best get any.
_CLOSE = 0.5
_PROPOSALS = 120
_ROUNDS = 150
# Tried each round whatever the trend says, which keeps the trend informed.
_SCOUTS = 4


def next_round(task: Task, ledger: Ledger, favourite: int | None) -> np.ndarray:
    """The points to simulate next, with a row for each replication."""
    standing = Standing(ledger)
    best = standing.incumbent(favourite)
    visited = points_of(ledger.keys, ledger.dimensions)
    pool = _nearest(visited, standing, best, task.space)
    parents = visited[[best, best, *pool[np.argsort(-standing.n[pool], kind="stable")[:2]]]]
    proposals = _proposals(parents, task.space, task.rng)
    fresh = list(dict.fromkeys(key for key in keys_of(proposals) if key not in ledger.numbers))
    points = np.concatenate([visited[pool], points_of(fresh, ledger.dimensions)])
    n = np.concatenate([standing.n[pool], np.zeros(len(fresh), dtype=np.int64)])
    means, errors = _beliefs(points, pool, standing)
    promise = _promise(means, errors, n, standing, pool, task.remaining)
    challengers = [
        i
        for i in np.argsort(-promise, kind="stable")[:_CHALLENGERS]
        if promise[i] > _CLOSE * promise.max()
    ]
    repeats = np.zeros(len(points), dtype=np.int64)
    repeats[challengers] = np.clip(n[challengers] // 2, 2, 12)
    # The incumbent is tested further, in case its proof was a fluke.
    doubt = standing.safety[best] < 3 or standing.errors[0, best] > 0
    repeats[0] = 6 if doubt or not challengers else 0
    if task.remaining > task.budget // 10:
        repeats[len(pool) : len(pool) + _SCOUTS] += 1
    if favourite is not None and standing.safety[favourite] > -1 and not standing.proved[favourite]:
        repeats[: len(pool)][pool == favourite] += 2
    # Longer runs take wider rounds, so that the number of rounds stays bounded.
    return np.repeat(points, repeats * max(1, task.budget // (60 * _ROUNDS)), axis=0)


def _nearest(visited: np.ndarray, standing: Standing, best: int, space: Space) -> np.ndarray:
    """The incumbent, then the solutions near it that are not far beyond a limit."""
    offsets = np.where(space.ordered, abs(visited - visited[best]), visited != visited[best])
    distance = (offsets / np.where(space.ordered, np.maximum(space.upper, 1), 4)).sum(axis=1)
    excess, sd = standing.means[1:], standing.sds[1:]
    plausible = (excess <= 3 * sd + 3 * abs(excess[:, [best]])).all(axis=0)
    usable = np.flatnonzero(plausible & np.isfinite(standing.means).all(axis=0))
    near = usable[np.argsort(distance[usable], kind="stable")[: 60 + 25 * space.dimensions]]
    known = usable[np.argsort(-standing.n[usable], kind="stable")[:20]]
    return np.array(list(dict.fromkeys([best, *near.tolist(), *known.tolist()])))


def _proposals(parents: np.ndarray, space: Space, rng: np.random.Generator) -> np.ndarray:
    """One move or two from a parent, mostly short; two can trade one variable for another."""
    if not len(space.moves):
        return parents
    starts = parents[rng.integers(len(parents), size=_PROPOSALS)]
    moves = space.moves[rng.integers(len(space.moves), size=(2, _PROPOSALS))]
    span = (abs(moves) * space.upper).max(axis=-1, keepdims=True)
    longest = np.where((moves * ~space.ordered).any(axis=-1, keepdims=True), span + 1, span / 6 + 1)
    lengths = np.floor(longest ** rng.random(span.shape)).astype(np.int64)
    lengths *= rng.choice([-1, 1], size=span.shape)
    lengths[1, ::2] = 0
    return space.repair(starts + (moves * lengths).sum(axis=0), starts, rng)


def _beliefs(
    points: np.ndarray, pool: np.ndarray, standing: Standing
) -> tuple[np.ndarray, np.ndarray]:
    """The trend's predictions, joined with a solution's own replications where it has any."""
    known = slice(len(pool))
    offsets = (points - points[0]).astype(float)
    offsets /= np.maximum(np.sqrt((offsets[known] ** 2).mean(axis=0)), 1)
    means, errors = np.empty((2, len(standing.means), len(points)))
    for k, (own, error) in enumerate(
        zip(standing.means[:, pool], standing.errors[:, pool], strict=True)
    ):
        mean, variance = Trend(offsets[known], own, error).predict(offsets)
        trust = variance[known] / (variance[known] + error**2)
        mean[known] = trust * own + (1 - trust) * mean[known]
        variance[known] = trust * error**2
        means[k], errors[k] = mean, np.sqrt(variance)
    return means, errors


def _promise(
    means: np.ndarray,
    errors: np.ndarray,
    n: np.ndarray,
    standing: Standing,
    pool: np.ndarray,
    remaining: int,
) -> np.ndarray:
    """The expected saving, times the chance of a proof within what is left of the budget."""
    from scipy.special import ndtr

    sd = np.repeat(standing.sds[1:, pool[:1]], len(n), axis=1)
    sd[:, : len(pool)] = standing.sds[1:, pool]
    reach = n + remaining / 3 + 1  # no one solution will get all that is left
    margin = standing.bar(reach) * sd / np.sqrt(reach)
    chance = ndtr(standardised(-means[1:] - margin, errors[1:])).prod(axis=0)
    chance[0] = 0
    if not standing.proved[pool[0]]:
        return chance
    saving, error = means[0, 0] - means[0], np.hypot(errors[0], errors[0, 0])
    z = np.clip(standardised(saving, error), -30, 30)
    expected = saving * ndtr(z) + error * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
    return chance * np.maximum(expected, 0)
