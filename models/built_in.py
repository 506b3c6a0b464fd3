"""What all built-in models share."""

import functools
from typing import Any

import simopt


class BuiltInProblem(simopt.SimulationProblem):
    """A model that takes its constants as keywords, and draws only from its `streams`.

    `_assumed` names those that describe the world, such as demand and costs. The others, such
    as bounds and targets, describe the question, but `given` takes them all.
    """

    seed_globals = False
    _assumed: tuple[str, ...] = ()

    @functools.cached_property
    def parameters(self) -> dict[str, Any]:  # type: ignore[override]
        return {name: getattr(self, name) for name in self._assumed}
