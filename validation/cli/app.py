"""The commands, and how each kind of ending becomes an exit status."""

import gc
import logging
import math
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

from simperf.model.errors import ScenarioError
from simperf.version import VERSION
from validation.cli import options
from validation.cli.groups import spread
from validation.output.terminal import Notices, say

BAD_INPUT, OWN_FAULT = 2, 70

app = typer.Typer(
    help="How well does a fault-tolerant system perform? Solve it exactly, simulate it, and compare.",
    epilog="Start with: simperf examples",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"simperf {VERSION}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


def command(function: Callable[..., None]) -> None:
    """Adds a command. It imports what it needs when it runs, so that the others start quickly."""
    app.command()(spread(function))


@command
def check(question: options.Question, *, method: options.Method = "auto", simulating: options.Simulating) -> None:
    """Solve and simulate each measure, and say whether the answers agree."""
    from validation.cli.measuring import Request

    raise typer.Exit(Request("check", question, method).run(simulating.settings()))


@command
def solve(
    question: options.Question,
    *,
    method: options.Method = "auto",
    closed_form: options.ClosedForm = False,
    unused: options.NotSimulating,
) -> None:
    """Compute each measure exactly, with an error bound."""
    from validation.cli.measuring import Request

    raise typer.Exit(Request("solve", question, method, closed_form).run(None))


@command
def simulate(question: options.Question, estimating: options.Estimating) -> None:
    """Estimate each measure, with a confidence interval."""
    from validation.cli.measuring import Request

    raise typer.Exit(Request("simulate", question).run(estimating.settings()))


@command
def sweep(
    question: options.Question,
    *,
    over: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=VALUES",
            help="A parameter's values: c=0.99,0.999 or 'lambda=logspace(-5,-2,20)'. Repeat it for a grid.",
            show_default=False,
        ),
    ],
    mode: Annotated[str, typer.Option(metavar="solve|simulate|check", help="What to do at each point.")] = "solve",
    method: options.Method = "auto",
    sweeping: options.Sweeping,
) -> None:
    """Solve, simulate or check over a grid of parameters. If it is stopped, the same command resumes it."""
    from validation.cli.sweeping import run_sweep

    raise typer.Exit(run_sweep(question, over, mode, method, sweeping))


@command
def sensitivity(
    question: options.Question,
    *,
    parameters: Annotated[
        list[str] | None, typer.Option("--parameter", metavar="NAME", help="Only this parameter. Repeatable.")
    ] = None,
    method: options.Method = "auto",
    perturbing: options.Perturbing,
) -> None:
    """Rank the parameters by how much each measure changes with them."""
    from validation.cli.sensitivity import report_sensitivity

    raise typer.Exit(report_sensitivity(question, parameters, method, perturbing.settings()))


@command
def study(
    file: options.File,
    transition: Annotated[
        str | None, typer.Option(metavar="NAME", help="Its name, or 'component.from->to'. Without it, they are listed.")
    ] = None,
    cv: Annotated[
        list[str] | None, typer.Option(metavar="C,C,...", help="Coefficients of variation. Default: 0.25,0.5,2,4.")
    ] = None,
    assignments: options.Assignments = None,
    measures: options.Measures = None,
    json: options.Json = False,
    output: options.Output = None,
    plot: options.Plot = None,
    *,
    simulating: options.Simulating,
) -> None:
    """Swap one delay for other laws, and show how wrong an exponential would be."""
    from validation.cli.delivery import Delivery
    from validation.cli.studying import report_study

    settings = simulating.settings()
    raise typer.Exit(report_study(file, transition, cv, assignments, measures, Delivery(json, output, plot), settings))


@command
def trace(
    file: options.File,
    assignments: options.Assignments = None,
    seed: options.Seed = None,
    until: Annotated[float, typer.Option(metavar="T", help="End at this time.", show_default=False)] = math.inf,
    events: Annotated[
        int, typer.Option(metavar="N", min=1, max=100_000, help="End after this many timed firings.")
    ] = 50,
) -> None:
    """Print one path, event by event."""
    from validation.cli.tracing import print_trace

    print_trace(file, assignments, seed, until, events)


