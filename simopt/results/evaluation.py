"""One solution, estimated on fresh replications."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._text import Printed, aligned
from ..problems.coding import Coding
from ..problems.definition import Definition
from ..problems.formulas import Pooled
from ..problems.requirements import Verdict, verdicts_by_text
from ..stats.estimates import Estimate
from .intervals import estimate_of
from .observations import Observations
from .wording import estimate_lines, verdict_lines


@dataclass(frozen=True, repr=False)
class Evaluation(Printed):
    """The `estimate` of one solution `x`, its `outputs`, and the verdicts on its `requirements`.

    It is `feasible` if its means meet them. `values` has the objective of each replication.
    """

    x: dict[str, Any]
    estimate: Estimate
    outputs: dict[str, Estimate]
    feasible: bool
    requirements: dict[str, Verdict]
    seed: int
    values: np.ndarray = field(compare=False)
    definition: Definition = field(compare=False)
    _notes: tuple[str, ...] = field(default=(), compare=False)

    def __repr__(self) -> str:
        return aligned(
            [
                ("Solution", self.definition.show(self.x)),
                *estimate_lines(self.definition, self.estimate, self.outputs),
                *verdict_lines(self.requirements),
                *(("Note", note) for note in self._notes),
                ("Seed", str(self.seed)),
            ]
        )


def evaluation_of(
    fresh: Observations, point: np.ndarray, seed: int, search: Observations | None = None
) -> Evaluation | None:
    """None if no fresh replication of the point succeeded."""
    definition, needs = fresh.definition, fresh.definition.requirements
    estimate = estimate_of(fresh, point, definition.objective, search)
    if not estimate.n:
        return None
    outputs = {name: estimate_of(fresh, point, name, search) for name in fresh.output_names}
    outputs |= {n.output: Estimate.of([]) for n in needs if n.output not in outputs}
    feasible = math.isfinite(estimate.mean) and all(n.holds(outputs[n.output].mean) for n in needs)
    x, values = (
        Coding(definition.variables).decode(point),
        fresh.values()[fresh.rows(fresh.find(point))],
    )
    verdicts = verdicts_by_text(needs, outputs)
    return Evaluation(
        x, estimate, outputs, feasible, verdicts, seed, values, definition, notes(fresh)
    )


def notes(seen: Observations) -> tuple[str, ...]:
    """A model that returns its mean wait turns a target on patients into one on days."""
    names = (
        measure.output
        for name, ratio in seen.ratios.items()
        if isinstance(measure := seen.definition.needed.get(name), Pooled)
        and measure.tests
        and len(seen) > 1
        and (np.nan_to_num(np.array(ratio.parts[1]), nan=1) == 1).all()
    )
    return tuple(
        f"{name} is one number in each replication, so this counts replications. For a target on "
        "individuals, return a list of them."
        for name in dict.fromkeys(names)
    )
