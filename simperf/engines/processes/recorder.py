"""The values of a plan's path functions, kept up to date along one path."""

import math
from collections.abc import Sequence

from simperf.engines.plan import AT, ENTRIES, FIRINGS, INTEGRAL, MINIMUM, REACH, Plan

Watched = Sequence[float]


class Recorder:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.values = [math.inf if track.kind == MINIMUM else 0.0 for track in plan.tracks]
        self.unread = [track.columns for track in plan.tracks]
        self.unfinished = set(range(len(plan.tracks)))
        self.running: dict[int, float] = {}
        """Each open track, with what it watched in the last state seen."""
        self.readings: dict[int, float] = {}

    def open(self, index: int, watched: Watched) -> None:
        self.running[index] = watched[self.plan.tracks[index].value]

    def see_and_hold(self, watched: Watched, duration: float) -> None:
        """The last state of an instant, which then lasts for `duration`."""
        for index, before in self.running.copy().items():
            track = self.plan.tracks[index]
            self.running[index] = now = watched[track.value]
            if track.kind == MINIMUM and (now < self.values[index] or math.isnan(now)):
                self.values[index] = now
            elif track.kind == ENTRIES:
                self.values[index] += now * (1 - before)
            if track.stop >= 0 and (stop := watched[track.stop]):
                self.values[index] = stop * (now if track.kind == REACH else self.values[index])  # NaN spreads
                self._finish(index)
            elif self.values[index] > track.enough:
                self._finish(index)
            elif track.kind == INTEGRAL and now and duration > 0:  # an infinite rate gives nothing in no time
                self.values[index] += now * duration

    def count(self, label: str, watched: Watched) -> None:
        for index in self.running:
            track = self.plan.tracks[index]
            if track.kind == FIRINGS and track.label == label:
                self.values[index] += watched[track.value]

    def read(self, column: int, watched: Watched) -> None:
        index = self.plan.track_of[column]
        track = self.plan.tracks[index]
        self.readings[column] = watched[track.value] if track.kind == AT else self.values[index]
        self.unread[index] -= 1
        if not self.unread[index]:
            self._finish(index)

    def _finish(self, index: int) -> None:
        self.running.pop(index, None)
        self.unfinished.discard(index)

    def columns(self) -> list[tuple[float, bool]]:
        """Each function's value, and whether it is still open."""
        return [
            (self.readings.get(column, self.values[index]), column not in self.readings and index in self.unfinished)
            for column, index in enumerate(self.plan.track_of)
        ]
