"""A thread's program beside its norm, with the differences that its grounds rest on marked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from math import inf

from pycause.blame.alignment import Blamed, compare
from pycause.blame.differing_lines import DifferingLines
from pycause.blame.step_roles import roles
from pycause.conformance.conduct import conduct
from pycause.conformance.norm_monitor import NormMonitor
from pycause.language.source import Location
from pycause.language.syntax import UPDATES, Program, Statement, has_block, without_blocks
from pycause.results.answers import Pair
from pycause.results.result import Result
from pycause.runs.dataflow import backward_slice
from pycause.runs.evaluation import IntegerTooLarge
from pycause.runs.run import Action, Run
from pycause.spec.model import Thread

_VISIBLE = UPDATES | {"send", "event"}
_MOST_TRACED = 20  # Deviations of one thread. Those of a loop lead to the same lines again.
_IN_CAUSE = {"cause": True, "firm": True, "unknown": None}


class Comparisons:
    def __init__(self, result: Result) -> None:
        assert result.run is not None
        self._result, self._run, self._roles = result, result.run, roles(result)
        self._actions: defaultdict[str, dict[str, Action]] = defaultdict(dict)  # By label.
        self._steps = {step.label: step for step in result.run.steps}
        for step in result.run.steps:
            for action in step.actions:
                self._actions[action.thread][step.label] = action

    def of(self, name: str) -> tuple[Pair, ...]:
        """Empty if the program or the norm has a block."""
        spec, own = self._run.spec, self._result.threads.get(name)
        thread = spec.threads[name]
        if has_block(thread.program) or has_block(thread.norm or ()):
            return ()
        in_cause = {
            action.line: _IN_CAUSE.get(self._roles[label], False)
            for label, action in self._actions[name].items()
        }
        if own and own.cause == own.firm_cause == "none":
            in_cause = {}
        elif own and own.cause == own.firm_cause == "unknown" and not self._result.exact:
            in_cause = dict.fromkeys(in_cause)
        return compare(thread, spec.threads, in_cause, self._blamed(thread))

    def lines(self, name: str) -> tuple[dict[Location, bool], dict[Location, bool]]:
        """With blocks: the lines of the program and norm that differ, and if each is to blame."""
        thread, actions = self._run.spec.threads[name], self._actions[name]
        if thread.norm is None:
            return {}, {}
        lines, harmful = DifferingLines(thread), set[Location]()
        deviations = [
            d for d in self._result.deviations if d.thread == name and d.kind != "misconduct"
        ]
        if any(each.blamed for each in deviations):
            own = conduct(self._run, name, map(self._steps.__getitem__, actions))
            due = [*(o.statement for o in own.off_norm), *(u.action.statement for u in own.undone)]
            blamed = [pair for pair in zip(deviations, due, strict=False) if pair[0].blamed]
            for each, statement in blamed[:_MOST_TRACED]:
                harmful.update(found.location for found in lines.missing_before(statement))
                if each.kind == "act" and each.step:
                    behind = lines.extra_behind(self._run.path(name), actions[each.step].position)
                    harmful.update(found.location for found in behind)
        return (
            {each: each in harmful for each in lines.extra},
            {each: each in harmful for each in lines.missing},
        )

    def _blamed(self, thread: Thread) -> Blamed:
        """The statements that its grounds speak of, and those that they take their values from."""
        result, actions = self._result, self._actions[thread.name]
        grounds = result.threads[thread.name].grounds if thread.name in result.threads else ()
        if not grounds or thread.norm is None:
            return Blamed()
        logged = list(actions.values())
        own = conduct(self._run, thread.name, map(self._steps.__getitem__, actions))
        acts = [actions[step] for g in grounds if g.ground != "omission" for step in g.steps]
        lines, in_program = {each.line for each in acts}, {each.position for each in acts}
        instead = _positions(thread.norm, (o.statement for o in own.off_norm if o.line in lines))
        omissions = (
            d for d in result.deviations if (d.thread, d.kind) == (thread.name, "omission")
        )
        pairs, is_all = zip(own.undone, omissions, strict=False), grounds[0].ground == "necessity"
        due = _positions(thread.norm, (u.action.statement for u, d in pairs if d.blamed or is_all))
        norm, stop = _norm_beside(self._run, thread, logged)
        if any(stop <= position for position in in_program):
            due.add(norm.machine.position)
        # What the norm does instead of an act may stand beside another, which is not blamed.
        replaced = {at for at in instead - due if thread.norm[at].kind in _VISIBLE}
        return Blamed(
            backward_slice(without_blocks(thread.program), in_program),
            backward_slice(without_blocks(thread.norm), due | instead) - replaced,
            {a.position: (a.operands, a.bound) for a in logged if a.position not in in_program},
            {a.position: (a.operands, a.bound) for a in norm.actions if a.position not in due},
            in_program,
            due,
        )


def _positions(norm: Program, statements: Iterable[Statement | None]) -> set[int]:
    places = {(each.location, each.text) for each in statements if each}
    return {at for at, each in enumerate(norm) if (each.location, each.text) in places}


def _norm_beside(run: Run, thread: Thread, logged: list[Action]) -> tuple[NormMonitor, float]:
    """The norm after the thread's receives, and from where in the program on it is stuck."""
    norm, position = NormMonitor(run.spec, thread, (), lambda _: False), 0
    with suppress(IntegerTooLarge):
        norm.run()
        for action in logged:
            if action.statement.kind == "recv" and action.result is not None and not norm.stuck:
                position, sender = action.position, action.peer
                norm.receive(position, action.result, sender if isinstance(sender, str) else None)
    return norm, position if norm.stuck else inf
