"""Finds the violations on a trace, and says whether they survive on another."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

from pycause.errors import RuleError
from pycause.language.numbers import value_of
from pycause.language.values import TUPLE, Value, compound, show
from pycause.property.calculation import order_key
from pycause.property.cut_search import first_cut
from pycause.property.dependence import MADE, reads_private
from pycause.property.formulas import Formula, steps_in
from pycause.property.frames import Frame
from pycause.property.instances import Instances
from pycause.property.joins import TooManyError
from pycause.property.loading import read_misconduct, read_rules
from pycause.property.past import History
from pycause.property.plans import Plan, Plans, Table
from pycause.property.proofs import Proof
from pycause.property.relations import TraceFacts, fixed_relations, fresh_names
from pycause.property.remarks import Remarks
from pycause.property.sentences import evidence_of, with_values, written, written_variables
from pycause.property.tallies import OpenSum
from pycause.property.trace import GONE, Trace
from pycause.property.windows import Window
from pycause.results.violations import Evidence
from pycause.rules.checks import ACTION, check_safe
from pycause.rules.library import doubt_of
from pycause.rules.syntax import GIVEN, VIOLATION, Atom, Part, Rule, Variable
from pycause.solver.incremental import GaveUpError
from pycause.spec.model import Spec

_MOST_INSTANCES = 5_000_000  # Of one rule. More would take gigabytes.
_USUAL_INSTANCES = 20_000  # With more than these and a few for each step, beginnings come first.
_MOST_CONFLICTS = 200_000  # For one instance in a replay.
_BEGINNING = 500  # Steps in which most parts of a rule already hold.

Rank = Callable[[int], tuple[Any, ...]]


class Found(NamedTuple):
    last: tuple[int, ...]  # The last records of this Lamport cause. None if the empty cut violates.
    facts: tuple[int, ...]  # Those, and the steps whose facts the rule rests on, in order.
    text: str
    evidence: Evidence
    needs_absence: bool  # It holds for want of some fact, so a missing record could undo it.


class _Case(NamedTuple):
    """An instance of a rule for `violation`, on the cuts of one window."""

    plan: Plan
    frame: Frame
    row: int
    window: Window

    @property
    def formula(self) -> Formula:
        return self.frame.when[self.row]


class Monitor:
    def __init__(self, spec: Spec, warn: Callable[[str], None]) -> None:
        """Reads and checks the rules. Raises RuleError."""
        self._spec, self._rules = spec, read_rules(spec, warn)
        self._plans = Plans(self._rules)
        self._misconduct = [(name, Plans(_naming(rules))) for name, rules in read_misconduct(spec)]
        self._fixed = fixed_relations(spec, GIVEN)
        self._thread_order = {name: at for at, name in enumerate(spec.threads)}
        every = [self._plans, *(plans for _, plans in self._misconduct)]
        self.reads_private = any(reads_private(each.rules) for each in every) or (
            any(MADE in each.needed for each in every)
            and any(map(fresh_names, spec.threads.values()))
        )
        doubts = (doubt_of(each.rules, spec) for each in every)
        self.notes = list(dict.fromkeys(each.note for each in doubts if each))

    def violations(self, trace: Trace, most: int) -> tuple[list[Found], bool]:
        """The earliest, and whether there are more. Each is found with earlier ones hidden."""
        facts = TraceFacts(self._spec, History(trace))
        try:
            found = self._earliest(facts, most + 1)
        except TooManyError:
            raise self._too_many() from None
        if not found:
            self.notes += [each for each in self._why_not(facts) if each not in self.notes]
        return found[:most], len(found) > most

    def survives(
        self, trace: Trace, asked: Sequence[tuple[Sequence[int], Collection[int]]]
    ) -> list[bool | None]:
        """For each (places, hidden): whether a cut in the past of the places violates."""
        history = History(trace)
        facts = TraceFacts(self._spec, history)
        questions = [(history.positions(a), frozenset(history.positions(b))) for a, b in asked]
        end = max((step for ends, _ in questions for step in ends), default=-1)
        among: Collection[int] = range(end + 1)
        known: tuple[Instances, list[_Case]] | None = None
        answers: list[bool | None] = []
        for ends, hidden in questions:
            try:
                if known is None or not _serves(known[0], hidden):
                    try:
                        known = self._cases(self._plans, facts, hidden, among, _usual(history))
                    except TooManyError:
                        among = set(history.past([step for each, _ in questions for step in each]))
                        known = self._cases(self._plans, facts, hidden, among, _MOST_INSTANCES)
                answers.append(_any_holds(history, known[1], hidden, ends))
            except TooManyError:
                answers.append(None)
        if None in answers and _UNDECIDED not in self.notes:
            self.notes.append(_UNDECIDED)
        return answers

    def misconduct(self, trace: Trace) -> list[tuple[int, str]]:
        """The steps that the rules under `misconduct` name on the whole trace, with each rule."""
        if not self._misconduct:
            return []
        history = History(trace)
        facts, found = TraceFacts(self._spec, history), set()
        ends = [steps[-1] for steps in history.steps_of.values()]
        for at, (_, plans) in enumerate(self._misconduct):
            remarks = Remarks(history, self.notes)
            instances = Instances(plans, facts, self._fixed, (), None, _MOST_INSTANCES, remarks)
            for plan in plans.of[_FORBIDDEN]:
                try:
                    frame = instances.of(plan)
                except TooManyError:
                    raise self._too_many(plan.rule) from None
                held = Proof(history, frame.when, ends, (), lambda _: ()).latest
                named = zip(frame.keys(ACTION) if frame.when else (), frame.when, strict=True)
                found |= {
                    (_action(history, plan.rule, *end), at) for end, when in named if when in held
                }
        return list(
            dict.fromkeys((trace.order[s], self._misconduct[at][0]) for s, at in sorted(found))
        )

    def _too_many(self, rule: Rule | None = None) -> RuleError:
        return RuleError(
            f"the rules have more than {_MOST_INSTANCES:,} instances on these records; let the "
            "facts that they join share a variable, such as an account or an order",
            (rule or self._plans.of[VIOLATION][0].rule).head.location,
        )

    def _cases(
        self,
        plans: Plans,
        facts: TraceFacts,
        hidden: Collection[int],
        among: Collection[int] | None,
        most: int,
        remarks: Remarks | None = None,
    ) -> tuple[Instances, list[_Case]]:
        instances = Instances(plans, facts, self._fixed, hidden, among, most, remarks)
        windows, cases = instances.windows.of, []
        for plan in plans.of[VIOLATION]:
            frame = instances.of(plan)
            rows = enumerate(frame.when)
            cases += [_Case(plan, frame, row, each) for row, when in rows for each in windows(when)]
        return instances, cases

    def _rank(self, history: History) -> Rank:
        """An order of the steps that respects happened-before, and not the trace's interleaving."""
        place = self._thread_order

        def rank(step: int) -> tuple[int, int, str]:
            thread = history.threads[step]
            return history.clocks[step], place.get(thread, len(place)), thread

        return rank

    def _earliest(self, facts: TraceFacts, count: int) -> list[Found]:
        """Where violations abound, so do instances. A beginning of the trace then has enough."""
        history = facts.history
        with suppress(TooManyError):
            return self._search(facts, None, _usual(history), count)
        steps = sorted(range(len(history.records)), key=self._rank(history))
        low, high, size = 0, len(steps), min(_BEGINNING, len(steps) // 2)
        while high - low > _BEGINNING // 10:
            try:
                found = self._search(facts, set(steps[:size]), _usual(history), count)
            except TooManyError:
                high = size
            else:
                if len(found) == count:
                    return found
                low = size
            size = (low + high) // 2
        with suppress(TooManyError):
            if (
                len(found := self._search(facts, set(steps[:high]), _MOST_INSTANCES, count))
                == count
            ):
                return found
        return self._search(facts, None, _MOST_INSTANCES, count)

    def _search(
        self, facts: TraceFacts, among: Collection[int] | None, most: int, count: int
    ) -> list[Found]:
        history, hidden, found = facts.history, set[int](), list[Found]()
        rank, remarks = self._rank(history), Remarks(history, self.notes)
        while True:
            instances, cases = self._cases(
                self._plans, facts, frozenset(hidden), among, most, remarks
            )
            for case, last in self._in_order(history, cases, hidden, rank):
                found.append(_explained(instances, case, last, hidden, rank))
                if len(found) == count or not last:
                    return found
                hidden.update(last)
                if not _serves(instances, hidden):
                    break
            else:
                return found

    def _in_order(
        self, history: History, cases: Sequence[_Case], hidden: set[int], rank: Rank
    ) -> Iterator[tuple[_Case, list[int]]]:
        """The case with the earliest cut and that cut's last steps, as `hidden` grows.

        A case waits by what its window needs, and is solved only when its turn comes.
        """

        def ranks(steps: Collection[int]) -> list[tuple[Any, ...]]:
            return sorted(map(rank, history.last(steps) if len(steps) > 1 else steps), reverse=True)

        def tie(case: _Case) -> tuple[Any, ...]:
            return self._plans.of[VIOLATION].index(case.plan), _by_values(case.frame, case.row)

        waiting = [(ranks(each.window[0]), at) for at, each in enumerate(cases)]
        heapq.heapify(waiting)
        solved: dict[int, tuple[list[tuple[Any, ...]], list[int]] | None] = {}
        while True:
            best = min((each[0] for each in solved.values() if each), default=None)
            while waiting and (best is None or waiting[0][0] <= best):
                _, at = heapq.heappop(waiting)
                cut = first_cut(history, cases[at].formula, cases[at].window, hidden, None, rank)
                solved[at] = None if cut is None else (key := ranks(cut), history.last(cut))
                if cut is not None and (best is None or key < best):
                    best = key
            if best is None:
                return
            first = {at: each[1] for at, each in solved.items() if each and each[0] == best}
            at = min(first, key=lambda at: tie(cases[at]))
            yield cases[at], first[at]
            for other in [
                n for n in solved if not steps_in(cases[n].formula).isdisjoint(first[at])
            ]:
                del solved[other]
                heapq.heappush(waiting, (ranks(cases[other].window[0]), other))

    def _why_not(self, facts: TraceFacts) -> Iterator[str]:
        """For each rule, the first part that never held together with those before it."""
        others = [rule for rule in self._rules if rule.head.predicate != VIOLATION]
        history = facts.history

        def ever_holds(rule: Rule, parts: Sequence[Part]) -> bool:
            start = rule._replace(parts=tuple(parts))
            if all(isinstance(each, Atom) and each.name == "before" for each in start.body):
                return True  # Alone it pairs all steps with all, and tells nothing.
            try:
                check_safe(start.body, ())
                plans, size = Plans([*others, start]), _BEGINNING
                while True:
                    _, cases = self._cases(plans, facts, (), range(size), _usual(history))
                    if _any_holds(history, cases, (), None) is not False:
                        return True
                    if size >= len(history.records):
                        return False
                    size *= 16
            except (RuleError, TooManyError):
                return True  # It means nothing without the parts after it, or is too much to try.

        for rule in self._rules:
            parts = (
                [each for each in rule.parts if each.text]
                if rule.head.predicate == VIOLATION
                else []
            )
            for at, part in enumerate(parts):
                if part is parts[-1] or not ever_holds(rule, parts[: at + 1]):
                    alone = not at or not ever_holds(rule, [part])
                    company = "" if alone else f" together with `{written(parts[:at])}`"
                    yield f"`{part.text}` never held{company}."
                    break


_UNDECIDED = (
    "On some replay the rules were too hard to decide, so what it was to settle is unknown."
)
_FORBIDDEN = ("#forbidden", len(ACTION))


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
    steps = history.steps_of.get(thread, []) if isinstance(thread, str) else []
    if (
        isinstance(line, int)
        and 0 < line <= len(steps)
        and history.records[steps[line - 1]].kind != GONE
    ):
        return steps[line - 1]
    raise RuleError(
        f"this holds with T = {show(thread)} and L = {show(line)}, which is no action on the log; "
        "T must be a thread and L one of its lines, as in `sent(T, L, M)`",
        rule.head.location,
    )


def _by_values(frame: Frame, row: int) -> Any:
    values = (each[row] for _, each in sorted(frame.columns.items()))
    return order_key(compound(TUPLE, tuple(v for v in values if not isinstance(v, OpenSum))))


def _usual(history: History) -> int:
    return _USUAL_INSTANCES + 4 * len(history.records)


def _serves(instances: Instances, hidden: Collection[int]) -> bool:
    """Whether it has every instance that may hold with these steps hidden."""
    more = set(hidden).difference(instances.hidden)
    return len(more) + len(instances.hidden) == len(hidden) and more.isdisjoint(
        instances.windows.relied
    )


def _any_holds(
    history: History, cases: Sequence[_Case], hidden: Collection[int], ends: Collection[int] | None
) -> bool | None:
    if ends is not None:
        inside = history.within({step for each in cases for step in each.window[0]}, ends)
        cases = [each for each in cases if inside.issuperset(each.window[0])]
    answer: bool | None = False
    for each in cases:
        try:
            cut = first_cut(history, each.formula, each.window, hidden, ends, None, _MOST_CONFLICTS)
        except GaveUpError:
            answer = None
        else:
            if cut is not None:
                return True
    return answer


def _explained(
    instances: Instances, case: _Case, last: Sequence[int], hidden: Collection[int], rank: Rank
) -> Found:
    values = {name: column[case.row] for name, column in case.frame.columns.items()}
    sums = [
        each.when for v in values.values() if isinstance(v, OpenSum) for each in v.tally.summands
    ]
    proof = Proof(instances.history, [case.formula, *sums], last, hidden, rank)
    for table in (each for each in case.plan.stages if isinstance(each, Table)):
        # A variable that only one atom has was left out of the join.
        kept, full = instances.table(table)
        if full.columns.keys() - values.keys():
            key = Frame({name: [values[name]] for name in table.kept}, [0]).keys(table.kept)[0]
            rows = [at for at, each in enumerate(full.keys(table.kept)) if each == key]
            held = [at for at in rows if full.when[at] in proof.latest]
            latest = max(proof.latest[full.when[at]] for at in held)
            ties = (at for at in held if proof.latest[full.when[at]] == latest)
            row = max(ties, key=partial(_by_values, full))
            if len(rows) > 1:
                proof.witness[kept.when[kept.keys(table.kept).index(key)]] = full.when[row]
            values |= {name: column[row] for name, column in full.columns.items()}
    shown = {
        name: value_of(v.offset + proof.total(v.tally.summands)) if isinstance(v, OpenSum) else v
        for name, _ in written_variables(case.plan.rule)
        for v in [values[name]]
    }
    evidence = evidence_of(case.plan.rule, shown)
    steps, needs_absence = proof.grounds(case.formula)
    order = instances.history.trace.order
    return Found(
        tuple(order[each] for each in sorted(last)),
        tuple(order[each] for each in sorted(steps.union(last))),
        evidence.text or with_values(evidence.rule, shown),
        evidence,
        needs_absence,
    )
