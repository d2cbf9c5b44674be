"""One clingo solver for many questions about the same circuit."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import clingo

from pycause.engine.conditions.circuit import ALL, ALWAYS, IF, KEPT, TEST, Circuit, Condition
from pycause.engine.conditions.passes import reachable


class Model(NamedTuple):
    steps: tuple[int, ...]  # Those that are kept.
    tests: tuple[Any, ...]  # Those that are true.


class GaveUpError(Exception):
    """The solver met more conflicts than it was allowed."""


class Solver:
    """Gates become the rules of asp/conditions.lp as they are needed. UNKNOWN is false."""

    def __init__(self, circuit: Circuit, most_conflicts: int | None = None) -> None:
        self._circuit = circuit
        limit = [f"--solve-limit={most_conflicts}"] if most_conflicts else []
        self._control = clingo.Control(["--heuristic=Domain", *limit], logger=lambda *_: None)
        self._atoms: dict[int, int] = {}
        self._steps: dict[int, int] = {}  # The atom of each.
        self._tests: dict[Any, int] = {}

    def minimal(self, conditions: Iterable[Condition]) -> Model | None:
        """A model of all the conditions whose kept steps and true tests are subset-minimal."""
        conditions = list(conditions)
        self._add(conditions)
        assumptions = list(map(self._literal, conditions))
        with self._control.solve(assumptions, yield_=True) as handle:
            for model in handle:
                steps = [step for step, atom in self._steps.items() if model.is_true(atom)]
                tests = [test for test, atom in self._tests.items() if model.is_true(atom)]
                return Model(tuple(sorted(steps)), tuple(tests))
            if handle.get().unknown:
                raise GaveUpError
        return None

    def _literal(self, condition: Condition) -> int:
        return self._atoms[condition] if condition > 0 else -self._atoms[-condition]

    def _add(self, conditions: list[Condition]) -> None:
        fresh = reachable(self._circuit, conditions, self._atoms)
        if not fresh:
            return
        with self._control.backend() as backend:
            for number in fresh:
                kind, inputs, detail = self._circuit.gates[number]
                atom = self._atoms[number] = backend.add_atom()
                body = list(map(self._literal, inputs))
                if kind in (KEPT, TEST):
                    (self._steps if kind == KEPT else self._tests)[detail] = atom
                    backend.add_rule([atom], choice=True)
                    backend.add_heuristic(atom, clingo.HeuristicType.False_, 1, 1, [])
                elif kind == ALL or number == ALWAYS:
                    backend.add_rule([atom], body)
                elif kind == IF:
                    backend.add_rule([atom], body[:2])
                    backend.add_rule([atom], [-body[0], body[2]])
                elif inputs:
                    weighted = list(zip(body, detail[1], strict=True))
                    backend.add_weight_rule([atom], detail[0], weighted)
