"""Requirements on mean outputs, for any solver.

The solver, which knows nothing of requirements, minimizes a penalised objective and so finds the
region of the boundary. There the best-looking solution is often just the luckiest one, so the
other half of the budget goes to showing which solutions really are feasible.
"""

from __future__ import annotations

from ..ledger import Ledger
from ..solver import Solver, Steps, Task
from .challenge import next_round
from .penalty import PenalisedSolver
from .standing import Standing


def with_requirements(solver: Solver, task: Task, ledger: Ledger) -> Steps:
    """Stands where `solver.search(task)` would. `ledger` is the run's, and has the outputs."""
    penalised = PenalisedSolver(solver, task, ledger)
    task.recommend(lambda: ledger.point(Standing(ledger).incumbent(penalised.favourite())))
    while True:
        # A budget that grows gives the solver another turn.
        yield from penalised.spend()
        yield next_round(task, ledger, penalised.favourite())[: task.remaining]
