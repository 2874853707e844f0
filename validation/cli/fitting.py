"""`fit`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from simperf.model import limits
from simperf.model.errors import ScenarioError
from simperf.model.measurements.durations import read_durations
from simperf.version import VERSION
from validation.cli.delivery import Delivery
from validation.fitting import table
from validation.fitting.families import PHASE_TYPE, ranked_fits
from validation.fitting.outline import histogram_of
from validation.output.document import FORMAT, versions
from validation.output.terminal import print_table, say

LEAST_SPREAD = 1e-4


def report_fits(data: Path, column: str | None, phases: int, delivery: Delivery) -> None:
    if not 1 <= phases <= limits.FIT_PHASES:
        raise ScenarioError(f"--phases is {phases}. It must be from 1 to {limits.FIT_PHASES}.")
    delivery.check(data, (".json", ".html"))
    durations = read_durations(data, column)
    count, mean, variance = len(durations), float(np.mean(durations)), float(np.var(durations))
    if math.sqrt(variance) < LEAST_SPREAD * mean:
        raise ScenarioError(f"{data}: the durations hardly differ, so there is no shape. Use fixed(value={mean:.7g}).")
    if count < table.FEW:
        say(f"warning: {table.too_few(count)}", errors=True)
    fits = ranked_fits(durations, phases)
    phase_type = next(fit for fit in fits if fit.family == PHASE_TYPE)

    def document() -> dict[str, Any]:
        histogram = histogram_of(durations)
        return (
            {"format": FORMAT, "version": VERSION, "command": "fit", "data": str(data), "column": column}
            | {"count": count, "mean": mean, "variance": variance, "phases": phases}
            | {"law": phase_type.law, "log_likelihood": phase_type.log_likelihood}
            | {"fits": [table.entry(fit) | {"curves": asdict(histogram.curves(fit.survival))} for fit in fits]}
            | {"histogram": asdict(histogram), "versions": versions()}
        )

    def show() -> None:
        say(f"{data}, column {column}" if column else str(data), "bold")
        span = f"from {durations[0]:.6g} to {durations[-1]:.6g}"
        say(f"{count:,} durations {span}, with mean {mean:.6g} and variance {variance:.6g}.")
        say("")
        print_table([table.cells(table.entry(fit)) for fit in fits])
        say("")
        say(f"The phase-type fit, with up to {phases} phase{'s' * (phases > 1)}:")
        say(f'delay = "{phase_type.law}"')
        if fits[0] is not phase_type:
            say("")
            say("The fit with the lowest AIC:")
            say(f'delay = "{fits[0].law}"')

    delivery.deliver(document, show)
