"""Letting Ctrl-C in only where it cannot leave a run half recorded."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

from .._processes import end_started

# From `kill`, `timeout` or a job scheduler, and from a terminal that is closed
_ENDING = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
_GRACE_SECONDS = 5.0
# The threads that are running a model, and since when
_simulating: dict[threading.Thread, float] = {}
_told_to_end = threading.Event()


@contextmanager
def simulating() -> Iterator[None]:
    """The programs that this thread starts meanwhile end if the process is told to."""
    if _told_to_end.is_set():  # or a thread's next replication would leave a program behind
        raise KeyboardInterrupt
    thread = threading.current_thread()
    is_outermost = thread not in _simulating
    _simulating.setdefault(thread, time.monotonic())
    try:
        yield
    finally:
        if is_outermost:
            _simulating.pop(thread, None)


class Interrupts:
    """Holds a first Ctrl-C back until `allow`. A second one is never held.

    If the model runs `here`, the programs that it has started since `allow` end too. SIGTERM acts
    as Ctrl-C, and then ends the process when the `with` statement is left. A signal for which the
    caller has a handler is left to that.
    """

    def __init__(self, here: bool = False) -> None:
        self._here, self._since = here, 0.0
        self._allowed = False
        self._held = False
        self._replaced: dict[int, Any] = {}
        self._pid, self._ending = os.getpid(), 0

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._replace(signal.SIGINT, signal.default_int_handler, self._handle)
            for number in _ENDING:
                self._replace(number, signal.SIG_DFL, self._handle_ending)
        return self

    def _replace(self, number: int, default: Any, handler: Any) -> None:
        if signal.getsignal(number) is default:
            self._replaced[number] = signal.signal(number, handler)

    def __exit__(self, *_: Any) -> None:
        for number, default in self._replaced.items():
            signal.signal(number, default)
        if self._ending:
            _end_programs()
            signal.raise_signal(self._ending)

    def _handle(self, *_: Any) -> None:
        repeated, self._held = self._held, True
        if self._allowed and self._here:
            end_started(threading.current_thread(), self._since, alone=True)
        if self._allowed or repeated:
            raise KeyboardInterrupt

    def _handle_ending(self, number: int, _: Any) -> None:
        if os.getpid() != self._pid:  # a forked process inherits the handler, but not the run
            signal.signal(number, signal.SIG_DFL)
            signal.raise_signal(number)
        if self._ending:  # `timeout` sends two
            return
        self._ending = number
        _told_to_end.set()
        # The model may swallow the interrupt, or a callback take its time.
        last_resort = threading.Timer(_GRACE_SECONDS, _end_now, [number])
        last_resort.daemon = True
        last_resort.start()
        _end_programs()
        self._handle()

    def allow(self) -> None:
        self._since, self._allowed = time.monotonic(), True
        # Also catches an interrupt that the model swallowed with a bare `except`.
        if self._held:
            raise KeyboardInterrupt

    def hold(self) -> None:
        self._allowed = False


def _end_programs() -> None:
    for thread, since in list(_simulating.items()):
        end_started(thread, since, alone=True)


def _end_now(number: int) -> None:
    _end_programs()
    os._exit(128 + number)
