"""The path that a thread takes through its blocks, and the checks that each statement needs."""

from __future__ import annotations

from pycause.language.syntax import Statement
from pycause.runs.code import ENTER, FORGET, JOIN, ROUND
from pycause.runs.run import ControlDependence, Path


class Tracer:
    """Its path grows as a machine runs."""

    __slots__ = ("_blocks", "_checks", "_failed", "_needs", "failed", "needs", "statements")

    def __init__(self) -> None:
        self.statements: list[Statement] = []
        self.needs: list[ControlDependence | None] = []
        self.failed: set[int] = set()
        self._needs: ControlDependence | None = None
        self._checks: list[int] = []
        # For each open block: what it needed, the checks before it, and whether it is a loop.
        self._blocks: list[tuple[ControlDependence | None, int, bool]] = []
        # The failed tests of the `if` that is choosing its arm.
        self._failed: ControlDependence | None = None

    @property
    def path(self) -> Path:
        return Path(self.statements, self.needs, self.failed)

    def add_action(self, statement: Statement) -> int:
        """Returns its position."""
        self._failed = None
        self.statements.append(statement)
        self.needs.append(self._needs)
        return len(self.needs) - 1

    def add_check(self, statement: Statement, passed: bool) -> None:
        position = len(self.statements)
        self._checks.append(position)
        if statement.kind == "assert":
            needs = ControlDependence("assert", (position,), self._needs)
        elif self._failed:
            needs = self._failed
            needs.checks += (position,)
        else:
            ends_loop = not passed and self._blocks[-1][2]
            needs = ControlDependence("loop" if ends_loop else "arm", (position,), self._needs)
        self.statements.append(statement)
        self.needs.append(needs)
        if not passed:
            self.failed.add(position)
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
                self._needs = ControlDependence("exit", tuple(self._checks[first:]), outer)
