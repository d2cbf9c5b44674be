"""When two nodes are equal, and when a node has a given constructor.

Both take a flag `tested`. With it the answer is exact, in terms of tests on dummies. Without it
each such test is taken to be false, which is right in the generic assignment and errs towards "no"
in every other: enough wherever a "yes" can only help the violation.
"""

from __future__ import annotations

from itertools import product
from math import prod
from typing import NamedTuple, TypeGuard

from pycause.circuits.circuit import ALWAYS, NEVER, UNKNOWN, Circuit, Condition
from pycause.language.values import Compound
from pycause.symbolic.integers import Integers, Number
from pycause.symbolic.value_graph import (
    EQUAL,
    SHAPED,
    WILD,
    Choice,
    Divided,
    Dummy,
    Node,
    Nodes,
    Recursion,
    Shape,
    Sum,
    Test,
    is_value,
    rank,
    unwind,
)

_HEAD_BITS = 1 << 13
_MOST_KEYS = 32


class Split(NamedTuple):
    """A node taken apart."""

    known: Condition  # It has the constructor, over `arguments`.
    arguments: tuple[Node, ...]
    wild: Condition = NEVER  # It is a dummy that happens to have the constructor.


def opened_first(left: Node, right: Node) -> Choice | Dummy | None:
    """Which side decides how a comparison goes on, if either is still open.

    Taking the later side first finds a shared source before opening it, which keeps chains linear,
    and means that a dummy is only ever compared with a choice that cannot be that dummy.
    """
    if isinstance(left, Dummy) and isinstance(right, Dummy):
        return max(left, right)
    if not isinstance(left, (Choice, Dummy)):
        return right if isinstance(right, (Choice, Dummy)) else None
    if not isinstance(right, (Choice, Dummy)):
        return left
    if left.rank == right.rank:
        return left if isinstance(left, Choice) else right
    return left if left.rank > right.rank else right


