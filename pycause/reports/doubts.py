"""Signs that a norm is wrong, rather than the threads that leave it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from pycause.language.syntax import Literal
from pycause.language.values import Compound
from pycause.runs.deviations import WAITING
from pycause.runs.naming import line_of
from pycause.runs.refusals import quote
from pycause.runs.run import Action, Conduct, Run

_MOST_DOUBTS = 3


def doubts(run: Run) -> list[str]:
    """A sentence for each place at which most of a group leave their norm."""
    leaving: defaultdict[tuple[str, bool], set[str]] = defaultdict(set)
    for name, own in run.conduct.items():
        for place, is_unprompted in _departures(run, name, own):
            leaving[place, is_unprompted].add(name)
    found = []
    for group, members in run.spec.groups.items():
        judged = {name for name in members if name in run.conduct}
        found += [
            f"The norm may be wrong: {count:,} of the {len(judged):,} threads of {group} "
            f"leave it {place}."
            for (place, _), names in leaving.items()
            if (count := len(names & judged)) > max(len(judged) / 2, 1)
        ]
    return list(dict.fromkeys(found))[:_MOST_DOUBTS]


def _departures(run: Run, name: str, own: Conduct) -> Iterator[tuple[str, bool]]:
    """Where a thread left its norm. To act unprompted is another fault than to pass a test by."""
    statements = [(each.action.statement, False) for each in own.undone if each.is_certain]
    statements += [
        (o.statement, o.instead.startswith(WAITING)) for o in own.off_norm if o.statement
    ]
    for statement, is_unprompted in statements:
        yield f"at line {line_of(statement.location)}, {quote(statement)}", is_unprompted
    if run.spec.threads[name].norm:
        lines = {each.line for each in own.off_norm if not each.statement}
        own_actions = (s.actions[0] for s in run.steps if s.actions[0].thread == name)
        yield from ((f"by {kind}", True) for kind in _kinds(own_actions, lines))


def _kinds(path: Iterable[Action], lines: set[int]) -> Iterator[str]:
    """What these recorded sends and events are, which no statement of the norm makes."""
    for _, _, line, statement, *_ in path if lines else ():
        if line in lines and statement.kind != "recv":
            value = term.value if isinstance(term := statement.operands[0], Literal) else None
            head = value.name if isinstance(value, Compound) else value
            name = f"`{head}`" if head and isinstance(head, str) else "what it never does"
            yield f"{'sending' if statement.kind == 'send' else 'marking'} {name}"
