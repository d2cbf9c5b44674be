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
        self._asks: dict[Hashable, set[int]] = {}
        # What a callee without a norm sends may be no reply. To allow for that at once would
        # excuse every omission after a reply.
        self.allows_asides = self.took_for_granted = False

    def readings(self, step: int, calls: Collection[int]) -> Sequence[int | None]:
        """Of some open calls, the likeliest first. None stands for a message that answers none."""
        recording, steps, receive = self._recording, self._steps, self._steps[step]
        if receive.span is not None:
            return [next((call for call in calls if steps[call].span == receive.span), None)]
        if receive.peer is None:
            is_any = receive.value == TIMEOUT or receive.request is not None
            ended = [call for call in calls if is_any or steps[call].peer is None]
            may_be_orphan = receive.request is None and bool(recording.records.gaps)
            return [*ended, *[None] * (may_be_orphan or not ended)]
        fitting = [call for call in calls if steps[call].peer in (receive.peer, None)]
        if not fitting or (send := receive.send) in recording.called:
            return [None]
        sender = recording.explanations.get(receive.peer)
        made = sender.matches.get(send) if sender and send is not None else None
        is_handled = receive.request is None and is_handled_by(self._norm, receive)
        may_be_stale = self._timeouts.get(receive.request, step) < step
        asked = START if send is None else self._asked(send)
        if asked in recording.called and steps[asked].thread == receive.thread:
            # Equal messages without ids are paired by a guess, as are the callee's own timeouts.
            is_unsure = steps[asked].id is None or bool(sender and sender.answers)
            is_guess = receive.id is None and fitting != [asked]
            alike = {asked}
            if is_guess:  # A missing record shifts the pairing, so then any call may be meant.
                alike = {START} if recording.records.gaps else self._alike(steps[send or 0])
            others = [
                call
                for call in fitting
                if call != asked
                and (alike & {START, call} or (is_unsure and steps[call][:4] == steps[asked][:4]))
            ]
            if asked not in calls:
                return [*others, None]
            is_aside = is_handled and not (made and made.request is not None)
            is_retry = may_be_stale and is_unsure and len(recording.sends[steps[asked][:4]]) > 1
            return [asked, *others, *[None] * (is_aside or is_retry)]
        if is_handled and recording.is_run(receive.peer):
            return [None]
        if is_handled or (receive.request is None and sender and send in sender.permitted):
            return [None, *fitting]
        may_be_orphan = bool(recording.records.gaps) and recording.is_run(receive.peer)
        is_open = receive.request is None and (may_be_orphan or self._to_come(step) >= len(fitting))
        if receive.request is None and not recording.is_run(receive.peer) and not is_open:
            self.took_for_granted, is_open = True, self.allows_asides
        return [*fitting, *[None] * (may_be_stale or is_open)]

    def _to_come(self, step: int) -> int:
        """How many more messages its sender delivers before it is asked anything else."""
        first, peer = bisect_right(self._own, step), self._steps[step].peer
        ahead = (self._steps[each] for each in self._own[first : first + _MOST_AHEAD])
        kinds = (each.kind for each in ahead if each.peer == peer)
        return len([*takewhile("recv".__eq__, kinds)])

    def _asked(self, send: int) -> int:
        """The send to which this one reacts, or `START` if that is not known."""
        recording = self._recording
        sender = recording.explanations.get(self._steps[send].thread)
        made = sender.matches.get(send) if sender else None
        key = recording.origin[send] if made is None or made.request is None else made.request
        key = recording.prompts.get(send) if key is None else key
        if key is None or key == START or self._steps[key].file is None:  # Presumed, so a guess.
            return START
        return START if (asked := self._steps[key].send) is None else asked

    def _alike(self, sent: Record) -> set[int]:
        """What was asked, of all the sends that equal one."""
        if sent[:4] not in self._asks:
            self._asks[sent[:4]] = set(map(self._asked, self._recording.sends[sent[:4]]))
        return self._asks[sent[:4]]

    @cached_property
    def _timeouts(self) -> dict[Hashable, int]:
        """The first of each request."""
        own = reversed(self._own)
        return {self._steps[s].request: s for s in own if self._steps[s].value == TIMEOUT}


def is_handled_by(norm: Norm, message: Record) -> bool:
    return getattr(message.value, "name", message.value) in norm.handled
