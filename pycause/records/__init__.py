"""From what systems record to `Records`.

files -> formats -> fields or, with `read`, phrasing and spans -> order

`sources` takes each file through the stages before the last.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from pycause.document.nodes import Node, Scalar
from pycause.errors import SpecError
from pycause.language.parser.terms import Vocabulary
from pycause.language.syntax import Literal, subterms
from pycause.language.text import some
from pycause.records.fields.layout import THREAD, Layout, one_of, read_layout
from pycause.records.fields.record_reader import RecordReader
from pycause.records.fields.times import read_skew
from pycause.records.files.locating import files_given, files_named, remarks_on_order
from pycause.records.files.streams import TextStream, more_like_it
from pycause.records.formats.data_frames import names_or_dicts
from pycause.records.mentions import Mentions
from pycause.records.narration import is_narration, read_narration
from pycause.records.order.duplicates import without_copies
from pycause.records.order.time_order import ordered
from pycause.records.sources import DICTS, Sources
from pycause.rules.vocabulary import statements_of
from pycause.spec.model import TIMEOUT, Record, Records, Spec

if TYPE_CHECKING:
    from pycause.records.phrasing.phrases import Phrase


class Reading(NamedTuple):
    """The records, and what they add to the spec."""

    records: Records
    members: dict[str, tuple[str, ...]]  # By group or service. A lone thread is its own.
    fields: set[str]  # The names in the terms of `read` that are fields, and so no atoms.


def read_records(
    spec: Spec,
    vocabulary: Vocabulary,
    fields: Mapping[str, Node],
    folder: str | None,
    given: object,
    phrases: list[Phrase],
    patterns: Mapping[str, list[Scalar]],
) -> Reading:
    """The records under the spec's own key, or those `given` in their place: files or dicts."""
    is_open = bool(phrases or patterns)  # If so, the spec has no norms yet.
    mentions = Mentions(fields["threads"], spec.property)
    if spec.messages and TIMEOUT not in spec.messages:  # It needs no declaration.
        waits = mentions.waits_for_timeout() if is_open else _waits_for_timeout(spec)
        spec = replace(spec, messages={**spec.messages, TIMEOUT: ()}) if waits else spec
    layout = read_layout(fields.get("layout"), spec, is_open)
    gaps, skew = one_of(fields.get("gaps"), "start", "anywhere"), read_skew(fields.get("clock"))
    reader = RecordReader(spec, layout, patterns)
    sources = Sources(reader, phrases, mentions)
    node = fields.get("records")
    files: list[str] = []
    if given is not None:
        names, dicts = names_or_dicts(given)
        files = files_given(names)
        sources.read_dicts(dicts)
    elif is_narration(node):
        read_narration(node, vocabulary, sources)
    else:
        files = files_named(node, folder)
    for file in files:
        sources.read_file(file)
    sources.finish()

    notes, warnings = remarks_on_order(files)
    for stream in sources.streams:
        notes += stream.notes
        warnings += stream.warnings
    warnings += sources.warnings + (sources.missing_spans if gaps is None else [])
    missed = list(_missed_types(reader.undeclared, spec, mentions))
    left_out = [
        f"{which}: {_commonest(counts)}"
        for counts, which in (
            (reader.undeclared, "skipped the types that `messages` does not declare"),
            (reader.other_kinds, "skipped the kinds that are no send, receive or event"),
        )
        if counts
    ]
    if not reader.records:
        raise _no_records(sources, missed + left_out, warnings, node)
    warnings += [*_files_without_records(sources.streams), *_unusually_wrapped(reader)]

    unrepeated, repeats = sources.repeats.resolved(sources.skipped)
    single, copies = without_copies(unrepeated, reader)
    reader.records = reader.atoms.unified(single)
    members = reader.names.found()
    entries, order_notes, order_warnings = ordered(
        reader, mentions, sources.files, skew, bool(gaps)
    )
    notes += left_out + order_notes
    warnings += [*repeats, *copies, *order_warnings, *reader.messages.warnings(entries), *missed]
    warnings += reader.names.warnings(reader.recorded, THREAD in layout.holds.values())
    warnings += _missing_sends(entries) + _missing_zeros(entries, layout)

    no_rows = sum((stream.skipped for stream in sources.streams), Counter[str]())
    no_records = {
        "not a record": reader.unrelated,
        "an undeclared type": reader.undeclared.total(),
        "no send, receive or event": reader.other_kinds.total(),
    }
    lines = sources.count + no_rows.total()
    why = tuple((sources.skipped + no_rows + Counter(no_records)).most_common())
    records = Records(
        entries, tuple(files), tuple(notes), tuple(warnings), lines, why, sources.taken, gaps, skew
    )
    return Reading(records._replace(spans=sources.spans), members, sources.fields)


