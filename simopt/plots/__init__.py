"""Pictures of runs, solutions and benchmarks. Each takes `ax=` and returns the axes."""

from .animation import elite
from .frontiers import frontier
from .input_error import shares
from .inputs import arrivals, histogram, qq
from .landscape import effort, tradeoff
from .runs import leaders, progress
from .sensitivity import effects
from .series import benchmark, warm_up

__all__ = [
    "arrivals",
    "benchmark",
    "effects",
    "effort",
    "elite",
    "frontier",
    "histogram",
    "leaders",
    "progress",
    "qq",
    "shares",
    "tradeoff",
    "warm_up",
]
