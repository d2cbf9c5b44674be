"""A violation's story: a short replay in which it still happens, and which the repair stops."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from pycause.audit.provenance import sources
from pycause.audit.recording import Departure
from pycause.audit.replay import Replay
from pycause.audit.trials import Charge, Trials
from pycause.interpreter.instance import START
from pycause.language.numbers import number_of
from pycause.language.values import Compound, Value
from pycause.property.formulas import Number
from pycause.property.history import GONE

# Steps of replays that shortening the first story may take, and then all the others together.
_WORK, _WORK_A_RECORD = 50_000, 1
_FEWEST_TRIES = 8  # Fewer would not get far.
_LONGEST = 20_000  # Steps of a guess. A story of more is no better than all the records.
_SHORT = 30  # Steps.
_RECENT = 16, 128


class Story(NamedTuple):
    kept: list[int]  # The receives, and the actions that no norm called for.
    happened: Replay
    repaired: Replay | None  # None if no repair stops it.
    is_minimal: bool


class Plot(NamedTuple):
    """What a story must show."""

    charge: Charge
    faults: Sequence[Departure]  # Those that it must hold.
    repair: Collection[Departure]  # What must stop it.
    despite: Collection[Departure]  # What must not.


class Storyteller:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.incident, self.cast = trials, trials.incident, trials.cast
        self._budget = _WORK + _WORK_A_RECORD * len(self.incident.order)
        self._sources: dict[str, dict[int, set[int]]] = {}

    def stories(self, plots: Sequence[Plot]) -> list[Story | None]:
        """None for a later one with the culprits of the first, if the last was very long."""
        last = self._story(plots[0], self._budget, None)
        found: list[Story | None] = [last]
        limit = self.cast.work + self._budget
        for at, plot in enumerate(plots[1:], 1):
            share = min(2 * (limit - self.cast.work) // (len(plots) - at), limit - self.cast.work)
            is_long = len(last.happened.order) > _LONGEST and plot.charge.end > _LONGEST
            is_alike = plot.repair and not plot.despite and not plots[0].despite
            if is_long and is_alike and not set(plot.repair).isdisjoint(plots[0].repair):
                found.append(None)
            else:
                found.append(last := self._story(plot, share, last))
        return found

    def _story(self, plot: Plot, budget: int, previous: Story | None) -> Story:
        faults = (step for each in plot.faults for step in (each.step, each.during))
        core, sizes = self._needs([*plot.charge.last, *faults]), set[int]()
        limit, longest = self.cast.work + budget, min(_LONGEST, self._budget // _FEWEST_TRIES)
        for steps in self._attempts(plot, core, previous):
            is_dear = len(steps) > longest or (previous and self.cast.work + len(steps) > limit)
            if sizes and is_dear:
                break
            if len(steps) not in sizes and (story := self._try(plot, steps)):
                return self._shortest(plot, story, core, limit)
            sizes.add(len(steps))
        whole = partial(Replay, self.cast, until=plot.charge.end, anchors=self.trials.anchors)
        kept = self._free(self.incident.order[: plot.charge.end + 1])
        story = Story(kept, whole(()), whole(plot.repair) if plot.repair else None, False)
        return self._shortened(plot, story, core, limit)

    def _attempts(self, plot: Plot, core: set[int], previous: Story | None) -> Iterator[set[int]]:
        """Ever larger guesses at what the violation needs."""
        yield core
        rank, end = self.incident.rank, plot.charge.end
        yield (facts := core | self._needs(plot.charge.facts))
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
        for name in self.incident.recording.constants:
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
                made = incident.recording.expected(step)
                direct = record.send, incident.origin[step], call, incident.substitutes.get(step)
                pending += [made.during] if made else ()
                pending += [each for each in direct if each is not None]
                pending += incident.after.get(step, ())
                if with_stores:
                    if record.thread not in self._sources:
                        self._sources[record.thread] = sources(self.cast[record.thread])
                    pending += self._sources[record.thread].get(step, ())
        return found

    def _free(self, steps: Iterable[int]) -> list[int]:
        origin = self.incident.origin
        return sorted((s for s in steps if origin[s] is None), key=self.incident.rank.__getitem__)

    def _replay(self, kept: list[int], plot: Plot, repair: Collection[Departure]) -> Replay:
        steps, rank, cast = self.incident.steps, self.incident.rank, self.cast
        places = {*kept, *plot.charge.last}
        senders = (send for step in places if (send := steps[step].send) is not None)
        names = {steps[step].thread for step in (*places, *senders, *plot.charge.facts)}
        for name in names | {each.thread for each in plot.faults}:
            places.update(cast[name].counterparts.get(START, ()))
        for step in kept:
            places.update(cast[steps[step].thread].counterparts.get(step, ()))
        order = sorted(places, key=rank.__getitem__)
        anchors = {s: a for s, a in self.trials.anchors.items() if s in plot.charge.found.last}
        return Replay(cast, repair, only=order, anchors=anchors)

    def _try(self, plot: Plot, steps: Iterable[int]) -> Story | None:
        def survives(replay: Replay) -> bool | None:
            return self.trials.outcomes(replay, [plot.charge])[0]

        kept = self._free(steps)
        happened, repaired = self._replay(kept, plot, ()), None
        shown = [*plot.charge.last, *(each.step for each in plot.faults if each.step != START)]
        if not all(_is_in(happened, step) for step in shown) or not survives(happened):
            return None
        if plot.despite and not survives(self._replay(kept, plot, plot.despite)):
            return None
        if plot.repair and survives(repaired := self._replay(kept, plot, plot.repair)) is not False:
            return None
        return Story([step for step in kept if _is_in(happened, step)], happened, repaired, False)

    def _shortest(self, plot: Plot, story: Story, core: set[int], limit: int) -> Story:
        """Where amounts must add up, a few large ones make a shorter story than the latest."""
        short, steps = self._shortened(plot, story, core, limit), self.incident.steps
        if not short.is_minimal or len(short.happened.order) <= _SHORT:
            return short
        type_of = self.incident.recording.type_of
        types = {type_of("", steps[step].value) for step in short.kept if step not in core}
        alike = (step for step in story.kept if type_of("", steps[step].value) in types)
        if (other := self._try(plot, {*short.kept, *alike})) is None:
            return short
        other = self._shortened(plot, other, core, limit, lambda step: _amount(steps[step].value))
        is_better = other.is_minimal and len(other.happened.order) < len(short.happened.order)
        return other if is_better else short

    def _shortened(
        self,
        plot: Plot,
        story: Story,
        core: set[int],
        limit: int,
        key: Callable[[int], Number] | None = None,
    ) -> Story:
        """Drop blocks of steps: large ones first, and the old or else those with the least key."""
        size = len(story.kept)
        if limit - self.cast.work < _FEWEST_TRIES * len(story.happened.order):
            return story._replace(is_minimal=core.issuperset(story.kept))
        while True:
            spare, at, has_shrunk = [step for step in story.kept if step not in core], 0, False
            spare = sorted(spare, key=key) if key else spare
            size = max(min(size, len(spare)) // 2, 1)
            while at < len(spare):
                if self.cast.work > limit:
                    return story
                block = set(spare[at : at + size])
                if shorter := self._try(plot, (step for step in story.kept if step not in block)):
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
