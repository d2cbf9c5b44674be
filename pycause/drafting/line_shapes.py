"""Phrases for the commonest shapes of lines in a log, and the messages between them."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from pycause.document.nodes import PLAIN, Scalar
from pycause.drafting.guesses import MOST_PHRASES, Entry, Guess, Names, applied
from pycause.drafting.survey import Line, Survey, as_text
from pycause.language.source import Source
from pycause.language.text import counted
from pycause.records.fields.stamps import first_time
from pycause.records.fields.times import TIME_NAME
from pycause.records.files.locating import stem_of
from pycause.records.formats.json_text import OBJECT
from pycause.records.phrasing.lines import flattened, pairs_in, sought_text
from pycause.records.phrasing.phrases import compile_phrase

VARYING = re.compile(r"[0-9]|@|^[\"'].*[\"']$")
THREAD_FIELDS = ("thread", "node", "instance", "replica", "process", "worker", "service", "host")
_MESSAGE_FIELDS = (
    *("msg", "message", "event", "@m", "@message", "body", "log", "text", "action"),
    *("@mt", "messagetemplate", "_raw", "textpayload", "line"),
)
_NOISE = (*_MESSAGE_FIELDS, "level", "lvl", "severity", "levelname", "logger", "caller", "pid")
_LEVEL = r"(?i:trace|debug|info|notice|warn|warning|error|err|fatal|critical|severe)"
_DATE_WORD = r"(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec|Mon|Tue|Wed|Thu|Fri|Sat|Sun),?"
# What loggers put before a message: its time, its level, and where it comes from.
_PREAMBLE = re.compile(
    r"(?:<[0-9]+>(?:1(?: \S+){5} )?)?"  # Syslog's priority, and the header of RFC 5424.
    rf"(?:(?:\[[^\]]*\]:?|\S+ +\||[IWEF]?[0-9][0-9TZ:.,/+-]*|{_DATE_WORD}|UTC|GMT|[AP]M|"
    rf"{_LEVEL}:?|[-|:*#]+|\S+\[[0-9]+\]:|\S+:[0-9]+[\]:]?|(?:\w+\.)+\w+ +[-:]|"
    rf"[\w.-]+ +\S+\[[0-9]+\]:)(?:\s+|$)|{_LEVEL}:[\w.]+:)*"
)
_PAIR = re.compile(r"[^\W\d][\w.@-]*=|\{\s*\"")
_QUOTED_WORDS = re.compile(r'^"([A-Za-z][A-Za-z ]*)"')
_WORD = re.compile(r"\"[^\"]*\"\S*|\S+")
_FIELD = re.compile(r"[@$]?[^\W\d][\w.@-]*")
_PREFIXES = {
    "{thread} | *": re.compile(r"(\S+) +\| "),
    "* [{thread}] *": re.compile(r"[^\[]+ \[([^\]\s]+)\] "),
}
_MOST_WORDS, _MOST_FIELDS, _MOST_THREADS = 10, 8, 50
_FEWEST_VARIANTS = 3  # Of a word without digits, for it to be taken as a field.

_SENDER = re.compile(r"(?i)\b(?:from|src|source|sender|client|caller|got|rec(?:v|eived?))\b")
_ADDRESSEE = re.compile(r"(?i)\b(?:to|de?st|target|receiver|server|sen[dt]|sending)\b")


class _Seen(NamedTuple):
    sought: str
    words: tuple[str, ...]
    fields: dict[str, Any]


class _Match(NamedTuple):
    """A line that a phrase took."""

    thread: str
    time: int | None
    place: int  # Among all lines.
    fields: Mapping[str, Any]


class _LineShape(NamedTuple):
    phrase: str
    name: str
    fields: list[str]
    lines: list[_Match]


def guess_lines(guess: Guess, survey: Survey, with_messages: bool) -> None:
    lines = [_seen(line, sought_text(line.text, flattened(line.row))) for line in survey.lines]
    own, writers = _thread_field(guess, survey.lines, lines) if lines else (None, [])
    lines += [_seen(Line(log.file, "", log.attributes), log.text) for log in survey.logs]
    writers += [""] * len(survey.logs)
    if not lines:
        return
    counts = _generalised(Counter(_shape(line.words) for line in lines if line.words))
    commonest = [shape for shape, _ in counts.most_common(MOST_PHRASES) if any(shape)]
    rest, shapes = dict(enumerate(lines)), []
    # The first phrase that is found counts, so one that is part of another goes after it.
    for phrase in sorted(map(_phrase, commonest), key=lambda each: (-each.count(" "), -len(each))):
        pattern, captures = pattern_of(phrase)
        taken = []
        for place, line in list(rest.items()):
            if found := pattern.search(line.sought):
                said = line.fields | dict(zip(captures, found.groups(), strict=True))
                taken.append(_Match(writers[place], first_time(line.sought), place, said))
                del rest[place]
        if taken:
            fields = captures + _shared_fields([lines[t.place] for t in taken], captures, own)
            words = re.findall(r"[A-Za-z]+", re.sub(r"\{\w+\}", "", phrase))
            name = guess.names.new("_".join(words[:3]).lower() or "line")
            shapes.append(_LineShape(phrase, name, fields, taken))
    _add_entries(guess, shapes, _messages_among(shapes, set(writers)) if with_messages else {})
    if len(set(writers)) > 1 and all(line.time for shape in shapes for line in shape.lines):
        guess.advice.append("To order threads by their stamps too, add `clock: {skew: 20ms}`.")
    if rest:
        guess.advice.append(f"No phrase takes {counted(len(rest), 'line')} of rarer shapes.")


def _add_entries(guess: Guess, shapes: list[_LineShape], messages: Mapping[str, str]) -> None:
    for phrase, name, fields, lines in shapes:
        action, event = messages.get(phrase, ""), f"event({applied(name, fields)})"
        term = action if action.startswith("send") else "; ".join(filter(None, (action, event)))
        guess.read.append(Entry(phrase, term, len(lines)))
    guess.advice.append(
        "Lines of two threads that agree are read as a message, and the others as events."
        if messages
        else "Each line is read as an event."
    )
    guess.advice.append("For a message, write `send(to, m)` or `recv(from, m)`.")


def _seen(line: Line, sought: str) -> _Seen:
    fields = pairs_in(sought) | flattened(line.row)
    text = _without_preamble(line.text)
    has_cells = any(type(data) is str and data in line.text for data in line.row.values())
    is_table = has_cells and not OBJECT.search(text.replace('""', ""))
    if text[:1] in "{" or _PAIR.match(text) or is_table:
        text = _without_preamble(_message(fields)) or _first_name(fields)
    pair = _PAIR.search(text)
    words = _WORD.findall(text[: pair.start()] if pair else text)
    return _Seen(sought, tuple(words[:_MOST_WORDS]), fields)


def _without_preamble(text: str) -> str:
    """Klog puts its message in quotes."""
    preamble = _PREAMBLE.match(text)
    return _QUOTED_WORDS.sub(r"\1", text[preamble.end() if preamble else 0 :])


def _message(fields: Mapping[str, Any]) -> str:
    """A shipper's field may hold the program's JSON, with the message inside that."""
    lasts = {
        name.rpartition(".")[2].lower(): data
        for name, data in sorted(fields.items(), key=lambda item: -item[0].count("."))
        if isinstance(data, str) and data[:1] != "{"
    }
    return next((lasts[name] for name in _MESSAGE_FIELDS if name in lasts), "")


def _first_name(fields: Mapping[str, Any]) -> str:
    """Where no field is known to hold the message, the first that has only letters may."""
    for name, data in fields.items():
        is_words = isinstance(data, str) and re.fullmatch(r"[A-Za-z][A-Za-z_. -]*", data)
        if is_words and name not in (*_NOISE, *THREAD_FIELDS):
            return str(data)
    return ""


def _thread_field(
    guess: Guess, lines: list[Line], seen: list[_Seen]
) -> tuple[str | None, list[str]]:
    """Declare the threads: the files, or else what one file's lines say of themselves.

    Gives the field that names them, if any, and each line's thread.
    """
    by_file = {file: stem_of(file) for file in {line.file for line in lines}}
    stems = set(by_file.values())
    for name in THREAD_FIELDS if len(stems) == 1 else ():
        if _are_threads(values := [line.fields.get(name) for line in seen]):
            guess.layout["thread"] = name
            guess.add_threads(as_text(value) for value in values if value is not None)
            return name, list(map(str, values))
    for prefix, pattern in _PREFIXES.items() if len(stems) == 1 else ():
        values = [found and found[1] for found in (pattern.match(line.text) for line in lines)]
        if _are_threads(values) and not re.fullmatch(_LEVEL, as_text(values[0])):
            guess.layout["prefix"] = prefix
            guess.add_threads(map(str, values))
            return None, list(map(str, values))
    guess.add_threads(stems)
    return None, [by_file[line.file] for line in lines]


def _are_threads(values: Sequence[object]) -> bool:
    is_named = all(type(value) in (str, int) and value != "" for value in values)
    return is_named and 1 < len(set(values)) <= _MOST_THREADS


def _shape(words: Iterable[str]) -> tuple[str, ...]:
    """The words, with an empty one for each that varies."""
    return tuple("" if VARYING.search(word) else word for word in words)


def _generalised(shapes: Counter[tuple[str, ...]]) -> Counter[tuple[str, ...]]:
    """Shapes that differ in one word only, such as a user's name, become one."""
    for place in range(_MOST_WORDS):
        alike: dict[tuple[str, ...], list[tuple[str, ...]]] = {}
        for shape in shapes:
            if place < len(shape):
                alike.setdefault((*shape[:place], "", *shape[place + 1 :]), []).append(shape)
        for general, each in alike.items():
            if len(each) >= _FEWEST_VARIANTS and sum(map(bool, general)) >= 2:
                shapes[general] = sum(map(shapes.pop, each))
    return shapes


