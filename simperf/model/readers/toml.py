"""Scenario files in TOML."""

import re
import tomllib
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

from simperf.model.characters import plain_remedy
from simperf.model.errors import ScenarioError, fault, quote
from simperf.model.readers.request import Request
from simperf.model.readers.text import read_text
from simperf.model.readers.toml_lines import find_line
from simperf.model.scenario import Scenario, Source

SUFFIXES = (".toml",)
REMEDIES = {
    r"^\s*```": "Remove the lines with backticks",
    r"=\s*(?!true|false)(?i:true|false)\b": "Write true and false in lower case",
    r"=\s*-?[\d.]+(,\d+| \d{3})+\s*($|#)": "Write decimals as 0.5, and nothing between thousands",
    r'=\s*".*\\': "Write a path with / in place of each backslash",
    r"^\s*\w*[^\x00-\x7f]\w*\s*=": 'Put a key that is not plain ASCII in quotes, as in "λ" = 0.1',
    r"^\s*\[+[\w.]*[^\x00-\x7f]": 'Put a name that is not plain ASCII in quotes, as in [components."tür"]',
    "": "Put names and expressions in quotes, write decimals as 0.5, and keep each { table } on one line",
}


def read(file: str, request: Request) -> Scenario:
    source = source_of(file)
    with source.blamed():
        try:
            written = content(source.text)
        except ScenarioError as error:
            error.problem += _other_formats(file)
            raise
    return request.put_to(Scenario._read(written, source, request.settings))


def source_of(file: str) -> Source:
    return Source(file, read_text(Path(file)), find_line)


def _other_formats(file: str) -> str:
    from simperf.model.readers import readers  # which imports this module

    if ".toml" in Path(file).name.lower():
        return ""
    others = [suffix for reader in readers() for suffix in reader.SUFFIXES if suffix not in SUFFIXES]
    return f" If the file is not TOML, its name must end in that of its format: {', '.join(others)}."


def content(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=_number)
    except tomllib.TOMLDecodeError as error:
        raise _explained(str(error), text.split("\n")) from None
    except (RecursionError, ValueError):
        excess = ScenarioError("a list nests too deeply, or a number has too many digits. Simplify it.")
        if suspect := re.search(r"[0-9_]{400}|(?:[\[{][^\[\]{}]*+){50}", text):
            excess.line = text.count("\n", 0, suspect.start()) + 1
        raise excess from None


def _number(digits: str) -> float | str:
    """A number that a double would change, such as 1e-999 or 0.99999999999999999, stays a formula."""
    value = float(digits)
    with suppress(InvalidOperation):
        if digits.endswith("nan") or Decimal(digits) == Decimal(repr(value)):
            return value
    return digits.replace("_", "")


def _explained(message: str, lines: list[str]) -> ScenarioError:
    where = re.search(r" \(at (?:line (\d+), column (\d+)|end of document)\)$", message)
    number = int(where[1]) if where and where[1] else len(lines)
    reason, line = message[: where.start()] if where else message, lines[number - 1]
    column = int(where[2]) if where and where[2] else len(line)
    # A string that a curly quote was meant to close runs on to the end of its line.
    remedy = plain_remedy(line[column - 1 : column]) or (plain_remedy(line[::-1]) if column >= len(line) else None)
    if "twice" in reason or "overwrite" in reason or "Duplicate" in reason:
        remedy = "Give each key once"
    remedy = remedy or next(text for pattern, text in REMEDIES.items() if re.search(pattern, line[:1000]))
    return fault(number, f"{quote(line)} is not valid TOML ({reason}). {remedy}.")
