"""How the property was violated, or which part of it never held, in the user's own words."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from pycause.engine.causes.lamport import Cuts
from pycause.engine.causes.property import Property
from pycause.engine.conditions.passes import YES, evaluate, reachable
from pycause.engine.graph.nodes import is_value
from pycause.engine.rules.checks import check_safe
from pycause.engine.rules.names import predicate_name
from pycause.engine.rules.syntax import VIOLATION, Atom, Part, Rule, terms_of, variables
from pycause.engine.rules.thresholds import with_thresholds
from pycause.errors import RuleError
from pycause.results.result import Evidence
from pycause.runs import extend
from pycause.runs.run import Run
from pycause.spec.values import show

_MOST_SHOWN = 3


def _written(parts: Sequence[Part]) -> str:
    return ", ".join(part.text for part in parts if part.text)


class WitnessRules:
    """The same rules, with each way to a violation leaving the values of its variables behind."""

    def __init__(self, rules: Sequence[Rule]) -> None:
        self.rules: list[Rule] = []
        self._ways: dict[str, tuple[Rule, list[str]]] = {}
        for written in rules:
            rule = with_thresholds(written)
            if rule.head.predicate != VIOLATION:
                self.rules.append(rule)
                continue
            named = {
                each.name: each
                for each in variables(terms_of(rule.body, nested=False))
                if each.name[0] != "_" and "#" not in each.name
            }
            head = Atom(f"#way{len(self._ways)}", tuple(named.values()), rule.head.location)
            self.rules += [rule._replace(head=head), rule._replace(parts=(Part("", (head,)),))]
            self._ways[predicate_name(head.predicate)] = (written, list(named))
        self.show = " ".join(f"#show {name}/{len(way[1])}." for name, way in self._ways.items())

    def evidence(self, cuts: Cuts, cut: Collection[int]) -> tuple[Evidence, ...]:
        shown = cuts.grounded.shown
        truth = evaluate(cuts.circuit, reachable(cuts.circuit, [each[2] for each in shown]), cut)
        found = {
            Evidence(
                _written(self._ways[name][0].parts) or self._ways[name][0].text,
                tuple(zip(self._ways[name][1], map(show, filter(is_value, nodes)), strict=True)),
            )
            for name, nodes, condition in shown
            if truth[condition] == YES
        }
        return tuple(sorted(found, key=lambda each: (each.rule, each.bindings))[:_MOST_SHOWN])


def why_not(run: Run, rules: Sequence[Rule]) -> Iterator[str]:
    """Sentences on why the log does not violate."""
    others = [rule for rule in rules if rule.head.predicate != VIOLATION]

    def ever_holds(rule: Rule, parts: Sequence[Part]) -> bool:
        partial = rule._replace(parts=tuple(parts))
        try:
            check_safe(partial.body, ())
        except RuleError:
            return True  # It means nothing without the literals after it.
        return Cuts(run, Property(run.spec, [*others, partial])).violating_cut() is not None

    for rule in rules:
        if rule.head.predicate == VIOLATION:
            parts = rule.parts
            for at, part in enumerate(parts):
                if not ever_holds(rule, parts[: at + 1]):
                    alone = not at or not ever_holds(rule, [part])
                    company = "" if alone else f" together with `{_written(parts[:at])}`"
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
