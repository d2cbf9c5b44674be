"""Runs one program, and notes for each action which tests and asserts it needs."""

from dataclasses import replace
from typing import NamedTuple

from tests.reference.blocks import EXITS, has_block, statements_in
from tests.reference.language import Statement
from tests.reference.machine import Machine, Stuck
from tests.reference.values import TooLarge

MOST_TESTS = 200


class Check(NamedTuple):
    """A test or an assert as it ran."""

    number: int
    test: Statement
    passed: bool


class End(NamedTuple):
    """One thread's share of a step."""

    thread: str
    position: int  # Of the action among the actions and checks on the thread's path.
    checks: tuple  # Those between the thread's previous action and this one.
    action: Statement
    needs: frozenset  # The numbers of the checks that it needs.
    addressee: object = None  # Of a buffered send.
    send: str | None = None  # The step whose message a buffered receive takes.
    secrets: frozenset | None = None  # Set if the thread must derive what it sends without these.


class Exit(NamedTuple):
    kind: str
    needs: frozenset


class Runner:
    """`next` is the action that the thread has come to, or None if it has ended or is stuck."""

    def __init__(self, spec, thread, program):
        self.spec = spec
        self.machine = Machine(thread, spec.destructors, [])
        self.done, self.path = [], []  # The actions so far, and their ends.
        self._renumber = has_block(program)
        self._checks, self._count = [], 0
        self._path = self._body(program, frozenset())
        self._advance()

    @property
    def kind(self):
        return self.next and self.next.action.kind

    def step(self, send=None):
        """Runs the next action. Returns None, and stays there, if it is stuck."""
        if self.next is None:
            return None
        statement, machine = self.next.action, self.machine
        try:
            action = machine.act(statement, send)
        except Stuck:
            return None
        if statement.meant.kind != "any":
            meant = machine.evaluate(statement.meant, machine.variables)
            action = action._replace(peer=meant if meant in self.spec.threads else None)
        self.done.append(action)
        self.path.append(self.next)
        self._advance()
        return action

    def run_on(self):
        """Runs as far as it can without a message."""
        while self.kind not in (None, "recv") and (action := self.step()):
            yield action

    def _advance(self):
        try:
            self.next = next(self._path, None)
        except Stuck:
            self.next = None

    def _check(self, test):
        if self._count > MOST_TESTS:
            raise TooLarge("a loop runs on")
        self._checks.append(Check(self._count, test, self.machine.passes(test)))
        self._count += 1
        return self._checks[-1]

    def _body(self, body, needs):
        """Yields actions. Returns what is needed at its end, and the exit that left it, if any."""
        for node in body:
            leaving = None
            if node.kind == "assert":
                check = self._check(node)
                if not check.passed:
                    raise Stuck
                needs |= {check.number}
            elif node.kind in EXITS:
                leaving = Exit(node.kind, needs)
            elif node.kind in ("if", "match"):
                needs, leaving = yield from self._choice(node, needs)
            elif node.kind == "while":
                needs, leaving = yield from self._rounds(node, needs)
            elif node.kind == "for":
                needs, leaving = yield from self._passes(node, needs)
            elif node.kind != "pass":
                action = replace(node, line=len(self.done) + 1) if self._renumber else node
                checks, self._checks = tuple(self._checks), []
                yield End(self.machine.name, len(self.done) + self._count, checks, action, needs)
            if leaving:
                return needs, leaving
        return needs, None

    def _choice(self, block, needs):
        first, inside, leaving = self._count, needs, None
        for test, body in block.arms:
            check = test and self._check(test)
            if check:
                inside |= {check.number}
            if not check or check.passed:
                _, leaving = yield from self._body(body, inside)
                break
        if any(each.kind in ("assert", *EXITS) for each in statements_in([block])):
            needs |= set(range(first, self._count))
        return needs, leaving

    def _rounds(self, block, needs):
        ((test, body),) = block.arms
        while (check := self._check(test)).passed:
            _, leaving = yield from self._body(body, needs | {check.number})
            if leaving and leaving.kind == "break":
                return leaving.needs, None
            if leaving and leaving.kind == "stop":
                return needs, leaving
        return needs | {check.number}, None

    def _passes(self, block, needs):
        for _, body in block.arms:
            needs, leaving = yield from self._body(body, needs)
            if leaving and leaving.kind != "continue":
                return needs, leaving if leaving.kind == "stop" else None
        return needs, None


def fed(spec, thread, program, sends):
    """The program after it has received these sends and run on, or None if one does not fit."""
    runner = Runner(spec, thread, program)
    list(runner.run_on())
    for send in sends:
        if runner.kind != "recv" or not runner.step(send):
            return None
        list(runner.run_on())
    return runner
