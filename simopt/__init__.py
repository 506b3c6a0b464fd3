"""Find the best integer decisions for a noisy simulation model, and say how sure that is."""

import importlib
from typing import Any

from .benchmarking import Benchmark, benchmark
from .definition import SimulationProblem, problem
from .diagnosis import Diagnosis, check
from .errors import ProblemError, SimulationError, StoreError
from .estimates import Estimate
from .evaluation import Evaluation, evaluate
from .result import Result
from .run import optimize
from .search import Search
from .selection import Selection, select
from .solver import Batch, Solver, Task
from .storage.loading import load
from .streams import Streams
from .variables import Choice, Integer

__all__ = [
    "Batch",
    "Benchmark",
    "Choice",
    "Diagnosis",
    "Estimate",
    "Evaluation",
    "Integer",
    "ProblemError",
    "Result",
    "Search",
    "Selection",
    "SimulationError",
    "SimulationProblem",
    "Solver",
    "StoreError",
    "Streams",
    "Task",
    "benchmark",
    "check",
    "evaluate",
    "load",
    "optimize",
    "problem",
    "select",
]


def __getattr__(name: str) -> Any:
    # Every worker imports this package, and none should pay for matplotlib.
    if name == "plots":
        return importlib.import_module(".plots", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
