"""A command's JSON, checked and read back. Keys that a later version has added are passed over."""

import json
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from simperf.estimation.settings import Settings
from simperf.model.answers import Results
from simperf.model.errors import ScenarioError, quote, spell
from validation.fitting.outline import Curves, Histogram
from validation.output.document import FORMAT
from validation.output.saved import placed
from validation.report import Comparison, Report
from validation.reports.delays import Delays
from validation.sensitivities.findings import Elasticity
from validation.studies.findings import Finding

REMEDY = "Give a file that --json or --output wrote, unchanged."


class Saved(BaseModel):
    command: str
    version: str
    versions: dict[str, str] = {}


class Options(BaseModel):
    set: dict[str, str] = {}
    over: dict[str, str] = {}
    measures: list[str] | None = None
    parameters: list[str] | None = None
    properties: list[str] = []
    properties_file: str | None = None
    properties_text: str | None = None
    queries: list[str] = []
    cv: list[float] = []
    method: str = "auto"
    closed_form: bool = False
    seed: int | None = None
    precision: float | None = None
    replications: int | None = None
    max_time: float | None = None
    confidence: float | None = None
    engine: str = "auto"
    rare: str = "auto"
    below: float | None = None
    above: float | None = None


class OfScenario(Saved):
    scenario: str
    title: str = ""
    parameters: dict[str, Any] = {}
    seed: int | None = None
    confidence: float | None = None
    interrupted: bool = False
    options: Options = Options()
    scenario_text: str | None = None
    delays: Delays | None = None

    @property
    def name(self) -> str:
        return self.title or self.scenario

    @property
    def settings(self) -> Settings | None:
        """Only the seed and the confidence are the run's own, which is all that tables tell."""
        if self.seed is None or self.confidence is None:
            return None
        return Settings(self.seed, 0.02, None, 60, self.confidence, "auto", None)


class Formula(BaseModel):
    measure: str
    point: dict[str, float] = {}
    variable: str = "t"
    text: str | None = None
    reason: str | None = None


class Measured(OfScenario):
    """By `check`, `solve`, `simulate` or `sweep`."""

    results: list[Annotated[Comparison, BeforeValidator(placed)]] = Field(min_length=1)
    mode: Literal["solve", "simulate", "check"] | None = None
    over: dict[str, list[float]] = {}
    closed_forms: list[Formula] = []


class StudiedLaw(BaseModel):
    law: str
    delay: str
    cv: float | None


class Studied(OfScenario):
    results: list[Annotated[Finding, BeforeValidator(placed)]] = Field(min_length=1)
    transition: str
    laws: list[StudiedLaw] = Field(min_length=1)
    introduction: str = ""
    notes: list[str] = []


class Ranked(OfScenario):
    results: list[Elasticity] = Field(min_length=1)


class FittedLaw(BaseModel):
    family: str
    law: str
    parameters: int
    log_likelihood: float
    aic: float
    mean: float
    variance: float
    curves: Curves | None = None


class Fitted(Saved):
    data: str
    column: str | None = None
    count: int
    mean: float
    variance: float
    phases: int
    law: str
    fits: list[FittedLaw] = Field(min_length=1)
    histogram: Histogram | None = None


Result = Measured | Studied | Ranked | Fitted
KINDS: dict[str, type[Result]] = dict.fromkeys(("check", "solve", "simulate", "sweep"), Measured)
KINDS |= {"sensitivity": Ranked, "study": Studied, "fit": Fitted}


class SavedReport(Report):
    """It has no scenario, whose files may be gone."""

    def __init__(self, saved: Measured | Studied) -> None:
        Results.__init__(self, saved.results, saved.name)
        self._settings, self._is_interrupted = saved.settings, saved.interrupted


def read_result(path: Path) -> Result:
    try:
        return result_from(path.read_bytes())
    except OSError as error:
        raise ScenarioError(f"{path}: cannot read it ({error.strerror}). Check the path.") from None
    except ScenarioError as error:
        error.file = str(path)
        raise


def result_from(content: str | bytes) -> Result:
    """Bytes may be in any of Unicode's encodings, with a byte-order mark or without."""
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        is_cut = error.doc.lstrip().startswith("{") and not error.doc.rstrip().endswith("}")
        cause = "it ends too early" if is_cut else f"line {error.lineno}: {error.msg}"
        raise ScenarioError(f"this is not complete JSON ({cause}). {REMEDY}") from None
    except (ValueError, RecursionError):
        raise ScenarioError(f"this is not JSON in UTF-8 or UTF-16. {REMEDY}") from None
    if not isinstance(document, dict) or "format" not in document or not isinstance(document.get("command"), str):
        raise ScenarioError(f"this is not a result of simperf: it lacks `format` or `command`. {REMEDY}")
    if document["format"] != FORMAT:
        raise ScenarioError(f"its format is {quote(document['format'])}, and this version reads {FORMAT}. Upgrade it.")
    if document["command"] not in KINDS:
        raise ScenarioError(f"a result of {quote(document['command'])} has no report. These do: {', '.join(KINDS)}.")
    try:
        return KINDS[document["command"]].model_validate(document)
    except ValidationError as error:
        first = error.errors()[0]
        raise ScenarioError(f"{spell(first['loc'])}: {first['msg'].lower()}. {REMEDY}") from None
