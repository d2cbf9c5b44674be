"""Every cut of every run, one step at a time, with the reference interpreter and plain clingo."""

import re

from tests.reference.dummies import TooLarge
from tests.reference.interpreter import Counterfactual
from tests.reference.rules import Rules
from tests.reference.spec import Spec


class Naive:
    """`traces` has the facts of each reachable set of steps."""

    def __init__(self, source, *, intended=False, most=600):
        self._source = source
        self._spec = Spec({**source, "log": []})
        self._spec.ordered = True
        self._actions = {
            name: [each for each in thread.program if each.kind != "assert"]
            for name, thread in self._spec.threads.items()
        }
        self.traces = {frozenset(): self.facts([])}
        self.maximal = []  # The logs that cannot go on.
        pending = [[]]
        while pending:
            log = pending.pop()
            steps = list(self._next_steps(log, intended))
            for step in steps:
                longer = [*log, step]
                if frozenset(longer) not in self.traces and (facts := self.facts(longer)):
                    self.traces[frozenset(longer)] = facts
                    pending.append(longer)
            if not any(frozenset([*log, step]) in self.traces for step in steps):
                self.maximal.append(log)
            if len(self.traces) > most:
                raise TooLarge(f"more than {most} states")

    def facts(self, log):
        """None if the log does not replay."""
        self._spec.log = self._spec._log(log)
        trace = Counterfactual(self._spec, set(self._spec.log)).run({})
        return trace and trace.facts

    def violating(self, source):
        """The sets of steps on which the source's property is violated."""
        rules = Rules(Spec({**source, "log": []}).rules)
        return {s for s, facts in self.traces.items() if rules.violated(rules.visible(facts))}

    def _next_steps(self, log, intended):
        ran = [end.rpartition(".")[0] for step in log for end in step.split("->")]
        waiting = {
            name: actions[ran.count(name)]
            for name, actions in self._actions.items()
            if ran.count(name) < len(actions)
        }
        for name, action in waiting.items():
            if action.kind not in ("send", "recv"):
                yield f"{name}.{action.line}"
            for other, receive in waiting.items() if action.kind == "send" else ():
                if receive.kind == "recv" and not (
                    intended
                    and (
                        self._peer(log, name, action.line) not in (None, other)
                        or self._peer(log, other, receive.line) not in (None, name)
                    )
                ):
                    yield f"{name}.{action.line}->{other}.{receive.line}"

    def _peer(self, log, name, line):
        """The thread that is meant. It reads only the programs of `tests.search.protocols`."""
        program = self._source["threads"][name]["program"]
        texts = [text for text in program if not text.startswith("assert")]
        named = re.search(r"send\((\w+),|recv\((\w+)\)", texts[line - 1])
        peer = named and (named[1] or named[2])
        facts = self.traces[frozenset(log)]
        if named and named[1] == "j":
            heard = [at for at, text in enumerate(texts[:line], 1) if "recv(j)" in text]
            syncs = (f for f in facts if f[0] == "sync" and f[3] == name and [f[4]] == heard[-1:])
            return next((fact[1] for fact in syncs), None)
        peer = next((f[3] for f in facts if f[:3] == ("value", name, peer)), peer)
        return peer if peer in self._actions else None
