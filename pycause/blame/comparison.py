"""A thread's program beside its norm, with the differences that its grounds rest on marked."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from difflib import SequenceMatcher
from math import inf

from pycause.blame.alignment import Blamed, compare
from pycause.blame.step_roles import roles
from pycause.conformance.conduct import conduct
from pycause.conformance.norm_monitor import NormMonitor
from pycause.language.source import Location
from pycause.language.syntax import UPDATES, Program, Statement, has_block, statements_in
from pycause.results.answers import Pair
from pycause.results.result import Result
from pycause.runs.dataflow import reads, store_reads
from pycause.runs.evaluation import IntegerTooLarge
from pycause.runs.run import Action, Path, Run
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
            _backward_slice(thread.program, in_program),
            _backward_slice(thread.norm, due | instead) - replaced,
            {a.position: (a.operands, a.bound) for a in logged if a.position not in in_program},
            {a.position: (a.operands, a.bound) for a in norm.actions if a.position not in due},
            in_program,
            due,
        )


class DifferingLines:
    """What only a program with blocks has (`extra`), and what only its norm has (`missing`)."""

    def __init__(self, thread: Thread) -> None:
        program, self._norm = _as_written(thread.program), _as_written(thread.norm or ())
        ours, its = (["".join(e.text.split()) for e in own] for own in (program, self._norm))
        self.extra, self.missing = set[Location](), set[Location]()
        for tag, start, end, low, high in SequenceMatcher(None, ours, its).get_opcodes():
            if tag != "equal":
                self.extra.update(each.location for each in program[start:end])
                self.missing.update(each.location for each in self._norm[low:high])

    def extra_behind(self, path: Path, position: int) -> list[Statement]:
        """Of an action, its tests and the statements that gave it its values, in order."""
        found, variables, stores = [], set[str](), set[str | None]()
        tests = {position, *path.needed_checks([position])}
        for at in range(position, -1, -1):
            own = path.statements[at]
            bound = () if at in path.failed else own.binds
            is_read = own.kind in UPDATES and own.store in stores
            if at in tests or is_read or not variables.isdisjoint(bound):
                found += [own] * (own.location in self.extra)
                variables.difference_update(bound)
                stores.difference_update([own.store] * (own.kind == "write"))
                variables.update(reads(own))
                stores.update(read.store for read in store_reads(own))
        return found[::-1]

    def missing_before(self, due: Statement | None) -> list[Statement]:
        """Of a statement of the norm and those that it may take its values from."""
        norm = self._norm
        # In a loop, a later line may come first.
        ends = [
            len(norm) + at for at, each in enumerate(norm) if due and each.location == due.location
        ]
        found = sorted({at % len(norm) for at in _backward_slice(norm + norm, ends)})
        return [norm[at] for at in found if norm[at].location in self.missing]


def _as_written(program: Program) -> Program:
    """Each line once. An `if` gives way to its test."""
    return tuple({each.location: each for each in statements_in(program)}.values())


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


def _backward_slice(program: Program, positions: Iterable[int]) -> frozenset[int]:
    found, variables, stores = set(positions), set[str](), set[str]()
    for at in reversed(range(len(program))):
        statement = program[at]
        is_read = statement.kind in UPDATES and statement.store in stores
        if at in found or is_read or not variables.isdisjoint(statement.binds):
            found.add(at)
            variables.update(reads(statement))
            stores.update(read.store for read in store_reads(statement))
    return frozenset(found)
