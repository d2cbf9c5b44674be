"""What every replay starts from: the explained records, indexed. It is worked out once."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import accumulate
from typing import TYPE_CHECKING, cast

from pycause.audit.conformance.explained_records import Incident
from pycause.audit.conformance.record_index import Explanation, Fault, sender_of
from pycause.interpreter.compiled import Norm
from pycause.interpreter.holes import is_hole
from pycause.interpreter.instance import START, VALUE, Environment, Instance
from pycause.language.values import NONCE, Compound, Value, parts_of
from pycause.property.history import GONE
from pycause.spec.model import OUTSIDE, Record

if TYPE_CHECKING:
    from pycause.interpreter.derivation import Knowledge

_MOST_SNAPSHOTS, _LEAST_BETWEEN_SNAPSHOTS = 4, 100
_NOT_RUN = Explanation(cast(Norm, None), 0)  # It has no norm, and explains nothing.


class _Gone(dict[int, Record]):
    """What is left of each step when a replay does not make it."""

    def __init__(self, steps: Sequence[Record]) -> None:
        self._steps = steps

    def __missing__(self, step: int) -> Record:
        record = self._steps[step]
        self[step] = tuple.__new__(Record, (record.thread, GONE, *record[2:8], None, *record[9:]))
        return self[step]


class ScriptedEnvironment:
    """An environment in which the script has every answer."""

    is_replay = True

    def now(self, instance: Instance) -> Value | None:
        return 0

    def earlier(self, instance: Instance, shape: int, key: object) -> None:
        return None


class RecordedThread:
    """What replays need to know of one thread's records."""

    def __init__(self, baseline: Baseline, name: str) -> None:
        self.baseline, self.incident, self.name = baseline, baseline.incident, name
        self.sequence = self.incident.sequences[name]
        self.explanation = self.incident.explanations.get(name, _NOT_RUN)
        self.is_run = self.explanation is not _NOT_RUN
        self.of_action: dict[int, list[Fault]] = defaultdict(list)
        self.of_reaction: dict[int, list[Fault]] = defaultdict(list)  # Omissions and values.
        self.forced: set[int] = set()
        for each in baseline.deviations.get(name, ()):
            if each.expected:
                self.of_reaction[each.expected.key].append(each)
            if each.kind != "omission":
                self.of_action[each.step].append(each)
            if each.forced:
                self.forced.add(each.forced[0][0])
        self._snapshots: dict[int, list[dict[object, object]]] = {}

    @cached_property
    def counterparts(self) -> dict[int, list[int]]:
        """The recorded actions of each reaction."""
        found, origin = defaultdict(list), self.incident.origin
        for step in self.sequence:
            if (key := origin[step]) is not None:
                found[key].append(step)
        return dict(found)

    @cached_property
    def replies(self) -> dict[int, int]:
        """The recorded reply to each request."""
        matches = self.explanation.matches.items()
        return {each.request: step for step, each in matches if each.request is not None}

    def made_during(self, step: int) -> int:
        """The step on which the norm made a recorded action."""
        key, expected = self.incident.origin[step], self.explanation.matches.get(step)
        return expected.during if expected else START if key is None else key

    @cached_property
    def _reach(self) -> list[int]:
        """For each position, the last that holds an action which the norm had made before it."""
        incident, reach = self.incident, [0] * (len(self.sequence) + 1)
        position = {step: at + 1 for at, step in enumerate(self.sequence)}
        for at, step in enumerate(self.sequence):
            if incident.origin[step] is not None and incident.steps[step].request is None:
                reach[position.get(self.made_during(step), 0)] = at + 1
        return list(accumulate(reach, max))

    @cached_property
    def passed(self) -> set[int]:
        """The actions that it made after one that its norm makes later."""
        matches, found, latest = self.explanation.matches, set(), 0
        for step in filter(matches.__contains__, self.sequence):
            if matches[step].serial < latest:
                found.add(step)
            latest = max(latest, matches[step].serial)
        return found

    def outstanding(self, now: int) -> Iterator[int]:
        """The actions after a rank that answer a receive up to it, the last first."""
        incident, first = self.incident, self.incident.position(self.name, now + 1)
        for at in reversed(range(first, self._reach[first])):
            step = self.sequence[at]
            if incident.origin[step] is not None and incident.rank[self.made_during(step)] <= now:
                yield step

    @cached_property
    def _links(self) -> dict[str, tuple[list[int], list[int], list[int]]]:
        """By sender: the ranks of its sends, their receives, and the latest rank of any so far."""
        steps, rank, pairs = self.incident.steps, self.incident.rank, defaultdict(list)
        for step in self.sequence:
            if (send := steps[step].send) is not None:
                pairs[steps[send].thread].append((rank[send], step))
        found = {}
        for sender, link in pairs.items():
            link.sort()
            latest = list(accumulate((rank[step] for _, step in link), max))
            found[sender] = [sent for sent, _ in link], [step for _, step in link], latest
        return found

    def in_flight(self, sender: str, now: int) -> Iterator[int]:
        """Its receives after a rank of what one thread sent up to that."""
        sent, receives, latest = self._links.get(sender, ((), (), ()))
        for at in reversed(range(bisect_left(sent, now + 1))):
            if latest[at] <= now:
                return
            if self.incident.rank[receives[at]] > now:
                yield receives[at]

    def instance(self, environment: Environment, kind: type[Instance] = Instance) -> Instance:
        """The norm before it has started."""
        incident = self.incident
        norm = incident.index.norm(self.name, incident.is_private, kind is not Instance)
        instance = kind(norm, incident.spec.threads[self.name], environment, self.explanation.quota)
        instance.script, instance.forced = self.explanation.script, self.forced
        instance.publishes = incident.index.publishes(self.name)
        return instance

    def resumed(self, environment: Environment, position: int) -> Instance:
        """The norm as it stood on the records before a position. It goes on from a snapshot."""
        instance = self.instance(environment)
        first = max((at for at in self._snapshots if at <= position), default=None)
        if first is None:
            instance.start(self.explanation.start)
        else:
            instance.restore(self._snapshots[first])
        steps, is_plain = self.incident.steps, not instance.norm.has_handlers
        is_plain &= not self.explanation.answers
        for step in self.sequence[first or 0 : position]:
            if not is_plain:
                self.give(instance, step)
            elif (record := steps[step]).kind == "recv":  # As `give`, which takes a third longer.
                instance.forget()
                instance.deliver(step, record.value, record.alias or record.peer or OUTSIDE)
        if position - (first or 0) > _LEAST_BETWEEN_SNAPSHOTS:
            if len(self._snapshots) == _MOST_SNAPSHOTS:
                del self._snapshots[max(self._snapshots)]
            self._snapshots[position] = instance.saved()
        self.baseline.work += position - (first or 0)
        return instance

    def give(self, instance: Instance, step: int) -> None:
        """Run the norm on a step as it was recorded."""
        record, found = self.incident.steps[step], self.explanation
        if record.kind == "recv":
            instance.forget()
            call = self.incident.origin[found.answers[step]] if step in found.answers else None
            if call is None or not instance.answer(call, step, record.value):
                instance.deliver(step, record.value, sender_of(record))
        elif step in found.permitted:
            instance.forget()
            instance.permit(found.permitted[step], step, record.value, record.peer)

    def receive_before(self, step: int) -> int:
        """The last receive before an action, of its request if it names one."""
        steps = self.incident.steps
        first = self.incident.position(self.name, self.incident.rank[step])
        earlier = (self.sequence[at] for at in range(first - 1, -1, -1))
        own = (each for each in earlier if steps[step].request in (None, steps[each].request))
        return next((each for each in own if steps[each].kind == "recv"), START)

    def knowledge(self, received: Iterable[Value] = ()) -> Knowledge:
        from pycause.interpreter.derivation import Knowledge  # Few systems have secrets.

        knowledge = Knowledge(self.incident.spec, self.name, self.baseline.secrets.__contains__)
        for each in (*self.baseline.made.get(self.name, ()), *received):
            knowledge.learn(each)
        return knowledge

    @cached_property
    def derived(self) -> frozenset[int]:
        """Its unprompted sends that hold a secret, which it could derive on the records."""
        steps, origin = self.incident.steps, self.incident.origin
        permitted = self.explanation.permitted
        free = (step for step in self.sequence if origin[step] is None and step not in permitted)
        sends = [step for step in free if steps[step].kind == "send" and steps[step].file]
        secret = {step for step in sends if self.baseline.holds_secret(steps[step].value)}
        if not secret:
            return frozenset()
        knowledge, found = self.knowledge(), set()
        for step in self.sequence:
            if steps[step].kind == "recv":
                knowledge.learn(steps[step].value)
            elif step in secret and knowledge.can_derive(steps[step].value):
                found.add(step)
        return frozenset(found)


