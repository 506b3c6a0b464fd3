"""Getting many jobs done: in parallel, and none of them twice."""

from __future__ import annotations

import json
import os
import pickle
from collections.abc import Generator
from concurrent.futures import as_completed
from contextlib import ExitStack, closing
from typing import Any

from ..execution.parcels import pack
from ..execution.pool import serve_parent
from ..progress import wanted
from ..storage.database import Database, Format
from .job import Job

STUDY = Format(
    name="benchmark store",
    application_id=0x53494D42,  # "SIMB"
    version=1,
    schema="CREATE TABLE runs (key TEXT PRIMARY KEY, run TEXT NOT NULL);",
)
# The runs already fill the cores, so threads inside NumPy would only get in each other's way.
_ENVIRONMENT = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "PYTHONSAFEPATH": "1"}


def complete(
    jobs: dict[str, Job], store: Any, workers: int, progress: bool | None
) -> dict[str, Any]:
    """The answer of each job by its key, from the store where it has it."""
    from tqdm import tqdm

    with ExitStack() as stack:
        database, answers = None, {}
        if store is not None:
            database = stack.enter_context(closing(Database(store, STUDY)))
            database.lock()
            answers = _stored(database, jobs)
        waiting = {key: job for key, job in jobs.items() if key not in answers}
        bar = tqdm(
            total=len(jobs),
            initial=len(answers),
            unit=" run",
            smoothing=0,
            leave=False,
            disable=not wanted(progress),
        )
        with bar, closing(_answers(waiting, workers)) as finished:
            for key, answer in finished:
                answers[key] = answer
                if database is not None:
                    database.write(("INSERT INTO runs VALUES (?, ?)", (key, json.dumps(answer))))
                bar.update()
    return answers


def _stored(database: Database, jobs: dict[str, Job]) -> dict[str, Any]:
    if not database.exists:
        return {}
    with database.reading() as connection:
        rows = connection.execute("SELECT key, run FROM runs")
        return {key: json.loads(run) for key, run in rows if key in jobs}


def _answers(jobs: dict[str, Job], workers: int) -> Generator[tuple[str, Any], None, None]:
    if workers == 1 or not jobs:
        yield from ((key, job.run()) for key, job in jobs.items())
        return
    from loky import ProcessPoolExecutor

    parcels = {key: pack(job, job.judge.problem) for key, job in jobs.items()}
    executor = ProcessPoolExecutor(
        workers, env=_ENVIRONMENT, initializer=serve_parent, initargs=(os.getpid(),)
    )
    try:
        futures = {executor.submit(_run, parcel): key for key, parcel in parcels.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        executor.shutdown(kill_workers=True)


def _run(parcel: bytes) -> dict[str, Any]:
    return pickle.loads(parcel).run()
