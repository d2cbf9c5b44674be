"""Which records a report shows: each violation's story, and each deviation's proof.

A story is a short replay in which the violation still happens, and which the repair stops.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

from pycause.audit.blame.baseline import RecordedThread, ScriptedEnvironment
from pycause.audit.blame.replay import Replay
from pycause.audit.blame.trials import Target, Trials
from pycause.audit.conformance.record_index import Fault
from pycause.interpreter.instance import START, Instance
from pycause.interpreter.primitives import Term
from pycause.interpreter.stores import CONTROL
from pycause.language.numbers import number_of
from pycause.language.values import Compound, Value
from pycause.property.history import GONE
from pycause.rules.calculation import Number

# Steps of replays that shortening the first story may take, and then all the others together.
_WORK, _WORK_A_RECORD = 50_000, 1
_FEWEST_TRIES = 8  # Fewer would not get far.
_LONGEST = 20_000  # Steps of a guess. A story of more is no better than all the records.
_SHORT = 30  # Steps.
_RECENT = 16, 128

_MOST_WRITERS, _MOST_ACTIONS = 3, 2  # In a proof.
_SLIP = START, None  # Among the reads, the place at which a test was forced or unmet.


class Story(NamedTuple):
    kept: list[int]  # The receives, and the actions that no norm called for.
    happened: Replay
    repaired: Replay | None  # None if no repair stops it.
    is_minimal: bool


class Goal(NamedTuple):
    """What a story must show."""

    target: Target
    faults: Sequence[Fault]  # Those that it must hold.
    repair: Collection[Fault]  # What must stop it.
    despite: Collection[Fault]  # What must not.


class StorySearch:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.incident, self.baseline = trials, trials.incident, trials.baseline
        self._budget = _WORK + _WORK_A_RECORD * len(self.incident.order)
        self._sources: dict[str, dict[int, set[int]]] = {}

    def stories(self, goals: Sequence[Goal]) -> list[Story | None]:
        """None for a later one with the culprits of the first, if the last was very long."""
        last = self._story(goals[0], self._budget, None)
        found: list[Story | None] = [last]
        limit = self.baseline.work + self._budget
        for at, goal in enumerate(goals[1:], 1):
            left = limit - self.baseline.work
            share = min(2 * left // (len(goals) - at), left)
            is_long = len(last.happened.order) > _LONGEST and goal.target.end > _LONGEST
            is_alike = goal.repair and not goal.despite and not goals[0].despite
            if is_long and is_alike and not set(goal.repair).isdisjoint(goals[0].repair):
                found.append(None)
            else:
                found.append(last := self._story(goal, share, last))
        return found

    def _story(self, goal: Goal, budget: int, previous: Story | None) -> Story:
        faults = (step for each in goal.faults for step in (each.step, each.during))
        core, sizes = self._needs([*goal.target.last, *faults]), set[int]()
        limit, longest = self.baseline.work + budget, min(_LONGEST, self._budget // _FEWEST_TRIES)
        for steps in self._attempts(goal, core, previous):
            is_dear = len(steps) > longest or (previous and self.baseline.work + len(steps) > limit)
            if sizes and is_dear:
                break
            if len(steps) not in sizes and (story := self._try(goal, steps)):
                return self._shortest(goal, story, core, limit)
            sizes.add(len(steps))
        whole = partial(Replay, self.baseline, until=goal.target.end, anchors=self.trials.anchors)
        kept = self._free(self.incident.order[: goal.target.end + 1])
        story = Story(kept, whole(()), whole(goal.repair) if goal.repair else None, False)
        return self._shortened(goal, story, core, limit)

    def _attempts(self, goal: Goal, core: set[int], previous: Story | None) -> Iterator[set[int]]:
        """Ever larger guesses at what the violation needs."""
        yield core
        rank, end = self.incident.rank, goal.target.end
        yield (facts := core | self._needs(goal.target.facts))
        if previous:
            yield facts.union(step for step in previous.kept if rank[step] <= end)
        names = {name for step in facts for name in _names(self.incident.steps[step].value)}
        related = {step for name in names for step in self._mentions.get(name, ())}
        latest = sorted((step for step in related if rank[step] <= end), key=rank.__getitem__)
        for size in _RECENT if latest else ():
            yield facts | self._needs(latest[-size:])
        yield (read := self._needs(facts, with_stores=True))
        if latest:
            yield self._needs([*read, *latest], with_stores=True)
        yield set(self.incident.past(read))

    @cached_property
    def _mentions(self) -> dict[Value, list[int]]:
        """For each atom that is no constant, the steps that have it as a field."""
        found = defaultdict(list)
        for step, record in enumerate(self.incident.steps):
            if type(value := record.value) is Compound:
                for field in value.arguments:
                    found[field].append(step)
        for name in self.incident.index.constants:
            found.pop(name, None)
        return found

    def _needs(self, steps: Iterable[int], with_stores: bool = False) -> set[int]:
        """With the sends that they receive, the receives that they react to, and so on.

        `with_stores` adds the steps that wrote what a norm reads on them: a dynamic slice.
        """
        incident, found, pending = self.incident, set(), list(steps)
        while pending:
            step = pending.pop()
            if step != START and step not in found:
                found.add(step)
                record = incident.steps[step]
                explanation = incident.explanations.get(record.thread)
                call = explanation.answers.get(step) if explanation else None
                made = explanation.matches.get(step) if explanation else None
                direct = record.send, incident.origin[step], call, incident.substitutes.get(step)
                pending += [made.during] if made else ()
                pending += [each for each in direct if each is not None]
                pending += incident.after.get(step, ())
                if with_stores:
                    if record.thread not in self._sources:
                        self._sources[record.thread] = sources(self.baseline[record.thread])
                    pending += self._sources[record.thread].get(step, ())
        return found

    def _free(self, steps: Iterable[int]) -> list[int]:
        origin = self.incident.origin
        return sorted((s for s in steps if origin[s] is None), key=self.incident.rank.__getitem__)

    def _replay(self, kept: list[int], goal: Goal, repair: Collection[Fault]) -> Replay:
        steps, rank, baseline = self.incident.steps, self.incident.rank, self.baseline
        places = {*kept, *goal.target.last}
        senders = (send for step in places if (send := steps[step].send) is not None)
        names = {steps[step].thread for step in (*places, *senders, *goal.target.facts)}
        for name in names | {each.thread for each in goal.faults}:
            places.update(baseline[name].counterparts.get(START, ()))
        for step in kept:
            places.update(baseline[steps[step].thread].counterparts.get(step, ()))
        order = sorted(places, key=rank.__getitem__)
        anchors = {s: a for s, a in self.trials.anchors.items() if s in goal.target.found.last}
        return Replay(baseline, repair, only=order, anchors=anchors)

    def _try(self, goal: Goal, steps: Iterable[int]) -> Story | None:
        def survives(replay: Replay) -> bool | None:
            return self.trials.outcomes(replay, [goal.target])[0]

        kept = self._free(steps)
        happened, repaired = self._replay(kept, goal, ()), None
        shown = [*goal.target.last, *(each.step for each in goal.faults if each.step != START)]
        if not all(_is_in(happened, step) for step in shown) or not survives(happened):
            return None
        if goal.despite and not survives(self._replay(kept, goal, goal.despite)):
            return None
        if goal.repair and survives(repaired := self._replay(kept, goal, goal.repair)) is not False:
            return None
        return Story([step for step in kept if _is_in(happened, step)], happened, repaired, False)

    def _shortest(self, goal: Goal, story: Story, core: set[int], limit: int) -> Story:
        """Where amounts must add up, a few large ones make a shorter story than the latest."""
        short, steps = self._shortened(goal, story, core, limit), self.incident.steps
        if not short.is_minimal or len(short.happened.order) <= _SHORT:
            return short
        type_of = self.incident.index.type_of
        types = {type_of("", steps[step].value) for step in short.kept if step not in core}
        alike = (step for step in story.kept if type_of("", steps[step].value) in types)
        if (other := self._try(goal, {*short.kept, *alike})) is None:
            return short
        other = self._shortened(goal, other, core, limit, lambda step: _amount(steps[step].value))
        is_better = other.is_minimal and len(other.happened.order) < len(short.happened.order)
        return other if is_better else short

    def _shortened(
        self,
        goal: Goal,
        story: Story,
        core: set[int],
        limit: int,
        key: Callable[[int], Number] | None = None,
    ) -> Story:
        """Drop blocks of steps: large ones first, and the old or else those with the least key."""
        size = len(story.kept)
        if limit - self.baseline.work < _FEWEST_TRIES * len(story.happened.order):
            return story._replace(is_minimal=core.issuperset(story.kept))
        while True:
            spare, at, has_shrunk = [step for step in story.kept if step not in core], 0, False
            spare = sorted(spare, key=key) if key else spare
            size = max(min(size, len(spare)) // 2, 1)
            while at < len(spare):
                if self.baseline.work > limit:
                    return story
                block = set(spare[at : at + size])
                if shorter := self._try(goal, (step for step in story.kept if step not in block)):
                    story, has_shrunk, left = shorter, True, set(shorter.kept)
                    spare[at:] = [step for step in spare[at:] if step in left]
                else:
                    at += size
            if size == 1 and not has_shrunk:
                return story._replace(is_minimal=True)


def _is_in(replay: Replay, step: int) -> bool:
    return step in replay.steps and replay.steps[step].kind != GONE


def _amount(value: Value) -> Number:
    fields = value.arguments if type(value) is Compound else (value,)
    numbers: list[Number] = [number_of(each) or 0 for each in fields]
    return max([0, *numbers])


def _names(value: Value) -> Iterable[Value]:
    """The atoms among a message's fields."""
    return [e for e in value.arguments if type(e) is str] if type(value) is Compound else ()


