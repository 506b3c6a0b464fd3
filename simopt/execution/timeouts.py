"""Breaking into a replication that runs too long."""

import ctypes
import signal
import threading
import time
from collections.abc import Callable
from typing import Any

# Ring again, in case the model swallows the first exception with a bare `except`.
_REPEAT_SECONDS = 0.25


class Overdue(BaseException):
    """Not an Exception, so that a model's own error handling lets it through."""

    def __str__(self) -> str:
        return "the replication ran past the timeout"


def call_within(seconds: float, function: Callable[..., Any], *arguments: Any) -> Any:
    began = time.monotonic()
    if hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread():
        value = _with_signal(seconds, function, arguments)
    else:
        value = _with_watchdog(seconds, function, arguments)
    if time.monotonic() - began > seconds:
        raise Overdue
    return value


def _with_signal(seconds: float, function: Callable[..., Any], arguments: Any) -> Any:
    armed = True

    def ring(*_: Any) -> None:
        if armed:
            raise Overdue

    handler = signal.signal(signal.SIGALRM, ring)
    timer = signal.setitimer(signal.ITIMER_REAL, seconds, _REPEAT_SECONDS)
    try:
        return function(*arguments)
    finally:
        armed = False
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)


def _with_watchdog(seconds: float, function: Callable[..., Any], arguments: Any) -> Any:
    """Where there are no signals. This stops Python code, but not a call that is blocked."""
    target = ctypes.c_ulong(threading.get_ident())
    over, lock = threading.Event(), threading.Lock()

    def watch() -> None:
        delay = seconds
        while not over.wait(delay):
            with lock:
                if not over.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(Overdue))
            delay = _REPEAT_SECONDS

    threading.Thread(target=watch, daemon=True).start()
    try:
        return function(*arguments)
    finally:
        with lock:
            over.set()
