"""From the user's text, through clingo's parser, to rules in normal form."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import count
from operator import add, mul, neg, sub

from clingo import SymbolType, ast
from clingo.ast import AST, ASTType

from pycause.errors import RuleError
from pycause.language.limits import MAX_INTEGER_BITS
from pycause.language.numbers import number_of, value_of
from pycause.language.source import Location
from pycause.language.values import compound
from pycause.rules.calculation import INFIMUM, SUPREMUM
from pycause.rules.lexing import MAX_TERM_DEPTH, RENAMED, STARTS_A_COMMENT, TOO_DEEP, Lexed
from pycause.rules.normal_form import (
    DIVIDE,
    MIRRORED,
    Aggregate,
    Atom,
    Comparison,
    Computation,
    Constant,
    Element,
    Function,
    Literal,
    Negation,
    Part,
    Predicate,
    Rule,
    Term,
    Variable,
    is_named,
    terms_of,
    variables,
)

# Indexed by clingo's enumerations.
_COMPARISONS = (">", "<", "<=", ">=", "!=", "=")
_UNARY = ("neg", "~", "abs")
_BINARY = ("^", "?", "&", "+", "-", "*", "/", "\\", "**")
_AGGREGATES = ("count", "sum", "sum+", "min", "max")

_OPPOSITE = {">": "<=", "<": ">=", "<=": ">", ">=": "<", "!=": "=", "=": "!="}
_FOLDED: dict[str, Callable[..., int]] = {"neg": neg, "+": add, "-": sub, "*": mul}
_REFUSED_HEADS = {
    ASTType.Aggregate: "choice rules",
    ASTType.HeadAggregate: "choice rules",
    ASTType.Disjunction: "disjunctions and conditions in a head",
    ASTType.TheoryAtom: "theory atoms",
}
_ANYTHING = Constant(compound("#_", (0,)))  # Stands for `_` in the tuple of a negated atom.


def parse(texts: Sequence[Lexed]) -> tuple[list[list[Rule]], set[Predicate]]:
    """The rules of each text, and the predicates that `#defined` declares."""
    parsed = [(text, _statements(text)) for text in texts]
    constants: dict[str, tuple[Lexed, AST]] = {}
    declared = set()
    for text, statements in parsed:
        for statement in statements:
            if statement.ast_type == ASTType.Defined:
                declared.add(("-" * (not statement.positive) + statement.name, statement.arity))
            elif statement.ast_type == ASTType.Definition:
                if statement.name in constants:
                    where = text.locate(statement.location.begin.column)
                    raise RuleError(f"`#const {statement.name}` is defined twice", where)
                constants[statement.name] = (text, statement.value)
    rules = [
        [
            _Reader(text, constants).rule(variant)
            for statement in statements
            if statement.ast_type == ASTType.Rule
            for variant in statement.unpool()
        ]
        for text, statements in parsed
    ]
    return rules, declared


def _statements(text: Lexed) -> list[AST]:
    statements: list[AST] = []
    messages: list[str] = []
    try:
        ast.parse_string(text.text, statements.append, logger=lambda _, said: messages.append(said))
    except RuntimeError:
        for where, slip in text.slips:
            if STARTS_A_COMMENT in slip:
                raise RuleError(slip, where) from None
        place = re.match(r"<string>:(\d+):(\d+)", messages[0] if messages else "")
        if place is None or place.group(1) != "1":
            message = "this rule is not finished; each rule ends with a full stop"
            raise RuleError(message, text.locate(len(text.text))) from None
        column = int(place.group(2))
        found = text.original(column, column + 1)
        message = f"unexpected `{found}` in a rule" if found else "this rule stops too early"
        if found == ":-":
            message += "; does the rule before it end with a full stop?"
        raise RuleError(message, text.locate(column)) from None
    return statements


class _Reader:
    """Reads one rule. `hoisted` receives the arithmetic taken out of a literal's terms."""

    def __init__(self, text: Lexed, constants: dict[str, tuple[Lexed, AST]]) -> None:
        self._text = text
        self._constants = constants
        self._numbers = count()
        self._expanding: list[str] = []
        self._depth = self._fractions_read = 0
        # The result of arithmetic is, unlike `_`, the same variable inside a negation and out.
        self._result_name = "Value#"

    def _at(self, node: AST) -> Location:
        return self._text.locate(node.location.begin.column)

    def _written(self, node: AST) -> str:
        return self._text.original(node.location.begin.column, node.location.end.column)

    def _refuse(self, what: str, node: AST) -> RuleError:
        message = f"{what} are refused: rules must have one meaning on each trace"
        return RuleError(message, self._at(node))

    def rule(self, rule: AST) -> Rule:
        head = rule.head
        if head.ast_type in _REFUSED_HEADS:
            raise self._refuse(_REFUSED_HEADS[head.ast_type], rule)
        if head.sign != ast.Sign.NoSign or head.atom.ast_type != ASTType.SymbolicAtom:
            raise self._refuse("constraints (write `violation :- ...` instead)", rule)
        parts = [Part(self._written(each), self._literals([each])) for each in rule.body]
        hoisted: list[Literal] = []
        atom = self._atom(head.atom.symbol, hoisted)
        return Rule(atom, (*parts, Part("", tuple(hoisted))), self._written(rule))

    def _literals(self, nodes: Iterable[AST]) -> tuple[Literal, ...]:
        literals: list[Literal] = []
        for node in nodes:
            literals += self._literal(node, literals)
        return tuple(literals)

    def _literal(self, node: AST, hoisted: list[Literal]) -> tuple[Literal, ...]:
        if node.ast_type == ASTType.ConditionalLiteral:
            inner = list(self._literals(node.condition))
            in_head: list[Literal] = []
            head = self._literal(node.literal, in_head)
            if any(isinstance(each, Computation) and each.operator == ".." for each in in_head):
                raise RuleError("move this interval into the condition, after `:`", self._at(node))
            fails = Negation((*in_head, *head), conditional=True)
            return (Negation((*inner, fails), conditional=True),)
        atom = node.atom
        literals: tuple[Literal, ...]
        kind = atom.ast_type
        if kind == ASTType.TheoryAtom:
            raise self._refuse("theory atoms", node)
        if kind == ASTType.SymbolicAtom:
            literals = (self._atom(atom.symbol, hoisted),)
        elif kind == ASTType.Comparison and node.sign == ast.Sign.Negation and len(atom.guards) > 1:
            return (self._broken_chain(atom),)
        elif kind == ASTType.Comparison:
            terms = [
                self._term(each, hoisted) for each in (atom.term, *(g.term for g in atom.guards))
            ]
            literals = tuple(
                Comparison(_COMPARISONS[guard.comparison], (terms[at], terms[at + 1]))
                for at, guard in enumerate(atom.guards)
            )
        elif kind == ASTType.BooleanConstant:
            literals = () if atom.value else (Negation(()),)
        else:
            literals = (self._aggregate(atom, hoisted),)
        for _ in range(node.sign):  # Once for `not`, twice for `not not`.
            literals = (_negated(literals),)
        return literals

    def _broken_chain(self, chain: AST) -> Literal:
        """`not a < b < c`: one link fails, even if the terms of another are undefined."""
        terms, ways = [chain.term, *(guard.term for guard in chain.guards)], []
        outside, self._result_name = self._result_name, "_"
        for at, guard in enumerate(chain.guards):
            way: list[Literal] = []
            sides = self._term(terms[at], way), self._term(terms[at + 1], way)
            way.append(Comparison(_OPPOSITE[_COMPARISONS[guard.comparison]], sides))
            ways.append(_negated(tuple(way)))
        self._result_name = outside
        return Negation(tuple(ways))

    def _atom(self, symbol: AST, hoisted: list[Literal]) -> Atom:
        if symbol.ast_type == ASTType.UnaryOperation:
            atom = self._atom(symbol.argument, hoisted)
            return atom._replace(name=atom.name[1:] if atom.name[0] == "-" else "-" + atom.name)
        if symbol.name.startswith(RENAMED):
            raise RuleError("the name of a predicate starts with one of a to z", self._at(symbol))
        arguments = tuple(self._term(each, hoisted) for each in symbol.arguments)
        return Atom(symbol.name, arguments, self._at(symbol))

    def _aggregate(self, node: AST, hoisted: list[Literal]) -> Aggregate:
        guards = []
        if left := node.left_guard:
            guards.append((MIRRORED[_COMPARISONS[left.comparison]], self._term(left.term, hoisted)))
        if right := node.right_guard:
            guards.append((_COMPARISONS[right.comparison], self._term(right.term, hoisted)))
        is_set = node.ast_type == ASTType.Aggregate
        elements = []
        for index, element in enumerate(node.elements):
            body = list(self._literals(element.condition))
            if is_set:
                computed: list[Literal] = []
                counted = self._literal(element.literal, computed)
                terms = _identity(counted, computed, index)
                body += [*computed, *counted]
            else:
                terms = tuple(self._term(each, body) for each in element.terms)
            elements.append(Element(terms, tuple(body)))
        function = "count" if is_set else _AGGREGATES[node.function]
        return Aggregate(function, tuple(elements), tuple(guards), self._at(node))

    def _fresh(self, node: AST) -> Variable:
        return Variable(f"_{next(self._numbers)}", self._at(node))

    def _term(self, node: AST, hoisted: list[Literal]) -> Term:
        self._depth += 1
        if self._depth > MAX_TERM_DEPTH:
            raise RuleError(TOO_DEEP, self._at(node))
        kind = node.ast_type
        term: Term
        if kind == ASTType.Variable:
            term = self._fresh(node) if node.name == "_" else Variable(node.name, self._at(node))
        elif kind == ASTType.SymbolicTerm:
            term = self._symbol(node, hoisted)
        elif kind == ASTType.Function:
            term = self._function(node, hoisted)
        else:
            term = self._operation(node, hoisted)
        self._depth -= 1
        return term

    def _function(self, node: AST, hoisted: list[Literal]) -> Term:
        name = self._text.function_name(node.name)
        if name and not node.arguments:
            return self._name(name, node, hoisted)
        arguments = tuple(self._term(each, hoisted) for each in node.arguments)
        values = tuple(each.value for each in arguments if isinstance(each, Constant))
        if len(values) == len(arguments):
            return Constant(compound(name, values))
        return Function(name, arguments)

    def _operation(self, node: AST, hoisted: list[Literal]) -> Term:
        """A constant if it folds, else a variable that a hoisted literal computes."""
        kind = node.ast_type
        if kind == ASTType.UnaryOperation:
            operator, sides = _UNARY[node.operator_type], [node.argument]
        else:
            operator = ".." if kind == ASTType.Interval else _BINARY[node.operator_type]
            sides = [node.left, node.right]
        fractions_before = self._fractions_read
        operands = tuple(self._term(each, hoisted) for each in sides)
        numbers = [
            t.value for t in operands if isinstance(t, Constant) and isinstance(t.value, int)
        ]
        if operator in _FOLDED and len(numbers) == len(operands):
            folded = _FOLDED[operator](*numbers)
            if folded.bit_length() <= MAX_INTEGER_BITS:
                return Constant(folded)
        if operator == "neg" and node.argument.ast_type == ASTType.SymbolicTerm:
            fraction = number_of(operands[0].value) if isinstance(operands[0], Constant) else None
            if fraction is not None:
                return Constant(value_of(-fraction))
        if operator in ("/", "\\") and operands[1] == Constant(0):
            raise RuleError("this divides by zero, so the rule could never apply", self._at(node))
        if operator == "/" and self._fractions_read > fractions_before:
            operator = DIVIDE
        result = Variable(f"{self._result_name}{next(self._numbers)}", self._at(node))
        hoisted.append(Computation(operator, result, operands, result.location))
        return result

    def _symbol(self, node: AST, hoisted: list[Literal]) -> Term:
        symbol = node.symbol
        if symbol.type == SymbolType.Number:
            return Constant(symbol.number)
        if symbol.type == SymbolType.String:
            self._fractions_read += int(symbol.string) in self._text.fractions
            return Constant(self._text.literals[int(symbol.string)])
        if symbol.type == SymbolType.Function:
            return (
                self._name(self._text.function_name(symbol.name), node, hoisted)
                if symbol.name
                else Constant(compound("", ()))
            )
        return Constant(INFIMUM if symbol.type == SymbolType.Infimum else SUPREMUM)

    def _name(self, name: str, node: AST, hoisted: list[Literal]) -> Term:
        if name not in self._constants:
            return Constant(name)
        if name in self._expanding:
            raise RuleError(f"`#const {name}` is defined in terms of itself", self._at(node))
        text, (self._text, value) = self._text, self._constants[name]
        self._expanding.append(name)
        term = self._term(value, hoisted)
        self._text = text
        self._expanding.pop()
        return term


def _negated(literals: tuple[Literal, ...]) -> Literal:
    if len(literals) == 1 and isinstance(literals[0], Comparison):
        return Comparison(_OPPOSITE[literals[0].operator], literals[0].arguments)
    return Negation(literals)


def _identity(
    literals: tuple[Literal, ...], computed: list[Literal], index: int, sign: int = 0
) -> tuple[Term, ...]:
    """The tuple by which `{ literal : ... }` tells what it counts apart."""
    first = literals[0] if len(literals) == 1 else None
    if isinstance(first, Atom):
        arguments = map(_projected, first.arguments) if sign else first.arguments
        return (Constant(sign), Constant(first.name), *arguments)
    if isinstance(first, Negation) and first.body:
        return _identity(first.body, computed, index, sign + 1)
    found = variables(terms_of([*computed, *literals], nested=True))
    written = {each.name: each for each in found if is_named(each) and "#" not in each.name}
    return (Constant(-1), Constant(index), *written.values())


def _projected(term: Term) -> Term:
    if isinstance(term, Function):
        return Function(term.name, tuple(map(_projected, term.arguments)))
    return _ANYTHING if isinstance(term, Variable) and not is_named(term) else term
