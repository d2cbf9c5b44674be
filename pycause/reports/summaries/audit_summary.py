"""The summary of an audit, and the words above its charts."""

from __future__ import annotations

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from pycause.language.text import counted, number, shorten, some
from pycause.reports.long_lists import grouped, ranged
from pycause.reports.summaries import anchors
from pycause.reports.summaries.audit_index import Audit, coded, remarks_on
from pycause.reports.summaries.summary import (
    Charge,
    Finding,
    Item,
    Summary,
    file_name,
    rule,
    summarise,
)
from pycause.reports.typesetting import punctuated, sentence, with_code
from pycause.results.result import Verdict
from pycause.results.violations import AuditRecord, Violation

OPENING = 30  # Records that are drawn if there is no story.

_TAKEN_AS_TRUE = "Records are taken to be true. A forged or missing one can change any verdict."
_OF_CAUSES = "The paper's causes are"  # A report without any does not speak of them.
_MOST_CAUTIONS = 3  # The others are among the notes.
_MOST_UNFOLDED = 3  # Of more charges, those that are alike become one.
_MOST_NAMED = 4
_MOST_OF_A_KIND = 3


def summary(audit: Audit) -> Summary:
    result = audit.result
    cautions = result.cautions[:_MOST_CAUTIONS]
    caveats = [_with_short_files(audit, each) for each in cautions]
    if result.more_violations:
        judged = counted(len(result.violations), "violation")
        caveats.append(f"There are more violations than the {judged} that were judged.")
    if result.violated:
        caveats.append(_TAKEN_AS_TRUE)
    told = [*audit.records.warnings, *result.notes][:100]
    told = [each for each in told if result.firm_causes or not each.startswith(_OF_CAUSES)]
    notes = [_with_short_files(audit, each) for each in told if each not in cautions]
    if phrases := audit.records.phrases:
        taken = [f"`{shorten(text, 80)}` ({number(count)})" for text, count in phrases]
        notes.insert(0, f"What each phrase of `read` took: {some(taken, 20)}.")
    findings, firsts = list[Finding](), dict[object, int]()
    for at, each in enumerate(result.violations):
        blame = each.blamed, each.unknown, each.deviations, each.mishaps, each.reason
        like = firsts.setdefault(blame, at)
        findings.append(_finding(audit, each)._replace(like=like if like < at else None))
    return summarise(result, audit.spec, findings, _extent(audit), caveats, notes)


def _with_short_files(audit: Audit, note: str) -> str:
    text, source = shorten(note, 2000), audit.spec.location.source
    for file, name in audit.files.items():
        text = text.replace(file, name)
    return punctuated(text.replace(source.name, file_name(source)))


def _extent(audit: Audit) -> str:
    records, count = audit.records, sum(map(len, audit.by_thread.values()))
    read = f"Read {counted(count, 'record')} of {counted(len(audit.by_thread), 'thread')}"
    if records.lines:
        read += f", from {records.amount()}"
    if audit.files:
        read += f" in {some(list(audit.files.values()), 4)}"
    kinds = [f"{shorten(why, 200)} ({number(count)})" for why, count in records.skipped]
    skipped = f"Skipped: {some(kinds, 8) or 'nothing'}."
    return " ".join(filter(None, [_conduct(audit), f"{read}.", skipped, audit.clock.remark()]))


def _conduct(audit: Audit) -> str:
    """Without a violation there are no verdicts to say it."""
    threads = (audit.spec.threads[name] for name in audit.by_thread)
    if audit.result.violated is not False or all(each.norm is None for each in threads):
        return ""
    names = dict.fromkeys(each.thread for each in audit.deviations)
    return f"Yet {ranged(names)} deviated." if names else "No deviation from a norm was found."


def _finding(audit: Audit, violation: Violation) -> Finding:
    evidence = violation.evidence
    words = shorten(violation.text, 600) if evidence is None or evidence.text else ""
    if not violation.certain:
        words = f"This may have happened: {words}" if words else "This may have happened"
    deviations = (audit.deviations[at] for at in violation.deviations)
    # The charge of a wrong value already says what was due.
    faulty = {each.record.number for each in deviations if each.record and each.kind != "value"}
    faulty.update(record.number for record, _ in remarks_on(violation))
    return Finding(
        words,
        rule(evidence) if evidence else "",
        tuple(map(audit.item, violation.facts)),
        tuple(_charges(audit, violation)),
        sentence(violation.reason or ""),
        mishaps=tuple(_mishaps(audit, violation)),
        supposition=_supposition(violation, _suspects(audit, violation)),
        consequences=tuple(_consequences(audit, violation, faulty)),
    )


def _mishaps(audit: Audit, violation: Violation) -> Iterator[Item]:
    remarks = list(remarks_on(violation))
    if len(remarks) < len(violation.mishaps):  # They lie outside the story.
        for each in violation.mishaps:
            place = audit.place(next(iter(each.records), None))
            yield Item("", with_code(shorten(each.text, 600)), place, "")
        return
    for record, remark in remarks:
        if not remark.mark:
            item = audit.item(record)
            yield item._replace(text=f"{item.text}, and {remark.text}")


