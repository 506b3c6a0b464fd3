"""Replicating solutions that the user has chosen."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arguments import whole
from ..errors import ProblemError
from ..execution.progress import in_a_notebook
from ..execution.replicator import MAX_REPLICATIONS, Replicator
from ..problems.definition import SimulationProblem, examine
from ..results.evaluation import Evaluation, evaluation_of
from .input_error.agreement import Observed


def evaluate(
    problem: SimulationProblem,
    x: Mapping[str, Any],
    replications: int = 100,
    *,
    seed: int | None = None,
    workers: int = 1,
    executor: Any = None,
    timeout: float | None = None,
    progress: bool | None = None,
    observed: Any = None,
) -> Evaluation:
    """Estimate one solution. One seed gives every `x` the same scenarios, so `values` pair up.

    For a model without decisions, `x` is `{}`. One without an objective has no `estimate`.

    `observed` has the real system's values of some outputs, as in {"wait": daily_means}, or is a
    table with a column for each. The `agreement` is then the model's mean less the real one.

    Interrupting a notebook's kernel returns the estimate so far.
    """
    n = whole(replications, "replications", 1)
    if n > MAX_REPLICATIONS:
        raise ProblemError(f"replications must be at most {MAX_REPLICATIONS:,}, not {n:,}")
    real = None if observed is None else Observed(observed)
    examined = examine(problem, to_choose=False)
    with Replicator(problem, seed, workers, executor, timeout, examined=examined) as replicator:
        point = replicator.space.encode(x)
        replicator.show_progress(progress, n)
        try:
            first = 0 if real is None else 1
            if real is not None:  # a misspelt output is refused before the long run
                replicator.run(point[None], [0])
                real.match(replicator.observations.output_names)
            replicator.run(np.broadcast_to(point, (n - first, len(point))), np.arange(first, n))
        except KeyboardInterrupt:
            if not (in_a_notebook() and len(replicator.observations)):
                raise
    evaluation = evaluation_of(replicator.observations, point, replicator.seed)
    assert evaluation is not None  # a failure would have raised
    return evaluation if real is None else real.beside(evaluation)
