"""A result as a manager needs it. The console, a notebook and the page all show these sections."""

import math
from collections.abc import Iterator

from .._text import counted, cut, listing
from ..problems.coding import Coding
from ..problems.definition import Definition
from ..problems.requirements import Requirement
from ..stats.estimates import Estimate
from .findings import Findings
from .sections import Plot, Rows, Section
from .trade_offs import trade_offs
from .wording import STOPPED, amount, briefly, changes, objective_name, worth_showing

MOST_OUTPUTS = 12


def glance(result: Findings) -> list[Section]:
    return brief(result)


def details(result: Findings) -> list[Section]:
    sections = [section for section in brief(result, 60) if section.key != "failures"]
    return [*sections, Section("plots", "How it was found", list(_plots(result)))]


def _plots(result: Findings) -> Iterator[Plot]:
    if result.x is None:
        return
    for need in result.definition.requirements[:4]:
        yield Plot(
            f"What {cut(need.label, 60)} costs",
            "Each mark is a plan that was tried. Those on the shaded side miss the target.",
            "landscape:tradeoff",
            {"requirement": need.label, "count": 60},
        )
    if len(result.history) > 1:
        caption = "The best plan at each moment, as it then looked. More tests can undo a lead."
        yield Plot("Progress", caption, "runs:progress")
    if result.estimate and not result.estimate._is_exact and result.alternatives:
        caption = "Only the fresh estimate is fair. The search's are rough, and may lead by luck."
        yield Plot("The leading plans", caption, "runs:leaders", {"count": 6})
    coding = Coding(result.definition.variables)
    if 1 <= (coding.upper > 0).sum() <= 2 and not coding.orders:
        caption = "How often each plan was tested."
        yield Plot("Where the replications went", caption, "landscape:effort")


def question(definition: Definition) -> str:
    best = "highest" if definition.maximize else "lowest"
    targets = " and meets every target" if definition.requirements else ""
    return f"Which plan makes {objective_name(definition)} {best}{targets}?"


def brief(result: Findings, most_outputs: int = MOST_OUTPUTS) -> list[Section]:
    """What to do, against today, why, how sure that is, and what next. None is empty."""
    if result.x is None:
        none = Section("answer", "No solution", ["no replication succeeded"])
        return [none, *_the_run(result)]
    title = "Not feasible" if result.feasible is False else "Recommended"
    sections = [
        Section("answer", title, [result.definition.show(result.x), *_warning(result)]),
        Section(
            "estimate", _goal(result.definition), [_objective(result) + _formula(result.definition)]
        ),
        Section(
            "targets",
            "Targets",
            list(_targets(result)),
        ),
        Section("today", "Against today", list(_today(result, most_outputs))),
        Section("outputs", "Other outputs", list(_outputs(result, most_outputs))),
        *trade_offs(result),
        Section("sure", "How sure", list(_how_sure(result))),
        Section("advice", "Advice", list(result.advice)),
        *_the_run(result),
    ]
    return [section for section in sections if section.parts]


def _the_run(result: Findings) -> Iterator[Section]:
    if result.failures:
        first = cut(result.failures[0].reason, 300)
        yield Section("failures", "Failures", [f"{len(result.failures):,}, first {first}"])
    yield Section("run", "Run", [_spent(result)])


def _spent(result: Findings) -> str:
    earlier = result._search.inherited if result._search else 0
    reused = f" and {earlier:,} from an earlier run" * bool(earlier)
    return (
        f"{counted(result.replications, 'replication')}{reused} on "
        f"{counted(len(result.solutions), 'solution')}, "
        f"seed {result.seed}; {STOPPED.get(result.stopped, result.stopped)}"
    )


def _warning(result: Findings) -> Iterator[str]:
    if result.feasible is not False:
        unclear = [text for text, verdict in result.requirements.items() if verdict == "unclear"]
        if unclear and result.estimate:
            yield f"Provisional: it seems to meet {listing(unclear, 3)}, but that is not confirmed."
        if any(line.kind == "go_on" for line in result.advice):
            yield "Provisional: a longer search may well find a better plan."
        return
    needs = result.definition.requirements
    if (
        result.estimate is None
        or not math.isfinite(result.estimate.mean)
        or all(need.holds(result.outputs[need.output].mean) for need in needs)
    ):
        yield "This solution gave an infinite value or mostly failed, and none did better."
    elif "missed" not in result.requirements.values():
        yield "The search chose this plan, but in fresh replications it just misses a target."
    elif any(other.feasible and other.n > 4 for other in result.alternatives):
        yield "The search chose this plan, but in fresh replications it misses a target."
    else:
        yield "No solution was found that meets all targets; this one came closest."


def _goal(definition: Definition) -> str:
    name = objective_name(definition).removeprefix("the ")
    return f"{name} ({'max' if definition.maximize else 'min'})"


def _formula(definition: Definition) -> str:
    named = objective_name(definition) in (definition.objective, "the objective")
    return "" if named else f", which is {cut(definition.objective or '')}"


def _objective(result: Findings) -> str:
    if result.estimate is not None:
        return briefly(result.estimate) if result.estimate._is_exact else str(result.estimate)
    last = result.history[-1]
    if last.mean is None:
        return "no estimate, as there were no fresh replications"
    return f"no fresh estimate; the search mean {last.mean:.6g} (n = {last.n}) flatters it"


