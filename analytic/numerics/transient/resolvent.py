"""One step of implicit Euler: x ↦ x·σ·(σI − A)⁻¹, a non-negative map for every σ > 0.

On each level σI − Q is the matrix of a `Sojourn` with exits σ, and the gains feed the levels above.
"""

import numpy as np

from analytic.numerics.mass import Mass
from analytic.numerics.rounding import ROUNDING, SAFE
from analytic.numerics.sojourn import Sojourn
from analytic.numerics.transient.cache import Cache
from analytic.numerics.transient.chain import Chain
from simperf.model.arrays import Floats

_MEMORY = 1e9


class Resolvents:
    """Steps of length 2^exponent. The factors are kept for as many lengths as fit."""

    def __init__(self, chain: Chain) -> None:
        self._levels = [np.flatnonzero(chain.levels == level) for level in range(chain.depth + 1)]
        self._blocks = [chain.rates[s][:, s] if chain.depth else chain.rates for s in self._levels]
        self._feeds = [chain.gains[:, states].T for states in self._levels]
        self._methods: list[str | None] = [None] * len(self._levels)
        self._factors: Cache[list[Sojourn]] = Cache(_MEMORY)
        self.seconds = 0.0
        self.step_seconds = 0.0
        self.noise: dict[int, float] = {}  # by exponent, the largest estimated relative error of a step

    def step(self, row: Floats, exponent: int, gains: bool = True) -> Floats:
        rate, after = 2.0**-exponent, np.zeros(len(row))
        self.step_seconds = 0.0
        for level, (states, sojourn) in enumerate(zip(self._levels, self._factored(exponent), strict=True)):
            source = rate * row[states]
            if level and gains:
                source += self._feeds[level] @ after
            before = sojourn.seconds
            times = sojourn.times(Mass(source))
            after[states] = times.values
            noise = _noise(times, sojourn.method, float(source.sum()) / rate)
            self.noise[exponent] = max(self.noise.get(exponent, 0.0), noise)
            self.step_seconds += abs(sojourn.seconds - before)
            # Every length has the same graph, so a method that gave up need not be tried again.
            self._methods[level] = sojourn.method
        self.seconds += self.step_seconds
        return after

    def _factored(self, exponent: int) -> list[Sojourn]:
        sojourns = self._factors.get(exponent)
        if sojourns is None:
            sojourns = [
                Sojourn(block, np.full(block.shape[0], 2.0**-exponent), method, "many")
                for block, method in zip(self._blocks, self._methods, strict=True)
            ]
            self.seconds += sum(sojourn.seconds for sojourn in sojourns)
            self._factors.put(exponent, sojourns, sum(sojourn.memory for sojourn in sojourns))
        return sojourns


def _noise(times: Mass, method: str, total: float) -> float:
    """The likely error of one solve. Its worst-case bound, added up over every step, would be useless.

    A step conserves mass, so what it gains or loses is a sample of its error. A chain cut at a hub
    conserves mass by construction; its errors have been 700 or more times below their bound.
    """
    defect = abs(float(times.values.sum()) / total - 1) if total > SAFE else 0.0
    return max(2 * defect, 4 * ROUNDING, 0.0 if method == "elimination" else times.relative / 200)
