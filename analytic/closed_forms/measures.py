"""A measure as a function of its time, from the same terms and sweeps as the numerical solver uses."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, reduce

import numpy as np

from analytic.closed_forms import rationals
from analytic.closed_forms.exponomial import Exponomial, reciprocal
from analytic.closed_forms.laws import with_signed_phases
from analytic.closed_forms.rationals import Rows, Vector, through, transposed
from analytic.closed_forms.transforms import MOST_STATES, limit, require_small, response
from analytic.errors import Unsolved
from analytic.lumping.stages import Stage, lump_stages
from analytic.numerics.mass import Mass
from analytic.paths.expectation import Expectations
from analytic.paths.monitor import Monitor
from analytic.paths.polynomial import Powers, expand
from analytic.paths.rewriting import rewrite
from analytic.statespace.chain import Chain
from analytic.statespace.chains import Chains
from analytic.statespace.passages import expanded
from analytic.statespace.search import has_more_states
from simperf.model.expressions.algebra import apply
from simperf.model.expressions.evaluation import bounds, is_condition
from simperf.model.expressions.spelling import spell
from simperf.model.expressions.tree import ONE, Constant, Expression, Operation, constant, find
from simperf.model.measures import PathFunction, Start, Statistic, Window
from simperf.model.system import System

WORTH_LUMPING = 16
MOST_BEFORE_LUMPING = 20_000
MOST_POWER = 8
DISTRIBUTION = "the distribution of an accumulated reward is no sum of exponentials in the time."


class Formulas:
    """The closed forms of one system."""

    def __init__(self, system: System) -> None:
        self.system, self._time = system, 0.0

    @cached_property
    def _chains(self) -> Chains:
        if has_more_states(system := with_signed_phases(expanded(self.system)), MOST_BEFORE_LUMPING):
            raise Unsolved(f"the chain has more than {MOST_BEFORE_LUMPING:,} states. Use fewer copies or phases.")
        return Chains(system)

    def of(self, measure: Expression, time: float) -> Exponomial:
        """`time` is the number that stands for the variable in the measure's windows."""
        self._time = time
        return self._of(measure)

    def _of(self, node: Expression) -> Exponomial:
        if not find(node, Statistic):
            return Exponomial([(_finite(bounds(node)[0]), 0, 0)])
        if isinstance(node, Statistic):
            return self._statistic(node)
        assert isinstance(node, Operation)
        first, last = node.operands[0], node.operands[-1]
        match node.operator.lstrip("~"):
            case "+":
                return sum(map(self._of, node.operands), Exponomial())
            case "negative":
                return -self._of(first)
            case "*":
                return reduce(_bounded_product, map(self._of, node.operands))
            case "/":
                return _divided(self._of(first), self._of(last), "its divisor")
            case "**" if isinstance(last, Constant) and last.value in range(1, MOST_POWER + 1):
                return reduce(_bounded_product, [self._of(first)] * int(last.value))
        raise Unsolved(f"it applies `{node.operator.lstrip('~')}` to a statistic, which gives no sum of exponentials.")

    def _statistic(self, statistic: Statistic) -> Exponomial:
        body, given, start = statistic.body, statistic.given, statistic.start
        if statistic.kind == "long_run":
            return self._mean(PathFunction("at", body, Window(0, 0)), Start())
        if statistic.kind not in ("mean", "variance"):
            raise Unsolved(f"it holds a {statistic.kind}. Closed forms are for P, E, Var and long_run.")
        if statistic.kind == "variance":
            mean = self._statistic(replace(statistic, kind="mean"))
            square = self._statistic(replace(statistic, kind="mean", body=apply("**", body, constant(2))))
            return square - _bounded_product(mean, mean)
        if given == ONE:
            return self._mean(body, start)
        joint = apply("and" if is_condition(body) else "~*", given, body)
        return _divided(self._mean(joint, start), self._mean(given, start), "the probability of its condition")

    def _mean(self, body: Expression, start: Start | None) -> Exponomial:
        if start and start.survival != ONE:
            raise Unsolved("a quasi-stationary start is found numerically, and has no exact form.")
        terms = _Terms(
            self._chains, start is not None, any(r.law and not r.law.is_phase_type for r in expanded(self.system).rules)
        )
        return terms.formula(self._standard(body), self._time)

    def _standard(self, node: Expression) -> Expression:
        """`rewrite`, kept away from integrals: it would build their window's length into the expression."""
        if not _has_length(node):
            return rewrite(node, self.system)
        if not isinstance(node, Operation):
            return node
        if node.operator == "min" and isinstance(capped := rewrite(node, self.system), PathFunction):
            return capped
        if node.operator not in ("+", "negative", "*", "~*", "/", "**", "if"):
            raise Unsolved(DISTRIBUTION)
        return apply(node.operator, *map(self._standard, node.operands))


