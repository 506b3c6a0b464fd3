"""The settings in the user's own modules, which a worker would otherwise import afresh."""

import contextlib
import enum
import functools
import importlib
import inspect
import io
import operator
import site
import sys
import sysconfig
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

_NO_SETTINGS = {
    *sys.stdlib_module_names,
    "__main__",
    "simopt",
    "gmab",
    "numpy",
    "scipy",
    "pandas",
    "numba",
}
_PLAIN = (bool, int, float, str, bytes, tuple, type(None))


class Setting(NamedTuple):
    """`path` leads from the module through classes and functions to an attribute."""

    module: str
    path: tuple[str, ...]
    value: Any


def is_users(name: Any) -> bool:
    """Whether the module is loaded, and neither Python's, an installed one, nor ours."""
    module = sys.modules.get(name) if isinstance(name, str) else None
    if module is None or name.partition(".")[0] in ("simopt", "gmab", "__main__", "__mp_main__"):
        return False
    place = vars(module).get("__file__") or next(iter(vars(module).get("__path__", ())), None)
    return isinstance(place, str) and not _is_installed(place)


@functools.lru_cache(maxsize=4096)
def _is_installed(place: str) -> bool:
    folders = [
        *map(sysconfig.get_path, ("stdlib", "purelib", "platlib")),
        site.getusersitepackages(),
    ]
    path = Path(place)
    return "site-packages" in path.parts or any(map(path.is_relative_to, folders))


def settings_of(module: ModuleType) -> Iterator[Setting]:
    """Its variables, the attributes of its classes, and the code and defaults of its functions."""
    for path, value in _members(module, module.__name__, ()):
        if not isinstance(value, io.IOBase) and not _is_a_librarys(path[-1], value):
            yield Setting(module.__name__, path, value)


def _members(
    owner: Any, module: str, path: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Any]]:
    if inspect.isfunction(owner):
        for name in ("__code__", "__defaults__", "__kwdefaults__"):
            yield (*path, name), getattr(owner, name)
    for name, value in list(getattr(owner, "__dict__", {}).items()):
        own = value.__func__ if isinstance(value, staticmethod | classmethod) else value
        if _is_defined_at(own, module, ".".join((*path, name))):
            if not isinstance(own, enum.EnumType):
                yield from _members(own, module, (*path, name))
        elif not name.startswith(("__", "_abc_")) and not _is_machinery(value, owner):
            yield (*path, name), value


def _is_defined_at(value: Any, module: str, qualified: str) -> bool:
    with contextlib.suppress(Exception):  # a proxy object may raise anything
        return callable(value) and (value.__module__, value.__qualname__) == (module, qualified)
    return False


def _is_machinery(value: Any, owner: Any) -> bool:
    """Properties and slots, and the insides of a cached or compiled function."""
    if inspect.isclass(owner):
        return hasattr(type(value), "__get__") and not callable(value)
    return not (inspect.ismodule(owner) or inspect.isfunction(owner))


def _is_a_librarys(name: str, value: Any) -> bool:
    """An object such as `environ` or `rcParams`, of which a copy would be no substitute."""
    if isinstance(value, _PLAIN) or inspect.isroutine(value) or inspect.isclass(value):
        return False
    return (
        not name.startswith("__")
        and not inspect.ismodule(value)
        and any(
            vars(module).get(name) is value and key != "__main__" and not is_users(key)
            for key, module in list(sys.modules.items())
            if type(module) is ModuleType and key != "__mp_main__"
        )
    )


def library_settings(modules: set[str]) -> Iterator[Setting]:
    """The plain values in the installed packages that these modules belong to.

    Such a value may only record that its package has set something up, which a worker has not. So
    they are sent only if a worker has been seen to differ without them.
    """
    packages = {name.partition(".")[0] for name in modules} - _NO_SETTINGS
    for name, module in sorted(sys.modules.items()):
        if name.partition(".")[0] in packages and type(module) is ModuleType and not is_users(name):
            plain = (item for item in _members(module, name, ()) if _is_plain(item[1]))
            yield from (Setting(name, path, value) for path, value in plain)


def _is_plain(value: Any, depth: int = 3) -> bool:
    if type(value) in (list, tuple, dict) and depth:
        items = value.items() if type(value) is dict else value
        return len(value) <= 1000 and all(_is_plain(item, depth - 1) for item in items)
    return type(value) in (bool, int, float, str, type(None))


def apply(settings: list[Setting]) -> None:
    """What cannot be set is left, and shows when a replication is compared with the caller's."""
    modules = {}
    for name in dict.fromkeys(setting.module for setting in settings):
        with contextlib.suppress(Exception):
            modules[name] = importlib.import_module(name)
    for module, (*way, name), value in settings:
        with contextlib.suppress(Exception):
            owner = operator.attrgetter(".".join(way))(modules[module]) if way else modules[module]
            setattr(getattr(owner, "__func__", owner), name, value)
