"""What a SHARPE file prints above the table: its echo lines, values and distributions, in its own order."""

import math
from typing import Any

from analytic.errors import Unsolved
from simperf import digits
from simperf.model.binding import values
from simperf.model.readers.sharpe.script import Cdf, Echo, Script, Value
from simperf.model.scenario import Scenario
from validation.output.terminal import say
from validation.report import Comparison, Report

DIGITS = 9
"""As many as SHARPE prints under `format 8`."""


class Transcript:
    """`formulas` are entries of the JSON's `closed_forms`. A simulation alone has none."""

    def __init__(self, report: Report) -> None:
        scenario = report._scenario
        assert isinstance(scenario._source, Script)
        self._rows = {row.measure: row for row in report}
        steps = scenario._source.steps
        # An echo may label a row, so it would mislead where rows are left out.
        is_whole = self._rows.keys() == set(scenario.measures)
        self._steps = [step for step in steps if self._is_chosen(step, is_whole)]
        solved = [step for step in self._steps if isinstance(step, Cdf) and report.rows[0].exact]
        self.formulas = {step.name: _closed_form(scenario, step) for step in solved}

    def _is_chosen(self, step: Echo | Value | Cdf, is_whole: bool) -> bool:
        if isinstance(step, Echo):
            return is_whole
        return not self._rows.keys().isdisjoint(step.rows.values() if isinstance(step, Cdf) else [step.measure])

    def print(self) -> None:
        for step in self._steps:
            if isinstance(step, Echo):
                say(step.text)
            elif isinstance(step, Value):
                say(f"{step.measure}: {_value(self._rows[step.measure])}")
            else:
                self._print_cdf(step)
        if self._steps:
            say("")

    def _print_cdf(self, cdf: Cdf) -> None:
        say(f"{cdf.name}:", "bold")
        if (entry := self.formulas.get(cdf.name)) and entry["text"]:
            say("  given that this state is reached, F(t) =" if "probability" in cdf.rows else "  F(t) =")
            for term in entry["text"].replace(" + ", "\n+ ").replace(" - ", "\n- ").splitlines():
                say(f"    {term}")
        elif entry:
            say(f"  no closed form: {entry['reason']}")
        for figure, measure in cdf.rows.items():
            if measure in self._rows:
                say(f"  {figure}: {_value(self._rows[measure])}")


def _closed_form(scenario: Scenario, cdf: Cdf) -> dict[str, Any]:
    from analytic.closed_forms.measures import Formulas  # a file without cdf needs no mpmath
    from analytic.renewal.systems import only

    entry: dict[str, Any] = {"measure": cdf.name, "point": {}}
    model = scenario._model
    try:
        with scenario._blamed():
            measure = values.of_statistics(model.scope.bind(cdf.formula))
            formula = Formulas(only(model.system, {cdf.component})).of(measure, 1.0)
    except Unsolved as refusal:
        return entry | {"text": None, "reason": str(refusal)}
    return entry | {"variable": "t", "text": formula.text(), "latex": formula.latex()}


def _value(row: Comparison) -> str:
    """The exact value to the digits that its bound supports, or else the estimate."""
    if row.exact and (value := row.exact.value) is not None:
        bound = row.exact.error_bound
        sure = math.floor(math.log10(abs(value) / bound)) if bound and 0 < abs(value) < math.inf else DIGITS
        return f"{value:.{min(max(sure, 1), DIGITS) - 1}e}"
    if (found := row.simulated) and found.value is not None and found.low is not None and found.high is not None:
        return "about {}, in {}".format(*digits.interval(found.value, found.low, found.high))
    return "no answer"
