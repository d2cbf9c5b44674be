"""A `layout` and `messages` for rows of JSON or CSV, guessed from their fields' names."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pycause.drafting.guesses import Guess, Names, identifier
from pycause.drafting.line_shapes import THREAD_FIELDS, is_plain
from pycause.drafting.survey import Line, as_text
from pycause.language.parser.terms import RESERVED
from pycause.records.fields.layout import FILE, KEY, KIND_WORDS, Layout, getter
from pycause.records.fields.stamps import time_of
from pycause.records.fields.times import TIME_NAME
from pycause.records.files.locating import stem_of
from pycause.records.phrasing.lines import flattened
from pycause.spec.model import OUTSIDE

_PEERS = ("peer", "other", "remote", "partner", "counterparty")
_SPELLINGS = {
    "from": ("from", "src", "sender", "source", "origin", *_PEERS),
    "to": ("to", "dest", "dst", "receiver", "recipient", "target", "destination", *_PEERS),
    "thread": (*THREAD_FIELDS, "actor", "agent", "party", "server", "who", "self", "component"),
    "message": ("message", "body", "msg", "payload", "data", "args", "params", "content"),
    "type": (
        *("type", "msgtype", "messagetype", "eventtype", "kind", "op", "operation", "rpc"),
        *("method", "command", "cmd", "action", "event", "name", "tag", "message", "msg"),
    ),
    "id": ("id", "msgid", "messageid", "mid"),
}
_KINDS = {
    **dict.fromkeys(
        ("send", "sent", "sending", "snd", "tx", "out", "outbound", "outgoing"), "send"
    ),
    **dict.fromkeys(("recv", "receive", "received", "rcv", "rx", "in", "inbound"), "recv"),
    **dict.fromkeys(("incoming", "got", "deliver"), "recv"),
    "delivered": "delivered",
}
_SAMPLE, _MOST_TYPES = 2000, 200


def guess_layouts(lines: list[Line], prefix: str | None) -> Iterator[Guess]:
    """The likeliest first. Ids may turn out not to be those of messages."""
    step = max(len(lines) // _SAMPLE, 1) | 1
    rows = [flattened(line.row) for line in lines[:_SAMPLE] + lines[_SAMPLE::step]]
    if paths := _paths(rows):
        paths |= {"prefix": prefix} if prefix else {}
        yield _Rows(paths).guess(lines)
        if any("id" in row for row in rows):
            yield _Rows(paths | {"id": "no_id"}).guess(lines)
        elif paths.pop("id", None):
            yield _Rows(paths).guess(lines)


def _paths(rows: list[dict[str, Any]]) -> dict[str, str] | None:
    """The field for each key of `layout`, or None if these rows are no messages."""
    columns: dict[str, list[Any]] = {}
    for row in rows:
        for name, data in row.items():
            if data is not None:
                columns.setdefault(name, []).append(data)
    paths = _kind_paths(columns)

    def find(key: str, wanted: type | tuple[type, ...], prefix: str = "") -> None:
        for spelling in _SPELLINGS[key]:
            for name in sorted(columns, key=lambda name: name.count(".")):
                is_free = name not in paths.values() or (spelling in _PEERS and key == "to")
                fits = name.startswith(prefix) and _is_spelt(name[len(prefix) :], spelling, key)
                if is_free and fits and any(isinstance(data, wanted) for data in columns[name]):
                    paths[key] = name
                    return

    for key in ("from", "to", "thread"):
        find(key, (str, int, list))
    find("message", dict)
    bodies = [paths[key] for key in ("message", "send", "recv", "event") if key in paths]
    for prefix in [*(f"{body}." for body in bodies), ""]:
        if "type" not in paths:
            find("type", (str, int), prefix)
            if prefix and "type" in paths:
                paths["type"] = paths["type"][len(prefix) :]
    objects = [data for body in bodies for data in columns[body] if type(data) is dict]
    if "type" not in paths and objects and all(len(data) == 1 for data in objects):
        paths["type"] = KEY
    is_addressed = "from" in paths and "to" in paths and paths["from"] != paths["to"]
    if not (is_addressed or paths.keys() & {"kind", "send", "recv", "event"}):
        return None
    if "type" not in paths and not paths.keys() & {"send", "recv", "event"}:
        return None
    if "kind" in paths:
        find("id", (str, int))
    if not is_addressed or paths.keys() & {"send", "recv"}:
        paths.setdefault("thread", FILE)
    for name, values in columns.items():
        is_timed = TIME_NAME.fullmatch(name) and len(values) == len(rows)
        if is_timed and all(time_of(data) is not None for data in values):
            paths.setdefault("time", name)
    return paths


def _kind_paths(columns: Mapping[str, list[Any]]) -> dict[str, str]:
    """The fields that tell a send from a receive or an event."""
    paths: dict[str, str] = {}
    for key in ("send", "recv", "event"):
        is_native = key != "event" and "thread" in columns and key in columns
        if is_native or any(type(data) is dict for data in columns.get(key, ())):
            paths[key] = key
    if not paths and (kind := _kind_field(columns)):
        paths["kind"] = kind
    if paths.keys() & {"send", "recv"} and "event" in columns:
        paths["event"] = "event"
    return paths


def _is_spelt(name: str, spelling: str, key: str) -> bool:
    """`from_node`, `senderId` and `meta.sender` are all spellings."""
    parts = name.lower().split(".")
    if len(parts) > 1 and (key in ("type", "message", "id") or parts[0] in _SPELLINGS["message"]):
        return False
    if parts[0] in ("send", "recv", "event") and len(parts) > 1:
        return False
    words = {"".join(filter(str.isalnum, each)) for each in (parts[-1], "".join(parts))}
    ends = ("", "id", "name", "node", "host") if key in ("from", "to", "thread") else ("",)
    return any(spelling + end in words for end in ends)


def _kind_field(columns: Mapping[str, list[Any]]) -> str | None:
    def score(name: str) -> tuple[int, int]:
        kinds = [_KINDS.get(data.lower()) for data in columns[name] if isinstance(data, str)]
        known = len(kinds) - kinds.count(None) + columns[name].count("event")
        return len(set(kinds) - {None}), known

    best = max(columns, key=score, default=None)
    return best if best and score(best)[1] * 5 >= max(map(len, columns.values())) else None


class _Rows:
    def __init__(self, paths: dict[str, str]) -> None:
        self._paths = paths
        self._get = {key: getter(path) for key, path in paths.items() if key != "prefix"}
        self._threads: set[str] = set()
        self._kinds: dict[str, str] = {}
        self._fields: dict[str, dict[str, bool]] = {}  # Of each type, and whether they are plain.
        self._is_flat = False

    def guess(self, lines: Iterable[Line]) -> Guess:
        for line in lines:
            self._note(line)
        guess = Guess(Names())
        for key, path in self._paths.items():
            is_native = path in Layout().paths_of(key) and key != "kind"
            if not is_native or (key == "type" and self._is_flat):
                guess.layout[key] = path
        if self._kinds:
            guess.layout["kinds"] = self._kinds
        guess.add_threads(self._threads - {OUTSIDE, ""})
        for written, fields in list(self._fields.items())[:_MOST_TYPES]:
            self._declare(guess, written, fields)
        return guess

    def _at(self, key: str, row: dict[str, Any]) -> Any:
        return self._get[key](row) if key in self._get else None

    def _note(self, line: Line) -> None:
        row = line.row
        for key in ("thread", "from", "to"):
            data = self._at(key, row)
            for name in data if isinstance(data, list) else [data]:
                if type(name) in (str, int):
                    self._threads.add(as_text(name).strip())
        if self._paths.get("thread") == FILE:
            self._threads.add(stem_of(line.file))
        kind = self._at("kind", row)
        bodies = (self._at(key, row) for key in ("send", "recv", "message", "event"))
        body = next((each for each in bodies if each is not None), None)
        written = self._note_message(body, row)
        if isinstance(kind, str) and kind.lower() not in KIND_WORDS and written:
            self._kinds[kind] = _KINDS.get(kind.lower(), "event")

    def _note_message(self, body: Any, row: dict[str, Any]) -> bool:
        written, skipped = None, {self._paths.get("type")}
        if type(body) is dict and self._paths.get("type") == KEY and len(body) == 1:
            ((written, inside),) = body.items()
            body = inside if type(inside) is dict else {"0": inside}
        elif type(body) is dict and (written := self._at("type", body)) is None:
            written = self._at("type", row)
            self._is_flat |= written is not None
        elif isinstance(body, str) and body.isidentifier() and self._at("type", row) is None:
            self._fields.setdefault(body, {})
        elif type(body) is not dict:
            written, body = self._at("type", row), row
            skipped = {*self._paths.values(), self._paths.get("id", "id"), "time", "request"}
        if type(written) not in (str, int):
            return False
        fields = self._fields.setdefault(as_text(written), {})
        for name, data in flattened(body).items():
            if name not in skipped and data is not None:
                fields[name] = fields.get(name, True) and is_plain(data)
        return True

    def _declare(self, guess: Guess, written: str, fields: dict[str, bool]) -> None:
        name = guess.names.new(written)
        if name != written:
            guess.rename("types", written, name)
        own: list[str] = []
        for path, plain in fields.items():
            if plain:
                field = identifier(path)
                field += "_" * (field in RESERVED)
                while field in own:
                    field += "_"
                own.append(field)
                if field != path:
                    guess.rename("fields", f"{name}.{field}", path)
            elif not any(other.startswith(f"{path}.") for other in fields):
                shown = f"{name}.{identifier(path)}"
                guess.advice.append(f"`{shown}` has objects, and is left out; see `layout: holds`.")
        guess.messages[name] = own
