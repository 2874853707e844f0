"""Equivalent forms of a path expression that are cheaper or more accurate to solve."""

import math
from collections.abc import Sequence
from dataclasses import replace

from analytic.paths.polynomial import linear_terms
from analytic.paths.times import Span, as_written
from simperf.model.expressions.algebra import affine, apply, minus, substitute
from simperf.model.expressions.evaluation import bounds
from simperf.model.expressions.operators import COMPARISONS, close
from simperf.model.expressions.tree import ONE, ZERO, Constant, Expression, Operation, constant, find
from simperf.model.measures import PathFunction, Window, always, ever
from simperf.model.system import System

MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "!=": "!="}


def rewrite(expression: Expression, system: System) -> Expression:
    if not isinstance(expression, Operation):
        return expression
    if expression.operator[1:] in COMPARISONS:
        return _comparison(expression, system)
    if shifted := _shifted(expression):
        return shifted
    if expression.operator == "truth":
        return _comparison(Operation("~!=", (*expression.operands, ZERO)), system)
    operands = [rewrite(operand, system) for operand in expression.operands]
    if expression.operator in ("and", "or", "not", "if"):
        tests = 1 if expression.operator == "if" else len(operands)
        operands[:tests] = [rewrite(apply("truth", operand), system) for operand in operands[:tests]]
    if expression.operator == "min" and (times := _racing(operands)):
        return replace(times[0], stop=apply("or", *(time.stop for time in times)))
    if expression.operator == "min" and len(operands) == 2:
        first, limit = sorted(operands, key=lambda operand: isinstance(operand, Constant))
        if _is_time(first) and isinstance(limit, Constant) and limit.value >= 0:
            assert isinstance(first, PathFunction)
            return replace(first, window=_following(first.window.start, limit.value, True, system))
    return apply(expression.operator, *operands)


def _is_time(node: Expression) -> bool:
    return isinstance(node, PathFunction) and (node.kind, node.value, node.window.end) == ("integral", ONE, math.inf)


def _racing(operands: Sequence[Expression]) -> list[PathFunction]:
    """The operands, if all are times until something that run from the same start."""
    times = [operand for operand in operands if isinstance(operand, PathFunction) and _is_time(operand)]
    return times if len(times) == len(operands) and len({time.window for time in times}) == 1 else []


def _first(one: PathFunction, other: PathFunction) -> Expression:
    """Whether one time is less than the other."""
    alone = apply("and", one.stop, apply("not", other.stop))
    return PathFunction("reach", alone, one.window, apply("or", one.stop, other.stop))


def _following(start: float, length: float, closed: bool, system: System) -> Window:
    end = bounds(apply("+", constant(start), constant(length)))[0]
    if ties := [phase.end for phase in system.phases if close(end, phase.end) and phase.end > start]:
        return Window(start, ties[0], closed)
    if as_written(end) == as_written(start) + as_written(length):
        return Window(start, end, closed)
    return Span(start, max(end, math.nextafter(start, math.inf)), closed, length=length)


def _shifted(expression: Operation) -> Expression | None:
    """k·∫x + c as k·∫(x + c/(k·length)), so that 1 − average(up) needs no subtraction at the end."""
    factor, core, shift = affine(expression)
    if not isinstance(core, PathFunction) or (core.kind, core.stop) != ("integral", ZERO) or ZERO in (factor, shift):
        return None
    length = minus(constant(core.window.end), constant(core.window.start))
    if not 0 < bounds(length)[0] < math.inf or not math.isfinite(bounds(shift)[0]):
        return None
    return apply(
        "~*", factor, replace(core, value=apply("+", core.value, apply("/", shift, apply("*", factor, length))))
    )


