"""One move of a thread, and what the property sees of it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.runs.run import Action
from pycause.search.visibility import Fact, Visibility, without_line
from pycause.spec.values import Value


class View(NamedTuple):
    """All that the property sees of one thread."""

    history: int  # Stands for its numbered facts, in order.
    facts: frozenset[Fact]  # The others, without their lines, and the rows of its stores.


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

    def __init__(self, visibility: Visibility, view: View, is_start: bool = False) -> None:
        self._visibility, self._is_first = visibility, not is_start
        self._history, self._facts = view
        self._earlier: list[View] = []
        self.effect = Effect()

    def views(self) -> tuple[View, ...]:
        """The view before each later action that may undo a violation and, last, the view now."""
        return tuple(dict.fromkeys([View(self._history, self._facts), *self._earlier]))[::-1]

    def note(self, action: Action, old: Fact | None, new: Fact | None) -> bool:
        """Add an action that turned the row `old` into `new`. Returns whether it is numbered."""
        visibility, effect = self._visibility, self.effect
        operands = action.operands
        if action.statement.kind == "recv":
            assert action.result is not None
            operands = (action.result,)
        facts = visibility.facts(action, operands)
        effect.actions.append(action)
        if facts or old or new:
            effect.seen.append((action, operands))
        hinders = any(map(visibility.hinders, facts))
        if old != new:
            hinders = hinders or new is None or old is not None or visibility.hinders(new)
        if hinders and not self._is_first:
            self._earlier.append(View(self._history, self._facts))
        if old != new:
            self._facts = self._facts - {old} | {*filter(None, [new])}
            if visibility.orders_all:  # Then a row that is gone again is still in some cut.
                facts += tuple(filter(None, [old, new]))
        is_numbered = any(map(visibility.is_numbered, facts))
        if is_numbered:
            line = visibility.orders_all and action.line
            self._history = visibility.number((self._history, facts, line))
        elif facts:
            self._facts = self._facts.union(map(without_line, facts))
        mark = visibility.mark(action, facts)
        if self._is_first:
            effect.hinders, effect.mark, self._is_first = hinders, mark, False
        else:
            effect.later_marks |= mark
        if action.statement.kind == "send":
            effect.sends.append((action, effect.mark | effect.later_marks))
        return is_numbered