def _charges(audit: Audit, violation: Violation) -> Iterator[Charge]:
    """For each deviation, then each late action or disputed receive, then each other suspect."""
    deviations = audit.deviations
    for verdict, names in (("blamed", violation.blamed), ("unknown", violation.unknown)):
        uncharged = set(names)
        own = [at for at in violation.deviations if deviations[at].thread in uncharged]
        own = [at for at in own if deviations[at].blamed or verdict == "unknown"]
        own.sort(key=lambda at: audit.rank[deviations[at].thread])
        uncharged.difference_update(deviations[at].thread for at in own)
        for first, *others in _alike(audit, own):
            did, likewise = audit.deviation(first), tuple(map(audit.deviation, others))
            yield Charge(verdict, did, audit.norm(first), likewise, anchors.proof(first))
        for record, remark in remarks_on(violation):
            if remark.mark == ("culpable" if verdict == "blamed" else "doubtful"):
                uncharged.discard(record.thread)
                proof = anchors.proof_of_record(record.number)
                yield Charge(verdict, audit.item(record), sentence(remark.text), (), proof)
        for name in sorted(uncharged, key=audit.rank.__getitem__):
            reason = _reason(audit.result.threads[name], verdict)
            yield Charge(verdict, Item(name, reason, "", ""), "", (), "")


def _alike(audit: Audit, indexes: Sequence[int]) -> list[list[int]]:
    def fault(index: int) -> object:
        own = audit.deviations[index]
        return own.kind, own.norm_line or own.norm

    if len(indexes) <= _MOST_UNFOLDED:
        return [[index] for index in indexes]
    return list(grouped(indexes, fault).values())


def _reason(own: Verdict, verdict: str) -> str:
    if verdict == "blamed" and own.grounds:
        return with_code(shorten(own.grounds[-1].text, 1000))
    return f"is not cleared: {shorten(own.reason, 1000)}" if own.reason else "is not cleared"


def _suspects(audit: Audit, violation: Violation) -> list[str]:
    return sorted([*violation.blamed, *violation.unknown], key=audit.rank.__getitem__)


def _supposition(violation: Violation, suspects: Sequence[str]) -> str:
    if not violation.repaired:
        return ""
    if not suspects:
        return "Without that, this violation would not have happened."
    *rest, last = (shorten(name, 200) for name in suspects)
    names = " and ".join(filter(None, [", ".join(rest), last]))
    names = names if len(suspects) <= _MOST_NAMED else f"these {len(suspects):,} threads"
    norms = "their norms" if rest else "its norm"
    if violation.unknown:  # It is not known that they failed to.
        return f"A replay with {names} following {norms} does not have this violation."
    return f"Had {names} kept to {norms}, this violation would not have happened."


def _is_altered(violation: Violation) -> bool:
    """Whether leaving records out of its story gave others new values."""
    return any(each.recorded is not None for each in violation.told)


def _consequences(audit: Audit, violation: Violation, faulty: Container[int]) -> Iterator[Item]:
    """What the suspects would have done, then what becomes of the records that it rests on."""
    suspects = {*violation.blamed, *violation.unknown}
    facts = {each.number: each for each in violation.facts}
    changed = [each for each in violation.repaired if each.change]
    ends = [each for each in changed if each.number in facts]
    if _is_altered(violation):  # The story's values would pass for those of the records.
        gone = {each.number for each in ends}
        ends = [replace(e, change="vanishes") for e in violation.facts if e.number in gone]
        changed = []
    acts = [
        each
        for each in changed
        if each.number not in facts
        and (each.number in faulty or (each.change == "appears" and each.kind != "recv"))
        and each.thread in suspects
    ]
    # That a forbidden action would not have been made goes without saying.
    acts = [each for each in acts if each.change != "vanishes" or not ends]

    def effect(record: AuditRecord) -> object:
        thread = record.thread if len(suspects) <= _MOST_OF_A_KIND else None
        return thread, record.change, record.kind, record.value, record.recorded

    for records in (acts, ends[::-1]):
        for first, *others in islice(grouped(records, effect).values(), _MOST_OF_A_KIND):
            did = Item(first.thread, "", "", "")
            # The place says which is meant: the like may still happen at another.
            if not others and first.number in facts:
                did = audit.item(facts[first.number])
            yield did._replace(text=_would([first, *others]), time="")


def _would(records: Sequence[AuditRecord]) -> str:
    first, peers = records[0], {each.peer for each in records}
    did = coded(first if len(peers) == 1 else replace(first, peer=counted(len(peers), "thread")))
    others = len({each.thread for each in records}) - 1
    words = f"and {counted(others, 'other')} " if others else ""
    words += f"would {'not ' * (first.change == 'vanishes')}have {shorten(did, 400)}"
    if first.change == "changes" and (was := shorten(first.recorded or "", 200)):
        words += f", not {was}" if was.startswith("to ") else f", in place of `{was}`"
    return words


def outcome(audit: Audit) -> str:
    """For when there is no violation to show."""
    return {
        False: "The records do not violate the property.",
        None: "Whether the records violate the property was not settled.",
        True: "The records violate the property, and no violation was judged.",
    }[audit.result.violated]


def meaning(audit: Audit, violation: int = 0) -> str:
    """What the chart of a violation's story shows."""
    if not audit.violations:
        drawn = f" The first {OPENING} are drawn." if len(audit.entries) > OPENING else ""
        return outcome(audit) + drawn
    own = audit.violations[violation]
    if not own.told:
        return "No story was found for it, so the records that it rests on are drawn."
    size, verb = counted(len(own.told), "record"), "is" if len(own.told) == 1 else "are"
    words = f"The story: {size} that, when replayed, {verb} enough for the violation."
    if not own.story_minimal:
        words += " Fewer may be."
    if _is_altered(own):
        words += " Without the others, some values differ from those recorded."
    return words


def meaning_of_repair(audit: Audit, violation: int) -> str:
    change = "without the mishaps"
    if names := ranged(_suspects(audit, audit.violations[violation])):
        change = f"with {names} repaired, that is, following the norm"
    return (
        f"The same story, replayed {change}. This violation does not happen then, which does "
        "not say that no other would."
    )
