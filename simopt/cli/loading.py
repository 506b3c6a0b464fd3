"""Finding the problem or solver that a command names."""

import importlib.util
import inspect
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from .._tracebacks import users_traceback
from ..arguments import suggest
from ..errors import ProblemError
from ..problems.definition import FunctionProblem, SimulationProblem, examine
from ..solvers.base import Solver
from ..solvers.registry import DEFAULT_SOLVER, entries, load_entry
from .values import read_settings


class ModelFileError(Exception):
    """The user's file raised while it was imported."""


def load_problem(target: str, settings: list[str] | None = None) -> SimulationProblem:
    """A built-in name, `file.py:name`, or a `file.py` that holds one problem."""
    problem = _build(_find(target, "problem", SimulationProblem), settings, SimulationProblem)
    examine(problem)
    return problem


def load_solver(target: str | None, settings: list[str] | None = None) -> Solver:
    return _build(_find(target or DEFAULT_SOLVER, "solver", Solver), settings, Solver)


def _find(target: str, kind: str, base: type) -> Any:
    # From the right, and only after ".py", as a Windows path has a colon of its own.
    path, _, name = (target, "", "") if target.endswith(".py") else target.rpartition(":")
    if not path.endswith(".py"):
        if ":" in target:
            raise ProblemError(f"{target!r} must be a built-in name, or file.py:name")
        if target.lower() not in entries(kind) and Path(f"{target}.py").is_file():
            raise ProblemError(f"there is no built-in {kind} {target!r}; did you mean {target}.py?")
        return load_entry(kind, target)
    members = vars(_import(Path(path).expanduser()))
    own = [key for key, value in members.items() if _is_own(value, base, members["__name__"])]
    if name in members:
        return members[name]
    if not name and len(own) == 1:
        return members[own[0]]
    if not own:
        remedy = "; put @simopt.problem({...}) on the model" if kind == "problem" else ""
        raise ProblemError(f"{path} has no {kind}{f' named {name!r}' if name else ''}{remedy}")
    lead = f"has no {kind} named {name!r}" if name else f"has several {kind}s, so add :name"
    raise ProblemError(f"{path} {lead}; {suggest(name, own)}")


def _is_own(value: Any, base: type, module: str) -> bool:
    if inspect.isclass(value):
        return issubclass(value, base) and value.__module__ == module
    return isinstance(value, base)


def _build(found: Any, settings: list[str] | None, base: type) -> Any:
    """Call a class, or a function that makes one, with the settings."""
    values = read_settings(settings or [])
    if isinstance(found, base) or not callable(found):
        if values:
            kind = "function" if isinstance(found, FunctionProblem) else "finished object"
            raise ProblemError(f"settings need a class that takes parameters, and this is a {kind}")
        return found
    signature = inspect.signature(found)
    open_ended = any(p.kind is p.VAR_KEYWORD for p in signature.parameters.values())
    for name in values:
        if name not in signature.parameters and not open_ended:
            remedy = suggest(name, signature.parameters) if signature.parameters else "it has none"
            raise ProblemError(f"{found.__name__} has no parameter {name!r}; {remedy}")
    try:
        signature.bind(**values)
    except TypeError as error:
        remedy = "give it with --set" if inspect.isclass(found) else "is @simopt.problem missing?"
        raise ProblemError(f"{found.__name__}: {error}; {remedy}") from None
    return _guarded(f"creating {found.__name__}", lambda: found(**values))


def _import(path: Path) -> ModuleType:
    if not path.is_file():
        raise ProblemError(f"there is no file {path}; check the path")
    path = path.resolve()
    name = path.stem.replace(".", "_")
    if getattr(sys.modules.get(name), "__file__", None) == str(path):
        return sys.modules[name]
    while name in sys.modules or name in sys.stdlib_module_names or name in ("models", "gmab"):
        name = f"_{name}"
    _find_neighbours_in(path.parent)
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None and spec.loader is not None  # it ends in .py
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        _guarded(f"importing {path.name}", lambda: spec.loader.exec_module(module))  # type: ignore[union-attr]
    except BaseException:
        del sys.modules[name]
        raise
    # Workers, also on other machines, then need no copy of the file.
    cloudpickle.register_pickle_by_value(module)
    return module


def _find_neighbours_in(folder: Path) -> None:
    """Ahead of installed packages, but behind Python's own: a queue.py must not replace queue."""
    installed = (i for i, entry in enumerate(sys.path) if entry.endswith("-packages"))
    sys.path.insert(next(installed, len(sys.path)), str(folder))


def _guarded(doing: str, action: Any) -> Any:
    try:
        return action()
    except ProblemError:
        raise
    except (Exception, SystemExit) as error:
        raise ModelFileError(f"{doing} failed\n{users_traceback(error).rstrip()}") from None
