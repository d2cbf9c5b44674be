"""A cause as records: the steps between them left out, and like messages folded into one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Container, Hashable, Iterable, Sequence
from functools import cache, partial
from itertools import groupby
from typing import NamedTuple

from pycause.blame.reasons import Reasons
from pycause.language.values import Compound, Value, compound, show
from pycause.reports.threads import ranged
from pycause.results.result import ActualCause, Result
from pycause.runs.naming import Naming, line_of
from pycause.runs.run import Run
from pycause.spec.model import Record

_ANY = "_"
_SENDER = "self"
_DEEPEST = 4  # How far into a message to look for what varies.
_LONGEST_VALUE = 400
_LONGEST_CHAIN = 4
_MOST_NAMES = 4

_Likeness = Callable[[Value, str | None], Hashable]  # Of a message and its sender.


class Occurrence(NamedTuple):
    """A message with its receipt, an input, a send that the cause does not deliver, or an event."""

    kind: str  # message, input, send or event.
    steps: tuple[int, ...]  # Its recorded steps, the send first.
    source: str | None
    target: str | None
    value: Value


class Bundle(NamedTuple):
    """Like occurrences, told as one."""

    occurrences: tuple[Occurrence, ...]
    sources: tuple[str, ...]
    targets: tuple[str, ...]
    value: str  # With `self` for each sender's name, and `_` where they differ otherwise.
    quorum: str  # Such as "21 of the 24 that each received".
    off_norm: tuple[str, ...]  # The threads whose part in it is.
    lines: tuple[int, ...]  # Those of the norms that led to it.
    places: str  # Its records, or the first of them. Those off the norm come first.
    more: int  # How many records `places` leaves out.
    guise: str  # A name that the sender took, or whom the message was meant for.

    @property
    def kind(self) -> str:
        return self.occurrences[0].kind

    @property
    def sentence(self) -> str:
        sources, targets = few(self.sources), few(self.targets)
        if self.kind == "event":
            text = f"{sources} marked {self.value}"
        elif self.kind == "input":
            text = f"{targets} received {self.value} from {sources or 'outside'}"
        else:
            text = f"{sources} sent {self.value} to {targets}"
        text += f" ({self.guise})" * bool(self.guise) + f": {self.quorum}" * bool(self.quorum)
        return text + f"; {self.fault}" * bool(self.off_norm)

    @property
    def fault(self) -> str:
        if not self.off_norm:
            return ""
        is_all = self.off_norm == self.sources
        return "off the norm" if is_all else f"off the norm for {few(self.off_norm)}"


def few(names: Sequence[str]) -> str:
    """The names, if they are soon said, and else their number."""
    text = ranged(names, _MOST_NAMES + 1)
    return (
        text
        if text.count(", ") < _MOST_NAMES and not text.endswith(" more")
        else f"{len(names):,} threads"
    )


def telling_cause(result: Result) -> ActualCause | None:
    """The cause that shows the most blamed threads at fault."""
    shown = Counter(g.witness for own in result.threads.values() for g in own.grounds)
    best = next((at for at, _ in shown.most_common() if at is not None), None)
    return next(iter(result.firm_causes), None) if best is None else result.witnesses[best]


def off_norm_steps(result: Result) -> dict[tuple[str, str], str]:
    """By a step's label and a thread, why that thread's part in it was off the norm."""
    run = result.run
    if run and not result.violated and run.conduct:
        reasons, own = Reasons(run), run.conduct.items()
        said = {(name, o.line): reasons.instead(o) for name, each in own for o in each.off_norm}
        ends = ((step.label, step.actions[0]) for step in run.steps)
        return {
            (label, a.thread): why for label, a in ends if (why := said.get((a.thread, a.line)))
        }
    return {
        (each.step, each.thread): each.norm if each.kind == "act" else f"`{each.norm}` forbids it"
        for each in result.deviations
        if each.step and each.kind != "omission"
    }


def excerpt(bundles: Sequence[Bundle], most: int) -> list[int]:
    """Of too many: the off-norm ones, the first and the last."""
    every, third = range(len(bundles)), most // 3
    if len(bundles) <= most:
        return list(every)
    off_norm = [at for at in every if bundles[at].off_norm]
    return sorted({*every[:third], *off_norm[:third], *every[-third:]})


class Quorums:
    def __init__(self, result: Result) -> None:
        assert result.run is not None
        self._run: Run = result.run
        self._naming, self.off_norm = Naming(result.run), off_norm_steps(result)
        self._rank = {name: at for at, name in enumerate(result.run.spec.threads)}
        self._unsigned = cache(_unsigned)
        self._received: dict[str, list[Record]] = {}
        for step in result.run.steps:
            if step.record and step.record.kind == "recv":
                self._received.setdefault(step.record.thread, []).append(step.record)

    def occurrences(self, labels: Container[str]) -> list[Occurrence]:
        own = [(at, s) for at, s in enumerate(self._run.steps) if s.record and s.label in labels]
        delivered, found = {step.send for _, step in own}, []
        for at, (_, _, send, record) in own:
            assert record is not None
            thread, kind, value, peer = record[:4]
            if kind == "recv":
                kind, steps = ("input", (at,)) if send is None else ("message", (send, at))
                found.append(Occurrence(kind, steps, peer, thread, value))
            elif at not in delivered:
                found.append(Occurrence(kind, (at,), thread, peer, value))
        return found

    def bundles(self, occurrences: Sequence[Occurrence], most: int) -> list[Bundle]:
        """Folded no further than it takes to have `most`. There may still be more."""
        like: _Likeness = self._unsigned
        groups = [list(group) for _, group in groupby(occurrences, partial(_key, like))]
        if len(groups) > most // 2:
            groups = _grouped(occurrences, like)
        groups = self._by_conduct(each for group in groups for each in _unless_unlike(group))
        if len(groups) > most:
            groups = self._by_conduct(_grouped(occurrences, like := _same_type))

        @cache
        def received(thread: str) -> Counter[Hashable]:
            return Counter(like(each.value, each.peer) for each in self._received[thread])

        def bundle(group: list[Occurrence]) -> Bundle:
            message = like(group[0].value, group[0].source)
            return self._bundle(group, _quorum(group, lambda thread: received(thread)[message]))

        return [bundle(group) for group in groups]

    def _is_off_norm(self, at: int) -> bool:
        step = self._run.steps[at]
        return (step.label, step.actions[0].thread) in self.off_norm

    def _by_conduct(self, groups: Iterable[list[Occurrence]]) -> list[list[Occurrence]]:
        """A row's mark would accuse, and its norm line vouch for, every thread folded into it."""
        parts: dict[Hashable, list[Occurrence]] = {}
        for number, group in enumerate(groups):
            for each in group:
                key = number, each.source in self._run.conduct, *map(self._is_off_norm, each.steps)
                parts.setdefault(key, []).append(each)
        return list(parts.values())

    def _bundle(self, group: Sequence[Occurrence], quorum: str) -> Bundle:
        own = sorted({at for each in group for at in each.steps})
        # A row leads with a record that is at fault, even if that is the receipt.
        own.sort(key=self._is_off_norm, reverse=True)
        steps = [self._run.steps[at] for at in own]
        off_norm = [self._run.steps[at].actions[0].thread for at in own if self._is_off_norm(at)]
        threads = self._run.spec.threads
        locations = {
            action.statement.location
            for step in (self._run.steps[each.steps[0]] for each in group)
            if (action := step.actions[0]).statement.location != threads[action.thread].location
        }
        places = [self._naming.record(s.record) for s in steps if s.record and s.record.file]
        values = {each.value for each in group}
        if len(values) > 1:
            values = {self._unsigned(each.value, each.source) for each in group}
        value = show(_common(values), _LONGEST_VALUE)
        return Bundle(
            tuple(group),
            self._ordered(each.source for each in group),
            self._ordered(each.target for each in group),
            self._naming.text(value),
            quorum,
            self._ordered(off_norm),
            tuple(sorted(map(line_of, locations))),
            *_places(list(dict.fromkeys(places))),
            guises.pop() if len(guises := set(map(self._guise, group))) == 1 else "",
        )

    def _guise(self, occurrence: Occurrence) -> str:
        sent, received = (self._run.steps[occurrence.steps[at]].record for at in (0, -1))
        if occurrence.kind != "message" or sent is None or received is None:
            return ""
        words = [f"as {received.alias}"] * bool(received.alias)
        return ", ".join(words + [f"meant for {sent.peer}"] * (sent.peer != received.thread))

    def _ordered(self, names: Iterable[str | None]) -> tuple[str, ...]:
        return tuple(sorted(filter(None, set(names)), key=lambda n: (self._rank.get(n, -1), n)))


