"""A warning where `before/4` may contradict a thread's own records."""

from __future__ import annotations

from pycause.causes.property import Property
from pycause.language.text import some
from pycause.property.loading import read_misconduct
from pycause.runs.run import Run


def order_note(run: Run, property: Property) -> list[str]:
    """An action that a thread did late stands where its norm has it."""
    spec = run.spec
    if spec.records is None:
        return []
    readers = [property, *(Property(spec, rules) for _, rules in read_misconduct(spec))]
    if not any("before" in each.relevance.uses for each in readers):
        return []
    places = {id(record): at for at, record in enumerate(spec.records.entries)}
    latest: dict[str, int] = {}
    reordered: dict[str, None] = {}
    for record in (step.record for step in run.steps if step.record):
        if places[id(record)] < latest.get(record.thread, -1):
            reordered[record.thread] = None
        latest[record.thread] = places[id(record)]
    note = (
        f"The records of {some(list(reordered), 3)} are in another order than the norm's. "
        "`before` follows the norm's order, so rules that use it may miss or invent something."
    )
    return [note] if reordered else []
