"""A program as a flat list of instructions, so that a thread's state has one position."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from pycause.language.syntax import Bind, Program, Statement, has_block, statements_in
from pycause.runs.run import Needs, Path

# Kinds of instruction beside actions and checks. Most only keep track of `Needs`.
JUMP = "jump"
ENTER = "enter"  # An `if` or a loop starts.
ROUND = "round"  # A round starts, and asks nothing of the earlier ones.
FORGET = "forget"  # An `if` ends that nothing after it needs.
JOIN = "join"  # An `if` ends that could have ended the thread, the round or the loop.
LEAVE = "leave"  # A block ends, and what follows needs what its last statement did.
UNBIND = "unbind"  # No arm of a `match` was taken, so the names that they all bind have no value.

_EXITS = ("assert", "break", "continue", "stop")
_NO_TARGETS: Mapping[int, int] = {}


class Code(NamedTuple):
    """Without blocks, the instructions are the program's statements and there are no targets."""

    instructions: Sequence[Statement]
    targets: Mapping[int, int] = _NO_TARGETS  # Where a jump leads, or a test that fails.
    has_block: bool = False
    path: Path | None = None  # The instructions as one, if they have checks and no block.

    def successors(self, position: int) -> list[int]:
        """The positions that can come next. The end is `len(instructions)`."""
        onward = [] if self.instructions[position].kind == JUMP else [position + 1]
        return [*onward, self.targets[position]] if position in self.targets else onward


def compiled(program: Program) -> Code:
    for statement in program:
        if statement.line is None:
            return _compiled(Identity(program))
    return Code(program)


class Identity:
    """A program as the key of a cache. Hashing its statements would be slow."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def __hash__(self) -> int:
        return id(self.program)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Identity) and self.program is other.program


@lru_cache(maxsize=32)
def _compiled(key: Identity) -> Code:
    if has_block(key.program):
        return _Compiler().code(key.program)
    needs: list[Needs | None] = [None]
    for position, statement in enumerate(key.program):
        is_assert = statement.line is None
        needs.append(Needs("assert", (position,), needs[-1]) if is_assert else needs[-1])
    return Code(key.program, path=Path(key.program, needs[1:]))


class _Loop:
    def __init__(self, leaving: str) -> None:
        self.leaving = leaving  # What a `break` or `continue` does for each `if` that it leaves.
        self.open_ifs = 0
        self.jumps: dict[str, list[int]] = {"break": [], "continue": []}


class _Compiler:
    def __init__(self) -> None:
        self._instructions: list[Statement] = []
        self._targets: dict[int, int] = {}
        self._stops: list[int] = []

    def code(self, program: Program) -> Code:
        self._body(program, _Loop(LEAVE))
        self._lead_here(self._stops)
        return Code(tuple(self._instructions), self._targets, has_block=True)

    def _emit(self, statement: Statement, kind: str | None = None) -> int:
        if kind:
            statement = Statement(kind, None, None, (), (), statement.text, statement.location)
        self._instructions.append(statement)
        return len(self._instructions) - 1

    def _lead_here(self, jumps: list[int]) -> None:
        self._targets.update(dict.fromkeys(jumps, len(self._instructions)))
        jumps.clear()

    def _body(self, body: Program, loop: _Loop) -> None:
        for statement in body:
            if statement.kind == "if":
                self._if(statement, loop)
            elif statement.kind == "while":
                self._while(statement)
            elif statement.kind == "for":
                self._for(statement)
            elif statement.kind == "stop":
                self._stops.append(self._emit(statement, JUMP))
            elif statement.kind in loop.jumps:
                for _ in range(loop.open_ifs):
                    self._emit(statement, loop.leaving)
                loop.jumps[statement.kind].append(self._emit(statement, JUMP))
            else:
                self._emit(statement)

    def _if(self, block: Statement, loop: _Loop) -> None:
        self._emit(block, ENTER)
        loop.open_ifs += 1
        ends = []
        for test, body in block.arms:
            failing = [self._emit(test)] if test else []
            self._body(body, loop)
            ends.append(self._emit(block, JUMP))
            self._lead_here(failing)
        loop.open_ifs -= 1
        last = block.arms[-1].test
        if last and isinstance(last.pattern, Bind) and last.guard is None:
            names = tuple({name: 0 for each in statements_in((block,)) for name in each.binds})
            self._emit(block._replace(kind=UNBIND, binds=names, arms=()))
        self._lead_here(ends)
        has_exit = any(each.kind in _EXITS for each in statements_in((block,)))
        self._emit(block, JOIN if has_exit else FORGET)

    def _while(self, block: Statement) -> None:
        [(test, body)], loop = block.arms, _Loop(LEAVE)
        self._emit(block, ENTER)
        head = self._emit(block, ROUND)
        if test:
            loop.jumps["break"].append(self._emit(test))
        self._body(body, loop)
        again = [*loop.jumps["continue"], self._emit(block, JUMP)]
        self._targets.update(dict.fromkeys(again, head))
        self._lead_here(loop.jumps["break"])
        self._emit(block, LEAVE)

    def _for(self, block: Statement) -> None:
        """Its passes are written out, so an `if` that leaves one is just an earlier `if`."""
        loop = _Loop(JOIN)
        for _, body in block.arms:
            self._body(body, loop)
            self._lead_here(loop.jumps["continue"])
        self._lead_here(loop.jumps["break"])
