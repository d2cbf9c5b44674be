"""The actions that the rules under `misconduct` forbid, judged on the whole log."""

from __future__ import annotations

from collections.abc import Sequence

from pycause.causes.evidence import instances
from pycause.errors import RuleError
from pycause.language.values import show
from pycause.property.loading import read_misconduct
from pycause.rules.checks import ACTION
from pycause.rules.syntax import VIOLATION, Rule, Variable
from pycause.runs.run import Run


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
