"""Table 2: GMAB's optimality gap in TP4 after 100,000 replications."""

from dataclasses import replace
from pathlib import Path

from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Study
from studies.harness.summaries import Row
from studies.paper import PAPER, agreement, tp4_runs

HEAD = ["Noise", "Problem", "m", "Optimum: paper", "ours", "Value: paper", "ours"]
HEAD += ["Gap: paper", "ours", "agree"]
CELL = ("noise", "problem", "m", "replications")


def measure(study: Study) -> None:
    """Figure 5 sets the other solvers beside these runs."""
    optima = {tp4_runs.name(d): tp4_runs.problem(d).optimum for d in tp4_runs.DIMENSIONS}
    rows = (
        {
            "noise": cell["noise"],
            "problem": cell["problem"],
            "m": tp4_runs.POPULATIONS[cell["solver"]].population,
            "replications": runs[0].replications,
            "optimum": optima[cell["problem"]],
            **summaries.summary([run.gap for run in runs]),
            "worst": max(run.gap or 0.0 for run in runs),
        }
        for cell, runs in tp4_runs.cells(replace(study, rivals=()))
    )
    summaries.write(study.out / "table2.csv", rows)


def comparisons(source: Path) -> list[agreement.Comparison]:
    """Of the gaps; a value is the optimum plus the gap, so it would be the same test again."""
    return [
        agreement.compare(row, _paper(row).get("gap"), agreement.spread("table2", row, *CELL))
        for row in summaries.read(source / "table2.csv")
    ]


def _paper(row: Row) -> Row:
    key = {name: row[name] for name in CELL}
    return next(iter(summaries.where(agreement.quoted("table2"), **key)), {})


def report(source: Path) -> str:
    found = comparisons(source)
    table = markdown.table(HEAD, map(_line, found))
    return f"Runs: {found[0].ours['runs']}. {agreement.tally(found)}\n\n{table}"


def _line(gap: agreement.Comparison) -> list[str]:
    row, paper = gap.ours, _paper(gap.ours)
    optimum, value = (
        markdown.number(paper[name]) if paper else "–" for name in ("optimum", "value")
    )
    our_value = markdown.plus_minus({**row, "mean": row["optimum"] + row["mean"]})
    values = [optimum, markdown.number(row["optimum"]), value, our_value]
    return [row["noise"], row["problem"], row["m"], *values, *gap.cells()]


if __name__ == "__main__":
    main(PAPER, "table2")
