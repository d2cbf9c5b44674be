"""The nodes of the value graph.

A node that depends on nothing is just its value. Every other node has a *rank*: the last step on
whose dummies it may depend.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias, TypeGuard, TypeVar, cast

from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition, positive_terms
from pycause.language.values import Compound, Value, compound

Operation: TypeAlias = Callable[[int, int], int | None]  # None where it is undefined.
Operations: TypeAlias = tuple[tuple[Operation, int], ...]  # Each with its right operand.


class Dummy(NamedTuple):
    """The arbitrary value of a variable whose action is erased, or an argument inside it."""

    rank: int
    thread: str
    variable: str
    path: tuple[int, ...] = ()


@dataclass(slots=True, eq=False, repr=False)
class Shape:
    """A constructor over nodes that are not all values."""

    name: str
    arguments: tuple[Node, ...]
    rank: int


@dataclass(slots=True, eq=False, repr=False)
class Choice:
    """One of two nodes, such as a variable's value if its step is kept, and else its dummy."""

    condition: Condition
    then: Node
    otherwise: Node
    rank: int


@dataclass(slots=True, eq=False, repr=False)
class Sum:
    """An integer: the constant plus the positive weight of each condition that holds."""

    constant: int
    terms: tuple[tuple[Condition, int], ...]
    rank: int


@dataclass(slots=True, eq=False, repr=False)
class Divided:
    """An integer: a sum, divided by a constant and then put through more such operations.

    It is not multiplied out, since a sum of n terms may have 2^n values.
    """

    base: Sum
    operations: Operations
    rank: int

    def of(self, total: int) -> int:
        for operation, constant in self.operations:
            total = cast("int", operation(total, constant))
        return total


class Wild:
    """Whatever a rule took out of a dummy or computed from it. Nothing is known about it."""

    rank = -1


WILD = Wild()

Node: TypeAlias = Value | Dummy | Shape | Choice | Sum | Divided | Wild

# Kinds of test. With every test false, the dummies are distinct, unheard of and after all other
# terms in clingo's order, and a dummy with a domain takes its first value. That is the *generic*
# assignment.
EQUAL, SHAPED, BELOW, AT_MOST, INTEGER, BEYOND = range(6)


class Test(NamedTuple):
    """A yes-or-no question about a dummy.

    EQUAL, BELOW, AT_MOST  it compares so with the node `other`
    SHAPED                 it has the constructor whose name and arity are `other`
    INTEGER                it is an integer
    BEYOND                 its value comes after position `other` of its domain
    """

    kind: int
    dummy: Dummy
    other: Any = None


def is_value(node: Node) -> TypeGuard[Value]:
    return isinstance(node, (str, int, Compound))


def rank(node: Node) -> int:
    return -1 if isinstance(node, (str, int, Compound)) else node.rank


class Nodes:
    """Makes nodes, each once."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.clock = -1  # The step being built; a condition made now depends on nothing later.
        self._plain: set[Node] = set()
        self._made: dict[tuple[Any, ...], Node] = {}

    def shape(self, name: str, arguments: Sequence[Node]) -> Node:
        arguments = tuple(arguments)
        if all(map(is_value, arguments)):
            return compound(name, cast("tuple[Value, ...]", arguments))
        if WILD in arguments:
            return WILD
        return self._made.setdefault(
            (name, arguments), Shape(name, arguments, max(map(rank, arguments)))
        )

    def is_in_programs(self, node: Node) -> bool:
        """False if the term has a part that only a rule can make."""
        if isinstance(node, (str, int)):
            return True
        seen: set[Node] = set()
        pending: list[Node] = [node]
        while pending:
            part = pending.pop()
            if isinstance(part, (Compound, Shape, Choice)) and not (
                part in seen or part in self._plain
            ):
                seen.add(part)
                if isinstance(part, Choice):
                    pending += (part.then, part.otherwise)
                elif part.name.startswith("#"):
                    return False
                else:
                    pending += part.arguments
        self._plain |= seen
        return True

    def choice(
        self, condition: Condition, then: Node, otherwise: Node, at: int | None = None
    ) -> Node:
        if condition == ALWAYS or then == otherwise:
            return then
        if condition == NEVER:
            return otherwise
        latest = max(self.clock if at is None else at, rank(then), rank(otherwise))
        return self._made.setdefault(
            (condition, then, otherwise), Choice(condition, then, otherwise, latest)
        )

    def sum(self, constant: int, terms: Iterable[tuple[Condition, int]]) -> int | Sum:
        offset, weighted = positive_terms(terms)
        constant += offset
        if not weighted:
            return constant
        made = self._made.setdefault((constant, weighted), Sum(constant, weighted, self.clock))
        return cast("Sum", made)

    def divided(self, base: Sum, operations: Operations) -> Divided:
        made = self._made.setdefault((base, operations), Divided(base, operations, base.rank))
        return cast("Divided", made)


Answer = TypeVar("Answer")

# A recursive function written as a generator: it yields its sub-calls and is sent their answers.
Recursion: TypeAlias = Generator[Any, Any, Answer]


def unwind(call: Recursion[Answer]) -> Answer:
    """Run a recursion on the heap, since values can be as deep as the log is long."""
    stack: list[Recursion[Any]] = [call]
    answer: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(answer))
            answer = None
        except StopIteration as stop:
            stack.pop()
            answer = stop.value
    return cast("Answer", answer)


def instantiate(
    nodes: Nodes, node: Node, holds: Callable[[Condition], bool], values: Mapping[Dummy, Node]
) -> Node:
    """The node as a term over values and dummies."""
    settled: dict[Node, Node] = {}

    def visit(node: Node) -> Recursion[Node]:
        if isinstance(node, Dummy):
            return values.get(node, node)
        if isinstance(node, Sum):
            return node.constant + sum(weight for each, weight in node.terms if holds(each))
        if isinstance(node, Divided):
            return node.of((yield visit(node.base)))
        if node not in settled:
            if isinstance(node, Choice):
                settled[node] = yield visit(node.then if holds(node.condition) else node.otherwise)
            elif isinstance(node, Shape):
                arguments = []
                for argument in node.arguments:
                    arguments.append((yield visit(argument)))
                settled[node] = nodes.shape(node.name, arguments)
        return settled.get(node, node)

    return unwind(visit(node))


def dummies_in(*terms: Node) -> set[Dummy]:
    """The dummies in the nodes, on either side of any choice."""
    seen = set(terms)
    pending = list(seen)
    while pending:
        node = pending.pop()
        if isinstance(node, Choice | Shape):
            parts = {node.then, node.otherwise} if isinstance(node, Choice) else {*node.arguments}
            pending += parts - seen
            seen |= parts
    return {node for node in seen if isinstance(node, Dummy)}
