"""Reads a program into a list of statements and blocks."""

import ast
import re
from dataclasses import replace
from typing import NamedTuple

from tests.reference.language import Statement, expression, literal

EXITS = ("break", "continue", "stop")
HEADER = re.compile(r"(if|elif|else|match|case|for|while|loop)\b ?(.*):")


class Block(NamedTuple):
    """Each arm is (test, body). An `else` has no test, and a `for` has an arm for each item."""

    kind: str  # if, match, while or for.
    arms: tuple


def has_block(program):
    return any(isinstance(node, Block) for node in program)


def statements_in(body):
    """Every statement at any depth, but not the tests of blocks."""
    for node in body:
        if isinstance(node, Block):
            for _, inner in node.arms:
                yield from statements_in(inner)
        else:
            yield node


def outline(lines):
    """Each line that is indented least, with the outline of the lines under it."""
    groups = []
    for depth, text in lines:
        if depth == lines[0][0]:
            groups.append((text, []))
        else:
            groups[-1][1].append((depth, text))
    return [(text, outline(under)) for text, under in groups]


def read_program(scope, source):
    lines = source.splitlines() if isinstance(source, str) else source
    bare = [re.match(r'(?:"[^"]*"|(?!//)[^#"])*', line)[0].rstrip() for line in lines]
    lines = [(len(line) - len(line.lstrip()), line.lstrip()) for line in bare if line]
    if any(HEADER.fullmatch(text) for _, text in lines):
        return read_body(scope, outline(lines))
    return [statement for _, text in lines for statement in scope.statements(text)]


def read_body(scope, entries):
    body, entries = [], list(entries)
    while entries:
        text, under = entries.pop(0)
        header = HEADER.fullmatch(text)
        if not header:
            body += [Statement(text)] if text in (*EXITS, "pass") else scope.statements(text)
        elif header[1] == "if":
            arms = [(header[2], under)]
            while entries and re.match(r"elif |else:", entries[0][0]):
                text, under = entries.pop(0)
                arms.append((HEADER.fullmatch(text)[2], under))
            body.append(read_arms(scope, "if", arms))
        elif header[1] == "match":
            arms = [(f"{header[2]} matches {HEADER.fullmatch(c)[2]}", arm) for c, arm in under]
            body.append(read_arms(scope, "match", arms))
        elif header[1] == "for":
            body.append(read_for(scope, header[2], under))
        else:
            keyword = {"while": header[2], "loop": "true"}
            body.append(read_arms(scope, "while", [(keyword[header[1]], under)]))
    return body


def goes_on(body):
    """Whether the body can reach its end, as far as its text shows."""
    for node in body:
        if node.kind in EXITS:
            return False
        if node.kind == "if" and not node.arms[-1][0] and not any(goes_on(b) for _, b in node.arms):
            return False
    return True


def read_arms(scope, kind, texts):
    outside, arms, lasting = scope.variables, [], []
    for text, under in texts:
        text, _, guard = text.partition(" if ") if kind == "match" else (text, "", "")
        test = scope.test(text) if text else None
        if guard:
            test = replace(test, guard=(scope.term(expression(guard)),))
        body = read_body(scope, under)
        if goes_on(body):
            bound = {n for s in statements_in(body) if s.kind != "assert" for n in s.binds}
            lasting.append(bound & scope.variables)
        arms.append((test, body))
        scope.variables = outside
    if arms[-1][0] is None and lasting:
        scope.variables |= set.intersection(*lasting)
    return Block(kind, tuple(arms))


def read_for(scope, text, under):
    name, _, source = text.partition(" in ")
    match expression(source):
        case ast.Name(id=group):
            items = [literal(member) for member in scope.groups[group]]
        case ast.Call(args=bounds):
            items = [literal(number) for number in range(*map(ast.literal_eval, bounds))]
        case written:
            items = [scope.term(element) for element in written.elts]
    outside, around, passes = scope.variables, scope.items, []
    for item in items:
        scope.items = around | {name: item}
        passes.append((Statement("item", terms=(item,)), read_body(scope, under)))
        scope.variables = outside
    scope.items = around
    return Block("for", tuple(passes))
