"""The finished points of a sweep, on disk, so that the same command can take up where it was stopped.

Each line holds one point, and the seed. The file's name is a digest of all that decides the results, so the points of
another model or of other options are never mixed in.
"""

import hashlib
import json
import logging
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from simperf.version import VERSION
from validation.output.document import row_entry, to_json
from validation.output.saved import row_from
from validation.report import Comparison
from validation.sweeps.running import Plan

notices = logging.getLogger("simperf")


class Journal:
    """Unless `is_seeded`, the seed of an earlier run replaces the fresh one in `plan`."""

    def __init__(self, folder: Path, plan: Plan, is_seeded: bool) -> None:
        self.path, self.plan = folder / f".simperf-sweep-{_digest(plan, is_seeded)}.jsonl", plan
        self.done: dict[int, list[Comparison]] = {}
        self.is_kept = True
        with suppress(OSError):
            for line in self.path.read_bytes().splitlines():
                with suppress(ValueError, KeyError, TypeError):  # a line that a kill cut short
                    self._read(json.loads(line))

    def _read(self, entry: dict[str, object]) -> None:
        match entry:
            case {"seed": int(seed), "number": int(number), "rows": list(rows)}:
                if not self.done:
                    self.plan = replace(self.plan, settings=replace(self.plan.settings, seed=seed))
                if seed == self.plan.settings.seed:  # two sweeps may have run at once
                    self.done[number] = list(map(row_from, rows))

    def keep(self, number: int, rows: list[Comparison]) -> None:
        self.done[number] = rows
        if not self.is_kept:
            return
        entry = {"seed": self.plan.settings.seed, "number": number, "rows": list(map(row_entry, rows))}
        try:
            with self.path.open("ab") as file:
                file.write(f"\n{to_json(entry, indent=None)}".encode())  # never on the end of a cut line
        except OSError as error:
            self.is_kept = False
            notices.warning(f"warning: cannot write {self.path} ({error.strerror}), so this sweep could not resume.")

    def remove(self) -> None:
        with suppress(OSError):
            self.path.unlink()


def _digest(plan: Plan, is_seeded: bool) -> str:
    """The bound model covers what the scenario's data files and submodels hold."""
    scenario, options = plan.scenario, vars(plan.settings) | {"workers": None, "scheduler": None}
    options = {} if plan.mode == "solve" else options | ({} if is_seeded else {"seed": None})
    model = scenario._description, scenario._model.system, scenario._queries(plan.measures)
    text = repr((VERSION, model, plan.axes, plan.mode, plan.method, options))
    return hashlib.sha256(re.sub(r" at 0x[0-9a-fA-F]+>", ">", text).encode(errors="replace")).hexdigest()[:16]
