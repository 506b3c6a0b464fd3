"""What a selection found."""

from __future__ import annotations

import html
import math
import os
from dataclasses import dataclass, field
from typing import Any

from .. import export
from ..coding import Coding
from ..definition import Definition
from ..estimates import Estimate
from ..requirements import Verdict
from ..summary import aligned, estimate_lines, show, verdict_lines

_NAMES = {"kn": "KN", "rinott": "screening and Rinott", "ocba": "OCBA"}
_ROWS_SHOWN = 20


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


@dataclass(frozen=True, repr=False)
class Selection:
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
            ("Selected" if self.feasible else "Not feasible", f"{self.label}: {show(self.x)}"),
            *estimate_lines(self.definition, self.estimate, self.outputs),
            *verdict_lines(self.requirements),
            ("Guarantee", self.guarantee),
            ("Run", spent),
        ]
        return f"{aligned(head)}\n\n{self._table()}"

    def _table(self) -> str:
        rows = [["Candidate", "n", "Mean", "Less the winner (95%)", "Verdict", "Solution"]]
        for place, candidate in enumerate(self.candidates[:_ROWS_SHOWN]):
            estimate = candidate.estimate
            figures = [f"{estimate.n:,}", self.estimate.rounded(estimate.mean)]
            figures.append(_interval(candidate.difference) if place else "")
            rows.append([candidate.label, *figures, _verdict(candidate, place), show(candidate.x)])
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map("{:{}{}}".format, row, "<>><<<", widths)).rstrip() for row in rows]
        if (hidden := len(self.candidates) - _ROWS_SHOWN) > 0:
            lines.append(f"... and {hidden:,} more")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"

    def to_json(self, path: str | os.PathLike[str] | None = None) -> str:
        """All fields as strict JSON, in which a number that is not finite is null."""
        return export.saved(export.to_json(self), path, "utf-8")

    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str:
        """The candidates, as a table that `select` can read again."""
        coding = Coding(self.definition.variables)
        header = list(coding.labels)
        for name in ("label", "n", "mean", "difference", "low", "high", "tied", "feasible"):
            while name.casefold() in map(str.casefold, header):
                name += "_"
            header.append(name)
        rows = (
            ["None" if value is None else value for value in coding.flatten(c.x)]
            + [c.label, c.estimate.n, c.estimate.mean]
            + [c.difference.mean, c.difference.low, c.difference.high, c.tied, c.feasible]
            for c in self.candidates
        )
        return export.saved(export.csv_text(header, rows), path, "utf-8-sig")


def _interval(difference: Estimate) -> str:
    if not math.isfinite(difference.mean):
        return ""
    mean, low, high = map(difference.rounded, (difference.mean, difference.low, difference.high))
    return f"{mean} ({low} to {high})"


def _verdict(candidate: Candidate, place: int) -> str:
    if not math.isfinite(candidate.estimate.mean):
        return "infinite"
    if not candidate.feasible:
        missed = [text for text, verdict in candidate.requirements.items() if verdict == "missed"]
        return f"misses {', '.join(missed)}" if missed else "seems to miss a requirement"
    if place == 0:
        return "selected"
    return "not clearly worse" if candidate.tied else "worse"
