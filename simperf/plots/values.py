"""Single values on a common axis, with their intervals and claims."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from simperf import digits
from simperf.plots.canvas import AMBER, BLUE, INK, PALE, RED, Legend, Panel
from simperf.plots.lettering import number
from simperf.plots.marks import Mark, is_finite
from simperf.plots.scales import set_rows, set_scale, wants_log

ROWS = 14


def value_panels(title: str, marks: Sequence[Mark]) -> Iterator[Panel]:
    for first in range(0, len(marks), ROWS):
        part = marks[first : first + ROWS]
        yield Panel(title, partial(_draw, part), 1.1 + 0.36 * len(part))


def _draw(marks: Sequence[Mark], axes: Axes) -> Legend:
    is_log = wants_log(mark.value for mark in marks)
    numbers = [each for mark in marks for each in (mark.value, mark.low, mark.high, mark.claim)]
    limits = set_scale(axes, "x", [0, *numbers, *marks[0].limits], is_log)
    set_rows(axes, [mark.label for mark in marks], [_note(mark) for mark in marks])
    legend: Legend = {}

    def dot(name: str, value: float | None, row: int, marker: str, colour: str, fill: str) -> None:
        if is_finite(value) and (value > 0 or not is_log):
            legend[name] = axes.plot(value, row, marker, color=colour, markerfacecolor=fill, markersize=5.5)[0]

    for row, mark in enumerate(marks):
        if is_finite(mark.value):
            stem = np.clip([0, mark.value], *limits)
            axes.plot(stem, [row, row], color="#c9cfd6", linewidth=1.2)
        if mark.low is not None and mark.high is not None:
            ends = np.clip([mark.low, mark.high], *limits)
            legend["simulated interval"] = axes.plot(ends, [row, row], color=PALE, lw=9, solid_capstyle="butt")[0]
        if mark.is_refuted:
            dot("refuted claim", mark.claim, row, "D", RED, "none")
        else:
            dot("claim", mark.claim, row, "D", AMBER, "none")
        dot("estimate", mark.simulated if mark.exact is None else None, row, "o", BLUE, "white")
        dot("exact", mark.exact, row, "o", INK, INK)
    for limit in marks[0].limits:
        legend["required limit"] = axes.axvline(limit, color=RED, linestyle="--", linewidth=1)
    return legend


def _note(mark: Mark) -> str:
    if mark.exact is None and mark.simulated is not None and mark.low is not None and mark.high is not None:
        return "\n".join(digits.interval(mark.simulated, mark.low, mark.high))
    return number(mark.value)
