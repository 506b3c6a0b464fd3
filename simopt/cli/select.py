"""The `select` command."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import simopt

from ..errors import ProblemError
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
from .targets import load_problem


def select(
    model: Model,
    candidates: Annotated[
        Path,
        typer.Argument(metavar="TABLE", help="A CSV file with a row for each, or a run's store."),
    ],
    delta: Annotated[
        float | None, typer.Option(help="The smallest difference that matters; gives a guarantee.")
    ] = None,
    budget: Annotated[
        int | None, count_option("Replications to spend; with --delta, a cap on them.")
    ] = None,
    method: Annotated[
        str | None, typer.Option(help="kn, rinott or ocba.  [default: kn with --delta, else ocba]")
    ] = None,
    confidence: Annotated[float, typer.Option(help="The probability to guarantee.")] = 0.95,
    first_stage: Annotated[int | None, count_option("Replications for all at first.")] = None,
    top: Annotated[int | None, count_option("Take only the first N candidates.")] = None,
    settings: Settings = None,
    seed: Seed = None,
    workers: Workers = 1,
    scheduler: Scheduler = None,
    timeout: Timeout = None,
    csv: Csv = None,
    as_json: Json = False,
) -> None:
    """Choose the best of the solutions in a table."""
    check_destinations(csv)
    if csv is not None and csv.resolve() == candidates.resolve():
        raise ProblemError(f"--csv would overwrite the candidates in {csv}; choose another name")
    with clean_output(as_json):
        problem = load_problem(model, settings)
        with executor_at(scheduler) as executor:
            selection = simopt.select(
                problem,
                candidates,
                budget,
                delta=delta,
                method=method,
                confidence=confidence,
                first_stage=first_stage,
                top=top,
                seed=seed,
                workers=workers,
                executor=executor,
                timeout=timeout,
            )
    present(selection, as_json)
    if csv is not None:
        selection.to_csv(csv)
