"""The command that gives a saved result again."""

import shlex
from collections.abc import Iterator
from typing import Any

from simperf.model.readers import sharpe
from validation.reports.results import Fitted, Measured, Result, Studied

DEFAULTS = {"method": "auto", "engine": "auto", "rare": "auto", "precision": 0.02, "max_time": 60}
ALIKE = "properties_file method seed precision replications max_time confidence engine rare below above"


def command_for(saved: Result) -> str:
    """Quoted for a POSIX shell. It leaves out --workers and --scheduler, on which no result depends."""
    file = saved.data if isinstance(saved, Fitted) else saved.scenario
    words = ["simperf", saved.command, "./" * file.startswith("-") + file]
    for option, value in _options(saved):
        words += [] if value is None else [f"--{option}"] if value is True else [f"--{option}", _spelled(value)]
    return shlex.join(words)


def _spelled(value: Any) -> str:
    return ",".join(map(_spelled, value)) if isinstance(value, list) else _short(value)


def _short(value: Any) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _options(saved: Result) -> Iterator[tuple[str, Any]]:
    if isinstance(saved, Fitted):
        yield from {"column": saved.column, "phases": saved.phases}.items()
        return
    options = saved.options
    if isinstance(saved, Studied):
        yield from {"transition": saved.transition, "cv": options.cv or None}.items()
    if isinstance(saved, Measured):
        for name, values in saved.over.items():
            yield "over", f"{name}={options.over.get(name) or _spelled(values)}"
        yield "mode", saved.mode
        # The first release did not record the option. A SHARPE file has closed forms without it.
        is_implied = saved.closed_forms and not saved.scenario.lower().endswith(sharpe.SUFFIXES)
        yield "closed-form", True if options.closed_form or is_implied else None
    yield from (("set", f"{name}={value}") for name, value in options.set.items())
    lists = options.measures, options.parameters, options.properties, options.queries
    for option, texts in zip(("measure", "parameter", "property", "query"), lists, strict=True):
        yield from ((option, text) for text in texts or ())
    for key in ALIKE.split():
        if (value := getattr(options, key)) != DEFAULTS.get(key):
            yield key.removesuffix("_file").replace("_", "-"), value
