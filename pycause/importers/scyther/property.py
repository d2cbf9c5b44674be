"""The broken claim as `violation`, with the facts that the property library needs for it."""

from __future__ import annotations

import re
from collections.abc import Mapping

from pycause.importers.scyther.claims import PRESENCE, SECRECY, casts, messages
from pycause.importers.scyther.notation import INTRUDER
from pycause.importers.scyther.roles import RoleThread
from pycause.importers.scyther.runs import Run, State
from pycause.importers.scyther.terms import Var, show
from pycause.importers.writing import Names, indented

_FAILURES = {
    "Alive": "not_alive",
    "Weakagree": "no_weak_agreement",
    "Niagree": "no_agreement",
    "Nisynch": "no_synchronisation",
}


def property_lines(state: State, threads: Mapping[Run, RoleThread]) -> list[str]:
    kind, claimant = state.heading.kind, f'"{threads[state.claim.run].name}"'
    if kind in SECRECY:
        return [f'violation: leaked({claimant}, Secret, "{INTRUDER}")']
    writer = _Facts(state, threads)
    if kind in PRESENCE:
        facts, arguments = writer.roles(), f"{writer.partner_role()}, Agent"
    else:
        facts, arguments = [*writer.casts(), *writer.messages()], "Message, Why"
    failure = f"{_FAILURES[kind]}({claimant}, {arguments})"
    return [
        "rules: |",
        *indented(facts),
        f"violation: event({claimant}, _, {kind.lower()}), {failure}",
    ]


class _Facts:
    def __init__(self, state: State, threads: Mapping[Run, RoleThread]) -> None:
        self._state, self._threads = state, threads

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
