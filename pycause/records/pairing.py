"""Pairs each receive with its send, and merges the threads' records into one order.

The pairing depends on each thread's own order alone, never on how the threads are interleaved.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import deque
from collections.abc import Collection, Hashable
from heapq import heapify, heappop, heappush

from pycause.errors import SpecError
from pycause.language.text import shorten
from pycause.language.values import show
from pycause.records.ordering import out_of_turn
from pycause.spec.model import Record


def merge(
    records: list[Record],
    recorded: Collection[str],
    ids_per_receiver: bool,
    moved: list[Record] | None = None,
) -> tuple[Record, ...]:
    """The records with each send before its receives, and otherwise in the order given.

    If stamps gave the threads their order, pass `moved`, for those that messages put earlier.
    """
    return _Merge(records, recorded, _Pairing(records, ids_per_receiver), moved).run()


class _Pairing:
    """Records go by their indices in the order given."""

    def __init__(self, records: list[Record], ids_per_receiver: bool) -> None:
        self._records, self._per_receiver = records, ids_per_receiver
        self.fixed: dict[int, int] = {}  # The sends of deliveries, and of receives with ids.
        self._by_id: dict[Hashable, list[int]] = {}  # Several for a broadcast.
        self._equal: dict[Hashable, list[int]] = {}
        self._oldest: dict[Hashable, int] = {}  # Where in `_equal` unpaired sends may start.
        self._anonymous: dict[Hashable, list[int]] | None = None
        for index, record in enumerate(records):
            if record.id is not None and record.kind == "send":
                self._add_send(index, record)
        by_value = False
        for index, record in enumerate(records):
            if record.kind == "recv":
                send = record.send if record.id is None else self._with_id(record)
                if send is not None:
                    self.fixed[index] = send
                elif record.peer is not None:
                    by_value = True
        self.paired = set(self.fixed.values())
        for index, record in enumerate(records if by_value else ()):
            if record.kind == "send":
                key = record.thread, record.peer, record.value
                self._equal.setdefault((*key, False), []).append(index)
                if record.id is None:  # A receive with an id cannot be of a send with another.
                    self._equal.setdefault((*key, True), []).append(index)

    def _add_send(self, index: int, send: Record) -> None:
        key = send.thread, send.id, self._per_receiver and send.peer
        same = self._by_id.setdefault(key, [])
        first = self._records[same[0]] if same else send
        is_broadcast = (first.file, first.line, first.value) == (send.file, send.line, send.value)
        if not is_broadcast:
            hint = "; if each receiver has its own ids, say `layout: {ids: per receiver}`"
            if first.peer == send.peer:
                is_copy = first.value == send.value
                hint = "; if the line was shipped twice, say `layout: {repeats: drop}`" * is_copy
            raise SpecError(
                f"two sends of {send.thread} have the id {_shown(send.id)}; the first is at "
                f"{_place(first)}{hint}",
                send.location,
            )
        same.append(index)

    def _with_id(self, receive: Record) -> int | None:
        if receive.peer is None:
            return self._without_sender(receive)
        sends = self._by_id.get((receive.peer, receive.id, self._per_receiver and receive.thread))
        if sends is None:
            return None
        index = sends[0]
        if len(sends) > 1:
            index = next((i for i in sends if self._records[i].peer == receive.thread), index)
        send = self._records[index]
        if send.value != receive.value:
            raise SpecError(
                f"the records contradict each other: {receive.thread} received "
                f"`{show(receive.value)}` with the id {_shown(receive.id)}, but {send.thread} sent "
                f"`{show(send.value)}` with it, at {_place(send)}",
                receive.location,
            )
        return index

    def _without_sender(self, receive: Record) -> int | None:
        """A receiver need not know who sent a message, if only one send fits it in all else."""
        if self._anonymous is None:
            self._anonymous = {}
            for index, send in enumerate(self._records):
                if send.kind == "send" and send.id is not None:
                    self._anonymous.setdefault((send.id, send.peer, send.value), []).append(index)
        sends = self._anonymous.get((receive.id, receive.thread, receive.value), ())
        return sends[0] if len(sends) == 1 else None

    def equal_sends(self, receive: Record) -> list[int]:
        return self._equal.get(_key(receive), [])

    def by_value(self, receive: Record) -> int | None:
        """The sender's oldest equal send that is not yet paired, else its latest."""
        key = _key(receive)
        if not (sends := self._equal.get(key)):
            return None
        at = self._oldest.get(key, 0)
        while at < len(sends) - 1 and sends[at] in self.paired:
            at += 1
        self._oldest[key] = at
        return sends[at]


