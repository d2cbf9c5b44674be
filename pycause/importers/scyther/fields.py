"""Where a message that was received differs from the one that was sent."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from pycause.importers.scyther.algebra import Term, Var, show, subterms, variables
from pycause.importers.scyther.claims import counterparts, data_of, ends_of
from pycause.importers.scyther.notation import Notation
from pycause.importers.scyther.runs import Event, State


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
        for send, receive in counterparts(state)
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
