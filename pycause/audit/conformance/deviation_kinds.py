"""A hypothesis goes on by an action that is not expected: permitted, presumed, or a deviation."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import nsmallest
from itertools import chain

from pycause.audit.conformance.hypotheses import Hypothesis, Input, Run, Runner, Slip, Turn
from pycause.audit.conformance.matching import ENDLESS, GAP, VAGUE, Matcher, unmet
from pycause.audit.conformance.record_index import Expected, Fault
from pycause.audit.conformance.timeline import is_handled_by
from pycause.interpreter.holes import differences
from pycause.interpreter.instance import Instance
from pycause.interpreter.stores import CONTROL
from pycause.language.syntax import Literal

# How far an explanation is from the norm. The nearest ones are kept.
FITS, PRESUMED, CHECK, VALUE, OMISSION, UNPROMPTED = range(6)

MISUSED = "its norm took a value for a number or a truth that is none"
_UNTRIED = "too many messages to it were lost to try whether one of them explains it"

_MOST_TESTS = 200  # Of one reaction, the last ones. A slip at another is a value or unprompted.
_PRESUMPTIONS, _PRESUMPTIONS_A_RECORD = 20_000, 5
_EXCUSES = 8  # Lost messages that are tried, for each of as many broken requirements.

Ways = list[tuple[int, Hypothesis]]


class Explainer(Matcher):
    """`lawful`, `presumed` and `deviant` are tried in that order."""

    def __init__(self, runner: Runner) -> None:
        super().__init__(runner)
        self.is_vague = False  # Whether some hypothesis is.
        self._excuses = _EXCUSES
        self._presumptions = _PRESUMPTIONS + _PRESUMPTIONS_A_RECORD * self.timeline.end

    def lawful(self, hypothesis: Hypothesis, at: int) -> Ways:
        """Where the action is expected or a `may` speaks of it. The hypothesis is then used up."""
        if matched := self.match(hypothesis, at):
            return [(OMISSION * omits, each) for omits, each in matched]
        return self._permitted(hypothesis, at) if self.norm.permits else []

    def _permitted(self, hypothesis: Hypothesis, at: int) -> Ways:
        record, step = self.timeline.records[at], self.timeline.steps[at]
        best: list[tuple[Input, Run]] = []
        for label in self.timeline.permits(record):
            given = Input("permit", step, record.value, record.peer, at, label)
            runs = [(given, r) for r in self.runner.runs(hypothesis, (given,), {}) if r.is_taken]
            if lawful := [(given, run) for _, run in runs if not unmet(run)]:
                best = lawful
                break
            best = best or runs
        ways: Ways = []
        for number, (given, run) in enumerate(best, 1):
            each = hypothesis if number == len(best) else hypothesis.copy()
            deviation = self._broken(each, given, run) if unmet(run) else None
            if run.expected or not each.turn or run.troubles:
                self.begin(each, (given,), {}, run, self.timeline.scope(record))
            else:  # The reaction before it is still the last.
                each.note("turn", Turn((given,), {}, run, None, None, []))
                if run.undo:
                    each.overlay, each.later = run.overlay, (each.later, (given, run))
            if deviation:
                each.note("deviation", deviation)
            ways.append((CHECK if deviation else FITS, each))
        return ways

    def _broken(self, hypothesis: Hypothesis, given: Input, run: Run) -> Fault:
        failed = [*unmet(run).values()]
        statement, step = self.norm.sites[failed[0].question[2]], given.step
        reasons = [str(each.value) for each in statement.operands[1:] if isinstance(each, Literal)]
        doubt = self._doubt(hypothesis, hypothesis.doubt, run)
        if self.index.gaps == "anywhere":
            runs = self._without_stores(hypothesis, (given,))
            doubt = doubt if all(map(unmet, runs)) else GAP
        return Fault(
            *(self.timeline.name, "check", step, step, statement),
            broken=frozenset(each.question[2] for each in failed),
            seen=failed[0].seen,
            reason=next(iter(reasons), None),
            doubt=doubt,
            excuse=self._excuse(hypothesis, given),
        )

    def _excuse(self, hypothesis: Hypothesis, given: Input) -> int | None:
        """A lost message that would have permitted it. Nothing shows that it came, so it is only
        named: else no thread could be blamed for acting without a vote that was lost."""
        index, self._excuses = self.index, self._excuses - 1
        lost = index.unreceived.get(self.timeline.name, ()) if self._excuses >= 0 else ()
        for send in nsmallest(_EXCUSES, lost, key=lambda send: abs(send - given.step)):
            sent = index.steps[send]
            inputs = Input("deliver", send, sent.value, sent.thread, given.cursor), given
            is_lawful = not all(map(unmet, self.attempts(hypothesis, inputs, {})))
            if is_lawful and not index.comes_after(send, given.step):
                return send
        return None

    def presumed(self, hypothesis: Hypothesis, at: int) -> Ways:
        """Where receiving a lost message gives the action."""
        index, timeline = self.index, self.timeline
        step, turn, tried = timeline.steps[at], hypothesis.turn, set()
        lost = index.unreceived.get(timeline.name, ()) if self._presumptions >= 0 else ()
        self._presumptions -= len(lost) // 50
        for send in sorted(lost, key=lambda send: (send > step, abs(send - step))):
            sent = index.steps[send]
            if send in hypothesis.presumed or (sent.thread, sent.value) in tried:
                continue
            tried.add((sent.thread, sent.value))
            self._presumptions -= 1
            receive = index.presumed_receive(send, timeline.records[at])
            readings = self.inputs_for(hypothesis, receive, at)
            ways = (self._with_receive(hypothesis, given, at, turn) for given in readings)
            for before, found in chain.from_iterable(ways):
                if found and index.may_arrive(send, before):
                    for _, each in found:
                        each.presumed |= {send}
                        each.note("presumed", receive, before)
                    return [(PRESUMED, each) for _, each in found]
        return []

    def _with_receive(
        self, hypothesis: Hypothesis, given: Input, at: int, turn: Turn | None
    ) -> Iterator[tuple[int, list[tuple[bool, Hypothesis]]]]:
        """Just after the last receive, then just before it. Each with the step that follows it."""
        timeline, found = self.timeline, []
        for run in self.attempts(hypothesis, (given,), {}):
            if self.gives(run, at):
                twin = hypothesis.copy()
                self.begin(twin, (given,), {}, run, timeline.scope(timeline.records[at]))
                found += self.match(twin, at)
        yield timeline.steps[at], found
        if turn and turn.inputs[0].how == "deliver" and hypothesis.later is None:
            first = turn.inputs[0]
            inputs = given._replace(cursor=first.cursor - 1), *turn.inputs
            if first.step < self.index.count:
                yield first.step, self.rerun(hypothesis, inputs, turn.script, at)

    def deviant(self, hypothesis: Hypothesis, at: int) -> Ways:
        return (
            self._check(hypothesis, at)
            or self._value(hypothesis, at)
            or self._unprompted(hypothesis, at)
        )

    def _check(self, hypothesis: Hypothesis, at: int) -> Ways:
        turn, timeline = hypothesis.turn, self.timeline
        if turn is None or turn.scope not in self.scopes(hypothesis, at):
            return []
        fitting = [slip for slip in self._slips(hypothesis, turn) if self.gives(slip[2], at)]
        # First those with the fewest actions that no record has.
        fitting.sort(key=lambda s: sum(not timeline.comes_after(e, at - 1) for e in s[2].expected))
        for question, outcome, run in fitting:
            script = {**turn.script, question: outcome}
            if found := self.rerun(hypothesis, turn.inputs, script, at, run):
                deviation = Fault(
                    *(timeline.name, "check", timeline.steps[at], turn.inputs[0].step),
                    self.norm.sites[question[2]],
                    forced=(question, outcome),
                    seen=next(each.seen for each in run.troubles if each.question == question),
                    doubt=self._doubt(hypothesis, turn.doubt, turn.run, at),
                )
                for _, each in found:
                    each.note("deviation", deviation)
                return [(CHECK, each) for _, each in found]
        return []

    def _slips(self, hypothesis: Hypothesis, turn: Turn) -> list[Slip]:
        """The runs of the last turn in which one test goes the other way, the last test first."""
        if not turn.slips:
            runs = self.attempts(hypothesis, turn.inputs, turn.script, again=True, tests=True)
            tests = dict.fromkeys(test for run in runs for test in reversed(run.tests or ()))
            slips: list[Slip] = []
            for question, truth in [*tests][:_MOST_TESTS]:
                script = {**turn.script, question: not truth}
                runs = self.attempts(hypothesis, turn.inputs, script, again=True)
                slips += [(question, not truth, run) for run in runs if question in run.decided]
            turn.slips.append(slips)
        return turn.slips[0]

    def _value(self, hypothesis: Hypothesis, at: int) -> Ways:
        timeline, record = self.timeline, self.timeline.records[at]
        type_of, is_for = self.index.type_of, self.index.is_for
        wanted, near = type_of(record.kind, record.value), []
        for scope in self.scopes(hypothesis, at):
            agenda = hypothesis.agendas.get(scope)
            for each in (*agenda.missed, *agenda.due) if agenda else ():
                has_addressee = is_for(each.peer, record.peer)
                is_reply = None not in (scope, each.request, record.peer) and has_addressee
                if type_of(each.kind, each.value) != wanted and not is_reply:
                    continue
                agrees = has_addressee or timeline.fresh_values(each.value, at)[1]
                if agrees and not timeline.is_made_later(each, at):
                    wrong = sum(1 for _ in differences(each.value, record.value))
                    is_due = agenda is not None and each not in agenda.missed
                    rank = wrong + (not has_addressee), not is_due, each.serial * (is_due or -1)
                    near.append((rank, scope, each))
        if not near:
            return []
        _, scope, expected = min(near, key=lambda each: each[0])
        turn, twin = hypothesis.turn, hypothesis.copy()
        run = turn.run if turn and expected in turn.run.expected else None
        doubt = self._doubt(hypothesis, hypothesis.doubt, run, at)
        if fresh := timeline.fresh_values(expected.value, at)[0]:
            self.learn_fresh(twin, fresh, None)
        self.settle(twin, scope, expected, at)
        if doubt == GAP and scope is None and self.norm.sites[expected.site].kind == "call":
            twin.doubt = twin.doubt or GAP  # The call may be that of another request.
        twin.note("deviation", self.fault_at(expected, "value", timeline.steps[at], doubt))
        return [(VALUE, twin)]

    def fault_at(self, expected: Expected, kind: str, step: int, doubt: str | None) -> Fault:
        name, statement = self.timeline.name, self.norm.sites[expected.site]
        return Fault(name, kind, step, expected.during, statement, expected, doubt=doubt)

    def _unprompted(self, hypothesis: Hypothesis, at: int) -> Ways:
        timeline, turn = self.timeline, hypothesis.turn
        step, agenda = timeline.steps[at], hypothesis.agenda(timeline.scope(timeline.records[at]))
        doubt = self._doubt(hypothesis, hypothesis.doubt, turn.run if turn else None)
        may_lack_beginning = not agenda.has_matched or self._follows_orphan(turn)
        if self.index.gaps == "anywhere" or (self.index.gaps and may_lack_beginning):
            doubt = doubt or GAP
        deviation = Fault(timeline.name, "unprompted", step, step, doubt=doubt)
        hypothesis.note("deviation", deviation)
        return [(UNPROMPTED, hypothesis)]

    def _follows_orphan(self, turn: Turn | None) -> bool:
        """Whether the last receive may be the reply to a call from before the records."""
        if not turn or turn.scope is not None or "call" not in self.norm.kinds:
            return False
        how, step = turn.inputs[0][:2]
        return how == "deliver" and not is_handled_by(self.norm, self.index.steps[step])

    def _doubt(
        self, hypothesis: Hypothesis, doubt: str | None, run: Run | None, at: int | None = None
    ) -> str | None:
        """Why a deviation from a run may be none. `at` is for one that rests on that run alone."""
        if doubt and (doubt != ENDLESS or at is None):
            return doubt
        if run and any(each.kind == "misused" for each in run.troubles):
            return MISUSED
        if self.is_vague or (run and any(each.kind == "vague" for each in run.troubles)):
            return VAGUE
        if self._presumptions < 0:
            return _UNTRIED
        if self.index.gaps == "anywhere" and at is not None:
            if run is None or hypothesis.turn is None:
                return GAP
            runs = self._without_stores(hypothesis, hypothesis.turn.inputs, before_turn=True)
            actions = (each for ignorant in runs for each in ignorant.expected)
            is_told = all(each.is_taken for each in runs) and hypothesis.later is None
            if not is_told or any(self._may_lead_to(each, at) for each in actions):
                return GAP
        return None

    def _may_lead_to(self, expected: Expected, at: int) -> bool:
        """Whether it is the action, or another call, whose records may be the missing ones."""
        type_of, record = self.index.type_of, self.timeline.records[at]
        is_other = type_of(expected.kind, expected.value) != type_of(record.kind, record.value)
        is_call = self.norm.sites[expected.site].kind == "call"
        return (is_call and is_other) or self.timeline.unifier(expected, at) is not None

    def _without_stores(
        self, hypothesis: Hypothesis, inputs: tuple[Input, ...], before_turn: bool = False
    ) -> list[Run]:
        """The runs of a norm that knows nothing but its inputs, and its request's own calls."""
        own, thread = self.runner.instance, self.index.spec.threads[self.timeline.name]
        ignorant = Instance(self.norm, thread, self.timeline, own.quota)
        own.trail = []
        self.runner.enter(hypothesis, before_turn)
        if self.norm.has_handlers and not self.norm.written:
            ignorant.stores[CONTROL].update(own.stores[CONTROL])
        else:
            ignorant.blur(own.stores[CONTROL])
        own.go_back(0)
        runner = Runner(ignorant, self.timeline, self.runner.width)
        return runner.runs(Hypothesis(), inputs, {})
