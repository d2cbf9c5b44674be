"""A violation's story: a short replay in which it still happens, and which the repair stops."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from pycause.audit.recording import Departure
from pycause.audit.replay import Replay
from pycause.audit.trials import Charge, Trials
from pycause.interpreter.instance import START
from pycause.language.values import Compound, Value
from pycause.property.trace import GONE

# Steps of replays for the first story. Each later one gets a part of that.
_WORK, _WORK_A_RECORD, _LATER = 120_000, 1, 6
_RECENT = 16, 128, 1024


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
        self._is_first = True

    def story(self, plot: Plot) -> Story:
        budget = self._budget if self._is_first else self._budget // _LATER
        self._is_first = False
        core = self._needs(
            [*plot.charge.last, *(s for f in plot.faults for s in (f.step, f.during))]
        )
        sizes = {-1}
        for steps in self._attempts(plot, core):
            if len(steps) not in sizes and (story := self._try(plot, steps)):
                return self._shortened(plot, story, core, self.cast.work + budget)
            sizes.add(len(steps))
        kept = self._free(self.incident.order[: plot.charge.end + 1])
        story = Story(kept, self._replay(kept, plot, ()), None, False)
        if plot.repair:
            story = story._replace(repaired=self._replay(kept, plot, plot.repair))
        return self._shortened(plot, story, core, self.cast.work + budget)

    def _attempts(self, plot: Plot, core: set[int]) -> Iterator[set[int]]:
        """Ever larger guesses at what the violation needs."""
        yield core
        rank, end = self.incident.rank, plot.charge.end
        yield (facts := core | self._needs(plot.charge.facts))
        names = {name for step in facts for name in _names(self.incident.steps[step].value)}
        related = {step for name in names for step in self._mentions.get(name, ())}
        latest = sorted((step for step in related if rank[step] <= end), key=rank.__getitem__)
        for size in (*_RECENT, len(latest) + 1):
            if 4 * min(size, len(latest)) < end:
                yield facts | self._needs(latest[-size:])
        yield set(self.incident.past(core))

    @cached_property
    def _mentions(self) -> dict[Value, list[int]]:
        """For each atom that is no constant, the steps that have it as a field."""
        found, origin = defaultdict(list), self.incident.origin
        for step, record in enumerate(self.incident.steps):
            if origin[step] is None and type(value := record[2]) is Compound:
                for field in value.arguments:
                    found[field].append(step)
        for name in self.incident.recording.constants:
            found.pop(name, None)
        return found

    def _needs(self, steps: Iterable[int]) -> set[int]:
        """With the sends that they receive, the receives that they react to, and so on."""
        incident, found, pending = self.incident, set(), list(steps)
        while pending:
            step = pending.pop()
            if step != START and step not in found:
                found.add(step)
                record = incident.steps[step]
                explanation = incident.explanations.get(record.thread)
                call = explanation.answers.get(step) if explanation else None
                direct = record.send, incident.origin[step], call, incident.substitutes.get(step)
                pending += [each for each in direct if each is not None]
                pending += incident.after.get(step, ())
        return found

    def _free(self, steps: Iterable[int]) -> list[int]:
        origin = self.incident.origin
        return sorted((s for s in steps if origin[s] is None), key=self.incident.rank.__getitem__)

    def _replay(self, kept: list[int], plot: Plot, repair: Collection[Departure]) -> Replay:
        steps, rank, cast = self.incident.steps, self.incident.rank, self.cast
        places = {*kept, *plot.charge.last}
        for name in {steps[step].thread for step in places} | {each.thread for each in plot.faults}:
            places.update(cast[name].counterparts.get(START, ()))
        for step in kept:
            places.update(cast[steps[step][0]].counterparts.get(step, ()))
        order = sorted(places, key=rank.__getitem__)
        anchors = {s: a for s, a in self.trials.anchors.items() if s in plot.charge.found.last}
        return Replay(cast, repair, only=order, anchors=anchors)

    def _try(self, plot: Plot, steps: Iterable[int]) -> Story | None:
        def survives(replay: Replay) -> bool | None:
            return self.trials.outcomes(replay, [plot.charge])[0]

        kept = self._free(steps)
        happened, repaired = self._replay(kept, plot, ()), None
        shown = [*plot.charge.last, *(each.step for each in plot.faults if each.step != START)]
        self.cast.work += 50
        if not all(_is_in(happened, step) for step in shown) or not survives(happened):
            return None
        if plot.despite and not survives(self._replay(kept, plot, plot.despite)):
            return None
        if plot.repair and survives(repaired := self._replay(kept, plot, plot.repair)) is not False:
            return None
        return Story([step for step in kept if _is_in(happened, step)], happened, repaired, False)

    def _shortened(self, plot: Plot, story: Story, core: set[int], limit: int) -> Story:
        """Drop blocks of steps, the large ones and the old ones first."""
        size = len(story.kept)
        while True:
            spare, at, has_shrunk = [step for step in story.kept if step not in core], 0, False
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


def _names(value: Value) -> Iterable[Value]:
    """The atoms among a message's fields."""
    return [e for e in value.arguments if type(e) is str] if type(value) is Compound else ()
