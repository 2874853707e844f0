"""Choose among the methods for one stage by whether they apply and by their estimated cost."""

from fractions import Fraction
from typing import Protocol

from analytic.errors import Unsolved
from analytic.rewards.acyclic import Acyclic
from analytic.rewards.inversion import Inversion
from analytic.rewards.series import Series
from analytic.rewards.split import ZERO, Sides, Split, is_sharp, sharper, will_do
from analytic.rewards.uniform import UniformAcyclic
from analytic.rewards.window import Window

_KINDS = (Acyclic, UniformAcyclic, Series, Inversion)

_MOST_SECONDS = 300.0
_SECONDS_TO_IMPROVE = 30.0


class _Method(Protocol):
    """Raises `Unsolved` on construction if it does not apply. `average` is the level over the time."""

    name: str
    seconds: float

    def cost(self, t: float, average: Fraction) -> float: ...

    def sides(self, t: float, average: Fraction) -> Sides | None:
        """None asks to be tried again, at a higher cost."""


class Choice:
    """All levels and times for one window. The cheapest method is tried first, and the next if it falls short."""

    def __init__(self, window: Window, method: str | None) -> None:
        self._window = window
        self._methods: list[_Method] = []
        self.method: str | None = None
        for kind in _KINDS:
            if len(window.rewards) > 1 and method in (None, kind.name):
                try:
                    self._methods.append(kind(window))
                except Unsolved:
                    if method:
                        raise

    def split(self, t: float, average: Fraction) -> Split:
        """The parts at Y/t = average, for t > 0."""
        window, rewards = self._window, self._window.exact_rewards
        if not rewards:
            return Split(ZERO, ZERO, ZERO)
        at = window.staying(rewards.index(average), t) if average in rewards else ZERO
        if rewards[0] <= average <= rewards[-1]:
            below, above = self._sides(t, average) if len(rewards) > 1 else (ZERO, ZERO)
            return Split(below, at, above)
        total = window.total(t)
        return Split(ZERO, ZERO, total) if average < rewards[0] else Split(total, ZERO, ZERO)

    def _sides(self, t: float, average: Fraction) -> Sides:
        window = self._window
        refusal = Unsolved(
            f"with {window.size:,} states, {len(window.rewards):,} reward rates and up to {window.fastest * t:.1e} "
            "transitions, the distribution of the reward needs too much time or memory; fewer states, a shorter "
            "time, making the fastest transitions immediate, or simulation would help"
        )
        costs = {method: method.cost(t, average) for method in self._methods}
        best: Sides | None = None
        while costs:
            # Past work counts against a method, so that many calls end up paying for a reusable table.
            method = min(costs, key=lambda method: costs[method] + method.seconds)
            if costs.pop(method) > (_SECONDS_TO_IMPROVE if best and will_do(best) else _MOST_SECONDS):
                continue
            try:
                sides = method.sides(t, average)
            except Unsolved as reason:
                refusal = reason
                continue
            if sides is None:
                costs[method] = method.cost(t, average)
                continue
            below = ZERO if average == window.exact_rewards[0] else sides[0]
            above = ZERO if average == window.exact_rewards[-1] else sides[1]
            best = (sharper(best[0], below), sharper(best[1], above)) if best else (below, above)
            self.method = method.name
            if all(map(is_sharp, best)):
                break
            refusal = Unsolved(
                f"the method {method.name!r} cannot give the distribution of the reward to eight digits here; "
                "fewer states, less extreme rates, or simulation would help"
            )
        if best and will_do(best):
            return best
        raise refusal
