"""Which threads can swap roles without the property, or any other thread, noticing."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

from pycause.language.values import Value
from pycause.runs.machine import Machine
from pycause.search.local_states import reply_names
from pycause.search.visibility import Visibility
from pycause.spec.model import Spec


def symmetry_classes(
    spec: Spec, machines: Sequence[Machine], visibility: Visibility, peers_matter: bool
) -> list[int]:
    """A number for each thread, which symmetric threads share."""
    named: set[Value | None] = set()
    for machine in machines if peers_matter else ():
        thread, code = machine.thread, machine.code
        peers = {statement.peer for statement in code.instructions}
        named |= {thread.knows.get(peer, peer) for peer in peers if peer}
        bound = {name for statement in code.instructions for name in statement.binds}
        if peers & bound or reply_names(thread, code, spec.threads):
            named |= spec.threads.keys()

    def behaviour(machine: Machine) -> Hashable:
        thread, program = machine.thread, machine.code.instructions
        if thread.name in named or any(
            each.kind == "new" or visibility.may_see(thread, each) for each in program
        ):
            return thread.name
        return (
            tuple((s.kind, s.pattern, s.operands, s.store, s.guard) for s in program),
            tuple(machine.code.targets.items()),
            tuple(thread.knows.get(s.peer, s.peer) for s in program if peers_matter and s.peer),
            tuple(peers_matter and s.peer is None for s in program),
            *(tuple(each.items()) for each in (thread.cells, thread.sets, thread.domains)),
            tuple((name, *table.items()) for name, table in thread.tables.items()),
        )

    return [visibility.number(behaviour(machine)) for machine in machines]