@command
def explain(
    file: options.File,
    assignments: options.Assignments = None,
    json: options.Json = False,
    dot: Annotated[bool, typer.Option("--dot", help="Print a state diagram for Graphviz instead.")] = False,
) -> None:
    """Show the model's size, each measure's method, and each level's trajectory sets."""
    from validation.cli.explaining import explain

    explain(file, assignments, json, dot)


@command
def lump(
    file: options.File,
    by: Annotated[str, typer.Option(metavar="EXPRESSION", help="A function of the state.", show_default=False)],
    assignments: options.Assignments = None,
    json: options.Json = False,
    phase: Annotated[str | None, typer.Option(metavar="NAME", help="Only this phase.")] = None,
    between: Annotated[
        tuple[float, float] | None, typer.Option(metavar="S T", help="Give the transition function from time S to T.")
    ] = None,
) -> None:
    """Say whether a function of the state is a Markov process in its own right."""
    from validation.cli.lumping import report_lumping

    raise typer.Exit(report_lumping(file, assignments, by, phase, between, json))


@command
def fit(
    data: Annotated[Path, typer.Argument(metavar="DATA", help="A CSV file, or a list of durations.")],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The column of durations.")] = None,
    phases: Annotated[int, typer.Option(metavar="K", help="Of the phase-type fit.")] = 4,
    json: options.Json = False,
    output: Annotated[Path | None, typer.Option(metavar="PATH", help="Also write a .json or .html file.")] = None,
    plot: options.Plot = None,
) -> None:
    """Fit laws to measured durations, and print a delay to paste."""
    from validation.cli.delivery import Delivery
    from validation.cli.fitting import report_fits

    report_fits(data, column, phases, Delivery(json, output, plot))


@command
def report(
    result: Annotated[Path, typer.Argument(metavar="RESULT", help="A .json file that another command wrote.")],
    output: Annotated[
        Path | None, typer.Option(metavar="PATH", help="The .html file. Default, without --plot: beside RESULT.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="PATH", help="Draw the main figure in a .png, .svg or .pdf file.")
    ] = None,
) -> None:
    """Draw a saved result as a page or a figure, without running it again."""
    from validation.cli.reporting import redraw

    redraw(result, output, plot)


@command
def export(
    file: options.File,
    to: Annotated[str, typer.Option(metavar="prism|matrix", help="The format.", show_default=False)],
    assignments: options.Assignments = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A .prism file, with .props beside it; or .mtx, with .states.csv."),
    ] = None,
) -> None:
    """Write the Markov chain for another tool: a PRISM model with properties, or a matrix."""
    from validation.cli.exporting import export_scenario

    export_scenario(file, assignments, to, output)


@command
def examples(
    name: Annotated[str | None, typer.Argument(help="The example to copy.", show_default=False)] = None,
    destination: Annotated[Path, typer.Argument(help="A folder or a new file.")] = Path(),
) -> None:
    """List the shipped scenarios, or copy one out."""
    from validation.cli.copying import copy_example, list_examples

    if name is None:
        list_examples()
    else:
        copy_example(name, destination)


@command
def schema(output: Annotated[Path | None, typer.Option(metavar="PATH", help="Write a .json file.")] = None) -> None:
    """Print a JSON Schema, with which editors complete and check scenario files."""
    from validation.cli.schema import print_schema

    print_schema(output)


def main() -> None:
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    notices = logging.getLogger("simperf")
    notices.handlers = [Notices()]
    notices.setLevel(logging.INFO)
    logging.getLogger("distributed.batched").setLevel(logging.WARNING)  # it notes a lost scheduler by a traceback
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name such as λ on a console that lacks it
    try:
        app()
    except ScenarioError as error:
        say(f"error: {error}", "red", errors=True)
        sys.exit(BAD_INPUT)
    except Exception:
        # Python's own status for this is 1, which would read as `disagree`.
        traceback.print_exc()
        say("This is a fault in simperf, not in the scenario. Please report it with the lines above.", errors=True)
        sys.exit(OWN_FAULT)
