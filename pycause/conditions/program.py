"""A stratified ground program, read as conditions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import TypeVar

from pycause.conditions.circuit import NEVER, Circuit, Condition

Vertex = TypeVar("Vertex", bound=Hashable)


def components(
    roots: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]
) -> Iterator[list[Vertex]]:
    """Strongly connected components, each after those it depends on (Tarjan, without recursion)."""
    low: dict[Vertex, int] = {}
    finished: set[Vertex] = set()
    stack: list[Vertex] = []
    path: list[tuple[Vertex, int, Iterator[Vertex]]] = []

    def enter(vertex: Vertex) -> None:
        low[vertex] = len(stack)
        path.append((vertex, len(stack), iter(successors(vertex))))
        stack.append(vertex)

    for root in roots:
        if root not in low:
            enter(root)
        while path:
            vertex, index, rest = path[-1]
            for successor in rest:
                if successor not in low:
                    enter(successor)
                    break
                if successor not in finished:
                    low[vertex] = min(low[vertex], low[successor])
            else:
                path.pop()
                if low[vertex] == index:
                    component = stack[index:]
                    del stack[index:]
                    finished.update(component)
                    yield component
                else:
                    parent = path[-1][0]
                    low[parent] = min(low[parent], low[vertex])


class GroundProgram:
    """Rules over numbered atoms. A negative number is `not atom`."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self.given: dict[int, Condition] = {}
        self.bodies: defaultdict[int, list[Sequence[int]]] = defaultdict(list)
        self.thresholds: defaultdict[int, list[tuple[int, Sequence[tuple[int, int]]]]]
        self.thresholds = defaultdict(list)

    def conditions(self, literals: Sequence[int]) -> list[Condition]:
        """When each literal is true in the program's one stable model."""
        for component in components(map(abs, literals), self._below):
            if len(component) == 1 and component[0] in self.given:
                continue
            self.given.update(dict.fromkeys(component, NEVER))
            component.reverse()
            for _ in range(self._rounds(component)):
                before = [self.given[atom] for atom in component]
                for atom in component:
                    self.given[atom] = self._derived(atom)
                if before == [self.given[atom] for atom in component]:
                    break
        return self._read(literals)

    def _rounds(self, component: list[int]) -> int:
        """How far to unroll a recursion. A derivation never needs an atom twice on one path."""
        if len(component) == 1:
            return 1
        later, read_early = set(component), set()
        for atom in component:
            later.remove(atom)
            read_early |= later.intersection(self._below(atom))
        return len(read_early) + 1

    def _below(self, atom: int) -> list[int]:
        below = [abs(literal) for body in self.bodies.get(atom, ()) for literal in body]
        for _, terms in self.thresholds.get(atom, ()):
            below += [abs(literal) for literal, _ in terms]
        return below

    def _read(self, literals: Sequence[int]) -> list[Condition]:
        return [self.given[each] if each > 0 else -self.given[-each] for each in literals]

    def _derived(self, atom: int) -> Condition:
        circuit = self._circuit
        ways = [circuit.all(self._read(body)) for body in self.bodies.get(atom, ())]
        for threshold, terms in self.thresholds.get(atom, ()):
            inputs = self._read([literal for literal, _ in terms])
            ways.append(
                circuit.at_least(threshold, zip(inputs, [w for _, w in terms], strict=True))
            )
        return ways[0] if len(ways) == 1 else circuit.any(ways)
