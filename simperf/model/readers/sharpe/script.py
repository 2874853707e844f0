"""What a SHARPE file holds beyond its scenario: the order of its output, and the line of each part."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from simperf.model.errors import Place, ScenarioError
from simperf.model.scenario import Source

KEYS = {"rate": ("rate",), "delay": ("gen",)}


class Echo(NamedTuple):
    text: str


class Value(NamedTuple):
    measure: str


class Cdf(NamedTuple):
    """`formula` is the distribution at time 1, as a measure of `component`. `rows` names a measure for each figure."""

    name: str
    component: str
    formula: str
    rows: Mapping[str, str]


Step = Echo | Value | Cdf


class Lines(dict[Place, int]):
    def __call__(self, text: str, place: Place) -> int | None:
        return next((self[place[:end]] for end in range(len(place), 0, -1) if place[:end] in self), None)


@dataclass(frozen=True)
class Script(Source):
    steps: tuple[Step, ...] = ()

    def blame(self, error: ScenarioError) -> None:
        """The tables of a scenario mean nothing to the file's author, so the line stands in for them."""
        super().blame(error)
        if error.line and error.place[:1] in (("components",), ("measures",), ("define",)):
            error.place = KEYS.get(str(error.place[-1]), ())
