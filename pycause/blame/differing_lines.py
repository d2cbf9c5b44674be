"""The lines in which a program with blocks differs from its norm, and which an action rests on."""

from __future__ import annotations

from pycause.language.source import Location
from pycause.language.syntax import Block, Program, Statement, walk
from pycause.runs.dataflow import backward_slice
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
        tests = {position, *path.needed_checks([position])}
        found = backward_slice(path.statements[: position + 1], tests, path)
        behind = (path.statements[at] for at in sorted(found))
        return [each for each in behind if each.location in self.extra]

    def missing_before(self, due: Statement | None) -> list[Statement]:
        """Of a statement of the norm and those that it may take its values from."""
        norm = self._norm
        # In a loop, a later line may come first.
        ends = [
            len(norm) + at for at, each in enumerate(norm) if due and each.location == due.location
        ]
        found = sorted({at % len(norm) for at in backward_slice(norm + norm, ends)})
        return [norm[at] for at in found if norm[at].location in self.missing]


def _as_written(program: Program) -> tuple[Statement, ...]:
    """Each line once. An `if` gives way to its test."""
    lines = (each.header if isinstance(each, Block) else each for each in walk(program))
    return tuple({each.location: each for each in lines}.values())