def _key(like: _Likeness, each: Occurrence) -> Hashable:
    return each.kind, like(each.value, each.source)


def _grouped(occurrences: Iterable[Occurrence], like: _Likeness) -> list[list[Occurrence]]:
    alike: dict[Hashable, list[Occurrence]] = {}
    for each in occurrences:
        alike.setdefault(_key(like, each), []).append(each)
    return list(alike.values())


def _unless_unlike(group: list[Occurrence]) -> list[list[Occurrence]]:
    """Two rivals that each name themselves are no quorum, nor is a message that is passed along."""
    if len({each.value for each in group}) == 2:
        return _grouped(group, lambda value, _: value)
    sources, targets = {each.source for each in group}, {each.target for each in group}
    is_chain = len(sources) == len(targets) == len(group) <= _LONGEST_CHAIN
    return [[each] for each in group] if is_chain else [group]


def _same_type(value: Value, sender: str | None) -> Hashable:
    if isinstance(value, Compound):
        return value.name, len(value.arguments)
    return value if isinstance(value, str) else int


def _unsigned(value: Value, sender: str | None, depth: int = _DEEPEST) -> Value:
    """Votes that differ only in the voter's name are the same message."""
    if isinstance(value, Compound) and depth:
        return compound(value.name, tuple(_unsigned(a, sender, depth - 1) for a in value.arguments))
    return _SENDER if value == sender else value


