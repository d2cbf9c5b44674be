"""One thread's records with its norm run beside them. A record's ticket is its index."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import repeat

from pycause.errors import SpecError
from pycause.runs import deviations
from pycause.runs.deviations import Explainer, Unmatched
from pycause.runs.evaluation import IntegerTooLarge
from pycause.runs.norm import NormRun
from pycause.runs.run import Action, Conduct, OffNorm
from pycause.spec.limits import MAX_INTEGER_BITS
from pycause.spec.model import Literal, Needs, Program, Record, Spec, Statement, Thread
from pycause.spec.values import NONCE, Compound, Value, compound, is_nonce_of, parts_of, show

OUTSIDE = "outside"  # What `recv(peer)` binds for an input from outside.
_OWING = ("send", "event")
_RECORDED = (*_OWING, "recv")


class RecordedThread:
    """`timed` has its actions, each with a time at which it can have run and its record, if any.

    A send's time is no later than its record, and a receive's no earlier. So ordering all threads'
    actions by time puts each send before its receives.
    """

    def __init__(self, spec: Spec, thread: Thread, own: Sequence[int]) -> None:
        assert spec.records is not None
        self._spec, self._thread, self._entries = spec, thread, spec.records.entries
        self.timed: list[tuple[int, Action, int | None]] = []
        self.path: Program = ()
        self.beside: set[int] = set()  # The lines of the actions that are not the norm's.
        self.made: list[Value] = []
        self.conduct: Conduct | None = None
        self._seen: set[Value] = {*spec.constants, *spec.threads, "true", "false", "null"}
        self._seen |= parts_of(thread.knows.values())
        self._norm = NormRun(spec, thread, _OWING, self._is_fresh)
        self._times: list[int] = []  # Of the norm's actions.
        self._records: dict[int, int] = {}  # By their position in the norm's path.
        self._anchors: dict[int, int] = {}  # For each record, the last position recorded before.
        if thread.norm is None or not own or self._entries[own[0]].file is None:
            self._lay_out((), dict.fromkeys(own, -1))
            return
        explainer = Explainer(self._norm)
        try:
            unmatched = self._follow(own, explainer)
        except IntegerTooLarge:
            problem = f"this computes an integer of more than {MAX_INTEGER_BITS:,} bits, the limit"
            raise SpecError(problem, self._norm.machine.statement.location) from None
        self.made = list(self._norm.fresh.shown.values())
        others = {at: anchor for at, anchor in self._anchors.items() if at not in self._norm.taken}
        self._lay_out(self._norm.machine.statements_run(), others)
        self.conduct = self._conduct(own, unmatched, explainer)

    def _is_fresh(self, value: Value) -> bool:
        is_simple = not isinstance(value, Compound) or is_nonce_of(self._thread.name, value)
        return is_simple and value not in self._seen

    def _follow(self, own: Sequence[int], explainer: Explainer) -> dict[int, Unmatched]:
        norm, times, unmatched, anchor = self._norm, self._times, {}, -1
        has_nonces = any(each.kind == "new" for each in norm.machine.code.instructions)
        norm.run()
        times += repeat(-1, len(norm.actions))
        for index in own:
            record = self._entries[index]
            if record.kind == "recv":
                self._anchors[index], start = anchor, len(norm.actions)
                norm.receive(index, record.value, _sender(record))
                for action in norm.actions[start:]:
                    times.append(index)
                    anchor = action.position if action.statement.kind == "recv" else anchor
            elif owed := norm.settle(index, (record.kind, None, (record.value,)), record.peer):
                self._records[owed.action.position] = index
                anchor = max(anchor, owed.action.position)
            else:
                self._anchors[index] = anchor
                unmatched[index] = explainer.unmatched(
                    (record.kind, None, (record.value,)), record.peer
                )
            if has_nonces:
                self._seen |= parts_of([record.value])
        self._records |= {action.position: index for index, action in norm.taken.items()}
        return unmatched

    def _lay_out(self, ran: Program, others: dict[int, int]) -> None:
        """The norm's path less what was left undone, with the other records after their anchors."""
        actions = self._with_values_shown() if ran else []
        if not others and all(owed.settled is not None for owed in self._norm.owed):
            indexes = (self._records.get(action.position) for action in actions)
            self.timed, self.path = list(zip(self._times, actions, indexes, strict=True)), ran
            return
        path: list[Statement] = []
        moved: dict[int, int] = {}  # The new position of each check.
        copies: dict[Needs, Needs] = {}
        waiting, now, done = sorted(others, reverse=True), -1, 0

        def add(action: Action, needs: Needs | None, index: int | None) -> None:
            line = len(self.timed) + 1
            path.append(action.statement.as_run(line, needs))
            placed = Action(action.thread, len(path) - 1, line, path[-1], *action[4:7], action.peer)
            self.timed.append((now, placed, index))

        def add_others(before: float) -> None:
            nonlocal now
            while waiting and others[waiting[-1]] < before:
                now = max(now, index := waiting.pop())
                add(self._as_recorded(self._entries[index]), None, index)
                self.beside.add(len(self.timed))

        for time, action in zip(self._times, actions, strict=True):
            for position in range(done, action.position):
                moved[position] = len(path)
                check = ran[position]
                path.append(check.as_run(None, _copy(check.needs, copies), check.passed))
            done, index = action.position + 1, self._records.get(action.position)
            if action.statement.kind in _RECORDED and index is None:
                if not action.bound:
                    continue
                action = _without_message(action)
            elif action.statement.kind in _RECORDED:
                add_others(action.position)
            now = max(now, time)
            add(action, _copy(action.statement.needs, copies), index)
        add_others(float("inf"))
        for needs in copies.values():
            needs.checks = tuple([moved[position] for position in needs.checks])
        self.path = tuple(path)

    def _with_values_shown(self) -> list[Action]:
        fresh = self._norm.fresh
        for each in fresh.open:
            assert isinstance(each, Compound)
            fresh.shown[each] = compound(NONCE, each.arguments)
        if not fresh.shown:
            return self._norm.actions
        return [
            action._replace(
                operands=tuple(map(fresh.instantiated, action.operands)),
                result=None if action.result is None else fresh.instantiated(action.result),
                bound=tuple(map(fresh.instantiated, action.bound)),
            )
            for action in self._norm.actions
        ]

    def _as_recorded(self, record: Record) -> Action:
        kind, value = record.kind, record.value
        peer = _sender(record) if kind == "recv" else record.peer
        text = f"{kind}({f'{peer}, ' * (kind == 'send')}{show(value, 2000)})"
        if kind == "recv":
            text = f"{show(value, 2000)} = recv({record.peer or ''})"
        operands = () if kind == "recv" else (Literal(value),)
        statement = Statement(kind, 0, None, operands, (), text, self._thread.location, None, peer)
        result = {"recv": value, "send": 0}.get(kind)
        return Action(record.thread, 0, 0, statement, (value,), result, (), peer)

    def _conduct(
        self, own: Sequence[int], unmatched: dict[int, Unmatched], explainer: Explainer
    ) -> Conduct:
        lines = {index: action.line for _, action, index in self.timed}
        found = [explainer.off_norm(lines[index], each) for index, each in unmatched.items()]
        found += self._meant_for_others(own, lines)
        reached = max((o.stretch for o in self._norm.owed if o.settled is not None), default=-1)
        left = [
            deviations.undone(o, None if o.after is None else lines[o.after], o.stretch < reached)
            for o in self._norm.owed
            if o.settled is None
        ]
        return Conduct(tuple(sorted(found, key=lambda each: each.line)), tuple(left))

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


def _sender(record: Record) -> str:
    return record.alias or record.peer or OUTSIDE


def _without_message(send: Action) -> Action:
    """A send that was left undone still binds its 0."""
    statement = send.statement._replace(kind="compute", operands=(Literal(0),), address=None)
    return send._replace(statement=statement, operands=(0,), peer=None)


def _copy(needs: Needs | None, copies: dict[Needs, Needs]) -> Needs | None:
    """Its own `Needs`, since a path without blocks shares them with other threads."""
    if needs is not None and needs not in copies:
        copies[needs] = Needs(needs.kind, needs.checks, _copy(needs.parent, copies))
    return None if needs is None else copies[needs]
