"""`passage(file=, until=, ...)`, whose further arguments set parameters of the other scenario."""

from simperf.model import limits
from simperf.model.binding import values
from simperf.model.binding.scope import Origin, Scope
from simperf.model.binding.values import Value
from simperf.model.description import describe
from simperf.model.errors import ScenarioError, quote, unknown
from simperf.model.expressions.algebra import apply
from simperf.model.expressions.syntax import Syntax
from simperf.model.expressions.tree import ONE, ZERO
from simperf.model.laws.law import Law, Stage
from simperf.model.submodel import Submodel

USAGE = "passage(file='other.toml', until='condition')"


def passage(scope: Scope, call: Syntax) -> Value:
    named = {part.word: part.parts[0] for part in call.parts if part.kind == "keyword"}
    if len(named) < len(call.parts) or not {"file", "until"} <= named.keys():
        raise ScenarioError(f"the arguments of passage do not fit. Write {USAGE}.")
    file, condition = (_text(scope, name, named.pop(name)) for name in ("file", "until"))
    settings = {name: _constant(scope.visit(node)) for name, node in named.items()}
    try:
        submodel = _submodel(scope, file, condition, settings)
    except ScenarioError as error:
        raise ScenarioError(f"in passage, {error}") from None
    if submodel.until == ONE:
        raise submodel.holds_at_once()
    return Law((Stage("passage", source=submodel),))


def _text(scope: Scope, name: str, node: Syntax) -> str:
    is_bare = any(word not in scope.definitions for word in node.names())
    return values.text(name, ZERO if is_bare else scope.visit(node))


def _constant(value: Value) -> Value:
    if isinstance(value, tuple):
        return tuple(map(_constant, value))
    if not isinstance(value, Law | str):
        values.number(value)
    return value


def _submodel(scope: Scope, file: str, condition: str, settings: dict[str, Value]) -> Submodel:
    # These bind a whole scenario, and so import this module.
    from simperf.model.binding.model import bind
    from simperf.model.readers import toml

    path, outer = scope.origin.find(file), scope.origin.files
    source = toml.source_of(str(path))
    if (real := path.resolve()) in outer:
        cycle = " -> ".join(each.name for each in (*outer[outer.index(real) :], real))
        raise ScenarioError(f"these files form a cycle: {cycle}. Give one of them a delay of its own.")
    if len(outer) >= limits.PASSAGE_DEPTH:
        raise ScenarioError(f"more than {limits.PASSAGE_DEPTH} files lie within each other. Merge some.")
    with source.blamed():
        description = describe(toml.content(source.text))
        for name in settings:
            if name not in description.parameters:
                raise unknown("parameter", name, description.parameters)
        model = bind(description, Origin(real.parent, (*outer, real)), settings)
    try:
        until = apply("truth", values.of_state(model.scope.bind(condition)))
    except ScenarioError as error:
        raise ScenarioError(f"until, in the names of {file}: {error.problem}") from None
    if until == ZERO:
        raise ScenarioError(f"{file}: {quote(condition)} never holds. Give a condition on the state of that scenario.")
    unit = _unit(scope, description.time_unit)
    if unit != 1 and settings:
        raise ScenarioError(
            f"{file} has another time_unit, and a parameter passed to it cannot be converted. Give both the same one."
        )
    return Submodel(model.system, until, unit, str(path), condition, source.blamed)


def _unit(scope: Scope, inner: str | None) -> float:
    return values.number(scope.builtins[inner]) if inner and inner in scope.builtins else 1.0
