"""Real values for the dummies of a world, which leaves most of them open."""

from __future__ import annotations

from functools import cached_property
from itertools import count

from pycause.circuits.circuit import Circuit
from pycause.language.values import TUPLE, Value, compound, parts_of
from pycause.runs.run import Run
from pycause.symbolic.erasure import World, domain
from pycause.symbolic.instantiation import dummies_in, instantiate
from pycause.symbolic.nodes import PAST, Dummy, Nodes, Test, is_value

# An open dummy sorts after every other term. An atom is easier to read and mostly does as well;
# where it does not, a tuple does once it has more places than the terms that it is compared to.
WIDTHS = (0, 2, 8, 64, 4096)


class Dummies:
    """Gives each dummy its value: always the same, and to an open one a value of its own."""

    def __init__(self, run: Run, world: World, width: int = 0) -> None:
        self._run, self._world, self._width = run, world, width
        self._nodes = Nodes(Circuit())
        self._fresh: dict[Dummy, Value] = {}
        self._taken: set[str] = set()
        self._numbers: dict[str, count[int]] = {}

    def __call__(self, dummy: Dummy) -> Value:
        domains = self._run.spec.threads[dummy.thread].domains
        if dummy.variable in domains:
            *earlier, last = domain(domains[dummy.variable])
            past = self._world.past
            return next(
                (v for at, v in enumerate(earlier) if Test(PAST, dummy, at) not in past), last
            )
        term = self._world.dummies.get(dummy, dummy)
        value = instantiate(
            self._nodes, term, bool, {d: self._open(d) for d in sorted(dummies_in(term))}
        )
        assert is_value(value)
        return value

    def _open(self, dummy: Dummy) -> Value:
        if dummy not in self._fresh:
            stem = name = f"{self._prefix}{dummy.variable}"
            while name in self._taken:
                name = f"{stem}_{next(self._numbers.setdefault(stem, count(2)))}"
            self._taken.add(name)
            self._fresh[dummy] = (
                compound(TUPLE, (self._order[dummy], name, *[0] * (self._width - 2)))
                if self._width
                else name
            )
        return self._fresh[dummy]

    @cached_property
    def _prefix(self) -> str:
        """The start of no name in the input. Rules see a string, on which `-` is undefined."""
        spec = self._run.spec
        sources = [spec.location.source, *(file.source for file in spec.property.files)]
        recorded = parts_of(each.value for each in spec.records.entries) if spec.records else ()
        texts = [*(each.text for each in sources), *(v for v in recorded if isinstance(v, str))]
        prefix = "Dummy_"
        while any(prefix in text for text in texts):
            prefix += "_"
        return prefix

    @cached_property
    def _order(self) -> dict[Dummy, int]:
        every = {
            Dummy(index, action.thread, name)
            for index, step in enumerate(self._run.steps)
            for action in step.actions
            for name in action.statement.binds
        }.union(*map(dummies_in, self._world.dummies.values()))
        return {dummy: place for place, dummy in enumerate(sorted(every))}