class _Terms(Expectations):
    """`is_signed` says that the chain has negative rates, which lumping and the rates of counts do not allow for."""

    def __init__(self, chains: Chains, is_stationary: bool, is_signed: bool) -> None:
        super().__init__(chains, self._support, [], "auto")
        self.is_stationary, self.is_signed = is_stationary, is_signed
        self._starts: dict[Chain, Vector] = {}

    def _support(self, chain: Chain) -> Mass:
        start = rationals.distribution(enumerate(chain.initial.values.tolist()))
        if self.is_stationary:
            require_small(len(chain))
            start = limit(transposed(rationals.generator(chain.rates), len(chain)), start)
        self._starts[chain] = start
        return Mass(np.isin(np.arange(len(chain)), list(start)).astype(float))

    def formula(self, body: Expression, time: float) -> Exponomial:
        for function in find(body, PathFunction):
            if not {function.window.start, function.window.end} <= {0, time, math.inf}:
                raise Unsolved("it has several times, and a formula has one.")
            if function.kind == "firings" and self.is_signed:
                raise Unsolved("firings are counted in closed form only where all delays are phase-type.")
        return sum((self._formula(*term) for term in expand(body, self._parts).items()), Exponomial())

    def _formula(self, powers: Powers, factor: Expression) -> Exponomial:
        monitor = Monitor(factor, owed=tuple(sorted(powers, key=lambda pair: spell(pair[0]))))
        if any(function.kind == "integral" for function in monitor.functions):
            raise Unsolved(DISTRIBUTION)
        sweep = self._prepare(monitor, MOST_STATES)[0]
        final = sweep.nodes.spread([bounds(outcome.factor)[0] for outcome in sweep.outcomes()])
        if not np.isfinite(final).all():
            raise Unsolved(f"`{spell(factor)}` has no bound. Compare a count with a number, and divide by no 0.")
        stages, values = sweep.stages, sweep.last @ final
        if not self.is_signed and sum(len(stage.levels) for stage in stages) > WORTH_LUMPING:
            sides = np.column_stack([np.maximum(values, 0), np.maximum(-values, 0)])
            if lumped := lump_stages(stages, sides, 5.0):
                stages, values = lumped.stages, lumped.weights[:, 0] - lumped.weights[:, 1]
        for stage in stages:
            require_small(len(stage.levels))
        exact = self._starts[sweep.product.chain]
        start = {index: exact[state] for index, state in enumerate(sorted(exact))}
        weights = {node: rationals.rational(value) for node, value in enumerate(values.tolist()) if value}
        if sweep.never_ending:
            *stages, endless = stages
            weights = through(limit(_matrix(endless), weights), rationals.rows_of(endless.instant.T.tocsr()))
        if not stages:
            return Exponomial([(sum((start[node] * weights.get(node, 0) for node in start), Fraction(0)), 0, 0)])  # type: ignore[list-item]
        (stage,) = stages
        return response(through(start, rationals.rows_of(stage.instant)), _matrix(stage), weights)


def _has_length(node: Expression) -> bool:
    """Whether it holds an integral over a finite window, as min(time_until(c), t) is too."""
    if isinstance(node, PathFunction):
        return node.kind == "integral" and node.window.end < math.inf
    if not isinstance(node, Operation):
        return False
    is_capped = node.operator == "min" and any(isinstance(operand, Constant) for operand in node.operands)
    if is_capped and any(function.kind == "integral" for function in find(node, PathFunction)):
        return True
    return any(map(_has_length, node.operands))


def _matrix(stage: Stage) -> Rows:
    rows = rationals.generator(stage.rates)
    for row, gains in zip(rows, rationals.rows_of(stage.gains), strict=True):
        rationals.add(row, gains)
    return rows


def _finite(number: float) -> float:
    if not math.isfinite(number):
        raise Unsolved(f"it holds the number {number:g}.")
    return number


def _bounded_product(left: Exponomial, right: Exponomial) -> Exponomial:
    if len(left.terms) * len(right.terms) > 2 * MOST_STATES**2:
        raise Unsolved("multiplied out, it would have too many terms.")
    return left * right


def _divided(above: Exponomial, below: Exponomial, what: str) -> Exponomial:
    if not below.terms:
        raise Unsolved(f"{what} is 0.")
    if (inverse := reciprocal(below)) is None:
        raise Unsolved(f"{what} changes with the time, and a ratio is no sum of exponentials.")
    return above * inverse