def _judged(need: Requirement, outputs: dict[str, Estimate]) -> list[str]:
    estimate = outputs[need.output]
    named = "" if need.output in need.label else f"{need.output} = "
    return [named + briefly(estimate), need.verdict(estimate)]


def _targets(result: Findings) -> Iterator[str | Rows]:
    needs = result.definition.requirements
    if result.estimate is None:
        yield from (f"{text}: unclear" for text in result.requirements)
    elif needs:
        # With very many, those in doubt must not be the ones that are cut.
        shown = sorted(needs, key=lambda n: n.verdict(result.outputs[n.output]) == "met")[:30]
        for need in (need for need in needs if need in shown):
            figure, verdict = _judged(need, result.outputs)
            yield f"{cut(need.label)}: {verdict}, at {figure}"
        if len(needs) > len(shown):
            yield f"and {len(needs) - len(shown):,} more"


def _other_outputs(result: Findings) -> list[str]:
    definition = result.definition
    told = {definition.objective, *(need.output for need in definition.requirements)}
    names = [name for name, estimate in result.outputs.items() if name not in told and estimate.n]
    return worth_showing(names, result.outputs)


def _is_compared(result: Findings) -> bool:
    return bool(result.estimate and result.baseline and result.baseline.x != result.x)


def _outputs(result: Findings, most: int) -> Iterator[str]:
    names = [] if _is_compared(result) else _other_outputs(result)
    yield from (f"{cut(name, 60)}: {briefly(result.outputs[name])}" for name in names[:most])
    if names[most:]:
        yield f"{len(names[most:]):,} more outputs are in result.outputs."


def _today(result: Findings, most: int) -> Iterator[str | Rows]:
    today, start = result.baseline, result.settings["start"]
    if not start or result.x is None:
        return
    if result.x == start[0]:
        yield "This is today's plan: the search found none better."
        return
    yield f"Change {changes(result.definition, start[0], result.x)}."
    if today is None or result.estimate is None:
        yield "There were too few fresh replications to compare the two."
        return
    yield from _what_changes(result)
    rows = [["", "Today", "This plan"]]
    rows.append(
        [
            objective_name(result.definition).removeprefix("the "),
            briefly(today.estimate),
            briefly(result.estimate),
        ]
    )
    for need in result.definition.requirements[: 3 * most]:
        sides = (", ".join(_judged(need, own.outputs)) for own in (today, result))
        rows.append([cut(need.label, 60), *sides])
    others = _other_outputs(result)
    for name in others[:most]:
        rows.append([cut(name, 60), *(briefly(own.outputs[name]) for own in (today, result))])
    yield rows
    if others[most:]:
        yield f"{len(others[most:]):,} more outputs are in result.outputs and result.baseline."


def _what_changes(result: Findings) -> Iterator[str]:
    today, gain, name = result.baseline, result.gain, objective_name(result.definition)
    assert today is not None
    needs = result.definition.requirements
    missed = [n.label for n in needs if not n.holds(today.outputs[n.output].mean)]
    if missed:
        clear = "missed" in today.requirements.values()
        yield f"Today's plan {'misses' if clear else 'seems to miss'} {listing(missed, 4)}."
    if gain is None or not math.isfinite(gain.mean):
        return
    if gain.low <= 0 <= gain.high:
        yield f"In {name}, the two cannot be told apart."
        return
    sign = math.copysign(1, gain.mean)
    low, high = sorted((sign * gain.low, sign * gain.high))
    size = briefly(Estimate(abs(gain.mean), gain.stderr, low, high, gain.n))
    moves = f"{'lowers' if sign * result.definition.sign > 0 else 'raises'} {name} by {size}"
    bought = missed and sign < 0 and result.feasible
    yield f"Meeting the targets {moves}." if bought else f"The change {moves}."


def _in_the_search(result: Findings) -> Iterator[str]:
    row = result.solutions[0]
    for need in result.definition.requirements[:MOST_OUTPUTS] if row.x == result.x else ():
        mean = row.outputs.get(need.output)
        if mean is not None and need.verdict(result.outputs[need.output]) == "unclear":
            yield (
                f"The search chose it on {counted(row.n, 'earlier replication')}, in which "
                f"{cut(need.output, 60)} averaged {amount(mean)}."
            )


def _how_sure(result: Findings) -> Iterator[str]:
    estimate, verdicts = result.estimate, set(result.requirements.values())
    noisy = any(not own._is_exact for own in (estimate, *result.outputs.values()) if own)
    if estimate is not None and noisy and (result.outputs or result.baseline):
        yield (
            f"This plan's figures are averages of {estimate.n:,} fresh replications (runs of the "
            "model). The true average is very likely inside the 95% interval in brackets."
        )
    if estimate is not None and verdicts == {"met"} and noisy:
        yield "Each target is met with its whole interval inside the limit."
    elif estimate is not None and "unclear" in verdicts:
        yield "A target is unclear if its interval lies on both sides of the limit."
        yield from _in_the_search(result)
    if result.stopped == "settled":
        yield (
            f"No plan seems likely to be better by more than {result.settings['tolerance']:g}. "
            "That is evidence and no proof, above all if quite different plans can be good."
        )
    elif verdicts and result.feasible is not False:
        yield "This is the best plan that the search judged safe enough; a better one may exist."
