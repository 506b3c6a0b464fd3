"""From the observations of a run, live or stored, to its Result."""

import functools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..problems.coding import Coding
from ..problems.requirements import Verdict
from ..problems.streams import PHASES
from ..problems.trials import Block
from ..stats.estimates import Estimate
from .observations import Observations
from .ranking import paired_differences
from .result import Checkpoint, Failure, Result
from .solutions import SolutionTable


@dataclass(frozen=True)
class Record:
    search: Observations
    final: Observations
    checkpoints: list[tuple[int, np.ndarray]]
    seed: int
    iterations: int
    stopped: str
    settings: dict[str, Any]

    def failures(self) -> list[Failure]:
        coding, phases = Coding(self.search.definition.variables), (self.search, self.final)
        return [
            f
            for seen, phase in zip(phases, PHASES, strict=True)
            for f in _failures(seen, coding, self.seed, phase)
        ]


def build_result(record: Record) -> Result:
    search, final, definition = record.search, record.final, record.search.definition
    coding = Coding(definition.variables)
    best = record.checkpoints[-1][1] if record.checkpoints else None
    start = np.array(record.settings["start"], dtype=np.int64).reshape(-1, coding.dimensions)
    estimate, outputs = fresh_estimates(final, best)
    feasible, verdicts = judge(final, estimate, outputs)
    chosen = None if best is None else search.find(best)
    if best is None or (chosen is not None and search.barred(chosen)):
        feasible = False
    table = SolutionTable(search, coding, chosen, feasible)
    return Result(
        x=None if best is None else coding.decode(best),
        estimate=estimate,
        outputs=outputs,
        feasible=feasible,
        requirements=verdicts,
        gain=_gain(final, best, start[0]) if estimate and len(start) else None,
        alternatives=table.alternatives(),
        solutions=table,
        history=_history(search, coding, record.checkpoints),
        **run_fields(record, coding, start),
    )


def run_fields(record: Record, coding: Coding, start: np.ndarray) -> dict[str, Any]:
    """What a Result and a Frontier both say of their run."""
    return {
        "replications": len(record.search) + len(record.final),
        "iterations": record.iterations,
        "failures": record.failures(),
        "seed": record.seed,
        "stopped": record.stopped,
        "settings": {**record.settings, "start": coding.decode_all(start)},
        "definition": record.search.definition,
    }


def fresh_estimates(
    observations: Observations, point: np.ndarray | None
) -> tuple[Estimate | None, dict[str, Estimate]]:
    rows = observations.rows(None if point is None else observations.find(point))
    estimate = Estimate.of(observations.values()[rows])
    if estimate.n == 0:
        return None, {}
    outputs = {
        name: Estimate.of(observations.values(name)[rows]) for name in observations.output_names
    }
    for need in observations.definition.requirements:
        values = observations.values(need.output)[rows]
        estimator = Estimate.of_chance if need.is_chance(values) else Estimate.of
        outputs[need.output] = estimator(values)
    return estimate, outputs


def judge(
    observations: Observations, estimate: Estimate | None, outputs: dict[str, Estimate]
) -> tuple[bool | None, dict[str, Verdict]]:
    """Whether the means meet all requirements, and the verdict on each."""
    needs = observations.definition.requirements
    if estimate is None:
        return (None if needs else True), {need.text: "unclear" for need in needs}
    feasible = math.isfinite(estimate.mean) and all(n.holds(outputs[n.output].mean) for n in needs)
    return feasible, {need.text: need.verdict(outputs[need.output]) for need in needs}


def _gain(final: Observations, best: Any, start: np.ndarray) -> Estimate | None:
    pairs = paired_differences(final, final.find(start), final.find(best))
    return Estimate.of(final.definition.sign * pairs + 0.0) if len(pairs) > 1 else None


def _history(
    observations: Observations, coding: Coding, checkpoints: list[tuple[int, np.ndarray]]
) -> list[Checkpoint]:
    values, rows_of = observations.values(), functools.cache(observations.rows)
    history = []
    for replications, point in checkpoints:
        rows = rows_of(observations.find(point))
        seen = values[rows[rows < replications]]
        seen = seen[~np.isnan(seen)]
        mean = float(seen.mean()) if len(seen) else None
        history.append(Checkpoint(replications, coding.decode(point), mean, len(seen)))
    return history


def _failures(
    observations: Observations, coding: Coding, seed: int, phase: str
) -> Iterator[Failure]:
    if not observations.faults:
        return
    rows = list(observations.faults)
    points = observations.points[observations.solutions()[rows]]
    block = Block(
        seed, phase, observations.definition.common_streams, points, observations.scenarios()[rows]
    )
    for (x, streams), fault in zip(block.trials(coding), observations.faults.values(), strict=True):
        yield Failure(x, fault.reason, fault.traceback, streams)
