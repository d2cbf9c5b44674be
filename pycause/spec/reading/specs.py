"""The top level of a spec."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from pycause.document import nodes
from pycause.document.composing import compose
from pycause.document.nodes import Node, Scalar, quote
from pycause.document.slips import misread_atom
from pycause.errors import SpecError
from pycause.language.parser.terms import RESERVED, Vocabulary
from pycause.language.source import Location, Source
from pycause.language.syntax import Literal
from pycause.language.values import FALSE, TRUE
from pycause.spec.keys import SPEC_KEYS, THREAD_KEYS, is_ignored
from pycause.spec.model import Property, Spec, Thread
from pycause.spec.reading.functions import read_functions
from pycause.spec.reading.groups import read_declarations, read_patterns
from pycause.spec.reading.logs import read_log
from pycause.spec.reading.private_terms import unknown_secrets
from pycause.spec.reading.properties import (
    read_includes,
    read_misconduct,
    read_rule_texts,
    read_violation,
)
from pycause.spec.reading.threads import ThreadReader

if TYPE_CHECKING:
    from pycause.records.phrasing.phrases import Phrase


def read_spec(source: Source, folder: str | None, records: object = None) -> Spec:
    """`records` are files or dicts to read in place of the spec's own."""
    start = Location(source, 0)
    if source.text.startswith(("<?xml", "<scyther")):
        raise SpecError("this is XML, not a spec; `pycause import` makes specs of attacks", start)
    root = compose(source)
    if root is None:
        raise SpecError("the spec is empty", start)
    entries = nodes.entries(root, "a spec: a mapping with `threads`, `log` and `violation`", True)
    fields = {name: node for name, (_, node) in entries.items() if not nodes.is_null(node)}
    _check_format(fields.get("format"))  # First, since a later format may have other keys.
    for name, (key, _) in entries.items():
        if name not in SPEC_KEYS and not is_ignored(name):
            raise nodes.unknown_key(
                key, SPEC_KEYS, "under a thread" if name in THREAD_KEYS else None
            )

    declared = nodes.entries(fields.get("threads"), "a mapping from names to threads")
    if not declared:
        where = entries["threads"][0].location if "threads" in entries else start
        raise SpecError("the spec has no `threads`", where)
    recorded = "records" in entries or records is not None
    if recorded and "log" in fields:
        raise SpecError("a spec has `records` or a `log`, not both", entries["log"][0].location)
    outline = _Outline(start, entries, fields, declared, folder, recorded)
    if recorded:
        return _with_records(outline, records)
    for name in ("read", "clock", "gaps"):
        if name in fields:
            raise SpecError(f"{quote(name)} needs `records`", entries[name][0].location)
    return _assemble(outline)[0]


class _Outline(NamedTuple):
    start: Location
    entries: dict[str, tuple[Scalar, Node]]
    fields: dict[str, Node]
    declared: dict[str, tuple[Scalar, Node]]  # Under `threads`.
    folder: str | None
    recorded: bool


def _with_records(outline: _Outline, given: object) -> Spec:
    """Where the records say which threads and messages there are, the norms are read after them."""
    from pycause.records import read_records  # Other specs are spared its imports.

    fields, phrases = outline.fields, []
    if "read" in fields:
        from pycause.records.phrasing.phrases import read_phrases

        phrases = read_phrases(fields["read"])
    patterns = read_patterns(outline.declared)
    is_open = bool(phrases or patterns)
    spec, vocabulary = _assemble(outline, phrases, with_norms=not is_open)
    if given is None and "records" not in fields:
        where = outline.entries["records"][0].location
        raise SpecError("`records` is empty; name files here, or with --records", where)
    reading = read_records(spec, vocabulary, fields, outline.folder, given, phrases, patterns)
    adds = any(name not in spec.threads for found in reading.members.values() for name in found)
    if is_open or adds:
        spec, _ = _assemble(outline, phrases, reading.members, reading.fields)
    return replace(spec, records=reading.records)


