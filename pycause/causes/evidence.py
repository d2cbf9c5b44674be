"""The rules on one cut: how they were violated, what never held, and what is misconduct."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

from pycause.causes.lamport import Cuts
from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import ALWAYS, Circuit
from pycause.errors import RuleError
from pycause.language.values import Value, show
from pycause.property.loading import read_misconduct
from pycause.property.sentences import blanks, evidence_of, written, written_variables
from pycause.results.result import Evidence
from pycause.rules.checks import ACTION, check_safe
from pycause.rules.normal_form import VIOLATION, Atom, Part, Rule, Variable
from pycause.rules.simplification import with_thresholds
from pycause.runs.log_replay import extend
from pycause.runs.run import Run
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import as_logged
from pycause.symbolic.rules.body import predicate_name
from pycause.symbolic.value_graph import is_value

_MOST_SHOWN = 3


def instances(
    run: Run, rules: Sequence[Rule], cut: Iterable[int], named: Callable[[Rule], Sequence[Variable]]
) -> Iterator[tuple[Rule, tuple[Value, ...]]]:
    """Each rule for `violation` that applies on just this cut, with the values of some variables.

    The search for causes does without them, since a body has far more instances than parts.
    """
    witnessed, ways = list[Rule](), dict[str, Rule]()
    for rule in rules:
        if rule.head.predicate != VIOLATION:
            witnessed.append(rule)
            continue
        head = Atom(f"#way{len(ways)}", tuple(named(rule)), rule.head.location)
        witnessed += [rule._replace(head=head), rule._replace(parts=(Part("", (head,)),))]
        ways[predicate_name(head.predicate)] = rule
    show = " ".join(f"#show {name}/{len(named(rule))}." for name, rule in ways.items())
    property, graph = Property(run.spec, witnessed), Graph(Circuit())
    trace = as_logged(run, sorted(cut), lambda _: ALWAYS, property.relevance.kinds)
    for name, nodes, _ in property.ground(graph, trace, show=show).shown:
        yield ways[name], tuple(filter(is_value, nodes))


def evidence_on(run: Run, rules: Sequence[Rule], cut: Iterable[int]) -> tuple[Evidence, ...]:
    """A few ways in which the cut violates."""
    named = cache(_written_variables)
    ways = [rule for rule in rules if rule.head.predicate == VIOLATION]
    is_plain = len(ways) == 1 and not named(ways[0])  # There is then only one way.
    found = {
        evidence_of(rule, {each.name: v for each, v in zip(named(rule), values, strict=True)})
        for rule, values in ([(ways[0], ())] if is_plain else instances(run, rules, cut, named))
    }
    return tuple(
        sorted(found, key=lambda each: (each.rule, each.bindings, each.text or ""))[:_MOST_SHOWN]
    )


def _written_variables(rule: Rule) -> list[Variable]:
    kept = {*blanks(rule), *(each.name for each in written_variables(with_thresholds(rule)))}
    return [each for each in written_variables(rule) if each.name in kept]


def why_not(run: Run, rules: Sequence[Rule]) -> Iterator[str]:
    """Sentences on why the log does not violate."""
    others = [rule for rule in rules if rule.head.predicate != VIOLATION]

    def ever_holds(rule: Rule, parts: Sequence[Part]) -> bool:
        partial = rule._replace(parts=tuple(parts))
        if all(isinstance(each, Atom) and each.name == "before" for each in partial.body):
            return True  # Alone it pairs all steps with all, and tells nothing.
        try:
            check_safe(partial.body, ())
        except RuleError:
            return True  # It means nothing without the literals after it.
        return Cuts(run, Property(run.spec, [*others, partial])).some_cut_violates()

    for rule in rules:
        if rule.head.predicate == VIOLATION:
            parts = rule.parts
            for at, part in enumerate(parts):
                if not ever_holds(rule, parts[: at + 1]):
                    alone = not at or not ever_holds(rule, [part])
                    company = "" if alone else f" together with `{written(parts[:at])}`"
                    yield f"`{part.text}` never held{company}."
                    break
    longer = extend(run)
    if len(longer.steps) > len(run.steps):
        cut = Cuts(longer, Property(run.spec, rules)).violating_cut()
        if cut is None:
            yield "The local actions that could run after the log ends would not violate either."
        else:
            last = {
                longer.steps[s].actions[0].thread: longer.steps[s].label
                for s in cut
                if s >= len(run.steps)
            }
            yield (
                "Local actions that the log does not list would lead to a violation. "
                f"If they ran, add to the log: {', '.join(last.values())}."
            )


def misconduct(run: Run) -> list[tuple[str, str, int]]:
    """Each rule's name with the thread and line of each action that it forbids, in log order."""
    found = []
    for name, rules in read_misconduct(run.spec):
        found += [(name, thread, line) for thread, line in _forbidden(run, rules)]
    return found


def _forbidden(run: Run, rules: Sequence[Rule]) -> list[tuple[str, int]]:
    named = {values for _, values in instances(run, rules, range(len(run.steps)), _action)}
    ends = ((action.thread, action.line) for step in run.steps for action in step.actions)
    actions = [end for end in ends if end in named]
    if strays := named.difference(actions):
        thread, line = min(tuple(map(show, each)) for each in strays)
        raise RuleError(
            f"this holds with T = {thread} and L = {line}, which is no action on the log; "
            "T must be a thread and L one of its lines, as in `sent(T, L, M)`",
            next(rule.head.location for rule in rules if rule.head.predicate == VIOLATION),
        )
    return actions


def _action(rule: Rule) -> list[Variable]:
    return [Variable(name, rule.head.location) for name in ACTION]
