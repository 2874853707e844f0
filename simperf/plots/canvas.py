"""Panels, and the figures and files that are made of them. No window is ever opened."""

import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.text import Text

from simperf.files import PICTURES, check_destination, write_atomically
from simperf.plots.lettering import fitted

INK, GREY, BLUE, PALE, RED, AMBER = "#1b2430", "#66707c", "#0072b2", "#b5d6ea", "#c4281c", "#b36b00"
COLOURS = (BLUE, "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#6a4c93", "#555555")
"""Mostly Okabe and Ito's, which readers with colour blindness can tell apart."""
WIDTH = 4.5
"""Of a panel, in inches. Its text can still be read when it is scaled to a phone."""
MOST_PANELS = 12
STYLE: Any = {
    "font.size": 9,
    "text.usetex": False,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#9aa3ad",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "grid.color": "#e7eaee",
    "figure.constrained_layout.h_pad": 0.06,
    "figure.constrained_layout.w_pad": 0.08,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
}
Legend = dict[str, Any]
"""The artist that each label explains."""


@dataclass(frozen=True)
class Panel:
    title: str
    draw: Callable[[Axes], Legend]
    height: float = 3.2
    remark: str = ""


class Picture(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it even if pyplot was never imported."""
        return rendered(self, "png")


def compose(panels: Sequence[Panel], title: str = "") -> Figure:
    if (left_out := len(panels) - MOST_PANELS) > 0:
        title += f"\n{left_out:,} more panel{'s' * (left_out > 1)} would not fit. Choose fewer measures to see them."
    panels = panels[:MOST_PANELS] or [Panel("", _apologize, 1.0)]
    columns = 1 if len(panels) == 1 else 3 if len(panels) in (3, 5, 6) or len(panels) > 8 else 2
    rows = math.ceil(len(panels) / columns)
    heights = [max(each.height for each in panels[row * columns : (row + 1) * columns]) for row in range(rows)]
    width = WIDTH * columns if columns > 1 or not title else 1.4 * WIDTH
    heading = "\n".join(fitted(line, int(9.5 * width), 2) for line in title.splitlines() if line.strip())
    size = width, sum(heights) + 0.25 * len(heading.splitlines()) + 0.1 * bool(heading)
    with rc_context(STYLE):
        figure = Picture(figsize=size, dpi=150, layout="constrained")
        if heading:
            figure.suptitle(heading, x=0.08 / width, ha="left", fontsize=12)
        grid = figure.add_gridspec(rows, columns, height_ratios=heights, wspace=0.05, hspace=0.1 / rows)
        for position, panel in enumerate(panels):
            _fill(figure.add_subfigure(grid[divmod(position, columns)]), panel, 0.08 * columns / width)
        for text in figure.findobj(Text):  # a name with two dollars is not a formula
            text.set_parse_math(False)
    return figure


def _fill(part: SubFigure, panel: Panel, margin: float) -> None:
    axes = part.subplots()
    legend = panel.draw(axes)
    part.suptitle(fitted(panel.title, 44, 2), x=margin, ha="left", fontsize=10, fontweight="bold")
    if panel.remark:
        axes.set_title(fitted(panel.remark, 56, 2), loc="right", fontsize=8, color=GREY)
    if legend:
        labels = [fitted(label, 48) for label in legend]
        columns = _columns(labels)
        spacing: Any = {"columnspacing": 1.2, "handletextpad": 0.5, "handlelength": 1.6}
        # The labels are set afterwards, since some versions of Matplotlib drop one that starts with an underscore.
        box = part.legend(legend.values(), ["-"] * len(labels), loc="outside lower center", ncols=columns, **spacing)
        for text, label in zip(box.get_texts(), labels, strict=True):
            text.set_text(label)


def _columns(labels: list[str]) -> int:
    """Of a legend: the fewest that give it the fewest lines."""
    for lines in range(1, len(labels)):
        columns = np.array_split([len(label) + 7 for label in labels], math.ceil(len(labels) / lines))
        if sum(map(max, columns)) <= 70:
            return len(columns)
    return 1


def _apologize(axes: Axes) -> Legend:
    axes.set_axis_off()
    axes.text(0.5, 0.5, "There is no value to draw.", ha="center", color=GREY, transform=axes.transAxes)
    return {}


@contextmanager
def _quietly(settings: Any) -> Iterator[None]:
    with rc_context(STYLE | settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


def rendered(figure: Figure, kind: str, **settings: Any) -> bytes:
    """Without a date and with fixed ids, the same figure gives the same bytes. `settings` are Matplotlib's for SVG."""
    content, metadata = io.BytesIO(), {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with _quietly({"svg.hashsalt": "simperf"} | {f"svg.{key}": value for key, value in settings.items()}):
        figure.savefig(content, format=kind, metadata=metadata)
    return content.getvalue()


def save_figure(figure: Figure, path: Path) -> None:
    check_destination(path, PICTURES)
    write_atomically(path, rendered(figure, path.suffix.lower()[1:]))
