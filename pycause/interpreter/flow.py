"""A norm as a control-flow graph, with the variables that are live at each node."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from pycause.language.syntax import (
    Block,
    Construct,
    Handlers,
    Literal,
    Program,
    Statement,
    Variable,
    applied,
    send_to_group,
    statements_in,
)
from pycause.language.values import Value

# Variables that no norm can name.
MESSAGE, SENDER, BACK, RESULT = " message", " sender", " back", " result"


@dataclass(slots=True, eq=False, repr=False)
class Node:
    """A statement, or one of these kinds:

    broadcast  a send to all of a group, whose members are its `address`
    maybe    a `maybe` block is skipped, or else `other`
    end      the thread has ended, or waits for ever
    round    the start of a pass of a `while`
    next     the next element of an `each`, or else `other`
    answer   the reply to the call before it arrives
    enter    the function that a `compute` names is entered, to come back to a `result`
    on       the `head` of an `on` block is tried
    may      the same for a `may` block
    finish   a permitted action is done with
    """

    kind: str
    statement: Statement | None = None
    then: Node | None = None
    other: Node | None = None  # Where a test leads that fails, or a `maybe` that is run.
    name: str = ""  # The variables of an `each` start with this.
    lines: list[str] = field(default_factory=list)
    reads: set[str] = field(default_factory=set)
    binds: set[str] = field(default_factory=set)  # On the way to `then`.
    live: frozenset[str] = frozenset()
    entries: int = 0


class _Exits(NamedTuple):
    """Where each way out of a block leads. In a function, None stands for an exception."""

    blocked: Node | None
    replied: Node | None
    broken: Node | None = None
    continued: Node | None = None


class Flow:
    def __init__(self, program: Program, handlers: Handlers | None) -> None:
        self.nodes: list[Node] = []
        self.end = self._node("end")
        self.functions: dict[str, Node] = {}
        self.permits: list[Node] = []
        self.idle: Node | None = None  # Where a norm of handlers waits.
        self._waiting: set[str] = set()
        self.loop_tests: set[int] = set()  # By identity.
        if handlers is None:
            self.start = self._body(program, self.end, _Exits(self.end, self.end))
            return
        self._find_waiting_functions(handlers)
        self.start = self.idle = idle = self._node("recv")
        for name, function in handlers.functions.items():
            exits = _Exits(None, None)
            self.functions[name] = self._body(function.body, self._node("return"), exits)
        chain = idle
        for head, body in reversed(handlers.on):
            chain = self._node("on", head, self._body(body, idle, _Exits(idle, idle)), chain)
        idle.then = chain
        finish = self._node("finish")
        for head, body in handlers.may:
            self.permits.append(
                self._node("may", head, self._body(body, finish, _Exits(finish, finish)))
            )

    def _enters(self, statement: Statement) -> bool:
        """Whether its whole term is a function that may wait for the reply to a call."""
        return statement.kind == "compute" and applied(statement.operands[0]) in self._waiting

    def _find_waiting_functions(self, handlers: Handlers) -> None:
        def may_wait(body: Program) -> bool:
            return any(each.kind == "call" or self._enters(each) for each in statements_in(body))

        functions = handlers.functions
        while new := {n for n in functions.keys() - self._waiting if may_wait(functions[n].body)}:
            self._waiting |= new

    def _node(
        self,
        kind: str,
        statement: Statement | None = None,
        then: Node | None = None,
        other: Node | None = None,
    ) -> Node:
        self.nodes.append(Node(kind, statement, then, other))
        return self.nodes[-1]

    def _body(self, body: Program, then: Node, exits: _Exits) -> Node:
        for part in reversed(body):
            if isinstance(part, Block):
                then = self._block(part, then, exits)
            else:
                then = self._statement(part, then, exits)
        return then

    def _block(self, block: Block, then: Node, exits: _Exits) -> Node:
        entry = then
        if block.kind == "if":
            for arm in reversed(block.arms):
                taken = self._body(arm.body, then, exits)
                kind = "compute" if arm.always_fits else "test"
                entry = self._node(kind, arm.test, taken, entry) if arm.test else taken
            return entry
        if block.kind == "for":
            for _, body in reversed(block.arms):
                entry = self._body(body, entry, exits._replace(broken=then, continued=entry))
            return entry
        if block.kind == "maybe":
            taken = self._body(block.arms[0].body, then, exits)
            return self._node("maybe", block.header, then, taken)
        return self._loop(block, then, exits)

    def _statement(self, statement: Statement, then: Node, exits: _Exits) -> Node:
        kind = statement.kind
        if kind in ("break", "continue"):
            target = exits.broken if kind == "break" else exits.continued
            assert target is not None
            return target
        if kind == "call":
            return self._node(kind, statement, self._node("answer", statement, then, exits.blocked))
        if self._enters(statement):
            result = self._node("result", statement, then, exits.blocked)
            return self._node("enter", statement, result)
        if kind == "return" and exits.replied:
            return exits.replied
        if kind in ("stop", "return"):
            return self._node(kind, statement)
        return self._node(
            kind, statement, exits.replied if kind == "reply" else then, exits.blocked
        )

    def _loop(self, block: Block, then: Node, exits: _Exits) -> Node:
        ((test, body),) = block.arms
        if (found := send_to_group(block)) and found[0].pattern is None:
            return self._node("broadcast", found[0]._replace(address=Literal(found[1])), then)
        if block.kind == "each":
            head = self._node("next", test, other=then)
            head.then = self._body(body, head, exits._replace(broken=then, continued=head))
            entry = self._node("each", test, head)
            entry.name = head.name = f" each {len(self.nodes)}"
            return entry
        first = body[0] if body and test is None else None
        if isinstance(first, Statement) and first.kind == "recv":  # Each round waits: none counts.
            head = self._node("recv", first, other=exits.blocked)
            head.then = self._body(body[1:], head, exits._replace(broken=then, continued=head))
            return head
        head = self._node("round", block.header)
        self.loop_tests.add(id(test))
        inner = self._body(body, head, exits._replace(broken=then, continued=head))
        head.then = self._node("test", test, inner, then) if test else inner
        return head

    @property
    def handled(self) -> frozenset[Value]:
        heads = (node.statement for node in self.nodes if node.kind == "on")
        patterns = [each.pattern for each in heads if each]
        names = (each.name for each in patterns if isinstance(each, Construct))
        values = (each.value for each in patterns if isinstance(each, Literal))
        return frozenset([*names, *(getattr(each, "name", each) for each in values)])

    def find_live_variables(self) -> None:
        """Each node's `reads` and `binds` have been set."""
        is_changed = True
        while is_changed:
            is_changed = False
            for node in self.nodes:
                live = set(node.reads)
                if node.then:
                    live |= node.then.live - node.binds
                if node.other:
                    live |= node.other.live
                if len(live) > len(node.live):
                    node.live, is_changed = frozenset(live), True
        for node in self.nodes:
            for target in filter(None, (node.then, node.other)):
                target.entries += 1


def is_message(statement: Statement, received: set[str]) -> bool:
    """Whether a test takes apart a message as it was received."""
    subject = statement.operands[0] if statement.operands else None
    return subject is None or (isinstance(subject, Variable) and subject.name in received)
