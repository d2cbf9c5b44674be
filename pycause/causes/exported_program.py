"""The whole analysis as one commented program that plain clingo runs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from textwrap import wrap

from pycause.causes.definitions import program_of, question_of
from pycause.causes.family import NOTHING
from pycause.causes.lamport import Cuts, follows
from pycause.causes.refinement import CauseSearch
from pycause.causes.searches import Searches
from pycause.causes.symbolic_property import Property
from pycause.circuits.circuit import NEVER, Condition
from pycause.circuits.passes import reachable
from pycause.language.values import show
from pycause.property.loading import read_rules
from pycause.runs.run import Run, predecessors
from pycause.solver import SUBSET_MINIMAL
from pycause.spec.bundled import encoding
from pycause.symbolic.rules.body import NodeNames, quoted
from pycause.symbolic.value_graph import Choice, Dummy, Node, Shape, Sum, is_value

_FLAGS = " ".join(SUBSET_MINIMAL)
_HEADER = f"""\
% Each stable model of this program is a counterfactual trace: the steps in keep/1 run, the others
% are erased, and the violation holds.
%
%   actual causes    clingo FILE 0 {_FLAGS}
%   firm causes      clingo FILE 0 {_FLAGS} -c firm=1
%   Lamport causes   clingo FILE 0 {_FLAGS} -c lamport=1
%   smallest causes  clingo FILE 0 --opt-mode=optN --quiet=1 -c smallest=1
"""
_PARTIAL = (
    "There are too many Lamport causes to list, so this program has only the actual and firm "
    "causes inside those that were listed. With `-c lamport=1` it still has every Lamport cause."
)
_UNDECIDED = (
    "Some sets could not be decided for all dummies, so this program is not exact: it has only the "
    "sets that are plainly sufficient."
)


def program(run: Run, most: int, warn: Callable[[str], None]) -> str:
    rules = Property(run.spec, read_rules(run.spec, warn))
    *_, (lamport, whole) = Cuts(run, rules).lamport_causes(most)
    cut = range(len(run.steps)) if lamport == NOTHING or not whole else sorted(lamport.support)
    searches = Searches(run, rules, cut, lamport)
    parts, circuit = program_of(searches), searches.graph.circuit
    caveats = [_PARTIAL] * (not whole) + ([rules.doubt.note] if rules.doubt else [])
    assignments, demands, conditions = [], [], set[Condition]()
    choices = parts.choices(searches.firm.counterfactuals.effects)
    actual = searches.firm if run.spec.records else searches.actual
    for firm, search in enumerate((actual, searches.firm)):
        learnt, caveat = _learnt(search, most)
        caveats += [caveat] if caveat else []
        question = question_of(searches, search, learnt)
        true_tests = set(question.true_tests).intersection(reachable(circuit, parts.conditions))
        assignments += [f"holds({test}) :- firm = {firm}." for test in sorted(true_tests)]
        demands.append(f"survives_other_worlds :- holds({question.survives}), firm = {firm}.")
        inside = NEVER if lamport == NOTHING else question.inside
        conditions |= {inside, question.survives}
    labels = [f"step({s}). label({s}, {quoted(_plain(run.steps[s].label))})." for s in cut]
    sections = {
        "The definitions": [encoding(*parts.encodings, "export")],
        "The steps": [*labels, *follows(predecessors(run.steps), set(cut))],
        "What each step does and needs": [*parts.translation.facts, *choices],
        "The property, rewritten over the nodes of the value graph": parts.rules,
        "What the rules ask about nodes: answer(Question, In, Condition, Out)": parts.answers,
        "The nodes": _described(parts.translation.names),
        "The conditions": parts.condition_facts(conditions),
        "The dummies and effects: these tests are true, and all others false": assignments,
        "What else a cause must meet": [f"inside_a_lamport_cause :- holds({inside}).", *demands],
    }
    header = _HEADER
    for caveat in dict.fromkeys(caveats):
        warn(caveat)
        header += "%\n" + "".join(f"% {line}\n" for line in wrap(_plain(caveat), 96))
    return header + "".join(_section(title, lines) for title, lines in sections.items())


def _learnt(search: CauseSearch, most: int) -> tuple[Condition, str | None]:
    """A condition whose minimal models are sufficient, and why it may not be exact."""
    if not search.is_settled:
        *_, found = search.search(most)
        if found.undecided or not found.whole:
            return search.enough, _UNDECIDED
    return search.necessary, None


def _section(title: str, lines: Iterable[str]) -> str:
    text = "\n".join(lines).strip()
    return f"\n%%% {title}\n\n{text}\n" if text else ""


def _plain(text: str) -> str:
    return "".join(each if each.isprintable() else "?" for each in text)


def _described(names: NodeNames) -> Iterator[str]:
    for number, node in enumerate(names.nodes):
        if number:
            yield f"% node({number}) is {_plain(_sketch(node, 3))}"


def _sketch(node: Node, depth: int) -> str:
    if is_value(node):
        return show(node, 60)
    if isinstance(node, Dummy):
        return f"the dummy of {node.thread}'s {node.variable}"
    if depth and isinstance(node, Shape):
        return f"{node.name}({', '.join(_sketch(each, depth - 1) for each in node.arguments[:8])})"
    if depth and isinstance(node, Choice):
        then, otherwise = (_sketch(each, depth - 1) for each in (node.then, node.otherwise))
        return f"[{then} if holds({node.condition}), else {otherwise}]"
    if depth and isinstance(node, Sum):
        terms = (f"[{show(weight)} if holds({each})]" for each, weight in node.terms[:8])
        return " + ".join([show(node.constant), *terms]) + " + ..." * (len(node.terms) > 8)
    return "..."