def templated(words: Iterable[str]) -> str:
    return _phrase(_shape(words))


def _phrase(shape: Sequence[str]) -> str:
    names, parts = Names(), []
    for before, word in zip(["", *shape], shape, strict=False):
        wanted = before.strip(":,#").lower()
        is_noun = (
            wanted.isalpha() and len(wanted) > 2 and wanted not in ("for", "from", "with", "the")
        )
        parts.append(literal(word) or f"{{{names.new(wanted if is_noun else 'value')}}}")
    phrase = " ".join(parts).rstrip(" :,;(")
    return phrase.rstrip("/i") if re.fullmatch("/.+/i?", phrase) else phrase or "{value}"


def literal(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def pattern_of(phrase: str) -> tuple[re.Pattern[str], list[str]]:
    key = Scalar(Source("<draft>", phrase), 0, len(phrase), phrase, PLAIN)
    pattern, captures, _ = compile_phrase(key)
    return pattern, list(captures.values())


def _shared_fields(lines: list[_Seen], captures: list[str], thread: str | None) -> list[str]:
    shared = [
        name
        for name in lines[0].fields
        if name not in (thread, "trace_id", "span_id", "event.name")
        and (last := name.rpartition(".")[2]).lower() not in _NOISE
        and not TIME_NAME.fullmatch(last)
        and not name.startswith("code.")
        and all(is_plain(line.fields.get(name)) for line in lines)
    ]
    return field_names(shared, lines[0].fields, captures)


def is_plain(data: object) -> bool:
    """Whether it is there, and has no object in it."""
    if isinstance(data, list):
        return all(each is None or is_plain(each) for each in data)
    return data is not None and not isinstance(data, dict)


def field_names(wanted: list[str], fields: Iterable[str], captures: list[str]) -> list[str]:
    """Each by its last part, if that is clear."""
    lasts = Counter(name.rpartition(".")[2] for name in fields)
    names = []
    for name in wanted:
        last = name.rpartition(".")[2]
        is_clear = lasts[last] == 1 and last != "id" and last not in captures
        is_captured = name in captures or name.removesuffix(".id") in captures
        if _FIELD.fullmatch(short := last if is_clear else name) and not is_captured:
            names.append(short)
    return names[:_MOST_FIELDS]


class _End(NamedTuple):
    shape: _LineShape
    field: str | None  # The one that names the other end.
    thread: str = ""  # Else the other end is always this.

    def peer(self) -> str:
        is_bare = self.thread.isidentifier() and self.thread not in self.shape.lines[0].fields
        return self.field or (self.thread if is_bare else f'"{self.thread}"')

    def keyed(self, fields: list[str]) -> Iterator[tuple[str, str, str, _Match]]:
        for line in self.shape.lines:
            peer = as_text(line.fields[self.field]) if self.field else self.thread
            yield line.thread, peer, repr([as_text(line.fields[name]) for name in fields]), line


def _messages_among(shapes: Sequence[_LineShape], threads: Collection[str]) -> dict[str, str]:
    """For each phrase that is an end of a message, that send or receive.

    Two phrases are such ends if one names the other's thread, and their fields agree.
    """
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


def _peer_field(shape: _LineShape, threads: Collection[str]) -> str | None:
    for name in shape.fields:
        peers = ((as_text(line.fields.get(name)), line.thread) for line in shape.lines)
        if all(peer in threads and peer != own for peer, own in peers):
            return name
    return None


def _receives(shape: _LineShape, field: str) -> bool | None:
    """None if neither the field's name nor the phrase tells which way the message went."""
    for words in (field.replace("_", " "), shape.phrase):
        if bool(_SENDER.search(words)) != bool(_ADDRESSEE.search(words)):
            return bool(_SENDER.search(words))
    return None


def _other_ends(
    shape: _LineShape, shapes: Sequence[_LineShape], threads: Collection[str]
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
    waiting: dict[tuple[str, str, str], list[_Match]] = {}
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
