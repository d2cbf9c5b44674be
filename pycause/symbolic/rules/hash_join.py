"""A join on nodes that are not values, without comparing every two of them.

Where no dummy is tested, two nodes can be equal only if they share a key: a term that each can turn
out to be, with its dummies left in. So clingo joins on the keys, and only those pairs are compared.
"""

from __future__ import annotations

from pycause.rules.syntax import Term, Variable
from pycause.symbolic.rules.answering import Keying
from pycause.symbolic.rules.body import Body, spelled
from pycause.symbolic.rules.names import WILD_TEXT, atom_text


def partner(body: Body, term: Term, name: str, arity: int, at: int) -> Variable:
    """A new variable, for those nodes in a column of the predicate that the term may equal."""
    program, own, other = body.program, body.variable(term), body.fresh()
    left, right = spelled(own.name), spelled(other.name)
    [given] = body.context([own.name])
    column = atom_text(program.auxiliary("column"), [right])
    row = atom_text(name, [right if each == at else "_" for each in range(arity)])
    body.fork([row], (), body.tested).demand(column)

    keyed = []
    for variable, source in ((own, given), (other, column)):
        side, key = body.fork([source], (), body.tested), body.fresh().name
        side.pose(Keying(), [variable.name], [key], conditional=False)
        keyed.append(program.auxiliary("key"))
        side.derive(atom_text(keyed[-1], [spelled(variable.name), spelled(key)]))

    pair = atom_text(program.auxiliary("pair"), [left, right])
    for literals in (
        [f"{keyed[0]}({left}, Key)", f"{keyed[1]}({right}, Key)", f"Key != {WILD_TEXT}"],
        [f"{keyed[0]}({left}, {WILD_TEXT})", column],  # It has too many keys to list.
        [f"{keyed[1]}({right}, {WILD_TEXT})", given],
    ):
        body.fork(literals, (), body.tested).demand(pair)
    body.literals.append(pair)
    body.bound[other.name] = True
    body.stage(always=True)
    return other
