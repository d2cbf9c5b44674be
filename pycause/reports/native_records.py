"""A run as records in the native form, which read back to the same values."""

from __future__ import annotations

import json
from collections.abc import Hashable, Iterator
from datetime import datetime, timedelta
from decimal import Decimal

from pycause.errors import UsageError
from pycause.language import limits
from pycause.language.values import FALSE, TRUE, TUPLE, Compound, Value, show
from pycause.runs.machine import Machine
from pycause.runs.run import Action, Run
from pycause.spec.model import Record, Spec


def render(run: Run) -> str:
    records = run.spec.records.entries if run.spec.records else list(_records_of(run))
    writer = _ValueWriter(run.spec)
    ids: dict[int, int] = {}  # By the index of the send, or of a receive whose send is missing.
    requests: dict[Hashable, int] = {}
    lines = []
    for index, record in enumerate(records):
        fields = {"thread": _string(record.thread), record.kind: writer.whole(record.value)}
        if record.peer is not None:
            fields["to" if record.kind == "send" else "from"] = _string(record.peer)
            if record.alias is not None:
                fields["as"] = _string(record.alias)
            send = index if record.send is None else record.send
            fields["id"] = str(ids.setdefault(send, len(ids) + 1))
        if record.request is not None:
            fields["request"] = str(requests.setdefault(record.request, len(requests) + 1))
        if record.time is not None:
            fields["time"] = _string(_stamp(record.time))
        if record.file is not None:
            lines.append(_object(fields) + "\n")
    return "".join(lines)


def _stamp(time: int) -> str:
    seconds, nanoseconds = divmod(time, 10**9)
    return f"{(datetime(1970, 1, 1) + timedelta(seconds=seconds)).isoformat()}.{nanoseconds:09}Z"


def _records_of(run: Run) -> Iterator[Record]:
    threads = run.spec.threads
    machines = {name: Machine(thread) for name, thread in threads.items()}
    sends: dict[int, int] = {}  # From a step to the index of its record.
    count = 0

    def meant(action: Action) -> str | None:
        """The thread that the action names as its peer. Each action is asked once, in order."""
        peer, written = action.peer, action.statement.peer
        if not run.spec.buffered:  # The run does not keep a synchronous peer's value.
            machine = machines[action.thread]
            machine.next_action()
            machine.step(action.result)
            machine.rounds = 0
            known = machine.thread.knows
            peer = written and machine.variables.get(written, known.get(written, written))
        return peer if isinstance(peer, str) and peer in threads else None

    for index, step in enumerate(run.steps):
        for action in step.actions:
            thread, kind = action.thread, action.statement.kind
            peer = meant(action)
            if kind == "send":
                sends[index] = count
                addressee = peer or step.actions[-1].thread
                yield Record(thread, kind, action.operands[0], addressee, "")
            elif kind == "recv":
                origin = index if step.send is None else step.send
                send = run.steps[origin].actions[0]
                alias = peer if peer != send.thread else None
                value = send.operands[0]
                yield Record(thread, kind, value, send.thread, "", alias=alias, send=sends[origin])
            elif kind == "event":
                yield Record(thread, kind, action.operands[0], None, "")
            count += kind in ("send", "recv", "event")


class _ValueWriter:
    def __init__(self, spec: Spec) -> None:
        self._messages = spec.messages
        self._written: dict[tuple[Compound, int], str] = {}

    def whole(self, value: Value) -> str:
        if value == "null":  # A bare null would mean that there is no message.
            return _string("null")
        if isinstance(value, str) and value in self._messages:
            return self._named(value, [])
        return self._text(value, 0)

    def _text(self, value: Value, depth: int) -> str:
        if isinstance(value, int):
            return str(Decimal(value))  # `str` alone refuses long integers.
        if isinstance(value, str):
            return value if value in (TRUE, FALSE, "null") else _string(value)
        if (text := self._written.get((value, depth))) is not None:
            return text
        if depth >= limits.MAX_TERM_DEPTH:
            raise _too_large(value, f"nests beyond the limit of {limits.MAX_TERM_DEPTH}")
        parts = [self._text(each, depth + 1) for each in value.arguments]
        if sum(map(len, parts)) > limits.MAX_RECORD_CHARACTERS:
            raise _too_large(value, f"takes more than {limits.MAX_RECORD_CHARACTERS:,} characters")
        text = _list(parts) if value.name == TUPLE else self._named(value.name, parts)
        self._written[value, depth] = text
        return text

    def _named(self, name: str, parts: list[str]) -> str:
        fields = self._messages.get(name)
        if fields is None or len(fields) != len(parts) or "type" in fields:
            return _object({"function": _string(name), "arguments": _list(parts)})
        return _object({"type": _string(name), **dict(zip(fields, parts, strict=True))})


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=not text.isprintable())


def _list(parts: list[str]) -> str:
    return f"[{', '.join(parts)}]"


def _object(fields: dict[str, str]) -> str:
    return "{" + ", ".join(f"{_string(name)}: {text}" for name, text in fields.items()) + "}"


def _too_large(value: Value, problem: str) -> UsageError:
    return UsageError(f"this run cannot be written as records: `{show(value, 60)}` {problem}")
