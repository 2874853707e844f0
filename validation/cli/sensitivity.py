"""`sensitivity`."""

import sys

from simperf.estimation.settings import Settings
from simperf.files import check_destination, write_atomically
from validation.cli.loading import scenario_from
from validation.cli.measuring import Request, print_sheet
from validation.cli.options import Question
from validation.cli.progress import progress_bar
from validation.output.document import to_json
from validation.output.spreadsheet import as_csv
from validation.sensitivities import table
from validation.sensitivities.analysis import Analysis


def report_sensitivity(question: Question, parameters: list[str] | None, method: str, settings: Settings) -> int:
    """Returns the exit status, which is 3 if some measure has no elasticity at all."""
    request = Request("sensitivity", question, method)
    if question.output:
        check_destination(question.output, (".json", ".csv"))
    scenario = scenario_from(question.file, question.assignments, **request.asked.given())
    with progress_bar() as progress:
        found = Analysis(scenario, request.asked.chosen(question.measures), method, settings).run(parameters, progress)
    text = to_json(table.document(found, request.options() | {"parameters": parameters}))
    try:
        sys.stdout.write(text) if question.json else print_sheet(table.sheet(found))
    finally:
        if question.output:
            write_atomically(question.output, text if question.output.suffix.lower() == ".json" else as_csv(found))
    return 3 if any(group[0].value is None for group in found._groups) else 0
