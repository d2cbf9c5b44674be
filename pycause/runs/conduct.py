"""A thread's conduct on a log: its off-norm actions, and what it left undone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress

from pycause.runs import deviations
from pycause.runs.code import ROUND
from pycause.runs.deviations import Explainer, Unmatched
from pycause.runs.evaluation import IntegerTooLarge
from pycause.runs.machine import EndlessLoopError, Machine, Stuck
from pycause.runs.norm import NormRun, Owed, named_peer
from pycause.runs.run import Action, Conduct, OffNorm
from pycause.spec.model import UPDATES, Spec, Thread
from pycause.spec.values import Value, is_nonce_of, parts_of

_OWING = UPDATES | {"send", "event"}
_LONGEST_PERIOD = 10_000  # Instructions within which an endless norm is seen to repeat itself.


def conduct(spec: Spec, thread: Thread, logged: Sequence[Action]) -> Conduct:
    """`logged` has the thread's actions on the log. An action's ticket is its place among them."""
    return _Comparison(spec, thread, logged).conduct()


class _Comparison:
    def __init__(self, spec: Spec, thread: Thread, logged: Sequence[Action]) -> None:
        self._spec, self._thread, self._logged = spec, thread, logged
        self._shown: set[Value] = set()
        self._norm = NormRun(spec, thread, _OWING, self._is_fresh)
        self._is_running = True
        self._never_waits = False
        self._doubt: str | None = None

    def _is_fresh(self, value: Value) -> bool:
        return is_nonce_of(self._thread.name, value) and value not in self._shown

    def conduct(self) -> Conduct:
        norm, logged, explainer = self._norm, self._logged, Explainer(self._norm)
        unmatched: dict[int, Unmatched] = {}
        self._advance()
        for ticket, (action, peer) in enumerate(self._actions()):
            kind = action.statement.kind
            if kind == "recv":
                self._advance(ticket, action)
            elif kind in _OWING:
                key = kind, action.statement.store, action.operands
                if not norm.settle(ticket, key, peer) and ticket < len(logged):
                    unmatched[ticket] = explainer.unmatched(key, peer)
                if norm.has_nonces:
                    self._shown |= parts_of(action.operands)
        found = {t: explainer.off_norm(logged[t].line, each) for t, each in unmatched.items()}
        for ticket, action in enumerate(logged):
            if action.statement.kind == "recv" and ticket not in norm.taken:
                assert action.result is not None
                found[ticket] = explainer.never_taken(action.line, action.result, _sender(action))
        found.update(self._overtaking())
        left = () if self._never_waits else [each for each in norm.owed if each.settled is None]
        return Conduct(
            tuple(found[ticket] for ticket in sorted(found)),
            tuple(
                deviations.undone(owed, None if owed.after is None else logged[owed.after].line)
                for owed in left
            ),
            self._doubt,
        )

    def _actions(self) -> Iterator[tuple[Action, str | None]]:
        """Those on the log, then those that the program would still make, with each send's peer."""
        machine = Machine(self._thread)
        for action in self._logged:
            machine.next_action()
            machine.step(action.result, _sender(action))
            machine.rounds = 0
            yield action, named_peer(self._spec, machine, action)
        try:
            while (statement := machine.next_action()) and statement.kind != "recv":
                later = machine.step()
                assert later is not None
                yield later, named_peer(self._spec, machine, later)
        except (Stuck, IntegerTooLarge):
            pass
        except EndlessLoopError:
            self._never_waits = True

    def _advance(self, ticket: int = 0, receive: Action | None = None) -> None:
        try:
            if self._is_running and receive and receive.result is not None:
                self._norm.receive(ticket, receive.result, _sender(receive))
            elif self._is_running:
                self._norm.run()
        except IntegerTooLarge:
            self._is_running, self._doubt = False, "its norm computes too large an integer"
        except EndlessLoopError:
            self._is_running = False
            if not _repeats(self._norm.machine.copy()):
                self._doubt = "its norm runs on without a receive for longer than can be followed"

    def _overtaking(self) -> Iterator[tuple[int, OffNorm]]:
        latest: Owed | None = None  # Of the stretch's events and updates so far, the last settled.
        for owed in self._norm.owed:
            if latest and latest.stretch != owed.stretch:
                latest = None
            if owed.settled is None:
                continue
            if latest and latest.settled is not None and latest.settled > owed.settled:
                if owed.settled < len(self._logged):
                    line = self._logged[owed.settled].line
                    yield owed.settled, deviations.overtaking(line, owed, latest)
            elif owed.key[0] != "send":
                latest = owed


def _sender(action: Action) -> str | None:
    is_named = action.statement.kind == "recv" and isinstance(action.peer, str)
    return str(action.peer) if is_named else None


def _repeats(machine: Machine) -> bool:
    """Whether a machine at the start of a round comes back to it with the same stores."""
    start, machine.rounds = machine.copy(), 0
    assert start.statement.kind == ROUND
    with suppress(Stuck, IntegerTooLarge, EndlessLoopError):
        for _ in range(_LONGEST_PERIOD):
            if (
                machine.position == len(machine.code.instructions)
                or machine.statement.kind == "recv"
            ):
                break
            machine.step()
            if machine.position == start.position and machine.stores == start.stores:
                return True
    return False
