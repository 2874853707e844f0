"""One jump of the uniformized chain: a product with P = I + A/Λ, which is never formed."""

from typing import TYPE_CHECKING

from analytic.numerics.matrices import Matrix
from analytic.numerics.rounding import LONGEST_ROW, ROUNDING, Product
from simperf.model.arrays import Floats

if TYPE_CHECKING:
    from analytic.numerics.fused import Fused

_LOADING = 0.6
"""Seconds, for Numba and the compiled step."""


class Step:
    """`matrix` is A without its diagonal for a column, or its transpose for a row. Costs are estimated, not timed."""

    def __init__(self, matrix: Matrix) -> None:
        self._matrix, self._product = matrix, Product(matrix)
        self._fused: Fused | None = None
        rounding = self._product.rounding
        self.rounding = max(rounding, LONGEST_ROW * ROUNDING * self._product.is_staged) + 3 * ROUNDING
        self._plain_seconds: float = 8e-6 + 1.3e-9 * matrix.nnz + 5e-9 * matrix.shape[0]
        self._fused_seconds: float = 6e-6 + 0.6e-9 * matrix.nnz + 1e-9 * matrix.shape[0]
        self._planned = 0.0

    def cost(self, steps: float) -> float:
        loading = 0.0 if self._fused else _LOADING
        return min(steps * self._plain_seconds, loading + steps * self._fused_seconds)

    def plan(self, steps: int) -> None:
        """Announce that so many steps are to come."""
        self._planned += steps * (self._plain_seconds - self._fused_seconds)
        if not self._fused and self._planned > _LOADING and self._matrix.nnz < 2**32:
            from analytic.numerics.fused import Fused

            self._fused = Fused(self._matrix)

    def __call__(self, vector: Floats, rate: float, stay: Floats) -> Floats:
        if self._fused:
            return self._fused(vector, rate, stay)
        moved = self._product(vector)
        moved /= rate
        moved += stay * vector
        return moved
