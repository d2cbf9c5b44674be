"""Runs the kept steps of a log on concrete values and lists the facts of that trace."""

from typing import NamedTuple

from tests.reference.blocks import has_block
from tests.reference.derivation import derivable
from tests.reference.facts import trace_facts, update
from tests.reference.machine import Machine, Stuck


class Trace(NamedTuple):
    facts: list
    tests: list
    steps: list  # The actions of each step that was kept or took effect.


class Counterfactual:
    """A log with every action outside `kept` erased.

    `effective` maps the erased steps that take effect to their actions on the log.
    """

    def __init__(self, spec, kept, effective=()):
        self.spec = spec
        self.kept = kept
        self.effective = effective
        self.needs = {}
        for end in (end for step in kept for end in spec.log[step]):
            self.needs.setdefault(end.thread, set()).update(end.needs)

    def _checks(self, end):
        return [check for check in end.checks if check.number in self.needs.get(end.thread, ())]

    def _dummy(self, end, name):
        """A name may be bound again in another round or arm, so there it gets the line too."""
        thread = self.spec.threads[end.thread]
        several = has_block(thread.program or thread.norm or ())
        return end.thread, f"{name}@{end.action.line}" if several else name

    def dummies(self):
        """The (thread, variable) of each dummy that some statement which still runs mentions."""
        erased, latest, used = [], {}, set()
        for step, ends in self.spec.log.items():
            for end in ends:
                running = [check.test for check in self._checks(end)]
                running += [end.action] * (step in self.kept)
                for statement in running:
                    latest |= {(end.thread, name): None for name in statement.binds}
                    used.update(latest.get((end.thread, name)) for name in statement.uses)
                if step not in self.kept and end.action.kind != "send":
                    made = {(end.thread, name): self._dummy(end, name) for name in end.action.binds}
                    latest |= made
                    erased += made.values()
        return [dummy for dummy in erased if dummy in used]

    def run(self, dummies):
        """The trace under these dummies, or None if it gets stuck."""
        spec, tests = self.spec, []
        machines = {name: Machine(t, spec.destructors, tests) for name, t in spec.threads.items()}
        try:
            steps = list(self._steps(machines, dummies))
        except Stuck:
            return None
        stores = {name: machine.store for name, machine in machines.items()}
        return Trace(trace_facts(spec, steps, stores), tests, steps)

    def _steps(self, machines, dummies):
        sends, held = {}, {name: [*t.knows.values()] for name, t in self.spec.threads.items()}
        for step, ends in self.spec.log.items():
            for end in ends:
                for check in self._checks(end) if end.checks else ():
                    if machines[end.thread].passes(check.test) != check.passed:
                        raise Stuck
            if step in self.kept:
                yield self._kept(step, machines, sends, held)
                continue
            for end in ends:
                for name in end.action.binds:
                    value = 0 if end.action.kind == "send" else dummies.get(self._dummy(end, name))
                    machines[end.thread].variables[name] = value
            if step in self.effective:
                for action in self.effective[step]:
                    update(machines[action.thread].store, action.kind, action.store, action.values)
                yield self.effective[step]

    def _kept(self, step, machines, sends, held):
        actions = []
        for end in self.spec.log[step]:
            machine = machines[end.thread]
            if end.send and end.send not in sends:
                raise Stuck
            action = machine.act(end.action, sends.get(end.send or step))
            if action.kind == "send":
                sends[step] = action
                if action.peer != end.addressee:
                    raise Stuck
            if action.kind == "recv":
                held[end.thread] += action.values
            if end.secrets is not None and not derivable(
                *action.values, end.thread, held[end.thread], end.secrets
            ):
                raise Stuck
            actions.append(action)
        return tuple(actions)
