"""Which panels show a set of rows."""

from collections.abc import Iterable
from dataclasses import replace

from simperf.plots.agreement import ROWS, overview_panel, strip_panels
from simperf.plots.canvas import Panel
from simperf.plots.curves import curve_panels, varying
from simperf.plots.marks import Mark, is_finite
from simperf.plots.values import value_panels

LEVEL = "levels."


def sections(marks: Iterable[Mark]) -> dict[str, list[Panel]]:
    """By heading. A grid of one point, or without a finite value, is shown as single values."""
    measures: dict[tuple[str, ...], list[Mark]] = {}
    for mark in marks:
        measures.setdefault((mark.measure, *mark.point), []).append(mark)
    curves: list[Panel] = []
    on_curves, singles = [], []
    for rows in measures.values():
        if varying(rows) and any(is_finite(mark.value) for mark in rows):
            curves += curve_panels(rows)
            on_curves += [mark for mark in rows if mark.is_compared]
        else:
            singles += rows[:ROWS]
    levels = [mark for mark in singles if mark.measure.startswith(LEVEL)]
    others = [mark for mark in singles if not mark.measure.startswith(LEVEL)]
    found = {"Curves": curves}
    if any(mark.is_compared for mark in singles) or (on_curves and not singles):
        is_few = len(on_curves) <= ROWS
        found["Agreement"] = list(strip_panels([*others, *levels, *(on_curves if is_few else ())]))
        found["Agreement"] += [] if is_few else [overview_panel(on_curves)]
    else:
        found["Values"] = list(value_panels("Single values", others))
        found["Agreement"] = [overview_panel(on_curves)] if on_curves else []
    named = [replace(mark, measure=mark.measure.removeprefix(LEVEL)) for mark in levels]
    found["Levels"] = list(value_panels("Probability of each level", named))
    return {heading: panels for heading, panels in found.items() if panels}
