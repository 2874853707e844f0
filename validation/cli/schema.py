"""`schema`."""

import json
from pathlib import Path

from simperf.files import check_destination, write_atomically
from simperf.model.schema import scenario_schema
from validation.output.terminal import say


def print_schema(output: Path | None) -> None:
    text = json.dumps(scenario_schema(), indent=2)
    if output is None:
        print(text)
        return
    check_destination(output, [".json"])
    write_atomically(output, f"{text}\n")
    say(f"Wrote {output}. Start a scenario beside it with the line: #:schema ./{output.name}")
