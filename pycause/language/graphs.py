"""The order in which things that depend on one another can be worked out."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def components(
    roots: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]
) -> Iterator[list[Vertex]]:
    """Strongly connected components, each after those it depends on (Tarjan, without recursion)."""
    low: dict[Vertex, int] = {}
    finished: set[Vertex] = set()
    stack: list[Vertex] = []
    path: list[tuple[Vertex, int, Iterator[Vertex]]] = []

    def enter(vertex: Vertex, below: Iterable[Vertex]) -> None:
        low[vertex] = len(stack)
        path.append((vertex, len(stack), iter(below)))
        stack.append(vertex)

    for root in roots:
        if root not in finished:
            enter(root, successors(root))
        while path:
            vertex, index, rest = path[-1]
            for successor in rest:
                if successor in finished:
                    continue
                if successor in low:
                    low[vertex] = min(low[vertex], low[successor])
                elif below := successors(successor):
                    enter(successor, below)
                    break
                else:
                    finished.add(successor)
                    yield [successor]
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
