"""Blocks of weighted paths, and what is kept of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from simperf.engines.tilting.engine import WEIGHT, Tilted, Tilter, tilter_for
from simperf.engines.tilting.tilt import Tilt
from simperf.estimation.outlook import Outlook
from simperf.estimation.pools.local import shared_flag
from simperf.estimation.rare.recipes import Part
from simperf.estimation.sampling.moments import Moments
from simperf.estimation.sampling.reader import Reader, Readings
from simperf.estimation.sampling.sampler import Block

BATCHES = 16
OVERHEAD = 4
"""The work of starting and reading a path, in events."""


@dataclass(frozen=True)
class Sums:
    """Of the products weight × value."""

    moments: Moments = field(default_factory=Moments)
    paths: int = 0
    events: int = 0
    unfinished: int = 0
    size: float = 0.0
    """The sum of their sizes."""
    largest: float = 0.0
    plain_square: float = 0.0
    """The sum of weight × value², which tells the variance of plain paths."""

    @staticmethod
    def of(part: Part, readings: Readings) -> Sums:
        values, weights = readings.of(part.body)[0], readings.of(WEIGHT)[0]
        is_unfinished = (readings.low < readings.high).any(axis=1)
        with np.errstate(all="ignore"):
            products = np.where(is_unfinished, 0.0, values * weights)
            square = float(np.where(is_unfinished, 0.0, products * values).sum())
        sizes, counts = np.abs(products), (len(values), int(readings.events.sum()), int(is_unfinished.sum()))
        return Sums(Moments.of(products), *counts, float(sizes.sum()), float(sizes.max()), square)

    def __add__(self, other: Sums) -> Sums:
        return Sums(
            self.moments + other.moments,
            self.paths + other.paths,
            self.events + other.events,
            self.unfinished + other.unfinished,
            self.size + other.size,
            max(self.largest, other.largest),
            self.plain_square + other.plain_square,
        )

    @property
    def cost(self) -> float:
        return self.events / max(self.paths, 1) + OVERHEAD


@dataclass(frozen=True)
class Sample:
    """The blocks take turns in filling its batches."""

    by_tilt: tuple[Sums, Sums] = (Sums(), Sums())
    batches: tuple[Sums, ...] = (Sums(),) * BATCHES
    seconds: float = 0.0

    def extended(self, first: Sums, second: Sums, seconds: float) -> Sample:
        by_tilt = self.by_tilt[0] + first, self.by_tilt[1] + second
        return Sample(by_tilt, (*self.batches[1:], self.batches[0] + first + second), self.seconds + seconds)

    @cached_property
    def whole(self) -> Sums:
        return self.by_tilt[0] + self.by_tilt[1]


class WeightedSampler:
    """Paths with even numbers follow the first tilt, and those with odd numbers the last."""

    def __init__(self, tilter: Tilter, outlook: Outlook, part: Part, tilts: Sequence[Tilt]) -> None:
        self._part, self._plan, self.abort = part, part.plan(outlook.system), shared_flag()
        self._readers = [Reader(Tilted(tilter, tilts[end], part.is_cycle), outlook, self.abort) for end in (0, -1)]
        self._makings = tilter.name, outlook, part, tilts

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, self._makings

    def __call__(self, block: Block) -> list[Sums]:
        numbers = np.arange(block.first, block.first + block.count)[:, None]
        return [
            Sums.of(self._part, reader.read(self._plan, block.stream, half)) if len(half) else Sums()
            for reader, half in zip(self._readers, (numbers[::2], numbers[1::2]), strict=True)
        ]


def _rebuilt(engine: str, outlook: Outlook, part: Part, tilts: Sequence[Tilt]) -> WeightedSampler:
    return WeightedSampler(tilter_for(engine, outlook.system), outlook, part, tilts)
