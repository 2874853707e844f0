"""The table in which every method returns its rows. It knows nothing of how they were found."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from simperf.model.errors import unknown
from simperf.model.expressions.operators import close
from simperf.plots.marks import Mark

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

    from simperf.plots.canvas import Panel


@dataclass(frozen=True, kw_only=True)
class Row:
    """The answer for one measure at one point of its grid."""

    measure: str
    point: Mapping[str, float]

    def at(self, **point: float) -> Any:
        """So that a measure without a grid can be used like one with a grid."""
        return Grid([self]).at(**point)

    def _cells(self) -> dict[str, Any]:
        """Its columns in a flat table."""
        return {key: value for key, value in asdict(self).items() if key not in ("measure", "point")}

    def _mark(self) -> Mark:
        """What a figure shows of it."""
        return Mark(self.measure, self.point)


Answer = TypeVar("Answer", bound=Row)


class Table(Generic[Answer]):
    _title = ""

    def __init__(self, rows: Iterable[Answer], title: str = "") -> None:
        self.rows, self._title = tuple(rows), title

    def __iter__(self) -> Iterator[Answer]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def _rows_of(self, measure: str) -> list[Answer]:
        if not (rows := [row for row in self.rows if row.measure == measure]):
            raise KeyError(unknown("measure", measure, (row.measure for row in self.rows)).problem)
        return rows

    def _records(self) -> list[dict[str, Any]]:
        """A column for each grid name, prefixed where it would hide one of the row's own."""
        cells = [row._cells() for row in self.rows]
        columns = dict.fromkeys(column for own in cells for column in own)
        axes = {axis: axis for row in self.rows for axis in row.point}
        axes |= {axis: f"point.{axis}" for axis in axes if axis in columns or axis == "measure"}
        return [
            {"measure": row.measure}
            | {heading: row.point.get(axis) for axis, heading in axes.items()}
            | {column: own.get(column) for column in columns}
            for row, own in zip(self.rows, cells, strict=True)
        ]

    def to_dataframe(self) -> DataFrame:
        """A pandas table with a row for each measure and grid point."""
        import pandas

        return pandas.DataFrame(self._records())

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """A Matplotlib figure of these rows. With a `path`, it is also saved as .png, .svg or .pdf."""
        from simperf.plots.canvas import compose, save_figure

        figure = compose([panel for panels in self._sections().values() for panel in panels], self._heading())
        if path is not None:
            save_figure(figure, Path(path))
        return figure

    def _sections(self) -> dict[str, list[Panel]]:
        """The panels of its figure, by topic."""
        from simperf.plots.selection import sections

        return sections(row._mark() for row in self.rows)

    def _heading(self) -> str:
        return self._title

    def _lines(self) -> list[list[str]]:
        records = self._records()
        columns = [key for key in records[0] if any(record[key] not in (None, (), "") for record in records)]
        return [columns, *([_shown(record[column]) for column in columns] for record in records)]

    def __repr__(self) -> str:
        return aligned(self._lines())

    def _repr_html_(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        head, *body = self._lines()
        return f"<table><thead>{line(head, 'th')}</thead><tbody>{''.join(line(b, 'td') for b in body)}</tbody></table>"


def aligned(lines: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(str, value))
    return "" if value is None else f"{value:.9g}" if isinstance(value, float) else str(value)


class Grid(Table[Answer]):
    """The rows of one measure."""

    def at(self, **point: float) -> Any:
        """The row at this point, or the smaller grid that is left if some names are not given."""
        first = self.rows[0]
        for name in point.keys() - first.point.keys():
            raise KeyError(unknown("grid name", name, first.point).problem)
        rows = [row for row in self.rows if all(close(row.point[name], value) for name, value in point.items())]
        # Coverages of many nines are all close to each other.
        rows = [row for row in rows if point.items() <= row.point.items()] or rows
        if not rows:
            raise KeyError(f"the grid of {first.measure} has no point {point}. Add it to the measure's `over`.")
        return rows[0] if len(point) == len(first.point) else Grid(rows, self._title)

    def __getattr__(self, name: str) -> Any:
        hint = "" if name.startswith("_") or name == "rows" else f": choose a row first, as in .at(...).{name}"
        raise AttributeError(f"a grid has no {name!r}{hint}")


class Results(Table[Answer]):
    """The rows of a run. Indexing by a measure's name gives its row or, if it has `over`, its grid."""

    def __getitem__(self, measure: str) -> Any:
        rows = self._rows_of(measure)
        return Grid(rows, self._title) if rows[0].point else rows[0]

    def __contains__(self, measure: object) -> bool:
        return any(row.measure == measure for row in self.rows)
