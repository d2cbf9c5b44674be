"""The entries under `threads`, with each group written out as its members."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from pycause.document import nodes
from pycause.document.nodes import Node, Scalar, quote
from pycause.errors import SpecError
from pycause.language.limits import MAX_MEMBERS
from pycause.language.parser.terms import RESERVED
from pycause.spec.keys import SPEC_KEYS, THREAD_KEYS
from pycause.spec.reading.labels import can_name_a_thread

_MEMBERS = "a number of members, a list of their names, or a pattern such as `worker-*`"


class Declaration(NamedTuple):
    """A thread's name, and its keys after all overrides."""

    key: Scalar
    fields: dict[str, Node]
    group: str | None  # Of several, the last that gives it a norm, or else the first.
    new_program: bool = False  # Whether it overrides its group's program, and not the norm.


def read_declarations(
    entries: dict[str, tuple[Scalar, Node]], found: Mapping[str, tuple[str, ...]]
) -> tuple[dict[str, Declaration], dict[str, tuple[str, ...]]]:
    """The threads in the order of their first mention, and the members of each group.

    `found` has the members that the records show, for each pattern's group and each service.
    """
    threads: dict[str, Declaration] = {}
    groups: dict[str, tuple[str, ...]] = {}
    own: dict[str, dict[str, Node]] = {}
    aliased: dict[Node, dict[str, Node]] = {}
    room = MAX_MEMBERS
    for name, (key, node) in entries.items():
        _check_name(key)
        if node not in aliased:
            aliased[node] = _fields(node)
        fields = aliased[node]
        more = [replace(key, text=e) for e in found[name] if e != name] if name in found else []
        if "members" not in fields and not more:
            own[name] = fields
            if name in threads:
                threads[name] = _override(threads[name], key, fields)
            else:
                threads[name] = Declaration(key, fields, None)
            continue
        fields = {**fields}
        listed = _members(key, fields.pop("members"), room) if "members" in fields else []
        members = [member for member in listed if not _is_pattern(member)]
        names = {member.text for member in members}
        members += [member for member in more if member.text not in names]
        room -= len(members)
        groups[name] = tuple(member.text for member in members)
        for member in members:
            if clash := [each for each in own.get(member.text, ()) if each in fields]:
                raise SpecError(
                    f"this group would override the `{clash[0]}` of {quote(member.text)}; "
                    "put a member's own entry after its group",
                    key.location,
                )
            earlier = threads.get(member.text, Declaration(member, {}, None))
            group = name if "norm" in fields else earlier.group or name
            threads[member.text] = Declaration(earlier.key, earlier.fields | fields, group)
    start = next(iter(entries.values()))[0]
    for service, instances in found.items():
        if service not in entries and instances != (service,):
            groups[service] = instances
        for name in instances:
            thread = threads.get(name, Declaration(replace(start, text=name), {}, None))
            threads[name] = thread._replace(group=thread.group or service)
    for name in groups:
        if name in threads:
            raise SpecError(
                f"{quote(name)} names a group, so it cannot be a member", threads[name].key.location
            )
    return threads, groups


def read_patterns(entries: dict[str, tuple[Scalar, Node]]) -> dict[str, list[Scalar]]:
    """For each group that has some, its patterns such as `worker-*`."""
    patterns = {}
    for name, (key, node) in entries.items():
        listed = _fields(node).get("members")
        if listed and (own := list(filter(_is_pattern, _members(key, listed, MAX_MEMBERS)))):
            patterns[name] = own
    return patterns


def _is_pattern(member: Scalar) -> bool:
    return "*" in member.text


def _override(member: Declaration, key: Scalar, own: dict[str, Node]) -> Declaration:
    new_program = "program" in own and "program" in member.fields and "norm" not in own
    return Declaration(key, member.fields | own, member.group, new_program)


def _fields(node: Node) -> dict[str, Node]:
    fields = {}
    wanted = "a thread: a mapping with `program`"
    for name, (key, value) in nodes.entries(node, wanted, fold=True).items():
        if name not in THREAD_KEYS:
            elsewhere = "at the top level" if name in SPEC_KEYS else None
            raise nodes.unknown_key(key, THREAD_KEYS, elsewhere)
        fields[name] = value
    return fields


def _members(group: Scalar, node: Node, room: int) -> list[Scalar]:
    if isinstance(node, Scalar) and node.text.isdecimal():
        count = int(node.text) if len(node.text) < 10 else room + 1
        members = [replace(group, text=f"{group.text}{n + 1}") for n in range(min(count, room + 1))]
    elif isinstance(node, Scalar) and "," in node.text:
        members = [replace(node, text=name) for name in nodes.names(node)]
    elif isinstance(node, Scalar) and _is_pattern(node):
        members = [node]
    elif isinstance(node, nodes.Sequence):
        members = [nodes.scalar(item, "the name of a member") for item in node.items]
    else:
        raise nodes.mismatch(node, _MEMBERS)
    if not members:
        raise SpecError("a group needs at least one member", node.location)
    if len(members) > room:
        raise SpecError(
            f"the groups have more members in all than the limit of {MAX_MEMBERS:,}", node.location
        )
    seen = set()
    for member in members:
        _check_name(member)
        if member.text in seen:
            raise SpecError(f"{quote(member.text)} is listed twice", member.location)
        seen.add(member.text)
    return members


def _check_name(key: Scalar) -> None:
    name = key.text
    if name in RESERVED:
        raise SpecError(f"{quote(name)} is reserved, so it cannot name a thread", key.location)
    if name.isdecimal() or not can_name_a_thread(name.replace("*", "x")):
        raise SpecError(
            f"{quote(name)} cannot name a thread; use letters, digits and `_`", key.location
        )
