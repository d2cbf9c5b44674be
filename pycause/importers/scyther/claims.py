"""What a broken claim compares, and in which fields the two sides differ.

The claim's meaning is in asp/library/claims.lp and secrecy.lp.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from itertools import product
from math import prod
from typing import NamedTuple

from pycause.importers.scyther.algebra import Pair, Term, Var, show, subterms, variables
from pycause.importers.scyther.notation import Notation
from pycause.importers.scyther.runs import Event, Run, State, Statement
from pycause.importers.xml_tree import Element
from pycause.language.limits import MAX_CASTS

SECRECY = ("Secret", "SKR")
PRESENCE = ("Alive", "Weakagree")
AGREEMENT = ("Niagree", "Nisynch")
COMMIT = "Commit"


def check_supported(kind: str, state: Element) -> None:
    *others, last = supported = (*SECRECY, *PRESENCE, *AGREEMENT, COMMIT)
    if kind not in supported:
        raise state.one("broken", "claim").error(
            f"the claim `{kind}` is not supported; {', '.join(others)} and {last} are"
        )


def ends_of(statement: Statement) -> tuple[Term, Term]:
    """Who tells whom. A Running signal is told to the role that commits."""
    if statement.sender and statement.recipient:
        return statement.sender, statement.recipient
    other = statement.term.left if isinstance(statement.term, Pair) else statement.term
    if not (statement.actor and isinstance(other, Var)):
        raise statement.element.error("Commit and Running must name a role first")
    return (statement.actor, other) if statement.kind == "running" else (other, statement.actor)


def data_of(statement: Statement) -> Term | None:
    """A message, or what a Running or Commit claim has after the role."""
    if statement.sender:
        return statement.term
    return statement.term.right if isinstance(statement.term, Pair) else None


def signals(state: State) -> list[tuple[Run, Statement]]:
    """The Running claims that could answer the Commit: those of its partner's role."""
    claim = state.claim
    return [
        (run, statement)
        for run in state.runs
        if run.protocol is claim.run.protocol and Var(run.role) == ends_of(claim.statement)[0]
        for statement in run.statements
        if statement.kind == "running"
    ]


class Message(NamedTuple):
    """A send and the receive with its label, in the claim's protocol."""

    sender: str
    send: Statement
    receiver: str
    receive: Statement
    is_aside: bool  # Whether it precedes the claim only by way of labels that start with `!`.

    def events(self, cast: Mapping[str, Run]) -> tuple[Event | None, Event | None]:
        """Its send and its receive by the runs of the cast, if those get so far."""
        sender, receiver = cast.get(self.sender), cast.get(self.receiver)
        if not (sender and receiver):
            return None, None
        return sender.events.get(self.send), receiver.events.get(self.receive)


def messages(state: State) -> list[Message]:
    """The messages that precede the claim in the protocol, and so must be agreed on."""
    chained = _preceding(state, through_unpaired=False)
    found = []
    for receive, (sender, send, receiver) in _preceding(state, through_unpaired=True).items():
        ends = {(each.sender, each.recipient) for each in (send, receive)}
        if not receive.is_unpaired:
            if ends != {(Var(sender), Var(receiver))}:
                raise receive.element.error(
                    f"agreement on message {receive.label} is not supported, since its two "
                    f"events do not both go from {sender} to {receiver}"
                )
            found.append(Message(sender, send, receiver, receive, receive not in chained))
    return sorted(found, key=lambda each: (len(each.send.label), each.send.label))


def _preceding(state: State, through_unpaired: bool) -> dict[Statement, tuple[str, Statement, str]]:
    roles = state.claim.run.protocol.roles
    sends = {s.label: (role, s) for role in roles for s in roles[role] if s.kind == "send"}
    found = {}
    pending = [(state.claim.run.role, state.claim.statement)]
    for role, last in pending:
        for each in roles[role][: roles[role].index(last)]:
            if each.kind != "recv" or each in found:
                continue
            if each.label in sends and (through_unpaired or not each.is_unpaired):
                found[each] = (*sends[each.label], role)
                pending.append(sends[each.label])
            elif not each.is_unpaired:
                raise each.element.error(f"no role sends message {each.label}")
    return found


