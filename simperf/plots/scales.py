"""Choosing an axis for some numbers. Ticks are plain text, like everything else in a figure."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import median
from typing import Any, Literal

from matplotlib.axes import Axes
from matplotlib.ticker import Formatter, LogLocator, MaxNLocator, NullFormatter

from simperf.plots.canvas import INK
from simperf.plots.lettering import fitted, number
from simperf.plots.marks import is_finite

RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Ticks(Formatter):
    def __call__(self, x: float, pos: int | None = None) -> str:
        return number(x, least=12)

    def format_ticks(self, values: list[float]) -> list[str]:
        """Powers of ten as such, and others without the rounding errors of the steps between them."""
        powers = [math.log10(value) for value in values if value > 0]
        if len(powers) > 2 and all(abs(power - round(power)) < 1e-9 for power in powers) and min(values) >= 0:
            return [f"10{str(round(math.log10(value))).translate(RAISED)}" if value else "0" for value in values]
        step = min((abs(b - a) for a, b in pairwise(values)), default=0.0)
        return [number(0 if abs(value) < 1e-6 * step else value, step / 10, 3) for value in values]


def wants_log(values: Iterable[float | None]) -> bool:
    """For values over several decades, and for small ones over one."""
    finite = [value for value in values if is_finite(value) and value]
    if not finite or min(finite) < 0:
        return False
    return max(finite) >= min(finite) * (10 if max(finite) <= 0.01 else 100)


def is_log_spaced(grid: Sequence[float]) -> bool:
    """Whether its middle is nearer to the middle of a logarithmic axis than to that of a linear one."""
    positive = sorted({value for value in grid if value > 0})
    if len(positive) < 2 or min(grid) < 0 or positive[-1] < positive[0] * (100 if len(positive) == 2 else 8):
        return False
    first, middle, last = positive[0], median(positive), positive[-1]
    on_log = (math.log(middle) - math.log(first)) / (math.log(last) - math.log(first))
    return len(positive) == 2 or abs(on_log - 0.5) < abs((middle - first) / (last - first) - 0.5)


def set_scale(axes: Axes, side: Literal["x", "y"], values: Iterable[float | None], is_log: bool) -> tuple[float, float]:
    """Makes room for the values, and returns the limits."""
    axis = axes.xaxis if side == "x" else axes.yaxis
    shown = [value for value in values if is_finite(value) and (value > 0 or not is_log)] or [1.0]
    low, high = min(shown), max(shown)
    if is_log:
        decades = math.log10(high) - math.log10(low)
        margin = 10 ** min(max(0.05 * decades, 0.05), 5)
        low, high = max(low / margin, 5e-324), high * margin
        axes.set(**{f"{side}scale": "log"})
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 1.8 else (1,), numticks=7))
        axis.set_minor_formatter(NullFormatter())
    else:
        is_flat = high - low <= 1e-12 * abs(high) + 1e-290
        margin = max(0.05 * abs(high), 1e-280 if high else 1) if is_flat else 0.05 * (high - low)
        is_whole = side == "x" and not is_flat and all(value % 1 == 0 for value in shown)
        low, high = low - margin, high + margin
        axis.set_major_locator(MaxNLocator(5 if side == "x" else 7, steps=[1, 2, 5, 10], integer=is_whole))
    axes.set(**{f"{side}lim": (low, high)})
    axis.set_major_formatter(Ticks())
    axis.grid(True)
    return low, high


def set_rows(axes: Axes, names: Sequence[str], notes: Sequence[str] = (), width: int = 22) -> None:
    """A line for each name, from the top down, with its note on the right."""
    style: Any = {"color": INK, "parse_math": False, "usetex": False}
    axes.set_yticks(range(len(names)), [fitted(name, width, 2) for name in names], **style)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    for row, note in enumerate(notes):
        place = axes.get_yaxis_transform()
        axes.annotate(note, (1, row), (6, 0), place, "offset points", va="center", fontsize=8.5)
