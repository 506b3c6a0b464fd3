"""Table 2: GMAB's optimality gap in TP4 after 100,000 replications."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from .paper import data, tables, wells
from .paper.command import main
from .paper.study import Study

HEAD = ["Noise", "Problem", "m", "Optimum: paper", "ours", "Value: paper", "ours"]
HEAD += ["Gap: paper", "ours", "agree"]


def measure(study: Study) -> None:
    """Figure 5 sets the other solvers beside these runs."""
    optima = {wells.name(d): wells.problem(d).optimum for d in wells.DIMENSIONS}
    rows = (
        {
            "noise": cell["noise"],
            "problem": cell["problem"],
            "m": wells.POPULATIONS[cell["solver"]].population,
            "replications": runs[0].replications,
            "optimum": optima[cell["problem"]],
            **data.summary([run.gap for run in runs]),
            "worst": max(run.gap or 0.0 for run in runs),
        }
        for cell, runs in wells.cells(replace(study, solvers=("gmab",)))
    )
    data.write(study.out / "table2.csv", rows)


def comparisons(source: Path) -> list[tables.Comparison]:
    """Of the gaps; a value is the optimum plus the gap, so it would be the same test again."""
    return [tables.compare(row, _paper(row).get("gap")) for row in data.read(source / "table2.csv")]


def _paper(row: data.Row) -> data.Row:
    key = {name: row[name] for name in ("noise", "problem", "m", "replications")}
    return next(iter(data.where(data.quoted("table2"), **key)), {})


def report(source: Path, out: Path) -> str:
    found = comparisons(source)
    table = tables.markdown(HEAD, map(_line, found))
    return f"Runs: {found[0].ours['runs']}. {tables.tally(found)}\n\n{table}"


def _line(gap: tables.Comparison) -> list[str]:
    row, paper = gap.ours, _paper(gap.ours)
    optimum, value = (tables.number(paper[name]) if paper else "–" for name in ("optimum", "value"))
    our_value = tables.plus_minus({**row, "mean": row["optimum"] + row["mean"]})
    values = [optimum, tables.number(row["optimum"]), value, our_value]
    return [row["noise"], row["problem"], row["m"], *values, *gap.cells()]


if __name__ == "__main__":
    main("table2")
