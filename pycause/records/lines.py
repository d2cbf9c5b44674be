"""Lines of a log, as the phrases of `read` understand them: plain text, logfmt, JSON or CSV."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from contextlib import suppress
from typing import Any

from pycause.document.nodes import quote
from pycause.language.regexes import regex
from pycause.records.forms import RecordReader, hashable
from pycause.records.json_text import decode
from pycause.records.layout import FILE, Layout
from pycause.records.line_blocks import PeekedStream, numbered_lines
from pycause.records.objects import OBJECT
from pycause.records.phrase_matching import Fields, Matcher
from pycause.records.phrases import Name
from pycause.records.stamps import Dateless, first_time, time_of
from pycause.records.streams import MAY_BE_CUT, Mistake
from pycause.records.tables import table_rows
from pycause.records.times import TIME_NAME
from pycause.spec.model import Record

NO_PHRASE = "no phrase of `read`"
ON_PURPOSE = "a phrase that stands for nothing"
_PAIR = regex(
    r"""(?<![\w.@-])([^\W\d][\w.@-]*)=(?:"((?:[^"\\\n]|\\.)*)"|'([^'\n]*)'|"""
    r"""([^\s"']*(?:(?<=[0-9])[\xa0\u202f'][0-9]{3}[^\s"']*)*))"""  # With marks for thousands.
)
_NEXT_PAIR = regex(r"[,;&|](?=[^\W\d][\w.@-]*=)")
# Colours as JSON, Python, rsyslog and `cat -v` spell them.
_SPELT_ESCAPE = regex(r"(?:(?<!\\)\\(?:u001[bB]|x1[bB]|033|e)|#033|\^\[)\[[0-9;:]*[mK]")
_DIGIT, _WORD = regex("[0-9]"), regex(r"[^\W\d]{2,}")
_SHORTEST_STAMP = 15
_TABLES = (".csv", ".tsv")
_DEEPEST = 8  # Objects inside one another whose parts are fields.


def text_lines(stream: PeekedStream, layout: Layout) -> Iterator[tuple[int, str, dict[str, Any]]]:
    """Each line's number, its text, and the JSON object or the cells that it holds."""
    if layout.separator or layout.columns or stream.name.removesuffix(".gz").endswith(_TABLES):
        yield from table_rows(stream, stream.blocks, layout, any_header=True)
        return
    for line, written, envelope in numbered_lines(stream):
        text = written.strip("\0\ufeff ")
        if not text or text.isspace():
            continue
        if "[" in text and ("\\" in text or "#033" in text or "^[" in text):
            text = _SPELT_ESCAPE.sub("", text)
        if text.find(text[:8], _SHORTEST_STAMP) > 0 and (restart := _restart(text)):
            stream.warn(line, "this line is cut short by the next, so its start is left out")
            text = text[restart:]
        if line == stream.unended and text[-1:].isdigit():
            stream.warn(line, MAY_BE_CUT)
        row = {}
        if "{" in text and (found := OBJECT.search(text)):
            with suppress(json.JSONDecodeError):
                row = decode(text, found.start())[0]
        if envelope:  # The program's own stamp is nearer to what happened than the runtime's.
            known = ("log", "stream", "time") if first_time(text) is not None else ("log", "stream")
            row = {name: data for name, data in envelope.fields.items() if name not in known} | row
        yield line, text, row


def _restart(text: str) -> int:
    """Where a process that was started again wrote on, after the line that a crash had torn."""
    shape, at = _DIGIT.sub("0", text[:_SHORTEST_STAMP]), text.rfind(text[:8])
    if _DIGIT.sub("0", text[at : at + _SHORTEST_STAMP]) != shape or not first_time(text[:50]):
        return 0
    words = [_WORD.search(text, start + _SHORTEST_STAMP) for start in (0, at)]
    is_alike = text[0] != "{" and len({word and word[0] for word in words}) == 1
    return at if text[at - 1].isalnum() or is_alike else 0


def flattened(row: Mapping[str, Any], prefix: str = "", depth: int = 0) -> dict[str, Any]:
    flat = {}
    for name, data in row.items():
        if isinstance(data, dict) and depth < _DEEPEST:
            flat.update(flattened(data, f"{prefix}{name}.", depth + 1))
        flat[f"{prefix}{name}"] = data
    return flat


def sought_text(text: str, fields: Mapping[str, Any]) -> str:
    """A line's JSON strings are searched decoded too, each on a line, for `^` and `$`."""
    return "\n".join([*(data for data in fields.values() if type(data) is str), text])


def pairs_in(text: str) -> dict[str, str]:
    """Each `key=value`. A pair inside another's quotes counts if no outer one has its key."""
    pairs: dict[str, str] = {}
    quoted, at = [], text.rfind(" ", 0, text.find("=")) + 1
    while at < len(text) and (found := _PAIR.search(text, at)):
        key, double, single, bare = found.groups()
        at = found.end()
        if bare is None:
            value = single if double is None else double.replace('\\"', '"').replace("\\\\", "\\")
            quoted.append(value)
        elif bare.isalnum():
            value = bare
        else:
            if cut := _NEXT_PAIR.search(bare):
                bare, at = bare[: cut.start()], found.start(4) + cut.end()
            value = _without_punctuation(bare)
        pairs.setdefault(key, value)
    for value in quoted:
        if "=" in value:
            pairs = pairs_in(value) | pairs
    return pairs


