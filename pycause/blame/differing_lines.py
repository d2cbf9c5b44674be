"""The lines in which a program with blocks differs from its norm, and which an action rests on."""

from __future__ import annotations

from collections.abc import Iterable

from pycause.language.source import Location
from pycause.language.syntax import UPDATES, Program, Statement, statements_in
from pycause.runs.dataflow import reads, store_reads
from pycause.runs.run import Path
from pycause.spec.model import Thread


class DifferingLines:
    """What only a program with blocks has (`extra`), and what only its norm has (`missing`)."""

    def __init__(self, thread: Thread) -> None:
        from difflib import SequenceMatcher  # Most programs have no block.

        program, self._norm = _as_written(thread.program), _as_written(thread.norm or ())
        ours, its = (["".join(e.text.split()) for e in own] for own in (program, self._norm))
        self.extra, self.missing = set[Location](), set[Location]()
        for tag, start, end, low, high in SequenceMatcher(None, ours, its).get_opcodes():
            if tag != "equal":
                self.extra.update(each.location for each in program[start:end])
                self.missing.update(each.location for each in self._norm[low:high])

    def extra_behind(self, path: Path, position: int) -> list[Statement]:
        """Of an action, its tests and the statements that gave it its values, in order."""
        found, variables, stores = [], set[str](), set[str | None]()
        tests = {position, *path.needed_checks([position])}
        for at in range(position, -1, -1):
            own = path.statements[at]
            bound = () if at in path.failed else own.binds
            is_read = own.kind in UPDATES and own.store in stores
            if at in tests or is_read or not variables.isdisjoint(bound):
                found += [own] * (own.location in self.extra)
                variables.difference_update(bound)
                stores.difference_update([own.store] * (own.kind == "write"))
                variables.update(reads(own))
                stores.update(read.store for read in store_reads(own))
        return found[::-1]

    def missing_before(self, due: Statement | None) -> list[Statement]:
        """Of a statement of the norm and those that it may take its values from."""
        norm = self._norm
        # In a loop, a later line may come first.
        ends = [
            len(norm) + at for at, each in enumerate(norm) if due and each.location == due.location
        ]
        found = sorted({at % len(norm) for at in backward_slice(norm + norm, ends)})
        return [norm[at] for at in found if norm[at].location in self.missing]


def _as_written(program: Program) -> Program:
    """Each line once. An `if` gives way to its test."""
    return tuple({each.location: each for each in statements_in(program)}.values())


def backward_slice(program: Program, positions: Iterable[int]) -> frozenset[int]:
    found, variables, stores = set(positions), set[str](), set[str]()
    for at in reversed(range(len(program))):
        statement = program[at]
        is_read = statement.kind in UPDATES and statement.store in stores
        if at in found or is_read or not variables.isdisjoint(statement.binds):
            found.add(at)
            variables.update(reads(statement))
            stores.update(read.store for read in store_reads(statement))
    return frozenset(found)
