"""`simperf study`: choosing the transition, bad input, and the outputs."""

import csv
from pathlib import Path

import pytest

from tests.validation.models import OPTIONS

MODEL = """
title = 'Costs $5 or $\\bad{ [bold]'
[components.x]
states = ["up", "busy", "safe", "lost"]
transitions = [
  { from = "up", to = "busy", name = "start" },
  { from = "busy", to = "safe", delay = "erlang(k=2, mean=0.1)" },
  { from = "busy", to = "lost", rate = 0.5 },
  { from = "busy", to = "lost", rate = 1.5, name = "shock" },
]
[measures]
lost = "P(ever(x.lost, 10))"
busy = { value = "P(at(x.busy, t))", over = { t = [0.05, 0.1] } }
"""
QUICK = f"{OPTIONS} --transition x.busy->safe --cv 0.5,2 --replications 20000"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("", "with --transition. Choose one of these, with its quotes: 'x.busy->safe', 'x[3]', 'shock'."),
        ("--transition x.busy-", "unknown transition"),
        ("--transition x.busy->lost", "fits several"),
        ("--transition start", "immediate"),
        ("--transition shock --cv wide", "--cv 0.5,2"),
        ("--transition shock --cv -1", "from 0.01 to 1000"),
        ("--transition shock --cv nan", "from 0.01 to 1000"),
        ("--transition x[3] --measure lots", "Did you mean 'lost'"),
        ("--transition shock --plot study.gif", ".png"),
        ("--transition shock --output study.txt", ".json or .csv or .html"),
    ],
)
def test_bad_input(simperf, options, words):
    run = simperf("study", MODEL, options)
    assert run.status == 2 and words in run.err and not run.out


def test_json(simperf):
    run = simperf("study", MODEL, f"{QUICK} --json --measure lost")
    laws = [law["law"] for law in run.json["laws"]]
    assert laws == ["written", "exponential", "cox", "gamma", "weibull", "lognormal", "cv=0.5", "cv=2"]
    assert [row["law"] for row in run.json["results"]] == laws
    written, value = run.json["results"][0], 1 - 1 / 1.1**2
    assert written["exponential_error"]["value"] == pytest.approx(1 / 6 / value - 1)
    assert written["bounds"]["low"] < value < written["bounds"]["high"]
    assert (run.json["verdict"], run.status) in (("agree", 0), ("unchecked", 3))


def test_table_csv_and_plot(simperf):
    run = simperf("study", MODEL, f"{QUICK} --output study.csv --plot study.svg")
    assert run.out.startswith("Costs $5 or $\\bad{ [bold]") and "-3.97%" in run.out
    rows = list(csv.DictReader(Path("study.csv").read_text().splitlines()))
    assert len(rows) == 3 * 8 and float(rows[0]["exponential_error"]) == pytest.approx(-0.0397, abs=1e-4)
    assert "Costs $5" in Path("study.svg").read_text()


def test_a_refuted_claim_fails_the_study(simperf):
    text = MODEL.replace('"P(ever(x.lost, 10))"', '{ value = "P(ever(x.lost, 10))", claim = 0.5 }')
    assert simperf("study", text, f"{QUICK} --measure lost").status == 1
