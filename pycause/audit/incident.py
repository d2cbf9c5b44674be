"""All threads' records, explained: what every replay of them starts from."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate

from pycause.audit.conformance import explain
from pycause.audit.ordering import linear_order
from pycause.audit.recording import Departure, Recording
from pycause.interpreter.inspection import Inspector
from pycause.interpreter.instance import START, is_guess
from pycause.property.history import GONE, Trace
from pycause.spec.model import Record, Spec

_NO_LINK: tuple[list[int], list[int], list[int]] = [], [], []


class _Places(dict[int, Record]):
    """What is left of each step when a replay does not make it."""

    def __init__(self, steps: Sequence[Record]) -> None:
        self._steps = steps

    def __missing__(self, step: int) -> Record:
        record = self._steps[step]
        self[step] = tuple.__new__(Record, (record[0], GONE, *record[2:8], None, *record[9:]))
        return self[step]


class Incident:
    def __init__(self, spec: Spec, progress: Callable[[Incident, int], None]) -> None:
        """`progress` hears now and then how many records are done."""
        self.spec, self.recording = spec, Recording(spec)
        self.steps, self.origin = self.recording.steps, self.recording.origin
        self.gone = _Places(self.steps)
        self.explanations = self.recording.explanations
        self.departures: list[Departure] = []
        self.sequences = dict(self.recording.own)  # With the presumed receives.
        self.after: dict[int, tuple[int, ...]] = {}
        # Whether replays show what norms do in private, and the numbers of those steps.
        self.is_private, self.private_steps = False, dict[tuple[object, ...], int]()
        self._taken: set[int] = set()  # Sends that were paired again.
        inspector, done, final = Inspector(), 0, 0

        def report(at: int, departures: Sequence[Departure]) -> None:
            self.departures[final:] = departures
            progress(self, done + at)

        for name in self._callees_first():
            own = self.recording.own[name]
            if self.recording.is_run(name):
                found = self.explanations[name] = explain(self.recording, name, inspector, report)
                self.departures[final:] = found.departures
                final = len(self.departures)
                self.after |= found.after
                if found.presumed:
                    self.sequences[name] = _with_presumed(own, found.presumed)
                    self._pair_again(name, found.presumed)
            done += len(own)
            progress(self, done)
        self.explanations = {
            n: self.explanations[n] for n in spec.threads if n in self.explanations
        }
        self.disputes: list[Departure] = []
        self.intercepted: set[int] = set()  # Sends that only a thread other than the addressee got.
        self._check_receives()
        self.order: Sequence[int] = range(self.recording.count)
        if self.after or any(each.presumed for each in self.explanations.values()):
            self._reorder(range(len(self.steps)), {})

    def _callees_first(self) -> list[str]:
        """Records without requests show a reply only once its sender's are explained."""
        recording, names = self.recording, [*self.spec.threads]
        callers = {n for n in names if recording.is_run(n) and "call" in recording.norm(n).kinds}
        return [n for n in names if n not in callers] + [n for n in names[::-1] if n in callers]

    def _pair_again(self, name: str, presumed: list[tuple[int, int]]) -> None:
        """Where a presumed receive comes before its send, equal messages move up by one."""
        steps, recording = self.steps, self.recording
        for receive, step in presumed:
            if recording.comes_after(send := steps[receive].send or 0, step):
                receives = recording.copies(steps[send], self.sequences[name])
                sends = sorted(steps[each].send or 0 for each in receives)
                pairs = list(zip(sends, receives, strict=True))
                if not any(recording.comes_after(*e) for e in pairs if e[1] < recording.count):
                    self._taken.update(sends)
                    for send, each in pairs:
                        steps[each] = steps[each]._replace(send=send)

    def _check_receives(self) -> None:
        entries, threads = self.recording.records.entries, self.spec.threads
        for step, record in enumerate(entries):
            if (send := record[8]) is None:
                if record[1] == "recv" and record[3] is not None:
                    self.disputes.append(Departure(record[0], "dispute", step, step))
            elif (meant := entries[send][3]) != record[0] and meant in threads:
                fault = Departure(record[0], "unprompted", step, step)
                fault.reason = f"it was meant for {meant}"
                self.departures += [fault] * (record[0] in self.explanations)
                self.intercepted.add(send)
        if gaps := self.recording.records.gaps:  # Then a send may be missing in good faith.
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
        return Trace(self.steps, self.order, self.after, self.recording.records.skew)

    def _reorder(self, priority: Sequence[int], wishes: Mapping[int, tuple[int, ...]]) -> None:
        wishes = {s: (*self.after.get(s, ()), *wishes.get(s, ())) for s in (*self.after, *wishes)}
        self.order = linear_order(self.steps, [*self.sequences.values()], priority, wishes)
        for name in ("rank", "_links"):
            vars(self).pop(name, None)
        rank = self.rank
        self.after = {s: tuple(e for e in at if rank[e] < rank[s]) for s, at in self.after.items()}
        for step in range(self.recording.count, len(self.steps)):
            if (send := self.steps[step].send) is not None and 0 <= rank[step] < rank[send]:
                self.steps[step] = self.steps[step]._replace(send=None)

    def compact(self) -> None:
        """Copy the records in their order, so that many replays read memory front to back."""
        for step in self.order:
            self.steps[step] = tuple.__new__(Record, self.steps[step])

    def order_for_replays(self, last: Collection[int], first: Iterable[int] = ()) -> None:
        """By time. Else the past of deviations and of `first` comes first, and of `last` last."""
        wishes = {receive: (send,) for receive, send in self.substitutes.items()}
        if self.recording.is_timed:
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
        for name in {each.thread for each in self.departures if each.kind == "omission"}:
            for step, expected in self.explanations[name].matches.items():
                made[name, expected.key].append((expected.serial, step))
        for each in (*self.departures, *self.disputes):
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
            if (record := steps[step := order[at]])[0] in threads or step in wanted:
                threads.add(record[0])
                if len(threads) == count:
                    return [*found, *order[: at + 1]]
                found.append(step)
                wanted.add(record[8])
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
    def consulted(self) -> set[str]:
        """The threads whose events an `earlier` may ask about."""
        asking = (name for name, each in self.explanations.items() if each.norm.asks_earlier)
        return {each for own in set(map(self.recording.fellows, asking)) for each in own}

    @cached_property
    def guessed(self) -> set[int]:
        """The steps on which a norm tests something that the gaps hide."""
        found = self.explanations.values() if self.recording.records.gaps else ()
        return {each[0] for own in found for each in own.script if is_guess(each)}

    @cached_property
    def lost(self) -> list[int]:
        """The sends to threads that were not received, nor presumed to be."""
        found = self.explanations.values()
        presumed = {self.steps[step].send for each in found for step, _ in each.presumed}
        presumed |= self._taken
        some = (own for peer, own in self.recording.unreceived.items() if peer in self.spec.threads)
        return sorted(step for own in some for step in own if step not in presumed)

    @cached_property
    def substitutes(self) -> dict[int, int]:
        """For a disputed receive, the lost message of that type that its sender recorded."""
        steps, type_of, found = self.steps, self.recording.type_of, {}
        spare = defaultdict(list)
        for send in self.lost if self.disputes else ():
            record = steps[send]
            spare[record.thread, record.peer, type_of("", record.value)].append(send)
        for each in self.disputes:
            record = steps[each.step]
            sends = spare.get((record.peer or "", record.thread, type_of("", record.value)))
            if sends and not self.recording.comes_after(sends[0], each.step):
                found[each.step] = sends.pop(0)
        return found

    @cached_property
    def lost_equals(self) -> dict[tuple[object, ...], list[int]]:
        """By sender, addressee and value."""
        found: dict[tuple[object, ...], list[int]] = defaultdict(list)
        for send in self.lost:
            found[self.steps[send].thread, self.steps[send].peer, self.steps[send].value].append(
                send
            )
        return dict(found)

    @cached_property
    def missed(self) -> set[object]:
        """The threads that received some message of which another copy to them was lost."""
        return {peer for _, peer, _ in self.lost_equals.keys() - self.always_lost}

    @cached_property
    def always_lost(self) -> set[tuple[object, ...]]:
        """Those of `lost_equals` of which no copy arrived."""
        found, lost = set(self.lost_equals), set(self.lost)
        for step, record in enumerate(self.steps if found else ()):
            if record[1] == "send" and step not in lost:
                found.discard((record[0], record[3], record[2]))
        return found

    @cached_property
    def _links(self) -> dict[str, dict[str, tuple[list[int], list[int], list[int]]]]:
        return {}

    def in_flight(self, sender: str, receiver: str, now: int) -> Iterator[int]:
        """The receives after a rank of what was sent on a link up to it."""
        steps, rank = self.steps, self.rank
        if receiver not in self._links:
            pairs = defaultdict(list)
            for step in self.sequences[receiver]:
                if (send := steps[step][8]) is not None:
                    pairs[steps[send][0]].append((rank[send], step))
            self._links[receiver] = {}
            for name, link in pairs.items():
                link.sort()
                latest = list(accumulate((rank[step] for _, step in link), max))
                self._links[receiver][name] = [s for s, _ in link], [r for _, r in link], latest
        sent, receives, latest = self._links[receiver].get(sender, _NO_LINK)
        for at in reversed(range(bisect_left(sent, now + 1))):
            if latest[at] <= now:
                return
            if rank[receives[at]] > now:
                yield receives[at]

    @cached_property
    def mishaps(self) -> list[Departure]:
        steps, seen = self.steps, set()
        found = [each for name in self.explanations for each in self.late(name)]
        due = {each.step: each.during for each in found}
        found += [Departure(steps[s].thread, "lost", s, due.get(s, s)) for s in self.lost]
        for step in self.order:
            if (send := steps[step].send) is not None and steps[send].file is not None:
                if (send, steps[step].thread) in seen:
                    found.append(Departure(steps[step].thread, "duplicate", step, step))
                seen.add((send, steps[step].thread))
        return found

    def late(self, name: str) -> Iterator[Departure]:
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
                yield Departure(*late, expected, overtaker=ahead[2])
            for each in (own, anything):
                latest[each] = max(latest.get(each, (*place, step)), (*place, step))


def _with_presumed(own: list[int], presumed: list[tuple[int, int]]) -> list[int]:
    before = defaultdict(list)
    for receive, step in presumed:
        before[step].append(receive)
    return [each for step in own for each in (*before.get(step, ()), step)]
