"""The values of a plan's path functions along one path. It mirrors the SimPy engine's recorder."""

import math
from typing import NamedTuple

import numpy as np

from simperf.engines.compiled.jit import inline
from simperf.engines.compiled.tables import Records, Schedule, record
from simperf.engines.engine import Paths
from simperf.engines.plan import AT, ENTRIES, INTEGRAL, MINIMUM, REACH
from simperf.model.arrays import Flags, Floats, Integers

# `last` is what the track watched in the last state seen.
RUNNING = record("unread finished", "value last")
COUNTS = record("running unfinished")


class Recorder(NamedTuple):
    tracks: Records
    running: Integers
    counts: Records
    is_read: Flags


def allocate(schedule: Schedule) -> Recorder:
    count = len(schedule.tracks)
    is_read = np.empty(len(schedule.track_of), bool)
    return Recorder(np.empty(count, RUNNING), np.empty(count, np.int32), np.empty(1, COUNTS), is_read)


@inline
def reset(schedule: Schedule, recorder: Recorder) -> None:
    for index in range(len(schedule.tracks)):
        track = recorder.tracks[index]
        track.unread, track.finished = schedule.tracks[index].columns, False
        track.value = math.inf if schedule.tracks[index].kind == MINIMUM else 0.0
    recorder.counts[0].running, recorder.counts[0].unfinished = 0, len(schedule.tracks)
    for column in range(len(recorder.is_read)):
        recorder.is_read[column] = False


@inline
def open_track(schedule: Schedule, recorder: Recorder, index: int, watched: Floats) -> None:
    recorder.tracks[index].last = watched[schedule.tracks[index].value]
    recorder.running[recorder.counts[0].running] = index
    recorder.counts[0].running += 1


@inline
def _finish(recorder: Recorder, index: int) -> None:
    counts = recorder.counts[0]
    if not recorder.tracks[index].finished:
        recorder.tracks[index].finished = True
        counts.unfinished -= 1
        for position in range(counts.running):
            if recorder.running[position] == index:
                counts.running -= 1
                recorder.running[position] = recorder.running[counts.running]
                break


@inline
def see_and_hold(schedule: Schedule, recorder: Recorder, watched: Floats, duration: float) -> None:
    """The last state of an instant, which then lasts for `duration`."""
    for position in range(recorder.counts[0].running - 1, -1, -1):
        index = recorder.running[position]
        plan, track = schedule.tracks[index], recorder.tracks[index]
        now = watched[plan.value]
        if plan.is_plain:
            track.value += now * duration if now != 0 and duration > 0 else 0.0
            continue
        if plan.kind == MINIMUM and (now < track.value or now != now):
            track.value = now
        elif plan.kind == ENTRIES:
            track.value += now * (1 - track.last)
            track.last = now
        if plan.stop >= 0 and watched[plan.stop] != 0:
            track.value = watched[plan.stop] * (now if plan.kind == REACH else track.value)
            _finish(recorder, index)
        elif track.value > plan.enough:
            _finish(recorder, index)
        elif plan.kind == INTEGRAL and duration > 0:
            track.value += now * duration if now != 0 else 0.0


@inline
def count(schedule: Schedule, recorder: Recorder, label: int, watched: Floats) -> None:
    for position in range(recorder.counts[0].running):
        index = recorder.running[position]
        if schedule.tracks[index].label == label:
            recorder.tracks[index].value += watched[schedule.tracks[index].value]


@inline
def read(schedule: Schedule, recorder: Recorder, column: int, watched: Floats, paths: Paths, row: int) -> None:
    index = schedule.track_of[column]
    plan, track = schedule.tracks[index], recorder.tracks[index]
    paths.values[row, column] = watched[plan.value] if plan.kind == AT else track.value
    recorder.is_read[column] = True
    track.unread -= 1
    if track.unread == 0:
        _finish(recorder, index)


@inline
def close(schedule: Schedule, recorder: Recorder, is_cut: bool, paths: Paths, row: int) -> None:
    for column in range(len(schedule.track_of)):
        if not recorder.is_read[column]:
            track = recorder.tracks[schedule.track_of[column]]
            paths.values[row, column], paths.open[row, column] = track.value, is_cut and not track.finished
