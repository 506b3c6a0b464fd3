"""A result's numbers and lists as text, each cut to a length that a page can hold."""

import itertools
import math
import re
from typing import Any, NamedTuple

from ..._text import value_text
from ...problems.coding import Coding
from ...problems.variables import Integer, Variable
from ...results.estimate_lines import briefly
from ...results.frontier import Frontier, figure, labelled, remark
from ...results.result import Failure, Result
from ...results.solutions import Alternative
from ...stats.estimates import Estimate

_MOST_LISTED = 10
_MOST_REASONS = 5


class Rival(NamedTuple):
    solution: Alternative
    changes: str
    mean: str
    verdict: str


class Line(NamedTuple):
    """A plan of a frontier, or the step from one to the next."""

    label: str
    figures: list[str]
    decisions: str
    remark: str


def cut(text: str, length: int = 200) -> str:
    """Both ends stay: a traceback starts with the call and ends with the error."""
    return text if len(text) <= length else f"{text[: length // 2]} … {text[-length // 2 :]}"


def value(value: Any, variable: Variable) -> str:
    return cut(value_text(value)) if variable.size is None else ", ".join(map(str, value))


def mean(estimate: Estimate) -> str:
    return "no value" if estimate.n == 0 else estimate.rounded(estimate.mean)


def interval(estimate: Estimate) -> str:
    if not math.isfinite(estimate.high - estimate.low):
        return "no interval"
    low, high = estimate.rounded(estimate.low), estimate.rounded(estimate.high)
    return "no spread" if low == high else f"{low} to {high}"


def domain(variable: Variable) -> str:
    if not isinstance(variable, Integer):
        return "one of " + _listed([value_text(choice) for choice in variable.values])
    each = f"{variable.size} values, each " if variable.size else ""
    steps = f" in steps of {variable.step}" if variable.step > 1 else ""
    return f"{each}{variable.low} to {variable.high}{steps}"


def _listed(items: list[str]) -> str:
    more = f" and {len(items) - _MOST_LISTED:,} more" if len(items) > _MOST_LISTED else ""
    return ", ".join(cut(item, 80) for item in items[:_MOST_LISTED]) + more


def gain(result: Result) -> str | None:
    """What can be said of the solution against the user's first start solution."""
    start = result.settings["start"]
    if not start or result.x is None:
        return None
    if result.x == start[0]:
        return "None: this is the start solution."
    if result.gain is None:
        return "Not measured: there were too few fresh replications of both."
    if result.feasible is False:
        return "It cannot be counted on, as this solution is not feasible."
    if result.gain.low > 0:
        return "Clearly better than the start."
    if result.gain.high < 0:
        why = ", which may miss a requirement" if result.requirements else ""
        return f"Clearly worse than the start{why}."
    return "Cannot be told apart from the start."


def rivals(result: Result) -> list[Rival]:
    if result.x is None:
        return []
    coding = Coding(result.definition.variables)
    chosen, rows = coding.flatten(result.x), []
    for other in result.alternatives:
        values = zip(coding.labels, coding.flatten(other.x), chosen, strict=True)
        changes = [f"{name}={value_text(own)}" for name, own, best in values if own != best]
        average = "no value" if other.mean is None else other.difference.rounded(other.mean)
        rows.append(Rival(other, _listed(changes), average, _verdict(result, other)))
    return rows


def _verdict(result: Result, other: Alternative) -> str:
    if not other.feasible:
        return "not feasible"
    if result.feasible is False:
        return "feasible in the search"
    gap = other.difference
    if (gap.low > 0) if result.definition.maximize else (gap.high < 0):
        return "better in the search"
    return "near-tie" if other.tied else "worse"


def plans(front: Frontier) -> list[Line]:
    names, variables = [goal.name for goal in front.definition.goals], front.definition.variables
    return [
        Line(
            label,
            [figure(row, name) for name in names],
            cut("; ".join(f"{n} {value(row.x[n], v)}" for n, v in variables.items()), 2000),
            remark(row),
        )
        for label, row in labelled(front)
    ]


def steps(front: Frontier) -> list[Line]:
    coding, lines = Coding(front.definition.variables), []
    for number, (row, following) in enumerate(itertools.pairwise(front.solutions), 1):
        values = zip(coding.labels, coding.flatten(row.x), coding.flatten(following.x), strict=True)
        changes = [f"{n} {value_text(a)} → {value_text(b)}" for n, a, b in values if a != b]
        if row.step:
            figures = [briefly(change, "+") for change in row.step.values()]
            lines.append(Line(f"{number} → {number + 1}", figures, _listed(changes), ""))
    return lines


def failures(result: Result | Frontier) -> list[tuple[Failure, int]]:
    """The first failure of each of the commonest kinds, and how many there were of that kind."""
    kinds: dict[str, list[Failure]] = {}
    for failure in result.failures:
        # Messages that differ only in their numbers come from one fault.
        kinds.setdefault(re.sub(r"\d+", "", failure.reason), []).append(failure)
    commonest = sorted(kinds.values(), key=len, reverse=True)[:_MOST_REASONS]
    return [(alike[0], len(alike)) for alike in commonest]
