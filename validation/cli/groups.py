"""Groups of options. A command takes a whole group as one argument, whose type is a dataclass of options."""

from collections.abc import Callable
from dataclasses import fields, is_dataclass, make_dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from typing import Annotated, Any

from typer import Option


def spread(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer must see it, with the fields of each group in the group's place."""
    groups: dict[str, Any] = {}
    flat: list[Parameter] = []
    for name, parameter in signature(command).parameters.items():
        if isinstance(group := parameter.annotation, type) and is_dataclass(group):
            groups[name] = group
            flat += signature(group).parameters.values()
        else:
            flat.append(parameter)

    @wraps(command)
    def run(**given: Any) -> None:
        made = {name: group(*(given.pop(field.name) for field in fields(group))) for name, group in groups.items()}
        command(**given, **made)

    vars(run)["__signature__"] = Signature([each.replace(kind=Parameter.KEYWORD_ONLY) for each in flat])
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run


def ignored(group: Any) -> Any:
    """A group that accepts the same options with any values, and keeps them out of the help."""
    hidden = Annotated[str | None, Option(hidden=True)]
    return make_dataclass(f"Ignored{group.__name__}", [(field.name, hidden, None) for field in fields(group)])
