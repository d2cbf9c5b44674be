"""Who is to blame for one violation: the minimal sets of threads whose repair stops it."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, groupby
from math import comb
from random import Random

from pycause.audit.blame.replay import Replay
from pycause.audit.blame.trials import MOST_JUDGED, SPENT, Trials, UndecidedError, minimal
from pycause.audit.conformance.record_index import MISHAPS, Fault
from pycause.interpreter.instance import START

# Steps of replays: to find who is needed, to clear the others, and to narrow down the grounds.
_SEARCH, _SEARCH_A_RECORD = 500_000, 60
_CLEARING, _CLEARING_A_RECORD = 300_000, 12
_GROUNDS, _GROUNDS_A_RECORD = 100_000, 8
_FEW = 6  # Members, all sets of which can be tried.
_MOST_BASES = 4
_UNRUN = "its deviation reached {0}, for which no norm was run, before {0} acted"
_GUESSED = "its deviation reached {0}, and the gaps hide what {0} would have done without it"


@dataclass(eq=False)
class Member:
    """What is repaired as one: a thread's deviations, its doubtful ones, or a link's disputes."""

    threads: tuple[str, ...]
    faults: list[Fault]
    is_certain: bool

    @property
    def is_shown(self) -> bool:
        """Whether its thread's own records show it, though a gap may explain it."""
        return self.is_certain or any(e.kind not in ("omission", "dispute") for e in self.faults)


@dataclass
class Attribution:
    survives: bool | None = None  # With everything repaired.
    # Each member that is in a minimal set, with others who stop it with that one, and not without.
    needed: dict[Member, list[Member]] = field(default_factory=dict)
    grounds: dict[Member, list[Fault]] = field(default_factory=dict)
    uncleared: list[Member] = field(default_factory=list)
    why_uncleared: str | None = None
    is_lateness_open: bool = False
    mishaps: list[Fault] = field(default_factory=list)
    is_trimmed: bool = True  # Whether the grounds and the mishaps are minimal.

    @property
    def repair(self) -> list[Fault]:
        """All that is held against those who are or may be to blame."""
        late = [each for each in self.mishaps if each.kind == "late"]
        return faults_of([*self.needed, *self.uncleared]) + late

    @property
    def deciding(self) -> list[Fault]:
        """What the verdicts rest on."""
        grounds = [each for own in self.grounds.values() for each in own]
        return grounds + [each for each in faults_of(self.uncleared) if each.doubt is None]

    @property
    def is_allowed(self) -> bool:
        return bool(self.survives) and not self.repair


def faults_of(members: Iterable[Member]) -> list[Fault]:
    return [each for member in members for each in member.faults]


