"""Programs' terms and patterns, evaluated over nodes.

Being defined can only help a program on, so a destructor or a sum is taken not to apply to a
dummy. Only a disequality can be true of the generic assignment and false of another. A test that
must fail is evaluated by `TestedScope` instead.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from operator import floordiv, mod

from pycause.circuits.circuit import ALWAYS, NEVER, UNKNOWN, Condition
from pycause.language.syntax import (
    Bind,
    Construct,
    Destruct,
    Literal,
    Operation,
    Statement,
    StoreRead,
    Term,
    Variable,
    subterms,
)
from pycause.language.values import FALSE, TRUE, TUPLE, Compound, compound
from pycause.symbolic.equality import Graph
from pycause.symbolic.integers import Number, Reading
from pycause.symbolic.order_encoding import Encoded, OrderEncoding
from pycause.symbolic.store_histories import Stores
from pycause.symbolic.term_order import Order
from pycause.symbolic.value_graph import WILD, Choice, Node, is_value

_CONNECTIVES = {"and", "or", "not", "at_least"}
# For each ordering: whether the left side is the larger, and by how much at least.
ORDERINGS = {">=": (True, 0), ">": (True, 1), "<=": (False, 0), "<": (False, 1)}
_COMPARISONS = {"==", "!=", "among", *ORDERINGS}
_AFTER_THE_INTEGERS = compound(TUPLE, ())  # In clingo's order, the first term that is not one.


class Scope:
    """A thread's variables."""

    def __init__(self, graph: Graph, stores: Stores, encoding: OrderEncoding) -> None:
        self.graph, self.stores, self.encoding = graph, stores, encoding
        self._circuit = graph.circuit
        self.variables: dict[str, Node] = {}
        self.assumed: set[Condition] = set()  # True wherever the current statement runs.
        self._values: dict[int, tuple[Condition, Node]] = {}  # Connectives ask for operands twice.

    def start(self) -> None:
        """Turn to another statement. In a loop, a term has another value each time."""
        self._values.clear()

    def variable(self, name: str) -> Node | None:
        node = self.variables.get(name)
        while self.assumed and isinstance(node, Choice) and node.condition in self.assumed:
            node = node.then
        return node

    def fits(self, check: Statement) -> Condition:
        """When a check's term is true or, with a pattern, matches."""
        if check.pattern is None:
            return self.is_(check.operands[0], True)
        defined, node = self.value(check.operands[0])
        return self._circuit.both(defined, self.match(check.pattern, node))

    def value(self, term: Term) -> tuple[Condition, Node]:
        """When the term is defined, and its value then."""
        if isinstance(term, Variable):
            node = self.variable(term.name)
            return (NEVER, 0) if node is None else (ALWAYS, node)
        if isinstance(term, Literal):
            return ALWAYS, term.value
        if isinstance(term, (Operation, StoreRead)):
            if id(term) not in self._values:
                found = self._read(term) if isinstance(term, StoreRead) else self._operation(term)
                self._values[id(term)] = found
            return self._values[id(term)]
        assert isinstance(term, Construct | Destruct)
        defined, arguments = self.values(term.arguments)
        if isinstance(term, Destruct):
            rule = self._inner()
            matches = list(map(rule.match, term.destructor.patterns, arguments))
            has_result, result = rule.value(term.destructor.result)
            return self._circuit.all([defined, *matches, has_result]), result
        return defined, self.graph.nodes.shape(term.name, arguments)

    def _inner(self) -> Scope:
        """For a destructor's own variables."""
        return Scope(self.graph, self.stores, self.encoding)

    def _read(self, term: StoreRead) -> tuple[Condition, Node]:
        store = self.stores[term.store]
        if term.kind == "cell":
            return ALWAYS, store.cell
        if term.kind == "size":
            # A member that counts can hurt as well as help, so dummies are tested.
            pattern = term.arguments[0] if term.arguments else Bind(None)
            return ALWAYS, store.size(partial(TestedScope(self).match, pattern))
        defined, key = self.value(term.arguments[0])
        if term.kind == "in":
            return defined, store.contains(key)
        present, entry = store.lookup(key)
        return self._circuit.both(defined, present), entry

    def values(self, terms: Sequence[Term]) -> tuple[Condition, list[Node]]:
        defined, nodes = ALWAYS, []
        for term in terms:
            condition, node = self.value(term)
            defined = self._circuit.both(defined, condition)
            nodes.append(node)
        return defined, nodes

    def match(self, pattern: Term, node: Node) -> Condition:
        """When the node matches. Binds the pattern's new names, to anything if it never does."""
        if isinstance(pattern, Bind):
            if pattern.name is not None:
                self.variables[pattern.name] = node
            return ALWAYS
        if isinstance(pattern, Construct) and pattern.arguments:
            arity = len(pattern.arguments)
            known, parts, _ = self.graph.split(node, pattern.name, arity, tested=False)
            matches = list(map(self.match, pattern.arguments, parts or [0] * arity))
            return self._circuit.all([known, *matches])
        return self.graph.same(self.value(pattern)[1], node, tested=False)

    def is_(self, term: Term, truth: bool, tested: bool = False) -> Condition:
        """When the term is defined and has this truth value; `tested` as for equality."""
        circuit = self._circuit
        if isinstance(term, Operation) and term.operator in _COMPARISONS:
            differs = truth != (term.operator in ("==", "among"))
            defined, holds = self._comparison(term, tested or differs)
            return circuit.both(defined, holds if truth else -holds)
        if not isinstance(term, Operation) or term.operator not in _CONNECTIVES:
            defined, node = self.value(term)
            return circuit.both(defined, self.graph.same(node, TRUE if truth else FALSE, tested))
        if term.operator == "not":
            return self.is_(term.arguments[0], not truth, tested)
        if term.operator != "at_least":
            operands = [self.is_(each, truth, tested) for each in term.arguments]
            return (
                circuit.all(operands)
                if truth == (term.operator == "and")
                else circuit.any(operands)
            )
        integers = self.graph.integers
        defined, (threshold,) = self._numbers(*self.values(term.arguments[:1]))
        operands = [self.is_(each, truth, tested) for each in term.arguments[1:]]
        count = self.graph.nodes.sum(0, [(each, 1) for each in operands])
        if not truth:  # Too many are false for the others to reach the threshold.
            threshold = integers.combine([(-1, threshold), (len(operands) + 1, 1)])
        return circuit.both(defined, integers.at_least(count, threshold))

    def _numbers(self, defined: Condition, nodes: Sequence[Node]) -> tuple[Condition, list[Number]]:
        """When the nodes are defined and are integers, and those."""
        readings = [self.graph.integers.read(node) for node in nodes]
        return self._all_known(defined, readings), [each.number for each in readings]

    def _all_known(self, defined: Condition, integers: Sequence[Reading | Encoded]) -> Condition:
        return self._circuit.all([defined, *(each.known for each in integers)])

    def _comparison(self, term: Operation, tested: bool) -> tuple[Condition, Condition]:
        """When it is defined, and when it is then true."""
        defined, nodes = self.values(term.arguments)
        if term.operator in ORDERINGS:
            return self._ordering(term.operator, defined, nodes)
        left, right = nodes
        if term.operator == "among":
            assert isinstance(right, Compound)
            members = (self.graph.same(left, each, tested) for each in right.arguments)
            return defined, self._circuit.any(members)
        if not (is_value(left) or is_value(right)) and (pair := self.encoding.integers(nodes)):
            same = self.encoding.equal(*pair)
        else:
            same = self.graph.same(left, right, tested)
        return defined, same if term.operator == "==" else -same

    def _ordering(
        self, operator: str, defined: Condition, nodes: Sequence[Node]
    ) -> tuple[Condition, Condition]:
        left_is_larger, margin = ORDERINGS[operator]
        if pair := self.encoding.read(nodes):
            upper, lower = pair if left_is_larger else pair[::-1]
            return self._all_known(defined, pair), self.encoding.at_least(upper, lower, margin)
        defined, numbers = self._numbers(defined, nodes)
        larger, smaller = numbers if left_is_larger else numbers[::-1]
        return defined, self.graph.integers.at_least(larger, smaller, margin)

    def _boolean(self, term: Term) -> tuple[Condition, Condition]:
        """When the term is a boolean, and when it is then true."""
        if isinstance(term, Operation) and term.operator in _COMPARISONS:
            return self._comparison(term, tested=True)
        true = self.is_(term, True, tested=True)
        if self._always_boolean(term):
            return ALWAYS, true
        return self._circuit.either(true, self.is_(term, False, tested=True)), true

    def _always_boolean(self, term: Term) -> bool:
        if not isinstance(term, Operation) or term.operator not in _CONNECTIVES | _COMPARISONS:
            return False
        if term.operator in _COMPARISONS:
            return self._comparison(term, tested=True)[0] == ALWAYS
        threshold = term.arguments[:1] if term.operator == "at_least" else ()
        operands = term.arguments[len(threshold) :]
        is_integer, _ = self._numbers(*self.values(threshold))
        return is_integer == ALWAYS and all(map(self._always_boolean, operands))

    def _operation(self, term: Operation) -> tuple[Condition, Node]:
        circuit, nodes = self._circuit, self.graph.nodes
        operator, arguments = term.operator, term.arguments
        if operator in _CONNECTIVES or operator in _COMPARISONS:
            defined, true = self._boolean(term)
            return defined, nodes.choice(true, TRUE, FALSE)
        if operator == "count":
            operands = [self._boolean(each) for each in arguments]
            total = nodes.sum(0, [(true, 1) for _, true in operands])
            return circuit.all(defined for defined, _ in operands), total
        if operator == "if":
            defined, true = self._boolean(arguments[0])
            (has_then, then), (has_else, otherwise) = map(self.value, arguments[1:])
            defined = circuit.both(defined, circuit.choose(true, has_then, has_else))
            return defined, nodes.choice(true, then, otherwise)
        return self._arithmetic(operator, *self.values(arguments))

    def _arithmetic(
        self, operator: str, defined: Condition, nodes: Sequence[Node]
    ) -> tuple[Condition, Node]:
        circuit, integers, encoding = self._circuit, self.graph.integers, self.encoding
        if operator in ("+", "neg") and (terms := encoding.read(nodes)):
            known = self._all_known(defined, terms)
            total = encoding.total(terms) if operator == "+" else encoding.negated(terms[0])
            if total is not None:
                if operator == "+" and known != NEVER:
                    integers.note_sum(total, nodes)
                return known, total
        defined, numbers = self._numbers(defined, nodes)
        if defined == NEVER:
            return NEVER, 0
        if operator in ("+", "neg"):
            factor = 1 if operator == "+" else -1
            return defined, integers.combine([(factor, number) for number in numbers])
        if operator == "*":
            has_result, result = integers.multiply(*numbers)
        else:
            has_result, result = integers.apply(floordiv if operator == "/" else mod, *numbers)
        return circuit.both(defined, has_result), result


