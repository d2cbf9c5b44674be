"""The path that a thread takes through its blocks, and the checks that each statement needs."""

from __future__ import annotations

from collections.abc import Iterable

from pycause.language.syntax import Needs, Statement
from pycause.runs.code import ENTER, FORGET, JOIN, ROUND


class Path:
    """Grows as a machine runs."""

    __slots__ = ("_blocks", "_checks", "_failed", "_needs", "statements")

    def __init__(self) -> None:
        self.statements: list[Statement] = []
        self._needs: Needs | None = None
        self._checks: list[int] = []
        # For each open block: what it needed, the checks before it, and whether it is a loop.
        self._blocks: list[tuple[Needs | None, int, bool]] = []
        self._failed: Needs | None = None  # The failed tests of the `if` that is choosing its arm.

    def add_action(self, statement: Statement, line: int) -> Statement:
        self._failed = None
        ran = statement.as_run(line, self._needs)
        self.statements.append(ran)
        return ran

    def add_check(self, statement: Statement, passed: bool) -> None:
        position = len(self.statements)
        self._checks.append(position)
        if statement.kind == "assert":
            needs = Needs("assert", (position,), self._needs)
        elif self._failed:
            needs = self._failed
            needs.checks += (position,)
        else:
            ends_loop = not passed and self._blocks[-1][2]
            needs = Needs("loop" if ends_loop else "arm", (position,), self._needs)
        self.statements.append(statement.as_run(None, needs, passed))
        self._needs, self._failed = needs, None if passed else needs

    def follow(self, instruction: str) -> None:
        self._failed = None
        if instruction == ENTER:
            self._blocks.append((self._needs, len(self._checks), False))
        elif instruction == ROUND:
            self._needs, first, _ = self._blocks[-1]
            self._blocks[-1] = self._needs, first, True
        else:
            outer, first, _ = self._blocks.pop()
            if instruction == FORGET:
                self._needs = outer
            elif instruction == JOIN:
                self._needs = Needs("exit", tuple(self._checks[first:]), outer)


def needed_checks(statements: Iterable[Statement]) -> set[int]:
    """The positions of the checks that these statements of one path need."""
    seen: set[Needs] = set()
    for statement in statements:
        needs = statement.needs
        while needs and needs not in seen:
            seen.add(needs)
            needs = needs.parent
    return {position for needs in seen for position in needs.checks}
