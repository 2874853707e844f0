"""`check`, `solve` and `simulate`."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from analytic.solver import Solver
from simperf.estimation.requirement import worst
from simperf.estimation.settings import Settings
from simperf.model.readers import reader_of
from validation.cli import closed_forms
from validation.cli.delivery import Delivery
from validation.cli.loading import Asked, parse_assignments, scenario_from
from validation.cli.options import Question
from validation.cli.progress import progress_bar
from validation.comparison import compare
from validation.output.document import document_of
from validation.output.sheet import label, sheet, warnings_of
from validation.output.terminal import say
from validation.report import Report

if TYPE_CHECKING:
    from validation.cli.sharpe import Transcript


@dataclass(frozen=True)
class Request:
    command: str
    question: Question
    method: str = "auto"
    closed_form: bool = False

    @property
    def asked(self) -> Asked:
        return Asked(self.question.properties, self.question.properties_file, self.question.queries)

    def run(self, settings: Settings | None) -> int:
        """Returns the exit status."""
        question = self.question
        self.delivery.check(question.file)
        scenario = scenario_from(question.file, question.assignments, **self.asked.given())
        measures = self.asked.chosen(question.measures)
        solver = None if self.command == "simulate" else Solver(scenario._model.system, self.method)
        with progress_bar() as progress:
            report = compare(scenario, measures, solver, settings, progress)
        return self.show(report, {"closed_forms": closed_forms.entries(scenario, measures)} if self.closed_form else {})

    @property
    def delivery(self) -> Delivery:
        return Delivery(self.question.json, self.question.output, self.question.plot)

    def show(self, report: Report, more: dict[str, Any], **options: Any) -> int:
        """Prints and writes the report, with `more` keys and `options` in its JSON. Returns the exit status."""
        question = self.question
        transcript = None if self.command == "sweep" else _transcript(question.file, report)
        formulas = list(transcript.formulas.values()) if transcript else []
        asked_forms = more.get("closed_forms", [])
        more |= {"closed_forms": [*formulas, *asked_forms]} if formulas else {}

        def print_all() -> None:
            if transcript:
                transcript.print()
            sheet(report).print()
            closed_forms.print_entries(asked_forms)

        for warning in warnings_of(report, label):
            say(warning, "yellow", errors=True)
        self.delivery.deliver(
            lambda: document_of(report, self.command, self.options() | options, **more), print_all, report
        )
        decision = worst(row.requirement for row in report)
        if report.verdict == "disagree" or decision == "refuted":
            return 1
        if decision == "undecided":
            return 3
        if "closed_forms" in more and not any(entry["text"] for entry in more["closed_forms"]):
            return 3
        if not all(entry["text"] for entry in formulas):
            return 3
        return 3 if report.verdict not in ("agree", None) or any(row.lacks_answer for row in report) else 0

    def options(self) -> dict[str, Any]:
        assignments = parse_assignments(self.question.assignments)
        options = {"set": assignments, "measures": self.question.measures, "method": self.method}
        return options | self.asked.recorded() | ({"closed_form": True} if self.closed_form else {})


def _transcript(file: Path, report: Report) -> "Transcript | None":
    if ".sharpe" not in reader_of(file).SUFFIXES:
        return None
    from validation.cli.sharpe import Transcript

    return Transcript(report)
