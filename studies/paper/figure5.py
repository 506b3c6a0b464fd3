"""Figure 5: the optimality gap in TP4 for m = 20, 50 and 100, with IS-COMPASS and IS-AHA."""

from pathlib import Path

from studies.harness import drawing, markdown, summaries
from studies.harness.command import main
from studies.harness.study import Study
from studies.paper import PAPER, tp4_runs


def measure(study: Study) -> None:
    optima = {tp4_runs.name(d): tp4_runs.problem(d).optimum for d in tp4_runs.DIMENSIONS}
    rows = (
        {**cell, **row}
        for cell, runs in tp4_runs.cells(study)
        for row in summaries.gap_curve(runs, optima[cell["problem"]])
    )
    summaries.write(study.out / "figure5.csv", rows)


def draw(source: Path, out: Path) -> None:
    rows = summaries.read(source / "figure5.csv")
    with drawing.figure(out, "figure5", 4.8, 2, 4, sharex=True, sharey=True) as (page, grid):
        for panels, (noise, at_noise) in zip(
            grid, summaries.by(rows, "noise").items(), strict=True
        ):
            for axes, (name, own) in zip(
                panels, summaries.by(at_noise, "problem").items(), strict=True
            ):
                for solver, curve in summaries.by(own, "solver").items():
                    drawing.curve(axes, curve, solver, band=False)
                axes.set(title=f"{name}, noise {noise}", xscale="log")
            panels[0].set_ylabel("Optimality gap")
        for axes in grid.flat:
            drawing.gap_axis(axes, 10)
        for axes in grid[-1]:
            axes.set_xlabel("Replications")
        page.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3)


def report(source: Path) -> str:
    rows = summaries.read(source / "figure5.csv")
    solvers = summaries.by(rows, "solver")
    lines = [
        [
            noise,
            name,
            *(markdown.plus_minus(c[-1], 0) for c in summaries.by(own, "solver").values()),
        ]
        for noise, at_noise in summaries.by(rows, "noise").items()
        for name, own in summaries.by(at_noise, "problem").items()
    ]
    counts = ["Runs", "", *(own[0]["runs"] for own in solvers.values())]
    table = markdown.table(["Noise", "Problem", *solvers], [*lines, counts])
    return f"The gap after {rows[-1]['replications']:,} replications:\n\n{table}"


if __name__ == "__main__":
    main(PAPER, "figure5")
