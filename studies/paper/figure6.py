"""Figure 6: the gap for each mutation probability and m, and the diversity of the elite."""

import argparse
import itertools
import math
import statistics
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from scipy.spatial.distance import pdist

import gmab
import models
import simopt
from studies.harness import drawing, markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study, grouped
from studies.harness.summaries import Row
from studies.paper import PAPER, tp4_runs

PROBLEMS = {"TP1": (models.Inventory(), 2000), "TP4_D05": (tp4_runs.problem(5), 10_000)}
PROBABILITIES = [i / 20 for i in range(1, 21)]
# The crossover probabilities, the mutation probabilities and the values of m, for each --grid.
GRIDS = {
    "coarse": ([1.0], (0.05, 0.25, 0.5, 0.75, 1.0), (10, 20, 50, 100)),
    "full": ([1.0], PROBABILITIES, range(10, 101, 10)),
    "factorial": (PROBABILITIES, PROBABILITIES, range(10, 101, 10)),
}
GRID_RUNS, DIVERSITY_RUNS, PLAN = Runs(20, 2), Runs(10, 2), {"adaptive": Runs(20, 2)}


def add_options(parser: argparse.ArgumentParser) -> None:
    meaning = "of Figure 6: 20 settings, the paper's 200, or 200 at each of 20 crossovers"
    parser.add_argument("--grid", choices=list(GRIDS), help=meaning)


def measure(study: Study) -> None:
    summaries.write(study.out / "figure6.csv", _grid(study))
    summaries.write(study.out / "figure6-diversity.csv", _diversity(study))


def _grid(study: Study) -> Iterator[Row]:
    crossovers, mutations, populations = GRIDS[study.grid]
    if study.size == "smoke":
        crossovers, mutations, populations = crossovers[-2:], mutations[:2], populations[:2]
    for name, (problem, budget) in PROBLEMS.items():
        budget = study.budget(budget)
        for crossover in crossovers:
            settings = itertools.product(populations, [crossover], mutations)
            solvers = {repr(s): s for s in itertools.starmap(gmab.GMAB, settings)}
            store = f"grid-{name}-crossover-{crossover}"
            done = study.benchmark(store, problem, solvers, budget, GRID_RUNS, marks=1)
            for (_, label), runs in grouped(done.runs).items():
                s = solvers[label]
                yield _cell(name, "GMAB", (s.crossover, s.mutation, s.population), runs)
        for solver, count in study.chosen(PLAN):
            done = study.benchmark(f"grid-{name}-{solver}", problem, solver, budget, count, marks=1)
            yield _cell(name, "Adaptive", ("", "", ""), done.runs)


def _cell(problem: str, solver: str, settings: tuple[Any, ...], runs: list[Any]) -> Row:
    named = dict(zip(("crossover", "mutation", "m"), settings, strict=True))
    head = {"problem": problem, "replications": runs[0].marks[-1], "solver": solver}
    return {**head, **named, **summaries.summary([run.gap for run in runs])}


def _diversity(study: Study) -> Iterator[Row]:
    for name, (problem, budget) in PROBLEMS.items():
        marks = np.linspace(0, study.budget(budget), 21)[:-1].astype(int).tolist()
        for label, solver in tp4_runs.POPULATIONS.items():
            store = f"diversity-{name}-m{solver.population}"
            runs = study.repeat(store, problem, DIVERSITY_RUNS, elite_spread, solver, marks)
            for mark, values in zip(marks, np.transpose(runs), strict=True):
                yield {"problem": name, "solver": label, "replications": mark} | summaries.summary(
                    values
                )


def elite_spread(problem: Any, seed: int, solver: gmab.GMAB, marks: list[int]) -> list[float]:
    """At each mark, the mean distance within the elite, as a share of the box's diagonal."""
    m = solver.population
    search = simopt.Search(problem, marks[-1] + 2 * m, solver=solver, seed=seed, validation=0)
    # Both problems have one range for all their variables.
    ((low, high),) = set(problem.bounds.values())
    spreads = []
    for mark in marks:
        while search.replications + len(trials := search.ask()) <= mark:
            if hasattr(problem, "simulate_batch"):
                search.tell(problem.simulate_batch(*zip(*trials, strict=True)))
            else:
                search.tell(itertools.starmap(problem.simulate, trials))
        # A batch begins with the elite, or at first with the random start.
        elite = np.array([np.hstack(list(trial.x.values())) for trial in trials[:m]])
        spreads.append(pdist(elite).mean() / (high - low) / math.sqrt(elite.shape[1]))
    return spreads


