"""The parts of a draft, and their YAML: how to read the records, and norms that permit them."""

from __future__ import annotations

import json
import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import chain, count
from typing import NamedTuple

from pycause.language.parser.terms import COUNTERS, RESERVED
from pycause.language.text import counted, printable
from pycause.language.values import Compound, Value, show
from pycause.spec.model import OUTSIDE, Record, Spec
from pycause.spec.reading.functions import read_functions
from pycause.spec.reading.labels import can_name_a_thread

MOST_PHRASES = 25
_WIDTH = 100
_PLAIN = re.compile(r"[A-Za-z_/$][\w/.*@$-]*(?: ?[\w/.*@$-]+)*", re.ASCII)
_PLAIN_KEY = re.compile(r"[A-Za-z_/][\w/.{}-]*(?: [\w/.{}-]+)*", re.ASCII)
# Words of norms and of `read`, which a guessed name had better not be.
_WORDS = (
    *("send", "recv", "receive", "event", "new", "nonce"),
    *("call", "reply", "earlier", "now", "null", OUTSIDE),
)


class Names:
    """Hands out identifiers that are near what is wanted, and none twice."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = {*taken, *RESERVED, *COUNTERS, *_WORDS, *read_functions(None, {}).built_in}

    def new(self, wanted: str) -> str:
        name = identifier(wanted)
        candidates = chain([name, f"{name}_"], (f"{name}_{number}" for number in count(2)))
        name = next(each for each in candidates if each not in self.taken)
        self.taken.add(name)
        return name


def identifier(wanted: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]+", "_", wanted).strip("_")[:40] or "x"
    return f"n{name}" if name[0].isdigit() else name


class Entry(NamedTuple):
    """Of `read`."""

    phrase: str
    term: str
    taken: int


@dataclass
class Guess:
    names: Names
    threads: dict[str, list[str]] = field(default_factory=dict)  # With a group's listed members.
    messages: dict[str, list[str]] = field(default_factory=dict)
    layout: dict[str, str | dict[str, str]] = field(default_factory=dict)
    read: list[Entry] = field(default_factory=list)
    advice: list[str] = field(default_factory=list)

    def rename(self, table: str, written: str, name: str) -> None:
        """Add to a table of `layout`."""
        entries = self.layout.setdefault(table, {})
        assert isinstance(entries, dict)
        entries[written] = name

    def thread(self, written: str) -> str:
        """A name that the spec can give this thread."""
        name = written
        if name.isdecimal() or name in RESERVED or "*" in name or not can_name_a_thread(name):
            name = self.names.new(written)
            self.rename("names", written, name)
        self.names.taken.add(name)
        return name

    def add_threads(self, written: Iterable[str]) -> None:
        """Those whose names differ only in a number at the end make a group."""
        by_stem: dict[str, list[str]] = {}
        for name in map(self.thread, sorted(set(written), key=lambda name: (len(name), name))):
            if name not in self.threads:
                stem = name.rstrip("0123456789")
                by_stem.setdefault(name if stem == name else stem + "*", []).append(name)
        names = [*self.threads, *chain(*by_stem.values())]
        for stem, members in sorted(by_stem.items()):
            if len(members) > 1:
                group = self.names.new(identifier(stem).capitalize())
                fits = [name for name in names if fnmatchcase(name, stem)]
                self.threads[group] = [stem] if fits == members else members
            else:
                self.threads[members[0]] = []


def _scalar(text: str, plain: re.Pattern[str] = _PLAIN) -> str:
    if len(text) < 200 and plain.fullmatch(text) and text not in ("null", "true", "false"):
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())


def _listing(key: str, items: list[str], indent: str = "") -> list[str]:
    line = f"{indent}{key}: [{', '.join(items)}]"
    if len(line) <= _WIDTH and "(" not in line:
        return [line]
    return [f"{indent}{key}:", *(f"{indent}  - {item}" for item in items)]


def applied(name: str, arguments: Iterable[str]) -> str:
    inside = ", ".join(arguments)
    return f"{name}({inside})" if inside else name


def head_of(guess: Guess, files: list[str]) -> list[str]:
    lines = _listing("records", list(map(_scalar, files))) if files else []
    lines += [f"# {printable(each)}" for each in guess.advice]
    if guess.layout:
        lines += ["layout:", *_mapping(guess.layout, "  ")]
    if guess.messages:
        lines += _listing("messages", [applied(*each) for each in guess.messages.items()])
    if guess.read:
        lines.append("read:")
        for phrase, term, taken in guess.read:
            lines.append(f"  {_scalar(phrase, _PLAIN_KEY)}: {term}  # {counted(taken, 'time')}")
    return lines


def _mapping(entries: Mapping[str, str | dict[str, str]], indent: str) -> list[str]:
    lines = []
    for key, value in entries.items():
        if isinstance(value, str):
            lines.append(f"{indent}{_scalar(key)}: {_scalar(value)}")
        else:
            lines += [f"{indent}{_scalar(key)}:", *_mapping(value, indent + "  ")]
    return lines


def threads_with_norms(guess: Guess, spec: Spec | None) -> list[str]:
    """The `threads` key. Without the spec that has read the records, it has no norms yet."""
    by_thread: dict[str, list[Record]] = {}
    for record in spec.records.entries if spec and spec.records else ():
        if record.file is not None:
            by_thread.setdefault(record.thread, []).append(record)
    lines = ["threads:"]
    for name, members in guess.threads.items():
        keys = _listing("members", list(map(_scalar, members)), "    ") if members else []
        if len(members) == 1:
            keys = [f"    members: {_scalar(members[0])}"]
        threads = spec.groups.get(name, (name,)) if spec else ()
        records = [record for thread in threads for record in by_thread.get(thread, ())]
        if spec and (handlers := _Handlers(spec).of(records)):
            keys += ["    norm: |", *(f"      {line}" for line in handlers)]
        lines += [f"  {_scalar(name)}:{'' if keys else ' {}'}", *keys]
    return lines


class _Handlers:
    def __init__(self, spec: Spec) -> None:
        self._spec = spec
        self._patterns: dict[Hashable, str] = {}

    def of(self, records: Iterable[Record]) -> list[str]:
        answers: dict[str, dict[Value | None, None]] = {}
        permitted: dict[str, None] = {}
        serving: dict[Hashable, str] = {}  # The pattern of each span that is not yet answered.
        calls: set[Hashable] = set()
        for record in records:
            pattern, span = self._pattern(record.value), (record.thread, record.span)
            if record.kind == "event":
                permitted[f"may event({pattern}): pass"] = None
            elif record.kind == "recv":
                if span not in calls:
                    answers.setdefault(pattern, {})
                    serving.update({span: pattern} if record.span else {})
            elif span in serving:
                answers[serving.pop(span)][record.value] = None
            else:
                calls.update([span] if record.span else ())
                permitted[f"may send(_, {pattern}): pass"] = None
        for pattern in serving.values():
            answers[pattern][None] = None
        # The first `on` that fits runs, so the one for anything else goes last.
        reactions = sorted(answers.items(), key=lambda pair: pair[0] == "_")
        lines = [line for pattern, codes in reactions for line in _reaction(pattern, codes)]
        return lines + sorted(permitted, key=lambda line: "_): " in line)

    def _pattern(self, value: Value) -> str:
        spec = self._spec
        if not isinstance(value, Compound):
            return value if isinstance(value, str) and spec.messages.get(value) == () else "_"
        key = value.name, len(value.arguments)
        if key not in self._patterns:
            fields = spec.messages.get(value.name, ())
            names = Names([*spec.constants, *spec.threads, *spec.groups, *spec.messages])
            variables = [names.new(field[0].lower() + field[1:]) for field in fields]
            is_known = len(fields) == len(value.arguments) and value.name
            self._patterns[key] = applied(value.name, variables) if is_known else "_"
        return self._patterns[key]


def _reaction(pattern: str, codes: dict[Value | None, None]) -> list[str]:
    """None among the codes stands for a request that got no reply."""
    shown = sorted(
        (show(code) if isinstance(code, int) else _quoted(code))
        for code in codes
        if code is not None
    )
    if not shown:
        return [f"on {pattern}: pass"]
    reply = applied("reply", shown)
    return [f"on {pattern}:", f"  maybe: {reply}"] if None in codes else [f"on {pattern}: {reply}"]


def _quoted(code: Value) -> str:
    text = show(code, 10_000)
    return text if text.startswith('"') else f'"{text}"'