class Graph:
    """One value graph and the questions asked of it."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self.nodes = Nodes(circuit)
        self._untested: set[Dummy] = set()
        self.integers = Integers(self.nodes, self._untested)
        self._chains = _Chains(circuit)
        self._same: dict[tuple[Node, Node, bool], Condition] = {}
        self._splits: dict[tuple[Node, str, int, bool], Split] = {}
        self._heads: dict[Node, tuple[int, bool]] = {}
        self._leaves = 0  # Those in `_heads`.
        self._skipped: set[Node] = set()
        self._keys: dict[Node, tuple[Node, ...]] = {}

    def untested(self) -> frozenset[Dummy]:
        """The dummies on which some answer so far has taken a test to be false.

        A condition built before this call depends on any other dummy through its tests alone.
        """
        return frozenset(self._untested)

    def same(self, left: Node, right: Node, tested: bool) -> Condition:
        if is_value(left) and is_value(right):
            return ALWAYS if left == right else NEVER
        return unwind(self.comparing(left, right, tested))

    def comparing(self, left: Node, right: Node, tested: bool) -> Recursion[Condition]:
        if left is WILD or right is WILD:
            return UNKNOWN if tested else NEVER
        if left == right:
            return ALWAYS
        key = (left, right, tested)
        if key in self._same:
            return self._same[key]
        circuit, answer = self.circuit, NEVER
        first = opened_first(left, right)
        other = right if first is left else left
        if isinstance(first, Dummy):
            if not tested:
                self._untested.add(first)
            elif isinstance(other, Choice) or self.nodes.is_in_programs(other):
                return circuit.test(Test(EQUAL, first, other))
            return NEVER
        if not tested and first and _is_link(first) and 0 <= rank(other) < rank(first.then):
            # No dummy from after the other node is that node, unless it is tested.
            earlier, passes, dummies = self._chains.back_to(first, rank(other))
            self._untested.update(dummies)
            value = _assigned(first)
            instead = NEVER if value is None else (yield self.comparing(value, other, tested))
            answer = circuit.choose(passes, (yield self.comparing(earlier, other, tested)), instead)
        elif first is not None:
            if not self._apart(first, other, tested):
                then = yield self.comparing(first.then, other, tested)
                otherwise = yield self.comparing(first.otherwise, other, tested)
                answer = circuit.choose(first.condition, then, otherwise)
        elif isinstance(left, Number) and isinstance(right, Number):
            answer = self.integers.equal(left, right)
        elif (
            isinstance(left, (Shape, Compound))
            and isinstance(right, (Shape, Compound))
            and (left.name, len(left.arguments)) == (right.name, len(right.arguments))
            and not (is_value(left) and is_value(right))
        ):
            parts = [ALWAYS]
            for pair in zip(left.arguments, right.arguments, strict=True):
                if parts[-1] != NEVER:
                    parts.append((yield self.comparing(*pair, tested)))
            answer = circuit.all(parts)
        self._same[key] = answer
        return answer

    def _apart(self, choice: Choice, other: Node, tested: bool) -> bool:
        """A quick proof of difference, so that reading a cell need not visit every write."""
        if not isinstance(choice.otherwise, Choice):
            return False
        mine, my_dummies = self._possible_heads(choice)
        theirs, their_dummies = self._possible_heads(other)
        if mine & theirs or (tested and (my_dummies or their_dummies)):
            return False
        pending: list[Node] = [choice, other]
        while pending:
            node = pending.pop()
            if isinstance(node, Dummy):
                self._untested.add(node)
            elif isinstance(node, Choice) and node not in self._skipped:
                self._skipped.add(node)
                pending += (node.then, node.otherwise)
        return True

    def _possible_heads(self, node: Node) -> tuple[int, bool]:
        """A Bloom filter of what the node can turn out to be, and whether that can be a dummy."""
        heads, pending = self._heads, [node]
        while pending:
            if (top := pending.pop()) in heads:
                continue
            if isinstance(top, (Shape, Sum, Divided)):
                heads[top] = -1, False
            elif not isinstance(top, Choice):
                heads[top] = 1 << self._leaves % _HEAD_BITS, isinstance(top, Dummy) or top is WILD
                self._leaves += 1
            elif (then := heads.get(top.then)) and (otherwise := heads.get(top.otherwise)):
                heads[top] = then[0] | otherwise[0], then[1] or otherwise[1]
            else:
                pending += (top, top.otherwise, top.then)
        return heads[node]

    def keys(self, node: Node) -> tuple[Node, ...]:
        """What the node can be in the generic assignment, dummies left in. Empty if too much."""
        return (node,) if is_value(node) else unwind(self._keying(node))

    def _keying(self, node: Node) -> Recursion[tuple[Node, ...]]:
        if isinstance(node, Dummy):
            self._untested.add(node)
        if not isinstance(node, (Choice, Shape)):
            return (node,) if isinstance(node, Dummy) or is_value(node) else ()
        if node not in self._keys:
            parts, keys = [], dict[Node, None]()
            for part in node.arguments if isinstance(node, Shape) else (node.then, node.otherwise):
                parts.append((yield self._keying(part)))
            if isinstance(node, Choice) and all(parts):
                keys = dict.fromkeys(parts[0] + parts[1])
            elif isinstance(node, Shape) and prod(map(len, parts)) <= _MOST_KEYS:
                keys = dict.fromkeys(self.nodes.shape(node.name, each) for each in product(*parts))
            self._keys[node] = tuple(keys) if len(keys) <= _MOST_KEYS else ()
        return self._keys[node]

    def split(self, node: Node, name: str, arity: int, tested: bool) -> Split:
        return unwind(self._split(node, name, arity, tested))

    def _split(self, node: Node, name: str, arity: int, tested: bool) -> Recursion[Split]:
        circuit = self.circuit
        if (
            isinstance(node, (Shape, Compound))
            and node.name == name
            and len(node.arguments) == arity
        ):
            return Split(ALWAYS, node.arguments)
        if isinstance(node, Dummy):
            if tested:
                return Split(NEVER, (), circuit.test(Test(SHAPED, node, (name, arity))))
            self._untested.add(node)
        if not isinstance(node, Choice):
            return Split(NEVER, (), UNKNOWN if tested and node is WILD else NEVER)
        key = (node, name, arity, tested)
        if key not in self._splits:
            then = yield self._split(node.then, name, arity, tested)
            otherwise = yield self._split(node.otherwise, name, arity, tested)
            if NEVER in (then.known, otherwise.known):
                arguments = otherwise.arguments if then.known == NEVER else then.arguments
            else:
                arguments = tuple(
                    self.nodes.choice(node.condition, one, two, rank(node))
                    for one, two in zip(then.arguments, otherwise.arguments, strict=True)
                )
            self._splits[key] = Split(
                circuit.choose(node.condition, then.known, otherwise.known),
                arguments,
                circuit.choose(node.condition, then.wild, otherwise.wild),
            )
        return self._splits[key]


class _Jump(NamedTuple):
    target: Node
    passes: Condition  # When the choice is its target. Otherwise a link in between is erased.
    length: int


def _is_link(node: Node) -> TypeGuard[Choice]:
    """Whether it is a choice between an earlier choice and a dummy, or that dummy's value."""
    return (
        isinstance(node, Choice)
        and isinstance(node.then, Choice)
        and node.rank > node.then.rank
        and (
            is_value(node.otherwise)
            or (isinstance(node.otherwise, Dummy) and node.otherwise.rank == node.rank)
        )
    )


