"""Other packages' optimizers for reals and for orders, behind our solver interface."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from simopt import Batch, Solver, Task
from simopt.solvers import Steps
from studies.benchmarks._peer_solvers import in_thread


def _from_cube(task: Task, places: Any) -> np.ndarray:
    """Shares that must sum to 1 are searched as free weights, and then scaled."""
    space, places = task.space, np.clip(np.atleast_2d(places), 0, 1)
    if not space.has_equalities:
        return np.rint(places * space.upper)
    ends = np.rint(
        np.cumsum(places + 1e-12, axis=1) / (places + 1e-12).sum(axis=1)[:, None] * space.upper
    )
    return np.diff(ends, axis=1, prepend=0)


@dataclass(frozen=True)
class RealCMA(Solver):
    """CMA-ES from a random start, with so many new shared `scenarios` for each generation.

    Its mean is its answer.
    """

    scenarios: int = 1

    def search(self, task: Task) -> Steps:
        import cma

        d, rng = task.space.dimensions, task.rng
        n = self.scenarios
        options = {
            "bounds": [0, 1],
            "seed": int(rng.integers(1, 2**31)),
            "verbose": -9,
        }
        strategy = cma.CMAEvolutionStrategy(rng.uniform(0.1, 0.9, d), 0.3, options)
        while True:
            asked = strategy.ask()
            scenarios = n * strategy.countiter + np.tile(np.arange(n), len(asked))
            values = yield Batch(np.repeat(_from_cube(task, asked), n, axis=0), scenarios)
            strategy.tell(asked, values.reshape(-1, n).mean(axis=1).tolist())
            task.recommend(_from_cube(task, strategy.result.xfavorite)[0])


@dataclass(frozen=True)
class BOBYQA(Solver):
    """Py-BOBYQA from a random start, on the mean of the same scenarios at every point.

    It takes as many scenarios as leave it so many `points`, and is told if noise remains.
    """

    points: int

    def search(self, task: Task) -> Steps:
        import pybobyqa

        d, n = task.space.dimensions, max(task.budget // self.points, 1)
        start = task.rng.uniform(0.1, 0.9, d)

        def work(ask: Callable[[Batch], np.ndarray | None]) -> None:
            best = np.inf

            def objective(place: np.ndarray) -> float:
                nonlocal best
                (point,) = _from_cube(task, place)
                if (values := ask(Batch([point] * n, np.arange(n)))) is None:
                    raise SystemExit  # which ends the thread quietly
                if values.mean() < best:
                    best = values.mean()
                    task.recommend(point)
                return float(values.mean())

            warnings.filterwarnings("ignore", module="pybobyqa")
            box, noisy = (np.zeros(d), np.ones(d)), not task.common_streams
            pybobyqa.solve(
                objective,
                start,
                bounds=box,
                rhobeg=0.1,
                rhoend=1e-4,
                maxfun=10**6,
                objfun_has_noise=noisy,
                do_logging=False,
            )

        return in_thread(work)


@dataclass(frozen=True)
class PermutationGA(Solver):
    """pymoo's GA with order crossover and inversion, on the mean of the same few scenarios."""

    scenarios: int = 1

    def search(self, task: Task) -> Steps:
        from pymoo.algorithms.soo.nonconvex.ga import GA
        from pymoo.core.problem import Problem
        from pymoo.operators.crossover.ox import OrderCrossover
        from pymoo.operators.mutation.inversion import InversionMutation
        from pymoo.operators.sampling.rnd import PermutationRandomSampling

        space, n = task.space, self.scenarios
        operators = {"crossover": OrderCrossover(), "mutation": InversionMutation()}
        algorithm = GA(20, PermutationRandomSampling(), **operators)
        problem = Problem(n_var=space.dimensions, n_obj=1, xl=0, xu=space.dimensions - 1, vtype=int)
        algorithm.setup(problem, termination=("n_gen", 10**9), seed=int(task.rng.integers(2**31)))
        while (brood := algorithm.ask()) is not None:
            points = space.points(brood.get("X"))
            values = yield Batch(np.repeat(points, n, axis=0), np.tile(np.arange(n), len(points)))
            brood.set("F", values.reshape(-1, n).mean(axis=1)[:, None])
            brood.set("G", np.empty((len(points), 0)), "H", np.empty((len(points), 0)))
            algorithm.tell(brood)
            task.recommend(space.points(algorithm.opt.get("X"))[0])
