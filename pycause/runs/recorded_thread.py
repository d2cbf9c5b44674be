"""The path and the conduct that one thread's records stand for."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Iterator, Sequence

from pycause.language.syntax import Bind, Construct, Literal, Needs, Program, Statement, Variable
from pycause.language.values import NONCE, TUPLE, Compound, Value, compound, show
from pycause.runs import deviations
from pycause.runs.following import OWING, Following, follow, sender_of
from pycause.runs.run import Action, Conduct, OffNorm
from pycause.spec.model import Record, Spec, Thread

_RECORDED = (*OWING, "recv")

Timed = tuple[int, Action, int | None]


class RecordedThread:
    """`timed` has its actions, each with a time at which it can have run and its record, if any.

    A send's time is no later than its record, and a receive's no earlier. So ordering all threads'
    actions by time puts each send before its receives.
    """

    def __init__(self, spec: Spec, thread: Thread, own: Sequence[int]) -> None:
        assert spec.records is not None
        self._thread, self._entries = thread, spec.records.entries
        self.timed: list[Timed] = []
        self.path: Program = ()
        self.beside: set[int] = set()  # The lines of the actions that are not the norm's.
        self.made: list[Value] = []
        self.conduct: Conduct | None = None
        if thread.norm is None or not own or self._entries[own[0]].file is None:
            self._lay_out((), (), dict.fromkeys(own, -1), set())
            return
        found = follow(spec, thread, own)
        norm, early = found.norm, _received_early(found)
        self.made = list(norm.fresh.shown.values())
        others = {at: a for at, a in found.anchors.items() if at not in norm.taken or at in early}
        ran, actions = norm.machine.statements_run(), _with_values_shown(found)
        indexes = (found.records.get(action.position) for action in actions)
        timed = list(zip(found.times, actions, indexes, strict=True))
        if others or found.left:
            self._lay_out(ran, timed, others, early)
        else:
            self.timed, self.path = timed, ran
        self.conduct = self._conduct(own, found)

    def _lay_out(
        self, ran: Program, timed: Sequence[Timed], others: dict[int, int], early: set[int]
    ) -> None:
        """The norm's path less what was left undone, with the other records after their anchors.

        An `early` receive is among those, and the norm's only takes its message apart.
        """
        path: list[Statement] = []
        moved: dict[int, int] = {}  # The new position of each check.
        copies: dict[Needs, Needs] = {}
        waiting, now, done = sorted(others, reverse=True), -1, 0

        def add(action: Action, needs: Needs | None, index: int | None) -> None:
            line = len(self.timed) + 1
            path.append(action.statement.as_run(line, needs))
            placed = Action(action.thread, len(path) - 1, line, path[-1], *action[4:7], action.peer)
            self.timed.append((now, placed, index))

        def add_others(position: float, time: int) -> None:
            nonlocal now
            while waiting and (others[waiting[-1]] < position or waiting[-1] < time):
                now = max(now, index := waiting.pop())
                action = self._as_recorded(self._entries[index])
                add(_kept(action, index) if index in early else action, None, index)
                self.beside.add(len(self.timed))

        for time, action, index in timed:
            for position in range(done, action.position):
                moved[position] = len(path)
                check = ran[position]
                path.append(check.as_run(None, _copy(check.needs, copies), check.passed))
            done = action.position + 1
            if action.statement.kind in _RECORDED and index is None:
                if not action.bound:
                    continue
                action = _without_message(action)
            add_others(-1 if index is None else action.position, time)
            if index is not None and index in early:
                action, index = _taken_later(action, index), None
            now = max(now, time)
            add(action, _copy(action.statement.needs, copies), index)
        add_others(float("inf"), now)
        for needs in copies.values():
            needs.checks = tuple([moved[position] for position in needs.checks])
        self.path = tuple(path)

    def _as_recorded(self, record: Record) -> Action:
        kind, value = record.kind, record.value
        peer = sender_of(record) if kind == "recv" else record.peer
        text = f"{kind}({f'{peer}, ' * (kind == 'send')}{show(value, 2000)})"
        if kind == "recv":
            text = f"{show(value, 2000)} = recv({record.peer or ''})"
        operands = () if kind == "recv" else (Literal(value),)
        statement = Statement(kind, 0, None, operands, (), text, self._thread.location, None, peer)
        result = {"recv": value, "send": 0}.get(kind)
        return Action(record.thread, 0, 0, statement, (value,), result, (), peer)

    def _conduct(self, own: Sequence[int], found: Following) -> Conduct:
        lines = {index: action.line for _, action, index in self.timed}
        off = [found.explainer.off_norm(lines[at], each) for at, each in found.unmatched.items()]
        off += self._meant_for_others(own, lines)
        left = [
            found.explainer.undone(owed, None if owed.after is None else lines[owed.after], is_past)
            for owed, is_past in found.left
        ]
        return Conduct(tuple(sorted(off, key=lambda each: each.line)), tuple(left), found.doubt)

    def _meant_for_others(
        self, own: Sequence[int], lines: dict[int | None, int]
    ) -> Iterator[OffNorm]:
        for index in own:
            record = self._entries[index]
            if (
                record.send is not None
                and (meant := self._entries[record.send].peer) != record.thread
            ):
                did = deviations.done(("recv", None, (record.value,)), record.peer)
                yield OffNorm(lines[index], did, f"it was meant for {meant}")


def _with_values_shown(found: Following) -> list[Action]:
    fresh = found.norm.fresh
    for each in fresh.open:
        assert isinstance(each, Compound)
        fresh.shown[each] = compound(NONCE, each.arguments)
    if not fresh.shown:
        return found.norm.actions
    return [
        action._replace(
            operands=tuple(map(fresh.instantiated, action.operands)),
            result=None if action.result is None else fresh.instantiated(action.result),
            bound=tuple(map(fresh.instantiated, action.bound)),
        )
        for action in found.norm.actions
    ]


def _received_early(found: Following) -> set[int]:
    """The receives that were recorded before an off-norm action, and that the norm took after it.

    That action cannot move to after the norm's receive: what the norm took first may answer it.
    """
    if not (off_norm := list(found.unmatched)):
        return set()
    return {
        index
        for time, action in zip(found.times, found.norm.actions, strict=True)
        if action.statement.kind == "recv"
        and bisect(off_norm, index := found.records[action.position]) < bisect(off_norm, time)
    }


def _names(index: int) -> tuple[str, str]:
    """Variables for a record's message and its sender, which no norm can have."""
    return f"message {index}", f"sender {index}"


