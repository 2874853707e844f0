"""Each exact value and claim against its interval. Every interval is drawn from −1 to 1, whatever its units."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from simperf import digits
from simperf.plots.canvas import AMBER, BLUE, GREY, INK, PALE, RED, Legend, Panel
from simperf.plots.lettering import fitted, number
from simperf.plots.marks import Mark, spelled

EDGE = 2.6
"""What lies further out is drawn here, as an arrow."""
ROWS = 7


def strip_panels(marks: Sequence[Mark]) -> Iterator[Panel]:
    """A line for each row, with its numbers."""
    size = math.ceil(len(marks) / math.ceil(len(marks) / ROWS)) if marks else 1
    for first in range(0, len(marks), size):
        part = marks[first : first + size]
        # Where all rows are points of one measure, its name would only crowd out their values.
        shared = part[0].measure if all(mark.point and mark.measure == part[0].measure for mark in part) else ""
        names = [spelled(mark.point) if shared else mark.label for mark in part]
        yield Panel(_title(part), partial(_draw_strips, part, names), 0.75 + 0.5 * len(part), shared)


def overview_panel(marks: Sequence[Mark]) -> Panel:
    """A dot for each row, where there are too many for a line each."""
    return Panel(_title(marks), partial(_draw_overview, marks), remark=f"{len(marks):,} points")


def _title(marks: Sequence[Mark]) -> str:
    return f"{'Exact values' if any(mark.exact is not None for mark in marks) else 'Claims'} against their intervals"


def position(mark: Mark, value: float) -> float:
    """An interval without a width, or without an end, can only hold the value or miss it."""
    assert mark.low is not None and mark.high is not None
    half_width = mark.high / 2 - mark.low / 2
    if 0 < half_width < math.inf:
        return max(-EDGE, min(EDGE, (value - mark.low) / half_width - 1))
    if mark.low <= value <= mark.high or math.isclose(value, mark.low, rel_tol=1e-9):
        return 0.0
    return EDGE if value > mark.high else -EDGE


def _draw_strips(marks: Sequence[Mark], names: Sequence[str], axes: Axes) -> Legend:
    legend: Legend = {}
    axes.set(xlim=(-EDGE - 0.12, EDGE + 0.12), ylim=(len(marks) - 0.62, -0.66))
    axes.set_axis_off()
    for row, mark in enumerate(marks):
        within = math.inf
        axes.hlines(row, -EDGE, EDGE, "#dfe3e8", linewidth=0.8, zorder=0)
        if mark.low is not None and mark.high is not None:
            within = (mark.high - mark.low) / 2
            legend["simulated interval"] = axes.plot([-1, 1], [row, row], color=PALE, lw=9, solid_capstyle="butt")[0]
            for side, end in zip((-1, 1), digits.ends(mark.low, mark.high), strict=True):
                axes.text(side, row + 0.17, end, ha="center", va="top", color=GREY, fontsize=7.5)
            if mark.simulated is not None:
                at = position(mark, mark.simulated)
                legend["estimate"] = axes.plot(at, row, "|", color=BLUE, markersize=9, markeredgewidth=1.5)[0]
            if mark.claim is not None:
                style = {"color": RED if mark.is_refuted else AMBER, "markersize": 7, "fillstyle": "none"}
                legend["claim"] = _dot(axes, position(mark, mark.claim), row, "D", style)
            if mark.exact is not None:
                style = {"color": RED if mark.disagrees else INK, "markersize": 5}
                legend["exact"] = _dot(axes, position(mark, mark.exact), row, "o", style)
        words = number(mark.value, within if mark.exact is None else within / 10) + " disagrees" * mark.disagrees
        if mark.claim is not None:
            words += f", claim {number(mark.claim, within / 10)}" + " refuted" * mark.is_refuted
        colour = RED if mark.disagrees or mark.is_refuted else INK
        axes.text(-EDGE, row - 0.23, fitted(names[row], max(52 - len(words), 12)))
        axes.text(EDGE, row - 0.23, words, ha="right", color=colour, fontsize=8.5)
    return legend


def _dot(axes: Axes, x: float, y: float, marker: str, style: Any) -> Any:
    """Returns what stands for it in a legend."""
    axes.plot(x, y, marker if abs(x) < EDGE else ">" if x > 0 else "<", **style)
    return axes.plot([], [], marker, **style | {"color": INK if marker == "o" else AMBER})[0]


def _draw_overview(marks: Sequence[Mark], axes: Axes) -> Legend:
    legend: Legend = {"simulated interval": axes.axhspan(-1, 1, color=PALE, linewidth=0)}
    kinds = {"exact": ("o", INK), "claim": ("D", AMBER), "disagrees": ("X", RED), "refuted": ("x", RED)}
    dots: dict[str, list[tuple[int, float]]] = {kind: [] for kind in kinds}
    for row, mark in enumerate(marks, 1):
        if mark.exact is not None:
            dots["disagrees" if mark.disagrees else "exact"].append((row, position(mark, mark.exact)))
        if mark.claim is not None:
            dots["refuted" if mark.is_refuted else "claim"].append((row, position(mark, mark.claim)))
    for kind, (marker, colour) in kinds.items():
        if dots[kind]:
            size = 6 if colour == RED else 3 if len(marks) < 300 else 1.2
            style: Any = {"color": colour, "markersize": size, "rasterized": len(dots[kind]) > 1000}
            legend[kind] = axes.plot(*zip(*dots[kind], strict=True), marker, **style)[0]
    axes.set_yticks([-EDGE, -1, 1, EDGE], ["far below", "low end", "high end", "far above"])
    axes.set(ylim=(-EDGE - 0.2, EDGE + 0.2), xlabel="the points of the curves, in order")
    axes.locator_params(axis="x", integer=True, nbins=6)
    return legend
