"""The states in which a system can start, before it settles."""

import math

import numpy as np

from analytic.numerics.mass import Mass
from analytic.numerics.matrices import ranges
from analytic.statespace.capacity import most_states, too_large
from analytic.statespace.layout import Keys, Layout


def initial_states(layout: Layout) -> tuple[Keys, Mass]:
    """Each copy draws its state on its own, so the counts of a population are multinomial."""
    system = layout.system
    keys, logs, size = np.zeros((1, layout.words), np.int64), np.zeros(1), 0.0
    for index, digit in layout.variables.items():
        keys[:, digit.word] += (system.initial[index] - system.slots[index].low) * digit.stride
    for population in system.populations:
        options = [(slot, p) for slot, p in zip(population.slots, population.initial, strict=True) if p > 0]
        if len(options) == 1:
            keys += population.count * layout.unit(options[0][0], 0)
            continue
        from scipy.special import gammaln  # a tenth of a second that most models are spared

        if len(keys) * math.comb(population.count + len(options) - 1, population.count) > most_states(layout, 4):
            raise too_large(most_states(layout, 4))
        left = np.full(len(keys), population.count)
        logs = logs + gammaln(population.count + 1)
        size += gammaln(population.count + 1) - population.count * math.log(min(p for _, p in options))
        for slot, chance in options:
            is_last = slot == options[-1][0]
            rows, counts = (np.arange(len(keys)), left) if is_last else ranges(np.zeros_like(left), left + 1)
            keys, left = keys[rows] + counts[:, None] * layout.unit(slot, 0), left[rows] - counts
            logs = logs[rows] + counts * math.log(chance) - gammaln(counts + 1)
    # Chances that underflow keep a trace, because the support decides what is possible.
    return keys, Mass(np.maximum(np.exp(logs), 1e-305), 1e-15 * size, 1e-305 * len(logs) * bool(logs.min() < -700))