class Attributor:
    def __init__(self, trials: Trials) -> None:
        self.trials, self.incident = trials, trials.incident
        grouped: dict[tuple[tuple[str, ...], bool], list[Fault]] = defaultdict(list)
        for each in self.incident.deviations:
            grouped[(each.thread,), each.doubt is None].append(each)
        for each in self.incident.disputes:
            grouped[(self.incident.steps[each.step].peer or "", each.thread), False].append(each)
        place = {name: at for at, name in enumerate(self.incident.spec.threads)}
        keys = sorted(grouped, key=lambda key: (not key[1], [place.get(n, -1) for n in key[0]]))
        self.members = [Member(key[0], grouped[key], key[1]) for key in keys]
        self.inert: set[Fault] = set()
        if len(self.members) > _FEW:
            from pycause.audit.blame.inert_actions import inert  # Most incidents do not need it.

            self.incident.compact()
            cleared = inert(self.incident, [each.faults for each in self.members], trials.read)
            self.inert = set(faults_of(self.members[at] for at in cleared))
            self.members = [each for at, each in enumerate(self.members) if at not in cleared]
        self._limit: float = 0
        self._undone: list[Fault] = []  # Mishaps that are undone in every trial.
        self._clearing = _CLEARING + _CLEARING_A_RECORD * len(self.incident.order)

    def attributions(self) -> Iterator[list[Attribution]]:
        """Once with the sets of threads settled, and again with their grounds."""
        found = self.settled()
        yield found
        trials, work = self.trials, self.trials.work
        self._limit = work + _GROUNDS + _GROUNDS_A_RECORD * len(self.incident.order)
        for number, each in enumerate(found):
            # With many culprits in a long log, the budget would run out half way.
            if trials.work + len(each.needed) * trials.least_cost > self._limit:
                each.is_trimmed = all(len(own) == 1 for own in each.grounds.values())
                continue
            for member in each.needed:
                self._trim(number, each, member)
        if trials.work > work:
            yield found

    def settled(self) -> list[Attribution]:
        """It may add to the violations that the trials have."""
        trials = self.trials
        self._limit = trials.work + _SEARCH + _SEARCH_A_RECORD * len(self.incident.order)
        found, unblamed = [], set(self.members)
        for number in range(len(trials.targets)):
            found.append(self._attribution(number))
            unblamed -= found[-1].needed.keys()
            if not unblamed and len(self.members) > _FEW:  # No verdict can change any more.
                self._limit = min(self._limit, trials.work + _SEARCH // 2)
        if all(each.is_allowed and not each.mishaps for each in found):
            found = self._with_early_losses() or found
        while self._add_masked(found):
            pass
        return found

    def _with_early_losses(self) -> list[Attribution]:
        """Without times, a lost message might have come in time, whatever the order of threads."""
        incident, trials = self.incident, self.trials
        if incident.index.is_timed or not incident.lost:
            return []
        violations, ends = [e.found for e in trials.targets], [e.last for e in trials.targets]
        past = set(incident.past(chain(*ends)))
        trials.reorder(violations, [s for s in incident.lost if past & {s, incident.origin[s]}])
        found = [self._attribution(number) for number in range(len(violations))]
        if all(each.is_allowed for each in found):
            return found
        trials.reorder(violations)
        return []

    def _add_masked(self, found: list[Attribution]) -> bool:
        """Judge one more violation, if hiding the others would let its culprit go free."""
        trials, repair = self.trials, [fault for each in found for fault in each.repair]
        pairs = zip(trials.targets, found, strict=True)
        stopped = [target for target, each in pairs if each.repair and target.found.last[1:]]
        named = {each.thread for each in repair}
        others = {each.thread for each in faults_of(self.members)}
        others.update(name for name, each in self.incident.explanations.items() if each.may_be_late)
        if trials.has_more or not stopped or others <= named:
            return False
        for target in trials.masked(stopped, repair):
            trials.targets.append(target)
            new = self._attribution(len(found))
            is_news = not named.issuperset(each.thread for each in new.repair)
            if is_news and len(found) < MOST_JUDGED:
                found.append(new)
                return True
            trials.drop_last()
            trials.has_more |= is_news
        return False

    def _relevant(self, faults: Iterable[Fault], number: int) -> list[Fault]:
        """What comes after a violation in the order of replays cannot change it."""
        rank, end = self.incident.rank, self.trials.targets[number].end
        return [each for each in faults if rank[each.during] <= end]

    def _attribution(self, number: int) -> Attribution:
        found = Attribution()
        members = [each for each in self.members if self._relevant(each.faults, number)]
        try:
            everything = faults_of(self.members) if members else []
            found.survives = not self.trials.stops(everything, number, float("inf"))
            certain = [each for each in members if each.is_certain]
            if found.survives and 0 < len(certain) < len(members):
                # What only a gap or the end of the records made look wrong excuses nobody.
                found.survives = not self.trials.stops(faults_of(certain), number, float("inf"))
                members = members if found.survives else certain
            if found.survives:
                self._find_upstream(number, found, [e for e in members if e.is_shown])
                self._find_mishaps(number, found, everything)
                self._find_joint_causes(number, found, members)
            else:
                self._find_sets(number, found, members)
        except UndecidedError as undecided:
            found.why_uncleared = undecided.args[0]
            for each in members if found.survives is None else ():
                with suppress(UndecidedError):
                    if self.trials.stops(each.faults, number, self._limit):
                        found.needed[each], found.survives = [], False
            if not found.survives or found.uncleared:
                found.uncleared = [each for each in members if each not in found.needed]
            found.is_lateness_open = bool(found.survives)
        found.grounds = {each: self._relevant(each.faults, number) for each in found.needed}
        return found

    def _find_sets(self, number: int, found: Attribution, members: list[Member]) -> None:
        """A member is in a minimal set just if it makes the difference to some set of others."""

        def stops(some: Sequence[Member]) -> bool:
            is_all = len(some) == len(members)
            return is_all or self.trials.stops(self._undone + faults_of(some), number, self._limit)

        def sweep(base: list[Member], size: int = 1) -> None:
            """Find those that make the difference to it. Blocks that do not grow."""
            rest = [each for each in members if each not in found.needed and each not in base]
            at = 0
            while at < len(rest):
                block = [e for e in rest[at : at + size] if e.is_certain == rest[at].is_certain]
                if not stops(base + block):
                    at, size = at + len(block), size * 2
                elif len(block) > 1:
                    size = len(block) // 2
                else:
                    found.needed[block[0]], at = base, at + 1

        def longest_failing(order: list[Member]) -> list[Member]:
            """The longest beginning that does not stop it."""
            size = 1
            while not stops(order[:size]):
                if size >= len(order):
                    return order
                size *= 2
            sizes = range(size // 2 + 1, min(size, len(order)))
            return order[: size // 2 + bisect_left(sizes, True, key=lambda n: stops(order[:n]))]

        base, ways = list[Member](), 1
        while rest := [each for each in members if each not in found.needed]:
            if (base and not stops(rest)) or (base := longest_failing(rest)) == rest:
                break
            found.needed[rest[len(base)]] = base
            if base:
                if sum(not each for each in found.needed.values()) > _FEW:
                    sweep([])  # So many were enough alone that most of the others will be.
                sweep(base)
        # Where any few of many will do, those that are found make bases for the rest.
        order, shuffler = [each for each, base in found.needed.items() if base], Random(0)
        rounds, few = _MOST_BASES, len(order) <= _FEW
        while rounds > 0 and len(order) > _FEW and len(found.needed) < len(members):
            shuffler.shuffle(order)
            if (other := longest_failing(order)) == order:
                break
            if not other:
                found.needed[order.pop(0)] = []
                continue
            known = len(found.needed)
            sweep(other, len(members) - known)
            rounds -= 1 if len(found.needed) > known else 2
            ways = max(ways, comb(len(order), 1 + max(len(other), len(found.needed[order[0]]))))
        if len(found.needed) < len(members):
            if ways * self.trials.least_cost > self._clearing:
                raise UndecidedError(SPENT)
            alone = [e for e, base in found.needed.items() if not base or (few and stops([e]))]
            found.needed |= {each: [] for each in alone}
            self._enumerate(number, found, members, alone)

    def _enumerate(
        self, number: int, found: Attribution, members: list[Member], alone: list[Member]
    ) -> None:
        """Go through all minimal sets, but for the members that are one `alone`."""
        rest, work = [each for each in members if each not in alone], self.trials.work

        def stops(some: Sequence[Member]) -> bool:
            return self.trials.stops(self._undone + faults_of(some), number, work + self._clearing)

        if not stops(rest):
            rest = [each for each in rest if each.is_certain]
        if not stops(rest):
            return
        from pycause.solver.subsets import Unexplored  # Most incidents do not get this far.

        unexplored, index = Unexplored(len(rest)), {each: at for at, each in enumerate(rest)}
        try:
            while any(each not in found.needed for each in rest):
                if (seed := unexplored.maximal()) is None:
                    return
                some = [rest[at] for at in sorted(seed)]
                if not stops(some):
                    unexplored.block_down(seed)
                    continue
                least = minimal(some, stops)
                unexplored.block_up(index[each] for each in least)
                found.needed |= {each: [e for e in least if e is not each] for each in least}
        finally:
            self._clearing = max(self._clearing - (self.trials.work - work), _CLEARING // 10)

    def _trim(self, number: int, found: Attribution, member: Member) -> None:
        """Keep as its grounds a minimal set of its deviations: by reaction, the latest first."""
        others, rank = self._undone + faults_of(found.needed[member]), self.incident.rank
        faults = sorted(found.grounds[member], key=lambda each: -rank[each.during])

        def stops(some: Iterable[Fault]) -> bool:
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

    def _find_upstream(self, number: int, found: Attribution, members: list[Member]) -> None:
        """What no norm decides is done as recorded, so it clears nobody who misled its thread."""
        incident = self.incident
        is_all_run = len(incident.explanations) == len(incident.sequences)
        if not members or (is_all_run and not incident.guessed):
            return
        unrun = self._unrun_before(self.trials.targets[number].facts)
        for member in members if unrun else ():
            if self.trials.work > self._limit:
                raise UndecidedError(SPENT)
            until = max(unrun.values())
            replay = Replay(self.trials.baseline, frozenset(member.faults), until=until)
            for step in sorted((*replay.changed, *replay.anchors)):
                name = replay.steps[step].thread
                if incident.rank[replay.anchors.get(step, step)] < unrun.get(name, -1):
                    found.uncleared.append(member)
                    why = _GUESSED if name in incident.explanations else _UNRUN
                    found.why_uncleared = why.format(name)
                    break

    def _unrun_before(self, facts: Iterable[int]) -> dict[str, int]:
        """For each thread, the last rank at which these rest on what no norm of it decided."""
        incident, unrun = self.incident, dict[str, int]()
        pending, seen = list(facts), {START}
        for step in pending:
            if step in seen:
                continue
            seen.add(step)
            record, rank = incident.steps[step], incident.rank[step]
            name = record.thread
            pending += [each for each in (record.send, incident.origin[step]) if each is not None]
            is_unrun = record.kind != "recv" and name not in incident.explanations
            if is_unrun or step in incident.guessed:
                first = incident.position(name, unrun.get(name, 0))
                own = incident.sequences[name][first : incident.position(name, rank)]
                pending += [each for each in own if incident.steps[each].kind == "recv"]
                unrun[name] = max(unrun.get(name, 0), rank)
        return unrun

    def _find_joint_causes(self, number: int, found: Attribution, members: list[Member]) -> None:
        """If it takes a late action, so it may another thread's, or a deviation."""
        given = [each for each in found.mishaps if each.kind != "late"]
        by_thread = defaultdict(list)
        for each in self._relevant(self.incident.mishaps, number):
            if each.kind == "late":
                by_thread[each.thread].append(each)
        late = [Member((name,), own, True) for name, own in by_thread.items()]
        everyone = [*late, *members]
        if len(given) == len(found.mishaps) or len(everyone) == 1:
            return
        if not self.trials.stops([*given, *faults_of(everyone)], number, self._limit):
            return
        self._undone = given
        try:
            self._find_sets(number, found, everyone)
            for member in (each for each in late if each in found.needed):
                found.grounds[member] = member.faults
                self._trim(number, found, member)
                found.mishaps += [e for e in found.grounds[member] if e not in found.mishaps]
        finally:
            self._undone, others = [], [Member((), given, True)]
            found.needed = {m: own + others for m, own in found.needed.items() if m not in late}

    def _find_mishaps(self, number: int, found: Attribution, everything: list[Fault]) -> None:
        """A thread's own lateness is tried first. Undoing all at once may bring new trouble."""
        rank, mishaps = self.incident.rank, self._relevant(self.incident.mishaps, number)
        mishaps.sort(key=lambda each: (each.kind != "late", -rank[each.step]))

        def stops(some: list[Fault]) -> bool:
            return self.trials.stops([*everything, *some], number, self._limit, alone=True)

        late, lost, duplicate = ([e for e in mishaps if e.kind == kind] for kind in MISHAPS)
        for some in (late, mishaps, lost, duplicate):
            if some and stops(some):
                found.mishaps = minimal(some, stops)
                return
