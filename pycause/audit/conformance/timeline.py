"""One thread's records in the order in which they are explained, and what they show ahead."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from functools import cached_property
from itertools import takewhile
from operator import lt

from pycause.audit.conformance.record_index import Expected, RecordIndex, milliseconds
from pycause.interpreter.compiled import Norm
from pycause.interpreter.holes import differences, is_hole
from pycause.interpreter.instance import START, Instance, Sighting
from pycause.interpreter.primitives import UNKNOWN
from pycause.language.syntax import Construct, Literal, Statement
from pycause.language.values import FRESH, NONCE, Compound, Value, parts_of
from pycause.spec.model import TIMEOUT, Record

_ANYONE = object()
_MOST_AHEAD = 100  # Records that are looked at for one that comes later.

Readings = Sequence[int | None]  # Calls, the likeliest first. None is a message that answers none.


class Timeline:
    """A request's actions are brought up to its receive, so that its choices show at once.

    It is also the `Environment` of the thread's norm.
    """

    is_replay = False

    def __init__(self, index: RecordIndex, name: str, norm: Norm, by_actions: bool) -> None:
        """With `by_actions`, a receive is brought down to its request's next action instead."""
        self.index, self.name = index, name
        self.steps = index.own[name]
        self.records = [index.steps[step] for step in self.steps]
        self.has_requests = norm.has_handlers and any(r.request is not None for r in self.records)
        self._permits: dict[object, list[int]] = {}
        self._lasts: dict[Value, dict[tuple[object, ...], int]] = {}
        self._heads, self.replies = norm.permits, Replies(index, name, norm)
        if self.has_requests:
            self.steps = self._by_request(by_actions)
            self.records = [index.steps[step] for step in self.steps]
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
        return {r.request: at for at, r in enumerate(self.records) if r.request is not None}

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
        return found if self.index.is_for(expected.peer, record.peer) else None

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
        return self._first_seen.get(value, -1) >= at and value not in self.index.constants

    @cached_property
    def _first_seen(self) -> dict[Value, int]:
        first: dict[Value, int] = {}
        known = self.index.spec.threads[self.name].knows.values()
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
        is_named = type(peer) is str and peer in self.index.spec.threads
        last = self._last(expected.value)
        for addressee in (peer, None) if is_named else (_ANYONE,):
            if last.get((expected.kind, addressee, scope), -1) > at:
                return True
        return False

    def is_made_later(self, expected: Expected, at: int) -> bool:
        """Likewise, unless each such record follows a repeat of the receive that called for it."""
        if expected.has_hole or expected.key == START or not self.comes_after(expected, at):
            return self.comes_after(expected, at)
        cause = self.index.steps[expected.key]
        actions = self._next_positions(expected[:3], at)
        repeats = self._next_positions(cause[1:4], at)
        if cause.kind != "recv" or not 0 < len(actions) <= len(repeats):
            return True
        return any(map(lt, actions, repeats))

    def _next_positions(self, action: tuple[object, ...], at: int) -> list[int]:
        """Of the records with a kind, value and peer."""
        own = self._positions.get(action, [])
        first = bisect_right(own, at)
        return own[first : first + _MOST_AHEAD]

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
            previous.append(last.get(record.value, -1))
            last[record.value] = at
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

    # The environment.

    def _next(self, instance: Instance) -> int:
        """The step of the first record that the norm has not yet called for."""
        type_of, at = self.index.type_of, self.cursor
        made = [type_of(each[0], each[1]) for each in instance.out]
        while at < self.end and (own := type_of(*self.records[at][1:3])) in made:
            made.remove(own)
            at += 1
        return self.steps[min(at, self.end - 1)]

    def now(self, instance: Instance) -> Value | None:
        return milliseconds(self.index.steps[self._next(instance)].time) if self.end else 0

    def earlier(self, instance: Instance, shape: int, key: object) -> Sighting:
        if not self.end:
            return False, None, START
        here = self._next(instance)
        events = self.index.marks(self.name, instance.norm, shape).get(key, ())
        return *self.index.any_earlier(events, here), here


def _may_fit(head: Statement, kind: str, name: Value) -> bool:
    pattern = head.pattern
    if isinstance(pattern, Construct):
        return (head.kind, pattern.name) == (kind, name)
    if isinstance(pattern, Literal):
        parts = parts_of([pattern.value])
        return head.kind == kind and (name in parts or len(parts) > 1)
    return head.kind == kind


