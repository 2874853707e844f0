"""Edge lists: CSV files with a row `from,to,rate` for each transition of a Markov chain."""

import logging
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from simperf.model.errors import ScenarioError, fault, quote, unknown
from simperf.model.laws.law import distribution
from simperf.model.readers.chains import Edge, chain_content, refuse_bare_numbers, require_size, word
from simperf.model.readers.edge_tables import EDGE, INITIAL, STATE, Table, tables_of
from simperf.model.readers.generators import Entries, check_generator
from simperf.model.readers.numbers import Cell, is_number, numbers
from simperf.model.readers.request import Request
from simperf.model.readers.text import read_text
from simperf.model.scenario import Scenario, Source

SUFFIXES = (".csv", ".tsv")
HOW_TO_ASK = "Ask with --query, as in --query 'long_run(state.NAME)' or --query 'P(ever(state.NAME, 10))'."


def read(file: str, request: Request) -> Scenario:
    source = Source(file, read_text(Path(file)), how_to_ask=HOW_TO_ASK)
    with source.blamed():
        rates, listed = tables_of(source.text)
        states = _states(rates, listed)
        edges = _edges(file, rates, states)
        columns = _by_state(file, listed, states) if listed else {}
        start = _start(request.settings, columns.pop(INITIAL, None), states, listed)
        names = list(states)
        content = chain_content(names, edges, start, columns)
        where = names[next(iter(start))] if len(start) == 1 else f"one of {len(start):,} states"
        scenario = Scenario._read(content | {"title": f"{Path(file).name}, starting in {where}"}, source, {})
    return request.put_to(scenario, refuse_bare_numbers)


def _states(rates: Table, listed: Table | None) -> dict[str, int]:
    """Their positions, in the order in which the rows name them."""
    pairs = list(zip(rates.columns["from"], rates.columns["to"], strict=True))
    if not pairs:
        raise fault(rates.header.line, "no row follows the header. Add one for each transition.")
    declared = {cell.text for cell in listed.columns[STATE]} if listed else set()
    states: dict[str, int] = {}
    spellings: dict[str, Cell] = {}
    for cell in (cell for pair in pairs for cell in pair):
        if not cell.text or cell.text.startswith("#"):
            raise fault(cell.line, "a state's name is empty or starts with #. Name the state, or remove the row.")
        first = spellings.setdefault(_likeness(cell.text), cell)
        if first.text != cell.text and not {first.text, cell.text} <= declared:
            raise fault(
                cell.line,
                f"{quote(cell.text)} and {quote(first.text)} on line {first.line} may be one state or two. "
                "Spell them alike, or rename one.",
            )
        states.setdefault(cell.text, len(states))
    words = [cell for cell in spellings.values() if not is_number(cell.text) and cell.text not in declared]
    if len(words) == 1 and words[0].text.casefold() in ("nan", "n/a"):
        raise fault(words[0].line, f"{quote(words[0].text)} marks a missing state. Name the state, or remove the row.")
    require_size(len(states), sum(source.text != target.text for source, target in pairs))
    return states


def _likeness(name: str) -> str:
    """The same for names that a slip, or a spreadsheet's format for numbers, may have made of one."""
    if re.fullmatch(r"\d+\.0+", name):
        name = name.partition(".")[0]
    elif re.fullmatch(r"\d([.,]\d+[eE]\+?|[eE]\+)\d\d?", name):
        name = f"{float(name.replace(',', '.')):.15g}"
    return word(re.sub(r"\d", lambda digit: str(int(digit[0])), name)).casefold()


def _numbers(cells: list[Cell], table: Table) -> list[float]:
    values = numbers(cells, table.header.separator)
    for cell, value in zip(cells, values, strict=True):
        if math.isinf(value) or (not value and re.match(r"[^eE]*[1-9]", cell.text)):
            raise fault(cell.line, f"{quote(cell.text)} is out of range. Use numbers from 1e-308 to 1e308.")
    return values


