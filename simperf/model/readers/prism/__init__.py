"""Continuous-time Markov chains in the PRISM language, and their properties. docs/prism.md lists what is read."""

from pathlib import Path

from simperf.model.errors import quote
from simperf.model.readers.prism.grammar import parse_model
from simperf.model.readers.prism.property_lists import Property, read_properties
from simperf.model.readers.prism.scenario import PrismScenario
from simperf.model.readers.prism.syntax import Spot
from simperf.model.readers.prism.translation import Program
from simperf.model.readers.request import Request
from simperf.model.readers.text import read_text
from simperf.model.scenario import Scenario

SUFFIXES = (".prism", ".sm", ".pm", ".nm")


def read(file: str, request: Request) -> Scenario:
    settings, queries, properties, properties_file = request
    text = _text(file)
    program = Program(parse_model(text, file))
    lists = [(_text(properties_file), Spot(properties_file, 1))] if properties_file else []
    lists += [(each, Spot(file, None, f"property {quote(each)}")) for each in properties]
    asked: list[Property] = []
    for written, spot in lists:
        definitions, found = read_properties(written, spot, program.names)
        if not found and not (spot.line and (properties or queries)):
            raise spot.fault('it holds no property. Write one such as P=? [ F<=10 "down" ].')
        program.definitions += definitions
        asked += found
    return PrismScenario(file, text, program, asked, queries, settings)


def _text(file: str) -> str:
    """The language itself is ASCII, so a byte that is not UTF-8 either lies in a comment or is refused later."""
    return read_text(Path(file), errors="replace")
