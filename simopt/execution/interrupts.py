"""Letting Ctrl-C in only where it cannot leave a run half recorded."""

import signal
import threading
import time
from typing import Any, Self

from .._processes import end_started


class Interrupts:
    """Holds a first Ctrl-C back until `allow`. A second one is never held.

    If the model runs `here`, the programs that it has started since `allow` end too.
    """

    def __init__(self, here: bool = False) -> None:
        self._here, self._since = here, 0.0
        self._allowed = False
        self._held = False
        self._installed = False

    def __enter__(self) -> Self:
        self._installed = (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        )
        if self._installed:
            signal.signal(signal.SIGINT, self._handle)
        return self

    def __exit__(self, *_: Any) -> None:
        if self._installed:
            signal.signal(signal.SIGINT, signal.default_int_handler)

    def _handle(self, *_: Any) -> None:
        repeated, self._held = self._held, True
        if self._allowed and self._here:
            end_started(threading.current_thread(), self._since, alone=True)
        if self._allowed or repeated:
            raise KeyboardInterrupt

    def allow(self) -> None:
        self._since, self._allowed = time.monotonic(), True
        # Also catches an interrupt that the model swallowed with a bare `except`.
        if self._held:
            raise KeyboardInterrupt

    def hold(self) -> None:
        self._allowed = False
