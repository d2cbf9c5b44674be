"""Who is to blame for one violation: the minimal sets of threads whose repair stops it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

from pycause.audit.recording import Departure
from pycause.audit.trials import Trials, UndecidedError, minimal

# Steps of replays that the search for sets of threads may take, and then that for their grounds.
_SEARCH, _SEARCH_A_RECORD = 600_000, 120
_GROUNDS, _GROUNDS_A_RECORD = 200_000, 10


@dataclass(eq=False)
class Member:
    """What is repaired as one: a thread's deviations, its doubtful ones, or a link's disputes."""

    threads: tuple[str, ...]
    faults: list[Departure]
    is_certain: bool


@dataclass
class Attribution:
    survives: bool | None = None  # With everything repaired.
    # Each member that is in a minimal set, with the rest of one such set.
    needed: dict[Member, list[Member]] = field(default_factory=dict)
    grounds: dict[Member, list[Departure]] = field(default_factory=dict)
    uncleared: list[Member] = field(default_factory=list)
    why_uncleared: str | None = None
    mishaps: list[Departure] = field(default_factory=list)
    is_trimmed: bool = True  # Whether the grounds and the mishaps are minimal.


def faults_of(members: Iterable[Member]) -> list[Departure]:
    return [each for member in members for each in member.faults]


class Attributor:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.incident = trials, trials.incident
        grouped: dict[tuple[tuple[str, ...], bool], list[Departure]] = defaultdict(list)
        for each in self.incident.departures:
            grouped[(each.thread,), each.doubt is None].append(each)
        for each in self.incident.disputes:
            grouped[(self.incident.steps[each.step].peer or "", each.thread), False].append(each)
        place = {name: at for at, name in enumerate(self.incident.spec.threads)}
        keys = sorted(grouped, key=lambda key: (not key[1], [place.get(n, -1) for n in key[0]]))
        self.members = [Member(key[0], grouped[key], key[1]) for key in keys]
        self._limit: float = 0

    def attributions(self) -> Iterator[list[Attribution]]:
        """Once with the sets of threads settled, and again with their grounds."""
        cast, size = self.trials.cast, len(self.incident.order)
        self._limit = cast.work + _SEARCH + _SEARCH_A_RECORD * size
        found = [self._attribution(number) for number in range(len(self.trials.charges))]
        yield found
        self._limit = cast.work + _GROUNDS + _GROUNDS_A_RECORD * size
        for number, each in enumerate(found):
            for member in each.needed:
                self._trim(number, each, member)
        yield found

    def _relevant(self, faults: Iterable[Departure], number: int) -> list[Departure]:
        """What comes after a violation in the order of replays cannot change it."""
        rank, end = self.incident.rank, self.trials.charges[number].end
        return [each for each in faults if rank[each.during] <= end]

    def _attribution(self, number: int) -> Attribution:
        found = Attribution()
        members = [each for each in self.members if self._relevant(each.faults, number)]
        try:
            everything = faults_of(self.members) if members else []
            found.survives = not self.trials.stops(everything, number, float("inf"))
            certain = [each for each in members if each.is_certain]
            if found.survives and self.incident.recording.records.gaps and certain:
                # To repair what only a gap made look wrong does again what was in fact done.
                members = certain
                found.survives = not self.trials.stops(faults_of(certain), number, float("inf"))
            if found.survives:
                self._find_mishaps(number, found, everything)
            else:
                self._find_sets(number, found, members)
        except UndecidedError as undecided:
            found.why_uncleared = undecided.args[0]
            if not found.survives:
                found.uncleared = [each for each in members if each not in found.needed]
        found.grounds = {each: self._relevant(each.faults, number) for each in found.needed}
        return found

    def _find_sets(self, number: int, found: Attribution, members: list[Member]) -> None:
        def stops(some: Sequence[Member]) -> bool:
            return len(some) == len(members) or self.trials.stops(
                faults_of(some), number, self._limit
            )

        # Most minimal sets have one member. Blocks that hold none grow, so that many deviants
        # that do not matter are passed over in few replays.
        at, size = 0, 1
        while at < len(members):
            block = [e for e in members[at : at + size] if e.is_certain == members[at].is_certain]
            if not stops(block):
                at, size = at + len(block), size * 2
            elif len(block) > 1:
                size = len(block) // 2
            else:
                found.needed[block[0]], at = [], at + 1
        rest = [each for each in members if each not in found.needed]
        if not stops(rest):
            rest = [each for each in rest if each.is_certain]
            if not self.incident.recording.records.gaps or not stops(rest):
                return
        first = minimal(rest, stops)
        found.needed |= {each: [other for other in first if other is not each] for each in first}
        # Where any few of many would do, each of the others can take the place of one of these.
        for each in rest:
            if each not in found.needed and stops([*first[:-1], each]):
                found.needed[each] = first[:-1]
        if all(each in found.needed for each in rest):
            return
        from pycause.solver.subsets import Unexplored  # Few incidents get this far.

        unexplored = Unexplored(len(rest))
        unexplored.block_up(map(rest.index, first))
        while any(each not in found.needed for each in rest):
            if (seed := unexplored.maximal()) is None:
                return
            some = sorted((rest[at] for at in sorted(seed)), key=found.needed.__contains__)
            if not stops(some):
                unexplored.block_down(seed)
                continue
            least = minimal(some, stops)
            unexplored.block_up(map(rest.index, least))
            for each in least:
                found.needed.setdefault(each, [other for other in least if other is not each])

    def _trim(self, number: int, found: Attribution, member: Member) -> None:
        """Keep as its grounds a minimal set of its deviations: by reaction, the latest first."""
        others, rank = faults_of(found.needed[member]), self.incident.rank
        faults = sorted(found.grounds[member], key=lambda each: -rank[each.during])

        def stops(some: Iterable[Departure]) -> bool:
            return self.trials.stops([*others, *some], number, self._limit, alone=True)

        try:
            reactions = [list(each) for _, each in groupby(faults, lambda each: each.during)]
            if len(reactions) > 1 and stops(reactions[0]):
                del reactions[1:]
            reactions = minimal(reactions, lambda some: stops(e for own in some for e in own))
            faults = [each for own in reactions for each in own]
            found.grounds[member] = faults
            found.grounds[member] = minimal(faults, stops)
        except UndecidedError:
            found.is_trimmed = False

    def _find_mishaps(self, number: int, found: Attribution, everything: list[Departure]) -> None:
        """A thread's own lateness is tried first. Undoing all at once may bring new trouble."""
        rank, mishaps = self.incident.rank, self._relevant(self.incident.mishaps, number)
        mishaps.sort(key=lambda each: (each.kind != "late", -rank[each.step]))

        def stops(some: list[Departure]) -> bool:
            return self.trials.stops([*everything, *some], number, self._limit, alone=True)

        kinds = [
            [each for each in mishaps if each.kind == k] for k in ("late", "lost", "duplicate")
        ]
        for some in (kinds[0], mishaps, *kinds[1:]):
            if some and stops(some):
                found.mishaps = minimal(some, stops)
                return
