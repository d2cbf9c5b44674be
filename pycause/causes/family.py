"""A family of sets of steps, kept as a formula so that it need not be listed."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations
from math import comb
from typing import TypeVar

from pycause.circuits.circuit import Circuit, Condition

Steps = tuple[int, ...]
Tag = TypeVar("Tag", bound=Hashable)


@dataclass(frozen=True)
class Family:
    """Each member is all of `steps`, and one member from each of `need` of the `parts`.

    Parts share no step, unless `need` is 1. No member contains another.
    """

    steps: Steps = ()
    need: int = 0
    parts: tuple[Family, ...] = ()

    @cached_property
    def count(self) -> int:
        counts = [part.count for part in self.parts]
        if len(set(counts)) <= 1:
            return comb(len(counts), self.need) * int(max(counts, default=1) ** self.need)
        ways = [1] + [0] * self.need  # For each number of parts chosen so far.
        for done, count in enumerate(counts):
            for chosen in reversed(self._choosable(done + 1)):
                ways[chosen] += ways[chosen - 1] * count if chosen else 0
        return ways[self.need]

    def _choosable(self, among: int) -> range:
        """How many of `among` parts a member can use."""
        return range(max(0, self.need - len(self.parts) + among), min(among, self.need) + 1)

    @cached_property
    def support(self) -> frozenset[int]:
        """The steps that are in some member."""
        return self._own.union(*(part.support for part in self.parts)) if self.parts else self._own

    @cached_property
    def _own(self) -> frozenset[int]:
        return frozenset(self.steps)

    @cached_property
    def size(self) -> int:
        """How many parts the formula has, at any depth."""
        return sum(1 + part.size for part in self.parts)

    def in_every(self, tags: Callable[[int], Iterable[Tag]]) -> set[Tag]:
        """The tags that some step of every member has."""
        holders = Counter(tag for part in self.parts for tag in part.in_every(tags))
        spare = len(self.parts) - self.need
        own = {tag for step in self.steps for tag in tags(step)}
        return own | {tag for tag, parts in holders.items() if parts > spare}

    @cached_property
    def _reach(self) -> list[dict[int, int]]:
        """At [i][j], bit s is set if j of the parts from i on can supply s steps in all."""
        reach = [{0: 1}]
        for among, part in enumerate(reversed(self.parts), 1):
            later, here = reach[-1], {}
            for chosen in self._choosable(among):
                here[chosen] = later.get(chosen, 0)
                for size in part.sizes:
                    here[chosen] |= later.get(chosen - 1, 0) << size
            reach.append(here)
        return reach[::-1]

    @cached_property
    def sizes(self) -> list[int]:
        """The sizes of the members, ascending."""
        if self.need == 1:
            return sorted({len(self.steps) + size for part in self.parts for size in part.sizes})
        own = {size for part in self.parts for size in part.sizes}
        if len(own) <= 1:
            return [len(self.steps) + self.need * sum(own)]
        bits = bin(self._reach[0].get(self.need, 0))[:1:-1]
        return [len(self.steps) + size for size, bit in enumerate(bits) if bit == "1"]

    def members(self, smallest: bool = False) -> Iterator[Steps]:
        """The members, each in log order, smallest first."""
        for size in self.sizes[:1] if smallest else self.sizes:
            for member in self._of_size(size):
                yield tuple(sorted(member))

    def _of_size(self, size: int) -> Iterator[Steps]:
        parts = self.parts
        if self.need == 1:
            rest = size - len(self.steps)
            for part in parts:
                if rest in part.sizes:
                    yield from (self.steps + member for member in part._of_size(rest))
        elif len(self.sizes) == 1 and not any(part.parts for part in parts):
            for chosen in combinations([part.steps for part in parts], self.need):
                yield tuple(chain(self.steps, *chosen))
        else:
            picked: list[Steps] = []
            stack = [self._picks(0, self.need, size - len(self.steps))]
            while stack:
                pick = next(stack[-1], None)
                del picked[len(stack) - 1 :]
                if pick is None:
                    stack.pop()
                elif len(stack) == self.need:
                    yield tuple(chain(self.steps, *picked, pick[0]))
                else:
                    picked.append(pick[0])
                    stack.append(self._picks(pick[1], self.need - len(stack), pick[2]))

    def _picks(self, start: int, need: int, size: int) -> Iterator[tuple[Steps, int, int]]:
        """Each next choice that can be completed, where to go on, and the size still to fill."""
        for at in range(start, len(self.parts) - need + 1):
            for own in self.parts[at].sizes:
                if own <= size and self._reach[at + 1].get(need - 1, 0) >> (size - own) & 1:
                    yield from ((each, at + 1, size - own) for each in self.parts[at]._of_size(own))

    def smallest_with(self) -> dict[int, int]:
        """For each step, the size of the smallest member that has it."""
        if not self.sizes:
            return {}
        least = self.sizes[0]
        best = dict.fromkeys(self.steps, least)
        ranked = sorted(part.sizes[0] for part in self.parts)
        for part in self.parts:
            displaced = min(part.sizes[0], ranked[self.need - 1])
            for step, size in part.smallest_with().items():
                best[step] = min(least - displaced + size, best.get(step, least + size))
        return best

    def projections(self, onto: Collection[int]) -> Iterator[frozenset[int]]:
        """The members' shares of these steps. Some that lie inside another are left out."""
        own = frozenset(step for step in self.steps if step in onto)
        parts = [part for part in self.parts if not part.support.isdisjoint(onto)]
        for chosen in combinations(parts, min(self.need, len(parts))):
            shares, stack = [own], [iter([frozenset[int]()])]
            while stack:
                share = next(stack[-1], None)
                del shares[len(stack) :]
                if share is None:
                    stack.pop()
                elif len(stack) > len(chosen):
                    yield shares[-1] | share
                else:
                    shares.append(shares[-1] | share)
                    stack.append(chosen[len(stack) - 1].projections(onto))

    @cached_property
    def _holders(self) -> dict[int, list[int]]:
        """For each step, the parts that have it."""
        holders = defaultdict(list)
        for at, part in enumerate(self.parts):
            for step in part.support:
                holders[step].append(at)
        return holders

    @cached_property
    def _first(self) -> Steps | None:
        return next(self.members(), None)

    def member_with(self, steps: frozenset[int]) -> Steps | None:
        """A member that has all these steps, and is otherwise small."""
        rest, parts = steps - self._own, self.parts
        if not rest:
            return self._first
        if not rest <= self.support:
            return None
        if self.need == 1:
            holders = min((self._holders[step] for step in rest), key=len)
            found = filter(None, (parts[at].member_with(rest) for at in holders))
            shares = [min(found, key=len, default=None)]
        else:
            touched = {self._holders[step][0] for step in rest}
            shares = [parts[at].member_with(rest & parts[at].support) for at in touched]
            others = sorted(set(range(len(parts))) - touched, key=lambda at: parts[at].sizes[0])
            shares += [parts[at]._first for at in others[: max(self.need - len(touched), 0)]]
        if None in shares or len(shares) > self.need:
            return None
        return tuple(sorted(chain(self.steps, *filter(None, shares))))

    def contains(self, steps: frozenset[int]) -> bool:
        """Whether some member has all these steps."""
        if not steps <= self.support:
            return False
        if not (rest := steps - self._own):
            return self.count > 0
        if self.need == 1:
            holders = min(map(self._holders.__getitem__, rest), key=len)
            return any(self.parts[at].contains(rest) for at in holders)
        touched = [self.parts[at] for at in {self._holders[step][0] for step in rest}]
        return len(touched) <= self.need and all(p.contains(rest & p.support) for p in touched)

    def restricted(self, to: Collection[int]) -> Family:
        """The same formula over these steps alone."""
        parts = [part.restricted(to) for part in self.parts]
        return choose(self.need, parts, [step for step in self.steps if step in to])


