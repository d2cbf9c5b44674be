"""Reads terms and statements with Python's own parser. It expects well-formed text."""

import ast
import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

CONSTRUCTORS = {"pk": 1, "sk": 1, "enc": 2, "senc": 2, "sig": 2, "hash": 1}
DESTRUCTORS = (
    "dec(sk(x), enc(pk(x), m)) = m",
    "sdec(k, senc(k, m)) = m",
    "verify(pk(x), sig(sk(x), m)) = m",
)
STORE_ACTIONS = ("read", "write", "insert", "delete", "contains", "put", "lookup")
ACTION = re.compile(r"(?:(\d+): )?(?:(.*?) = )?(.*)")
OPERATORS = {
    **{ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/", ast.Mod: "%"},
    **{ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="},
    **{ast.And: "and", ast.Or: "or"},
}


class Term(NamedTuple):
    """A term or a pattern."""

    kind: str  # literal, variable, construct, destruct or operator; in patterns also bind and any.
    name: object = None
    arguments: tuple = ()

    def walk(self):
        yield self
        for argument in self.arguments:
            yield from argument.walk()


ANY = Term("any")


@dataclass(frozen=True)
class Statement:
    kind: str
    line: int | None  # None for an assert.
    pattern: Term
    terms: tuple
    store: str | None = None

    @cached_property
    def parts(self):
        return [part for top in (self.pattern, *self.terms) for part in top.walk()]

    @cached_property
    def binds(self):
        return [part.name for part in self.parts if part.kind == "bind"]

    @cached_property
    def uses(self):
        return [part.name for part in self.parts if part.kind == "variable"]


def expression(text):
    return ast.parse(str(text).strip(), mode="eval").body


def literal(value):
    if isinstance(value, tuple):
        return Term("construct", value[0], tuple(map(literal, value[1:])))
    return Term("literal", value)


def ground(text):
    """A value as written in `knows`, `store` or `domains`, where every name is an atom."""

    def value(node):
        if isinstance(node, ast.Name):
            return node.id
        if isinstance(node, ast.Tuple):
            return ("", *map(value, node.elts))
        if isinstance(node, ast.Call):
            return (node.func.id, *map(value, node.args))
        return ast.literal_eval(node)

    return value(expression(text))


def read_functions(declarations):
    """The arity of each constructor, and each destructor's (pattern, result)."""
    constructors, destructors = dict(CONSTRUCTORS), {}
    for declaration in (*DESTRUCTORS, *declarations):
        left, _, right = declaration.removeprefix("private ").partition("=")
        call = expression(left)
        if right:
            scope = Scope({}, destructors)
            arguments = scope.pattern(ast.Tuple(call.args))
            destructors[call.func.id] = (arguments, scope.term(expression(right)))
        else:
            constructors[call.func.id] = len(call.args)
    return constructors, destructors


class Scope:
    """Reads one program from top to bottom, remembering which names have a meaning."""

    def __init__(self, names, destructors):
        self.names = names
        self.destructors = destructors
        self.variables = frozenset()
        self.line = 0

    def term(self, node):
        def apply(kind, name, nodes):
            return Term(kind, name, tuple(map(self.term, nodes)))

        match node:
            case ast.Name(id=name) if name in self.variables:
                return Term("variable", name)
            case ast.Name(id=name):
                return literal(self.names[name])
            case ast.Constant() | ast.UnaryOp(op=ast.USub()):
                return literal(ast.literal_eval(node))
            case ast.Tuple():
                return apply("construct", "", node.elts)
            case ast.Call(func=ast.Name(id="at_least" | "count" as name)):
                return apply("operator", name, node.args)
            case ast.Call(func=ast.Name(id=name)):
                kind = "destruct" if name in self.destructors else "construct"
                return apply(kind, name, node.args)
            case ast.UnaryOp(op=ast.Not()):
                return apply("operator", "not", [node.operand])
            case ast.BinOp():
                return apply("operator", OPERATORS[type(node.op)], [node.left, node.right])
            case ast.BoolOp():
                return apply("operator", OPERATORS[type(node.op)], node.values)
            case ast.IfExp():
                return apply("operator", "if", [node.test, node.body, node.orelse])
            case ast.Compare():
                sides = [node.left, *node.comparators]
                links = tuple(
                    apply("operator", OPERATORS[type(op)], sides[i : i + 2])
                    for i, op in enumerate(node.ops)
                )
                return links[0] if len(links) == 1 else Term("operator", "and", links)
        raise SyntaxError(ast.unparse(node))

    def pattern(self, node):
        match node:
            case ast.Name(id="_"):
                return ANY
            case ast.Name(id=name) if name not in self.variables and name not in self.names:
                self.variables |= {name}
                return Term("bind", name)
            case ast.Tuple():
                return Term("construct", "", tuple(map(self.pattern, node.elts)))
            case ast.Call():
                return Term("construct", node.func.id, tuple(map(self.pattern, node.args)))
        return self.term(node)

    def statement(self, text):
        if text.startswith("assert "):
            subject, _, shape = text.removeprefix("assert ").partition(" matches ")
            term = self.term(expression(subject))
            pattern = self.pattern(expression(shape)) if shape else literal("true")
            return Statement("assert", None, pattern, (term,))
        number, shape, text = ACTION.fullmatch(text).groups()
        self.line = int(number) if number else self.line + 1
        kind, terms, store = self.action(expression(text))
        pattern = self.pattern(expression(shape)) if shape else ANY
        return Statement(kind, self.line, pattern, terms, store)

    def action(self, node):
        name = node.func.id if isinstance(node, ast.Call) else None
        if name in ("new", "recv"):
            return name, (), None
        if name == "send":
            parts = node.args[1:] if len(node.args) > 1 else node.args
            return name, (self.term(parts[0] if len(parts) == 1 else ast.Tuple(parts)),), None
        if name == "event":
            (mark,) = node.args
            return (
                name,
                (literal(mark.id) if isinstance(mark, ast.Name) else self.term(mark),),
                None,
            )
        if name in STORE_ACTIONS:
            return name, tuple(map(self.term, node.args[1:])), node.args[0].id
        return "compute", (self.term(node),), None

    def program(self, source):
        lines = source.splitlines() if isinstance(source, str) else source
        bare = (re.match(r'(?:"[^"]*"|(?!//)[^#"])*', line)[0].strip() for line in lines)
        return [self.statement(line) for line in bare if line]
