"""Other packages' optimizers for several goals, behind our solver interface."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

import numpy as np

from simopt import Batch, Solver, Task
from simopt.solvers import Steps
from studies.benchmarks._peer_solvers import in_thread, suggested


@dataclass(frozen=True)
class _SamplePath(Solver):
    """Sees each plan's mean over the same few scenarios, and reports the best of all it saw."""

    scenarios: int = 1
    handles_requirements = handles_goals = True

    def _means(self, task: Task, points: Any) -> Generator[Batch, np.ndarray, Any]:
        """The goals, and how far beyond each bound of interest and each requirement they lie."""
        assert task.observed is not None
        n, first, space = self.scenarios, task.spent, task.space
        if space.constrained:
            points = space.repair(np.array(points), space.sample(len(points), task.rng), task.rng)
        yield Batch(np.repeat(points, n, axis=0), np.tile(np.arange(n), len(points)))
        _, _, goals, outputs = task.observed(first)
        goals, outputs = (
            t.reshape(len(points), n, t.shape[1]).mean(axis=1) for t in (goals, outputs)
        )
        low, high = task.limits.T
        missed = np.fmax(outputs - high, low - outputs) / np.fmin(abs(low), abs(high))
        return goals, np.hstack([(goals - task.reference) / abs(task.reference), missed])


@dataclass(frozen=True)
class NSGA2(_SamplePath):
    """pymoo's NSGA-II with operators for integers, and the bounds of interest as constraints."""

    def search(self, task: Task) -> Steps:
        from pymoo.algorithms.moo.nsga2 import NSGA2
        from pymoo.core.problem import Problem
        from pymoo.operators.crossover.sbx import SBX
        from pymoo.operators.mutation.pm import PM
        from pymoo.operators.repair.rounding import RoundingRepair
        from pymoo.operators.sampling.rnd import IntegerRandomSampling

        space, goals = task.space, len(task.reference)
        integers = {"eta": 3.0, "vtype": float, "repair": RoundingRepair()}
        algorithm = NSGA2(
            20, IntegerRandomSampling(), crossover=SBX(**integers), mutation=PM(**integers)
        )
        sizes = {
            "n_var": space.dimensions,
            "n_obj": goals,
            "n_ieq_constr": goals + len(task.limits),
        }
        problem = Problem(**sizes, xl=0, xu=space.upper, vtype=int)
        algorithm.setup(problem, termination=("n_gen", 10**9), seed=int(task.rng.integers(2**31)))
        while (brood := algorithm.ask()) is not None:
            means, beyond = yield from self._means(task, brood.get("X"))
            brood.set("F", means, "G", beyond, "H", np.empty((len(means), 0)))
            algorithm.tell(brood)


@dataclass(frozen=True)
class MultiTPE(_SamplePath):
    """Optuna's TPE for several objectives."""

    def search(self, task: Task) -> Steps:
        import optuna

        optuna.logging.set_verbosity(optuna.logging.ERROR)
        sampler = optuna.samplers.TPESampler(seed=int(task.rng.integers(2**31)))
        study = optuna.create_study(sampler=sampler, directions=["minimize"] * len(task.reference))
        while True:
            trial = study.ask()
            (means,), (limits,) = yield from self._means(task, [suggested(trial, task)])
            for k, beyond in enumerate(limits):
                trial.set_constraint(f"goal{k}", beyond)
            study.tell(trial, means.tolist())


@dataclass(frozen=True)
class RPERLE(Solver):
    """PyMOSO's R-PERLE with common random numbers, from a random start.

    Its answer is that of the last iteration that the budget let it finish.
    """

    handles_requirements = handles_goals = True

    def search(self, task: Task) -> Steps:
        from pymoso.chnbase import Oracle
        from pymoso.prng.mrg32k3a import MRG32k3a
        from pymoso.solvers import RPERLE

        start = tuple(task.space.sample(1, task.rng)[0].tolist())

        def work(ask: Callable[[Batch], np.ndarray | None]) -> None:
            class Ours(Oracle):
                num_obj, dim = 2, task.space.dimensions

                def hit(self, x: Any, m: int, *_: Any, **__: Any) -> Any:
                    if not task.space.feasible(np.array(x)):
                        return False, None, None
                    first = task.spent
                    if ask(Batch([x] * m, 10**5 * solver.nu + np.arange(m))) is None:
                        raise SystemExit  # which ends the thread quietly
                    goals = task.observed(first).goals  # type: ignore[misc]
                    errors = goals.std(axis=0, ddof=1) / m**0.5
                    return True, tuple(goals.mean(axis=0)), tuple(errors)

            class Reporting(RPERLE):
                def spsolve(self, warm_start: Any) -> Any:
                    found = super().spsolve(warm_start)
                    task.recommend(sorted(found))
                    return found

            oracle = Ours(MRG32k3a())
            oracle.set_crnflag(False)
            solver = Reporting(oracle, sprn=MRG32k3a(), x0=start)
            solver.solve(10**9)

        return in_thread(work)
