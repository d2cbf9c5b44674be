"""A proof that no run violates, from the values that can flow to each variable.

Each variable and store gets one set of values for all runs, and every message that can be sent is
offered to every receive. Deep and numerous values are widened, so this ends even where runs or
messages grow without end. The actions that can then run include those of every real run. Any limit
here only makes the proof fail.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, product
from math import prod
from typing import TypeAlias

from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import NEVER, Circuit
from pycause.errors import SpecError
from pycause.interpreter.holes import unifiable
from pycause.interpreter.primitives import UNKNOWN
from pycause.language.syntax import (
    UPDATES,
    Bind,
    Construct,
    Literal,
    Operation,
    Statement,
    StoreRead,
    Term,
    Variable,
)
from pycause.language.values import FALSE, TRUE, Compound, Value, compound, parts_of
from pycause.runs.code import Control, compiled
from pycause.runs.evaluation import IntegerTooLarge, evaluate
from pycause.runs.run import Action
from pycause.search.effort import PAIR, STATEMENT, Effort, OutOfStates
from pycause.search.reachability import is_applicable, over_subsets
from pycause.search.visibility import Visibility, possible_facts
from pycause.spec.model import Spec, Thread

Values: TypeAlias = Sequence[Value]
Seen: TypeAlias = tuple[Action, tuple[Value, ...]]

MOST_STATES = 5_000
MOST_VALUES = 500  # Of one term.
_MOST_INTEGERS = 16
_DEPTH = 2
_BOOLEANS = (TRUE, FALSE)
_TESTS = ("not", "among", "!=", "<", "<=", ">", ">=")


def rules_out(spec: Spec, property: Property, visibility: Visibility, effort: Effort) -> bool:
    """True only if no run violates, under any pairing."""
    if not is_applicable(visibility):
        return False
    own = Effort(MOST_STATES)
    try:
        flow = _Flow(spec, own)
        threads = [_ThreadFlow(thread, flow) for thread in spec.threads.values()]
        while flow.has_grown:
            flow.has_grown = False
            for thread in threads:
                thread.run()
        seen = [action for thread in threads for action in thread.seen(visibility)]
        return over_subsets(property, Circuit(), seen, own) == NEVER
    except (OutOfStates, IntegerTooLarge, SpecError, _TooVague):
        return False
    finally:
        effort.spent += own.spent


class _TooVague(Exception):
    """The property may see a value or a line that is not known."""


class _Flow:
    """Sets of values that only grow."""

    def __init__(self, spec: Spec, effort: Effort) -> None:
        self.spec, self.effort = spec, effort
        self.has_grown = True
        self._sets: defaultdict[Hashable, dict[Value, None]] = defaultdict(dict)

    def get(self, name: Hashable) -> Values:
        found = self._sets[name]
        return (UNKNOWN,) if UNKNOWN in found else list(found)

    def add(self, name: Hashable, values: Iterable[Value]) -> None:
        found = self._sets[name]
        if UNKNOWN not in found:
            size = len(found)
            found.update((_truncated(each, _DEPTH), None) for each in values)
            self.effort.spend(4 * PAIR * (1 + len(found)))
            self.has_grown |= len(found) > size
            if len(found) > MOST_VALUES or sum(type(v) is int for v in found) > _MOST_INTEGERS:
                found[UNKNOWN] = None


class _ThreadFlow:
    def __init__(self, thread: Thread, flow: _Flow) -> None:
        self._thread, self._code, self._flow = thread, compiled(thread.program), flow
        self._name = thread.name
        self._reached, self._ran = {0}, set[int]()
        for store, rows in thread.initial_stores().items():
            flow.add((self._name, "store", store), rows.values())

    def run(self) -> None:
        """One pass over the code. Any test may fail."""
        code = self._code
        for position, statement in enumerate(code.instructions):
            if position in self._reached:
                self._flow.effort.spend(STATEMENT)
                if isinstance(statement, Control) or self._may_pass(statement):
                    self._ran.add(position)
                for successor in code.successors(position):
                    is_open = position in self._ran or successor == code.targets.get(position)
                    if is_open and successor not in self._reached:
                        self._reached.add(successor)
                        self._flow.has_grown = True

    def seen(self, visibility: Visibility) -> Iterator[Seen]:
        """Every action that may run and that the property may see."""
        for position, statement in self._code.statements().items():
            facts = list(filter(visibility.sees, possible_facts(self._thread, statement)))
            if not facts or position not in self._ran:
                continue
            kinds = {name for name, _ in facts}
            is_numbered = self._code.has_block and any(map(visibility.is_numbered, facts))
            if is_numbered or "#made" in kinds:
                raise _TooVague
            operands = list(map(self._values, statement.operands))
            operands = [self._inbox()] if statement.kind == "recv" else operands
            if kinds <= {"ran", "value"}:
                operands = [(0,)] * len(operands)
            named = {arguments[1] for name, arguments in facts if name == "value"}
            bound = [self._values(Variable(n)) if n in named else (0,) for n in statement.binds]
            choices = [*operands, *bound]
            if prod(map(len, choices)) > MOST_VALUES or _any_unknown(choices):
                raise _TooVague
            for values in product(*choices):
                own, names = values[: len(operands)], values[len(operands) :]
                line = statement.line or 0
                yield Action(self._name, position, line, statement, own, UNKNOWN, names), own

    def _inbox(self) -> Values:
        flow = self._flow
        return [*flow.get(("to", UNKNOWN)), *flow.get(("to", self._name))]

    def _may_pass(self, statement: Statement) -> bool:
        kind, flow = statement.kind, self._flow
        operands = list(map(self._values, statement.operands))
        if not all(operands):
            return False
        results: Values = (UNKNOWN,)
        if kind == "send":
            for peer in self._values(statement.address) if statement.address else (UNKNOWN,):
                flow.add(("to", peer), operands[0])
        elif kind == "recv":
            results = self._inbox()
        elif kind in UPDATES:
            flow.add((self._name, "store", statement.store), operands[-1])
        elif kind in ("read", "lookup"):
            results = flow.get((self._name, "store", statement.store))
        elif kind == "contains":
            results = _BOOLEANS
        elif kind in ("compute", "assert", "test"):
            results = operands[0]
        if statement.pattern is None and kind in ("assert", "test"):
            return _may_be_true(results)
        if not (self._bind(statement.pattern, results) if statement.pattern else results):
            return False
        if kind == "recv" and statement.address:
            return self._bind(statement.address, list(flow.spec.threads))
        return statement.guard is None or _may_be_true(self._values(statement.guard))

    def _bind(self, pattern: Term, values: Values) -> bool:
        """Whether some value may match. Each part is matched on its own."""
        self._flow.effort.spend(PAIR * len(values))
        if isinstance(pattern, Bind):
            self._flow.add((self._name, "variable", pattern.name), values)
            return bool(values)
        if not (isinstance(pattern, Construct) and pattern.arguments):
            return self._may_equal(self._values(pattern), values)
        arity = len(pattern.arguments)
        rows = [
            (UNKNOWN,) * arity if each is UNKNOWN else each.arguments
            for each in values
            if isinstance(each, Compound)
            and (each is UNKNOWN or (each.name, len(each.arguments)) == (pattern.name, arity))
        ]
        return bool(rows) and all(map(self._bind, pattern.arguments, zip(*rows, strict=True)))

    def _may_equal(self, ones: Values, others: Values) -> bool:
        self._flow.effort.spend(PAIR * len(ones) * len(others))
        return any(unifiable(one, other) for one in ones for other in others)

    def _values(self, term: Term) -> Values:
        """Those that it may have, if it is defined."""
        if isinstance(term, Literal):
            return (_truncated(term.value, _DEPTH + 2),)
        if isinstance(term, Variable):
            return self._flow.get((self._name, "variable", term.name))
        if isinstance(term, StoreRead):
            stored = self._flow.get((self._name, "store", term.store))
            return {"in": _BOOLEANS, "size": (UNKNOWN,)}.get(term.kind, stored)
        assert not isinstance(term, Bind)
        parts = list(map(self._values, term.arguments))
        if (
            isinstance(term, Operation)
            and (found := self._choice(term.operator, parts)) is not None
        ):
            return found
        vague = _BOOLEANS if isinstance(term, Operation) and term.operator in _TESTS else (UNKNOWN,)
        if prod(map(len, parts)) > MOST_VALUES:
            return vague
        self._flow.effort.spend(4 * PAIR * prod(map(len, parts)))
        if isinstance(term, Construct):
            return [compound(term.name, each) for each in product(*parts)]
        if _any_unknown(parts):
            return vague
        names = [str(at) for at in range(len(parts))]
        general = replace(term, arguments=tuple(map(Variable, names)))
        results = (evaluate(general, dict(zip(names, row, strict=True))) for row in product(*parts))
        return [each for each in dict.fromkeys(results) if each is not None]

    def _choice(self, operator: str, parts: list[Values]) -> Values | None:
        """For `==`, and the operators that can do with undefined operands. Any may be false."""
        if operator == "if":
            return [*(parts[1] if _may_be_true(parts[0]) else ()), *parts[2]]
        if operator == "==":
            may_hold = self._may_equal(*parts)
        elif operator in ("and", "or"):
            may_hold = (all if operator == "and" else any)(map(_may_be_true, parts))
        elif operator == "at_least":
            most = sum(map(_may_be_true, parts[1:]))
            may_hold = any(k is UNKNOWN or (isinstance(k, int) and k <= most) for k in parts[0])
        else:
            return None
        return _BOOLEANS if may_hold else (FALSE,)


def _any_unknown(choices: Iterable[Values]) -> bool:
    return UNKNOWN in parts_of(chain(*choices))


def _may_be_true(values: Values) -> bool:
    return TRUE in values or UNKNOWN in values


def _truncated(value: Value, depth: int) -> Value:
    """The value, with the compounds that are nested deeper unknown."""
    if not isinstance(value, Compound) or value is UNKNOWN:
        return value
    if not depth:
        return UNKNOWN
    return compound(value.name, tuple([_truncated(each, depth - 1) for each in value.arguments]))
