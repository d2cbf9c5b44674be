"""A run on concrete values, and happened-before on it."""

from __future__ import annotations

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, compress, count
from math import inf
from operator import itemgetter
from typing import Any, NamedTuple

from pycause.language.values import Value
from pycause.spec.model import Record

GONE = "gone"  # The kind of a step that a replay no longer makes. It is a place, and has no facts.
PRIVATE = 10**12  # Steps that norms take in private are numbered from here.

NONE = -1
_MOST_REMEMBERED = 20_000_000  # Entries in all columns of vector clocks together.
_NEAR = 40  # Steps that a search takes before it also starts from the other end.
_MOST_IN_FOCUS = 256
_FEW_QUESTIONS = 32  # With more, one sweep is faster than a search for each.


class Trace(NamedTuple):
    """Steps by number. A step keeps its number in every replay, and new ones get new numbers.

    A step is a `Record` whose `send` is a number. If the rules read what norms do in private,
    there are also steps of the kinds write, insert, delete, put, clear and local. The `peer` of an
    update is its store, and the `value` of a put is the pair of key and entry.

    A step happened before the later ones of its thread, the receives of its message, those that
    name it in `after` and, with a `skew`, those later in `order` that are stamped more than that
    later.
    """

    steps: Sequence[Record] | Mapping[int, Record]
    order: Sequence[int]  # The steps that it has, each after all that happened before it.
    after: Mapping[int, tuple[int, ...]] = {}
    skew: int | None = None  # In nanoseconds.
    # The variables that each step binds, if the rules read what norms do in private.
    bindings: Mapping[int, tuple[tuple[str, Value], ...]] = {}


def past(trace: Trace, places: Iterable[int]) -> set[int]:
    """These steps, and all that happened before them. Those that the trace lacks are ignored."""
    history = History(trace)
    return set(map(trace.order.__getitem__, history.past(history.positions(places).values())))