def _edges(file: str, table: Table, states: Mapping[str, int]) -> list[Edge]:
    sources, targets, cells = (table.columns[name] for name in EDGE)
    for cell in cells:
        if not cell.text:
            raise fault(cell.line, "the rate is empty. Give a number, or remove the row.")
    rates: dict[tuple[int, int], float] = {}
    lines: dict[tuple[int, int], int] = {}
    repeated = []
    for source, target, rate in zip(sources, targets, _numbers(cells, table), strict=True):
        pair = states[source.text], states[target.text]
        if rate < 0 and pair[0] != pair[1]:
            problem = f"the rate from {quote(source.text)} to {quote(target.text)} is negative ({rate:g})."
            raise fault(source.line, f"{problem} Only a state's rate to itself, the diagonal, may be.")
        repeated += [source.line] * (pair in rates)
        rates[pair], lines[pair] = rates.get(pair, 0.0) + rate, source.line
    _check_diagonals(rates, lines, list(states))
    warn = logging.getLogger("simperf").warning
    if repeated:
        warn("warning: %s, line %d: this pair of states is repeated. Such rates are added.", file, repeated[0])
    if others := [quote(name) for name in table.columns if name not in EDGE]:
        warn("warning: %s: only from, to and rate are read from the rows, and not %s.", file, ", ".join(others))
    return [Edge(source, target, rate) for (source, target), rate in rates.items() if source != target and rate]


def _check_diagonals(
    rates: Mapping[tuple[int, int], float], lines: Mapping[tuple[int, int], int], names: list[str]
) -> None:
    """A list needs no diagonal, but one that is given has to fit. A 0 there is as good as none."""

    def blame(row: int, problem: str) -> ScenarioError:
        line = lines.get((row, row)) or next(line for (source, _), line in lines.items() if source == row)
        return fault(line, problem + " An edge list needs no row from a state to itself." * ((row, row) in lines))

    rows, columns = np.array(list(rates)).T
    entries = Entries(len(names), rows, columns, np.array(list(rates.values())))
    check_generator(entries, lambda row: quote(names[row]), blame, entries.diagonal != 0)


def _by_state(file: str, table: Table, states: Mapping[str, int]) -> dict[str, dict[int, float]]:
    places: dict[int, int] = {}
    seen = set()
    for line, name in table.columns[STATE]:
        if name not in states:
            raise fault(line, unknown("state", name, states).problem)
        if name in seen:
            raise fault(line, f"the state {quote(name)} is listed twice. Give it one row.")
        seen.add(name)
        places[line] = states[name]
    filled = {name: [cell for cell in cells if cell.text] for name, cells in table.columns.items() if name != STATE}
    for name, cells in list(filled.items()):
        if name != INITIAL and cells and not any(re.search(r"\d", cell.text) for cell in cells):
            logging.getLogger("simperf").warning("warning: %s: %s holds words, and is no reward.", file, quote(name))
            del filled[name]
    return {
        name: {places[cell.line]: value for cell, value in zip(cells, _numbers(cells, table), strict=True)}
        for name, cells in filled.items()
    }


def _start(
    settings: Mapping[str, Any], chances: Mapping[int, float] | None, states: Mapping[str, int], listed: Table | None
) -> dict[int, float]:
    for name in settings.keys() - {INITIAL}:
        raise ScenarioError(f"an edge list has no parameter {quote(name)}. Only --set {INITIAL}=STATE applies.")
    if INITIAL in settings:
        known = {word(name): state for name, state in states.items()} | dict(states)
        if (name := str(settings[INITIAL])) not in known:
            raise unknown("state", name, states, ("parameters", INITIAL))
        return {known[name]: 1.0}
    if chances is None or listed is None:
        return {0: 1.0}
    try:
        checked = distribution(INITIAL, list(chances.values()))
    except ScenarioError as error:
        raise fault(listed.header.line, error.problem) from None
    return {state: chance for state, chance in zip(chances, checked, strict=True) if chance}
