"""Elasticities as bars, from the largest down."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from simperf.plots.canvas import COLOURS, INK, Legend, Panel
from simperf.plots.marks import is_finite, named, or_nan
from simperf.plots.scales import set_rows, set_scale
from validation.sensitivities.findings import Elasticity

MOST_BARS = 15


def tornado_panels(groups: Sequence[Sequence[Elasticity]]) -> list[Panel]:
    panels = []
    for group in groups:
        shown, title = group[:MOST_BARS], named(group[0].measure, group[0].point)
        remark = f"the first {MOST_BARS} of {len(group):,} parameters" * (len(group) > MOST_BARS)
        panels.append(Panel(title, partial(_draw, shown), 1.2 + 0.28 * len(shown), remark))
    return panels


def _draw(rows: Sequence[Elasticity], axes: Axes) -> Legend:
    ends = [abs(end) for row in rows for end in (row.value, row.low, row.high) if is_finite(end)]
    reach = max([0.001, *ends]) if ends else 1
    set_scale(axes, "x", [-reach, reach, reach / 3], False)
    set_rows(axes, [row.parameter for row in rows], [_note(row) for row in rows])
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_xlabel("elasticity: % change for 1% more")
    legend: Legend = {}
    for place, row in enumerate(rows):
        if is_finite(row.value):
            axes.barh(place, row.value, 0.62, color=COLOURS[row.value < 0], alpha=0.8)
        if row.method == "simulation":
            span = or_nan(row.low), or_nan(row.high)
            legend["simulated interval"] = axes.plot(span, (place, place), "|-", color=INK, linewidth=1.2)[0]
    return legend


def _note(row: Elasticity) -> str:
    if row.value is None:
        return "no value"
    return f"{row.value:+.3g}" if abs(row.value) >= 5e-5 else "0"
