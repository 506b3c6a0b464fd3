"""Find the best decisions for a noisy simulation model, and say how sure that is."""

import importlib
from typing import TYPE_CHECKING, Any

from simopt import solvers, stats

from .errors import ProblemError, StoreError
from .optimization.frontier import frontier
from .optimization.optimize import optimize
from .optimization.search import Search
from .optimization.storage.loading import load
from .problems.definition import SimulationProblem, problem
from .problems.external.command import command
from .problems.streams import Streams
from .problems.variables.choice import Choice
from .problems.variables.integer import Integer
from .problems.variables.permutation import Permutation
from .problems.variables.real import Real
from .results.evaluation import Evaluation
from .results.failures import SimulationError
from .results.frontier import Frontier
from .results.result import Result
from .solvers.base import Batch, Solver, Task
from .stats.estimates import Estimate

if TYPE_CHECKING:
    from .analysis.benchmarking.scores import Benchmark
    from .analysis.benchmarking.study import benchmark
    from .analysis.diagnosis import Diagnosis, check
    from .analysis.evaluation import evaluate
    from .analysis.selection.result import Selection
    from .analysis.selection.select import select

__all__ = [
    "Batch",
    "Benchmark",
    "Choice",
    "Diagnosis",
    "Estimate",
    "Evaluation",
    "Frontier",
    "Integer",
    "Permutation",
    "ProblemError",
    "Real",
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
    "command",
    "evaluate",
    "frontier",
    "load",
    "optimize",
    "problem",
    "select",
    "solvers",
    "stats",
]

# Every worker imports this package, and needs none of these; least of all matplotlib.
_ON_DEMAND = {
    "benchmarking.scores": ("Benchmark",),
    "benchmarking.study": ("benchmark",),
    "diagnosis": ("Diagnosis", "check"),
    "evaluation": ("evaluate",),
    "selection.result": ("Selection",),
    "selection.select": ("select",),
}


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module(".plots", __name__)
    for module, names in _ON_DEMAND.items():
        if name in names:
            return getattr(importlib.import_module(f".analysis.{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "plots"]