class _Merge:
    def __init__(
        self,
        records: list[Record],
        recorded: Collection[str],
        pairing: _Pairing,
        moved: list[Record] | None,
    ) -> None:
        self._records, self._recorded, self._pairing = records, recorded, pairing
        self._moved = moved
        self._merged: list[Record] = []
        self._position: dict[int, int] = {}  # Of each send that has been merged.
        self._inferred: dict[Hashable, int] = {}  # The same for those known only from a receipt.
        self._waiting: dict[int, list[int]] = {}  # For each send, the receives that are held up.

    def run(self) -> tuple[Record, ...]:
        records, merged, position = self._records, self._merged, self._position
        queues: dict[str, deque[int]] = {record.thread: deque() for record in records}
        for index, record in enumerate(records):
            queues[record.thread].append(index)
        ready = [queue.popleft() for queue in queues.values()]
        heapify(ready)
        while ready or self._waiting:
            index = heappop(ready) if ready else self._break_cycle(queues)
            record = records[index]
            if record.kind != "recv":
                position[index] = len(merged)
                merged.append(record)
                for receive in self._waiting.pop(index, ()):
                    heappush(ready, receive)
            elif not self._receive(index, record):
                continue
            if queue := queues[record.thread]:
                heappush(ready, queue.popleft())
        return tuple(merged)

    def _receive(self, index: int, receive: Record) -> bool:
        """Merge it, unless it has to wait for its send."""
        thread, kind, value, sender, file, line, mark, alias, _, time, request, span = receive
        send, position = self._pairing.fixed.get(index), None
        if send is None and sender is not None:
            send = self._pairing.by_value(receive)
        if send is not None:
            if (position := self._position.get(send)) is None:
                self._waiting.setdefault(send, []).append(index)
                return False
            self._pairing.paired.add(send)
            sender = self._records[send].thread
        elif sender is not None and sender not in self._recorded:
            # A send for each receiver, or all but one would have taken another's message.
            position = self._inferred.setdefault((sender, thread, value, mark), len(self._merged))
            if position == len(self._merged):
                sent = Record(sender, "send", value, thread, None, 0, mark, time=time)
                self._merged.append(sent)
        paired = thread, kind, value, sender, file, line, mark, alias, position, time, request, span
        self._merged.append(tuple.__new__(Record, paired))  # Twice as fast as `Record(...)`.
        return True

    def _break_cycle(self, queues: dict[str, deque[int]]) -> int:
        """A receive that waits for a later equal send may be a second copy of an earlier one."""
        records, fixed = self._records, self._pairing.fixed
        held = {records[i].thread: (i, send) for send, some in self._waiting.items() for i in some}
        path: dict[str, tuple[int, int]] = {}
        thread = min(held)
        while thread not in path:
            path[thread] = held[thread]
            thread = records[held[thread][1]].thread
        cycle = list(path.values())[list(path).index(thread) :]
        for index, send in cycle:
            sends = [] if index in fixed else self._pairing.equal_sends(records[index])
            if made := bisect_left(sends, True, key=lambda each: each not in self._position):
                fixed[index] = sends[made - 1]
                self._stop_waiting(index, send)
                return index
        index, send = min(cycle)
        if self._moved is not None:
            heads = {thread: receive for thread, (receive, _) in held.items()}
            if (early := out_of_turn(records, queues, heads, send, self._awaited)) is not None:
                thread = records[early].thread
                self._stop_waiting(*held[thread])
                queues[thread].remove(early)
                queues[thread].appendleft(heads[thread])
                self._moved.append(records[early])
                return early
        receive, sent = records[index], records[send]
        raise SpecError(
            f"a receive before its own send: {receive.thread} receives `{show(receive.value)}` "
            f"here, but {sent.thread} sends it at {_place(sent)}, which can only have come "
            "later. Each thread's records must be in its own order",
            receive.location,
        )

    def _stop_waiting(self, receive: int, send: int) -> None:
        self._waiting[send].remove(receive)
        if not self._waiting[send]:
            del self._waiting[send]

    def _awaited(self, index: int) -> int | None:
        """The send that a record has to wait for, if any."""
        record, send = self._records[index], self._pairing.fixed.get(index)
        if send is None and record.kind == "recv" and record.peer is not None:
            send = self._pairing.by_value(record)
        return None if send in self._position else send


def _key(receive: Record) -> Hashable:
    return receive.peer, receive.thread, receive.value, receive.id is not None


def _place(record: Record) -> str:
    return f"{record.file}:{record.line}"


def _shown(mark: Hashable) -> str:
    return shorten(show(mark) if isinstance(mark, int) else str(mark), 60)
