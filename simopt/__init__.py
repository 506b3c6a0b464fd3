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
    from .analysis.input_error import Uncertainty, uncertainty
    from .analysis.selection.result import Selection
    from .analysis.selection.select import select
    from .analysis.what_if import Comparison, Stress, Sweep, compare, stress, sweep

__all__ = [
    "Batch",
    "Benchmark",
    "Choice",
    "Comparison",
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
    "Stress",
    "Sweep",
    "Task",
    "Uncertainty",
    "benchmark",
    "check",
    "command",
    "compare",
    "evaluate",
    "frontier",
    "load",
    "optimize",
    "problem",
    "select",
    "solvers",
    "stats",
    "stress",
    "sweep",
    "uncertainty",
]

# Every worker imports this package, and needs none of these; least of all matplotlib.
_ON_DEMAND = {
    "benchmarking.scores": ("Benchmark",),
    "benchmarking.study": ("benchmark",),
    "diagnosis": ("Diagnosis", "check"),
    "evaluation": ("evaluate",),
    "input_error": ("Uncertainty", "uncertainty"),
    "selection.result": ("Selection",),
    "selection.select": ("select",),
    "what_if": ("Comparison", "Stress", "Sweep", "compare", "stress", "sweep"),
}
_PACKAGES_ON_DEMAND = ("inputs", "plots")
# Only the author of a solver needs these, and finds them in `solvers`. They work here as well,
# because released programs spell them so, but a modeller's editor does not offer them.
_AT_HOME_IN_SOLVERS = ("Batch", "Solver", "Task")


def __getattr__(name: str) -> Any:
    if name in _PACKAGES_ON_DEMAND:
        return importlib.import_module(f".{name}", __name__)
    for module, names in _ON_DEMAND.items():
        if name in names:
            return getattr(importlib.import_module(f".analysis.{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [name for name in (*__all__, *_PACKAGES_ON_DEMAND) if name not in _AT_HOME_IN_SOLVERS]
