"""Whether a functional of a chain is Markov: Theorems 1 to 3 of the report on functionals.

Call a lump *even* if all its states have the same total rate into each other lump.

3. The chain is strongly lumpable if and only if every lump is even.
2. The functional is Markov from every start if and only if every lump is even or is never entered.
1. From one start it may be Markov even so. `histories` tries to disprove that, and `identity` to prove it.

The first two take a sort of the edges, at any size.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from analytic.lumping.blocks import TOLERANCE, greatest_difference
from analytic.lumping.findings import Finding, Witness
from analytic.lumping.functional import Functional
from analytic.lumping.histories import Fork, find_fork
from analytic.lumping.identity import MOST_STATES, proves_markov
from analytic.numerics.rounding import SAFE
from simperf.model.arrays import Flags

EVEN = "states with the same value have the same rate into each other value"


@dataclass(frozen=True)
class Names:
    """How the user calls each value and each state."""

    values: Sequence[str]
    state: Callable[[int], str]


def strongly_lumpable(functional: Functional, names: Names, rate_error: float) -> Finding:
    if not functional.uneven.any():
        return Finding(True, "algebra", f"{EVEN}.")
    return _uneven(functional, functional.uneven, names, rate_error, "")


def markov_from_any_start(functional: Functional, names: Names, rate_error: float) -> Finding:
    if (suspects := functional.uneven & functional.entered).any():
        return _uneven(functional, suspects, names, rate_error, ", and their own value can be entered")
    exception = ", or have a value that is never entered" if functional.uneven.any() else ""
    return Finding(True, "algebra", f"{EVEN}{exception}.")


def _uneven(functional: Functional, suspects: Flags, names: Names, rate_error: float, remark: str) -> Finding:
    states = np.flatnonzero(suspects[functional.lumps])
    worst = greatest_difference(functional.leaving[states], np.unique(functional.lumps[states], return_inverse=True)[1])
    assert worst
    if worst.share <= TOLERANCE + rate_error:
        return Finding(None, "limit", f"the rates differ by a share of {worst.share:.0e}, which may be their rounding.")
    first, second = (names.state(int(states[state])) for state in worst.states)
    if first == second:
        second += " (another hidden state, such as a delay's stage)"
    witness = Witness(f"rate into {names.values[worst.column]}", (first, second), worst.values)
    value = names.values[functional.lumps[states[worst.states[0]]]]
    return Finding(
        False, "witness", f"two states with {value} have different rates into another value{remark}.", witness
    )


def markov(functional: Functional, names: Names, reached: Flags) -> Finding:
    """`reached` are the states that the initial distribution leads to."""
    if not (functional.uneven & functional.entered).any():
        return Finding(True, "algebra", "it is Markov from any start.")
    values = [names.values[lump] for lump in np.unique(functional.lumps[reached])]
    part = (functional if reached.all() else functional.within(reached)).reduced
    if not (part.uneven & part.entered).any():
        return Finding(True, "algebra", "it is Markov from any start among the states that this one leads to.")
    if fork := find_fork(part):
        reason = "two histories end in the same value and have different futures."
        return Finding(False, "witness", reason, _witness(fork, values))
    if len(part.lumps) > MOST_STATES:
        obstacle = f"a proof is limited to {MOST_STATES} states, and strong lumping leaves {len(part.lumps):,}"
    elif part.initial.relative > 1e-12 or part.initial.absolute > SAFE:
        obstacle = "the initial distribution or the rates are not known closely enough for a proof"
    elif proves_markov(part):
        return Finding(True, "algebra", "no history changes the rate from one value into another, at any time.")
    else:
        obstacle = "the exact test fails: either the past matters very little, or the rates' rounding is to blame"
    return Finding(None, "limit", f"the histories that were tried show no difference, but {obstacle}.")


def _witness(fork: Fork, values: Sequence[str]) -> Witness:
    first, second = (", ".join(f"{values[lump]} at time {time:g}" for time, lump in seen) for seen in fork.histories)
    return Witness(f"probability of {values[fork.lump]} at time {fork.time:g}", (first, second), fork.chances)
