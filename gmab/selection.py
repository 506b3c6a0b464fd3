"""The final selection criteria (section 3.4 of the paper). Each returns a position in memory."""

import math
from collections.abc import Callable
from itertools import takewhile

from .memory import Memory


def hybrid(memory: Memory) -> int:
    """FSC1, equation 7: the best pessimistic bound among the non-dominated solutions."""
    limit = memory.mean(memory.most_visited())
    candidates = list(takewhile(lambda c: c[0] <= limit and c[0] < math.inf, memory.ascending()))
    if not candidates:
        return best_mean(memory)
    best, worst = candidates[0][0], candidates[-1][0]
    span = (worst - best) or math.inf
    log_total = math.log(memory.total)

    def bound(candidate: tuple[float, int]) -> float:
        mean, position = candidate
        return (mean - best) / span + math.sqrt(2 * log_total / memory.counts[position])

    return min(candidates, key=bound)[1]


def best_mean(memory: Memory) -> int:
    """FSC2"""
    return memory.best(1)[0]


def most_visited(memory: Memory) -> int:
    """FSC3"""
    return memory.most_visited()


CRITERIA: dict[str, Callable[[Memory], int]] = {
    "hybrid": hybrid,
    "mean": best_mean,
    "count": most_visited,
}
