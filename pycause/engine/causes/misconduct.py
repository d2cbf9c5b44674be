"""The actions that the rules under `misconduct` forbid, judged on the whole log."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from pycause.engine.causes.loading import read_misconduct
from pycause.engine.causes.property import Property
from pycause.engine.conditions.circuit import ALWAYS, Circuit
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.erasure import as_logged
from pycause.engine.graph.nodes import is_value
from pycause.engine.rules.checks import ACTION
from pycause.engine.rules.evaluation import Evaluator
from pycause.engine.rules.names import predicate_name
from pycause.engine.rules.syntax import VIOLATION, Atom, Part, Rule, Variable
from pycause.errors import RuleError
from pycause.runs.run import Run
from pycause.spec.values import show

_FORBIDDEN = ("#forbidden", 2)


def misconduct(run: Run) -> list[tuple[str, str, int]]:
    """Each rule's name with the thread and line of each action that it forbids, in log order."""
    found = []
    for name, rules in read_misconduct(run.spec):
        found += [(name, thread, line) for thread, line in _forbidden(run, rules)]
    return found


def _forbidden(run: Run, rules: Sequence[Rule]) -> list[tuple[str, int]]:
    property, graph = Property(run.spec, list(_naming_actions(rules))), Graph(Circuit())
    trace = as_logged(run, range(len(run.steps)), lambda _: ALWAYS, property.relevance.kinds)
    shown = f"#show {predicate_name(_FORBIDDEN)}/2."
    grounded = property.ground(graph, trace, Evaluator(graph), shown)
    named = {tuple(filter(is_value, nodes)) for _, nodes, _ in grounded.shown}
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


def _naming_actions(rules: Sequence[Rule]) -> Iterator[Rule]:
    for rule in rules:
        if rule.head.predicate == VIOLATION:
            where = rule.head.location
            head = Atom(_FORBIDDEN[0], tuple(Variable(name, where) for name in ACTION), where)
            yield rule._replace(head=head)
            yield rule._replace(parts=(Part("", (head,)),))
        else:
            yield rule
