"""The M/M/c queue: Poisson arrivals, exponential service, c servers and no limit on waiting.

`load` is the arrival rate times the mean service time: the servers that the work would keep busy.
"""

import bisect
import functools
import math

from .truth import poisson_weights


def least_stable(load: float) -> int:
    """The fewest servers that keep up; a load that rounding put just under 3 still needs 4."""
    return math.floor(load * (1 + 1e-9)) + 1


@functools.lru_cache(maxsize=4096)
def _at_most(servers: int, load: float) -> list[float]:
    """In the long run, the chances of at most 0, 1, ..., servers − 1 customers."""
    weights = poisson_weights(load, servers + 1)
    weights[-1] /= 1 - load / servers  # all the states in which every server is busy
    return (weights.cumsum() / weights.sum())[:-1].tolist()


def mean_queue(servers: int, load: float) -> float:
    """The mean number waiting in a stable queue, from Erlang's C formula."""
    all_busy = max(1 - _at_most(servers, load)[-1], 0)
    return all_busy * load / (servers - load)


def customers_present(servers: int, load: float, uniform: float) -> int:
    """Turn a uniform number in [0, 1) into a draw of the number in a stable queue or in service."""
    at_most = _at_most(servers, load)
    if uniform < at_most[-1]:
        return bisect.bisect_right(at_most, uniform)
    # With every server busy, the number waiting is geometric.
    return servers + int(math.log((1 - uniform) / (1 - at_most[-1]), load / servers))


def share_waiting_longer(servers: int, load: float, time: float) -> float:
    """The share who wait in a stable queue for more than `time` mean service times."""
    return max(1 - _at_most(servers, load)[-1], 0) * math.exp((load - servers) * time)


def share_lost(servers: int, load: float) -> float:
    """Erlang's B formula: the share who find every server busy, where nobody may wait."""
    weights = poisson_weights(load, servers + 1)
    return float(weights[-1] / weights.sum())