class TestedScope(Scope):
    """A view of a scope where being defined or matching can hurt, as in a test that must fail.

    Here a dummy may be anything, so each use of one is a test on it. What comes of taking it apart
    or computing with it is WILD. The names that it binds are its own.
    """

    def __init__(self, outer: Scope) -> None:
        super().__init__(outer.graph, outer.stores, outer.encoding)
        self._outer, self.assumed = outer, outer.assumed

    def passes(self, check: Statement) -> Condition:
        fits = self.fits(check)
        if check.guard is None or fits == NEVER:
            return fits
        return self._circuit.both(fits, self.is_(check.guard, True))

    def variable(self, name: str) -> Node | None:
        return self.variables[name] if name in self.variables else self._outer.variable(name)

    def _inner(self) -> Scope:
        return TestedScope(self)

    def match(self, pattern: Term, node: Node) -> Condition:
        if isinstance(pattern, Bind):
            return super().match(pattern, node)
        if not isinstance(pattern, Construct) or Bind not in map(type, subterms(pattern)):
            return self.graph.same(self.value(pattern)[1], node, tested=True)
        arity = len(pattern.arguments)
        known, parts, wild = self.graph.split(node, pattern.name, arity, tested=True)
        parts = parts or (0,) * arity
        if wild != NEVER:
            parts = tuple([self.graph.nodes.choice(known, part, WILD) for part in parts])
        matches = list(map(self.match, pattern.arguments, parts))
        return self._circuit.all([self._circuit.either(known, wild), *matches])

    def is_(self, term: Term, truth: bool, tested: bool = True) -> Condition:
        holds = super().is_(term, truth, tested=True)
        if isinstance(term, Operation) and term.operator == "at_least":
            wild = self._has_wild_integer(*self.values(term.arguments[:1]))
            return self._circuit.either(holds, self._circuit.both(wild, UNKNOWN))
        return holds

    def _has_wild_integer(self, defined: Condition, nodes: Sequence[Node]) -> Condition:
        """When all are defined and are integers, and a dummy is among them."""
        if self.encoding.integers(nodes):
            return NEVER
        circuit = self._circuit
        readings = [self.graph.integers.read(node, tested=True) for node in nodes]
        integers = [circuit.either(each.known, each.wild) for each in readings]
        return circuit.all([defined, *integers, circuit.any(each.wild for each in readings)])

    def _ordering(
        self, operator: str, defined: Condition, nodes: Sequence[Node]
    ) -> tuple[Condition, Condition]:
        if self._has_wild_integer(defined, nodes) == NEVER:
            return super()._ordering(operator, defined, nodes)
        less = Order(self.graph).less
        left_is_larger, is_strict = ORDERINGS[operator]
        larger, smaller = nodes if left_is_larger else nodes[::-1]
        defined = self._circuit.all([defined, *(less(n, _AFTER_THE_INTEGERS) for n in nodes)])
        return defined, less(smaller, larger) if is_strict else -less(larger, smaller)

    def _arithmetic(
        self, operator: str, defined: Condition, nodes: Sequence[Node]
    ) -> tuple[Condition, Node]:
        circuit = self._circuit
        is_plain, result = super()._arithmetic(operator, defined, nodes)
        wild = self._has_wild_integer(defined, nodes)
        may_fail = operator in ("/", "%") and not (isinstance(nodes[1], int) and nodes[1] != 0)
        is_wild = circuit.both(wild, UNKNOWN if may_fail else ALWAYS)
        return circuit.either(is_plain, is_wild), self.graph.nodes.choice(wild, WILD, result)
