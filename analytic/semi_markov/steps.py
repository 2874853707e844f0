"""Sjogren's (4.7) and (4.8) at one time, for phase-type processes too large for a closed form.

Each process is uniformized, at the rates Λ₁ and Λ₂. Of n steps at Λ = Λ₁ + Λ₂, a binomial number are the first one's,
which gives the chances a_n and b_n of entering the pair at step n: from the start, and from the pair itself. The
equations become f + f*b = a, and Z(t) = Σ f_n·P(at least n steps by t).

Where the decomposition is exact, 1/(1 + b) is 1 less the law of the first return. So an error in the equation at most
doubles in f, which gives the bound. The cost is (Λt)² operations, and Λt products with each process's own matrix.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.special import gammainc

from analytic.closed_forms.rationals import Vector
from analytic.errors import Unsolved
from analytic.numerics.mass import Bounded
from analytic.numerics.rounding import EPSILON, SAFE
from analytic.semi_markov.process import Process
from simperf.model.arrays import Floats

MOST_STEPS = 20_000


def coincidence_by(sides: Sequence[tuple[Process, int]], time: float) -> Bounded:
    matrices = [_matrix(process) for process, _ in sides]
    # With some room above the fastest rate, the chance of staying loses no digits.
    paces = [1.25 * float(-matrix.diagonal().min()) or 1 / (1 + time) for matrix in matrices]
    pace = sum(paces)
    if not pace * time < MOST_STEPS:
        raise Unsolved(f"the decomposition would take more than {MOST_STEPS:,} steps.")
    count = int(pace * time + 15 * math.sqrt(pace * time) + 100)
    (g1, p1), (g2, p2) = (_walk(*side, m / own, count) for side, m, own in zip(sides, matrices, paces, strict=True))
    a, b, f, shares = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1), np.ones(1)
    a[0] = f[0] = math.prod(float(process.initial.get(state, 0)) for process, state in sides)
    for n in range(count):
        a[n + 1], b[n + 1] = (g1[:, : n + 1] * p2[:, n::-1] + p1[:, : n + 1] * g2[:, n::-1]) @ shares / pace
        f[n + 1] = a[n + 1] - f[: n + 1] @ b[n + 1 : 0 : -1]
        shares = np.convolve(shares, [paces[1] / pace, paces[0] / pace])
        shares[shares < SAFE] = 0  # subnormal numbers are slow
    tails = np.append(1.0, gammainc(np.arange(1, count + 1), pace * time))
    widest = max(int(np.bincount(matrix.indices, minlength=1).max()) for matrix in matrices)
    cells = max(matrix.shape[0] for matrix in matrices)
    relative = EPSILON * (count * (widest + 30) + 2 * cells + 4000)
    # The terms of the equation are a, f*b and f, and the last two add up to the first.
    return Bounded(float(f @ tails), float(6 * relative * (a @ tails) + tails[-1] + 1e-270))


def _matrix(process: Process) -> csr_array:
    entries = [(float(rate), i, j) for i, row in enumerate(process.generator()) for j, rate in row.items()]
    rates, rows, columns = zip(*entries, (0.0, 0, 0), strict=True)
    return csr_array((rates, (rows, columns)), shape=(len(process.inner),) * 2)


def _walk(process: Process, state: int, scaled: csr_array, count: int) -> Floats:
    """G and P after each number of steps, each with a row for the start and one for the state itself."""

    def dense(*vectors: Vector) -> Floats:
        return np.array([[float(vector.get(cell, 0)) for cell in range(scaled.shape[0])] for vector in vectors])

    step = (eye_array(scaled.shape[0]) + scaled).T.tocsr()
    mass, weights = (
        dense(process.start(), process.entries[state]).T,
        dense(process.arrivals(state), process.inside(state)),
    )
    found = np.empty((2, 2, count))
    for n in range(count):
        found[:, :, n], mass = weights @ mass, step @ mass
    return found
