"""Results in a few lines of text."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from .definition import Definition
from .estimates import Estimate
from .labels import stable_repr

if TYPE_CHECKING:
    from .result import Result

STOPPED = {
    "budget": "the budget was spent",
    "time_limit": "the time was up",
    "solver": "the solver finished",
    "callback": "the callback stopped it",
    "interrupted": "it was interrupted",
    "error": "a replication failed",
    "unfinished": "it has not finished",
}
_OUTPUTS_SHOWN = 12


def summarize(result: Result) -> str:
    spent = (
        f"{_count(result.replications, 'replication')} on "
        f"{_count(len(result.solutions), 'solution')}, "
        f"seed {result.seed}; {STOPPED.get(result.stopped, result.stopped)}"
    )
    if result.x is None:
        return aligned([("No solution", "no replication succeeded"), ("Run", spent)])
    lines = [("Not feasible" if result.feasible is False else "Recommended", show(result.x))]
    if result.estimate is None:
        lines.append((goal(result.definition), without_estimate(result)))
    else:
        lines += estimate_lines(result.definition, result.estimate, result.outputs)
    lines += verdict_lines(result.requirements)
    if result.feasible is False:
        lines.append(("Warning", why_infeasible(result)))
    if result.gain is not None:
        lines.append(("Gain over start", str(result.gain)))
    if result.alternatives and result.feasible is not False:
        lines.append(("Near-ties", _ties(result)))
    if result.failures:
        first = result.failures[0]
        lines.append(("Failures", f"{len(result.failures):,}, first {first.reason}"))
    return aligned([*lines, ("Run", spent)])


def _count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def goal(definition: Definition) -> str:
    return f"{definition.objective or 'objective'} ({'max' if definition.maximize else 'min'})"


def estimate_lines(
    definition: Definition, estimate: Estimate, outputs: Mapping[str, Estimate]
) -> list[tuple[str, str]]:
    required = {need.output for need in definition.requirements}
    others = [name for name in outputs if name != definition.objective]
    shown = [name for i, name in enumerate(others) if i < _OUTPUTS_SHOWN or name in required]
    lines = [(goal(definition), str(estimate))]
    lines += [(f"  {name}", str(outputs[name])) for name in shown]
    if len(shown) < len(others):
        lines.append(("  ...", f"{len(others) - len(shown)} more outputs"))
    return lines


def verdict_lines(verdicts: Mapping[str, str]) -> list[tuple[str, str]]:
    return [("Requirement", f"{text}: {verdict}") for text, verdict in verdicts.items()]


def without_estimate(result: Result) -> str:
    last = result.history[-1]
    if last.mean is None:
        return "no estimate, as there were no fresh replications"
    return f"no fresh estimate; the search mean {last.mean:.6g} (n = {last.n}) flatters it"


def why_infeasible(result: Result) -> str:
    needs = result.definition.requirements
    if (
        result.estimate is None
        or not math.isfinite(result.estimate.mean)
        or all(need.holds(result.outputs[need.output].mean) for need in needs)
    ):
        return "this solution gave an infinite value or mostly failed, and none did better"
    if any(other.feasible for other in result.alternatives):
        return "the fresh means miss a requirement; see the alternatives, or raise the budget"
    return "no solution was found that meets the requirements; this one came closest"


def _ties(result: Result) -> str:
    tied = [other for other in result.alternatives if other.tied]
    if not tied:
        return f"none among the {len(result.alternatives)} runners-up"
    gap = tied[0].difference
    if result.requirements and (gap.low > 0 if result.definition.maximize else gap.high < 0):
        return f"{show(tied[0].x)} does better, but was not shown to meet the requirements"
    return (
        f"{len(tied)} of {len(result.alternatives)} runners-up cannot be told apart from it, "
        f"such as {show(tied[0].x)}"
    )


def show(x: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={stable_repr(value)}" for name, value in x.items())


def aligned(lines: list[tuple[str, str]]) -> str:
    width = max(len(label) for label, _ in lines)
    return "\n".join(f"{label:<{width}}  {text}" for label, text in lines)
