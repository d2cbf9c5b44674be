"""A thread's tests and asserts as conditions, for the points of asp/erasure.lp.

A check that passes often shows that some step is kept, since no dummy would pass it. Whatever needs
the check is evaluated on that assumption, which takes most dummies out of a server's handlers. It
loses nothing: where the assumption is false, whatever needs the check is stuck or erased.
"""

from __future__ import annotations

from typing import NamedTuple

from pycause.circuits.circuit import ALL, ALWAYS, NEVER, Condition
from pycause.language.syntax import Statement
from pycause.runs.run import ControlDependence, Path
from pycause.symbolic.scope import Scope, TestedScope

_MOST_IMPLIED = 16  # Of the conjuncts of one check. Those left out only go unused.


class Point(NamedTuple):
    """A place in a path, which is reached if its parent is and its checks come out as logged."""

    kind: str
    parent: int  # 0 for the start of a thread.
    checks: list[Condition]


class Checks:
    def __init__(self, scope: Scope, path: Path, points: list[Point]) -> None:
        self._scope, self._path, self._points = scope, path, points
        self._circuit = scope.graph.circuit
        self._outcomes: dict[int, Condition] = {}  # By position: when it comes out as on the log.
        self._implied: dict[int, list[Condition]] = {}
        self._numbers: dict[ControlDependence | None, int] = {None: 0}
        # The chain of needs that is in force, each with the assumptions that it added.
        self._entered: dict[ControlDependence, list[Condition]] = {}

    def evaluate(self, position: int) -> None:
        """The check there, and the other tests of its `if`: the one that passed first."""
        needs = self._path.needs_at(position)
        if position in self._outcomes or needs is None:
            return
        self.enter(needs.parent)
        added = self._entered[needs] = []
        for at in reversed(needs.checks):
            check = self._path.statements[at]
            if at not in self._path.failed:
                self._outcomes[at] = self._passes(check, added)
                self._implied[at] = added
            else:
                self._outcomes[at] = -TestedScope(self._scope).passes(check)
        self._number(needs)

    def enter(self, needs: ControlDependence | None) -> int:
        """Assume just what these needs imply. Returns the number of their point."""
        missing, outer = [], needs
        while outer is not None and outer not in self._entered:
            missing.append(outer)
            outer = outer.parent
        while self._entered and next(reversed(self._entered)) is not outer:
            self._scope.assumed.difference_update(self._entered.popitem()[1])
        for each in reversed(missing):
            added = self._entered[each] = []
            for at in each.checks:
                for condition in self._implied.get(at, ()):
                    self._assume(condition, added)
            self._number(each)
        return self._numbers[needs]

    def _passes(self, check: Statement, added: list[Condition]) -> Condition:
        scope = self._scope
        scope.start()
        passes = scope.fits(check)
        self._assume_conjuncts(passes, added)
        if check.guard is not None and passes != NEVER:
            guard = scope.is_(check.guard, True)
            self._assume_conjuncts(guard, added)
            passes = self._circuit.both(passes, guard)
        return passes

    def _assume_conjuncts(self, condition: Condition, added: list[Condition]) -> None:
        pending = [condition]
        for _ in range(_MOST_IMPLIED):
            if not pending:
                break
            self._assume(condition := pending.pop(), added)
            if condition > 0 and self._circuit.gates[condition][0] == ALL:
                pending += self._circuit.gates[condition][1][:_MOST_IMPLIED]

    def _assume(self, condition: Condition, added: list[Condition]) -> None:
        if condition not in self._scope.assumed and not self._circuit.is_vague(condition):
            self._scope.assumed.add(condition)
            added.append(condition)

    def _number(self, needs: ControlDependence) -> None:
        """A point whose checks always pass is its parent."""
        if needs not in self._numbers:
            checks = [c for at in needs.checks if (c := self._outcomes[at]) != ALWAYS]
            self._numbers[needs] = parent = self._numbers[needs.parent]
            if checks:
                self._points.append(Point(needs.kind, parent, checks))
                self._numbers[needs] = len(self._points)
