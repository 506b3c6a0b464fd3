"""A chunk of replications inside an executor's worker, which may be one of many threads."""

import contextlib
import os
import pickle
import random
import sys
import threading
import time
import types
import uuid
from collections.abc import Iterator
from typing import Any, NamedTuple

from ..problems.global_generators import borrowed_globals, global_state, seed_globals, standing_by
from ..problems.return_values import Outcome
from ..problems.trials import Block
from . import module_state, relay
from .pickling import unpack
from .simulator import Simulator

_PROBLEMS_KEPT = 4
_NAME = uuid.uuid4().hex


def this_process() -> str:
    return f"{_NAME} {os.getpid()}"  # a forked process inherits the name


class Parcel(NamedTuple):
    """A simulator, pickled unless it is for threads of the `sender`'s own process."""

    simulator: Any
    sender: str
    log_levels: dict[str, int]


class Answer(NamedTuple):
    outcomes: list[Outcome]
    seconds: float
    notes: bytes
    process: str


class _Run:
    """What the threads of one process share of a run.

    Threads take turns with a model, unless a first replication shows that it leaves the global
    generators and its own modules as they were.
    """

    def __init__(self, modules: set[str]) -> None:
        self._modules, self._lock = modules, threading.Lock()
        self._takes_turns: bool | None = None

    def outcomes(self, simulator: Simulator, block: Block) -> Iterator[Outcome]:
        for row in range(len(block)):
            with self._lock:
                first = self._first(simulator, block[:1]) if self._takes_turns is None else None
            if first is None and self._takes_turns:
                yield from (outcome for _, outcome in simulator.run(block[row:]))
                return
            yield self._beside_others(simulator, block[row : row + 1]) if first is None else first

    def _first(self, simulator: Simulator, one: Block) -> Outcome:
        with borrowed_globals():
            seed_globals(one.streams()[0])
            before = self._state()
            ((_, outcome),) = simulator.run(one, seeded=False)
            self._takes_turns = self._state() != before
        return outcome

    def _beside_others(self, simulator: Simulator, one: Block) -> Outcome:
        with standing_by():
            before = global_state()
            ((_, outcome),) = simulator.run(one, seeded=False)
            if repr(global_state()) == repr(before):
                return outcome
        self._takes_turns = True
        ((_, outcome),) = simulator.run(one)
        return outcome

    def _state(self) -> list[Any]:
        state: list[Any] = [repr(global_state())]
        for name in self._modules & sys.modules.keys():
            for setting in module_state.settings_of(sys.modules[name]):
                state.append(id(setting.value))
                with contextlib.suppress(Exception):
                    state.append(hash(pickle.dumps(setting.value)))
        return state


class _Loaded(threading.local):
    """A copy for each thread, as a model may keep a replication's state in its attributes."""

    def __init__(self) -> None:
        self.simulators: dict[str, tuple[Simulator, _Run | None]] = {}


_loaded, _runs, _loading = _Loaded(), dict[str, _Run](), threading.Lock()


def run_chunk(token: str, parcel: Parcel | None, block: Block) -> Answer | str | None:
    """None to ask for the problem, and text if it cannot be loaded."""
    if token not in _loaded.simulators:
        if parcel is None:
            return None
        try:
            _keep(_loaded.simulators, token, _load(token, parcel))
        except Exception as error:
            return f"{type(error).__name__}: {error}"
    (simulator, run), began = _loaded.simulators[token], time.perf_counter()
    with relay.listening() as notes:
        outcomes = list(
            run.outcomes(simulator, block) if run else dict(simulator.run(block)).values()
        )
    return Answer(outcomes, time.perf_counter() - began, relay.taken(notes), this_process())


def _load(token: str, parcel: Parcel) -> tuple[Simulator, _Run | None]:
    if not isinstance(parcel.simulator, bytes):
        return parcel.simulator, None
    with _loading:
        simulator, settings = unpack(parcel.simulator)
        if token not in _runs:
            _keep(_runs, token, _Run({setting.module for setting in settings}))
            _keep_dask_off_the_global_generator()
            if parcel.sender != this_process():
                module_state.apply(settings)
                relay.install(parcel.log_levels, exclusive="distributed" not in sys.modules)
        threaded = threading.current_thread() is not threading.main_thread()
        return simulator, _runs[token] if threaded and simulator.problem.seed_globals else None


def _keep(kept: dict[str, Any], token: str, value: Any) -> None:
    kept[token] = value
    if len(kept) > _PROBLEMS_KEPT:
        del kept[next(iter(kept))]


def _keep_dask_off_the_global_generator() -> None:
    """Its own threads draw from `random` at any time, which would shift the model's numbers."""
    own, shared = random.Random(), random.random.__self__  # type: ignore[attr-defined]

    def rebound(value: Any) -> Any:
        bound = isinstance(value, types.MethodType | types.BuiltinMethodType)
        return getattr(own, value.__name__) if bound and value.__self__ is shared else value

    twin = types.SimpleNamespace(**{name: rebound(value) for name, value in vars(random).items()})
    for name, module in list(sys.modules.items()):
        if name.partition(".")[0] in ("dask", "distributed", "tornado") and module is not None:
            for key, value in list(vars(module).items()):
                if value is random or rebound(value) is not value:
                    setattr(module, key, twin if value is random else rebound(value))
