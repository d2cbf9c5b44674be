"""One thread in a replay, from the first step at which it may differ from its records."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from pycause.audit.blame.baseline import Baseline, RecordedThread
from pycause.audit.conformance.matching import doubt_of
from pycause.audit.conformance.record_index import Fault, milliseconds
from pycause.interpreter.compiled import Norm
from pycause.interpreter.holes import are_alike, filled, has_unknown
from pycause.interpreter.instance import (
    EARLIER,
    START,
    Instance,
    Lookup,
    Output,
    Sighting,
    is_guess,
)
from pycause.language.values import Compound, Value, compound
from pycause.spec.model import OUTSIDE, Record

if TYPE_CHECKING:
    from pycause.interpreter.derivation import Knowledge

# By the key of a reaction, and the shape and key of the event.
Answers: TypeAlias = dict[tuple[int, int, object], bool]


class ReplayState(Protocol):
    """The replay that a thread is in, as far as it has got."""

    baseline: Baseline
    repaired: Collection[Fault]
    steps: Any
    after: dict[int, tuple[int, ...]]
    anchor: int  # The recorded step that it has reached.
    anchors: dict[int, int]
    now: int  # The rank of `anchor`.
    late: set[int]
    lookups: Lookups
    askers: dict[str, ReplayedThread]

    def is_made(self, step: int) -> bool: ...
    def is_kept(self, event: int) -> bool: ...
    def keep(self, step: int) -> None: ...
    def drop(self, step: int) -> None: ...
    def change(self, step: int, value: Value, peer: str | None, output: Output) -> None: ...
    def add(self, name: str, output: Output, step: int | None = None) -> None: ...
    def mark_unsure(self) -> None: ...


class ReplayedThread:
    """As its norm's `Environment`, it gives it what now arrives, and each action its place."""

    is_replay = True

    def __init__(self, replay: ReplayState, recorded: RecordedThread, since: int | None) -> None:
        """Its steps before the rank `since` were as recorded. Without that, it has not started."""
        self.replay, self.recorded, self.name = replay, recorded, recorded.name
        self.instance: Instance | None = None
        self.incident, self.explanation = recorded.incident, recorded.explanation
        self.answers = self.explanation.answers
        self._steps, self._origin = self.incident.steps, self.incident.origin
        self.since = -2 if since is None else since
        self._same: set[int] = set()  # The later reactions that are as recorded too.
        self._planned: dict[int, tuple[Value, str | None, Output]] = {}
        self._following: dict[int, list[tuple[Output, int | None]]] = defaultdict(list)
        self._knowledge: Knowledge | None = None
        position = recorded.incident.position(self.name, self.since)
        if recorded.derived:
            earlier = (self._steps[step] for step in recorded.sequence[:position])
            received = (each.value for each in earlier if each.kind == "recv")
            self._knowledge = recorded.knowledge(received)
        if recorded.is_run:
            is_new = since is None
            self.instance = recorded.instance(self) if is_new else recorded.resumed(self, position)
            repaired = (each for each in self.explanation.deviations if each in replay.repaired)
            self.instance.lifted = {each.forced[0] for each in repaired if each.forced}

    def start(self) -> None:
        if self.instance:
            self.instance.start(self.explanation.start)
            self._plan(self.instance, is_changed=False)

    def receive(self, step: int, record: Record, call: int | None, is_changed: bool) -> None:
        """`call` is the key of the reaction whose call this may answer."""
        if self._knowledge:
            self._knowledge.learn(record.value)
        if instance := self.instance:
            instance.forget()
            if call is None or not instance.answer(call, step, record.value):
                instance.deliver(step, record.value, record.alias or record.peer or OUTSIDE)
            if instance.out or instance.visits or instance.troubles:
                self._plan(instance, is_changed)

    def act(self, step: int, is_left_out: bool) -> None:
        """Reach the place of a recorded action."""
        replay, key = self.replay, self._origin[step]
        if is_left_out:
            replay.drop(step)
        elif key is None:
            self._act_freely(step, self.recorded.of_action.get(step, ()))
        elif step in self._planned:
            replay.change(step, *self._planned.pop(step))
        elif key in self._same or self.is_as_recorded(step):
            replay.keep(step)
        else:
            replay.drop(step)
        if step in self._following:
            for output, own in self._following.pop(step):
                replay.add(self.name, output, own)

    def is_as_recorded(self, step: int) -> bool:
        """Whether an action of the norm that has yet to be reached will be made unchanged."""
        if step in self._planned:
            return self._planned[step][0] == self._steps[step].value
        rank = self.incident.rank[self.recorded.made_during(step)]
        return rank < self.since or self._origin[step] in self._same

    def _act_freely(self, step: int, faults: Sequence[Fault]) -> None:
        replay, record, instance = self.replay, self._steps[step], self.instance
        label = self.explanation.permitted.get(step)
        if label is None or instance is None:
            knowledge = self._knowledge if step in self.recorded.derived else None
            if knowledge is None or knowledge.can_derive(record.value):
                replay.keep(step)
                return
            if not knowledge.is_exact:
                replay.mark_unsure()
            replay.drop(step)
            return
        instance.forget()
        is_made = instance.permit(label, step, record.value, record.peer)
        if instance.troubles:
            broken = {site for e in faults if e not in replay.repaired for site in e.broken}
            unmet = (each.question[2] for each in instance.troubles if each.kind == "unmet")
            is_made = broken.issuperset(unmet)
        if is_made:
            replay.keep(step)
            if instance.out or instance.visits or instance.troubles:
                self._plan(instance, is_changed=False)
        else:
            instance.go_back(0)
            replay.drop(step)

    def _plan(self, instance: Instance, is_changed: bool) -> None:
        """Give each of the norm's outputs its place."""
        replay, outputs = self.replay, instance.out
        if instance.visits or instance.troubles:
            self._report(instance)
        if not outputs:
            return
        key = outputs[0][4]
        places = self.recorded.counterparts.get(key, ())
        if len(places) == len(outputs) and key == replay.anchor and not replay.late:
            steps = self._steps  # The usual case: the reaction is just as it was recorded.
            for step, (kind, value, peer, _, _, _) in zip(places, outputs):  # noqa: B905
                record = steps[step]
                if record.value != value or record.peer != peer or record.kind != kind:
                    break
            else:
                if key not in self.recorded.of_reaction and outputs[-1][4] == key:
                    self._same.add(key)
                    return
        previous, own = None, set[int]()  # The place of the last output that has one, and all.
        outstanding = [*self.recorded.outstanding(replay.now)]
        is_endless = instance.troubles and any(e.kind == "endless" for e in instance.troubles)
        for key, group in groupby(outputs, itemgetter(4)):
            pairs = self._pairs(key, list(group))
            while is_endless and pairs and pairs[-1][1] is None:
                pairs.pop()  # It runs only as far as the records need.
            for output, partner in pairs:
                if type(partner) is int and partner not in replay.late:
                    self._planned[partner] = *self._as_made(output, partner, is_changed), output
                    previous = partner
                    own.add(partner)
                elif isinstance(partner, Fault):
                    continue
                elif (behind := self._place_for(output, outstanding, previous, own)) is None:
                    replay.add(self.name, output, partner)
                else:
                    self._following[behind].append((output, partner))
                    previous = behind

    def _place_for(
        self, output: Output, outstanding: list[int], previous: int | None, own: set[int]
    ) -> int | None:
        """The place after which a new action is made, so as to overtake nothing. None for now."""
        rank, peer = self.incident.rank, addressee(output[2])
        for step in outstanding:
            if previous is not None and rank[step] <= rank[previous]:
                break
            record = self._steps[step]
            is_due = step in self._planned or self.is_as_recorded(step)
            is_ahead = record.kind == "event" or record.peer == peer or step in self._following
            if is_due and is_ahead and step not in own and step not in self.recorded.passed:
                return step
        return previous

    def _report(self, instance: Instance) -> None:
        """Tell the replay what the run found out, and what it had to guess."""
        is_stuck = instance.troubles and doubt_of(instance.troubles)
        is_new_trouble = is_stuck and instance.key not in self.explanation.troubled
        if is_new_trouble or any(is_guess(question) for question, _ in instance.open):
            self.replay.mark_unsure()
        for question, answer in instance.decided.items():
            if question[1] == EARLIER:
                self.replay.lookups.note(self.name, question[0], answer)

    def _pairs(self, key: int, outputs: list[Output]) -> list[tuple[Output, Any]]:
        """Each with its counterpart, the omission that leaves it out again, or None."""
        recorded, replay, index = self.recorded, self.replay, self.incident.index
        rank, slots = recorded.incident.rank, list[tuple[Any, Any]]()
        faults = recorded.of_reaction.get(key, ())
        meant = {each.step: each.expected for each in faults if each.kind == "value"}
        for step in recorded.counterparts.get(key, ()):
            if rank[step] > replay.now and step not in self._planned:
                slots.append((meant.get(step) or self._steps[step][1:4], step))
        omitted = (e for e in faults if e.kind == "omission" and e not in replay.repaired)
        slots += [(each.expected, each) for each in omitted]
        partners: list[Any] = [None] * len(outputs)

        def is_equal(output: Output, slot: Any) -> bool:
            return bool(output[:2] == slot[:2])

        def is_alike(output: Output, slot: Any) -> bool:
            (kind, value), other = output[:2], slot[1]
            if index.type_of(kind, value) == index.type_of(slot[0], other):
                return True
            return kind == slot[0] and has_unknown(value) and filled(value, other) == other

        fits: Callable[[Output, Any], bool]
        for fits in (is_equal, is_alike) if slots else ():
            for at, output in enumerate(outputs):
                for number, (slot, partner) in enumerate(slots if partners[at] is None else ()):
                    is_meant = output[2] == slot[2] or index.is_for(output[2], slot[2])
                    if is_meant and fits(output, slot):
                        partners[at] = partner
                        del slots[number]
                        break
        # Any reply to a request has the place of its reply.
        for at, output in enumerate(outputs if recorded.replies else ()):
            if partners[at] is None and output[0] == "send" and output[5] in recorded.replies:
                step = recorded.replies[output[5]]
                if rank[step] > replay.now and step not in partners:
                    partners[at] = step
        return list(zip(outputs, partners, strict=True))

    def _as_made(self, output: Output, step: int, is_changed: bool) -> tuple[Value, str | None]:
        """The value and addressee at a place. Fields that were wrong stay so, unless repaired."""
        record, value, peer = self._steps[step], output[1], output[2]
        is_for = self.incident.index.is_for
        for each in self.recorded.of_action.get(step, ()):
            if each.kind == "value" and each.expected and each not in self.replay.repaired:
                value = _with_wrong_fields(value, each.expected.value, record.value)
                peer = peer if is_for(each.expected.peer, record.peer) else record.peer
        if self.instance and self.instance.norm.has_gaps and has_unknown(value):
            value = filled(value, record.value)
            if is_changed:
                self.replay.mark_unsure()
        return value, record.peer if is_for(peer, record.peer) else addressee(peer)

    # The environment.

    def here(self) -> int:
        """The reaction's first record that is not yet called for, or else the current step."""
        assert self.instance is not None
        replay, incident, key = self.replay, self.incident, self.instance.key
        type_of, here = incident.index.type_of, replay.anchor
        made = [type_of(each[0], each[1]) for each in self.instance.out if each[4] == key]
        for step in self.recorded.counterparts.get(key, ()):
            if incident.rank[step] > replay.now:
                here = step
                if (own := type_of(*self._steps[step][1:3])) not in made:
                    break
                made.remove(own)
        return here

    def now(self, instance: Instance) -> Value | None:
        step = self.here() if self.instance else START
        step = next(iter(self.recorded.sequence), START) if step == START else step
        return 0 if step == START else milliseconds(self._steps[step].time)

    def earlier(self, instance: Instance, shape: int, key: object) -> Sighting | None:
        if self.instance is None:  # It is still catching up on the records.
            return None
        here, lookups = self.here(), self.replay.lookups
        return *lookups.answer(self.name, instance.norm, instance.key, shape, key, here), here


