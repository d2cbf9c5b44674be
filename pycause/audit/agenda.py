"""The actions that a norm has made and its thread has yet to match."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pycause.audit.recording import Expected
from pycause.language.values import Value

_MOST_MISSED = 64  # An older one stays an omission, and its wrong version is then unprompted.


class Found(NamedTuple):
    expected: Expected
    fresh: dict[Value, Value]  # The values that this shows for the first time.


class Agenda:
    """Of one request, or of a thread whose records name none."""

    __slots__ = ("calls", "due", "has_matched", "missed", "postponed")

    def __init__(self) -> None:
        self.due: deque[Expected] = deque()
        # Those that the thread has gone past: by value if a later record equals them, else a few.
        self.postponed: dict[Value, tuple[Expected, ...]] = {}
        self.missed: tuple[Expected, ...] = ()
        self.calls: dict[int, int] = {}  # For each that awaits a reply, the key of its reaction.
        self.has_matched = False

    def copy(self) -> Agenda:
        twin = Agenda()
        twin.due, twin.postponed, twin.calls = self.due.copy(), {**self.postponed}, {**self.calls}
        twin.missed, twin.has_matched = self.missed, self.has_matched
        return twin

    def signature(self) -> tuple[object, ...]:
        """Equal for two agendas that the later records would match alike."""
        return tuple([each[:3] for each in self.due]), tuple(self.postponed), tuple(self.calls)

    def candidates(self, value: Value) -> Iterator[Expected]:
        """What is due comes first, so that an omission does not shift all equal actions."""
        yield from self.due
        yield from self.postponed.get(value, ())
        yield from (each for each in self.missed if each.has_hole)

    def settle(self, expected: Expected, comes_later: Callable[[Expected], bool]) -> list[Expected]:
        """Strike it off, and return those that the thread thereby goes past."""
        due, self.has_matched = self.due, True
        if due and due[0] is expected:
            due.popleft()
            return []
        if not due or expected.serial < due[0].serial or expected not in due:
            self._strike(expected)
            return []
        passed, kept = list[Expected](), list[Expected]()
        while (each := due.popleft()) is not expected:
            is_overtaken = each.kind == "event" or (expected.kind, expected.peer) == (
                "send",
                each.peer,
            )
            (passed if is_overtaken or each.key != expected.key else kept).append(each)
        due.extendleft(reversed(kept))
        missed = []
        for each in passed:
            if not each.has_hole and comes_later(each):
                self.postponed[each.value] = (*self.postponed.get(each.value, ()), each)
            else:
                missed.append(each)
        self.missed = (*self.missed, *missed)[-_MOST_MISSED:]
        return passed

    def withdraw(self, made: list[Expected]) -> None:
        """Those of a reaction that is to be run again."""
        if made:
            while self.due and self.due[-1].serial >= made[0].serial:
                self.due.pop()
            if self.postponed or self.missed:
                for each in made:
                    self._strike(each)

    def _strike(self, expected: Expected) -> None:
        self.missed = tuple([each for each in self.missed if each is not expected])
        others = tuple([e for e in self.postponed.pop(expected.value, ()) if e is not expected])
        if others:
            self.postponed[expected.value] = others
