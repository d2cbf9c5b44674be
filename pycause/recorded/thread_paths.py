"""The path that one thread's records stand for."""

from __future__ import annotations

from collections.abc import Sequence

from pycause.language.syntax import Bind, Construct, Literal, Statement, Variable
from pycause.language.values import NONCE, TUPLE, Compound, Value, compound, show
from pycause.recorded.following import OWING, BeyondCalculus, Following, follow, sender_of
from pycause.runs.run import Action, ControlDependence, Path
from pycause.spec.model import Record, Spec, Thread

Timed = tuple[int, Action, int | None]


class RecordedThread:
    """The norm's path with the records in their recorded order.

    `timed` has its actions, each with a time at which it can have run and its record, if any. A
    send's time is no later than its record, and a receive's no earlier. So ordering all threads'
    actions by time puts each send before its receives.
    """

    def __init__(self, spec: Spec, thread: Thread, own: Sequence[int]) -> None:
        assert spec.records is not None
        self._thread, self._entries = thread, spec.records.entries
        self.timed: list[Timed] = []
        self.beside: set[int] = set()  # The lines of the actions that are not the norm's.
        self.made: list[Value] = []
        self.doubt: str | None = None  # Why its norm may explain more than was found.
        self.beyond_calculus: str | None = None
        self._statements: list[Statement] = []
        self._needs: list[ControlDependence | None] = []
        self._failed: set[int] = set()
        self._now = -1
        found = None
        is_known = own and self._entries[own[0]].file is not None
        if is_known and thread.norm is not None and not thread.beyond_calculus:
            try:
                found = follow(spec, thread, own)
            except BeyondCalculus as values:
                self.beyond_calculus = f"the norm of {thread.name} computes with {values}"
        if found is None:
            for index in own:
                self._add_other(index)
        else:
            self.made = list(found.norm.fresh.shown.values())
            self._lay_out(own, found)
            self.doubt = found.doubt
        self.path = Path(self._statements, self._needs, self._failed)

    def _lay_out(self, own: Sequence[int], found: Following) -> None:
        self._ran, self._records = found.norm.machine.path, found.records
        self._pending = list(zip(found.times, _with_values_shown(found), strict=True))[::-1]
        self._done = 0  # How much of the norm's path has been laid out.
        self._moved: dict[int, int] = {}  # The new position of each of its checks.
        self._copies: dict[ControlDependence, ControlDependence] = {}
        self._late: dict[int, tuple[Action, ControlDependence]] = {}  # By record.
        runs_at = {found.records.get(action.position): time for time, action in self._pending}
        for index in own:
            if index in self._late:
                self._now = max(self._now, index)
                self._add(*self._late.pop(index), index)
            elif runs_at.get(index, index + 1) <= index:
                while self._advance(index) != index:
                    pass
            else:
                self._catch_up(index)
                self._add_other(index, is_taken_later=index in runs_at)
        self._catch_up(len(self._entries))
        for needs in self._copies.values():
            needs.checks = tuple([self._moved[position] for position in needs.checks])

    def _catch_up(self, now: int) -> None:
        """Lay out what the norm has done before this record, up to an action recorded later."""
        while self._pending:
            time, action = self._pending[-1]
            if time >= now or self._records.get(action.position, -1) > now:
                return
            self._advance(now)

    def _advance(self, now: int) -> int | None:
        """Lay out the norm's next action, with the checks before it. Returns its record."""
        time, action = self._pending.pop()
        for position in range(self._done, action.position):
            moved = self._append(self._ran.statements[position], self._copy(position))
            self._moved[position] = moved
            if position in self._ran.failed:
                self._failed.add(moved)
        self._done, self._now = action.position + 1, max(self._now, time)
        index, needs = self._records.get(action.position), self._copy(action.position)
        if index is None and action.statement.kind in OWING:
            if action.bound:
                self._add(_without_message(action), needs)
        elif index is None or index == now:
            self._add(action, needs, index)
        elif index < now:
            self._add(_taken_later(action, index), needs)
        else:
            self._put_off(action, needs, index)
        return index

    def _put_off(self, action: Action, needs: ControlDependence | None, index: int) -> None:
        """A send or event that was recorded later than the norm makes it.

        An assert, which is no step, binds its values here, so that later updates cannot alter them.
        """
        old = action.statement
        terms = (*old.operands, *filter(None, [old.address]))
        names = _names(index)[: len(terms)]
        pattern, held = Construct(TUPLE, tuple(map(Bind, names))), (Construct(TUPLE, terms),)
        bound = ControlDependence("assert", (len(self._needs),), needs)
        check = Statement("assert", old.text, old.location, None, held, pattern, names)
        self._append(check, bound)
        if action.bound:
            self._add(_without_message(action), needs)
        message, *addressee = map(Variable, names)
        late = old._replace(
            pattern=None, binds=(), operands=(message,), address=next(iter(addressee), None)
        )
        self._late[index] = action._replace(statement=late, bound=()), bound

    def _append(self, statement: Statement, needs: ControlDependence | None) -> int:
        self._statements.append(statement)
        self._needs.append(needs)
        return len(self._needs) - 1

    def _add(
        self, action: Action, needs: ControlDependence | None, index: int | None = None
    ) -> None:
        # A line of the norm would be taken for one of the run.
        statement = action.statement._replace(line=0) if action.statement.line else action.statement
        position = self._append(statement, needs)
        placed = Action(action.thread, position, len(self.timed) + 1, statement, *action[4:])
        self.timed.append((self._now, placed, index))

    def _add_other(self, index: int, is_taken_later: bool = False) -> None:
        self._now = max(self._now, index)
        action = self._as_recorded(self._entries[index])
        self._add(_kept(action, index) if is_taken_later else action, None, index)
        self.beside.add(len(self.timed))

    def _copy(self, position: int) -> ControlDependence | None:
        """What the norm needs there. A copy, since threads share those of a program."""
        needs = self._ran.needs_at(position)
        missing, outer = [], needs
        while outer is not None and outer not in self._copies:
            missing.append(outer)
            outer = outer.parent
        for each in reversed(missing):
            parent = each.parent and self._copies[each.parent]
            self._copies[each] = ControlDependence(each.kind, each.checks, parent)
        return needs and self._copies[needs]

    def _as_recorded(self, record: Record) -> Action:
        kind, value = record.kind, record.value
        peer = sender_of(record) if kind == "recv" else record.peer
        if kind == "recv":
            text = f"{show(value, 2000)} = recv({record.peer or ''})"
        else:
            text = f"{kind}({f'{peer}, ' if peer else ''}{show(value, 2000)})"
        operands = () if kind == "recv" else (Literal(value),)
        statement = Statement(kind, text, self._thread.location, 0, operands, peer=peer)
        result = {"recv": value, "send": 0}.get(kind)
        return Action(record.thread, 0, 0, statement, (value,), result, (), peer)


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


def _names(index: int) -> tuple[str, str]:
    """Variables for a record's message and its peer, which no norm can have."""
    return f"message {index}", f"peer {index}"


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
    """A send that is not made here still binds its 0."""
    statement = send.statement._replace(kind="compute", operands=(Literal(0),), address=None)
    return send._replace(statement=statement, operands=(0,), peer=None)
