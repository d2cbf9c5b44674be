"""A program as a flat list of instructions, so that a thread's state has one position."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from pycause.language.syntax import (
    Block,
    Program,
    Statement,
    has_block,
    statements_in,
    without_blocks,
)
from pycause.runs.run import ControlDependence, Path

# The kinds of `Control`. Most only keep track of `ControlDependence`.
JUMP = "jump"
ENTER = "enter"  # An `if` or a loop starts.
ROUND = "round"  # A round starts, and asks nothing of the earlier ones.
FORGET = "forget"  # An `if` ends that nothing after it needs.
JOIN = "join"  # An `if` ends that could have ended the thread, the round or the loop.
LEAVE = "leave"  # A block ends, and what follows needs what its last statement did.
UNBIND = "unbind"  # No arm of a `match` was taken, so the names that they all bind have no value.

_EXITS = ("assert", "break", "continue", "stop")
_NO_TARGETS: Mapping[int, int] = {}


class Control(NamedTuple):
    """An instruction that a block or a jump gives rise to, of one of the kinds above."""

    kind: str
    origin: Statement  # The jump, or the header of the block.
    binds: tuple[str, ...] = ()  # The names that an UNBIND leaves without a value.


class Code(NamedTuple):
    """Without blocks, the instructions are the program's statements and there are no targets."""

    instructions: Sequence[Statement | Control]
    targets: Mapping[int, int] = _NO_TARGETS  # Where a jump leads, or a test that fails.
    has_block: bool = False
    path: Path | None = None  # The instructions as one, if they have checks and no block.

    def statements(self) -> dict[int, Statement]:
        """Its actions and checks, by position."""
        return {at: each for at, each in enumerate(self.instructions) if type(each) is Statement}

    def successors(self, position: int) -> list[int]:
        """The positions that can come next. The end is `len(instructions)`."""
        onward = [] if self.instructions[position].kind == JUMP else [position + 1]
        return [*onward, self.targets[position]] if position in self.targets else onward


def compiled(program: Program) -> Code:
    for part in program:
        if not isinstance(part, Statement) or part.line is None:
            return _compiled(Identity(program))
    return Code(without_blocks(program))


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
    statements = without_blocks(key.program)
    needs: list[ControlDependence | None] = [None]
    for position, statement in enumerate(statements):
        is_assert = statement.line is None
        needs.append(
            ControlDependence("assert", (position,), needs[-1]) if is_assert else needs[-1]
        )
    return Code(statements, path=Path(statements, needs[1:]))


class _Loop:
    def __init__(self, leaving: str) -> None:
        self.leaving = leaving  # What a `break` or `continue` does for each `if` that it leaves.
        self.open_ifs = 0
        self.jumps: dict[str, list[int]] = {"break": [], "continue": []}


class _Compiler:
    def __init__(self) -> None:
        self._instructions: list[Statement | Control] = []
        self._targets: dict[int, int] = {}
        self._stops: list[int] = []

    def code(self, program: Program) -> Code:
        self._body(program, _Loop(LEAVE))
        self._lead_here(self._stops)
        return Code(tuple(self._instructions), self._targets, has_block=True)

    def _emit(self, instruction: Statement | Control) -> int:
        self._instructions.append(instruction)
        return len(self._instructions) - 1

    def _control(self, kind: str, origin: Statement | Block) -> int:
        return self._emit(Control(kind, origin.header if isinstance(origin, Block) else origin))

    def _lead_here(self, jumps: list[int]) -> None:
        self._targets.update(dict.fromkeys(jumps, len(self._instructions)))
        jumps.clear()

    def _body(self, body: Program, loop: _Loop) -> None:
        for statement in body:
            if isinstance(statement, Block):
                self._block(statement, loop)
            elif statement.kind == "stop":
                self._stops.append(self._control(JUMP, statement))
            elif statement.kind in loop.jumps:
                for _ in range(loop.open_ifs):
                    self._control(loop.leaving, statement)
                loop.jumps[statement.kind].append(self._control(JUMP, statement))
            else:
                self._emit(statement)

    def _block(self, block: Block, loop: _Loop) -> None:
        if block.kind == "if":
            self._if(block, loop)
        elif block.kind == "while":
            self._while(block)
        else:
            assert block.kind == "for", "the others are for audits alone"
            self._for(block)

    def _if(self, block: Block, loop: _Loop) -> None:
        self._control(ENTER, block)
        loop.open_ifs += 1
        ends = []
        for test, body in block.arms:
            failing = [self._emit(test)] if test else []
            self._body(body, loop)
            ends.append(self._control(JUMP, block))
            self._lead_here(failing)
        loop.open_ifs -= 1
        if block.arms[-1].test and block.arms[-1].always_fits:
            names = tuple({name: 0 for each in statements_in((block,)) for name in each.binds})
            self._emit(Control(UNBIND, block.header, names))
        self._lead_here(ends)
        has_exit = any(each.kind in _EXITS for each in statements_in((block,)))
        self._control(JOIN if has_exit else FORGET, block)

    def _while(self, block: Block) -> None:
        [(test, body)], loop = block.arms, _Loop(LEAVE)
        self._control(ENTER, block)
        head = self._control(ROUND, block)
        if test:
            loop.jumps["break"].append(self._emit(test))
        self._body(body, loop)
        again = [*loop.jumps["continue"], self._control(JUMP, block)]
        self._targets.update(dict.fromkeys(again, head))
        self._lead_here(loop.jumps["break"])
        self._control(LEAVE, block)

    def _for(self, block: Block) -> None:
        """Its passes are written out, so an `if` that leaves one is just an earlier `if`."""
        loop = _Loop(JOIN)
        for _, body in block.arms:
            self._body(body, loop)
            self._lead_here(loop.jumps["continue"])
        self._lead_here(loop.jumps["break"])
