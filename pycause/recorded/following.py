"""A norm run beside one thread's records, with the fresh values that explain them best."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from heapq import heappop, heappush
from itertools import count, repeat

from pycause.circuits import work
from pycause.conformance.norm_monitor import NormMonitor, Owed
from pycause.errors import SpecError
from pycause.language import limits
from pycause.language.numbers import number_of
from pycause.language.syntax import Operation, Statement, Term
from pycause.language.values import TUPLE, Compound, Value, is_nonce_of, parts_of
from pycause.runs.evaluation import ON_INTEGERS, IntegerTooLarge, undefined_parts
from pycause.runs.run import Action
from pycause.spec.model import OUTSIDE, Record, Spec, Thread

OWING = ("send", "event")

_NOT_SHOWN = "its norm computes with a fresh value that its records do not show in time"
_TOO_MANY = "there are too many ways to match the fresh values in its records with its norm's"
_LEAST_ROUNDS = 1_000  # Without a receive, before a norm may be taken for an endless sender.


class BeyondCalculus(Exception):
    """The norm computes with values that are no integers, as only an audit can."""


class _NotShown(Exception):
    """The norm computes with a placeholder."""


class _RecordedNorm(NormMonitor):
    """A norm whose fresh values may be integers, and which goes only as far as the records can."""

    def __init__(
        self, spec: Spec, thread: Thread, records: int, is_fresh: Callable[[Value], bool]
    ) -> None:
        super().__init__(spec, thread, OWING, is_fresh)
        self.machine.if_undefined = self._check_arithmetic
        self.awaits_value = False  # Whether it stands before arithmetic on a placeholder.
        self._is_over = False
        self._most_rounds = _LEAST_ROUNDS + records
        self._owed_at_receive = 0

    def run(self) -> None:
        self.awaits_value = False
        try:
            if not self._is_over:
                super().run()
        except _NotShown:
            self.awaits_value = True
        except (IntegerTooLarge, SpecError):  # What the thread does after this is not the norm's.
            self._is_over = True

    def next_action(self) -> Statement | None:
        work.spend(work.STEP)
        rounds = self.machine.rounds
        if not rounds:
            self._owed_at_receive = len(self.owed)
        is_endless = min(rounds, len(self.owed) - self._owed_at_receive) > self._most_rounds
        return None if is_endless else self.machine.next_action()

    def peer_of(self, action: Action) -> str | None:
        return OUTSIDE if action.peer == OUTSIDE else super().peer_of(action)

    def _check_arithmetic(self, term: Term) -> None:
        for part, values in undefined_parts(term, self.machine.variables, self.machine.stores):
            if isinstance(part, Operation) and part.operator in ON_INTEGERS:
                if not self.fresh.open.isdisjoint(values):
                    raise _NotShown
                if all(number_of(each) is not None for each in values) and str in map(type, values):
                    raise BeyondCalculus("fractions")
                if all(isinstance(each, Compound) and each.name == TUPLE for each in values):
                    raise BeyondCalculus("tuples")


class Following:
    """One pass over the records whose indexes are `own`. A record's ticket is its index.

    A record settles the oldest owed action that fits, unless `choices` says how many to pass over.
    `given` has the values of placeholders that an earlier pass was shown.
    """

    def __init__(
        self,
        spec: Spec,
        thread: Thread,
        own: Sequence[int],
        choices: Mapping[int, int],
        given: Mapping[Value, Value],
    ) -> None:
        assert spec.records is not None
        self._name, self._choices = thread.name, choices
        self._seen: set[Value] = {*spec.constants, *spec.threads, "true", "false", "null"}
        self._seen |= parts_of([*thread.knows.values(), *given.values()])
        self.norm = norm = _RecordedNorm(spec, thread, len(own), self._is_fresh)
        norm.fresh.shown.update(given)
        self.times: list[int] = []  # For each action of the norm, the record on which it ran.
        self.records: dict[int, int] = {}  # By their position in the norm's path.
        self._unmatched = 0
        self.ways: dict[int, int] = {}  # How many owed actions a record fitted, if several.
        self.doubt: str | None = None
        self.cost = len(own)  # Records, each once more for every placeholder then open.
        self._follow(spec.records.entries, own)
        reached = max((o.stretch for o in norm.owed if o.settled is not None), default=-1)
        left = [each.stretch for each in norm.owed if each.settled is None]
        # Records off the norm, actions left undone before a later stretch, and all left undone.
        self.faults = self._unmatched, sum(stretch < reached for stretch in left), len(left)
        if left and norm.awaits_value:
            self.doubt = _NOT_SHOWN

    def _is_fresh(self, value: Value) -> bool:
        is_simple = not isinstance(value, Compound) or is_nonce_of(self._name, value)
        return is_simple and value not in self._seen

    def _follow(self, entries: Sequence[Record], own: Sequence[int]) -> None:
        norm, times = self.norm, self.times
        norm.run()
        times += repeat(-1, len(norm.actions))
        for index in own:
            record = entries[index]
            if record.kind == "recv":
                norm.receive(index, record.value, sender_of(record))
            elif owed := self._settle(index, record):
                self.records[owed.action.position] = index
                if norm.awaits_value:
                    norm.run()
            else:
                self._unmatched += 1
                self.doubt = _NOT_SHOWN if norm.awaits_value else self.doubt
            times += repeat(index, len(norm.actions) - len(times))
            if norm.has_nonces:
                self._seen |= parts_of([record.value])
        self.records |= {action.position: index for index, action in norm.taken.items()}

    def _settle(self, index: int, record: Record) -> Owed | None:
        fits = self.norm.fitting((record.kind, None, (record.value,)), record.peer)
        self.cost += len(self.norm.fresh.open)
        work.spend(work.GATE * len(self.norm.fresh.open))
        if len(fits) > 1:
            self.ways[index] = len(fits)
        return self.norm.accept(index, fits[self._choices.get(index, 0)]) if fits else None


def follow(spec: Spec, thread: Thread, own: Sequence[int]) -> Following:
    """The first pass that has the fewest faults. Those with few are varied first."""
    left = limits.MAX_PASSES_OVER_RECORDS
    best: Following | None = None
    order, has_doubt = count(), False
    pending: list[tuple[tuple[int, ...], int, dict[int, int]]] = [((), next(order), {})]
    while pending and left:
        choices = heappop(pending)[2]
        first = found = Following(spec, thread, own, choices, {})
        given: dict[Value, Value] = {}
        left = min(left - 1, max(limits.MAX_RECORDS_FOLLOWED // first.cost, 1))
        while left and _may_gain(found, given):
            given, left = found.norm.fresh.shown, left - 1
            found = Following(spec, thread, own, {}, given)
        if not any(found.faults):
            return found
        has_doubt |= found.doubt is not None
        best = found if best is None or found.faults < best.faults else best
        last, room = max(choices, default=-1), len(pending) + left
        for index, ways in first.ways.items():
            for way in range(1, ways) if index > last and len(pending) <= room else ():
                heappush(pending, (found.faults, next(order), choices | {index: way}))
    assert best is not None
    # Records may just end before what is owed, so no better pass need exist for that.
    if best.doubt is None and any(best.faults[:2]):
        best.doubt = _TOO_MANY if pending else _NOT_SHOWN if has_doubt else None
    return best


def _may_gain(found: Following, given: Mapping[Value, Value]) -> bool:
    """Whether the norm may do otherwise if it has from the start the values that were shown."""
    shown = found.norm.fresh.shown
    if not any(found.faults) or len(shown) == len(given):
        return False
    return bool(found.doubt) or any(isinstance(shown[each], int) for each in shown.keys() - given)


def sender_of(record: Record) -> str:
    return record.alias or record.peer or OUTSIDE
