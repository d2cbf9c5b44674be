"""Small specs for the tests of the reader, and ways to look at what it made of them."""

from textwrap import dedent, indent

import pytest

from pycause.errors import SpecError
from pycause.spec.model import Bind, Construct, Destruct, Literal, Operation, Variable
from pycause.spec.reading import read_text
from pycause.spec.values import show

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
        case Destruct(destructor, arguments):
            name = destructor.name
        case Construct(name, arguments) | Operation(name, arguments):
            pass
    return f"{name}({' '.join(map(written, arguments))})"


def meaning(spec):
    """All of a spec but its spelling and its places."""

    def program(statements):
        return statements and [s._replace(text="", location=None) for s in statements]

    return (
        spec.name,
        spec.constants,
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


def assert_refused(marked, message, **options):
    """Reading fails with the message, at the place that MARK stands before."""
    marked = dedent(marked)
    with pytest.raises(SpecError) as caught:
        read_text(marked.replace(MARK, ""), **options)
    assert message in caught.value.message
    assert caught.value.location.offset == marked.index(MARK)
