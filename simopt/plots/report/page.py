"""Filling in the page. The template escapes every value, so users' text stays text."""

import os
from pathlib import Path
from typing import Any

import jinja2

from ..._files import saved
from ...errors import ProblemError
from ...results.frontier import Frontier, headline, spent, target_lines
from ...results.result import STOPPED, Result, why_infeasible, without_estimate
from . import wording
from .figures import figures, frontier_figures
from .repeat_call import caveat, script

_MOST_OUTPUTS = 60


def write(result: Result | Frontier, path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ProblemError(f'path must be the name of a file, such as "run.html", not {path!r}')
    # A name read from a file system can hold code points that UTF-8 cannot.
    saved(_render(result).encode(errors="replace").decode(), path, "utf-8")
    return Path(path)


def _render(result: Result | Frontier) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "grouped": "{:,}".format,
        "cut": wording.cut,
        "value": wording.value,
        "mean": wording.mean,
        "interval": wording.interval,
        "domain": wording.domain,
    }
    several = isinstance(result, Frontier)
    return environment.get_template("frontier.html" if several else "page.html").render(
        result=result,
        definition=result.definition,
        failures=wording.failures(result),
        script=script(result),
        caveat=caveat(result),
        **(_frontier_parts(result) if isinstance(result, Frontier) else _result_parts(result)),
    )


def _frontier_parts(front: Frontier) -> dict[str, Any]:
    return {
        "headline": headline(front).removeprefix("none: "),
        "targets": target_lines(front),
        "spent": spent(front),
        "goals": [goal.name for goal in front.definition.goals],
        "plans": wording.plans(front),
        "steps": wording.steps(front),
        "figures": frontier_figures(front),
    }


def _result_parts(result: Result) -> dict[str, Any]:
    definition = result.definition
    outputs = [item for item in result.outputs.items() if item[0] != definition.objective]
    return {
        "objective": wording.cut(definition.objective or "objective"),
        "start": next(iter(result.settings["start"]), None),
        "warning": why_infeasible(result) if result.x and result.feasible is False else None,
        "unestimated": without_estimate(result) if result.x else None,
        "stopped": STOPPED.get(result.stopped, result.stopped),
        "gain": wording.gain(result),
        "rivals": wording.rivals(result),
        "outputs": outputs[:_MOST_OUTPUTS],
        "more_outputs": len(outputs[_MOST_OUTPUTS:]),
        "figures": figures(result),
    }
