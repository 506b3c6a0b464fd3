"""Filling in the page. The template escapes every value, so users' text stays text."""

import os
from pathlib import Path

import jinja2

from ..._files import saved
from ...errors import ProblemError
from ...results.result import STOPPED, Result, why_infeasible, without_estimate
from . import wording
from .figures import figures
from .repeat_call import caveat, script

_MOST_OUTPUTS = 60


def write(result: Result, path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ProblemError(f'path must be the name of a file, such as "run.html", not {path!r}')
    # A name read from a file system can hold code points that UTF-8 cannot.
    saved(_render(result).encode(errors="replace").decode(), path, "utf-8")
    return Path(path)


def _render(result: Result) -> str:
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
    definition = result.definition
    outputs = [item for item in result.outputs.items() if item[0] != definition.objective]
    return environment.get_template("page.html").render(
        result=result,
        definition=definition,
        objective=wording.cut(definition.objective or "objective"),
        start=next(iter(result.settings["start"]), None),
        warning=why_infeasible(result) if result.x and result.feasible is False else None,
        unestimated=without_estimate(result) if result.x else None,
        stopped=STOPPED.get(result.stopped, result.stopped),
        gain=wording.gain(result),
        rivals=wording.rivals(result),
        outputs=outputs[:_MOST_OUTPUTS],
        more_outputs=len(outputs[_MOST_OUTPUTS:]),
        failures=wording.failures(result),
        figures=figures(result),
        script=script(result),
        caveat=caveat(result),
    )
