"""One thread's records in the order in which they are explained, with a view of what is to come."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from operator import lt

from pycause.audit.recording import Expected, Recording, milliseconds
from pycause.audit.replies import Replies
from pycause.interpreter.compiled import Norm
from pycause.interpreter.holes import FRESH, differences, is_hole
from pycause.interpreter.instance import START, Instance, Sighting
from pycause.interpreter.primitives import UNKNOWN
from pycause.language.syntax import Construct, Literal, Statement
from pycause.language.values import NONCE, Compound, Value, parts_of
from pycause.spec.model import Record

_ANYONE = object()
_MOST_AHEAD = 100  # Records that are looked at for one that comes later.


class Timeline:
    """A request's actions are brought up to its receive, so that its choices show at once.

    It is also the `World` of the thread's norm.
    """

    is_replay = False

    def __init__(self, recording: Recording, name: str, norm: Norm, by_actions: bool) -> None:
        """With `by_actions`, a receive is brought down to its request's next action instead."""
        self.recording, self.name = recording, name
        self.steps = recording.own[name]
        self.records = [recording.steps[step] for step in self.steps]
        self.has_requests = norm.has_handlers and any(r.request is not None for r in self.records)
        self._permits: dict[object, list[int]] = {}
        self._lasts: dict[Value, dict[tuple[object, ...], int]] = {}
        self._heads, self.replies = norm.permits, Replies(recording, name, norm)
        if self.has_requests:
            self.steps = self._by_request(by_actions)
            self.records = [recording.steps[step] for step in self.steps]
        self.end = len(self.steps)
        self.cursor = 0  # The position of the first record after the one that the norm is given.
        self.shown: dict[Value, Value] = {}  # Fresh values that showed after their reaction.

    def _by_request(self, by_actions: bool) -> list[int]:
        groups: list[list[int]] = []
        latest: dict[Hashable, list[int]] = {}
        for step, record in zip(self.steps, self.records, strict=True):
            group = latest.get(record.request)
            if record.kind != "recv" and group and not self.permits(record):
                group.append(step)
                continue
            groups.append([step])
            if record.request is None and record.kind != "recv" and not self.permits(record):
                latest.clear()  # It may be for any of them, so nothing is brought up past it.
            if record.request is not None and (group or record.kind == "recv"):
                latest[record.request] = groups[-1]
        if by_actions:
            groups.sort(key=lambda group: group[:2][-1])
        return [step for group in groups for step in group]

    def scope(self, record: Record) -> Hashable:
        return record.request if self.has_requests else None

    @cached_property
    def last_of_request(self) -> dict[Hashable, int]:
        """Empty if some action names no request, since that may be for any."""
        if any(each.request is None and each.kind != "recv" for each in self.records):
            return {}
        return {
            each.request: at for at, each in enumerate(self.records) if each.request is not None
        }

    def permits(self, record: Record) -> list[int]:
        """The labels of the `may` blocks for this type of action."""
        value = record.value
        key = record.kind, value.name if type(value) is Compound else value
        if self._heads and key not in self._permits:
            self._permits[key] = [label for head, label in self._heads if _may_fit(head, *key)]
        return self._permits.get(key, [])

    # Matching.

    def unifier(self, expected: Expected, at: int) -> dict[Value, Value] | None:
        """The fresh values with which the record at a position equals an expected action."""
        record = self.records[at]
        if expected.kind != record.kind:
            return None
        if expected.value == record.value:
            found: dict[Value, Value] = {}
        elif expected.has_hole:
            found, is_whole = self.fresh_values(expected.value, at)
            if not is_whole:
                return None
        else:
            return None
        return found if self.recording.is_for(expected.peer, record.peer) else None

    def fresh_values(self, value: Value, at: int) -> tuple[dict[Value, Value], bool]:
        """What the record shows for the holes in a value, and whether all else agrees."""
        found: dict[Value, Value] = {}
        is_whole = True
        for hole, seen in differences(value, self.records[at].value):
            if hole is UNKNOWN or (self.shown.get(hole) or found.get(hole)) == seen:
                continue
            is_open = is_hole(hole) and hole not in self.shown and hole not in found
            if is_open and seen not in found.values() and self._is_fresh(seen, at):
                found[hole] = seen
            else:
                is_whole = False
        return found, is_whole

    def _is_fresh(self, value: Value, at: int) -> bool:
        if type(value) is Compound and value.name not in (NONCE, FRESH):
            return False
        return self._first_seen.get(value, -1) >= at and value not in self.recording.constants

    @cached_property
    def _first_seen(self) -> dict[Value, int]:
        first: dict[Value, int] = {}
        known = self.recording.spec.threads[self.name].knows.values()
        for at, pending in enumerate([[*known], *([each.value] for each in self.records)], -1):
            while pending:
                if (value := pending.pop()) not in first:
                    first[value] = at
                    if type(value) is Compound:
                        pending += value.arguments
        return first

    def comes_after(self, expected: Expected, at: int) -> bool:
        """Whether a record after a position equals an expected action."""
        scope, peer = self.scope(self.records[at]), expected.peer
        if expected.has_hole:  # Its fresh value may be any that is yet to be shown.
            ahead = range(at + 1, min(at + _MOST_AHEAD, self.end))
            return any(
                self.scope(self.records[later]) == scope
                and self.unifier(expected, later) is not None
                for later in ahead
            )
        is_named = type(peer) is str and peer in self.recording.spec.threads
        last = self._last(expected.value)
        for addressee in (peer, None) if is_named else (_ANYONE,):
            if last.get((expected.kind, addressee, scope), -1) > at:
                return True
        return False

    def is_made_later(self, expected: Expected, at: int) -> bool:
        """Likewise, unless each such record follows a repeat of the receive that called for it."""
        if expected.has_hole or expected.key == START or not self.comes_after(expected, at):
            return self.comes_after(expected, at)
        cause = self.recording.steps[expected.key]
        actions, repeats = (
            own[first : first + _MOST_AHEAD]
            for key in ((expected.kind, expected.value, expected.peer), cause[1:4])
            for own in [self._positions.get(key, [])]
            for first in [bisect_right(own, at)]
        )
        if cause.kind != "recv" or not 0 < len(actions) <= len(repeats):
            return True
        return any(map(lt, actions, repeats))

    @cached_property
    def _positions(self) -> dict[tuple[object, ...], list[int]]:
        found: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for at, record in enumerate(self.records):
            found[record[1:4]].append(at)
        return dict(found)

    @cached_property
    def _equal_values(self) -> tuple[dict[Value, int], list[int]]:
        """The last position of each value, and for each position the one before with its value."""
        last, previous = dict[Value, int](), []
        for at, record in enumerate(self.records):
            previous.append(last.get(record[2], -1))
            last[record[2]] = at
        return last, previous

    def _last(self, value: Value) -> dict[tuple[object, ...], int]:
        """The last record of a value, by kind, peer and scope. Few values are ever asked for."""
        if value not in self._lasts:
            found = self._lasts[value] = {}
            last, previous = self._equal_values
            at = last.get(value, -1)
            while at >= 0:
                record = self.records[at]
                for peer in record.peer, _ANYONE:
                    found.setdefault((record.kind, peer, self.scope(record)), at)
                at = previous[at]
        return self._lasts[value]

    # The world.

    def _next(self, instance: Instance) -> int:
        """The step of the first record that the norm has not yet called for."""
        type_of, at = self.recording.type_of, self.cursor
        made = [type_of(each[0], each[1]) for each in instance.out]
        while at < self.end and (own := type_of(*self.records[at][1:3])) in made:
            made.remove(own)
            at += 1
        return self.steps[min(at, self.end - 1)]

    def now(self, instance: Instance) -> Value | None:
        return milliseconds(self.recording.steps[self._next(instance)].time) if self.end else 0

    def earlier(self, instance: Instance, shape: int, key: object) -> Sighting:
        if not self.end:
            return False, None, START
        recording, here = self.recording, self._next(instance)
        witness, may_be = None, bool(recording.records.gaps)
        for event in recording.marks(self.name, instance.norm, shape).get(key, ()):
            truth = is_earlier(recording, event, here)
            if truth:
                return True, event, here
            if truth is None:
                witness, may_be = event if witness is None else witness, True
        return None if may_be else False, witness, here


def is_earlier(recording: Recording, event: int, here: int) -> bool | None:
    """Whether an event was marked before a record. None if it may have been."""
    marked, record = recording.steps[event], recording.steps[here]
    is_own_request = (marked.thread, marked.request) == (record.thread, record.request)
    if is_own_request or marked.time is None or record.time is None:
        if marked.thread == record.thread:
            return event < here
        return recording.precedes(event, here) or (
            False if recording.precedes(here, event) else None
        )
    skew = recording.records.skew or 0
    if not skew and (marked.thread, marked.time) == (record.thread, record.time):
        return event < here
    return None if abs(record.time - marked.time) <= skew else marked.time < record.time


def _may_fit(head: Statement, kind: str, name: Value) -> bool:
    pattern = head.pattern
    if isinstance(pattern, Construct):
        return (head.kind, pattern.name) == (kind, name)
    if isinstance(pattern, Literal):
        parts = parts_of([pattern.value])
        return head.kind == kind and (name in parts or len(parts) > 1)
    return head.kind == kind
