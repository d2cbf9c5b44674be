"""Explains one thread's records as its norm with deviations."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import Any

from pycause.audit.conformance.deviation_kinds import FITS, OMISSION, Explainer, Ways
from pycause.audit.conformance.hypotheses import Hypothesis, Input, Runner, Turn, items
from pycause.audit.conformance.lockstep import Lockstep
from pycause.audit.conformance.matching import ENDLESS, GAP, VAGUE, doubt_of
from pycause.audit.conformance.record_index import (
    SPARE_ACTIONS,
    Expected,
    Explanation,
    Fault,
    RecordIndex,
)
from pycause.audit.conformance.timeline import Timeline
from pycause.interpreter.compiled import RECEIVES
from pycause.interpreter.inspection import Inspector
from pycause.interpreter.instance import CHOICE, START, Instance, Question, blurred
from pycause.language.values import Value

ENDS = "its records end too soon to tell"
_OVERLAP = "it served overlapping requests in the order of its answers"
_MISUSES = {
    "comparison": "orders {}. One of them is no number",
    "arithmetic": "reckons with {}. That is no number",
    "test": "tests {}. That is neither true nor false",
}
TOO_MANY = "its norm leaves too many choices open to try them all"

# Hypotheses that are kept. Few are tried first, since any that fits settles the matter.
_WIDTHS = 16, 400
_WORK, _WORK_A_RECORD = 300_000, 30  # Runs of the norm, after which only few are kept again.
_MOST_PASSES = 4
_BETWEEN_REPORTS = 20_000  # Records.

# Hears how many of a thread's records are done, and their deviations if those are final.
Progress = Callable[[int, Sequence[Fault]], None]


def explain(index: RecordIndex, name: str, inspector: Inspector, progress: Progress) -> Explanation:
    """It starts anew with more hypotheses, or with fresh values that showed late, if that helps."""
    width, given = _WIDTHS[0], dict[Question, Value]()
    for _ in range(_MOST_PASSES):
        monitor = _ThreadMonitor(index, name, inspector, width, given)
        monitor.run(progress)
        found = monitor.explanation
        is_narrow = monitor.runner.is_cut and width < _WIDTHS[1]
        if _is_clean(found) or not (is_narrow or monitor.explainer.learned):
            break
        width, given = _WIDTHS[monitor.runner.is_cut], given | monitor.explainer.learned
    found.script |= monitor.explainer.learned
    certain = [each for each in found.deviations if each.doubt is None]
    acts = [each for each in certain if each.kind != "omission"]
    if acts and monitor.timeline.replies.took_for_granted:
        other = _ThreadMonitor(index, name, inspector, _WIDTHS[1], {})
        other.timeline.replies.allows_asides = True
        if other.clears(keeps_origins=True):
            return other.explanation
    may_overlap = certain and monitor.timeline.has_requests and found.norm.written
    if may_overlap and _ThreadMonitor(index, name, inspector, width, {}, by_actions=True).clears():
        found.notes.append(f"{name} kept to its norm only if {_OVERLAP}.")
        for each in certain:
            each.doubt = f"it may be that {_OVERLAP}"
    return found


def _is_clean(found: Explanation) -> bool:
    return not found.doubt and all(each.doubt == ENDS for each in found.deviations)


class _ThreadMonitor:
    """One pass over a thread's records, with at most `width` hypotheses."""

    def __init__(
        self,
        index: RecordIndex,
        name: str,
        inspector: Inspector,
        width: int,
        given: dict[Question, Value],
        by_actions: bool = False,
    ) -> None:
        self.index, norm = index, index.norm(name)
        self.timeline = timeline = Timeline(index, name, norm, by_actions)
        self.explanation = Explanation(norm, timeline.end + SPARE_ACTIONS)
        thread = index.spec.threads[name]
        self.instance = Instance(norm, thread, timeline, self.explanation.quota)
        self.instance.look, self.instance.publishes = inspector, index.publishes(name)
        self.runner = Runner(self.instance, timeline, width)
        self.runner.given = self.instance.script = given
        self.explainer = Explainer(self.runner)
        self._lockstep = Lockstep(self.runner, self.explanation)
        # Expected actions that are not matched yet, each with why that may be no omission.
        self._left: dict[Expected, str | None] = {}
        self._noted: set[tuple[str, int]] = set()
        self._cut_at: int | None = None

    def clears(self, keeps_origins: bool = False) -> bool:
        """A second try, which changes the index only if it succeeds and `keeps_origins`."""
        origin = self.index.origin
        before = {step: origin[step] for step in self.timeline.steps}
        self.run(lambda *_: None)
        self.explanation.script |= self.explainer.learned
        if not ((is_clean := _is_clean(self.explanation)) and keeps_origins):
            for step, key in before.items():
                origin[step] = key
        return is_clean

    def run(self, progress: Progress) -> None:
        timeline, explainer, runner = self.timeline, self.explainer, self.runner
        norm, records, hypotheses = self.instance.norm, timeline.records, self._starts()
        ends = timeline.last_of_request if timeline.has_requests else {}
        is_plain = ends and not runner.given if timeline.has_requests else "call" not in norm.kinds
        may_use_lockstep = is_plain and not norm.has_gaps
        most_work, at, careful_until = _WORK + _WORK_A_RECORD * timeline.end, 0, 0
        has_begun = not norm.has_gaps
        reported = 0
        while at < timeline.end:
            if at >= reported + _BETWEEN_REPORTS:
                may_change = runner.is_cut or explainer.learned or timeline.has_requests
                progress(reported := at, () if may_change else self.explanation.deviations)
            explainer.is_sole = len(hypotheses) == 1
            if records[at].kind == "recv":
                if may_use_lockstep and at >= careful_until and len(hypotheses) == 1:
                    at, careful_until = self._in_lockstep(hypotheses[0], at)
                    continue
                hypotheses = [new for each in hypotheses for new in explainer.receive(each, at)]
                has_begun = True
            else:
                hypotheses = self._act(hypotheses, at, has_begun)
            if ends and ends.get(records[at].request) == at:
                hypotheses = self._close(hypotheses, records[at].request)
            if len(hypotheses) > 1 or hypotheses[0].overlay:
                runner.width = runner.width if runner.work < most_work else _WIDTHS[0]
                hypotheses = runner.narrowed(hypotheses)
            if runner.is_cut and self._cut_at is None:
                self._cut_at = timeline.steps[at]
            if len(hypotheses) == 1 and not at % 64:
                self._adopt(hypotheses[0])
            at += 1
        self._finish(min(hypotheses, key=lambda each: (bool(each.doubt), each.backlog())))

    def _starts(self) -> list[Hypothesis]:
        """With gaps, a program may have begun at any of its receives."""
        norm, found = self.instance.norm, []
        points: list[Any] = [None]
        if norm.has_gaps and not norm.has_handlers and self.timeline.end:
            points += [blurred(norm, (at,)) for at in norm.waits if norm.modes[at] == RECEIVES]
        for point in points:
            given = Input("start", START, point, None, 0)
            for run in self.runner.runs(Hypothesis(), (given,), {}):
                found.append(Hypothesis())
                self.explainer.begin(found[-1], (given,), {}, run, None)
        return self.runner.narrowed(found)

    def _in_lockstep(self, hypothesis: Hypothesis, at: int) -> tuple[int, int]:
        stop, agenda = min(self.timeline.end, at + _BETWEEN_REPORTS), hypothesis.agendas.get(None)
        if self.runner.hidden or (agenda and agenda.due):
            return at, at + 1
        if self.timeline.has_requests:
            reached = self._lockstep.through_requests(hypothesis.agendas, at, stop)
        else:
            reached = self._lockstep.through_reactions(at, stop)
        if reached[0] > at:
            self._adopt(hypothesis, is_final=True)
        return reached

    def _act(self, hypotheses: list[Hypothesis], at: int, has_begun: bool) -> list[Hypothesis]:
        """Those that explain an action best. Before any receive, gaps leave all of them open."""
        explainer, ways, others = self.explainer, Ways(), []
        if self.instance.norm.has_gaps:
            explainer.is_vague = any(each.doubt == VAGUE for each in hypotheses)
        for each in hypotheses:
            if found := explainer.lawful(each, at):
                ways += found
            else:
                others.append(each)
        if len(ways) == 1 and ways[0][0] == FITS and has_begun:
            return [ways[0][1]]
        if not ways or min(cost for cost, _ in ways) >= OMISSION or not has_begun:
            presumed = [way for each in others for way in explainer.presumed(each, at)]
            ways += presumed or [way for each in others for way in explainer.deviant(each, at)]
        least = min(cost for cost, _ in ways)
        return [each for cost, each in ways if cost == least or not has_begun]

    def _close(self, hypotheses: list[Hypothesis], request: Hashable) -> list[Hypothesis]:
        """A request has no more records. Those hypotheses stay that have the least left to do."""
        left = [len(each.agenda(request).due) for each in hypotheses]
        kept = [each for each, count in zip(hypotheses, left, strict=True) if count == min(left)]
        for each in kept:
            if due := each.agendas.pop(request).due:
                each.note("left", due, each.doubt)
        return kept

    def _adopt(self, hypothesis: Hypothesis, is_final: bool = False) -> None:
        """Put what the one hypothesis has found into the explanation."""
        if is_final and hypothesis.turn:
            hypothesis.note("turn", hypothesis.turn)
            hypothesis.turn = hypothesis.matched = hypothesis.later = None
        found, origin, left = self.explanation, self.index.origin, self._left
        for note in items(hypothesis.notes):
            match note:
                case "match", step, expected:
                    origin[step], found.matches[step] = expected.key, expected
                    if left and left.pop(expected, "") != "":
                        found.may_be_late = True
                case "turn", turn:
                    self._adopt_turn(turn)
                case "deviation", deviation:
                    found.deviations.append(deviation)
                    if deviation.kind == "unprompted":
                        origin[deviation.step] = None
                case "presumed", receive, following:
                    found.presumed.append((receive, following))
                case "withdrawn", actions:
                    for each in actions if left else ():
                        left.pop(each, None)
                case "passed", actions, doubt:
                    left |= dict.fromkeys(actions, doubt)
                case "left", actions, doubt:
                    left |= dict.fromkeys(actions, doubt or ENDS)
        hypothesis.notes = None

    def _adopt_turn(self, turn: Turn) -> None:
        found, run = self.explanation, turn.run
        for given in turn.inputs:
            if given.how == "permit":
                found.permitted[given.step], self.index.origin[given.step] = given.detail, None
            elif given.how == "answer":
                found.answers[given.step] = given.detail[0]
            elif given.how == "start":
                found.start = given.value
        found.learn(run.decided)
        if run.troubles:
            self._note_spec_faults(turn)

    def _note_spec_faults(self, turn: Turn) -> None:
        """Each only once."""
        found, name = self.explanation, self.timeline.name
        for kind, (key, _, site, _), seen in turn.run.troubles:
            found.troubled.add(key)
            is_fault = kind == "misused" or (kind == "stuck" and doubt_of(turn.run.troubles))
            if not is_fault or (kind, site) in self._noted:
                continue
            self._noted.add((kind, site))
            place = self.index.place(key)
            if kind == "misused":
                [(use, values)] = seen
                did = f"{_MISUSES[use].format(values)}, so that {use} is undefined"
                found.notes.append(f"On {place} the norm of {name} {did}.")
                continue
            statement = found.norm.sites[site]
            values = ", ".join(f"{term} = {value}" for term, value in seen)
            found.doubt = (
                f"its norm is stuck at `{statement.text}` (line {statement.location.line}) on "
                f"{place}, where a term is undefined" + f": {values}" * bool(values)
            )

    def _finish(self, hypothesis: Hypothesis) -> None:
        for agenda in hypothesis.agendas.values():
            hypothesis.note("left", agenda.due, hypothesis.doubt)
        self._adopt(hypothesis, is_final=True)
        found, steps, gaps = self.explanation, self.index.steps, self.index.gaps
        begun = {steps[step].request for step in found.matches} if self._left else set()
        overtaken_until = self._latest_answered() if self._left else START
        chose = {question[0] for question in found.script if question[1] == CHOICE} if gaps else ()
        if ENDLESS in self._left.values():
            name = self.timeline.name
            found.notes.append(f"The norm of {name} acts without end, so it is cut short.")
        for expected, doubt in self._left.items():
            if doubt == ENDLESS:
                continue
            if doubt == ENDS and START < expected.during < overtaken_until:
                doubt = None
            may_lack_beginning = expected.key == START or steps[expected.key].request not in begun
            if gaps == "anywhere" or (gaps and (may_lack_beginning or expected.key in chose)):
                doubt = doubt or GAP
            found.deviations.append(
                self.explainer.fault_at(expected, "omission", expected.key, doubt)
            )
        if self._cut_at is not None:
            for each in found.deviations:
                if each.doubt is None and max(each.step, each.during) >= self._cut_at:
                    each.doubt = TOO_MANY
                    found.doubt = f"{TOO_MANY}, from {self.index.place(self._cut_at)} on"
        found.deviations.sort(key=lambda each: each.step)

    def _latest_answered(self) -> int:
        """The first receive of the last request that was answered. Earlier ones had their time."""
        replies = (each.request for each in self.explanation.matches.values())
        recorded = (key for key in replies if key is not None and key < self.index.count)
        return max(recorded, default=START) if self.timeline.has_requests else START
