"""Has clingo ground a program, and reads the result back as conditions."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import clingo
from clingo import Symbol, SymbolType

from pycause.circuits import work
from pycause.circuits.circuit import ALWAYS, NEVER, Circuit, Condition
from pycause.circuits.program import GroundProgram
from pycause.errors import PycauseError, SolverError
from pycause.rules.calculation import is_identifier
from pycause.symbolic.rules.answering import Evaluator, Question, Shown
from pycause.symbolic.rules.body import NodeNames
from pycause.symbolic.value_graph import Node

Answer = tuple[Condition, list[Node]]


class Grounded(NamedTuple):
    goal: Condition
    shown: list[Shown]  # Every other shown atom.
    answers: dict[tuple[int, tuple[Node, ...]], list[Answer]]  # By question and inputs.
    was_cut_off: bool = False  # Whether the goal is unknown where a recursion was stopped.


def ground(
    facts: str, rules: str, names: NodeNames, questions: Sequence[Question], evaluator: Evaluator
) -> Grounded:
    work.spend(work.RULE * facts.count("\n") + len(rules))
    reader, asker = _Reader(evaluator.graph.circuit), _Asker(names, questions, evaluator)
    control = clingo.Control(["--warn=none"], logger=lambda *_: None)
    try:
        # The reader is called for each rule, and need not hear of facts: no ground body has one.
        control.add("facts", [], facts + "\n#show.")
        control.ground([("facts", [])])
        control.register_observer(reader, replace=True)  # type: ignore[arg-type]
        control.add("base", [], rules)
        control.ground([("base", [])], context=asker)
    except PycauseError as error:  # clingo wraps what a callback raises in another of its type.
        raise error.args[0] from None
    except RuntimeError as error:
        said = str(error) or "no message"  # It can be empty when memory has run out.
        raise SolverError(f"clingo could not ground the rules ({said})") from error
    conditions = reader.program.conditions([atom for _, atom in reader.shown])
    goal, shown = NEVER, list[Shown]()
    for (symbol, _), condition in zip(reader.shown, conditions, strict=True):
        if symbol.name == "goal":
            goal = condition
        elif condition != NEVER:
            shown.append((symbol.name, list(map(asker.node, symbol.arguments)), condition))
    return Grounded(goal, shown, asker.answers)


class _Reader:
    """A clingo observer."""

    def __init__(self, circuit: Circuit) -> None:
        self.program = GroundProgram(circuit)
        self.shown: list[tuple[Symbol, int]] = []
        self._terms: dict[int, int] = {}
        self._minus = -1
        self.program.given[_FACT] = ALWAYS

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        work.spend(work.RULE)
        self.program.bodies[_only(choice, head)].append(body)

    def weight_rule(
        self, choice: bool, head: Sequence[int], bound: int, body: Sequence[tuple[int, int]]
    ) -> None:
        work.spend(work.RULE + 2 * len(body))
        self.program.thresholds[_only(choice, head)].append((bound, body))

    def external(self, atom: int, _: object) -> None:
        self.program.given[atom] = ALWAYS

    def output_atom(self, symbol: Symbol, atom: int) -> None:
        self.shown.append((symbol, atom or _FACT))

    def theory_term_number(self, term: int, number: int) -> None:
        self._terms[term] = number

    def theory_term_string(self, term: int, name: str) -> None:
        if name == "-":
            self._minus = term

    def theory_term_compound(self, term: int, name: int, arguments: Sequence[int]) -> None:
        self._terms[term] = self._terms[arguments[0]] * (-1 if name == self._minus else 1)

    def theory_atom(self, atom: int, term: int, _: Sequence[int]) -> None:
        self.program.given[atom] = self._terms[term]


_FACT = 2**32  # Past every atom of clingo's, which has no number for a fact.


def _only(choice: bool, head: Sequence[int]) -> int:
    if choice or len(head) != 1:
        raise SolverError("the ground rules do not have one meaning on each trace")
    return head[0]


class _Asker:
    """The `@ask` of rewritten rules."""

    def __init__(
        self, names: NodeNames, questions: Sequence[Question], evaluator: Evaluator
    ) -> None:
        self._names, self._questions, self._evaluator = names, questions, evaluator
        self._nodes: dict[Symbol, Node] = {}
        self._symbols: dict[Node, Symbol] = {}
        self._replies: dict[tuple[Symbol, ...], list[Symbol]] = {}
        self.answers: dict[tuple[int, tuple[Node, ...]], list[Answer]] = {}

    def ask(self, *arguments: Symbol) -> list[Symbol]:
        reply = self._replies.get(arguments)
        if reply is None:
            number, inputs = arguments[0].number, tuple(map(self.node, arguments[1:]))
            question = self._questions[number]
            answers = self.answers[number, inputs] = self._evaluator.answers(question, inputs)
            reply = self._replies[arguments] = [
                clingo.Tuple_([*map(self._symbol, [condition] * question.conditional + outputs)])
                for condition, outputs in answers
            ]
        return reply

    def node(self, symbol: Symbol) -> Node:
        node = self._nodes.get(symbol)
        if node is None:
            kind = symbol.type
            if kind == SymbolType.Number:
                node = symbol.number
            elif kind == SymbolType.String:
                node = symbol.string
            else:
                arguments = symbol.arguments
                node = self._names.nodes[arguments[0].number] if arguments else symbol.name
            self._nodes[symbol] = node
        return node

    def _symbol(self, node: Node) -> Symbol:
        symbol = self._symbols.get(node)
        if symbol is None:
            number = self._names.number(node)
            if number is not None:
                symbol = clingo.Function("node", [clingo.Number(number)])
            elif isinstance(node, int):
                symbol = clingo.Number(node)
            else:
                name = str(node)
                symbol = clingo.Function(name) if is_identifier(name) else clingo.String(name)
            self._symbols[node] = symbol
        return symbol
