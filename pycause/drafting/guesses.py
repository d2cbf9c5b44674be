"""The parts of a draft that say how to read the records, and their YAML."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from itertools import chain, count
from typing import NamedTuple

from pycause.language.parser.terms import COUNTERS, RESERVED
from pycause.language.text import counted, printable
from pycause.spec.model import OUTSIDE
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
    """Hands out identifiers that are near the wish, and none twice."""

    def __init__(self, taken: Iterable[str] = ()) -> None:
        self.taken = {*taken, *RESERVED, *COUNTERS, *_WORDS, *read_functions(None, {}).built_in}

    def new(self, wish: str) -> str:
        name = identifier(wish)
        candidates = chain([name, f"{name}_"], (f"{name}_{number}" for number in count(2)))
        name = next(each for each in candidates if each not in self.taken)
        self.taken.add(name)
        return name


def identifier(wish: str) -> str:
    name = re.sub(r"[^A-Za-z0-9_]+", "_", wish).strip("_")[:40] or "x"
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


def scalar(text: str, plain: re.Pattern[str] = _PLAIN) -> str:
    if len(text) < 200 and plain.fullmatch(text) and text not in ("null", "true", "false"):
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())


def listing(key: str, items: list[str], indent: str = "") -> list[str]:
    line = f"{indent}{key}: [{', '.join(items)}]"
    if len(line) <= _WIDTH and "(" not in line:
        return [line]
    return [f"{indent}{key}:", *(f"{indent}  - {item}" for item in items)]


def applied(name: str, arguments: Iterable[str]) -> str:
    inside = ", ".join(arguments)
    return f"{name}({inside})" if inside else name


def head_of(guess: Guess, files: list[str]) -> list[str]:
    lines = listing("records", list(map(scalar, files))) if files else []
    lines += [f"# {printable(each)}" for each in guess.advice]
    if guess.layout:
        lines += ["layout:", *_mapping(guess.layout, "  ")]
    if guess.messages:
        lines += listing("messages", [applied(*each) for each in guess.messages.items()])
    if guess.read:
        lines.append("read:")
        for phrase, term, taken in guess.read:
            lines.append(f"  {scalar(phrase, _PLAIN_KEY)}: {term}  # {counted(taken, 'time')}")
    return lines


def _mapping(entries: Mapping[str, str | dict[str, str]], indent: str) -> list[str]:
    lines = []
    for key, value in entries.items():
        if isinstance(value, str):
            lines.append(f"{indent}{scalar(key)}: {scalar(value)}")
        else:
            lines += [f"{indent}{scalar(key)}:", *_mapping(value, indent + "  ")]
    return lines
