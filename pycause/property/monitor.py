"""Finds the violations on a trace, and says whether they survive on another."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from pycause.errors import RuleError
from pycause.language.values import Value, show
from pycause.property.cases import Cases, Proof, Rank
from pycause.property.dependence import BEFORE, MADE, reads_private
from pycause.property.formulas import Some, steps_in
from pycause.property.history import NONE, History, Trace
from pycause.property.instances import Instances
from pycause.property.loading import read_misconduct, read_rules
from pycause.property.plans import Plans
from pycause.property.relations import TooManyError, TraceFacts, fixed_relations, fresh_names
from pycause.property.remarks import Remarks
from pycause.property.sentences import evidence_of, with_values, written
from pycause.results.result import Evidence
from pycause.rules.checks import ACTION, check_safe
from pycause.rules.library import doubt_of
from pycause.rules.normal_form import VIOLATION, Atom, Part, Rule, Variable, atoms
from pycause.spec.model import Spec

_MOST_INSTANCES = 5_000_000  # Of one rule. More would take gigabytes.
_USUAL_INSTANCES = 20_000  # With more than these and a few for each step, beginnings come first.
_FEW = 3  # Questions about one trace.
_BEGINNING = 500  # Steps in which most parts of a rule already hold.
_FORBIDDEN = ("#forbidden", len(ACTION))
_UNDECIDED = (
    "On some replay the rules were too hard to decide, so what it was to settle is unknown."
)


class Found(NamedTuple):
    last: tuple[int, ...]  # The last records of this Lamport cause. None if the empty cut violates.
    facts: tuple[int, ...]  # Those, and the steps whose facts the rule rests on, in order.
    text: str
    evidence: Evidence
    needs_absence: bool  # It holds for want of some fact, so a missing record could undo it.


class Monitor:
    def __init__(self, spec: Spec, warn: Callable[[str], None]) -> None:
        """Reads and checks the rules. Raises RuleError."""
        self._spec, self._rules = spec, read_rules(spec, warn)
        self._plans = Plans(self._rules)
        self._misconduct = [(name, Plans(_naming(rules))) for name, rules in read_misconduct(spec)]
        self._fixed = fixed_relations(spec)
        self._thread_order = {name: at for at, name in enumerate(spec.threads)}
        every = [self._plans, *(plans for _, plans in self._misconduct)]
        self.reads_private = any(reads_private(each.rules) for each in every) or (
            any(MADE in each.needed for each in every) and bool(fresh_names(spec.threads.values()))
        )
        doubts = (doubt_of(each.rules, spec) for each in every)
        self.notes = list(dict.fromkeys(each.note for each in doubts if each))

    def violations(
        self, trace: Trace, most: int, hidden: Collection[int] = ()
    ) -> tuple[list[Found], bool]:
        """The earliest, and whether there are more. Each is found with earlier ones hidden."""
        facts = TraceFacts(self._spec, self._fixed, trace)
        try:
            found = self._earliest(facts, most + 1, facts.history.positions(hidden).values())
        except TooManyError:
            raise self._too_many() from None
        if not found and not hidden:
            self.notes += [each for each in _why_not(self._rules, facts) if each not in self.notes]
        return found[:most], len(found) > most

    def survives(
        self, trace: Trace, asked: Sequence[tuple[Sequence[int], Collection[int]]]
    ) -> list[bool | None]:
        """For each (places, hidden): whether a cut in the past of the places violates."""
        facts = TraceFacts(self._spec, self._fixed, trace)
        history = facts.history
        at = history.positions(each for question in asked for part in question for each in part)
        questions = [
            ([at[n] for n in places if n in at], frozenset(at[n] for n in hidden if n in at))
            for places, hidden in asked
        ]
        end = max((step for ends, _ in questions for step in ends), default=-1)
        among: Collection[int] = range(end + 1)
        known: list[Cases] = []  # With nothing hidden, and then the latest.
        answers: list[bool | None] = []

        def cases(hidden: Collection[int]) -> Cases:
            nonlocal among
            try:
                found = Instances(self._plans, facts, _usual(history), among, hidden)
                return Cases(found, *known[:1])
            except TooManyError:
                among = set(history.past([step for each, _ in questions for step in each]))
                found = Instances(self._plans, facts, _MOST_INSTANCES, among, hidden)
                return Cases(found, *known[:1])

        for ends, hidden in questions:
            try:
                if not known:
                    known.append(cases(()))
                    history.focus(known[0].steps() if len(questions) > _FEW else ())
                if not known[-1].covers(hidden):
                    known[1:] = [cases(hidden)]
                answers.append(known[-1].any_holds(hidden, ends))
            except TooManyError:
                answers.append(None)
        if None in answers and _UNDECIDED not in self.notes:
            self.notes.append(_UNDECIDED)
        return answers

    def read(self, trace: Trace) -> set[int]:
        """The steps whose facts the rules could match."""
        facts = TraceFacts(self._spec, self._fixed, trace)
        named = [atom for rule in self._plans.rules for atom, _ in atoms(rule.body)]
        if any(atom.predicate == BEFORE for atom in named):
            return set(trace.order)
        relations = filter(None, (facts.relation(atom, list) for atom in named))
        return {trace.order[s] for each in relations for s in steps_in(Some(each.when))}

    def misconduct(self, trace: Trace, has_gaps: bool = False) -> dict[tuple[int, str], bool]:
        """The steps that the rules under `misconduct` name on the whole trace, with each rule.

        For each, whether it is certain: a record in a gap could not undo it.
        """
        if not self._misconduct:
            return {}
        facts = TraceFacts(self._spec, self._fixed, trace)
        history, found = facts.history, dict[tuple[int, int], bool]()
        ends = [steps[-1] for steps in history.steps_of.values()]
        for at, (_, plans) in enumerate(self._misconduct):
            instances = Instances(
                plans, facts, _MOST_INSTANCES, remarks=Remarks(history, self.notes)
            )
            for plan in plans.of[_FORBIDDEN]:
                try:
                    frame = instances.of(plan)
                except TooManyError:
                    raise self._too_many(plan.rule) from None
                proof = Proof(history, frame.when, ends, (), lambda _: ())
                named = zip(frame.keys(ACTION) if frame.when else (), frame.when, strict=True)
                for end, when in named:
                    if when in proof.latest:
                        key = _action(history, plan.rule, *end), at
                        found[key] = found.get(key) or not (has_gaps and proof.grounds(when)[1])
        return {(trace.order[s], self._misconduct[at][0]): found[s, at] for s, at in sorted(found)}

    def _too_many(self, rule: Rule | None = None) -> RuleError:
        return RuleError(
            f"the rules have more than {_MOST_INSTANCES:,} instances on these records; let the "
            "facts that they join share a variable, such as an account or an order",
            (rule or self._plans.of[VIOLATION][0].rule).head.location,
        )

    def _rank(self, history: History) -> Rank:
        """An order of the steps that respects happened-before, and not the trace's interleaving."""
        place = self._thread_order

        def rank(step: int) -> tuple[int, int, str]:
            thread = history.threads[step]
            return history.clocks[step], place.get(thread, len(place)), thread

        return rank

    def _earliest(self, facts: TraceFacts, count: int, hidden: Collection[int]) -> list[Found]:
        """Where violations abound, so do instances. A beginning of the trace then has enough."""
        history, search = facts.history, partial(self._search, facts, count, hidden)
        with suppress(TooManyError):
            return search(None, _usual(history))
        steps = sorted(range(len(history.records)), key=self._rank(history))
        low, high, size = 0, len(steps), min(_BEGINNING, len(steps) // 2)
        while high - low > _BEGINNING // 10:
            try:
                found = search(set(steps[:size]), _usual(history))
            except TooManyError:
                high = size
            else:
                if len(found) == count:
                    return found
                low = size
            size = (low + high) // 2
        with suppress(TooManyError):
            if len(found := search(set(steps[:high]), _MOST_INSTANCES)) == count:
                return found
        return search(None, _MOST_INSTANCES)

    def _search(
        self,
        facts: TraceFacts,
        count: int,
        given: Collection[int],
        among: Collection[int] | None,
        most: int,
    ) -> list[Found]:
        history, hidden, found = facts.history, set(given), list[Found]()
        rank, remarks = self._rank(history), Remarks(history, self.notes)
        unhidden = Cases(Instances(self._plans, facts, most, among)) if given else None
        while True:
            instances = Instances(self._plans, facts, most, among, frozenset(hidden), remarks)
            cases = Cases(instances, unhidden)
            unhidden = unhidden or cases
            for case, last in cases.in_order(hidden, rank):
                values, steps, needs_absence = cases.explained(case, last, hidden, rank)
                evidence, order = evidence_of(case.plan.rule, values), history.trace.order
                ends = tuple(order[each] for each in sorted(last))
                grounds = tuple(order[each] for each in sorted(steps.union(last)))
                text = evidence.text or with_values(evidence.rule, values)
                found.append(Found(ends, grounds, text, evidence, needs_absence))
                if len(found) == count or not last:
                    return found
                hidden.update(last)
                if not cases.covers(hidden):
                    break
            else:
                return found


def _why_not(rules: Sequence[Rule], facts: TraceFacts) -> Iterator[str]:
    """For each rule, the first part that never held together with those before it."""
    helpers = [rule for rule in rules if rule.head.predicate != VIOLATION]
    is_short = len(facts.history.records) < 16 * _BEGINNING
    for rule in (rule for rule in rules if rule.head.predicate == VIOLATION):
        parts = [each for each in rule.parts if each.text]
        for at, part in enumerate(parts):
            if part is parts[-1] or not _ever_holds(rule, parts[: at + 1], helpers, facts):
                is_cheap = is_short or all(isinstance(each, Atom) for each in part.literals)
                alone = not at or (is_cheap and not _ever_holds(rule, [part], helpers, facts))
                company = "" if alone else f" together with `{written(parts[:at])}`"
                yield f"`{part.text}` never held{company}."
                break


def _ever_holds(rule: Rule, parts: list[Part], helpers: list[Rule], facts: TraceFacts) -> bool:
    rule = rule._replace(parts=tuple(parts))
    if all(isinstance(each, Atom) and each.name == "before" for each in rule.body):
        return True  # Alone it pairs all steps with all, and tells nothing.
    try:
        check_safe(rule.body, ())
        plans, size = Plans([*helpers, rule]), _BEGINNING
        while True:
            cases = Cases(Instances(plans, facts, _usual(facts.history), range(size)))
            if cases.any_holds((), None) is not False:
                return True
            if size >= len(facts.history.records):
                return False
            size *= 16
    except (RuleError, TooManyError):
        return True  # It means nothing without the parts after it, or is too much to try.


def _naming(rules: Sequence[Rule]) -> list[Rule]:
    """Rules under `misconduct`, with the action in their heads."""
    named = []
    for rule in rules:
        if rule.head.predicate == VIOLATION:
            where = rule.head.location
            head = Atom(_FORBIDDEN[0], tuple(Variable(name, where) for name in ACTION), where)
            named += [rule._replace(head=head), rule._replace(parts=(Part("", (head,)),))]
        else:
            named.append(rule)
    return named


def _action(history: History, rule: Rule, thread: Value, line: Value) -> int:
    [step] = history.named([(thread, line)])
    if step != NONE:
        return step
    raise RuleError(
        f"this holds with T = {show(thread)} and L = {show(line)}, which is no action on the log; "
        "T must be a thread and L one of its lines, as in `sent(T, L, M)`",
        rule.head.location,
    )


def _usual(history: History) -> int:
    return _USUAL_INSTANCES + 4 * len(history.records)