def _without_punctuation(value: str) -> str:
    """What the sentence around a pair adds, as in `(order=7, paid=12.5).`"""
    value = value.rstrip(",;.:")
    while value[-1:] in (")", "]", "}"):
        if value.count(value[-1]) <= value.count("([{"[")]}".index(value[-1])]):
            break
        value = value[:-1].rstrip(",;.:")
    return value


class LineReader:
    def __init__(self, layout: Layout, reader: RecordReader, matcher: Matcher) -> None:
        self._layout, self._reader, self._matcher = layout, reader, matcher
        self.skipped: Counter[str] = Counter()
        self.files: set[str] = set()
        self._seen: set[str] = set()
        self._threads: dict[str, str] = {}  # By the name as it is written.
        self._has_ids = "id" in layout.paths or "request" in layout.paths
        self._has_layout = any(key in layout.paths for key in ("kind", "send", "recv", "event"))

    def read(
        self,
        text: str,
        row: dict[str, Any],
        file: str,
        line: int,
        writer: str | None = None,
        time: int | None = None,
    ) -> None:
        """An OpenTelemetry log record knows its `writer` and its `time`."""
        flat = flattened(row) if row else row
        sought = sought_text(text, flat) if row and not writer else text
        matcher, reader, place = self._matcher, self._reader, f"{file}:{line}"
        match = matcher.find(sought, place, text)
        if match is None and row and (self._has_layout or _is_native(row)):
            reader.read(row, file, line)
            return
        if match is None or not match[0].actions:
            self.skipped[ON_PURPOSE if match else NO_PHRASE] += 1
            self._note_writer(file, writer)
            return
        phrase, captured = match
        prefix = {} if self._layout.prefix is None else self._prefix(text)
        fields = Fields(captured, prefix, flat, pairs_in(sought) if "=" in sought else {})
        owner = self._owner(fields, captured | prefix if prefix else captured, file, writer)
        if type(owner) is not str:
            thread = reader.messages.thread(owner)
        elif not (thread := self._threads.get(owner, "")):
            thread = self._threads[owner] = reader.messages.thread(owner)
        clock, time = reader.clock, self._time(fields, captured, flat, text, time)
        if time is not None:
            clock.is_used = True
            if not clock.path:
                clock.watch("time", time, thread, line, file)
        self.files.add(file)
        mark = request = None
        if self._has_ids or "request" in captured:
            mark, request = (self._marker(key, fields, captured) for key in ("id", "request"))
        for kind, written, term in phrase.actions:
            value = matcher.value(term, fields, place)
            peers: tuple[str | None, ...] = (None,)
            if written is not None:
                data = matcher.data(written, fields) if type(written) is Name else None
                data = written.text if data is None else data
                peers = reader.addressees(data) if kind == "send" else (reader.sender(data),)
            kind, n = (kind, mark) if kind in ("send", "recv") else ("event", None)
            for peer in peers:
                parts = thread, kind, value, peer, file, line, n, None, None, time, request, None
                reader.add(tuple.__new__(Record, parts))

    def _prefix(self, text: str) -> dict[str, str]:
        found = OBJECT.search(text)
        before_json = self._layout.match_prefix(text[: found.start()]) if found else None
        return before_json or self._layout.match_prefix(text) or {}

    def _owner(
        self, fields: Fields, captured: dict[str, str], file: str, writer: str | None
    ) -> object:
        path = self._layout.paths.get("thread")
        if "thread" in captured:
            return captured["thread"]
        if path is None or path == FILE:
            return writer if writer and path is None else self._reader.thread_of_file(file)
        if (owner := fields.get(path)) is None:
            raise Mistake(f"this line has no {quote(path)}, which `layout` names as its thread")
        return owner

    def _note_writer(self, file: str, writer: str | None) -> None:
        """A file whose name fits a pattern is a member's, even if it shows nothing."""
        if file not in self._seen and self._layout.paths.get("thread", FILE) == FILE:
            self._seen.add(file)
            with suppress(Mistake):
                self._reader.messages.thread(writer or self._reader.thread_of_file(file))

    def _time(
        self,
        fields: Fields,
        captured: dict[str, str],
        flat: dict[str, Any],
        text: str,
        known: int | None,
    ) -> int | None:
        path = self._reader.clock.path
        data = fields.get(path) if path else captured.get("time")
        if data is not None and (time := time_of(data)) is not None:
            return time if type(time) is not Dateless else first_time(text) or time
        if known is not None:
            return known
        for name, data in flat.items():
            if TIME_NAME.fullmatch(name) and (time := time_of(data)) is not None:
                return time
        if (time := first_time(text)) is None and path:
            raise Mistake(f"this line has no time stamp, and no time under {quote(path)}")
        return time

    def _marker(self, key: str, fields: Fields, captured: dict[str, str]) -> Hashable:
        """Many lines have an `id` or a `request` that means something else, so `layout` says."""
        path = self._layout.paths.get(key)
        data = fields.get(path) if path else captured.get(key) if key == "request" else None
        return None if data is None else hashable(data, 0)


def _is_native(row: dict[str, Any]) -> bool:
    if "thread" in row and ("recv" in row or "send" in row or isinstance(row.get("event"), dict)):
        return True
    return "from" in row and "to" in row and isinstance(row.get("message"), dict)