class _Traced(Instance):
    """Notes what it reads. A key of None stands for a whole store."""

    reads: list[tuple[int, Any]]

    def entry(self, store: int, key: Term) -> Term:
        self.reads.append((store, key))
        return super().entry(store, key)

    def has(self, store: int, key: Term) -> Term:
        self.reads.append((store, key))
        return super().has(store, key)

    def size(self, store: int) -> Term:
        self.reads.append((store, None))
        return super().size(store)

    def whole(self, store: int) -> Term:
        self.reads.append((store, None))
        return super().whole(store)

    def count(self, store: int, shape: int, key: tuple[Any, ...]) -> Term:
        self.reads.append((store + 1, (shape, key)))
        return super().count(store, shape, key)

    def test(self, site: int, truth: Term, variables: Any) -> bool:
        told = len(self.troubles)
        outcome = super().test(site, truth, variables)
        if len(self.troubles) > told:
            self.reads.append(_SLIP)
        return outcome

    def unmet(self, site: int, truth: Term, variables: Any) -> None:
        self.reads.append(_SLIP)
        super().unmet(site, truth, variables)


def _runs(thread: RecordedThread) -> Iterator[tuple[int, _Traced]]:
    """The norm after each of its thread's steps that it was run on."""
    instance = thread.instance(ScriptedEnvironment(), _Traced)
    assert isinstance(instance, _Traced)
    instance.reads = []
    instance.start(thread.explanation.start)
    for step in thread.sequence:
        if thread.incident.origin[step] is None:
            instance.reads, instance.trail = [], []
            thread.give(instance, step)
            yield step, instance


