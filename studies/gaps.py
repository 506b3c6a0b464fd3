"""What the studies of the adaptive solver share: measuring gaps, and writing them down.

python -m studies.gaps [OUT] rewrites the tables of docs/adaptive.md.
"""

from __future__ import annotations

import argparse
import importlib
import math
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import gmab
import simopt

from .paper import data, page

COMMITTED = Path(__file__).parent / "data" / "adaptive"
PAGE = page.DOCS / "adaptive.md"
SOLVERS = {"adaptive": gmab.AdaptiveGMAB(), "gmab": gmab.GMAB()}
SEED = 2026
_SCORING = 500


class Case(NamedTuple):
    """Without an exact optimum, gaps are measured from `best_known`, on shared scenarios."""

    label: str
    make: Callable[[], Any]
    budget: int
    runs: int
    target: float | None = None
    best_known: dict[str, Any] | None = None


def arguments(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--out", type=Path, default=Path("out"), help="folder for the results")
    parser.add_argument("--runs", type=int, help="runs of each solver on each problem")
    parser.add_argument("--only", default="", help="only problems whose label holds this text")
    parser.add_argument("--workers", type=int, default=1)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    return options


def measure(
    name: str, cases: Iterable[Case], solvers: Mapping[str, Any], options: argparse.Namespace
) -> None:
    """Write OUT/name.csv. Finished runs are kept beside it, so a study can be resumed."""
    store = options.out / f"{name}.db"
    found = (row for case in chosen(cases, options) for row in rows(case, solvers, store, options))
    data.write(options.out / f"{name}.csv", found)


def chosen(cases: Iterable[Case], options: argparse.Namespace) -> list[Case]:
    kept = [case for case in cases if options.only.lower() in case.label.lower()]
    if not kept:
        raise SystemExit(f"no problem's label holds {options.only!r}")
    return kept


def rows(
    case: Case, solvers: Mapping[str, Any], store: Path, options: argparse.Namespace
) -> Iterator[data.Row]:
    problem = case.make()
    if case.best_known is None:
        best = problem.optimum
    else:
        best = simopt.evaluate(problem, case.best_known, _SCORING, seed=SEED).estimate.mean
    sign = -1 if problem.maximize else 1
    study = simopt.benchmark(
        {case.label: problem},
        solvers,
        case.budget,
        options.runs or case.runs,
        seed=SEED,
        marks=1,
        replications=_SCORING,
        workers=options.workers,
        store=store,
    )
    for solver in (name for name in solvers if (case.label, name) not in study.refused):
        gaps = [sign * (run.value - best) for run in study.runs_of(case.label, solver)]
        row = {"problem": case.label, "budget": case.budget, "solver": solver, **data.summary(gaps)}
        print(f"{case.label} at {case.budget:,}, {solver}: {shown(row)}", flush=True)
        yield {**row, "worst": max(gaps)}


def by_case(path: Path) -> dict[tuple[str, int], dict[str, data.Row]]:
    """The rows of a study, by problem and budget and then by solver."""
    found: dict[tuple[str, int], dict[str, data.Row]] = {}
    for row in data.read(path):
        found.setdefault((row["problem"], row["budget"]), {})[row["solver"]] = row
    return found


def shown(row: data.Row) -> str:
    """The mean, to the second digit of its standard error."""
    mean, error = row["mean"], row["stderr"]
    if not 1e-9 < error < math.inf:
        return f"{round(mean, 9) + 0.0:.3g}"
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{mean:,.{decimals}f} ± {error:,.{decimals}f}"


def ratio(rows: Mapping[str, data.Row]) -> float:
    """The adaptive solver's mean gap over GMAB's."""
    ours, theirs = (max(rows[solver]["mean"], 0) for solver in SOLVERS)
    return ours / theirs if theirs else math.inf if ours else 1.0


def beside_gmab(rows: Mapping[str, data.Row]) -> Sequence[Any]:
    """Cells for the runs, both gaps and their ratio."""
    ours, theirs = rows["adaptive"], rows["gmab"]
    return [ours["runs"], shown(ours), shown(theirs), f"{ratio(rows):.2f}"]


def main() -> None:
    parser = argparse.ArgumentParser("python -m studies.gaps", description=__doc__)
    parser.add_argument("out", nargs="?", type=Path, help="first take the CSV files of this --out")
    out = parser.parse_args().out
    if out is not None:
        for path in COMMITTED.glob("*.csv"):
            if (out / path.name).exists():
                shutil.copy(out / path.name, path)
    for path in (PAGE, page.DOCS / "comparison.md", page.DOCS / "constraints.md"):
        path.write_text(filled(path.read_text(encoding="utf-8"), page.DOCS / "images"), "utf-8")


def filled(text: str, images: Path) -> str:
    """The page with each script's block written afresh from the committed data."""

    def block(match: Any) -> str:
        report = importlib.import_module(f"studies.{match[1]}").report(COMMITTED, images)
        return f"<!-- written by studies.{match[1]} -->\n\n{report}\n\n<!-- end -->"

    return page._BLOCK.sub(block, text)


if __name__ == "__main__":
    main()
