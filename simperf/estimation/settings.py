"""The options of a simulation."""

import math
import numbers
import secrets
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

from simperf.model.errors import ScenarioError, unknown

if TYPE_CHECKING:
    from distributed import Client

Scheduler: TypeAlias = "str | Client | None"
ENGINES = ("auto", "simpy", "compiled")
RARE = ("auto", "on", "off")
MOST_REPLICATIONS = 10**13
MOST_WORKERS = 1024


@dataclass(frozen=True)
class Settings:
    seed: int
    precision: float
    replications: int | None
    max_time: float
    confidence: float
    engine: str
    workers: int | None
    rare: str = "auto"
    below: float | None = field(default=None, kw_only=True)
    above: float | None = field(default=None, kw_only=True)
    scheduler: Scheduler = field(default=None, kw_only=True)

    @property
    def has_requirement(self) -> bool:
        return self.below is not None or self.above is not None

    def __post_init__(self) -> None:
        for name, least, most in [
            ("seed", 0, math.inf),
            ("replications", 1, MOST_REPLICATIONS),
            ("workers", 1, MOST_WORKERS),
        ]:
            value = getattr(self, name)
            if value is not None:
                if not (isinstance(value, numbers.Real) and least <= value <= most and value % 1 == 0):  # type: ignore[operator]
                    span = f"from {least} to {most:,}" if most < math.inf else "that is not negative"
                    raise ScenarioError(f"{name} is {value!r}. Give a whole number {span}.")
                object.__setattr__(self, name, math.floor(value))
        if not 0 < self.precision < 1:
            raise ScenarioError(f"precision is {self.precision:g}. Give a share between 0 and 1, such as 0.02.")
        if not 0 < self.confidence < 1:
            raise ScenarioError(f"confidence is {self.confidence:g}. Give a share between 0 and 1, such as 0.95.")
        if not self.max_time > 0:
            raise ScenarioError(f"max-time is {self.max_time:g}. Give a positive number of seconds.")
        if self.engine not in ENGINES:
            raise unknown("engine", self.engine, ENGINES)
        if self.rare not in RARE:
            raise unknown("setting of rare", str(self.rare), RARE)
        for name, limit in [("below", self.below), ("above", self.above)]:
            if limit is not None:
                if not (isinstance(limit, numbers.Real) and math.isfinite(limit)):
                    raise ScenarioError(f"{name} is {limit!r}. Give a finite number, such as 1e-9.")
                object.__setattr__(self, name, float(limit))
        if self.below is not None and self.above is not None and self.below <= self.above:
            raise ScenarioError(
                f"no value is above {self.above:g} and below {self.below:g}. For a range, give above the smaller limit."
            )


def fresh_seed() -> int:
    return secrets.randbelow(10**9)
