"""Distributions of the far future: stationary, and quasi-stationary."""

import numpy as np
from scipy.sparse import csr_array, diags_array

from analytic.errors import Unsolved
from analytic.numerics.graph import closed_classes, reachable
from analytic.numerics.limit import limit
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import Matrix, row_sums
from analytic.numerics.sojourn import Sojourn
from analytic.numerics.transient import Transient
from analytic.statespace.chain import Chain
from simperf.model.arrays import Flags
from simperf.model.expressions.spelling import spell
from simperf.model.expressions.tree import ONE, Expression

NEGLIGIBLE = 1e-60
TINY = float(np.finfo(float).tiny)
MOST_SECONDS = 120.0
MOST_STEPS = 50_000


def far_future(chain: Chain, survival: Expression = ONE) -> tuple[Mass, str]:
    """The limit of the state's distribution, given that `survival` has held all along, and the method's name."""
    values = chain.values(survival)
    if np.isnan(values).any():
        raise chain.undefined(survival, int(np.isnan(values).argmax()))
    alive = values != 0
    rates = chain.rates if alive.all() else csr_array(diags_array(alive.astype(float)) @ chain.rates)
    start = _only(chain.initial, alive)
    for phase in chain.layout.system.phases[:-1]:
        start = _only(Transient(rates).advance(start, phase.end - phase.start), alive)
        start = _only(start.through(chain.phase_change), alive)
    if alive.all():
        return _limit(rates, start)
    inside = reachable(rates, start.values > 0) & alive
    if not inside.any():
        raise Unsolved(f"no path keeps `{spell(survival)}` true, so the quasi-stationary start does not exist.")
    if (closed_classes(rates)[inside] >= 0).any():  # some paths keep it for ever, and in the end only they count
        found, method = _limit(rates, start)
        return _normalised(_only(found, alive)), method
    rows = rates[inside]
    found = _perron(Sojourn(rows[:, inside], row_sums(rows[:, ~inside]), use="many"), start.take(inside))
    spread = np.zeros(len(chain))
    spread[inside] = found.values
    # What is left in the states that fade must go: one of them can make a mean infinite.
    lasting = reachable(rates, spread > NEGLIGIBLE) & alive
    return _on(Mass(spread, found.relative, found.absolute), lasting), "inverse iteration"


def _limit(rates: Matrix, start: Mass) -> tuple[Mass, str]:
    found, method = limit(rates, start)
    if found.absolute and not found.values.all():
        found = _on(found, reachable(rates, start.values > 0) & (closed_classes(rates) >= 0))
    return found, method


def _on(mass: Mass, support: Flags) -> Mass:
    """Positive in just these states. One whose probability has underflowed is still possible."""
    values = np.where(support, np.maximum(mass.values, TINY), 0.0)
    return Mass(values, mass.relative, mass.absolute + TINY * int((values > mass.values).sum()))


def _only(mass: Mass, kept: Flags) -> Mass:
    return Mass(np.where(kept, mass.values, 0.0), mass.relative, mass.absolute)


def _normalised(mass: Mass) -> Mass:
    total = mass.dot(np.ones(len(mass.values)))
    if total.value <= 1e6 * total.error:
        raise Unsolved("the condition of quasi_stationary(...) survives with too small a probability to divide by.")
    return Mass(mass.values / total.value, mass.relative + 2 * total.error / total.value, mass.absolute / total.value)


def _perron(sojourn: Sojourn, start: Mass) -> Mass:
    """The left Perron vector that the start leads to, by x ← x·M⁻¹, which subtracts nothing (Darroch and Seneta).

    The error falls by the ratio ρ of the two slowest rates of decay in each step, and a step costs one solve. The
    bound is an estimate: the last change and the solver's error, times 1/(1 − ρ), with ρ read off the changes.
    """
    current, changes = start.values / start.values.sum(), [np.inf]
    for step in range(1, min(MOST_STEPS, int(MOST_SECONDS / max(sojourn.seconds, 1e-9))) + 1):
        solved = sojourn.times(Mass(current))
        total = solved.values.sum()
        following = solved.values / total
        # States that the limit leaves empty never settle in relative terms. They fade until they are negligible.
        changes.append(float(np.max(np.abs(following - current) / np.maximum(following, NEGLIGIBLE))))
        current, noise = following, max(solved.relative, 2e-15)
        if changes[-1] <= 4 * noise:
            fall = next(back for back in range(1, step + 1) if changes[-1 - back] > 1e3 * noise)
            slowness = max(fall / 5, 1.0)  # about 1/(1 − ρ)
            relative = start.relative + 8 * slowness * noise
            return Mass(current, relative, slowness * (NEGLIGIBLE * len(current) + solved.absolute / total))
    raise Unsolved(
        "the quasi-stationary distribution did not converge: the two slowest rates of decay are equal or nearly so."
    )
