"""A scenario as its author writes it, in a file or in Python. Formulas are still text here."""

import numbers
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Annotated, Any

from pydantic import (
    AliasChoices,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    StrictBool,
    TypeAdapter,
    ValidationError,
    with_config,
)

from simperf.model import limits
from simperf.model.errors import Place, ScenarioError, quote, unknown
from simperf.model.expressions.syntax import KEYWORDS

FORMAT = 1
STRICT = ConfigDict(extra="forbid", revalidate_instances="always")


def _formula(value: Any) -> Any:
    value = value.item() if getattr(value, "shape", None) == () else value  # NumPy's scalars
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise ValueError("the number is out of range. Use numbers up to 1e308.")
    if isinstance(value, str | bool | int):
        return value
    if isinstance(value, numbers.Real):
        return float(value)
    raise ValueError(f"{quote(value)} does not fit here. Give a number, or an expression in quotes.")


def as_formulas(value: Any, depth: int = 0) -> Any:
    if depth < limits.LIST_DEPTH and (isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0):
        return tuple(as_formulas(entry, depth + 1) for entry in value)
    return _formula(value)


def _state(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise ValueError(f"{quote(value)} does not fit here. Give a state's name, in quotes.")
    return str(value)


def _states(value: Any) -> tuple[str, ...]:
    if isinstance(value, str) and "," in value:
        raise ValueError(f'{quote(value)} would be one state. Give a list, such as ["up", "down"].')
    return tuple(map(_state, value if isinstance(value, list | tuple) else [value]))


def _initial(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {_state(state): _formula(chance) for state, chance in value.items()}
    return value if value is None else _state(value)


def _claim(value: Any) -> Any:
    return value if value is None or callable(value) else _formula(value)


def _variable(value: Any) -> Any:
    if isinstance(value, bool | str):
        return Variable(value, 0, 1)
    if not isinstance(value, Mapping | Variable):
        raise ValueError("a variable is true, false, or an integer such as { initial = 2, min = 0, max = 5 }.")
    return value


Formula = Annotated[float | str, PlainValidator(_formula)]
Formulas = Annotated[float | str | Sequence[Any], PlainValidator(as_formulas)]
StateName = Annotated[str, PlainValidator(_state)]
StateNames = Annotated[str | Sequence[str], PlainValidator(_states)]
Initial = Annotated[str | Mapping[str, float | str] | None, PlainValidator(_initial)]
Claim = Annotated[float | str | Callable[..., float] | None, PlainValidator(_claim)]


@with_config(STRICT)
@dataclass(frozen=True)
class Variable:
    """A shared integer."""

    initial: Formula
    min: Formula
    max: Formula


@with_config(STRICT)
@dataclass(frozen=True)
class Branch:
    """One way a transition can go. The last may leave out `p`, and takes the rest."""

    to: StateName
    p: Formula | None = None
    set: Mapping[str, Formula] = field(default_factory=dict)


@with_config(STRICT)
@dataclass(frozen=True)
class Transition:
    """A move of one copy. `from_` is the file's `from`, and `delay` may be a frozen scipy.stats distribution."""

    from_: Annotated[StateNames, Field(validation_alias=AliasChoices("from", "from_"))]
    to: StateName | None = None
    delay: Any = None
    rate: Formula | None = None
    speed: Formula | None = None
    when: Formula = True
    keep_age: StrictBool = False
    set: Mapping[str, Formula] = field(default_factory=dict)
    branches: Sequence[Branch] | None = None
    name: str | None = None
    weight: Formula | None = None
    priority: Formula | None = None


@with_config(STRICT)
@dataclass(frozen=True)
class Component:
    """`count` identical copies of a state machine."""

    states: StateNames
    transitions: Sequence[Transition] = ()
    count: Formula = 1
    initial: Initial = None


@with_config(STRICT)
@dataclass(frozen=True)
class Phase:
    name: str
    duration: Formula


@with_config(STRICT)
@dataclass(frozen=True)
class Measure:
    """A statistic, its grid and the user's own answer.

    A claim that is a function receives, by the names of its arguments, parameters and grid values.
    """

    value: Formula
    over: Mapping[str, Formulas] = field(default_factory=dict)
    claim: Claim = None
    tolerance: Formula = 1e-6


@with_config(STRICT)
@dataclass(frozen=True)
class Level:
    """A level of accomplishment. A path gets the first level whose `when` holds."""

    name: str
    when: Formula | None = None
    worth: Formula | None = None


def _measure(value: Any) -> Any:
    return value if isinstance(value, Mapping | Measure) else Measure(_formula(value))


VariableOrFlag = Annotated[Variable, BeforeValidator(_variable)]
MeasureOrFormula = Annotated[Measure, BeforeValidator(_measure)]


@with_config(STRICT)
@dataclass(frozen=True)
class Description:
    format: int = FORMAT
    title: str = ""
    time_unit: str | None = None
    stop_when: Formula = False
    parameters: Mapping[str, Formulas] = field(default_factory=dict)
    variables: Mapping[str, VariableOrFlag] = field(default_factory=dict)
    components: Mapping[str, Component] = field(default_factory=dict)
    define: Mapping[str, Formula] = field(default_factory=dict)
    phases: Sequence[Phase] = ()
    measures: Mapping[str, MeasureOrFormula] = field(default_factory=dict)
    levels: Sequence[Level] = ()


_ADAPTER = TypeAdapter(Description)
_TABLES: dict[object, type] = {
    "variables": Variable,
    "components": Component,
    "transitions": Transition,
    "branches": Branch,
    "phases": Phase,
    "measures": Measure,
    "levels": Level,
}
_WANTED = {
    "dataclass_type": "a table, such as { key = value }",
    "dict_type": "a table, such as { key = value }",
    "string_type": "text, in quotes",
    "bool_type": "true or false",
    "is_instance_of": "a list: in square brackets, or under [[double brackets]]",
    "sequence_str": "a list, in square brackets",
}


SETTINGS = ("stop_when", "time_unit")
RESERVED = KEYWORDS | {"inf", *SETTINGS}
"""Ordinary names in other languages, which a scenario needs for itself."""
NAMED_PARTS = ("parameters", "variables", "define", "measures")
"""The tables whose keys are the author's own, and may be anything but `SETTINGS`."""


def _misplaced(place: Place) -> ScenarioError:
    """TOML puts a key into the table above it, where a `stop_when` would pass for a definition and stop nothing."""
    return ScenarioError(f"`{place[-1]}` belongs to the whole scenario. Move it above the first [table].", place)


def describe(content: Mapping[str, Any]) -> Description:
    """A checked copy of the content, which shares nothing that the caller could change."""
    if content.get("format", FORMAT) != FORMAT:
        problem = (
            f"this simperf reads format {FORMAT}, not {quote(content['format'])}. Write format = {FORMAT}, or upgrade."
        )
        raise ScenarioError(problem, ("format",))
    for part in NAMED_PARTS:
        for key in SETTINGS:
            if isinstance(content.get(part), Mapping) and key in content[part]:
                raise _misplaced((part, key))
    try:
        return _ADAPTER.validate_python(content)
    except ValidationError as error:
        # A misspelt key also makes the right one missing, and the misspelling is the better news.
        first = min(error.errors(), key=lambda entry: entry["type"] != "unexpected_keyword_argument")
    place, kind = first["loc"], first["type"]
    if kind == "unexpected_keyword_argument":
        if place[-1] in SETTINGS:
            raise _misplaced(place)
        table = _TABLES[place[-3]] if len(place) > 1 else Description
        raise unknown("key", str(place[-1]), (entry.name.rstrip("_") for entry in fields(table)), place)
    if kind == "missing":
        raise ScenarioError(f"the key '{place[-1]}' is missing. Add it.", place[:-1])
    if kind in _WANTED:
        raise ScenarioError(f"{quote(first['input'])} does not fit here. Give {_WANTED[kind]}.", place)
    raise ScenarioError(first["msg"].removeprefix("Value error, "), place)