NOTHING = Family((), 1, ())


def choose(need: int, parts: Iterable[Family], steps: Iterable[int] = ()) -> Family:
    """A family in its plainest form, so that equal formulas compare equal."""
    common, flat = list(steps), list[Family]()
    parts = [part for part in parts if part != NOTHING]
    if need > len(parts):
        return NOTHING
    if need == len(parts):
        for part in parts:
            common += part.steps
            flat += (
                part.parts if part.need == len(part.parts) else [Family((), part.need, part.parts)]
            )
        if len(flat) == 1:
            return Family(tuple(sorted(common)), flat[0].need, flat[0].parts)
        need = len(flat)
    else:
        for part in parts:
            flat += part.parts if need == part.need == 1 and not part.steps else [part]
    flat.sort(key=lambda part: sorted(part.support))
    return Family(tuple(sorted(common)), need, tuple(flat))


def from_members(members: Sequence[Steps]) -> Family:
    """A listed family, with its common steps, and any plain k-of-n, factored out."""
    holders: defaultdict[int, list[int]] = defaultdict(list)
    for index, member in enumerate(members):
        for step in member:
            holders[step].append(index)
    groups: defaultdict[Steps, list[int]] = defaultdict(list)
    for step, indexes in sorted(holders.items()):
        groups[tuple(indexes)].append(step)
    common = set(groups.pop(tuple(range(len(members))), ()))
    used = set(Counter(index for indexes in groups for index in indexes).values())
    if len(used) == 1 and comb(len(groups), need := used.pop()) == len(members):
        return choose(need, [Family(tuple(steps)) for steps in groups.values()], common)
    rests = [Family(tuple(step for step in member if step not in common)) for member in members]
    return choose(1, rests, common)


def within(circuit: Circuit, family: Family, steps: frozenset[int]) -> Condition:
    """When those of `steps` that are kept all lie inside one member of the family."""
    outside = _none_of(circuit, steps - family.support)
    steps = (steps & family.support).difference(family.steps)
    parts = [part for part in family.parts if not steps.isdisjoint(part.support)]
    if not parts:
        return outside
    if sum(len(steps & part.support) for part in parts) > len(steps):  # Then `need` is 1.
        return circuit.both(outside, circuit.any(within(circuit, part, steps) for part in parts))
    unused = [(_none_of(circuit, steps & part.support), 1) for part in parts]
    few = circuit.at_least(len(parts) - family.need, unused)
    return circuit.all(
        [outside, few, *(within(circuit, part, steps & part.support) for part in parts)]
    )


def _none_of(circuit: Circuit, steps: Collection[int]) -> Condition:
    return circuit.all(-circuit.kept(step) for step in sorted(steps))