def _kept(receive: Action, index: int) -> Action:
    """A receive that keeps its message and the sender's name for `_taken_later`."""
    assert receive.result is not None and receive.peer is not None
    message, sender = names = _names(index)
    statement = receive.statement._replace(pattern=Bind(message), address=Bind(sender), binds=names)
    return receive._replace(statement=statement, bound=(receive.result, receive.peer))


def _taken_later(receive: Action, index: int) -> Action:
    """The norm's receive, as a match of its patterns against what `_kept` holds."""
    assert receive.result is not None and receive.peer is not None
    old, pair = receive.statement, compound(TUPLE, (receive.result, receive.peer))
    statement = old._replace(
        kind="compute",
        pattern=Construct(TUPLE, (old.pattern or Bind(None), old.address or Bind(None))),
        operands=(Construct(TUPLE, tuple(map(Variable, _names(index)))),),
        address=None,
        peer=None,
    )
    return receive._replace(statement=statement, operands=(pair,), result=pair, peer=None)


def _without_message(send: Action) -> Action:
    """A send that was left undone still binds its 0."""
    statement = send.statement._replace(kind="compute", operands=(Literal(0),), address=None)
    return send._replace(statement=statement, operands=(0,), peer=None)


def _copy(needs: Needs | None, copies: dict[Needs, Needs]) -> Needs | None:
    """Its own `Needs`, since a path without blocks shares them with other threads."""
    if needs is not None and needs not in copies:
        copies[needs] = Needs(needs.kind, needs.checks, _copy(needs.parent, copies))
    return None if needs is None else copies[needs]
