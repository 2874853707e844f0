"""The data and the fits in a few hundred numbers, from which a figure can be drawn when the data are gone."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from simperf.model.arrays import Floats

STEPS, POINTS = 150, 120


@dataclass(frozen=True)
class Curves:
    """At the histogram's `times`: the chance of a value in a bar around each, and that of a longer one."""

    bulk: list[float]
    tail: list[float]


@dataclass(frozen=True)
class Histogram:
    """The bars divide the span from `least` to `most` evenly in the logarithm."""

    least: float
    most: float
    bars: list[float]
    steps: list[float]
    longer: list[float]
    """The share of values that are at least each of the `steps`."""

    @property
    def edges(self) -> Floats:
        return np.geomspace(self.least, self.most, len(self.bars) + 1)

    def times(self, count: int) -> Floats:
        margin = (self.most / self.least) ** 0.04
        return np.geomspace(self.least / margin, self.most * margin, count)

    def curves(self, survival: Callable[[Floats], Floats]) -> Curves:
        times, half = self.times(POINTS), np.sqrt(self.edges[1] / self.edges[0])
        return Curves(_short(survival(times / half) - survival(times * half)), _short(survival(times)))


def histogram_of(durations: Sequence[float]) -> Histogram:
    """From sorted values. The longest all have a step, and the crowded rest are thinned."""
    values, count = np.array(durations), len(durations)
    edges = np.geomspace(values[0], values[-1], int(np.clip(np.sqrt(count), 6, 50)) + 1)
    ranks = np.concatenate([np.geomspace(1, count, STEPS), np.linspace(1, count, STEPS // 3)])
    longer = np.unique(ranks.round().astype(int))[::-1]
    bars = _short(np.histogram(values, edges)[0] / count)
    return Histogram(durations[0], durations[-1], bars, _short(values[count - longer], 7), _short(longer / count))


def _short(values: Iterable[float], digits: int = 4) -> list[float]:
    return [float(f"{value:.{digits}g}") if np.isfinite(value) else 0.0 for value in values]