def _common(values: set[Value], depth: int = _DEEPEST) -> Value:
    if len(values) == 1:
        return next(iter(values))
    terms = [each for each in values if isinstance(each, Compound)]
    if not depth or len(terms) < len(values) or len({_same_type(t, None) for t in terms}) > 1:
        return _ANY
    columns = zip(*(each.arguments for each in terms), strict=True)
    return compound(terms[0].name, tuple(_common(set(each), depth - 1) for each in columns))


def _quorum(group: Sequence[Occurrence], received: Callable[[str], int]) -> str:
    used = Counter(o.target for o in group if o.target and o.kind in ("message", "input"))
    most = max(used.values(), default=0)
    if most < 2 or most == max(map(received, used)) == 2:
        return ""
    who = "each" if len(used) > 1 else "it"
    return f"{_span(used.values())} of the {_span(map(received, used))} that {who} received"


def _span(counts: Iterable[int]) -> str:
    ordered = sorted(counts)
    return f"{ordered[0]:,}" + f" to {ordered[-1]:,}" * (ordered[-1] > ordered[0])


def _places(places: Sequence[str]) -> tuple[str, int]:
    if len(places) > 2:
        return places[0], len(places) - 1
    stems = {place.rstrip("0123456789") for place in places}
    if len(places) == 2 and len(stems) == 1:
        return f"{places[0]}, {places[1].removeprefix(stems.pop())}", 0
    return ", ".join(places), 0