def _assemble(
    outline: _Outline,
    phrases: Sequence[Phrase] = (),
    members: Mapping[str, tuple[str, ...]] = {},
    no_atoms: Collection[str] = (),
    with_norms: bool = True,
) -> tuple[Spec, Vocabulary]:
    start, entries, fields, declared, folder, recorded = outline
    declarations, groups = read_declarations(declared, members)
    written = _constants(fields.get("constants"))
    constants = list(written)
    named = {*declared, *(name for each in declared for name in groups.get(each, ()))}
    bystanders = {name for name in (*declarations, *groups) if name.isidentifier()} - named
    atoms = (TRUE, FALSE, *constants, *(name for name in declarations if name not in bystanders))
    vocabulary = read_functions(
        fields.get("functions"), {name: Literal(name) for name in atoms}, fields.get("messages")
    )
    vocabulary.groups = {name: groups[name] for name in groups if name not in bystanders}
    doubts = vocabulary.doubts
    for name, scalar in written.items():
        doubts.add(scalar.location, misread_atom(scalar, name, listed=True))
    for name, listed in vocabulary.groups.items():
        where = declared[name][0].location if name in declared else start
        if name in vocabulary.constants:
            raise SpecError(f"{quote(name)} names a constant, so it cannot name a group", where)
        if not (listed or recorded):
            raise SpecError("a pattern finds its members in `records`, and there are none", where)
        has_norm = name in declared and "norm" in nodes.entries(declared[name][1], "a group", True)
        if listed and has_norm and all(declarations[each].group != name for each in listed):
            problem = f"the norm of {quote(name)} is not used: a later group gives each member one"
            doubts.add(where, problem + "; put the narrower group last")
    parts = {*no_atoms, *(part for each in vocabulary.messages.values() for part in each)}
    if phrases:
        from pycause.records.phrasing.phrases import declare

        declare(phrases, vocabulary, no_atoms)
    vocabulary.clashes = parts & vocabulary.constants.keys()
    vocabulary.bystanders = bystanders - vocabulary.constants.keys()
    vocabulary.groups |= {name: groups[name] for name in groups if name in vocabulary.bystanders}
    constants += [name for name, each in vocabulary.messages.items() if not each]
    buffered = _is_buffered(fields.get("network"), recorded)
    reader = ThreadReader(vocabulary, buffered, recorded)
    threads = {
        name: reader.read(each) if with_norms else Thread(name, (), None, each.key.location)
        for name, each in declarations.items()
    }
    if reader.statements.used_secret:
        for location, warning in unknown_secrets(threads, vocabulary.constructors):
            doubts.add(location, warning)
    bodies, sentences = read_violation(entries.get("violation"))
    spec = Spec(
        location=start,
        name=_text(fields.get("name")),
        description=_text(fields.get("description")),
        constants=tuple(name for name in dict.fromkeys(constants) if name not in threads),
        constructors=vocabulary.constructors,
        destructors=vocabulary.destructors,
        threads=threads,
        log=read_log(fields["log"], threads, buffered) if "log" in fields else None,
        property=Property(
            bodies=bodies,
            rules=read_rule_texts(entries.get("rules")),
            files=read_includes(fields.get("include"), folder),
            misconduct=read_misconduct(fields.get("misconduct")),
            sentences=sentences,
        ),
        warnings=doubts.warnings(),
        buffered=buffered,
        groups=groups,
        messages=vocabulary.messages,
    )
    return spec, vocabulary


def _check_format(node: Node | None) -> None:
    if node and (written := nodes.scalar(node, "`1`").text.strip()) not in ("1", "1.0"):
        raise SpecError(f"this pycause reads format 1, not {quote(written)}", node.location)


def _text(node: Node | None) -> str | None:
    return nodes.scalar(node, "text").text.strip() if node else None


def _is_buffered(node: Node | None, recorded: bool) -> bool:
    if node is None:
        return recorded
    wanted = "`buffered` or `synchronous`"
    word = nodes.scalar(node, wanted).text.strip().lower()
    if word not in ("buffered", "synchronous"):
        raise nodes.mismatch(node, wanted)
    if recorded and word != "buffered":
        raise SpecError("with `records` the network is buffered", node.location)
    return word == "buffered"


def _constants(node: Node | None) -> dict[str, Scalar]:
    found: dict[str, Scalar] = {}
    for item in nodes.items(node):
        scalar = nodes.scalar(item, "the name of a constant")
        for name in nodes.names(scalar) if item is node else [scalar.text.strip()]:
            if name in (TRUE, FALSE):
                continue
            if name in RESERVED:
                raise SpecError(f"{quote(name)} is reserved", scalar.location)
            if "(" in name:
                raise SpecError(
                    f"{quote(name)} is no name; declare a constructor under `functions`",
                    scalar.location,
                )
            found.setdefault(name, scalar)
    return found
