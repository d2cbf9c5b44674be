"""How nodes and predicates are written in the programs given to clingo."""

from __future__ import annotations

from collections.abc import Iterable

from pycause.circuits.circuit import LARGEST_SUM
from pycause.rules.normal_form import TRACE_FACTS, VIOLATION, Predicate
from pycause.symbolic.term_order import is_identifier
from pycause.symbolic.value_graph import WILD, Node

WILD_TEXT = "node(0)"
_CONSTANTS = ("firm", "lamport", "smallest")  # asp/export.lp would replace these atoms.


class NodeNames:
    """Atoms and small integers stand for themselves; any other node is `node(N)`."""

    def __init__(self, known: Iterable[Node] = (WILD,)) -> None:
        self.nodes = list(known)
        self._numbers = {node: number for number, node in enumerate(self.nodes)}

    def number(self, node: Node) -> int | None:
        if isinstance(node, str) and node.isprintable() and node not in _CONSTANTS:
            return None
        if isinstance(node, int) and abs(node) <= LARGEST_SUM:
            return None
        number = self._numbers.setdefault(node, len(self.nodes))
        if number == len(self.nodes):
            self.nodes.append(node)
        return number

    def text(self, node: Node) -> str:
        number = self.number(node)
        if number is not None:
            return f"node({number})"
        if isinstance(node, str) and not is_identifier(node):
            return quoted(node)
        return str(node)


def quoted(printable: str) -> str:
    return '"' + printable.replace("\\", "\\\\").replace('"', '\\"') + '"'


def predicate_name(predicate: Predicate) -> str:
    """A prime keeps the user's predicates apart from those of the encoding."""
    name, arity = predicate
    if predicate == VIOLATION or TRACE_FACTS.get(name) == arity:
        return name
    if name[0] in "-#":  # Classical negation, and the library's own predicates.
        return f"_{'not' if name[0] == '-' else 'own'}_{name[1:]}_"
    return name + "'"


def atom_text(name: str, arguments: Iterable[str]) -> str:
    listed = ", ".join(arguments)
    return f"{name}({listed})" if listed else name
