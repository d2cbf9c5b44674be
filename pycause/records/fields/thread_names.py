"""Which thread a name in the records stands for.

Some threads only the records name: members of a group by pattern, and instances of services.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from fnmatch import fnmatchcase
from typing import NamedTuple

from pycause.document.nodes import Scalar, quote
from pycause.errors import SpecError, did_you_mean
from pycause.language import limits
from pycause.language.parser.terms import RESERVED
from pycause.language.regexes import regex
from pycause.language.source import Location
from pycause.language.text import printable, some
from pycause.records.fields.field_values import Atoms
from pycause.records.fields.layout import Layout
from pycause.records.fields.numerals import as_integer
from pycause.records.files.locating import names_in, stem_of
from pycause.records.files.streams import Mistake
from pycause.spec.model import OUTSIDE, Record, Spec

_NOBODY = ("", "-", "na", "n/a", "nan", "<na>", "nil", "none", "null", "\\n")  # In lower case.
_AFTER_A_NAME = regex(r"[,;:/@. ]")  # Such as a port, a domain or the rest of a list.
_MOST_COMPARISONS = 100_000  # Of names, to find those that are misspelt.


class Instance(NamedTuple):
    """Who wrote a span or a log record."""

    service: str
    id: str | None
    host: str | None


class ThreadNames:
    def __init__(
        self, spec: Spec, layout: Layout, patterns: Mapping[str, list[Scalar]], atoms: Atoms
    ) -> None:
        self._spec, self._renamed, self._patterns, self._atoms = spec, layout.names, patterns, atoms
        # The thread or group for each name as it is written.
        self._names = {**{name: name for name in (*spec.threads, *spec.groups)}, **layout.names}
        self._has_outside = OUTSIDE not in self._names
        fitting = [f"those that fit {quote(p.text)}" for each in patterns.values() for p in each]
        self._some_threads = some([*spec.threads, *fitting])
        self._hints: dict[str, str] = {}
        self._threads_of_files: dict[str, str] = {}
        self.threads: set[str] = set()  # Those that only the records name.
        self._found: dict[str, set[str]] = {}  # The same by group. A lone thread is its own.
        for name in layout.names.values():
            if self.is_outside(name):
                raise SpecError(f"{quote(name)} is no thread", self._at(name))
            self._admits(name)

    def thread(self, written: object) -> str:
        name = self._name(written)
        if name not in self._spec.threads and name not in self.threads:
            raise Mistake(f"{quote(name)} is a group; one of its members must stand here", name)
        return name

    def members(self, written: object) -> tuple[str, ...]:
        """Of a thread, a group, or a list of those."""
        if type(written) is str and (name := self._names.get(written, "")) in self._spec.threads:
            return (name,)
        if isinstance(written, list | tuple):
            return tuple(member for each in written for member in self._members(each))
        return self._members(written)

    def _members(self, written: object) -> tuple[str, ...]:
        name = self._name(written)
        if name in self._spec.threads or name in self._patterns:  # See `expanded`.
            return (name,)
        return self._spec.groups.get(name, (name,))

    def _name(self, written: object) -> str:
        if type(written) is str and written in self._names:
            return self._names[written]
        if isinstance(written, Mapping | list | tuple):
            raise Mistake("expected a thread's name, found a list or an object")
        text = self._atoms.text(written)
        if name := self._names.get(text.strip()) or self._names.get(as_integer(text)):
            return self._names.setdefault(text, name)
        if self._admits(name := text.strip()):
            return self._names.setdefault(name, name)
        hint = self._hint(text) or (
            f"; the threads are {self._some_threads}. Add it under `threads`, or say "
            "which it is under `layout: names`"
        )
        raise Mistake(f"unknown thread {quote(text)}{hint}", text)

    def _hint(self, name: str) -> str:
        """A log may have many lines of other threads, and the search is slow."""
        if name not in self._hints:
            is_spent = len(self._hints) * len(self._names) > _MOST_COMPARISONS
            self._hints[name] = "" if is_spent else did_you_mean(name, self._names)
        return self._hints[name]

    def is_name(self, written: object) -> bool:
        """Whether this is a thread or a group, or may be one that is misspelt."""
        try:
            return written is not None and bool(self.members(written))
        except Mistake:
            return isinstance(written, str) and bool(self._hint(written))

    def known(self, text: str) -> str | None:
        """The thread or group, if the spec or an earlier record has named it."""
        return self._names.get(text) or self._names.get(as_integer(text))

    def thread_if_any(self, written: object) -> str | None:
        try:
            return None if written is None else self.thread(written)
        except Mistake:
            return None

    def thread_of_file(self, file: str) -> str:
        """The longest beginning of its name that is a thread's, else all but its ending."""
        if (name := self._threads_of_files.get(file)) is None:
            known = (each for each in names_in(file) if each in self._names)
            name = self._threads_of_files[file] = next(known, None) or stem_of(file)
        return name

    def is_outside(self, written: object) -> bool:
        """A spec may have a thread of that name."""
        return written == OUTSIDE and self._has_outside

    def addressees(self, written: object) -> tuple[str, ...]:
        return (OUTSIDE,) if self.is_outside(written) else self.members(written)

    def sender(self, written: object) -> str | None:
        if written is None or self.is_outside(written):
            return None
        if type(written) is str and written.lower() in _NOBODY:
            return self.thread(written) if written in self._names else None
        return self.thread(written)

    def _admits(self, name: str) -> bool:
        """Whether this is a thread, although the spec does not list it."""
        is_taken = name in self._spec.groups or name in RESERVED or self.is_outside(name)
        if is_taken or not name.isprintable():
            return False
        for group, patterns in self._patterns.items():
            if any(fnmatchcase(name, pattern.text) for pattern in patterns):
                self._add(group, name)
        return name in self.threads or name in self._found

    def fits(self, name: str) -> bool:
        return any(fnmatchcase(name, p.text) for each in self._patterns.values() for p in each)

    def _add(self, group: str, name: str) -> None:
        self._found.setdefault(group, set()).add(name)
        self.threads.add(name)
        if len(self.threads) > limits.MAX_MEMBERS:
            raise Mistake(f"the records have more threads than the limit of {limits.MAX_MEMBERS:,}")

    def name_instances(self, instances: Iterable[Instance]) -> dict[Instance, str]:
        """The thread of each. An id that says too little gets its service in front."""
        groups = {
            each: self._instance_name(each.service) for each in sorted(set(instances), key=str)
        }
        users: dict[str | None, set[str]] = {}
        for each, group in groups.items():
            users.setdefault(each.id, set()).add(group)
        services, names = set(groups.values()), {}
        for each, group in groups.items():
            name = self._instance_name(f"{each.service}@{each.id or each.host}")
            if each.id and len(users[each.id]) == 1 and not each.id.isdecimal():
                own = self._instance_name(each.id)
                if own == group or not (own in services or own in self._spec.groups):
                    name = own
            elif not (each.id or each.host):
                name = group
            names[each] = name
        shared = {group for each, group in groups.items() if names[each] != group}
        for each, group in groups.items():
            if names[each] == group and (group in shared or group in self._spec.groups):
                names[each] = self._instance_name(f"{group}@unknown")
            if not self._is_member(group, names[each]):
                self._add(group, names[each])
            elif names[each] not in self._spec.threads:
                names[each] = group
            self._admits(names[each])
        return names

    def _is_member(self, service: str, instance: str) -> bool:
        """Whether the spec makes one thread of a service, by having it in a group."""
        is_named = service in self._spec.threads or service in self._spec.groups
        if self.fits(service) and not self.fits(instance) and not is_named:
            return True
        return any(service in members for members in self._spec.groups.values())

    def _instance_name(self, written: str) -> str:
        name = self._renamed.get(written) or printable(written.strip())
        return f"{name}_" if name in RESERVED or name == OUTSIDE else name

    def found(self) -> dict[str, tuple[str, ...]]:
        """The members that the records add to each group."""
        for name in self._spec.threads:
            self._admits(name)
        known = {*self.threads, *self._found, *self._spec.threads, *self._spec.groups}
        for name in sorted(set(self._renamed.values()) - known):
            hint = did_you_mean(name, known)
            raise SpecError(
                f"`layout: names` has {quote(name)}, which is no thread{hint}", self._at(name)
            )
        for group, patterns in self._patterns.items():
            if group not in self._found and not self._spec.groups[group]:
                threads = some(sorted({*self.threads, *self._spec.threads})) or "none"
                raise SpecError(
                    f"no thread in the records fits {quote(patterns[0].text)}; there are {threads}",
                    patterns[0].location,
                )
        return {
            group: tuple(sorted(self._found[group], key=lambda name: (len(name), name)))
            for group in sorted(self._found)
        }

    def warnings(self, recorded: Collection[str], holds_threads: bool) -> Iterator[str]:
        """A pattern admits names that a list would refuse. One warning for each kind."""
        members = sorted(filter(self.fits, self.threads))
        for name in members:
            stem = _AFTER_A_NAME.split(name)[0]
            if name not in recorded and stem in recorded:
                yield (
                    f"{quote(name)} has no records, and is taken for another thread than "
                    f"{quote(stem)}; if it is not, say which it is under `layout: names`"
                )
                break
        firsts: dict[str, str] = {}
        for file, name in self._threads_of_files.items():
            first = firsts.setdefault(os.path.basename(file), file)
            if first != file and name in members:
                yield (
                    f"{quote(first)} and {quote(file)} are both taken for the thread "
                    f"{quote(name)}; if they are two, name each file after its thread"
                )
                break
        if (number := next(filter(str.isdecimal, members), None)) and not holds_threads:
            yield (
                f"the thread {quote(number)} is not equal to that number in a message; if a "
                "field names threads, say `layout: {holds: {FIELD: thread}}`"
            )

    def _at(self, word: str) -> Location:
        source = self._spec.location.source
        return Location(source, max(source.text.find(word, max(source.text.find("names"), 0)), 0))

    def expanded(self, records: list[Record]) -> list[Record]:
        """With a message to each member, for each to a group whose members were not yet known."""
        found = dict.fromkeys(self._patterns, ()) | self.found()
        groups = {
            group: tuple(dict.fromkeys((*self._spec.groups.get(group, ()), *members)))
            for group, members in found.items()
            if members != (group,)
        }
        patterns = self._patterns
        if not groups or not any(r.peer in groups or r.thread in patterns for r in records):
            return records
        result: list[Record] = []
        place, takers = {}, {r.send: r.thread for r in records if r.thread in patterns}
        for index, record in enumerate(records):
            place[index] = len(result)
            if record.kind == "send" and record.peer in groups:
                result += [record._replace(peer=member) for member in groups[record.peer]]
            elif index in takers:  # They take what was meant for another.
                result += [record] * len(groups[takers[index]])
            elif record.send is not None or record.thread in patterns:  # Delivered, or narrated.
                for offset, member in enumerate(groups.get(record.thread, (record.thread,))):
                    send = None if record.send is None else place[record.send] + offset
                    result.append(record._replace(thread=member, send=send))
            else:
                result.append(record)
        return result
