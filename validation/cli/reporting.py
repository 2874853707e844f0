"""`report`."""

from pathlib import Path

from simperf.model.errors import ScenarioError
from validation.cli.delivery import Delivery
from validation.output.terminal import say
from validation.reports.results import REMEDY, read_result


def redraw(result: Path, output: Path | None, plot: Path | None) -> None:
    saved = read_result(result)
    delivery = Delivery(False, output if output or plot else result.with_suffix(".html"), plot)
    delivery.check(result, [".html"])
    try:
        delivery.draw(saved)
    except ScenarioError as error:
        error.file = error.file or str(result)
        raise
    except (ArithmeticError, LookupError, TypeError, ValueError, AssertionError) as error:
        # Each value has the right type, but an editor can still make them contradict each other.
        cause = f"{type(error).__name__}: {error}"
        raise ScenarioError(f"{result}: its values do not fit together ({cause}). {REMEDY}") from None
    say(f"Wrote {' and '.join(str(path) for path in (delivery.output, plot) if path)}.")
