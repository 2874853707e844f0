"""`lump`, as Python programs call it."""

import math
import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from analytic.errors import Unsolved
from analytic.lumping import theorems
from analytic.lumping.blocks import leaders, split_at_gaps
from analytic.lumping.findings import Lumping
from analytic.lumping.functional import Functional
from analytic.numerics.graph import reachable
from analytic.numerics.mass import Mass
from analytic.numerics.matrices import Matrix, moves, row_sums
from analytic.numerics.transient import Transient
from analytic.statespace.chain import Chain
from analytic.statespace.chains import Chains
from simperf.model import limits
from simperf.model.arrays import Flags, Floats, Integers
from simperf.model.binding.values import of_state
from simperf.model.errors import ScenarioError, located, quote, unknown
from simperf.model.scenario import Scenario
from simperf.model.system import PHASE

MOST_VALUES = 2000


def lump(
    model: Scenario | ArrayLike, /, by: str | ArrayLike, *, phase: str | None = None, initial: ArrayLike | None = None
) -> Lumping:
    """Whether a function of the state is a Markov process in its own right.

    For a scenario, `by` is an expression of the state. If the scenario has phases, name one: the answer is about that
    phase alone, from the distribution that the mission has on entering it. For a generator matrix, dense or sparse,
    `by` and `initial` give the value and the probability of each state.
    """
    if isinstance(model, Scenario):
        if not isinstance(by, str) or initial is not None:
            raise ScenarioError("for a scenario, give `by` as an expression and leave out `initial`.")
        if phase is None and (phases := model._model.system.phases):
            raise ScenarioError(f"each phase has its own chain. Name one, as in phase={quote(phases[0].name)}.")
        return by_phase(model, by, phase)[phase]
    if isinstance(by, str) or initial is None or phase is not None:
        raise ScenarioError("for a matrix, give `by` and `initial` a number for each state, and leave out `phase`.")
    return _of_matrix(model, by, initial)


def by_phase(scenario: Scenario, by: str, only: str | None = None) -> dict[str | None, Lumping]:
    """The answer for each phase, or for `only` one. A scenario without phases has the one key None."""
    system = scenario._model.system
    if only is not None and only not in (names := [phase.name for phase in system.phases]):
        raise unknown("phase", only, names)
    with located("by"):
        expression = of_state(scenario._model.scope.bind(by))
    with scenario._blamed():
        chain = Chains(system).plain()
    values, name = chain.values(expression), by.strip() if re.fullmatch(r"[\w.]+", by.strip()) else "f"
    found = {}
    for phase, duration, states, rates, initial in _phases(chain):
        if only not in (None, phase):
            continue
        if (wrong := states[~np.isfinite(values[states])]).size:
            raise ScenarioError(str(chain.undefined(expression, int(wrong[0]))), ("by",))
        # The search for the chain's states found only those that the start leads to.
        reached, describe = np.ones(len(states), bool), partial(_describe, chain, states)
        found[phase] = _examine(
            rates, values[states], initial, reached, name, describe, chain.initial.relative, duration
        )
        if only is not None:
            break
    return found


def _phases(chain: Chain) -> Iterator[tuple[str | None, float, Integers, Matrix, Mass]]:
    """Each phase's name, duration, states and rates, and the distribution on entering it."""
    system = chain.layout.system
    if chain.phase_change is None:
        yield None, math.inf, np.arange(len(chain)), moves(chain.rates), chain.initial
        return
    numbers = chain.values(next(slot for slot in system.slots if slot.name == PHASE))
    states = np.flatnonzero(numbers == 0)
    mass = chain.initial.take(states)
    for number, phase in enumerate(system.phases, 1):
        rates, duration = moves(chain.rates[states][:, states]), phase.end - phase.start
        yield phase.name, duration, states, rates, mass
        if (following := np.flatnonzero(numbers == number)).size:
            mass = Transient(rates).advance(mass, duration).through(chain.phase_change[states][:, following])
            states = following


def _describe(chain: Chain, states: Integers, index: int) -> str:
    return chain.describe(int(states[index]))


def _of_matrix(generator: Any, by: ArrayLike, initial: ArrayLike) -> Lumping:
    try:
        matrix = csr_array(generator if hasattr(generator, "tocsr") else np.asarray(generator, float), dtype=float)
        values, start = np.asarray(by, float), np.array(initial, float)
    except (TypeError, ValueError):
        raise ScenarioError("give a scenario, or a matrix of numbers with two lists of numbers.") from None
    if values.ndim != 1 or matrix.shape != (len(values),) * 2 or start.shape != values.shape:
        raise ScenarioError("give a square matrix, and one entry of `by` and of `initial` for each of its rows.")
    if not all(np.isfinite(numbers).all() for numbers in (matrix.data, values, start)):
        raise ScenarioError("the matrix, `by` and `initial` must hold finite numbers.")
    if (start < 0).any() or abs(start.sum() - 1) > limits.PROBABILITY_SLACK:
        raise ScenarioError("`initial` must hold probabilities that add up to 1.")
    rates = moves(matrix.copy())
    if (rates.data < 0).any() or not np.allclose(row_sums(rates), -matrix.diagonal(), rtol=1e-9, atol=0):
        raise ScenarioError("a generator has no negative entry off its diagonal, and each of its rows adds up to 0.")
    return _examine(rates, values, Mass(start), reachable(rates, start > 0), "f", "state {}".format)


def _examine(
    rates: Matrix,
    values: Floats,
    initial: Mass,
    reached: Flags,
    name: str,
    describe: Callable[[int], str],
    rate_error: float = 0.0,
    duration: float = math.inf,
) -> Lumping:
    lumps = split_at_gaps(np.zeros(len(values), int), values, limits.SAME)
    first = leaders(lumps)
    if len(first) > MOST_VALUES:
        raise Unsolved(f"the function takes {len(first):,} values, and the limit is {MOST_VALUES:,}. Coarsen it.")
    functional, distinct = Functional(rates, lumps, initial), tuple((values[first] + 0.0).tolist())
    names = theorems.Names([f"{name} = {value:.12g}" for value in distinct], describe)
    strong, generator = theorems.strongly_lumpable(functional, names, rate_error), None
    if strong.holds:
        generator = functional.leaving[first].toarray()
        generator -= np.diag(generator.sum(axis=1))
        generator.flags.writeable = False
    any_start = theorems.markov_from_any_start(functional, names, rate_error)
    markov = theorems.markov(functional, names, reached)
    return Lumping(distinct, len(values), markov, any_start, strong, generator, functional, duration)
