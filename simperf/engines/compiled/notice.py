"""Explaining the wait, when a kernel is not found on disk."""

import logging
from contextlib import AbstractContextManager

from numba.core import event


def announcing(kernel: object, name: str) -> AbstractContextManager[None]:
    """Within it, the user is told if Numba starts to compile this kernel."""
    listening: AbstractContextManager[None] = event.install_listener("numba:compile", _Notice(kernel, name))
    return listening


class _Notice(event.Listener):  # type: ignore[misc]  # Numba has no type information
    def __init__(self, kernel: object, name: str) -> None:
        self._kernel, self._name = kernel, name

    def on_start(self, happening: event.Event) -> None:
        if happening.data["dispatcher"] is self._kernel:
            logging.getLogger("simperf").info(f"Compiling {self._name}. This happens once.")

    def on_end(self, happening: event.Event) -> None:
        pass
