"""Elasticities as bars, from the largest down."""

from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from simperf.plots.canvas import COLOURS, INK, Legend, Panel
from simperf.plots.lettering import number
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
    shown = [row for row in rows if not row._is_nil]
    reach = max((abs(end) for row in shown for end in (row.low, row.high) if is_finite(end)), default=0) or 1
    set_scale(axes, "x", [-reach, reach, reach / 3], False)
    set_rows(axes, [row.parameter for row in rows], [_note(row) for row in rows])
    axes.axvline(0, color=INK, linewidth=0.8)
    axes.set_xlabel("elasticity: % change for 1% more")
    legend: Legend = {}
    for place, row in enumerate(rows):
        if is_finite(row.value) and not row._is_nil:
            axes.barh(place, row.value, 0.62, color=COLOURS[row.value < 0], alpha=0.8)
        if row.method == "simulation":
            span = or_nan(row.low), or_nan(row.high)
            legend["simulated interval"] = axes.plot(span, (place, place), "|-", color=INK, linewidth=1.2)[0]
    return legend


def _note(row: Elasticity) -> str:
    if row.value is None:
        return "no value"
    return "0" if row._is_nil else "+" * (row.value > 0) + number(row.value, least=3)
