"""Packing a problem for another process."""

import functools
import inspect
import io
import linecache
import marshal
from collections.abc import Iterator
from types import CodeType
from typing import Any

import cloudpickle

from ..errors import ProblemError

_CACHED = type(functools.cache(abs))


class _Pickler(cloudpickle.Pickler):
    """Keeps the file name and text of the user's code, which cloudpickle drops.

    A traceback from a worker then shows their own lines, even those of a notebook cell.
    """

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, CodeType):
            return _load_code, (marshal.dumps(value), linecache.getlines(value.co_filename))
        # Pickle sends a cached function by name, which a worker cannot look up in a script.
        if isinstance(value, _CACHED) and value.__module__ in _by_value():
            return _load_cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _by_value() -> set[str]:
    return {"__main__", *cloudpickle.list_registry_pickle_by_value()}


def _load_cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


def _load_code(marshalled: bytes, lines: list[str]) -> CodeType:
    code = marshal.loads(marshalled)
    if lines:
        linecache.cache[code.co_filename] = (0, None, lines, code.co_filename)
    return code


def pack(value: Any, problem: Any) -> bytes:
    """Pickle `value`, which holds `problem`; on failure, name the part that is to blame."""
    try:
        with io.BytesIO() as pickled:
            _Pickler(pickled).dump(value)
            return pickled.getvalue()
    except Exception as error:
        raise ProblemError(
            f"the model cannot be sent to a worker because of {_culprit('it', problem)} "
            f"({error}); create that inside the model, or use workers=1"
        ) from None


def unpacking_error(reason: str) -> ProblemError:
    return ProblemError(
        f"a worker could not load the model ({reason}); "
        "keep what it names in a module that every worker can import, or use workers=1"
    )


def _culprit(name: str, value: Any, depth: int = 6) -> str:
    for part_name, part in _parts(value) if depth else ():
        try:
            cloudpickle.dumps(part)
        except Exception:
            return _culprit(repr(part_name), part, depth - 1)
    return f"{name}, a {type(value).__name__}"


def _parts(value: Any) -> Iterator[tuple[str, Any]]:
    if inspect.isfunction(value):
        used = inspect.getclosurevars(inspect.unwrap(value))
        yield from {**used.nonlocals, **used.globals}.items()
    elif isinstance(value, list | tuple):
        yield from ((getattr(v, "__name__", ""), v) for v in value if inspect.isfunction(v))
    elif hasattr(value, "__dict__"):
        for name, part in vars(value).items():
            if not name.startswith("_abc") and not inspect.isgetsetdescriptor(part):
                yield name, part
        if not inspect.isclass(value):
            yield type(value).__name__, type(value)
