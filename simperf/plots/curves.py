"""A measure over its grid: exact curves over the bands of the simulation."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from simperf.plots.canvas import AMBER, BLUE, COLOURS, GREY, RED, Legend, Panel
from simperf.plots.lettering import fitted
from simperf.plots.marks import Mark, is_finite, named, or_nan, spelled
from simperf.plots.scales import is_log_spaced, set_scale, wants_log

MOST_CURVES, MOST_SLICES, MOST_DOTS, MOST_BAND_POINTS = 10, 4, 25, 500
SHAPES = "os^vPh<>p*"
"""With sizes that fall from curve to curve, they show curves that lie on each other."""


def varying(marks: Sequence[Mark]) -> dict[str, list[float]]:
    """The values of each grid name that has several, the longest first."""
    values = {name: sorted({mark.point[name] for mark in marks}) for name in marks[0].point}
    return {name: values[name] for name in sorted(values, key=lambda name: -len(values[name])) if len(values[name]) > 1}


def curve_panels(marks: Sequence[Mark], remarks: Sequence[str] = ()) -> Iterator[Panel]:
    """Along the name with the most values. The others give a curve for each value or, if that crowds, a panel."""
    grid = varying(marks)
    if not grid:
        return
    along, *others = grid
    if grid[along][0] >= 0.5 and grid[along][-1] < 1 and is_log_spaced([1 - value for value in grid[along]]):
        yield from curve_panels([_from_one(mark, along) for mark in marks], remarks)  # coverages, as a rule
        return
    curves: dict[tuple[float, ...], list[Mark]] = {}
    for mark in marks:
        curves.setdefault(tuple(mark.point[name] for name in others), []).append(mark)
    if len(others) > 1 and len(curves) > len(COLOURS):
        name, values = others[-1], grid[others[-1]]
        remarks = [*remarks, *_thinned(f"values of {name}", MOST_SLICES, len(values))]
        for value in _spread(values, MOST_SLICES):
            yield from curve_panels([mark for mark in marks if mark.point[name] == value], remarks)
        return
    shown = {
        spelled(dict(zip(others, key, strict=True))): sorted(curves[key], key=lambda mark: mark.point[along])
        for key in _spread(sorted(curves), MOST_CURVES)
    }
    lost = sum(not (is_finite(mark.value) and is_finite(mark.point[along])) for mark in marks)
    remarks = [*remarks, *_thinned("curves", MOST_CURVES, len(curves))]
    remarks += [f"{lost:,} of {len(marks):,} points infinite or missing"] * bool(lost)
    # Availabilities differ only in their nines.
    values = [mark.value for mark in marks if is_finite(mark.value)]
    is_complement = all(0.9 < value <= 1 for value in values) and wants_log(1 - value for value in values)
    if is_complement:
        shown, values = {key: list(map(_complement, each)) for key, each in shown.items()}, [1 - v for v in values]
    is_log = wants_log(values)
    remarks += [f"{zeros:,} at 0, below the axis"] if is_log and (zeros := values.count(0)) else []
    title = named(marks[0].measure, {name: value for name, value in marks[0].point.items() if name not in grid})
    height = 3.2 + 0.06 * len(shown) * (len(shown) > 1)
    yield Panel(title, partial(_draw, shown, along, is_log, is_complement), height, "; ".join(remarks))


def _spread(values: Sequence[Any], most: int) -> list[Any]:
    return [values[index] for index in np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def _thinned(what: str, most: int, count: int) -> list[str]:
    return [f"{most} of {count:,} {what}"] * (count > most)


def _complement(mark: Mark) -> Mark:
    old = {"exact": mark.exact, "simulated": mark.simulated, "low": mark.high, "high": mark.low, "claim": mark.claim}
    new: Any = {key: None if value is None else 1 - value for key, value in old.items()}
    return replace(mark, limits=tuple(1 - limit for limit in mark.limits), **new)


def _from_one(mark: Mark, name: str) -> Mark:
    point = {key: value for key, value in mark.point.items() if key != name}
    return replace(mark, point={f"1 − {name}": 1 - mark.point[name]} | point)


def _draw(curves: Mapping[str, list[Mark]], along: str, is_log: bool, is_complement: bool, axes: Axes) -> Legend:
    marks = [mark for curve in curves.values() for mark in curve]
    grid = sorted({mark.point[along] for mark in marks if is_finite(mark.point[along])})
    is_log_grid = is_log_spaced(grid)
    set_scale(axes, "x", grid, is_log_grid)
    if is_log_grid and grid[0] == 0:
        formatter = axes.xaxis.get_major_formatter()
        axes.set_xscale("symlog", linthresh=grid[1], linscale=0.6)
        axes.set_xlim(left=-0.2 * grid[1])
        axes.xaxis.set_major_formatter(formatter)
    heights = [number for mark in marks for number in (mark.exact, mark.simulated, mark.low, mark.high, mark.claim)]
    limits = set_scale(axes, "y", [*heights, *marks[0].limits], is_log)
    axes.set(xlabel=fitted(along, 50), ylabel="1 − value" * is_complement)
    many = colormaps["viridis"](np.linspace(0, 0.9, len(curves)))
    legend: Legend = {}
    for index, (name, curve) in enumerate(curves.items()):
        colour = COLOURS[index] if len(curves) <= len(COLOURS) else many[index]
        style: Any = {
            "color": colour,
            "marker": SHAPES[index],
            "markersize": max(3.5, 5.5 - 2 * index) if name else 3.5,
        }
        _draw_one(axes, curve, along, style, limits)
        if name:
            legend[name] = Line2D([], [], linewidth=2, **style | {"marker": SHAPES[index] * (len(curve) <= MOST_DOTS)})
    for limit in marks[0].limits:
        legend["required limit"] = axes.axhline(limit, color=RED, linestyle="--", linewidth=1)
    return legend | _key(marks, GREY if len(curves) > 1 else BLUE)


def _draw_one(axes: Axes, marks: list[Mark], along: str, style: Any, limits: tuple[float, float]) -> None:
    colour, x = style["color"], np.array([or_nan(mark.point[along]) for mark in marks])
    exact, simulated, claim = (
        np.array([or_nan(getattr(mark, key)) for mark in marks]) for key in ("exact", "simulated", "claim")
    )
    if axes.get_yscale() == "log":
        for values in (exact, simulated, claim):
            values[values <= 0] = np.nan
    low, high = (np.clip(np.array([getattr(mark, end) for mark in marks], float), *limits) for end in ("low", "high"))
    is_sparse = len(marks) <= MOST_DOTS
    if not np.isnan(low).all():
        # Each block keeps its widest ends. Matplotlib thins long lines by itself, but not areas.
        starts = np.arange(0, len(x), -(-len(x) // MOST_BAND_POINTS))
        band = x[starts], np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)
        axes.fill_between(*band, color=colour, alpha=0.22, linewidth=0)
        if is_sparse:
            axes.vlines(x, low, high, colors=[colour], alpha=0.45, linewidth=4)
        estimates = np.where(np.isnan(exact), simulated, np.nan)
        axes.plot(x, estimates, ":", markerfacecolor="white", **style | {"marker": style["marker"] * is_sparse})
    gaps = np.isnan(np.pad(exact, 1, constant_values=np.nan))
    dots = np.flatnonzero(is_sparse | (gaps[:-2] & gaps[2:])).tolist()
    axes.plot(x, exact, linewidth=1.5, markevery=dots, **style)
    axes.plot(x, claim, "--", color=AMBER, linewidth=1, marker="D" * is_sparse, markersize=5, fillstyle="none")
    for values, key in ((exact, "disagrees"), (claim, "is_refuted")):
        wrong = _spread(found, 100) if (found := [i for i, mark in enumerate(marks) if getattr(mark, key)]) else []
        axes.plot(x[wrong], values[wrong], "x", color=RED, markersize=6, markeredgewidth=1.4)


def _key(marks: Sequence[Mark], colour: str) -> Legend:
    key: Legend = {}
    if any(is_finite(mark.exact) for mark in marks):
        key["exact"] = Line2D([], [], color=colour)
    if any(mark.exact is None and is_finite(mark.simulated) for mark in marks):
        key["estimate"] = Line2D([], [], color=colour, linestyle=":", marker="o", markersize=4, markerfacecolor="white")
    if any(mark.low is not None for mark in marks):
        key["simulated interval"] = Patch(color=colour, alpha=0.3, linewidth=0)
    if any(mark.claim is not None for mark in marks):
        key["claim"] = Line2D([], [], color=AMBER, linestyle="--", linewidth=1)
    faults = ["disagrees"] * any(mark.disagrees for mark in marks) + ["refuted"] * any(m.is_refuted for m in marks)
    return key | ({" or ".join(faults): Line2D([], [], color=RED, linestyle="", marker="x")} if faults else {})
