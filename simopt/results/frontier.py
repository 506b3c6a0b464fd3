"""What a run with several goals found: a menu of plans."""

import math
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._files import Destination, write_json
from .._text import Printed, aligned, counted
from ..arguments import one_of
from ..problems.coding import Coding
from ..problems.formulas import Formula, measure_of
from ..problems.goals import FrontierDefinition
from ..problems.outputs import Outputs, elements_of
from ..problems.requirements import Requirement, Verdict, read_requirements
from ..stats.estimates import Estimate
from .export import Table
from .findings import Failure, Searched
from .result import write_report
from .wording import STOPPED, briefly, goal_names


@dataclass(frozen=True)
class MenuRow:
    """A plan, with `outputs` from fresh replications; `search_means` has the goals' in the search.

    All rows share their fresh scenarios. `requirements` has a verdict on each requirement and on
    each limit of `within`. `step` has the change in each goal from this plan to the next on the
    menu, paired by scenario. `feasible` says
    whether its means keep the requirements in force and it is not clearly outside `within`.
    It is `dominated` if another plan is clearly as good in every goal and better in one.
    """

    x: dict[str, Any]
    outputs: dict[str, Estimate]
    search_means: dict[str, float]
    requirements: dict[str, Verdict]
    feasible: bool
    dominated: bool
    step: dict[str, Estimate]

    def mean(self, name: str) -> float:
        """The fresh one, if there is any."""
        return self.outputs[name].mean if self.outputs else self.search_means.get(name, math.nan)


@dataclass(frozen=True, repr=False)
class Frontier(Printed):
    """`solutions` is the menu, best first by the first goal. `baseline` is the first start.

    If no plan is of interest, the menu is empty and `closest` is the one that came closest.
    """

    solutions: list[MenuRow]
    baseline: MenuRow | None
    closest: MenuRow | None
    replications: int
    iterations: int
    failures: list[Failure]
    seed: int
    stopped: str
    settings: dict[str, Any]
    definition: FrontierDefinition = field(compare=False)
    _search: Searched | None = field(default=None, compare=False)

    def best(self, requirements: str | Iterable[str] = ()) -> MenuRow | None:
        """The best row by the first goal whose means meet these, or None."""
        needs = read_requirements(requirements)
        rows = [row for row in self.solutions if row.feasible and not row.dominated]
        return next((r for r in rows if all(self._meets(r, need) for need in needs)), None)

    def _meets(self, row: MenuRow, need: Requirement) -> bool:
        means = {name: row.mean(name) for name in row.outputs or row.search_means}
        if need.output not in means:
            formula = measure_of(need.output, Coding(self.definition.variables))
            if isinstance(formula, Formula) and formula.outputs.keys() <= means.keys():
                return need.holds(formula.value(row.x, Outputs(means.items())))
            if each := elements_of(need.output, means):
                return all(need.holds(means[name]) for name in each)
        return need.holds(means[one_of(need.output, "an output", means)])

    def __repr__(self) -> str:
        lines = [("Frontier", headline(self))]
        lines += [("Target", line) for line in target_lines(self)]
        if self.failures:
            lines.append(("Failures", f"{len(self.failures):,}, first {self.failures[0].reason}"))
        lines.append(("Run", spent(self)))
        rows = menu_table(self)
        return aligned(lines) + (f"\n\n{aligned(rows)}" if len(rows) > 1 else "")

    def to_json(self, path: Destination = None) -> str:
        """All fields as strict JSON, in which a number that is not finite is null."""
        return write_json(self, path)

    def to_csv(self, path: Destination = None) -> str:
        """The menu, with the mean and the 95% interval of each output."""
        return self._table().to_csv(path)

    def to_frame(self) -> Any:
        """The menu as a pandas DataFrame."""
        return self._table().to_frame()

    def _table(self) -> Table:
        fresh = dict.fromkeys(name for row in self.solutions for name in row.outputs)
        goals = [goal.name for goal in self.definition.goals]
        names = [n for n in dict.fromkeys([*goals, *fresh]) if n not in self.definition.variables]
        columns = [name + end for name in names for end in ("", " low", " high")]
        rows = (
            (row.x, [*(v for n in names for v in _figures(row, n)), row.feasible, row.dominated])
            for row in self.solutions
        )
        return Table(self.definition, [*columns, "feasible", "dominated"], rows)

    def report(self, path: str | os.PathLike[str]) -> Path:
        """Write one HTML file, with plots, that opens offline and prints well."""
        return write_report(self, path)


def _figures(row: MenuRow, name: str) -> list[float | None]:
    found = row.outputs.get(name)
    return (
        [found.mean, found.low, found.high] if found else [row.search_means.get(name), None, None]
    )


def headline(front: Frontier) -> str:
    goals = [
        f"{'most' if goal.maximize else 'least'} {short}" + f" ({goal.name})" * (short != goal.name)
        for goal, short in zip(
            front.definition.goals, goal_names(front.definition).values(), strict=True
        )
    ]
    if not front.solutions:
        if front.closest is None:
            return "none: no replication succeeded"
        needs = dict.fromkeys(
            n.text for n in front.definition.within + front.definition.requirements
        )
        wanted = " and ".join(needs) or "finite goals"
        return f"none: no plan was found with {wanted}; the closest is below"
    n = max((estimate.n for estimate in front.solutions[0].outputs.values()), default=0)
    basis = f"means and 95% intervals from {n:,} fresh replications each"
    basis = basis if n else "there were no fresh replications, and the search's means flatter"
    alone = ", as no other was better in any" * (
        len(front.solutions) == 1 < front.definition.points
    )
    return f"{counted(len(front.solutions), 'plan')} for {' and '.join(goals)}{alone}; {basis}"


def target_lines(front: Frontier) -> list[str]:
    """For each requirement on a goal, the first plan that meets it."""
    lines = []
    for need in front.definition.targets:
        row = front.best(need.text)
        if row is None:
            lines.append(f"{need.text}: no plan on the menu meets it")
        else:
            sure = "meets it" if row.requirements[need.text] == "met" else "seems to meet it"
            lines.append(
                f"{need.text}: plan {front.solutions.index(row) + 1} is the first that {sure}"
                + "; a better one may lie between the plans" * (row is not front.solutions[0])
            )
    return lines


def spent(front: Frontier) -> str:
    ended = STOPPED.get(front.stopped, front.stopped)
    return f"{counted(front.replications, 'replication')}, seed {front.seed}; {ended}"


def labelled(front: Frontier) -> list[tuple[str, MenuRow]]:
    rows = [(str(number), row) for number, row in enumerate(front.solutions, 1)]
    others = (("closest", front.closest), ("today", front.baseline))
    return rows + [(label, row) for label, row in others if row is not None]


def remark(row: MenuRow) -> str:
    return "dominated" if row.dominated else "" if row.feasible else "outside the limits"


def figure(row: MenuRow, name: str) -> str:
    return briefly(row.outputs[name]) if row.outputs else f"{row.mean(name):.6g}"


def menu_table(front: Frontier) -> list[list[str]]:
    names = goal_names(front.definition)
    rows = [["Plan", *names.values(), "To the next", "Solution"]]
    for label, row in labelled(front):
        step = ", ".join(f"{names[n]} {briefly(change, '+')}" for n, change in row.step.items())
        note = f"  ({remark(row)})" if remark(row) else ""
        rows.append(
            [
                label,
                *(figure(row, name) for name in names),
                step,
                front.definition.show(row.x) + note,
            ]
        )
    return rows
