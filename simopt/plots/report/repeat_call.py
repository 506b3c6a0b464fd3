"""The code that repeats a run."""

from ..._text import stable_repr
from ...problems.goals import FrontierDefinition
from ...problems.requirements import texts
from ...results.frontier import Frontier
from ...results.result import Result
from ...solvers.registry import entries

_MOST_START_TEXT = 20_000


def script(result: Result | Frontier) -> str:
    """Python that needs only the user's model, under the name `problem`."""
    settings = result.settings
    kind = settings["solver"].partition("(")[0]
    modules = [entry.module for entry in entries("solver").values() if entry.attr == kind]
    imports = ["import simopt", *(f"from {module} import {kind}" for module in modules[:1])]
    arguments = {
        name: repr(settings[name])
        for name in ("budget", "time_limit", "validation", "tolerance", "width")
        if settings.get(name) is not None
    }
    arguments |= {"solver": settings["solver"], "seed": str(result.seed)}
    if settings["start"]:
        start = stable_repr(settings["start"])
        too_long = f"start,  # your {len(settings['start']):,} start solutions"
        arguments["start"] = start if len(start) <= _MOST_START_TEXT else too_long
    if settings["on_error"] != "raise":
        arguments["on_error"] = repr(settings["on_error"])
    call = "result = simopt.optimize("
    if isinstance(result, Frontier):
        call, arguments = "front = simopt.frontier(", arguments | _question(result.definition)
    lines = [f"    {name}={text}," for name, text in arguments.items()]
    return "\n".join([*imports, "", call, "    problem,", *lines, ")"])


def _question(definition: FrontierDefinition) -> dict[str, str]:
    named = {
        "minimize": [goal.name for goal in definition.goals if not goal.maximize],
        "maximize": [goal.name for goal in definition.goals if goal.maximize],
        "within": texts(definition.bounds),
        "points": definition.points,
    }
    if definition.goals[0].maximize and named["minimize"]:  # only the default goals come so
        named |= {"minimize": [], "maximize": []}
    return {name: repr(value) for name, value in named.items() if value}


def caveat(result: Result | Frontier) -> str:
    if result._search and result._search.inherited:
        return "This run began from an earlier one: give that result as start."
    if result.settings["time_limit"] is not None:
        return "A run with a time limit depends on the machine's speed, so a repeat may differ."
    if result.stopped not in ("budget", "solver", "settled"):
        return "This run ended early, so a repeat may go further."
    return "If this run was extended in a store, repeat it with each of its budgets in turn."
