"""Iterative solves with M = diag(row sums + exits) − rates, checked entry by entry.

An approximate x is refined with residuals r in extended precision. Corrections come from sparse
factors, or from BiCGSTAB (van der Vorst 1992) with sweeps or aggregation, scaled by x so that small
entries count as much as large ones.

The bound is RIGOROUS. M⁻¹ ≥ 0, so any y with yM ≥ |r| has y ≥ |error|; such a y is computed and
the inequality checked, rounding included. Relative to x it comes to about 1e-17 times the number
of jumps before an exit (1e-14 where long double is only double), so that number must be moderate.
A solve costs tens to thousands of passes over the edges.
"""

import numpy as np
from scipy.sparse import csr_array

from analytic.errors import Unsolved
from analytic.numerics.aggregation import Aggregation
from analytic.numerics.graph import reachable
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import Matrix
from analytic.numerics.preconditioners import IncompleteFactors, SparseFactors
from analytic.numerics.rounding import ROUNDING, UNDERFLOW, Longs, Product
from simperf.model.arrays import Floats

Preconditioner = type[IncompleteFactors] | type[Aggregation] | type[SparseFactors]

TOLERANCE = 1e-9
_SECONDS_PER_SOLVE = 120.0
_LONG_ROUNDINGS = float(np.finfo(np.longdouble).eps / np.finfo(np.float64).eps)
# The right side is scaled up to 2^_PEAK and given a floor, so all entries are positive and in range.
_PEAK, _FLOOR = 400, 1e-215


class NotConverged(Unsolved):
    """The bound could not be met. `visits` is the last guess at how often each state is entered."""

    def __init__(self, visits: Floats) -> None:
        super().__init__(
            f"The equations for {len(visits):,} states are too large to eliminate and too stiff to solve "
            "by iteration. Fewer states, rates that are closer together, or simulation would help."
        )
        self.visits = visits


class Iteration:
    """Solves with M. The rates have no self-loops."""

    def __init__(self, rates: Matrix, exits: Longs, preconditioner: Preconditioner) -> None:
        self._rates = rates
        self._long = csr_array((rates.data.astype(np.longdouble), rates.indices, rates.indptr), rates.shape)
        sums = Product(self._long)
        self._long_totals: Longs = sums(np.ones(len(exits))) + exits
        self._totals = self._long_totals.astype(np.float64)
        self._products = {False: sums, True: Product(self._long.T)}
        self._rounding = (sums.rounding + self._products[True].rounding + 6 * ROUNDING) * _LONG_ROUNDINGS
        self._inverse = preconditioner(rates, exits.astype(np.float64))
        self._pass_seconds = 1e-4 + 2.5e-9 * (self._inverse.entries + rates.nnz)
        self.method = self._inverse.name
        self.memory = 12.0 * self._inverse.entries + 28.0 * rates.nnz
        self.seconds: float = 40 * self._pass_seconds
        self._deadline = 0.0

    def times(self, start: Floats) -> Mass:
        """start·M⁻¹."""
        return self._solve(start, transposed=True)

    def values(self, rewards: Floats) -> Mass:
        """M⁻¹·rewards."""
        return self._solve(rewards, transposed=False)

    @np.errstate(all="ignore")  # a diverging attempt is caught by the check of the bound
    def _solve(self, right: Floats, transposed: bool) -> Mass:
        if not right.any():
            return Mass(np.zeros(len(right)))
        self._deadline = self.seconds + _SECONDS_PER_SOLVE
        support = reachable(self._rates if transposed else self._rates.T, right > 0)
        shift = _PEAK - int(np.frexp(np.max(right))[1])
        right = np.ldexp(right, shift)
        floor = _FLOOR * self._totals / self._totals.max()
        x = self._refine(right + floor, transposed, target=self._rounding)
        residual, flow = self._residual(right, x, transposed)
        # A multiple of the flow is smoother than the residual, and so easier to solve for.
        share = max(float(np.max((np.abs(residual) - 2 * floor) / flow)), 0.0) + 2 * self._rounding
        excess = (share * flow + 3 * floor).astype(np.float64)
        if share <= TOLERANCE:
            y = self._refine(1.5 * excess, transposed, target=self._rounding, enough=0.25 * excess)
            shortfall, y_flow = self._residual(excess, y, transposed)
            if np.all(shortfall + self._rounding * y_flow <= 0):
                values, errors = (np.ldexp(v * support, -shift).astype(np.float64) for v in (x, y))
                errors += support * (UNDERFLOW / len(x))
                above_floor = errors > 1e-298 * max(1.0, float(values.max()))
                worst = float(np.max(errors[above_floor] / values[above_floor], initial=1e-15))
                if worst <= TOLERANCE:
                    return Mass.within(values, errors, 2 * worst).widened(2 * ROUNDING)
        raise NotConverged(np.nan_to_num((x * self._totals).astype(np.float64)))

    def _residual(self, right: Floats, x: Longs, transposed: bool) -> tuple[Longs, Longs]:
        """What each equation lacks, and the sum of its terms' sizes."""
        arriving, leaving = right + self._products[transposed](x), x * self._long_totals
        self.seconds += 2 * self._pass_seconds
        return arriving - leaving, arriving + leaving

    def _refine(self, right: Floats, transposed: bool, target: float, enough: Floats | float = 0.0) -> Longs:
        """Correct x until each residual is `target` of its flow or below `enough`, or progress stops."""
        x: Longs = self._inverse.guess(right, transposed).astype(np.longdouble)
        self.seconds += self._pass_seconds * (30 if self._inverse.most_steps else 1)
        best, least, failures = x, np.inf, 0
        while failures < 4 and self.seconds < self._deadline:
            residual, flow = self._residual(right, x, transposed)
            worst = float(np.max(np.abs(residual) / (target * flow + enough)))
            if worst <= 1:
                return x
            failures = 0 if worst < least / 2 else failures + 1
            if worst < least or least * target > 1e-6:
                best, least = x, min(worst, least)
            step = self._correction(residual.astype(np.float64), x.astype(np.float64), transposed, worst)
            if step is None:
                break
            x = np.fmax(np.abs(x + step), right / (2 * self._totals))
        return best

    def _correction(self, residual: Floats, scale: Floats, transposed: bool, reduction: float) -> Floats | None:
        """A step that should shrink the residual by up to `reduction`, or None if none was found."""
        step = self._precondition(residual, transposed)
        size = float(np.max(np.abs(step / scale)))
        if isinstance(inverse := self._inverse, SparseFactors) or not 0 < size < np.inf:
            return step
        from analytic.numerics.krylov import bicgstab

        def preconditioned(z: Floats) -> Floats:
            return self._precondition(inverse.apply(z, transposed), transposed)

        affordable = int((self._deadline - self.seconds) / (2 * self._pass_seconds))
        steps = max(1, min(affordable, inverse.most_steps))
        z, left = bicgstab(preconditioned, step / size, scale, max(0.01 / reduction, 1e-8), steps)
        if not np.isfinite(z).all():
            return step
        return z * size if left < max(1e-3, 0.01 / reduction) else None

    def _precondition(self, right: Floats, transposed: bool) -> Floats:
        self.seconds += self._pass_seconds
        return self._inverse.solve(right, transposed)
