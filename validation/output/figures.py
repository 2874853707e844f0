"""Making and saving figures. Matplotlib is imported only then, and never opens a window."""

from __future__ import annotations

import io
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from simperf.files import check_destination, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".png", ".svg", ".pdf")


def check_figure_path(path: Path) -> None:
    """To be called before the work that the figure shows."""
    check_destination(path, SUFFIXES)


def new_figure(width: float = 8.0, height: float = 4.5) -> Figure:
    """An empty figure of this size in inches. Add axes with its `subplots`."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=150, layout="constrained")


def save_figure(figure: Figure, path: Path) -> None:
    """Titles, labels and legends are drawn as typed. Only the ticks that Matplotlib writes itself are mathtext."""
    from matplotlib import rc_context
    from matplotlib.text import Text

    check_figure_path(path)
    content, kind = io.BytesIO(), path.suffix.lower()[1:]
    for text in figure.findobj(Text):
        if text.get_text() and not text.get_text().startswith(r"$\mathdefault{"):
            text.set_parse_math(False)
    # Without a date and with fixed ids, the same figure gives the same bytes.
    metadata = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    with rc_context({"svg.hashsalt": "simperf"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(content, format=kind, metadata=metadata)
    write_atomically(path, content.getvalue())
