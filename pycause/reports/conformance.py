"""Where records part from the norms, whatever the property says."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from pycause.blame.reasons import Reasons
from pycause.language.text import counted, shorten
from pycause.reports.doubts import doubts
from pycause.reports.incident import extent
from pycause.reports.style import Style, columns, pad
from pycause.reports.threads import ranged
from pycause.runs.naming import Naming
from pycause.runs.run import Run
from pycause.spec.model import Record

Forbidden = Sequence[tuple[str, str, int]]  # Each a rule's name, a thread and its line.

_WIDEST_PLACE = 32


class _Row(NamedTuple):
    step: int | None  # For what was left undone, the receive on which it became owed.
    thread: str
    did: str
    peer: str | None  # A send's addressee, which is not in `did`.
    norm: str


def deviants(run: Run, forbidden: Forbidden) -> list[str]:
    """Not those whose records may just end before what they owe."""
    found = {name for _, name, _ in forbidden} | {
        name
        for name, own in run.conduct.items()
        if not own.doubt and (own.off_norm or any(each.is_certain for each in own.undone))
    }
    return [name for name in run.spec.threads if name in found]


def is_undecided(run: Run) -> bool:
    return any(own.doubt for own in run.conduct.values())


class Listing:
    def __init__(self, run: Run, style: Style) -> None:
        self._run, self._style = run, style
        self._naming, self._reasons = Naming(run), Reasons(run)
        self._steps = {
            (action.thread, action.line): at
            for at, step in enumerate(run.steps)
            for action in step.actions
        }
        self._receipts = {step.send: at for at, step in reversed(list(enumerate(run.steps)))}

    def off_norm(self) -> list[str]:
        rows = []
        for name, own in self._run.conduct.items():
            for each in own.off_norm:
                step = self._steps[name, each.line]
                rows.append(self._row(step, name, each.did, self._reasons.instead(each)))
        return self._section("Off the norm", rows)

    def forbidden(self, forbidden: Forbidden) -> list[str]:
        rows = []
        for rule, name, line in sorted(forbidden, key=lambda each: each[:2]):
            step = self._steps[name, line]
            [action] = [each for each in self._run.steps[step].actions if each.thread == name]
            rows.append(self._row(step, name, self._reasons.did(action), f"forbidden as `{rule}`"))
        return self._section("Misconduct", rows)

    def undone(self, is_certain: bool) -> list[str]:
        rows = []
        for name, own in self._run.conduct.items():
            for each in own.undone:
                if each.is_certain == is_certain:
                    step = None if each.after is None else self._steps[name, each.after]
                    row = self._row(None, name, each.text, self._reasons.owed_by(each))
                    rows.append(row._replace(step=step))
        title = "Left undone" if is_certain else "Still owed where the thread's records end"
        return self._section(title, rows, "after ")

    def _row(self, step: int | None, thread: str, did: str, norm: str) -> _Row:
        head, to, peer = self._naming.text(did).rpartition(" to ")
        if to and peer in self._run.spec.threads:
            return _Row(step, thread, head, peer, norm)
        return _Row(step, thread, head + to + peer, None, norm)

    def _section(self, title: str, rows: Sequence[_Row], before: str = "") -> list[str]:
        """The sends of one broadcast share a row."""
        told = []
        for (thread, did, norm), each in groupby(rows, lambda r: (r.thread, r.did, r.norm)):
            group = list(each)
            peers = ranged(dict.fromkeys(row.peer for row in group if row.peer), 100)
            steps = list(dict.fromkeys(row.step for row in group if row.step is not None))
            place = before + self._places(steps, thread) if steps else "from the start"
            told.append((place, f"{thread} {did}{f' to {peers}' * bool(peers)}", norm))
        if not told:
            return []
        style = self._style
        width = min(max(columns(place) for place, _, _ in told), _WIDEST_PLACE)
        lines, indent = style.heading(title, counted(len(rows), "action")), " " * (width + 4)
        for place, did, norm in told:
            head = f"  {pad(place, width)}  "
            if columns(place) > width:
                lines += style.wrap(place, "  ", "    ")
                head = indent
            if columns(f"{head}{did}; {norm}") <= style.width:
                lines += style.wrap(f"{did}; {norm}", head)
            else:
                lines += style.wrap(f"{did};", head, indent + "  ")
                lines += style.wrap(norm, indent, indent + "  ")
        return lines

    def _places(self, steps: Sequence[int], thread: str) -> str:
        if not self._run.spec.records:
            return shorten(", ".join(self._naming.step(step, thread) for step in steps), 2000)
        records = filter(None, map(self._shown_by, steps))
        files = groupby(records, lambda record: record.file or "")
        return ", ".join(
            shorten(self._naming.place(file, 0)[:-1], 200) + _spans(each.line for each in own)
            for file, own in files
        )

    def _shown_by(self, step: int) -> Record | None:
        """A send of a thread without records is known from its receipt."""
        record = self._run.steps[step].record
        if record is not None and record.file is None:
            return self._run.steps[self._receipts[step]].record
        return record


def _spans(lines: Iterable[int]) -> str:
    numbered = enumerate(dict.fromkeys(lines))
    spans = ([n for _, n in each] for _, each in groupby(numbered, lambda e: e[1] - e[0]))
    return ", ".join(f"{each[0]}-{each[-1]}" if each[1:] else str(each[0]) for each in spans)


def render(run: Run, forbidden: Forbidden, style: Style) -> str:
    listing = Listing(run, style)
    sections = [
        listing.off_norm(),
        listing.forbidden(forbidden),
        listing.undone(is_certain=True),
        listing.undone(is_certain=False),
    ]
    spec, names = run.spec, deviants(run, forbidden)
    outcome = f"No thread {'is known to have ' * is_undecided(run)}left its norm."
    if names:
        acted = {name for _, name, _ in forbidden}
        acted |= {name for name, own in run.conduct.items() if own.off_norm}
        groups = {
            "deviated": [name for name in names if name in acted],
            "only left something undone": [name for name in names if name not in acted],
        }
        outcome = " ".join(
            f"{counted(len(own), 'thread')} {did}: {ranged(own, 24)}."
            for did, own in groups.items()
            if own
        )
    summary = style.wrap(f"{spec.name or spec.location.source.name}: {extent(run)}. {outcome}")
    notes = list(run.notes)
    unchecked = [name for name in spec.threads if name not in run.conduct]
    for has_norm, lack in ((True, "Without records of their own"), (False, "Without a norm")):
        if names := [n for n in unchecked if (spec.threads[n].norm is not None) == has_norm]:
            notes.append(f"{lack}: {ranged(names)}.")
    summary += [style.paint(line, "yellow") for each in doubts(run) for line in style.wrap(each)]
    summary += [line for note in notes for line in style.wrap(note, "Note: ", "      ")]
    return "\n\n".join("\n".join(each) for each in [*sections, summary] if each) + "\n"
