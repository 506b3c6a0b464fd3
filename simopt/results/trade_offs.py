"""The sections that set a recommendation beside the plans around it."""

from collections.abc import Iterator

import numpy as np

from .._text import counted, cut, listing
from ..problems.requirements import Requirement
from .findings import Findings
from .neighbours import Neighbour, Neighbourhood
from .sections import Section
from .wording import amount, briefly, changes, objective_name

_SHOWN, _ASKED = 3, 12
_NONE_CHEAPER = "No plan that was tried did better, targets or not."
_TIGHT = 0.1  # of a limit, within which a target binds whatever the cheaper plans do


def trade_offs(result: Findings) -> list[Section]:
    search = result._search and result._search.observations
    if not result.requirements:
        return [Section("ties", "Near-ties", list(_ties(result)))]
    if not search or result.solutions[0].x != result.x:
        return []
    if result.feasible is False:
        return [Section("more", "Safer plans", list(_feasible_rivals(result)))]
    around = Neighbourhood(search, result.solutions.chosen)  # type: ignore[attr-defined]
    cheaper = around.cheaper(_ASKED)
    binding = _binding(result, cheaper)
    title = "Why not higher" if result.definition.maximize else "Why not cheaper"
    reasons = [_why_not(result, other) for other in cheaper[:_SHOWN]] or [_NONE_CHEAPER]
    return [
        Section("cheaper", title, list(reasons)),
        Section("more", "A little more", list(_more(result, around, binding))),
        Section("binding", "What binds", list(_binds(result, binding))),
    ]


def _ties(result: Findings) -> Iterator[str]:
    tied, count = [other for other in result.alternatives if other.tied], len(result.alternatives)
    if result.feasible is False or not count:
        return
    if tied:
        yield (
            f"{len(tied)} of {count} runners-up cannot be told apart from it, "
            f"such as {_named(result, tied[0].x)}"
        )
    else:
        yield f"none: the {counted(count, 'next best plan')} did clearly worse"


def _named(result: Findings, x: dict[str, object]) -> str:
    """In full if that is short, and else by what differs."""
    assert result.x is not None
    full = result.definition.show(x)
    return full if len(full) <= 40 else f"changing {changes(result.definition, result.x, x)}"


def _lead(result: Findings, other: Neighbour) -> str:
    change, name = other.change, objective_name(result.definition)
    size = f"{'' if change._is_exact else 'about '}{amount(abs(change.mean))}"
    named = _named(result, other.x).replace("changing", "Changing", 1)
    return f"{named} {'raises' if change.mean > 0 else 'lowers'} {name} by {size}"


def _seen(other: Neighbour, need: Requirement) -> str:
    estimate = other.outputs[need.output]
    figure = briefly(estimate) if other.n > 4 else amount(estimate.mean)
    name = "it" if need.output in need.label else cut(need.output, 60)
    return f"{name} was {figure} in {counted(other.n, 'replication')}"


def _why_not(result: Findings, other: Neighbour) -> str:
    need = other.weakest
    estimate, label = other.outputs[need.output], cut(need.label, 80)
    if other.misses(need):
        verdict = f"misses {label}"
    elif not need.holds(estimate.mean):
        verdict = f"seems to miss {label}"
    elif (
        other.n > 4 and need.verdict(estimate) == "met" and other.change.low < 0 < other.change.high
    ):
        return f"{_lead(result, other)}, but that may be chance."
    else:
        verdict = f"was not shown to meet {label}"
    return f"{_lead(result, other)}, but {verdict}: {_seen(other, need)}."


def _binding(result: Findings, cheaper: list[Neighbour]) -> list[Requirement]:
    """Those that stop a cheaper plan nearby, and those with next to no room."""
    stopping = {other.weakest for other in cheaper[:_SHOWN]}
    stopping |= {other.weakest for other in cheaper if other.misses(other.weakest)}
    return [
        need
        for need in result.definition.requirements
        if need in stopping or _is_tight(result, need)
    ]


def _is_tight(result: Findings, need: Requirement) -> bool:
    if (estimate := result.outputs.get(need.output)) is None:
        return False
    room = -float(need.excess(np.array(estimate.mean)))
    scale = min(need.limit, 1 - need.limit) if 0 < need.limit < 1 else need.limit
    return need.verdict(estimate) != "met" or room < _TIGHT * scale


def _more(result: Findings, around: Neighbourhood, binding: list[Requirement]) -> Iterator[str]:
    shown = []
    for need in binding[:_SHOWN]:
        if (other := around.safer(need)) is not None and other.x not in shown:
            shown.append(other.x)
            room = f"for more room on {cut(need.label, 80)}"
            yield f"{_lead(result, other)}, {room}: {_seen(other, need)}."


def _binds(result: Findings, binding: list[Requirement]) -> Iterator[str]:
    needs, name = result.definition.requirements, objective_name(result.definition)
    if len(needs) < 2 or not binding:
        return
    verb = "holds" if len(binding) == 1 else "hold"
    yield f"{listing([need.label for need in binding], 6)} {verb} {name} where it is."
    if slack := [need.label for need in needs if need not in binding]:
        yield f"There is room to spare on {listing(slack, 6)}."


def _feasible_rivals(result: Findings) -> Iterator[str]:
    for other in [row for row in result.alternatives if row.feasible and row.n > 4][:_SHOWN]:
        named = _named(result, other.x).replace("changing", "Changing", 1)
        yield f"{named} met all targets on average, in {other.n:,} replications of the search."
