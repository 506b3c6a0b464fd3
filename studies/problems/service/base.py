"""What the service problems share."""

from collections.abc import Mapping
from typing import Any, ClassVar

from models.truth import Solution, SolvedProblem


class ServiceProblem(SolvedProblem):
    """A cost with no noise, and noisy outputs whose true means are known.

    `best` is the cheapest plan that meets the requirements. Find it anew if a constant changes.
    """

    objective = "cost"
    best: ClassVar[Solution]

    def true_outputs(self, x: Mapping[str, Any]) -> dict[str, float]:
        """The expected value of each output."""
        x = self._checked(x)
        return self._outputs(x, self._means(x))

    def _outputs(self, x: Solution, service: Mapping[str, Any]) -> dict[str, float]:
        return {"cost": self._expected(x), **{name: float(v) for name, v in service.items()}}

    def _means(self, x: Solution) -> Mapping[str, Any]:
        """The expected value of each output but the cost."""
        raise NotImplementedError

    def _solve(self) -> Solution:
        return self.best


def numbered(name: str, values: Any) -> dict[str, Any]:
    return {f"{name}_{n}": value for n, value in enumerate(values, 1)}