class History:
    """A trace in which each step is known by its position in `order`."""

    def __init__(self, trace: Trace) -> None:
        self.trace, self.skew = trace, trace.skew
        steps = trace.steps
        self.records = [steps[step] for step in trace.order]
        self._columns: dict[str, list[int]] = {}
        self._searched: Counter[str] = Counter()
        self._work = self._swept = 0
        self._bits: dict[int, int] = {}
        self._masks: dict[int, int] = {}

    @cached_property
    def position(self) -> dict[int, int]:
        return dict(zip(self.trace.order, range(len(self.records)), strict=True))

    def positions(self, numbers: Iterable[int]) -> dict[int, int]:
        """Of those that the trace has. For a few, this is faster than `position`."""
        order = self.trace.order
        return {order[at]: at for at in compress(count(), map(set(numbers).__contains__, order))}

    @cached_property
    def threads(self) -> list[str]:
        return list(map(itemgetter(0), self.records))

    @cached_property
    def steps_of(self) -> Mapping[str, list[int]]:
        found = defaultdict(list)
        for step, thread in enumerate(self.threads):
            found[thread].append(step)
        return dict(found)

    @cached_property
    def lines(self) -> list[int]:
        lines = [0] * len(self.records)
        for steps in self.steps_of.values():
            for line, step in enumerate(steps, 1):
                lines[step] = line
        return lines

    def named(self, ends: Iterable[tuple[Any, ...]]) -> list[int]:
        """The step that each thread and line name, or NONE."""
        steps_of, records, found = self.steps_of, self.records, []
        for thread, line in ends:
            own = steps_of.get(thread, ())
            step = own[line - 1] if type(line) is int and 0 < line <= len(own) else NONE
            found.append(step if step >= 0 and records[step].kind != GONE else NONE)
        return found

    @cached_property
    def previous(self) -> list[int]:
        last, found = dict.fromkeys(self.threads, NONE), []
        for step, thread in enumerate(self.threads):
            found.append(last[thread])
            last[thread] = step
        return found

    @cached_property
    def sends(self) -> list[int]:
        if self.trace.order == range(len(self.trace.steps)):  # A large table is slow to make.
            return [NONE if each.send is None else each.send for each in self.records]
        position: Mapping[int | None, int] = self.position  # type: ignore[assignment]
        return [position.get(each.send, NONE) for each in self.records]

    @cached_property
    def after(self) -> dict[int, list[int]]:
        at = self.position if self.trace.after else {}
        given = ((at[n], each) for n, each in self.trace.after.items() if n in at)
        return {step: [at[n] for n in earlier if n in at] for step, earlier in given}

    @cached_property
    def times(self) -> list[int | None]:
        return [each.time for each in self.records]

    @cached_property
    def _soonest(self) -> list[float]:
        """The least stamp from each step on."""
        stamps = (inf if each is None else each for each in reversed(self.times))
        return list(accumulate(stamps, min))[::-1]

    def past(self, ends: Collection[int], floor: int = 0) -> list[int]:
        """These steps and those before them, latest first, as far back as `floor`."""
        records, (_, order, after, skew, _) = self.records, self.trace
        threads, numbers, found = set(), set[int | None](map(order.__getitem__, ends)), []
        horizon = -inf
        for step in range(max(ends, default=NONE), floor - 1, -1):
            record = records[step]
            thread, time = record.thread, record.time if skew is not None else None
            if thread in threads or order[step] in numbers or (time is not None and time < horizon):
                found.append(step)
                threads.add(thread)
                numbers.add(record.send)
                if after:
                    numbers.update(after.get(order[step], ()))
                if time is not None and skew is not None:
                    horizon = max(horizon, time - skew)
        return found

    def focus(self, steps: Collection[int]) -> None:
        """Find in one pass what these steps come before, since many questions will ask that."""
        if self.skew is not None or self.trace.after or not 0 < len(steps) <= _MOST_IN_FOCUS:
            return
        order, first = self.trace.order, min(steps)
        bits = self._bits = {step: 1 << at for at, step in enumerate(steps)}
        masks, latest, by_number = self._masks, defaultdict[str, int](int), dict[Any, int]()
        for step, record in enumerate(self.records[first:], first):
            thread = record.thread
            mask = latest[thread] | by_number.get(record.send, 0) | bits.get(step, 0)
            masks[step] = by_number[order[step]] = latest[thread] = mask

    def reaches(self, first: int, second: int) -> bool:
        """Whether the first is the second, or happened before it."""
        if first >= second:
            return first == second
        threads = self.threads
        thread = threads[first]
        if thread == threads[second]:
            return True
        if first in self._bits:
            return bool(self._masks[second] & self._bits[first])
        if (column := self._columns.get(thread)) is not None:
            return column[second] >= first
        if self._swept + second - first < len(threads) // 2:  # A search needs tables of all steps.
            self._swept += second - first
            return self.past([second], first)[-1] == first
        found, work = self._search(first, second)
        if work > 1:
            # Once searches from a thread have cost as much as its clocks would, make those.
            size = len(threads)
            if self._searched[thread] > size // 6 and len(self._columns) * size < _MOST_REMEMBERED:
                own = [step if each == thread else NONE for step, each in enumerate(threads)]
                self._columns[thread] = self._spread(own, 0)
            self._searched[thread] += work
            self._work += work
        return found

    def _search(self, first: int, second: int) -> tuple[bool, int]:
        threads, previous, sends, after = self.threads, self.previous, self.sends, self.after
        reached, pending, seen = {threads[first]: first}, [second], set()
        for work, step in enumerate(pending):
            if work == _NEAR and self._work > len(threads):
                # Far ends mostly meet in a thread that is near to both, such as a server.
                if self._go_ahead(first, second, reached):
                    return threads[second] in reached, work
                if any(reached.get(threads[each], inf) <= each for each in pending):
                    return True, work
            if reached.get(threads[step], inf) <= step:
                return True, len(pending)
            earlier = [sends[step], previous[step]]
            if after:
                earlier += after.get(step, ())
            if self.skew is not None:
                for each in self._stamped_before(step, first):
                    if each == first:
                        return True, len(pending)
                    earlier.append(each)
            for each in earlier:
                if each >= first and each not in seen:
                    seen.add(each)
                    pending.append(each)
        return False, len(pending)

    @cached_property
    def _later(self) -> Mapping[int, list[int]]:
        """The steps that come directly after each, but for those that only stamps put there."""
        found = defaultdict(list)
        for step, (previous, send) in enumerate(zip(self.previous, self.sends, strict=True)):
            for each in (send, previous, *self.after.get(step, ())):
                found[each].append(step)
        return found

    def _go_ahead(self, first: int, end: int, reached: dict[str, int]) -> bool:
        """Notes where a few steps from the first get in each thread. True if they are all."""
        pending = [first]
        for step in pending:
            if len(pending) > _NEAR:
                return False
            reached[self.threads[step]] = min(step, reached.get(self.threads[step], step))
            pending += [each for each in self._later.get(step, ()) if each <= end]
        return self.skew is None

    def _stamped_before(self, step: int, floor: int) -> Iterator[int]:
        times, soonest = self.times, self._soonest
        if (time := times[step]) is not None and self.skew is not None:
            horizon = time - self.skew
            for each in range(floor, step):
                if soonest[each] >= horizon:
                    return
                if (stamp := times[each]) is not None and stamp < horizon:
                    yield each

    def _spread(self, values: list[int], gain: int) -> list[int]:
        """Raises each step's value to `gain` more than that of any step before it."""
        after, skew = self.after, self.skew
        times = self.times if skew is not None else []
        values.append(NONE - gain)
        stamps: list[int] = []  # Rising, each with the greatest value that has no later stamp.
        greatest: list[int] = []
        for step, (previous, send) in enumerate(zip(self.previous, self.sends, strict=True)):
            value = values[previous]
            if values[send] > value:
                value = values[send]
            if after and step in after:
                value = max([value, *map(values.__getitem__, after[step])])
            time = times[step] if times else None
            if time is not None and skew is not None and (at := bisect_left(stamps, time - skew)):
                value = max(value, greatest[at - 1])
            if value + gain > values[step]:
                values[step] = value + gain
            if time is not None:
                value, at = values[step], bisect_left(stamps, time + 1)
                if not at or greatest[at - 1] < value:
                    end = bisect_left(greatest, value + 1, at)
                    stamps[at:end], greatest[at:end] = [time], [value]
        values.pop()
        return values

    @cached_property
    def clocks(self) -> list[int]:
        """Hybrid logical clocks: they follow the stamps, and rise along happened-before."""
        start = min((each for each in self.times if each is not None), default=0)
        return self._spread([0 if each is None else each - start for each in self.times], 1)

    def by_thread(self, steps: Iterable[int]) -> dict[str, list[int]]:
        found, threads = defaultdict(list), self.threads
        for step in sorted(steps):
            found[threads[step]].append(step)
        return found

    def within(self, steps: Collection[int], ends: Collection[int]) -> set[int]:
        """Those of the steps that are in the past of the ends."""
        if not steps or not ends:
            return set()
        chains = self.by_thread(steps).values()
        if len(chains) * len(ends) > _FEW_QUESTIONS and not self._bits.keys() >= set(steps):
            return set(steps).intersection(self.past(ends, min(steps)))
        found = set()
        for chain in chains:
            size = bisect_left(chain, True, key=lambda s: not any(self.reaches(s, e) for e in ends))
            found.update(chain[:size])
        return found

    def last(self, steps: Collection[int]) -> list[int]:
        """Those of the steps that no other of them comes after."""
        ends = [chain[-1] for chain in self.by_thread(steps).values()]
        if len(ends) ** 2 <= _FEW_QUESTIONS:
            return [a for a in ends if not any(a < b and self.reaches(a, b) for b in ends)]
        earlier = defaultdict(list)
        for one, other in self._edges(self.past(ends, min(ends)), min(ends)):
            earlier[one].append(other)
        covered, pending = set[int](), list(ends)
        for point in pending:
            covered.update(direct := earlier.pop(point, ()))
            pending += direct
        return [each for each in ends if each not in covered]

    def links(self, steps: Collection[int]) -> Iterator[tuple[int, int]]:
        """Pairs of a later and an earlier point, whose closure is the order of these steps.

        A point is a step, not always one of these, or a negative number that joins several.
        """
        chains = list(self.by_thread(steps).values())
        if steps and len(chains) * len(steps) > max(_FEW_QUESTIONS, max(steps) - min(steps)):
            yield from self._edges(self.past(steps, min(steps)), min(steps))
            return
        for chain in chains:
            yield from zip(chain[1:], chain, strict=False)
            for other in chains:
                size = 0
                for step in chain if other is not chain else ():
                    known = size
                    while size < len(other) and self.reaches(other[size], step):
                        size += 1
                    if size > known:
                        yield step, other[size - 1]

    def _edges(self, steps: Sequence[int], floor: int) -> Iterator[tuple[int, int]]:
        """The direct order among steps that hold their past down to `floor`, latest first."""
        stamps: list[int] = []  # The greatest so far, at each stamped step.
        stamped: list[int] = []
        for step in reversed(steps):
            earlier = [self.previous[step], self.sends[step], *self.after.get(step, ())]
            if self.skew is not None and (time := self.times[step]) is not None:
                # The point `~s` stands for s and all the stamped steps that are listed before it.
                size = bisect_left(stamps, time - self.skew)
                if size:
                    yield step, ~stamped[size - 1]
                if size < len(stamped):
                    earlier += self._stamped_before(step, stamped[size])
                yield ~step, step
                if stamped:
                    yield ~step, ~stamped[-1]
                stamps.append(max([time, *stamps[-1:]]))
                stamped.append(step)
            yield from ((step, each) for each in earlier if each >= floor)
