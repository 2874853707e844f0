"""A study as panels, one for each measure."""

from collections.abc import Sequence
from functools import partial
from itertools import cycle

from matplotlib.axes import Axes

from simperf.plots.canvas import AMBER, BLUE, COLOURS, INK, PALE, RED, Legend, Panel
from simperf.plots.curves import varying
from simperf.plots.lettering import fitted
from simperf.plots.marks import is_finite, named
from simperf.plots.scales import is_log_spaced, set_rows, set_scale, wants_log
from validation.studies.findings import Finding, grouped
from validation.studies.table import percentage
from validation.studies.variants import EXPONENTIAL, SAME_MOMENTS, WRITTEN


def study_panels(rows: Sequence[Finding]) -> list[Panel]:
    """A measure with a grid runs along the name with the most values."""
    measures: dict[str, list[list[Finding]]] = {}
    for group in grouped(rows):
        measures.setdefault(group[0].measure, []).append(group)
    panels = []
    for measure, groups in measures.items():
        along = next(iter(varying([group[0]._mark() for group in groups])), None)
        slices: dict[str, list[list[Finding]]] = {}
        for group in groups:
            fixed = {name: value for name, value in group[0].point.items() if name != along}
            slices.setdefault(named(measure, fixed), []).append(group)
        for title, part in slices.items():
            if along:
                panels.append(Panel(title, partial(_errors_over_grid, part, along), 3.9))
            else:
                remark = "right: the error of the exponential"
                panels.append(Panel(title, partial(_values_by_law, part[0]), 1.5 + 0.24 * len(part[0]), remark))
    return panels


def _values_by_law(rows: list[Finding], axes: Axes) -> Legend:
    legend: Legend = {}
    numbers: list[float | None] = []

    def bar(name: str, low: float | None, high: float | None, y: int, colour: str, width: float) -> None:
        if is_finite(low) and is_finite(high):
            legend[name] = axes.plot([low, high], [y, y], color=colour, linewidth=width, solid_capstyle="butt")[0]
            numbers.extend([low, high])

    for y, row in enumerate(rows):
        mark = row._mark()
        if row.bounds:
            bar("White's bounds", row.bounds.low, row.bounds.high, y, "#e9e2cc", 11)
        # An interval from paths that saw nothing can be a million times the value, and would flatten the rest.
        if not _is_blind(row):
            bar("simulated interval", mark.low, mark.high, y, PALE, 6)
            if is_finite(mark.simulated):
                axes.plot(mark.simulated, y, "|", color=BLUE, markersize=6)
        if is_finite(mark.exact):
            name, colour = ("disagrees", RED) if row.verdict == "disagree" else ("exact", INK)
            legend[name] = axes.plot(mark.exact, y, "o", color=colour, markersize=4)[0]
            numbers.append(mark.exact)
        if row.law == EXPONENTIAL and is_finite(mark.value):
            legend[EXPONENTIAL] = axes.axvline(mark.value, color=AMBER, linestyle="--", linewidth=1)
    set_scale(axes, "x", numbers, wants_log(numbers) and 0 not in numbers)
    if axes.get_xscale() == "linear":
        axes.locator_params(axis="x", nbins=3)
    errors = ["" if row.law == EXPONENTIAL else percentage(row.exponential_error) for row in rows]
    set_rows(axes, [row.law for row in rows], [fitted(error, 24) for error in errors])
    return legend


def _is_blind(row: Finding) -> bool:
    """Whether the paths saw nothing, while another witness has an answer."""
    has_other = (row.exact and row.exact.value is not None) or (row.bounds and row.bounds.low is not None)
    return bool(has_other and row.simulated and row.simulated.value in (row.simulated.low, row.simulated.high))


def _errors_over_grid(groups: list[list[Finding]], name: str, axes: Axes) -> Legend:
    groups = sorted((group for group in groups if is_finite(group[0].point[name])), key=lambda g: g[0].point[name])
    grid = [group[0].point[name] for group in groups]
    legend: Legend = {}
    heights = [0.0]
    axes.axhline(0, color="0.6", linewidth=0.8)
    others = (rows for rows in zip(*groups, strict=True) if rows[0].law != EXPONENTIAL)
    for rows, colour in zip(others, cycle((INK, *COLOURS))):
        law = rows[0].law
        if known := [(row.point[name], error) for row in rows if (error := row.exponential_error)]:
            xs, style = [x for x, _ in known], "-" if law == WRITTEN or law in SAME_MOMENTS else "--"
            values, lows, highs = ([100 * getattr(e, end) for _, e in known] for end in ("value", "low", "high"))
            width, marker = 3 if law == WRITTEN else 1.2, "." * (len(xs) < 30)
            legend[law] = axes.plot(xs, values, style, color=colour, marker=marker, linewidth=width)[0]
            axes.vlines(xs, lows, highs, colour, alpha=0.4)
            heights += [*lows, *highs]
    set_scale(axes, "x", grid, is_log_spaced(grid) and grid[0] > 0)
    set_scale(axes, "y", heights, False)
    axes.set(xlabel=fitted(name, 50), ylabel="error of the exponential, %")
    return legend
