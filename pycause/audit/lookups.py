"""`earlier` in a replay.

A reaction runs at its receive, but looks at the time of its next record. So an answer may rest on
what is yet to be replayed. Answers are checked at the end, and the wrong ones given anew.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, Protocol, TypeAlias

from pycause.audit.incident import Incident
from pycause.audit.timeline import is_earlier
from pycause.interpreter.compiled import Norm
from pycause.interpreter.instance import EARLIER, START, Lookup

# By the key of a reaction, and the shape and key of the event.
Answers: TypeAlias = dict[tuple[int, int, object], bool]


class Replayed(Protocol):
    """A replay, as far as it has got."""

    incident: Incident
    steps: Any
    after: dict[int, tuple[int, ...]]
    anchors: dict[int, int]
    alerted: dict[str, Any]

    def is_made(self, step: int) -> bool: ...
    def keeps(self, event: int) -> bool: ...
    def has_copied(self, name: str, reaction: int) -> bool: ...


class Lookups:
    def __init__(self, replay: Replayed, answers: Answers) -> None:
        self._replay, self._incident, self._answers = replay, replay.incident, answers
        self.marked: list[int] = []  # Events that are changed or new.
        self._made: list[tuple[str, int, Lookup]] = []
        self._indexes: dict[object, tuple[int, dict[object, list[int]]]] = {}

    def answer(
        self, name: str, norm: Norm, reaction: int, shape: int, key: object, here: int
    ) -> tuple[bool | None, int | None]:
        """Whether the event was marked, or None if either answer will do; and which event."""
        if (reaction, shape, key) in self._answers:
            return self._answers[reaction, shape, key], None
        replay, recording = self._replay, self._incident.recording
        witness = None
        for event in filter(replay.keeps, recording.marks(name, norm, shape).get(key, ())):
            truth = is_earlier(recording, event, here) if here != START else False
            if truth and replay.is_made(event):
                return True, event
            if truth is not False and witness is None:
                witness = event
        for event in self._marks(name, norm, shape).get(key, ()):
            return True, event
        return None if witness is not None or recording.records.gaps else False, witness

    def note(self, name: str, reaction: int, lookup: Lookup) -> None:
        self._made.append((name, reaction, lookup))
        if lookup.event is not None:
            self._order(lookup.event, lookup.here)

    def corrections(self) -> Answers:
        """For the answers that the rest of the replay has shown to be wrong."""
        replay, incident, found = self._replay, self._incident, Answers()
        recording, rank = incident.recording, incident.rank
        for name, reaction, (shape, key, truth, witness, here) in self._asked():
            if reaction == START or reaction in replay.anchors or here == reaction:
                continue
            norm = incident.explanations[name].norm
            kept = filter(replay.keeps, recording.marks(name, norm, shape).get(key, ()))
            truths = {event: is_earlier(recording, event, here) for event in kept}
            for event in self._marks(name, norm, shape).get(key, ()):
                place = replay.anchors.get(event, event)
                truths[event] = (place != reaction and rank[place] < rank[here]) or None
            sure = next((event for event, each in truths.items() if each), None)
            if sure is not None and not truth:
                found[reaction, shape, key] = True
            elif sure is not None and witness is None and replay.is_made(sure):
                self._order(sure, here)
            elif truth and not recording.records.gaps and set(truths.values()) <= {False}:
                found[reaction, shape, key] = False
        return found

    def _asked(self) -> Iterator[tuple[str, int, Lookup]]:
        """With those of the reactions that were copied from the records."""
        yield from self._made
        for name in self._replay.alerted:
            for (reaction, topic, _, _), lookup in self._incident.explanations[name].script.items():
                if topic == EARLIER and self._replay.has_copied(name, reaction):
                    yield name, reaction, lookup

    def _marks(self, name: str, norm: Norm, shape: int) -> dict[object, list[int]]:
        """Of `marked`, those of a thread's group that have a shape, by their keys."""
        fellows, key_of = self._incident.recording.fellows(name), norm.keys[shape]
        size, index = self._indexes.get((fellows[0], key_of)) or (0, defaultdict(list))
        for event in self.marked[size:]:
            if (record := self._replay.steps[event]).thread in fellows:
                index[key_of(record.value)].append(event)
        self._indexes[fellows[0], key_of] = len(self.marked), index
        return index

    def _order(self, event: int, step: int) -> None:
        replay, rank = self._replay, self._incident.rank
        if step != START and rank[replay.anchors.get(event, event)] < rank[step]:
            replay.after[step] = (*replay.after.get(step, ()), event)
