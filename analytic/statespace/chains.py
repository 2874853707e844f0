"""The chains of one system, each built when it is first needed."""

from functools import cached_property

from analytic.errors import Unsolved
from analytic.statespace.chain import Chain
from analytic.statespace.explore import build_chain
from analytic.statespace.layout import Jump
from analytic.statespace.passages import expanded
from analytic.statespace.precedent import Precedent, are_the_same
from simperf.model.system import System


class Chains:
    """`earlier` are those of a system with other parameters, whose work is used as far as it holds."""

    def __init__(self, system: System, marked: bool = False, earlier: "Chains | None" = None) -> None:
        self._system, self.marked = system, marked
        self._built: dict[frozenset[Jump], Chain | Unsolved] = {}
        self._precedent: Precedent | None = None
        if earlier and are_the_same(earlier._system, system):
            self._built = dict(earlier._built)
        elif earlier and isinstance(plain := earlier._built.get(frozenset()), Chain):
            self._precedent = plain.precedent

    @cached_property
    def system(self) -> System:
        return expanded(self._system)

    def plain(self) -> Chain:
        return self.remembering(frozenset())

    def remembering(self, jumps: frozenset[Jump]) -> Chain:
        """The chain whose states also tell what the jump into them counted."""
        if jumps not in self._built:
            try:
                self._built[jumps] = build_chain(self.system, sorted(jumps, key=repr), self.marked, self._precedent)
            except Unsolved as refusal:
                self._built[jumps] = refusal
        if isinstance(chain := self._built[jumps], Unsolved):
            raise Unsolved(str(chain))
        return chain
