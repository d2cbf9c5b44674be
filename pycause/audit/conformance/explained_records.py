"""All threads' records, explained, and one order of their steps that respects happened-before."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from heapq import heapify, heappop, heappush

from pycause.audit.conformance.record_index import Fault, RecordIndex
from pycause.audit.conformance.thread_monitor import explain
from pycause.interpreter.inspection import Inspector
from pycause.interpreter.instance import START, is_guess
from pycause.property.history import Trace
from pycause.spec.model import Record, Spec


class Incident:
    """The explanations of all threads, with what holds between threads, and an order of steps."""

    def __init__(self, spec: Spec, progress: Callable[[Incident, int], None]) -> None:
        """`progress` hears now and then how many records are done."""
        self.spec, self.index = spec, RecordIndex(spec)
        self.steps, self.origin = self.index.steps, self.index.origin
        self.explanations = self.index.explanations
        self.deviations: list[Fault] = []
        self.sequences = dict(self.index.own)  # With the presumed receives.
        self.after: dict[int, tuple[int, ...]] = {}
        # Whether replays show what norms do in private, and the numbers of those steps.
        self.is_private, self.private_steps = False, dict[tuple[object, ...], int]()
        self._taken: set[int] = set()  # Sends that were paired again.
        inspector, done, final = Inspector(), 0, 0

        def report(at: int, deviations: Sequence[Fault]) -> None:
            self.deviations[final:] = deviations
            progress(self, done + at)

        for name in self._callees_first():
            own = self.index.own[name]
            if self.index.is_run(name):
                found = self.explanations[name] = explain(self.index, name, inspector, report)
                self.deviations[final:] = found.deviations
                final = len(self.deviations)
                self.after |= found.after
                if found.presumed:
                    self.sequences[name] = _with_presumed(own, found.presumed)
                    self._pair_again(name, found.presumed)
            done += len(own)
            progress(self, done)
        by_name = self.explanations
        self.explanations = {name: by_name[name] for name in spec.threads if name in by_name}
        self.disputes: list[Fault] = []
        self.intercepted: set[int] = set()  # Sends that only a thread other than the addressee got.
        self._check_receives()
        self.order: Sequence[int] = range(self.index.count)
        if self.after or any(each.presumed for each in self.explanations.values()):
            self._reorder(range(len(self.steps)), {})

    def _callees_first(self) -> list[str]:
        """Records without requests show a reply only once its sender's are explained."""
        index, names = self.index, [*self.spec.threads]
        callers = {n for n in names if index.is_run(n) and "call" in index.norm(n).kinds}
        return [n for n in names if n not in callers] + [n for n in names[::-1] if n in callers]

    def _pair_again(self, name: str, presumed: list[tuple[int, int]]) -> None:
        """Where a presumed receive comes before its send, equal messages move up by one."""
        steps, index = self.steps, self.index
        for receive, step in presumed:
            if index.comes_after(send := steps[receive].send or 0, step):
                receives = index.copies(steps[send], self.sequences[name])
                sends = sorted(steps[each].send or 0 for each in receives)
                pairs = list(zip(sends, receives, strict=True))
                if not any(index.comes_after(*e) for e in pairs if e[1] < index.count):
                    self._taken.update(sends)
                    for send, each in pairs:
                        steps[each] = steps[each]._replace(send=send)

    def _check_receives(self) -> None:
        entries, threads = self.index.entries, self.spec.threads
        for step, record in enumerate(entries):
            if (send := record.send) is None:
                if record.kind == "recv" and record.peer is not None:
                    self.disputes.append(Fault(record.thread, "dispute", step, step))
            elif (meant := entries[send].peer) != record.thread and meant in threads:
                fault = Fault(record.thread, "unprompted", step, step)
                fault.reason = f"it was meant for {meant}"
                if record.thread in self.explanations:
                    self.deviations.append(fault)
                self.intercepted.add(send)
        if gaps := self.index.gaps:  # Then a send may be missing in good faith.
            paired = ((step, r) for step, r in enumerate(entries) if r.send is not None)
            first = {(r.thread, r.peer): step for step, r in reversed([*paired])}
            self.disputes = [
                each
                for each in (self.disputes if gaps == "start" else ())
                if first.get((each.thread, entries[each.step].peer), each.step) < each.step
            ]
        for record in entries if self.intercepted else ():
            if record.send in self.intercepted and entries[record.send].peer == record.thread:
                self.intercepted.remove(record.send)

    def trace(self) -> Trace:
        return Trace(self.steps, self.order, self.after, self.index.skew)

    def _reorder(self, priority: Sequence[int], wishes: Mapping[int, tuple[int, ...]]) -> None:
        wishes = {s: (*self.after.get(s, ()), *wishes.get(s, ())) for s in (*self.after, *wishes)}
        self.order = linear_order(self.steps, [*self.sequences.values()], priority, wishes)
        vars(self).pop("rank", None)
        rank = self.rank
        self.after = {s: tuple(e for e in at if rank[e] < rank[s]) for s, at in self.after.items()}
        for step in range(self.index.count, len(self.steps)):
            if (send := self.steps[step].send) is not None and 0 <= rank[step] < rank[send]:
                self.steps[step] = self.steps[step]._replace(send=None)

    def compact(self) -> None:
        """Copy the records in their order, so that many replays read memory front to back."""
        for step in self.order:
            self.steps[step] = tuple.__new__(Record, self.steps[step])

    def order_for_replays(self, last: Collection[int], first: Iterable[int] = ()) -> None:
        """By time. Else the past of deviations and of `first` comes first, and of `last` last."""
        wishes = {receive: (send,) for receive, send in self.substitutes.items()}
        if self.index.is_timed:
            times = [each.time for each in self.steps]
            for record in reversed(self.steps):
                if record.send is not None and self.steps[record.send].time is None:
                    times[record.send] = record.time
            self._reorder([each or 0 for each in times], wishes)
            return
        places = sorted(self._places_of_faults(), reverse=True)
        # What comes between a thread's deviations may be due to the first, so it waits for that.
        earliest = {self.steps[step].thread: step for step in places}.values()
        early = [*earliest, *self.substitutes.values()]
        priority = [2] * len(self.steps)
        for value, ends in ((3, last), (1, set(places).difference(early)), (0, early), (-1, first)):
            for step in self.past(ends):
                priority[step] = value
        self._reorder(priority, wishes)

    def _places_of_faults(self) -> Iterator[int]:
        """An omission's is the last action that its reaction makes before it, or the receive."""
        made = defaultdict(list)
        for name in {each.thread for each in self.deviations if each.kind == "omission"}:
            for step, expected in self.explanations[name].matches.items():
                made[name, expected.key].append((expected.serial, step))
        for each in (*self.deviations, *self.disputes):
            serial = each.expected.serial if each.expected and each.kind == "omission" else 0
            before = (step for at, step in made.get((each.thread, each.step), ()) if at < serial)
            if (place := max(before, default=each.step)) != START:
                yield place

    def past(self, ends: Iterable[int]) -> list[int]:
        """These steps and those before them, by threads, messages and `earlier`."""
        steps, after, order, found = self.steps, self.after, self.order, list[int]()
        wanted, threads = set[int | None](ends), set[str]()
        count = sum(map(bool, self.sequences.values()))
        for at in reversed(range(len(order)) if wanted else ()):
            if (record := steps[step := order[at]]).thread in threads or step in wanted:
                threads.add(record.thread)
                if len(threads) == count:
                    return [*found, *order[: at + 1]]
                found.append(step)
                wanted.add(record.send)
                if step in after:
                    wanted.update(after[step])
        return found

    @cached_property
    def rank(self) -> list[int]:
        """Each step's position in the order. `START` has the last item, and comes before all."""
        rank = [-1] * (len(self.steps) + 1)
        for at, step in enumerate(self.order):
            rank[step] = at
        return rank

    def position(self, name: str, rank: int) -> int:
        """How many of a thread's steps come before a rank."""
        return bisect_left(self.sequences[name], rank, key=self.rank.__getitem__)

    def private_owner(self, step: int) -> str:
        return next(str(own[0]) for own, number in self.private_steps.items() if number == step)

    @cached_property
    def guessed(self) -> set[int]:
        """The steps on which a norm tests something that the gaps hide."""
        found = self.explanations.values() if self.index.gaps else ()
        return {each[0] for own in found for each in own.script if is_guess(each)}

    @cached_property
    def lost(self) -> list[int]:
        """The sends to threads that were not received, nor presumed to be."""
        found = self.explanations.values()
        presumed = {self.steps[step].send for each in found for step, _ in each.presumed}
        presumed |= self._taken
        some = (own for peer, own in self.index.unreceived.items() if peer in self.spec.threads)
        return sorted(step for own in some for step in own if step not in presumed)

    @cached_property
    def substitutes(self) -> dict[int, int]:
        """For a disputed receive, the lost message of that type that its sender recorded."""
        steps, type_of, found = self.steps, self.index.type_of, {}
        spare = defaultdict(list)
        for send in self.lost if self.disputes else ():
            record = steps[send]
            spare[record.thread, record.peer, type_of("", record.value)].append(send)
        for each in self.disputes:
            record = steps[each.step]
            sends = spare.get((record.peer or "", record.thread, type_of("", record.value)))
            if sends and not self.index.comes_after(sends[0], each.step):
                found[each.step] = sends.pop(0)
        return found

    @cached_property
    def mishaps(self) -> list[Fault]:
        steps, seen = self.steps, set()
        found = [each for name in self.explanations for each in self.late(name)]
        due = {each.step: each.during for each in found}
        found += [Fault(steps[s].thread, "lost", s, due.get(s, s)) for s in self.lost]
        for step in self.order:
            if (send := steps[step].send) is not None and steps[send].file is not None:
                if (send, steps[step].thread) in seen:
                    found.append(Fault(steps[step].thread, "duplicate", step, step))
                seen.add((send, steps[step].thread))
        return found

    def late(self, name: str) -> Iterator[Fault]:
        """The actions that were overtaken, and matched afterwards."""
        found, rank = self.explanations[name], self.rank
        latest: dict[tuple[object, ...], tuple[int, int, int]] = {}  # In the norm's order, by peer.
        for step in self.sequences[name] if found.matches else ():
            record, key, expected = self.steps[step], self.origin[step], found.matches.get(step)
            if key is None:
                continue
            place = (rank[expected.during], expected.serial) if expected else (rank[key], 0)
            scope = record.request if found.norm.has_handlers else None
            own, anything = (scope, record.kind, record.peer), (scope,)
            ahead = latest.get(anything if record.kind == "event" else own)
            if expected and ahead and place < ahead[:2]:
                late = name, "late", step, expected.during, found.norm.sites[expected.site]
                yield Fault(*late, expected, overtaker=ahead[2])
            for each in (own, anything):
                latest[each] = max(latest.get(each, (*place, step)), (*place, step))


