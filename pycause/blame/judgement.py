"""The verdict on each thread, from its conduct and the firm causes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

from pycause.blame import reasons
from pycause.blame.deviance import deviant
from pycause.blame.involvement import Causes, harmful_act
from pycause.causes.family import Steps
from pycause.causes.membership import Membership
from pycause.conformance.conduct import Conduct, conduct, renumbered
from pycause.conformance.off_norm import OffNorm
from pycause.language.syntax import statements_in
from pycause.results.result import Deviation, Ground, Verdict
from pycause.runs.run import Action, Run, Step
from pycause.spec.model import Spec, Thread
from pycause.symbolic.rules.relevance import Relevance

if TYPE_CHECKING:
    from pycause.blame.omissions import Omissions


# What a thread showed tells more than what it stored, and that more than what it heard.
_TELLING = {"send": 0, "event": 0, "recv": 2}
_IS_IN = {"every": True, "some": True, "none": False}


class Judgement:
    """The grounds for blame, and the threads for which they could not be settled."""

    def __init__(self) -> None:
        self.grounds: defaultdict[str, list[Ground]] = defaultdict(list)
        self.doubts: dict[str, str] = {}  # Why each is unknown, unless blamed.
        self.witnesses: dict[Steps, int] = {}
        self.notes: list[str] = []
        self.omitted: set[int] = set()  # The identities of the omissions blamed.

    def on_absence(self) -> set[str]:
        """The threads that count as being in every cause."""
        kinds = ("omission", "necessity")
        return {name for name, own in self.grounds.items() if any(g.ground in kinds for g in own)}


class Conducts:
    """What each thread did, whatever the causes are."""

    def __init__(self, run: Run, misconduct: Collection[tuple[str, str, int]]) -> None:
        self.run, spec, self.reasons = run, run.spec, reasons.Reasons(run)
        self.lines: dict[str, dict[int, int]] = {name: {} for name in spec.threads}  # By step.
        for index, step in enumerate(run.steps):
            for action in step.actions:
                self.lines[action.thread][index] = action.line
        self.deviant = {name: deviant(each, spec.threads) for name, each in spec.threads.items()}
        deviants = (name for name, is_deviant in self.deviant.items() if is_deviant)
        self.of = {name: conduct(run, name, self.logged(name)) for name in deviants}
        self.forbidden: defaultdict[str, dict[str, list[int]]] = defaultdict(dict)
        self.steps = cache(self._steps)
        for rule, name, line in misconduct:
            self.forbidden[name].setdefault(rule, []).append(self.steps(name)[line])
        for name in spec.threads if spec.property.misconduct else ():
            if name in self.forbidden or name not in self.of:
                self.deviant[name] = name in self.forbidden or bool(self.deviant.get(name))

    def _steps(self, thread: str) -> dict[int, int]:
        return {line: step for step, line in self.lines[thread].items()}

    def action(self, thread: str, step: int) -> Action:
        return next(each for each in self.run.steps[step].actions if each.thread == thread)

    def logged(self, thread: str) -> list[Step]:
        return [self.run.steps[step] for step in self.lines[thread]]

    def off_norm(self, thread: str) -> list[int]:
        """Its off-norm steps, the forbidden ones too."""
        own = [self.steps(thread)[each.line] for each in self.of.get(thread, Conduct()).off_norm]
        return own + [step for steps in self.forbidden.get(thread, {}).values() for step in steps]


def judge_acts(conducts: Conducts, firm: Causes) -> Judgement:
    """The grounds that lie in a cause."""
    run, judgement = conducts.run, Judgement()

    def weigh(
        name: str,
        ground: str,
        found: Membership,
        steps: Collection[int],
        text: Callable[[int], str],
    ) -> None:
        if found.cause is not None:
            cause = set(found.cause)
            first = min(
                (step for step in steps if step in cause),
                key=lambda step: _TELLING.get(conducts.action(name, step).statement.kind, 1),
            )
            labels = tuple(run.steps[step].label for step in steps if step in firm.known)
            witness = judgement.witnesses.setdefault(found.cause, len(judgement.witnesses))
            place = conducts.reasons.naming.step(first, name)
            judgement.grounds[name].append(Ground(ground, labels, text(first), witness, place))
        elif not found.settled:
            judgement.doubts[name] = reasons.UNSETTLED

    for name, own in conducts.of.items():
        off_norm = {conducts.steps(name)[each.line]: each for each in own.off_norm}
        if own.doubt:
            judgement.doubts[name] = own.doubt
        elif off_norm:
            found = harmful_act(run.spec, name, conducts.lines[name], off_norm, firm)
            weigh(name, "act", found, off_norm, partial(_act, conducts, name, off_norm))
    for name, rules in conducts.forbidden.items():
        for rule, steps in rules.items():
            text = partial(conducts.reasons.misconduct, name, rule)
            weigh(name, "misconduct", firm.meeting(steps), steps, text)
    return judgement


def _act(conducts: Conducts, thread: str, off_norm: Mapping[int, OffNorm], step: int) -> str:
    return conducts.reasons.act(thread, step, off_norm[step])


def await_absence(conducts: Conducts, judgement: Judgement) -> None:
    """Until omissions and necessity have been looked into, they may still blame."""
    for name, own in conducts.of.items():
        if own.undone or not judgement.grounds:
            judgement.doubts.setdefault(name, reasons.UNSETTLED)


def judge_omissions(conducts: Conducts, found: Omissions, judgement: Judgement) -> None:
    run = conducts.run
    for name, undone in found.blamed.items():
        undone = undone or list(conducts.of[name].undone)
        if certain := [each for each in undone if each.is_certain]:
            steps = conducts.steps(name)
            after = dict.fromkeys(steps[each.after] for each in certain if each.after is not None)
            labels = tuple(run.steps[step].label for step in after)
            text = conducts.reasons.omission(certain)
            judgement.grounds[name].append(Ground("omission", labels, text))
            judgement.omitted.update(map(id, certain))
            if overwritten := next((each for each in certain if each.is_overwritten), None):
                judgement.notes.append(conducts.reasons.overwritten(name, overwritten))
        else:
            judgement.doubts[name] = conducts.reasons.perhaps_not_undone(undone[0])
    judgement.doubts |= dict.fromkeys(found.open, reasons.OMISSIONS_OPEN)


def judge_necessity(conducts: Conducts, relevance: Relevance, judgement: Judgement) -> None:
    """The last resort, when nobody is blamed."""
    run, deviants = conducts.run, list(conducts.of)
    has_unjudged = any(thread.norm is None for thread in run.spec.threads.values())
    if not deviants:
        judgement.notes += [] if has_unjudged else [reasons.norms_allow(has_unjudged)]
        return
    sets, whole = _needed_deviants(run.spec, deviants)
    if sets == [frozenset()]:
        judgement.notes.append(reasons.norms_allow(has_unjudged))
        return
    judgement.notes += [] if whole else [reasons.SEARCH_UNFINISHED]
    is_last_resort = not judgement.doubts
    for name in deviants:
        is_needed = whole and is_last_resort and all(name in each for each in sets)
        own = conducts.of[name]
        is_faultless = is_needed and not (own.off_norm or own.undone)
        if is_faultless and (lines := _named_line(run, name, conducts.logged(name), relevance)):
            judgement.doubts[name] = reasons.misnumbered(*lines)
        elif is_needed:
            text = conducts.reasons.necessity(name, own, conducts.steps(name))
            labels = tuple(run.steps[step].label for step in conducts.off_norm(name))
            judgement.grounds[name].append(Ground("necessity", labels, text))
        elif not whole or any(name in each for each in sets):
            judgement.doubts.setdefault(name, reasons.SOME_SETS if whole else reasons.NOT_CLEARED)


def verdicts_of(
    conducts: Conducts, judgement: Judgement, actual: Causes, firm: Causes
) -> dict[str, Verdict]:
    found, shared = {}, cache(Verdict)  # Many threads have few verdicts.
    for name, steps in conducts.lines.items():
        is_deviant, reason = conducts.deviant.get(name), None
        grounds = tuple(judgement.grounds.get(name, ()))
        extent = firm.extent(name, steps)
        is_in = firm.has(steps) if extent == "unknown" and firm.known else _IS_IN.get(extent)
        if grounds:
            verdict, is_deviant = "blamed", True
        elif name in judgement.doubts:
            verdict, reason = "unknown", judgement.doubts[name]
        elif is_in is False:
            verdict = "exonerated"
        elif is_in is None:
            verdict, reason = "unknown", reasons.UNSETTLED
        else:
            verdict = (
                "unjudged" if is_deviant is None else "harmless" if is_deviant else "compliant"
            )
        if is_deviant and verdict in ("exonerated", "harmless"):
            own, rules = conducts.of.get(name, Conduct()), list(conducts.forbidden.get(name, ()))
            reason = reasons.LAID
            if firm.known.isdisjoint(conducts.off_norm(name)):
                reason = conducts.reasons.cleared(name, own, rules, conducts.steps(name))
        cause = extent if actual is firm else actual.extent(name, steps)
        found[name] = shared(cause, is_deviant, verdict, None, grounds, reason, extent)
    return found


def deviations_of(
    conducts: Conducts, judgement: Judgement, in_a_cause: Container[int] = ()
) -> tuple[Deviation, ...]:
    run, found, words = conducts.run, list[Deviation](), conducts.reasons
    for name in dict.fromkeys([*conducts.of, *conducts.forbidden]):
        own, steps = conducts.of.get(name, Conduct()), conducts.steps(name)
        blamed = {label for ground in judgement.grounds.get(name, ()) for label in ground.steps}
        is_clear = not judgement.grounds.get(name) and name not in judgement.doubts
        for each in own.off_norm:
            label, instead = run.steps[steps[each.line]].label, words.instead(each)
            if is_clear and steps[each.line] in in_a_cause:
                instead += reasons.IN_THE_CAUSE
            found.append(
                Deviation(name, "act", label, words.named(each.did), instead, label in blamed)
            )
        for rule, forbidden in conducts.forbidden.get(name, {}).items():
            for step in forbidden:
                label, did = run.steps[step].label, words.naming.did(conducts.action(name, step))
                found.append(Deviation(name, "misconduct", label, did, rule, label in blamed))
        for left in own.undone:
            after = None if left.after is None else run.steps[steps[left.after]].label
            is_blamed, owed = id(left) in judgement.omitted, words.owed_by(left)
            found.append(
                Deviation(name, "omission", after, words.named(left.text), owed, is_blamed)
            )
    return tuple(found)


def misdirected(conducts: Conducts, firm: Causes, judgement: Judgement) -> Iterator[str]:
    """A note where a message went to the wrong thread, and no verdict can show it.

    On a synchronous network two sends are alike unless both name their thread. A variable does not.
    """
    run = conducts.run
    for name, thread in () if run.spec.buffered else run.spec.threads.items():
        is_told = name in judgement.grounds or name in judgement.doubts
        if thread.norm is thread.program or is_told or not _may_differ(thread):
            continue
        own = conducts.of.get(name) or conduct(run, name, conducts.logged(name))
        owed = {each.action.operands for each in own.undone if each.action.statement.kind == "send"}
        for each in own.off_norm:
            action = conducts.action(name, step := conducts.steps(name)[each.line])
            if step in firm.known and action.statement.kind == "send" and action.operands in owed:
                yield (
                    f"{name} {conducts.reasons.act(name, step, each)}. That is not held against "
                    "it, since a peer that is a variable counts only with `network: buffered`."
                )
                break


def _may_differ(thread: Thread) -> bool:
    """Whether a send of its program or its norm has a variable for its peer."""
    statements = [*statements_in(thread.program), *statements_in(thread.norm or ())]
    variables = {name for each in statements for name in each.binds}
    return thread.norm is not None and any(
        each.kind == "send" and each.peer in variables for each in statements
    )


class _Needed(NamedTuple):
    """For the ground `necessity`: the minimal sets of deviants that can violate on their own."""

    sets: list[frozenset[str]]
    whole: bool


def _needed_deviants(spec: Spec, deviants: Sequence[str]) -> _Needed:
    """Smallest first. More deviants may well mean fewer runs, so no set is taken on trust."""
    from pycause.search.queries import Violability  # Most analyses blame someone before this.

    search, found = Violability(spec), list[frozenset[str]]()
    for size in range(len(deviants) + 1):
        is_covered = True
        for chosen in map(frozenset, combinations(deviants, size)):
            if any(each <= chosen for each in found):
                continue
            is_covered = False
            # With them all, the log itself is a violating run.
            can = size == len(deviants) or search.can_violate(set(deviants) - chosen)
            if can is None:
                return _Needed(found, False)
            found += [chosen] * can
        if is_covered:
            break
    return _Needed(found, True)


def _named_line(
    run: Run, thread: str, steps: Sequence[Step], relevance: Relevance
) -> tuple[int, int] | None:
    """An action's line and its norm's line for it, if the property sees it under the first alone.

    The norm then keeps the property by its numbering, which is no reason to blame the thread.
    """
    from pycause.search.visibility import Fact, is_named_by_line

    def sees(fact: Fact) -> bool:
        return relevance.may_use(*fact)

    for action, line in renumbered(run, thread, steps):
        lines, value = (action.line, line), (*action.operands, action.result)[0]
        assert value is not None
        if is_named_by_line(sees, run.spec.threads[thread], action.statement, lines, value):
            return lines
    return None
