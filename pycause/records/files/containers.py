"""The envelopes of container logs and of shippers. Docker and CRI split long lines."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

from pycause.language import limits
from pycause.language.regexes import regex
from pycause.records.files.streams import TextStream
from pycause.records.formats.json_text import embedded

SHIPPERS_FIELDS = dict.fromkeys(  # Where a whole line may be.
    ("log", "message", "MESSAGE", "msg", "textPayload", "line", "@message", "@m", "_raw")
)
ESCAPE = regex(  # ECMA-48: control sequences, strings such as titles and links, and the rest.
    r"\x1b(?:\[[0-?]*[ -/]*[@-~]|[\]P^_][^\x07\x1b\n]{0,4096}(?:\x07|\x1b\\)"
    r"|[(-/][0-~]|[6-9=>@-Z\\c])|\x9b[0-9;?]*[A-Za-z]|[\x07\x0e\x0f]"
)
_HEADER = r"\ufeff?([0-9]{4}-[0-9-]{5}T[0-9:.+Z-]+) (stdout|stderr) ([FP])(?::[^ \n]*)?(?: |$)"
_CRI = regex(_HEADER)
_WRAPPED = regex(rf'(?m)^{_HEADER}|"stream": ?"std(?:out|err)"')
_DOCKERS_PART = 16_000  # Bytes, a little under what Docker splits at.


class Envelope(NamedTuple):
    """What a container's runtime wrote around a line."""

    fields: Mapping[str, Any]
    header: str = ""  # As it stood before the line.


Unwrapped: TypeAlias = tuple[int, str, dict[int, Envelope]]  # From which line on, and the text.


class Unwrapper:
    """Holds lines back while one before them waits for its next part."""

    def __init__(self) -> None:
        self._is_needed = False
        self._marks_ends = False  # Docker ends a whole line with a newline. Shippers remove it.
        self._line = 1  # The first that is held.
        self._held: list[str] = []
        self._envelopes: dict[int, Envelope] = {}
        self._open: dict[str, tuple[int, list[str]]] = {}  # By stream: the line and its parts.
        self._waited = 0

    def is_needed(self, text: str) -> bool:
        if not self._is_needed and "std" in text:
            self._is_needed = bool(_WRAPPED.search(text))
        return self._is_needed

    def unwrap(self, stream: TextStream, first: int, text: str) -> Unwrapped:
        if not self._held:
            self._line = first
        self._marks_ends = self._marks_ends or '\\n"' in text
        lines = text.removesuffix("\n").split("\n")
        for line, written in enumerate(lines, first):
            self._add(line, written)
        done = min((line for line, _ in self._open.values()), default=first + len(lines))
        self._waited = self._waited + len(text) if done < first else 0
        if self._waited > 2 * limits.MAX_RECORD_CHARACTERS:
            raise stream.too_long(done)
        return self._release(done - self._line)

    def finish(self, stream: TextStream) -> Unwrapped | None:
        for line, parts in self._open.values():
            if (text := "".join(parts)).endswith("}"):  # The program ended without a newline.
                self._close(line, text)
            else:
                stream.warn_cut_short(line)
        return self._release(len(self._held)) if self._held else None

    def _add(self, line: int, written: str) -> None:
        if found := _CRI.match(written):
            envelope = Envelope({"time": found[1], "stream": found[2]}, found[0])
            text, is_whole = written[found.end() :], found[3] == "F"
        elif fields := _dockers_fields(written):
            envelope, text = Envelope(fields), fields["log"]
            is_short = len(text.encode("utf-8", "replace")) < _DOCKERS_PART
            is_whole = text.endswith("\n") or (is_short and not self._marks_ends)
            is_whole = {"F": True, "P": False}.get(str(_tag_of(fields)), is_whole)
        else:
            self._held.append(written)
            return
        self._held.append("")
        name = envelope.fields["stream"]
        start, parts = self._open.setdefault(name, (line, []))
        self._envelopes.setdefault(start, envelope)
        parts.append(text)
        if is_whole:
            del self._open[name]
            self._close(start, "".join(parts))

    def _close(self, line: int, text: str) -> None:
        if "log" in (fields := self._envelopes[line].fields) and fields["log"] != text:
            self._envelopes[line] = Envelope({**fields, "log": text})
        self._held[line - self._line] = text.rstrip("\r\n").replace("\n", " ")

    def _release(self, count: int) -> Unwrapped:
        first, lines, envelopes = self._line, self._held[:count], self._envelopes
        del self._held[:count]
        self._line += count
        self._envelopes = {line: each for line, each in envelopes.items() if line >= self._line}
        return first, "\n".join([*lines, ""]), envelopes


def _dockers_fields(text: str) -> dict[str, Any] | None:
    """Fluent Bit and Fluentd turn CRI's header into such fields too."""
    if '"log"' not in text and '"logtag"' not in text:
        return None
    fields = embedded(text.lstrip("\ufeff"))
    if type(fields) is not dict or fields.get("stream") not in ("stdout", "stderr"):
        return None
    fields = dict(fields)
    if _tag_of(fields) and "log" not in fields:
        fields["log"] = fields.pop("message", None)
    is_record = not fields.keys().isdisjoint(("send", "recv", "event", "to"))
    return None if is_record or type(fields.get("log")) is not str else fields


def _tag_of(fields: Mapping[str, Any]) -> object:
    return fields.get("logtag") or fields.get("_p")


def line_in(data: object) -> str:
    """The line in a shipper's field, if any. Journald gives one with escape codes as bytes."""
    if type(data) is list and all(type(each) is int and 8 < each < 256 for each in data):
        text = bytes(data).decode("utf-8", "replace")
        data = text if "\x1b" in text else None
    if type(data) is not str:
        return ""
    return ESCAPE.sub("", data) if "\x1b" in data else data
