"""The earlier records that show a deviation to be one."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import islice

from pycause.language.values import Compound
from pycause.reports.summaries.audit_summary import Audit
from pycause.results.violations import AuditRecord

_MOST_SCANNED = 2000  # Of the thread's records before it.
_MOST_OF_A_REQUEST = 8
_MOST_BESIDE = 4


def proof_records(audit: Audit, deviation: int) -> list[AuditRecord]:
    """Beside those that set the store, those of its request and those whose times it saw."""
    own, entries, clock = audit.result.deviations[deviation], audit.entries, audit.clock
    if own.record is None or not audit.is_recorded(own.record):
        return [*own.proof]
    number, numbers = own.record.number, audit.by_thread.get(own.thread, [])
    end = bisect_left(numbers, number)
    before, request = numbers[max(end - _MOST_SCANNED, 0) : end], entries[number].request
    added = [at for at in before if request is not None and entries[at].request == request]
    del added[1:-_MOST_OF_A_REQUEST]
    for instant in filter(None, (clock.instant(value) for _, value in own.seen)):
        added += [at for at in before if clock.is_at(entries[at].time, instant)][-1:]
    if not own.norm_line:  # No line of the norm says why: show what it had done and heard before.
        added += [at for at in before if entries[at].kind == "recv"][-1:]
        added += islice(_earlier_of_its_type(audit, number, numbers[:end]), 1)
    found = [*own.proof]
    for at in sorted(set(added).difference(each.number for each in found)):
        later = (i for i, each in enumerate(found) if at < each.number < len(entries))
        found.insert(next(later, len(found)), audit.record(at))
    return found


def _earlier_of_its_type(audit: Audit, number: int, before: Sequence[int]) -> Iterator[int]:
    """The latest first, but for the other sends of its own broadcast."""
    own = audit.entries[number]
    if not isinstance(own.value, Compound):
        return
    for at in reversed(before):
        each = audit.entries[at]
        if each.kind == own.kind and isinstance(each.value, Compound):
            is_copy = each.value == own.value and each.peer != own.peer
            if each.value.name == own.value.name and not is_copy:
                yield at


def records_beside(audit: Audit, number: int) -> list[AuditRecord]:
    """For a late action, those before it. For a disputed receive, the sends that were lost."""
    own, entries = audit.entries[number], audit.entries
    if own.kind != "recv":
        numbers = audit.by_thread.get(own.thread, [])
        found = numbers[: bisect_left(numbers, number)][-_MOST_BESIDE:]
    else:
        sends = (at for at in audit.by_thread.get(own.peer or "", ()) if entries[at].kind == "send")
        found = [at for at in sends if entries[at].peer == own.thread and at not in audit.receipts]
        found = sorted(sorted(found, key=lambda at: abs(at - number))[:_MOST_BESIDE])
    return list(map(audit.record, found))