class Baseline:
    """What all replays share while the order of steps stays the same."""

    def __init__(self, incident: Incident, work: int = 0) -> None:
        self.incident, self._threads = incident, dict[str, RecordedThread]()
        self.gone = _Gone(incident.steps)
        self.work = work  # Steps that replays have run so far.
        # A norm that permits actions runs on every record, not only on receives.
        self.weight = 1 + any(each.norm.permits for each in incident.explanations.values())
        self.deviations: dict[str, list[Fault]] = defaultdict(list)
        for each in incident.deviations:
            self.deviations[each.thread].append(each)

    def __getitem__(self, name: str) -> RecordedThread:
        if name not in self._threads:
            self._threads[name] = RecordedThread(self, name)
        return self._threads[name]

    @cached_property
    def consulted(self) -> set[str]:
        """The threads whose events an `earlier` may ask about."""
        found = self.incident.explanations.items()
        asking = (name for name, each in found if each.norm.asks_earlier)
        return {each for own in set(map(self.incident.index.fellows, asking)) for each in own}

    @cached_property
    def lost_equals(self) -> dict[tuple[object, ...], list[int]]:
        """The lost messages, by sender, addressee and value."""
        found = defaultdict[tuple[object, ...], list[int]](list)
        for send in self.incident.lost:
            record = self.incident.steps[send]
            found[record.thread, record.peer, record.value].append(send)
        return dict(found)

    @cached_property
    def always_lost(self) -> set[tuple[object, ...]]:
        """Those of `lost_equals` of which no copy arrived."""
        found, lost = set(self.lost_equals), set(self.incident.lost)
        for step, record in enumerate(self.incident.steps if found else ()):
            if record.kind == "send" and step not in lost:
                found.discard((record.thread, record.peer, record.value))
        return found

    @cached_property
    def missed(self) -> set[object]:
        """The threads that received some message of which another copy to them was lost."""
        return {peer for _, peer, _ in self.lost_equals.keys() - self.always_lost}

    @cached_property
    def made(self) -> dict[str, list[Value]]:
        """The fresh values that each thread showed."""
        return {
            name: [value for question, value in each.script.items() if question[1] == VALUE]
            for name, each in self.incident.explanations.items()
            if "new" in each.norm.kinds
        }

    @cached_property
    def secrets(self) -> frozenset[Value]:
        spec = self.incident.spec
        made = frozenset(each for own in self.made.values() for each in own if type(each) is str)
        if not any(each.knows for each in spec.threads.values()):
            return made
        from pycause.interpreter.derivation import known_secrets

        return made | known_secrets(spec)

    @cached_property
    def holds_secret(self) -> Callable[[Value], bool]:
        constructors, secrets = self.incident.spec.constructors, self.secrets
        private = {NONCE, *(name for name, each in constructors.items() if each.private)}

        def is_secret(part: Value) -> bool:
            if type(part) is Compound:
                return part.name in private or is_hole(part)
            return part in secrets

        return lambda value: any(map(is_secret, parts_of([value])))
