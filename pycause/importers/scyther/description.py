"""The attack in words: what was claimed, where the runs differ, and who really sent what."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from pycause.importers.scyther.algebra import Pair, Term, show, subterms
from pycause.importers.scyther.claims import (
    AGREEMENT,
    COMMIT,
    SECRECY,
    Message,
    casts,
    differences,
    ends_of,
    messages,
    signals,
)
from pycause.importers.scyther.intruder import IntruderThread
from pycause.importers.scyther.notation import INTRUDER, Notation
from pycause.importers.scyther.roles import RoleThread
from pycause.importers.scyther.runs import Event, Run, State
from pycause.importers.scyther.schedule import Schedule, is_meant_for
from pycause.language.text import counted

_MEANINGS = {
    "Secret": "that {parameter} stays secret",
    "SKR": "that the session key {parameter} stays secret",
    "Alive": "that its partners have run the protocol",
    "Weakagree": "that its partners have run the protocol with the same agents",
    "Niagree": "that it and its partners agree on every message so far",
    "Nisynch": "that every message so far went as the protocol says, and in that order",
    "Commit": "that its partner has signalled Running with it{data}",
}
_MOST_PARTNERS = 3


class Description:
    def __init__(
        self,
        state: State,
        notation: Notation,
        schedule: Schedule,
        threads: Mapping[Run, RoleThread],
        intruder: IntruderThread,
    ) -> None:
        self._state, self._notation, self._schedule = state, notation, schedule
        self._threads, self._claimant = threads, threads[state.claim.run].name
        self._nonces = {term: f"{name}@{INTRUDER}" for term, name in intruder.invented.items()}
        for run, thread in threads.items():
            for each in run.fresh:
                self._nonces[run.values[each]] = f"{thread.variables[each]}@{thread.name}"

    def sentences(self, order: list[Event]) -> list[str]:
        claim, kind = self._state.claim, self._state.heading.kind
        term = claim.statement.term
        meaning = _MEANINGS[kind].format(
            parameter=show(term) if term else "",
            data=f", on {show(term.right)}" if isinstance(term, Pair) else "",
        )
        found = [f"{self._claimant} claims ({claim.statement.label}, {kind}) {meaning}."]
        if kind in SECRECY:
            found.append(f"{INTRUDER} can derive it: {self._value(claim.message)}.")
        elif kind in AGREEMENT:
            found += self._closest([self._disagreements(cast) for cast in casts(self._state)])
        elif kind == COMMIT:
            found += self._closest(list(self._wrong_signals())) or [self._nobody_signals()]
        for at, event in enumerate(order):
            if event.statement.kind == "recv" and event not in self._schedule.delivered:
                found += self._interference(event, order[:at])
        return found

    def _value(self, term: Term) -> str:
        return self._notation.write(term, self._nonces.get)

    def _closest(self, partners: list[list[str]]) -> list[str]:
        """All that rules out the partners nearest to agreeing, and one thing for the next few."""
        nearest = sorted(partners, key=len)
        found: list[str] = []
        for lines in nearest[:_MOST_PARTNERS]:
            found += [line for line in lines if line not in found][: 1 if found else None]
        if more := nearest[_MOST_PARTNERS:]:
            found.append(f"{counted(len(more), 'other choice')} of partners: none fits either.")
        return found

    def _disagreements(self, cast: Mapping[str, Run]) -> list[str]:
        agreed = messages(self._state)
        told: set[object] = set()
        found = [text for each in agreed for text in self._disagreement(each, cast, told)]
        unreceived = (f"Message {m.send.label} is never received." for m in agreed if m.is_aside)
        return found or list(unreceived)[:1]

    def _disagreement(
        self, message: Message, cast: Mapping[str, Run], told: set[object]
    ) -> Iterator[str]:
        sender, receiver = cast.get(message.sender), cast.get(message.receiver)
        if not (receiver and (receive := receiver.events.get(message.receive))):
            return
        what, receiving = f"message {message.send.label}", self._threads[receiver].name
        if not sender:
            yield f"{receiving} receives {what}, but no run plays {message.sender}."
            return
        sending = self._threads[sender].name
        if not (send := sender.events.get(message.send)):
            yield f"{receiving} receives {what}, but {sending} never sends it."
        elif (send, receive) in self._schedule.early:
            yield f"{receiving} receives {what} before {sending} sends it."
        else:
            yield from self._differences(what.capitalize(), send, receive, told)

    def _differences(
        self, what: str, send: Event, receive: Event, told: set[object]
    ) -> Iterator[str]:
        """Each difference between two runs is told only at the first message that shows it."""
        sender, receiver = self._threads[send.run], self._threads[receive.run]
        for each in differences(send, receive, self._notation):
            key = each.field, frozenset([(sender, each.sent), (receiver, each.received)])
            if key in told:
                continue
            told.add(key)
            yield (
                f"{what} differs in {receiver.write(each.field)}: {sender.name} has "
                f"{self._value(each.sent)}, {receiver.name} has {self._value(each.received)}."
            )

    def _wrong_signals(self) -> Iterator[list[str]]:
        for run, statement in signals(self._state):
            if running := run.events.get(statement):
                yield list(self._differences("The signal", running, self._state.claim, set()))
            else:
                yield [f"{self._threads[run].name} stops before it signals Running."]

    def _nobody_signals(self) -> str:
        partner = show(ends_of(self._state.claim.statement)[0])
        return f"There is no run of {partner} that could signal it."

    def _interference(self, receive: Event, earlier: list[Event]) -> Iterator[str]:
        """Where a message from the intruder came from, unless it only passes one on."""
        heard = [each for each in earlier if each.statement.kind == "send"]
        sources = [each for each in dict.fromkeys(receive.sources) if each in heard]
        send = next((each for each in (*sources, *heard) if each.message == receive.message), None)
        if send is None:
            invented = filter(self._state.is_invented, subterms(receive.message))
            parts = [*map(self._sent, sources), *dict.fromkeys(map(self._value, invented))]
            origin = f"forged from {', '.join(parts) or 'what it knows'}"
        elif not is_meant_for(send, receive):
            meant = show(send.value(send.statement.recipient))
            origin = f"a replay of {self._sent(send)}, meant for {meant}"
        elif not self._schedule.is_one_session(send, receive) or any(
            each.statement.kind == "recv" and is_meant_for(send, each) for each in earlier
        ):
            origin = f"a replay of {self._sent(send)}, from another session"
        else:
            return
        posing = show(receive.value(receive.statement.sender))
        yield (
            f"{INTRUDER}, as {posing}, sends {self._threads[receive.run].name} "
            f"message {receive.statement.label}: {origin}."
        )

    def _sent(self, send: Event) -> str:
        return f"message {send.statement.label} of {self._threads[send.run].name}"
