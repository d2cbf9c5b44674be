"""Whether violations survive a repair. One replay serves them all, and none is made twice."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from itertools import compress
from typing import NamedTuple, TypeVar

from pycause.audit.blame.baseline import Baseline
from pycause.audit.blame.replay import Replay
from pycause.audit.conformance.explained_records import Incident
from pycause.audit.conformance.matching import GAP
from pycause.audit.conformance.record_index import Fault
from pycause.interpreter.instance import START
from pycause.property.monitor import Found, Monitor

MOST_JUDGED = 20
A_TRIAL = 200  # What asking the rules costs at least, in steps of a replay.
SPENT = "there are too many sets of deviants to try whether one of them needs it"

Item = TypeVar("Item")


class UndecidedError(Exception):
    """A budget is spent, or a replay could not tell. The argument says which."""


class Target(NamedTuple):
    """A violation, as a replay is asked about it."""

    found: Found
    hidden: frozenset[int]  # The last records of those before it.
    last: tuple[int, ...]  # Its last steps, with a record in place of each private one.
    facts: tuple[int, ...]  # Likewise.
    end: int  # The rank of the latest.


class Trials:
    """Finds the misconduct and the violations on the records, and then tries repairs on them."""

    def __init__(self, incident: Incident, monitor: Monitor, violations: bool = True) -> None:
        self.incident, self.monitor = incident, monitor
        incident.is_private = monitor.reads_private
        trace, anchors = incident.trace(), {}
        if incident.is_private:
            replay = Replay(Baseline(incident), ())
            trace, anchors = replay.trace(), replay.anchors
        for (step, rule), certain in monitor.misconduct(trace, bool(incident.index.gaps)).items():
            if step not in anchors:
                name, doubt = incident.steps[step].thread, None if certain else GAP
                fault = Fault(name, "misconduct", step, step, reason=rule, doubt=doubt)
                incident.deviations.append(fault)
        found, self.has_more = monitor.violations(trace, MOST_JUDGED) if violations else ([], False)
        self._trace, self._anchors, self.anchors = trace, anchors, dict[int, int]()
        self.baseline = Baseline(incident)
        self.targets: list[Target] = []
        self.least_cost = float("inf")  # Of the replays so far.
        self._known: dict[frozenset[Fault], dict[int, bool | None]] = {}
        if found:
            self.reorder(found)

    @property
    def work(self) -> int:
        """The steps that replays have run so far."""
        return self.baseline.work

    def reorder(self, found: Sequence[Found], first: Iterable[int] = ()) -> None:
        """Settle the order of replays, and start anew."""
        last = [step for each in found for step in self._recorded(each.last)]
        self.incident.order_for_replays(last, first)
        self.baseline = Baseline(self.incident, self.work)
        self._known, self.targets = {}, self._targets(found, frozenset())

    def _recorded(self, steps: Iterable[int]) -> tuple[int, ...]:
        own = dict.fromkeys(self._anchors.get(each, each) for each in steps)
        return tuple(each for each in own if each != START)

    def _targets(self, found: Sequence[Found], hidden: frozenset[int]) -> list[Target]:
        targets = []
        for each in found:
            self.anchors |= {s: self._anchors[s] for s in each.last if s in self._anchors}
            last = self._recorded(each.last)
            end = max((self.incident.rank[step] for step in last), default=-1)
            targets.append(Target(each, hidden, last, self._recorded(each.facts), end))
            hidden |= set(each.last)
        return targets

    def masked(self, stopped: Sequence[Target], repaired: Collection[Fault]) -> list[Target]:
        """The violations that survive a repair, and were hidden with those that it stops.

        If two disagree, both are last records, and the one who is right may disagree with a third.
        """
        replay = Replay(self.baseline, frozenset(repaired), anchors=self.anchors)
        kept = {s for each in stopped for s in each.found.last if s not in replay.changed}
        if not kept:
            return []
        hidden = frozenset(step for each in self.targets for step in each.found.last) - kept
        found, _ = self.monitor.violations(self._trace, MOST_JUDGED, hidden)
        targets = self._targets(found, hidden)
        return list(compress(targets, self.outcomes(replay, targets)))

    def drop_last(self) -> None:
        self.targets.pop()
        for known in self._known.values():
            known.pop(len(self.targets), None)

    @cached_property
    def read(self) -> set[int]:
        return self.monitor.read(self._trace)

    def may_violate_later(self) -> set[int]:
        """The steps in the past of any violation that is not judged, and perhaps more."""
        hidden = {step for each in self.targets for step in each.found.last}
        return set(self.incident.past(self._recorded(self.read - hidden)))

    def outcomes(self, replay: Replay, targets: Sequence[Target]) -> list[bool | None]:
        self.baseline.work += A_TRIAL + len(replay.order) // 3
        sure = [each for each in targets if each.end < replay.sure_until]
        # A repair may cut the only link from a fact to the last records, and leave the fact.
        asked = [((*each.found.last, *each.found.facts), each.hidden) for each in sure]
        answers = iter(self.monitor.survives(replay.trace(), asked) if sure else ())
        return [next(answers) if each.end < replay.sure_until else None for each in targets]

    def stops(
        self, repaired: Collection[Fault], number: int, limit: float, alone: bool = False
    ) -> bool:
        """Whether a repair stops a violation. Unless `alone`, the later ones are tried too."""
        known = self._known.setdefault(frozenset(repaired), {})
        if repaired and number not in known:
            if self.work > limit:
                raise UndecidedError(SPENT)
            targets = self.targets[number : number + 1 if alone else None]
            until, work = max(each.end for each in targets), self.work
            replay = Replay(self.baseline, frozenset(repaired), until=until, anchors=self.anchors)
            known |= enumerate(self.outcomes(replay, targets), number)
            self.least_cost = min(self.least_cost, self.work - work)
        if (survives := known.get(number, True)) is None:
            raise UndecidedError(
                "a replay could not tell: it grew without end, or a norm in it got stuck or needed "
                "what the records do not show"
            )
        return not survives


def minimal(items: Sequence[Item], is_enough: Callable[[list[Item]], bool]) -> list[Item]:
    """A minimal subset of items that are enough, by halving. It keeps early items if it can."""

    def within(kept: list[Item], has_grown: bool, rest: Sequence[Item]) -> list[Item]:
        if has_grown and is_enough(kept):
            return []
        if len(rest) == 1:
            return [*rest]
        early, late = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        from_late = within([*kept, *early], True, late)
        return within(kept + from_late, bool(from_late), early) + from_late

    return within([], False, items) if items else []