def addressee(peer: Any) -> str | None:
    """Of those who may be called, the first."""
    if type(peer) is Compound:
        peer = peer.arguments[0] if peer.arguments and not peer.name else None
    return None if peer is None else str(peer)


def _with_wrong_fields(value: Any, expected: Any, recorded: Any) -> Any:
    if expected == recorded:
        return value
    if not (are_alike(value, expected) and are_alike(value, recorded)):
        return recorded
    fields = map(_with_wrong_fields, value.arguments, expected.arguments, recorded.arguments)
    return compound(value.name, tuple(fields))


class Lookups:
    """`earlier` in a replay.

    A reaction runs at its receive, but looks at the time of its next record. So an answer may rest
    on what is yet to be replayed. Answers are checked at the end, and the wrong ones given anew.
    """

    def __init__(self, replay: ReplayState, answers: Answers) -> None:
        self._replay, self._incident, self._answers = replay, replay.baseline.incident, answers
        self.marked: list[int] = []  # Events that are changed or new.
        self._made: list[tuple[str, int, Lookup]] = []
        self._indexes: dict[object, tuple[int, dict[object, list[int]]]] = {}

    def answer(
        self, name: str, norm: Norm, reaction: int, shape: int, key: object, here: int
    ) -> tuple[bool | None, int | None]:
        """Whether the event was marked, or None if either answer will do; and which event."""
        if (reaction, shape, key) in self._answers:
            return self._answers[reaction, shape, key], None
        replay, index = self._replay, self._incident.index
        recorded = index.marks(name, norm, shape).get(key, ()) if here != START else ()
        truth, event = index.any_earlier(filter(replay.is_kept, recorded), here, replay.is_made)
        if not truth and (new := self._marks(name, norm, shape).get(key)):
            return True, new[0]
        return truth, event

    def note(self, name: str, reaction: int, lookup: Lookup) -> None:
        self._made.append((name, reaction, lookup))
        if lookup.event is not None:
            self._order(lookup.event, lookup.here)

    def corrections(self) -> Answers:
        """For the answers that the rest of the replay has shown to be wrong."""
        replay, incident, found = self._replay, self._incident, Answers()
        index, rank = incident.index, incident.rank
        for name, reaction, (shape, key, truth, witness, here) in self._asked():
            if reaction == START or reaction in replay.anchors or here == reaction:
                continue
            norm = incident.explanations[name].norm
            kept = filter(replay.is_kept, index.marks(name, norm, shape).get(key, ()))
            truths = {event: index.is_earlier(event, here) for event in kept}
            for event in self._marks(name, norm, shape).get(key, ()):
                place = replay.anchors.get(event, event)
                truths[event] = (place != reaction and rank[place] < rank[here]) or None
            sure = next((event for event, each in truths.items() if each), None)
            if sure is not None and not truth:
                found[reaction, shape, key] = True
            elif sure is not None and witness is None and replay.is_made(sure):
                self._order(sure, here)
            elif truth and not index.gaps and set(truths.values()) <= {False}:
                found[reaction, shape, key] = False
        return found

    def _asked(self) -> Iterator[tuple[str, int, Lookup]]:
        """With those of the reactions that were copied from the records."""
        yield from self._made
        for name, thread in self._replay.askers.items():
            for (reaction, topic, _, _), lookup in self._incident.explanations[name].script.items():
                if topic == EARLIER and self._incident.rank[reaction] < thread.since:
                    yield name, reaction, lookup

    def _marks(self, name: str, norm: Norm, shape: int) -> dict[object, list[int]]:
        """Of `marked`, those of a thread's group that have a shape, by their keys."""
        fellows, key_of = self._incident.index.fellows(name), norm.keys[shape]
        group = self._incident.spec.threads[name].group or name
        size, by_key = self._indexes.get((group, key_of)) or (0, defaultdict(list))
        for event in self.marked[size:]:
            if (record := self._replay.steps[event]).thread in fellows:
                by_key[key_of(record.value)].append(event)
        self._indexes[group, key_of] = len(self.marked), by_key
        return by_key

    def _order(self, event: int, step: int) -> None:
        replay, rank = self._replay, self._incident.rank
        if step != START and rank[replay.anchors.get(event, event)] < rank[step]:
            replay.after[step] = (*replay.after.get(step, ()), event)
