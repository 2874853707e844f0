import json
import re
import tomllib
from dataclasses import fields

import pytest
from jsonschema import Draft4Validator
from typer.testing import CliRunner

from simperf import ScenarioError, load
from simperf.model.laws import forms
from simperf.model.schema import HELP, scenario_schema
from tests.building import SCENARIOS
from validation.cli.app import app

SCHEMA = scenario_schema()
VALIDATOR = Draft4Validator(SCHEMA)
SHORTHAND = """#:schema ./simperf.schema.json

format = 1
time_unit = "hour"
phases = [{ name = "climb", duration = "30*minute" }]
levels = [{ name = "any", worth = 1 }]
parameters = { rates = [[1, "2"], [3.5, true]], slow = "exponential(mean=2)" }
variables = { lost = false, late = "1 > 2", crew = { initial = 1, min = 0, max = "1 + 1" } }
measures = { one = 1, up = { value = "P(at(unit.up, t))", over = { t = [1, 2], u = 3 }, claim = 0.5 } }
[components.unit]
states = ["up", 2]
initial = { up = 0.5, 2 = "1/2" }
transitions = [
  { from = ["up", 2], to = 2, rate = 1, set = { lost = true } },
  { from = 2, delay = "slow", keep_age = true, branches = [{ to = "up", p = 0.5 }, { to = 2 }] },
]
[components.spare]
states = "idle"
initial = "idle"
"""


def faults(text):
    return [error.message for error in VALIDATOR.iter_errors(tomllib.loads(text))]


def test_it_is_a_schema_of_the_draft_that_it_names():
    Draft4Validator.check_schema(SCHEMA)
    assert SCHEMA["$schema"] == Draft4Validator.META_SCHEMA["$schema"]


def test_the_help_has_each_key_and_each_law():
    for table, keys in HELP.items():
        assert set(keys) == {entry.name.rstrip("_") for entry in fields(table)}
    delay = SCHEMA["properties"]["components"]["additionalProperties"]["properties"]["transitions"]["items"]
    assert set(re.findall(r"(\w+)\(", delay["properties"]["delay"]["description"])) == {*forms(), "passage"}


def test_shipped_scenarios_and_those_of_the_manual_fit():
    texts = [path.read_text(encoding="utf-8") for path in SCENARIOS.rglob("*.toml")]
    for page in (SCENARIOS.parent / "README.md", *(SCENARIOS.parent / "docs").rglob("*.md")):
        texts += re.findall(r"^```toml\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
    assert len(texts) > 10
    assert [fault for text in texts for fault in faults(text)] == []


def test_every_shorthand_fits_and_loads(tmp_path):
    (tmp_path / "s.toml").write_text(SHORTHAND)
    assert load(tmp_path / "s.toml").measures[:2] == ("one", "up")
    assert faults(SHORTHAND) == []


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("format = 1", "format = 2"),
        ('"hour"', '"hours"'),
        ("phases", "phase"),
        (', duration = "30*minute"', ""),
        ("from = 2, ", ""),
        ("rate = 1", "rat = 1"),
        ("rate = 1", "rate = [1]"),
        ('delay = "slow"', "delay = 2"),
        ("keep_age = true", 'keep_age = "yes"'),
        ("p = 0.5", "prob = 0.5"),
        ("lost = false", "lost = 0"),
        ("min = 0, ", ""),
        ("claim", "claims"),
        ('states = ["up", 2]', 'states = ["up", 2, "up"]'),
        ("parameters = {", 'parameters = { stop_when = "lost",'),
    ],
)
def test_it_refuses_what_the_reader_refuses(tmp_path, right, wrong):
    (tmp_path / "s.toml").write_text(text := SHORTHAND.replace(right, wrong))
    assert faults(text)
    with pytest.raises(ScenarioError):
        load(tmp_path / "s.toml")


def test_the_command_prints_it_or_writes_it(tmp_path):
    assert json.loads(CliRunner().invoke(app, ["schema"]).stdout) == SCHEMA
    assert "#:schema ./s.json" in CliRunner().invoke(app, ["schema", "--output", str(tmp_path / "s.json")]).stdout
    assert json.loads((tmp_path / "s.json").read_text()) == SCHEMA
