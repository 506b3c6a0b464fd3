import numpy as np
import pytest

from simopt import Integer, Task
from simopt.solvers import Space
from simopt.solvers.archive import Archive


class Bench:
    """Runs the parts of a solver on a function of points, with no problem or search loop."""

    def __init__(self, upper, constraints=(), seed=0, budget=10**9):
        space = Space({f"x{j}": Integer(0, high) for j, high in enumerate(upper)}, constraints)
        self.rng = np.random.default_rng(seed)
        self.task = Task(space, self.rng, np.empty((0, len(upper)), np.int64), budget)
        self.archive = Archive(self.task)
        self.batches = []

    def run(self, steps, function, noise=0.0):
        """What the steps return, or None if the budget ends first."""
        values = None
        try:
            while True:
                batch = steps.send(values)
                if not self.task.remaining:
                    return None
                self.batches.append(batch)
                points = np.asarray(batch.points)[: self.task.remaining]
                values = function(points) + noise * self.rng.standard_normal(len(points))
                self.task.spent += len(points)
        except StopIteration as end:
            return end.value

    def visit(self, points, function, replications=2, noise=0.0):
        ids = self.archive.add(points)
        self.run(self.archive.top_up(ids, replications), function, noise)
        return ids


@pytest.fixture(scope="session")
def bench():
    return Bench
