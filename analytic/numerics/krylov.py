"""BiCGSTAB (van der Vorst 1992), in a norm that measures each entry against its own scale.

SciPy's has no weights, and its threaded dot products stall whenever another process wants a core.
"""

import math
from collections.abc import Callable

import numpy as np

from analytic.numerics.jit import compiled
from simperf.model.arrays import Floats


def bicgstab(
    operator: Callable[[Floats], Floats], wanted: Floats, scale: Floats, reduction: float, steps: int
) -> tuple[Floats, float]:
    """An x with operator(x) near `wanted`, and the share of the residual that is left, ideally `reduction`."""
    weights = 1 / scale
    x, residual, direction = np.zeros(len(wanted)), wanted.copy(), wanted.copy()
    overlap, start = _dots(wanted, wanted, weights)
    left = 1.0
    for _ in range(steps):
        image = operator(direction)
        alpha = overlap / np.float64(_dots(wanted, image, weights)[0])
        left = math.sqrt(_advance(x, residual, alpha, direction, image, wanted, weights)[1] / start)
        if not left > reduction:
            break
        smoothed = operator(residual)
        omega = np.divide(*_dots(residual, smoothed, weights))
        before, (overlap, size) = overlap, _advance(x, residual, omega, residual, smoothed, wanted, weights)
        if not (left := math.sqrt(size / start)) > reduction or not overlap or not omega:
            break
        _turn(direction, residual, image, overlap / before * alpha / omega, omega)
    return x, left


@compiled
def _dots(first: Floats, second: Floats, weights: Floats) -> tuple[float, float]:
    """first·second and second·second."""
    mixed = square = 0.0
    for i in range(len(first)):
        entry = second[i] * weights[i]
        mixed += first[i] * weights[i] * entry
        square += entry * entry
    return mixed, square


@compiled
def _advance(
    x: Floats, residual: Floats, length: float, step: Floats, image: Floats, shadow: Floats, weights: Floats
) -> tuple[float, float]:
    """Moves x along the step. Returns shadow·residual and residual·residual."""
    mixed = square = 0.0
    for i in range(len(x)):
        x[i] += length * step[i]
        residual[i] -= length * image[i]
        entry = residual[i] * weights[i]
        mixed += shadow[i] * weights[i] * entry
        square += entry * entry
    return mixed, square


@compiled
def _turn(direction: Floats, residual: Floats, image: Floats, beta: float, omega: float) -> None:
    for i in range(len(direction)):
        direction[i] = residual[i] + beta * (direction[i] - omega * image[i])
