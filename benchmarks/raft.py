"""A seeded simulation of Raft with log replication, for the norm in specs/raft.yaml.

Partitions, silent step-downs and lost, repeated or reordered messages are lawful. A bug is not.
The nodes are plain Python, so that a misreading of the norm does not cancel out.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from random import Random
from typing import Any

from benchmarks.incidents import Incident, Message, Recorder

BUGS = ("votes-twice", "votes-for-any-log", "commits-alone", "skips-log-check", "drops-entries")
CULPRIT = "Node2"

_SPEC = Path(__file__).resolve().parent.parent / "specs" / "raft.yaml"
_BATCH = 8
_PATIENCE = 20_000  # Records in which a bug must lead to a violation.


@dataclass(frozen=True)
class Conditions:
    """The chance of each mishap: for a message, or for a step of the simulation."""

    loss: float = 0.05
    duplicate: float = 0.02
    reorder: float = 0.2
    partition: float = 0.01
    step_down: float = 0.003
    timeout: float = 0.01


class _Node:
    def __init__(self, name: str, cluster: _Cluster) -> None:
        self.name, self.cluster, self.bug = name, cluster, ""
        self.term, self.role, self.choice = 0, "follower", ""
        self.log: list[list[Any]] = [[0, "nothing"]]
        self.committed = self.done = 0
        self.voters: set[str] = set()
        self.copied: dict[str, int] = {}
        self.sent: dict[str, int] = {}

    def tick(self) -> None:
        """A heartbeat, or a request for votes once more."""
        for peer in (name for name in self.cluster.nodes if name != self.name):
            if self.role == "leader":
                start = self.sent[peer] = min(self.sent.get(peer, self._last), self._last)
                entries = self.log[start + 1 : start + 1 + _BATCH]
                fields = {"previous_index": start, "previous_term": self.log[start][0]}
                self._send(peer, "append", **fields, entries=entries, commit=self.committed)
            elif self.role == "candidate" and peer not in self.voters:
                self._send(peer, "request_vote", last_term=self.log[-1][0], last_index=self._last)

    def receive(self, peer: str, message: Message) -> None:
        if message["type"] in ("request_vote", "append", "refused"):
            self._catch_up(message["term"])
        getattr(self, "_on_" + message["type"])(peer, message)
        while self.done < min(self.committed, self._last):
            self.done += 1
            self.cluster.mark(self.name, "applied", index=self.done, command=self.log[self.done][1])

    @property
    def _last(self) -> int:
        return len(self.log) - 1

    def _send(self, peer: str, kind: str, **fields: object) -> None:
        self.cluster.post(self.name, peer, {"type": kind, "term": self.term, **fields})

    def _catch_up(self, term: int) -> None:
        if term > self.term:
            self.term, self.role, self.choice = term, "follower", ""

    def _on_timeout(self, _: str, __: Message) -> None:
        self.term, self.role, self.choice = self.term + 1, "candidate", self.name
        self.voters = {self.name}
        self.tick()

    def _on_submit(self, _: str, message: Message) -> None:
        if self.role == "leader":
            self.log.append([self.term, message["command"]])
            if self.bug == "commits-alone":
                self.committed = self._last

    def _on_request_vote(self, peer: str, message: Message) -> None:
        is_free = self.choice in ("", peer) or self.bug == "votes-twice"
        is_fresh = (message["last_term"], message["last_index"]) >= (self.log[-1][0], self._last)
        is_fresh |= self.bug == "votes-for-any-log"
        if message["term"] == self.term and is_free and is_fresh:
            self.choice = peer
            self._send(peer, "vote")
        else:
            self._send(peer, "refused")

    def _on_vote(self, peer: str, message: Message) -> None:
        if self.role == "candidate" and message["term"] == self.term:
            self.voters.add(peer)
            if 2 * len(self.voters) > len(self.cluster.nodes):
                self.role, self.copied, self.sent = "leader", {}, {}
                self.cluster.mark(self.name, "elected", term=self.term)

    def _on_append(self, peer: str, message: Message) -> None:
        index = message["previous_index"]
        if message["term"] == self.term:
            self.role = "follower"
        fits = index <= self._last and (
            self.log[index][0] == message["previous_term"] or self.bug == "skips-log-check"
        )
        if message["term"] < self.term or not fits:
            self._send(peer, "refused")
            return
        for entry in message["entries"]:
            index += 1
            if self.log[index : index + 1] != [entry]:
                self.log[index:] = [entry]
        self.committed = max(self.committed, min(message["commit"], index))
        self._send(peer, "appended", index=index)
        if self.bug == "drops-entries":
            del self.log[self.committed + 1 :]

    def _on_refused(self, peer: str, _: Message) -> None:
        self.sent[peer] = max(self.sent.get(peer, 0) - 2 * _BATCH, 0)

    def _on_appended(self, peer: str, message: Message) -> None:
        if self.role == "leader" and message["term"] == self.term:
            self.sent[peer] = self.copied[peer] = max(self.copied.get(peer, 0), message["index"])
            copies = sorted([self._last, *self.copied.values()], reverse=True)
            for index in copies[len(self.cluster.nodes) // 2 :][:1]:
                if index <= self._last and self.log[index][0] == self.term:
                    self.committed = max(self.committed, index)


class _Cluster:
    def __init__(self, size: int, seed: int, conditions: Conditions) -> None:
        self.random, self.conditions, self.recorder = Random(seed), conditions, Recorder()
        self.nodes = {f"Node{n}": _Node(f"Node{n}", self) for n in range(1, size + 1)}
        self.in_flight: list[dict[str, Any]] = []
        self.cut_off: set[str] = set()
        self.decided: dict[tuple[str, object], object] = {}
        self.violated = False

    def post(self, sender: str, receiver: str, message: Message) -> None:
        sent = self.recorder.send(sender, receiver, message)
        is_cut = (sender in self.cut_off) != (receiver in self.cut_off)
        if not is_cut and not self._happens(self.conditions.loss):
            self.in_flight += [sent] * (1 + self._happens(self.conditions.duplicate))

    def mark(self, node: str, kind: str, **fields: object) -> None:
        self.recorder.local(node, "event", {"type": kind, **fields})
        slot, outcome = (*fields.values(), node)[:2]
        self.violated |= self.decided.setdefault((kind, slot), outcome) != outcome

    def step(self) -> None:
        random, conditions, nodes = self.random, self.conditions, list(self.nodes.values())
        node = random.choice(nodes)
        if self._happens(conditions.partition):
            self.cut_off = set(random.sample(list(self.nodes), random.randint(0, len(nodes) // 2)))
        elif self._happens(conditions.step_down) and node.role == "leader":
            node.role = "follower"
        elif self._happens(conditions.timeout) and node.role != "leader":
            self._input(node, {"type": "timeout"})
        elif self.in_flight:
            reach = min(len(self.in_flight), 6) if self._happens(conditions.reorder) else 1
            sent = self.in_flight.pop(random.randrange(reach))
            self.recorder.deliver(sent)
            self.nodes[sent["to"]].receive(sent["thread"], sent["send"])
        else:
            if self._happens(0.6 if node.role == "leader" else 0.05):
                self._input(node, {"type": "submit", "command": f"c{len(self.recorder.records)}"})
            node.tick()

    def _input(self, node: _Node, message: Message) -> None:
        self.recorder.local(node.name, "recv", message)
        node.receive("", message)

    def _happens(self, chance: float) -> bool:
        return self.random.random() < chance

    def run(self, records: int) -> None:
        end = len(self.recorder.records) + records
        while len(self.recorder.records) < end and not self.violated:
            self.step()


def simulate(
    records: int, bug: str = "", seed: int = 0, size: int = 3, conditions: Conditions | None = None
) -> Incident | None:
    """So many lawful records and then, with a bug, those up to a violation. None if none comes."""
    cluster = _Cluster(size, seed, conditions or Conditions())
    cluster.run(records)
    assert not cluster.violated, "Raft without a bug is safe"
    if bug:
        cluster.nodes[CULPRIT].bug = bug
        cluster.run(_PATIENCE)
        if not cluster.violated:
            return None
    spec = _SPEC.read_text("utf-8").partition("records:\n")[0]
    spec = spec.replace("members: 3", f"members: {size}")
    return Incident(spec, cluster.recorder.records, frozenset([CULPRIT] * bool(bug)), bool(bug))


def _first_run(records: int, bug: str) -> Incident:
    """Of a length within a twentieth of what is asked, so that two sizes can be compared."""
    runs = (simulate(records, bug, seed) for seed in range(1000))
    return next(run for run in runs if run and len(run.records) <= 1.05 * records + 100)


RAFT = {
    "raft": lambda records: _first_run(records, ""),
    "raft-faulty": lambda records: _first_run(records, "commits-alone"),
}
