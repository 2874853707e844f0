"""The distribution of a general stage, in the time that passes at a given speed."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import special

from analytic.errors import Unsolved
from analytic.numerics.rounding import NEGLIGIBLE
from analytic.renewal.periods.exponomial import exponomial_curves
from analytic.renewal.quadrature import doublings
from simperf.model.arrays import Flags, Floats
from simperf.model.laws.law import Stage

Function = Callable[[Floats], Floats]
LEVELS = np.array([0.2, 0.02, 1e-3, 1e-5, 1e-8, 1e-12, 1e-18, 1e-25, 1e-40, 1e-60, 1e-100, 1e-200, NEGLIGIBLE])
MOST_ATOMS = 200_000


class Discrete:
    """Sorted distinct values, and their chances."""

    is_cut = False

    def __init__(self, values: Floats, chances: Floats) -> None:
        self.values, self.chances = values, chances
        self.low, self.high, self.end = float(values[0]), float(values[-1]), float(values[-1])
        self.edges = self.breaks = values
        self._tails = np.append(np.cumsum(chances[::-1])[::-1], 0.0)

    def survival(self, ages: Floats, slack: Floats | float = 0.0) -> Floats:
        """P(X > age + slack). The slack decides ties."""
        return self._tails[np.searchsorted(self.values, ages + slack, side="right")]

    def least(self, count: int) -> "Discrete":
        """The first of several draws."""
        tails = self._tails[:-1] / self._tails[0]
        with np.errstate(divide="ignore"):
            chances = tails**count * -np.expm1(count * np.log1p(-self.chances / self._tails[:-1]))
        return Discrete(self.values, chances)


class Continuous:
    """A law with a density between `low` and `high`. Each tail has its own function, so that neither loses digits."""

    def __init__(self, below: Function, above: Function, density: Function, low: float, high: float, speed: float):
        self._below, self._above, self._density, self._speed = below, above, density, speed
        self.low, self.high = low / speed, high / speed
        self.breaks = np.array([end for end in (self.low, self.high) if 0 < end < math.inf])

    def _at(self, function: Function, ages: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return np.fmax(function(ages * self._speed), 0.0)

    def survival(self, ages: Floats, slack: Floats | float = 0.0) -> Floats:
        return self._at(self._above, ages)

    def least(self, count: int) -> "Continuous":
        """The first of several draws."""

        def log_above(x: Floats) -> Floats:
            return np.where((below := self._below(x)) < 0.5, np.log1p(-below), np.log(np.fmax(self._above(x), 0)))

        return Continuous(
            lambda x: -np.expm1(count * log_above(x)),
            lambda x: np.exp(count * log_above(x)),
            lambda x: count * self._density(x) * np.exp((count - 1) * log_above(x)),
            self.low * self._speed,
            self.high * self._speed,
            self._speed,
        )

    def masses(self, lefts: Floats, rights: Floats, ages: Floats, weights: Floats) -> Floats:
        """The chance that each Gauss point stands for. Where the density has a pole, the panel still gets its due."""
        masses = np.fmin(self._at(self._density, ages) * self._speed, 1 / NEGLIGIBLE) * weights
        below, above = self._at(self._below, rights), self.survival(lefts)
        exact = np.where(below < above, below - self._at(self._below, lefts), above - self.survival(rights))
        found = masses.sum(axis=1)
        off = (np.abs(found - exact) > 1e-12 * np.minimum(below, above) + 1e-15) & (found > 0)
        masses[off] *= (np.maximum(exact[off], 0) / found[off])[:, None]
        return masses

    def _crossings(self, is_beyond: Callable[[Floats], Flags], count: int, least: float, most: float) -> Floats:
        """Distances from `low`, by bisection of their logarithms."""
        lows, highs = np.full(count, math.log2(least)), np.full(count, math.log2(most))
        for _ in range(56):
            middles = (lows + highs) / 2
            beyond = is_beyond(self.low + 2**middles)
            lows, highs = np.where(beyond, lows, middles), np.where(beyond, middles, highs)
        return np.asarray(2**highs)

    @cached_property
    def edges(self) -> Floats:
        """Quantiles far into both tails, and doublings between them, so that no panel can miss the mass."""
        span = min(self.high - self.low, 1e100)
        median = float(self._crossings(lambda ages: self.survival(ages) <= 0.5, 1, 1e-200, span)[0])
        early = self._crossings(lambda ages: self._at(self._below, ages) >= LEVELS, len(LEVELS), median / 2**40, median)
        late = self._crossings(
            lambda ages: self.survival(ages) <= LEVELS, len(LEVELS), median, min(span, 1e60 * median)
        )
        inner = self.low + np.concatenate([early, [median], late, doublings(early[-1], late[-1])])
        return np.unique(np.append(np.minimum(inner, self.high), self.breaks))

    @property
    def end(self) -> float:
        return float(self.edges[-1])

    @property
    def is_cut(self) -> bool:
        """Whether the tail is so heavy that what lies beyond `end` may count."""
        return bool(self.survival(self.edges[-1:])[0] > 1e10 * NEGLIGIBLE)


Delay = Discrete | Continuous


@lru_cache(maxsize=256)
def delay_of(stage: Stage, speed: float, copies: int) -> Delay:
    if copies > 1:
        return delay_of(stage, speed, 1).least(copies)
    if not stage.has_atoms:
        return Continuous(*_curves(stage), *_support(stage), speed)
    if stage.kind == "scipy":
        values, chances = _masses(stage.source)
    else:
        values, counts = np.unique(stage.source if stage.kind == "empirical" else [stage.a], return_counts=True)
        chances = counts / counts.sum()
    return Discrete(values / speed, chances)


def _support(stage: Stage) -> tuple[float, float]:
    low, high = stage.source.support() if stage.kind == "scipy" else (0.0, math.inf)
    return (stage.a, stage.b) if stage.kind == "uniform" else (float(low), float(high))


def _masses(source: Any) -> tuple[Floats, Floats]:
    low, high = source.support()
    values = source.xk if hasattr(source, "xk") else getattr(source.dist, "xk", None)
    values = low + (np.arange(min(high - low + 1.0, MOST_ATOMS)) if values is None else values - np.min(values))
    chances = source.pmf(values)
    if abs(chances.sum() - 1) > 1e-12 or (values[-1] < high and chances[-1] > 1e-100):
        raise Unsolved(f"a discrete delay takes more than {MOST_ATOMS:,} values.")
    return values[chances > 0].astype(float), chances[chances > 0]


def _curves(stage: Stage) -> tuple[Function, Function, Function]:
    """The CDF, its complement and the density."""
    a, b = stage.a, stage.b
    match stage.kind:
        case "uniform":
            return (
                lambda x: np.clip((x - a) / (b - a), 0, 1),
                lambda x: np.clip((b - x) / (b - a), 0, 1),
                lambda x: ((a < x) & (x < b)) / (b - a),
            )
        case "weibull":
            return (
                lambda x: -np.expm1(-((x / b) ** a)),
                lambda x: np.exp(-((x / b) ** a)),
                lambda x: a / x * np.exp(a * np.log(x / b) - (x / b) ** a),
            )
        case "gamma":
            return (
                lambda x: special.gammainc(a, b * x),
                lambda x: special.gammaincc(a, b * x),
                lambda x: b * np.exp((a - 1) * np.log(b * x) - b * x - math.lgamma(a)),
            )
        case "lognormal":
            return (
                lambda x: special.ndtr((np.log(x) - a) / b),
                lambda x: special.ndtr((a - np.log(x)) / b),
                lambda x: np.exp(-(((np.log(x) - a) / b) ** 2) / 2) / (x * b * math.sqrt(2 * math.pi)),
            )
        case "exponomial":
            return exponomial_curves(stage.source)
    return stage.source.cdf, stage.source.sf, stage.source.pdf
