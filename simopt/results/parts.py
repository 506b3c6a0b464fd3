"""Lines and sections that several kinds of answer share."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from .._text import cut, listing, stable_repr, value_text
from ..problems.definition import Definition
from ..problems.requirements import Requirement, Verdict
from ..problems.variables.choice import Choice
from ..problems.variables.integer import Integer
from ..problems.variables.kinds import Variable, printed
from ..problems.variables.permutation import Permutation
from ..stats.estimates import Estimate
from .sections import Rows, Section, Tiles, Tone, clipped
from .sentences import Advice, Aside, Code, Judged, Worded
from .units import heading, unit_of, with_unit
from .wording import briefly, objective_name, worth_showing

LINE = 86  # characters that fit beside a title on the console
_LONGEST_TITLE = 12
_MOST_CONSTRAINTS = 50
_WORST_FIRST = ("missed", "unclear", "met")
HOW_TO_READ = Aside(
    "A replication is one run of the simulation. A figure is an average of replications, and the "
    "true average is very likely inside the 95% interval in brackets."
)


def plan_line(definition: Definition, x: Mapping[str, Any], where: str, lines: int = 3) -> str:
    """The plan in so many lines of the console. `where` has all of it, such as "result.x"."""
    text, room = definition.show(x), lines * (LINE - 6)
    if len(text) <= max(room, LINE):
        return text
    start = clipped(text, room - 25)
    return Worded(f"{start} (all in {where})", f"{start} (all with --json)")


def plan_tiles(definition: Definition, x: Mapping[str, Any]) -> Tiles:
    return Tiles(
        [
            (heading(definition, name, cut(name)), value_of(x[name], variable))
            for name, variable in definition.variables.items()
        ]
    )


def value_of(value: Any, variable: Variable) -> str:
    shown = printed(value, variable)
    return cut(value_text(shown)) if variable.size is None else ", ".join(map(value_text, shown))


def figure(definition: Definition, name: str | None, estimate: Estimate) -> str:
    """Such as "4.6 min (4.1 to 5.2)"."""
    return briefly(estimate, unit=unit_of(definition, name))


def objective_section(definition: Definition, text: str) -> Section:
    """Under the objective's name, unless that would crowd the console's margin."""
    name = objective_name(definition).removeprefix("the ")
    if name in ("total", "objective"):
        return Section("estimate", name.capitalize(), [text])
    if len(name) > _LONGEST_TITLE:
        return Section("estimate", "Objective", [f"{name}: {text}"])
    return Section("estimate", name, [text])


def target_figure(
    definition: Definition, need: Requirement, outputs: Mapping[str, Estimate]
) -> str:
    """What the target limits. One on a quantile has that, and the share that it is judged by."""
    text = figure(definition, need.output, outputs[need.output])
    return text if need.output in need.label else f"{cut(need.output, 60)} = {text}"


def verdict_on(
    need: Requirement, outputs: Mapping[str, Estimate], verdicts: Mapping[str, Verdict]
) -> Verdict:
    """`verdicts` are by the text that was typed, which may stand for several limits."""
    whole = verdicts[need.text]
    if whole == "met" or need.output not in outputs:
        return whole
    # A part is no worse than the whole, whose test may have been stricter than one interval.
    own = need.verdict(outputs[need.output])
    return max(own, whole, key=_WORST_FIRST.index) if need.part else whole


def targets_section(
    definition: Definition,
    outputs: Mapping[str, Estimate],
    verdicts: Mapping[str, Verdict],
    most: int,
) -> Section:
    """In at most so many lines. Those in doubt are never the ones that are left out."""
    needs = definition.requirements
    judged = {need: verdict_on(need, outputs, verdicts) for need in needs}
    shown, rest = list(needs), list[Requirement]()
    if len(needs) > most:
        shown.sort(key=lambda need: _WORST_FIRST.index(judged[need]))
        shown, rest = shown[: most - 1], shown[most - 1 :]
    lines: list[str] = []
    for need in shown:
        known = need.output in outputs and outputs[need.output].n
        at = f", at {target_figure(definition, need, outputs)}" if known else ""
        lines.append(Judged(f"{cut(need.label, 120)}: {judged[need]}{at}", judged[need]))
    if rest:
        left = [judged[need] for need in rest]
        counts = [f"{left.count(own):,} {own}" for own in _WORST_FIRST if own in left]
        lines.append(f"and {len(rest):,} more: {listing(counts)}")
    return Section("targets", "Target" if len(needs) == 1 else "Targets", lines)


def the_targets(definition: Definition) -> str:
    count = len(definition.requirements)
    return {1: "the target", 2: "both targets"}.get(count, f"all {count:,} targets")


def with_verdict(verdicts: Mapping[str, Verdict], verdict: Verdict) -> str:
    """The targets that have it, by name as far as they fit in a sentence."""
    texts = [text for text, own in verdicts.items() if own == verdict]
    if len(named := listing(texts, 2)) <= 45:
        return named
    return "a target" if len(texts) == 1 else f"{len(texts):,} targets"


def tone_of(feasible: bool | None, verdicts: Mapping[str, Verdict]) -> Tone:
    if feasible is False:
        return "bad"
    return "good" if all(verdict == "met" for verdict in verdicts.values()) else "doubtful"


def other_outputs(definition: Definition, outputs: Mapping[str, Estimate]) -> list[str]:
    """The names of those that are neither the objective nor limited by a target."""
    told = {definition.objective, *(need.output for need in definition.requirements)}
    names = [name for name, estimate in outputs.items() if name not in told and estimate.n]
    return worth_showing(names, outputs)


def outputs_section(
    definition: Definition, outputs: Mapping[str, Estimate], most: int, n: int
) -> Section:
    """An output that fewer than all `n` replications gave has its own count."""
    names = other_outputs(definition, outputs)
    lines = [
        f"{cut(name, 50)}: {figure(definition, name, outputs[name])}"
        + (f" (n = {outputs[name].n:,})" if outputs[name].n < n else "")
        for name in names[:most]
    ]
    if rest := len(names[most:]):
        lines.append(
            Worded(f"and {rest:,} more, in .outputs", f"and {rest:,} more, shown by --json")
        )
    return Section("outputs", "Outputs", lines)


def advice_section(advice: Sequence[Advice], most: int | None = None) -> Section:
    lines: list[str] = list(advice[:most])
    if rest := len(advice) - len(lines):
        lines.append(Worded(f"and {rest} more, in .advice", f"and {rest} more, in the --report"))
    return Section("advice", "Advice", lines, "doubtful")


def failures_line(failures: Sequence[Any]) -> Section:
    lines = [f"{len(failures):,}, first {' '.join(own.reason.split())}" for own in failures[:1]]
    return Section("failures", "Failures", [cut(line, 2 * LINE - 20) for line in lines])


def repeat_section(
    definition: Definition,
    call: str,
    arguments: Mapping[str, Any],
    caveat: str = "",
    imports: Sequence[str] = (),
) -> Section:
    """`call` is such as "result = simopt.optimize". An argument that is `Code` stays as it is."""
    lines = [
        f"    {name}={value if isinstance(value, Code) else stable_repr(value)},"
        for name, value in arguments.items()
    ]
    script = "\n".join(["import simopt", *imports, "", f"{call}(", "    problem,", *lines, ")"])
    same = "It needs your model, named problem, and the same versions of the packages."
    return Section("repeat", "To repeat it", [Aside(f"{same} {caveat}".strip()), Code(script)])


def problem_section(definition: Definition) -> Section:
    """What could be decided, and what was assumed."""
    variables, constraints = definition.variables, definition.constraints
    groups = itertools.groupby(
        variables, key=lambda name: _domain(variables[name], unit_of(definition, name))
    )
    tables: list[Rows] = [
        [["Decision", "Range"], *([listing(list(names), 5), domain] for domain, names in groups)]
    ]
    if constraints:
        rows = [[cut(constraint, 400)] for constraint in constraints[:_MOST_CONSTRAINTS]]
        if rest := len(constraints[_MOST_CONSTRAINTS:]):
            rows.append([f"and {rest:,} more"])
        tables.append([["Constraints"], *rows])
    return Section("problem", "The problem", tables)


def _domain(variable: Variable, unit: str) -> str:
    if isinstance(variable, Choice):
        return "one of " + listing([value_text(choice) for choice in variable.values])
    if isinstance(variable, Permutation):
        return "an order of " + listing([value_text(item) for item in variable.items])
    ranges = [_range(element, unit) for element in variable.elements()]
    if len(set(ranges)) > 1:
        return f"{variable.size} values: {listing(ranges)}"
    return f"{variable.size} values, each {ranges[0]}" if variable.size else ranges[0]


def _range(element: Any, unit: str) -> str:
    plain = element.step is None or (isinstance(element, Integer) and element.step == 1)
    steps = "" if plain else f" in steps of {element.step:.12g}"
    return f"{element.low:.16g} to {with_unit(f'{element.high:.16g}', unit)}{steps}"
