"""The usual case, without hypotheses: each receive is followed by just its reaction."""

from __future__ import annotations

from collections.abc import Hashable

from pycause.audit.conformance.hypotheses import Agenda, Runner, Script, alternatives
from pycause.audit.conformance.matching import question_of
from pycause.audit.conformance.record_index import Expected, Explanation, sender_of
from pycause.interpreter.holes import has_hole
from pycause.interpreter.instance import CHOICE, Output
from pycause.interpreter.stores import Row
from pycause.spec.model import OUTSIDE, Record

_LAST = Record("", "recv", 0, None, None)
_MOST_RUNS = 6  # Of one reaction, with other choices.


class Lockstep:
    """Each method goes on from a position, at most up to `stop`.

    It returns the position to go on from, and up to where that must be done with hypotheses.
    """

    def __init__(self, runner: Runner, explanation: Explanation) -> None:
        self.runner, self.explanation = runner, explanation
        self.instance, self.timeline = runner.instance, runner.timeline
        self.index = self.timeline.index

    def through_reactions(self, at: int, stop: int) -> tuple[int, int]:
        instance, timeline, origin = self.instance, self.timeline, self.index.origin
        steps, records = timeline.steps, timeline.records
        deliver, first, previous, undo = instance.deliver, at, at, instance.trail
        out: list[Output]
        trail: list[Row]
        records.append(_LAST)
        instance.forget()
        while at < stop:
            record, step = records[at], steps[at]
            instance.out, instance.trail = out, trail = [], []
            timeline.cursor = later = at + 1
            is_taken = deliver(step, record.value, record.alias or record.peer or OUTSIDE)
            for kind, value, peer, _, key, _ in out:
                made = records[later]
                if made.value != value or made.peer != peer or made.kind != kind or key != step:
                    break
                origin[steps[later]] = step
                later += 1
            else:
                if is_taken and records[later].kind == "recv" and not instance.troubles:
                    if instance.visits:
                        if instance.open:
                            instance.go_back(0)
                            break
                        self.explanation.learn(instance.decided)
                        instance.forget()
                    previous, undo, at = at, trail, later
                    continue
            instance.go_back(0)
            break
        records.pop()
        careful_until = at + 1
        if first < at < timeline.end and not is_taken:  # The reaction before it is needed.
            instance.trail, at = undo, previous
            instance.go_back(0)
        return at, careful_until

    def through_requests(
        self, agendas: dict[Hashable, Agenda], at: int, stop: int
    ) -> tuple[int, int]:
        timeline, index, found = self.timeline, self.index, self.explanation
        steps, records, ends = timeline.steps, timeline.records, timeline.last_of_request
        origin, norm = index.origin, found.norm
        while at < stop:
            record, end = records[at], at + 1
            while end < timeline.end and records[end].kind != "recv":
                end += 1
            agenda, call = agendas.get(request := record.request), None
            if agenda is not None:
                if agenda.due or agenda.missed or agenda.postponed:
                    break
                call = timeline.replies.readings(steps[at], agenda.calls)[0]
            key = None if agenda is None or call is None else agenda.calls[call]
            if (made := self._reaction(at, end, key)) is None:
                break
            if self.instance.visits:
                found.learn(self.instance.decided)
            if agenda is not None and call is not None:
                found.answers[steps[at]] = call
                del agenda.calls[call]
            for step, each in zip(steps[at + 1 : end], made):  # noqa: B905
                origin[step], found.matches[step] = each.key, each
                if norm.sites[each.site].kind == "call":
                    agenda = agendas[request] = agenda or Agenda()
                    agenda.calls[step] = each.key
                    index.called.add(step)
            if agenda is not None and ends.get(request) == end - 1:
                del agendas[request]
            at = end
        self.instance.forget()
        self.instance.script = self.runner.given
        return at, at + 1

    def _reaction(self, at: int, end: int, call: int | None) -> list[Expected] | None:
        """Run it so that it gives the records up to `end`, if that leaves only one state."""
        instance, timeline, norm = self.instance, self.timeline, self.instance.norm
        record, step, timeline.cursor = timeline.records[at], timeline.steps[at], at + 1
        scripts: list[Script] = [{}]
        for script in scripts:
            instance.forget()
            instance.script = script
            if call is None:
                is_taken = instance.deliver(step, record.value, sender_of(record))
            else:
                is_taken = instance.answer(call, step, record.value)
            is_sound = is_taken and not instance.troubles and len(scripts) <= _MOST_RUNS
            made, fresh = self._matches(at, end) if is_sound else (None, {})
            if made is not None and not fresh:
                # Other choices may give the same records, and leave something else behind.
                is_sole = not any(each[1] == CHOICE for each in instance.decided)
                if is_sole or not (norm.written or any(each[2] is None for each in instance.trail)):
                    return made
                is_sound = False
            instance.go_back(0)
            if not is_sound:
                break
            scripts += [{**script, **fresh}] if fresh else alternatives(script, instance)
        return None

    def _matches(self, at: int, end: int) -> tuple[list[Expected] | None, Script]:
        """The outputs, if they are the records up to `end`; or fresh values that those show."""
        timeline, out, made = self.timeline, self.instance.out, list[Expected]()
        step, request = timeline.steps[at], timeline.records[at].request
        if len(out) != end - at - 1:
            return None, {}
        for later, output in enumerate(out, at + 1):
            record = timeline.records[later]
            is_open = record.value != output[1] and has_hole(output[1])
            fields = *output, step, next(self.runner.serials), is_open
            made.append(tuple.__new__(Expected, fields))
            if record.request != request or (fresh := timeline.unifier(made[-1], later)) is None:
                return None, {}
            if fresh:
                values = {question_of(hole): value for hole, value in fresh.items()}
                return None, values if all(each[0] == step for each in values) else {}
        return made, {}
