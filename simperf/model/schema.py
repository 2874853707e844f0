"""A JSON Schema of scenario files. Keys, types and defaults come from `description`; only their help is here."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields, is_dataclass
from types import NoneType, UnionType
from typing import Annotated, Any, Union, get_args, get_origin, get_type_hints

from simperf.model import description
from simperf.model.binding.passage import USAGE
from simperf.model.binding.scope import TIME_UNITS
from simperf.model.description import Branch, Component, Description, Level, Measure, Phase, Transition, Variable
from simperf.model.laws import forms

Schema = dict[str, Any]

DRAFT = "http://json-schema.org/draft-04/schema#"
"""The one that Taplo supports. It ignores what stands beside a $ref, so every table is written out in place."""
SET = 'New values of variables, such as { crew = "crew - 1" }, all computed from the state before the firing.'
HELP: dict[type, dict[str, str]] = {
    Description: {
        "format": "The version of this file format.",
        "title": "Text for reports.",
        "time_unit": 'The unit of all times and rates. It makes every unit a constant, as in "30*minute".',
        "stop_when": "A condition on the state. Once it holds, nothing fires again.",
        "parameters": "Constants: numbers, expressions, lists or laws. --set replaces them.",
        "variables": "Shared state: true or false for a flag, or { initial, min, max } for an integer.",
        "components": "State machines, each with a number of identical copies.",
        "define": "Names for expressions, of the state or of the path.",
        "phases": "The stages of a mission, in order.",
        "measures": 'The questions: a statistic such as "P(always(up, 10))", or a table with its value.',
        "levels": "Levels of accomplishment. A path gets the first one whose `when` holds.",
    },
    Variable: {"initial": "Its value at time 0.", "min": "Its least value.", "max": "Its greatest value."},
    Component: {
        "states": "The names of its states. COMPONENT.STATE counts the copies that are in one.",
        "transitions": "The moves of one copy: timed with a `delay` or a `rate`, and otherwise immediate.",
        "count": "The number of copies.",
        "initial": "The state in which copies start, by default the first; or a probability for each state.",
    },
    Transition: {
        "from": "The state that the copy leaves, or a list of them.",
        "to": "The next state, which may be the present one. Give either this or `branches`.",
        "delay": "The law of the time until it fires, with named arguments:",
        "rate": "The rate of an exponential delay for each copy, in place of `delay`. It may depend on the state.",
        "speed": "How fast the clock of the `delay` runs, by default 1. It may depend on the state, and 0 pauses it.",
        "when": "The guard. When it turns false, the clock is thrown away.",
        "keep_age": "Whether the clock survives the copy's other firings, while the copy stays within `from`.",
        "set": SET,
        "branches": "Alternatives to draw from, in place of `to` and `set`.",
        "name": "What `firings` and `frequency` count. Several transitions may share one.",
        "weight": "Of an immediate transition, by default 1. Equal priorities are drawn in proportion to it.",
        "priority": "Of an immediate transition, by default 0. The highest fires first.",
    },
    Branch: {"to": "The next state.", "p": "Its probability. A last branch without one takes the rest.", "set": SET},
    Phase: {"name": "For windows, and for phase.NAME in expressions.", "duration": "How long it lasts."},
    Measure: {
        "value": "P, E, Var, quantile, long_run or frequency, or arithmetic over these.",
        "over": 'A grid of values for names in the measure, such as { t = [1, 2], q = "linspace(0, 1, 11)" }.',
        "claim": "Your own answer, to be judged: a number, or a formula in the parameters and the grid's names.",
        "tolerance": "The relative tolerance of the claim.",
    },
    Level: {
        "name": "The measure levels.NAME is its probability.",
        "when": "An event of the path. The last level needs none.",
        "worth": "Its value. The measure `effectiveness` is the mean worth.",
    },
}
FORMULA: Schema = {"type": ["string", "number", "boolean"]}
STATE: Schema = {"type": ["string", "integer"]}
PLAIN = {str: "string", bool: "boolean", int: "integer", Any: "string"}


def scenario_schema() -> Schema:
    return {"$schema": DRAFT, "title": "simperf scenario", **_table(Description), "required": ["components"]}


def _table(kind: type) -> Schema:
    hints = get_type_hints(kind, include_extras=True)
    keys, required = {}, []
    for entry in fields(kind):
        key = entry.name.rstrip("_")
        keys[key] = {"description": HELP[kind][key], **_value(hints[entry.name])}
        if isinstance(entry.default, int | float):
            keys[key]["default"] = entry.default
        if entry.default is MISSING and entry.default_factory is MISSING:
            required.append(key)
    table: Schema = {"type": "object", "properties": keys, "additionalProperties": False}
    if required:
        table["required"] = required
    if kind is Description:
        keys["format"]["enum"], keys["time_unit"]["enum"] = [description.FORMAT], list(TIME_UNITS)
        for part in description.NAMED_PARTS:
            keys[part]["not"] = {"anyOf": [{"required": [setting]} for setting in description.SETTINGS]}
    if kind is Transition:
        keys["delay"]["description"] += f" {', '.join(_laws())}."
    return table


def _value(hint: Any) -> Schema:
    if shape := _shorthand(hint):
        return shape
    origin, arguments = get_origin(hint), get_args(hint)
    if origin is Annotated:
        return _value(arguments[0])
    if origin in (Union, UnionType):
        (given,) = (each for each in arguments if each is not NoneType)  # TOML leaves the key out
        return _value(given)
    if origin is Mapping:
        return {"type": "object", "additionalProperties": _value(arguments[1])}
    if origin is Sequence:
        return {"type": "array", "items": _value(arguments[0])}
    return _table(hint) if isinstance(hint, type) and is_dataclass(hint) else {"type": PLAIN[hint]}


def _shorthand(hint: Any) -> Schema | None:
    """For the types whose validators take more than their annotations say."""
    if get_origin(hint) is Annotated:  # `from` adds its alias
        hint = Annotated[get_args(hint)[:2]]
    match hint:
        case description.Formula | description.Claim:
            return dict(FORMULA)
        case description.Formulas:
            return {"type": [*FORMULA["type"], "array"], "items": {"type": [*FORMULA["type"], "array"]}}
        case description.StateName:
            return dict(STATE)
        case description.StateNames:
            return {"type": ["array", *STATE["type"]], "items": STATE, "minItems": 1, "uniqueItems": True}
        case description.Initial:
            return {"type": [*STATE["type"], "object"], "additionalProperties": FORMULA}
        case description.VariableOrFlag:
            return _table(Variable) | {"type": ["boolean", "string", "object"]}
        case description.MeasureOrFormula:
            return _table(Measure) | {"type": [*FORMULA["type"], "object"]}
    return None


def _laws() -> list[str]:
    written = [
        f"{name}({', '.join(f'{argument}=' for argument in inspect.signature(form).parameters)})"
        for name, choices in forms().items()
        for form in choices
    ]
    return sorted([*written, USAGE])
