"""Files to scenarios.

A reader is a module of this folder with `SUFFIXES`, and a `read(file, request)` that turns the file's text into the
content of a description.
"""

from collections.abc import Iterable, Iterator, Mapping
from importlib import import_module
from os import PathLike
from pathlib import Path
from pkgutil import iter_modules
from types import ModuleType
from typing import Any

from simperf.model.readers import toml
from simperf.model.readers.request import Request
from simperf.model.scenario import Scenario


def readers() -> Iterator[ModuleType]:
    """The usual one comes first, and the others are imported only if the search goes on."""
    yield toml
    for found in iter_modules(__path__):
        module = import_module(f"{__name__}.{found.name}")
        if module is not toml and hasattr(module, "SUFFIXES"):
            yield module


def reader_of(path: str | PathLike[str]) -> ModuleType:
    suffix = Path(Path(path).name.lower().removesuffix(".txt")).suffix  # which editors and browsers add unasked
    return next((reader for reader in readers() if suffix in reader.SUFFIXES), toml)


def load(
    path: str | PathLike[str],
    *,
    parameters: Mapping[str, Any] | None = None,
    properties: Iterable[str] = (),
    properties_file: str | PathLike[str] | None = None,
    queries: Iterable[str] = (),
) -> Scenario:
    """Reads a model's file. Raises ScenarioError, which names the place and the remedy, if it is not sound.

    `parameters` replace the file's own, and give a PRISM model's constants their values. `properties` and
    `properties_file` are in PRISM's language, for a PRISM model. `queries` are further measures, named by their text.
    """
    texts, asked = ([each] if isinstance(each, str) else list(each) for each in (properties, queries))
    request = Request(parameters or {}, asked, texts, str(properties_file) if properties_file else None)
    scenario: Scenario = reader_of(path).read(str(path), request)
    return scenario
