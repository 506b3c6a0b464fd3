"""A SimPy resource that keeps its own statistics."""

import simpy
from simpy.resources.resource import Release, Request

from ..arguments import whole
from .averages import Tally, TimeAverage, measured_from


class MonitoredResource(simpy.Resource):
    """A first come, first served `simpy.Resource` that measures waits, queue and utilisation.

    The waits are those of requests made from `warm_up` on. A request that gave up, or is still
    in the queue, counts with the time that it has waited: leaving those out would make an
    overloaded solution look good.
    """

    def __init__(self, env: simpy.Environment, capacity: int = 1, *, warm_up: float = 0) -> None:
        self._start = measured_from(env, warm_up)
        super().__init__(env, whole(capacity, "capacity", 1))
        self.queue_length = TimeAverage(env, warm_up=warm_up)
        self.busy = TimeAverage(env, warm_up=warm_up)
        self.served = 0
        self.reneged = 0
        self._waiting_since: dict[Request, float] = {}
        self._ended_waits: list[float] = []

    def request(self) -> Request:  # type: ignore[override]
        return _WatchedRequest(self)

    @property
    def waits(self) -> Tally:
        """The waits so far, as they stand now."""
        now = self._env.now
        unfinished = [now - since for since in self._waiting_since.values() if since >= self._start]
        tally = Tally(self._env)
        tally.values = self._ended_waits + unfinished
        return tally

    @property
    def utilisation(self) -> float:
        return self.busy.mean / self.capacity

    def _join(self, request: Request) -> None:
        self._waiting_since[request] = self._env.now
        self.queue_length.add(1)

    def _leave(self, request: Request, served: bool) -> None:
        since = self._waiting_since.pop(request)
        self.queue_length.add(-1)
        if since >= self._start:
            self._ended_waits.append(self._env.now - since)
            self.served += served
            self.reneged += not served

    # SimPy's two hooks for a new kind of resource.

    def _do_put(self, event: Request) -> None:
        super()._do_put(event)
        if event.triggered:
            self._leave(event, served=True)
            self.busy.add(1)

    def _do_get(self, event: Release) -> None:
        super()._do_get(event)
        self.busy.set(self.count)


class _WatchedRequest(Request):
    resource: MonitoredResource

    def __init__(self, resource: MonitoredResource) -> None:
        resource._join(self)  # first, because SimPy grants a free server in the constructor
        super().__init__(resource)

    def cancel(self) -> None:
        super().cancel()
        if not self.triggered:
            self.resource._leave(self, served=False)
