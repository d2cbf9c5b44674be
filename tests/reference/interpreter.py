"""Runs the kept steps of a log on concrete values and lists the facts of that trace."""

import operator
from copy import copy
from typing import NamedTuple

from tests.reference.values import FALSE, TRUE, truth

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
        operands = [self.evaluate(argument, variables) for argument in term.arguments]
        if term.kind == "operator":
            self.tests.append([value for value in operands if value is not UNDEFINED])
            return operate(term.name, operands)
        if UNDEFINED in operands:
            return UNDEFINED
        if term.kind == "construct":
            return (term.name, *operands)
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
            self.tests.append((value,))
            return False
        return (value[0], len(value) - 1) == (pattern.name, len(pattern.arguments)) and all(
            self.match(part, inner, variables)
            for part, inner in zip(pattern.arguments, value[1:], strict=True)
        )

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
            case "write":
                self.store[statement.store] = values[0]
            case "insert":
                state.append(values[0])
            case "delete":
                state[:] = [member for member in state if member != values[0]]
            case "put":
                state[values[0]] = values[1]
        return 0

    def store_facts(self):
        for name, state in self.store.items():
            if isinstance(state, list):
                yield from (("contains", self.name, name, member) for member in state)
            elif isinstance(state, dict):
                yield from (("entry", self.name, name, *entry) for entry in state.items())
            else:
                yield ("stored", self.name, name, state)


class Trace(NamedTuple):
    facts: list
    tests: list


class Counterfactual:
    """A log with every action outside `kept` erased."""

    def __init__(self, spec, kept):
        self.spec = spec
        self.kept = kept
        last = {e.thread: e.position for s, ends in spec.log.items() if s in kept for e in ends}
        # Nothing after a thread's last kept action counts, not even its asserts.
        self.ends = [
            (step, end)
            for step, ends in spec.log.items()
            for end in ends
            if end.position <= last.get(end.thread, -1)
        ]

    def dummies(self):
        """The (thread, variable) of each dummy that some statement which still runs mentions."""
        erased, used = [], set()
        for step, end in self.ends:
            running = (*end.asserts, end.action) if step in self.kept else end.asserts
            used.update((end.thread, name) for s in running for name in s.uses)
            if step not in self.kept and end.action.kind != "send":
                erased += [(end.thread, name) for name in end.action.binds]
        return [dummy for dummy in erased if dummy in used]

    def run(self, dummies):
        """The trace under these dummies, or None if it gets stuck."""
        facts, tests, machines = [], [], {}
        for name, thread in self.spec.threads.items():
            machines[name] = Machine(thread, self.spec.destructors, tests)
            facts.append(("thread", name))
            facts += [("initially", name, value) for value in thread.knows.values()]
        for (thread, variable), value in dummies.items():
            machines[thread].variables[variable] = value
        try:
            facts += self._steps(machines)
        except Stuck:
            return None
        for machine in machines.values():
            facts += machine.store_facts()
        return Trace(facts + self._order(), tests)

    def _steps(self, machines):
        sender = message = None
        for step, (thread, _, asserts, action) in self.ends:
            machine, here = machines[thread], (thread, action.line)
            for check in asserts:
                machine.execute(check)
            if step not in self.kept:
                if action.kind == "send":
                    machine.variables |= dict.fromkeys(action.binds, 0)
                continue
            values = machine.execute(action, message)
            yield ("ran", *here)
            for name in action.binds:
                yield ("value", thread, name, machine.variables[name])
            if action.kind == "send":
                sender, message = here, values[0]
                yield ("sent", *here, message)
            elif action.kind == "recv":
                yield ("received", *here, message)
                yield ("sync", *sender, *here)
            elif action.kind == "event":
                yield ("event", *here, values[0])

    def _order(self):
        if not self.spec.ordered:
            return []
        facts, past = [], {}
        for step, ends in self.spec.log.items():
            if step in self.kept:
                earlier = {p: None for end in ends for p in past.get(end.thread, ())}
                here = [(end.thread, end.action.line) for end in ends]
                facts += [("before", *first, *second) for first in earlier for second in here]
                past |= {end.thread: [*earlier, *here] for end in ends}
        return facts
