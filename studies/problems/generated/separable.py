"""Problems that are sums of one term for each resource, whose optimum an integer program finds."""

from abc import abstractmethod

import numpy as np
from scipy import optimize, sparse

import simopt
from studies.problems.generated.instance import Instance, Noise

# The integer program may stop this near its bound; proving the last bit takes minutes on a rota.
_GAP = 0.003


class Separable(Instance):
    """A plan supplies `supply @ plan` of each resource, and each resource has a term.

    The outputs are `link(weights @ terms)`, and the cost is that of the plan and the resources.
    With a `price`, the first output is paid for and not limited.
    """

    prices: np.ndarray
    supply: np.ndarray
    weights: np.ndarray
    price = 0.0
    are_shares = False

    def __init__(self, rng: np.random.Generator) -> None:
        self._noise = Noise(rng)

    @abstractmethod
    def terms(self, resources: np.ndarray) -> np.ndarray:
        """The last axis is that of the resources."""

    def resource_costs(self, resources: np.ndarray) -> np.ndarray:
        return np.zeros(resources.shape)

    def link(self, sums: np.ndarray) -> np.ndarray:
        return sums

    def unlink(self, outputs: np.ndarray) -> np.ndarray:
        return outputs

    def levels(self) -> np.ndarray:
        """A column for each resource, with all the amounts that a good plan may supply."""
        most = int((self.supply @ self.high).max())
        return np.arange(most + 1.0)[:, None] + np.zeros(len(self.supply))

    def truth(self, plan: np.ndarray) -> tuple[float, np.ndarray]:
        return self._priced(plan, self._means(plan))

    def replicate(self, plan: np.ndarray, streams: simopt.Streams) -> tuple[float, np.ndarray]:
        draw = self._noise.shares if self.are_shares else self._noise.positive
        return self._priced(plan, draw(self._means(plan), plan, streams["noise"]))

    def _means(self, plan: np.ndarray) -> np.ndarray:
        return self.link(self.weights @ self.terms(self.supply @ plan.astype(float)))

    def _priced(self, plan: np.ndarray, outputs: np.ndarray) -> tuple[float, np.ndarray]:
        cost = self.prices @ plan + self.resource_costs(self.supply @ plan).sum()
        return float(cost + self.price * outputs[0]), outputs[: len(self.limits)]

    def solve(self) -> np.ndarray:
        """Each resource picks one of its levels, by a binary variable for each."""
        levels, d = self.levels(), len(self.high)
        terms = self.terms(levels)
        costs = self.resource_costs(levels) + self.price * self.weights[0] * terms
        picks = sparse.hstack([sparse.eye(len(self.supply))] * len(levels))
        no_plan = np.zeros((len(self.supply), d))
        supplied = sparse.hstack([self.supply, picks.multiply(-levels.ravel())])
        rows = [
            optimize.LinearConstraint(sparse.hstack([no_plan, picks]), 1, 1),
            optimize.LinearConstraint(supplied, 0, self._spare()),
        ]
        for weights, (_, limit) in zip(self.weights, self.limits, strict=False):
            row = np.concatenate([np.zeros(d), (weights * terms).ravel() / self.unlink(limit)])
            rows.append(optimize.LinearConstraint(row, -np.inf, 1 - 1e-5))
        found = optimize.milp(
            np.concatenate([self.prices, costs.ravel()]),
            constraints=rows,
            integrality=1,
            bounds=optimize.Bounds(0, np.concatenate([self.high, np.ones(levels.size)])),
            options={"mip_rel_gap": _GAP},
        )
        return np.rint(found.x[:d]).astype(np.int64)

    def _spare(self) -> float:
        """Where more of a resource only helps, a plan may supply more than the level picked."""
        return np.inf
