"""Incidents with known culprits. Each function simulates a system and keeps its records.

The nodes are plain Python, so that a misreading of a norm does not cancel out.
"""

from __future__ import annotations

import json
import random
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

Message = dict[str, Any]


@dataclass(frozen=True)
class Incident:
    spec: str
    records: list[dict[str, Any]]
    culprits: frozenset[str]  # Nobody else may be blamed, though someone else may deviate.
    at_least: int  # So many of them must be.

    def write(self, folder: Path) -> Path:
        """The spec, beside its records."""
        folder.mkdir(parents=True, exist_ok=True)
        lines = (json.dumps(record) + "\n" for record in self.records)
        (folder / "records.jsonl").write_text("".join(lines), "utf-8")
        (folder / "spec.yaml").write_text(self.spec + "records: records.jsonl\n", "utf-8")
        return folder / "spec.yaml"

    def mistakes(self, answer: dict[str, Any]) -> list[str]:
        """What is wrong with the JSON that `solve` gave."""
        if not self.culprits:
            found = ["a violation was found"] * answer["violated"]
            return found + [f"a false deviation: {each['text']}" for each in answer["deviations"]]
        if not answer["violated"]:
            return ["no violation was found"]
        verdicts = {name: thread["verdict"] for name, thread in answer["threads"].items()}
        blamed = {name for name, verdict in verdicts.items() if verdict == "blamed"}
        found = [f"{name} is innocent, and blamed" for name in sorted(blamed - self.culprits)]
        found += [f"{name} is unknown" for name in verdicts if verdicts[name] == "unknown"]
        if len(blamed & self.culprits) < self.at_least:
            found.append(f"{len(blamed & self.culprits)} culprits blamed, not {self.at_least}")
        return found


@dataclass
class Recorder:
    records: list[dict[str, Any]] = field(default_factory=list)

    def send(self, sender: str, receiver: str, message: Message) -> dict[str, Any]:
        record = {"thread": sender, "send": message, "to": receiver, "id": len(self.records)}
        self.records.append(record)
        return record

    def deliver(self, sent: dict[str, Any]) -> None:
        self.records.append(
            {"thread": sent["to"], "recv": sent["send"], "from": sent["thread"], "id": sent["id"]}
        )

    def local(self, thread: str, kind: str, message: Message) -> None:
        self.records.append({"thread": thread, kind: message})


_CONSENSUS = """\
name: two blocks at one height
constants: [unlocked]
messages:
  - offer(view, block)
  - support(view, block)
  - commit(view, block)
  - final(block)
threads:
  Validator:
    members: SIZE
    store: {view: 0, lock: unlocked, supports: [], commits: [], committed: 0, finished: false}
    norm: |
      loop:
        heard = recv(peer)
        match heard:
          case offer(v, block) if v > view:
            write(view, v)
            if lock == unlocked or lock == block:
              send(Validator, support(v, block))
          case support(v, block):
            insert(supports, (v, block, peer))
            if v == view and v > committed and size(supports, (v, block, _)) >= QUORUM:
              write(committed, v)
              write(lock, block)
              send(Validator, commit(v, block))
          case commit(v, block):
            insert(commits, (v, block, peer))
            if not finished and size(commits, (v, block, _)) >= QUORUM:
              write(finished, true)
              event(final(block))
violation: event(_, _, final(One)), event(_, _, final(Other)), One != Other
"""


@dataclass
class _Replica:
    """One copy of a validator's software. A faulty validator runs two."""

    quorum: int
    view: int = 0
    lock: str | None = None
    committed: int = 0
    finished: bool = False
    votes: Counter[tuple[str, int, str]] = field(default_factory=Counter)

    def handle(self, message: Message) -> Message | None:
        """What it broadcasts or decides. Nothing is delivered twice, so it can count."""
        kind, view, block = vote = message["type"], message["view"], message["block"]
        self.votes[vote] += 1
        has_quorum = self.votes[vote] >= self.quorum
        if kind == "offer" and view > self.view:
            self.view = view
            return {**message, "type": "support"} if self.lock in (None, block) else None
        if kind == "support" and has_quorum and self.committed < view == self.view:
            self.committed, self.lock = view, block
            return {**message, "type": "commit"}
        if kind == "commit" and has_quorum and not self.finished:
            self.finished = True
            return {"type": "final", "block": block}
        return None


