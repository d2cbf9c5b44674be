"""Evaluates one thread's terms and statements on concrete values."""

import operator
from copy import copy

from tests.reference.facts import UPDATES, Action, update
from tests.reference.values import FALSE, HOLE, TRUE, truth

UNDEFINED = None
ARITHMETIC = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda a, b: a // b if b else UNDEFINED,
    "%": lambda a, b: a % b if b else UNDEFINED,
}
ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class Stuck(Exception):
    """A term was undefined, a pattern did not match or an assert failed."""


def at_least(need, conditions):
    if not isinstance(need, int):
        return UNDEFINED
    if conditions.count(TRUE) >= need:
        return TRUE
    return FALSE if len(conditions) - conditions.count(FALSE) < need else UNDEFINED


def operate(name, operands):
    if name == "and":
        return at_least(len(operands), operands)
    if name == "or":
        return at_least(1, operands)
    if name == "at_least":
        return at_least(operands[0], operands[1:])
    if name == "not":
        return {TRUE: FALSE, FALSE: TRUE}.get(operands[0], UNDEFINED)
    if UNDEFINED in operands:
        return UNDEFINED
    if name == "among":
        return truth(operands[0] in operands[1:])
    if name == "count":
        return operands.count(TRUE) if set(operands) <= {TRUE, FALSE} else UNDEFINED
    left, right = operands
    if name in ("==", "!="):
        return truth((left == right) == (name == "=="))
    if not (isinstance(left, int) and isinstance(right, int)):
        return UNDEFINED
    return truth(ORDERINGS[name](left, right)) if name in ORDERINGS else ARITHMETIC[name](*operands)


class Machine:
    """One running thread. `tests` collects each group of values that it inspects together."""

    def __init__(self, thread, destructors, tests):
        self.name = thread.name
        self.store = {name: copy(state) for name, state in thread.store.items()}
        self.destructors = destructors
        self.tests = tests
        self.variables = {}

    def evaluate(self, term, variables):
        if term.kind == "literal":
            return term.name
        if term.kind == "variable":
            return variables[term.name]
        if (term.kind, term.name) == ("operator", "if"):
            condition = self.evaluate(term.arguments[0], variables)
            self.tests.append(() if condition is UNDEFINED else (condition,))
            branch = {TRUE: 1, FALSE: 2}.get(condition)
            return self.evaluate(term.arguments[branch], variables) if branch else UNDEFINED
        if term.kind == "cell":
            return self.store[term.name]
        if term.kind == "size":
            members = list(dict.fromkeys(self.store[term.name]))
            self.tests.append(members)
            return sum(
                all(self.match(shape, member, dict(variables)) for shape in term.arguments)
                for member in members
            )
        operands = [self.evaluate(argument, variables) for argument in term.arguments]
        if term.kind == "operator":
            seen = [value for value in operands if value is not UNDEFINED]
            if term.name in ORDERINGS:
                seen += [n + step for n in seen if isinstance(n, int) for step in (-1, 1)]
            self.tests.append(seen)
            return operate(term.name, operands)
        if UNDEFINED in operands:
            return UNDEFINED
        if term.kind == "construct":
            return (term.name, *operands)
        if term.kind in ("member", "entry"):
            state, (key,) = self.store[term.name], operands
            self.tests.append((key, *state))
            return truth(key in state) if term.kind == "member" else state.get(key, UNDEFINED)
        pattern, result = self.destructors[term.name]
        bound = {}
        applies = self.match(pattern, ("", *operands), bound)
        return self.evaluate(result, bound) if applies else UNDEFINED

    def match(self, pattern, value, variables):
        if pattern.kind == "any":
            return True
        if pattern.kind == "bind":
            variables[pattern.name] = value
            return True
        if pattern.kind != "construct":
            wanted = self.evaluate(pattern, variables)
            self.tests.append((wanted, value))
            return wanted == value
        if not isinstance(value, tuple):
            self.tests.append((value, self._shape(pattern, variables)))
            return False
        return (value[0], len(value) - 1) == (pattern.name, len(pattern.arguments)) and all(
            self.match(part, inner, variables)
            for part, inner in zip(pattern.arguments, value[1:], strict=True)
        )

    def _shape(self, pattern, variables):
        if pattern.kind == "construct":
            return (pattern.name, *(self._shape(part, variables) for part in pattern.arguments))
        if pattern.kind == "variable":
            return variables.get(pattern.name, HOLE)
        return pattern.name if pattern.kind == "literal" else HOLE

    def passes(self, test):
        """Whether an assert or the test of a block is true."""
        value = self.evaluate(test.terms[0], self.variables)
        return (
            value is not UNDEFINED
            and self.match(test.pattern, value, self.variables)
            and all(self.evaluate(guard, self.variables) == TRUE for guard in test.guard)
        )

    def act(self, statement, send=None):
        """Runs an action. A receive takes the message of `send`."""
        peer = source = None
        if statement.kind == "recv":
            peer, source = send.thread, (send.thread, send.line)
            if not self.match(statement.peer, peer, self.variables):
                raise Stuck
        elif statement.peer.kind != "any":
            peer = self.evaluate(statement.peer, self.variables)
            if peer is UNDEFINED:
                raise Stuck
        values = self.execute(statement, source and send.values[0])
        bound = tuple((name, self.variables[name]) for name in statement.binds)
        values = send.values if source else tuple(values)
        kind, store = statement.kind, statement.store
        return Action(self.name, statement.line, kind, store, values, peer, source, bound)

    def execute(self, statement, message=None):
        """Runs an action or an assert, and returns the values of its terms."""
        values = [self.evaluate(term, self.variables) for term in statement.terms]
        if UNDEFINED in values:
            raise Stuck
        result = self._effect(statement, values, message)
        if result is UNDEFINED or not self.match(statement.pattern, result, self.variables):
            raise Stuck
        return values

    def _effect(self, statement, values, message):
        state = self.store.get(statement.store)
        if isinstance(state, list | dict):
            self.tests.append((values[0], *state))
        match statement.kind:
            case "compute" | "assert":
                return values[0]
            case "recv":
                return message
            case "new":
                several = len(statement.pattern.arguments)
                nonces = [("nonce", self.name, statement.line, i) for i in range(several or 1)]
                return ("", *nonces) if several else nonces[0]
            case "read":
                return state
            case "contains":
                return truth(values[0] in state)
            case "lookup":
                return state.get(values[0], UNDEFINED)
        if statement.kind in UPDATES:
            update(self.store, statement.kind, statement.store, values)
        return 0
