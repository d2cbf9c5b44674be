"""Two phrases that are the ends of one message: one names the other's thread, and they agree."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pycause.drafting.guesses import applied

_SENDER = re.compile(r"(?i)\b(?:from|src|source|sender|client|caller|got|rec(?:v|eived?))\b")
_ADDRESSEE = re.compile(r"(?i)\b(?:to|de?st|target|receiver|server|sen[dt]|sending)\b")


class Sighting(NamedTuple):
    """A line that a phrase took."""

    thread: str
    time: int | None
    place: int  # Among all lines.
    fields: Mapping[str, Any]


class LineShape(NamedTuple):
    phrase: str
    name: str
    fields: list[str]
    lines: list[Sighting]


class _End(NamedTuple):
    shape: LineShape
    field: str | None  # The one that names the other end.
    thread: str = ""  # Else the other end is always this.

    def peer(self) -> str:
        is_bare = self.thread.isidentifier() and self.thread not in self.shape.lines[0].fields
        return self.field or (self.thread if is_bare else f'"{self.thread}"')

    def keyed(self, fields: list[str]) -> Iterator[tuple[str, str, str, Sighting]]:
        for line in self.shape.lines:
            peer = str(line.fields[self.field]) if self.field else self.thread
            yield line.thread, peer, repr([str(line.fields[name]) for name in fields]), line


def messages_among(shapes: Sequence[LineShape], threads: Collection[str]) -> dict[str, str]:
    """For each phrase that is an end of a message, that send or receive."""
    actions: dict[str, str] = {}
    for shape in shapes:
        field = _peer_field(shape, threads)
        receives = _receives(shape, field) if field else None
        if receives is None or shape.phrase in actions:
            continue
        found = []
        for other in _other_ends(shape, shapes, threads):
            send, receive = (other, _End(shape, field))[:: 1 if receives else -1]
            shared = [name for name in send.shape.fields if name in receive.shape.fields]
            shared = [name for name in shared if name not in (field, other.field)]
            if (shared or other.field) and (distance := _distance(send, receive, shared)):
                term = applied(send.shape.name, shared)
                both = {
                    send.shape.phrase: f"send({send.peer()}, {term})",
                    receive.shape.phrase: f"recv({receive.peer()}, {term})",
                }
                if all(actions.get(phrase, action) == action for phrase, action in both.items()):
                    found.append((distance, both))
        if found:
            actions |= min(found, key=lambda each: each[0])[1]
    return actions


def _peer_field(shape: LineShape, threads: Collection[str]) -> str | None:
    for name in shape.fields:
        peers = ((str(line.fields.get(name)), line.thread) for line in shape.lines)
        if all(peer in threads and peer != own for peer, own in peers):
            return name
    return None


def _receives(shape: LineShape, field: str) -> bool | None:
    """None if neither the field's name nor the phrase tells which way the message went."""
    for words in (field.replace("_", " "), shape.phrase):
        if bool(_SENDER.search(words)) != bool(_ADDRESSEE.search(words)):
            return bool(_SENDER.search(words))
    return None


def _other_ends(
    shape: LineShape, shapes: Sequence[LineShape], threads: Collection[str]
) -> Iterator[_End]:
    writers = {line.thread for line in shape.lines}
    for other in shapes:
        if other is not shape and (field := _peer_field(other, threads)):
            yield _End(other, field)
        elif other is not shape and len(writers) == 1:
            yield _End(other, None, *writers)


def _distance(send: _End, receive: _End, fields: list[str]) -> tuple[bool, int, int] | None:
    """How far the sends are from their receives. None unless every receive has one."""
    if not all(
        name in line.fields for e in (send, receive) for line in e.shape.lines for name in fields
    ):
        return None
    waiting: dict[tuple[str, str, str], list[Sighting]] = {}
    for sender, addressee, values, line in reversed(list(send.keyed(fields))):
        waiting.setdefault((sender, addressee, values), []).append(line)
    time = places = 0
    for addressee, sender, values, line in receive.keyed(fields):
        if not (sends := waiting.get((sender, addressee, values))):
            return None
        sent = sends.pop()
        if line.time is not None and sent.time is not None:
            time += line.time - sent.time
        places += line.place - sent.place
    return time < 0, abs(time), places
