"""Whether programs are alike, and whether a norm can be laid over a program."""

from tests.reference.blocks import Block, has_block
from tests.reference.language import Statement
from tests.reference.sets import subsets

VARIABLES = ("variable", "bind", "any")


def flattened(body):
    """The statements and tests in order, with marks where each block and arm begins and ends."""
    for node in body:
        if isinstance(node, Block):
            yield Statement(node.kind)
            for test, inner in node.arms:
                yield from (Statement("arm"), test or Statement("else"), *flattened(inner))
            yield Statement("end")
        else:
            yield node


def skeleton(statements):
    """The statements with variables numbered by first use."""
    numbers, tokens = {}, []
    for statement in statements:
        tokens.append((statement.kind, statement.store))
        for term in statement.parts:
            if term.kind in VARIABLES:
                name = object() if term.kind == "any" else term.name
                # No renaming turns a name that is compared into one that is bound.
                tokens.append((term.kind == "variable", numbers.setdefault(name, len(numbers))))
            else:
                tokens.append((term.kind, term.name, len(term.arguments)))
    return tokens


def alike(spec, one, other):
    one, other = list(flattened(one)), list(flattened(other))
    return skeleton(one) == skeleton(other) and all(
        len({s.meant.name for s in pair if s.meant.kind == "literal"} & set(spec.threads)) < 2
        for pair in zip(one, other, strict=True)
    )


def deviant(spec, thread):
    return None if thread.norm is None else not alike(spec, thread.program, thread.norm)


def harmless(spec, thread, positions):
    """Whether a prefix of the norm can be laid over the program so as to cover the positions."""
    if has_block(thread.program) or has_block(thread.norm):
        return False
    others = [i for i in range(len(thread.program)) if i not in positions]
    return any(
        alike(spec, thread.norm[: len(under)], [thread.program[i] for i in sorted(under)])
        for under in (positions | more for more in subsets(others))
    )
