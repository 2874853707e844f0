"""Waiting in SimPy, with the order of one instant made explicit."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator

from simpy import Environment, Event, Timeout
from simpy.events import EventPriority

from simperf.model import limits


class Turn(Event):
    """Happens now, after SimPy's own events and after every turn of a lower rank."""

    def __init__(self, environment: Environment, rank: int) -> None:
        super().__init__(environment)
        self._ok, self._value = True, None  # as SimPy's Timeout does: triggered from birth
        environment.schedule(self, EventPriority(2 + rank))


class Calendar:
    """Gives times that differ only by rounding one shared timeout, so that their turns decide their order."""

    def __init__(self, environment: Environment, marks: Iterable[float]) -> None:
        self.environment, self._marks = environment, sorted(marks)
        self.now = 0.0
        self._times: list[float] = []
        self._timeouts: dict[float, Event] = {}

    def instant(self, time: float, resolution: float = 0.0) -> float:
        """The mark or known instant that `time` counts as, or else `time`, which becomes known."""
        margin = min(limits.SAME * time, resolution)
        position = bisect_left(self._marks, time - margin)
        if position < len(self._marks) and self._marks[position] <= time + margin:
            time, margin = self._marks[position], 0.0
        if time <= self.now + margin:
            return self.now
        position = bisect_left(self._times, time - margin)
        if position < len(self._times) and self._times[position] <= time + margin:
            return self._times[position]
        insort(self._times, time)
        self._timeouts[time] = self.timeout(time)
        return time

    def timeout(self, time: float) -> Event:
        delay = time - self.environment.now
        return Timeout(self.environment, delay if delay > 0 else 0.0)

    def turn(self, instant: float, rank: int) -> Iterator[Event]:
        if instant > self.now and not self._timeouts[instant].processed:
            yield self._timeouts[instant]
        yield Turn(self.environment, rank)

    def move_to(self, time: float) -> None:
        self.now = time
        while self._times and self._times[0] <= time:
            del self._timeouts[self._times.pop(0)]
