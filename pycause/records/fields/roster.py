"""Threads that only the records name: members of a group by pattern, and instances of services."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from fnmatch import fnmatchcase
from typing import NamedTuple

from pycause.document.nodes import Scalar, quote
from pycause.errors import SpecError, did_you_mean
from pycause.language import limits
from pycause.language.parser.terms import RESERVED
from pycause.language.source import Location
from pycause.language.text import printable, some
from pycause.records.fields.layout import Layout
from pycause.records.files.streams import Mistake
from pycause.spec.model import OUTSIDE, Record, Spec


class Instance(NamedTuple):
    """Who wrote a span or a log record."""

    service: str
    id: str | None
    host: str | None


class Roster:
    def __init__(self, spec: Spec, layout: Layout, patterns: Mapping[str, list[Scalar]]) -> None:
        self._spec, self._renamed, self._patterns = spec, layout.names, patterns
        self._found: dict[str, set[str]] = {}  # By group. A lone thread is under its own name.
        self.threads: set[str] = set()
        for name in layout.names.values():
            self.admits(name)

    def admits(self, name: str) -> bool:
        """Whether this is a thread, although the spec does not list it."""
        if name in self._spec.groups or name in RESERVED or not name.isprintable():
            return False
        for group, patterns in self._patterns.items():
            if any(fnmatchcase(name, pattern.text) for pattern in patterns):
                self._add(group, name)
        return name in self.threads or name in self._found

    def fits(self, name: str) -> bool:
        return any(fnmatchcase(name, p.text) for each in self._patterns.values() for p in each)

    def patterns(self) -> list[str]:
        listed = (pattern for each in self._patterns.values() for pattern in each)
        return [f"those that fit {quote(pattern.text)}" for pattern in listed]

    def is_open(self, group: str) -> bool:
        """Whether a later record may still add a member."""
        return group in self._patterns

    def _add(self, group: str, name: str) -> None:
        self._found.setdefault(group, set()).add(name)
        self.threads.add(name)
        if len(self.threads) > limits.MAX_MEMBERS:
            raise Mistake(f"the records have more threads than the limit of {limits.MAX_MEMBERS:,}")

    def name_instances(self, instances: Iterable[Instance]) -> dict[Instance, str]:
        """The thread of each. An id that says too little gets its service in front."""
        groups = {each: self._name(each.service) for each in sorted(set(instances), key=str)}
        users: dict[str | None, set[str]] = {}
        for each, group in groups.items():
            users.setdefault(each.id, set()).add(group)
        services, names = set(groups.values()), {}
        for each, group in groups.items():
            name = self._name(f"{each.service}@{each.id or each.host}")
            if each.id and len(users[each.id]) == 1 and not each.id.isdecimal():
                own = self._name(each.id)
                if own == group or not (own in services or own in self._spec.groups):
                    name = own
            elif not (each.id or each.host):
                name = group
            names[each] = name
        shared = {group for each, group in groups.items() if names[each] != group}
        for each, group in groups.items():
            if names[each] == group and (group in shared or group in self._spec.groups):
                names[each] = self._name(f"{group}@unknown")
            if not self._is_member(group):
                self._add(group, names[each])
            elif names[each] not in self._spec.threads:
                names[each] = group
            self.admits(names[each])
        return names

    def _is_member(self, service: str) -> bool:
        """Whether the spec makes one thread of a service, by listing it in a group."""
        return any(service in members for members in self._spec.groups.values())

    def _name(self, written: str) -> str:
        name = self._renamed.get(written) or printable(written.strip())
        return f"{name}_" if name in RESERVED or name == OUTSIDE else name

    def found(self) -> dict[str, tuple[str, ...]]:
        """The members that the records add to each group."""
        for name in self._spec.threads:
            self.admits(name)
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

    def _at(self, word: str) -> Location:
        source = self._spec.location.source
        return Location(source, max(source.text.find(word, max(source.text.find("names"), 0)), 0))

    def expanded(self, records: list[Record]) -> list[Record]:
        """With a message to each member, for each to a group whose members were not yet known."""
        groups = {
            group: tuple(dict.fromkeys((*self._spec.groups.get(group, ()), *members)))
            for group, members in self.found().items()
            if members != (group,)
        }
        if not groups or not any(record.peer in groups for record in records):
            return records
        result: list[Record] = []
        place = {}
        for index, record in enumerate(records):
            place[index] = len(result)
            if record.kind == "send" and record.peer in groups:
                result += [record._replace(peer=member) for member in groups[record.peer]]
            elif record.send is not None:
                result += [
                    record._replace(thread=member, send=place[record.send] + offset)
                    for offset, member in enumerate(groups.get(record.thread, (record.thread,)))
                ]
            else:
                result.append(record)
        return result
