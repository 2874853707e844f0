"""Arithmetic with many digits. The standard library's decimals are compiled, and so faster than mpmath."""

import decimal
from contextlib import AbstractContextManager


def precision(digits: int) -> AbstractContextManager[decimal.Context]:
    """Work with this many digits, whatever the caller's context. Nothing underflows that matters."""
    traps = [decimal.InvalidOperation, decimal.DivisionByZero]
    return decimal.localcontext(decimal.Context(digits, decimal.ROUND_HALF_EVEN, -(10**9), 10**9, traps=list(traps)))


def operation_seconds(digits: int) -> float:
    """Roughly, for a product and a sum."""
    return 3e-7 + 3e-11 * digits**2
