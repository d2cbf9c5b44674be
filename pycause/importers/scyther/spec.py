"""One attack as the text of a spec."""

from __future__ import annotations

import json
import os
import textwrap
from collections.abc import Iterator

from pycause.importers.scyther.algebra import show
from pycause.importers.scyther.claims import SECRECY, disputed
from pycause.importers.scyther.description import Description
from pycause.importers.scyther.intruder import IntruderThread
from pycause.importers.scyther.notation import INTRUDER, Notation, indented, program
from pycause.importers.scyther.property import property_lines
from pycause.importers.scyther.roles import RoleThread
from pycause.importers.scyther.runs import Event, Run, State
from pycause.importers.scyther.schedule import Schedule


def write_spec(state: State) -> str:
    return "".join(f"{line}\n" for line in _Writer(state).lines())


class _Writer:
    def __init__(self, state: State) -> None:
        self._state = state
        self._notation = notation = Notation(state)
        schedule = Schedule(state, notation)
        order = schedule.order()
        assert order is not None
        ends = (end for event in order for end in (schedule.delivered.get(event), event) if end)
        runs = dict.fromkeys(end.run for end in ends)
        names = {run: notation.names.new(_thread_name(run)) for run in runs}
        held = disputed(state, notation)
        self._threads = {
            run: RoleThread(run, state, notation, names, schedule.delivered, held) for run in runs
        }
        self._intruder = intruder = IntruderThread(state, notation, names)
        self._log = list(self._steps(schedule, order))
        description = Description(state, notation, schedule, self._threads, intruder)
        self._description = description.sentences(order)

    def _steps(self, schedule: Schedule, order: list[Event]) -> Iterator[tuple[str, str]]:
        """Each step of the log, with a comment. The intruder gains the lines that it needs."""
        intruder, claim = self._intruder, self._state.claim
        steps = {
            event: f"{thread.name}.{thread.numbers[statement]}"
            for run, thread in self._threads.items()
            for statement, event in run.events.items()
        }
        for event in order:
            step, kind, note = steps[event], event.statement.kind, ""
            if event in schedule.delivered:
                step, note = f"{steps[schedule.delivered[event]]} -> {step}", ", delivered as sent"
            elif kind == "send":
                step = f"{step} -> {INTRUDER}.{intruder.hear(event)}"
            elif kind == "recv":
                is_early = any(receive is event for _, receive in schedule.early)
                line = intruder.tell(event, schedule.knowledge(event), is_early)
                step = f"{INTRUDER}.{line} -> {step}"
            what = "claim" if event.statement.actor else "message"
            yield step, f"{what} {event.statement.label}{note}"
        is_secrecy = self._state.heading.kind in SECRECY
        if is_secrecy and (last := intruder.extract(claim.message, schedule.knowledge(claim))):
            yield f"{INTRUDER}.{last}", "the secret is out"

    def lines(self) -> list[str]:
        state, notation = self._state, self._notation
        heading = state.heading
        name = f"attack {heading.number} on {heading.label}: {heading.claim}"
        constants = [
            text
            for each, text in notation.constants.items()
            if each in notation.used & state.public
        ]
        width = max(len(step) for step, _ in self._log)
        return [
            *self._introduction(),
            f"name: {json.dumps(name, ensure_ascii=False)}",
            "description: |",
            *indented(self._description),
            f"constants: [{', '.join(constants)}]",
            *["functions:"] * bool(notation.declarations),
            *(f"  - {each}" for each in notation.declarations),
            "threads:",
            *indented(line for run in self._threads for line in self._honest(run)),
            *indented(self._dishonest()),
            "log:",
            *(f"  - {step.ljust(width)}  # {comment}" for step, comment in self._log),
            *property_lines(state, notation, self._threads),
        ]

    def _introduction(self) -> list[str]:
        state = self._state
        heading, claim = state.heading, state.claim
        file = "".join(filter(str.isprintable, os.path.basename(state.element.file)))
        about = f"Scyther's attack {heading.number} in {file}, on {claim.run.protocol.name}."
        lines = textwrap.wrap(about, 98)
        if not self._notation.is_flat:
            lines.append(
                "Tuples are nested pairs here, since a run takes the rest of a tuple for one field."
            )
        return [f"# {line}" for line in lines]

    def _honest(self, run: Run) -> list[str]:
        thread = self._threads[run]
        about = f"{show(run.agent)} as {run.role} of {run.protocol.name}"
        if run.protocol.is_helper:
            about = f"{run.protocol.name} is a device of the model, not a party"
        if len(run.events) < len(thread.numbers):
            last = max(thread.numbers[each] for each in run.events)
            about += f"; the log has it up to line {last}"
        body = [*_knows(thread.knows), *program(thread.lines), "norm: same"]
        return [f"{thread.name}:  # Run {run.number}: {about}.", *indented(body)]

    def _dishonest(self) -> list[str]:
        intruder = self._intruder
        agents = " and ".join(map(show, self._state.untrusted))
        body = [*_knows(intruder.knows), *program(intruder.lines), "norm: none"]
        about = f"The network, and {agents}" if agents else "The network"
        return [f"{INTRUDER}:  # {about}.", *indented(body)]


def _knows(entries: list[str]) -> list[str]:
    return ["knows:", *indented(f"- {each}" for each in entries)] if entries else []


def _thread_name(run: Run) -> str:
    who = run.protocol.name if run.protocol.is_helper else show(run.agent)
    return f"{who}_{run.role}"
