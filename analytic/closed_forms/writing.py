"""An exponomial in real form, as plain text and as LaTeX."""

import warnings
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from analytic.closed_forms.terms import DIGITS, Term, context, time_scales, value_at
from analytic.numerics.digits import precision

KEPT = 9
"""The digits of a value that the printed formula gives."""


class Summand(NamedTuple):
    """factor·t^power·e^(decay·t), times the `wave` of turn·t if there is one."""

    factor: Decimal
    power: int
    decay: Decimal
    wave: str
    turn: Decimal


def summands(terms: Sequence[Term], times: Collection[float], digits: int | None) -> list[Summand]:
    needed = KEPT + 1 + _lost_digits(terms, times)
    if digits is not None and digits < 1:
        raise ValueError(f"digits is {digits}. Give 1 or more.")
    if digits is not None and digits < needed - KEPT + 3:
        message = f"with {digits} digits, the formula's values may have fewer than 3. With {needed}, they have {KEPT}."
        warnings.warn(message, stacklevel=3)

    def rounded(number: Any) -> Decimal:
        return Decimal(context().nstr(number, min(digits or needed, DIGITS)))

    found = []
    for a, k, b in terms:
        if b.imag >= 0:
            parts = [(2 * a.real, "cos"), (-2 * a.imag, "sin")] if b.imag else [(a.real, "")]
            found += [Summand(rounded(c), k, rounded(b.real), wave, rounded(b.imag)) for c, wave in parts if c]
    if digits is None and 0 in times and not value_at(terms, 0)[0]:
        _vanish_at_zero(found)
    return found


def _lost_digits(terms: Sequence[Term], times: Collection[float]) -> int:
    if not terms:
        return 0
    values, spreads = zip(*(value_at(terms, time) for time in [0, *time_scales(terms)]), strict=True)
    pairs = [(max(map(abs, values)), max(spreads))]
    chosen = sorted(time for time in times if time < float("inf"))
    # Cancellation changes slowly along a fine grid, and is worst at its start.
    pairs += [value_at(terms, time) for time in chosen[:20] + chosen[20 :: len(chosen) // 20 + 1] + chosen[-1:]]
    worst = max((spread / abs(value) for value, spread in pairs if value), default=1)
    return int(context(30).ceil(context(30).log10(worst)))


def _vanish_at_zero(found: list[Summand]) -> None:
    """No number of digits is enough for a value of 0, so the fastest large term takes up the rounding of the rest."""
    if counted := [index for index, each in enumerate(found) if not each.power and each.wave != "sin"]:
        with precision(3 * DIGITS):
            chosen = max(counted, key=lambda index: (found[index].factor.adjusted(), index))
            rest = sum((found[index].factor for index in counted if index != chosen), Decimal(0))
            found[chosen] = found[chosen]._replace(factor=-rest)


def _number(number: Decimal) -> str:
    with precision(3 * DIGITS):
        number = number.normalize()
    return f"{number:f}" if -5 <= number.adjusted() < 10 else f"{number:e}".replace("e+", "e")


def _sum(found: list[Summand], sizes: list[str]) -> str:
    signed = "".join(f" {'-' if each.factor < 0 else '+'} {size}" for each, size in zip(found, sizes, strict=True))
    return ("-" if signed.startswith(" -") else "") + signed[3:] or "0"


def text(found: list[Summand], variable: str) -> str:
    def scaled(rate: Decimal) -> str:
        return "-" * (rate < 0) + variable if rate.copy_abs() == 1 else f"{_number(rate)}*{variable}"

    def size(each: Summand) -> str:
        factors = [_number(each.factor.copy_abs())] * (each.factor.copy_abs() != 1)
        factors += [variable + f"^{each.power}" * (each.power > 1)] * (each.power > 0)
        factors += [f"exp({scaled(each.decay)})"] * bool(each.decay)
        return "*".join(factors + [f"{each.wave}({scaled(each.turn)})"] * bool(each.wave)) or "1"

    return _sum(found, [size(each) for each in found])


def latex(found: list[Summand], variable: str) -> str:
    name = variable if len(variable) == 1 else r"\mathit{" + variable.replace("_", r"\_") + "}"

    def number(value: Decimal) -> str:
        digits, _, exponent = _number(value).partition("e")
        return digits + rf" \cdot 10^{{{exponent}}}" * bool(exponent)

    def scaled(rate: Decimal) -> str:
        return "-" * (rate < 0) + name if rate.copy_abs() == 1 else rf"{number(rate)}\,{name}"

    def size(each: Summand) -> str:
        factors = [number(each.factor.copy_abs())] * (each.factor.copy_abs() != 1)
        factors += [name + f"^{{{each.power}}}" * (each.power > 1)] * (each.power > 0)
        factors += [f"e^{{{scaled(each.decay)}}}"] * bool(each.decay)
        return r"\,".join(factors + [rf"\{each.wave}({scaled(each.turn)})"] * bool(each.wave)) or "1"

    return _sum(found, [size(each) for each in found])
