"""How the solvers' loops are compiled. Importing Numba takes half a second, so only large chains come here."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """Sums keep their order, so bounds on rounding hold. A fused multiply-add only rounds less."""
    options = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
    try:
        return cast(Function, njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, njit(**options)(function))
