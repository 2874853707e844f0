"""The arguments that several commands take, alone and in groups."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from validation.cli.groups import ignored

if TYPE_CHECKING:
    from simperf.estimation.settings import Settings


def _simulation(metavar: str, text: str) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Simulation")


FORMATS = "A scenario (.toml), a PRISM model, a file in a subset of SHARPE (.sharpe, .mk), or an edge list (.csv)."
File = Annotated[Path, Argument(metavar="FILE", help=FORMATS, show_default=False)]
Assignments = Annotated[
    list[str] | None, Option("--set", metavar="NAME=VALUE", help="Give a parameter another value. Repeatable.")
]
Measures = Annotated[list[str] | None, Option("--measure", metavar="NAME", help="Only this measure. Repeatable.")]
Properties = Annotated[
    list[str] | None, Option("--property", metavar="TEXT", help="A PRISM property, for a PRISM model. Repeatable.")
]
PropertiesFile = Annotated[Path | None, Option("--properties", metavar="FILE", help="A file of PRISM properties.")]
Queries = Annotated[
    list[str] | None, Option("--query", metavar="MEASURE", help="A measure, such as 'long_run(up)'. Repeatable.")
]
Json = Annotated[bool, Option("--json", help="Print JSON in place of the table.")]
Output = Annotated[Path | None, Option(metavar="PATH", help="Also write a .json, .csv or .html file.")]
Plot = Annotated[Path | None, Option(metavar="PATH", help="Also draw the main figure in a .png, .svg or .pdf file.")]
Method = Annotated[
    str,
    Option(
        metavar="NAME",
        help="Force an exact method: uniformization, squaring or extrapolation for transient values; "
        "acyclic, uniform-acyclic, nabli-sericola or inversion for the distribution of a reward. "
        "decomposition, for two components that meet in a pair of states, may be an approximation, and then says so.",
    ),
]
ClosedForm = Annotated[bool, Option("--closed-form", help="Also give each measure as a formula in its time.")]
Seed = Annotated[int | None, _simulation("N", "Repeat an earlier run. Default: a fresh seed.")]


@dataclass(frozen=True)
class Question:
    """What to answer, and where the answers go."""

    file: File
    assignments: Assignments = None
    measures: Measures = None
    properties: Properties = None
    properties_file: PropertiesFile = None
    queries: Queries = None
    json: Json = False
    output: Output = None
    plot: Plot = None


@dataclass(frozen=True)
class Simulating:
    """For every command that simulates. The fields are those of `Settings`."""

    seed: Seed = None
    precision: Annotated[float, _simulation("R", "The relative half-width wanted.")] = 0.02
    replications: Annotated[float | None, _simulation("N", "Run this many paths, whatever the precision.")] = None
    max_time: Annotated[float, _simulation("SECONDS", "A cap on simulation time.")] = 60
    confidence: Annotated[float, _simulation("C", "Of all intervals together.")] = 0.999
    engine: Annotated[str, _simulation("auto|simpy|compiled", "auto takes SimPy for small jobs.")] = "auto"
    workers: Annotated[int | None, _simulation("N", "Default: all cores.")] = None
    scheduler: Annotated[str | None, _simulation("ADDRESS", "Run the paths on this Dask cluster.")] = None
    rare: Annotated[str, _simulation("auto|on|off", "Importance sampling; auto uses it for rare events.")] = "auto"

    def settings(self, **changes: Any) -> "Settings":
        from simperf.estimation.settings import Settings, fresh_seed

        given: dict[str, Any] = vars(self) | {"seed": fresh_seed() if self.seed is None else self.seed}
        return Settings(**given | changes)


@dataclass(frozen=True)
class Estimating(Simulating):
    """For a simulation that is compared with nothing."""

    confidence: Annotated[float, _simulation("C", "Of each interval.")] = 0.95
    below: Annotated[
        float | None,
        Option(metavar="X", help="Show that every measure is below X, at this confidence for all of them together."),
    ] = None
    above: Annotated[
        float | None, Option(metavar="X", help="The same for above X. With --below it asks for a range.")
    ] = None


@dataclass(frozen=True)
class Sweeping(Simulating):
    max_time: Annotated[float, _simulation("SECONDS", "A cap on simulation time, for each point.")] = 60
    confidence: Annotated[
        float | None, _simulation("C", "check: of the whole grid together, 0.999. simulate: of each interval, 0.95.")
    ] = None  # type: ignore[assignment]
    scheduler: Annotated[str | None, _simulation("ADDRESS", "Run the points on this Dask cluster.")] = None


@dataclass(frozen=True)
class Perturbing(Simulating):
    confidence: Annotated[float, _simulation("C", "Of each simulated elasticity.")] = 0.95


NotSimulating: Any = ignored(Simulating)
"""A script can then pass one set of options to commands that simulate and to those that do not."""
