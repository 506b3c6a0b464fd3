"""A problem as plain values, from which the page makes its controls without the model."""

import re
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

# For each decision and parameter, a value for each of its cells. A choice is its position.
Values: TypeAlias = dict[str, tuple[Any, ...]]

# Neither a path, nor code, nor a flag for a program that the model runs
_WORDS = re.compile(r"[^\W_]+(?:[ _-][^\W_]+)*")
LONGEST_WORDS = 40


@dataclass(frozen=True)
class Cell:
    """One value that can be set. A cell that is "fixed" only shows its one option.

    A "whole" or "real" cell without bounds takes any number. `name` is its place in a list.
    """

    kind: Literal["whole", "real", "choice", "switch", "words", "fixed"]
    name: str = ""
    low: Any = None
    high: Any = None
    step: Any = None
    options: tuple[str, ...] = ()

    def text(self, value: Any) -> str:
        if self.options:
            return self.options[value]
        if self.kind == "switch":
            return "yes" if value else "no"
        return f"{value:.10g}" if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Control:
    """A decision or a parameter. The cells of an "order" hold each option once."""

    name: str
    label: str
    shape: Literal["single", "list", "order"]
    cells: tuple[Cell, ...]
    note: str = ""

    def text(self, values: tuple[Any, ...]) -> str:
        return ", ".join(map(Cell.text, self.cells, values))


@dataclass(frozen=True)
class Form:
    """`values` are those that the page opens with, and today's plan if it `knows_today`.

    It `has_a_frontier` if its objective and targets give the goals of one.
    """

    title: str
    description: str
    decisions: tuple[Control, ...]
    parameters: tuple[Control, ...]
    values: Values
    knows_today: bool
    objective: str | None
    question: str
    targets: tuple[str, ...]
    fitted: tuple[str, ...]
    has_a_frontier: bool
    can_be_stressed: bool

    @property
    def controls(self) -> tuple[Control, ...]:
        return self.decisions + self.parameters

    def plan(self, values: Values) -> Values:
        return {control.name: values[control.name] for control in self.decisions}

    def assumptions(self, values: Values) -> Values:
        return {control.name: values[control.name] for control in self.parameters}


def is_plain_words(text: Any) -> bool:
    return type(text) is str and len(text) <= LONGEST_WORDS and bool(_WORDS.fullmatch(text))
