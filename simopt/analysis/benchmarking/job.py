"""One run of a benchmark: search, then score the recommendations."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..._files import plain
from ...optimization.optimize import optimize
from ...optimization.search import Search
from ...problems.coding import Coding
from ...problems.requirements import read_requirements
from ...results.findings import checkpoints_at
from ...results.result import Result
from ...solvers.base import Solver
from ..evaluation import evaluate

# (study, problem, solution) -> score. Runs often recommend the same few solutions.
_scores: dict[tuple[str, bytes], tuple[float, bool]] = {}
_SCORES_KEPT = 100_000


@dataclass(frozen=True)
class Judge:
    """Scores solutions of one problem: truly if it can, and otherwise on common fresh scenarios."""

    problem: Any
    replications: int
    seed: int
    token: str

    def score(self, x: dict[str, Any], coding: Coding) -> tuple[float, bool]:
        """The objective's mean, and whether the requirements hold."""
        key = (self.token, coding.encode(x).tobytes())
        if key not in _scores:
            if len(_scores) > _SCORES_KEPT:
                _scores.clear()
            _scores[key] = self._score(x)
        return _scores[key]

    def _score(self, x: dict[str, Any]) -> tuple[float, bool]:
        problem = self.problem
        if hasattr(problem, "true_value") and not problem.requirements:
            return float(problem.true_value(x)), True
        if hasattr(problem, "true_outputs"):
            means = problem.true_outputs(x)
            needs = read_requirements(problem.requirements)
            if means.keys() >= {problem.objective, *(need.output for need in needs)}:
                return float(means[problem.objective]), all(n.holds(means[n.output]) for n in needs)
        fresh = evaluate(problem, x, self.replications, seed=self.seed, progress=False)
        if fresh.estimate.n < self.replications:
            raise KeyboardInterrupt
        return fresh.estimate.mean, fresh.feasible


@dataclass(frozen=True)
class Job:
    judge: Judge
    solver: Solver
    budget: int
    seed: int
    marks: list[int]
    measure: Callable[[Result], Any] | None

    def rehearse(self) -> None:
        """Raise the error with which the solver would refuse the problem."""
        Search(self.judge.problem, self.budget, solver=self.solver, seed=0, validation=0)

    def run(self) -> dict[str, Any]:
        """What a `Run` needs, in JSON's types."""
        began = time.process_time()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "all repeats")
            result = self._search()
        seconds = time.process_time() - began
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        return {
            **self._scored(result, Coding(result.definition.variables)),
            "replications": result.replications,
            "iterations": result.iterations,
            "seconds": seconds,
            "measured": None if self.measure is None else plain(self.measure(result)),
        }

    def _arguments(self) -> dict[str, Any]:
        return {"solver": self.solver, "seed": self.seed, "validation": 0, "progress": False}

    def _search(self) -> Any:
        return optimize(self.judge.problem, self.budget, **self._arguments())

    def _scored(self, result: Any, coding: Coding) -> dict[str, Any]:
        value, feasible = self.judge.score(result.history[-1].x, coding)
        latest = checkpoints_at(result.history, self.marks)
        return {
            "point": coding.encode(result.x).tolist(),
            "value": value,
            "feasible": bool(feasible),
            "curve": [c and self.judge.score(c.x, coding)[0] for c in latest],
        }
