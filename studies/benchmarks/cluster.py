"""How much faster a run is on a Dask cluster on this machine, with a model that only sleeps."""

import logging
import time
from pathlib import Path
from typing import Any

import simopt
from studies.benchmarks import BENCHMARKS
from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Study

PROCESSES, THREADS, BUDGET, SECONDS = 4, 16, 2560, 0.5
# The shape of the gamma distribution of a replication's time
TIMES = {"equal": None, "uneven, sd 30% of the mean": 11, "exponential": 1}


def _timed(client: Any, shape: float | None, seed: int) -> float:
    """The sum of the replications' times, over the run's."""

    @simopt.problem({"x": simopt.Integer(0, 50, size=4)}, objective="cost")
    def sleeper(x: dict[str, Any], streams: simopt.Streams) -> dict[str, float]:
        own = streams["time", *x["x"]]
        time.sleep(seconds := SECONDS if shape is None else own.gamma(shape, SECONDS / shape))
        return {"cost": sum((v - 20) ** 2 for v in x["x"]) + own.normal(0, 20), "seconds": seconds}

    began = time.perf_counter()
    result = simopt.optimize(
        sleeper, BUDGET, seed=seed, executor=client, width=PROCESSES * THREADS, progress=False
    )
    took, fresh = time.perf_counter() - began, result.outputs["seconds"]
    searched = sum(row.n * (row.outputs["seconds"] or 0) for row in result.solutions)
    return (searched + fresh.n * fresh.mean) / took


def measure(study: Study) -> None:
    from distributed import Client, LocalCluster

    quiet: dict[str, Any] = {"dashboard_address": None, "silence_logs": logging.ERROR}
    quiet["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(
        n_workers=PROCESSES, threads_per_worker=THREADS, host="127.0.0.1", **quiet
    )
    with cluster, Client(cluster) as client:
        rows = [
            {"times": t, "speed": _timed(client, TIMES[t], study.seed)} for t in study.among(TIMES)
        ]
    summaries.write(study.out / "cluster.csv", rows)


def report(source: Path) -> str:
    rows = summaries.read(source / "cluster.csv")
    lines = ([row["times"], f"{row['speed']:.0f}"] for row in rows)
    return markdown.table(["Times of the replications", "Speed-up on 64 slots"], lines)


if __name__ == "__main__":
    main(BENCHMARKS, "cluster")
