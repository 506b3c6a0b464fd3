"""What a selection found."""

import math
from dataclasses import dataclass, field
from typing import Any

from ..._files import Destination, write_json
from ..._text import Printed, aligned
from ...problems.definition import Definition
from ...problems.requirements import Verdict
from ...results.export import Table
from ...results.wording import amount, estimate_lines, verdict_lines
from ...stats.estimates import Estimate

_NAMES = {"kn": "KN", "rinott": "screening and Rinott", "ocba": "OCBA"}
_ROWS_SHOWN, _OUTPUTS_SHOWN = 20, 3


@dataclass(frozen=True)
class Candidate:
    """`difference` is its objective less the winner's; `tied` means it is not clearly worse."""

    label: str
    x: dict[str, Any]
    estimate: Estimate
    difference: Estimate
    tied: bool
    feasible: bool
    requirements: dict[str, Verdict]
    _required: dict[str, float] = field(default_factory=dict, compare=False)  # their means


@dataclass(frozen=True, repr=False)
class Selection(Printed):
    """The winner `x`, and all `candidates` with the winner first.

    `guaranteed` says whether the method's promise holds, and `guarantee` says what it is, or why
    there is none. The intervals allow for how the winner and the counts were chosen.
    """

    x: dict[str, Any]
    label: str
    estimate: Estimate
    outputs: dict[str, Estimate]
    feasible: bool
    requirements: dict[str, Verdict]
    guaranteed: bool
    guarantee: str
    candidates: list[Candidate]
    method: str
    delta: float | None
    confidence: float
    replications: int
    seed: int
    definition: Definition = field(compare=False)

    def __repr__(self) -> str:
        spent = (
            f"{self.replications:,} replications on {len(self.candidates):,} candidates, "
            f"by {_NAMES[self.method]}, seed {self.seed}"
        )
        head = [
            (
                "Selected" if self.feasible else "Not feasible",
                f"{self.label}: {self.definition.show(self.x)}",
            ),
            *estimate_lines(self.definition, self.estimate, self.outputs),
            *verdict_lines(self.requirements),
            ("Guarantee", self.guarantee),
            ("Run", spent),
        ]
        return f"{aligned(head)}\n\n{self._table()}"

    def _table(self) -> str:
        outputs = list(self.candidates[0]._required)[:_OUTPUTS_SHOWN]
        rows = [
            ["Candidate", "n", "Mean", "Less the winner (95%)", *outputs, "Verdict", "Solution"]
        ]
        for place, candidate in enumerate(self.candidates[:_ROWS_SHOWN]):
            estimate = candidate.estimate
            figures = [f"{estimate.n:,}", self.estimate.rounded(estimate.mean)]
            figures.append(_interval(candidate.difference) if place else "")
            figures += [amount(candidate._required[name]) for name in outputs]
            solution = self.definition.show(candidate.x)
            rows.append([candidate.label, *figures, _verdict(candidate, place), solution])
        hidden = len(self.candidates) - _ROWS_SHOWN
        return aligned(rows, "<>>") + (f"\n... and {hidden:,} more" if hidden > 0 else "")

    def to_json(self, path: Destination = None) -> str:
        """All fields as strict JSON, in which a number that is not finite is null."""
        return write_json(self, path)

    def to_csv(self, path: Destination = None) -> str:
        """The candidates, as a table that `select` can read again."""
        columns = ("label", "n", "mean", "difference", "low", "high", "tied", "feasible")
        return Table(self.definition, columns, map(_figures, self.candidates)).to_csv(path)


def _figures(c: Candidate) -> tuple[dict[str, Any], list[Any]]:
    gap = [c.difference.mean, c.difference.low, c.difference.high]
    return c.x, [c.label, c.estimate.n, c.estimate.mean, *gap, c.tied, c.feasible]


def _interval(difference: Estimate) -> str:
    if not math.isfinite(difference.mean):
        return ""
    mean, low, high = map(difference.rounded, (difference.mean, difference.low, difference.high))
    return mean if difference.low == difference.high else f"{mean} ({low} to {high})"


def _verdict(candidate: Candidate, place: int) -> str:
    if not math.isfinite(candidate.estimate.mean):
        return "infinite"
    if not candidate.feasible:
        missed = [text for text, verdict in candidate.requirements.items() if verdict == "missed"]
        return f"misses {', '.join(missed)}" if missed else "seems to miss a requirement"
    if place == 0:
        return "selected"
    return "not clearly worse" if candidate.tied else "worse"
