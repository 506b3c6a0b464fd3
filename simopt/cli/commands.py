"""The commands. A function's docstring is its help."""

from __future__ import annotations

import inspect
import keyword
import re
from importlib import resources
from pathlib import Path
from typing import Annotated, Any

import typer

import simopt

from ..errors import ProblemError
from ..registry import DEFAULT_SOLVER, entries, load_entry
from ..summary import aligned
from .options import (
    Csv,
    Json,
    Model,
    Scheduler,
    Seed,
    Settings,
    Timeout,
    Workers,
    check_destinations,
    clean_output,
    count_option,
    executor_at,
    present,
)
from .targets import load_problem, load_solver
from .values import read_solution

Solution = Annotated[
    list[str] | None,
    typer.Argument(metavar="NAME=VALUE...", help="Such as s=17 q=36, or capacity=4,3,3."),
]
Store = Annotated[Path | None, typer.Option(help="Save to this file, and resume from it.")]
Report = Annotated[Path | None, typer.Option(help="Write an HTML report to this file.")]


def run(
    model: Model,
    budget: Annotated[int | None, count_option("Replications to spend in all.")] = None,
    time_limit: Annotated[float | None, typer.Option(help="Seconds to spend.")] = None,
    solver: Annotated[
        str, typer.Option(help="A name (see list), or file.py:name.")
    ] = DEFAULT_SOLVER,
    solver_settings: Annotated[
        list[str] | None,
        typer.Option("--solver-set", metavar="NAME=VALUE", help="A setting of the solver."),
    ] = None,
    settings: Settings = None,
    seed: Seed = None,
    validation: Annotated[int | None, count_option("Replications kept for the estimate.")] = None,
    start: Annotated[
        list[str] | None,
        typer.Option(metavar="SOLUTION", help='One to try first and compare with: "s=20 q=40".'),
    ] = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    store: Store = None,
    on_error: Annotated[str, typer.Option(help="raise, or skip a failed replication.")] = "raise",
    timeout: Timeout = None,
    report: Report = None,
    csv: Csv = None,
    as_json: Json = False,
) -> int:
    """Optimize a model."""
    if budget is None and time_limit is None:
        raise ProblemError("give --budget (replications), --time-limit (seconds) or both")
    check_destinations(report, csv, store=store)
    with clean_output(as_json):
        problem = load_problem(model, settings)
        with executor_at(scheduler) as executor:
            result = simopt.optimize(
                problem,
                budget,
                solver=load_solver(solver, solver_settings),
                seed=seed,
                time_limit=time_limit,
                validation=validation,
                start=[read_solution(text, problem.variables) for text in start or ()],
                workers=workers,
                executor=executor,
                store=store,
                on_error=on_error,
                timeout=timeout,
            )
    _deliver(result, as_json, csv, report)
    return 130 if result.stopped == "interrupted" else 0


def show(
    store: Annotated[Path, typer.Argument(metavar="STORE", help="A file made by run --store.")],
    report: Report = None,
    csv: Csv = None,
    as_json: Json = False,
) -> None:
    """Show a stored run, finished or not, without its model."""
    check_destinations(report, csv, store=store)
    _deliver(simopt.load(store), as_json, csv, report)


def _deliver(result: simopt.Result, as_json: bool, csv: Path | None, report: Path | None) -> None:
    present(result, as_json)
    if csv is not None:
        result.to_csv(csv)
    if report is not None:
        result.report(report)


def evaluate(
    model: Model,
    solution: Solution = None,
    replications: Annotated[int, count_option("Replications to spend.")] = 100,
    settings: Settings = None,
    seed: Seed = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    timeout: Timeout = None,
    as_json: Json = False,
) -> None:
    """Estimate one solution."""
    with clean_output(as_json):
        problem = load_problem(model, settings)
        x = read_solution(" ".join(solution or ()), problem.variables)
        with executor_at(scheduler) as executor:
            evaluation = simopt.evaluate(
                problem,
                x,
                replications,
                seed=seed,
                workers=workers,
                executor=executor,
                timeout=timeout,
            )
    present(evaluation, as_json)


