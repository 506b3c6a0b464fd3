"""Replications that are waiting to be run."""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .coding import Coding
from .streams import Streams


class Trial(NamedTuple):
    """One replication to run: `problem.simulate(trial.x, trial.streams)`."""

    x: dict[str, Any]
    streams: Streams


@dataclass(frozen=True)
class Block:
    """Trials as arrays, which are cheap to cut and to send to a worker."""

    seed: int
    phase: str
    common_streams: bool
    points: np.ndarray
    scenarios: np.ndarray

    def __len__(self) -> int:
        return len(self.points)

    def __getitem__(self, rows: slice | list[int]) -> Block:
        return Block(
            self.seed, self.phase, self.common_streams, self.points[rows], self.scenarios[rows]
        )

    def streams(self) -> list[Streams]:
        seed, phase, scenarios = self.seed, self.phase, self.scenarios.tolist()
        if self.common_streams:
            return [Streams(seed, scenario, phase) for scenario in scenarios]
        salts = map(zlib.crc32, np.ascontiguousarray(self.points, dtype="<i8"))
        return [Streams(seed, n, phase, salt) for n, salt in zip(scenarios, salts, strict=True)]

    def trials(self, coding: Coding) -> list[Trial]:
        return list(map(Trial, coding.decode_all(self.points), self.streams()))
