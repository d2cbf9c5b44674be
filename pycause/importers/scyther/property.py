"""The broken claim as `violation`, with the facts that the property library needs for it."""

from __future__ import annotations

import re
from collections.abc import Mapping

from pycause.importers.scyther.algebra import Var, show
from pycause.importers.scyther.claims import (
    COMMIT,
    PRESENCE,
    SECRECY,
    casts,
    differences,
    ends_of,
    messages,
    signals,
)
from pycause.importers.scyther.notation import INTRUDER, Names, Notation, indented
from pycause.importers.scyther.roles import RoleThread
from pycause.importers.scyther.runs import Event, Run, State

_FAILURES = {
    "Alive": "not_alive",
    "Weakagree": "no_weak_agreement",
    "Niagree": "no_agreement",
    "Nisynch": "no_synchronisation",
    "Commit": "not_running",
}
_MOST_FIELDS = 4  # A report shows few, and the description names the rest.


def property_lines(
    state: State, notation: Notation, threads: Mapping[Run, RoleThread]
) -> list[str]:
    kind, claimant = state.heading.kind, f'"{threads[state.claim.run].name}"'
    if kind in SECRECY:
        return [f'violation: leaked({claimant}, Secret, "{INTRUDER}")']
    writer = _Facts(state, notation, threads)
    claimed, failure = f"event({claimant}, _, {kind.lower()}), ", f"{_FAILURES[kind]}({claimant}"
    if kind in PRESENCE:
        facts, body = writer.roles(), f"{claimed}{failure}, {writer.partner_role()}, Agent)"
        detail = ""
    elif kind == COMMIT:
        facts, body = writer.signals(), f"{failure}, Why)"
        detail = f"different_signal({claimant}, Field, Partner, Running, Commit), {failure}, _)"
    else:
        facts, body = [*writer.casts(), *writer.messages()], f"{claimed}{failure}, Message, Why)"
        detail = (
            f"different_field({claimant}, Message, Field, Sender, Sent, Receiver, Received),\n"
            f"    {claimed}{failure}, _, _)"
        )
    if writer.fields:
        facts.append("% Where to find some fields that differ. These only name them.")
        facts += list(writer.fields)[:_MOST_FIELDS]
    rules = ["rules: |", *indented(facts)] if facts else []
    if not writer.differs:
        return [*rules, f"violation: {body}"]
    return [
        *rules,
        "violation:  # The second body decides. The first has the report show what differs.",
        f"  - {detail}",
        f"  - {body}",
    ]


class _Facts:
    def __init__(self, state: State, notation: Notation, threads: Mapping[Run, RoleThread]) -> None:
        self._state, self._notation, self._threads = state, notation, threads
        self.differs = False  # Whether any two runs were found to differ in a field.
        self.fields: dict[str, None] = {}

    def _compare(self, send: Event | None, receive: Event | None, where: str) -> None:
        """Write a rule for each field that differs. `where` has `{}` in the message's place."""
        if not (send and receive):
            return
        for each in differences(send, receive, self._notation):
            self.differs = True
            if each.pattern:
                name = self._threads[receive.run].write(each.field)
                self._name(name, where.format(each.pattern))

    def _name(self, field: str, where: str) -> None:
        self.fields[f'message_field(T, L, "{field}", X) :- message_at(T, L, {where}).'] = None

    def _role(self, run: Run, role: str) -> str:
        """A role goes by the name of the variable that holds its agent."""
        return f'"{self._threads[run].variables[Var(role)]}"'

    def _check_agents(self, run: Run) -> None:
        for agent in run.agents.values():
            if agent not in self._state.public:
                raise run.element.error(
                    f"{self._state.heading.kind} is not supported where a role is played by "
                    f"{show(agent)}, which is no agent"
                )

    def partner_role(self) -> str:
        claim = self._state.claim
        parameter = claim.statement.term
        if parameter is None:
            return "Role"
        if not (isinstance(parameter, Var) and parameter.name in claim.run.agents):
            raise claim.statement.element.error(
                f"{self._state.heading.kind} of {show(parameter)}, no role, is not supported"
            )
        return self._role(claim.run, parameter.name)

    def roles(self) -> list[str]:
        lines = ["% The role that each thread plays, and the variables that hold its agents."]
        for run, thread in self._threads.items():
            if not run.protocol.is_helper:
                self._check_agents(run)
                roles = "; ".join(self._role(run, role) for role in run.agents)
                lines.append(
                    f'plays_role("{thread.name}", {self._role(run, run.role)}). '
                    f'names_role("{thread.name}", ({roles})).'
                )
        return lines

    def casts(self) -> list[str]:
        lines = ["% The ways to choose a run for each role that has any."]
        for number, cast in enumerate(casts(self._state), 1):
            for run in cast.values():
                self._check_agents(run)
            names = "; ".join(f'"{self._threads[run].name}"' for run in cast.values())
            lines.append(f"cast_member({number}, {f'({names})' if len(cast) > 1 else names}).")
        return lines

    def signals(self) -> list[str]:
        claim, facts = self._state.claim, []
        for run, statement in signals(self._state):
            thread = self._threads[run]
            place = f'"{thread.name}", {thread.numbers[statement]}'
            facts.append(f'signals_at({place}, "{self._threads[claim.run].name}").')
            facts += [f"  stops_before({place})."] * (statement not in run.events)
            running = run.events.get(statement)
            places = zip(ends_of(claim.statement), ("X, _", "_, X"), strict=True)
            found = differences(running, claim, self._notation) if running else []
            for role, place in places:
                if any(each.field == role and not each.pattern for each in found):
                    self._name(self._threads[claim.run].write(role), f"signal, ({place}, _)")
            self._compare(running, claim, "signal, (_, _, {})")
        return ["% The Running claims of the partner's role.", *facts] if facts else []

    def messages(self) -> list[str]:
        lines = [
            "% The messages that lead up to the claim, and the lines that send and receive them."
        ]
        unreached, labels = [], Names()
        for message in messages(self._state):
            label = message.send.label
            if not re.fullmatch("[1-9][0-9]{0,8}", label):
                label = f'"{labels.new(label)}"'
            ends = (
                self._role(self._state.claim.run, r) for r in (message.sender, message.receiver)
            )
            lines.append(f"agreed_message({label}, {', '.join(ends)}).")
            for cast in casts(self._state):
                self._compare(*message.events(cast), f"{label}, {{}}")
            if message.is_aside:
                lines.append(f"  side_message({label}).")
            for fact, statement in (("sends_at", message.send), ("receives_at", message.receive)):
                for run, thread in self._threads.items():
                    if line := thread.numbers.get(statement):
                        lines.append(f'  {fact}("{thread.name}", {line}, {label}).')
                        if statement not in run.events:
                            unreached.append(f'stops_before("{thread.name}", {line}).')
        if unreached:
            lines += ["% Those of these lines that the log does not reach.", *unreached]
        return lines