class Replies:
    """Which call a receive answers. Unless spans say so, there may be several readings."""

    def __init__(self, index: RecordIndex, name: str, norm: Norm) -> None:
        self._index, self._steps, self._norm = index, index.steps, norm
        self._own = index.own[name]
        self._asks: dict[Hashable, set[int]] = {}
        # What a callee without a norm sends may be no reply. To allow for that at once would
        # excuse every omission after a reply.
        self.allows_asides = self.took_for_granted = False

    def readings(self, step: int, calls: Collection[int]) -> Readings:
        """Among the calls that are open."""
        index, steps, receive = self._index, self._steps, self._steps[step]
        if receive.span is not None:
            return [next((call for call in calls if steps[call].span == receive.span), None)]
        if receive.peer is None:
            is_any = receive.value == TIMEOUT or receive.request is not None
            ended = [call for call in calls if is_any or steps[call].peer is None]
            may_be_orphan = receive.request is None and bool(index.gaps)
            return _or_none(ended, may_be_orphan or not ended)
        fitting = [call for call in calls if steps[call].peer in (receive.peer, None)]
        if not fitting or receive.send in index.called:
            return [None]
        asked = START if receive.send is None else self._asked(receive.send)
        if asked not in index.called or steps[asked].thread != receive.thread:
            return self._by_guess(step, receive.peer, fitting)
        others = self._mistakable(receive, asked, fitting)
        if asked not in calls:
            return [*others, None]
        made = index.expected(receive.send or 0)
        is_aside = self._is_handled(receive) and not (made and made.request is not None)
        is_retry = self._may_be_stale(step) and self._is_unsure(receive, asked)
        is_retry = is_retry and len(index.sends[steps[asked][:4]]) > 1
        return _or_none([asked, *others], is_aside or is_retry)

    def _mistakable(self, receive: Record, asked: int, fitting: list[int]) -> list[int]:
        """The other calls that it may answer, though its send reacts to the one `asked`."""
        steps, is_unsure, alike = self._steps, self._is_unsure(receive, asked), {asked}
        if receive.id is None and fitting != [asked]:
            # A missing record shifts the pairing, so then any call may be meant.
            alike = {START} if self._index.gaps else self._alike(steps[receive.send or 0])
        return [
            call
            for call in fitting
            if call != asked
            and (alike & {START, call} or (is_unsure and steps[call][:4] == steps[asked][:4]))
        ]

    def _by_guess(self, step: int, peer: str, fitting: list[int]) -> Readings:
        """Where the sender's records do not show that it reacts to a call of this thread."""
        index, receive = self._index, self._steps[step]
        if self._is_handled(receive):
            return [None] if index.is_run(peer) else [None, *fitting]
        if receive.request is not None:
            return _or_none(fitting, self._may_be_stale(step))
        if (sender := index.explanations.get(peer)) and receive.send in sender.permitted:
            return [None, *fitting]
        is_run = index.is_run(peer)
        is_open = (is_run and bool(index.gaps)) or self._to_come(step) >= len(fitting)
        if not is_run and not is_open:
            self.took_for_granted, is_open = True, self.allows_asides
        return _or_none(fitting, is_open or self._may_be_stale(step))

    def _is_handled(self, receive: Record) -> bool:
        return receive.request is None and is_handled_by(self._norm, receive)

    def _is_unsure(self, receive: Record, asked: int) -> bool:
        """Equal messages without ids are paired by a guess, as are the callee's own timeouts."""
        sender = self._index.explanations.get(receive.peer or "")
        return self._steps[asked].id is None or bool(sender and sender.answers)

    def _may_be_stale(self, step: int) -> bool:
        """Whether a call of its request has timed out before it."""
        return self._timeouts.get(self._steps[step].request, step) < step

    def _to_come(self, step: int) -> int:
        """How many more messages its sender delivers before it is asked anything else."""
        first, peer = bisect_right(self._own, step), self._steps[step].peer
        ahead = (self._steps[each] for each in self._own[first : first + _MOST_AHEAD])
        kinds = (each.kind for each in ahead if each.peer == peer)
        return len([*takewhile("recv".__eq__, kinds)])

    def _asked(self, send: int) -> int:
        """The send to which this one reacts, or `START` if that is not known."""
        key = self._index.prompt_of(send, self._index.expected(send))
        key = self._index.last_asked.get(send) if key is None else key
        if key is None or key == START or self._steps[key].file is None:  # Presumed, so a guess.
            return START
        return START if (asked := self._steps[key].send) is None else asked

    def _alike(self, sent: Record) -> set[int]:
        """What was asked, of all the sends that equal one."""
        if sent[:4] not in self._asks:
            self._asks[sent[:4]] = set(map(self._asked, self._index.sends[sent[:4]]))
        return self._asks[sent[:4]]

    @cached_property
    def _timeouts(self) -> dict[Hashable, int]:
        """The first of each request."""
        own = reversed(self._own)
        return {self._steps[s].request: s for s in own if self._steps[s].value == TIMEOUT}


def _or_none(calls: list[int], may_be_none: bool) -> Readings:
    return [*calls, None] if may_be_none else calls


def is_handled_by(norm: Norm, message: Record) -> bool:
    return getattr(message.value, "name", message.value) in norm.handled
