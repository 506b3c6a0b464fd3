"""Showing a solver as much of a run as it can use."""

import functools

import numpy as np

from ..results.observations import Observations
from .base import Observed, Solver, Steps, Task
from .requirements.wrapper import with_requirements


def start_solver(solver: Solver, task: Task, observations: Observations) -> Steps:
    definition = observations.definition
    task.common_streams = definition.common_streams
    if definition.requirements and not solver.handles_requirements:
        return with_requirements(solver, task, observations)
    task.limits = np.array([(n.low, n.high) for n in definition.requirements]).reshape(-1, 2)
    task.observed = functools.partial(_observed, observations)
    if (formula := definition.formula) and formula.known:
        task.known = lambda points: definition.sign * formula.known_part(points)[:, None]
    return solver.search(task)


def _observed(observations: Observations, first: int = 0) -> Observed:
    definition = observations.definition
    names = [definition.objective, *(need.output for need in definition.requirements)]
    table = np.column_stack([observations.values(name, first) for name in names])
    points = observations.points[observations.solutions(first)]
    goals = definition.sign * table[:, :1]
    return Observed(points, observations.scenarios(first), goals, table[:, 1:])
