"""How often the intervals on a frontier's menu cover the truth."""

from pathlib import Path
from typing import Any

import numpy as np

import simopt
from simopt.stats.estimates import skew_adjusted
from studies.benchmarks import BENCHMARKS
from studies.harness import markdown, summaries
from studies.harness.command import main
from studies.harness.study import Runs, Study
from studies.problems.trade_offs import TRADE_OFFS

BUDGET, RUNS = 600, Runs(20, 2)
LABELS = ("call centre", "ward", "stations", "shifts")


def _covered(problem: Any, seed: int, question: dict[str, Any], more: int) -> float:
    """The share of the noisy goal's intervals. One run's plans share their scenarios, and so are
    covered or missed together; `more` estimates of the menu on other scenarios make up for that."""
    front = simopt.frontier(problem, BUDGET, **question, seed=seed, progress=False)
    name, hits = front.definition.goals[1].name, []
    for row in front.solutions:
        truth, n = problem.true_outputs(row.x)[name], row.outputs[name].n
        scenarios = (simopt.Streams(seed, k, "final") for k in range(n, n * (more + 1)))
        again = np.reshape(
            [problem.simulate(row.x, streams)[name] for streams in scenarios], (more, n)
        )
        hits += [e.low <= truth <= e.high for e in (row.outputs[name], *map(skew_adjusted, again))]
    return float(np.mean(hits))


def measure(study: Study) -> None:
    rows = []
    for label in study.among(LABELS):
        case = TRADE_OFFS[label]
        shares = study.repeat(f"intervals-{label}", case.make(), RUNS, _covered, case.question, 9)
        rows.append({"problem": label, **summaries.summary(100 * np.array(shares))})
    summaries.write(study.out / "menu_intervals.csv", rows)


def report(source: Path) -> str:
    rows = summaries.read(source / "menu_intervals.csv")
    return markdown.table(
        [row["problem"] for row in rows], [[markdown.plus_minus(r, 1) for r in rows]]
    )


if __name__ == "__main__":
    main(BENCHMARKS, "menu_intervals")