def draw(source: Path, out: Path) -> None:
    problems = summaries.by(summaries.read(source / "figure6.csv"), "problem")
    with drawing.figure(out, "figure6", 3.1, 1, 2, sharey=True) as (page, panels):
        for letter, axes, rows in zip("ab", panels, problems.values(), strict=True):
            _heat_map(page, axes, summaries.where(rows, crossover=1), letter)
        panels[0].set_ylabel("m")
    _draw_diversity(summaries.read(source / "figure6-diversity.csv"), out)
    if len(summaries.by(summaries.where(problems["TP1"], solver="GMAB"), "crossover")) > 1:
        _draw_crossover(problems, out)


def report(source: Path) -> str:
    problems = summaries.by(summaries.read(source / "figure6.csv"), "problem")
    head = ["Problem", "Runs a setting", "Least gap", "Median", "Greatest", "Adaptive", "Its runs"]
    return markdown.table(head, itertools.starmap(_range, problems.items()))


def _heat_map(page: Any, axes: Any, rows: list[Row], letter: str) -> None:
    mutations, populations = list(summaries.by(rows, "mutation")), list(summaries.by(rows, "m"))
    gaps = summaries.column(rows, "mean").reshape(len(populations), len(mutations))
    norm = LogNorm(max(gaps.min(), gaps.max() / 100), gaps.max(), clip=True)
    image = axes.imshow(gaps, "viridis_r", norm, origin="lower", aspect="auto")
    bar = page.colorbar(image, ax=axes, label="Optimality gap", format="{x:g}")
    bar.ax.yaxis.set_minor_formatter(lambda x, _: f"{x:g}" if f"{x:e}"[0] in "25" else "")
    every = math.ceil(len(mutations) / 5)
    axes.set_xticks(range(len(mutations))[::every], mutations[::every])
    axes.set_yticks(range(len(populations)), populations)
    if every == 1:
        for (row, column), gap in np.ndenumerate(gaps):
            colour = "white" if norm(gap) > 0.5 else "black"
            text = f"{gap:.{0 if gap >= 10 else 2}f}"
            axes.text(column, row, text, color=colour, ha="center", va="center")
    title = f"({letter}) {rows[0]['problem']}, {rows[0]['replications']:,} replications"
    axes.set(title=title, xlabel="Mutation probability")


def _range(name: str, rows: list[Row]) -> list[Any]:
    grid = summaries.where(rows, crossover=1)
    gaps = summaries.column(grid, "mean")
    spread = [markdown.number(f(gaps)) for f in (min, statistics.median, max)]
    rival = [
        [markdown.plus_minus(row), row["runs"]] for row in summaries.where(rows, solver="Adaptive")
    ]
    return [name, grid[0]["runs"], *spread, *(rival[0] if rival else "––")]


def _draw_diversity(rows: list[Row], out: Path) -> None:
    with drawing.figure(out, "figure6-diversity", 2.6, 1, 2, sharey=True) as (_, panels):
        for axes, (name, own) in zip(panels, summaries.by(rows, "problem").items(), strict=True):
            for solver, curve in summaries.by(own, "solver").items():
                drawing.curve(axes, curve, solver)
            axes.set(title=name, xlabel="Replications", xlim=(0, None))
            axes.locator_params(axis="x", nbins=5)
        panels[0].set(ylabel="Mean distance within the elite\n(share of the diagonal)", ylim=0)
        panels[0].legend()


def _draw_crossover(problems: dict[str, list[Row]], out: Path) -> None:
    with drawing.figure(out, "figure6-crossover", 2.6, 1, 2) as (_, panels):
        for axes, (name, rows) in zip(panels, problems.items(), strict=True):
            levels = summaries.by(summaries.where(rows, solver="GMAB"), "crossover")
            gaps = [summaries.column(level, "mean").mean() for level in levels.values()]
            axes.plot(list(levels), gaps, "o-", color=drawing.BLUE, markersize=3)
            axes.set(title=name, xlabel="Crossover probability", ylim=0)
        panels[0].set_ylabel("Optimality gap, mean over the grid")


if __name__ == "__main__":
    main(PAPER, "figure6")
