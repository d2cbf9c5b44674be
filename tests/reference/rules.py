"""Asks plain clingo whether the user's rules derive `violation` from the facts of a trace."""

import re
from functools import cached_property

import clingo
from clingo import ast

from tests.reference.values import HOLE, Fresh, in_asp, subterms

VIOLATION = clingo.Function("violation")


def nodes(node):
    yield node
    for key in node.child_keys:
        child = getattr(node, key)
        for each in [child] if isinstance(child, ast.AST) else child or ():
            yield from nodes(each)


def from_symbol(symbol):
    if symbol.type == clingo.SymbolType.Number:
        return symbol.number
    if symbol.type == clingo.SymbolType.String:
        return symbol.string
    if symbol.type != clingo.SymbolType.Function:
        return HOLE
    if symbol.name and not symbol.arguments:
        return symbol.name
    return (symbol.name, *map(from_symbol, symbol.arguments))


def may_match(shape, value):
    """Whether the value has the shape, now or after its fresh atoms are replaced."""
    if shape is HOLE or isinstance(value, Fresh):
        return True
    if isinstance(shape, tuple) and isinstance(value, tuple):
        return len(shape) == len(value) and all(map(may_match, shape, value))
    return shape == value


class Rules:
    def __init__(self, text):
        # The one change that the definition asks for: "acct" means acct.
        self.text = re.sub(r'"([^"\\]*)"', lambda found: in_asp(found[1]), text)
        self.constants = re.findall(r"#const\s+(\w+)", text)
        self.numeric = bool(re.search(r"[<>+*/\\]|\.\.|[^:]-|#(sum|min|max)", text))
        self.answers = {}
        self.visibility = {}

    def shape(self, term):
        if term.ast_type == ast.ASTType.SymbolicTerm:
            value = from_symbol(term.symbol)
            return HOLE if value in self.constants else value
        if term.ast_type == ast.ASTType.Function:
            return (term.name, *map(self.shape, term.arguments))
        return HOLE

    @cached_property
    def _shapes(self):
        statements = []
        ast.parse_string(self.text, statements.append)
        atoms, terms = [], []
        for node in (n for s in statements for part in s.unpool() for n in nodes(part)):
            kind = node.ast_type
            if kind == ast.ASTType.SymbolicAtom:
                atoms.append(self.shape(node.symbol))
            elif kind in (ast.ASTType.Function, ast.ASTType.SymbolicTerm):
                terms.append(self.shape(node))
        return atoms, subterms(term for term in terms if term not in atoms)

    @property
    def terms(self):
        """The terms in the rules, with a HOLE for each variable."""
        return [term for term in self._shapes[1] if term is not HOLE]

    def visible(self, facts):
        """The facts that some atom of the rules may match. The others cannot matter."""
        for fact in facts:
            if fact not in self.visibility:
                self.visibility[fact] = any(may_match(atom, fact) for atom in self._shapes[0])
        return [fact for fact in facts if self.visibility[fact]]

    def violated(self, facts):
        key = frozenset(facts)
        if key not in self.answers:
            control = clingo.Control(["--warn=none"])
            control.add("base", [], self.text + "".join(f"\n{in_asp(fact)}." for fact in facts))
            control.ground([("base", [])])
            with control.solve(yield_=True) as models:
                (self.answers[key],) = (model.contains(VIOLATION) for model in models)
        return self.answers[key]
