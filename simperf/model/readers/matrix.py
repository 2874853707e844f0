"""A scenario from a generator matrix in Python."""

from collections.abc import Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy import sparse

from simperf.model.arrays import Floats
from simperf.model.description import Measure
from simperf.model.errors import ScenarioError, located, quote, unknown
from simperf.model.laws.law import distribution
from simperf.model.readers.chains import Edge, chain_content, refuse_bare_numbers, require_size
from simperf.model.readers.generators import EPSILON, Entries, check_generator
from simperf.model.scenario import Scenario


def from_generator(
    generator: Any,
    *,
    states: Iterable[Any] | None = None,
    initial: Any = None,
    rewards: Mapping[str, Any] = MappingProxyType({}),
    measures: Mapping[str, str | Measure] = MappingProxyType({}),
) -> Scenario:
    """A continuous-time Markov chain, where `generator[i, j]` is the rate from state i to state j.

    It may be a NumPy array, a SciPy sparse matrix, a DataFrame or nested lists. `states` are the names of its rows, by
    default 0, 1, and so on. `initial` is a state, by default the first, or the probability of each. A reward has a
    value for each state. Probabilities and values come as a vector, or by the states' names with 0 for the rest.

    Measures use the names of the rewards, and `state.NAME`, which is 1 while the chain is in that state.
    """
    with located("generator"):
        entries = _entries(generator)
        labels = _labels(generator)
    with located("states"):
        names = _names(labels if states is None else states, entries.size)
        if labels and names != labels and sorted(names) == sorted(labels):
            raise ScenarioError("these are the matrix's own labels in another order. Leave them out, or reorder it.")
    with located("generator"):
        is_numbered = states is None and labels is None
        called = [f"state {row}" if is_numbered else f"{quote(name)} (row {row})" for row, name in enumerate(names)]
        check_generator(entries, called.__getitem__, lambda _, problem: ScenarioError(problem))
    with located("initial"):
        start = _start(initial, names)
    if not hasattr(rewards, "keys"):
        raise ScenarioError("give each vector a name, as in rewards={'up': [1, 1, 0]}.", ("rewards",))
    earned = {}
    for name, values in rewards.items():
        with located("rewards", str(name)):
            earned[str(name)] = _by_state(values, names)
    parts = (part[entries.is_rate].tolist() for part in (entries.rows, entries.columns, entries.values))
    scenario = Scenario(**chain_content(names, list(map(Edge, *parts)), start, earned), measures=measures)
    for name, measure in scenario._description.measures.items():
        with located("measures", name):
            refuse_bare_numbers(str(measure.value), scenario)
    return scenario


def _numbers(values: Any) -> Any:
    if not sparse.issparse(values):
        if np.ma.is_masked(values):
            raise ScenarioError("some entries are masked. Give each a number.")
        try:
            values = np.asarray(values)
            values = values.astype(float) if values.dtype == object else values  # such as fractions
        except (TypeError, ValueError, OverflowError):
            raise ScenarioError("this is no array of numbers. Give only numbers, and as many in each row.") from None
    if values.dtype.kind not in "biuf":
        raise ScenarioError(f"it holds {'complex numbers' if values.dtype.kind == 'c' else 'text'}. Give real numbers.")
    return values


def _epsilon(values: Any) -> float:
    return max(float(np.finfo(values.dtype).eps), EPSILON) if values.dtype.kind == "f" else EPSILON


def _entries(generator: Any) -> Entries:
    given = _numbers(generator)
    if given.ndim != 2 or given.shape[0] != given.shape[1] or not given.shape[0]:
        raise ScenarioError(
            f"the matrix is not square: its shape is {given.shape}. Give each state a row and a column."
        )
    require_size(given.shape[0], 0)
    matrix = sparse.coo_array(given.astype(float))  # a copy, in which repeated integers cannot overflow
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    entries = Entries(given.shape[0], matrix.row, matrix.col, matrix.data, _epsilon(given))
    require_size(entries.size, int(entries.is_rate.sum()))
    return entries


def _labels(generator: Any) -> list[Any] | None:
    """Those of a DataFrame's columns, unless they are just their positions."""
    if not hasattr(generator, "columns"):
        return None
    rows, columns = ([str(label) for label in axis] for axis in (generator.index, generator.columns))
    positions = [str(row) for row in range(len(rows))]
    if rows != columns and (sorted(rows) == sorted(columns) or positions not in (rows, columns)):
        raise ScenarioError("its rows and columns have different labels. Give both the same, in the same order.")
    return next((labels for labels in (rows, columns) if labels != positions), None)


def _names(states: Iterable[Any] | None, size: int) -> list[str]:
    if states is not None and (isinstance(states, str | set | frozenset) or not isinstance(states, Iterable)):
        raise ScenarioError("give a list of names, in the order of the rows.")
    names = [str(state) for state in (range(size) if states is None else states)]
    if len(names) != size:
        raise ScenarioError(f"there are {len(names)} names for {size} rows. Give one for each row.")
    if len(set(names)) < size:
        raise ScenarioError("a name is repeated. Give each row its own.")
    return names


def _start(initial: Any, names: Sequence[str]) -> dict[int, float]:
    if initial is None:
        return {0: 1.0}
    if np.isscalar(initial) or (isinstance(initial, tuple) and str(initial) in names):
        return _by_state({initial: 1}, names)
    chances = _by_state(initial, names)
    return dict(zip(chances, distribution("initial", list(chances.values())), strict=True))


def _by_state(values: Any, names: Sequence[str]) -> dict[int, float]:
    places: Sequence[int] = range(len(names))
    if hasattr(values, "keys") and not sparse.issparse(values):  # a Series goes by its labels too
        positions, keys = {name: row for row, name in enumerate(names)}, [str(key) for key, _ in values.items()]
        for key in keys:
            if key not in positions:
                raise unknown("state", key, names)
        if len(set(keys)) < len(keys):
            raise ScenarioError("a state is repeated. Give each once.")
        places, values = [positions[key] for key in keys], [value for _, value in values.items()]
    given = _numbers(values)
    if given.shape not in ((len(places),), (1, len(places)), (len(places), 1)):
        raise ScenarioError(f"its shape is {given.shape}, but there are {len(names)} states. Give a number for each.")
    vector: Floats = (given.toarray() if sparse.issparse(given) else given).astype(float).ravel()
    for at in np.flatnonzero(~np.isfinite(vector))[:1]:
        raise ScenarioError(f"it is {vector[at]} in the state {quote(names[places[at]])}. Give a finite number.")
    return dict(zip(places, vector.tolist(), strict=True))
