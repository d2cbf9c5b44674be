"""Pairs each receive with its send, and merges the threads' records into one order.

The pairing depends on each thread's own order alone, never on how the threads are interleaved.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Collection, Hashable, Sequence
from heapq import heappop, heappush
from itertools import chain

from pycause.errors import SpecError
from pycause.language.text import shorten
from pycause.language.values import show
from pycause.spec.model import Record


def merge(
    records: list[Record],
    recorded: Collection[str],
    ids_per_receiver: bool,
    has_gaps: bool,
    doubts: Sequence[str] = (),
    moved: list[Record] | None = None,
) -> tuple[Record, ...]:
    """The records with each send before its receives, and otherwise in the order given.

    If stamps gave the threads their order, pass `moved`, for those that messages put earlier.
    `doubts` about the order given may explain why there is none.
    """
    merging = _Merge(records, recorded, _Pairing(records, ids_per_receiver), has_gaps, moved)
    try:
        return merging.run()
    except SpecError as error:
        raise SpecError("\n".join([error.message, *doubts[:1]]), error.location) from None


class _Pairing:
    """Records go by their indices in the order given."""

    def __init__(self, records: list[Record], ids_per_receiver: bool) -> None:
        self._records, self._per_receiver = records, ids_per_receiver
        self.fixed: list[int | None] = [None] * len(records)  # The sends that need no search.
        self._by_id: dict[str | None, dict[Hashable, int]] = defaultdict(dict)  # By sender.
        # For the first send of a broadcast, the send to each addressee.
        self._broadcasts: dict[int, dict[str | None, int]] = {}
        self._equal: dict[Hashable, list[int]] = {}
        self._oldest: dict[Hashable, int] = {}  # Where in `_equal` unpaired sends may start.
        self._anonymous: dict[Hashable, list[int]] | None = None
        self.paired: set[int | None] = set()
        needs_values = False
        for index in self._pair_what_is_plain():
            receive = records[index]
            if receive.id is not None:
                self.fixed[index] = self._with_id(receive)
            needs_values = needs_values or (self.fixed[index] is None and receive.peer is not None)
        if needs_values:
            self.paired.update(self.fixed)
            self._index_by_value()

    def _pair_what_is_plain(self) -> list[int]:
        """Note each id, and pair the receives that follow their sends. Returns the other ones."""
        records, by_id, fixed, others = self._records, self._by_id, self.fixed, []
        per_receiver = self._per_receiver
        for index, record in enumerate(records):
            if (mark := record.id) is None:
                if record.kind == "recv" and (record.peer is not None or record.send is not None):
                    if record.send is None:
                        others.append(index)
                    fixed[index] = record.send
            elif record.kind == "send":
                key = (mark, record.peer) if per_receiver else mark
                if (first := by_id[record.thread].setdefault(key, index)) != index:
                    self._add_to_broadcast(first, index)
            elif record.kind == "recv":
                found = by_id[record.peer].get((mark, record.thread) if per_receiver else mark)
                if (
                    found is not None
                    and (send := records[found]).value == record.value
                    and send.peer == record.thread
                ):
                    fixed[index] = found
                else:
                    others.append(index)
        return others

    def _index_by_value(self) -> None:
        equal, has_ids = self._equal, any(record.id is not None for record in self._records)
        for index, record in enumerate(self._records):
            if record.kind == "send":
                key = record.thread, record.peer, record.value
                equal.setdefault((*key, False), []).append(index)
                if has_ids and record.id is None:  # A receive with an id fits no send with another.
                    equal.setdefault((*key, True), []).append(index)

    def _add_to_broadcast(self, start: int, index: int) -> None:
        first, send = self._records[start], self._records[index]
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
        self._broadcasts.setdefault(start, {first.peer: start}).setdefault(send.peer, index)

    def _with_id(self, receive: Record) -> int | None:
        if receive.peer is None:
            return self._without_sender(receive)
        key = (receive.id, receive.thread) if self._per_receiver else receive.id
        if (index := self._by_id[receive.peer].get(key)) is None:
            return None
        if index in self._broadcasts:
            index = self._broadcasts[index].get(receive.thread, index)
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
        has_gaps: bool,
        moved: list[Record] | None,
    ) -> None:
        self._records, self._recorded, self._pairing = records, recorded, pairing
        self._has_gaps, self._moved = has_gaps, moved
        self._unsent: set[int] = set()  # The receives whose sends are lost in a gap.
        self._merged: list[Record] = []
        self._position: list[int | None] = [None] * len(records)  # Of each send, once merged.
        self._inferred: dict[Hashable, int] = {}  # The same for those known only from a receipt.
        self._waiting: dict[int, list[int]] = {}  # For each send, the receives that are held up.
        # For each thread that is held up, the records behind its receive.
        self._queues: dict[str, deque[int]] = {}

    def run(self) -> tuple[Record, ...]:
        merged, position, fixed = self._merged, self._position, self._pairing.fixed
        queues, waiting, new = self._queues, self._waiting, tuple.__new__
        for index, record in enumerate(self._records):
            if queues and record.thread in queues:
                queues[record.thread].append(index)
            elif record.kind != "recv":
                position[index] = len(merged)
                merged.append(record)
                if waiting and index in waiting:
                    self._catch_up(sorted(waiting.pop(index)))
            elif (send := fixed[index]) is None and record.peer is None:
                merged.append(record)
            elif send is not None and (at := position[send]) is not None and record.peer:
                a, b, c, d, e, f, g, h, _, time, request, span = record  # `_receive`, inlined.
                merged.append(new(Record, (a, b, c, d, e, f, g, h, at, time, request, span)))
            elif not self._receive(index, record):
                queues[record.thread] = deque()
        while waiting:
            self._catch_up([self._break_cycle()])
        return tuple(merged)

    def _catch_up(self, ready: list[int]) -> None:
        """Merge the records that were held up, earliest first, as far as they can go now."""
        records, merged, queues, waiting = self._records, self._merged, self._queues, self._waiting
        while ready:
            index = heappop(ready)
            record = records[index]
            if record.kind != "recv":
                self._position[index] = len(merged)
                merged.append(record)
                for receive in waiting.pop(index, ()):
                    heappush(ready, receive)
            elif not self._receive(index, record):
                continue
            if queue := queues[record.thread]:
                heappush(ready, queue.popleft())
            else:
                del queues[record.thread]

    def _receive(self, index: int, receive: Record) -> bool:
        """Merge it, unless it has to wait for its send."""
        thread, kind, value, sender, file, line, mark, alias, _, time, request, span = receive
        send, position = self._pairing.fixed[index], None
        if is_by_value := send is None and sender is not None and index not in self._unsent:
            send = self._pairing.by_value(receive)
        if send is not None:
            if (position := self._position[send]) is None:
                self._waiting.setdefault(send, []).append(index)
                return False
            if is_by_value:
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

    def _break_cycle(self) -> int:
        """A receive that waits for a later equal send may be a second copy of an earlier one."""
        records, fixed, queues = self._records, self._pairing.fixed, self._queues
        held = {records[i].thread: (i, send) for send, some in self._waiting.items() for i in some}
        cycle = self._cycle_among(held)
        for index, send in cycle:
            sends = [] if fixed[index] is not None else self._pairing.equal_sends(records[index])
            if made := bisect_left(sends, True, key=lambda each: self._position[each] is None):
                fixed[index] = sends[made - 1]
                self._stop_waiting(index, send)
                return index
        if self._has_gaps and (loose := [each for each in cycle if fixed[each[0]] is None]):
            # Or its send is missing. The earliest is the likeliest to be cut off.
            index, send = min(loose, key=lambda e: (records[e[0]].time or 0, records[e[0]].thread))
            self._unsent.add(index)
            self._stop_waiting(index, send)
            return index
        index, send = min(cycle)
        if self._moved is not None:
            heads = {thread: receive for thread, (receive, _) in held.items()}
            if (early := self._stamped_too_late(heads, send)) is not None:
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
            "later. Each thread's records must be in its own order, oldest first",
            receive.location,
        )

    def _cycle_among(self, held: dict[str, tuple[int, int]]) -> list[tuple[int, int]]:
        """Receives that wait for one another's threads. `held` has each thread's, with its send."""
        path: dict[str, tuple[int, int]] = {}
        thread = min(held)
        while thread not in path:
            path[thread] = held[thread]
            thread = self._records[held[thread][1]].thread
        return list(path.values())[list(path).index(thread) :]

    def _stamped_too_late(self, held: dict[str, int], send: int) -> int | None:
        """A record that must have come before its stamp, since every thread waits for another.

        A server span often ends after its reply has arrived, and even after the next request. This
        follows what `send` needs, within each request, to a record that waits for nothing.
        """
        records, seen = self._records, set()
        while send not in seen:
            seen.add(send)
            thread, request = records[send].thread, records[send].request
            first = send
            if request is not None:
                queue = chain([held[thread]], self._queues[thread])
                first = next(index for index in queue if records[index].request == request)
            if (needed := self._awaited(first)) is None:
                return first
            send = needed
        return None

    def _stop_waiting(self, receive: int, send: int) -> None:
        self._waiting[send].remove(receive)
        if not self._waiting[send]:
            del self._waiting[send]

    def _awaited(self, index: int) -> int | None:
        """The send that a record has to wait for, if any."""
        record, send = self._records[index], self._pairing.fixed[index]
        if send is None and record.kind == "recv" and record.peer is not None:
            send = self._pairing.by_value(record)
        return None if send is None or self._position[send] is not None else send


def _key(receive: Record) -> Hashable:
    return receive.peer, receive.thread, receive.value, receive.id is not None


def _place(record: Record) -> str:
    return f"{record.file}:{record.line}"


def _shown(mark: Hashable) -> str:
    return shorten(show(mark) if isinstance(mark, int) else str(mark), 60)
