"""A hypothesis goes on by one record that its norm accounts for."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import partial

from pycause.audit.conformance.hypotheses import (
    Hypothesis,
    Input,
    Run,
    Runner,
    Script,
    Turn,
    items,
)
from pycause.audit.conformance.record_index import Expected, sender_of
from pycause.errors import SpecError
from pycause.interpreter.instance import CHOICE, VALUE, Question, Trouble
from pycause.language.values import Compound, Value

ENDLESS = "its norm acts without end, and was not run further"
GAP = "a record that is missing could explain it"
VAGUE = "its norm depends on what the gaps in its records hide"
_DOUBTS = {
    "stuck": "its norm got stuck on an undefined term",
    "vague": VAGUE,
    "endless": ENDLESS,
}
_WIDTH_FOR_READINGS = 100  # A narrower search tries only the likeliest reading of a reply.


class Matcher:
    """Each method leaves the hypothesis that it is given as it was, unless it returns that."""

    def __init__(self, runner: Runner) -> None:
        self.runner, self.timeline = runner, runner.timeline
        self.index, self.norm = runner.timeline.index, runner.instance.norm
        self.is_sole = True  # Whether there is one hypothesis.
        self.learned: dict[Question, Value] = {}  # Fresh values that showed late.

    def inputs_for(self, hypothesis: Hypothesis, step: int, cursor: int) -> list[Input]:
        """What a receive may be to the norm, the likeliest first."""
        record = self.index.steps[step]
        agenda = hypothesis.agendas.get(self.timeline.scope(record))
        delivery = Input("deliver", step, record.value, sender_of(record), cursor)
        if not (agenda and agenda.calls):
            return [delivery]
        return [
            delivery
            if call is None
            else Input("answer", step, record.value, None, cursor, (call, agenda.calls[call]))
            for call in self.timeline.replies.readings(step, agenda.calls)
        ]

    def receive(self, hypothesis: Hypothesis, at: int) -> list[Hypothesis]:
        runner, timeline = self.runner, self.timeline
        first, *others = self.inputs_for(hypothesis, timeline.steps[at], at + 1)
        scope = timeline.scope(timeline.records[at])
        if others and self.norm.has_gaps and scope is None:
            hypothesis.doubt = hypothesis.doubt or GAP  # It may answer a call that is not recorded.
        if others and runner.width < _WIDTH_FOR_READINGS:
            runner.is_cut, others = True, []
        runs = [
            (given, run)
            for given in (first, *others)
            for run in runner.runs(hypothesis, (given,), {}, in_place=self.is_sole and not others)
        ]
        is_own = scope is not None and bool(timeline.last_of_request)
        if len(runs) > 1 and (is_own or others):
            shown = (each for each in runs if is_own or each[1].expected)
            # What is likely no reply is taken for one only if the next records bear that out.
            rest = [e for e in runs if first.how == "answer" or e[0] is first or not e[1].expected]
            runs = [each for each in shown if self._is_all_that_follows(each[1], at)] or rest
        copies = [*(hypothesis.copy() for _ in runs[1:]), hypothesis]
        for each, (given, run) in zip(copies, runs, strict=True):
            each.choices += given is not first
            if run.is_taken or each.turn is None:
                self.begin(each, (given,), {}, run, scope)
            else:
                each.overlay, each.later = run.overlay, (each.later, (given, run))
        return copies

    def _is_all_that_follows(self, run: Run, at: int) -> bool:
        """Whether its actions are just those that the request goes on to, in order."""
        timeline, end = self.timeline, at + 1 + len(run.expected)
        if end > timeline.end or (end < timeline.end and timeline.records[end].kind != "recv"):
            return False
        pairs = enumerate(run.expected, at + 1)
        return all(timeline.unifier(each, later) is not None for later, each in pairs)

    def begin(
        self,
        hypothesis: Hypothesis,
        inputs: tuple[Input, ...],
        script: Script,
        run: Run,
        scope: Hashable,
    ) -> None:
        """Make a run the last turn, and the one before it final."""
        if hypothesis.turn:
            hypothesis.note("turn", hypothesis.turn)
        hypothesis.turn = Turn(inputs, script, run, scope, hypothesis.doubt, [])
        hypothesis.overlay, hypothesis.matched, hypothesis.later = run.overlay, None, None
        if run.expected:
            hypothesis.agenda(scope).due += run.expected
        for each in inputs:
            if each.how == "answer":
                hypothesis.agenda(scope).calls.pop(each.detail[0], None)
        if run.decided:
            hypothesis.choices += sum(q[1] == CHOICE and w > 0 for q, w in run.decided.items())
        if run.troubles:
            hypothesis.doubt = hypothesis.doubt or doubt_of(run.troubles)

    def scopes(self, hypothesis: Hypothesis, at: int) -> Iterable[Hashable]:
        """Those whose expected actions the record may be."""
        scope = self.timeline.scope(self.timeline.records[at])
        if scope is not None:
            return scope, None
        return [*hypothesis.agendas] if self.timeline.has_requests else (None,)

    def match(self, hypothesis: Hypothesis, at: int) -> list[tuple[bool, Hypothesis]]:
        """If the action is expected: the hypothesis after it, and whether it proves an omission."""
        value = self.timeline.records[at].value
        for scope in self.scopes(hypothesis, at):
            agenda = hypothesis.agendas.get(scope)
            for expected in agenda.candidates(value) if agenda else ():
                if (fresh := self.timeline.unifier(expected, at)) is None:
                    continue
                if fresh and (again := self.learn_fresh(hypothesis, fresh, at)):
                    return again
                return [(self.settle(hypothesis, scope, expected, at), hypothesis)]
        return []

    def learn_fresh(
        self, hypothesis: Hypothesis, fresh: dict[Value, Value], at: int | None
    ) -> list[tuple[bool, Hypothesis]]:
        """Run the last turn again with the fresh values that it made, or else note them."""
        turn, values = hypothesis.turn, {question_of(hole): each for hole, each in fresh.items()}
        assert turn is not None
        if at is not None and all(any(q[0] == i.step for i in turn.inputs) for q in values):
            script = {**turn.script, **values}
            if found := self.rerun(hypothesis, turn.inputs, script, at, turn.run):
                return found
        self.timeline.shown |= fresh
        self.runner.hidden |= {value: hole for hole, value in fresh.items()}
        self.learned |= values
        return []

    def rerun(
        self,
        hypothesis: Hypothesis,
        inputs: tuple[Input, ...],
        script: Script,
        at: int,
        like: Run | None = None,
    ) -> list[tuple[bool, Hypothesis]]:
        """The ways to run other inputs for the last turn that give its matches, and one more.

        They make the same choices as a run that they are to be `like`.
        """
        turn = hypothesis.turn
        assert turn is not None
        inputs += tuple(given for given, _ in items(hypothesis.later))
        matched, found = items(hypothesis.matched), []
        chosen = {q: way for q, way in like.decided.items() if q[1] == CHOICE} if like else {}
        for run in self.attempts(hypothesis, inputs, {**script, **chosen}, again=True):
            if not self.gives(run, at):
                continue
            if not unmet(run).keys() <= unmet(turn.run).keys():  # It would undo a permitted action.
                continue
            twin = hypothesis.copy()
            twin.agenda(turn.scope).withdraw(turn.run.expected)
            twin.note("withdrawn", turn.run.expected)
            twin.turn, twin.doubt = None, turn.doubt
            self.begin(twin, inputs, script, run, turn.scope)
            if self._match_again(twin, matched):
                found += self.match(twin, at)
        return found

    def gives(self, run: Run, at: int) -> bool:
        """Whether one of its actions is the record at a position."""
        return any(self.timeline.unifier(each, at) is not None for each in run.expected)

    def attempts(
        self, hypothesis: Hypothesis, inputs: Sequence[Input], script: Script, **how: bool
    ) -> list[Run]:
        """Runs that the records may not call for, so that a limit is no fault of the spec."""
        try:
            return self.runner.runs(hypothesis, inputs, script, **how)
        except SpecError:
            return []

    def _match_again(self, hypothesis: Hypothesis, matched: list[tuple[int, Expected]]) -> bool:
        turn = hypothesis.turn
        assert turn is not None
        left = [*turn.run.expected]
        for at, old in matched:
            unifier = self.timeline.unifier
            same = (e for e in left if e[:3] == old[:3] or unifier(e, at) is not None)
            if (new := next(same, None)) is None:
                return False
            left.remove(new)
            self.settle(hypothesis, turn.scope, new, at)
        return True

    def settle(self, hypothesis: Hypothesis, scope: Hashable, expected: Expected, at: int) -> bool:
        """Match it with the record at a position. Whether that proves an omission."""
        agenda, step, turn = hypothesis.agendas[scope], self.timeline.steps[at], hypothesis.turn
        comes_later = partial(self.timeline.comes_after, at=at)
        passed = agenda.settle(expected, comes_later)
        hypothesis.note("match", step, expected)
        if turn and turn.run.expected and expected.serial >= turn.run.expected[0].serial:
            hypothesis.matched = hypothesis.matched, (at, expected)
        if self.norm.sites[expected.site].kind == "call":
            agenda.calls[step] = expected.key
            self.index.called.add(step)
        if passed:
            doubt = None if hypothesis.doubt == ENDLESS else hypothesis.doubt
            hypothesis.note("passed", passed, doubt)
        return not all(map(comes_later, passed))


def doubt_of(troubles: list[Trouble]) -> str | None:
    """Why the norm cannot be trusted now. What follows a deviation is the thread's doing."""
    for each in troubles:
        if each.kind in ("unmet", "forced"):
            return None
        if each.kind in _DOUBTS:
            return _DOUBTS[each.kind]
    return None


def unmet(run: Run) -> dict[Question, Trouble]:
    return {each.question: each for each in run.troubles if each.kind == "unmet"}


def question_of(hole: Value) -> Question:
    assert isinstance(hole, Compound)
    _, key, site, visit = hole.arguments
    return int(str(key)), VALUE, int(str(site)), int(str(visit))
