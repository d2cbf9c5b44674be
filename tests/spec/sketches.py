"""Small specs for the tests of the reader, and ways to look at what it made of them."""

from textwrap import dedent, indent

import pytest

from pycause.errors import SpecError
from pycause.language.source import Location
from pycause.language.syntax import (
    Bind,
    Construct,
    Destruct,
    Literal,
    Operation,
    Statement,
    StoreRead,
    Variable,
)
from pycause.language.values import show
from pycause.spec.reading import read_text

HEAD = """\
constants: [acct]
functions: ["seal(a, b)", "unseal(seal(a, b), b) = a"]
threads:
  B: {program: ""}
  A:
    knows: [pwd, {mem: "hash(pwd)"}]
    store: {cell: 0, set: [], table: {}}
    program: |
      0: (a, b, c) = recv()
"""
MARK = "§"


def with_program(text):
    return HEAD + indent(text, " " * 6) + "\n"


def with_blocks(text, network="synchronous"):
    """A spec in which A runs the text. It has a group, messages, and a store of each kind."""
    return (
        f"network: {network}\nmessages: [pay(amount), shutdown]\nthreads:\n"
        "  G: {members: 2, program: ''}\n  A:\n    knows: {two: 2, pair: (G2, G1)}\n"
        "    store: {n: 0, done: false, seen: [], table: {}}\n    program: |\n"
        + indent(text, " " * 6)
        + "\n"
    )


def sketch(program):
    """A program on one line, with each arm's body in braces."""
    return "; ".join(map(_sketch, program))


def _sketch(part):
    if isinstance(part, Statement):
        words = [part.kind, part.store, part.peer and f"@{part.peer}", *map(written, part.terms)]
    elif part.kind == "each":
        [(each, body)] = part.arms
        words = [_sketch(each), f"{{{sketch(body)}}}"]
    else:
        arms = (f"{{{_sketch(t) + ': ' if t else ''}{sketch(body)}}}" for t, body in part.arms)
        words = [part.kind, *arms]
    return " ".join(filter(None, words))


def statement(text):
    return read_text(with_program(text)).threads["A"].program[-1]


def written(term):
    """A term in prefix form: `$x` is compared or read, `?x` is bound."""
    match term:
        case None:
            return None
        case Literal(value):
            return show(value)
        case Variable(name):
            return f"${name}"
        case Bind(name):
            return f"?{name or ''}"
        case StoreRead(kind, store, arguments):
            name = f"{kind}:{store}"
        case Destruct(destructor, arguments):
            name = destructor.name
        case Construct(name, arguments) | Operation(name, arguments):
            pass
    return f"{name}({' '.join(map(written, arguments))})"


def meaning(spec):
    """All of a spec but its spelling and its places."""

    def program(statements):
        return statements and list(map(bare, statements))

    def bare(statement):
        if isinstance(statement, Statement):
            return statement._replace(text="", location=None)
        return statement.kind, [(t and bare(t), program(body)) for t, body in statement.arms]

    return (
        spec.name,
        spec.constants,
        (spec.buffered, spec.groups, spec.messages),
        spec.constructors,
        spec.destructors,
        {
            name: (
                program(t.program),
                program(t.norm),
                t.knows,
                t.cells,
                t.sets,
                t.tables,
                t.domains,
            )
            for name, t in spec.threads.items()
        },
        spec.log and [label.ends for label in spec.log],
        [
            [text.text.split() for text in texts]
            for texts in (spec.property.bodies, spec.property.rules)
        ],
    )


def assert_warned(marked, message):
    """Reading gives one warning, with the message, at the place that MARK stands before."""
    marked = dedent(marked)
    spec = read_text(marked.replace(MARK, ""))
    (warning,) = spec.warnings
    assert warning.startswith(f"{Location(spec.location.source, marked.index(MARK))}: ")
    assert message in warning


def assert_refused(marked, message, **options):
    """Reading fails with the message, at the place that MARK stands before."""
    marked = dedent(marked)
    with pytest.raises(SpecError) as caught:
        read_text(marked.replace(MARK, ""), **options)
    assert message in caught.value.message
    assert caught.value.location.offset == marked.index(MARK)
