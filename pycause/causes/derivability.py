"""In records, a send that its norm does not account for needs a message that could be derived."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.language.source import Excerpt, Source
from pycause.language.text import some
from pycause.language.values import parts_of, show
from pycause.property.loading import read_rules
from pycause.runs.run import Run
from pycause.spec import model
from pycause.symbolic.equality import Graph
from pycause.symbolic.erasure import Performed, Trace, as_logged

_QUESTION = "event(Thread_, _, Message_), knows(Thread_, Message_)"
KINDS = frozenset({"recv", "send"})  # Of the actions that a trace must list for this.


class Derivability:
    """Asks the library's `knows/2`, with every atom public that is nobody's secret."""

    def __init__(self, run: Run) -> None:
        spec, self._run = run.spec, run
        senders = {run.steps[step].actions[0].thread for step in run.derived}
        actions = (each for step in run.steps for each in step.actions if each.thread in senders)
        values = (each.operands[0] for each in actions if each.statement.kind in KINDS)
        atoms = {each for each in parts_of(values) if isinstance(each, str)}
        threads = dict(spec.threads)
        for name in senders:
            own = {f"#{atom}": atom for atom, holders in run.secrets.items() if name in holders}
            threads[name] = threads[name]._replace(knows={**threads[name].knows, **own})
        question = model.Property(
            (Excerpt(_QUESTION, Source("<derivability>", _QUESTION)),), (), ()
        )
        public = (*spec.constants, *sorted(atoms - run.secrets.keys() - set(spec.constants)))
        spec = replace(spec, constants=public, threads=threads, property=question)
        self._property = Property(spec, read_rules(spec))

    def requirements(self, graph: Graph, trace: Trace) -> Iterator[tuple[int, Condition]]:
        """For each such send in the trace, when the kept receives before it are enough."""
        received: defaultdict[str, list[Performed]] = defaultdict(list)
        asked: dict[tuple[object, ...], Condition] = {}  # A broadcast asks once.
        for each in trace.performed:
            action = each.action
            if action.statement.kind == "recv" and each.kept != NEVER:
                received[action.thread].append(each._replace(effect=NEVER))
            elif each.step in self._run.derived and each.kept != NEVER:
                key = action.thread, len(received[action.thread]), action.operands
                if key not in asked:
                    event = action._replace(statement=action.statement._replace(kind="event"))
                    mark = Performed(each.step, ALWAYS, event, action.operands, ())
                    part = Trace([*received[action.thread], mark], supposed=trace.supposed)
                    asked[key] = self._property.ground(graph, part).goal
                yield each.step, asked[key]


def with_derivable_sends(run: Run) -> Run:
    """A message that cannot be derived even from all the receives needs none of them."""
    if not run.derived:
        return run
    trace = as_logged(run, range(len(run.steps)), lambda _: ALWAYS, KINDS)
    found = dict(Derivability(run).requirements(Graph(Circuit()), trace))
    held: defaultdict[str, dict[str, None]] = defaultdict(dict)
    for step in (step for step, when in found.items() if when != ALWAYS):
        [action] = run.steps[step].actions
        held[action.thread][show(action.operands[0], 60)] = None
    notes = [
        f"{thread} held something that the records do not show: it could not have derived "
        f"{some(list(messages), 3)} from what it knew and had received."
        for thread, messages in held.items()
    ]
    derived = frozenset(step for step, when in found.items() if when == ALWAYS)
    return replace(run, derived=derived, notes=(*run.notes, *notes))
