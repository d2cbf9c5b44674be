"""One clingo solver for many questions about the same circuit."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import clingo

from pycause.circuits import work
from pycause.circuits.circuit import ALL, ALWAYS, IF, KEPT, TEST, Circuit, Condition
from pycause.circuits.passes import reachable
from pycause.solver import GaveUpError

FIRST_CONFLICTS = 500  # Before the search for a minimal model changes its method.


class Model(NamedTuple):
    steps: tuple[int, ...]  # Those that are kept.
    tests: tuple[Any, ...]  # Those that are true.


def conflict_limit(most: int | None) -> str:
    """The value of clingo's `--solve-limit`, within any bound on work."""
    return str(min(filter(None, (most, work.conflicts_left())), default="umax"))


def spend_conflicts(control: clingo.Control) -> None:
    if work.conflicts_left():
        work.spend(work.CONFLICT * int(control.statistics["solving"]["solvers"]["conflicts"]))


class Solver:
    """Gates become the rules of asp/conditions.lp as they are needed. UNKNOWN is false."""

    def __init__(self, circuit: Circuit, most_conflicts: int | None = None) -> None:
        self._circuit, self._most_conflicts = circuit, most_conflicts
        self._control = clingo.Control(["--heuristic=Domain"], logger=lambda *_: None)
        self._atoms: dict[int, int] = {}
        self._steps: dict[int, int] = {}  # The gate of each.
        self._tests: dict[Any, int] = {}
        with self._control.backend() as backend:
            self._false_first = backend.add_atom()
            backend.add_rule([self._false_first], choice=True)

    def minimal(self, conditions: Iterable[Condition]) -> Model | None:
        """A model of all the conditions whose kept steps and true tests are subset-minimal.

        Deciding each of them false first gives such a model at once, but can make a hard search far
        harder. Then clingo is left to choose, and its model is shrunk until none is smaller.
        """
        conditions = list(conditions)
        with suppress(GaveUpError):
            return self._solve(conditions, false_first=True)
        model = smaller = self.any(conditions)
        while smaller:
            model = smaller
            true = {self._steps[each] for each in model.steps}
            true |= {self._tests[each] for each in model.tests}
            false = [-g for g in (*self._steps.values(), *self._tests.values()) if g not in true]
            smaller = self.any([*conditions, *false, -self._circuit.all(true)])
        return model

    def any(self, conditions: Iterable[Condition]) -> Model | None:
        return self._solve(list(conditions), false_first=False)

    def _solve(self, conditions: list[Condition], false_first: bool) -> Model | None:
        self._add(conditions)
        limit = self._most_conflicts
        if false_first:
            limit = min(limit or FIRST_CONFLICTS, FIRST_CONFLICTS)
        self._control.configuration.solve.solve_limit = conflict_limit(limit)  # type: ignore[union-attr]
        switch, atoms = self._false_first if false_first else -self._false_first, self._atoms
        work.spend(len(atoms) + work.RULE * (len(self._steps) + len(self._tests)) // 2)
        with self._control.solve([switch, *map(self._literal, conditions)], yield_=True) as handle:
            found = None
            for model in handle:
                steps = [step for step, gate in self._steps.items() if model.is_true(atoms[gate])]
                tests = [test for test, gate in self._tests.items() if model.is_true(atoms[gate])]
                found = Model(tuple(sorted(steps)), tuple(tests))
                break
            gave_up = found is None and handle.get().unknown
        spend_conflicts(self._control)
        if gave_up:
            raise GaveUpError
        return found

    def _literal(self, condition: Condition) -> int:
        return self._atoms[condition] if condition > 0 else -self._atoms[-condition]

    def _add(self, conditions: list[Condition]) -> None:
        fresh = reachable(self._circuit, conditions, self._atoms)
        if not fresh:
            return
        work.spend(2 * work.RULE * len(fresh))
        with self._control.backend() as backend:
            for number in fresh:
                kind, inputs, detail = self._circuit.gates[number]
                atom = self._atoms[number] = backend.add_atom()
                body = list(map(self._literal, inputs))
                if kind in (KEPT, TEST):
                    (self._steps if kind == KEPT else self._tests)[detail] = number
                    backend.add_rule([atom], choice=True)
                    backend.add_heuristic(atom, clingo.HeuristicType.Sign, -1, 1, [])
                    backend.add_heuristic(
                        atom, clingo.HeuristicType.Level, 1, 1, [self._false_first]
                    )
                elif kind == ALL or number == ALWAYS:
                    backend.add_rule([atom], body)
                elif kind == IF:
                    backend.add_rule([atom], body[:2])
                    backend.add_rule([atom], [-body[0], body[2]])
                elif inputs:
                    weighted = list(zip(body, detail[1], strict=True))
                    backend.add_weight_rule([atom], detail[0], weighted)
