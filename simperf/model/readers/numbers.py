"""A column of numbers as people write them. The whole column decides which mark is the decimal one."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from simperf.model.characters import plain_remedy
from simperf.model.errors import fault, quote


class Cell(NamedTuple):
    line: int
    text: str


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{thousands} '\u2019\u00a0\u2009\u202f]\d{{3}})+|\d+)"
    return re.compile(rf"[-+\u2212]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+\u2212]?\d+)?", re.ASCII)


PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def is_number(text: str) -> bool:
    return any(pattern.fullmatch(text) for pattern in PATTERNS.values())


def numbers(cells: Sequence[Cell], separator: str) -> list[float]:
    misfits = {
        mark: next((cell for cell in cells if not pattern.fullmatch(cell.text)), None)
        for mark, pattern in PATTERNS.items()
    }
    if misfits["."] and misfits[","]:
        if stray := next((cell for cell in cells if not is_number(cell.text)), None):
            raise fault(stray.line, f"{quote(stray.text)} is not a number. {_remedy(stray.text)}.")
        first, second = sorted([misfits["."], misfits[","]])
        problem = f"{quote(second.text)} and {quote(first.text)} on line {first.line} have different decimal marks."
        raise fault(second.line, f"{problem} Use one throughout.")
    if not (misfits["."] or misfits[","]):
        _refuse_doubt(cells, separator)
    mark = "," if misfits["."] else "."
    foreign = re.compile(rf"[^-+\deE{mark}]")
    return [float(foreign.sub("", cell.text.replace("\u2212", "-")).replace(",", ".")) for cell in cells]


def _remedy(text: str) -> str:
    if re.fullmatch(r"\d+(:\d\d)+([.,]\d+)?", text):
        return "Convert times to one unit, as in 1.5 for 1:30"
    look_alikes = "".join(re.findall("[\u2010-\u2014\uff01-\uff5e]", text))
    return plain_remedy(look_alikes) or "Write it without a unit, or remove the row"


def _refuse_doubt(cells: Sequence[Cell], separator: str) -> None:
    """Every mark has three digits after it. A point is decimal, unless the file looks as if it groups thousands."""
    has_tens = any(len(cell.text) > 1 and cell.text.isdigit() for cell in cells)
    doubtful = ",." if separator == ";" or (separator != "," and has_tens) else ","
    for line, text in cells:
        if any(mark in text for mark in doubtful):
            whole, decimal = re.sub("[,.]", "", text), text.replace(",", ".")
            raise fault(line, f"{quote(text)} may mean {whole} or {decimal}. Write it as {whole} or as {decimal}0.")
