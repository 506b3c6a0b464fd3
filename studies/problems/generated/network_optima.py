"""Find the best plan of each stock network by long runs of CMA-ES on its fixed scenarios."""

import csv

import numpy as np

from studies.problems.generated.networks import BEST_PLANS, INSTANCES, SITES, Network

_STARTS = 3
# Scenarios, first step and evaluations: a rough search, and then one on the truth
_ROUGH, _FINE = (12, 1.0, 2500), (400, 0.05, 500)
_PENALTY = 1.0  # in the logarithm of the cost, for missing a limit by as much again


def best_plan(network: Network) -> np.ndarray:
    start = np.log(np.repeat([150.0, 20.0], SITES))
    rough = [_search(network, start, *_ROUGH, seed) for seed in range(1, _STARTS + 1)]
    _, plan = min(rough, key=lambda found: found[0])
    _, plan = _search(network, np.log1p(plan), *_FINE, seed=1)
    while (missed := network.truth(plan)[1] > network.limits[:, 1]).any():
        plan[1:SITES] += missed
    return plan


def _search(
    network: Network, start: np.ndarray, scenarios: int, step: float, evaluations: int, seed: int
) -> tuple[float, np.ndarray]:
    import cma

    def plan_at(logs: np.ndarray) -> np.ndarray:
        return np.clip(np.rint(np.expm1(logs)), 0, network.high).astype(np.int64)

    def merit(logs: np.ndarray) -> float:
        cost, lost = network.mean_over(plan_at(logs), scenarios)
        excess = np.maximum(lost / network.limits[:, 1] - 1, 0).sum()
        return float(np.log(cost) + _PENALTY * excess + 0.01 * (np.minimum(logs, 0) ** 2).sum())

    options = {"maxfevals": evaluations, "popsize": 16, "seed": seed, "verbose": -9}
    found = cma.CMAEvolutionStrategy(start, step, options).optimize(merit).result
    return found.fbest, plan_at(found.xbest)


if __name__ == "__main__":
    with BEST_PLANS.open("w", newline="", encoding="utf-8") as file:
        for number in range(INSTANCES):
            for priced in (False, True):
                plan = best_plan(Network(number, priced))
                csv.writer(file, lineterminator="\n").writerow([number, priced, *plan])
                file.flush()
