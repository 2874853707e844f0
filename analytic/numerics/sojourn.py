"""Expected times in a set of transient states, and expected rewards until it is left.

With M = diag(row sums + exits) − rates, the times from a start b are b·M⁻¹ and the values of
rewards r are M⁻¹·r. Each entry has a small relative error, however rare the exits. The methods,
in the order they are tried:

- "iteration", if the chain is large but not thin, and only a few solves are to come.
- "elimination", while it stays sparse. Its error is an estimate; see `elimination`.
- "sparse LU" for narrow graphs; for wide ones "iteration", and "aggregation" if that stalls. The
  chain is cut at a hub if exits are rare. Their bound is rigorous; see `iteration` and `regeneration`.
- "elimination" again, with far more time and memory.
"""

from collections.abc import Callable, Generator
from functools import cached_property
from typing import Literal

import numpy as np

from analytic.numerics.aggregation import Aggregation
from analytic.numerics.elimination import Allowance, Elimination, TooMuchFill
from analytic.numerics.graph import is_thin
from analytic.numerics.hubs import visit_shares
from analytic.numerics.iteration import Iteration, NotConverged, Preconditioner
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import Matrix, moves, row_sums
from analytic.numerics.preconditioners import IncompleteFactors, SparseFactors, width
from analytic.numerics.regeneration import Regeneration
from analytic.numerics.rounding import UNDERFLOW
from simperf.model.arrays import Floats

Solver = Elimination | Iteration | Regeneration

METHODS = ("elimination", "sparse LU", "iteration", "aggregation")
# Sparse factors take seconds up to the first width, and a minute or two up to the second.
_NARROW, _FACTORABLE = 1200, 3500
# Iteration goes first above this many edges, in all and per state.
_LARGE, _TREE_LIKE = 150_000, 2.2
# A strip this thin is quick to factor, and too long for iteration to cross.
_THIN = 50

Use = Literal["few", "many", "cycles"]
"""How many solves are to come. `cycles` is few, on a chain whose exits lead to a hub already."""


class Sojourn:
    """Factor once, solve many times. Self-loops are ignored, and every state can reach an exit.

    `first` names a method to start with in place of the usual one; the others still back it up.
    """

    def __init__(self, rates: Matrix, exits: Floats, first: str | None = None, use: Use = "few") -> None:
        if first is not None and first not in METHODS:
            raise ValueError(f"first is {first!r}, but must be one of {METHODS}")
        self._size = len(exits)
        self._attempts = _attempts(moves(rates), np.asarray(exits, dtype=np.float64), first, use)
        self._solver = next(self._attempts) if self._size else None

    @property
    def method(self) -> str:
        """The method in use."""
        return self._solver.method if self._solver else "elimination"

    @property
    def memory(self) -> float:
        """Roughly the bytes held."""
        return self._solver.memory if self._solver else 0.0

    @property
    def seconds(self) -> float:
        """The work of the method in use so far, from counts of operations and not from a clock."""
        return self._solver.seconds if self._solver else 0.0

    def times(self, start: Mass) -> Mass:
        """start·M⁻¹: the expected time in each state."""
        times = self._solve(lambda solver: solver.times(start.values)).widened(start.relative)
        if start.absolute:
            return times.widened(absolute=max(start.absolute * self._stays[0], UNDERFLOW))
        return times

    def values(self, rewards: Mass) -> Mass:
        """M⁻¹·rewards: the expected reward from each state. `rewards.absolute` may hold per entry."""
        values = self._solve(lambda solver: solver.values(rewards.values)).widened(rewards.relative)
        if rewards.absolute:
            return values.widened(absolute=max(rewards.absolute * self._stays[1], UNDERFLOW))
        return values

    @cached_property
    def _stays(self) -> tuple[float, float]:
        """Bounds on the largest and on the sum of the mean times to an exit."""
        stays = self.values(Mass(np.ones(self._size)))
        bounds = stays.values * (1 + stays.relative)
        return float(bounds.max(initial=0.0)) + stays.absolute, float(bounds.sum()) + stays.absolute

    def _solve(self, solve: Callable[[Solver], Mass]) -> Mass:
        while self._solver is not None:
            try:
                return solve(self._solver)
            except NotConverged as failure:
                try:
                    self._solver = self._attempts.send(failure.visits)
                except (TooMuchFill, StopIteration):
                    raise failure from None
        return Mass(np.zeros(0))


def _attempts(rates: Matrix, exits: Floats, first: str | None, use: Use) -> Generator[Solver, Floats, None]:
    """The solvers to try. Each failure sends back the visits that it found, to suggest a better hub."""
    hubs: list[int | None] = [None] if use == "cycles" else []
    tried: set[Preconditioner] = set()

    def iterate(preconditioner: Preconditioner) -> Generator[Solver, Floats, None]:
        tried.add(preconditioner)
        if not hubs:
            hubs.append(_hub(rates, exits))
        for _ in range(2):
            hub = hubs[-1]
            if hub is None:
                visits = yield Iteration(rates, exits, preconditioner)
            else:
                visits = yield Regeneration(rates, exits, preconditioner, hub)
            hubs.append(int(np.argmax(visits)))
            if hub == hubs[-1]:
                break
            # A narrow graph is factored in less time than a second failure takes.
            if preconditioner is IncompleteFactors and (hub is not None or width(rates) <= _NARROW):
                break

    is_large = rates.nnz > max(_LARGE, _TREE_LIKE * len(exits))
    if first is None and use != "many" and is_large and not is_thin(rates, _THIN):
        yield from iterate(IncompleteFactors)
    if first in (None, "elimination"):
        try:
            yield Elimination(rates, exits, (Allowance.patient if first else Allowance.brief)(rates.nnz))
        except TooMuchFill:
            first = None
    for preconditioner in _preconditioners(rates, first):
        if preconditioner not in tried:
            yield from iterate(preconditioner)
    yield Elimination(rates, exits, Allowance.patient(rates.nnz))


def _preconditioners(rates: Matrix, first: str | None) -> Generator[Preconditioner, None, None]:
    front = 0 if first == "sparse LU" else width(rates)
    if first in ("iteration", "aggregation") or front > _NARROW:
        yield from (Aggregation,) if first == "aggregation" else (IncompleteFactors, Aggregation)
    if front <= _FACTORABLE:
        yield SparseFactors


def _hub(rates: Matrix, exits: Floats) -> int | None:
    """The most visited state, or None if exits are frequent enough to serve as well."""
    shares = visit_shares(rates, exits)
    leaving = float(shares @ (exits / (row_sums(rates) + exits)))
    return int(np.argmax(shares)) if shares.max() > 100 * leaving else None
