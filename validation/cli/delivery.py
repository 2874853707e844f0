"""Where a command's result goes: the terminal or --json, --output and --plot."""

import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from simperf.files import PICTURES, check_destination, write_atomically
from simperf.model.answers import Table
from simperf.model.errors import ScenarioError
from validation.output.document import to_json
from validation.output.spreadsheet import as_csv
from validation.output.terminal import say

if TYPE_CHECKING:
    from validation.reports.results import Result


@dataclass(frozen=True)
class Delivery:
    json: bool
    output: Path | None
    plot: Path | None

    def check(self, source: Path, suffixes: Iterable[str] = (".json", ".csv", ".html")) -> None:
        """Before the run, so that its result is not lost at the end."""
        for path, allowed in ((self.output, tuple(suffixes)), (self.plot, PICTURES)):
            if path:
                check_destination(path, allowed)
                if path.exists() and source.exists() and path.samefile(source):
                    raise ScenarioError(f"the result would replace {source} itself. Give it another name.")

    def deliver(
        self, document: Callable[[], dict[str, Any]], show: Callable[[], None], rows: Table[Any] | None = None
    ) -> None:
        """The numbers go first. Pages and figures are then drawn from the JSON, just as `report` draws them."""
        text = cache(lambda: to_json(document()))
        try:
            sys.stdout.write(text()) if self.json else show()
        finally:  # the files are written even if the pipe has closed
            self._write(text, rows)

    def _write(self, text: Callable[[], str], rows: Table[Any] | None) -> None:
        is_saved = False
        try:
            if self.output and self._kind != ".html":
                write_atomically(self.output, as_csv(rows) if rows and self._kind == ".csv" else text())
                is_saved = self._kind == ".json"
            if self.plot or self._kind == ".html":
                from validation.reports.results import result_from

                self.draw(result_from(text()))
        except BaseException:
            if not is_saved:
                self._rescue(text())
            raise

    @property
    def _kind(self) -> str | None:
        return self.output.suffix.lower() if self.output else None

    def draw(self, saved: "Result") -> None:
        from simperf.plots.canvas import save_figure
        from validation.reports.page import as_html, main_figure

        if self.output and self._kind == ".html":
            write_atomically(self.output, as_html(saved))
        if self.plot:
            save_figure(main_figure(saved), self.plot)

    def _rescue(self, text: str) -> None:
        """Beside the file that was asked for, or else in the temporary folder. It never replaces another."""
        wanted = self.output or self.plot or Path()
        for folder in (wanted.parent, None):
            with suppress(OSError):
                with tempfile.NamedTemporaryFile(
                    "w", prefix="simperf-", suffix=".json", dir=folder, delete=False
                ) as file:
                    file.write(text)
                say(f"The result is saved in {file.name}. `simperf report` draws it.", "yellow", errors=True)
                return
