"""Carrying what a model logs, warns of and prints from a worker to the caller."""

import functools
import io
import logging
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

import cloudpickle

# A function for the caller to run, and its arguments
Note: TypeAlias = tuple[Callable[..., None], tuple[Any, ...]]


class _Listening(threading.local):
    notes: list[Note] | None = None


_listening = _Listening()
_shown: dict[Any, Any] = {}  # so that a warning from every worker is shown once


def log_levels() -> dict[str, int]:
    loggers: list[Any] = [logging.root, *logging.root.manager.loggerDict.values()]
    return {
        own.name: own.level for own in loggers if getattr(own, "level", 0) or own is logging.root
    }


def install(levels: dict[str, int], exclusive: bool) -> None:
    """An `exclusive` worker drops the handlers that importing the model gave it, as the caller has
    the same ones."""
    for name, level in levels.items():
        logging.getLogger(name).setLevel(level)
    for logger in [logging.root, *logging.root.manager.loggerDict.values()] if exclusive else ():
        if isinstance(logger, logging.Logger):
            logger.handlers.clear()
            logger.propagate = True
    logging.root.addHandler(_HANDLER)
    if getattr(warnings.showwarning, "func", None) is not _note_warning:
        warnings.showwarning = functools.partial(_note_warning, warnings.showwarning)


@contextmanager
def listening() -> Iterator[list[Note]]:
    _listening.notes = notes = list[Note]()
    try:
        yield notes
    finally:
        _listening.notes = None


def taken(notes: list[Note]) -> bytes:
    """The notes so far, for `replay`."""
    packed = cloudpickle.dumps(notes) if notes else b""
    notes.clear()
    return packed


def replay(packed: bytes) -> None:
    for action, arguments in cloudpickle.loads(packed) if packed else ():
        action(*arguments)


class Printing(io.TextIOBase):
    """Stands in for sys.stdout or sys.stderr, where the caller's is a notebook or the like."""

    encoding = "utf-8"

    def __init__(self, name: str) -> None:
        self._name, self._real = name, getattr(sys, name)

    def write(self, text: str) -> int:
        if _listening.notes is not None:
            _listening.notes.append((_print, (self._name, text)))
        elif self._real is not None:
            self._real.write(text)
        return len(text)

    def fileno(self) -> int:
        return self._real.fileno()


class _Handler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if _listening.notes is None:
            return
        try:
            self.format(record)  # which fills in the message and the text of any traceback
        except Exception:
            self.handleError(record)
            return
        fields = vars(record) | {"msg": record.message, "args": None, "exc_info": None}
        plain = {
            k: v if isinstance(v, int | float | str | None) else str(v) for k, v in fields.items()
        }
        _listening.notes.append((_log, (plain,)))


_HANDLER = _Handler()


def _note_warning(
    otherwise: Any, message: Any, category: Any, file: str, line: int, *rest: Any
) -> None:
    if _listening.notes is None:
        otherwise(message, category, file, line, *rest)
    else:
        _listening.notes.append((_warn, (str(message), category, file, line)))


def _log(fields: dict[str, Any]) -> None:
    logger = logging.getLogger(fields["name"])
    if logger.isEnabledFor(fields["levelno"]):
        logger.handle(logging.makeLogRecord(fields))


def _warn(message: str, category: Any, file: str, line: int) -> None:
    try:
        warning = category(message)
    except TypeError:  # a kind that needs more than its text
        warning = UserWarning(message)
    warnings.warn_explicit(warning, type(warning), file, line, registry=_shown.setdefault(file, {}))


def _print(name: str, text: str) -> None:
    print(text, end="", file=getattr(sys, name))
