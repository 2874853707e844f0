"""A subset of SHARPE's input language: Markov and semi-Markov chains. docs/sharpe.md describes it."""

from dataclasses import replace
from pathlib import Path

from simperf.model.readers.request import Request
from simperf.model.readers.sharpe.content import Content
from simperf.model.readers.sharpe.script import Script
from simperf.model.readers.sharpe.statements import Statements
from simperf.model.readers.text import read_text
from simperf.model.scenario import Scenario

SUFFIXES = (".sharpe", ".mk")
HOW_TO_ASK = "Add a cdf or expr line above the last `end`, or ask with --query."


def read(file: str, request: Request) -> Scenario:
    script = Script(file, read_text(Path(file)), how_to_ask=HOW_TO_ASK)
    with script.blamed():
        content = Content(Statements(file, script.text))
    script = replace(script, find_line=content.lines, steps=content.steps)
    return request.put_to(Scenario._read(content.tables, script, request.settings))
