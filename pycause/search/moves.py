"""One move of a thread, and what the property sees of it."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.language.values import Value
from pycause.runs.run import Action
from pycause.search.visibility import Fact, Visibility, without_line


class View(NamedTuple):
    """All that the property sees of one thread."""

    history: int  # Stands for its numbered facts, in order.
    facts: frozenset[Fact]  # The others, without their lines, and the rows of its stores.
    totals: frozenset[tuple[Hashable, float]] = frozenset()  # The tallies that are not 0.


@dataclass(slots=True)
class Effect:
    """Some actions of one thread in a row. A *mark* is a bit that stands for an ordered action."""

    actions: list[Action] = field(default_factory=list)
    seen: list[tuple[Action, tuple[Value, ...]]] = field(default_factory=list)  # With operands.
    sends: list[tuple[Action, int]] = field(default_factory=list)  # With the marks up to each.
    hinders: bool = False  # Whether the first action may undo a violation.
    mark: int = 0  # That of the first action.
    later_marks: int = 0


class Recorder:
    """Collects an effect, and follows the view. At a thread's start, no action counts as first."""

    def __init__(
        self, visibility: Visibility, view: View, tallying: bool, is_start: bool = False
    ) -> None:
        self._visibility, self._tallying, self._is_first = visibility, tallying, not is_start
        self._history, self._facts, self._totals = view
        self._earlier: list[View] = []
        self.effect = Effect()

    def views(self) -> tuple[View, ...]:
        """The view before each later action that may undo a violation and, last, the view now."""
        if not self._earlier:
            return (self._view(),)
        return tuple(dict.fromkeys([self._view(), *self._earlier]))[::-1]

    def _view(self) -> View:
        return View(self._history, self._facts, self._totals)

    def _tally(self, fact: Fact) -> None:
        for tally in self._visibility.tallies:
            if (name := tally.total_for(*fact)) is not None:
                totals = dict(self._totals)
                totals[name] = min(totals.get(name, 0) + tally.weight, tally.most)
                self._totals = frozenset(each for each in totals.items() if each[1])

    def note(self, action: Action, old: Fact | None, new: Fact | None) -> bool:
        """Add an action that turned the row `old` into `new`. Returns whether it is numbered."""
        visibility, earlier = self._visibility, self._view()
        operands = action.operands
        if action.statement.kind == "recv":
            assert action.result is not None
            operands = (action.result,)
        facts = visibility.facts(action, operands)
        if facts or old or new:
            self.effect.seen.append((action, operands))
        hinders = any(map(visibility.hinders, facts))
        if old != new:
            hinders = hinders or new is None or old is not None or visibility.hinders(new)
            self._facts = self._facts - {old} | {*filter(None, [new])}
            if visibility.orders_all:  # Then a row that is gone again is still in some cut.
                facts += tuple(filter(None, [old, new]))
        for fact in facts if self._tallying else ():
            self._tally(fact)
        is_numbered = any(visibility.is_numbered(fact, self._tallying) for fact in facts)
        if is_numbered:
            line = visibility.orders_all and action.line
            self._history = visibility.number((self._history, facts, line))
        elif facts:
            self._facts = self._facts.union(map(without_line, facts))
        hinders = hinders and self._view() != earlier
        if hinders and not self._is_first:
            self._earlier.append(earlier)
        self.add(action, hinders, visibility.mark(action, facts))
        return is_numbered

    def add(self, action: Action, hinders: bool = False, mark: int = 0) -> None:
        """Enough for an action that the property cannot see."""
        effect = self.effect
        effect.actions.append(action)
        if self._is_first:
            effect.hinders, effect.mark, self._is_first = hinders, mark, False
        else:
            effect.later_marks |= mark
        if action.statement.kind == "send":
            effect.sends.append((action, effect.mark | effect.later_marks))