def _fork(size: int, seed: int, views: tuple[int, int]) -> Incident:
    """The network splits. The faulty take part on both sides, each time with a fresh state."""
    if size < 4:
        raise ValueError("a fork needs 4 validators at least")
    chance, recorder = random.Random(seed), Recorder()
    names = [f"Validator{number}" for number in range(1, size + 1)]
    quorum = 2 * size // 3 + 1
    overlap = 2 * quorum - size
    # Spare ones let many different quorums form, so that the causes are too many to list.
    count = min(overlap + size // 8 + chance.randrange(2), size - 2)
    shuffled = chance.sample(names, size)
    faulty, honest = shuffled[:count], shuffled[count:]
    stray = {"type": "support", "view": 0, "block": "stale"}
    recorder.deliver(recorder.send(honest[0], honest[1], stray))  # Off-norm, to no effect.
    for side, view, block in zip((honest[::2], honest[1::2]), views, ("red", "blue"), strict=True):
        replicas = {name: _Replica(quorum) for name in (*faulty, *side)}
        offer = {"type": "offer", "view": view, "block": block}
        in_flight: list[dict[str, Any]] = []
        for name, replica in replicas.items():
            recorder.local(name, "recv", offer)
            if support := replica.handle(offer):
                in_flight += [recorder.send(name, peer, support) for peer in names]
        while in_flight:
            sent = _take(in_flight, chance)
            if (name := sent["to"]) not in replicas:
                continue
            recorder.deliver(sent)
            reply = replicas[name].handle(sent["send"])
            if reply and reply["type"] == "commit":
                in_flight += [recorder.send(name, peer, reply) for peer in names]
            elif reply and name in side:
                recorder.local(name, "event", reply)
    spec = _CONSENSUS.replace("SIZE", str(size)).replace("QUORUM", str(quorum))
    return Incident(spec, recorder.records, frozenset(faulty), overlap)


def equivocation(size: int, seed: int = 0) -> Incident:
    """Some of `size` validators vote for two blocks in one view."""
    return _fork(size, seed, (1, 1))


def amnesia(size: int, seed: int = 0) -> Incident:
    """Some of `size` validators forget their lock, and vote for another block in a later view."""
    return _fork(size, seed, (1, 2))


_LOCKS = """\
name: two writers in the ledger
messages:
  - job(file)
  - lock(file)
  - granted(file)
  - refused(file)
  - opened(file)
  - job_done(file)
  - closed(file)
  - unlock(file)
threads:
  Locks:
    store: {locked: []}
    norm: |
      loop:
        asked = recv(worker)
        if asked matches unlock(file):
          delete(locked, file)
        elif asked matches lock(file):
          if file in locked:
            send(worker, refused(file))
          else:
            insert(locked, file)
            send(worker, granted(file))
  Worker:
    members: SIZE
    store: {open: []}
    norm: |
      loop:
        news = recv()
        if news matches job(file):
          send(Locks, lock(file))
        elif news matches granted(file):
          insert(open, file)
          event(opened(file))
        elif news matches job_done(file):
          if file in open:
            delete(open, file)
            event(closed(file))
            send(Locks, unlock(file))
rules: writing(W) :- event(W, _, opened(ledger)), not event(W, _, closed(ledger)).
violation: writing(One), writing(Other), One != Other
"""
_WORKERS, _FILES = 50, 12


class _LockService:
    def __init__(self) -> None:
        self.recorder = Recorder()
        self.holders: dict[str, str] = {}

    def ask(self, worker: str, file: str) -> None:
        self.recorder.local(worker, "recv", {"type": "job", "file": file})
        self._message(worker, "Locks", "lock", file)
        if file in self.holders:
            self._message("Locks", worker, "refused", file)
            return
        self.holders[file] = worker
        self._message("Locks", worker, "granted", file)
        self.recorder.local(worker, "event", {"type": "opened", "file": file})

    def finish(self, file: str) -> None:
        worker = self.holders[file]
        self.recorder.local(worker, "recv", {"type": "job_done", "file": file})
        self.recorder.local(worker, "event", {"type": "closed", "file": file})
        self.unlock(worker, file)

    def unlock(self, worker: str, file: str) -> None:
        self._message(worker, "Locks", "unlock", file)
        self.holders.pop(file, None)

    def _message(self, sender: str, receiver: str, kind: str, file: str) -> None:
        self.recorder.deliver(self.recorder.send(sender, receiver, {"type": kind, "file": file}))


def lock_server(size: int, seed: int = 0) -> Incident:
    """Among about `size` records, one worker unlocks a file that another is writing."""
    chance, service = random.Random(seed), _LockService()
    workers = [f"Worker{number}" for number in range(1, _WORKERS + 1)]
    first, second, culprit, careless = chance.sample(workers, 4)
    story: list[Callable[[], None]] = [
        lambda: service.ask(first, "ledger"),
        lambda: service.unlock(careless, "unused"),  # Off-norm, to no effect.
        lambda: service.unlock(culprit, "ledger"),
        lambda: service.ask(second, "ledger"),
    ]
    for until, step in zip(_moments(size, len(story), chance), story, strict=True):
        while len(service.recorder.records) < until:
            file = f"file{chance.randrange(_FILES)}"
            if file in service.holders and chance.random() < 0.7:
                service.finish(file)
            else:
                service.ask(chance.choice(workers), file)
        step()
    spec = _LOCKS.replace("SIZE", str(_WORKERS))
    return Incident(spec, service.recorder.records, frozenset([culprit]), 1)


def stamped(size: int) -> Incident:
    """The lock server, with a time at the start of each line, as most loggers write them."""
    incident = lock_server(size)
    records = [{"time": 1_800_000_000_000 + at} | each for at, each in enumerate(incident.records)]
    return replace(incident, records=records)


def _moments(size: int, count: int, chance: random.Random) -> Iterable[int]:
    """The last is at the end, so that nearly every record is in the violation's past."""
    return [*sorted(chance.randrange(size) for _ in range(count - 1)), size]


def _take(items: list[Any], chance: random.Random) -> Any:
    at = chance.randrange(len(items))
    items[at], items[-1] = items[-1], items[at]
    return items.pop()


_REPLAY = """\
name: an order is paid twice
messages: [order(number, amount), pay(number, amount), paid(number, amount)]
threads:
  Bank:
    norm: |
      loop:
        pay(number, amount) = recv()
        event(paid(number, amount))
  Shop:
    norm: |
      loop:
        order(number, amount) = recv()
        send(Bank, pay(number, amount))
violation: event(_, L, paid(N, _)), event(_, M, paid(N, _)), L < M
"""


def replay(count: int) -> Incident:
    """A shop has so many orders paid, and then the first of them again."""
    recorder = Recorder()
    for turn in range(count + 1):
        fields = {"number": turn % count, "amount": 10 + turn % count % 7}
        if turn < count:
            recorder.local("Shop", "recv", {"type": "order", **fields})
        recorder.deliver(recorder.send("Shop", "Bank", {"type": "pay", **fields}))
        recorder.local("Bank", "event", {"type": "paid", **fields})
    return Incident(_REPLAY, recorder.records, frozenset(["Shop"]), 1)


INCIDENTS: dict[str, Callable[..., Incident]] = {
    "equivocation": equivocation,
    "amnesia": amnesia,
    "lock-server": lock_server,
}
