"""The error that bad input raises, and the parts of its message."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value of a scenario."""


class ScenarioError(ValueError):
    """A scenario or an option cannot be used. The message gives the file, the place and the remedy."""

    def __init__(self, problem: str, place: Place = ()) -> None:
        super().__init__(problem)
        self.problem = problem
        self.place = place
        self.file: str | None = None
        self.line: int | None = None

    def __str__(self) -> str:
        file = f"{self.file}, line {self.line}" if self.file and self.line else self.file
        return ": ".join(part for part in (file, spell(self.place), self.problem) if part)


def fault(line: int, problem: str) -> ScenarioError:
    error = ScenarioError(problem)
    error.line = line
    return error


def spell(place: Place) -> str:
    """A place as users read it. They count list entries from 1."""
    return "".join(f"[{key + 1}]" if isinstance(key, int) else f".{key}" for key in place).lstrip(".")


@contextmanager
def located(*place: str | int) -> Iterator[None]:
    """Gives this place to an error that does not have one yet."""
    try:
        yield
    except ScenarioError as error:
        error.place = error.place or place
        raise


def quote(value: object, width: int = 60) -> str:
    text = " ".join(value.split()) if isinstance(value, str) else value
    try:
        shown = repr(text)
    except (RecursionError, ValueError):  # too deep, or too many digits
        return "this value"
    return shown if len(shown) <= width else f"{shown[: width - 4]}...{shown[-1]}"


def unknown(kind: str, name: str, known: Iterable[str], place: Place = ()) -> ScenarioError:
    """The error for a name that does not exist, with the nearest one that does."""
    choices = list(dict.fromkeys(known))
    by_case = {choice.casefold(): choice for choice in choices}
    if nearest := get_close_matches(name[:100].casefold(), by_case, n=1):
        remedy = f"Did you mean {quote(by_case[nearest[0]])}?"
    elif choices:
        remedy = f"Choose from: {', '.join(choices[:50])}{', ...' if len(choices) > 50 else '.'}"
    else:
        remedy = "The scenario has none: add it first."
    return ScenarioError(f"unknown {kind} {quote(name)}. {remedy}", place)
