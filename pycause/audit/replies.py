"""Which call a receive answers. Unless spans say so, there may be several readings."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Collection, Hashable, Sequence
from functools import cached_property
from itertools import takewhile

from pycause.audit.recording import Recording
from pycause.interpreter.compiled import Norm
from pycause.interpreter.instance import START
from pycause.spec.model import TIMEOUT, Record

_MOST_AHEAD = 100  # Records.


class Replies:
    def __init__(self, recording: Recording, name: str, norm: Norm) -> None:
        self._recording, self._steps, self._norm = recording, recording.steps, norm
        self._own = recording.own[name]

    def readings(self, step: int, calls: Collection[int]) -> Sequence[int | None]:
        """Of some open calls, the likeliest first. None stands for a message that answers none."""
        recording, steps, receive = self._recording, self._steps, self._steps[step]
        if receive.span is not None:
            return [next((call for call in calls if steps[call].span == receive.span), None)]
        if receive.peer is None:
            is_any = receive.value == TIMEOUT or receive.request is not None
            return [call for call in calls if is_any or steps[call].peer is None] or [None]
        fitting = [call for call in calls if steps[call].peer in (receive.peer, None)]
        if not fitting or (send := receive.send) in recording.called:
            return [None]
        sender = recording.explanations.get(receive.peer)
        made = sender.matches.get(send) if sender and send is not None else None
        is_handled = receive.request is None and is_handled_by(self._norm, receive)
        may_be_stale = self._timeouts.get(receive.request, step) < step
        asked = self._asked(receive, made.request if made else None)
        if asked in recording.called and steps[asked].thread == receive.thread:
            # Equal messages without ids are paired by a guess, as are the callee's own timeouts.
            is_unsure = steps[asked].id is None or bool(sender and sender.answers)
            is_guess = receive.id is None and recording.sent[steps[send or 0][:4]] > 1
            others = [
                call
                for call in fitting
                if call != asked
                and (is_guess or (is_unsure and steps[call][:4] == steps[asked][:4]))
            ]
            if asked not in calls:
                return [*others, None]
            is_aside = is_handled and not (made and made.request is not None)
            is_retry = may_be_stale and is_unsure and recording.sent[steps[asked][:4]] > 1
            return [asked, *others, *[None] * (is_aside or is_retry)]
        if is_handled and recording.is_run(receive.peer):
            return [None]
        if is_handled or (receive.request is None and sender and send in sender.permitted):
            return [None, *fitting]
        may_be_orphan = bool(recording.records.gaps) and recording.is_run(receive.peer)
        is_open = receive.request is None and (may_be_orphan or self._to_come(step) >= len(fitting))
        return [*fitting, *[None] * (may_be_stale or is_open)]

    def _to_come(self, step: int) -> int:
        """How many more messages its sender delivers before it is asked anything else."""
        first, peer = bisect_right(self._own, step), self._steps[step].peer
        ahead = (self._steps[each] for each in self._own[first : first + _MOST_AHEAD])
        kinds = (each.kind for each in ahead if each.peer == peer)
        return len([*takewhile("recv".__eq__, kinds)])

    def _asked(self, receive: Record, request: int | None) -> int:
        """The send to which the sender was reacting, or `START` if that is not known."""
        if receive.send is None:
            return START
        key = self._recording.origin[receive.send] if request is None else request
        key = self._recording.prompts.get(receive.send) if key is None else key
        asked = None if key is None or key == START else self._steps[key].send
        return START if asked is None else asked

    @cached_property
    def _timeouts(self) -> dict[Hashable, int]:
        """The first of each request."""
        own = reversed(self._own)
        return {self._steps[s].request: s for s in own if self._steps[s].value == TIMEOUT}


def is_handled_by(norm: Norm, message: Record) -> bool:
    return getattr(message.value, "name", message.value) in norm.handled
