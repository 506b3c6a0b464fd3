"""What to do next about a run. Each sentence needs evidence, so that a clean run has none."""

import math
from collections.abc import Iterator

import numpy as np

from .._text import counted, listing
from ..problems.coding import Coding
from ..problems.requirements import Requirement
from ..problems.variables.choice import Choice
from ..stats.estimates import Estimate
from .effects import Effects
from .findings import Findings
from .progress import Progress
from .wording import amount, objective_name

# Shares of the objective that are worth going on for: gained lately, and thought to be left
_GAIN, _HEADROOM = 0.03, 0.04
_NEAR = 0.002  # of a range, within which a real is on its bound
_CLEAR = 3.0  # standard errors
_MOST_VARIABLES, _MOST_REPLICATIONS = 40, 100_000
_MANY_FAILURES = 0.02
GO_ON = "To go on,"


def advice(result: Findings, progress: Progress) -> list[str]:
    if result.x is None:
        return []
    variables = list(_variables(result, progress))
    # If a bound is why nothing is feasible, more replications would not help.
    explained = result.feasible is False and any("bound" in sentence for sentence in variables)
    return [
        *variables,
        *(() if explained else _going_on(result, progress)),
        *_unclear(result),
        *_failures(result),
    ]


def _variables(result: Findings, progress: Progress) -> Iterator[str]:
    coding, best = Coding(result.definition.variables), progress.checkpoints[-1][1]
    effects, free = Effects(progress.search, coding), coding.upper > 0
    for order in coding.orders:
        free[order] = False
    if effects.is_empty:
        return
    few = 1 < free.sum() <= _MOST_VARIABLES or free.sum() == 1 == coding.dimensions
    idle = [j for j in np.flatnonzero(free & few).tolist() if effects.is_idle(j)]
    for side, name in ((1, "upper"), (-1, "lower")):
        ends = [
            j
            for j in np.flatnonzero(free).tolist()
            if j not in idle and _is_at(coding, j, best, side)
        ]
        held = [j for j in ends[:_MOST_VARIABLES] if _is_held(result, effects, j, best, side)]
        if held:
            one = len(held) == 1
            bound = getattr(coding.owners[held[0]], "high" if side > 0 else "low")
            where = (
                f"is at its {name} bound of {bound:.12g}" if one else f"are at their {name} bounds"
            )
            yield (
                f"{listing([coding.labels[j] for j in held], 5)} {where}, which may hold the "
                "answer back. If you can, widen that and run again with start=result."
            )
    if idle:
        yield (
            f"{listing([coding.labels[j] for j in idle], 5)} made no difference that the search "
            "could see. Check that the model uses it, or choose it on other grounds."
        )


def _is_at(coding: Coding, j: int, best: np.ndarray, side: int) -> bool:
    """Not at a bound that is there by nature: none or one of something, or all of a share."""
    owner, upper = coding.owners[j], int(coding.upper[j])
    if isinstance(owner, Choice) or upper < 2:
        return False
    slack = _NEAR * upper * owner.continuous
    if side > 0:
        return best[j] >= upper - slack and owner.high not in (0, 1)
    return best[j] <= slack and owner.low not in (0, 1)


def _is_held(result: Findings, effects: Effects, j: int, best: np.ndarray, side: int) -> bool:
    slope = side * effects.slope(j, best)
    # A plan that pays to be on a bound must need it for a target.
    return slope < -_CLEAR or (bool(result.requirements) and slope > _CLEAR)


def _going_on(result: Findings, progress: Progress) -> Iterator[str]:
    if result.stopped in ("settled", "error", "unfinished"):
        return
    again = f"run again with start=result and a budget of {_round_up(2 * result.replications):,}."
    if result.feasible is False:
        verdicts = result.requirements.values()
        if not (result.estimate and math.isfinite(result.estimate.mean)):
            return
        if "missed" in verdicts:
            yield f"Loosen a target or widen the bounds, if you can. {GO_ON} {again}"
        elif "unclear" in verdicts:
            yield f"A longer search would judge the targets better. {GO_ON} {again}"
        return
    size, gain = abs(result.history[-1].mean or 0), progress.lasting_gain()
    name = objective_name(result.definition)
    if gain is not None and gain.low > 0 and gain.mean > _GAIN * size:
        yield (
            f"The search was still improving: its second half improved {name} by about "
            f"{amount(gain.mean)}. {GO_ON} {again}"
        )
    elif progress.headroom > max(_HEADROOM * size, _noise(result)):
        yield (
            f"The search has not ruled out plans that are better by {amount(progress.headroom)} "
            f"in {name}. {GO_ON} {again}"
        )


def _noise(result: Findings) -> float:
    """What the estimate cannot tell apart; an objective near 0 has no size to go by."""
    rows = [result.estimate] if result.estimate else result.solutions[:1]
    return rows[0].stderr or 0


def _unclear(result: Findings) -> Iterator[str]:
    if result.estimate is None or result.x is None:
        return
    needs = result.definition.requirements
    counts = {
        need.label: _replications_to_settle(need, result.outputs[need.output])
        for need in needs
        if need.verdict(result.outputs[need.output]) == "unclear"
    }
    if not counts or "missed" in result.requirements.values():
        return
    doubt, n = (
        f"It is unclear whether the plan meets {listing(list(counts), 3)}",
        max(counts.values()),
    )
    if n > _MOST_REPLICATIONS:
        yield f"{doubt}, and it is too near the limit for replications to tell. Allow a margin."
    else:
        yield (
            f"{doubt}. About {n:,} replications would settle that: "
            f"simopt.evaluate(problem, result.x, {n})."
        )


def _replications_to_settle(need: Requirement, estimate: Estimate) -> int:
    if not math.isfinite(estimate.high - estimate.low):
        return 100
    return _round_up(max(need.replications_to_settle(estimate), 2 * estimate.n))


def _failures(result: Findings) -> Iterator[str]:
    own = sum(failure.x == result.x for failure in result.failures)
    if own or len(result.failures) > _MANY_FAILURES * result.replications:
        where = f", {own:,} of them of this plan" if own else ""
        yield (
            f"{counted(len(result.failures), 'replication')} failed{where}, which may bias the "
            f"answer, as they count in no mean. "
            "Mend the cause; result.failures shows how to replay each."
        )


def _round_up(n: float) -> int:
    unit = 10 ** max(math.floor(math.log10(max(n, 1))) - (n >= 1000), 1)
    return math.ceil(n / unit) * unit
