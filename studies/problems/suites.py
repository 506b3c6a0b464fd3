"""The problems on which solvers are compared, each with its budget and its number of runs."""

import importlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import models
from studies.problems import synthetic
from studies.problems.cliffs import Cliffs

BEST_KNOWN = (4, 3, 3, 4, 4, 4, 4, 2)


class Case(NamedTuple):
    """Without an exact optimum, gaps are measured from `best_known`, on shared scenarios."""

    label: str
    make: Callable[[], Any]
    budget: int
    runs: int
    best_known: dict[str, Any] | None = None


def assemble_to_order() -> models.AssembleToOrder:
    return models.AssembleToOrder(
        engine="compiled" if importlib.util.find_spec("numba") else "simpy"
    )


STANDARD = [
    Case("TP1", models.Inventory, 1000, 100),
    Case("TP2", assemble_to_order, 2000, 100, {"capacity": BEST_KNOWN}),
    Case("TP3", models.Peaks, 2000, 100),
    Case("TP4, D = 10, sd 1", partial(models.TwinWells, 10), 10_000, 100),
    Case("TP4, D = 20, sd 1", partial(models.TwinWells, 20), 20_000, 30),
    Case("TP4, D = 5, sd 500", partial(models.TwinWells, 5, 500), 10_000, 100),
    Case("TP4, D = 20, sd 2,000", partial(models.TwinWells, 20, 2000), 100_000, 30),
    Case("Bus schedule", models.BusSchedule, 3000, 100),
    Case("Powell", models.Powell, 3000, 100),
    Case("Powell, shifted", partial(models.Powell, (-41, 63, 29, -58)), 3000, 100),
    Case("Valley", models.Valley, 5000, 100),
    Case("Flow line", models.FlowLine, 2000, 100),
    Case("Base stock", models.BaseStock, 2000, 100),
]
_BUDGETS: dict[Any, int] = {
    synthetic.Rastrigin: 5000,
    synthetic.Ackley: 4000,
    synthetic.RotatedWells: 5000,
    synthetic.Rosenbrock: 4000,
    synthetic.ShortRanges: 3000,
    synthetic.Switches: 3000,
    synthetic.SpinGlass: 3000,
    synthetic.HeavyTails: 3000,
    synthetic.Lognormal: 3000,
    synthetic.RareLoss: 3000,
    synthetic.Allocation: 2000,
    synthetic.Choices: 2000,
    synthetic.Tandem: 2000,
    synthetic.Hundred: 10_000,
    Cliffs: 2000,
}
SYNTHETIC = [
    Case(kind.__doc__.splitlines()[0].rstrip("."), kind, budget, runs=60)
    for kind, budget in _BUDGETS.items()
]


# The peers take no constraints.
UNCONSTRAINED = [case for case in STANDARD if not case.make().constraints]