def _assigned(link: Choice) -> Node | None:
    """The value that its dummy was given. A jump crosses only links that agree on this."""
    return None if isinstance(link.otherwise, Dummy) else link.otherwise


class _Chains:
    """Shortcuts along a value that is passed on from step to step.

    Comparing the end of a chain of n choices with each of its links takes n^2 steps, one link at a
    time. With a skew-binary jump from each (Myers' random-access stack) it takes n log n.
    """

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._jumps: dict[Node, _Jump] = {}
        self._reported: set[Node] = set()

    def back_to(self, choice: Choice, earliest: int) -> tuple[Node, Condition, list[Dummy]]:
        """A choice that this one passes on, of that rank or later, and when it gets through.

        Also the dummies that it may be instead, but for those that an earlier call gave.
        """
        node: Node = choice
        passes, dummies = [], []
        while (
            _is_link(node) and _assigned(node) == _assigned(choice) and rank(node.then) >= earliest
        ):
            jump = self._jump(node)
            if rank(jump.target) >= earliest:
                dummies += self._skipped(node)
                passes.append(jump.passes)
                node = jump.target
            else:
                dummies.append(node.otherwise)
                passes.append(node.condition)
                node = node.then
        return node, self._circuit.all(passes), [d for d in dummies if isinstance(d, Dummy)]

    def _jump(self, choice: Choice) -> _Jump:
        jumps, lacking = self._jumps, []
        node: Node = choice
        while node not in jumps and _is_link(node):
            lacking.append(node)
            node = node.then
        for link in reversed(lacking):
            near = self._continuing(link, link.then)
            far = near and self._continuing(link, near.target)
            if near and far and near.length == far.length:
                passes = self._circuit.all([link.condition, near.passes, far.passes])
                jumps[link] = _Jump(far.target, passes, 2 * far.length + 1)
            else:
                jumps[link] = _Jump(link.then, link.condition, 1)
        return jumps[choice]

    def _continuing(self, link: Choice, earlier: Node) -> _Jump | None:
        agrees = _is_link(earlier) and _assigned(earlier) == _assigned(link)
        return self._jumps[earlier] if agrees else None

    def _skipped(self, choice: Choice) -> list[Node]:
        found, pending = [], list[Node]([choice])
        while pending:
            link = pending.pop()
            if link not in self._reported and _is_link(link):
                self._reported.add(link)
                found.append(link.otherwise)
                if self._jumps[link].length > 1:
                    pending += (link.then, self._jumps[link.then].target)
        return found
