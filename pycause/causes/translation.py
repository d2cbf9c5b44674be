"""A trace as the input of the encodings in asp/."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from pycause.circuits.circuit import ALWAYS, NEVER, Circuit
from pycause.symbolic.erasure import Trace
from pycause.symbolic.facts import STORED, Fact
from pycause.symbolic.rules.body import Rewritten
from pycause.symbolic.rules.names import NodeNames, predicate_name

# The input of asp/trace.lp or asp/before.lp from which each fact is derived.
_INPUTS = {
    "ran": "performs",
    "sent": "sends",
    "received": "receives",
    "sync": "joins",
    "event": "marks",
    "value": "binds",
    "stored": "cell",
    "contains": "member",
    "entry": "row",
    "before": "place",
    "#delivery": "delivers",
    "#made": "makes",
}
# The input of asp/erasure.lp for each kind of point after tests.
_POINTS = {"arm": "in_arm", "exit": "after_exits", "loop": "after_loop"}


class Translation(NamedTuple):
    """A trace and a property as one ASP program, less the encodings."""

    facts: list[str]
    conditions: set[int]  # Those that the facts mention.
    steps: set[int]  # Likewise.
    rules: Rewritten
    names: NodeNames


def translation_of(facts: Iterable[Fact], trace: Trace, rules: Rewritten) -> Translation:
    out = Translation([], set(), set(), rules, NodeNames(rules.names.nodes))
    for predicate, arguments, on, as_logged in facts:
        listed = ", ".join(map(out.names.text, arguments))
        if predicate in _INPUTS:
            on = ALWAYS if on is None else on
            (out.conditions if predicate in STORED else out.steps).add(on)
            source = f"logged({on})" if as_logged else on
            out.facts.append(f"{_INPUTS[predicate]}({source}, {listed}).")
        else:
            out.facts.append(f"{predicate_name((predicate, len(arguments)))}({listed}).")
    for step, condition in trace.requires:
        out.facts.append(f"requires({step}, {condition}).")
        out.steps.add(step)
        out.conditions.add(condition)
    for number, (kind, parent, checks) in enumerate(trace.points, 1):
        if kind == "assert":
            [passes] = checks
            out.facts.append(f"after_assert({number}, {parent}, {passes}).")
        else:
            listed = " ".join([f"check({number}, {each})." for each in checks])
            out.facts.append(f"{_POINTS[kind]}({number}, {parent}). {listed}")
        out.conditions.update(checks)
    out.facts.extend(f"needs({step}, {point})." for step, point in trace.needs)
    out.steps.update(step for step, _ in trace.needs)
    return out


def left_open(circuit: Circuit, translation: Translation, trace: Trace) -> Iterator[str]:
    """The input of asp/reading.lp."""
    yield from (f"condition({each})." for each in sorted(translation.conditions - {ALWAYS}))
    performed = {each.step: each for each in trace.performed}
    differing = {each.step for each in trace.performed if each.effect != NEVER and each.differs}
    for step in sorted(translation.steps):
        kept, effect = performed[step].kept, performed[step].effect
        if kept != NEVER:
            yield f"keep({step})." if kept == ALWAYS else f"open({step}, {kept})."
        if effect != NEVER:
            # A step that leaves the same facts either way may be said to do both.
            effect = circuit.both(effect, -kept) if step in differing else effect
            yield f"open_effect({step}, {effect})."
