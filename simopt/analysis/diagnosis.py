"""A few replications that show whether a model is fit to optimize."""

import datetime
import random
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._text import aligned, show
from ..arguments import whole
from ..errors import ProblemError
from ..execution.pool import Pool
from ..execution.replicator import Replicator
from ..problems.definition import SimulationProblem
from ..problems.streams import borrowed_globals, seed_globals
from ..problems.trials import Block
from ..results.observations import Observations
from ..stats.estimates import Estimate
from .state_detection import fingerprints

_ANSWERS = {True: "yes", False: "NO", None: "cannot tell"}


@dataclass(frozen=True, repr=False)
class Diagnosis:
    """The noise is that of `output`. `crn_ratio` is the variance of a difference between neighbours
    on common random numbers, over that without them. `findings` has each fault and its remedy."""

    x: dict[str, Any]
    reproducible: bool
    random: bool
    stateless: bool | None
    output: str
    estimate: Estimate
    sd: float
    crn_ratio: float | None
    seconds_each: float
    budget: int
    replications: int
    findings: list[str]

    @property
    def ok(self) -> bool:
        return not self.findings

    def __repr__(self) -> str:
        total = datetime.timedelta(seconds=max(1, round(self.seconds_each * self.budget)))
        return aligned(
            [
                ("Checked", f"{show(self.x)}, with {self.replications} replications"),
                ("Reproducible", _ANSWERS[self.reproducible]),
                ("Random", _ANSWERS[self.random]),
                ("Free of state", _ANSWERS[self.stateless]),
                ("Noise", f"{self.output}: sd {self.sd:.3g} a replication, mean {self.estimate}"),
                ("Common numbers", _crn_verdict(self.crn_ratio)),
                (
                    "Time",
                    f"{1000 * self.seconds_each:,.3g} ms a replication; "
                    f"a budget of {self.budget:,} takes about {total} on one worker",
                ),
                *(("Mend this", finding) for finding in self.findings),
            ]
        )


def _crn_verdict(ratio: float | None) -> str:
    if ratio is None:
        return "not measured: that takes a reproducible, noisy model with common streams"
    if ratio > 0.5:
        return "help little or not at all; a stream for each source of randomness may help"
    return f"help: they remove {1 - ratio:.1%} of the variance of a difference between neighbours"


def check(
    problem: SimulationProblem,
    x: Mapping[str, Any] | None = None,
    replications: int = 12,
    *,
    budget: int = 2000,
    seed: int | None = 0,
    timeout: float | None = None,
) -> Diagnosis:
    """Replicate `x`, by default a central solution, and a neighbour. `budget` is only timed."""
    n, budget = whole(replications, "replications", 4), whole(budget, "budget", 1)
    with Replicator(problem, seed, timeout=timeout) as replicator:
        space, rng = replicator.space, np.random.default_rng(0)
        if x is None:
            point = space.repair(space.upper[None] // 2, space.find_feasible()[:1], rng)[0]
        else:
            point = space.encode(x)
        before = fingerprints(problem)
        replicator.run([point], [0])
        began = time.perf_counter()  # the first call may have compiled or imported something
        replicator.run([point] * (n - 1), range(1, n))
        seconds = (time.perf_counter() - began) / (n - 1)
        output = _noisy_output(replicator.observations)
        values = replicator.observations.values(output)
        ratio = _crn_ratio(replicator, point, output, rng)
        replicator.run([point] * 2, [1, 0])
        changed = [name for name, p in fingerprints(problem).items() if before.get(name, p) != p]
    observations = replicator.observations
    table = observations.table()
    reproducible = bool(np.array_equal(table[[1, 0]], table[-2:], equal_nan=True))
    varies = not all(np.array_equal(table[0], row, equal_nan=True) for row in table[:n])
    block = Block(replicator.seed, "final", True, np.array([point, point]), np.arange(2))
    stateless = True if reproducible else _stateless(replicator, block[:1], changed)
    reseeded = _reseeded(problem, replicator, block)
    return Diagnosis(
        x=space.decode(point),
        reproducible=reproducible,
        random=varies and not reseeded,
        stateless=stateless,
        output=output or "objective",
        estimate=Estimate.of(values),
        sd=Estimate.of(values).stderr * n**0.5,
        crn_ratio=ratio if reproducible else None,
        seconds_each=seconds,
        budget=budget,
        replications=len(observations) + 2 * problem.seed_globals,
        findings=_findings(reproducible, varies, stateless, changed, reseeded),
    )


def _noisy_output(observations: Observations) -> str | None:
    """The objective, unless it is a fixed cost and the noise is all in a required output."""
    names = [
        observations.definition.objective,
        *(need.output for need in observations.definition.requirements),
    ]
    return next((name for name in names if len(set(observations.values(name))) > 1), names[0])


def _crn_ratio(
    replicator: Replicator, point: np.ndarray, output: str | None, rng: np.random.Generator
) -> float | None:
    values = replicator.observations.values(output)
    neighbours = rng.permutation(replicator.space.neighbours(point))[:2]
    if not replicator.definition.common_streams or not np.isfinite(values).all():
        return None
    ratios = []
    for neighbour in neighbours:
        replicator.run([neighbour] * len(values), range(len(values)))
        others = replicator.observations.values(output)[-len(values) :]
        if np.isfinite(others).all() and (np.ptp(values) or np.ptp(others)):
            ratios.append(np.var(values - others) / (np.var(values) + np.var(others)))
    return float(np.mean(ratios)) if ratios else None


def _stateless(replicator: Replicator, block: Block, changed: list[str]) -> bool | None:
    """Of a model that does not repeat itself: if two fresh processes agree, state is to blame."""
    simulator = replicator.runner.simulator
    try:
        with Pool(simulator, 1) as one, Pool(simulator, 1) as other:
            agree = repr(list(one.run(block))) == repr(list(other.run(block)))
    except ProblemError:
        agree = bool(changed)
    return False if agree else None


def _reseeded(problem: SimulationProblem, replicator: Replicator, block: Block) -> list[str]:
    """The global generators that end two different scenarios in the same state."""
    if not problem.seed_globals:
        return []
    ends = []
    for x, streams in block.trials(replicator.space):
        with borrowed_globals():
            seed_globals(streams)
            problem.simulate(x, streams)
            ends.append({"random": random.random(), "numpy.random": np.random.random()})
    return [name for name in ends[0] if ends[0][name] == ends[1][name]]


def _findings(
    reproducible: bool,
    varies: bool,
    stateless: bool | None,
    changed: list[str],
    reseeded: list[str],
) -> list[str]:
    findings = [
        f"the model calls {name}.seed with a fixed seed, so every replication draws the same "
        "numbers; remove that call, as each replication is seeded for you"
        for name in reseeded
    ]
    if not varies and not reseeded:
        findings.append(
            "every replication gave the same value; if the model should be random, it uses a "
            "fixed seed: draw from streams, or pass it streams.seed"
        )
    where = f" (changed by running it: {', '.join(changed[:5])})" if changed else ""
    if stateless is False:
        findings.append(
            f"the model keeps state between replications{where}; "
            "create lists, counters and generators inside the model"
        )
    elif not reproducible:
        findings.append(
            f"the same streams gave different values{where}, so the model has randomness of its "
            "own, such as an unseeded default_rng() or the clock; draw from streams instead"
        )
    return findings
