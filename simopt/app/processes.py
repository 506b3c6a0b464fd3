"""Starting the page's processes so that none outlives the one that started it."""

import contextlib
import os
import subprocess
import sys
import threading
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import psutil

from .._processes import end_group, end_tree

_WATCH_SECONDS = 0.5


def start(module: str, folder: Path, **options: Any) -> subprocess.Popen[bytes]:
    """In a group of its own, so that Ctrl-C reaches only the command, which then ends the rest."""
    if sys.platform == "win32":
        options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
    else:
        options["start_new_session"] = True
    # With -P, a user's queue.py or random.py cannot replace Python's own.
    command = [sys.executable, "-P", "-m", f"{__package__}.{module}", str(folder), str(os.getpid())]
    return subprocess.Popen(command, stdin=subprocess.DEVNULL, **options)


def end(pid: int) -> None:
    """With all that it started, orphans too where there are process groups."""
    family = [pid]
    with contextlib.suppress(psutil.Error):
        family += [child.pid for child in psutil.Process(pid).children(recursive=True)]
    end_tree(pid)
    for member in family:
        end_group(member)


def leave_with(parent: int) -> None:
    """A parent that is killed outright cannot end this process, so a thread watches for that."""

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(parent)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(_WATCH_SECONDS)
        end_children()
        end_group(os.getpid())
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def end_children(but: Iterable[psutil.Process] = ()) -> None:
    for child in set(psutil.Process().children()) - set(but):
        end(child.pid)
