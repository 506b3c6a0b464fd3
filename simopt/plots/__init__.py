"""Pictures of runs, solutions and benchmarks. Each takes `ax=` and returns the axes."""

from .animation import elite
from .frontiers import frontier
from .landscape import effort, tradeoff
from .runs import leaders, progress
from .sensitivity import effects
from .series import benchmark, warm_up

__all__ = [
    "benchmark",
    "effects",
    "effort",
    "elite",
    "frontier",
    "leaders",
    "progress",
    "tradeoff",
    "warm_up",
]
