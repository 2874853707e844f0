"""Tables and messages on a terminal. Text from a scenario is never read as markup."""

import logging
import re
import sys
from collections.abc import Mapping, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

COLOURS = {
    "agree": "green",
    "upheld": "green",
    "shown": "green",
    "disagree": "bold red",
    "refuted": "bold red",
    "inconclusive": "yellow",
    "unchecked": "yellow",
    "undecided": "yellow",
}
VERDICTS = {"verdict", "claim", "requirement"}
NUMBERS = {"exact", "error bound", "simulated", "replications", "time", "probability"}
NUMBERS |= {"parameters", "log-likelihood", "AIC", "mean", "variance", "at", "elasticity", "error"}


def plain(text: str, style: str = "") -> Text:
    """Control characters could move the cursor or retitle the window."""
    return Text(re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text), style)


def coloured(text: str) -> Text:
    shown = plain(text)
    for word, style in COLOURS.items():
        shown.highlight_regex(rf"\b{word}\b", style)
    return shown


def console(errors: bool = False) -> Console:
    """In a pipe or a file, a row stays on one line."""
    stream = sys.stderr if errors else sys.stdout
    return Console(stderr=errors, highlight=False, width=None if stream.isatty() else 10_000)


def say(text: str | Text, style: str = "", errors: bool = False) -> None:
    console(errors).print(plain(text, style) if isinstance(text, str) else text, soft_wrap=True)


class Notices(logging.Handler):
    """A warning may quote a file's name or text."""

    def emit(self, record: logging.LogRecord) -> None:
        print(plain(record.getMessage()).plain, file=sys.stderr, flush=True)


def print_table(rows: Sequence[Mapping[str, str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True, padding=(0, 1))
    for position, heading in enumerate(rows[0]):
        is_prose = position == 0 or heading in ("method", "state", "title", "paths")
        justify = "right" if heading in NUMBERS else "left"
        table.add_column(plain(heading), justify=justify, no_wrap=not is_prose, overflow="fold")  # type: ignore[arg-type]
    for row in rows:
        table.add_row(*(coloured(cell) if key in VERDICTS else plain(cell) for key, cell in row.items()))
    screen = console()
    # Rich would cut digits off a table that is too wide, and a cut number is a wrong one.
    fixed = [max(len(heading), *(len(row[heading]) for row in rows)) + 2 for heading in rows[0]]
    screen.width = max(
        screen.width, sum(w if column.no_wrap else min(w, 16) for w, column in zip(fixed, table.columns, strict=True))
    )
    with screen.capture() as captured:
        screen.print(table)
    sys.stdout.write("".join(f"{line.rstrip()}\n" for line in captured.get().splitlines()))
