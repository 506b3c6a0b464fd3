"""Figure 5: the optimality gap in TP4 for m = 20, 50 and 100, with IS-COMPASS and IS-AHA."""

from __future__ import annotations

from pathlib import Path

from .paper import data, drawing, tables, wells
from .paper.command import main
from .paper.study import Study


def measure(study: Study) -> None:
    optima = {wells.name(d): wells.problem(d).optimum for d in wells.DIMENSIONS}
    rows = (
        {**cell, **row}
        for cell, runs in wells.cells(study)
        for row in data.gap_curve(runs, optima[cell["problem"]])
    )
    data.write(study.out / "figure5.csv", rows)


def report(source: Path, out: Path) -> str:
    rows = data.read(source / "figure5.csv")
    solvers, lines = data.by(rows, "solver"), []
    with drawing.figure(out, "figure5", 4.8, 2, 4, sharex=True, sharey=True) as (page, grid):
        for panels, (noise, at_noise) in zip(grid, data.by(rows, "noise").items(), strict=True):
            for axes, (name, own) in zip(panels, data.by(at_noise, "problem").items(), strict=True):
                curves = data.by(own, "solver")
                for solver, curve in curves.items():
                    drawing.curve(axes, curve, solver, band=False)
                axes.set(title=f"{name}, noise {noise}", xscale="log")
                ends = (tables.plus_minus(curve[-1], 0) for curve in curves.values())
                lines.append([noise, name, *ends])
            panels[0].set_ylabel("Optimality gap")
        for axes in grid.flat:
            drawing.gap_axis(axes, 10)
        for axes in grid[-1]:
            axes.set_xlabel("Replications")
        page.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    counts = ["Runs", "", *(own[0]["runs"] for own in solvers.values())]
    table = tables.markdown(["Noise", "Problem", *solvers], [*lines, counts])
    return f"The gap after {rows[-1]['replications']:,} replications:\n\n{table}"


if __name__ == "__main__":
    main("figure5")