def casts(state: State) -> list[dict[str, Run]]:
    """Each way to choose, beside the claimant, a run for every role that matters and has any."""
    claimant = state.claim.run
    choices = {claimant.role: [claimant]}
    ends = {role for each in messages(state) for role in (each.sender, each.receiver)}
    for run in state.runs:
        if run.protocol is claimant.protocol and run.role in ends - {claimant.role}:
            choices.setdefault(run.role, []).append(run)
    if prod(map(len, choices.values())) > MAX_CASTS:
        raise state.element.error(f"its runs fill the roles in over {MAX_CASTS:,} ways, the limit")
    return [dict(zip(choices, runs, strict=True)) for runs in product(*choices.values())]


def _counterparts(state: State) -> list[tuple[Event, Event]]:
    """The sends and receives, or the signals and the Commit, that the claim compares."""
    pairs: list[tuple[Event | None, Event | None]] = []
    if state.heading.kind == COMMIT:
        pairs = [(run.events.get(statement), state.claim) for run, statement in signals(state)]
    elif state.heading.kind in AGREEMENT:
        pairs = [each.events(cast) for each, cast in product(messages(state), casts(state))]
    return list(dict.fromkeys((send, receive) for send, receive in pairs if send and receive))


def agreeing_casts(state: State) -> Iterator[list[tuple[Event, Event]]]:
    """The sends and receives of each cast that only their order can rule out."""
    agreed = messages(state)
    for cast in casts(state):
        pairs = [pair for message in agreed if (pair := _agreeing(cast, message))]
        if len(pairs) == len(agreed):
            yield pairs


def _agreeing(cast: dict[str, Run], message: Message) -> tuple[Event, Event] | None:
    send, receive = message.events(cast)
    if not (send and receive) or send.message != receive.message:
        return None
    ends = (message.sender, message.receiver)
    return (
        (send, receive) if all(send.run.agents[r] == receive.run.agents[r] for r in ends) else None
    )


class Difference(NamedTuple):
    field: Term  # As the receiver's role writes it.
    pattern: str | None  # For a rule, with `X` in the field's place. None for a message's end.
    sent: Term
    received: Term


def differences(send: Event, receive: Event, notation: Notation) -> list[Difference]:
    """Of a send and a receive, or of a Running and a Commit claim. Each field is named once."""
    found = [
        Difference(role, None, send.value(theirs), receive.value(role))
        for theirs, role in zip(ends_of(send.statement), ends_of(receive.statement), strict=True)
    ]
    mine, theirs = data_of(receive.statement), data_of(send.statement)
    if mine and theirs:
        found += _fields(mine, send.value(theirs), receive, notation)
    by_field = {each.field: each for each in reversed(found) if each.sent != each.received}
    return [each for each in found if by_field.get(each.field) is each]


def disputed(state: State, notation: Notation) -> dict[Event, list[Var]]:
    """The variables of each event that hold a part of some difference, if there are several.

    Any one difference rules a partner out. Left open, the causes would be all the ways to choose
    among the lines that make their values: very many, and all with the same messages and threads.
    """
    found = [
        (send, receive, each)
        for send, receive in _counterparts(state)
        for each in differences(send, receive, notation)
        if each.pattern and show(each.field) not in receive.run.agents
    ]
    held: dict[Event, list[Var]] = {}
    for send, receive, each in found if len(found) > 1 else ():
        for event, value in ((send, each.sent), (receive, each.received)):
            held.setdefault(event, []).extend(
                name
                for name in variables(*event.statement.terms)
                if name.name not in event.run.agents and _overlap(event.value(name), value)
            )
    return held


def _overlap(one: Term, other: Term) -> bool:
    return one in subterms(other) or other in subterms(one)


def _fields(field: Term, sent: Term, receive: Event, notation: Notation) -> Iterator[Difference]:
    head, parts = notation.split(field, receive.run.values)
    its_head, its_parts = notation.split(sent)
    # A rule cannot spell a constructor that starts with a capital.
    if not parts or (head, len(parts)) != (its_head, len(its_parts)) or re.match("[A-Z]", head):
        yield Difference(field, "X", sent, receive.value(field))
        return
    for at, (part, its_part) in enumerate(zip(parts, its_parts, strict=True)):
        for each in _fields(part, its_part, receive, notation):
            places = [str(each.pattern) if place == at else "_" for place in range(len(parts))]
            yield each._replace(pattern=f"{head}({', '.join(places)})")
