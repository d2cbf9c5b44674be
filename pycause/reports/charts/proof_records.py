"""The earlier records that show a deviation to be one."""

from __future__ import annotations

from bisect import bisect_left

from pycause.reports.charts.audit import Audit
from pycause.results.violations import AuditRecord

_MOST_SCANNED = 2000  # Of the thread's records before it.
_MOST_OF_A_REQUEST = 8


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
    found = [*own.proof]
    for at in sorted(set(added).difference(each.number for each in found)):
        later = (i for i, each in enumerate(found) if at < each.number < len(entries))
        found.insert(next(later, len(found)), audit.record(at))
    return found
