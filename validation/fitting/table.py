"""Fits as people read them, and as JSON."""

from collections.abc import Mapping
from typing import Any

from validation.fitting.families import Fit

FEW = 30
AIC = "The lower the AIC, the better a law fits for its number of parameters. A lead of less than 2 means little."


def too_few(count: int) -> str:
    return f"{count} durations say little about a shape. Do not rely on the ranking."


def entry(fit: Fit) -> dict[str, Any]:
    keys = ("family", "law", "parameters", "log_likelihood", "aic")
    return {key: getattr(fit, key) for key in keys} | dict(zip(("mean", "variance"), fit.moments, strict=True))


def cells(fit: Mapping[str, Any]) -> dict[str, str]:
    return {
        "family": fit["family"],
        "parameters": str(fit["parameters"]),
        "log-likelihood": f"{fit['log_likelihood']:.2f}",
        "AIC": f"{fit['aic']:.1f}",
        "mean": f"{fit['mean']:.6g}",
        "variance": f"{fit['variance']:.6g}",
    }
