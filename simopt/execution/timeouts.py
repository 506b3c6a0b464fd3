"""Breaking into a replication that runs too long, and ending the programs that it started."""

import ctypes
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable
from typing import Any

from .._processes import end_started
from ..problems.return_values import TIMED_OUT

# Ring again, in case the model swallows the first exception with a bare `except`.
_REPEAT_SECONDS = 0.25
_running: set["_Watchdog"] = set()


class Overdue(BaseException):
    """Not an Exception, so that a model's own error handling lets it through."""

    def __str__(self) -> str:
        return TIMED_OUT


def call_within(seconds: float, function: Callable[..., Any], *arguments: Any) -> Any:
    signalled = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    call = _with_signal if signalled else _Watchdog().call
    value, took = call(seconds, function, arguments)
    if took > seconds:
        raise Overdue
    return value


def _timed(function: Callable[..., Any], arguments: Any) -> tuple[Any, float]:
    """An alarm rings only while this is on the stack, and so never in other code."""
    began = time.monotonic()
    return function(*arguments), time.monotonic() - began


def _is_inside(frame: Any) -> bool:
    return frame is not None and any(
        f.f_code is _timed.__code__ for f, _ in traceback.walk_stack(frame)
    )


def _with_signal(seconds: float, function: Callable[..., Any], arguments: Any) -> Any:
    began = time.monotonic()

    def ring(_: int, frame: Any) -> None:
        if _is_inside(frame):
            end_started(threading.current_thread(), began, alone=not _running)
            raise Overdue

    handler = signal.signal(signal.SIGALRM, ring)
    timer = signal.setitimer(signal.ITIMER_REAL, seconds, _REPEAT_SECONDS)
    try:
        return _timed(function, arguments)
    finally:
        signal.setitimer(signal.ITIMER_REAL, *timer)
        signal.signal(signal.SIGALRM, handler)


class _Watchdog:
    """Where there are no alarm signals: in threads, and on Windows.

    It stops Python code and a wait for a program. Only on the main thread does it end a sleep.
    """

    def __init__(self) -> None:
        self._thread = threading.current_thread()
        self._over, self._lock = threading.Event(), threading.Lock()
        self._began, self._rung = float("inf"), False
        # A sleep on Windows wakes for Ctrl-C alone, so the alarm poses as that.
        on_main = self._thread is threading.main_thread()
        self._handler: Any = signal.getsignal(signal.SIGINT) if on_main else None

    def call(self, seconds: float, function: Callable[..., Any], arguments: Any) -> Any:
        threading.Thread(target=self._watch, args=(seconds,), daemon=True).start()
        try:
            if callable(self._handler):
                signal.signal(signal.SIGINT, self._on_signal)
            _running.add(self)
            self._began = time.monotonic()
            return _timed(function, arguments)
        finally:
            while True:
                try:
                    self._disarm()
                    break
                except Overdue:  # rung just as the replication ended
                    continue

    def _disarm(self) -> None:
        with self._lock:
            _running.discard(self)
        self._over.set()
        if callable(self._handler):
            signal.signal(signal.SIGINT, self._handler)

    def _watch(self, seconds: float) -> None:
        while not self._over.wait(min(max(self._left(seconds), 0) or _REPEAT_SECONDS, seconds)):
            with self._lock:
                frame = sys._current_frames().get(self._thread.ident or 0)
                if self in _running and self._left(seconds) <= 0 and _is_inside(frame):
                    self._ring()

    def _left(self, seconds: float) -> float:
        return self._began + seconds - time.monotonic()

    def _ring(self) -> None:
        end_started(self._thread, self._began, alone=len(_running) == 1)
        if callable(self._handler):
            self._rung = True
            signal.raise_signal(signal.SIGINT)
        else:
            target = ctypes.c_ulong(self._thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(target, ctypes.py_object(Overdue))

    def _on_signal(self, number: int, frame: Any) -> None:
        rung, self._rung = self._rung, False
        if not rung:
            self._handler(number, frame)
        elif _is_inside(frame):
            raise Overdue
