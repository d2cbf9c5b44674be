"""Decides "for all dummies" by trying concrete ones.

Each dummy without a domain starts as its own fresh atom. A move replaces one fresh atom,
everywhere, by a value from a pool; moves in a row give values such as x = hash(y) with y = 3.
A counterexample is certain. Finding none is only as good as the pool, hence `thorough`.
"""

import random
from functools import cached_property
from itertools import count, islice, product

from tests.reference.interpreter import Counterfactual
from tests.reference.rules import Rules
from tests.reference.values import HOLE, Fresh, TooLarge, replace, subterms

FAR = 10_000
# One value at each end of each kind, in the order by which clingo compares terms.
EXTREMES = (-FAR, FAR, ("",), "zzz", "A", ("zzz", 0, 0, 0, 0, 0))
QUICK_RUNS = 3_000
THOROUGH_RUNS = 10_000
THOROUGH_WALKS = 2_000


def fresh_atoms(values):
    return [value for value in subterms(values) if isinstance(value, Fresh) and value is not HOLE]


def neighbours(values, reach=1):
    numbers = [value for value in values if isinstance(value, int)]
    return [number + offset for number in numbers for offset in range(-reach, reach + 1)]


def fill(shape, atom, numbers):
    """The shape with a new fresh atom, named after `atom`, in each hole."""
    if isinstance(shape, tuple):
        return (shape[0], *(fill(part, atom, numbers) for part in shape[1:]))
    return Fresh(f"{atom}_{next(numbers)}") if shape is HOLE else shape


def instances(shape, values):
    if not isinstance(shape, tuple):
        return values if shape is HOLE else [shape]
    return ((shape[0], *parts) for parts in product(*(instances(p, values) for p in shape[1:])))


def moves(dummies, atom, pool):
    for shape in dict.fromkeys(pool):
        value = fill(shape, atom, count())
        if atom not in subterms([value]):
            yield {dummy: replace(old, atom, value) for dummy, old in dummies.items()}


class Judge:
    """Says whether sets of steps are sufficient.

    With `thorough` it tries far more dummies, shows clingo every fact and never gives up.
    """

    def __init__(self, spec, thorough=False):
        self.spec = spec
        self.rules = Rules(spec.rules)
        self.thorough = thorough

    @cached_property
    def logged(self):
        """The actions of each step of the log."""
        trace = Counterfactual(self.spec, set(self.spec.log)).run({})
        return dict(zip(self.spec.log, trace.steps, strict=True))

    def derives(self, facts):
        return self.rules.violated(facts if self.thorough else self.rules.visible(facts))

    def violates(self, trace):
        return trace is not None and self.derives(trace.facts)

    def counterexample(self, steps, effective=()):
        """Dummies under which the steps get stuck or do not violate, or None.

        The erased steps in `effective` take effect.
        """
        world = Counterfactual(self.spec, steps, {step: self.logged[step] for step in effective})
        dummies = world.dummies()
        choices = [
            self.spec.threads[thread].domains.get(variable.split("@")[0], [Fresh(f"fresh{number}")])
            for number, (thread, variable) in enumerate(dummies)
        ]
        starts = [dict(zip(dummies, values, strict=True)) for values in product(*choices)]
        for runs, (attempt, trace) in enumerate(self._attempts(world, starts)):
            if not self.violates(trace):
                return attempt
            if runs > QUICK_RUNS and not self.thorough:
                raise TooLarge(f"too many dummies for {sorted(steps)}")
        return None

    def _attempts(self, world, starts):
        """Dummies with their traces. The caller stops at the first trace that is stuck."""
        for start in starts:
            yield start, world.run(start)
        if self.thorough:
            yield from self._filled_shapes(world, starts)
        yield from self._combinations(world, starts)
        for start in starts if self.thorough or not world.effective else ():
            trace = world.run(start)
            groups = [*trace.tests, self.rules.visible(trace.facts)]
            for atom in fresh_atoms(value for group in groups for value in group):
                for attempt in moves(start, atom, self._broad_pool(trace, start)):
                    yield attempt, world.run(attempt)
        if self.thorough:
            yield from self._walks(world, starts)

    def _combinations(self, world, starts):
        """Every series of moves that gives inspected atoms values which they are tested against."""
        holes = 4 if self.thorough else 1  # How many atoms inside shapes may be replaced in turn.
        queue = [(start, holes) for start in starts]
        seen = set()
        for dummies, spare in queue:
            trace = world.run(dummies)
            yield dummies, trace
            for atom, pool in self._close_pools(trace).items():
                left = spare - ("_" in atom)
                if left < 0 or len(queue) > THOROUGH_RUNS:
                    continue
                for attempt in moves(dummies, atom, pool):
                    if (key := tuple(attempt.values())) not in seen:
                        seen.add(key)
                        queue.append((attempt, left))

    def _close_pools(self, trace):
        """For each fresh atom that the programs or the rules inspect, what they set it against."""
        shown = subterms(part for fact in self.rules.visible(trace.facts) for part in fact[1:])
        shown += self.rules.terms
        if self.rules.numeric:
            shown += [*neighbours(self.rules.terms), *EXTREMES]
        pools = {}
        for group in (shown, *map(subterms, trace.tests)):
            for atom in group:
                if isinstance(atom, Fresh) and atom is not HOLE:
                    pools.setdefault(atom, []).extend(group)
        return pools

    @cached_property
    def _spec_pool(self):
        spec = self.spec
        log = Counterfactual(spec, set(spec.log)).run({})
        values = [part for fact in log.facts for part in fact[1:]]
        values += [value for test in log.tests for value in test]
        values = subterms([*values, *spec.constants, *self.rules.terms])
        shapes = [(name, *[HOLE] * arity) for name, arity in spec.constructors.items()]
        shapes += [("", *[HOLE] * arity) for arity in (1, 2, 3)]
        if self.thorough:
            atoms = [value for value in values if type(value) is str]
            values += [atom + "0" for atom in atoms] + neighbours(values, 5)
        return [*values, *neighbours([0, *values]), *EXTREMES, *shapes]

    def _broad_pool(self, trace, dummies):
        values = [part for fact in trace.facts for part in fact[1:]]
        return [*subterms([*values, *dummies.values()]), *self._spec_pool]

    def _filled_shapes(self, world, starts):
        """Each term of the rules with all its variables set at once, in the place of one dummy."""
        for start in starts:
            for atom, pool in self._close_pools(world.run(start)).items():
                fixed = [value for value in dict.fromkeys(pool) if HOLE not in subterms([value])]
                for shape in self.rules.terms:
                    values = islice(instances(shape, fixed), THOROUGH_RUNS // len(starts))
                    for attempt in moves(start, atom, values):
                        yield attempt, world.run(attempt)

    def _walks(self, world, starts):
        """Random series of moves, on any fresh atom whether or not it seems to be inspected."""
        rng = random.Random(0)
        for _ in range(THOROUGH_WALKS if fresh_atoms(starts[0].values()) else 0):
            dummies = rng.choice(starts)
            trace = world.run(dummies)
            for _ in range(len(dummies) + 4):
                atoms = fresh_atoms(dummies.values())
                if not atoms:
                    break
                atom = rng.choice(atoms)
                close = rng.random() < 0.5 and self._close_pools(trace).get(atom)
                value = rng.choice(close or self._broad_pool(trace, dummies))
                dummies = next(moves(dummies, atom, [value]), dummies)
                trace = world.run(dummies)
                yield dummies, trace
