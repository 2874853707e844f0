"""A progress bar, on a terminal only."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from validation.output.terminal import console, plain


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    screen = console(errors=True)
    if not screen.is_terminal:
        yield lambda stage, share: None
        return
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    # No thread redraws it, because workers may be forked while it shows.
    with Progress(*columns, console=screen, transient=True, auto_refresh=False, redirect_stdout=False) as bar:
        task, drawn = bar.add_task("starting", total=1), 0.0

        def show(stage: str, share: float) -> None:
            nonlocal drawn
            if time.monotonic() - drawn > 0.1:
                drawn = time.monotonic()
                bar.update(task, description=plain(stage).plain, completed=min(share, 0.99), refresh=True)

        yield show
