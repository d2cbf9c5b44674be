"""An attack as papers tell it: `Eve(Alice) -> Bob: enc(pk(Bob), na)`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import replace

from pycause.document import nodes
from pycause.document.excerpts import excerpt, excerpt_lines, unfolded
from pycause.document.nodes import PLAIN, Node, Scalar
from pycause.errors import SpecError
from pycause.language.parser.constants import ValueParser
from pycause.language.parser.terms import Vocabulary
from pycause.language.parser.tokens import NAME
from pycause.language.syntax import Constructor
from pycause.language.values import Value
from pycause.records.fields.layout import data_of
from pycause.records.fields.record_reader import RecordReader, own_last
from pycause.records.files.streams import Mistake
from pycause.records.formats.rows import BATCHES
from pycause.records.sources import Sources
from pycause.spec.model import Record

_ARROW = re.compile(r"[-−–—]{1,2}>|[→⟶]")
_NUMBER = re.compile(r"^\(?[0-9][0-9.']*[.)]\s+")
_COMMENT = re.compile(r"\s#[^\"']*$")
_PARTY = re.compile(r"([^()]+?)\s*(?:\(([^()]+)\))?")
_ENTRY = "an entry such as `Alice -> Bob: message` or `Bob: event`"


def is_narration(node: Node | None) -> bool:
    """Whether `records` tells what happened, rather than naming files."""
    return any(
        not isinstance(item, Scalar) or ": " in item.text or _ARROW.search(item.text)
        for item in nodes.items(node)
    )


def read_narration(node: Node | None, vocabulary: Vocabulary, sources: Sources) -> None:
    reader, file = sources.reader, sources.reader.spec.location.source.name
    if isinstance(node, nodes.Mapping):
        raise nodes.mismatch(node, "files, or a narration: a list with `- ` before each entry")
    for number, (head, body) in enumerate(_entries(node), 1):
        sources.count += 1
        try:
            if isinstance(head, Scalar) and body:
                _read_entry(head.text, body, vocabulary, reader, file, number)
            elif unrelated := sources.read_row(data_of(head), file, number):
                raise unrelated
        except Mistake as mistake:
            where = head.location
            if isinstance(head, Scalar) and mistake.word in head.text:
                where = excerpt(head).locate(head.text.index(mistake.word))
            raise SpecError(str(mistake), where) from None


def _entries(node: Node | None) -> Iterator[tuple[Node, Node | None]]:
    """What stands before and after each colon, or a whole record in the native form."""
    for item in nodes.items(node):
        if isinstance(item, Scalar):
            yield from _lines(item)
        elif not isinstance(item, nodes.Mapping) or not item.pairs:
            raise nodes.mismatch(item, _ENTRY)
        elif len(item.pairs) == 1 and item.pairs[0][0].text not in BATCHES:
            yield item.pairs[0]
        elif any(_ARROW.search(key.text) for key, _ in item.pairs):
            raise SpecError("write `- ` before each entry", item.pairs[1][0].location)
        else:
            yield item, None


def _lines(scalar: Scalar) -> Iterator[tuple[Node, Node]]:
    whole = unfolded(scalar)

    def part(text: str, offset: int) -> Scalar:
        start = whole.locate(offset + len(text) - len(text.lstrip())).offset
        return Scalar(scalar.source, start, start + len(text.strip()), text.strip(), PLAIN)

    for line, start, _ in excerpt_lines(whole, whole.text, 0):
        if line.startswith("#"):
            continue
        head, colon, body = _COMMENT.sub("", line).partition(":")
        if not colon:
            raise nodes.mismatch(part(line, start), _ENTRY)
        yield part(head, start), part(body, start + len(head) + 1)


def _read_entry(
    head: str, body: Node, vocabulary: Vocabulary, reader: RecordReader, file: str, number: int
) -> None:
    names = reader.names
    left, *right = (side.strip() for side in _ARROW.split(_NUMBER.sub("", head)))
    if len(right) > 1:
        raise Mistake("an entry has one arrow; write an entry for each hop")
    if not right:
        thread = names.thread(left)
        reader.add(Record(thread, "event", _mark(body, thread, vocabulary), None, file, number))
        return
    sender, alias = _party(left) if left else (None, None)
    sender = names.sender(sender)
    alias = alias and names.thread(alias)
    value = _term(body, sender, vocabulary)
    for written in own_last([each.strip() for each in right[0].split(",")], sender):
        taker, meant = _party(written)
        meant = meant and names.thread(meant)
        receivers = names.addressees(taker) if sender else names.members(taker)
        for receiver in own_last(receivers, sender):
            if sender is None:
                reader.add(Record(receiver, "recv", value, None, file, number))
            elif names.is_outside(receiver):
                reader.add(Record(sender, "send", value, receiver, file, number))
            else:
                send = Record(sender, "send", value, meant or receiver, file, number)
                reader.deliver(send, receiver, alias if alias != sender else None)


def _party(text: str) -> tuple[str, str | None]:
    """Who acts, and under whose name."""
    if not (found := _PARTY.fullmatch(text.strip())):
        raise Mistake("expected a thread, such as `Bob`, or `Eve(Bob)` for Eve as Bob", text)
    return found[1], found[2]


def _term(node: Node, thread: str | None, vocabulary: Vocabulary) -> Value:
    parser = ValueParser(vocabulary)
    parser.thread = thread
    return parser.value(node)


def _mark(node: Node, thread: str, vocabulary: Vocabulary) -> Value:
    """As in a program, an event's name needs no declaration."""
    name = node.text.partition("(")[0].strip() if isinstance(node, Scalar) else ""
    if NAME.fullmatch(name) and not vocabulary.has_function(name):
        constructors = {**vocabulary.constructors, name: Constructor(name, None)}
        vocabulary = replace(vocabulary, constructors=constructors)
    return _term(node, thread, vocabulary)