def _waits_for_timeout(spec: Spec) -> bool:
    return any(
        each.kind == "call" or Literal(TIMEOUT) in subterms(*each.terms)
        for each in statements_of(spec.threads.values())
    )


def _no_records(
    sources: Sources, left_out: list[str], warnings: list[str], node: Node | None
) -> SpecError:
    """An audit of nothing must not pass for one without violations."""
    streams = sources.streams
    refusal = next((stream.refusal for stream in streams if stream.refusal), None)
    if refusal and not left_out and not sources.taken:
        return SpecError(f"there are no records: {refusal.message}", refusal.location)
    names = [stream.name for stream in streams if stream.name != DICTS]
    empty = f"{some(names)} {'is' if len(names) == 1 else 'are'} empty"
    reasons = left_out + warnings
    rows = sources.count + sum(stream.skipped.total() for stream in streams)
    reason = empty if names and not rows else reasons[0] if reasons else "nothing was read"
    where = TextStream(names[0]).locate(1) if names else node.location if node else None
    return SpecError(f"there are no records: {reason}", where)


def _files_without_records(streams: list[TextStream]) -> Iterator[str]:
    for stream in streams:
        if stream.lacks_records and (refusal := stream.refusal) and refusal.location:
            yield (
                f"{stream.name}:{refusal.location.line}: this file has no records: "
                f"{refusal.message}"
            )


def _unusually_wrapped(reader: RecordReader) -> Iterator[str]:
    """Among plain records, such a line may only speak of one."""
    if (wrapped := reader.unwrapped) and any(
        (record.file, record.line) not in wrapped for record in reader.records
    ):
        (file, line), name = next(iter(wrapped.items()))
        more = more_like_it(len(wrapped))
        yield f"{file}:{line}: what this line has under `{name}` is read as a record{more}"


def _commonest(counts: Mapping[str, int]) -> str:
    largest = sorted(counts, key=lambda name: (-counts[name], name))
    return some([f"{name} ({counts[name]:,})" for name in largest])


def _missed_types(undeclared: Iterable[str], spec: Spec, mentions: Mentions) -> Iterator[str]:
    def letters(name: str) -> str:
        return "".join(filter(str.isalnum, name.lower()))

    declared = {letters(name): name for name in spec.messages}
    for name in undeclared:
        if near := declared.get(letters(name)):
            yield (
                f"records of the type `{name}` were skipped; if they are the message `{near}`, say "
                f"so with `layout: {{types: {{{name}: {near}}}}}`"
            )
        elif name in mentions.names:
            yield (
                f"records of the type `{name}` were skipped, though a norm or a rule speaks of it; "
                "declare it under `messages`"
            )


def _missing_sends(entries: Iterable[Record]) -> list[str]:
    """One warning for each sender."""
    by_sender: dict[str, list[Record]] = {}
    for record in entries:
        if record.send is None and record.kind == "recv" and record.peer is not None:
            by_sender.setdefault(record.peer, []).append(record)
    return [
        f"{first.file}:{first.line}: {sender} has records, but none of sending this message to "
        f"{first.thread}, so it counts as an input from outside"
        + (f" (as do {len(more):,} more from {sender})" if more else "")
        for sender, (first, *more) in by_sender.items()
    ]


def _missing_zeros(entries: tuple[Record, ...], layout: Layout) -> list[str]:
    """Protobuf leaves out the sender if its number is 0."""
    if (zero := layout.names.get("0")) is None:
        return []
    sent = {(r.peer, r.value) for r in entries if r.thread == zero and r.kind == "send"}
    alone = (r for r in entries if r.kind == "recv" and r.peer is None)
    return [
        f"{record.file}:{record.line}: this receive has no sender, but {zero} sent such a message; "
        "if the logger leaves out 0, say `layout: {defaults: {from: 0}}`"
        for record in islice((r for r in alone if (r.thread, r.value) in sent), 1)
    ]