def sources(thread: RecordedThread) -> dict[int, set[int]]:
    """For each step, the earlier ones without which the norm might do otherwise on it."""
    found, writers = {}, dict[tuple[int, Any], int]()
    for step, instance in _runs(thread) if thread.is_run else ():
        reads, written = [*instance.reads, (CONTROL, None)], {}
        for store, key, _ in instance.trail:
            written[store, key] = step
            # A count, an inbox or a whole store is the work of all that wrote to it.
            if store == CONTROL and type(key) is int:  # A call is found by its reply.
                continue
            if store == CONTROL or not instance.stores[store]:
                written[store, None] = step
            elif store % 3 == 2:
                reads.append((store, key))
            elif store in instance.norm.totalled:
                reads.append((store, None))
                written[store, None] = step
        if own := {writers[row] for row in reads if row in writers}:
            found[step] = own
        writers |= written
    return found


def proofs(thread: RecordedThread, deviations: Iterable[Fault]) -> dict[Fault, list[int]]:
    """For each, the receive that it reacts to, and the last records that wrote what it read."""
    incident, wanted = thread.incident, defaultdict(list)
    for each in deviations:
        step = each.during if each.statement else thread.receive_before(each.step)
        if step != START:
            wanted[step].append(each)
    found, writers = dict[Fault, list[int]](), dict[tuple[int, Any], int]()
    for step, instance in _runs(thread) if wanted and thread.is_run else ():
        for each in wanted.pop(step, ()):
            reads = instance.reads
            if each.kind == "check" and _SLIP in reads:
                reads = reads[: reads.index(_SLIP)]
            latest = dict.fromkeys(writers[row] for row in reversed(reads) if row in writers)
            steps = {step} - {each.step}
            for source in [*latest][:_MOST_WRITERS]:
                steps |= {source, *thread.counterparts.get(source, ())[:_MOST_ACTIONS]}
            actions = thread.counterparts.get(step, ())
            marks = (event for action in actions for event in incident.after.get(action, ()))
            found[each] = sorted({*steps, *marks}, key=incident.rank.__getitem__)
        if not wanted:
            break
        for store, key, _ in instance.trail:
            writers[store, key] = writers[store, None] = step
    return found
