"""How the kernel's functions are compiled.

None of them allocates, so Numba's reference counting is switched off: it would cost more than an event does.
None of them may use a negative index, unless it is a constant: see `indexing.py`.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit

from simperf.engines.compiled.indexing import ForwardIndexing

Function = TypeVar("Function", bound=Callable[..., Any])
OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_OWN = {**OPTIONS, "pipeline_class": ForwardIndexing}


def inline(function: Function) -> Function:
    """For the hot path."""
    return cast(Function, njit(forceinline=True, no_cpython_wrapper=True, **_OWN)(function))


def routine(function: Function) -> Function:
    """For what is long and rarely runs."""
    return cast(Function, njit(no_cpython_wrapper=True, **_OWN)(function))


def entry(function: Function) -> Function:
    """For what Python calls. It is kept on disk, where there is a folder that can be written."""
    try:
        return cast(Function, njit(cache=True, nogil=True, **_OWN)(function))
    except RuntimeError:
        return cast(Function, njit(nogil=True, **_OWN)(function))


def source_digest() -> str:
    """Numba notices a change only in the entry's own file, so the entry closes over this."""
    folder = Path(__file__).parent
    files = [*sorted(folder.glob("*.py")), folder.parent / "plan.py", folder.parents[1] / "model" / "limits.py"]
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()
