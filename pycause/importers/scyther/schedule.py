"""From Scyther's partial order to a log, with the intruder left out of honest deliveries."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import product

from pycause.importers.scyther.algebra import Term, show
from pycause.importers.scyther.claims import SECRECY, agreeing_casts, ends_of
from pycause.importers.scyther.intruder import Knowledge
from pycause.importers.scyther.notation import Notation
from pycause.importers.scyther.runs import Event, Run, State


class Schedule:
    def __init__(self, state: State, notation: Notation) -> None:
        self._state, self._notation = state, notation
        self.delivered: dict[Event, Event] = {}  # Receives that meet a send directly.
        self.early: list[tuple[Event, Event]] = []  # Sends that must come after their receive.
        self._after: defaultdict[Event, list[Event]] = defaultdict(list)  # Beyond Scyther's order.
        if lacking := self._lacking():
            raise lacking.run.element.error(self._underivable(lacking))
        if state.heading.kind == "Nisynch":
            casts = list(agreeing_casts(state))
            holds = any(all(send in receive.past for send, receive in cast) for cast in casts)
            if not holds and not self._desynchronise(casts):
                raise state.element.one("broken").error(
                    "a Nisynch attack that no single order of its events shows is not supported"
                )
        while any(self._deliver(send, receive) for send, receive in self._honest_deliveries()):
            pass
        # Where Scyther leaves it open, the protocol's own order adds no flaw to the attack.
        for send, receive in product(state.events("send"), state.events("recv")):
            if _is_same_step(send, receive) and self.delivered.get(receive) is not send:
                self._require(send, receive)

    def knowledge(self, event: Event) -> Knowledge:
        """What the intruder has to go on when it must supply this event."""
        unseen = set(self.delivered.values())
        sends = (each for each in event.past if each.statement.kind == "send")
        return Knowledge(self._state, self._notation, (s for s in sends if s not in unseen))

    def order(self) -> list[Event] | None:
        """The events, a direct delivery standing as its receive. None if there is a cycle."""
        merged = {send: receive for receive, send in self.delivered.items()}

        def needs(event: Event) -> Iterator[Event]:
            ends = [self.delivered[event], event] if event in self.delivered else [event]
            for each in (need for end in ends for need in (*end.needs, *self._after[end])):
                if each is not self.delivered.get(event):
                    yield merged.get(each, each)

        done: dict[Event, None] = {}
        path = {self._state.claim: needs(self._state.claim)}
        while path:
            event = next(reversed(path))
            earlier = next((each for each in path[event] if each not in done), None)
            if earlier is None:
                done[path.popitem()[0]] = None
            elif earlier in path:
                return None
            else:
                path[earlier] = needs(earlier)
        return list(done)

    def _require(self, first: Event, second: Event) -> bool:
        """Order the two so, unless that makes a cycle."""
        self._after[second].append(first)
        if self.order():
            return True
        self._after[second].pop()
        return False

    def _lacking(self) -> Event | None:
        """An event whose message the intruder must make, and cannot."""
        goals = [each for each in self._state.events("recv") if each not in self.delivered]
        if self._state.heading.kind in SECRECY:
            goals.append(self._state.claim)
        return next((each for each in goals if self.knowledge(each).lacks(each.message)), None)

    def _underivable(self, event: Event) -> str:
        part = self.knowledge(event).lacks(event.message)
        assert part is not None
        return (
            f"the intruder needs {show(part)} for {event.statement.kind}_{event.statement.label} "
            f"of run {event.run.number}, and cannot get it by splitting, decrypting or building. "
            "Compromised keys, and a leaked key function such as `sk`, are not supported"
        )

    def _desynchronise(self, casts: list[list[tuple[Event, Event]]]) -> bool:
        """Put some receive of each cast before its send, as Scyther's order leaves open."""
        unbroken = next((cast for cast in casts if not set(cast) & set(self.early)), None)
        if unbroken is None:
            return True
        for send, receive in unbroken:
            if self._require(receive, send):
                self.early.append((send, receive))
                if self._desynchronise(casts):
                    return True
                self.early.pop()
                self._after[send].pop()
        return False

    def _honest_deliveries(self) -> Iterator[tuple[Event, Event]]:
        """Sends that may go straight to a receive, those that Scyther links to it first.

        Then the earliest come first, so that a session is made of the runs that began it.
        """
        taken = {*self.delivered, *self.delivered.values(), *(e for p in self.early for e in p)}
        # A run that expects an untrusted agent's message is not misled by another's. Yet if that
        # were all that the intruder did, it would still be the intruder's doing.
        supplied = [each for each in self._state.events("recv") if each not in self.delivered]
        anyone = self._state.untrusted if len(supplied) > 1 else []
        pairs = [
            (send, receive)
            for receive in supplied
            for send in self._state.events("send")
            if send not in taken and receive not in taken and is_meant_for(send, receive, anyone)
        ]
        pairs.sort(key=lambda p: (not is_meant_for(*p), p[0] not in p[1].sources, len(p[1].past)))
        return (pair for pair in pairs if self.is_one_session(*pair))

    def is_one_session(self, send: Event, receive: Event) -> bool:
        """Whether the two runs, and all that they talk to directly, have no role twice."""
        links = [(each.run, source.run) for each, source in self.delivered.items()]
        session: list[Run] = [send.run, receive.run]
        for run in session:
            partners = dict.fromkeys(other for link in links if run in link for other in link)
            session += (each for each in partners if each not in session)
        return len({run.role for run in session}) == len(session)

    def _deliver(self, send: Event, receive: Event) -> bool:
        """Do so unless the order forbids it, or the intruder needs to see the message."""
        self.delivered[receive] = send
        if self.order() and not self._lacking():
            return True
        del self.delivered[receive]
        return False


def is_meant_for(send: Event, receive: Event, anyone: Container[Term] = ()) -> bool:
    """Whether the receive expects this very message, between these roles and these agents.

    Where it expects a sender in `anyone`, any will do.
    """
    sender, recipient = ends = ends_of(send.statement)
    unpaired = send.statement.is_unpaired and receive.statement.is_unpaired
    return (
        send.message == receive.message
        and send.run is not receive.run
        and send.run.protocol is receive.run.protocol
        and ends == ends_of(receive.statement)
        and send.value(recipient) == receive.value(recipient)
        and (send.value(sender) == receive.value(sender) or receive.value(sender) in anyone)
        and (_is_same_step(send, receive) or (unpaired and send in receive.sources))
    )


def _is_same_step(send: Event, receive: Event) -> bool:
    same_protocol = send.run.protocol is receive.run.protocol
    return same_protocol and send.statement.label == receive.statement.label