def _comparison(expression: Operation, system: System) -> Expression:
    """Where one path function is compared with a number, it is left alone on the left."""
    symbol, (left, right) = expression.operator[1:], expression.operands
    if isinstance(left, Constant):
        symbol, left, right = MIRRORED[symbol], right, left
    if isinstance(right, Constant) and math.isnan(right.value):
        return right
    if (known := bounds(expression))[0] == known[1]:
        return constant(known[0])
    if times := _racing([left, right]):
        return _by_symbol(symbol, apply("not", _first(*reversed(times))), _first(*times))
    if summed := _sum_of_integrals(minus(left, right)):
        left, right = summed
    factor, core, shift = affine(left)
    if summed and not isinstance(core, PathFunction):
        return apply(f"~{symbol}", left, right)
    if (
        not isinstance(right, Constant)
        or not (isinstance(core, PathFunction) or _is_extreme(core))
        or not 0 < abs(bounds(factor)[0]) < math.inf
    ):
        return apply(f"~{symbol}", rewrite(left, system), rewrite(right, system))
    symbol = symbol if bounds(factor)[0] > 0 else MIRRORED[symbol]
    level = ZERO if close(right.value, bounds(shift)[0]) else apply("/", minus(right, shift), factor)
    if isinstance(core, Operation):
        junction = "or" if core.operator == "min" else "and"
        at_most, below = (
            apply(junction, *(rewrite(apply(test, part, level), system) for part in core.operands))
            for test in ("~<=", "~<")
        )
        return _by_symbol(symbol, at_most, below)
    assert isinstance(core, PathFunction)
    if _is_time(core):
        at_most, below = (_ended(core, bounds(level)[0], closed, system) for closed in (True, False))
    elif core.kind == "minimum":
        above, at_least = (always(apply(test, core.value, level), core.window) for test in ("~>", "~>="))
        at_most, below = apply("not", above), apply("not", at_least)
    else:
        return apply(f"~{symbol}", core, level)
    return _by_symbol(symbol, at_most, below)


def _is_extreme(node: Expression) -> bool:
    """Whether it is the least or the greatest of accumulated values, which are better compared one by one."""
    is_choice = isinstance(node, Operation) and node.operator in ("min", "max")
    return is_choice and any(function.kind == "integral" for function in find(node, PathFunction))


def _by_symbol(symbol: str, at_most: Expression, below: Expression) -> Expression:
    equal = apply("and", at_most, apply("not", below))
    plain = {"<=": at_most, "<": below, "==": equal}
    return plain[symbol] if symbol in plain else apply("not", {">": at_most, ">=": below, "!=": equal}[symbol])


def _sum_of_integrals(difference: Expression) -> tuple[Expression, Expression] | None:
    """Several integrals and a number, as a weighted sum and the number that it is compared with."""
    if len(find(difference, PathFunction)) < 2:
        return None
    offset = substitute(difference, lambda _: ZERO)
    terms = linear_terms(_without_constants(difference))
    if not terms or not isinstance(offset, Constant):
        return None
    return apply("+", *(apply("~*", constant(weight), total) for total, weight in terms.items())), minus(ZERO, offset)


def _without_constants(node: Expression) -> Expression:
    factor, core, _ = affine(node)
    if isinstance(core, Operation) and core.operator == "+":
        core = apply("+", *(_without_constants(part) for part in core.operands if not isinstance(part, Constant)))
    return apply("~*", factor, core)


def _ended(time: PathFunction, length: float, closed: bool, system: System) -> Expression:
    """Whether the time is at most `length`; if not `closed`, below it."""
    if length < 0 or (length == 0 and not closed):
        return ZERO
    if length == math.inf:
        return ONE if closed else ever(time.stop, time.window)
    # Only a change of phase or a delay with atoms can fall on a given time with positive probability.
    window = _following(time.window.start, length, True, system)
    can_tie = any(window.end == phase.end for phase in system.phases)
    can_tie |= any(rule.law.has_atoms for rule in system.rules if rule.law)
    return ever(time.stop, replace(window, closed=closed or not can_tie))
