"""Ending a process together with all that it started."""

import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from pathlib import Path
from typing import Any

_TICK = 0.02  # seconds, to which a system knows when a process began


def end_tree(pid: int) -> None:
    import psutil

    try:
        family = [root := psutil.Process(pid)]
    except psutil.Error:
        return
    if pid != os.getpid():
        with contextlib.suppress(psutil.Error, OSError):
            root.suspend()  # so that it starts no child that the list would lack
    with contextlib.suppress(psutil.Error):
        family += root.children(recursive=True)
    for process in family:  # parents first, so that none starts another child
        with contextlib.suppress(psutil.Error, OSError):  # it may be ending already
            process.kill()


def end_group(leader: int) -> None:
    """This also reaches orphans, where there are process groups."""
    with contextlib.suppress(AttributeError, OSError):
        os.killpg(leader, signal.SIGKILL)


def end_started(thread: threading.Thread, since: float, alone: bool) -> None:
    """End what a thread started after that `time.monotonic()`.

    Only Linux knows which thread started a process. Elsewhere the thread's stack tells, and all
    recent children count as its own if it runs the process's only replication.
    """
    import psutil

    try:
        listed = Path(f"/proc/self/task/{thread.native_id}/children").read_text()
        pids = set(map(int, listed.split()))
    except OSError:
        pids = {child.pid for child in psutil.Process().children()} if alone else set()
    # The thread may be held up between the two clocks. In this order, that spares a process.
    elapsed = time.monotonic() - since
    earliest = _now() - elapsed - _TICK
    for pid in pids | _waited_for(thread):
        with contextlib.suppress(psutil.Error):
            if _began(psutil.Process(pid)) >= earliest:
                end_tree(pid)


def _waited_for(thread: threading.Thread) -> set[int]:
    top = sys._current_frames().get(thread.ident or 0)
    frames = [frame for frame, _ in traceback.walk_stack(top)] if top else []
    own = (f.f_locals.get("self") for f in frames if f.f_globals.get("__name__") == "subprocess")
    return {
        p.pid for p in own if isinstance(p, subprocess.Popen) and p.returncode is None and p.pid
    }


def _now() -> float:
    """On the clock of `_began`."""
    if sys.platform == "linux":  # where the time of booting is known only to the second
        return time.clock_gettime(time.CLOCK_BOOTTIME)
    return time.time()


def _began(process: Any) -> float:
    import psutil

    return process.create_time() - (psutil.boot_time() if sys.platform == "linux" else 0)
