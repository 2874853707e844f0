"""`sensitivity`."""

from simperf.estimation.settings import Settings
from simperf.model.readers.text import reading_once
from validation.cli.loading import scenario_from
from validation.cli.measuring import Request
from validation.cli.options import Question
from validation.cli.progress import progress_bar
from validation.sensitivities import table
from validation.sensitivities.analysis import Analysis


@reading_once()
def report_sensitivity(question: Question, parameters: list[str] | None, method: str, settings: Settings) -> int:
    """Returns the exit status, which is 3 if some measure has no elasticity at all."""
    request = Request("sensitivity", question, method)
    request.delivery.check(question.file)
    scenario = scenario_from(question.file, question.assignments, **request.asked.given())
    with progress_bar() as progress:
        found = Analysis(scenario, request.asked.chosen(question.measures), method, settings).run(parameters, progress)
    options = request.options() | {"parameters": parameters}
    request.delivery.deliver(lambda: table.document(found, scenario, options), table.sheet(found).print, found)
    return 3 if any(group[0].value is None for group in found._groups) else 0