def check(
    model: Model,
    solution: Solution = None,
    replications: Annotated[int, count_option("Replications of each solution tried.")] = 12,
    budget: Annotated[int, count_option("The budget whose time to estimate.")] = 2000,
    settings: Settings = None,
    seed: Seed = 0,
    timeout: Timeout = None,
    as_json: Json = False,
) -> int:
    """Test a model's randomness, noise and speed with a few replications."""
    with clean_output(as_json):
        problem = load_problem(model, settings)
        x = read_solution(" ".join(solution), problem.variables) if solution else None
        diagnosis = simopt.check(
            problem, x, replications, budget=budget, seed=seed, timeout=timeout
        )
    present(diagnosis, as_json)
    return 0 if diagnosis.ok else 1


def benchmark(
    models: Annotated[
        list[str], typer.Argument(metavar="MODEL...", help="Built-in names, or file.py:name.")
    ],
    budget: Annotated[int, count_option("Replications for each run.")],
    solvers: Annotated[
        list[str] | None,
        typer.Option(
            "--solver", help="Repeat for each solver.  [default: adaptive, gmab and random]"
        ),
    ] = None,
    runs: Annotated[int, count_option("Independent runs of each solver.")] = 20,
    replications: Annotated[int, count_option("For scoring, where no truth is known.")] = 200,
    settings: Settings = None,
    seed: Annotated[int, typer.Option(help="Decides the seeds of all runs.")] = 0,
    workers: Workers = 1,
    store: Store = None,
    csv: Csv = None,
    as_json: Json = False,
) -> None:
    """Compare solvers over independent runs."""
    check_destinations(csv, store=store)
    with clean_output(as_json):
        scores = simopt.benchmark(
            {model: load_problem(model, settings) for model in models},
            {name: load_solver(name) for name in solvers or (DEFAULT_SOLVER, "gmab", "random")},
            budget,
            runs,
            seed=seed,
            replications=replications,
            workers=workers,
            store=store,
        )
    present(scores, as_json)
    if csv is not None:
        scores.to_csv(csv)


def list_names(as_json: Json = False) -> None:
    """List the built-in models and the solvers."""
    found = {"models": _described("problem"), "solvers": _described("solver")}
    if as_json:
        present(found, as_json)
        return
    tables = {
        title: aligned([("  " + ", ".join(row["names"]), row["description"]) for row in rows])
        for title, rows in found.items()
    }
    print("\n\n".join(f"{title.capitalize()}\n{table}" for title, table in tables.items()))


def _described(kind: str) -> list[dict[str, Any]]:
    aliases: dict[str, list[str]] = {}
    for name, entry in entries(kind).items():
        aliases.setdefault(entry.value, []).append(name)
    return [
        {"names": names, "description": _first_line(kind, names[0])} for names in aliases.values()
    ]


def _first_line(kind: str, name: str) -> str:
    try:
        return (inspect.getdoc(load_entry(kind, name)) or "").partition("\n")[0]
    except ProblemError as error:  # one broken plug-in must not hide the rest
        return str(error)


def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="Such as ward.py.")],
) -> None:
    """Write a working SimPy model to edit."""
    if path.suffix != ".py":
        path = path.parent / f"{path.name}.py"
    template = resources.files(__package__).joinpath("template.py").read_text(encoding="utf-8")
    name = re.sub(r"\W", "_", path.stem)
    taken = re.search(rf"\b{name}\b", template) and name != "ward"
    if not name.isidentifier() or keyword.iskeyword(name) or taken:
        name = "model"
    source = template.replace("def ward(", f"def {name}(").replace("(ward,", f"({name},")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(source)
    except FileExistsError:
        raise ProblemError(f"{path} exists, and was left alone; choose another name") from None
    except OSError as error:
        raise ProblemError(f"cannot write {path}: {error.strerror}") from None
    target = f'"{path}:{name}"' if " " in str(path) else f"{path}:{name}"
    print(f"Wrote {path}. Edit it, then:\n  simopt check {target}")
    print(f"  simopt run {target} --budget 1000 --seed 1")
