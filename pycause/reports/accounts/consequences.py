"""What a repair would have changed, in a few sentences."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import replace

from pycause.language.text import counted, shorten
from pycause.reports.accounts.account import Item
from pycause.results.violations import AuditRecord, Violation

_MOST_NAMED = 4
_MOST_OF_A_KIND = 3


def supposition(violation: Violation, suspects: Sequence[str]) -> str:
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


def is_altered(violation: Violation) -> bool:
    """Whether leaving records out of its story gave others new values."""
    return any(each.recorded is not None for each in violation.told)


def consequences(
    violation: Violation, faulty: Container[int], cite: Callable[[AuditRecord], Item]
) -> Iterator[Item]:
    """What the suspects would have done, then what becomes of the records that it rests on."""
    suspects = {*violation.blamed, *violation.unknown}
    facts = {each.number: each for each in violation.facts}
    changed = [each for each in violation.repaired if each.change]
    ends = [each for each in changed if each.number in facts]
    if is_altered(violation):  # The story's values would pass for those of the records.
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
    for records in (acts, ends[::-1]):
        alike: dict[object, list[AuditRecord]] = {}
        for each in records:
            own = each.thread * (len(suspects) <= _MOST_OF_A_KIND)
            alike.setdefault((own, each.change, each.kind, each.value, each.recorded), []).append(
                each
            )
        for group in [*alike.values()][:_MOST_OF_A_KIND]:
            # The place says which is meant: the like may still happen at another.
            is_placed = len(group) == 1 and group[0].number in facts
            did = cite(facts[group[0].number]) if is_placed else Item(group[0].thread, "", "", "")
            yield did._replace(text=_would(group), time="")


def _would(records: Sequence[AuditRecord]) -> str:
    first, peers = records[0], {each.peer for each in records}
    peer = first.peer if len(peers) == 1 else counted(len(peers), "thread")
    did = AuditRecord(0, "", first.kind, f"`{shorten(first.value, 200)}`", peer, None).text
    others = len({each.thread for each in records}) - 1
    words = f"and {counted(others, 'other')} " * bool(others)
    words += f"would {'not ' * (first.change == 'vanishes')}have {shorten(did, 400)}"
    if first.change == "changes" and (was := shorten(first.recorded or "", 200)):
        words += f", not {was}" if was.startswith("to ") else f", in place of `{was}`"
    return words
