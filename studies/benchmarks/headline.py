"""The README's figures, from the runs of `held_out`."""

from pathlib import Path

from studies.benchmarks import held_out
from studies.harness import markdown, summaries


def report(source: Path) -> str:
    rows = summaries.read(source / "held_out.csv")
    for row in rows:
        has_targets = row["family"] in held_out.WITH_TARGETS
        row["question"] = "Cheapest plan within targets" if has_targets else "One objective"
    lines = (
        [question, solver, *held_out.figures(runs)]
        for question, own in summaries.by(rows, "question").items()
        for solver, runs in summaries.by(own, "solver").items()
    )
    return markdown.table(["Question", "Solver", *held_out.HEAD], lines)
