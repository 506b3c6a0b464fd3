"""Solvers and built-in problems by name, through entry points."""

import functools
import sys
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from ..arguments import suggest
from ..errors import ProblemError
from .base import Solver

DEFAULT_SOLVER = "adaptive"


@functools.cache
def entries(kind: str) -> dict[str, EntryPoint]:
    """`kind` is "solver" or "problem"."""
    return {entry.name: entry for entry in entry_points(group=f"simopt.{kind}s")}


def load_entry(kind: str, name: str) -> Any:
    entry = entries(kind).get(name.strip().lower())
    if entry is None:
        raise ProblemError(f"there is no {kind} named {name!r}; {suggest(name, entries(kind))}")
    try:
        return entry.load()
    except (AttributeError, ImportError) as error:
        found = getattr(sys.modules.get(entry.module.partition(".")[0]), "__file__", None)
        remedy = f"; if {found} is your own file, rename it" if found else ""
        raise ProblemError(f"the {kind} {name!r} could not be loaded: {error}{remedy}") from error


def find_solver(solver: Any) -> Solver:
    if solver is None or isinstance(solver, str):
        return load_entry("solver", DEFAULT_SOLVER if solver is None else solver)()
    if isinstance(solver, type) and issubclass(solver, Solver):
        raise ProblemError(f"solver is the class itself; pass an instance: {solver.__name__}()")
    if not isinstance(solver, Solver):
        raise ProblemError(f"solver must be a name or a simopt.Solver, not {solver!r}")
    return solver
