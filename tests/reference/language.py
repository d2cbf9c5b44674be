"""Reads terms and statements with Python's own parser. It expects well-formed text."""

import ast
import re
from copy import copy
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

    # literal, variable, construct, destruct or operator; in patterns also bind and any;
    # and cell, member, size or entry for a read of the store that `name` names.
    kind: str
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
    line: int | None = None  # Only an action has one.
    pattern: Term = ANY
    terms: tuple = ()
    store: str | None = None
    peer: Term = ANY  # On a buffered network, a send's `to` or a receive's `from`.
    meant: Term = ANY  # On a synchronous one, a send's `to`.
    guard: tuple = ()  # The condition of a `case`, if it has one.

    @cached_property
    def parts(self):
        tops = (self.peer, self.pattern, *self.terms, *self.guard)
        return [part for top in tops for part in top.walk()]

    @cached_property
    def binds(self):
        patterns = (self.peer, self.pattern) if self.kind == "recv" else (self.pattern,)
        return [part.name for top in patterns for part in top.walk() if part.kind == "bind"]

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

    def __init__(self, names, destructors, stores=(), groups=(), buffered=False):
        self.names = names
        self.destructors = destructors
        self.stores = stores
        self.groups = groups
        self.buffered = buffered
        self.items = {}  # What the variable of each `for` around stands for.
        self.variables = frozenset()
        self.line = 0

    def term(self, node):
        def apply(kind, name, nodes):
            return Term(kind, name, tuple(map(self.term, nodes)))

        match node:
            case ast.Name(id=name) if name in self.variables:
                return Term("variable", name)
            case ast.Name(id=name) if name in self.items:
                return self.items[name]
            case ast.Name(id=name) if name in self.stores and name not in self.names:
                return Term("cell", name)
            case ast.Name(id=name):
                return literal(self.names[name])
            case ast.Subscript(value=ast.Name(id=name)):
                return apply("entry", name, [node.slice])
            case ast.Call(func=ast.Name(id="size"), args=[ast.Name(id=name), *shapes]):
                if name in self.groups:
                    return literal(len(self.groups[name]))
                return Term("size", name, tuple(map(copy(self).pattern, shapes)))
            case ast.Compare(ops=[ast.NotIn()]):
                inside = ast.Compare(node.left, [ast.In()], node.comparators)
                return apply("operator", "not", [inside])
            case ast.Compare(ops=[ast.In()], comparators=[ast.Name(id=name)]):
                if name in self.groups:
                    members = map(literal, self.groups[name])
                    return Term("operator", "among", (self.term(node.left), *members))
                return apply("member", name, [node.left])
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
            case ast.Name(id=name) if name not in {*self.variables, *self.names, *self.items}:
                self.variables |= {name}
                return Term("bind", name)
            case ast.Tuple():
                return Term("construct", "", tuple(map(self.pattern, node.elts)))
            case ast.Call():
                return Term("construct", node.func.id, tuple(map(self.pattern, node.args)))
        return self.term(node)

    def test(self, text):
        """The condition of an assert, an `if` or a `while`."""
        subject, _, shape = text.partition(" matches ")
        term = self.term(expression(subject))
        pattern = self.pattern(expression(shape)) if shape else literal("true")
        return Statement("assert", None, pattern, (term,))

    def statement(self, text):
        if text.startswith("assert "):
            return self.test(text.removeprefix("assert "))
        number, shape, text = ACTION.fullmatch(text).groups()
        self.line = int(number) if number else self.line + 1
        node = expression(text)
        kind, terms, store = self.action(node)
        peer = self.peer(kind, node)
        pattern = self.pattern(expression(shape)) if shape else ANY
        return Statement(kind, self.line, pattern, terms, store, **peer)

    def statements(self, text):
        """One statement, or one for each member of the group that it sends to."""
        found = re.fullmatch(r"send\((\w+),(.*)", text)
        if found and found[1] in self.groups:
            return [self.statement(f"send({name},{found[2]}") for name in self.groups[found[1]]]
        return [self.statement(text)]

    def peer(self, kind, node):
        if kind == "recv" and node.args and self.buffered:
            return {"peer": self.pattern(node.args[0])}
        if kind != "send" or len(node.args) < 2:
            return {}
        if self.buffered:
            return {"peer": self.term(node.args[0])}
        try:
            return {"meant": self.term(node.args[0])}
        except KeyError:  # It is not evaluated, so it need not have a meaning.
            return {}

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
