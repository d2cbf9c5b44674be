"""Whether violations survive a repair. One replay serves them all, and none is made twice."""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple, TypeVar

from pycause.audit.incident import Incident
from pycause.audit.parts import Cast
from pycause.audit.recording import Departure
from pycause.audit.replay import Replay
from pycause.interpreter.instance import START
from pycause.property.monitor import Found, Monitor

MOST_JUDGED = 20
A_TRIAL = 400  # What asking the rules costs at least, in steps of a replay.

Item = TypeVar("Item")


class UndecidedError(Exception):
    """A budget is spent, or a replay could not tell. The argument says which."""


class Charge(NamedTuple):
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
            replay = Replay(Cast(incident), ())
            trace, anchors = replay.trace(), replay.anchors
        for step, rule in monitor.misconduct(trace):
            if step not in anchors:
                name = incident.steps[step].thread
                incident.departures.append(Departure(name, "misconduct", step, step, reason=rule))
        found, self.has_more = monitor.violations(trace, MOST_JUDGED) if violations else ([], False)
        self.anchors = {s: anchors[s] for each in found for s in each.last if s in anchors}
        self.cast = Cast(incident)
        self.charges: list[Charge] = []
        self._known: dict[frozenset[Departure], dict[int, bool | None]] = {}

        def recorded(steps: Sequence[int]) -> tuple[int, ...]:
            return tuple(s for s in dict.fromkeys(anchors.get(s, s) for s in steps) if s != START)

        if found:
            incident.order_for_replays([step for each in found for step in recorded(each.last)])
        hidden: frozenset[int] = frozenset()
        for each in found:
            last = recorded(each.last)
            end = max((incident.rank[step] for step in last), default=-1)
            self.charges.append(Charge(each, hidden, last, recorded(each.facts), end))
            hidden |= set(each.last)

    def outcomes(self, replay: Replay, charges: Sequence[Charge]) -> list[bool | None]:
        self.cast.work += A_TRIAL + len(replay.order) // 3
        sure = [each for each in charges if each.end < replay.sure_until]
        asked = [(each.found.last, each.hidden) for each in sure]
        answers = iter(self.monitor.survives(replay.trace(), asked) if sure else ())
        return [next(answers) if each.end < replay.sure_until else None for each in charges]

    def stops(
        self, repaired: Collection[Departure], number: int, limit: float, alone: bool = False
    ) -> bool:
        """Whether a repair stops a violation. Unless `alone`, the later ones are tried too."""
        known = self._known.setdefault(frozenset(repaired), {})
        if repaired and number not in known:
            if self.cast.work > limit:
                raise UndecidedError("the search for who is to blame ran out of its budget")
            charges = self.charges[number : number + 1 if alone else None]
            until = max(each.end for each in charges)
            replay = Replay(self.cast, frozenset(repaired), until=until, anchors=self.anchors)
            known |= enumerate(self.outcomes(replay, charges), number)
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
