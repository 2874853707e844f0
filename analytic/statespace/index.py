"""Numbers for keys, in the order in which they are first seen."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytic.statespace.layout import Keys, Layout
from simperf.model.arrays import Integers

MOST_PLACES = 2**26
"""Keys below this are looked up in a table. Scattered keys make the system clear all its pages."""


def sortable(keys: Keys) -> NDArray[Any]:
    """One value for each key, equal only for equal keys."""
    words = keys.shape[1]
    return keys[:, 0] if words == 1 else np.ascontiguousarray(keys).view(f"S{8 * words}").ravel()


class Index:
    """A table, or sorted runs whose sizes at least double from one to the next, so a key is merged O(log n) times."""

    def __init__(self, layout: Layout, is_brief: bool = False) -> None:
        """One that `is_brief` gets too few keys to pay for a table."""
        self.count = 0
        self._runs: list[tuple[NDArray[Any], Integers]] = []
        self._keys = np.empty((1024, layout.words), np.int64)
        has_table = not is_brief and layout.key_count <= MOST_PLACES
        self._table = np.zeros(layout.key_count, np.int32) if has_table else None

    @property
    def keys(self) -> Keys:
        return self._keys[: self.count]

    def numbers(self, keys: Keys) -> Integers:
        """The number of each key. New ones are added, in ascending order."""
        return self._search(sortable(keys)) if self._table is None else self._look_up(keys[:, 0], self._table)

    def add(self, keys: Keys) -> None:
        """Distinct keys that the table covers. The new ones keep their order."""
        assert self._table is not None
        fresh = keys[self._table.take(keys[:, 0]) == 0, 0]
        self._table[fresh] = self._append(fresh) + 1

    def _look_up(self, keys: Integers, table: Integers) -> Integers:
        numbers = table.take(keys)  # counted from 1
        if len(missing := np.flatnonzero(numbers == 0)):
            wanted = keys[missing]
            table[wanted] = marks = np.arange(len(wanted), dtype=np.int32)
            fresh = np.sort(wanted[table.take(wanted) == marks])  # one mark of each key survives
            table[fresh] = self._append(fresh) + 1
            numbers[missing] = table.take(wanted)
        return numbers - 1

    def _search(self, keys: NDArray[Any]) -> Integers:
        # The keys come as ascending stretches, which a stable sort merges quickly.
        order = np.argsort(keys, kind="stable")
        ordered, is_first = keys[order], np.ones(len(keys), bool)
        is_first[1:] = ordered[1:] != ordered[:-1]
        distinct = ordered[is_first]
        numbers, missing = np.empty(len(distinct), np.int32), np.arange(len(distinct))
        for known, known_numbers in reversed(self._runs):
            wanted = distinct[missing]
            positions = np.minimum(np.searchsorted(known, wanted), len(known) - 1)
            found = known[positions] == wanted
            numbers[missing[found]], missing = known_numbers[positions[found]], missing[~found]
        if len(missing):
            numbers[missing] = self._append(distinct[missing])
            self._merge(distinct[missing], numbers[missing])
        unsorted = np.empty(len(keys), np.int32)
        unsorted[order] = numbers[np.cumsum(is_first) - 1]
        return unsorted

    def _append(self, fresh: NDArray[Any]) -> Integers:
        first, end, words = self.count, self.count + len(fresh), self._keys.shape[1]
        if end > len(self._keys):
            self._keys = np.concatenate([self.keys, np.empty((end, words), np.int64)])
        self._keys[first:end], self.count = fresh.view(np.int64).reshape(-1, words), end
        return np.arange(first, end, dtype=np.int32)

    def _merge(self, fresh: NDArray[Any], numbers: Integers) -> None:
        while self._runs and len(self._runs[-1][0]) < max(2 * len(fresh), 4096):
            known, known_numbers = self._runs.pop()
            positions = np.searchsorted(known, fresh)
            fresh, numbers = np.insert(known, positions, fresh), np.insert(known_numbers, positions, numbers)
        self._runs.append((fresh, numbers))
