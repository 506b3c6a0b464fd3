"""The code that repeats a run."""

from ..._text import stable_repr
from ...results.result import Result
from ...solvers.registry import entries

_MOST_START_TEXT = 20_000


def script(result: Result) -> str:
    """Python that needs only the user's model, under the name `problem`."""
    settings = result.settings
    kind = settings["solver"].partition("(")[0]
    modules = [entry.module for entry in entries("solver").values() if entry.attr == kind]
    imports = ["import simopt", *(f"from {module} import {kind}" for module in modules[:1])]
    arguments = {
        name: repr(settings[name])
        for name in ("budget", "time_limit", "validation")
        if settings[name] is not None
    }
    arguments |= {"solver": settings["solver"], "seed": str(result.seed)}
    if settings["start"]:
        start = stable_repr(settings["start"])
        too_long = f"start,  # your {len(settings['start']):,} start solutions"
        arguments["start"] = start if len(start) <= _MOST_START_TEXT else too_long
    if settings["on_error"] != "raise":
        arguments["on_error"] = repr(settings["on_error"])
    lines = [f"    {name}={text}," for name, text in arguments.items()]
    return "\n".join([*imports, "", "result = simopt.optimize(", "    problem,", *lines, ")"])


def caveat(result: Result) -> str | None:
    if result.settings["time_limit"] is not None:
        return "A run with a time limit depends on the machine's speed, so a repeat may differ."
    if result.stopped not in ("budget", "solver"):
        return "This run ended early, so a repeat may go further."
    return None
