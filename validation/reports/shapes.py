"""A panel for each delay, beside the exponential that a simpler model would assume."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from simperf.plots.canvas import BLUE, GREY, Legend, Panel
from simperf.plots.lettering import fitted, number
from simperf.plots.marks import is_finite, or_nan
from simperf.plots.scales import set_scale
from validation.reports.delays import Delays, Shape


def shape_panels(delays: Delays) -> list[Panel]:
    return [
        Panel(f"Delay of {shape.transition}", partial(_draw, shape, delays), 3.0, shape.delay)
        for shape in delays.shapes
        if shape.times
    ]


def _draw(shape: Shape, delays: Delays, axes: Axes) -> Legend:
    times, mean = np.array([or_nan(time) for time in shape.times or ()]), shape.mean
    usual = [mean, 3 * mean] if is_finite(mean) and mean > 0 else []
    is_log = bool(usual and np.nanmax(times) > 30 * usual[0])
    # On a logarithmic axis, the shortest tenth of the delays could take most of the room.
    shown = [max(time, usual[0] / 100) for time in times] if is_log else [0, *times]
    low, high = set_scale(axes, "x", [*shown, *usual], is_log)
    set_scale(axes, "y", [1, *delays.longer], True)
    axes.set(
        xlabel="time" + f" ({fitted(delays.unit or '', 20)}s)" * bool(delays.unit), ylabel="chance of a longer delay"
    )
    label = f"mean {number(mean)}" + f", cv {number(shape.cv, least=3)}" * (shape.cv is not None)
    curve = [max(low, 0), *times], [1, *delays.longer]
    legend = {label: axes.plot(*(each[is_log:] for each in curve), color=BLUE, linewidth=2)[0]}
    if usual:
        grid = np.geomspace(low, high, 100) if is_log else np.linspace(0, high, 100)
        chances = np.exp(-np.minimum(grid / usual[0], 50))
        legend["exponential of that mean"] = axes.plot(grid, chances, "--", color=GREY, linewidth=1)[0]
    return legend