def _with_presumed(own: list[int], presumed: list[tuple[int, int]]) -> list[int]:
    before = defaultdict(list)
    for receive, step in presumed:
        before[step].append(receive)
    return [each for step in own for each in (*before.get(step, ()), step)]


def linear_order(
    steps: Sequence[Record],
    sequences: Sequence[Sequence[int]],
    priority: Sequence[int],
    wishes: Mapping[int, tuple[int, ...]],
) -> list[int]:
    """The steps of each thread's sequence, least priority first, and ties by thread.

    A step also waits for those that it `wishes` to come after, unless that makes a cycle. So does
    a receive without a file for its send.
    """
    done, order = bytearray(len(steps)), list[int]()
    reached, waiting = [0] * len(sequences), dict[int, list[int]]()
    impatient: set[int] = set()
    ready = [(priority[own[0]], thread) for thread, own in enumerate(sequences) if own]
    heapify(ready)
    while ready or waiting:
        if not ready:
            heads = ((sequences[t][reached[t]], t, s) for s, some in waiting.items() for t in some)
            wishing = (e for e in heads if e[2] != steps[e[0]].send or not steps[e[0]].file)
            step, thread, awaited = min(wishing, key=lambda each: (priority[each[0]], each[1]))
            waiting[awaited].remove(thread)
            if not waiting[awaited]:
                del waiting[awaited]
            impatient.add(step)
            ready.append((priority[step], thread))
        thread = heappop(ready)[1]
        own = sequences[thread]
        for at in range(reached[thread], len(own)):
            step = own[at]
            if ready and (priority[step], thread) > ready[0]:
                heappush(ready, (priority[step], thread))
                break
            needed = steps[step].send
            if needed is None or done[needed]:
                needed = None
                if step in wishes and step not in impatient:
                    needed = next((each for each in wishes[step] if not done[each]), None)
            elif step in impatient and not steps[step].file:
                needed = None
            if needed is not None:
                waiting.setdefault(needed, []).append(thread)
                break
            done[step] = True
            order.append(step)
            if step in waiting:
                for other in waiting.pop(step):
                    heappush(ready, (priority[sequences[other][reached[other]]], other))
        reached[thread] = at
    return order
