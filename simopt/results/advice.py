"""What to do next about a run. Each sentence needs evidence, so that a clean run has none."""

import math
from collections.abc import Iterator

import numpy as np

from .._text import counted, listing
from ..problems.coding import Coding
from ..problems.variables.choice import Choice
from .effects import Effects
from .evaluation import notes, replications_to_settle, settling_advice
from .findings import Failure, Findings
from .progress import Progress
from .sentences import Advice
from .wording import amount, objective_name, round_up

# Shares of the objective that are worth going on for: gained lately, and thought to be left
_GAIN, _HEADROOM = 0.03, 0.04
_NEAR = 0.002  # of a range, within which a real is on its bound
_CLEAR = 3.0  # standard errors
_MOST_VARIABLES = 40
_MANY_FAILURES = 0.02


def advice(result: Findings, progress: Progress) -> list[Advice]:
    if result.x is None:
        return []
    variables = list(_variables(result, progress))
    # If a bound is why nothing is feasible, more replications would not help.
    explained = result.feasible is False and any(line.kind == "bound" for line in variables)
    own_failures = sum(failure.x == result.x for failure in result.failures)
    return [
        *variables,
        *(() if explained else _going_on(result, progress)),
        *_unclear(result),
        *failure_advice(result.failures, result.replications, own_failures),
        *notes(progress.search),
    ]


def _variables(result: Findings, progress: Progress) -> Iterator[Advice]:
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
            names = listing([coding.labels[j] for j in held], 5)
            said = f"{names} {where}. If you can, widen that and run again"
            yield Advice("bound", f"{said} with start=result.", f"{said}.")
    if idle:
        yield Advice(
            "idle",
            f"{listing([coding.labels[j] for j in idle], 5)} made no difference that the search "
            "could see. Check that the model uses it.",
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


def _going_on(result: Findings, progress: Progress) -> Iterator[Advice]:
    if result.stopped in ("settled", "error", "unfinished"):
        return
    if result.feasible is False:
        verdicts = result.requirements.values()
        if not (result.estimate and math.isfinite(result.estimate.mean)):
            return
        if "missed" in verdicts:
            yield go_on(result, "Loosen a target or widen the bounds, if you can.")
        elif "unclear" in verdicts:
            yield go_on(result, "A longer search would judge the targets better.")
        return
    size, gain = abs(result.history[-1].mean or 0), progress.lasting_gain()
    name = objective_name(result.definition)
    if gain is not None and gain.low > 0 and gain.mean > _GAIN * size:
        yield go_on(result, f"The search was still improving {name}, by about {amount(gain.mean)}.")
    elif progress.headroom > max(_HEADROOM * size, _noise(result)):
        yield go_on(result, f"Plans better by {amount(progress.headroom)} are not ruled out.")


def go_on(result: Findings, reason: str) -> Advice:
    more = round_up(2 * result.replications)
    return Advice(
        "go_on",
        f"{reason} To go on, run again with start=result and budget={more}.",
        f"{reason} To go on, run again with --budget {result.replications + more}.",
    )


def _noise(result: Findings) -> float:
    """What the estimate cannot tell apart; an objective near 0 has no size to go by."""
    rows = [result.estimate] if result.estimate else result.solutions[:1]
    return rows[0].stderr or 0


def _unclear(result: Findings) -> Iterator[Advice]:
    n = replications_to_settle(result.definition, result.outputs, result.requirements)
    if n is not None:
        call = f"use simopt.evaluate(problem, result.x, {n})"
        command = f"use simopt evaluate on this plan with --replications {n}"
        yield settling_advice(result.requirements, n, call, command)


def failure_advice(failures: list[Failure], replications: int, own: int = 0) -> Iterator[Advice]:
    """`own` counts those of the recommended plan."""
    if own or len(failures) > _MANY_FAILURES * replications:
        where = f", {own:,} of them of this plan" if own else ""
        said = f"{counted(len(failures), 'replication')} failed{where}, which may bias the answer."
        yield Advice(
            "failures",
            f"{said} Mend the cause; .failures shows how to replay each.",
            f"{said} Mend the cause; --report shows how to replay them.",
        )
