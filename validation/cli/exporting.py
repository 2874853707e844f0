"""`export`."""

import sys
from pathlib import Path

from simperf.files import check_destination, write_atomically
from simperf.model.errors import ScenarioError, unknown
from validation.cli.loading import scenario_from
from validation.export.matrix import as_matrix
from validation.export.prism import as_prism
from validation.output.terminal import say

FORMATS = {
    "prism": (as_prism, (".prism", ".sm"), ".props"),
    "matrix": (as_matrix, (".mtx",), ".states.csv"),
}
"""The writer of each, the suffixes of its file, and that of the file beside it."""


def export_scenario(file: Path, assignments: list[str] | None, to: str, output: Path | None) -> None:
    if to not in FORMATS:
        raise unknown("format", to, FORMATS, ("--to",))
    writer, suffixes, beside = FORMATS[to]
    paths = []
    if output:
        check_destination(output, suffixes)
        paths = [output, output.with_suffix(beside)]
        check_destination(paths[1], [paths[1].suffix])
        if file.resolve() in (path.resolve() for path in paths):
            raise ScenarioError(f"the export would replace {file} itself. Give --output another name.")
    export = writer(scenario_from(file, assignments))
    if paths:
        write_atomically(paths[0], export.main)
        write_atomically(paths[1], export.companion)
        say(f"Wrote {paths[0]} and {paths[1]}.")
    else:
        sys.stdout.write(export.joined)
    for note in export.notes:
        say(note, "yellow", errors=True)
