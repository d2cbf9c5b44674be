"""The whole analysis as one commented program that plain clingo runs."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from pycause.engine.causes.actual import ActualCauses
from pycause.engine.causes.family import NOTHING
from pycause.engine.causes.lamport import Cuts, follows
from pycause.engine.causes.loading import read_rules
from pycause.engine.causes.property import Property
from pycause.engine.causes.sufficiency import Counterfactuals, worst_case
from pycause.engine.conditions.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.engine.conditions.passes import reachable
from pycause.engine.graph.equality import Graph
from pycause.engine.graph.erasure import World, dummify
from pycause.engine.graph.nodes import Choice, Dummy, Node, Shape, Sum, is_value
from pycause.engine.rules.evaluation import Evaluator
from pycause.engine.rules.names import NodeNames, atom_text, quoted
from pycause.engine.solver.minimising import SUBSET_MINIMAL, condition_facts
from pycause.runs.run import Run, predecessors
from pycause.spec.bundled import encoding
from pycause.spec.values import show

_HEADER = f"""\
% Each stable model of this program is a counterfactual trace: the steps in keep/1 run, the others
% are erased, and the violation holds.
%
%   actual causes    clingo FILE 0 {" ".join(SUBSET_MINIMAL)}
%   Lamport causes   clingo FILE 0 {" ".join(SUBSET_MINIMAL)} -c lamport=1
%   smallest causes  clingo FILE 0 --opt-mode=optN --quiet=1 -c smallest=1
"""


def program(run: Run, most: int) -> str:
    rules = Property(run.spec, read_rules(run.spec))
    *_, (lamport, whole) = Cuts(run, rules).lamport_causes(most)
    cut = range(len(run.steps)) if lamport == NOTHING or not whole else sorted(lamport.support)
    circuit = Circuit()
    graph = Graph(circuit)
    trace = dummify(graph, run, cut, circuit.kept, World(), rules.relevance.kinds)
    grounded = rules.ground(graph, trace, Evaluator(graph))
    translation = rules.translate(graph, trace, tabulated=True)
    bounds = worst_case(graph, grounded.goal, graph.untested())

    search = ActualCauses(Counterfactuals(run, rules, cut), lamport, graph)
    undecided = search.necessary != search.enough and list(search.search(most))[-1].undecided
    learnt = search.enough if undecided else search.necessary
    demands = {
        "inside_a_lamport_cause": NEVER if lamport == NOTHING else search.inside_a_lamport_cause()
    }
    demands["survives_other_worlds"] = ALWAYS if learnt == bounds.necessary else learnt

    names, conditions = translation.names, {*translation.conditions, *demands.values()}
    questions = translation.rules.questions
    arities = {1 + len(each.inputs) + each.conditional + len(each.outputs) for each in questions}
    answers = [f"#defined answer/{arity}." for arity in sorted(arities)]
    for (number, inputs), replies in grounded.answers.items():
        conditional = questions[number].conditional
        for condition, outputs in replies:
            conditions.add(condition)
            arguments = (number, *inputs, *[condition] * conditional, *outputs)
            answers.append(atom_text("answer", map(names.text, arguments)) + ".")
    true_tests = set(bounds.true_tests).intersection(reachable(circuit, conditions))
    sections = {
        "The definitions": [encoding("minimal", "cut", *rules.encodings, "conditions", "export")],
        "The steps": [
            *(
                f"step({step}). label({step}, {quoted(_plain(run.steps[step].label))})."
                for step in cut
            ),
            *follows(predecessors(run.steps), set(cut)),
        ],
        "What each step does and needs": translation.facts,
        "The property, rewritten over the nodes of the value graph": [
            *(f"#defined {name}/{arity}." for name, arity in rules.predicates()),
            *translation.rules.lines,
        ],
        "What the rules ask about nodes: answer(Question, Inputs, Condition, Outputs)": answers,
        "The nodes": _described(names),
        "The conditions": condition_facts(circuit, conditions),
        "The dummies: these tests on them are true, and all others false": [
            f"holds({test})." for test in sorted(true_tests)
        ],
        "What else an actual cause must meet"
        + " (not exact: only sets that are plainly sufficient)" * bool(undecided): [
            f"{name} :- holds({condition})." for name, condition in demands.items()
        ],
    }
    return _HEADER + "".join(_section(title, lines) for title, lines in sections.items())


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
        return f"[{then} if {_holds(node.condition)}, else {otherwise}]"
    if depth and isinstance(node, Sum):
        terms = (f"[{show(weight)} if {_holds(each)}]" for each, weight in node.terms[:8])
        return " + ".join([show(node.constant), *terms]) + " + ..." * (len(node.terms) > 8)
    return "..."


def _holds(condition: Condition) -> str:
    return f"holds({condition})"
