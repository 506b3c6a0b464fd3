"""Filling in the page. The template escapes every value, so users' text stays text."""

import os
from pathlib import Path
from typing import Any

import jinja2

from ..._files import saved
from ..._text import cut
from ...errors import ProblemError
from ...results.briefing import brief
from ...results.frontier import Frontier, headline, spent, target_lines
from ...results.result import Result
from ...results.wording import goal_names, objective_name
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
        "cut": cut,
        "value": wording.value,
    }
    several = isinstance(result, Frontier)
    return environment.get_template("frontier.html" if several else "page.html").render(
        result=result,
        definition=result.definition,
        running=result.stopped == "unfinished",
        domains=wording.domains(result.definition.variables),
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
        "goals": list(goal_names(front.definition).values()),
        "plans": wording.plans(front),
        "steps": wording.steps(front),
        "figures": frontier_figures(front),
    }


def _result_parts(result: Result) -> dict[str, Any]:
    return {
        "sections": {section.key: section for section in brief(result, _MOST_OUTPUTS)},
        "objective": objective_name(result.definition),
        "figures": figures(result),
    }
