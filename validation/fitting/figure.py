"""The fits over the data, and their ranking."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from simperf.plots.canvas import Legend, Panel
from simperf.plots.lettering import fitted
from simperf.plots.marks import or_nan
from simperf.plots.scales import set_rows, set_scale
from validation.fitting.outline import Curves, Histogram

STYLES: dict[str, Any] = {
    "hyper-erlang": ("#0072b2", "-"),
    "lognormal": ("#d55e00", "--"),
    "weibull": ("#009e73", "-."),
    "gamma": ("#cc79a7", (0, (5, 1, 1, 1, 1, 1))),
    "exponential": ("#e69f00", ":"),
}
OTHER = ("#555555", "-")


def fit_panels(data: Histogram, fits: Mapping[str, Curves], label: str) -> list[Panel]:
    return [Panel(f"The {part}", partial(_draw, data, fits, label, part), 3.7) for part in ("bulk", "tail")]


def _draw(data: Histogram, fits: Mapping[str, Curves], label: str, part: str, axes: Axes) -> Legend:
    legend: Legend = {}
    set_scale(axes, "x", [data.least, data.most], data.most > 10 * data.least)
    if part == "bulk":
        legend["data"] = axes.stairs(data.bars, data.edges, fill=True, color="0.82")
        set_scale(axes, "y", [0, 1.3 * max(data.bars)], False)
        axes.set_ylabel("share of values in a bar")
        axes.set_ylim(bottom=0)
    else:
        legend["data"] = axes.step(data.steps, data.longer, where="pre", color="0.7", linewidth=4)[0]
        set_scale(axes, "y", [0.4 * min(data.longer), 1], True)
        axes.set_ylabel("share of values that are longer")
    for family, curves in fits.items():
        (colour, dashes), values = STYLES.get(family, OTHER), getattr(curves, part)
        legend[family] = axes.plot(data.times(len(values)), values, color=colour, linestyle=dashes)[0]
    axes.set_xlabel(fitted(label, 50))
    return legend


def ranking_panel(aics: Mapping[str, float]) -> Panel:
    def draw(axes: Axes) -> Legend:
        excess = [aic - min(aics.values()) for aic in aics.values()]
        set_scale(axes, "x", [0, *excess], False)
        set_rows(axes, list(aics), [f"{each:.1f}" for each in excess])
        colours = [STYLES.get(family, OTHER)[0] for family in aics]
        axes.barh(range(len(aics)), list(map(or_nan, excess)), 0.55, color=colours)
        axes.set_xlabel("AIC above the lowest (less is better)")
        return {}

    return Panel("The ranking", draw, 2.6)
