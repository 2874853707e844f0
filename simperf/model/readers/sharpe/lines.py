"""The statements of a SHARPE file, one to a line, and the errors that point at them."""

from collections.abc import Iterator
from typing import NamedTuple

from simperf.model import limits
from simperf.model.errors import ScenarioError, fault, quote


class Line(NamedTuple):
    """Where a backslash continued it, `text` has a line break."""

    number: int
    text: str

    def words(self, count: int) -> list[str]:
        """The last holds the rest of the line. Those that are missing are empty."""
        return [*self.text.split(None, count - 1), *[""] * count][:count]

    def says(self, keyword: str) -> bool:
        return self.text.casefold() == keyword

    def fault(self, problem: str) -> ScenarioError:
        return fault(self.number, problem)

    def refusal(self, what: str, remedy: str) -> ScenarioError:
        return self.fault(f"{what} is outside the subset of SHARPE that simperf reads. {remedy}")


def lines_of(text: str) -> Iterator[Line]:
    pieces: list[str] = []
    for number, raw in enumerate([*text.split("\n"), ""], 1):
        piece = raw.strip()
        if not pieces and (not piece or piece.startswith("*")):
            continue
        pieces.append(piece.removesuffix("\\"))
        if not piece.endswith("\\"):
            line, pieces = Line(number - len(pieces) + 1, "\n".join(pieces).strip()), []
            if len(line.text) > limits.SHARPE_STATEMENT:
                problem = f"{quote(line.text)} has more than {limits.SHARPE_STATEMENT:,} characters."
                raise line.fault(f"{problem} Name its parts with var.")
            if line.text:
                yield line
