"""Exact values against simulated ones, and the command line."""

from typing import TYPE_CHECKING

from simperf.lazy import exports

if TYPE_CHECKING:
    from validation.api import assert_agrees, check
    from validation.sensitivities.api import sensitivity
    from validation.studies.api import study
    from validation.sweeps.api import sweep

__all__ = ["assert_agrees", "check", "sensitivity", "study", "sweep"]
__getattr__, __dir__ = exports(
    __name__,
    {"api": "assert_agrees check", "sensitivities.api": "sensitivity", "studies.api": "study", "sweeps.api": "sweep"},
)
