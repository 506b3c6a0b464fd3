"""A result's numbers and lists as text, each cut to a length that a page can hold."""

import itertools
import re
from typing import Any, NamedTuple

from ..._text import cut, listing, value_text
from ...problems.variables.choice import Choice
from ...problems.variables.integer import Integer
from ...problems.variables.kinds import Variable, printed
from ...problems.variables.permutation import Permutation
from ...results.findings import Failure
from ...results.frontier import Frontier, figure, labelled, remark
from ...results.result import Result
from ...results.wording import briefly, changes

_MOST_REASONS = 5


class Line(NamedTuple):
    """A plan of a frontier, or the step from one to the next."""

    label: str
    figures: list[str]
    decisions: str
    remark: str


def value(value: Any, variable: Variable) -> str:
    shown = printed(value, variable)
    return cut(value_text(shown)) if variable.size is None else ", ".join(map(value_text, shown))


def domains(variables: dict[str, Variable]) -> list[tuple[str, str]]:
    """Variables in a row that have the same one are named together."""
    groups = itertools.groupby(variables, key=lambda name: _domain(variables[name]))
    return [(listing(list(names), 5), domain) for domain, names in groups]


def _domain(variable: Variable) -> str:
    if isinstance(variable, Choice):
        return "one of " + listing([value_text(choice) for choice in variable.values])
    if isinstance(variable, Permutation):
        return "an order of " + listing([value_text(item) for item in variable.items])
    ranges = [_range(element) for element in variable.elements()]
    if len(set(ranges)) > 1:
        return f"{variable.size} values: {listing(ranges)}"
    return f"{variable.size} values, each {ranges[0]}" if variable.size else ranges[0]


def _range(element: Any) -> str:
    plain = element.step is None or (isinstance(element, Integer) and element.step == 1)
    steps = "" if plain else f" in steps of {element.step:.12g}"
    return f"{element.low:.16g} to {element.high:.16g}{steps}"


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
    lines = []
    for number, (row, following) in enumerate(itertools.pairwise(front.solutions), 1):
        if row.step:
            figures = [briefly(change, "+") for change in row.step.values()]
            lines.append(
                Line(
                    f"{number} → {number + 1}",
                    figures,
                    changes(front.definition, row.x, following.x),
                    "",
                )
            )
    return lines


def failures(result: Result | Frontier) -> list[tuple[Failure, int]]:
    """The first failure of each of the commonest kinds, and how many there were of that kind."""
    kinds: dict[str, list[Failure]] = {}
    for failure in result.failures:
        # Messages that differ only in their numbers come from one fault.
        kinds.setdefault(re.sub(r"\d+", "", failure.reason), []).append(failure)
    commonest = sorted(kinds.values(), key=len, reverse=True)[:_MOST_REASONS]
    return [(alike[0], len(alike)) for alike in commonest]
